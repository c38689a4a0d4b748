"""Bellman's dynamic programming over every value of one sum.

The number of combinations of the first i groups that add up to s is

    count[i][s] = sum of count[i - 1][s - v] over the numbers v in group i.

To optimise, it is enough to know whether count[i][s] > 0, so each row is a bitset.
"""

from functools import reduce
from operator import or_

import numpy as np

from nppc.classical.arrays import Array, bytes_per_entry, integer_dtype, steps_per_operation
from nppc.classical.incumbent import CALL_STEPS, Budget, Incumbent
from nppc.classical.structure.sums import Decode, MultipleChoiceSubsetSum

_MAX_BITSET_BITS = 2**32
"""The memory for all rows when optimising."""
_MAX_ROW_BYTES = 2**28
"""The memory for one row when counting."""
_BITS_PER_STEP = 8


def count_steps(problem: MultipleChoiceSubsetSum) -> int | None:
    """Return the steps that `count` takes, or None if it would need too much memory."""
    length = _row_length(problem)
    if length * bytes_per_entry(problem.num_combinations) > _MAX_ROW_BYTES:
        return None
    return sum(map(len, problem.groups)) * _row_addition_steps(problem, length)


def count(problem: MultipleChoiceSubsetSum, budget: Budget) -> int:
    """Return the number of combinations with a feasible sum."""
    dtype, length = integer_dtype(problem.num_combinations), _row_length(problem)
    counts: Array = np.ones(1, dtype)
    for group in sorted(problem.groups, key=max):
        budget.spend(len(group) * _row_addition_steps(problem, len(counts)))
        previous, counts = counts, np.zeros(min(len(counts) + max(group), length), dtype)
        counts[: len(previous)] = previous  # The smallest number of each group is 0.
        for value in sorted(group)[1:]:
            shifted = counts[value : value + len(previous)]
            shifted += previous[: len(shifted)]
    return sum(int(counts[segment.low : segment.high + 1].sum()) for segment in problem.segments)


def optimise_steps(problem: MultipleChoiceSubsetSum) -> int | None:
    """Return the steps that `optimise` takes, or None if it would need too much memory."""
    length = _row_length(problem)
    if length * len(problem.groups) > _MAX_BITSET_BITS:
        return None
    return sum(map(len, problem.groups)) * (CALL_STEPS + length // _BITS_PER_STEP)


def optimise(problem: MultipleChoiceSubsetSum, decode: Decode, incumbent: Incumbent) -> None:
    """Offer the incumbent the best reachable sum in each segment that could improve on it."""
    length = _row_length(problem)
    mask = (1 << length) - 1
    reachable = [1]  # Bit s of reachable[i] is set if the first i groups can add up to s.
    for group in problem.groups:
        incumbent.budget.spend(len(group) * (CALL_STEPS + length // _BITS_PER_STEP))
        shifted = (reachable[-1] << value for value in group if value < length)
        reachable.append(reduce(or_, shifted) & mask)
    for segment in problem.improving_segments(incumbent):
        window = (reachable[-1] & ((2 << segment.high) - 1)) >> segment.low
        if window:
            if segment.slope > 0:
                window &= -window  # The smallest sum is best, so keep only the lowest bit.
            best_sum = segment.low + window.bit_length() - 1
            incumbent.offer(decode(_backtrack(problem, reachable, best_sum)))


def _backtrack(problem: MultipleChoiceSubsetSum, reachable: list[int], target: int) -> list[int]:
    """Return choices that add up to `target`, which must be reachable."""
    choices = []
    for group, row in zip(reversed(problem.groups), reversed(reachable[:-1]), strict=True):
        value = next(value for value in group if value <= target and (row >> (target - value)) & 1)
        choices.append(group.index(value))
        target -= value
    return choices[::-1]


def _row_length(problem: MultipleChoiceSubsetSum) -> int:
    return max((segment.high for segment in problem.segments), default=0) + 1


def _row_addition_steps(problem: MultipleChoiceSubsetSum, length: int) -> int:
    return CALL_STEPS + length * steps_per_operation(problem.num_combinations) // 2
