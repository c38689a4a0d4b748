from collections import Counter
from math import asin, pi, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.circuit.ir import Gate
from nppc.engines.fast import FastEngine
from nppc.errors import InternalError
from support.amplitudes import is_solution
from support.faults import built, verdict, with_ops
from support.oracle_runs import (
    arithmetics,
    engine_checked_probabilities,
    outcome_probabilities,
    run,
)
from support.programs import A, Program, equalities, programs, subset_sum, two_way

METHODS = ["phase", "iterative", "ising"]
each_method = pytest.mark.parametrize("method", METHODS)
presolves = st.sampled_from(["true", "false"])

MOST = subset_sum([0, 0, 0], 0)
INFEASIBLE_PAST_PRESOLVE = subset_sum([5, 7, 11, 13, 17], 21)
MANY = "choose s from 1..12\nrequire sum(s) <= 41"
MANY_COUNT = sum(sum(k + 1 for k in range(12) if x >> k & 1) <= 41 for x in range(2**12))


def textbook(share, precision):
    """Return the outcome distribution of phase estimation on the Grover step."""
    size, angle = 2**precision, 2 * asin(sqrt(share))
    amplitudes = [
        np.fft.fft(np.exp(sign * 1j * angle * np.arange(size))) / size for sign in (1, -1)
    ]
    return sum(abs(amplitude) ** 2 for amplitude in amplitudes) / 2


def marked_share(program, solve):
    found = nppc.verify(nppc.loads(program.text), solve)
    assert found.verdict == "proved"
    return found.solutions / found.space


@each_method
def test_it_counts_the_papers_instance_on_aer(method):
    result = run(A.text, f"counting(method = {method})", engine="auto")
    assert (result.engine, result.status, result.count, result.parts) == (
        "aer",
        "feasible",
        4,
        None,
    )
    assert (result.details["interval"], result.details["confidence"]) == ([4, 4], 0.99)
    assert result.success["measured"] == pytest.approx(result.success["predicted"], abs=0.03)


@pytest.mark.parametrize(
    ("text", "share"),
    [
        (A.text, 4 / 128),
        (INFEASIBLE_PAST_PRESOLVE.text, 0),
        ("choose s from 1..4\nrequire sum(s) != 5", 7 / 8),
    ],
    ids=["few", "none", "most"],
)
def test_the_phase_circuit_estimates_the_marked_fraction_and_not_its_complement(text, share):
    probabilities = outcome_probabilities(text, "counting(precision = 3, presolve = false)")
    assert [probabilities[y] for y in range(8)] == pytest.approx(textbook(share, 3), abs=1e-9)


def test_phase_estimation_takes_half_the_textbooks_oracle_calls():
    assert nppc.estimate(nppc.loads(A.text), "counting(precision = 6)").oracle_calls == 32


@settings(max_examples=14)
@given(equalities(5) | programs(32, largest=5), arithmetics, presolves, st.integers(1, 4))
def test_both_engines_give_the_textbooks_phases(program, arithmetic, presolve, precision):
    solve = f"counting(arithmetic = {arithmetic}, presolve = {presolve}, precision = {precision})"
    probabilities = engine_checked_probabilities(program.text, solve, most_qubits=13)
    expected = textbook(marked_share(program, solve), precision)
    assert [probabilities[y] for y in range(2**precision)] == pytest.approx(expected, abs=1e-9)


@settings(max_examples=6)
@given(equalities(5) | programs(32, largest=5), arithmetics)
def test_iterative_compiles_to_its_longest_circuit(program, arithmetic):
    solve = f"counting(method = iterative, arithmetic = {arithmetic}, precision = 2)"
    probabilities = engine_checked_probabilities(program.text, solve, most_qubits=13)
    success = sum(
        probability
        for outcome, probability in probabilities.items()
        if is_solution(outcome, program)
    )
    assert success == pytest.approx(np.sin(5 * asin(sqrt(marked_share(program, solve)))) ** 2)
    rounds = run(program.text, solve).details.get("rounds")
    assert rounds is None or [round_["iterations"] for round_ in rounds] == [0, 1, 2]


