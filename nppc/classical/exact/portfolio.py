"""Which exact solver takes a model, in what order, and for how many steps."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import Generic, NamedTuple, TypeVar

from nppc.classical.exact import (
    branch_and_bound,
    complete_differencing,
    cpsat,
    dynamic_programming,
    enumeration,
    knapsack,
    meet_in_middle,
    meet_in_middle_2d,
    rebalancing,
)
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.classical.structure.lines import Line, Plane, as_line, as_plane, axis_lines
from nppc.classical.structure.problem import BlockProblem
from nppc.classical.structure.shapes import balance, is_unevenness
from nppc.model.model import Model

T = TypeVar("T")

_INSTANT = 2 * 10**6
_BRANCHED_SPACE = 2**100
"""Up to this many assignments, branching is the last resort for even sums, and not CP-SAT."""
_CP_SAT_FAVOUR = 4
_LONG_TURN = 10**10
"""Where CP-SAT is due this many steps, the other solvers have had some seconds in vain."""
_TRIAL_SHARE = 8
"""A trial gets at most this fraction of what a solver of known cost would take."""

_ENUMERATION = "enumeration"
_TABLE = "dynamic programming"
_MEETING = "meet in the middle"
_DIFFERENCING = "complete Karmarkar-Karp"
_BRANCHING = "branch and bound"
_REBALANCING = "local search"
_CP_SAT = "CP-SAT"
_ON_ONE_SUM = {_TABLE: dynamic_programming, _MEETING: meet_in_middle}


class SolverRun(NamedTuple, Generic[T]):
    """A solver on a problem. If `run` returns, what it leaves is proved."""

    method: str
    run: Callable[[], T]
    steps: int | None = None
    """What it will take, where that is known beforehand."""
    allowance: float = inf


def counting_plans(model: Model, budget: Budget, effort: Effort) -> Iterator[SolverRun[int]]:
    """A trial that ends early where states merge or die, then a counter of known cost."""
    problem = _prepared(model, budget, effort)
    if problem is None:
        return
    line, plane = _shapes(problem)
    run = partial(enumeration.count, problem, budget)
    plans = [SolverRun(_ENUMERATION, run, _enumeration_steps(problem))]
    if line:
        for method, solver in _ON_ONE_SUM.items():
            run = partial(solver.count, line, budget)
            plans.append(SolverRun(method, run, solver.count_steps(line)))
    if plane:
        run = partial(meet_in_middle_2d.count, plane, budget)
        plans.append(SolverRun(_MEETING, run, meet_in_middle_2d.steps(plane)))
    sure, steps = _cheapest(plans)
    if steps > _INSTANT:
        trial = min(effort.trials[-1], steps // _TRIAL_SHARE)
        yield SolverRun(
            _BRANCHING, partial(branch_and_bound.count, problem, budget), allowance=trial
        )
    if steps <= effort.sure:
        yield sure


def solving_plans(incumbent: Incumbent, effort: Effort) -> Iterator[SolverRun[None]]:
    """Trials that often end early, then a solver of known cost, then the last resorts."""
    problem = _prepared(incumbent.model, incumbent.budget, effort)
    if problem is None:
        yield from _rebalancing(incumbent, effort.trials[-1])
        yield from _cpsat(incumbent, inf) if effort.endless else ()
        return
    line, plane = _shapes(problem)
    sure, steps = _cheapest(_sure_solvers(problem, line, plane, incumbent))
    searches = _searches(problem, line, plane, incumbent)
    # On one sum, and on even sums, CP-SAT is far slower than the solvers that are made for them.
    evens_out = not balance(incumbent.model).unsupported
    tries_cpsat = not (line or evens_out) and (
        effort.endless or cpsat.has_small_numbers(incumbent.model)
    )
    for trial in effort.trials if steps > _INSTANT else ():
        share = min(trial, steps // _TRIAL_SHARE)
        yield from _rebalancing(incumbent, share // 2)
        for rank, plan in enumerate(searches):
            yield plan._replace(allowance=share // (1 + 3 * rank))
        if steps > effort.sure and tries_cpsat:
            yield from _cpsat(incumbent, trial * (_CP_SAT_FAVOUR if effort.endless else 1))
        if share < trial:
            break
    if steps <= effort.sure:
        yield sure
    if effort.endless:
        plain = not line.packed if line else evens_out and problem.space <= _BRANCHED_SPACE
        yield from () if plain else _cpsat(incumbent, inf)
        yield from [sure] if sure.method == _MEETING else searches


def _prepared(model: Model, budget: Budget, effort: Effort) -> BlockProblem | None:
    with budget.task("preparing", effort.sure // 4):
        return BlockProblem(model, budget)
    return None


def _enumeration_steps(problem: BlockProblem) -> int:
    return problem.space * problem.evaluation_steps


def _shapes(problem: BlockProblem) -> tuple[Line | None, Plane | None]:
    lines = axis_lines(problem) if _enumeration_steps(problem) > _INSTANT else None
    return (as_line(lines), as_plane(lines)) if lines else (None, None)


def _cheapest(plans: list[SolverRun[T]]) -> tuple[SolverRun[T], int]:
    priced = [(plan, plan.steps) for plan in plans if plan.steps is not None]
    return min(priced, key=lambda pair: pair[1])


def _sure_solvers(
    problem: BlockProblem, line: Line | None, plane: Plane | None, incumbent: Incumbent
) -> list[SolverRun[None]]:
    decode, run = problem.assignment, partial(enumeration.optimise, problem, incumbent)
    plans = [SolverRun(_ENUMERATION, run, _enumeration_steps(problem))]
    if line:
        for method, solver in _ON_ONE_SUM.items():
            run = partial(solver.optimise, line, decode, incumbent)
            plans.append(SolverRun(method, run, solver.optimise_steps(line)))
    if plane:
        run = partial(meet_in_middle_2d.optimise, plane, decode, incumbent)
        plans.append(SolverRun(_MEETING, run, meet_in_middle_2d.steps(plane)))
    return plans


def _searches(
    problem: BlockProblem, line: Line | None, plane: Plane | None, incumbent: Incumbent
) -> list[SolverRun[None]]:
    """The solvers whose cost shows only in the running, the most specialised first."""
    plans = []
    if plane and (turned := knapsack.as_knapsack(plane)):
        plans.append(
            SolverRun(_TABLE, partial(knapsack.optimise, turned, problem.assignment, incumbent))
        )
    elif line:
        run = partial(complete_differencing.optimise, line, problem.assignment, incumbent)
        plans.append(SolverRun(_DIFFERENCING, run))
    return [*plans, SolverRun(_BRANCHING, partial(branch_and_bound.optimise, problem, incumbent))]


def _rebalancing(incumbent: Incumbent, allowance: int) -> Iterator[SolverRun[None]]:
    model = incumbent.model
    evens_out = is_unevenness(model) if model.objective else not balance(model).unsupported
    if model.num_places > 2 and evens_out:
        yield SolverRun(_REBALANCING, partial(rebalancing.improve, incumbent), allowance=allowance)


def _cpsat(incumbent: Incumbent, allowance: float) -> Iterator[SolverRun[None]]:
    # With no clock to end it, a search without CP-SAT may never return.
    needed = allowance >= _LONG_TURN and incumbent.budget.seconds_left == inf
    if cpsat.takes(incumbent.model) and (needed or cpsat.is_installed()):
        yield SolverRun(_CP_SAT, partial(cpsat.optimise, incumbent), allowance=allowance)
