"""Noticing a string that misses a column's cells only by its case or surrounding spaces."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import cast

from nppc.errors import Notice
from nppc.language.source import shortened
from nppc.language.syntax import tree
from nppc.language.syntax.literals import normal
from nppc.language.syntax.tree import Node
from nppc.language.values import Listing, LoopValues, Table, Value
from nppc.language.values.tables import column_name


class _Cells:
    def __init__(self, column: Listing) -> None:
        self.distinct = dict.fromkeys(cast(Sequence[str], column.elements))

    def spelling(self, text: str) -> str | None:
        """The text itself if a cell has it, or else the first cell that is nearly the same."""
        if text in self.distinct:
            return text
        alike = self._by_folded.get(_folded(text), [])
        return text if normal(text) in map(normal, alike) else next(iter(alike), None)

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for cell in self.distinct:
            groups.setdefault(_folded(cell), []).append(cell)
        return groups


class Spelling:
    """A string is looked up once for each place, however many rounds compare it."""

    def __init__(self) -> None:
        self._tables: dict[str, Table] = {}
        self._cells: dict[Listing, _Cells] = {}
        self._seen: set[tuple[Node, str]] = set()
        self._warned: set[Node] = set()

    def read(self, table: Table, name: str) -> None:
        """Note that the program reads this column."""
        if type(table.columns[name]) is Listing:
            self._tables[name] = table

    def slip(self, node: Node, sought: Value, other: Node, cells: Value) -> Notice | None:
        """The warning, if any, for what `node` gives, where `other` may give a column's cells."""
        if isinstance(other, tree.Literal | tree.Elements) or node in self._warned:
            return None
        if isinstance(node, tree.Field) and not isinstance(other, tree.Field):
            return None
        for text in () if isinstance(sought, LoopValues) else _strings(sought):
            if not isinstance(text, str):
                continue
            if (node, text) in self._seen or not (known := _strings(cells)):
                continue
            self._seen.add((node, text))
            found = {name: own.spelling(text) for name, own in self._holding(other, known[0])}
            if text not in found.values() and (name := next(filter(found.get, found), None)):
                self._warned.add(node)
                message = f'no cell of `{shortened(name)}` is "{shortened(text)}"'
                hint = f'did you mean "{shortened(found[name] or "")}"?'
                return Notice(message, node.site.span, hint)
        return None

    def _holding(self, node: Node, cell: Value) -> Iterator[tuple[str, _Cells]]:
        """The columns that the cell may be from, with all their rows. A string does not say."""
        word = node.column.word if isinstance(node, tree.Field) else None
        for name, table in self._tables.items():
            if word is None or name in (word, column_name(word)):
                while table.origin:
                    table = cast(Table, table.origin.source)
                column = cast(Listing, table.columns[name])
                if column not in self._cells:
                    self._cells[column] = _Cells(column)
                if cell in self._cells[column].distinct:
                    yield name, self._cells[column]


def _strings(value: Value) -> Sequence[Value]:
    """A string, or a list that starts with one."""
    if isinstance(value, str):
        return (value,)
    values = value.rounds if isinstance(value, LoopValues) else value
    is_text = isinstance(values, Listing) and len(values) and isinstance(values.elements[0], str)
    return cast(Listing, values).elements if is_text else ()


def _folded(text: str) -> str:
    return normal(text).strip().casefold()
