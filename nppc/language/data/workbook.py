"""Reading the records of one sheet of an .xlsx workbook."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from nppc.errors import Notice, NppcError, Span, did_you_mean, import_extra
from nppc.language.data.arguments import LoadOptions
from nppc.language.data.cells import is_number
from nppc.language.data.frame import (
    FileRecord,
    Frame,
    Locate,
    RawRecord,
    StoredDate,
    StoredNumber,
    StoredTime,
    UncalculatedFormula,
    Warn,
    check_size,
)
from nppc.language.source import shorten
from nppc.numbers import counted

_SAMPLE_ROWS = 50
_SPREADSHEET_DIGITS = 15

Arrange = Callable[[Locate, Iterator[RawRecord]], Frame]
"""Arranges the records of a sheet as a frame."""


def read_workbook(
    name: str,
    content: bytes,
    options: LoadOptions,
    count_bytes: Callable[[int], None],
    arrange: Arrange,
    warn: Warn,
) -> Frame:
    """Return the frame of the chosen sheet.

    `count_bytes` receives the uncompressed size before anything is decompressed, and may raise an
    error if it is too large.
    """
    openpyxl = import_extra("openpyxl", "xlsx", f"reading {name}")

    def open_workbook(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that do not matter here.
            count_bytes(sum(member.file_size for member in archive.infolist()))
            sheet = _choose_sheet(name, open_workbook(values=True).worksheets, options.sheet)
            formulas = open_workbook(values=False)[sheet.title] if _has_formulas(archive) else None
            records = _records(name, sheet, formulas, options.skip or 0, _is_stale(archive))
            hidden = set() if options.hidden else _hidden_lines(sheet)
            kept = (row for row in records if options.hidden is None or row.line not in hidden)
            frame = arrange(lambda line, index: Span(name, line, index + 1), kept)
            if read := sorted(hidden.intersection(frame.lines or ())):
                message = f"{counted(len(read), 'hidden row')} will be read, starting here"
                hint = "`hidden = false` leaves hidden rows out, and `hidden = true` keeps them"
                warn(Notice(message, Span(name, read[0], 1), hint))
            return frame
    except (NppcError, MemoryError):
        raise
    except Exception as error:  # A damaged file makes zipfile and openpyxl raise anything.
        hint = "save it again as .xlsx, or as CSV"
        raise NppcError(f"{name} is not a workbook that can be read", hint=hint) from error


def _choose_sheet(name: str, sheets: list[Any], wanted: str | None) -> Any:
    """Return the sheet named `wanted`, or by default the only visible sheet with numbers."""
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        hint = did_you_mean(wanted, titles) or f"it has {_quoted(titles)}"
        raise NppcError(f'{name} has no sheet "{shorten(wanted)}"', hint=hint)
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    with_numbers = [sheet for sheet in visible if _holds_numbers(name, sheet)] or visible[:1]
    if len(with_numbers) > 1:
        listed = _quoted([sheet.title for sheet in with_numbers])
        raise NppcError(
            f"{name} has numbers on several sheets: {listed}",
            hint=f'pick one with `sheet = "{with_numbers[0].title}"`',
        )
    return with_numbers[0]


def _hidden_lines(sheet: Any) -> set[int]:
    """Return the numbers of the rows that are hidden, by hand or by a filter.

    A sheet that openpyxl opens read-only does not report them, so they are found in its XML.
    """
    with sheet._get_source() as source:
        xml = source.read()
    hidden, line = set(), 0
    for row in re.finditer(rb"<(?:\w+:)?row\b[^>]*>", xml) if b"hidden" in xml else ():
        number = re.search(rb"\sr=.([0-9]+)", row[0])
        line = int(number[1]) if number else line + 1
        if re.search(rb"\shidden=.(?:1|true)", row[0]):
            hidden.add(line)
    return hidden


def _holds_numbers(name: str, sheet: Any) -> bool:
    sample = islice(_records(name, sheet, None, 0), _SAMPLE_ROWS)
    return any(is_number(cell) for record in sample for cell in record.cells)


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    sheets = (member for member in archive.namelist() if "worksheets/" in member)
    return any(re.search(rb"[<:]f[ >]", archive.read(member)) for member in sheets)


def _is_stale(archive: zipfile.ZipFile) -> bool:
    """Return whether the workbook asks to be recalculated. A stored 0 may then be a placeholder."""
    books = (member for member in archive.namelist() if member.endswith("workbook.xml"))
    return any(re.search(rb"fullCalcOnLoad=.(?:1|true)", archive.read(book)) for book in books)


def _records(
    name: str, sheet: Any, formulas: Any, skip: int, stale: bool = False
) -> Iterator[FileRecord]:
    """Yield the non-empty rows. `formulas` is the same sheet with formulas in place of values."""
    formula_rows = _rows(formulas, False) if formulas else None
    count = 0
    for line, row in enumerate(_rows(sheet, formula_rows is None), 1):
        count += len(row)
        check_size(name, line, count)
        if formula_rows:
            cells = [
                _formula_cell_text(*pair, stale)
                for pair in zip(row, next(formula_rows), strict=False)
            ]
        else:
            cells = list(map(_cell_text, row))
        if line > skip and any(cells):
            yield FileRecord(line, cells)


def _rows(sheet: Any, values_only: bool) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the data short.
    rows: Iterator[Any] = sheet.iter_rows(values_only=values_only)
    return rows


def _formula_cell_text(cell: Any, source: Any, stale: bool) -> str:
    """Return a cell's value, or its formula if the workbook stores no result for it."""
    has_no_result = (
        cell.data_type != "str" if cell.value is None else stale and _is_zero(cell.value)
    )
    if source.data_type == "f" and has_no_result:
        return UncalculatedFormula(getattr(source.value, "text", source.value) or "=")
    return _cell_text(cell.value)


def _is_zero(value: object) -> bool:
    """Return whether a value is 0, or the midnight that 0 becomes in a date format."""
    return value is not False and value in (0, time())


def _cell_text(value: object) -> str:
    """Return a cell's value as text, tagged if it is stored as a number, a date or a time."""
    if type(value) is int:
        return StoredNumber(value)
    if type(value) is float and math.isfinite(value):
        # Digits past those that a spreadsheet shows are the noise of its binary arithmetic.
        exact = value.is_integer() and abs(value) < 2**53
        return StoredNumber(int(value) if exact else f"{value:.{_SPREADSHEET_DIGITS}g}")
    if isinstance(value, datetime):
        return StoredDate(value)
    if isinstance(value, time | timedelta):
        return StoredTime(value)
    return "" if value is None else str(value).strip()


def _quoted(titles: list[str]) -> str:
    return ", ".join(f'"{title}"' for title in titles[:8])
