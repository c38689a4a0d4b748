"""The records of one sheet of an .xlsx workbook."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from nppc.errors import NppcError, Span, did_you_mean, import_extra
from nppc.language.data.cells import is_number
from nppc.language.data.frame import Dated, FileRecord, Frame, Stored, Uncalculated, check_size
from nppc.language.data.layout.arranging import Layout
from nppc.language.data.options import Options
from nppc.language.source import shortened

_SAMPLE_ROWS = 50
_SPREADSHEET_DIGITS = 15


def read_workbook(name: str, content: bytes, options: Options, add: Callable[[int], None]) -> Frame:
    """`add` is told the unpacked size before anything is unpacked, and may refuse it."""
    openpyxl = import_extra("openpyxl", "xlsx", f"reading {name}")

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that do not matter here.
            add(sum(member.file_size for member in archive.infolist()))
            sheet = _choose(name, opened(values=True).worksheets, options.sheet)
            formulas = opened(values=False)[sheet.title] if _has_formulas(archive) else None
            records = _records(name, sheet, formulas, options.skip or 0, _is_stale(archive))
            layout = Layout(lambda line, at: Span(name, line, at + 1), options, None, grid=True)
            return layout.frame(records)
    except (NppcError, MemoryError):
        raise
    except Exception as error:  # A damaged file makes zipfile and openpyxl raise anything.
        hint = "save it again as .xlsx, or as CSV"
        raise NppcError(f"{name} is not a workbook that can be read", hint=hint) from error


def _choose(name: str, sheets: list[Any], wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        hint = did_you_mean(wanted, titles) or f"it has {_quoted(titles)}"
        raise NppcError(f'{name} has no sheet "{shortened(wanted)}"', hint=hint)
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    holding = [sheet for sheet in shown if _holds_numbers(name, sheet)] or shown[:1]
    if len(holding) > 1:
        raise NppcError(
            f"{name} has numbers on several sheets: {_quoted([sheet.title for sheet in holding])}",
            hint=f'pick one with `sheet = "{holding[0].title}"`',
        )
    return holding[0]


def _holds_numbers(name: str, sheet: Any) -> bool:
    sample = islice(_records(name, sheet, None, 0), _SAMPLE_ROWS)
    return any(is_number(cell) for record in sample for cell in record.cells)


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    sheets = (member for member in archive.namelist() if "worksheets/" in member)
    return any(re.search(rb"[<:]f[ >]", archive.read(member)) for member in sheets)


def _is_stale(archive: zipfile.ZipFile) -> bool:
    """Whether the writer asks for all formulas to be calculated. It has stored 0 for them."""
    books = (member for member in archive.namelist() if member.endswith("workbook.xml"))
    return any(re.search(rb"fullCalcOnLoad=.(?:1|true)", archive.read(book)) for book in books)


def _records(
    name: str, sheet: Any, formulas: Any, skip: int, stale: bool = False
) -> Iterator[FileRecord]:
    written = _rows(formulas, False) if formulas else None
    count = 0
    for line, row in enumerate(_rows(sheet, written is None), 1):
        count += len(row)
        check_size(name, line, count)
        if written:
            cells = [_calculated(*pair, stale) for pair in zip(row, next(written), strict=False)]
        else:
            cells = list(map(_text, row))
        if line > skip and any(cells):
            yield FileRecord(line, cells)


def _rows(sheet: Any, values_only: bool) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the data short.
    rows: Iterator[Any] = sheet.iter_rows(values_only=values_only)
    return rows


def _calculated(cell: Any, source: Any, stale: bool) -> str:
    """A formula without a value stands as its text. One whose value is an empty text is empty."""
    lacking = cell.data_type != "str" if cell.value is None else stale and _is_zero(cell.value)
    if source.data_type == "f" and lacking:
        return Uncalculated(getattr(source.value, "text", source.value) or "=")
    return _text(cell.value)


def _is_zero(value: object) -> bool:
    """Also in the format of a date."""
    return value is not False and value in (0, time())


def _text(value: object) -> str:
    if type(value) is int:
        return Stored(value)
    if type(value) is float and math.isfinite(value):
        # Digits past those that a spreadsheet shows are the noise of its binary arithmetic.
        exact = value.is_integer() and abs(value) < 2**53
        return Stored(int(value) if exact else f"{value:.{_SPREADSHEET_DIGITS}g}")
    if isinstance(value, datetime):
        return Dated(value)
    return "" if value is None else str(value).strip()


def _quoted(titles: list[str]) -> str:
    return ", ".join(f'"{title}"' for title in titles[:8])
