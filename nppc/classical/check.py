"""What is true of a model, as far as a fixed number of steps can show."""

from dataclasses import dataclass

from nppc.classical.exact.solving import count_solutions, prove
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.model.model import Assignment, Model
from nppc.progress import Progress, silent

_EFFORT = Effort(trials=(2 * 10**8,), sure=15 * 10**8)
_COUNTING = _EFFORT._replace(trials=(4 * 10**8,))
_ASIDE = Effort(trials=(10**8,), sure=2 * 10**8)
"""For the count beside an optimum, which no verdict depends on."""


@dataclass(frozen=True)
class CheckResult:
    """Each field is None where the budget did not settle it."""

    feasible: bool | None = None
    solutions: int | None = None
    """The assignments that meet the conditions, whatever they cost."""
    optimum: int | None = None
    """The proved least cost."""
    best_known: int | None = None
    """The least cost of a solution that the check has met."""
    method: str | None = None
    """What settled the optimum; with no objective, the count, or else feasibility."""


def check(
    model: Model, progress: Progress = silent, found: Assignment | None = None
) -> CheckResult:
    """The same model gives the same truth on any machine, however busy.

    `found` is an answer to start from. It is evaluated, never trusted.
    """
    budget = Budget(progress)
    if model.objective is None and (counted := count_solutions(model, budget, _COUNTING)):
        return CheckResult(counted.solutions > 0, counted.solutions, method=counted.method)
    incumbent = Incumbent(model, budget)
    method = prove(incumbent, _EFFORT, found)
    if incumbent.best is None:
        return CheckResult(False, 0, method=method) if method else CheckResult()
    if model.objective is None:
        return CheckResult(True, method=method)
    counted = count_solutions(model, budget, _ASIDE)
    optimum = incumbent.cost if method else None
    return CheckResult(
        True, counted.solutions if counted else None, optimum, incumbent.cost, method
    )


def count(model: Model) -> int | None:
    """How many assignments meet the conditions, or None where that is past the budget."""
    counted = count_solutions(model, Budget(), _COUNTING)
    return counted.solutions if counted else None


def witness(model: Model) -> Assignment | None:
    """Some assignment that meets the conditions, if one is found within the budget."""
    incumbent = Incumbent(model.with_cost_bound(None), Budget())
    prove(incumbent, _EFFORT)
    return incumbent.best
