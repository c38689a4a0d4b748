"""Which exact solver takes a model, in what order, and for how many steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from random import Random
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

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
    tabu,
)
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.classical.structure.bin_questions import BinReader
from nppc.classical.structure.bounded import bounded_knapsack
from nppc.classical.structure.lines import Line, Plane, as_line, as_plane, axis_lines
from nppc.classical.structure.problem import BlockProblem
from nppc.classical.structure.shapes import balance, is_unevenness
from nppc.model.conditions import expressions
from nppc.model.model import Model

if TYPE_CHECKING:
    from nppc.classical.exact.patterns import PatternSearch

T = TypeVar("T")

_INSTANT = 2 * 10**6
_BRANCHED_BITS = 100
"""Up to 2**this assignments, branching is the last resort for even sums, and not CP-SAT."""
_FEW_BITS = 20
"""Up to 2**this assignments, patterns are not worth their start."""
_WORTH_CP_SAT = 4 * 10**8
"""A solver of known cost that takes fewer steps has finished before CP-SAT has loaded."""
_NEVER = 10**15
_FAVOUR = 5
"""How many trials the solver gets that is most likely to win."""
_LONG_FAVOUR = 20
"""And that many times more, where no other has much of a chance."""
_TRIAL_SHARE = 8
"""A trial gets at most this fraction of what a solver of known cost would take."""

_ENUMERATION = "enumeration"
_TABLE = "dynamic programming"
_MEETING = "meet in the middle"
_DIFFERENCING = "complete Karmarkar-Karp"
_BRANCHING = "branch and bound"
_REBALANCING = "local search"
_CP_SAT = "CP-SAT"
_PATTERNS = "patterns"
_TABU = "tabu search"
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
        trial = min(effort.trials[-1], steps / _TRIAL_SHARE)
        yield SolverRun(
            _BRANCHING, partial(branch_and_bound.count, problem, budget), allowance=trial
        )
    if sure and steps <= effort.sure:
        yield sure


def solving_plans(incumbent: Incumbent, effort: Effort) -> Iterator[SolverRun[None]]:
    """Rounds of trials that often end early, then a solver of known cost, then the last resorts."""
    model = incumbent.model
    bins = _pattern_search(incumbent, effort)
    evens_out = not balance(model).unsupported
    is_vast = model.assignment_bits > _BRANCHED_BITS
    if bins and (is_vast or not evens_out):
        yield from _rebalancing(incumbent, effort.trials[0] // 4)
        favour = _FAVOUR * (_LONG_FAVOUR if effort.endless and is_vast else 1)
        yield SolverRun(_PATTERNS, bins.optimise, allowance=favour * effort.trials[0])
    problem = _prepared(model, incumbent.budget, effort)
    line, plane = _shapes(problem) if problem else (None, None)
    sure, steps = _cheapest(_sure_solvers(problem, line, plane, incumbent) if problem else [])
    searches = _searches(problem, line, plane, incumbent) if problem else []
    # On one sum, and on even sums, CP-SAT is far slower than the solvers that are made for them.
    is_one_sum = line and not (line.packed and (model.cost.totals or steps == inf))
    is_general = steps > _WORTH_CP_SAT and not (evens_out or is_one_sum)
    rivals = searches[:-1]
    for turn, trial in enumerate(effort.trials if steps > _INSTANT else ()):
        share = min(trial, steps / _TRIAL_SHARE)
        yield from _rebalancing(incumbent, share / 2)
        for plan in rivals:
            yield plan._replace(allowance=share * (_FAVOUR if plan.method == _TABLE else 1))
        if is_general:
            yield from _general(incumbent, bins, effort, turn, steps, bool(rivals))
        for plan in searches[-1:]:
            yield plan._replace(allowance=share / (4 if rivals else 1))
        if bins and (effort.endless or (evens_out and not is_vast)):
            yield SolverRun(_PATTERNS, bins.optimise, allowance=_FAVOUR * share)
        if share < trial:
            break
    if sure and steps <= effort.sure:
        yield sure
    if effort.endless:
        is_met = sure and sure.method == _MEETING
        is_branched = evens_out and problem and problem.space <= 2**_BRANCHED_BITS
        if not ((is_met or not line.packed) if line else is_branched):
            yield from _cpsat(incumbent, bins, inf)
        yield from [sure] if sure and is_met else searches


def _general(
    incumbent: Incumbent,
    bins: PatternSearch | None,
    effort: Effort,
    turn: int,
    sure_steps: float,
    has_rival: bool,
) -> Iterator[SolverRun[None]]:
    """CP-SAT's turn. Where a search would find better answers than it does, that goes first."""
    model, trial = incumbent.model, effort.trials[turn]
    is_linear = all(expr.is_linear for expr in [*expressions(model.condition), model.cost])
    if (turn or not model.cost.is_linear) and not has_rival and tabu.takes(model):
        run = partial(tabu.improve, incumbent, Random(turn))
        yield SolverRun(_TABU, run, allowance=min(trial, sure_steps / _TRIAL_SHARE))
    is_small = cpsat.has_small_numbers(model)
    if effort.endless and is_linear and is_small and not has_rival:
        trial *= _LONG_FAVOUR
    trial //= 3 if has_rival else 1
    if effort.endless or is_small:
        yield from _cpsat(incumbent, bins, min(_FAVOUR * trial, sure_steps / 2))


