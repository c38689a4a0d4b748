"""All picks whose sum lies on a line's segments, by the two sorted lists of Horowitz and Sahni.

The lightest lists form the two halves. Any others are picked first, one way after the other.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, takewhile
from operator import mul

import numpy as np

from nppc.classical.arrays import all_sums, cell_bytes, number_type, picks_of, step_weight
from nppc.classical.incumbent import CALL_STEPS, Budget
from nppc.classical.structure.lines import Line

_HALF_BYTES = 2**23
_SEARCH_STEPS = 20


def picks(line: Line, budget: Budget) -> Iterator[list[int]]:
    order = sorted(range(len(line.options)), key=lambda index: max(line.options[index]))
    most = _HALF_BYTES // cell_bytes(line.top)
    left = _fitting(line, order[::2], most)
    right = _fitting(line, order[1::2], most)
    outer = sorted(set(order) - {*left, *right}, key=lambda index: -max(line.options[index]))
    sums = [
        all_sums((line.options[i] for i in half), number_type(line.top)) for half in (left, right)
    ]
    ranks = np.argsort(sums[0])[::-1], np.argsort(sums[1])
    lefts, rights = sums[0][ranks[0]], sums[1][ranks[1]]
    for segment in line.segments:
        for picked, taken in _outer_picks(line, outer, segment.low, segment.high, budget):
            budget.spend(len(lefts) * _SEARCH_STEPS * step_weight(line.top))
            firsts = np.searchsorted(rights, segment.low - taken - lefts, "left")
            ends = np.searchsorted(rights, segment.high - taken - lefts, "right")
            for row in np.flatnonzero(ends > firsts):
                for other in ranks[1][firsts[row] : ends[row]]:
                    budget.spend(CALL_STEPS * len(order))
                    found = dict(zip(outer, picked, strict=True))
                    for half, index in ((left, ranks[0][row]), (right, other)):
                        sizes = (len(line.options[i]) for i in half)
                        found.update(zip(half, picks_of(int(index), sizes), strict=True))
                    yield [found[index] for index in range(len(order))]


def _fitting(line: Line, lists: list[int], most: int) -> list[int]:
    ways = accumulate((len(line.options[index]) for index in lists), mul)
    return lists[: len(list(takewhile(lambda count: count <= most, ways)))]


def _outer_picks(
    line: Line, lists: Sequence[int], low: int, high: int, budget: Budget
) -> Iterator[tuple[tuple[int, ...], int]]:
    """The picks from which the segment can be reached, and their sums.

    Those come first that leave the other lists half of their range, where their sums are densest.
    """
    rests = [
        line.top - done for done in accumulate((max(line.options[i]) for i in lists), initial=0)
    ]
    stack: list[tuple[tuple[int, ...], int]] = [((), 0)]
    while stack:
        picked, taken = stack.pop()
        budget.spend(5 * CALL_STEPS)
        if len(picked) == len(lists):
            yield picked, taken
            continue
        rest, own = rests[len(picked) + 1], line.options[lists[len(picked)]]
        ways = [
            ((*picked, k), taken + v) for k, v in enumerate(own) if low - rest <= taken + v <= high
        ]
        stack += sorted(ways, key=lambda way: -abs(low + high - 2 * way[1] - rest))
