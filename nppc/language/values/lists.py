"""Lists, tables and their items, and reading a value as the kind that an operation needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import cast

from nppc.errors import NppcError, did_you_mean
from nppc.language.numbers import Number, Numbers, common_denominator, gathered
from nppc.language.source import shortened
from nppc.language.syntax.literals import normal
from nppc.language.values import (
    Bag,
    Dependent,
    Item,
    List,
    Listing,
    LoopValues,
    Numeric,
    Part,
    PartColumn,
    Quotient,
    Rows,
    Table,
    Truth,
    Unknown,
    UnknownTruth,
    Value,
    wrong,
)
from nppc.language.values.budget import StepBudget
from nppc.language.values.tables import (
    column,
    find_weight,
    numeric_column,
    numeric_names,
    weight_name,
)
from nppc.numbers import shown

_SUGGESTED_NAMES = 2_000


def as_quantity(value: Value) -> Numeric:
    """A number, known or not. An item counts as its weight, and a condition as 1 or 0."""
    if type(value) is int or type(value) is Fraction or isinstance(value, Dependent):
        return value
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, Item):
        source = value.source
        if isinstance(source, Listing):
            return cast(Number, source.elements[value.index])
        return (source if isinstance(source, Numbers) else _weights(source)).at(value.index)
    if isinstance(value, LoopValues):
        rounds = value.rounds
        if isinstance(rounds, Rows) and isinstance(rounds.source, Table):
            return LoopValues(picked(_weights(rounds.source), rounds.indices))
        return LoopValues(as_summands(rounds))
    hint = None
    if isinstance(value, Part):
        hint = f"write `sum({value.name})` or `size({value.name})`"
    elif isinstance(value, PartColumn):
        hint = f"write `sum({value.part.name}.{value.column})`"
    raise wrong(value, "a number", hint)


def as_number(value: Value) -> Number:
    if type(value) is Item and type(value.source) is Numbers:
        return value.source.at(value.index)
    if isinstance(value, bool):
        raise wrong(value, "a number")
    number = as_quantity(value)
    if isinstance(number, Dependent | LoopValues):
        raise wrong(number, "a known number")
    return number


def as_whole(value: Value) -> int:
    number = as_number(value)
    if not isinstance(number, int):
        raise wrong(number, "a whole number", "`//` divides and rounds down")
    return number


def as_string(value: Value) -> str:
    if not isinstance(value, str):
        raise wrong(value, "a string")
    return value


def as_truth(value: Value) -> Truth:
    if isinstance(value, bool | UnknownTruth):
        return value
    if isinstance(value, Bag) or (
        isinstance(value, Listing) and isinstance(value.elements[0], bool | UnknownTruth)
    ):
        raise wrong(value, "a condition", "put it in `all(...)` or `any(...)`")
    if isinstance(value, str):
        raise wrong(value, "a condition", 'compare it with a string: `== "..."`')
    numeric = isinstance(value, int | Fraction | Unknown | Quotient)
    raise wrong(value, "a condition", "compare it with `==`, `<=` or `>=`" if numeric else None)


def as_list(value: Value) -> List:
    if isinstance(value, List):
        return value
    hint = None
    if isinstance(value, Part | PartColumn):
        hint = "what a part holds is not known yet; use `sum`, `size`, `in` or `for x in PART`"
    elif isinstance(value, Bag):
        hint = "put it in `sum`, `count`, `any`, `all`, `min` or `max`"
        raise wrong(value, "a list of known length", hint)
    elif type(value) is int:
        hint = "for a range, write `1..n`"
    raise wrong(value, "a list", hint)


def as_numbers(values: List) -> Numbers:
    """A list's numbers, or the weights of a table."""
    match values:
        case Numbers():
            return values
        case Table():
            return numeric_column(values, weight_name(values))
        case Rows(source, indices):
            return picked(as_numbers(source), indices)
        case _:
            return gathered([as_number(element) for element in values.elements])


def as_summands(values: List) -> Numbers:
    """As `as_numbers`, with `true` as 1 and `false` as 0."""
    if not isinstance(values, Listing):
        return as_numbers(values)
    if are_known_truths(values):
        return Numbers(list(map(int, cast(Sequence[bool], values.elements))))
    return gathered([int(v) if isinstance(v, bool) else as_number(v) for v in values.elements])


def are_known_truths(values: List) -> bool:
    """Far quicker than a look at each element."""
    return isinstance(values, Listing) and set(map(type, values.elements)) == {bool}


