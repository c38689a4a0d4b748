"""Arranging the records of a text file or a sheet in named columns."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from nppc.errors import NppcError, Span
from nppc.language.data.cells import is_number, is_numeral
from nppc.language.data.frame import FileRecord, Frame, Line, Locate, filled
from nppc.language.data.layout.exports import header_below_summary, is_units
from nppc.language.data.layout.header import (
    find_header,
    holds_number,
    is_comment,
    is_heading,
    is_remark,
)
from nppc.language.data.layout.headless import Doubts, left_margin
from nppc.language.data.options import Options
from nppc.language.source import shortened
from nppc.language.values.tables import check_width, column_name
from nppc.numbers import counted

_HEAD = 50
_LONGEST_LISTED = 80


class Layout:
    """Turns records into a frame. What could be either a title or data is never dropped."""

    def __init__(
        self, locate: Locate, options: Options, separator: str | None, grid: bool = False
    ) -> None:
        """In a `grid`, each cell has its place, so a short row ends in empty cells."""
        self._grid = grid
        self._doubts = Doubts(locate, options, separator)
        self._locate = locate
        self._options = options
        self._separator = separator

    def frame(self, records: Iterator[Line]) -> Frame:
        wanted = self._options.rows
        head: list[FileRecord] = []
        numeric = 0
        # Lines past those that `rows` keeps must have no say, and may not even be readable.
        while len(head) < _HEAD and (wanted is None or numeric <= wanted):
            if (record := next(records, None)) is None:
                break
            head.append(FileRecord(*record))
            numeric += holds_number(head[-1])
        if not head:
            after = f" after line {self._options.skip}" if self._options.skip else ""
            raise NppcError(f"there is no data in this file{after}", self._locate(1, 0))
        spaced = self._separator == " "
        free = not spaced and not self._options.columns
        late = header_below_summary(head, wanted) if free else 0
        header, start = find_header(head[late:], spaced)
        start += late
        if header and is_units(head[start:], spaced):
            start += 1
        data = head[start:]
        if not data:
            raise NppcError("there are no rows under this header", self._locate(head[-1].line, 0))
        if self._is_list(header, data):
            return self._list(chain(data, records))
        if header and not self._options.columns:
            names = self._header_names(header)
        else:
            names = self._given_names(header, head[:start], data[:wanted])
        rest = chain(data, records)
        frame, lines = self._table(names, rest, header)
        if header is None:
            rows = len(lines) + _rows_left(rest, len(data[0].cells))
            self._doubts.check_count_line(data[0], rows - any(map(is_heading, data[1:2])))
        frame.headless = header is None
        frame.drop_first = f"`skip = {lines[0]}" + (f", {_columns(names)}`" if header else "`")
        frame.plain = header is None and not self._options.columns
        return frame

    def _is_list(self, header: FileRecord | None, data: list[FileRecord]) -> bool:
        """Whether every cell is an item: in a file of one line, or where the options say so."""
        columns = self._options.columns
        if header or (columns and len(columns) > 1):
            return False
        if columns and self._options.separator:
            return True
        cells = data[0].cells
        doubtful = self._separator == "," and not self._options.separator and _is_split(cells)
        return len(data) == 1 and len(cells) > 1 and is_numeral(cells[0]) and not doubtful

    def _list(self, records: Iterable[Line]) -> Frame:
        cells: list[str] = []
        starts: list[tuple[int, int]] = []
        for line, row in records:
            starts.append((len(cells), line))
            cells += row[:-1] if not row[-1].strip() else row
            if len(cells) >= (self._options.rows or len(cells) + 1):
                break

        def place(row: int, _: str) -> Span:
            first, line = max(start for start in starts if start[0] <= row)
            return self._locate(line, row - first)

        name = (self._options.columns or ("weight",))[0]
        columns = {name: _stripped(cells[: self._options.rows])}
        return Frame(columns, place, not self._options.columns, self._separator, headless=True)

    def _header_names(self, header: FileRecord) -> list[str]:
        """The name of each column; an empty one for a column with no header."""
        check_width(filled(header.cells))
        names = list(map(column_name, header.cells))
        return names[: max(at for at, name in enumerate(names) if name) + 1]

    def _given_names(
        self, header: FileRecord | None, above: list[FileRecord], data: list[FileRecord]
    ) -> list[str]:
        margin = min(left_margin(record.cells) for record in data)
        width = _usual_width(data) - margin
        columns = self._options.columns
        if header and columns:
            found = tuple(filter(None, map(column_name, header.cells)))
            if found == columns:
                return self._header_names(header)
            if (width > 1 and self._separator != " ") or set(found) & set(columns):
                raise NppcError(
                    "this line is a header, but `columns` is for a file without one",
                    self._locate(header.line, 0),
                    f"leave `columns` out, or drop the line with `skip = {header.line}`",
                )
        if columns is None and self._separator == "," and not self._options.separator:
            self._doubts.check_one_number(data)
        self._doubts.check_start(above, data, margin, width)
        if columns is None and width > 1:
            raise self._doubts.no_header(data, width)
        return [""] * margin + list(columns or ("weight",))

    def _table(
        self, names: list[str], records: Iterable[Line], header: FileRecord | None
    ) -> tuple[Frame, Sequence[int]]:
        width, wanted = len(names), self._options.rows
        cells: list[str] = []
        lines = array("q")
        odd: dict[int, int] = {}  # For each other number of cells, the first row that has it.
        short = 0
        for line, row in records:
            if row[0][:1] == "#" and is_remark(FileRecord(line, row), width):
                continue
            if len(row) != width:
                if filled(row[width:]) or self._separator == " ":
                    if header is None and lines:
                        self._doubts.check_count_line(
                            FileRecord(lines[0], cells[:width]), len(lines)
                        )
                    raise self._wrong_width(FileRecord(line, row), width, len(lines))
                odd.setdefault(len(row), len(lines))
                short += len(row) < width
                row = (row + [""] * width)[:width]
            cells += row
            lines.append(line)
            if len(lines) == wanted:
                break
        if not lines:
            raise NppcError("there are only comments in this file", self._locate(1, 0))
        ends = cells[width - 1 : width * _HEAD : width]
        trimmed = short == cells[width - 1 :: width].count("") if short else False
        for length, at in odd.items():
            record = FileRecord(lines[at], cells[at * width : (at + 1) * width])
            lacking = any(map(is_number, cells[:width][length:] + cells[-width:][length:]))
            if lacking and not self._may_be_short(record, trimmed):
                raise self._wrong_width(FileRecord(lines[at], [""] * length), width, at)
            if header and length > len(header.cells) and not all(map(is_number, ends)):
                self._check_commas(record)
        return self._frame(names, cells, lines, header), lines

    def _may_be_short(self, record: FileRecord, trimmed: bool) -> bool:
        """`trimmed`: no row ends in an empty cell, so the writer may have left those off."""
        blanks = self._options.blanks
        if not holds_number(record):
            return blanks == "skip"
        return self._grid or (blanks is not None and trimmed)

    def _frame(
        self, names: list[str], cells: list[str], lines: Sequence[int], header: FileRecord | None
    ) -> Frame:
        def place(row: int, name: str) -> Span:
            return self._locate(lines[row], names.index(name))

        headed = header and names == list(map(column_name, header.cells[: len(names)]))
        headings = header.cells if header and headed else names
        frame = Frame({}, place, separator=self._separator, lines=lines)
        every = []
        for at, name in enumerate(names):
            column = _stripped(cells[at :: len(names)])
            if header and name in frame.columns and name not in frame.faults:
                frame.faults[name] = NppcError(
                    f"two columns are called `{shortened(name)}`",
                    self._locate(header.line, at),
                    f"rename one, or name them all with `skip = {header.line}, columns = [...]`",
                )
            own = name if name and name not in frame.columns else None
            if own:
                frame.columns[own] = column
            if name or any(column):
                every.append((headings[at].strip(), own, column))
        check_width(len(every))
        frame.every_column = every
        return frame

    def _check_commas(self, record: FileRecord) -> None:
        """In a row with a spare empty cell, a bare `1,234` may have pushed the others along."""
        if self._separator != "," or self._options.separator:
            return
        for at, pair in enumerate(map(",".join, pairwise(record.cells))):
            if re.search(r",[0-9]{3}\b", pair) and is_number(pair):
                raise NppcError(
                    f"this line has a cell too many, and `{shortened(pair)}` may be one number",
                    self._locate(record.line, at),
                    'for one, put it in quotes; for two, write `separator = ","`',
                )

    def _wrong_width(self, record: FileRecord, width: int, rows: int) -> NppcError:
        count = len(record.cells)
        held = "a space" if self._separator == " " else "the separator"
        fix = "fill in what is missing" if count < width else f"put a cell with {held} in quotes"
        if count < width and self._separator != " " and self._options.blanks is None:
            fix += " or give `blanks`"
        if rows:
            hint = f"{fix}, or stop above it with `rows = {rows}`"
        elif self._options.columns:
            hint = f"give `columns` one name for each, or drop the line with `skip = {record.line}`"
        else:
            hint = f"{fix}, or check the header and `separator`"
        return NppcError(
            f"this line has {counted(count, 'cell')}, but the table has {counted(width, 'column')}",
            self._locate(record.line, min(count, width)),
            hint,
        )


def _columns(names: list[str]) -> str:
    """The option that gives these names, to be typed as it stands if it is short."""
    listed = ", ".join(f'"{name}"' for name in names)
    return f"columns = [{listed if all(names) and len(listed) < _LONGEST_LISTED else '...'}]"


def _rows_left(records: Iterable[Line], width: int) -> int:
    """1 if `rows` stopped just one row before the table's end, as a count line would make it."""
    try:
        alike = [len(cells) == width for _, cells in islice(records, 2)]
    except NppcError:
        return 0
    return int(alike in ([True], [True, False]))


def _is_split(cells: list[str]) -> bool:
    """Whether the commas between these cells may stand inside numbers: `1,5` or `1,000, 2,000`."""
    if len(cells) == 2:
        return is_number(",".join(cells))
    return any(len(cell) == 3 and cell[0] == "0" and cell.isdigit() for cell in cells)


def _usual_width(data: list[FileRecord]) -> int:
    """How far most rows reach. Of two as common, the wider."""
    rows = [record.cells for record in data if not is_comment(record)] or [data[0].cells]
    widths = Counter(len(cells) - left_margin(cells[::-1]) for cells in rows)
    return max(widths, key=lambda width: (widths[width], width))


def _stripped(cells: list[str]) -> list[str]:
    """Without padding. A cell of another type has none, and keeps its type."""
    if set(map(type, cells)) == {str}:
        return list(map(str.strip, cells))
    return [cell.strip() if type(cell) is str else cell for cell in cells]
