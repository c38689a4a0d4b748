"""Type conversions of values, and the basic operations on lists."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import cast

from nppc.errors import NppcError, did_you_mean
from nppc.language.numbers import Number, Numbers, common_denominator, to_number_list
from nppc.language.source import shorten
from nppc.language.syntax.literals import normalise
from nppc.language.values import (
    Bag,
    Item,
    List,
    LoopValues,
    Numeric,
    Part,
    PartColumn,
    Quotient,
    Rows,
    Symbolic,
    SymbolicCondition,
    SymbolicNumber,
    Table,
    Truth,
    Value,
    ValueList,
    type_error,
)
from nppc.language.values.budget import StepBudget
from nppc.language.values.tables import (
    column,
    duration_hint,
    find_weight,
    numeric_column,
    numeric_names,
    weight_name,
)
from nppc.numbers import shown

_SUGGESTED_NAMES = 2_000


def as_numeric(value: Value) -> Numeric:
    """Return a known or symbolic number. An item counts as its weight, and a Boolean as 1 or 0."""
    if type(value) is int or type(value) is Fraction or isinstance(value, Symbolic):
        return value
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, Item):
        source = value.source
        if isinstance(source, ValueList):
            return cast(Number, source.elements[value.index])
        return (source if isinstance(source, Numbers) else _weights(source)).at(value.index)
    if isinstance(value, LoopValues):
        per_iteration = value.per_iteration
        if isinstance(per_iteration, Rows) and isinstance(per_iteration.source, Table):
            return LoopValues(take_numbers(_weights(per_iteration.source), per_iteration.indices))
        return LoopValues(as_summands(per_iteration))
    hint = duration_hint(value)
    if isinstance(value, Part):
        hint = f"write `sum({value.name})` or `size({value.name})`"
    elif isinstance(value, PartColumn):
        hint = f"write `sum({value.part.name}.{value.column})`"
    raise type_error(value, "a number", hint)


def as_number(value: Value) -> Number:
    """Return the value as a known number, or raise a type error."""
    if type(value) is Item and type(value.source) is Numbers:
        return value.source.at(value.index)
    if isinstance(value, bool):
        raise type_error(value, "a number")
    number = as_numeric(value)
    if isinstance(number, Symbolic | LoopValues):
        raise type_error(number, "a known number")
    return number


def as_integer(value: Value) -> int:
    """Return the value as a known integer, or raise a type error."""
    number = as_number(value)
    if not isinstance(number, int):
        raise type_error(number, "a whole number", "`//` divides and rounds down")
    return number


def as_string(value: Value) -> str:
    """Return the value as a string, or raise a type error."""
    if not isinstance(value, str):
        raise type_error(value, "a string")
    return value


def as_truth(value: Value) -> Truth:
    """Return the value as a known or symbolic condition, or raise a type error."""
    if isinstance(value, bool | SymbolicCondition):
        return value
    if isinstance(value, Bag) or (
        isinstance(value, ValueList) and isinstance(value.elements[0], bool | SymbolicCondition)
    ):
        raise type_error(value, "a condition", "put it in `all(...)` or `any(...)`")
    if isinstance(value, str):
        raise type_error(value, "a condition", 'compare it with a string: `== "..."`')
    numeric = isinstance(value, int | Fraction | SymbolicNumber | Quotient)
    raise type_error(
        value, "a condition", "compare it with `==`, `<=` or `>=`" if numeric else None
    )


def as_list(value: Value) -> List:
    """Return the value as a list of known length, or raise a type error."""
    if isinstance(value, List):
        return value
    hint = None
    if isinstance(value, Part | PartColumn):
        hint = "a part's contents are not known yet; use `sum`, `size`, `in` or `for x in PART`"
    elif isinstance(value, Bag):
        hint = "put it in `sum`, `count`, `any`, `all`, `min` or `max`"
        raise type_error(value, "a list of known length", hint)
    elif type(value) is int:
        hint = "for a range, write `1..n`"
    raise type_error(value, "a list", hint)


def as_numbers(values: List) -> Numbers:
    """Return the numbers of a list, or the weights of a table."""
    match values:
        case Numbers():
            return values
        case Table():
            return numeric_column(values, weight_name(values))
        case Rows(source, indices):
            return take_numbers(as_numbers(source), indices)
        case _:
            return to_number_list([as_number(element) for element in values.elements])


def as_summands(values: List) -> Numbers:
    """Return the numbers of a list, with `true` as 1 and `false` as 0."""
    if not isinstance(values, ValueList):
        return as_numbers(values)
    if are_known_truths(values):
        return Numbers(list(map(int, cast(Sequence[bool], values.elements))))
    return to_number_list(
        [int(value) if isinstance(value, bool) else as_number(value) for value in values.elements]
    )


def are_known_truths(values: List) -> bool:
    """Return whether the list holds only `true` and `false`."""
    return isinstance(values, ValueList) and set(map(type, values.elements)) == {bool}


def take_cells(cells: Numbers | ValueList, indices: Sequence[int]) -> Numbers | ValueList:
    """Return the cells of a column at these indices."""
    if isinstance(cells, Numbers):
        return take_numbers(cells, indices)
    if indices == range(len(cells)):
        return cells
    return ValueList([cells.elements[index] for index in indices]) if indices else Numbers(())


def take(values: List, indices: Sequence[int]) -> List:
    """Return the elements at these indices. Items keep their identity in the original list."""
    if isinstance(values, Rows):
        return Rows(values.source, [values.indices[index] for index in indices])
    if isinstance(values, ValueList):
        return ValueList([element(values, index) for index in indices]) if indices else Numbers(())
    return Rows(values, indices)


def take_numbers(numbers: Numbers, indices: Sequence[int]) -> Numbers:
    """Return the numbers at these indices."""
    if indices == range(len(numbers)):
        return numbers
    return Numbers(list(map(numbers.values.__getitem__, indices)), numbers.denominator)


def make_list(elements: Sequence[Value], budget: StepBudget) -> Numbers | ValueList:
    """Return the elements as `Numbers` if all are known numbers, and otherwise as a `ValueList`."""
    kinds = set(map(type, elements))
    if not kinds <= {int, Fraction}:
        return ValueList(elements)
    if Fraction not in kinds:
        return Numbers(cast(Sequence[int], elements))
    numbers = to_number_list(cast(Sequence[Number], elements))
    budget.spend_on_scan(12 * min(len(numbers), 100_000), numbers.bits)
    return numbers


def concatenate(lists: Sequence[List], budget: StepBudget) -> List:
    """Return the concatenation of the lists."""
    if len(lists) == 1:
        return lists[0]
    rows = [part for part in lists if isinstance(part, Rows)]
    if len(rows) == len(lists) and len({part.source for part in rows}) == 1:
        budget.spend_on_storage(sum(map(len, rows)))
        return Rows(rows[0].source, [index for part in rows for index in part.indices])
    count = sum(map(len, lists))
    numbers = [part for part in lists if isinstance(part, Numbers)]
    if len(numbers) < len(lists):
        budget.spend(count)
        return make_list(
            [value_at(part, index) for part in lists for index in range(len(part))], budget
        )
    common = common_denominator({part.denominator for part in numbers})
    budget.spend_on_storage(count, common.bit_length())
    return Numbers(
        list(chain.from_iterable(part.over(common) for part in numbers)), common
    ).reduced()


def value_at(values: List, index: int) -> Value:
    """Return the element at `index`. Unlike `element`, this returns a number as a plain number."""
    if isinstance(values, Numbers):
        return values.at(index)
    return values.elements[index] if isinstance(values, ValueList) else element(values, index)


def element(values: List, index: int) -> Value:
    """Return `values[index]` as a program sees it: a number or a row becomes an `Item`."""
    if isinstance(values, Rows):
        return Item(values.source, values.indices[index])
    if isinstance(values, ValueList) and type(values.elements[index]) not in (int, Fraction):
        return values.elements[index]
    return Item(values, index)


def elements(values: List) -> Iterator[Value]:
    """Return an iterator over `element(values, index)` for every index."""
    return (element(values, index) for index in range(len(values)))


def position(values: List, key: Value) -> int:
    """Return the index that `values[key]` refers to, where the key is an integer or a name."""
    if isinstance(key, str):
        return _named_position(values, key)
    index = key if type(key) is int else as_integer(key)
    if not 0 <= index < len(values):
        hint = f"positions run from 0 to {len(values) - 1}" if len(values) else None
        raise NppcError(f"a list of {len(values):,} has no position {shown(index)}", hint=hint)
    return index


def _named_position(values: List, name: str) -> int:
    table = values.source if isinstance(values, Rows) else values
    if isinstance(table, Table) and table.names is None and "name" in table.columns:
        column(table, "name")  # Raises the column's error.
    if not isinstance(table, Table) or not table.keys:
        raise NppcError(
            "these items have no names",
            hint="pick one by its position, from 0, or give the table a column `name`",
        )
    if not (rows := table.positions.get(normalise(name))):
        hint = did_you_mean(name, map(shorten, islice(table.keys, _SUGGESTED_NAMES)))
        raise NppcError(f'no item is called "{shorten(name)}"', hint=hint)
    if isinstance(values, Rows):
        among = sorted(set(rows).intersection(values.indices))
        if not (rows := [values.indices.index(row) for row in among[:2]]):
            raise NppcError(f'"{shorten(name)}" is not among these rows')
    if len(rows) > 1:
        raise NppcError(
            f'more than one item is called "{shorten(name)}"',
            hint=f"pick one by its position, such as {rows[0]} or {rows[1]}, or filter the rows",
        )
    return rows[0]


def _weights(table: Table) -> Numbers:
    name = find_weight(table)
    if name is None:
        names = numeric_names(table)
        hint = f"name a column, as in `.{names[0]}`" if names else None
        raise type_error(Item(table, 0), "a number", hint)
    return numeric_column(table, name)
