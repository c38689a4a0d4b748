import itertools
from math import ceil, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from support.oracle_runs import (
    arithmetics,
    engine_checked_probabilities,
    outcome_probabilities,
    run,
)
from support.programs import A, B, equalities, programs, subset_sum, two_way

SMALL, NONE = two_way([1, 2, 3, 4]), two_way([1, 2, 4, 9])
INFEASIBLE_PAST_PRESOLVE = subset_sum([5, 7, 11, 13, 17], 21)
"""It has no solution, and presolve cannot tell."""

variants = st.sampled_from(["flag", "complement"])


def as_in_the_paper(program, variant):
    """Return the distribution of the full register of 2n qubits, by a Fourier transform of h."""
    width = (program.places - 1).bit_length()
    size = 2 ** (width * program.items)
    solutions = {sum(p << width * i for i, p in enumerate(s)) for s in program.solutions()}
    values, flag = [], variant == "flag" or size == 1
    for k, x in itertools.product(range(max(2, size)), range(size)):
        changed = k % 2 and x in solutions
        values.append(int(changed) if flag else size - 1 - x if changed else x)
    amplitudes = [np.fft.fft(np.array(values) == value) / len(values) for value in set(values)]
    return sum(abs(amplitude) ** 2 for amplitude in amplitudes)


@pytest.mark.parametrize(("program", "zero"), [(A, 0.96923828125), (SMALL, 0.8828125), (NONE, 1)])
def test_the_true_probability_of_zero(program, zero):
    assert outcome_probabilities(program.text, "period")[0] == pytest.approx(zero, abs=1e-12)
    assert run(program.text, "period").details["zero_chance"]["true"] == zero


@pytest.mark.parametrize(("program", "odd"), [(A, 0.015625), (NONE, 0)])
def test_the_complement_shows_evidence_as_an_odd_outcome(program, odd):
    probabilities = outcome_probabilities(program.text, "period(variant = complement)")
    assert sum(c for outcome, c in probabilities.items() if outcome & 1) == pytest.approx(
        odd, abs=1e-12
    )
    assert len(probabilities) > 2


@settings(max_examples=14)
@given(equalities(4) | programs(most_states=16, largest=5), variants, arithmetics)
def test_both_engines_give_the_distribution_of_the_papers_full_circuit(
    program, variant, arithmetic
):
    solve = f"period(variant = {variant}, arithmetic = {arithmetic})"
    probabilities = engine_checked_probabilities(program.text, solve)
    full = as_in_the_paper(program, variant)
    size = 2 * 2 ** ((program.places - 1).bit_length() * program.items)
    assert [probabilities[y] for y in range(size)] == pytest.approx(
        full[:: len(full) // size], abs=1e-9
    )
    assert run(program.text, solve).details["zero_chance"]["true"] == pytest.approx(full[0])


@settings(max_examples=15)
@given(programs(most_states=64), variants, arithmetics)
def test_evidence_comes_exactly_when_there_is_a_solution(program, variant, arithmetic):
    solve = f"period(variant = {variant}, arithmetic = {arithmetic}, confidence = 0.999999)"
    solutions = len(program.solutions())
    result = run(program.text, solve)
    assert (result.status, result.parts) == ("feasible" if solutions else "infeasible", None)
    found = nppc.verify(nppc.loads(program.text), solve)
    assert (found.verdict, found.solutions) == ("proved", solutions)


def test_the_papers_claim_is_reported_beside_the_true_probability():
    result = run(A.text, "period", engine="auto")
    assert (result.engine, result.status) == ("aer", "feasible")
    probabilities = result.details["zero_chance"]
    assert (probabilities["claimed"], probabilities["true"]) == (2**-8, 0.96923828125)
    assert probabilities["measured"] == pytest.approx(1 - result.success["measured"])
    assert "0.00390625 claimed by the paper, 0.969238 true" in str(result)


@pytest.mark.parametrize(("variant", "probability"), [("flag", 63 / 2048), ("complement", 1 / 64)])
@pytest.mark.parametrize("confidence", [0.5, 0.99])
def test_it_takes_the_shots_that_one_solution_needs(variant, probability, confidence):
    solve = f"period(variant = {variant}, confidence = {confidence})"
    result = run(INFEASIBLE_PAST_PRESOLVE.text, solve, check=False)
    assert result.cost["shots"] == ceil(log(1 - confidence) / log(1 - probability))
    assert result.status == "unknown"
    assert result.details["miss_chance"] == pytest.approx((1 - probability) ** result.cost["shots"])


@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_one_part_leaves_nothing_to_complement(engine):
    text = "partition [1, 2] into p[1]"
    result = run(text, "period(variant = complement)", engine=engine, shots=100)
    assert (result.status, result.details["zero_chance"]["true"]) == ("feasible", 0.5)


def test_too_few_shots_miss_and_say_so():
    result = run(B.text, "period", shots=2)
    assert (result.status, result.check["verdict"]) == ("unknown", "missed")
    assert "a confidence of only 3.08%" in str(result.warnings[0])


def test_default_shots_stop_at_the_limit(monkeypatch):
    monkeypatch.setattr("nppc.strategies.oracle.period.MAX_SHOTS", 100)
    monkeypatch.setattr("nppc.strategies.oracle.period._BATCH_SHOTS", 30)
    result = run(INFEASIBLE_PAST_PRESOLVE.text, "period(variant = complement)")
    assert result.cost["shots"] == 100
    assert "99% takes 293 shots" in str(result.warnings[0])


def test_noisy_samples_are_never_evidence():
    result = run(two_way([1, 2, 3]).text, "period", engine="aer", noise=0.01)
    assert result.details["evidence"] > 0
    assert (result.status, result.details["miss_chance"]) == ("unknown", None)


def test_an_objective_is_ignored_with_a_warning():
    result = run(A.text + "maximize size(left)", "period")
    assert (result.status, result.objective, result.warnings[0].span.line) == ("feasible", None, 3)


def test_its_outcomes_hold_no_assignment():
    with pytest.raises(nppc.NppcError, match="no assignment"):
        nppc.compile(nppc.loads(A.text), "period").decode("0" * 8)
