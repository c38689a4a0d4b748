"""The cutting-stock form of bin packing and covering, and its combinatorial bounds.

Items of equal weights form a *type*, whose *demand* is its number of items. A *pattern* is the
content of one bin, and a *filling* says how many bins use each pattern.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul
from typing import NamedTuple

Pattern = tuple[tuple[int, int], ...]
"""Pairs of an item type and its number of items, in ascending order of type."""
Filling = list[tuple[Pattern, int]]
"""Pairs of a pattern and the number of bins that use it."""

_MAX_ITEMS_PER_BIN = 200
"""The pigeonhole bound is tried for up to this many items per bin."""


class CuttingStock(NamedTuple):
    """The item types and the bin size. The demands and the number of bins are passed separately."""

    weights: tuple[tuple[int, ...], ...]
    """`weights[c][t]` is the weight of type t in column c. Column 0 is in descending order."""
    limits: tuple[int, ...]
    """The capacity of a bin in each column or, in a covering, the one load that it must reach."""
    covering: bool

    @property
    def sign(self) -> int:
        """1 if the number of bins is minimised (packing), and -1 if it is maximised (covering)."""
        return -1 if self.covering else 1

    def max_count(self, item_type: int, rooms: Sequence[int], demand: int) -> int:
        """Return how many items of a type fit in `rooms` or, in a covering, help to cover it."""
        if self.covering:
            return min(demand, -(-rooms[0] // self.weights[0][item_type]))
        count = demand
        for weights, room in zip(self.weights, rooms, strict=True):
            if weights[item_type] * count > room:
                count = room // weights[item_type]
        return count

    def rooms_after(self, pattern: Pattern, rooms: Sequence[int] = ()) -> list[int]:
        """Return what the pattern leaves of `rooms`, which default to those of an empty bin."""
        return [
            room - sum(weights[item_type] * count for item_type, count in pattern)
            for weights, room in zip(self.weights, rooms or self.limits, strict=True)
        ]

    def slack(self, demands: Sequence[int], bins: int) -> int:
        """Return the total unused room in column 0 or, in a covering, the total excess weight."""
        return self.sign * (bins * self.limits[0] - sum(map(mul, self.weights[0], demands)))

    def is_ruled_out(self, demands: Sequence[int], bins: int) -> bool:
        """Return whether a combinatorial bound proves that the bins cannot be filled."""
        if self.covering:
            useful = (min(weight, self.limits[0]) for weight in self.weights[0])
            return min(demands) < 0 or sum(map(mul, useful, demands)) < bins * self.limits[0]
        columns = zip(self.weights, self.limits, strict=True)
        return any(_overflows(weights, demands, capacity, bins) for weights, capacity in columns)

    def first_fit(self, demands: Sequence[int]) -> Iterator[tuple[Pattern, int]]:
        """Yield the filling of first fit decreasing. Every type must fit in an empty bin."""
        unpacked = {item_type: demand for item_type, demand in enumerate(demands) if demand}
        while unpacked:
            pattern, rooms = [], list(self.limits)
            for item_type, demand in unpacked.items():
                if self.weights[0][item_type] > rooms[0]:
                    continue
                if count := self.max_count(item_type, rooms, demand):
                    pattern.append((item_type, count))
                    rooms = self.rooms_after(((item_type, count),), rooms)
            repeats = min(unpacked[item_type] // count for item_type, count in pattern)
            for item_type, count in pattern:
                unpacked[item_type] -= count * repeats
                if not unpacked[item_type]:
                    del unpacked[item_type]
            yield tuple(pattern), repeats


def _overflows(weights: Sequence[int], demands: Sequence[int], capacity: int, bins: int) -> bool:
    """Return whether the L2 or the pigeonhole bound shows that one column needs more bins."""
    types = sorted(pair for pair in zip(weights, demands, strict=True) if pair[1])
    if not types or bins <= 0 or types[-1][0] > capacity:
        return bool(types) or bins < 0
    sizes = [weight for weight, _ in types]
    prefix_counts = list(accumulate((demand for _, demand in types), initial=0))
    prefix_sums = list(accumulate((weight * demand for weight, demand in types), initial=0))
    num_items = prefix_counts[-1]

    def sum_of_lightest(count: int) -> int:
        end = bisect_left(prefix_counts, count)
        return prefix_sums[end] - (prefix_counts[end] - count) * sizes[end - 1]

    # Martello and Toth's L2: ignore the items below some size. An item that leaves no room for one
    # of that size then occupies a whole bin.
    for first, size in enumerate(sizes[: bisect_right(sizes, capacity // 2)]):
        end = bisect_right(sizes, capacity - size)
        whole_bins = num_items - prefix_counts[end]
        if prefix_sums[end] - prefix_sums[first] + whole_bins * capacity > bins * capacity:
            return True
    # Pigeonhole: of the p * bins + r heaviest items, the r fullest bins hold at least r (p + 1).
    one_past_multiples = range(bins + 1, min(num_items, _MAX_ITEMS_PER_BIN * bins) + 1, bins)
    type_boundaries = (num_items - lighter for lighter in prefix_counts[:-1])
    for num_heavy in (*one_past_multiples, *type_boundaries):
        per_bin, remainder = divmod(num_heavy - 1, bins)
        num_light, fullest = num_items - num_heavy, remainder + 1
        load = sum_of_lightest(num_light + fullest * (per_bin + 1)) - sum_of_lightest(num_light)
        if load > fullest * capacity:
            return True
    return False
