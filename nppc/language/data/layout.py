"""Arranging the records of a text file or a sheet in named columns."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from nppc.errors import NppcError, Span
from nppc.language.data.cells import is_number, is_numeral
from nppc.language.data.frame import FileRecord, Frame, Line, Locate, Stored, filled
from nppc.language.data.header import (
    find_header,
    has_usual_name,
    holds_number,
    is_comment,
    is_heading,
    is_remark,
    is_unlike,
    may_be_title,
)
from nppc.language.data.options import Options
from nppc.language.source import shortened
from nppc.language.values.tables import check_width, column_name
from nppc.numbers import counted

_HEAD = 50
_LONGEST_LISTED = 80


class Layout:
    """Turns records into a frame. What could be either a title or data is never dropped."""

    def __init__(self, locate: Locate, options: Options, separator: str | None) -> None:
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
        header, start = find_header(head, self._separator == " ")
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
            self._check_count_line(data[0], rows - any(map(is_heading, data[1:2])))
        unnamed = _columns(["label" if name == "name" else name for name in names])
        frame.drop_names = f"`skip = {header.line}, {unnamed}`" if header else f"`{unnamed}`"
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
        return Frame(columns, place, not self._options.columns, self._separator)

    def _header_names(self, header: FileRecord) -> list[str]:
        """The name of each column; an empty one for a column with no header, which is left out."""
        check_width(filled(header.cells))
        names = list(map(column_name, header.cells))
        for at, name in enumerate(names):
            if name and name in names[:at]:
                raise NppcError(
                    f"two columns are called `{shortened(name)}`",
                    self._locate(header.line, at),
                    f"rename one, or name them all with `skip = {header.line}, columns = [...]`",
                )
        return names[: max(at for at, name in enumerate(names) if name) + 1]

    def _given_names(
        self, header: FileRecord | None, above: list[FileRecord], data: list[FileRecord]
    ) -> list[str]:
        margin = min(_margin(record.cells) for record in data)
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
            self._check_one_number(data)
        self._check_start(above, data, margin, width)
        if columns is None and width > 1:
            raise self._no_header(data, width)
        return [""] * margin + list(columns or ("weight",))

    def _table(
        self, names: list[str], records: Iterable[Line], header: FileRecord | None
    ) -> tuple[Frame, Sequence[int]]:
        width, wanted = len(names), self._options.rows
        cells: list[str] = []
        lines = array("q")
        odd: dict[int, int] = {}  # For each other number of cells, the first row that has it.
        for line, row in records:
            if row[0][:1] == "#" and is_remark(FileRecord(line, row), width):
                continue
            if len(row) != width:
                if filled(row[width:]) or self._separator == " ":
                    if header is None and lines:
                        self._check_count_line(FileRecord(lines[0], cells[:width]), len(lines))
                    raise self._wrong_width(FileRecord(line, row), width, len(lines))
                odd.setdefault(len(row), len(lines))
                row = (row + [""] * width)[:width]
            cells += row
            lines.append(line)
            if len(lines) == wanted:
                break
        if not lines:
            raise NppcError("there are only comments in this file", self._locate(1, 0))
        ends = cells[width - 1 : width * _HEAD : width]
        for length, at in odd.items():
            if any(map(is_number, cells[:width][length:] + cells[-width:][length:])):
                raise self._wrong_width(FileRecord(lines[at], [""] * length), width, at)
            if header and length > len(header.cells) and not all(map(is_number, ends)):
                self._check_commas(FileRecord(lines[at], cells[at * width : (at + 1) * width]))
        columns = {name: _stripped(cells[at::width]) for at, name in enumerate(names) if name}

        def place(row: int, name: str) -> Span:
            return self._locate(lines[row], names.index(name))

        return Frame(columns, place, separator=self._separator), lines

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

    def _check_count_line(self, first: FileRecord, rows: int) -> None:
        text = first.cells[_margin(first.cells)].strip()
        if self._options.skip is None and rows > 2 and text == str(rows - 1):
            raise NppcError(
                f"this {text} may be the number of rows, not an item",
                self._locate(first.line, _margin(first.cells)),
                f"drop the line with `skip = {first.line}`, or keep it with `skip = 0`",
            )

    def _check_start(
        self, above: list[FileRecord], data: list[FileRecord], margin: int, width: int
    ) -> None:
        """Without a header, it must be plain where the titles end and the rows start."""
        first, named = data[0], self._options.columns is not None
        header = next((r for r in data[1:4] if is_heading(r) and filled(r.cells) >= width), None)
        keep, spaced = "", self._separator == " "
        if above and not is_numeral(first.cells[margin]) and not is_comment(above[-1]):
            doubtful, message = above[-1], "this line may be a title, or an item with no numbers"
        elif filled(first.cells) < width and all(map(is_number, filter(None, first.cells))):
            doubtful, message = first, "this line has fewer numbers than the rows below it"
        elif header and not named and (width > 1 or has_usual_name(header)):
            doubtful, message = data[data.index(header) - 1], "this line may be a title, or an item"
        elif width > 1 and named and is_unlike(first, data[1:]):
            doubtful, message = first, "this line has a word where the rows below have numbers"
        elif named and self._options.skip is None and may_be_title(first, data[1:], spaced):
            doubtful, message, keep = first, "this line may be a title, or an item", "skip = 0"
        else:
            return
        other = f"keep it with `{keep}`" if keep else "correct it"
        hint = f"{other}, or drop it with `skip = {doubtful.line}`"
        raise NppcError(message, self._locate(doubtful.line, 0), hint)

    def _check_one_number(self, data: list[FileRecord]) -> None:
        """With nothing to name the columns, the commas may all stand inside numbers."""
        several = next((record for record in data if filled(record.cells) > 1), None)
        if several and is_number(whole := ",".join(several.cells)):
            raise NppcError(
                f"`{shortened(whole)}` may be one number or {len(several.cells)}",
                self._locate(several.line, 0),
                'for one, write `decimal = ","` or `decimal = "."`; for columns, '
                f"`{_guessed_columns(several, len(several.cells))}`",
            )

    def _no_header(self, data: list[FileRecord], width: int) -> NppcError:
        several = next((record for record in data if filled(record.cells) > 1), data[0])
        span = self._locate(several.line, 0)
        hint = f"name them with `{_guessed_columns(data[0], width)}`"
        if self._separator == " " and all(is_number(" ".join(record.cells)) for record in data):
            hint += '; for one number a line, write `columns = ["weight"]`'
        elif self._separator and all(map(is_number, filter(None, several.cells))):
            shown = self._separator.replace("\t", "\\t")
            hint += f'; for one long list, write `columns = ["weight"], separator = "{shown}"`'
        return NppcError(f"this file has {width} columns and no header", span, hint)

    def _wrong_width(self, record: FileRecord, width: int, rows: int) -> NppcError:
        count = len(record.cells)
        held = "a space" if self._separator == " " else "the separator"
        fix = "fill in what is missing" if count < width else f"put a cell with {held} in quotes"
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


def _guessed_columns(row: FileRecord, width: int) -> str:
    names = ["name", "weight", "value"][is_numeral(row.cells[_margin(row.cells)]) :]
    listed = ", ".join(f'"{name}"' for name in names[:width]) + ", ..." * (width > len(names))
    return f"columns = [{listed}]"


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


def _margin(cells: Sequence[str]) -> int:
    """The number of empty cells at the left."""
    return next((at for at, cell in enumerate(cells) if cell.strip()), 0)


def _usual_width(data: list[FileRecord]) -> int:
    """How far most rows reach. Of two as common, the wider."""
    rows = [record.cells for record in data if not is_comment(record)] or [data[0].cells]
    widths = Counter(len(cells) - _margin(cells[::-1]) for cells in rows)
    return max(widths, key=lambda width: (widths[width], width))


def _stripped(cells: list[str]) -> list[str]:
    """Without padding. A stored number has none, and keeps its type."""
    if Stored not in set(map(type, cells)):
        return list(map(str.strip, cells))
    return [cell.strip() if type(cell) is str else cell for cell in cells]
