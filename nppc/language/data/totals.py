"""Noticing a row of totals, which would otherwise become an item as large as all the others."""

import re
from collections.abc import Mapping, Sequence

from nppc.errors import Notice, NppcError, Span
from nppc.language.data.frame import Frame, Warn
from nppc.language.numbers import Numbers
from nppc.language.values import Faulty, Listing

_WORD = (
    r"(?:(?:grand|sub)[- ]?)?(?:totals?|sum|summe|gesamt(?:summe)?|insgesamt|totale|totaal|somme"
    r"|suma|summa|average|итого|合計|合计|总计)"
)
_BALANCE = r"(?:(?:closing|ending|end|new) )?balance|(?:end|schluss)?saldo|solde"
_ADDS_UP = "this row is the sum of those above, so it may be a row of totals"
_FEWEST_ROWS = 4
"""Among fewer, as in 1, 2, 3, a sum alone is too often chance."""


def check_totals(
    frame: Frame, columns: Mapping[str, Numbers | Listing | Faulty], warn: Warn
) -> None:
    """Refuse a row that is marked as totals, and warn of a last row that only adds up."""
    last = len(frame) - 1
    numbers = {name: c.values for name, c in columns.items() if isinstance(c, Numbers)}
    sums = [name for name, v in numbers.items() if last > 1 and v[-1] and 2 * v[-1] == sum(v)]
    for name in columns:
        if name not in numbers and (row := _labelled(frame.columns[name], bool(sums))) is not None:
            raise NppcError("this looks like a row of totals", *_place_and_remedy(frame, row, name))
    if "name" in frame.columns and (row := _subtotal(frame, columns, numbers)) is not None:
        raise NppcError(_ADDS_UP, *_place_and_remedy(frame, row, "name"))
    if not sums:
        return
    labels = [frame.columns[name] for name, c in columns.items() if isinstance(c, Listing)]
    if any(all(cells[:-1]) for cells in labels) and not any(cells[-1] for cells in labels):
        raise NppcError(_ADDS_UP, *_place_and_remedy(frame, last, sums[0]))
    if len(frame) >= _FEWEST_ROWS and 2 * len(sums) >= len(numbers):
        warn(Notice(f"{_ADDS_UP}; it is kept", *_place_and_remedy(frame, last, sums[0])))


def _subtotal(
    frame: Frame, columns: Mapping[str, object], numbers: Mapping[str, Sequence[int]]
) -> int | None:
    """The first row with no text at all, if it is the sum of several above it."""
    labels = [frame.columns[name] for name, c in columns.items() if isinstance(c, Listing)]
    if not labels or any(map(all, labels)):
        return None
    row = next((at for at, cells in enumerate(zip(*labels, strict=True)) if not any(cells)), 0)
    adds_up = row > 1 and any(v[row] and v[row] == sum(v[:row]) for v in numbers.values())
    return row if adds_up else None


def _labelled(cells: list[str], adds_up: bool) -> int | None:
    """The first row whose cell is a word for a total. One that adds up need only start with it."""
    if adds_up and re.match(rf"(?:{_WORD}|{_BALANCE})\b", cells[-1], re.IGNORECASE):
        return len(cells) - 1
    text = "\0".join(["", *cells, ""]).lower()
    found = re.search(rf"\0{_WORD} ?:?\0", text)
    return min(text.count("\0", 0, found.start()), len(cells) - 1) if found else None


def _place_and_remedy(frame: Frame, row: int, name: str) -> tuple[Span, str]:
    drop = f"leave it out with `rows = {row}`" if 0 < row == len(frame) - 1 else "delete it"
    return frame.place(row, name), f"{drop}, or keep it as an item with `rows = {len(frame)}`"
