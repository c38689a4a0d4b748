"""The check: a model's feasibility, count and optimum, within a fixed budget of steps."""

from dataclasses import dataclass

from nppc.classical.exact.solving import count_solutions, prove
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.model.model import Assignment, Model
from nppc.progress import Progress, silent

_OPTIMISING = Effort(trials=(2 * 10**8,), max_estimate=15 * 10**8)
"""Using all of this takes two or three seconds."""
_COUNTING = _OPTIMISING._replace(trials=(4 * 10**8,))
_COUNTING_WITH_OBJECTIVE = Effort(trials=(10**8,), max_estimate=2 * 10**8)
"""A smaller effort, because no verdict depends on the count if there is an objective."""


@dataclass(frozen=True)
class CheckResult:
    """What the check has established. A field is None if the budget did not suffice for it."""

    feasible: bool | None = None
    solutions: int | None = None
    """The number of assignments that satisfy the constraints, whatever their cost."""
    optimum: int | None = None
    """The proved minimum cost."""
    best_known: int | None = None
    """The cost of the best solution that the check has seen."""
    method: str | None = None
    """The method that proved the optimum or, with no objective, the count or the feasibility."""


def check(
    model: Model, progress: Progress = silent, found: Assignment | None = None
) -> CheckResult:
    """Solve the model within the budget. The result does not depend on the machine or its load.

    `found` is an optional warm start. It is evaluated, and ignored if it is not a solution.
    """
    budget = Budget(progress)
    if model.objective is None and (counted := count_solutions(model, budget, _COUNTING)):
        return CheckResult(counted.solutions > 0, counted.solutions, method=counted.method)
    incumbent = Incumbent(model, budget)
    method = prove(incumbent, _OPTIMISING, found)
    if incumbent.best is None:
        return CheckResult(False, 0, method=method) if method else CheckResult()
    if model.objective is None:
        return CheckResult(True, method=method)
    counted = count_solutions(model, budget, _COUNTING_WITH_OBJECTIVE)
    optimum = incumbent.cost if method else None
    return CheckResult(
        True, counted.solutions if counted else None, optimum, incumbent.cost, method
    )


def count(model: Model) -> int | None:
    """Return the number of feasible assignments, or None if counting exceeds the budget."""
    counted = count_solutions(model, Budget(), _COUNTING)
    return counted.solutions if counted else None


def witness(model: Model) -> Assignment | None:
    """Return a feasible assignment, or None if none is found within the budget."""
    incumbent = Incumbent(model.with_cost_bound(None), Budget())
    prove(incumbent, _OPTIMISING)
    return incumbent.best
