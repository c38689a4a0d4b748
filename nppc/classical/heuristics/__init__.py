"""Answers in polynomial time and plain Python. Each is given only if it meets every condition."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from nppc.classical.heuristics.differencing import differencing
from nppc.classical.heuristics.greedy_rules import largest_first, packings
from nppc.classical.heuristics.local_search import repaired
from nppc.classical.incumbent import GaveUp
from nppc.classical.structure.bundles import Bundles
from nppc.classical.structure.shapes import Balance, balance, packing
from nppc.errors import Unsupported
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model

_Splitter = Callable[[Sequence[int], int], list[int]]

_MOST_SINGLE = 100_000
"""Past this many copies in all, they are split in bundles."""


class Guess(NamedTuple):
    """A solution, its cost, and the name of the heuristic that found it."""

    assignment: Assignment
    cost: int
    name: str


def greedy(model: Model) -> Assignment | None:
    """The greedy answer; None where the rule does not apply, or misses."""
    even, limits = balance(model), packing(model)
    candidates: list[Assignment] = []
    if not even.unsupported:
        candidates += _splits(model, even, largest_first)
    if not limits.unsupported:
        candidates += packings(model, limits)
    return best_solution(model, candidates)


def greedy_unsupported(model: Model) -> Unsupported | None:
    """Why `greedy` does not apply, if it does not."""
    even, limits = balance(model).unsupported, packing(model).unsupported
    if not (even and limits):
        return None
    packs = model.cost.is_linear or packing(model).fees if model.objective else model.choose
    return limits if packs else even


def karmarkar_karp(model: Model) -> Assignment | None:
    """The answer of largest differencing; None where that does not apply, or misses."""
    even = balance(model)
    return None if even.unsupported else best_solution(model, _splits(model, even, differencing))


def best_guess(model: Model) -> Guess | None:
    """The best solution that any heuristic finds, also one that knows only part of the model."""
    even, limits = balance(model), packing(model)
    candidates = {
        "greedy": _splits(model, even, largest_first),
        "karmarkar_karp": _splits(model, even, differencing),
    }
    if limits.capacities or not limits.cost.is_constant:
        candidates["greedy"] += packings(model, limits)
    if even.unsupported and limits.unsupported:
        packs = limits.capacities and model.objective and (model.cost.is_linear or limits.fees)
        starts = candidates["greedy" if packs else "karmarkar_karp"][-1:]
        candidates["local search"] = [repaired(model, start) for start in starts]
    guesses = [
        Guess(assignment, Evaluation(model, assignment).cost, name)
        for name, assignments in candidates.items()
        if (assignment := best_solution(model, assignments)) is not None
    ]
    return min(guesses, key=lambda guess: guess.cost, default=None)


def best_solution(model: Model, candidates: Iterable[Assignment]) -> Assignment | None:
    """The first of least cost among the candidates that meet every condition."""
    evaluated = ((Evaluation(model, assignment), assignment) for assignment in candidates)
    solutions = (pair for pair in evaluated if pair[0].is_solution)
    best = min(solutions, key=lambda pair: pair[0].cost, default=None)
    return best[1] if best else None


def with_mirror_image(split: list[int]) -> list[list[int]]:
    """A two-way split both ways round, since a condition or the objective may favour one."""
    return [split, [1 - place for place in split]]


def _splits(model: Model, shape: Balance, split: _Splitter) -> list[Assignment]:
    try:
        bundles = Bundles(model, singly=_MOST_SINGLE)
    except GaveUp:
        return []
    values = bundles.model.columns[shape.column].values
    # An extra item on the lighter side turns a wanted lead into a call for even sums.
    assignment = split([*values, abs(shape.lead)] if shape.lead else values, model.num_places)
    del assignment[len(values) :]
    splits = with_mirror_image(assignment) if model.num_places == 2 else [assignment]
    return list(map(bundles.codes, splits))