def some_cells(cells: Numbers | Listing, indices: Sequence[int]) -> Numbers | Listing:
    if isinstance(cells, Numbers):
        return picked(cells, indices)
    if indices == range(len(cells)):
        return cells
    return Listing([cells.elements[index] for index in indices]) if indices else Numbers(())


def sliced(values: List, indices: Sequence[int]) -> List:
    """The elements at these positions. Items stay items of their list."""
    if isinstance(values, Rows):
        return Rows(values.source, [values.indices[index] for index in indices])
    if isinstance(values, Listing):
        return Listing([element(values, index) for index in indices]) if indices else Numbers(())
    return Rows(values, indices)


def picked(numbers: Numbers, indices: Sequence[int]) -> Numbers:
    if indices == range(len(numbers)):
        return numbers
    return Numbers(list(map(numbers.values.__getitem__, indices)), numbers.denominator)


def make_list(elements: Sequence[Value], budget: StepBudget) -> Numbers | Listing:
    kinds = set(map(type, elements))
    if not kinds <= {int, Fraction}:
        return Listing(elements)
    if Fraction not in kinds:
        return Numbers(cast(Sequence[int], elements))
    numbers = gathered(cast(Sequence[Number], elements))
    budget.scan(12 * min(len(numbers), 100_000), numbers.bits)
    return numbers


def joined(lists: Sequence[List], budget: StepBudget) -> List:
    if len(lists) == 1:
        return lists[0]
    rows = [each for each in lists if isinstance(each, Rows)]
    if len(rows) == len(lists) and len({each.source for each in rows}) == 1:
        budget.keep(sum(map(len, rows)))
        return Rows(rows[0].source, [index for each in rows for index in each.indices])
    count = sum(map(len, lists))
    numbers = [each for each in lists if isinstance(each, Numbers)]
    if len(numbers) < len(lists):
        budget.spend(count)
        return make_list([held(each, at) for each in lists for at in range(len(each))], budget)
    common = common_denominator({each.denominator for each in numbers})
    budget.keep(count, common.bit_length())
    return Numbers(list(chain.from_iterable(n.over(common) for n in numbers)), common).reduced()


def held(values: List, index: int) -> Value:
    """What a list holds at `index`: a number stays a plain number."""
    if isinstance(values, Numbers):
        return values.at(index)
    return values.elements[index] if isinstance(values, Listing) else element(values, index)


def element(values: List, index: int) -> Value:
    """`values[index]` in a program: a number or a row is an item of its list."""
    if isinstance(values, Rows):
        return Item(values.source, values.indices[index])
    if isinstance(values, Listing) and type(values.elements[index]) not in (int, Fraction):
        return values.elements[index]
    return Item(values, index)


def elements(values: List) -> Iterator[Value]:
    return (element(values, index) for index in range(len(values)))


def position(values: List, key: Value) -> int:
    """Where `values[key]` stands."""
    if isinstance(key, str):
        return _named_position(values, key)
    index = key if type(key) is int else as_whole(key)
    if not 0 <= index < len(values):
        hint = f"positions run from 0 to {len(values) - 1}" if len(values) else None
        raise NppcError(f"a list of {len(values):,} has no position {shown(index)}", hint=hint)
    return index


def _named_position(values: List, name: str) -> int:
    table = values.source if isinstance(values, Rows) else values
    if not isinstance(table, Table) or table.names is None:
        if isinstance(table, Table) and "name" in table.columns:
            column(table, "name")  # Its fault says why.
        raise NppcError(
            "these items have no names",
            hint="pick one by its position, from 0, or give the table a column `name`",
        )
    if not (rows := table.positions.get(normal(name))):
        hint = did_you_mean(name, map(shortened, islice(table.names, _SUGGESTED_NAMES)))
        raise NppcError(f'no item is called "{shortened(name)}"', hint=hint)
    if isinstance(values, Rows):
        among = sorted(set(rows).intersection(values.indices))
        if not (rows := [values.indices.index(row) for row in among[:2]]):
            raise NppcError(f'"{shortened(name)}" is not among these rows')
    if len(rows) > 1:
        raise NppcError(
            f'more than one item is called "{shortened(name)}"',
            hint=f"pick one by its position, such as {rows[0]} or {rows[1]}, or filter the rows",
        )
    return rows[0]


def _weights(table: Table) -> Numbers:
    name = find_weight(table)
    if name is None:
        names = numeric_names(table)
        hint = f"name a column, as in `.{names[0]}`" if names else None
        raise wrong(Item(table, 0), "a number", hint)
    return numeric_column(table, name)
