"""An oracle's test as text. `[tent in pack]` is 1 where that holds, and else 0.

Presolve divides each sum by its common factor and moves what is fixed to the other side. Where a
sum is still the total of one of the user's columns, it is also given as that, in the user's units.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, product
from math import gcd
from typing import NamedTuple, assert_never

from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, All, Neg, factors, neg
from nppc.encoding.table_sums import (
    Code,
    Derived,
    Flag,
    Ramp,
    Range,
    SumProduct,
    TableSum,
    Test,
    as_range,
)
from nppc.explanation.names import ItemNames, listed
from nppc.model.expressions import SIZE
from nppc.numbers import shown

_SHOWN_TERMS = 8
_MOST_COLUMNS, _MOST_PLACES = 8, 8
"""With whose totals a sum is compared."""

_Tables = tuple[tuple[int, tuple[int, ...]], ...]


class TestedCondition(NamedTuple):
    text: str
    integers: str
    """As the gates add it up. It is `text` itself, where no sum is a column's total."""


class _Total(NamedTuple):
    """The user's total is `scale * form + offset`."""

    name: str
    scale: Fraction
    offset: Fraction


class OracleWording:
    def __init__(self, encoding: Encoding, names: ItemNames) -> None:
        self._encoding, self._names = encoding, names
        self._values = {number: f"v{k}" for k, number in enumerate(encoding.needed, 1)}

    def conditions(self) -> list[TestedCondition]:
        """The oracle marks the states that meet all of them."""
        tests = factors(self._encoding.test) or (ALWAYS,)
        return [TestedCondition(self._test(own, True), self._test(own, False)) for own in tests]

    def values(self) -> dict[str, str]:
        """What the oracle works out on the way, by the names that the conditions use."""
        return {self._values[k]: self._value(own) for k, own in self._encoding.needed.items()}

    def _test(self, test: Test, named: bool) -> str:
        if test in (ALWAYS, NEVER):
            return "true" if test == ALWAYS else "false"
        match own := as_range(test) or test:
            case Range():
                return self._range(own, named)
            case Code(group, codes):
                return self._ways(group, sorted(codes))
            case Neg(Code(group, codes)) if len(self._encoding.groups[group].rows) == 2:
                return self._ways(group, sorted({0, 1} - codes))
            case All(args):
                return listed((f"({self._test(arg, named)})" for arg in args), len(args), " and ")
            case Neg(All(args)):
                texts = (f"({self._test(neg(arg), named)})" for arg in args)
                return listed(texts, len(args), " or ")
            case Neg(arg):
                return f"not ({self._test(arg, named)})"
            case _:
                assert_never(own)

    def _ways(self, group: int, codes: list[int]) -> str:
        ways = (self._names.way(self._encoding.groups[group], code) for code in codes)
        return listed(ways, len(codes), " or ")

    def _range(self, span: Range, named: bool) -> str:
        form = span.form
        total = self._totals.get(form.tables) if named and not form.derived else None
        name, scale, offset = total or _Total(self._sum(form), Fraction(1), Fraction(0))
        low, high = (shown(scale * end + offset) for end in (span.low, span.high))
        if span.is_equation:
            return f"{name} == {low}"
        if span.low == form.least:
            return f"{name} {'<=' if scale > 0 else '>='} {high}"
        if span.high == form.most:
            return f"{name} {'>=' if scale > 0 else '<='} {low}"
        return f"{low} <= {name} <= {high}" if scale > 0 else f"{high} <= {name} <= {low}"

    def _sum(self, form: TableSum) -> str:
        groups = self._encoding.groups
        values = [(factor, self._values[number]) for number, factor in form.derived]
        entries = (
            (entry, f"[{self._names.way(groups[group], code)}]")
            for group, table in form.tables
            for code, entry in enumerate(table)
            if entry
        )
        count = len(values) + sum(len(table) - table.count(0) for _, table in form.tables)
        terms = islice(chain(values, entries), _SHOWN_TERMS if count <= _SHOWN_TERMS else 4)
        texts = [
            f"{'+' if factor > 0 else '-'} {f'{shown(abs(factor))} ' * (abs(factor) != 1)}{text}"
            for factor, text in terms
        ]
        if count > len(texts):
            texts.append(f"+ ... ({count:,} terms)")
        if form.constant or not texts:
            texts.append(f"{'-' if form.constant < 0 else '+'} {shown(abs(form.constant))}")
        return " ".join(texts).removeprefix("+ ")

    def _value(self, value: Derived) -> str:
        match value:
            case Ramp(form):
                return f"max(0, {self._sum(form)})"
            case Flag(test):
                return f"[{self._test(test, True)}]"
            case SumProduct(left, right):
                second = "**2" if left == right else f" * ({self._sum(right)})"
                return f"({self._sum(left)}){second}"
            case _:
                assert_never(value)

    @cached_property
    def _totals(self) -> dict[_Tables, _Total]:
        """By their tables in the normal form of a `Range`. Of two alike, the first is kept."""
        model = self._names.model
        columns = [k for k, own in enumerate(model.columns) if k != SIZE and not own.derived]
        slots = [*model.part_slots[1 - model.choose :], *[0] * (not model.choose)]
        pairs = product([SIZE, *columns][:_MOST_COLUMNS], slots[:_MOST_PLACES])
        return dict(reversed([found for pair in pairs if (found := self._total(*pair))]))

    def _total(self, index: int, slot: int) -> tuple[_Tables, _Total] | None:
        model = self._names.model
        column, part = model.columns[index], self._names.slots[slot]
        offset, tables = model.column_sum(index) * (model.has_copies and not slot), []
        for number, (first, *others) in enumerate(self._entries(index, slot)):
            offset += first
            if any(entry != first for entry in others):
                tables.append((number, (0, *(entry - first for entry in others))))
        if not tables:
            return None
        step = gcd(*(entry for _, table in tables for entry in table))
        step *= 1 if next(filter(None, tables[0][1])) > 0 else -1
        normal = tuple((u, tuple(entry // step for entry in table)) for u, table in tables)
        alone = index == model.weight and sum(not own.derived for own in model.columns) == 2
        name = f"sum({part})" if alone else f"sum({part}.{column.name})"
        name = f"size({part})" if index == SIZE else name
        return normal, _Total(name, step * column.unit, offset * column.unit)

    def _entries(self, index: int, slot: int) -> Iterator[list[int]]:
        """For each group, what each of its codes adds to a column's total in a place."""
        names, values = self._names, self._names.model.columns[index].values
        for group in self._encoding.groups:
            own = [(item, values[names.owner(item)]) for item in group.items]
            yield [
                sum(v * names.held(item, at, slot) for (item, v), at in zip(own, row, strict=True))
                for row in group.rows
            ]
