"""Meet in the middle on one sum, with the memory saving of Schroeppel and Shamir.

The groups are split into four quarters, and only the sums of each quarter are stored. The sums of
a half are generated from two quarters in ascending order, one chunk at a time. So n items take
about 2^(n/2) steps and 2^(n/4) memory.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import isqrt, prod

import numpy as np

from nppc.classical.arrays import (
    Array,
    all_sums,
    bytes_per_entry,
    choices_at,
    integer_dtype,
    steps_per_operation,
)
from nppc.classical.incumbent import CALL_STEPS, Budget, Incumbent
from nppc.classical.structure.sums import Decode, MultipleChoiceSubsetSum, improving_part

_MAX_QUARTER_BYTES = 2**22
_CHUNK_BYTES = 2**20
"""A chunk of this size stays in the processor's cache."""
_MIN_CHUNK_PER_ROW = 16
"""A chunk has room for this many sums per row, which amortises the scan over the rows."""
_FIND_STEPS = 25
_COUNT_STEPS = 45
"""The steps for each 64-bit sum of a half, when optimising and when counting."""
_BIG_INTEGER_OPERATIONS = 16
"""The operations for each sum of a half that does not fit in 64 bits."""
_SETUP_STEPS = 100 * CALL_STEPS

_Chunk = tuple[Array, Array]
"""Sums in ascending order, and the multiplicity of each. The latter is empty unless counting."""


def count_steps(problem: MultipleChoiceSubsetSum) -> int | None:
    """Return the steps that `count` takes, or None if it would need too much memory."""
    ends = {end for segment in problem.segments for end in (segment.low, segment.high)}
    return _estimate_steps(problem, counting=True, passes=len(ends - {0, problem.max_sum}))


def count(problem: MultipleChoiceSubsetSum, budget: Budget) -> int:
    """Return the number of combinations with a feasible sum."""
    ranks = cache(_Halves(problem, budget).ranks)
    at_most_high = sum(
        problem.num_combinations if segment.high == problem.max_sum else ranks(segment.high)[1]
        for segment in problem.segments
    )
    below_low = sum(ranks(segment.low)[0] for segment in problem.segments if segment.low)
    return at_most_high - below_low


def optimise_steps(problem: MultipleChoiceSubsetSum) -> int | None:
    """Return the most steps that `optimise` takes, or None if it would need too much memory."""
    targets = [segment.argmin for segment in problem.segments]
    pairs = zip(targets, reversed(targets), strict=True)
    are_complementary = all(abs(first + last - problem.max_sum) <= 1 for first, last in pairs)
    passes = len(targets)
    if are_complementary and _is_self_complementary(problem):
        passes = (passes + 1) // 2  # Two complementary targets share one pass.
    return _estimate_steps(problem, counting=False, passes=passes)


def optimise(problem: MultipleChoiceSubsetSum, decode: Decode, incumbent: Incumbent) -> None:
    """Offer the incumbent, for each segment, the reachable sum nearest to its cheaper end.

    The search approaches a target from below. Where a smaller sum is cheaper, it therefore runs on
    the complemented problem.
    """
    direct = complemented = _Halves(problem, incumbent.budget)
    if not _is_self_complementary(problem):
        complemented = _Halves(problem.complemented(), incumbent.budget)
    for segment in problem.improving_segments(incumbent):
        wants_small_sum = segment.slope > 0
        halves = complemented if wants_small_sum else direct
        goal = problem.complement(segment) if wants_small_sum else segment
        for reached, values in halves.approach(goal.high):
            wanted = improving_part(goal, incumbent)
            if wanted and reached >= wanted.low:
                choices = (
                    group.index(max(group) - value if wants_small_sum else value)
                    for group, value in zip(problem.groups, values, strict=True)
                )
                incumbent.offer(decode(choices))
                if not improving_part(goal, incumbent):
                    break


def largest_sum(
    problem: MultipleChoiceSubsetSum, target: int, budget: Budget
) -> tuple[int, list[int]]:
    """Return the largest reachable sum <= `target`, and its number from each group.

    The target must not be negative.
    """
    for found in _Halves(problem, budget).approach(target):
        if found[0] == target:
            break
    return found


