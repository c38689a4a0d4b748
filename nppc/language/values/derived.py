"""Sums over a part as totals of columns. Columns that differ only by a factor are one."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from math import gcd

from nppc.language.numbers import Number, Numbers
from nppc.language.values import Linear, unknowns
from nppc.language.values.budget import StepBudget
from nppc.model.expressions import SIZE, total
from nppc.model.model import Column

Multiple = tuple[int, Number]
"""The index of a column, and a factor."""


class DerivedColumns:
    def __init__(self, own: Sequence[Column], weight: int | None) -> None:
        self.all = list(own)
        self.remembered: dict[object, Multiple] = {}
        """For callers that ask for one column many times, once for each part."""
        self._preferred = [SIZE, weight or SIZE, *range(len(own))]

    def find(self, items: Iterable[int], numbers: Numbers, budget: StepBudget) -> Multiple:
        """The column that has these numbers for these items, and 0 for the others."""
        values = [0] * len(self.all[SIZE].values)
        budget.keep(len(values), numbers.bits)
        for item, value in zip(items, numbers.values, strict=True):
            values[item] = value
        primitive, content = _primitive(values)
        if not content:
            return SIZE, 0
        if primitive not in self._known:
            self._known[primitive] = len(self.all), 1
            self.all.append(Column(f"derived {len(self.all)}", primitive, derived=True))
        index, own = self._known[primitive]
        return index, Fraction(content, own * numbers.denominator)

    @cached_property
    def _known(self) -> dict[tuple[int, ...], tuple[int, int]]:
        """The index and common factor of each column, by its values without that factor."""
        known: dict[tuple[int, ...], tuple[int, int]] = {}
        for index in dict.fromkeys(self._preferred):
            primitive, content = _primitive(self.all[index].values)
            known.setdefault(primitive, (index, content))
        return known


def total_of(multiple: Multiple, slot: int, budget: StepBudget) -> Linear:
    column, factor = multiple
    return unknowns.measured(total(slot, column) * factor.numerator, factor.denominator, budget)


def _primitive(values: Sequence[int]) -> tuple[tuple[int, ...], int]:
    content = gcd(*values) * (-1 if next(filter(None, values), 0) < 0 else 1)
    return tuple(values if content in (0, 1) else (value // content for value in values)), content
