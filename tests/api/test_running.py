import random
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given

import nppc
from nppc.classical import check
from nppc.errors import InternalError
from nppc.strategies.base import Attempt, Review
from nppc.strategies.facts import Facts
from support.programs import A, programs
from support.scripted import script

KNAPSACK = """
choose pack from table(weight = [3, 4, 5], value = [4, 5, 7])
require sum(pack.weight) <= 8
maximize sum(pack.value)
"""


@dataclass(frozen=True)
class CountFacts(Facts):
    known: int | None


def forbid_check(monkeypatch):
    for name in ("check", "count"):
        monkeypatch.setattr(check, name, lambda *args: pytest.fail("the check ran"))


def test_equal_halves_by_grover_on_aer():
    result = nppc.run(nppc.loads(A.text), seed=1)
    assert (result.status, result.engine, result.strategy) == ("feasible", "aer", "grover")
    assert [part["sum"] for part in result.parts.values()] == [33, 33]
    assert (result.check["verdict"], result.check["solutions"]) == ("confirmed", 4)
    assert result.success["guessing"] == 4 / 128
    assert result.success["measured"] == pytest.approx(result.success["predicted"], abs=0.06)
    assert result.objective is result.count is None


def test_the_reported_seed_reproduces_the_run():
    problem = nppc.loads(A.text)
    first = nppc.run(problem, engine="fast")
    assert nppc.run(problem, seed=first.seed, engine="fast") == first
    assert nppc.run(problem, seed=first.seed + 1, engine="fast") != first


def test_a_run_prints_nothing_and_leaves_random_states_alone(capfd):
    before = random.getstate(), np.random.get_state()[1].tolist()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        nppc.run(nppc.loads(A.text), shots=np.int64(10))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
    assert capfd.readouterr() == ("", "")


def test_a_classical_strategy_has_no_engine_and_no_cost():
    result = nppc.run(nppc.loads(KNAPSACK), "exact")
    assert (result.status, result.objective, result.check["optimum"]) == ("optimal", 11, 11)
    assert result.engine is result.cost is result.success is None


@given(programs(most_states=64, objective=True))
def test_status_and_objective_agree_with_brute_force(program):
    result = nppc.run(nppc.loads(program.text), "exact")
    assert result.status == ("optimal" if program.solutions() else "infeasible")
    assert (result.exact_objective, result.check.verdict) == (program.optimum(), "confirmed")


def test_the_answer_never_comes_from_the_check(monkeypatch):
    script(monkeypatch, Attempt())
    result = nppc.run(nppc.loads(KNAPSACK), "exact")
    assert (result.status, result.check.verdict, result.check.optimum) == ("unknown", "missed", 11)
    assert result.parts is result.objective is result.count is None


def test_a_worse_answer_keeps_its_own_objective(monkeypatch):
    script(monkeypatch, Attempt((1, 1, 0)))
    result = nppc.run(nppc.loads(KNAPSACK), "exact")
    assert (result.status, result.objective, result.check.verdict) == ("feasible", 9, "missed")


@pytest.mark.parametrize("assignment", [(1, 1, 1), (0, 0), (0, 0, 2)])
def test_an_infeasible_answer_is_an_internal_error(monkeypatch, assignment):
    script(monkeypatch, Attempt(assignment))
    with pytest.raises(InternalError):
        nppc.run(nppc.loads(KNAPSACK), "exact")


@pytest.mark.parametrize(
    "fault",
    [
        lambda model: replace(model, constraints=()),
        lambda model: replace(model, objective=replace(model.objective, cost=model.cost + 1)),
    ],
    ids=["drops a constraint", "shifts the cost"],
)
def test_a_fault_of_the_simplifier_is_an_internal_error(monkeypatch, fault):
    monkeypatch.setattr("nppc.api.problem.simplify", fault)
    with pytest.raises(InternalError):
        nppc.run(nppc.loads(KNAPSACK), "exact")


def test_evidence_under_noise_is_no_evidence(monkeypatch):
    script(monkeypatch, Attempt(evidence=True))
    assert nppc.run(nppc.loads(A.text), "exact").status == "feasible"
    assert nppc.run(nppc.loads(A.text), "exact", noise=0.01).status == "unknown"


def test_without_the_check_nothing_is_counted_or_proved(monkeypatch):
    forbid_check(monkeypatch)
    problem = nppc.loads(KNAPSACK)

    def review(truth):
        return Review(facts=(CountFacts(truth.count(problem._program.model)),))

    script(monkeypatch, Attempt((1, 0, 1), review=review))
    result = nppc.run(problem, "exact", check=False)
    assert (result.status, result.check.verdict) == ("feasible", "unchecked")
    assert result.details == {"known": None}


def test_a_costly_proof_is_not_made_twice(monkeypatch):
    problem = nppc.loads("partition 1..30 into a, b\nminimize abs(sum(a) - sum(b))")
    forbid_check(monkeypatch)
    result = nppc.run(problem, "exact")
    assert (result.status, result.objective, result.check.optimum) == ("optimal", 1, 1)


@pytest.mark.parametrize(
    "wrong",
    [
        {"seed": -1},
        {"seed": 1.5},
        {"seed": "1"},
        {"seed": True},
        {"seed": 10**5000},
        {"shots": 0},
        {"shots": 10**30},
        {"shots": np.arange(3)},
        {"engine": "fats"},
        {"engine": None},
        {"noise": 2},
        {"noise": "0.1"},
        {"noise": float("nan")},
        {"noise": 0.1, "engine": "fast"},
        {"solve": 3},
        {"solve": ["grover"]},
        {"solve": "grovr"},
        {"check": "no"},
        {"progress": 3},
        {"problem": A.text},
    ],
    ids=lambda wrong: next(iter(wrong)),
)
def test_a_wrong_argument_is_an_nppc_error(wrong):
    with pytest.raises(nppc.NppcError) as caught:
        nppc.run(**{"problem": nppc.loads(A.text), **wrong})
    assert not isinstance(caught.value, InternalError)
