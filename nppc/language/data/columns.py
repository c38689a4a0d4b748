"""From a frame of text to a table: which columns are numbers, and what those numbers are."""

import re
from itertools import islice
from typing import cast

from nppc.errors import LimitError, Notice, NppcError
from nppc.language.data.cells import (
    BLANKS,
    MARKS,
    Numerals,
    blank_rows,
    filled_in,
    is_missing,
    is_number,
    is_numeral,
)
from nppc.language.data.frame import Frame, Uncalculated, Warn
from nppc.language.data.options import Options
from nppc.language.data.totals import check_totals
from nppc.language.numbers import Numbers, check_list, common_denominator
from nppc.language.source import shortened
from nppc.language.values import Faulty, Listing, Table
from nppc.language.written import Packed, WrittenColumn, WrittenTable
from nppc.numbers import counted

_CELLS_JUDGED = 200
_TEXT_FORMULA = re.compile(r'&|"\w|^=(?:CONCAT|TEXT|LEFT|RIGHT|MID\b|UPPER|LOWER|TRIM\b|HYPERLINK)')


def to_table(frame: Frame, options: Options, warn: Warn) -> Table:
    """The frame's values. A fault in a column is raised when the column is used."""
    check_list(len(frame))
    filling = options.blanks is not None
    hollow = {n for n, cells in frame.columns.items() if filling and n != "name" and not any(cells)}
    numerals = {
        name: Numerals(filled_in(cells) if filling else cells, options.negative)
        for name, cells in frame.columns.items()
        if name in hollow or _is_numeric(name, cells)
    }
    told = {each.marks[0] for each in numerals.values() if len(each.marks) == 1}
    columns: dict[str, Numbers | Listing | Faulty] = {}
    marks: dict[str | None, str] = {}
    for name, cells in frame.columns.items():
        own = numerals.pop(name, None)
        try:
            _check_usable(frame, name)
            if own is None:
                columns[name] = Listing(list(map(str, cells)))
                continue
            mark = _mark(frame, name, own, options.decimal, told, warn)
            columns[name] = _with_blanks(_numbers(frame, name, own, mark), cells, options)
            marks[name] = mark
        except NppcError as error:
            columns[name] = Faulty(error.with_traceback(None), numeric=own is not None)
    if options.rows != len(frame):
        check_totals(frame, columns, warn)
    if options.rows and len(frame) < options.rows:
        message = (
            f"`rows` is {options.rows:,}, but the file ends after {counted(len(frame), 'row')}"
        )
        warn(Notice(message, frame.place(len(frame) - 1, next(iter(columns)))))
    named = columns.get("name")
    names = cast(list[str], named.elements) if isinstance(named, Listing) else None
    written = _written(frame, marks, options)
    return Table(columns, len(frame), names, written=written, hollow=frozenset(hollow))


def _written(frame: Frame, marks: dict[str | None, str], options: Options) -> WrittenTable:
    columns = frame.every_column or [(name, name, cells) for name, cells in frame.columns.items()]
    packed = (WrittenColumn(h, name, Packed.of(c), marks.get(name)) for h, name, c in columns)
    return WrittenTable(tuple(packed), len(frame), frame.lines, frame.separator, options.negative)


def _is_numeric(name: str, cells: list[str]) -> bool:
    if name in ("name", "weight"):
        return name == "weight"
    sample = [cell for cell in cells[:_CELLS_JUDGED] if not is_missing(cell)]
    sample = sample or list(islice(filter(None, cells), _CELLS_JUDGED))
    return bool(sample) and 2 * sum(map(_means_number, sample)) >= len(sample)


def _means_number(cell: str) -> bool:
    return not _TEXT_FORMULA.search(cell) if type(cell) is Uncalculated else is_numeral(cell)


def _check_usable(frame: Frame, name: str) -> None:
    if name in frame.faults:
        raise frame.faults[name]
    cells = frame.columns[name]
    if Uncalculated in set(map(type, cells)):
        row = next(at for at, cell in enumerate(cells) if type(cell) is Uncalculated)
        raise NppcError(
            f"the formula `{shortened(cells[row])}` has not been calculated",
            frame.place(row, name),
            f"open the workbook in a spreadsheet and save it, or {_leave_out(frame, row)}",
        )


def _with_blanks(numbers: Numbers, cells: list[str], options: Options) -> Numbers:
    """With `blanks` where the cells are empty, and were read as 0."""
    if isinstance(number := options.blanks, str) or not number:
        return numbers
    common = common_denominator({numbers.denominator, number.denominator})
    values, filler = list(numbers.over(common)), int(number * common)
    check_list(len(values), filler.bit_length())
    for row in blank_rows(cells):
        values[row] = filler
    return Numbers(values, common).reduced()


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
    if (row := numerals.first_unclear_credit()) is not None:
        raise NppcError(
            "CR may be negative here, as other amounts have no mark and none has DR",
            frame.place(row, name),
            'say which mark is the minus, with `negative = "CR"` or `negative = "DR"`',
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
    if cell in BLANKS:
        hint = f'`blanks = 0` reads it as 0, and `blanks = "skip"` leaves such rows out; or {leave}'
        return NppcError(f"the `{name}` of this row is empty", span, hint)
    if not is_number(cell):
        hint = f"write a plain number, or {leave}"
        return NppcError(f"`{shortened(cell)}` is not a number", span, hint)
    if given:
        message = f'`{shortened(cell)}` is not a number with `decimal = "{given}"`'
        return NppcError(message, span, "change `decimal`, or the cell")
    message = f"`{shortened(cell)}` has another decimal mark than a row above"
    return NppcError(message, span, "write all alike, with the mark that `decimal` names")


def _leave_out(frame: Frame, row: int) -> str:
    return f"stop above it with `rows = {row}`" if row else f"drop it with {frame.drop_first}"