def _pattern_search(incumbent: Incumbent, effort: Effort) -> PatternSearch | None:
    model = incumbent.model
    if model.num_slots > 2 and model.assignment_bits > _FEW_BITS and incumbent.floor is not None:
        with incumbent.budget.task("preparing", effort.sure):
            reader = BinReader(model, incumbent.budget)
            if reader.questions(incumbent.ceiling):
                from nppc.classical.exact.patterns import PatternSearch

                return PatternSearch(incumbent, reader)
    return None


def _prepared(model: Model, budget: Budget, effort: Effort) -> BlockProblem | None:
    with budget.task("preparing", effort.sure // 4):
        return BlockProblem(model, budget)
    return None


def _enumeration_steps(problem: BlockProblem) -> int:
    return problem.space * problem.evaluation_steps


def _shapes(problem: BlockProblem) -> tuple[Line | None, Plane | None]:
    lines = axis_lines(problem) if _enumeration_steps(problem) > _INSTANT else None
    return (as_line(lines), as_plane(lines)) if lines else (None, None)


def _cheapest(plans: list[SolverRun[T]]) -> tuple[SolverRun[T] | None, float]:
    priced = [(plan, plan.steps) for plan in plans if plan.steps is not None]
    plan, steps = min(priced, key=lambda pair: pair[1], default=(None, _NEVER))
    return plan, steps if steps < _NEVER else inf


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
    if bounded := bounded_knapsack(incumbent.model):
        plans.append(SolverRun(_TABLE, partial(knapsack.optimise, *bounded, incumbent)))
    elif plane and (turned := knapsack.as_knapsack(plane)):
        plans.append(
            SolverRun(_TABLE, partial(knapsack.optimise, turned, problem.assignment, incumbent))
        )
    elif line:
        run = partial(complete_differencing.optimise, line, problem.assignment, incumbent)
        plans.append(SolverRun(_DIFFERENCING, run))
    return [*plans, SolverRun(_BRANCHING, partial(branch_and_bound.optimise, problem, incumbent))]


def _rebalancing(incumbent: Incumbent, allowance: float) -> Iterator[SolverRun[None]]:
    model = incumbent.model
    evens_out = is_unevenness(model) if model.objective else not balance(model).unsupported
    if model.num_slots > 2 and evens_out:
        yield SolverRun(_REBALANCING, partial(rebalancing.improve, incumbent), allowance=allowance)


def _cpsat(
    incumbent: Incumbent, bins: PatternSearch | None, allowance: float
) -> Iterator[SolverRun[None]]:
    def run() -> None:
        cpsat.optimise(incumbent, bins.most_used() if bins else None)

    if cpsat.takes(incumbent.model):
        yield SolverRun(_CP_SAT, run, allowance=allowance)
