"""From a frame of text to a table: which columns are numbers, and what those numbers are."""

from collections.abc import Sequence
from itertools import islice
from typing import cast

from nppc.errors import LimitError, Notice, NppcError
from nppc.language.data.cells import MARKS, Numerals, is_missing, is_number, is_numeral
from nppc.language.data.frame import Frame, Warn
from nppc.language.data.options import Options
from nppc.language.data.totals import check_totals
from nppc.language.numbers import Numbers, check_list
from nppc.language.source import shortened
from nppc.language.values import Faulty, Listing, Table, tables
from nppc.numbers import counted

_CELLS_JUDGED = 200


def to_table(frame: Frame, options: Options, warn: Warn) -> Numbers | Table:
    """The frame's values. A fault in a column of numbers is raised when the column is used."""
    check_list(len(frame))
    numerals = {n: Numerals(cells) for n, cells in frame.columns.items() if _is_numeric(n, cells)}
    told = {each.marks[0] for each in numerals.values() if len(each.marks) == 1}
    columns: dict[str, Numbers | Listing | Faulty] = {}
    for name, cells in frame.columns.items():
        try:
            if name in numerals:
                mark = _mark(frame, name, numerals[name], options.decimal, told, warn)
                columns[name] = _numbers(frame, name, numerals.pop(name), mark)
            else:
                columns[name] = Listing(list(map(str, cells)))
        except NppcError as error:
            columns[name] = Faulty(error.with_traceback(None))
    if options.rows != len(frame):
        check_totals(frame, columns, warn)
    if options.rows and len(frame) < options.rows:
        message = (
            f"`rows` is {options.rows:,}, but the file ends after {counted(len(frame), 'row')}"
        )
        warn(Notice(message, frame.place(len(frame) - 1, next(iter(columns)))))
    named = columns.get("name")
    names = _names(frame, cast(list[str], named.elements)) if isinstance(named, Listing) else None
    table = Table(columns, len(frame), names)
    return tables.numeric_column(table, "weight") if frame.plain else table


def _is_numeric(name: str, cells: list[str]) -> bool:
    if name in ("name", "weight"):
        return name == "weight"
    sample = [cell for cell in cells[:_CELLS_JUDGED] if not is_missing(cell)]
    sample = sample or list(islice(filter(None, cells), _CELLS_JUDGED))
    return bool(sample) and 2 * sum(map(is_numeral, sample)) >= len(sample)


def _mark(
    frame: Frame, name: str, numerals: Numerals, given: str | None, told: set[str], warn: Warn
) -> str:
    """The column's decimal mark: the one given, or else the one that its or other cells show."""
    possible = [mark for mark in numerals.marks if given in (None, mark)]
    if not possible:
        raise _unreadable(frame, name, numerals, given)
    marked = {mark: row for mark in MARKS if (row := numerals.first_with(mark)) is not None}
    if len(possible) == 1 or not marked:
        return possible[0]
    if len(told) == 1:
        return min(told)
    row = marked.get(",", marked.get(".", 0))
    cell = shortened(frame.columns[name][row])
    alpha = f"`{cell}` may be a decimal, or have a thousands separator"
    remedy = 'say which sign starts the decimals, with `decimal = "."` or `decimal = ","`'
    if "," in marked or told or frame.separator == ";":
        raise NppcError(alpha, frame.place(row, name), remedy)
    is_money = not cell.lstrip("-+").replace(".", "").isdigit()  # It seldom has three decimals.
    if frame.separator != "," or is_money:
        warn(Notice(f"{alpha}; it is read as a decimal", frame.place(row, name), remedy))
    return "."


def _numbers(frame: Frame, name: str, numerals: Numerals, mark: str) -> Numbers:
    if (row := numerals.first_other_currency()) is not None:
        hint = "convert them all to one currency"
        raise NppcError(
            "this is in another currency than a row above", frame.place(row, name), hint
        )
    try:
        return numerals.numbers(mark)
    except LimitError as error:
        cells = frame.columns[name]
        row = max(range(len(cells)), key=lambda at: ("e" in cells[at].lower(), len(cells[at])))
        raise LimitError(error.message, frame.place(row, name)) from None


def _unreadable(frame: Frame, name: str, numerals: Numerals, given: str | None) -> NppcError:
    row = max(numerals.unreadable[mark] or 0 for mark in MARKS if given in (None, mark))
    cell, span = frame.columns[name][row], frame.place(row, name)
    leave = _leave_out(frame, row)
    if not cell:
        return NppcError(f"the `{name}` of this row is empty", span, f"fill it in, or {leave}")
    if not is_number(cell):
        fix = "save the workbook from a spreadsheet" if cell[0] == "=" else "write a plain number"
        return NppcError(f"`{shortened(cell)}` is not a number", span, f"{fix}, or {leave}")
    if given:
        message = f'`{shortened(cell)}` is not a number with `decimal = "{given}"`'
        return NppcError(message, span, "change `decimal`, or the cell")
    message = f"`{shortened(cell)}` has another decimal mark than a row above"
    return NppcError(message, span, "write all alike, with the mark that `decimal` names")


def _leave_out(frame: Frame, row: int) -> str:
    return f"stop above it with `rows = {row}`" if row else f"drop it with {frame.drop_first}"


def _names(frame: Frame, names: Sequence[str]) -> Sequence[str]:
    if not all(names):
        row = names.index("")
        hint = f"fill it in, or {_leave_out(frame, row)}"
        raise NppcError("the `name` of this row is empty", frame.place(row, "name"), hint)
    if twice := tables.repeated(names):
        first = frame.place(twice[0], "name").line
        unnamed = f", or load the items unnamed with {frame.drop_names}" if frame.drop_names else ""
        raise NppcError(
            f'two items are called "{shortened(names[twice[1]])}"; the first is on line {first}',
            frame.place(twice[1], "name"),
            f"rename one{unnamed}",
        )
    return names
