"""Dynamic programming over every value of one sum.

Bellman's recurrence:  ways_i(s) = sum of ways_(i-1)(s - v) over the options v of list i
"""

from functools import reduce
from operator import or_

import numpy as np

from nppc.classical.arrays import Array, cell_bytes, number_type, step_weight
from nppc.classical.incumbent import CALL_STEPS, Budget, Incumbent
from nppc.classical.structure.lines import Decode, Line

_MOST_BITS = 2**32
_MOST_BYTES = 2**28
_BITS_PER_STEP = 8


def count_steps(line: Line) -> int | None:
    """None where the table would take too much memory."""
    if _length(line) * cell_bytes(line.space) > _MOST_BYTES:
        return None
    return sum(map(len, line.options)) * (CALL_STEPS + _length(line) * step_weight(line.space) // 2)


def count(line: Line, budget: Budget) -> int:
    numbers, length = number_type(line.space), _length(line)
    ways: Array = np.ones(1, numbers)
    for own in sorted(line.options, key=max):
        budget.spend(len(own) * (CALL_STEPS + len(ways) * step_weight(line.space) // 2))
        before, ways = ways, np.zeros(min(len(ways) + max(own), length), numbers)
        ways[: len(before)] = before
        for value in sorted(own)[1:]:
            reached = ways[value : value + len(before)]
            reached += before[: len(reached)]
    return sum(int(ways[segment.low : segment.high + 1].sum()) for segment in line.segments)


def optimise_steps(line: Line) -> int | None:
    """None where the table would take too much memory."""
    if _length(line) * len(line.options) > _MOST_BITS:
        return None
    return sum(map(len, line.options)) * (CALL_STEPS + _length(line) // _BITS_PER_STEP)


def optimise(line: Line, decode: Decode, incumbent: Incumbent) -> None:
    """Bit s of row i says whether the first i lists can add up to s."""
    length = _length(line)
    mask = (1 << length) - 1
    rows = [1]
    for own in line.options:
        incumbent.budget.spend(len(own) * (CALL_STEPS + length // _BITS_PER_STEP))
        rows.append(reduce(or_, (rows[-1] << value for value in own if value < length)) & mask)
    for segment in line.promising(incumbent):
        window = (rows[-1] & (2 << segment.high) - 1) >> segment.low
        if window:
            best = window & -window if segment.slope > 0 else window
            incumbent.offer(decode(_picks(line, rows, segment.low + best.bit_length() - 1)))


def _picks(line: Line, rows: list[int], target: int) -> list[int]:
    picks = []
    for own, row in zip(reversed(line.options), reversed(rows[:-1]), strict=True):
        value = next(value for value in own if value <= target and row >> target - value & 1)
        picks.append(own.index(value))
        target -= value
    return picks[::-1]


def _length(line: Line) -> int:
    return max((segment.high for segment in line.segments), default=0) + 1
