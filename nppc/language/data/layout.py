"""Arranging the records of a text file or a worksheet into named columns.

A line that could be either a title or an item is never dropped silently: it causes an error.
"""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from nppc.errors import NppcError, Span
from nppc.language.data.arguments import LoadOptions
from nppc.language.data.cells import is_number, is_numeral
from nppc.language.data.frame import (
    DurationCell,
    FileRecord,
    Frame,
    Locate,
    RawRecord,
    count_filled,
)
from nppc.language.data.header import (
    find_header,
    has_usual_name,
    has_word_above_numbers,
    header_below_summary,
    holds_number,
    is_comment,
    is_comment_among_rows,
    is_heading,
    may_be_title,
    series_header,
    starts_with_units,
)
from nppc.language.source import shorten
from nppc.language.values.tables import DURATION, check_width, column_name
from nppc.numbers import counted

_HEAD_RECORDS = 50
_MAX_HINT_LENGTH = 80


class Layout:
    """Turns the records of one file into a frame."""

    def __init__(
        self, locate: Locate, options: LoadOptions, separator: str | None, grid: bool = False
    ) -> None:
        """`grid` is true for a worksheet, where a short row simply ends in empty cells."""
        self._grid = grid
        self._checks = AmbiguityChecks(locate, options, separator)
        self._locate = locate
        self._options = options
        self._separator = separator

    def frame(self, records: Iterator[RawRecord]) -> Frame:
        """Find the header and the data rows, and return them as a frame."""
        max_rows = self._options.rows
        if self._options.time_unit:
            records = ((line, list(map(_tag_duration, cells))) for line, cells in records)
        head: list[FileRecord] = []
        numeric_lines = 0
        # Lines beyond `rows` must not influence the layout, and may not even be readable.
        while len(head) < _HEAD_RECORDS and (max_rows is None or numeric_lines <= max_rows):
            if (record := next(records, None)) is None:
                break
            head.append(FileRecord(*record))
            numeric_lines += holds_number(head[-1])
        if not head:
            after = f" after line {self._options.skip}" if self._options.skip else ""
            raise NppcError(f"there is no data in this file{after}", self._locate(1, 0))
        spaced = self._separator == " "
        may_have_summary = not spaced and not self._options.columns
        summary_length = header_below_summary(head, max_rows) if may_have_summary else 0
        header, start = find_header(head[summary_length:], spaced)
        start += summary_length
        if header is None and not self._options.columns and (header := series_header(head)):
            start = 1
        if header and starts_with_units(head[start:], spaced):
            start += 1
        data = head[start:]
        if not data:
            raise NppcError("there are no rows under this header", self._locate(head[-1].line, 0))
        if self._is_list(header, data):
            return self._list_frame(chain(data, records))
        if header and not self._options.columns:
            names = self._header_names(header)
        else:
            names = self._given_names(header, head[:start], data[:max_rows])
        rest = chain(data, records)
        frame, lines = self._table_frame(names, rest, header)
        if header is None:
            rows = len(lines) + _rows_left(rest, len(data[0].cells))
            if len(data) > 1 and is_heading(data[1]):
                rows -= 1
            self._checks.check_count_line(data[0], rows)
        frame.headerless = header is None
        frame.skip_first_hint = f"`skip = {lines[0]}" + (
            f", {_columns_option(names)}`" if header else "`"
        )
        frame.plain = header is None and not self._options.columns
        return frame

    def _is_list(self, header: FileRecord | None, data: list[FileRecord]) -> bool:
        """Return whether every cell is an item, as in a one-line file or if the options say so."""
        columns = self._options.columns
        if header or (columns and len(columns) > 1):
            return False
        if columns and self._options.separator:
            return True
        cells = data[0].cells
        ambiguous = (
            self._separator == "," and not self._options.separator and _may_be_one_number(cells)
        )
        return len(data) == 1 and len(cells) > 1 and is_numeral(cells[0]) and not ambiguous

    def _list_frame(self, records: Iterable[RawRecord]) -> Frame:
        """Return a frame of one column that holds every cell of the records."""
        cells: list[str] = []
        starts: list[tuple[int, int]] = []
        for line, row in records:
            starts.append((len(cells), line))
            cells += row[:-1] if not row[-1].strip() else row
            if len(cells) >= (self._options.rows or len(cells) + 1):
                break

        def cell_span(row: int, _: str) -> Span:
            first, line = max(start for start in starts if start[0] <= row)
            return self._locate(line, row - first)

        name = (self._options.columns or ("weight",))[0]
        columns = {name: strip_cells(cells[: self._options.rows])}
        return Frame(
            columns, cell_span, not self._options.columns, self._separator, headerless=True
        )

    def _header_names(self, header: FileRecord) -> list[str]:
        """Return the name of each column, which is empty if the column has no heading."""
        check_width(count_filled(header.cells))
        names = list(map(column_name, header.cells))
        return names[: max(index for index, name in enumerate(names) if name) + 1]

    def _given_names(
        self, header: FileRecord | None, above: list[FileRecord], data: list[FileRecord]
    ) -> list[str]:
        """Return the column names from the option `columns`, or `weight` for a single column."""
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
            self._checks.check_commas_in_numbers(data)
        self._checks.check_start(above, data, margin, width)
        if columns is None and width > 1:
            raise self._checks.no_header_error(data, width)
        return [""] * margin + list(columns or ("weight",))

    def _table_frame(
        self, names: list[str], records: Iterable[RawRecord], header: FileRecord | None
    ) -> tuple[Frame, Sequence[int]]:
        """Return the frame and the line number of each row, after checking the rows' lengths."""
        width, max_rows = len(names), self._options.rows
        cells: list[str] = []
        lines = array("q")
        first_row_of_length: dict[int, int] = {}  # Only for lengths other than `width`.
        num_short = 0
        for line, row in records:
            if row[0][:1] == "#" and is_comment_among_rows(FileRecord(line, row), width):
                continue
            if len(row) != width:
                if count_filled(row[width:]) or self._separator == " ":
                    if header is None and lines:
                        self._checks.check_count_line(
                            FileRecord(lines[0], cells[:width]), len(lines)
                        )
                    raise self._wrong_width_error(FileRecord(line, row), width, len(lines))
                first_row_of_length.setdefault(len(row), len(lines))
                num_short += len(row) < width
                row = (row + [""] * width)[:width]
            cells += row
            lines.append(line)
            if len(lines) == max_rows:
                break
        if not lines:
            raise NppcError("there are only comments in this file", self._locate(1, 0))
        last_column = cells[width - 1 : width * _HEAD_RECORDS : width]
        trimmed = num_short == cells[width - 1 :: width].count("") if num_short else False
        for length, index in first_row_of_length.items():
            record = FileRecord(lines[index], cells[index * width : (index + 1) * width])
            lacks_number = any(map(is_number, cells[:width][length:] + cells[-width:][length:]))
            if lacks_number and not self._may_be_short(record, trimmed):
                raise self._wrong_width_error(FileRecord(lines[index], [""] * length), width, index)
            if header and length > len(header.cells) and not all(map(is_number, last_column)):
                self._check_commas(record)
        return self._build_frame(names, cells, lines, header), lines

    def _may_be_short(self, record: FileRecord, trimmed: bool) -> bool:
        """Return whether a row's missing cells may be read as empty.

        `trimmed` means that no full row ends in an empty cell, so the program that wrote the file
        may have omitted trailing empty cells.
        """
        blanks = self._options.blanks
        if not holds_number(record):
            return blanks == "skip"
        return self._grid or (blanks is not None and trimmed)

    def _build_frame(
        self, names: list[str], cells: list[str], lines: Sequence[int], header: FileRecord | None
    ) -> Frame:
        """Return the frame of a table whose `cells` are listed row by row."""

        def cell_span(row: int, name: str) -> Span:
            return self._locate(lines[row], names.index(name))

        names_from_header = header and names == list(map(column_name, header.cells[: len(names)]))
        headings = header.cells if header and names_from_header else names
        frame = Frame({}, cell_span, separator=self._separator, lines=lines)
        written = []
        for index, name in enumerate(names):
            column = strip_cells(cells[index :: len(names)])
            if header and name in frame.columns and name not in frame.errors:
                frame.errors[name] = NppcError(
                    f"two columns are called `{shorten(name)}`",
                    self._locate(header.line, index),
                    f"rename one, or name them all with `skip = {header.line}, columns = [...]`",
                )
            usable_name = name if name and name not in frame.columns else None
            if usable_name:
                frame.columns[usable_name] = column
            if name or any(column):
                written.append((headings[index].strip(), usable_name, column))
        check_width(len(written))
        frame.written_columns = written
        return frame

    def _check_commas(self, record: FileRecord) -> None:
        """Reject a row whose extra cell may come from an unquoted number such as `1,234`."""
        if self._separator != "," or self._options.separator:
            return
        for index, pair in enumerate(map(",".join, pairwise(record.cells))):
            if re.search(r",[0-9]{3}\b", pair) and is_number(pair):
                raise NppcError(
                    f"this line has a cell too many, and `{shorten(pair)}` may be one number",
                    self._locate(record.line, index),
                    'if it is one number, put it in quotes; if it is two, write `separator = ","`',
                )

    def _wrong_width_error(self, record: FileRecord, width: int, rows: int) -> NppcError:
        count = len(record.cells)
        separator = "a space" if self._separator == " " else "the separator"
        fix = (
            "fill in what is missing" if count < width else f"put a cell with {separator} in quotes"
        )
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


