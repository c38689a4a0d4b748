"""A user's rows as they were written, kept beside the model so that an answer can show them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nppc.language.numbers import Numbers


class Packed(NamedTuple):
    """Cells of one type as one string, which takes a tenth of the memory of a list."""

    text: str
    kind: type[str]

    @classmethod
    def of(cls, cells: list[str]) -> Packed | list[str]:
        kinds, text = set(map(type, cells)), "\0".join(cells)
        fits = len(kinds) == 1 and text.count("\0") == len(cells) - 1
        return cls(text, kinds.pop()) if fits else cells

    def unpacked(self) -> list[str]:
        cells = self.text.split("\0")
        return cells if self.kind is str else list(map(self.kind, cells))


@dataclass(frozen=True)
class WrittenColumn:
    heading: str
    name: str | None
    """What a program calls it, if it can."""
    content: Packed | Sequence[str] | Numbers = field(repr=False)
    """Numbers where they come from no file."""
    mark: str | None = None
    """The decimal mark, where the cells were read as numbers."""

    @property
    def is_text(self) -> bool:
        return self.mark is None and not isinstance(self.content, Numbers)

    @property
    def is_typed(self) -> bool:
        """Whether its file tells numbers from text, as JSON and workbooks do."""
        if isinstance(self.content, Packed):
            return self.content.kind is not str
        return not isinstance(self.content, Numbers) and set(map(type, self.content)) != {str}

    def first_text(self) -> str:
        """How the first cell starts, unless it is a number from no file."""
        if isinstance(self.content, Packed):
            return self.content.text[:100].partition("\0")[0]
        return "" if isinstance(self.content, Numbers) else self.content[0][:100]

    def cells(self) -> Sequence[str] | Numbers:
        return self.content.unpacked() if isinstance(self.content, Packed) else self.content


@dataclass(frozen=True)
class WrittenTable:
    columns: tuple[WrittenColumn, ...]
    count: int
    lines: Sequence[int] | None = field(default=None, repr=False)
    """Each row's line in the file, where it has one of its own."""
    separator: str | None = None
    negative: str | None = None
    """The option of `load`."""


@dataclass(frozen=True)
class ItemRows:
    """Where the items of a program come from, and what it does with them."""

    table: WrittenTable
    rows: Sequence[int] = field(repr=False)
    """The row of each item."""
    used: frozenset[str]
    """The columns that the program reads."""
    summed: frozenset[str]
    """Those that it adds up over a part, as they stand."""
    is_list: bool
    """Whether the items are bare numbers or names, with nothing else to show."""
