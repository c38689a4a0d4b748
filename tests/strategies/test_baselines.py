"""The baselines of a run, and the cost of its answer if it were run one shot at a time."""

from collections import Counter
from itertools import product
from math import comb
from random import Random
from statistics import mean

import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

import nppc
from nppc.strategies.oracle.base import first_success
from support.programs import A

KNAPSACK = "choose p from [3, 5, 6]; require sum(p) <= 7; maximize sum(p)"
THREE_PARTS = "partition [1, 2, 3, 3] into a, b, c; require sum(a) == sum(b) and sum(b) == sum(c)"


def run(text, solve="grover", seed=1, **more):
    return nppc.run(nppc.loads(text), solve, seed, engine="fast", **more)


def rows(result):
    lines = str(result).split("\n\n")[-1].splitlines()
    return dict(map(str.strip, line.split("  ", 1)) for line in lines)


def test_the_initial_state_baseline_includes_the_gain_of_presolve():
    result = run(A.text)
    assert (result.success.start, result.success.guessing) == (2 / 16, 4 / 128)
    assert run(A.text, "grover(iterations = 0)").success.predicted == result.success.start
    assert result.cost.classical_draws == 8
    assert "12.5% from the initial state" in rows(result)["success"]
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
def test_an_initial_state_with_unused_codes_does_worse_than_guessing(solve):
    success = run(THREE_PARTS, solve).success
    assert (success.start, success.guessing) == (6 / 4**4, 6 / 3**4)


def test_the_initial_state_baseline_of_qaoa_is_its_circuit_at_zero_angles():
    problem = nppc.loads(THREE_PARTS)
    circuit = qasm3.loads(nppc.compile(problem, "qaoa", symbolic=True).qasm)
    measured = [step.qubits[0] for step in circuit.data if step.name == "measure"]
    wires = [circuit.find_bit(qubit).index for qubit in measured]
    bare = circuit.remove_final_measurements(inplace=False)
    probabilities = Statevector(bare.assign_parameters([0] * bare.num_parameters)).probabilities(
        wires
    )
    even = [
        sum(slot << 2 * item for item, slot in enumerate(slots))
        for slots in product(range(3), repeat=4)
        if all(
            sum(w for w, p in zip([1, 2, 3, 3], slots, strict=True) if p == k) == 3
            for k in range(3)
        )
    ]
    assert run(THREE_PARTS, "qaoa(starts = 1)").success.start == pytest.approx(
        probabilities[even].sum()
    )


def test_the_text_shows_the_round_that_found_the_answer_and_then_the_failed_ones():
    result = run(KNAPSACK)
    found, *_, last = result.details["rounds"]
    text = rows(result)
    assert result.success == {"measured": 0, "predicted": 0, "guessing": 0, "start": 0}
    assert result.details["last_hit"]["start"] == 1 / found["searched_states"] == 1 / 8
    assert "78.1% predicted, 12.5% from the initial state" in text["success"]
    assert text["search"].startswith(f"{found['iterations']} iteration over 8 states")
    assert result.details["searched_states"] == last["searched_states"] == 2
    assert text["then"].endswith("found nothing with objective >= 7")


@pytest.mark.parametrize("method", ["phase", "iterative", "ising"])
def test_counting_compares_its_evidence_only_with_theory(method):
    text = "choose p from [1, 2]; require size(p) >= 1" if method == "iterative" else A.text
    result = run(text, f"counting(method = {method})")
    hits = sum(round_["hits"] for round_ in result.details["rounds"])
    assert "success" not in rows(result) and rows(result)["evidence"].startswith(f"in {hits:,} of")
    assert result.success.predicted == 0 or result.success.predicted > 1e-9
    assert result.cost.calls_to_answer is None


def test_the_first_success_is_distributed_as_in_a_random_order():
    rng, hits, shots, tries = Random(0), 2, 6, 6000
    seen = Counter(first_success(hits, shots, rng) for _ in range(tries))
    exact = {
        position: comb(shots - position, hits - 1) / comb(shots, hits) for position in range(1, 6)
    }
    assert {position: count / tries for position, count in seen.items()} == pytest.approx(
        exact, abs=0.02
    )


def test_the_calls_to_an_answer_are_those_of_one_shot_over_its_probability():
    text = "choose p from [1, 2, 4, 8, 16, 32]; require sum(p) == 21"
    results = [run(text, "grover(iterations = 2, presolve = false)", seed) for seed in range(100)]
    calls = mean(result.cost.calls_to_answer for result in results)
    assert calls == pytest.approx(2 / results[0].success.predicted, rel=0.2)
    assert results[0].cost.classical_draws == 64


def test_with_one_shot_per_round_the_calls_are_all_those_up_to_the_last_success():
    text = "choose p from [13, 25, 36, 41, 58, 77]; require sum(p) <= 140; maximize sum(p)"
    result = run(text, "grover(bound = 1)", shots=1)
    rounds = result.details["rounds"]
    upto = max(number for number, round_ in enumerate(rounds, 1) if round_["hits"])
    assert 1 < upto < len(rounds) and result.cost.shots_to_answer == upto
    assert result.cost.calls_to_answer == sum(round_["iterations"] for round_ in rounds[:upto])


def test_no_answer_has_no_cost_of_an_answer():
    cost = run("choose p from [4, 6, 9, 14]; require sum(p) == 17", "numbering").cost
    assert cost.calls_to_answer is cost.shots_to_answer is cost.classical_draws is None
