"""Necessary conditions for completing a partial sum, given what the remaining groups can add.

The groups take their codes in a fixed order, and a position is an index into that order. Each range
low <= S <= high alone gives an interval for the partial sum of S at each position.

Two inequalities A <= a and B <= b that pull in opposite directions, such as a knapsack's capacity
and a threshold on its value, prune much more. They get the dynamic programming table of a knapsack:

    T[i][r] = the least that the groups from position i on add to B, while adding at most r to A

A partial path can be completed only if  T[i][a - (A so far)] <= b - (B so far).  If A has too many
values, its weights are scaled and rounded down, which can only keep more paths. Several
inequalities that oppose one B are also combined into a weighted sum, a surrogate constraint.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from nppc.proof.symbolic.algebra import Bounds
from nppc.proof.symbolic.formulas import LinearForm, linear_combination
from nppc.simulation.sum_query import Numbers, SumQuery, SumValues

_MAX_CELLS = 2**26
"""The number of cells in all knapsack tables together."""
_MAX_SEPARATE_TABLES = 3
"""If more inequalities than this oppose B, only their surrogate constraint gets a table."""
_OPPOSED_COSINE = -0.25
"""Two inequalities are opposed, and worth a table, if the cosine of their weights is below this."""
_MAX_JOINT_VALUES = 256
"""A range on consecutive groups is enumerated if they have at most this many joint values."""
_MAX_SURROGATE_SPAN = 2**56
"""The inequalities of a surrogate constraint may span this much, so that it fits 64 bits."""

_JointValues = Mapping[int, list[tuple[int, ...]]]
"""For the first position of some consecutive groups: the tuples of their codes that are allowed."""


class _Inequality(NamedTuple):
    """The inequality `form <= bound`."""

    parts: tuple[tuple[LinearForm, int], ...]
    """The plain sums, each with its coefficient, that add up to `form`."""
    form: LinearForm
    bound: int

    def slack(self, sums: SumValues) -> Numbers:
        """Return the bound minus the partial sum, at each node."""
        partial_sum = sum(coefficient * sums(form) for form, coefficient in self.parts)
        return np.asarray(self.bound - partial_sum)


class _Stage(NamedTuple):
    """One step of a knapsack table: a choice for the groups from some position up to `end`."""

    end: int
    choices: list[tuple[int, int]]
    """What each choice adds to A and to B."""


class CompletionBounds:
    """Prunes partial sums that no codes of the remaining groups can bring within `ranges`."""

    def __init__(
        self, query: SumQuery, ranges: Mapping[LinearForm, Bounds], order: Sequence[int]
    ) -> None:
        self._theory, self._ranges, self._order = query.theory, ranges, order
        self._positions = {group: position for position, group in enumerate(order)}
        self._intervals: list[list[tuple[LinearForm, int, int]]] = [[] for _ in order]
        """For each position: the sums that change there, with the interval that each must be in."""
        for form, (low, high) in ranges.items():
            term_bounds = self._theory.term_bounds(form)
            for group in sorted(term_bounds, key=self._positions.__getitem__, reverse=True):
                self._intervals[self._positions[group]].append((form, low, high))
                least, most = term_bounds[group]
                low, high = low - most, high - least
        pairs = list(self._opposed_pairs()) if query.dtype is not object else []
        joint_values = self._joint_values() if pairs else {}
        row_length = _MAX_CELLS // max(1, len(order) * len(pairs))
        self._tables = [
            _KnapsackTable(a, b, self._stages(a, b, joint_values), row_length) for a, b in pairs
        ]

    def necessary_conditions(self, position: int, sums: SumValues) -> Iterator[Numbers]:
        """Yield masks of the nodes that may be completed, once the group at `position` has a code.

        A node must be in every mask.
        """
        for form, low, high in self._intervals[position]:
            yield (low <= sums(form)) & (sums(form) <= high)
        for table in self._tables:
            if all(position < self._last_position(form) for form in table.reads):
                yield table.can_complete(position + 1, sums)

    def _last_position(self, form: LinearForm) -> int:
        return max(map(self._positions.__getitem__, form.tables))

    def _inequalities(self) -> list[_Inequality]:
        """Return an inequality for each end of a range that can be violated.

        Ranges that read at most a quarter of the groups are left out.
        """
        inequalities = []
        for form, (low, high) in self._ranges.items():
            if 4 * len(form.tables) <= len(self._order):
                continue
            least, most = self._theory.interval_bounds(form)
            if low != least:
                inequalities.append(
                    _Inequality(((form, -1),), linear_combination([(form, -1)]), -low)
                )
            if high != most:
                inequalities.append(
                    _Inequality(((form, 1),), linear_combination([(form, 1)]), high)
                )
        return inequalities

    def _opposed_pairs(self) -> Iterator[tuple[_Inequality, _Inequality]]:
        """Yield the pairs (A, B) that get a table. B is the inequality with the most opponents."""
        inequalities = self._inequalities()
        opponents_of = {b: [a for a in inequalities if _are_opposed(a, b)] for b in inequalities}
        if not any(opponents_of.values()):
            return
        b = max(inequalities, key=lambda other: (len(opponents_of[other]), self._span(other)))
        opponents = opponents_of[b]
        if len(opponents) <= _MAX_SEPARATE_TABLES:
            yield from ((a, b) for a in opponents)
        widest = max(map(self._span, opponents))
        if len(opponents) > 1 and widest * len(opponents) < _MAX_SURROGATE_SPAN:
            yield self._surrogate(opponents, widest), b

    def _surrogate(self, inequalities: Sequence[_Inequality], widest: int) -> _Inequality:
        """Return a sum of the inequalities, each scaled to span about 4 times the `widest` span."""
        parts, bound = [], 0
        for inequality in inequalities:
            multiplier = round(4 * widest / self._span(inequality))
            ((form, sign),) = inequality.parts
            parts.append((form, sign * multiplier))
            bound += inequality.bound * multiplier
        return _Inequality(tuple(parts), linear_combination(parts), bound)

    def _span(self, inequality: _Inequality) -> int:
        """Return the difference between the largest and the smallest value of the left side."""
        low, high = self._theory.interval_bounds(inequality.form)
        return high - low

    def _joint_values(self) -> _JointValues:
        """Enumerate the ranges that read only a few consecutive groups, such as an item's bits.

        A table that treats such groups as one choice respects their range, and so prunes more.
        """
        allowed = {}
        for form, (low, high) in self._ranges.items():
            first = min(map(self._positions.__getitem__, form.tables))
            groups = self._order[first : self._last_position(form) + 1]
            tables = [self._theory.entries(form, group) for group in groups]
            # Each group has at least two codes, so 16 groups are enough to exceed the limit.
            if prod(len(table) for table in tables[:16]) <= _MAX_JOINT_VALUES:
                candidates = product(*(range(len(table)) for table in tables))
                allowed[first] = [
                    codes for codes in candidates if low <= _total(tables, codes) <= high
                ]
        return {first: values for first, values in allowed.items() if values}

    def _stages(self, a: _Inequality, b: _Inequality, joint_values: _JointValues) -> list[_Stage]:
        """Return the stage that begins at each position."""
        a_tables = [self._theory.entries(a.form, group) for group in self._order]
        b_tables = [self._theory.entries(b.form, group) for group in self._order]
        stages = []
        for start, group in enumerate(self._order):
            values = joint_values.get(start) or [(c,) for c in range(self._theory.sizes[group])]
            end = start + len(values[0])
            choices = [
                (_total(a_tables[start:end], codes), _total(b_tables[start:end], codes))
                for codes in values
            ]
            stages.append(_Stage(end, choices))
        return stages


def _total(tables: Sequence[list[int]], codes: Sequence[int]) -> int:
    """Return the sum of each table's entry for its code."""
    return sum(map(list.__getitem__, tables, codes))


