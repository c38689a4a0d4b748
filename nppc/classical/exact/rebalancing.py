"""A local search for even sums in many parts: split the items of two parts anew, exactly."""

from random import Random

from nppc.classical.exact import meet_in_middle
from nppc.classical.heuristics.differencing import differencing
from nppc.classical.incumbent import Budget, GaveUp, Incumbent
from nppc.classical.structure.bundles import Bundles
from nppc.classical.structure.lines import grounded
from nppc.classical.structure.shapes import balance
from nppc.model.conditions import items_in
from nppc.model.evaluation import Evaluation

_SAMPLES = (18, 28, 36)
"""How many items move at once. The next is taken when one brings no more."""
_TRIES_PER_PLACE = 6
_STEPS_PER_ITEM = 200
_MOST_SINGLE = 1_000


def improve(incumbent: Incumbent) -> None:
    """It proves nothing, so it ends by giving up unless a solution meets the lower bound."""
    bundles = Bundles(incumbent.model, singly=_MOST_SINGLE)
    model = bundles.model
    values = model.columns[balance(model).column].values
    named = set(items_in(model.condition))
    best = incumbent.best
    slots = bundles.slots(best) if best else differencing(values, model.num_slots)
    random = Random(0)
    for sample in _SAMPLES:
        misses = 0
        while misses < _TRIES_PER_PLACE * model.num_slots:
            incumbent.budget.spend(_STEPS_PER_ITEM * model.num_items)
            misses += 1
            sums = [0] * model.num_slots
            for value, slot in zip(values, slots, strict=True):
                sums[slot] += value
            first = sums.index(max(sums) if misses % 2 else min(sums))
            second = (first + random.randrange(1, model.num_slots)) % model.num_slots
            pool = [i for i, at in enumerate(slots) if at in (first, second) and i not in named]
            pool = random.sample(pool, min(sample, len(pool)))
            held = sum(values[item] for item in pool if slots[item] == first)
            aim = held + (sums[second] - sums[first]) // 2
            reached, inside = _nearest([values[item] for item in pool], aim, incumbent.budget)
            gap = sums[second] - sums[first]
            gain = abs(gap) - abs(gap - 2 * (reached - held))
            if gain < 0:
                continue
            moved = slots.copy()
            for item, is_inside in zip(pool, inside, strict=True):
                moved[item] = first if is_inside else second
            if Evaluation(model, moved).is_solution:
                incumbent.offer(bundles.codes(moved))
            elif incumbent.best is not None:
                continue
            slots, misses = moved, 0 if gain else misses
    raise GaveUp


def _nearest(values: list[int], aim: int, budget: Budget) -> tuple[int, list[bool]]:
    """The largest sum of some values up to `aim`, or else the least, and which values make it."""
    bottom = sum(value for value in values if value < 0)
    line = grounded([[0, value] for value in values], [])
    reached, taken = meet_in_middle.largest_sum(line, max(0, min(line.top, aim - bottom)), budget)
    inside = [number == own[1] for number, own in zip(taken, line.options, strict=True)]
    return reached + bottom, inside
