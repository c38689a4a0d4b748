"""The patterns that are worth most at given values of the kinds, in exact integers.

A depth-first search, bounded by a knapsack table for each limit. Where a limit is too large for a
table, the weights are rounded in favour of the pattern, so that the table still bounds it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.exact.patterns.stock import Pattern, Stock
from nppc.classical.incumbent import CALL_STEPS, Budget, GaveUp

MOST_CELLS = 2**22
_MOST_TABLES = 3
_NEVER = -(2**62)
_DEEPEST = 300
_NODE_STEPS = 6 * CALL_STEPS
_PATTERNS_PER_ROUND = 40


class Pricing:
    """No pattern holds more of a kind than its demand. With `covering`, no value is positive."""

    def __init__(
        self, stock: Stock, demands: Sequence[int], values: Sequence[int], budget: Budget
    ) -> None:
        self._stock, self._demands, self._values, self._budget = stock, demands, values, budget
        self._kinds = [kind for kind, demand in enumerate(demands) if demand]
        limits = stock.limits[:_MOST_TABLES]
        self._scales = [1 + limit * len(self._kinds) // MOST_CELLS for limit in limits]
        self._tables = list(map(self._table, range(len(limits))))
        self._least = 0

    def above(self, level: int) -> tuple[int, list[Pattern]]:
        """A value that no pattern passes, and some patterns worth more than `level`."""
        best, found = level, []
        gains = self._gains(0, self._stock.limits)
        for rank, row in enumerate(np.argsort(-gains, kind="stable").tolist()):
            ceiling = int(gains[row])
            least = level + 1 if rank < _PATTERNS_PER_ROUND else best + 1
            if ceiling < least:
                break
            # An exact table is met at the first try.
            pattern = None
            for self._least in dict.fromkeys((ceiling, least)):
                for value, own in self._taking(row, self._stock.limits, 0, ()):
                    best, pattern, self._least = max(best, value), own, value + 1
                    if value == ceiling:
                        break
                if pattern:
                    found.append(pattern)
                    break
        return best, found

    def at_least(self, level: int) -> Iterator[Pattern]:
        """Every pattern of this value or more. A covering has no item after the one that covers."""
        self._least = level
        return (pattern for _, pattern in self._walk(0, self._stock.limits, 0, ()))

    def _walk(
        self, first: int, rooms: Sequence[int], value: int, pattern: Pattern
    ) -> Iterator[tuple[int, Pattern]]:
        """The ways to go on with the kinds from row `first`."""
        self._budget.spend(_NODE_STEPS)
        if len(pattern) > _DEEPEST:
            raise GaveUp
        if rooms[0] > 0 or not self._stock.covering:
            gains = self._gains(first, rooms)
            hopeful = np.flatnonzero(gains >= self._least - value)
            for row in hopeful[np.argsort(-gains[hopeful], kind="stable")].tolist():
                if gains[row] < self._least - value:
                    break
                yield from self._taking(first + row, rooms, value, pattern)
            if self._stock.covering:
                return
        if value >= self._least:
            yield value, pattern

    def _taking(
        self, row: int, rooms: Sequence[int], value: int, pattern: Pattern
    ) -> Iterator[tuple[int, Pattern]]:
        kind = self._kinds[row]
        for count in range(self._stock.most(kind, rooms, self._demands[kind]), 0, -1):
            left = self._stock.rooms(((kind, count),), rooms)
            gained = value + count * self._values[kind]
            yield from self._walk(row + 1, left, gained, (*pattern, (kind, count)))

    def _gains(self, first: int, rooms: Sequence[int]) -> Array:
        gains: Array = self._tables[0][first:, self._cells(rooms[0], 0)]
        for column in range(1, len(self._tables)):
            own = self._tables[column][first:, self._cells(rooms[column], column)]
            gains = np.minimum(gains, own)
        return gains

    def _cells(self, weight: int, column: int) -> int:
        sign = self._stock.sign
        return sign * (sign * weight // self._scales[column])

    def _table(self, column: int) -> Array:
        """[row, room]: the most that can be gained with that row's kind and any later ones."""
        stock, width = self._stock, self._cells(self._stock.limits[column], column) + 1
        table = np.empty((len(self._kinds), width), np.int64)
        later: Array = np.zeros(width, np.int64)
        later[1:] = _NEVER if stock.covering else 0
        for row, kind in reversed(list(enumerate(self._kinds))):
            cells, value = self._cells(stock.weights[column][kind], column), self._values[kind]
            left = stock.most(kind, stock.limits, self._demands[kind]) - 1
            self._budget.spend((4 * CALL_STEPS + 2 * width) * (1 + left.bit_length()))
            own, bundle = self._added(later, cells, value, table[row]), 1
            while left > 0:
                more = self._added(own, cells * bundle, value * bundle, np.empty_like(own))
                np.maximum(own, more, out=own)
                left -= bundle
                bundle = min(2 * bundle, left)
            np.maximum(later, own, out=later)
        return table

    def _added(self, gains: Array, cells: int, value: int, out: Array) -> Array:
        cells = min(cells, len(gains))
        out[:cells] = gains[0] + value if self._stock.covering else _NEVER
        np.add(gains[: len(gains) - cells], value, out=out[cells:])
        return out
