"""Biased initial states of `grover`: the emitted circuits against independent formulas."""

import json
from collections import Counter
from dataclasses import replace
from itertools import compress, product
from math import asin, exp, sin, sqrt
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile
from qiskit_aer import AerSimulator

import nppc
from nppc.circuit.emitter import emit
from nppc.engines.fast.grover import PartialSumDistribution, success_probability
from nppc.engines.qiskit_io import load_qasm
from nppc.engines.sampler import Sampler
from nppc.errors import LimitError
from nppc.progress import silent
from nppc.strategies.oracle import grover
from support.amplitudes import distribution
from support.faults import built, planted, verdict
from support.full_programs import full_programs
from support.oracle_runs import outcome_probabilities, run
from support.programs import A, E

ARITHMETICS = ["fourier", "toffoli"]
VALUES = [9, 7, 8, 3]
LOADS = [([4, 5, 6, 3], 10)]
GREEDY = (1, 1, 0, 0)
"""The greedy heuristic's assignment. The optimum, 17, takes items 0 and 2."""


def knapsack(values, loads, copies=""):
    columns = "".join(f", w{k} = {weights}" for k, (weights, _) in enumerate(loads))
    constraints = "".join(f"require sum(p.w{k}) <= {most}\n" for k, (_, most) in enumerate(loads))
    table = f"let t = table(v = {values}{columns})\n"
    return f"{table}choose p from t{copies}\n{constraints}maximize sum(p.v)\n"


def fits(bits, loads):
    return all(sum(compress(weights, bits)) <= most for weights, most in loads)


def initial_probabilities(start, loads, agreement):
    """Return the initial distribution. The items must be in order of value per weight."""
    probabilities = {}
    for bits in product((0, 1), repeat=4):
        probability = 1
        for item, bit in enumerate(bits):
            if start == "tree" and not fits([*bits[:item], 1], loads):
                probability *= not bit
            else:
                probability *= agreement if bit == GREEDY[item] else 1 - agreement
        probabilities[bits] = probability
    return probabilities


def amplified(start, loads, iterations):
    probabilities = initial_probabilities(start, loads, 3 / 4)
    marked = {
        bits for bits in probabilities if fits(bits, loads) and sum(compress(VALUES, bits)) >= 17
    }
    share = sum(probabilities[bits] for bits in marked)
    success = sin((2 * iterations + 1) * asin(sqrt(share))) ** 2
    return share, {
        sum(bit << k for k, bit in enumerate(bits)): probability
        * (success / share if bits in marked else (1 - success) / (1 - share))
        for bits, probability in probabilities.items()
    }


def options(start, arithmetic, iterations):
    varied = f"start = {start}, arithmetic = {arithmetic}, iterations = {iterations}"
    return f"grover({varied}, bias = 2, bound = 17, presolve = false)"


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("start", ["biased", "tree"])
def test_the_text_and_the_engine_have_the_probabilities_of_the_formula(start, arithmetic):
    text, solve = knapsack(VALUES, LOADS), options(start, arithmetic, 1)
    share, expected = amplified(start, LOADS, 1)
    found, circuit = outcome_probabilities(text, solve), built(text, solve).circuit
    assert [found[k] for k in expected] == pytest.approx(list(expected.values()), abs=1e-9)
    assert PartialSumDistribution(circuit.plan, silent).marked_probability == pytest.approx(
        share, abs=1e-12
    )
    counts = Counter(Sampler("fast", seed=1).sample(circuit, 20_000))
    assert [counts[k] / 20_000 for k in expected] == pytest.approx(
        list(expected.values()), abs=0.012
    )
    assert run(text, solve, shots=1000).details["rounds"][0]["hits"] == pytest.approx(
        1000 * expected[5], abs=50
    )


def test_the_engine_has_the_probability_of_aers_state_vector():
    text, solve = knapsack(VALUES, LOADS), options("tree", "fourier", 2)
    circuit = load_qasm(nppc.compile(nppc.loads(text), solve).qasm)
    circuit.remove_final_measurements()
    circuit.save_probabilities(range(4))
    aer = AerSimulator(method="statevector")
    found = aer.run(transpile(circuit, aer, optimization_level=0)).result().data()["probabilities"]
    share = PartialSumDistribution(built(text, solve).circuit.plan, silent).marked_probability
    assert found[5] == pytest.approx(success_probability(share, 2), abs=1e-9)