@st.composite
def several_equalities(draw):
    slots, items = draw(st.sampled_from([(2, 4), (2, 5), (2, 6), (3, 3), (4, 2), (5, 2)]))
    weights = draw(st.lists(st.integers(-3, 9), min_size=items, max_size=items))
    planted = draw(st.lists(st.integers(0, slots - 1), min_size=items, max_size=items))

    def totals(assignment):
        chosen = [w for w, slot in zip(weights, assignment, strict=True) if slot == slots - 1]
        return sum(chosen), list(assignment).count(0)

    weight, size = totals(planted)
    text = f"partition {weights} into p[{slots}]\nrequire sum(p[{slots - 1}]) == {weight}\n"
    text += f"require size(p[0]) == {size}\n"
    return Program(text, items, slots, lambda assignment: totals(assignment) == (weight, size))


@settings(max_examples=20)
@given(equalities() | several_equalities(), arithmetics, presolves)
def test_ising_gives_all_zeros_with_the_square_of_the_share(program, arithmetic, presolve):
    solve = f"counting(method = ising, arithmetic = {arithmetic}, presolve = {presolve})"
    probabilities = engine_checked_probabilities(program.text, solve, seen=bool)
    assert probabilities[0] == pytest.approx(marked_share(program, solve) ** 2, abs=1e-12)
    assert run(program.text, solve).count == len(program.solutions())


def test_ising_on_the_papers_instance_is_one_cheap_pass():
    solve = "counting(method = ising)"
    assert outcome_probabilities(A.text, solve)[0] == pytest.approx((4 / 128) ** 2, abs=1e-12)
    found = nppc.estimate(nppc.loads(A.text), solve)
    assert (found.qubits, found.total["cx"]) == (11, 24)


def test_an_equation_test_with_a_stray_phase_fails_verify_and_the_fast_engine():
    build = built(A.text, "counting(method = ising)")
    equation_test = build.circuit.plan.test
    wrong = with_ops(build, equation_test, (*equation_test.ops, Gate("rz", (0,), pi / 8)))
    assert verdict(wrong) == verdict(wrong, exhaustive=False) == "failed"
    with pytest.raises(InternalError, match="phase rotation"):
        FastEngine().sample(wrong.circuit, 10, 1)


@pytest.mark.parametrize(
    "condition",
    [
        "sum(some) <= 30",
        "size(some) != 2",
        "abs(sum(some) - 20) == 3",
        "sum(some) == 5 or t[0] in some",
    ],
)
def test_ising_names_the_statement_that_it_cannot_take(condition):
    text = "let t = [15, 3, 2, 7, 10, 13]\nchoose some from t\nrequire size(some) >= 0\n"
    with pytest.raises(nppc.NppcError, match=r"(?s)only under equalities.*iterative") as raised:
        run(f"{text}require {condition}", "counting(method = ising)")
    assert raised.value.line == 4


def test_ising_takes_what_presolve_turns_into_equalities():
    text = "let t = 1..7\npartition t into a, b\nrequire abs(sum(a) - sum(b)) == 0\n"
    assert run(text + "require apart(t[0], t[6])", "counting(method = ising)").count == 4


@settings(max_examples=40)
@given(equalities() | programs(), st.sampled_from(METHODS[:2]), arithmetics, presolves)
def test_it_counts_the_users_solutions(program, method, arithmetic, presolve):
    solve = f"counting(method = {method}, arithmetic = {arithmetic}, presolve = {presolve})"
    result, count = run(program.text, solve), len(program.solutions())
    assert (result.count, result.details["interval"]) == (count, [count, count])
    assert result.status == ("feasible" if count else "infeasible")


@each_method
@pytest.mark.parametrize(
    ("program", "count"),
    [(INFEASIBLE_PAST_PRESOLVE, 0), (MOST, 8), (two_way([0, 2, 3, 5]), 4), (subset_sum([7], 7), 1)],
)
def test_edge_cases_are_counted_exactly(program, count, method):
    result = run(program.text, f"counting(method = {method})")
    assert (result.count, result.check["verdict"]) == (count, "confirmed")


@pytest.mark.parametrize("method", METHODS[:2])
def test_more_than_half_of_the_assignments(method):
    assert run(MANY, f"counting(method = {method})").count == MANY_COUNT > 2**11


