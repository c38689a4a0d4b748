"""Polynomial-time heuristics. They return only feasible assignments.

An objective p(f), for an increasing polynomial p, is treated exactly as f would be.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from nppc.classical.heuristics.differencing import differencing
from nppc.classical.heuristics.greedy_rules import first_fit_packings, largest_first, share_equally
from nppc.classical.heuristics.local_search import MAX_INTERPRETED_WORK, bounded_search
from nppc.classical.incumbent import GaveUp
from nppc.classical.structure.bundles import bundled
from nppc.classical.structure.shapes import (
    Balancing,
    as_balancing,
    as_packing,
    has_only_maxima,
    with_base_objective,
)
from nppc.errors import Unsupported
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE, Indicator
from nppc.model.model import Assignment, Model

_Partitioner = Callable[[Sequence[int], int], list[int]]
"""Returns a slot for each value, given the values and the number of slots."""

_GRID_POINTS = 8
_MAX_SINGLE_COPIES = 100_000
"""With more copies than this in all, the balancing heuristics move them in bundles."""
_MIN_WORK_PER_TERM = 20
_MAX_SMALL_BITS = 100
_LONG_WORK = 5 * 10**7
"""The local search's work on a non-linear cost, with over two slots and 2**100 assignments."""


class HeuristicSolution(NamedTuple):
    """A solution, its cost, and the name of the heuristic that found it."""

    assignment: Assignment
    cost: int
    name: str


def greedy(model: Model) -> Assignment | None:
    """Return the greedy solution, or None if no greedy rule applies or its result is infeasible."""
    balancing, packing = as_balancing(model), as_packing(model)
    candidates: list[Assignment] = []
    if not balancing.unsupported:
        candidates += _partitions(model, balancing, largest_first)
    if not packing.unsupported:
        candidates += first_fit_packings(model, packing)
    return best_solution(model, candidates)


def greedy_unsupported(model: Model) -> Unsupported | None:
    """Return why `greedy` does not apply, or None if it does."""
    model = with_base_objective(model)
    balancing, packing = as_balancing(model), as_packing(model)
    if not (balancing.unsupported and packing.unsupported):
        return None
    # Give the reason for the kind of problem that the model resembles more.
    resembles_packing = model.cost.is_linear if model.objective else model.choose
    if resembles_packing or (packing.capacities and not has_only_maxima(model.cost)):
        return packing.unsupported
    return balancing.unsupported


def karmarkar_karp(model: Model) -> Assignment | None:
    """Return the solution of largest differencing, or None if that fails or does not apply."""
    balancing = as_balancing(model)
    if balancing.unsupported:
        return None
    return best_solution(model, _partitions(model, balancing, differencing))


def best_heuristic_solution(model: Model) -> HeuristicSolution | None:
    """Return the cheapest of the `heuristic_solutions`, or None if there is none."""
    is_large = model.num_slots > 2 and model.assignment_bits > _MAX_SMALL_BITS
    is_hard = is_large and not model.cost.is_linear
    solutions = heuristic_solutions(model, _LONG_WORK if is_hard else MAX_INTERPRETED_WORK)
    return min(solutions, key=lambda solution: solution.cost, default=None)


def heuristic_solutions(model: Model, work: int) -> Iterator[HeuristicSolution]:
    """Run each heuristic in turn, and yield its solution if it finds one.

    A heuristic is run even if it ignores some statements, since its result may still be feasible.
    The local search comes last, limited to `work`. It runs if every other heuristic ignores
    some statement, or if there is an objective and none of them found a solution.
    """
    reduced = with_base_objective(model)
    balancing, packing = as_balancing(reduced), as_packing(reduced)
    is_recognised = not (balancing.unsupported and packing.unsupported)
    found: list[HeuristicSolution] = []

    def best_of(candidates: Iterable[Assignment], name: str) -> Iterator[HeuristicSolution]:
        if (best := best_solution(model, candidates)) is not None:
            found.append(HeuristicSolution(best, Evaluation(model, best).cost, name))
            yield found[-1]

    yield from best_of(_partitions(reduced, balancing, largest_first), "greedy")
    packed: list[Assignment] = []
    if packing.capacities or packing.cost.coefficients:
        packed += first_fit_packings(reduced, packing)
    yield from best_of(packed, "greedy")
    differenced = _partitions(reduced, balancing, differencing)
    yield from best_of(differenced, "karmarkar_karp")
    if not is_recognised and any(isinstance(term, Indicator) for term, _ in reduced.cost.terms):
        yield from best_of(_partition_into_fewer_parts(reduced, balancing), "local search")
    if is_recognised and (found or not model.objective):
        return
    if found and work < _MIN_WORK_PER_TERM * len(reduced.cost.terms):
        return  # So short a search would not repay its set-up.
    if found:
        start = min(found, key=lambda solution: solution.cost).assignment
    else:
        start = packed[-1] if packing.capacities and model.objective else differenced[-1]
    if improved := bounded_search(reduced, start, work):
        yield from best_of([improved], "local search")


def best_solution(model: Model, candidates: Iterable[Assignment]) -> Assignment | None:
    """Return the first of the cheapest feasible candidates, or None if all are infeasible."""
    evaluated = ((Evaluation(model, assignment), assignment) for assignment in candidates)
    solutions = (pair for pair in evaluated if pair[0].is_solution)
    best = min(solutions, key=lambda pair: pair[0].cost, default=None)
    return best[1] if best else None


def both_orientations(split: list[int]) -> list[list[int]]:
    """Return a two-way split and its complement, since the model may favour either."""
    return [split, [1 - slot for slot in split]]


def _partitions(model: Model, balancing: Balancing, partition: _Partitioner) -> list[Assignment]:
    """Apply a number-partitioning heuristic to the model. The results may be infeasible."""
    try:
        bundling = bundled(model, _MAX_SINGLE_COPIES)
    except GaveUp:
        return [share_equally(model, balancing.column)]
    values = bundling.model.columns[balancing.column].values
    if balancing.target_difference:
        # With a dummy item of that weight, an even split gives the real items that difference.
        slots = partition([*values, abs(balancing.target_difference)], model.num_slots)[:-1]
    else:
        slots = partition(values, model.num_slots)
    splits = both_orientations(slots) if model.num_slots == 2 else [slots]
    return list(map(bundling.restore, splits))


def _partition_into_fewer_parts(model: Model, balancing: Balancing) -> list[Assignment]:
    """Return the best solution that balances the first k parts and leaves the others empty.

    This suits bin covering. k is found by a grid search that is refined around the best value. The
    list is empty if no k gives a solution.
    """
    if model.num_slots <= 2 or model.column_sum(SIZE) > _MAX_SINGLE_COPIES:
        return []
    solutions: dict[int, tuple[int, Assignment]] = {}
    low, high = 1, len(model.parts) - 1
    while True:
        stride = max(1, (high - low) // _GRID_POINTS)
        for num_parts in range(low, high + 1, stride):
            partition = partial(_differencing_into, model.part_slots[:num_parts])
            for assignment in _partitions(model, balancing, partition):
                evaluation = Evaluation(model, assignment)
                if evaluation.is_solution:
                    solutions[num_parts] = evaluation.cost, assignment
        if not solutions:
            return []
        best = min(solutions, key=lambda num_parts: solutions[num_parts][0])
        if stride == 1:
            return [solutions[best][1]]
        low, high = max(low, best - stride), min(high, best + stride)


def _differencing_into(slots: range, values: Sequence[int], _num_slots: int) -> list[int]:
    return [slots[index] for index in differencing(values, len(slots))]
