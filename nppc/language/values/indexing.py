"""Indexing and column access: `x[key]` and `x.column`."""

from typing import cast

from nppc.errors import NppcError, did_you_mean
from nppc.language.numbers import Numbers
from nppc.language.source import quote_some, shorten
from nppc.language.state import ProgramState
from nppc.language.syntax.tree import Field
from nppc.language.values import (
    Item,
    List,
    LoopValues,
    NamedValues,
    Part,
    PartColumn,
    Rows,
    Table,
    UnbatchableError,
    Value,
    ValueList,
    are_parts,
    lists,
    tables,
    type_error,
)

Target = Part | Item | List | LoopValues | NamedValues
_STEPS_PER_CELL = 4


def as_part(value: Value) -> Part:
    """Return the value as a part, or raise a type error."""
    if not isinstance(value, Part):
        raise type_error(
            value, "a part", "pick one, as in `machines[0]`" if are_parts(value) else None
        )
    return value


def as_column_source(node: Field, value: Value) -> Target:
    """Return the value as the `x` of `x.column`, or raise a type error."""
    if are_parts(value):
        access, loop = f"p.{node.column.word}", f"for p in {shorten(node.target.site.text)}"
        raise type_error(
            value, "a part", f"loop over them: `sum({access}) {loop}`, or `[{access} {loop}]`"
        )
    if not isinstance(value, Target):
        raise type_error(value, "a table, a part or an item")
    return value


def as_indexed(value: Value) -> Target:
    """Return the value as the `x` of `x[key]`, or raise a type error."""
    if isinstance(value, Item) and not isinstance(value.source, Table):
        raise type_error(value, "a list")
    return value if isinstance(value, Target) else lists.as_list(value)


def get_item(target: Target, key: Value, state: ProgramState) -> Value:
    """Return `target[key]`: an element by index or name, a sublist, or a column by name."""
    if not isinstance(target, List):
        if isinstance(target, LoopValues) and not isinstance(key, str):
            raise UnbatchableError
        if not isinstance(key, str):
            if isinstance(target, NamedValues):
                raise type_error(target, "a list")
            hint = "a part has no order" if isinstance(target, Part) else "a row has no positions"
            raise type_error(key, 'the name of a column, as in `["weight"]`', hint)
        return column(target, key, state)
    if isinstance(key, LoopValues):
        if isinstance(key.per_iteration, ValueList) or isinstance(target, ValueList):
            raise UnbatchableError
        indices = cast(Numbers, cast(LoopValues, lists.as_numeric(key)).per_iteration)
        if indices.denominator > 1:
            raise UnbatchableError
        state.budget.spend_on_scan(len(indices))
        return LoopValues(cast(Rows, _take_checked(target, indices)))
    if not isinstance(key, List):
        return lists.element(target, lists.position(target, key))
    state.budget.spend_on_storage(len(key) * (5 if ValueList in (type(key), type(target)) else 1))
    if isinstance(key, ValueList):
        return lists.take(target, [lists.position(target, element) for element in key.elements])
    indices = lists.as_numbers(key).reduced()
    if indices.denominator > 1:
        raise NppcError("positions must be whole numbers")
    return _take_checked(target, indices)


def column(target: Target, word: str, state: ProgramState) -> Value:
    """Return `target.word`: a column, a cell of a row, or a field of a benchmark."""
    match target:
        case Part():
            return PartColumn(target, _find_column(state.split.table, word, state))
        case NamedValues(values):
            if word not in values:
                hint = did_you_mean(word, values) or f"it has {quote_some(list(values))}"
                raise NppcError(f"this benchmark has no `{shorten(word)}`", hint=hint)
            return values[word]
        case Item(source, index):
            return lists.value_at(_cells(source, word, state), index)
        case LoopValues(Rows() as rows):
            return LoopValues(_cells(rows, word, state))
        case LoopValues():
            raise UnbatchableError
        case _:
            return _cells(target, word, state)


def _take_checked(values: List, indices: Numbers) -> List:
    """Return the elements at these indices, after checking that all are in range."""
    for end in (min(indices.values), max(indices.values)) if len(indices) else ():
        lists.position(values, end)
    return lists.take(values, indices.values)


def _cells(values: List, word: str, state: ProgramState) -> Numbers | ValueList:
    """Return the column `word` of a list. A list of numbers has the single column `weight`."""
    if isinstance(values, Rows):
        state.budget.spend_on_storage(len(values))
        return lists.take_cells(_cells(values.source, word, state), values.indices)
    if isinstance(values, ValueList):
        state.budget.spend(_STEPS_PER_CELL * len(values))
        if all(isinstance(element, Item) for element in values.elements):
            cells = [column(cast(Item, element), word, state) for element in values.elements]
            return lists.make_list(cells, state.budget)
        values = lists.as_numbers(values)
    table = values if isinstance(values, Table) else Table({"weight": values}, len(values))
    return tables.column(table, _find_column(table, word, state))


def _find_column(table: Table, word: str, state: ProgramState) -> str:
    name = tables.find_column(table, word)
    state.spelling.record_column(table, name)
    return name
