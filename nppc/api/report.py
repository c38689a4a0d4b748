"""What results, estimates and verifications share: their JSON, and rows of text for people."""

import html
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import starmap
from typing import Any

from nppc.errors import printable, text_width
from nppc.numbers import json_text, plain

FORMAT = 1
"""Of the JSON. Keys may be added under one format; none is removed or changes its meaning."""

Table = Sequence[Sequence[str]]
"""Rows of cells. The first cell of a row is its topic."""


class Figure(str):
    """A cell that stands at the right of its column."""

    __slots__ = ()


class Record(dict[str, Any]):
    """A dict whose keys can be read as attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no `{name}` among {', '.join(self)}") from None


class Shown(ABC):
    """Something that reads well in a terminal and in a notebook."""

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    def __str__(self) -> str:
        return as_text(self._tables())

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading `$` in an item's name as mathematics.
        tables = "".join(_html(table) for table in self._tables() if table)
        return f'<div class="tex2jax_ignore mathjax_ignore">{tables}</div>'


class Report(Shown):
    """Something shown that also has a JSON form."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, as dicts, lists, numbers and strings."""
        fields: dict[str, Any] = plain({"format": FORMAT, **self._fields()})
        return fields

    def to_json(self) -> str:
        """What `--json` prints. Unlike `json.dumps`, it keeps every digit of every number."""
        return json_text(self.to_dict())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self.to_dict() == other.to_dict()


def clipped(text: str, width: int) -> str:
    """A user's text as one inert line of at most `width` characters."""
    text = printable(text[: width + 1])
    return text if len(text) <= width else text[: width - 3] + "..."


def as_text(tables: Sequence[Table]) -> str:
    return "\n\n".join(aligned(table) for table in tables if table)


def aligned(table: Table) -> str:
    """The rows as lines, in columns. Text at the end of a row may run on."""
    widths: dict[int, int] = {}
    for row in table:
        for column, cell in enumerate(row if isinstance(row[-1], Figure) else row[:-1]):
            widths[column] = max(widths.get(column, 0), text_width(printable(cell)))

    def padded(column: int, cell: str) -> str:
        text = printable(cell)
        spaces = " " * (widths.get(column, 0) - text_width(text))
        return spaces + text if isinstance(cell, Figure) else text + spaces

    return "\n".join("  ".join(starmap(padded, enumerate(row))).rstrip() for row in table)


def _html(table: Table) -> str:
    width = max(map(len, table))

    def cell(at: int, row: Sequence[str]) -> str:
        tag, side = "td" if at else "th", "right" if isinstance(row[at], Figure) else "left"
        span = f' colspan="{width - at}"' if at == len(row) - 1 < width - 1 else ""
        return f'<{tag}{span} style="text-align: {side}">{html.escape(printable(row[at]))}</{tag}>'

    rows = ("".join(cell(at, row) for at in range(len(row))) for row in table)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
