"""The predicate that an oracle evaluates, as a formula over the codes of item groups.

Each group of items has a register that holds its *code*, the index of one of its allowed
assignments. A `TableSum` adds one table entry for each group, so it generalises a weighted sum of
bits. A `Predicate` is a Boolean formula whose leaves say "this sum lies in a range" or "this
group's code is in a set". A nonlinear term becomes a `Derived` value, which the oracle computes in
a register and which further sums can read.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, assert_never

from nppc.encoding.logic import (
    ALWAYS,
    NEVER,
    And,
    Formula,
    Not,
    conjoin,
    conjuncts,
    map_leaves,
    negate,
)


@dataclass(frozen=True)
class TableSum:
    """`constant`, plus table[code] for each group, plus multiples of derived values."""

    constant: int
    tables: tuple[tuple[int, tuple[int, ...]], ...]
    """Pairs of (group index, table). Every table has the entry 0 for code 0."""
    derived: tuple[tuple[int, int], ...]
    """Pairs of (index in `Encoding.derived`, coefficient)."""
    least: int
    """A lower bound on the sum."""
    most: int
    """An upper bound on the sum."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.constant, self.tables, self.derived))


@dataclass(frozen=True)
class Range:
    """`low <= form <= high`.

    The form is normalised: it has no constant, its entries have no common divisor, and the first
    is positive. Comparisons of the same sum therefore have equal forms, and share one register.
    """

    form: TableSum
    low: int
    high: int

    @property
    def is_equation(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class CodeIn:
    """The code of the group is one of `codes`."""

    group: int
    codes: frozenset[int]


Predicate: TypeAlias = Formula[Range | CodeIn]


@dataclass(frozen=True)
class Ramp:
    """The ramp function max(0, form)."""

    form: TableSum


@dataclass(frozen=True)
class Flag:
    """1 if the predicate holds, and otherwise 0."""

    predicate: Predicate


@dataclass(frozen=True)
class SumProduct:
    """The product left * right."""

    left: TableSum
    right: TableSum


Derived = Ramp | Flag | SumProduct
"""A nonlinear function of sums. In `Encoding.derived`, each reads only the values before it."""


def value_range(value: Derived) -> tuple[int, int]:
    """Return a lower and an upper bound on a derived value."""
    match value:
        case Ramp(form):
            return 0, form.most
        case Flag():
            return 0, 1
        case SumProduct(left, right):
            corners = [a * b for a in (left.least, left.most) for b in (right.least, right.most)]
            return max(0, min(corners)) if left == right else min(corners), max(corners)
        case _:
            assert_never(value)


def valuation(number: int) -> int:
    """Return the 2-adic valuation of a non-zero integer: its number of trailing zero bits."""
    return (number & -number).bit_length() - 1


def in_range(form: TableSum, low: int, high: int) -> Predicate:
    """Return low <= form <= high, clipped to the form's bounds, or a constant if they decide it."""
    low, high = max(low, form.least), min(high, form.most)
    if low > high:
        return NEVER
    return ALWAYS if (low, high) == (form.least, form.most) else Range(form, low, high)


def merge_ranges(predicate: Predicate) -> Predicate:
    """Intersect the conjoined ranges of each form, and fold the nested ranges that they decide."""
    if isinstance(predicate, Not):
        return negate(merge_ranges(predicate.arg))
    if not isinstance(predicate, And):
        return predicate
    intervals: dict[TableSum, tuple[int, int]] = {}
    others = []
    conjunction: Predicate = conjoin(map(merge_ranges, predicate.args))
    for conjunct in conjuncts(conjunction):
        if (bound := as_range(conjunct)) is None:
            others.append(conjunct)
        else:
            low, high = intervals.get(bound.form, (bound.low, bound.high))
            intervals[bound.form] = max(low, bound.low), min(high, bound.high)

    def fold_decided(leaf: Range | CodeIn) -> Predicate:
        if isinstance(leaf, Range) and leaf.form in intervals:
            low, high = intervals[leaf.form]
            if leaf.low <= low and high <= leaf.high:
                return ALWAYS
            if high < leaf.low or leaf.high < low:
                return NEVER
        return leaf

    ranges = [in_range(form, *interval) for form, interval in intervals.items()]
    return conjoin(ranges + [map_leaves(other, fold_decided) for other in others])


def as_range(predicate: Predicate) -> Range | None:
    """Return the predicate as one range, if it is a range or the negation of a one-sided range."""
    if isinstance(predicate, Not) and isinstance(negated := predicate.arg, Range):
        if negated.low == negated.form.least:
            return Range(negated.form, negated.high + 1, negated.form.most)
        if negated.high == negated.form.most:
            return Range(negated.form, negated.form.least, negated.low - 1)
    return predicate if isinstance(predicate, Range) else None
