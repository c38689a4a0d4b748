"""An oracle's predicate as text, in which `[tent in pack]` is 1 if that holds and 0 otherwise.

Presolve divides each sum by its common factor, and moves fixed items to the other side. If a sum is
still an affine function of a total of one of the user's columns, it is also shown as that total, in
the user's units.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, product
from math import gcd
from typing import NamedTuple, assert_never

from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, And, Not, conjuncts, negate
from nppc.encoding.table_sums import (
    CodeIn,
    Derived,
    Flag,
    Predicate,
    Ramp,
    Range,
    SumProduct,
    TableSum,
    as_range,
)
from nppc.explanation.qubits import ItemNames, join_abridged
from nppc.model.expressions import SIZE
from nppc.numbers import shown

_SHOWN_TERMS = 8
_MAX_COLUMNS, _MAX_SLOTS = 8, 8
"""A sum is compared with the totals of at most this many columns and slots."""

_Tables = tuple[tuple[int, tuple[int, ...]], ...]


class TestedCondition(NamedTuple):
    """One conjunct of the oracle's predicate, in two notations."""

    text: str
    """The condition in the user's totals and units, as far as possible."""
    integers: str
    """The condition as the gates compute it. It equals `text` if no sum is a column's total."""


class _Total(NamedTuple):
    """A user's total, which equals `scale * form + offset` for a sum `form` of the oracle."""

    name: str
    scale: Fraction
    offset: Fraction


def _signed_term(coefficient: int, text: str) -> str:
    """Return a term of a sum, such as `+ 9 [tent in pack]` or `- v1`."""
    sign = "+" if coefficient > 0 else "-"
    if abs(coefficient) == 1:
        return f"{sign} {text}"
    return f"{sign} {shown(abs(coefficient))} {text}"


