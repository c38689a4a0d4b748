"""Korf's complete Karmarkar-Karp search, with meet in the middle at its leaves.

Differencing ties items together until few groups are left, whose numbers are small. Where a
perfect split exists among many items, the first leaf nearly always holds one.
"""

from collections.abc import Iterable
from heapq import heapify, heappop, heapreplace
from itertools import chain
from math import prod

from nppc.classical.exact import meet_in_middle
from nppc.classical.incumbent import GaveUp, Incumbent
from nppc.classical.structure.lines import Decode, Line, grounded, moved
from nppc.model.model import Assignment

_LEAF_BITS = (20, 26, 32, 36, 40, 44, 48, 52, 56)
_STEPS_PER_LIST = 4_000


def optimise(line: Line, decode: Decode, incumbent: Incumbent) -> None:
    """Search one leaf of each size, and then all leaves of the largest."""
    pairs = sum(len(own) == 2 for own in line.options)
    spare = prod(len(own) for own in line.options if len(own) != 2).bit_length() - 1
    depths = [max(0, pairs + spare - bits) for bits in _LEAF_BITS if bits > spare + 1]
    goal = next(line.promising(incumbent), None)
    if goal is None:
        return
    if not depths:
        raise GaveUp
    aim = goal.best if goal.slope else max(goal.low, min(goal.high, line.top // 2))
    firsts = ((depth, 0) for depth in depths[:-1] if depth)
    for depth, sums in chain(firsts, ((depths[-1], sums) for sums in range(2 ** depths[-1]))):
        if not any(line.promising(incumbent)):
            return
        incumbent.budget.spend(_STEPS_PER_LIST * len(line.options))
        leaf = _Leaf(line, decode, aim, depth, sums)
        if meet_in_middle.optimise_steps(leaf.line) is None:
            raise GaveUp
        meet_in_middle.optimise(leaf.line, leaf.decode, incumbent)


class _Leaf:
    """What is left of a line after `depth` joins of its two largest groups of two-option lists.

    A join takes the difference, or the sum if its bit of `sums` is set; bit 0 is the last join.
    An extra number, the anchor, stands for the distance of `aim` from the middle of the line.
    """

    def __init__(self, line: Line, decode: Decode, aim: int, depth: int, sums: int) -> None:
        self._options = line.options
        self._decode = decode
        anchor = len(line.options)
        sizes = {index: max(own) for index, own in enumerate(line.options) if len(own) == 2}
        self._sides = _joined(sizes | {anchor: abs(2 * aim - line.top)}, depth, sums)
        self._anchored, side = self._sides.pop(anchor)
        self._anchored_side = side ^ (2 * aim > line.top)
        self._groups = {index: own for index, own in enumerate(line.options) if index not in sizes}
        for index, (group, side) in self._sides.items():
            self._groups.setdefault(group, [0, 0])[side] += sizes[index]
        settled = self._groups.pop(self._anchored, [0, 0])[self._anchored_side]
        segments = (moved(segment, -settled) for segment in line.segments)
        self.line = grounded(list(self._groups.values()), segments)

    def decode(self, leaf_picks: Iterable[int]) -> Assignment:
        chosen = dict(zip(self._groups, leaf_picks, strict=True))
        chosen[self._anchored] = self._anchored_side
        picks = dict(chosen)
        for index, (group, side) in self._sides.items():
            own = self._options[index]
            picks[index] = own.index(max(own) if chosen[group] == side else 0)
        return self._decode(picks[index] for index in range(len(self._options)))


def _joined(sizes: dict[int, int], depth: int, sums: int) -> dict[int, tuple[int, bool]]:
    """The group of each list, and the side of that group on which it takes its larger option."""
    heap = [(-size, index) for index, size in sizes.items()]
    heapify(heap)
    joins = []
    for step in reversed(range(depth)):
        (first, kept), (second, joined) = heappop(heap), heap[0]
        opposed = not sums >> step & 1
        heapreplace(heap, (first - second if opposed else first + second, kept))
        joins.append((kept, joined, opposed))
    sides = {index: (index, False) for _, index in heap}
    for kept, joined, opposed in reversed(joins):
        group, side = sides[kept]
        sides[joined] = (group, side ^ opposed)
    return sides
