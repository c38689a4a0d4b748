"""Reading the words of a file in one of the benchmark layouts."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import assert_never, cast

from nppc.errors import LimitError, NppcError
from nppc.language.data.benchmarks.layouts import (
    LAYOUTS,
    UNNAMED,
    BenchmarkLayout,
    Caption,
    Repeat,
    Single,
    Triangle,
)
from nppc.language.data.benchmarks.words import Words, is_plain
from nppc.language.numbers import Numbers
from nppc.language.source import shortened
from nppc.language.values import Listing, NamedValues, Table, Value
from nppc.language.values.budget import StepBudget
from nppc.limits import MAX_ITEMS
from nppc.numbers import counted

_INSTANCE_STEPS = 30
_ROW_STEPS = 4


@dataclass
class Extent:
    """Where the fields of one instance stand among the words."""

    sizes: dict[str, int] = field(default_factory=dict)
    starts: list[int] = field(default_factory=list)
    end: int = 0


class MisfitError(Exception):
    """The words do not fit a layout at this one. Finding its line is put off, as that is slow."""

    def __init__(self, message: str, at: int) -> None:
        self.message, self.at = message, at


def read_instances(words: Words, name: str, budget: StepBudget) -> list[NamedValues]:
    layout = LAYOUTS[name]
    try:
        extents = _survey(words, layout, budget)
    except MisfitError as misfit:
        hint = f'"{name}" holds {layout.holds}'
        if others := fitting_layouts(words):
            hint += f'; this file fits "{others[0]}"'
        raise NppcError(misfit.message, words.span(misfit.at), hint) from None
    return [_values(words, layout, extent, budget) for extent in extents]


def fitting_layouts(words: Words) -> list[str]:
    """Of several that fit the length, those whose rows are as wide as the lines."""
    fitting = []
    for name, layout in LAYOUTS.items():
        with suppress(MisfitError, NppcError):
            first = _survey(words, layout, StepBudget())[0].starts[0]
            if not (isinstance(layout.pieces[0], Caption) and is_plain(words.all[first])):
                fitting.append(name)
    width = words.usual_width()
    alike = [
        name
        for name in fitting
        if any(isinstance(p, Repeat) and len(p.lists) == width for p in LAYOUTS[name].pieces)
    ]
    return alike or fitting


def _survey(words: Words, layout: BenchmarkLayout, budget: StepBudget) -> list[Extent]:
    """With and without a count of instances. The error is that of the likelier reading."""
    likely = layout.several and words.starts_with_count()
    try:
        return _extents(words, layout, likely, budget)
    except (MisfitError, NppcError):
        if layout.several:
            with suppress(MisfitError, NppcError):
                return _extents(words, layout, not likely, budget)
        raise


def _extents(words: Words, layout: BenchmarkLayout, many: bool, budget: StepBudget) -> list[Extent]:
    extents, at = [], int(many)
    for _ in range(_size(words, 0, "the number of instances") if many else 1):
        budget.spend(_INSTANCE_STEPS)
        extents.append(_extent(words, layout, at))
        at = extents[-1].end
    rest = words.all[at:]
    if layout.tail == "solution":
        bits = "".join(rest)
        rest = rest if bits.strip("01") or len(bits) % extents[0].sizes["n"] else []
    if rest and (layout.tail != "text" or is_plain(rest[0])):
        message = f"the file goes on for {counted(len(rest), 'word')} more than its header says"
        raise MisfitError(message, at)
    return extents


def _extent(words: Words, layout: BenchmarkLayout, at: int) -> Extent:
    extent = Extent()
    sizes = extent.sizes
    for piece in layout.pieces:
        extent.starts.append(at)
        match piece:
            case Caption():
                at += 1
                while at < len(words) and not re.match("[-+.0-9]", words.all[at]):
                    at += 1
                continue
            case Single(name, kind):
                length, what = 1, f"the {name}" if name not in ("n", "m") else name
                if kind == "size":
                    sizes[name] = _size(words, at, what)
                elif kind == "zero" and words.all[at : at + 1] not in ([], ["0"]):
                    raise MisfitError(f"expected 0, but this is `{shortened(words.all[at])}`", at)
            case Repeat(times):
                length = sizes[times] * _width(piece, sizes)
                what = f"{times} = {counted(sizes[times], 'row')}"
            case Triangle():
                length, what = sizes["n"] * (sizes["n"] - 1) // 2, "the triangle"
            case _:
                assert_never(piece)
        words.check_numbers(range(at, min(at + length, len(words))))
        at += length
        if at > len(words):
            short = counted(at - len(words), "number")
            raise MisfitError(f"the file ends {short} short of {what}", len(words))
    extent.end = at
    return extent


def _size(words: Words, at: int, what: str) -> int:
    if at >= len(words):
        raise MisfitError(f"the file ends before {what}", at)
    whole, _, decimals = words.all[at].removeprefix("+").partition(".")
    if not (whole.isascii() and whole.isdigit() and whole.strip("0")) or decimals.strip("0"):
        found = shortened(words.all[at])
        raise MisfitError(f"{what} must be a whole number from 1, but this is `{found}`", at)
    if len(whole) > 18 or int(whole) > MAX_ITEMS:
        raise LimitError(f"{what} is more than {MAX_ITEMS:,}, the limit", words.span(at))
    return int(whole)


def _width(piece: Repeat, sizes: dict[str, int]) -> int:
    return len(piece.lists) + (sizes["n"] if piece.matrix else 0)


def _values(
    words: Words, layout: BenchmarkLayout, extent: Extent, budget: StepBudget
) -> NamedValues:
    budget.spend((extent.end - extent.starts[0]) // 12)
    found = dict(_fields(words, layout, extent, budget))
    columns = {name: cast(Numbers, found.pop(name)) for name in layout.columns}
    items: Value = columns.get("weight", Numbers(range(1, extent.sizes["n"] + 1)))
    if set(columns) - {"weight"}:
        items = Table({**columns}, extent.sizes["n"])
    named = {name: value for name, value in found.items() if name not in UNNAMED}
    return NamedValues({"items": items, **named})


def _fields(
    words: Words, layout: BenchmarkLayout, extent: Extent, budget: StepBudget
) -> Iterator[tuple[str, Value]]:
    n = extent.sizes["n"]
    for piece, at in zip(layout.pieces, extent.starts, strict=True):
        match piece:
            case Caption():
                pass
            case Single(name):
                yield name, words.numbers([at]).at(0)
            case Repeat(times, lists, matrix):
                width = _width(piece, extent.sizes)
                end = at + extent.sizes[times] * width
                if matrix:
                    starts = range(at, end, width)
                    budget.spend(_ROW_STEPS * len(starts))
                    yield matrix, Listing([words.numbers(range(i, i + n)) for i in starts])
                for first, name in enumerate(lists, at + width - len(lists)):
                    yield name, words.numbers(range(first, end, width))
            case Triangle(name):
                rows = []
                for i in range(1, n + 1):
                    above = words.numbers(range(at, at := at + n - i))
                    rows.append(Numbers([*[0] * i, *above.values], above.denominator))
                yield name, Listing(rows)
            case _:
                assert_never(piece)
