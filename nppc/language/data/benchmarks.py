"""The built-in functions `benchmark` and `numbers`, which read files of bare numbers.

A benchmark file is read in two passes: the first locates each field of its layout among the words,
and the second converts them.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, assert_never, cast

from nppc.errors import LimitError, Notice, NppcError, did_you_mean
from nppc.language.data.arguments import read_text, resolve_path
from nppc.language.data.benchmark_layouts import (
    LAYOUTS,
    PISINGER_CSV,
    BenchmarkLayout,
    Caption,
    Repeat,
    Single,
    Triangle,
)
from nppc.language.data.frame import Warn
from nppc.language.data.words import Words, every_number, is_plain_number
from nppc.language.numbers import Numbers
from nppc.language.source import shorten
from nppc.language.state import ProgramState
from nppc.language.values import LocatedValue, NamedValues, Table, Value, ValueList, lists
from nppc.language.values.budget import StepBudget
from nppc.limits import MAX_ITEMS
from nppc.numbers import counted, shown

_HIDDEN_FIELDS = ("n", "m", "id", "constraint type", "time", "solution")
"""The fields that are not exposed to the program."""
_INSTANCE_STEPS = 30
_ROW_STEPS = 4
_MAX_CHECKED_WORDS = 100_000
"""A larger instance is told from other layouts by its lines alone, which is faster."""


def benchmark(arguments: dict[str, LocatedValue], state: ProgramState) -> Value:
    """Implement `benchmark(path, layout, instance)`. Each file is parsed only once."""
    path, layout = resolve_path(arguments["path"], state), arguments["layout"].read(_as_layout_name)
    if (path, layout) not in state.loaded:
        words = _read_words(arguments["path"], path, state, punctuated=False)
        found = read_instances(words, layout, state.budget, state.add_warnings)
        state.loaded[path, layout] = ValueList(found)
    instances = state.loaded[path, layout]

    def as_index(value: Value) -> int:
        if not 1 <= (number := lists.as_integer(value)) <= len(instances):
            hint = f"{path} holds {counted(len(instances), 'instance')}, and the first is 1"
            raise NppcError(f"there is no instance {shown(number)}", hint=hint)
        return number - 1

    return lists.value_at(
        instances, arguments["instance"].read(as_index) if "instance" in arguments else 0
    )


def numbers(arguments: dict[str, LocatedValue], state: ProgramState) -> Value:
    """Implement `numbers(path)`, which returns every number in a text file."""
    path = resolve_path(arguments["path"], state)
    if path not in state.loaded:
        found = every_number(
            _read_words(arguments["path"], path, state, punctuated=True), state.add_warnings
        )
        state.budget.spend_on_scan(len(found))
        state.loaded[path] = found
    return state.loaded[path]


def _read_words(argument: LocatedValue, path: Path, state: ProgramState, punctuated: bool) -> Words:
    return Words(str(path), argument.read(lambda _: read_text(path, state)), punctuated)


def _as_layout_name(value: Value) -> str:
    if (name := lists.as_string(value)) not in LAYOUTS:
        known = ", ".join(f'"{layout}"' for layout in LAYOUTS)
        hint = did_you_mean(name, LAYOUTS) or f"there are {known}; `numbers` reads any other"
        raise NppcError(f'there is no layout "{shorten(name)}"', hint=hint)
    return name


@dataclass
class Extent:
    """The size fields of one instance, and the word index at which each of its fields starts."""

    sizes: dict[str, int] = field(default_factory=dict)
    starts: list[int] = field(default_factory=list)
    end: int = 0


class LayoutMismatchError(Exception):
    """The file does not match a layout at the word `index`.

    The word's line is not computed here, since that is slow and most mismatches are not reported.
    """

    def __init__(self, message: str, index: int) -> None:
        self.message, self.index = message, index


class Evidence(NamedTuple):
    """How well a file of the right length suits a layout. The higher tuple is the better."""

    follows_lines: bool
    """Whether each list and each row of the layout starts on a new line."""
    is_plausible: bool


def read_instances(words: Words, name: str, budget: StepBudget, warn: Warn) -> list[NamedValues]:
    """Return every instance in a file of the layout `name`."""
    layout = LAYOUTS[name]
    if name == "pisinger" and (own_form := _as_pisinger_csv(words)):
        words, layout = own_form, PISINGER_CSV
    hint = f'"{name}" holds {layout.description}'
    try:
        extents = _locate_instances(words, layout, budget)
    except (LayoutMismatchError, NppcError) as error:
        if others := [other for other in fitting_layouts(words) if other != name]:
            hint += f'; this file fits "{others[0]}"'
        if isinstance(error, LayoutMismatchError):
            raise NppcError(error.message, words.span(error.index), hint) from None
        if others and not isinstance(error, LimitError):
            raise NppcError(error.message, error.span, hint) from None
        raise
    instances = [_instance_values(words, layout, extent, budget) for extent in extents]
    if layout is not PISINGER_CSV:
        _check_other_layouts(words, name, _evidence(words, layout, extents[0]), warn)
    return instances


def _check_other_layouts(words: Words, name: str, evidence: Evidence, warn: Warn) -> None:
    """Refuse a file that suits another layout better, and warn if one suits it equally well."""
    if all(evidence):
        return
    found = _evidence_by_layout(words)
    for other in _best_layouts(words, found):
        if other == name or {name, other} == {"pisinger", "csp"} or not found[other].is_plausible:
            continue
        hint = "; ".join(f'"{each}" holds {LAYOUTS[each].description}' for each in (name, other))
        if found[other] > evidence:
            clue = "numbers" if found[other].follows_lines == evidence.follows_lines else "lines"
            message = f'the {clue} of this file suit the layout "{other}", not "{name}"'
            raise NppcError(message, words.span(0), hint)
        warn(Notice(f'this file also fits the layout "{other}"', words.span(0), hint))


def fitting_layouts(words: Words) -> list[str]:
    """Return the layouts that the file matches with the best evidence."""
    if _as_pisinger_csv(words):
        return ["pisinger"]
    return _best_layouts(words, _evidence_by_layout(words))


def _best_layouts(words: Words, found: dict[str, Evidence]) -> list[str]:
    """Return the layouts with the best evidence, preferring those with rows as wide as a line."""
    fitting = [name for name, evidence in found.items() if evidence == max(found.values())]
    width = words.usual_width()
    same_width = [
        name
        for name in fitting
        if any(
            isinstance(each, Repeat) and len(each.lists) == width for each in LAYOUTS[name].fields
        )
    ]
    return same_width or fitting


def _as_pisinger_csv(words: Words) -> Words | None:
    """Return the words without commas and rules, if the file is one of Pisinger's own."""
    labels = [word.strip('",;') for word in words.all[:30]]
    is_own = any(labels[index : index + 7 : 2] == ["n", "c", "z", "time"] for index in range(20))
    return words.without(r'[,;"]|---++') if is_own else None