def _are_opposed(a: _Inequality, b: _Inequality) -> bool:
    """Return whether two inequalities on different sums have weights that point apart."""
    if a.parts[0][0] == b.parts[0][0]:
        return False
    a_weights, b_weights = dict(a.form.terms), dict(b.form.terms)
    dot_product = sum(weight * b_weights.get(key, 0) for key, weight in a_weights.items())
    a_norm = sum(weight**2 for weight in a_weights.values()) ** 0.5
    b_norm = sum(weight**2 for weight in b_weights.values()) ** 0.5
    return bool(dot_product / a_norm / b_norm < _OPPOSED_COSINE)


class _KnapsackTable:
    """The table T[i][r] for one pair of inequalities, with at most `row_length` cells in a row."""

    def __init__(
        self, a: _Inequality, b: _Inequality, stages: Sequence[_Stage], row_length: int
    ) -> None:
        self.reads = [form for form, _ in (*a.parts, *b.parts)]
        """The plain sums that the two inequalities read."""
        self._a, self._b = a, b
        a_lower_bound = sum(min(0, *table.values()) for table in a.form.tables.values())
        capacity = max(0, a.bound - a_lower_bound)
        self._scale = capacity // row_length + 1
        """The amount of A that one cell stands for."""
        num_cells = capacity // self._scale + 1
        b_magnitude = sum(max(map(abs, table.values())) for table in b.form.tables.values())
        dtype = np.int32 if b_magnitude < 2**31 else np.int64

        self._least = [0] * (len(stages) + 1)
        """The least that the groups from each position on add to A. r = 0 means this amount."""
        self._rows = [np.zeros(1, dtype)] * (len(stages) + 1)
        """T[i] for each position i. Beyond its last cell, a row is constant."""
        for position, (end, choices) in reversed(list(enumerate(stages))):
            least = min(weight for weight, _ in choices)
            self._least[position] = self._least[end] + least
            steps = sorted(((weight - least) // self._scale, cost) for weight, cost in choices)
            later = self._rows[end]
            length = min(num_cells, len(later) + steps[-1][0])
            later = np.pad(later, (0, length - len(later)), "edge")
            row = self._rows[position] = later + steps[0][1]
            for shift, cost in steps[1:]:
                if shift < length:
                    np.minimum(row[shift:], later[: length - shift] + cost, out=row[shift:])

    def can_complete(self, position: int, sums: SumValues) -> Numbers:
        """Return the nodes from which the groups from `position` on may satisfy both A and B."""
        cells = (self._a.slack(sums) - self._least[position]) // self._scale
        return np.asarray(self._rows[position].take(cells, mode="clip") <= self._b.slack(sums))