def _tag_duration(cell: str) -> str:
    is_duration = type(cell) is str and DURATION.fullmatch(cell.strip())
    return DurationCell(cell.strip()) if is_duration else cell


def _columns_option(names: list[str]) -> str:
    """Return the text of a `columns` option with these names, abbreviated if it is long."""
    listed = ", ".join(f'"{name}"' for name in names)
    return f"columns = [{listed if all(names) and len(listed) < _MAX_HINT_LENGTH else '...'}]"


def _rows_left(records: Iterable[RawRecord], width: int) -> int:
    """Return 1 if exactly one row of the table remains unread, and otherwise 0.

    That happens if `rows` was copied from a count on the first line, which was then read as an
    item.
    """
    try:
        same_width = [len(cells) == width for _, cells in islice(records, 2)]
    except NppcError:
        return 0
    return int(same_width in ([True], [True, False]))


def _may_be_one_number(cells: list[str]) -> bool:
    """Return whether the commas between these cells may belong to numbers: `1,5` or `1,000`."""
    if len(cells) == 2:
        return is_number(",".join(cells))
    return any(len(cell) == 3 and cell[0] == "0" and cell.isdigit() for cell in cells)


def _usual_width(data: list[FileRecord]) -> int:
    """Return the commonest row length, ignoring trailing empty cells. Ties go to the longer."""
    rows = [record.cells for record in data if not is_comment(record)] or [data[0].cells]
    widths = Counter(len(cells) - left_margin(cells[::-1]) for cells in rows)
    return max(widths, key=lambda width: (widths[width], width))


