"""The baselines beside a run's figures, and the cost of its answer shot by shot."""

from collections import Counter
from itertools import product
from math import comb
from random import Random
from statistics import mean

import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

import nppc
from nppc.strategies.oracle.first_hit import first_hit
from support.programs import A

KNAPSACK = "choose p from [3, 5, 6]; require sum(p) <= 7; maximize sum(p)"
THREE_WAYS = "partition [1, 2, 3, 3] into a, b, c; require sum(a) == sum(b) and sum(b) == sum(c)"


def run(text, solve="grover", seed=1, **more):
    return nppc.run(nppc.loads(text), solve, seed, engine="fast", **more)


def rows(result):
    lines = str(result).split("\n\n")[-1].splitlines()
    return dict(map(str.strip, line.split("  ", 1)) for line in lines)


def test_the_start_gets_the_credit_for_presolve():
    result = run(A.text)
    assert (result.success.start, result.success.guessing) == (2 / 16, 4 / 128)
    assert run(A.text, "grover(iterations = 0)").success.predicted == result.success.start
    assert result.cost.classical_draws == 8
    assert "12.5% from the start alone" in rows(result)["success"]
    assert "presolve" not in rows(result)


@pytest.mark.parametrize("check", [True, False])
def test_it_says_so_where_presolve_alone_solved_the_problem(check):
    result = run("choose p from [1, 2, 4]; require sum(p) == 5", check=check)
    assert result.success.start == (1 if check else None)
    assert (result.cost.calls_to_answer, result.cost.shots_to_answer) == (0, 1)
    assert rows(result)["presolve"].startswith("solved it alone")


@pytest.mark.parametrize(
    "solve", ["grover(presolve = false)", "numbering", "period", "counting(presolve = false)"]
)
def test_a_start_with_unused_codes_does_worse_than_a_guess(solve):
    success = run(THREE_WAYS, solve).success
    assert (success.start, success.guessing) == (6 / 4**4, 6 / 3**4)


def test_the_start_of_qaoa_is_that_of_its_gates_with_no_angle():
    problem = nppc.loads(THREE_WAYS)
    circuit = qasm3.loads(nppc.compile(problem, "qaoa", symbolic=True).qasm)
    measured = [step.qubits[0] for step in circuit.data if step.name == "measure"]
    wires = [circuit.find_bit(qubit).index for qubit in measured]
    bare = circuit.remove_final_measurements(inplace=False)
    chances = Statevector(bare.assign_parameters([0] * bare.num_parameters)).probabilities(wires)
    even = [
        sum(place << 2 * item for item, place in enumerate(places))
        for places in product(range(3), repeat=4)
        if all(
            sum(w for w, p in zip([1, 2, 3, 3], places, strict=True) if p == k) == 3
            for k in range(3)
        )
    ]
    assert run(THREE_WAYS, "qaoa(starts = 1)").success.start == pytest.approx(chances[even].sum())


def test_the_text_shows_the_round_that_found_the_answer_and_then_the_empty_ones():
    result = run(KNAPSACK)
    found, *_, last = result.details["rounds"]
    text = rows(result)
    assert result.success == {"measured": 0, "predicted": 0, "guessing": 0, "start": 0}
    assert result.details["last_hit"]["start"] == 1 / found["searched_states"] == 1 / 8
    assert "78.1% predicted, 12.5% from the start alone" in text["success"]
    assert text["search"].startswith(f"{found['iterations']} iteration over 8 states")
    assert result.details["searched_states"] == last["searched_states"] == 2
    assert text["then"].endswith(f"{result.details['iterations']} iterations over 2 states")


@pytest.mark.parametrize("method", ["phase", "iterative", "ising"])
def test_counting_sets_its_hits_against_theory_alone(method):
    text = "choose p from [1, 2]; require size(p) >= 1" if method == "iterative" else A.text
    result = run(text, f"counting(method = {method})")
    hits = sum(figures["hits"] for figures in result.details["rounds"])
    assert "success" not in rows(result) and rows(result)["hits"].startswith(f"{hits:,} in")
    assert result.success.predicted == 0 or result.success.predicted > 1e-9
    assert result.cost.calls_to_answer is None


def test_the_first_hit_falls_as_in_a_shuffle():
    rng, hits, shots, tries = Random(0), 2, 6, 6000
    seen = Counter(first_hit(hits, shots, rng) for _ in range(tries))
    exact = {at: comb(shots - at, hits - 1) / comb(shots, hits) for at in range(1, 6)}
    assert {at: count / tries for at, count in seen.items()} == pytest.approx(exact, abs=0.02)


def test_the_calls_to_an_answer_are_those_of_one_shot_over_its_chance():
    text = "choose p from [1, 2, 4, 8, 16, 32]; require sum(p) == 21"
    results = [run(text, "grover(iterations = 2, presolve = false)", seed) for seed in range(100)]
    calls = mean(result.cost.calls_to_answer for result in results)
    assert calls == pytest.approx(2 / results[0].success.predicted, rel=0.2)
    assert results[0].cost.classical_draws == 64


def test_with_one_shot_a_round_the_calls_are_all_those_up_to_the_last_hit():
    text = "choose p from [13, 25, 36, 41, 58, 77]; require sum(p) <= 140; maximize sum(p)"
    result = run(text, "grover(bound = 1)", shots=1)
    rounds = result.details["rounds"]
    upto = max(number for number, figures in enumerate(rounds, 1) if figures["hits"])
    assert 1 < upto < len(rounds) and result.cost.shots_to_answer == upto
    assert result.cost.calls_to_answer == sum(figures["iterations"] for figures in rounds[:upto])


def test_no_answer_has_no_cost_of_an_answer():
    cost = run("choose p from [4, 6, 9, 14]; require sum(p) == 17", "numbering").cost
    assert cost.calls_to_answer is cost.shots_to_answer is cost.classical_draws is None
