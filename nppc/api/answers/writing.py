"""An answer's rows as a CSV file, a workbook, JSON or a data frame."""

import csv
import io
import re
from collections.abc import Callable
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

from nppc.api.answers.records import AnswerRecords, Cell
from nppc.errors import NppcError, import_extra
from nppc.files import write_whole
from nppc.language.data.cells import is_number
from nppc.language.written import ItemRows
from nppc.numbers import exact_text, json_text, plain

_SHEET_ROWS = 1_048_575
_SHEET_CELL = 32_767
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def check_target(path: str, source: ItemRows) -> None:
    """Refuse what `write` would, as far as that is known before there is an answer."""
    if _writer(path) is _workbook:
        import_extra("openpyxl", "xlsx", f"writing {path}")
        _check_sheet(source.table.count)


def write(path: str, records: AnswerRecords) -> None:
    write_whole(path, _writer(path)(records))


def data_frame(records: AnswerRecords) -> Any:
    pandas = import_extra("pandas", "pandas", "`to_frame`")
    columns = [[_rounded(cell) for cell in cells] for cells in records.values()]
    return pandas.DataFrame(dict(zip(records.headings(distinct=True), columns, strict=True)))


def _writer(path: str) -> Callable[[AnswerRecords], bytes]:
    writers = {".csv": _csv, ".xlsx": _workbook, ".json": _json}
    if (writer := writers.get(Path(path).suffix.lower())) is None:
        hint = "end its name in .csv, .xlsx or .json"
        raise NppcError(f"cannot tell in which format to write {path}", hint=hint)
    return writer


def _csv(records: AnswerRecords) -> bytes:
    """With the separator of the source, which goes with its decimal mark."""
    text, separator = io.StringIO(), records.source.table.separator
    writer = csv.writer(text, delimiter=separator if separator in (";", "\t") else ",")
    writer.writerow(map(_inert, records.headings(distinct=False)))
    writer.writerows(zip(*(map(_inert, cells) for cells in records.texts()), strict=True))
    # Without the byte-order mark, a spreadsheet takes UTF-8 for the local code page.
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "replace")


def _inert(cell: str) -> str:
    """A spreadsheet takes what follows an apostrophe as text."""
    risky = cell.startswith(_FORMULA_SIGNS) and cell.strip("-") and not is_number(cell)
    return f"'{cell}" if risky else cell


def _json(records: AnswerRecords) -> bytes:
    headings = records.headings(distinct=True)
    columns = [
        [text if isinstance(cell, datetime) else cell for cell, text in zip(*pair, strict=True)]
        for pair in zip(records.values(), records.texts(), strict=True)
    ]
    rows = (plain(dict(zip(headings, row, strict=True))) for row in zip(*columns, strict=True))
    return ("[" + ",".join(f"\n  {json_text(row, None)}" for row in rows) + "\n]\n").encode()


def _workbook(records: AnswerRecords) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def stored(value: Cell) -> object:
        if isinstance(value, int | Fraction):
            text = exact_text(value)
            if len(text.replace(".", "").strip("-0")) <= 15 and len(text) < 300:
                return _rounded(value)
            value = text  # A spreadsheet would round it.
        if isinstance(value, datetime):
            return value if any(value.timetuple()[3:6]) else value.date()
        if value is None:
            return None
        cell = WriteOnlyCell(sheet, _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", value))
        cell.data_type = "s"  # Also where it looks like a formula or an error.
        return cell

    _check_sheet(len(records))
    headings, columns = records.headings(distinct=False), records.values()
    if any(isinstance(c, str) and len(c) > _SHEET_CELL for cells in columns for c in cells):
        message = f"a cell has more than the {_SHEET_CELL:,} characters that a workbook holds"
        raise NppcError(message, hint="write .csv or .json")
    book, content = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("answer")
    sheet.freeze_panes = "A2"
    for at, (heading, cells) in enumerate(zip(headings, columns, strict=True), 1):
        longest = max(len(c) if isinstance(c, str) else 10 for c in [heading, *cells[:100]])
        sheet.column_dimensions[get_column_letter(at)].width = min(50, longest + 2)
    for row in (headings, *zip(*columns, strict=True)):
        sheet.append(list(map(stored, row)))
    book.save(content)
    return content.getvalue()


def _check_sheet(rows: int) -> None:
    if rows > _SHEET_ROWS:
        message = f"a workbook holds {_SHEET_ROWS:,} rows, and this answer has {rows:,}"
        raise NppcError(message, hint="write .csv or .json")


def _rounded(cell: Cell) -> object:
    return plain(cell) if isinstance(cell, Fraction) else cell