@pytest.mark.parametrize(
    ("conditions", "count"),
    [
        ("1..16 into p[2]\nrequire sum(p[0]) == sum(p[1])", 1314),
        ("1..12 into p[2]\nrequire sum(p[0]) == sum(p[1])\nrequire size(p[0]) == 6", 58),
        ("1..9 into p[3]\nrequire sum(p[0]) == sum(p[1]) == sum(p[2])", 9 * 6),
    ],
    ids=["OEIS A063865", "OEIS A063074", "OEIS A112972"],
)
def test_published_counts(conditions, count):
    assert run(f"partition {conditions}", "counting(method = iterative)").count == count


@pytest.mark.parametrize(
    ("text", "count", "options", "shots"),
    [
        (MANY, MANY_COUNT, "precision = 3", 1),
        (MANY, MANY_COUNT, "precision = 6", 30),
        (MANY, MANY_COUNT, "method = iterative, precision = 3", 5),
        (two_way(range(1, 9)).text, 14, "method = ising", 2000),
    ],
)
def test_confidence_intervals_have_their_stated_coverage(text, count, options, shots):
    problem, solve = nppc.loads(text), f"counting({options}, confidence = 0.8)"
    runs = [nppc.run(problem, solve, seed, shots, "fast", check=False) for seed in range(60)]
    intervals = [result.details["interval"] for result in runs]
    assert sum(low <= count <= high for low, high in intervals) >= 0.8 * len(runs)
    assert len({tuple(interval) for interval in intervals}) > 1


def test_too_little_precision_gives_a_warning():
    result = run(MANY, "counting(precision = 3)")
    low, high = result.details["interval"]
    assert low < MANY_COUNT < high < low + 200
    assert not result.details["settled"]
    assert "could not determine" in str(result.warnings[0])


@pytest.mark.parametrize("method", METHODS[:2])
def test_further_rounds_correct_an_estimated_precision_that_is_too_low(method):
    text = f"choose s from {[1] * 12 + [2**20] * 2}\nrequire sum(s) == {2**20 + 6}"
    solve = f"counting(method = {method})"
    result = run(text, solve)
    assert (result.count, result.details["settled"]) == (2 * 924, True)
    assert result.details["precision"] > nppc.estimate(nppc.loads(text), solve).details["precision"]


def test_without_evidence_the_status_is_unknown():
    result = run(INFEASIBLE_PAST_PRESOLVE.text, "counting", check=False)
    assert (result.count, result.status) == (0, "unknown")


@each_method
def test_presolve_proves_a_count_of_zero_and_the_circuit_still_compiles(method):
    text, solve = two_way([1, 2, 4]).text, f"counting(method = {method})"
    result = run(text, solve, check=False)
    assert (result.count, result.status, result.cost) == (0, "infeasible", None)
    assert "no solution" in str(nppc.compile(nppc.loads(text), solve).warnings[0])
    assert sum(outcome_probabilities(text, solve).values()) == pytest.approx(1)


@each_method
def test_noisy_samples_are_never_evidence(method):
    text = two_way([1, 2, 3, 4]).text
    result = run(text, f"counting(method = {method})", engine="aer", noise=0.002)
    assert (result.count, result.status, result.details["confidence"]) == (2, "unknown", None)


def test_an_objective_is_ignored_with_a_warning():
    result = run(A.text + "minimize size(left)", "counting")
    assert (result.count, result.objective, result.warnings[0].span.line) == (4, None, 3)


WIDE = "let w = random(60, bits = 70)\nchoose s from w\nrequire sum(s) == w[0] + sum(w) // 2"


def test_iterative_counting_goes_past_the_states_that_can_be_listed():
    subsets_by_sum = Counter([0])
    for weight in range(1, 41):
        subsets_by_sum += Counter(
            {total + weight: count for total, count in subsets_by_sum.items()}
        )
    result = run(subset_sum(range(1, 41), 400).text, "counting(method = iterative, precision = 8)")
    low, high = result.details["interval"]
    assert (
        0.8 * subsets_by_sum[400] < low <= subsets_by_sum[400] <= high < 1.2 * subsets_by_sum[400]
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (A.text, "precision = 10**30", "from 1 to 1,000"),
        (A.text, "precision = 40", "iterations"),
        (A.text, "precision = 40, method = iterative", "iterations"),
        *((WIDE, f"method = {m}", "too large") for m in METHODS),
    ],
)
def test_what_is_too_large_is_refused(text, options, message):
    with pytest.raises(nppc.NppcError, match=message):
        run(text, f"counting({options})", engine="auto")