@st.composite
def knapsacks(draw):
    items = draw(st.integers(1, 4))
    column = st.lists(st.integers(0, 9), min_size=items, max_size=items)
    weights = column.filter(any)
    loads = draw(st.lists(st.tuples(weights, st.integers(0, 16)), min_size=1, max_size=3))
    return draw(column), loads


@given(knapsacks(), st.sampled_from(ARITHMETICS))
@settings(max_examples=20)
def test_a_tree_prepares_exactly_the_feasible_assignments_and_is_proved(instance, arithmetic):
    (values, loads), solve = (
        instance,
        f"grover(start = tree, arithmetic = {arithmetic}, iterations = %d)",
    )
    text, items = knapsack(values, loads), range(len(values))
    fitting = {k for k in range(2 ** len(values)) if fits([k >> i & 1 for i in items], loads)}
    assert set(outcome_probabilities(text, solve % 0)) == fitting
    assert nppc.verify(nppc.loads(text), solve % 1).verdict == "proved"


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_a_tree_takes_copies(arithmetic):
    text = knapsack([5, 3], [([3, 2], 11)], " with copies = [2, 5]")
    solve = f"grover(start = tree, arithmetic = {arithmetic}"
    expected = {a + 4 * b for a in range(3) for b in range(6) if 3 * a + 2 * b <= 11}
    assert set(outcome_probabilities(text, solve + ", iterations = 0)")) == expected
    assert nppc.verify(nppc.loads(text), solve + ")").verdict == "proved"
    assert run(text, solve + ")").objective == 17


@given(full_programs(64, objective=True), st.sampled_from(ARITHMETICS))
@settings(max_examples=15)
def test_biased_finds_the_optimum_of_any_program(program, arithmetic):
    result = run(program.text, f"grover(start = biased, arithmetic = {arithmetic}, cutoff = 3000)")
    optimum = program.optimum()
    assert result.objective == (None if optimum is None else pytest.approx(optimum)), program.text


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("start", ["biased", "tree"])
def test_no_fault_that_changes_the_outcomes_is_proved(start, arithmetic):
    build = built(
        knapsack([3, 2, 2], [([2, 3, 3], 5), ([1, 1, 1], 2)]),
        f"grover(start = {start}, arithmetic = {arithmetic}, iterations = 1)",
    )
    correct, grades = Counter(distribution(emit(build.circuit))), Counter()
    for name, faulty in planted(build, Random(1), each=8):
        if name in ("start", "diffuser", "inverse_fourier"):
            grades[grade := verdict(faulty)] += 1
            if grade == "proved":
                found = Counter(distribution(emit(faulty.circuit)))
                assert all(abs(found[k] - correct[k]) < 1e-9 for k in range(8)), name
    assert grades["failed"] >= 3


def test_a_tree_for_another_capacity_is_not_proved():
    build = built(knapsack(VALUES, LOADS), "grover(start = tree)")
    for most in (9, 12):
        other = built(knapsack(VALUES, [(LOADS[0][0], most)]), "grover(start = tree, bound = 16)")
        assert verdict(other) == "proved"
        assert (
            verdict(replace(other, spec=replace(other.spec, full_model=build.spec.full_model)))
            != "proved"
        )


