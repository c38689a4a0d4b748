"""Meet in the middle on two sums.

The right half is sorted by x, so those of its picks that suit a left pick are a run. A wavelet
matrix then counts and selects by y within all the runs at once.
"""

from math import prod

import numpy as np

from nppc.classical.arrays import Array, all_sums, cell_bytes, number_type, picks_of, step_weight
from nppc.classical.exact.meet_in_middle import dealt
from nppc.classical.incumbent import CALL_STEPS, Budget, Incumbent
from nppc.classical.structure.lines import Decode, Line, Plane, improving
from nppc.classical.structure.piecewise import Piece

_MOST_BYTES = 2**24
_LEVEL_STEPS = 20
_SORT_STEPS = 50

_Runs = tuple[Array, Array]
"""For each left pick, where its run of right picks starts and ends."""


def steps(plane: Plane) -> int | None:
    """None where the halves would take too much memory."""
    if plane.x.space > (_MOST_BYTES // cell_bytes(max(plane.x.top, plane.y.top))) ** 2:
        return None
    return _pass_steps(plane) * (1 + 2 * len(plane.x.segments) * len(plane.y.segments))


def count(plane: Plane, budget: Budget) -> int:
    halves = _SortedHalves(plane, budget)
    found = 0
    for runs in map(halves.runs, plane.x.segments):
        for segment in plane.y.segments:
            before, through = halves.ranks(runs, segment)
            found += int((through - before).sum())
    return found


def optimise(plane: Plane, decode: Decode, incumbent: Incumbent) -> None:
    halves = _SortedHalves(plane, incumbent.budget)
    for runs in map(halves.runs, plane.x.segments):
        for segment in plane.y.promising(incumbent):
            found = halves.best(runs, segment)
            if found and improving(segment._replace(low=found[0], high=found[0]), incumbent):
                incumbent.offer(decode(found[1]))


def _pass_steps(plane: Plane) -> int:
    size = max(prod(len(plane.x.options[i]) for i in hand) for hand in dealt(plane.x.options, 2))
    levels = size.bit_length() * (size * _LEVEL_STEPS + 10 * CALL_STEPS)
    return levels + size * _SORT_STEPS * (1 + step_weight(max(plane.x.top, plane.y.top)))


class _Half:
    """All picks from some lists, in ascending order of x."""

    def __init__(self, plane: Plane, lists: list[int]) -> None:
        self._sizes = {index: len(plane.x.options[index]) for index in lists}
        x, y = (self._sums(line) for line in (plane.x, plane.y))
        self._order = np.argsort(x, kind="stable")
        self.x, self.y = x[self._order], y[self._order]

    def picks(self, position: int) -> dict[int, int]:
        picks = picks_of(int(self._order[position]), self._sizes.values())
        return dict(zip(self._sizes, picks, strict=True))

    def _sums(self, line: Line) -> Array:
        return all_sums((line.options[index] for index in self._sizes), number_type(line.top))


class _SortedHalves:
    def __init__(self, plane: Plane, budget: Budget) -> None:
        self._budget = budget
        self._top = plane.y.top
        self._pass_steps = _pass_steps(plane)
        budget.spend(self._pass_steps)
        self._left, self._right = (_Half(plane, lists) for lists in dealt(plane.x.options, 2))
        self._by_y = np.argsort(self._right.y, kind="stable")
        self._ys = self._right.y[self._by_y]
        self._wavelet = _Wavelet(np.argsort(self._by_y))

    def runs(self, segment: Piece) -> _Runs:
        return (
            np.searchsorted(self._right.x, segment.low - self._left.x, "left"),
            np.searchsorted(self._right.x, segment.high - self._left.x, "right"),
        )

    def ranks(self, runs: _Runs, segment: Piece) -> tuple[Array, Array]:
        """How many of each run give a y below the segment, and how many none above it."""
        lengths = runs[1] - runs[0]
        before = self._below(runs, segment.low) if segment.low else 0 * lengths
        return before, self._below(runs, segment.high + 1) if segment.high < self._top else lengths

    def best(self, runs: _Runs, segment: Piece) -> tuple[int, list[int]] | None:
        """The y nearest to the better end of the segment, and the picks that give it."""
        before, through = self.ranks(runs, segment)
        lefts = np.flatnonzero(through > before)
        if not len(lefts):
            return None
        rising = segment.slope > 0
        wanted = before[lefts] if rising else through[lefts] - 1
        rights = self._by_y[self._wavelet.nth(runs[0][lefts], runs[1][lefts], wanted)]
        ys = self._left.y[lefts] + self._right.y[rights]
        best = np.argmin(ys) if rising else np.argmax(ys)
        picks = self._left.picks(lefts[best]) | self._right.picks(rights[best])
        return int(ys[best]), [picks[index] for index in range(len(picks))]

    def _below(self, runs: _Runs, bound: int) -> Array:
        self._budget.spend(self._pass_steps)
        return self._wavelet.below(*runs, np.searchsorted(self._ys, bound - self._left.y))


class _Wavelet:
    """A wavelet matrix (Claude and Navarro) on a permutation, for many runs at once."""

    def __init__(self, values: Array) -> None:
        self._levels: list[tuple[int, Array]] = []
        for bit in reversed(range(len(values).bit_length())):
            clear = values >> bit & 1 == 0
            self._levels.append((bit, np.concatenate(([0], np.cumsum(clear))).astype(np.int32)))
            values = np.concatenate((values[clear], values[~clear]))

    def below(self, starts: Array, ends: Array, bounds: Array) -> Array:
        """How many values of each run are below its bound."""
        found = np.zeros(len(starts), np.int64)
        for bit, zeros in self._levels:
            is_set = bounds >> bit & 1
            found += (zeros[ends] - zeros[starts]) * is_set
            starts, ends = _descended(zeros, starts, is_set), _descended(zeros, ends, is_set)
        return found

    def nth(self, starts: Array, ends: Array, ranks: Array) -> Array:
        """The value of each run that has `ranks` smaller ones beside it."""
        values = np.zeros(len(starts), np.int64)
        for bit, zeros in self._levels:
            clear = zeros[ends] - zeros[starts]
            is_set = (ranks >= clear).astype(np.int64)
            ranks = ranks - clear * is_set
            values |= is_set << bit
            starts, ends = _descended(zeros, starts, is_set), _descended(zeros, ends, is_set)
        return values


def _descended(zeros: Array, positions: Array, is_set: Array) -> Array:
    """Where positions land on the next level, which lists the values with a clear bit first."""
    before = zeros[positions]
    moved: Array = before + is_set * (zeros[-1] + positions - 2 * before)
    return moved
