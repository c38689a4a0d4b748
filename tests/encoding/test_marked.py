"""The estimate of the marked states, against exact counts."""

from itertools import combinations, compress, product
from math import asin, comb, isfinite, log2, sin, sqrt
from random import Random

import pytest
from hypothesis import given, settings

import nppc
from nppc.encoding.encoding import plain_encoding
from nppc.encoding.marked import log_marked_states
from nppc.encoding.presolve import presolve_encoding
from nppc.language import load_text
from support.full_programs import full_programs

WEIGHTS = [68, 12, 66, 3, 82, 42, 91, 68, 77, 27, 22, 20, 92, 37, 38, 7]
VALUES = [74, 15, 72, 21, 98, 55, 103, 71, 89, 44, 22, 32, 100, 41, 58, 10]
CHOICE = f"let t = table(weight = {WEIGHTS}, v = {VALUES})\nchoose s from t\n"
KNAPSACK = CHOICE + "require sum(s) <= 376\nmaximize sum(s.v)"
JOBS = [31, 9, 27, 14, 22, 18, 40, 7, 12]


def estimate(text):
    return 2 ** log_marked_states(plain_encoding(load_text(text).model))


@pytest.fixture(scope="module")
def subsets():
    return [
        (sum(compress(WEIGHTS, bits)), sum(compress(VALUES, bits)), bits)
        for bits in product((0, 1), repeat=len(WEIGHTS))
    ]


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ("sum(s) <= 376 and sum(s.v) >= 480", lambda w, v, x: w <= 376 and v >= 480),
        ("sum(s) == 130", lambda w, v, x: w == 130),
        ("size(s) == 5 and sum(s.v) >= 410", lambda w, v, x: sum(x) == 5 and v >= 410),
        ("sum(s) <= 60 or sum(s) >= 700", lambda w, v, x: w <= 60 or w >= 700),
        ("sum(s) * size(s) >= 9000", lambda w, v, x: w * sum(x) >= 9000),
        (
            "sum(s) <= 150 and all(not (t[i] in s and t[i + 1] in s) for i in 0..14)",
            lambda w, v, x: w <= 150 and not any(map(min, x, x[1:])),
        ),
    ],
)
def test_the_estimate_is_within_a_factor_of_two_in_the_tails(subsets, constraint, holds):
    count = sum(holds(*subset) for subset in subsets)
    assert count / 2 < estimate(f"{CHOICE}require {constraint}") < 2 * count


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ("max(sum(p) for p in m) <= 63", lambda sums: max(sums) <= 63),
        ("sum(sum(p)**2 for p in m) <= 10900", lambda sums: sum(s * s for s in sums) <= 10900),
        ("count(size(p) > 0 for p in m) <= 2", lambda sums: 0 in sums),
    ],
)
def test_the_estimate_serves_several_parts(constraint, holds):
    count = 0
    for slots in product(range(3), repeat=len(JOBS)):
        sums = [0, 0, 0]
        for slot, job in zip(slots, JOBS, strict=True):
            sums[slot] += job
        count += holds(sums)
    assert count / 2 < estimate(f"partition {JOBS} into m[3]\nrequire {constraint}") < 2 * count


def test_the_estimate_serves_numbers_beyond_doubles():
    text = "choose s from [2**2000 + k for k in 1..1200]\nrequire size(s) == 100"
    log_count = log_marked_states(plain_encoding(load_text(text).model))
    assert log_count == pytest.approx(log2(comb(1200, 100)), abs=0.1)


@settings(max_examples=20)
@given(full_programs(objective=True))
def test_the_estimate_lies_between_one_state_and_all(program):
    model = load_text(program.text).model.with_cost_bound(0)
    for encoding in (plain_encoding(model), presolve_encoding(model)):
        log_count = log_marked_states(encoding)
        assert isfinite(log_count) and 0 <= log_count <= log2(encoding.size)


def test_a_compiled_knapsack_succeeds_and_states_its_assumption(subsets):
    compiled = nppc.compile(nppc.loads(KNAPSACK))
    details, iterations = compiled.details, compiled.resources.iterations
    marked = sum(w <= 376 and v >= details["first_bound"] for w, v, _ in subsets)

    def success(solutions):
        return sin((2 * iterations + 1) * asin(sqrt(solutions / details["searched_states"]))) ** 2

    assert success(marked) > 0.9
    assert details["expected_success"] == pytest.approx(success(details["assumed_solutions"]), 1e-2)
    header = compiled.qasm.partition("OPENQASM")[0]
    assert f"about {details['assumed_solutions']} solutions" in header and "solutions =" in header
    told = nppc.estimate(nppc.loads(KNAPSACK), "grover(solutions = 14)")
    assert (told.details["assumed_solutions"], told.iterations) == (14, 53)


def test_estimate_assumes_few_marked_states_at_a_hundred_items():
    rng = Random(1)
    weights, values = ([rng.randint(1, 1000) for _ in range(100)] for _ in range(2))
    text = f"choose s from table(weight = {weights}, v = {values})\nmaximize sum(s.v)\n"
    found = nppc.estimate(nppc.loads(f"{text}require sum(s) <= {sum(weights) // 2}"))
    assert 1 <= found.details["assumed_solutions"] < 1000


def test_an_estimate_without_operations_falls_back_to_a_gaussian(monkeypatch, subsets):
    text = CHOICE + "require sum(s) <= 376\nrequire sum(s.v) >= 400"
    converged = estimate(text)
    monkeypatch.setattr("nppc.encoding.marked._MAX_OPERATIONS", 0)
    exact = sum(w <= 376 and v >= 400 for w, v, _ in subsets)
    assert estimate(text) != converged
    assert exact / 10 < estimate(text) < 10 * exact


def test_compile_and_run_say_when_nothing_is_left_to_search():
    problem = nppc.loads("choose s from [3, 4, 9]\nrequire sum(s) <= 8\nmaximize sum(s)")
    (warning,) = nppc.compile(problem).warnings
    assert "nothing to search" in warning.message and "presolve = false" in warning.hint
    assert "presolve = false" in str(nppc.run(problem, seed=1, engine="fast"))
    real = nppc.compile(problem, "grover(presolve = false)")
    assert real.resources.iterations > 0 and not real.warnings


def test_a_quadratic_knapsack_gets_enough_iterations(subsets):
    pairs = list(combinations(range(0, 16, 2), 2))
    bonus = " + ".join(f"{5 + a + b} * (t[{a}] in s) * (t[{b}] in s)" for a, b in pairs)
    details = nppc.compile(nppc.loads(f"{KNAPSACK} + {bonus}"), "grover(bound = 640)").details
    marked = sum(
        v + sum(5 + a + b for a, b in pairs if x[a] and x[b]) >= details["first_bound"]
        for w, v, x in subsets
        if w <= 376
    )
    assert 10 < marked < 1000
    assert marked / 2.5 < details["assumed_solutions"] < 2.5 * marked