@pytest.mark.parametrize("start", ["biased", "tree"])
def test_sixty_items_reach_the_optimum_and_claim_no_proof(start):
    rng = Random(3)
    weights = [rng.randint(1, 200) for _ in range(60)]
    values, best = [weight + 20 for weight in weights], [0] * (sum(weights) // 2 + 1)
    for weight, value in zip(weights, values, strict=True):
        best = best[:weight] + [
            max(a, b + value) for a, b in zip(best[weight:], best, strict=False)
        ]
    text = knapsack(values, [(weights, sum(weights) // 2)])
    result = run(text, f"grover(start = {start})", check=False)
    assert (result.objective, result.status) == (best[-1], "feasible")
    assert result.details["first_bound"] < best[-1]
    assert (result.details["start_from"], result.details["miss_chance"]) == ("greedy", None)
    assert "proves nothing" in str(result)
    assert json.loads(result.to_json())["details"]["bias"] == 15


def test_the_initial_state_and_its_classical_draws_are_reported():
    result = run(knapsack(VALUES, LOADS), options("tree", "toffoli", 1))
    share, _ = amplified("tree", LOADS, 1)
    assert result.details["last_hit"]["start"] == pytest.approx(share)
    assert result.cost.classical_draws == pytest.approx(1 / share)
    assert "towards the assignment of greedy" in str(result)


def test_aer_runs_a_tree_with_measured_uncomputing():
    text = knapsack([2, 3, 1], [([1, 2, 1], 2)])
    solve = "grover(start = tree, uncompute = measured, iterations = 1, bound = 3)"
    result = run(text, solve, engine="aer", shots=60)
    shown = result.details.get("last_hit") or result.success
    assert result.objective == 3
    assert shown["measured"] == pytest.approx(shown["predicted"], abs=0.2)


def test_a_refusal_suggests_an_initial_state_that_would_run():
    rng = Random(1)
    weights, values = ([rng.randint(1, 100) for _ in range(150)] for _ in range(2))
    with pytest.raises(LimitError, match="start = tree"):
        run(knapsack(values, [(weights, 3000)]), "grover")


@pytest.mark.parametrize(
    ("text", "solve", "words"),
    [
        (A.text, "grover(start = biased)", "no objective"),
        (A.text + "minimize size(left)", "grover(start = tree)", "needs a knapsack"),
        (E, "grover(bias = 2)", "does not go with `start = uniform`"),
        (E, "grover(start = tree, solutions = 2)", "does not go with `start = tree`"),
        (E, "grover(start = tree, bias = -1)", "at least 0"),
        (E, "counting(start = tree)", "no option `start`"),
    ],
)
def test_options_that_do_not_fit_the_initial_state_are_refused(text, solve, words):
    with pytest.raises(nppc.NppcError, match=words):
        run(text, solve)


def test_a_tree_splits_the_capacities_once(monkeypatch):
    calls, split = [], grover.split_capacities
    monkeypatch.setattr(grover, "split_capacities", lambda m: calls.append(m) or split(m))
    assert run(knapsack(VALUES, LOADS), "grover(start = tree)").objective == 17
    assert len(calls) == 1


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_the_relaxation_chooses_items_by_their_reduced_values(arithmetic):
    """Items 0 and 1 fill 9 of 10, and item 2 is the break item, so the dual value is 8/6."""
    (weights, limit), dual, threshold = LOADS[0], 8 / 6, 16
    reduced = [value - dual * weight for value, weight in zip(VALUES, weights, strict=True)]
    gap = dual * limit + sum(max(0, r) for r in reduced) - threshold
    chosen = [1 / (1 + exp(-r * 4 / gap)) for r in reduced]
    text = knapsack(VALUES, LOADS)
    options = f"start = relaxation, presolve = false, arithmetic = {arithmetic}"
    tree = built(text, f"grover({options})").circuit.plan.tree
    assert [p for _, p in tree.branchings] == pytest.approx(chosen, abs=1e-4)
    assert nppc.verify(nppc.loads(text), f"grover({options})").verdict == "proved"


@pytest.mark.parametrize("copies", ["", " with copies = 2"])
def test_the_relaxation_reaches_the_optimum_under_two_capacities(copies):
    rng = Random(3)
    values, *weights = ([rng.randint(1, 60) for _ in range(9)] for _ in range(3))
    problem = nppc.loads(knapsack(values, [(row, sum(row) // 2) for row in weights], copies))
    result = nppc.run(problem, "grover(start = relaxation, bound = 0)", seed=1, engine="fast")
    assert result.status == "optimal" and result.details["start"] == "relaxation"


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("partition [1, 2, 3] into a, b; minimize sum(a)", "", "needs a knapsack"),
        (
            "choose s from [1, 2, 3]; require sum(s) <= 4; maximize sum(s)**2",
            "",
            "linear objective",
        ),
        (knapsack(VALUES, LOADS), ", bias = 2", "`bias` does not go with"),
    ],
)
def test_the_relaxation_says_what_it_needs(text, options, reason):
    with pytest.raises(nppc.NppcError, match=reason):
        nppc.compile(nppc.loads(text), f"grover(start = relaxation{options})")
