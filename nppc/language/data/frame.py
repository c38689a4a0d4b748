"""What every kind of file is read into: cells as text, with the way back to their places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.limits import MAX_CELLS, MAX_ITEMS

SPARE_LINES = 1_000
"""For titles and empty lines, beyond the limit on items."""

Locate = Callable[[int, int], Span]
"""The place of a cell, from its record's line and its position in the record."""

Warn = Callable[[Notice], None]


class Stored(str):
    """A number that its format stores as one, so that its decimal mark is no question."""

    __slots__ = ()


class Uncalculated(str):
    """The text of a formula whose value the workbook does not hold."""

    __slots__ = ()


class Dated(str):
    """A date that a workbook stores as one, as `2026-02-03 00:00:00`."""

    __slots__ = ()


Line = tuple[int, list[str]]
"""The number of a line that is not empty, and its cells."""


class FileRecord(NamedTuple):
    """A `Line` with names, for the few at the head of a file that are looked at closely."""

    line: int
    cells: list[str]


@dataclass
class Frame:
    columns: dict[str, list[str]]
    place: Callable[[int, str], Span]
    """The place of a cell, from its row and its column's name."""
    plain: bool = False
    """Whether this is a list of numbers, not a table."""
    separator: str | None = None
    drop_first: str = "`skip`"
    """The options that would leave out the first row."""
    headless: bool = False
    """Whether the file has no header, where it might have had one."""
    lines: Sequence[int] | None = None
    every_column: Sequence[tuple[str, str | None, list[str]]] = ()
    """Each heading as written, its name and its cells, where `columns` does not say all."""
    faults: dict[str, NppcError] = field(default_factory=dict)
    """Why some columns cannot be used."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def only(self, rows: Sequence[int]) -> "Frame":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(self, columns=columns, place=lambda row, name: self.place(rows[row], name))


def check_size(file: str, lines: int, cells: int) -> None:
    if lines > MAX_ITEMS + SPARE_LINES:
        raise LimitError(
            f"{file} has more than {MAX_ITEMS:,} rows, the limit", hint="`rows` reads a part of it"
        )
    if cells > MAX_CELLS:
        raise LimitError(f"{file} has more than {MAX_CELLS:,} cells, the limit")


def filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())
