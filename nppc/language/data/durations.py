"""Reading a column of durations, such as `1:30`, as numbers in the unit that `time_unit` names."""

import re
from collections.abc import Sequence
from fractions import Fraction

from nppc.errors import NppcError
from nppc.language.data.arguments import SECONDS_PER_UNIT
from nppc.language.data.cells import BLANKS
from nppc.language.data.frame import Frame, StoredTime
from nppc.language.numbers import Number, Numbers, to_number_list
from nppc.language.source import shorten
from nppc.language.values.tables import DURATION

_PLAIN = re.compile(r"[0-9]{1,18}(?:\.[0-9]{1,18})?")


def holds_durations(cells: Sequence[str]) -> bool:
    """Return whether a cell is a duration, and at least half of the filled cells are readable."""
    filled = [cell for cell in cells if cell not in BLANKS]
    readable = sum(bool(DURATION.fullmatch(cell) or _PLAIN.fullmatch(cell)) for cell in filled)
    return 2 * readable >= len(filled) and any(map(DURATION.fullmatch, filled))


def read_durations(frame: Frame, name: str, unit: str, fill_blanks: bool) -> Numbers:
    """Return the durations of a column. With `fill_blanks`, an empty cell is 0."""
    numbers: list[Number] = []
    for row, cell in enumerate(frame.columns[name]):
        try:
            numbers.append(0 if fill_blanks and cell in BLANKS else _duration(cell, unit))
        except NppcError as error:
            raise NppcError(error.message, frame.cell_span(row, name), error.hint) from None
    return to_number_list(numbers)


def _duration(cell: str, unit: str) -> Number:
    """Return a duration in `unit`, which is also the unit of its last field.

    A workbook's time, and one that counts days, always ends in seconds.
    """
    if _PLAIN.fullmatch(cell):
        return Fraction(cell)
    if cell in BLANKS:
        hint = '`blanks = 0` reads it as 0, and `blanks = "skip"` leaves such rows out'
        raise NppcError("this duration is empty", hint=hint)
    if not (found := DURATION.fullmatch(cell)):
        hint = "write it as `1:30`, with 00 to 59 after each colon"
        raise NppcError(f"`{shorten(cell)}` is not a duration", hint=hint)
    fields = found["clock"].replace(",", ".").split(":")
    value = sum(Fraction(field) * 60**power for power, field in enumerate(reversed(fields)))
    if len(fields) == 3 and (found["days"] or type(cell) is StoredTime):
        return Fraction(int(found["days"] or 0) * 86_400 + value, SECONDS_PER_UNIT[unit])
    if found["days"] or (len(fields) == 3 and unit != "seconds"):
        hint = 'for hours, minutes and seconds, write `time_unit = "seconds"`'
        raise NppcError(f"`{shorten(cell)}` has a field above the hours", hint=hint)
    return value
