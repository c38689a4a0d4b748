"""The largest differencing method of Karmarkar and Karp, in O(n log n) for two parts."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush, heapreplace

_NO_ITEM = -1
"""The representative of an empty part."""

_Parts = list[tuple[int, int]]
"""A partial partition: a min-heap of (sum, representative item). Empty parts may be omitted."""


def differencing(values: Sequence[int], num_slots: int) -> list[int]:
    """Return a slot for each value. The slots' sums do not depend on the order of the values."""
    order = sorted(range(len(values)), key=values.__getitem__)
    ascending = [values[item] for item in order]
    slots = _two_way(ascending) if num_slots == 2 else _multiway(ascending, num_slots)
    assignment = [0] * len(values)
    for item, slot in zip(order, slots, strict=True):
        assignment[item] = slot
    return assignment


def _two_way(values: list[int]) -> list[int]:
    """Put the two largest numbers on opposite sides and keep their difference, until one is left.

    A heap entry packs -|value| and the item into one integer, which is three times faster than a
    tuple.
    """
    bits = len(values).bit_length()
    item_mask = (1 << bits) - 1
    heap = [(-abs(value) << bits) | item for item, value in enumerate(values)]
    heapify(heap)
    larger_items, smaller_items = [], []
    for _ in range(len(values) - 1):
        first, second = heappop(heap), heap[0]
        heapreplace(heap, first - (second & ~item_mask))
        larger_items.append(first & item_mask)
        smaller_items.append(second & item_mask)
    sides = [0] * len(values)
    for larger, smaller in zip(reversed(larger_items), reversed(smaller_items), strict=True):
        sides[smaller] = 1 - sides[larger]
    return [side ^ (value < 0) for side, value in zip(sides, values, strict=True)]


def _multiway(values: list[int], num_slots: int) -> list[int]:
    """Merge the two partial partitions with the largest spread, until one is left."""
    # An entry is (smallest sum - largest sum, tie-breaker, largest sum, parts).
    heap: list[tuple[int, int, int, _Parts]] = []
    for item, value in enumerate(values):
        # Omitted parts must be the lightest, so beside a negative sum the empty ones are listed.
        empty_parts = [(0, _NO_ITEM)] * (num_slots - 1) if value < 0 else []
        heap.append((-abs(value), item, max(value, 0), [(value, item), *empty_parts]))
    heapify(heap)
    unions: list[tuple[int, int]] = []
    while len(heap) > 1:
        _, tie_breaker, largest, parts = heappop(heap)
        _, _, other_largest, others = heap[0]
        if len(parts) < len(others):
            largest, parts, others = other_largest, others, parts
        largest = _merge(parts, others, num_slots, largest, unions)
        smallest = parts[0][0] if len(parts) == num_slots else 0
        heapreplace(heap, (smallest - largest, tie_breaker, largest, parts))
    assignment = [0] * len(values)
    final_parts = sorted(heap[0][3], reverse=True) if heap else []
    for slot, (_, representative) in enumerate(final_parts):
        if representative != _NO_ITEM:
            assignment[representative] = slot
    for representative, absorbed in reversed(unions):
        assignment[absorbed] = assignment[representative]
    return assignment


def _merge(
    parts: _Parts, others: _Parts, num_slots: int, largest: int, unions: list[tuple[int, int]]
) -> int:
    """Merge the shorter `others` into `parts`, pairing the heaviest with the lightest.

    `largest` is the largest sum in `parts`, and the new largest sum is returned. Each pair of
    representatives whose parts are united is appended to `unions`.
    """
    others.sort(reverse=True)
    for index in range(num_slots - len(parts), len(others)):
        (load, item), (other_load, other_item) = heappop(parts), others[index]
        if _NO_ITEM not in (item, other_item):
            unions.append((item, other_item))
        others[index] = (load + other_load, other_item if item == _NO_ITEM else item)
    largest_merged = max(others)[0]
    largest = max(largest, largest_merged) if parts else largest_merged
    for part in others:
        heappush(parts, part)
    return largest
