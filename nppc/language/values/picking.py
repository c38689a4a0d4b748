"""`x[key]` and `x.column`."""

from typing import cast

from nppc.errors import NppcError, did_you_mean
from nppc.language.numbers import Numbers
from nppc.language.source import shortened, some_of
from nppc.language.state import ProgramState
from nppc.language.syntax.tree import Field
from nppc.language.values import (
    Item,
    List,
    Listing,
    LoopValues,
    NamedValues,
    Part,
    PartColumn,
    Rows,
    Table,
    UnbatchableError,
    Value,
    are_parts,
    lists,
    tables,
    wrong,
)

Target = Part | Item | List | LoopValues | NamedValues

_STEPS_PER_CELL = 4


def as_part(value: Value) -> Part:
    if not isinstance(value, Part):
        raise wrong(value, "a part", "pick one, as in `machines[0]`" if are_parts(value) else None)
    return value


def with_columns(node: Field, value: Value) -> Target:
    if are_parts(value):
        each, loop = f"p.{node.column.word}", f"for p in {shortened(node.target.site.text)}"
        raise wrong(value, "a part", f"loop over them: `sum({each}) {loop}`, or `[{each} {loop}]`")
    if not isinstance(value, Target):
        raise wrong(value, "a table, a part or an item")
    return value


def as_indexed(value: Value) -> Target:
    if isinstance(value, Item) and not isinstance(value.source, Table):
        raise wrong(value, "a list")
    return value if isinstance(value, Target) else lists.as_list(value)


def pick(target: Target, key: Value, state: ProgramState) -> Value:
    """An element by its position or name, those at a list of positions, or a column by name."""
    if not isinstance(target, List):
        if isinstance(target, LoopValues) and not isinstance(key, str):
            raise UnbatchableError
        if not isinstance(key, str):
            if isinstance(target, NamedValues):
                raise wrong(target, "a list")
            hint = "a part has no order" if isinstance(target, Part) else "a row has no positions"
            raise wrong(key, 'the name of a column, as in `["weight"]`', hint)
        return column(target, key, state)
    if isinstance(key, LoopValues):
        if isinstance(key.rounds, Listing) or isinstance(target, Listing):
            raise UnbatchableError
        indices = cast(Numbers, cast(LoopValues, lists.as_quantity(key)).rounds)
        if indices.denominator > 1:
            raise UnbatchableError
        state.budget.scan(len(indices))
        return LoopValues(cast(Rows, _sliced(target, indices)))
    if not isinstance(key, List):
        return lists.element(target, lists.position(target, key))
    state.budget.keep(len(key) * (5 if Listing in (type(key), type(target)) else 1))
    if isinstance(key, Listing):
        return lists.sliced(target, [lists.position(target, each) for each in key.elements])
    indices = lists.as_numbers(key).reduced()
    if indices.denominator > 1:
        raise NppcError("positions must be whole numbers")
    return _sliced(target, indices)


def column(target: Target, word: str, state: ProgramState) -> Value:
    match target:
        case Part():
            return PartColumn(target, _found(state.parts.table, word, state))
        case NamedValues(values):
            if word not in values:
                hint = did_you_mean(word, values) or f"it has {some_of(list(values))}"
                raise NppcError(f"this benchmark has no `{shortened(word)}`", hint=hint)
            return values[word]
        case Item(source, index):
            return lists.held(_cells(source, word, state), index)
        case LoopValues(Rows() as rows):
            return LoopValues(_cells(rows, word, state))
        case LoopValues():
            raise UnbatchableError
        case _:
            return _cells(target, word, state)


def _sliced(values: List, indices: Numbers) -> List:
    for end in (min(indices.values), max(indices.values)) if len(indices) else ():
        lists.position(values, end)
    return lists.sliced(values, indices.values)


def _cells(values: List, word: str, state: ProgramState) -> Numbers | Listing:
    if isinstance(values, Rows):
        state.budget.keep(len(values))
        return lists.some_cells(_cells(values.source, word, state), values.indices)
    if isinstance(values, Listing):
        state.budget.spend(_STEPS_PER_CELL * len(values))
        if all(isinstance(each, Item) for each in values.elements):
            cells = [column(cast(Item, each), word, state) for each in values.elements]
            return lists.make_list(cells, state.budget)
        values = lists.as_numbers(values)
    table = values if isinstance(values, Table) else Table({"weight": values}, len(values))
    return tables.column(table, _found(table, word, state))


def _found(table: Table, word: str, state: ProgramState) -> str:
    name = tables.find_column(table, word)
    state.spelling.read(table, name)
    return name