def split_groups(groups: Sequence[Sequence[int]], num_sets: int) -> list[list[int]]:
    """Split the groups' indices into sets with about equal numbers of combinations."""
    sets: list[list[int]] = [[] for _ in range(num_sets)]
    sizes = [1] * num_sets
    for index in sorted(range(len(groups)), key=lambda index: -len(groups[index])):
        smallest = sizes.index(min(sizes))
        sets[smallest].append(index)
        sizes[smallest] *= len(groups[index])
    return sets


def _is_self_complementary(problem: MultipleChoiceSubsetSum) -> bool:
    """Return whether each group is {0} or {0, v}, so that complementing keeps its numbers."""
    return all(len(group) <= 2 for group in problem.groups)


def _estimate_steps(problem: MultipleChoiceSubsetSum, counting: bool, passes: int) -> int | None:
    if problem.num_combinations > (_MAX_QUARTER_BYTES // bytes_per_entry(problem.max_sum)) ** 4:
        return None
    quarters = split_groups(problem.groups, 4)
    a, b, c, d = (prod(len(problem.groups[index]) for index in quarter) for quarter in quarters)
    return max(1, passes) * (_SETUP_STEPS + _steps_per_sum(problem, counting) * (a * d + b * c))


def _steps_per_sum(problem: MultipleChoiceSubsetSum, counting: bool) -> int:
    big_integer_steps = _BIG_INTEGER_OPERATIONS * steps_per_operation(problem.max_sum)
    return max(_COUNT_STEPS if counting else _FIND_STEPS, big_integer_steps)


class _Quarter:
    """The distinct sums of some groups in ascending order, each with its multiplicity."""

    def __init__(self, problem: MultipleChoiceSubsetSum, indices: list[int]) -> None:
        self._groups = {index: problem.groups[index] for index in indices}
        sums = all_sums(self._groups.values(), integer_dtype(problem.max_sum))
        self.sums, self._entries, counts = np.unique(sums, return_index=True, return_counts=True)
        self.counts: Array = counts.astype(integer_dtype(problem.num_combinations))

    def values(self, target: int) -> dict[int, int]:
        """Return the number to take from each group so that the numbers add up to `target`."""
        entry = int(self._entries[np.searchsorted(self.sums, target)])
        choices = choices_at(entry, map(len, self._groups.values()))
        pairs = zip(self._groups.items(), choices, strict=True)
        return {index: group[choice] for (index, group), choice in pairs}


class _SumStream:
    """All sums `rows[i] + columns[j]`, produced in ascending chunks. `columns` must be sorted."""

    def __init__(
        self, rows: Array, columns: Array, row_counts: Array, column_counts: Array
    ) -> None:
        self._rows, self._columns = rows, columns
        self._row_counts, self._column_counts = row_counts, column_counts
        self._cursors = np.zeros(len(rows), np.intp)
        """For each row, the first column that has not been produced."""
        self.remaining = len(rows) * len(columns)

    def peek(self) -> int:
        """Return the smallest remaining sum."""
        unfinished = self._cursors < len(self._columns)
        return int((self._rows[unfinished] + self._columns[self._cursors[unfinished]]).min())

    def lengths_below(self, bound: int) -> Array:
        """Return, for each row, the number of remaining sums below `bound`."""
        lengths: Array = np.searchsorted(self._columns, bound - self._rows) - self._cursors
        return lengths

    def take(self, lengths: Array, counting: bool) -> _Chunk:
        """Remove and return the next `lengths[i]` sums of each row i."""
        ends = np.cumsum(lengths)
        columns = np.arange(ends[-1]) + np.repeat(self._cursors - ends + lengths, lengths)
        sums = np.repeat(self._rows, lengths) + self._columns[columns]
        self._cursors += lengths
        self.remaining -= len(sums)
        # Python integers are slow to compare. The stable sort is a merge sort, which needs fewer
        # comparisons here because each row is already sorted.
        stable = sums.dtype == object
        if not counting:
            return np.sort(sums, stable=stable), lengths[:0]
        order = np.argsort(sums, stable=stable)
        counts = np.repeat(self._row_counts, lengths) * self._column_counts[columns]
        return sums[order], counts[order]


class _Halves:
    """The two halves of a problem.

    left + right <= target  if and only if  left <= limit,  where limit = target - right. So both
    queries merge the ascending left sums with the ascending limits.
    """

    def __init__(self, problem: MultipleChoiceSubsetSum, budget: Budget) -> None:
        budget.spend(_SETUP_STEPS + 400 * isqrt(isqrt(problem.num_combinations)))
        self._problem = problem
        self._budget = budget
        a, b, c, d = (_Quarter(problem, indices) for indices in split_groups(problem.groups, 4))
        self._left, self._right = (a, d), (b, c)
        rows = max(len(quarter.sums) for quarter in (a, b, c, d))
        cache_sized = _CHUNK_BYTES // bytes_per_entry(problem.max_sum)
        self._chunk_size = max(cache_sized, _MIN_CHUNK_PER_ROW * rows)
        self._finished: list[tuple[int, int, list[int]]] = []
        """For each finished search: the largest sum, the target, and the numbers of that sum."""

    def ranks(self, target: int) -> tuple[int, int]:
        """Return the numbers of combinations with sum < `target` and with sum <= `target`."""
        below = at_most = earlier = 0
        for (lefts, left_counts), (limits, counts) in self._chunks(target, counting=True):
            prefix = np.concatenate(([0], np.cumsum(left_counts))) + np.array(earlier, counts.dtype)
            below += int(prefix[np.searchsorted(lefts, limits, "left")] @ counts)
            at_most += int(prefix[np.searchsorted(lefts, limits, "right")] @ counts)
            earlier = int(prefix[-1])
        return below, at_most

    def approach(self, target: int) -> Iterator[tuple[int, list[int]]]:
        """Yield increasing sums <= `target`, each with its numbers, ending with the largest."""
        for reached, earlier_target, values in self._finished:
            if reached <= target <= earlier_target:
                yield reached, values
                return
        reached, values = -1, []
        last_left: Array = np.zeros(0, self._left[0].sums.dtype)
        for (lefts, _), (limits, _) in self._chunks(target, counting=False):
            lefts = np.concatenate((last_left, lefts))
            last_left = lefts[-1:]
            limits = limits[np.searchsorted(limits, lefts[0]) :] if len(lefts) else limits[:0]
            if not len(limits):
                continue
            gaps = limits - lefts[np.searchsorted(lefts, limits, "right") - 1]
            nearest = np.argmin(gaps)
            gap, limit = int(gaps[nearest]), int(limits[nearest])
            if target - gap > reached:
                reached, values = target - gap, self._values(limit - gap, target - limit)
                yield reached, values
        self._finished.append((reached, target, values))

    def _chunks(self, target: int, counting: bool) -> Iterator[tuple[_Chunk, _Chunk]]:
        """Yield the left sums and the limits that lie in each of a series of ascending ranges.

        The width of the range adapts, so that the two chunks together stay near the chunk size.
        """
        (a, b), (c, d) = self._left, self._right
        lefts = _SumStream(a.sums[::-1], b.sums, a.counts[::-1], b.counts)
        limits = _SumStream(target - c.sums, -d.sums[::-1], c.counts, d.counts[::-1])
        width = 2 * self._problem.max_sum + 1
        while limits.remaining:
            start = min(stream.peek() for stream in (lefts, limits) if stream.remaining)
            while True:
                end = min(start + width, target + 1)
                left_lengths, limit_lengths = lefts.lengths_below(end), limits.lengths_below(end)
                size = int(left_lengths.sum() + limit_lengths.sum())
                if size <= self._chunk_size:
                    break
                width = max(1, width * self._chunk_size // (2 * size))
            self._budget.spend(size * _steps_per_sum(self._problem, counting))
            yield lefts.take(left_lengths, counting), limits.take(limit_lengths, counting)
            if 2 * size < self._chunk_size:
                width *= 2

    def _values(self, left_sum: int, right_sum: int) -> list[int]:
        """Return the number to take from each group so that the halves have these sums."""
        values: dict[int, int] = {}
        for (first, second), half_sum in ((self._left, left_sum), (self._right, right_sum)):
            needed = half_sum - first.sums
            matches = second.sums[np.searchsorted(second.sums[:-1], needed)] == needed
            second_sum = int(needed[np.argmax(matches)])
            values |= first.values(half_sum - second_sum) | second.values(second_sum)
        return [values[index] for index in range(len(values))]