def strip_cells(cells: list[str]) -> list[str]:
    """Return the cells without surrounding spaces. Subclasses of `str` keep their type."""
    if set(map(type, cells)) == {str}:
        return list(map(str.strip, cells))
    return [cell.strip() if type(cell) is str else cell for cell in cells]


class AmbiguityChecks:
    """The checks that reject a file without a header if it has two plausible readings."""

    def __init__(self, locate: Locate, options: LoadOptions, separator: str | None) -> None:
        self._locate = locate
        self._options = options
        self._separator = separator

    def check_count_line(self, first: FileRecord, rows: int) -> None:
        """Reject a first row whose first cell equals the number of rows below it."""
        text = first.cells[left_margin(first.cells)].strip()
        if self._options.skip is None and rows > 2 and text == str(rows - 1):
            raise NppcError(
                f"this {text} may be the number of rows, not an item",
                self._locate(first.line, left_margin(first.cells)),
                f"drop the line with `skip = {first.line}`, or keep it with `skip = 0`",
            )

    def check_start(
        self, above: list[FileRecord], data: list[FileRecord], margin: int, width: int
    ) -> None:
        """Reject a file in which it is unclear where the titles end and the rows start."""
        first, named = data[0], self._options.columns is not None
        header = next(
            (
                record
                for record in data[1:4]
                if is_heading(record) and count_filled(record.cells) >= width
            ),
            None,
        )
        keep, spaced = "", self._separator == " "
        if above and not is_numeral(first.cells[margin]) and not is_comment(above[-1]):
            suspect, message = above[-1], "this line may be a title, or an item with no numbers"
        elif count_filled(first.cells) < width and all(map(is_number, filter(None, first.cells))):
            suspect, message = first, "this line has fewer numbers than the rows below it"
        elif header and not named and (width > 1 or has_usual_name(header)):
            suspect, message = data[data.index(header) - 1], "this line may be a title, or an item"
        elif width > 1 and named and has_word_above_numbers(first, data[1:]):
            suspect, message = first, "this line has a word where the rows below have numbers"
        elif named and self._options.skip is None and may_be_title(first, data[1:], spaced):
            suspect, message, keep = first, "this line may be a title, or an item", "skip = 0"
        else:
            return
        other = f"keep it with `{keep}`" if keep else "correct it"
        hint = f"{other}, or drop it with `skip = {suspect.line}`"
        raise NppcError(message, self._locate(suspect.line, 0), hint)

    def check_commas_in_numbers(self, data: list[FileRecord]) -> None:
        """Reject a comma-separated file whose first row of several cells could be one number."""
        wide_row = next((record for record in data if count_filled(record.cells) > 1), None)
        if wide_row and is_number(whole := ",".join(wide_row.cells)):
            raise NppcError(
                f"`{shorten(whole)}` may be one number or {len(wide_row.cells)} cells",
                self._locate(wide_row.line, 0),
                'for one number, write `decimal = ","` or `decimal = "."`; for columns, '
                f"`{_guessed_columns(wide_row, len(wide_row.cells))}`",
            )

    def no_header_error(self, data: list[FileRecord], width: int) -> NppcError:
        """Return the error for a file that has several columns and no names for them."""
        wide_row = next((record for record in data if count_filled(record.cells) > 1), data[0])
        span = self._locate(wide_row.line, 0)
        hint = f"name them with `{_guessed_columns(data[0], width)}`"
        if self._separator == " " and all(is_number(" ".join(record.cells)) for record in data):
            hint += '; for one number a line, write `columns = ["weight"]`'
        elif self._separator and all(map(is_number, filter(None, wide_row.cells))):
            shown = self._separator.replace("\t", "\\t")
            hint += f'; for one long list, write `columns = ["weight"], separator = "{shown}"`'
        return NppcError(f"this file has {width} columns and no header", span, hint)


def _guessed_columns(row: FileRecord, width: int) -> str:
    """Return the text of a likely `columns` option for rows like this one."""
    starts_with_number = is_numeral(row.cells[left_margin(row.cells)])
    names = ["weight", "value"] if starts_with_number else ["name", "weight", "value"]
    listed = [f'"{name}"' for name in names[:width]]
    if width > len(names):
        listed.append("...")
    return f"columns = [{', '.join(listed)}]"


def left_margin(cells: Sequence[str]) -> int:
    """Return the number of leading empty cells."""
    return next((index for index, cell in enumerate(cells) if cell.strip()), 0)
