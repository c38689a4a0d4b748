"""The user's rows in their original form, kept beside the model for displaying answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nppc.language.numbers import Numbers


class PackedCells(NamedTuple):
    """Cells of one type joined into one string, which takes a tenth of the memory of a list."""

    text: str
    kind: type[str]

    @classmethod
    def of(cls, cells: list[str]) -> PackedCells | list[str]:
        """Return the cells packed, or unchanged if their types differ or a cell contains NUL."""
        kinds, text = set(map(type, cells)), "\0".join(cells)
        fits = len(kinds) == 1 and text.count("\0") == len(cells) - 1
        return cls(text, kinds.pop()) if fits else cells

    def unpacked(self) -> list[str]:
        """Return the original list of cells."""
        cells = self.text.split("\0")
        return cells if self.kind is str else list(map(self.kind, cells))


@dataclass(frozen=True)
class WrittenColumn:
    """One column, with its original heading and cells."""

    heading: str
    name: str | None
    """The column's name in a program, or None if a program cannot refer to it."""
    content: PackedCells | Sequence[str] | Numbers = field(repr=False)
    """The cells. They are `Numbers` only if they did not come from a file."""
    decimal_mark: str | None = None
    """The decimal mark, if the cells were parsed as numbers."""

    @property
    def is_text(self) -> bool:
        """Whether the column holds text rather than numbers."""
        return self.decimal_mark is None and not isinstance(self.content, Numbers)

    @property
    def is_typed(self) -> bool:
        """Whether the file's format distinguishes numbers from text, as JSON and workbooks do."""
        if isinstance(self.content, PackedCells):
            return self.content.kind is not str
        return not isinstance(self.content, Numbers) and set(map(type, self.content)) != {str}

    def first_text(self) -> str:
        """Return the start of the first cell, or "" for numbers that did not come from a file."""
        if isinstance(self.content, PackedCells):
            return self.content.text[:100].partition("\0")[0]
        return "" if isinstance(self.content, Numbers) else self.content[0][:100]

    def cells(self) -> Sequence[str] | Numbers:
        """Return all the cells."""
        return self.content.unpacked() if isinstance(self.content, PackedCells) else self.content


@dataclass(frozen=True)
class WrittenTable:
    """A table of `count` rows in its original form."""

    columns: tuple[WrittenColumn, ...]
    count: int
    lines: Sequence[int] | None = field(default=None, repr=False)
    """The line number of each row, if each row has its own line in the file."""
    separator: str | None = None
    negative: str | None = None
    """The option `negative` of `load`: which of CR and DR marks a negative amount."""


@dataclass(frozen=True)
class ItemRows:
    """The source row of each item, and the columns that the program uses."""

    table: WrittenTable
    rows: Sequence[int] = field(repr=False)
    """The row of each item."""
    used: frozenset[str]
    """The columns that the program reads."""
    summed: frozenset[str]
    """The columns that the program sums directly over a part."""
    is_list: bool
    """Whether the items are bare numbers or names, with nothing else to show."""