def _evidence_by_layout(words: Words) -> dict[str, Evidence]:
    """Return the evidence for each layout whose length the file has."""
    found = {}
    for name, layout in LAYOUTS.items():
        with suppress(LayoutMismatchError, NppcError):
            first = _locate_instances(words, layout, StepBudget())[0]
            has_name = isinstance(layout.fields[0], Caption)
            if not (has_name and is_plain_number(words.all[first.starts[0]])):
                found[name] = _evidence(words, layout, first)
    return found


def _evidence(words: Words, layout: BenchmarkLayout, extent: Extent) -> Evidence:
    """Return the evidence that one instance gives for a layout."""
    breaks: list[int] = []
    ends = [*extent.starts[1:], extent.end]
    for layout_field, start, end in zip(layout.fields, extent.starts, ends, strict=True):
        if isinstance(layout_field, Repeat):
            width = _row_width(layout_field, extent.sizes)
            breaks += range(start, end + 1, width if width > 1 else end - start)
    is_plausible = True
    if layout.is_plausible and extent.end - extent.starts[0] <= _MAX_CHECKED_WORDS:
        is_plausible = layout.is_plausible(dict(_field_values(words, layout, extent, StepBudget())))
    return Evidence(words.starts_lines_at(breaks), is_plausible)


def _locate_instances(words: Words, layout: BenchmarkLayout, budget: StepBudget) -> list[Extent]:
    """Locate the instances, trying both with and without a leading count.

    If both attempts fail, the error of the likelier one is raised.
    """
    likely = layout.multi_instance and words.starts_with_count()
    try:
        return _locate_with_count(words, layout, likely, budget)
    except (LayoutMismatchError, NppcError):
        if layout.multi_instance:
            with suppress(LayoutMismatchError, NppcError):
                return _locate_with_count(words, layout, not likely, budget)
        raise


def _locate_with_count(
    words: Words, layout: BenchmarkLayout, has_count: bool, budget: StepBudget
) -> list[Extent]:
    """Locate each instance, and check what follows the last one."""
    extents, index = [], int(has_count)
    for _ in range(_read_size(words, 0, "the number of instances") if has_count else 1):
        budget.spend(_INSTANCE_STEPS)
        extents.append(_locate_fields(words, layout, index))
        index = extents[-1].end
    while layout.tail == "instances" and index < len(words):
        budget.spend(_INSTANCE_STEPS)
        extents.append(_locate_fields(words, layout, index))
        index = extents[-1].end
    rest = words.all[index:]
    if layout.tail == "solution":
        bits = "".join(rest)
        rest = rest if bits.strip("01") or len(bits) % extents[0].sizes["n"] else []
    if rest and (layout.tail != "text" or is_plain_number(rest[0])):
        message = f"the file goes on for {counted(len(rest), 'word')} more than its header says"
        raise LayoutMismatchError(message, index)
    return extents


