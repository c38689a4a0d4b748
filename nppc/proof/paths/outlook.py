"""Which partial sums can still pass, by what the later groups can add.

Each limit alone gives an interval. Two that pull against each other, A <= a and B <= b, give more:

    T[i][r] = the least that the groups from i on add to B, while they add at most r to A.

That is a knapsack's table. Where A has too many values, its entries are rounded down, which can
only keep more. Several limits against one B also count as their scaled sum, a surrogate constraint.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nppc.proof.paths.question import Numbers, SumQuestion, Sums
from nppc.proof.symbolic.algebra import Bounds
from nppc.proof.symbolic.formulas import LinearForm, added

_MOST_CELLS = 2**26
_MOST_SINGLE_PARTNERS = 3
_OPPOSED = -0.25
"""The cosine between two limits, below which they are worth a table."""
_MOST_WAYS = 256


class _Limit(NamedTuple):
    """These multiples of plain sums add up to `form`, which must be at most `bound`."""

    parts: tuple[tuple[LinearForm, int], ...]
    form: LinearForm
    bound: int

    def room(self, sums: Sums) -> Numbers:
        return np.asarray(self.bound - sum(factor * sums(own) for own, factor in self.parts))


class Outlook:
    def __init__(
        self, question: SumQuestion, limits: Mapping[LinearForm, Bounds], order: Sequence[int]
    ) -> None:
        self._theory, self._limits, self._order = question.theory, limits, order
        self._places = {group: place for place, group in enumerate(order)}
        self._intervals: list[list[tuple[LinearForm, int, int]]] = [[] for _ in order]
        for form, (low, high) in limits.items():
            ends = self._theory.ends(form)
            for group in sorted(ends, key=self._places.__getitem__, reverse=True):
                self._intervals[self._places[group]].append((form, low, high))
                low, high = low - ends[group][1], high - ends[group][0]
        pairs = list(self._pairs()) if question.numbers is not object else []
        runs = self._runs() if pairs else {}
        cells = _MOST_CELLS // max(1, len(order) * len(pairs))
        self._tables = [_Table(a, b, self._ways(a, b, runs), cells) for a, b in pairs]

    def can_pass(self, place: int, sums: Sums) -> Iterator[Numbers]:
        """Needs that hold for any path that passes, once the group at `place` has its code."""
        for form, low, high in self._intervals[place]:
            yield (low <= sums(form)) & (sums(form) <= high)
        for table in self._tables:
            if all(place < self._last(own) for own in table.reads):
                yield table.can_pass(place + 1, sums)

    def _last(self, form: LinearForm) -> int:
        return max(map(self._places.__getitem__, form.tables))

    def _pairs(self) -> Iterator[tuple[_Limit, _Limit]]:
        sides = [
            _Limit(((form, sign),), added([(form, sign)]), sign * end)
            for form, ends in self._limits.items()
            for sign, end, reach in zip((-1, 1), ends, self._theory.plain_bounds(form), strict=True)
            if end != reach and 4 * len(form.tables) > len(self._order)
        ]
        opposed = {
            b: [a for a in sides if a.parts[0][0] != b.parts[0][0] and _cosine(a, b) < _OPPOSED]
            for b in sides
        }
        if not any(opposed.values()):
            return
        b = max(sides, key=lambda own: (len(opposed[own]), self._span(own)))
        if len(partners := opposed[b]) <= _MOST_SINGLE_PARTNERS:
            yield from ((a, b) for a in partners)
        widest = max(map(self._span, partners))
        if len(partners) > 1 and widest * len(partners) < 2**56:
            scaled = [(a, round(4 * widest / self._span(a))) for a in partners]
            parts = tuple((a.parts[0][0], a.parts[0][1] * factor) for a, factor in scaled)
            yield _Limit(parts, added(parts), sum(a.bound * f for a, f in scaled)), b

    def _span(self, limit: _Limit) -> int:
        low, high = self._theory.plain_bounds(limit.form)
        return high - low

    def _runs(self) -> dict[int, list[tuple[int, ...]]]:
        """Where a limit reads a few groups in a row: their first place, and the codes that pass."""
        runs = {}
        for form, (low, high) in self._limits.items():
            first = min(map(self._places.__getitem__, form.tables))
            tables = [
                self._theory.entries(form, u) for u in self._order[first : self._last(form) + 1]
            ]
            if np.prod([float(len(own)) for own in tables[:16]]) <= _MOST_WAYS:
                ways = product(*(range(len(own)) for own in tables))
                runs[first] = [
                    way for way in ways if low <= sum(map(list.__getitem__, tables, way)) <= high
                ]
        return {first: ways for first, ways in runs.items() if ways}

    def _ways(
        self, a: _Limit, b: _Limit, runs: Mapping[int, list[tuple[int, ...]]]
    ) -> list[tuple[int, list[tuple[int, int]]]]:
        """From each place: a later one, and what the ways up to there add to A and to B."""
        entries = [[self._theory.entries(own.form, u) for u in self._order] for own in (a, b)]
        found = []
        for place, group in enumerate(self._order):
            ways = runs.get(place) or [(code,) for code in range(self._theory.sizes[group])]
            end = place + len(ways[0])
            first, second = (
                [sum(map(list.__getitem__, own[place:end], way)) for way in ways] for own in entries
            )
            found.append((end, list(zip(first, second, strict=True))))
        return found


def _cosine(a: _Limit, b: _Limit) -> float:
    first, second = dict(a.form.terms), dict(b.form.terms)
    shared = sum(weight * second.get(key, 0) for key, weight in first.items())
    lengths = (sum(weight**2 for weight in own.values()) ** 0.5 for own in (first, second))
    return float(shared / next(lengths) / next(lengths))


class _Table:
    def __init__(
        self, a: _Limit, b: _Limit, ways: Sequence[tuple[int, list[tuple[int, int]]]], cells: int
    ) -> None:
        self.reads = [form for form, _ in (*a.parts, *b.parts)]
        self._a, self._b = a, b
        self._least = [0] * (len(ways) + 1)
        """What the groups from each place on add to A at least. A table's cells count from it."""
        for place, (end, own) in reversed(list(enumerate(ways))):
            self._least[place] = self._least[end] + min(own)[0]
        lowest = sum(min(0, *table.values()) for table in a.form.tables.values())
        self._scale = max(0, a.bound - lowest) // cells + 1
        size = max(0, a.bound - lowest) // self._scale + 1
        reach = sum(max(map(abs, table.values())) for table in b.form.tables.values())
        self._rows = [np.zeros(1, np.int32 if reach < 2**31 else np.int64)] * (len(ways) + 1)
        for place, (end, own) in reversed(list(enumerate(ways))):
            steps = sorted(((x - min(own)[0]) // self._scale, y) for x, y in own)
            later = self._rows[end]
            later = np.pad(later, (0, min(size, len(later) + steps[-1][0]) - len(later)), "edge")
            row = self._rows[place] = later + steps[0][1]
            for step, gain in steps[1:]:
                if step < len(row):
                    np.minimum(row[step:], later[: len(row) - step] + gain, out=row[step:])

    def can_pass(self, place: int, sums: Sums) -> Numbers:
        cells = (self._a.room(sums) - self._least[place]) // self._scale
        return np.asarray(self._rows[place].take(cells, mode="clip") <= self._b.room(sums))
