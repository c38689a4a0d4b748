"""Noticing that a file given to `load` is of a kind that another reader takes."""

import re
from contextlib import suppress

from nppc.errors import Notice, NppcError
from nppc.language.data.benchmarks.instances import fitting_layouts
from nppc.language.data.benchmarks.layouts import LAYOUTS
from nppc.language.data.benchmarks.words import Words, is_plain
from nppc.language.data.frame import Frame

DATA_ADVICE = "`--data` reads this file, and sets each `param` from the key of its name"
_ASSIGNMENT = re.compile(r"(?:\s++|%.*+|(?s:/\*.*?\*/))*+[^\W\d]\w*+\s*+=[^;=]*+;")
_LINES_JUDGED = 1_000


def other_reader(name: str, text: str) -> str | None:
    """The advice to give where `load` refuses this text."""
    if _ASSIGNMENT.match(text):
        return DATA_ADVICE
    if advice := _benchmark_advice(name, text):
        return advice
    lines = text.split("\n", _LINES_JUDGED)[:_LINES_JUDGED]
    rows = [row for line in lines if (row := line.partition("#")[0].split()[:_LINES_JUDGED])]
    if len(set(map(len, rows))) > 1 and all(is_plain(word) for row in rows[1:] for word in row):
        return "`numbers` reads every number, whatever the line breaks"
    return None


def header_numbers(frame: Frame, text: str | None) -> Notice | None:
    """A warning where the first numbers of a file without a header fit its length."""
    name, count = next(iter(frame.columns)), len(frame)
    if not (rows := _header_rows(frame)):
        return None
    span, line = frame.place(0, name), frame.place(rows - 1, name).line
    below = frame.place(rows, name).line > line
    drop = f"`skip = {line}`" if below else f"`load(...)[{rows}..{count - 1}]`"
    hint = f"drop them with {drop}, or keep them with `skip = 0`"
    if text is not None:
        hint += f"; {_benchmark_advice(span.file, text) or '`benchmark` reads the usual layouts'}"
    message = (
        f"the first numbers may be a header, as one is {count - rows:,} and so many items follow; "
        "they are read as items too"
    )
    return Notice(message, span, hint)


def _header_rows(frame: Frame) -> int:
    """How many rows at the top may be a header with a count in it."""
    first, *others = frame.columns.values()
    top = _wholes([cells[0] for cells in frame.columns.values()] if others else first[0].split())
    if len(top) > 1:
        return int(len(frame) > 2 and len(frame) - 1 in top)
    if others:
        return 0
    # Beside the count stands a capacity, which may have decimals, or more than one machine.
    if len(frame) > 3 and str(len(frame) - 2) in first[:2] and not {"0", "1"} & set(first[:2]):
        return 2
    three = _wholes(first[:3])  # A capacity, a count, and the fewest bins.
    if len(three) == 3 and three[1] == len(frame) - 3 and (items := _wholes(first[3:])):
        fits = max(items) <= three[0] and sum(items) <= three[0] * three[2] < 2 * sum(items)
        return 3 * (fits and 1 < three[2] <= len(items))
    one_line = top == [len(frame) - 1] and len(frame) > 3 and frame.lines is None
    return int(one_line and bool(_wholes(first)))


def _wholes(cells: list[str]) -> list[int]:
    """The cells as whole numbers, or nothing unless all are."""
    plain = all(cell.isascii() and cell.isdigit() and len(cell) < 100 for cell in cells)
    return list(map(int, cells)) if plain else []


def _benchmark_advice(name: str, text: str) -> str | None:
    with suppress(NppcError):
        if fitting := fitting_layouts(Words(name, text)):
            ways = [f'`benchmark(path, "{f}")` reads it as {LAYOUTS[f].holds}' for f in fitting]
            return "; ".join(ways)
    return None
