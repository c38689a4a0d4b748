"""Answers in polynomial time and plain Python. Each is given only if it meets every condition."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from nppc.classical.heuristics.differencing import differencing
from nppc.classical.heuristics.greedy_rules import dealt_evenly, largest_first, packings
from nppc.classical.heuristics.local_search import USUAL_WORK, annealed
from nppc.classical.incumbent import GaveUp
from nppc.classical.structure.bundles import Bundles
from nppc.classical.structure.shapes import Balance, balance, has_only_maxima, packing
from nppc.errors import Unsupported
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE, Indicator
from nppc.model.model import Assignment, Model

_Splitter = Callable[[Sequence[int], int], list[int]]

_GRID = 8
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
    packs = model.cost.is_linear if model.objective else model.choose
    packs |= not has_only_maxima(model.cost) and bool(packing(model).capacities)
    return limits if packs else even


def karmarkar_karp(model: Model) -> Assignment | None:
    """The answer of largest differencing; None where that does not apply, or misses."""
    even = balance(model)
    return None if even.unsupported else best_solution(model, _splits(model, even, differencing))


def best_guess(model: Model) -> Guess | None:
    """The best solution that any heuristic finds, also one that knows only part of the model."""
    return min(guesses(model), key=lambda guess: guess.cost, default=None)


def guesses(model: Model, work: int = USUAL_WORK) -> Iterator[Guess]:
    """The solution of each heuristic that finds one, as it comes. `work` is the local search's."""
    even, limits = balance(model), packing(model)
    rules: list[tuple[str, Callable[[], list[Assignment]]]] = [
        ("greedy", lambda: _splits(model, even, largest_first)),
        ("greedy", lambda: [*packings(model, limits)] if packs else []),
        ("karmarkar_karp", lambda: _splits(model, even, differencing)),
        ("local search", lambda: _in_fewer_places(model, even) if has_steps else []),
    ]
    packs = limits.capacities or limits.cost.coefficients
    is_known = not (even.unsupported and limits.unsupported)
    has_steps = not is_known and any(isinstance(term, Indicator) for term, _ in model.cost.terms)
    found, tried = [], []
    for name, rule in rules:
        tried.append(rule())
        if guess := _guess(model, tried[-1], name):
            found.append(guess)
            yield guess
    if is_known and (found or not model.objective):
        return
    starts = tried[1] if limits.capacities and model.objective else tried[2]
    if best := min(found, key=lambda guess: guess.cost, default=None):
        starts = [best.assignment]
    mended = (annealed(model, start, work) for start in starts[-1:])
    if guess := _guess(model, filter(None, mended), "local search"):
        yield guess


def _guess(model: Model, candidates: Iterable[Assignment], name: str) -> Guess | None:
    best = best_solution(model, candidates)
    return None if best is None else Guess(best, Evaluation(model, best).cost, name)


def _in_fewer_places(model: Model, shape: Balance) -> list[Assignment]:
    """The best even split among only some of the places, as for covering bins.

    Their number is sought on ever finer grids.
    """
    found: dict[int, tuple[int, Assignment]] = {}
    low, high = 1, len(model.parts) - 1
    while model.num_slots > 2 and model.column_sum(SIZE) <= _MOST_SINGLE:
        stride = max(1, (high - low) // _GRID)
        for count in range(low, high + 1, stride):
            split = partial(_among, model.part_slots[:count])
            for own in _splits(model, shape, split):
                evaluation = Evaluation(model, own)
                found |= {count: (evaluation.cost, own)} if evaluation.is_solution else {}
        if not found:
            break
        best = min(found, key=lambda count: found[count][0])
        if stride == 1:
            return [found[best][1]]
        low, high = max(low, best - stride), min(high, best + stride)
    return []


def _among(slots: range, values: Sequence[int], _: int) -> list[int]:
    return [slots[rank] for rank in differencing(values, len(slots))]


def best_solution(model: Model, candidates: Iterable[Assignment]) -> Assignment | None:
    """The first of least cost among the candidates that meet every condition."""
    evaluated = ((Evaluation(model, assignment), assignment) for assignment in candidates)
    solutions = (pair for pair in evaluated if pair[0].is_solution)
    best = min(solutions, key=lambda pair: pair[0].cost, default=None)
    return best[1] if best else None


def with_mirror_image(split: list[int]) -> list[list[int]]:
    """A two-way split both ways round, since a condition or the objective may favour one."""
    return [split, [1 - slot for slot in split]]


def _splits(model: Model, shape: Balance, split: _Splitter) -> list[Assignment]:
    try:
        bundles = Bundles(model, singly=_MOST_SINGLE)
    except GaveUp:
        return [dealt_evenly(model, shape.column)]
    values = bundles.model.columns[shape.column].values
    # An extra item on the lighter side turns a wanted lead into a call for even sums.
    assignment = split([*values, abs(shape.lead)] if shape.lead else values, model.num_slots)
    del assignment[len(values) :]
    splits = with_mirror_image(assignment) if model.num_slots == 2 else [assignment]
    return list(map(bundles.codes, splits))
