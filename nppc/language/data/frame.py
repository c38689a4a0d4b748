"""The common result of every file format: columns of text cells, with their source locations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.limits import MAX_CELLS, MAX_ITEMS

SPARE_LINES = 1_000
"""The lines that a file may have beyond the limit on items, for titles and empty lines."""

Locate = Callable[[int, int], Span]
"""Maps a line number and a cell's index in that line to the cell's location."""

Warn = Callable[[Notice], None]


class StoredNumber(str):
    """A cell that JSON or a workbook stores as a number, so its decimal mark is always a point."""

    __slots__ = ()


class UncalculatedFormula(str):
    """The text of a formula whose result is not stored in the workbook."""

    __slots__ = ()


class StoredDate(str):
    """A cell that a workbook stores as a date, in the form `2026-02-03 00:00:00`."""

    __slots__ = ()


class StoredTime(str):
    """A cell that a workbook stores as a time or a duration, in the form `1 day, 2:30:00`."""

    __slots__ = ()


class StoredList(str):
    """A cell that JSON stores as a list of numbers or of strings, in the form `["a", "b"]`."""

    __slots__ = ()


class DurationCell(str):
    """A cell such as `1:30`, which counts as a number in finding the header, given `time_unit`."""

    __slots__ = ()


RawRecord = tuple[int, list[str]]
"""The line number and the cells of a non-empty line."""


class FileRecord(NamedTuple):
    """A `RawRecord` with named fields. Only the first lines are converted, to save time."""

    line: int
    cells: list[str]


@dataclass
class Frame:
    """Named columns of cells that have not yet been converted to numbers."""

    columns: dict[str, list[str]]
    cell_span: Callable[[int, str], Span]
    """Maps a row index and a column name to the cell's location."""
    plain: bool = False
    """Whether the file is a plain list of numbers rather than a table."""
    separator: str | None = None
    skip_first_hint: str = "`skip`"
    """The options that would drop the first row, for use in hints."""
    headerless: bool = False
    """Whether the format allows a header, but none was found."""
    lines: Sequence[int] | None = None
    """The line number of each row, if each row has its own line."""
    written_columns: Sequence[tuple[str, str | None, list[str]]] = ()
    """The original heading, name and cells of every column, including unnamed ones."""
    errors: dict[str, NppcError] = field(default_factory=dict)
    """The error to raise if a column is used, by column name."""
    has_index: bool = False
    """Whether the column `index` holds the labels of a pandas `Series`."""
    is_matrix: bool = False
    """Whether the one column holds a matrix row by row. `lines` is then that of each such row."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def take(self, rows: Sequence[int]) -> "Frame":
        """Return a frame of only these rows."""
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return replace(
            self, columns=columns, cell_span=lambda row, name: self.cell_span(rows[row], name)
        )


def check_size(file: str, lines: int, cells: int) -> None:
    """Raise a `LimitError` if a file has too many lines or cells."""
    if lines > MAX_ITEMS + SPARE_LINES:
        raise LimitError(
            f"{file} has more than {MAX_ITEMS:,} rows, the limit", hint="`rows` reads a part of it"
        )
    if cells > MAX_CELLS:
        raise LimitError(f"{file} has more than {MAX_CELLS:,} cells, the limit")


def count_filled(cells: Sequence[str]) -> int:
    """Return the number of non-blank cells."""
    return sum(1 for cell in cells if cell.strip())
