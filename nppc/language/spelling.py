"""Warning about a string that matches a cell only up to case or surrounding spaces.

For example, `x.role == "keeper"` is never true if the file says "Keeper".
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import cast

from nppc.errors import Notice
from nppc.language.source import shorten
from nppc.language.syntax import tree
from nppc.language.syntax.literals import normalise
from nppc.language.syntax.tree import Node
from nppc.language.values import LoopValues, Table, Value, ValueList
from nppc.language.values.tables import column_name


class _ColumnIndex:
    """The distinct cells of a text column, for looking up near matches."""

    def __init__(self, column: ValueList) -> None:
        self.distinct = dict.fromkeys(cast(Sequence[str], column.elements))

    def spelling(self, text: str) -> str | None:
        """Return `text` if it is in the column, or else the first near match, or else None."""
        if text in self.distinct:
            return text
        near_matches = self._by_folded.get(_folded(text), [])
        return (
            text
            if normalise(text) in map(normalise, near_matches)
            else next(iter(near_matches), None)
        )

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for cell in self.distinct:
            groups.setdefault(_folded(cell), []).append(cell)
        return groups


class SpellingChecker:
    """Checks compared strings, each only once per expression however often a loop evaluates it."""

    def __init__(self) -> None:
        self._tables: dict[str, Table] = {}
        self._cells: dict[ValueList, _ColumnIndex] = {}
        self._seen: set[tuple[Node, str]] = set()
        self._warned: set[Node] = set()

    def record_column(self, table: Table, name: str) -> None:
        """Record that the program reads this column."""
        if type(table.columns[name]) is ValueList:
            self._tables[name] = table

    def check(self, node: Node, sought: Value, other: Node, cells: Value) -> Notice | None:
        """Return a warning if a string in `sought` is a near miss for a cell of a column.

        `sought` and `cells` are the values of the compared expressions `node` and `other`.
        """
        if isinstance(other, tree.Literal | tree.ListDisplay) or node in self._warned:
            return None
        if isinstance(node, tree.Field) and not isinstance(other, tree.Field):
            return None
        for text in () if isinstance(sought, LoopValues) else _strings(sought):
            if not isinstance(text, str):
                continue
            if (node, text) in self._seen or not (known := _strings(cells)):
                continue
            self._seen.add((node, text))
            found = {
                name: index.spelling(text)
                for name, index in self._candidate_columns(other, known[0])
            }
            if text not in found.values() and (name := next(filter(found.get, found), None)):
                self._warned.add(node)
                message = f'no cell of `{shorten(name)}` is "{shorten(text)}"'
                hint = f'did you mean "{shorten(found[name] or "")}"?'
                return Notice(message, node.site.span, hint)
        return None

    def _candidate_columns(self, node: Node, cell: Value) -> Iterator[tuple[str, _ColumnIndex]]:
        """Yield the name and index of each column read so far that `cell` may have come from.

        A string does not record its column. The rows that a filter removed are included.
        """
        word = node.column.word if isinstance(node, tree.Field) else None
        for name, table in self._tables.items():
            if word is None or name in (word, column_name(word)):
                while table.origin:
                    table = cast(Table, table.origin.source)
                column = cast(ValueList, table.columns[name])
                if column not in self._cells:
                    self._cells[column] = _ColumnIndex(column)
                if cell in self._cells[column].distinct:
                    yield name, self._cells[column]


def _strings(value: Value) -> Sequence[Value]:
    """Return the elements of a list of strings, a lone string as one element, or else nothing."""
    if isinstance(value, str):
        return (value,)
    values = value.per_iteration if isinstance(value, LoopValues) else value
    is_text = isinstance(values, ValueList) and len(values) and isinstance(values.elements[0], str)
    return cast(ValueList, values).elements if is_text else ()


def _folded(text: str) -> str:
    return normalise(text).strip().casefold()
