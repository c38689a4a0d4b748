"""Tracing a program's items back to their source rows, and finding the columns it names."""

from collections.abc import Iterable, Sequence
from typing import cast

from nppc.language.numbers import Numbers
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.values import Item, List, Rows, Table, UnreadableColumn, ValueList
from nppc.language.values.tables import column_name
from nppc.language.written import ItemRows, WrittenColumn, WrittenTable


def item_rows(state: ProgramState) -> ItemRows:
    """Return the original table of the items, and the row of each item in it."""
    split = state.split
    table, rows = split.table, cast(Sequence[int], range(len(split.table)))
    source, picks = _source_and_indices(split.items)
    if source in state.list_tables:
        table, rows = state.list_tables[source], picks
    while table.origin:
        rows = list(map(table.origin.indices.__getitem__, rows))
        table = cast(Table, table.origin.source)
    written = table.written or _as_written(table)
    is_single_column = len(written.columns) == 1 and written.columns[0].name in ("weight", "name")
    is_list = source in state.list_tables or (is_single_column and table.written is None)
    return ItemRows(written, rows, frozenset(split.table.used), frozenset(split.summed), is_list)


def named_columns(statements: Iterable[tree.Node]) -> set[str]:
    """Return every name that appears as `x.name` or `x["name"]`, whatever `x` is."""
    named, nodes = set(), list(statements)
    while nodes:
        node = nodes.pop()
        nodes += tree.children(node)
        match node:
            case tree.Field(_, _, column):
                named.add(column_name(column.word))
            case tree.Index(_, _, tree.Literal(_, str(word))):
                named.add(column_name(word))
            case tree.Require(_, body, loops) | tree.CallStatement(_, body, loops):
                nodes += [body, *(each for loop in loops for each in (loop.over, *loop.filters))]
            case tree.Define(_, _, _, definition):
                nodes += definition if isinstance(definition, list) else [definition]
            case _:
                pass
    return named


def _source_and_indices(items: List) -> tuple[List, Sequence[int]]:
    """Return the list from which the items were selected, and their indices in it."""
    if isinstance(items, Rows):
        return items.source, items.indices
    if isinstance(items, ValueList) and isinstance(first := items.elements[0], Item):
        indices = [
            item.index
            for item in items.elements
            if isinstance(item, Item) and item.source is first.source
        ]
        if len(indices) == len(items):
            return first.source, indices
    return items, range(len(items))


def _as_written(table: Table) -> WrittenTable:
    """Return a `WrittenTable` for a table that did not come from a file."""
    columns = [
        WrittenColumn(name, name, cells if isinstance(cells, Numbers) else _texts(cells))
        for name, cells in table.columns.items()
        if not isinstance(cells, UnreadableColumn)
    ]
    return WrittenTable(tuple(columns), len(table))


def _texts(cells: ValueList) -> Sequence[str]:
    return cast(Sequence[str], cells.elements)