def _locate_fields(words: Words, layout: BenchmarkLayout, index: int) -> Extent:
    """Locate the fields of the instance that starts at the word `index`."""
    extent = Extent()
    sizes = extent.sizes
    for layout_field in layout.fields:
        extent.starts.append(index)
        match layout_field:
            case Caption():
                index += 1
                while index < len(words) and not re.match("[-+.0-9]", words.all[index]):
                    index += 1
                continue
            case Single(name, kind):
                length, what = 1, f"the {name}" if name not in ("n", "m") else name
                if kind == "size":
                    sizes[name] = _read_size(words, index, what)
                elif kind == "zero" and words.all[index : index + 1] not in ([], ["0"]):
                    raise LayoutMismatchError(
                        f"expected 0, but this is `{shorten(words.all[index])}`", index
                    )
            case Repeat(times):
                length = sizes[times] * _row_width(layout_field, sizes)
                what = f"{times} = {counted(sizes[times], 'row')}"
            case Triangle():
                length, what = sizes["n"] * (sizes["n"] - 1) // 2, "the triangle"
            case _:
                assert_never(layout_field)
        words.check_numbers(range(index, min(index + length, len(words))))
        index += length
        if index > len(words):
            short = counted(index - len(words), "number")
            raise LayoutMismatchError(f"the file ends {short} short of {what}", len(words))
    extent.end = index
    return extent


def _read_size(words: Words, index: int, what: str) -> int:
    """Return the word at `index` as a positive integer. `what` names the field in errors."""
    if index >= len(words):
        raise LayoutMismatchError(f"the file ends before {what}", index)
    whole, _, decimals = words.all[index].removeprefix("+").partition(".")
    if not (whole.isascii() and whole.isdigit() and whole.strip("0")) or decimals.strip("0"):
        found = shorten(words.all[index])
        raise LayoutMismatchError(
            f"{what} must be a positive whole number, but this is `{found}`", index
        )
    if len(whole) > 18 or int(whole) > MAX_ITEMS:
        raise LimitError(f"{what} is more than {MAX_ITEMS:,}, the limit", words.span(index))
    return int(whole)


def _row_width(layout_field: Repeat, sizes: dict[str, int]) -> int:
    return len(layout_field.lists) + (sizes["n"] if layout_field.matrix else 0)


def _instance_values(
    words: Words, layout: BenchmarkLayout, extent: Extent, budget: StepBudget
) -> NamedValues:
    """Return one instance: its `items`, and its other named fields."""
    budget.spend((extent.end - extent.starts[0]) // 12)
    found = dict(_field_values(words, layout, extent, budget))
    columns = {name: cast(Numbers, found.pop(name)) for name in layout.columns}
    items: Value = columns.get("weight", Numbers(range(1, extent.sizes["n"] + 1)))
    if set(columns) - {"weight"}:
        items = Table({**columns}, extent.sizes["n"])
    named = {name: value for name, value in found.items() if name not in _HIDDEN_FIELDS}
    return NamedValues({"items": items, **named})


def _field_values(
    words: Words, layout: BenchmarkLayout, extent: Extent, budget: StepBudget
) -> Iterator[tuple[str, Value]]:
    """Yield the name and value of each field of one instance."""
    n = extent.sizes["n"]
    for layout_field, index in zip(layout.fields, extent.starts, strict=True):
        match layout_field:
            case Caption():
                pass
            case Single(name):
                yield name, words.numbers([index]).at(0)
            case Repeat(times, lists, matrix):
                width = _row_width(layout_field, extent.sizes)
                end = index + extent.sizes[times] * width
                if matrix:
                    starts = range(index, end, width)
                    budget.spend(_ROW_STEPS * len(starts))
                    yield matrix, ValueList([words.numbers(range(i, i + n)) for i in starts])
                for first, name in enumerate(lists, index + width - len(lists)):
                    yield name, words.numbers(range(first, end, width))
            case Triangle(name):
                rows = []
                for i in range(1, n + 1):
                    above = words.numbers(range(index, index + n - i))
                    index += n - i
                    rows.append(Numbers([*[0] * i, *above.values], above.denominator))
                yield name, ValueList(rows)
            case _:
                assert_never(layout_field)
