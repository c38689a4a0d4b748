"""Meet in the middle on one sum, in the memory of Schroeppel and Shamir.

Only the sums of each quarter of the lists are stored. Those of a half are made from two quarters
a slab at a time, in ascending order, so n items take about 2^(n/2) steps and 2^(n/4) memory.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import isqrt, prod

import numpy as np

from nppc.classical.arrays import Array, all_sums, cell_bytes, number_type, picks_of, step_weight
from nppc.classical.incumbent import CALL_STEPS, Budget, Incumbent
from nppc.classical.structure.lines import Decode, Line, improving

_MOST_QUARTER_BYTES = 2**22
_SLAB_BYTES = 2**20
_SLAB_PER_ROW = 16
_FIND_STEPS = 25
_COUNT_STEPS = 45
_WIDE_OPERATIONS = 16
_SLAB_CALLS = 100 * CALL_STEPS


def count_steps(line: Line) -> int | None:
    ends = {end for segment in line.segments for end in (segment.low, segment.high)}
    return _steps(line, counting=True, passes=len(ends - {0, line.top}))


def count(line: Line, budget: Budget) -> int:
    below_and_up_to = cache(_Halves(line, budget).count)
    up_to = (
        line.space if s.high == line.top else below_and_up_to(s.high)[1] for s in line.segments
    )
    return sum(up_to) - sum(below_and_up_to(s.low)[0] for s in line.segments if s.low)


def optimise_steps(line: Line) -> int | None:
    ends = [segment.best for segment in line.segments]
    mirrored = all(abs(a + b - line.top) <= 1 for a, b in zip(ends, reversed(ends), strict=True))
    # Two segments that are mirror images of each other take one pass.
    passes = (len(ends) + 1) // 2 if mirrored and _is_symmetric(line) else len(ends)
    return _steps(line, counting=False, passes=passes)


def optimise(line: Line, decode: Decode, incumbent: Incumbent) -> None:
    """For each segment, find the sum nearest to its better end."""
    upright = _Halves(line, incumbent.budget)
    symmetric = _is_symmetric(line)
    inverted = upright if symmetric else _Halves(line.mirrored(), incumbent.budget)
    for segment in line.promising(incumbent):
        rising = segment.slope > 0
        goal = line.mirror(segment) if rising else segment
        for reached, values in (inverted if rising else upright).approach(goal.high):
            rest = improving(goal, incumbent)
            if rest and reached >= rest.low:
                incumbent.offer(
                    decode(
                        own.index(max(own) - value if rising else value)
                        for own, value in zip(line.options, values, strict=True)
                    )
                )
                if not improving(goal, incumbent):
                    break


def largest_sum(line: Line, target: int, budget: Budget) -> tuple[int, list[int]]:
    """The largest sum up to a target that is not negative, and its number from each list."""
    for found in _Halves(line, budget).approach(target):
        if found[0] == target:
            break
    return found


def dealt(options: Sequence[Sequence[int]], hands: int) -> list[list[int]]:
    """The indices of the lists, in groups with about equally many ways to pick."""
    groups: list[list[int]] = [[] for _ in range(hands)]
    sizes = [1] * hands
    for index in sorted(range(len(options)), key=lambda index: -len(options[index])):
        smallest = sizes.index(min(sizes))
        groups[smallest].append(index)
        sizes[smallest] *= len(options[index])
    return groups


def _is_symmetric(line: Line) -> bool:
    return all(len(own) <= 2 for own in line.options)


def _steps(line: Line, counting: bool, passes: int) -> int | None:
    if line.space > (_MOST_QUARTER_BYTES // cell_bytes(line.top)) ** 4:
        return None
    a, b, c, d = (prod(len(line.options[i]) for i in hand) for hand in dealt(line.options, 4))
    return max(1, passes) * (_SLAB_CALLS + _sum_steps(line, counting) * (a * d + b * c))


def _sum_steps(line: Line, counting: bool) -> int:
    """For each sum of a half."""
    return max(_COUNT_STEPS if counting else _FIND_STEPS, _WIDE_OPERATIONS * step_weight(line.top))


class _Quarter:
    """The different sums of some lists in ascending order, and in how many ways each is made."""

    def __init__(self, line: Line, lists: list[int]) -> None:
        self._options = {index: line.options[index] for index in lists}
        sums = all_sums(self._options.values(), number_type(line.top))
        self.sums, self._firsts, ways = np.unique(sums, return_index=True, return_counts=True)
        self.ways: Array = ways.astype(number_type(line.space))

    def values(self, total: int) -> dict[int, int]:
        """The number to take from each list for this sum."""
        index = int(self._firsts[np.searchsorted(self.sums, total)])
        picks = picks_of(index, map(len, self._options.values()))
        return {i: own[pick] for (i, own), pick in zip(self._options.items(), picks, strict=True)}


class _Stream:
    """All `rows[i] + columns[j]`, handed out in slabs from the least up. `columns` ascends."""

    def __init__(self, rows: Array, columns: Array, row_ways: Array, column_ways: Array) -> None:
        self._rows, self._columns = rows, columns
        self._row_ways, self._column_ways = row_ways, column_ways
        self._cursors = np.zeros(len(rows), np.intp)
        self.left = len(rows) * len(columns)

    def least(self) -> int:
        live = self._cursors < len(self._columns)
        return int((self._rows[live] + self._columns[self._cursors[live]]).min())

    def lengths(self, bound: int) -> Array:
        """How many sums below `bound` each row still has."""
        lengths: Array = np.searchsorted(self._columns, bound - self._rows) - self._cursors
        return lengths

    def take(self, lengths: Array, weighted: bool) -> tuple[Array, Array]:
        """The next sums in ascending order, and if `weighted` the ways to make each."""
        ends = np.cumsum(lengths)
        columns = np.arange(ends[-1]) + np.repeat(self._cursors - ends + lengths, lengths)
        sums = np.repeat(self._rows, lengths) + self._columns[columns]
        self._cursors += lengths
        self.left -= len(sums)
        # Python's integers are dear to compare, and a merge sort uses the rows' own order.
        wide = sums.dtype == object
        if not weighted:
            return np.sort(sums, stable=wide), lengths[:0]
        order = np.argsort(sums, stable=wide)
        return sums[order], (np.repeat(self._row_ways, lengths) * self._column_ways[columns])[order]


class _Halves:
    """A pick is at most a target just when its left half is at most target - its right half."""

    def __init__(self, line: Line, budget: Budget) -> None:
        budget.spend(_SLAB_CALLS + 400 * isqrt(isqrt(line.space)))
        self._line = line
        self._budget = budget
        a, b, c, d = (_Quarter(line, lists) for lists in dealt(line.options, 4))
        self._left, self._right = (a, d), (b, c)
        rows = max(len(quarter.sums) for quarter in (a, b, c, d))
        self._slab = max(_SLAB_BYTES // cell_bytes(line.top), _SLAB_PER_ROW * rows)
        self._gaps: list[tuple[int, int, list[int]]] = []

    def count(self, target: int) -> tuple[int, int]:
        """How many picks have a sum below the target, and how many at most the target."""
        below = up_to = passed = 0
        for (lefts, left_ways), (limits, ways) in self._slabs(target, weighted=True):
            running = np.concatenate(([0], np.cumsum(left_ways))) + np.array(passed, ways.dtype)
            below += int(running[np.searchsorted(lefts, limits, "left")] @ ways)
            up_to += int(running[np.searchsorted(lefts, limits, "right")] @ ways)
            passed = int(running[-1])
        return below, up_to

    def approach(self, target: int) -> Iterator[tuple[int, list[int]]]:
        """Ever larger sums up to the target, each with its numbers. The last is the largest."""
        for reached, limit, values in self._gaps:
            if reached <= target <= limit:
                yield reached, values
                return
        reached, values = -1, []
        last: Array = np.zeros(0, self._left[0].sums.dtype)
        for (lefts, _), (limits, _) in self._slabs(target, weighted=False):
            lefts = np.concatenate((last, lefts))
            last = lefts[-1:]
            limits = limits[np.searchsorted(limits, lefts[0]) :] if len(lefts) else limits[:0]
            if not len(limits):
                continue
            gaps = limits - lefts[np.searchsorted(lefts, limits, "right") - 1]
            nearest = np.argmin(gaps)
            gap, limit = int(gaps[nearest]), int(limits[nearest])
            if target - gap > reached:
                reached, values = target - gap, self._values(limit - gap, target - limit)
                yield reached, values
        self._gaps.append((reached, target, values))

    def _slabs(
        self, target: int, weighted: bool
    ) -> Iterator[tuple[tuple[Array, Array], tuple[Array, Array]]]:
        """The left sums, and the target less the right sums, in the same stretches of values."""
        (a, b), (c, d) = self._left, self._right
        lefts = _Stream(a.sums[::-1], b.sums, a.ways[::-1], b.ways)
        limits = _Stream(target - c.sums, -d.sums[::-1], c.ways, d.ways[::-1])
        width = 2 * self._line.top + 1
        while limits.left:
            start = min(stream.least() for stream in (lefts, limits) if stream.left)
            while True:
                bound = min(start + width, target + 1)
                lengths = lefts.lengths(bound), limits.lengths(bound)
                size = int(lengths[0].sum() + lengths[1].sum())
                if size <= self._slab:
                    break
                width = max(1, width * self._slab // (2 * size))
            self._budget.spend(size * _sum_steps(self._line, weighted))
            yield lefts.take(lengths[0], weighted), limits.take(lengths[1], weighted)
            width *= 2 if 2 * size < self._slab else 1

    def _values(self, left: int, right: int) -> list[int]:
        values: dict[int, int] = {}
        for (first, second), total in ((self._left, left), (self._right, right)):
            rests = total - first.sums
            matches = second.sums[np.searchsorted(second.sums[:-1], rests)] == rests
            rest = int(rests[np.argmax(matches)])
            values |= first.values(total - rest) | second.values(rest)
        return [values[index] for index in range(len(values))]
