"""The largest differencing method of Karmarkar and Karp, in O(n log n) for two parts."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush, heapreplace

_EMPTY = -1
"""Stands for the first item of a part that has none."""

_Parts = list[tuple[int, int]]
"""A heap of the sum and first item of each part. Parts that are missing are empty."""


def differencing(values: Sequence[int], slots: int) -> list[int]:
    """A place for each value. The sums do not depend on the order of the values."""
    order = sorted(range(len(values)), key=values.__getitem__)
    ranked = [values[item] for item in order]
    found = _two_ways(ranked) if slots == 2 else _many_ways(ranked, slots)
    assignment = [0] * len(values)
    for item, slot in zip(order, found, strict=True):
        assignment[item] = slot
    return assignment


def _two_ways(values: list[int]) -> list[int]:
    """Put the two largest numbers on opposite sides and keep their difference, until one is left.

    A heap entry is one integer, which is thrice as fast as a pair: minus the size, then the item.
    """
    bits = len(values).bit_length()
    mask = (1 << bits) - 1
    heap = [-abs(value) << bits | item for item, value in enumerate(values)]
    heapify(heap)
    larger, smaller = [], []
    for _ in range(len(values) - 1):
        first, second = heappop(heap), heap[0]
        heapreplace(heap, first - (second & ~mask))
        larger.append(first & mask)
        smaller.append(second & mask)
    sides = [0] * len(values)
    for kept, opposed in zip(reversed(larger), reversed(smaller), strict=True):
        sides[opposed] = 1 - sides[kept]
    return [side ^ (value < 0) for side, value in zip(sides, values, strict=True)]


def _many_ways(values: list[int], slots: int) -> list[int]:
    """Join the two most uneven partial splits, heaviest part to lightest, until one is left."""
    splits: list[tuple[int, int, int, _Parts]] = []
    for item, value in enumerate(values):
        # A missing part must be the lightest, so beside a negative number all are written out.
        empties = [(0, _EMPTY)] * (slots - 1) if value < 0 else []
        splits.append((-abs(value), item, max(value, 0), [(value, item), *empties]))
    heapify(splits)
    joins: list[tuple[int, int]] = []
    while len(splits) > 1:
        _, label, top, parts = heappop(splits)
        _, _, other_top, others = splits[0]
        if len(parts) < len(others):
            top, parts, others = other_top, others, parts
        top = _join(parts, others, slots, top, joins)
        bottom = parts[0][0] if len(parts) == slots else 0
        heapreplace(splits, (bottom - top, label, top, parts))
    assignment = [0] * len(values)
    for slot, (_, first) in enumerate(sorted(splits[0][3], reverse=True) if splits else []):
        if first != _EMPTY:
            assignment[first] = slot
    for first, joined in reversed(joins):
        assignment[joined] = assignment[first]
    return assignment


def _join(parts: _Parts, others: _Parts, slots: int, top: int, joins: list[tuple[int, int]]) -> int:
    """Merge the shorter `others` into `parts`, whose largest sum is `top`; give the new one."""
    others.sort(reverse=True)
    for index in range(slots - len(parts), len(others)):
        (weight, first), (added, joined) = heappop(parts), others[index]
        if _EMPTY not in (first, joined):
            joins.append((first, joined))
        others[index] = (weight + added, joined if first == _EMPTY else first)
    largest = max(others)[0]
    top = max(top, largest) if parts else largest
    for part in others:
        heappush(parts, part)
    return top
