"""A local search for multiway number partitioning: repartition two slots at a time, exactly.

A move takes the heaviest or the lightest slot and a random other one. It samples some of their
items, and divides these as evenly as possible by meet in the middle.
"""

from random import Random

from nppc.classical.exact import meet_in_middle
from nppc.classical.heuristics.differencing import differencing
from nppc.classical.incumbent import Budget, GaveUp, Incumbent
from nppc.classical.structure.bundles import bundled
from nppc.classical.structure.shapes import as_balancing
from nppc.classical.structure.sums import normalised
from nppc.model.conditions import items_in
from nppc.model.evaluation import Evaluation

_SAMPLE_SIZES = (18, 28, 36)
"""The number of items in a move. The next size is used when a size stops giving improvements."""
_FAILURES_PER_SLOT = 6
_STEPS_PER_ITEM = 200
_MAX_SINGLE_COPIES = 1_000


def improve(incumbent: Incumbent) -> None:
    """Offer improvements to the incumbent, until `ProvedOptimal` or `GaveUp` is raised."""
    bundling = bundled(incumbent.model, _MAX_SINGLE_COPIES)
    model = bundling.model
    values = model.columns[as_balancing(model).column].values
    constrained = set(items_in(model.condition))
    best = incumbent.best
    slots = bundling.embed(best) if best else differencing(values, model.num_slots)
    random = Random(0)
    for sample_size in _SAMPLE_SIZES:
        failures = 0
        while failures < _FAILURES_PER_SLOT * model.num_slots:
            incumbent.budget.spend(_STEPS_PER_ITEM * model.num_items)
            failures += 1
            loads = [0] * model.num_slots
            for value, slot in zip(values, slots, strict=True):
                loads[slot] += value
            first = loads.index(max(loads) if failures % 2 else min(loads))
            second = (first + random.randrange(1, model.num_slots)) % model.num_slots
            movable = [
                item
                for item, slot in enumerate(slots)
                if slot in (first, second) and item not in constrained
            ]
            sample = random.sample(movable, min(sample_size, len(movable)))
            gap = loads[second] - loads[first]
            old_share = sum(values[item] for item in sample if slots[item] == first)
            weights = [values[item] for item in sample]
            new_share, in_first = _subset_sum(weights, old_share + gap // 2, incumbent.budget)
            gain = abs(gap) - abs(gap - 2 * (new_share - old_share))
            if gain < 0:
                continue
            moved = slots.copy()
            for item, is_in_first in zip(sample, in_first, strict=True):
                moved[item] = first if is_in_first else second
            if Evaluation(model, moved).is_solution:
                incumbent.offer(bundling.restore(moved))
            elif incumbent.best is not None:
                continue
            slots = moved
            if gain:
                failures = 0
    raise GaveUp


def _subset_sum(values: list[int], target: int, budget: Budget) -> tuple[int, list[bool]]:
    """Return the largest subset sum <= `target`, or else the smallest, and its members."""
    min_sum = sum(value for value in values if value < 0)
    problem = normalised([[0, value] for value in values], [])
    shifted_target = max(0, min(problem.max_sum, target - min_sum))
    reached, numbers = meet_in_middle.largest_sum(problem, shifted_target, budget)
    taken = [number == group[1] for number, group in zip(numbers, problem.groups, strict=True)]
    return reached + min_sum, taken
