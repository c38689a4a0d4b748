"""Proving and counting with a given effort, for the check and for `exact` alike."""

from math import log2
from typing import NamedTuple

from nppc.classical.heuristics import best_guess
from nppc.classical.incumbent import Budget, Effort, Incumbent, Settled
from nppc.classical.structure.shapes import cost_floor
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model

_MOST_COUNT_BITS = 10_000
"""Python's JSON reader refuses a number of more than 4,300 digits."""
_TINY_BITS = 14
_GUESS_STEPS_PER_ITEM = 8_000
_GUESS_STEPS_PER_PLACE = 500


class Count(NamedTuple):
    solutions: int
    method: str


def count_solutions(model: Model, budget: Budget, effort: Effort) -> Count | None:
    """How many assignments meet the conditions, if the effort is enough to tell."""
    if _space_bits(model) > _MOST_COUNT_BITS:
        return None
    if not model.requirements:
        return Count(model.num_places**model.num_items, "no conditions")
    from nppc.classical.exact.portfolio import counting_plans

    for plan in counting_plans(model.bounded(None), budget, effort):
        with budget.task(f"counting by {plan.method}", plan.allowance, plan.steps):
            return Count(plan.run(), plan.method)
    return None


def prove(incumbent: Incumbent, effort: Effort, found: Assignment | None = None) -> str | None:
    """Improve the search, starting from `found` if that is a solution.

    Gives the method that proved its best solution optimal, or that there is none. Gives None if
    the effort was not enough.
    """
    method = "lower bound" if incumbent.model.objective else "evaluation"
    try:
        if _space_bits(incumbent.model) > _TINY_BITS:
            _start(incumbent, effort, found)
        # An answer at the lower bound has ended the search by now, without loading NumPy.
        from nppc.classical.exact.portfolio import solving_plans

        for plan in solving_plans(incumbent, effort):
            method = plan.method
            with incumbent.budget.task(method, plan.allowance, plan.steps):
                plan.run()
                return method
    except Settled:
        return method
    return None


def _start(incumbent: Incumbent, effort: Effort, found: Assignment | None) -> None:
    model = incumbent.model
    incumbent.raise_floor(cost_floor(model))
    if found is not None and Evaluation(model, found).is_solution:
        incumbent.offer(found)
    steps = model.num_items * (_GUESS_STEPS_PER_ITEM + _GUESS_STEPS_PER_PLACE * model.num_places)
    if (effort.endless or steps <= effort.sure) and (guess := best_guess(model)):
        incumbent.offer(guess.assignment)


def _space_bits(model: Model) -> float:
    return model.num_items * log2(model.num_places)
