"""Items by kind, the patterns that fill one bin, and the bounds that need no linear program."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul
from typing import NamedTuple

Pattern = tuple[tuple[int, int], ...]
"""The kinds in one bin, in ascending order, each with its number."""
Filling = list[tuple[Pattern, int]]
"""Patterns, each with the number of bins that it fills."""

_MOST_PIGEONS = 200


class Stock(NamedTuple):
    """`weights[c][k]` is that of kind k in column c, and does not rise with k in column 0.

    A pattern keeps within every limit. If `covering`, it reaches the only one.
    """

    weights: tuple[tuple[int, ...], ...]
    limits: tuple[int, ...]
    covering: bool

    @property
    def sign(self) -> int:
        """Of the number of bins, in what is minimised."""
        return -1 if self.covering else 1

    def most(self, kind: int, rooms: Sequence[int], demand: int) -> int:
        """How many of a kind fit into the room, or are of any use in covering it."""
        if self.covering:
            return min(demand, -(-rooms[0] // self.weights[0][kind]))
        for weights, room in zip(self.weights, rooms, strict=True):
            if weights[kind] * demand > room:
                demand = room // weights[kind]
        return demand

    def rooms(self, pattern: Pattern, rooms: Sequence[int] = ()) -> list[int]:
        """What the pattern leaves of the `rooms`, or of an empty bin."""
        pairs = zip(self.weights, rooms or self.limits, strict=True)
        return [room - sum(own[kind] * count for kind, count in pattern) for own, room in pairs]

    def slack(self, demands: Sequence[int], bins: int) -> int:
        """The room in column 0 that the bins leave in all, or the excess over their limit."""
        return self.sign * (bins * self.limits[0] - sum(map(mul, self.weights[0], demands)))

    def rules_out(self, demands: Sequence[int], bins: int) -> bool:
        if self.covering:
            useful = (min(weight, self.limits[0]) for weight in self.weights[0])
            return min(demands) < 0 or sum(map(mul, useful, demands)) < bins * self.limits[0]
        columns = zip(self.weights, self.limits, strict=True)
        return any(_overflows(weights, demands, limit, bins) for weights, limit in columns)

    def first_fit(self, demands: Sequence[int]) -> Iterator[tuple[Pattern, int]]:
        """First fit decreasing, a bin at a time. Each kind must fit into an empty bin."""
        left = {kind: demand for kind, demand in enumerate(demands) if demand}
        while left:
            pattern, rooms = [], list(self.limits)
            for kind, demand in left.items():
                if self.weights[0][kind] <= rooms[0] and (count := self.most(kind, rooms, demand)):
                    pattern.append((kind, count))
                    rooms = self.rooms(((kind, count),), rooms)
            times = min(left[kind] // count for kind, count in pattern)
            for kind, count in pattern:
                left[kind] -= count * times
                if not left[kind]:
                    del left[kind]
            yield tuple(pattern), times


def _overflows(weights: Sequence[int], demands: Sequence[int], limit: int, bins: int) -> bool:
    kinds = sorted(pair for pair in zip(weights, demands, strict=True) if pair[1])
    if not kinds or bins <= 0 or kinds[-1][0] > limit:
        return bool(kinds) or bins < 0
    sizes = [weight for weight, _ in kinds]
    counts = list(accumulate((demand for _, demand in kinds), initial=0))
    sums = list(accumulate((weight * demand for weight, demand in kinds), initial=0))

    def lightest(count: int) -> int:
        kind = bisect_left(counts, count)
        return sums[kind] - (counts[kind] - count) * sizes[kind - 1]

    # Martello and Toth's L2: an item that leaves no room for one of some size takes a whole bin.
    for first, size in enumerate(sizes[: bisect_right(sizes, limit // 2)]):
        last = bisect_right(sizes, limit - size)
        if sums[last] - sums[first] + (counts[-1] - counts[last]) * limit > bins * limit:
            return True
    # Of the p * bins + r heaviest items, the r bins that hold most have r (p + 1) or more.
    every = counts[-1]
    firsts = range(bins + 1, min(every, _MOST_PIGEONS * bins) + 1, bins)
    for heaviest in (*firsts, *(every - lighter for lighter in counts[:-1])):
        each, rest = divmod(heaviest - 1, bins)
        others, fuller = every - heaviest, rest + 1
        if lightest(others + fuller * (each + 1)) - lightest(others) > fuller * limit:
            return True
    return False
