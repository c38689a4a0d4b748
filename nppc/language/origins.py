"""Which rows a program's items were picked from, and which columns it names."""

from collections.abc import Iterable, Sequence
from typing import cast

from nppc.language.numbers import Numbers
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.values import Faulty, Item, List, Listing, Rows, Table
from nppc.language.values.tables import column_name
from nppc.language.written import ItemRows, WrittenColumn, WrittenTable


def item_rows(context: ProgramState) -> ItemRows:
    split = context.parts
    table, rows = split.table, cast(Sequence[int], range(len(split.table)))
    source, picks = _picked(split.items)
    if source in context.lists:
        table, rows = context.lists[source], picks
    while table.origin:
        rows = list(map(table.origin.indices.__getitem__, rows))
        table = cast(Table, table.origin.source)
    written = table.written or _unwritten(table)
    lone = len(written.columns) == 1 and written.columns[0].name in ("weight", "name")
    is_list = source in context.lists or (lone and table.written is None)
    return ItemRows(written, rows, frozenset(split.table.used), frozenset(split.summed), is_list)


def named_columns(statements: Iterable[tree.Node]) -> set[str]:
    """The names in `x.name` and `x["name"]`, whatever `x` is."""
    named, nodes = set(), list(statements)
    while nodes:
        nodes += tree.children(node := nodes.pop())
        match node:
            case tree.Field(_, _, column):
                named.add(column_name(column.word))
            case tree.Index(_, _, tree.Literal(_, str(word))):
                named.add(column_name(word))
            case tree.Require(_, body, loops) | tree.Perform(_, body, loops):
                nodes += [body, *(each for loop in loops for each in (loop.over, *loop.filters))]
            case tree.Define(_, _, _, inside):
                nodes += inside if isinstance(inside, list) else [inside]
            case _:
                pass
    return named


def _picked(items: List) -> tuple[List, Sequence[int]]:
    if isinstance(items, Rows):
        return items.source, items.indices
    if isinstance(items, Listing) and isinstance(first := items.elements[0], Item):
        own = [e.index for e in items.elements if isinstance(e, Item) and e.source is first.source]
        if len(own) == len(items):
            return first.source, own
    return items, range(len(items))


def _unwritten(table: Table) -> WrittenTable:
    columns = [
        WrittenColumn(name, name, cells if isinstance(cells, Numbers) else _texts(cells))
        for name, cells in table.columns.items()
        if not isinstance(cells, Faulty)
    ]
    return WrittenTable(tuple(columns), len(table))


def _texts(cells: Listing) -> Sequence[str]:
    return cast(Sequence[str], cells.elements)
