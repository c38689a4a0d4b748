"""Meet in the middle on two sums, x and y.

The combinations of the right half are sorted by x. Those that give a feasible x together with one
left combination therefore form a contiguous range. A wavelet matrix then answers rank and select
queries on y, for all these ranges at once.
"""

from math import prod

import numpy as np

from nppc.classical.arrays import (
    Array,
    all_sums,
    bytes_per_entry,
    choices_at,
    integer_dtype,
    steps_per_operation,
)
from nppc.classical.exact.meet_in_middle import split_groups
from nppc.classical.incumbent import CALL_STEPS, Budget, Incumbent
from nppc.classical.structure.piecewise import Piece
from nppc.classical.structure.sums import (
    Decode,
    MultipleChoiceSubsetSum,
    TwoSumProblem,
    improving_part,
)

_MAX_HALF_BYTES = 2**24
_LEVEL_STEPS = 20
"""The steps for each combination of a half, on each level of the wavelet matrix."""
_SORT_STEPS = 50

_Ranges = tuple[Array, Array]
"""For each left combination, the start and the end of its range of right combinations."""


def estimate_steps(problem: TwoSumProblem) -> int | None:
    """Return the steps of `count` or `optimise`, or None if they would need too much memory."""
    x, y = problem.x, problem.y
    if x.num_combinations > (_MAX_HALF_BYTES // bytes_per_entry(max(x.max_sum, y.max_sum))) ** 2:
        return None
    return _pass_steps(problem) * (1 + 2 * len(x.segments) * len(y.segments))


def count(problem: TwoSumProblem, budget: Budget) -> int:
    """Return the number of combinations for which both sums are feasible."""
    halves = _SortedHalves(problem, budget)
    solutions = 0
    for ranges in map(halves.ranges, problem.x.segments):
        for segment in problem.y.segments:
            below_low, at_most_high = halves.ranks(ranges, segment)
            solutions += int((at_most_high - below_low).sum())
    return solutions


def optimise(problem: TwoSumProblem, decode: Decode, incumbent: Incumbent) -> None:
    """Offer the incumbent the best combination for each pair of an x and a y segment."""
    halves = _SortedHalves(problem, incumbent.budget)
    for ranges in map(halves.ranges, problem.x.segments):
        for segment in problem.y.improving_segments(incumbent):
            if found := halves.best(ranges, segment):
                y, choices = found
                if improving_part(segment._replace(low=y, high=y), incumbent):
                    incumbent.offer(decode(choices))


def _pass_steps(problem: TwoSumProblem) -> int:
    """Return the steps for building the wavelet matrix, or for one query on all ranges."""
    groups = problem.x.groups
    size = max(prod(len(groups[index]) for index in half) for half in split_groups(groups, 2))
    level_steps = size.bit_length() * (size * _LEVEL_STEPS + 10 * CALL_STEPS)
    largest = max(problem.x.max_sum, problem.y.max_sum)
    return level_steps + size * _SORT_STEPS * (1 + steps_per_operation(largest))


class _Half:
    """The sums x and y of all combinations of some groups, in ascending order of x."""

    def __init__(self, problem: TwoSumProblem, indices: list[int]) -> None:
        self._group_sizes = {index: len(problem.x.groups[index]) for index in indices}
        x, y = self._sums(problem.x), self._sums(problem.y)
        self._order = np.argsort(x, kind="stable")
        self.x, self.y = x[self._order], y[self._order]

    def choices(self, position: int) -> dict[int, int]:
        """Return the choice in each group for the combination at `position`."""
        choices = choices_at(int(self._order[position]), self._group_sizes.values())
        return dict(zip(self._group_sizes, choices, strict=True))

    def _sums(self, problem: MultipleChoiceSubsetSum) -> Array:
        groups = (problem.groups[index] for index in self._group_sizes)
        return all_sums(groups, integer_dtype(problem.max_sum))


class _SortedHalves:
    """Both halves, with a wavelet matrix on the ranks of the right half's y."""

    def __init__(self, problem: TwoSumProblem, budget: Budget) -> None:
        self._budget = budget
        self._max_y = problem.y.max_sum
        self._pass_steps = _pass_steps(problem)
        budget.spend(self._pass_steps)
        left, right = split_groups(problem.x.groups, 2)
        self._left, self._right = _Half(problem, left), _Half(problem, right)
        self._y_order = np.argsort(self._right.y, kind="stable")
        self._sorted_y = self._right.y[self._y_order]
        self._wavelet = _WaveletMatrix(np.argsort(self._y_order))

    def ranges(self, x_segment: Piece) -> _Ranges:
        """Return, for each left combination, the right ones that put x in the segment."""
        return (
            np.searchsorted(self._right.x, x_segment.low - self._left.x, "left"),
            np.searchsorted(self._right.x, x_segment.high - self._left.x, "right"),
        )

    def ranks(self, ranges: _Ranges, y_segment: Piece) -> tuple[Array, Array]:
        """Return how many combinations in each range give y < low, and how many y <= high."""
        starts, ends = ranges
        below_low, at_most_high = np.zeros_like(starts), ends - starts
        if y_segment.low:
            below_low = self._count_below(ranges, y_segment.low)
        if y_segment.high < self._max_y:
            at_most_high = self._count_below(ranges, y_segment.high + 1)
        return below_low, at_most_high

    def best(self, ranges: _Ranges, y_segment: Piece) -> tuple[int, list[int]] | None:
        """Return the cheapest reachable y in the segment and its choices, if there is any."""
        starts, ends = ranges
        below_low, at_most_high = self.ranks(ranges, y_segment)
        lefts = np.flatnonzero(at_most_high > below_low)
        if not len(lefts):
            return None
        wants_small_y = y_segment.slope > 0
        ranks = below_low[lefts] if wants_small_y else at_most_high[lefts] - 1
        rights = self._y_order[self._wavelet.select(starts[lefts], ends[lefts], ranks)]
        ys = self._left.y[lefts] + self._right.y[rights]
        best = np.argmin(ys) if wants_small_y else np.argmax(ys)
        choices = self._left.choices(lefts[best]) | self._right.choices(rights[best])
        return int(ys[best]), [choices[index] for index in range(len(choices))]

    def _count_below(self, ranges: _Ranges, bound: int) -> Array:
        self._budget.spend(self._pass_steps)
        rank_bounds = np.searchsorted(self._sorted_y, bound - self._left.y)
        return self._wavelet.count_below(*ranges, rank_bounds)


class _WaveletMatrix:
    """A wavelet matrix (Claude and Navarro) on a permutation, vectorised over many ranges."""

    def __init__(self, values: Array) -> None:
        self._levels: list[tuple[int, Array]] = []
        """For each bit from the highest, the prefix counts of the values with that bit clear."""
        for bit in reversed(range(len(values).bit_length())):
            is_clear = (values >> bit) & 1 == 0
            self._levels.append((bit, np.concatenate(([0], np.cumsum(is_clear))).astype(np.int32)))
            values = np.concatenate((values[is_clear], values[~is_clear]))

    def count_below(self, starts: Array, ends: Array, bounds: Array) -> Array:
        """Return, for each range i, the number of its values that are below `bounds[i]`."""
        counts = np.zeros(len(starts), np.int64)
        for bit, zeros in self._levels:
            is_set = (bounds >> bit) & 1
            counts += (zeros[ends] - zeros[starts]) * is_set
            starts, ends = _descend(zeros, starts, is_set), _descend(zeros, ends, is_set)
        return counts

    def select(self, starts: Array, ends: Array, ranks: Array) -> Array:
        """Return, for each range i, its `ranks[i]`-th smallest value, counting from 0."""
        values = np.zeros(len(starts), np.int64)
        for bit, zeros in self._levels:
            num_clear = zeros[ends] - zeros[starts]
            is_set = (ranks >= num_clear).astype(np.int64)
            ranks = ranks - num_clear * is_set
            values |= is_set << bit
            starts, ends = _descend(zeros, starts, is_set), _descend(zeros, ends, is_set)
        return values


def _descend(zeros: Array, positions: Array, is_set: Array) -> Array:
    """Map positions to the next level, which lists the values with a clear bit first."""
    zeros_before = zeros[positions]
    mapped: Array = zeros_before + is_set * (zeros[-1] + positions - 2 * zeros_before)
    return mapped
