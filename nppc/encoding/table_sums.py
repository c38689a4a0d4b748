"""What an oracle tests: sums of table entries against ranges, and the codes of groups."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, assert_never

from nppc.encoding.logic import ALWAYS, NEVER, All, Formula, Neg, every, factors, neg, substituted


@dataclass(frozen=True)
class TableSum:
    """`constant`, plus each group's entry for its code, plus multiples of derived values.

    The encoding lists the `Derived` values. Each reads only those before it.
    """

    constant: int
    tables: tuple[tuple[int, tuple[int, ...]], ...]
    """A group's number, and its entry for each code. Code 0 has entry 0."""
    derived: tuple[tuple[int, int], ...]
    """A derived value's number, and its factor."""
    least: int
    most: int
    """No value lies outside `least` to `most`."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.constant, self.tables, self.derived))


@dataclass(frozen=True)
class Range:
    """`low <= form <= high`.

    The form has no constant and no common factor, and starts positive, so that conditions on one
    sum have equal forms.
    """

    form: TableSum
    low: int
    high: int

    @property
    def is_equation(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class Code:
    """The code of a group is one of `codes`."""

    group: int
    codes: frozenset[int]


Test: TypeAlias = Formula[Range | Code]


@dataclass(frozen=True)
class Ramp:
    """max(0, form)."""

    form: TableSum


@dataclass(frozen=True)
class Flag:
    """1 where the test holds, else 0."""

    test: Test


@dataclass(frozen=True)
class SumProduct:
    """left * right."""

    left: TableSum
    right: TableSum


Derived = Ramp | Flag | SumProduct


def value_range(value: Derived) -> tuple[int, int]:
    """No value lies outside these ends."""
    match value:
        case Ramp(form):
            return 0, form.most
        case Flag():
            return 0, 1
        case SumProduct(left, right):
            ends = [a * b for a in (left.least, left.most) for b in (right.least, right.most)]
            return max(0, min(ends)) if left == right else min(ends), max(ends)
        case _:
            assert_never(value)


def valuation(number: int) -> int:
    """How often 2 divides a number that is not 0."""
    return (number & -number).bit_length() - 1


def within(form: TableSum, low: int, high: int) -> Test:
    """The range, cut to what the form can reach, or a constant where that decides it."""
    low, high = max(low, form.least), min(high, form.most)
    if low > high:
        return NEVER
    return ALWAYS if (low, high) == (form.least, form.most) else Range(form, low, high)


def simplified(test: Test) -> Test:
    """The test with ranges that must all hold joined, and with what they decide taken out."""
    if isinstance(test, Neg):
        return neg(simplified(test.arg))
    if not isinstance(test, All):
        return test
    spans: dict[TableSum, tuple[int, int]] = {}
    others = []
    joined: Test = every(map(simplified, test.args))
    for arg in factors(joined):
        if (span := as_range(arg)) is None:
            others.append(arg)
        else:
            low, high = spans.get(span.form, (span.low, span.high))
            spans[span.form] = max(low, span.low), min(high, span.high)

    def decided(leaf: Range | Code) -> Test:
        if isinstance(leaf, Range) and leaf.form in spans:
            low, high = spans[leaf.form]
            if leaf.low <= low and high <= leaf.high:
                return ALWAYS
            if high < leaf.low or leaf.high < low:
                return NEVER
        return leaf

    ranges = [within(form, *span) for form, span in spans.items()]
    return every(ranges + [substituted(other, decided) for other in others])


def as_range(test: Test) -> Range | None:
    """The test as one range, if it is one or the opposite of a one-sided one."""
    if isinstance(test, Neg) and isinstance(span := test.arg, Range):
        if span.low == span.form.least:
            return Range(span.form, span.high + 1, span.form.most)
        if span.high == span.form.most:
            return Range(span.form, span.form.least, span.low - 1)
    return test if isinstance(test, Range) else None