class OracleWording:
    """Writes an encoding's predicate, and the intermediate values that it uses, as text."""

    def __init__(self, encoding: Encoding, names: ItemNames) -> None:
        self._encoding, self._names = encoding, names
        self._value_names = {number: f"v{k}" for k, number in enumerate(encoding.needed_values, 1)}

    def conditions(self) -> list[TestedCondition]:
        """Return the conditions that a state must all satisfy to be marked."""
        operands = conjuncts(self._encoding.predicate) or (ALWAYS,)
        return [
            TestedCondition(
                self._predicate_text(conjunct, True), self._predicate_text(conjunct, False)
            )
            for conjunct in operands
        ]

    def values(self) -> dict[str, str]:
        """Return the definition of each intermediate value, by the name that the conditions use."""
        return {
            self._value_names[k]: self._derived_text(value)
            for k, value in self._encoding.needed_values.items()
        }

    def _predicate_text(self, test: Predicate, use_totals: bool) -> str:
        """Return the predicate as text, with sums as the user's totals if `use_totals` is true."""
        if test in (ALWAYS, NEVER):
            return "true" if test == ALWAYS else "false"
        match normalised := as_range(test) or test:
            case Range():
                return self._range_text(normalised, use_totals)
            case CodeIn(group, codes):
                return self._assignments_text(group, sorted(codes))
            case Not(CodeIn(group, codes)) if len(self._encoding.groups[group].rows) == 2:
                return self._assignments_text(group, sorted({0, 1} - codes))
            case And(args):
                return join_abridged(
                    (f"({self._predicate_text(arg, use_totals)})" for arg in args),
                    len(args),
                    " and ",
                )
            case Not(And(args)):
                texts = (f"({self._predicate_text(negate(arg), use_totals)})" for arg in args)
                return join_abridged(texts, len(args), " or ")
            case Not(arg):
                return f"not ({self._predicate_text(arg, use_totals)})"
            case _:
                assert_never(normalised)

    def _assignments_text(self, group: int, codes: list[int]) -> str:
        texts = (self._names.assignment(self._encoding.groups[group], code) for code in codes)
        return join_abridged(texts, len(codes), " or ")

    def _range_text(self, bounded: Range, use_totals: bool) -> str:
        form = bounded.form
        total = self._column_totals.get(form.tables) if use_totals and not form.derived else None
        name, scale, offset = total or _Total(self.sum_text(form), Fraction(1), Fraction(0))
        low, high = (shown(scale * end + offset) for end in (bounded.low, bounded.high))
        if bounded.is_equation:
            return f"{name} == {low}"
        if bounded.low == form.least:
            return f"{name} {'<=' if scale > 0 else '>='} {high}"
        if bounded.high == form.most:
            return f"{name} {'>=' if scale > 0 else '<='} {low}"
        return f"{low} <= {name} <= {high}" if scale > 0 else f"{high} <= {name} <= {low}"

    def sum_text(self, form: TableSum) -> str:
        """Return the sum as text. A long sum is cut to its first four terms."""
        groups = self._encoding.groups
        values = [(coefficient, self._value_names[number]) for number, coefficient in form.derived]
        entries = (
            (entry, f"[{self._names.assignment(groups[group], code)}]")
            for group, table in form.tables
            for code, entry in enumerate(table)
            if entry
        )
        count = len(values) + sum(len(table) - table.count(0) for _, table in form.tables)
        terms = islice(chain(values, entries), _SHOWN_TERMS if count <= _SHOWN_TERMS else 4)
        texts = [_signed_term(coefficient, text) for coefficient, text in terms]
        if count > len(texts):
            texts.append(f"+ ... ({count:,} terms)")
        if form.constant or not texts:
            texts.append(f"{'-' if form.constant < 0 else '+'} {shown(abs(form.constant))}")
        return " ".join(texts).removeprefix("+ ")

    def _derived_text(self, value: Derived) -> str:
        match value:
            case Ramp(form):
                return f"max(0, {self.sum_text(form)})"
            case Flag(test):
                return f"[{self._predicate_text(test, True)}]"
            case SumProduct(left, right):
                second = "**2" if left == right else f" * ({self.sum_text(right)})"
                return f"({self.sum_text(left)}){second}"
            case _:
                assert_never(value)

    @cached_property
    def _column_totals(self) -> dict[_Tables, _Total]:
        """Return the user's totals, keyed by their tables in the normal form of a `Range`."""
        model = self._names.model
        columns = [k for k, column in enumerate(model.columns) if k != SIZE and not column.derived]
        # Slot 0 has no qubit of its own, so any other part is preferred to it.
        slots = [*model.part_slots] if model.choose else [*model.part_slots[1:], 0]
        pairs = product([SIZE, *columns][:_MAX_COLUMNS], slots[:_MAX_SLOTS])
        totals: dict[_Tables, _Total] = {}
        for column, slot in pairs:
            if found := self._column_total(column, slot):
                totals.setdefault(*found)
        return totals

    def _column_total(self, index: int, slot: int) -> tuple[_Tables, _Total] | None:
        """Return the normalised tables of column `index`'s total in a slot, and that total.

        Return None if the total is constant.
        """
        model = self._names.model
        column, part = model.columns[index], self._names.slots[slot]
        offset = model.column_sum(index) if model.has_copies and not slot else 0
        tables = []
        for number, (first, *others) in enumerate(self._entries(index, slot)):
            offset += first
            if any(entry != first for entry in others):
                tables.append((number, (0, *(entry - first for entry in others))))
        if not tables:
            return None
        step = gcd(*(entry for _, table in tables for entry in table))
        step *= 1 if next(filter(None, tables[0][1])) > 0 else -1
        normal = tuple(
            (number, tuple(entry // step for entry in table)) for number, table in tables
        )
        # If the weight is the only column besides the size, the user writes just `sum(part)`.
        is_only_column = (
            index == model.weight and sum(not other.derived for other in model.columns) == 2
        )
        name = f"sum({part})" if is_only_column else f"sum({part}.{column.name})"
        name = f"size({part})" if index == SIZE else name
        return normal, _Total(name, step * column.unit, offset * column.unit)

    def _entries(self, index: int, slot: int) -> Iterator[list[int]]:
        """Yield, for each group, what each of its codes adds to the column's total in the slot."""
        names, values = self._names, self._names.model.columns[index].values
        for group in self._encoding.groups:
            item_values = [values[names.owner(item)] for item in group.items]
            yield [
                sum(
                    value * names.contribution(item, item_slot, slot)
                    for item, value, item_slot in zip(group.items, item_values, row, strict=True)
                )
                for row in group.rows
            ]
