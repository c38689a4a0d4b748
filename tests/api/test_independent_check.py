"""The check of `exact` does not rely on the solver that gave the answer."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.classical import brute_force
from nppc.classical.exact import portfolio
from nppc.language import load_text
from support.full_programs import full_program


def split(items):
    rng = Random(items)
    weights = [rng.getrandbits(40) for _ in range(items)]
    return nppc.loads(f"partition {weights} into a, b; minimize abs(sum(a) - sum(b))")


@settings(max_examples=25)
@given(st.randoms(use_true_random=True))
def test_plain_enumeration_agrees_with_brute_force(rng):
    program = full_program(rng, most_states=729, objective=True, means=False)
    model = load_text(program.text).model
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(brute_force, "_BATCH_SIZE", 4)
        solutions, lowest = brute_force.enumerate_all(model)
    assert (solutions, model.value(lowest)) == (len(program.solutions()), program.optimum())


@pytest.mark.parametrize("items", [19, 30])
def test_a_solver_that_claims_a_wrong_optimum_is_contradicted(items, monkeypatch):
    honest = nppc.run(split(items), "exact")
    solver = honest.details["solver"]
    assert (honest.check.verdict, honest.check.independent) == ("confirmed", True)
    assert honest.check.method != solver

    stubbed = tuple(
        replace(row, run=lambda *_: None) if row.method == solver else row
        for row in portfolio.OPTIMISERS
    )
    monkeypatch.setattr(portfolio, "OPTIMISERS", stubbed)
    result = nppc.run(split(items), "exact")
    assert result.objective > honest.objective
    assert (result.status, result.check.verdict) == ("feasible", "contradicted")


def test_a_proof_that_no_other_solver_can_repeat_is_not_called_independent():
    problem = nppc.loads(f"partition {[3, 5] * 60} into a, b; minimize abs(sum(a) - sum(b))")
    result = nppc.run(problem, "exact")
    assert (result.status, result.check.independent) == ("optimal", False)
    assert "not independently" in str(result)
    assert nppc.run(problem, "karmarkar_karp").check.independent
