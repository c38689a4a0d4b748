"""Proving and counting with a given effort, for the check and for `exact` alike."""

from contextlib import suppress
from math import inf, log2
from typing import NamedTuple

from nppc.classical.heuristics import guesses
from nppc.classical.incumbent import Budget, Effort, Incumbent, Settled
from nppc.classical.structure.cases import SizeCase, poured, size_cases, unsquared
from nppc.classical.structure.shapes import cost_floor
from nppc.model.binary import in_binary
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model

_MOST_COUNT_BITS = 10_000
"""Python's JSON reader refuses a number of more than 4,300 digits."""
_TINY_BITS = 14
_GUESS_STEPS_PER_ITEM = 8_000
_GUESS_STEPS_PER_PLACE = 500
_GUESS_WORK = 60_000
_POURING_STEPS = 10**8
_BY_SIZE = "cases by size"


class Count(NamedTuple):
    solutions: int
    method: str


def count_solutions(model: Model, budget: Budget, effort: Effort) -> Count | None:
    """How many assignments meet the conditions, if the effort is enough to tell."""
    if _space_bits(model) > _MOST_COUNT_BITS:
        return None
    if not model.constraints:
        return Count(model.num_assignments, "no conditions")
    model = model.with_cost_bound(None)
    if (cases := _cases(model, budget, effort)) is None:
        return _counted(model, budget, effort)
    solutions = 0
    with budget.task(f"counting by {_BY_SIZE}", 2 * effort.sure):
        for case in cases:
            if not (own := _counted(case.model, budget, effort)):
                return None
            solutions += own.solutions * case.mirror_images
        return Count(solutions, _BY_SIZE)
    return None


def _counted(model: Model, budget: Budget, effort: Effort) -> Count | None:
    from nppc.classical.exact.portfolio import counting_plans

    for plan in counting_plans(in_binary(model), budget, effort):
        with budget.task(f"counting by {plan.method}", plan.allowance, plan.steps):
            return Count(plan.run(), plan.method)
    return None


def prove(incumbent: Incumbent, effort: Effort, found: Assignment | None = None) -> str | None:
    """Improve the incumbent, starting from `found` if that is a solution.

    Gives the method that proved its best solution optimal, or that there is none. Gives None if
    the effort was not enough.
    """
    model = incumbent.model
    method = "lower bound" if model.objective else "evaluation"
    try:
        start(incumbent, effort, found)
        incumbent.stop_at_floor()
        if _space_bits(model) > _TINY_BITS and (plainer := unsquared(model)):
            return _proved(incumbent.part(plainer), effort, cost_floor(plainer), incumbent.best)
        if (cases := _cases(model, incumbent.budget, effort)) is not None:
            method = _BY_SIZE
            return method if _proved_by_cases(incumbent, cases, effort) else None
    except Settled:
        return method
    return _searched(incumbent, effort)


def _proved(
    incumbent: Incumbent, effort: Effort, floor: int, found: Assignment | None = None
) -> str | None:
    """For a part of the problem, on which the heuristics have had their turn."""
    try:
        incumbent.raise_floor(floor)
        if found is not None:
            incumbent.offer(found)
    except Settled:
        return "lower bound"
    return _searched(incumbent, effort)


def _searched(incumbent: Incumbent, effort: Effort) -> str | None:
    # An answer at the lower bound has ended the search by now, without loading NumPy.
    from nppc.classical.exact.portfolio import solving_plans

    for plan in solving_plans(incumbent, effort):
        try:
            with incumbent.budget.task(plan.method, plan.allowance, plan.steps):
                plan.run()
                return plan.method
        except Settled:
            return plan.method
    return None


def start(incumbent: Incumbent, effort: Effort, found: Assignment | None = None) -> None:
    """Give the incumbent a floor and the heuristics' answers: once, and not for a tiny model."""
    model = incumbent.model
    if incumbent.floor is not None or _space_bits(model) <= _TINY_BITS:
        return
    with suppress(Settled):
        incumbent.raise_floor(cost_floor(model))
        if found is not None and Evaluation(model, found).is_solution:
            incumbent.offer(found)
        steps = _GUESS_STEPS_PER_ITEM + _GUESS_STEPS_PER_PLACE * model.num_slots
        if effort.endless or steps * model.num_items <= effort.sure:
            for guess in guesses(model, _GUESS_WORK):
                incumbent.offer(guess.assignment)
                incumbent.budget.spend(0)  # Past the deadline, no further heuristic starts.


def _cases(model: Model, budget: Budget, effort: Effort) -> list[SizeCase] | None:
    if _space_bits(model) > _TINY_BITS:
        with budget.task("preparing", effort.sure):
            return size_cases(model, budget)
    return None


def _proved_by_cases(incumbent: Incumbent, cases: list[SizeCase], effort: Effort) -> bool:
    """All cases get a short turn first, since a good answer in one shortens the others."""
    short = Effort((effort.trials[0] // 10,), effort.trials[0])
    with incumbent.budget.task(_BY_SIZE, inf if effort.endless else 2 * effort.sure):
        open_ = [(_floor(incumbent, case), case) for case in cases]
        for turn in (short, effort):
            waiting, open_ = sorted(open_, key=lambda pair: pair[0] * pair[1].scale)[::-1], []
            while waiting:
                incumbent.raise_floor(min(low * case.scale for low, case in waiting[-1:] + open_))
                floor, case = waiting.pop()
                part = incumbent.part(case.model, case.scale)
                if not _proved(part, turn, floor):
                    open_.append((part.floor or floor, case))
                incumbent.stop_at_floor()
        return not open_
    return False


def _floor(incumbent: Incumbent, case: SizeCase) -> int:
    from nppc.classical.exact import cpsat

    floor, drops = cost_floor(case.model), poured(case.model)
    if drops and cpsat.takes(drops):
        relaxed = Incumbent(drops, incumbent.budget)
        with incumbent.budget.task(_BY_SIZE, _POURING_STEPS), suppress(Settled):
            cpsat.optimise(relaxed)
        return floor if relaxed.bound is None else max(floor, relaxed.bound)
    return floor


def _space_bits(model: Model) -> float:
    return sum(model.code_bits) if model.has_copies else model.num_items * log2(model.num_slots)
