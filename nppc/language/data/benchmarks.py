"""The built-in functions `benchmark` and `numbers`, which read files of bare numbers.

Each standard benchmark format is described in `LAYOUTS` as a sequence of fields. A file is read in
two passes: the first locates each field among the words, and the second converts them.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, assert_never, cast

from nppc.errors import LimitError, NppcError, did_you_mean
from nppc.language.data.arguments import read_text, resolve_path
from nppc.language.data.words import Words, every_number, is_plain_number
from nppc.language.numbers import Numbers
from nppc.language.source import shorten
from nppc.language.state import ProgramState
from nppc.language.values import LocatedValue, NamedValues, Table, Value, ValueList, lists
from nppc.language.values.budget import StepBudget
from nppc.limits import MAX_ITEMS
from nppc.numbers import counted, shown

_HIDDEN_FIELDS = ("n", "m", "id", "constraint type")
"""The fields that are not exposed to the program."""
_INSTANCE_STEPS = 30
_ROW_STEPS = 4


class Caption(NamedTuple):
    """The instance's name, which is skipped."""


class Single(NamedTuple):
    """A single number. A "size" must be a positive integer, and a "zero" must be 0."""

    name: str
    kind: Literal["number", "size", "zero"] = "number"


class Repeat(NamedTuple):
    """Several rows, as many as the size field named by `times`.

    Each row has n entries of `matrix`, if that is given, and then one entry of each of `lists`.
    """

    times: str
    lists: tuple[str, ...] = ()
    matrix: str | None = None


class Triangle(NamedTuple):
    """The entries above the diagonal of an n by n matrix, row by row."""

    name: str


LayoutField = Caption | Single | Repeat | Triangle


@dataclass(frozen=True)
class BenchmarkLayout:
    """The format of one family of benchmark files."""

    description: str
    """The fields in words, for messages."""
    fields: tuple[LayoutField, ...]
    columns: tuple[str, ...] = ()
    """The columns of `items`. With only `weight` it is a plain list, and with none it is 1..n."""
    multi_instance: bool = False
    """Whether the file may start with a count, followed by that many instances."""
    tail: Literal["nothing", "solution", "text"] = "nothing"
    """What may follow the last instance: nothing, a solution in 0s and 1s, or free text."""


_N, _M, _CAPACITY, _BEST = (
    Single("n", "size"),
    Single("m", "size"),
    Single("capacity"),
    Single("best"),
)
_WEIGHTS, _VALUES = Repeat("n", ("weight",)), Repeat("n", ("value",))
_MATRIX, _CAPACITIES = Repeat("m", matrix="weights"), Repeat("m", ("capacities",))
_ZERO = Single("constraint type", "zero")

LAYOUTS = {
    "pisinger": BenchmarkLayout(
        "n, the capacity, and n rows of value and weight",
        (_N, _CAPACITY, Repeat("n", ("value", "weight"))),
        ("weight", "value"),
        tail="solution",
    ),
    "jooken": BenchmarkLayout(
        "n, n rows of id, value and weight, and the capacity",
        (_N, Repeat("n", ("id", "value", "weight")), _CAPACITY),
        ("weight", "value"),
    ),
    "orlib_knapsack": BenchmarkLayout(
        "n, m, the best value, n values, m rows of n weights, and m capacities",
        (_N, _M, _BEST, _VALUES, _MATRIX, _CAPACITIES),
        ("value",),
        multi_instance=True,
    ),
    "quadratic_knapsack": BenchmarkLayout(
        "a name, n, n values, a triangle of pair values, 0, the capacity, and n weights",
        (Caption(), _N, _VALUES, Triangle("bonus"), _ZERO, _CAPACITY, _WEIGHTS),
        ("weight", "value"),
        tail="text",
    ),
    "orlib_bins": BenchmarkLayout(
        "a name, the capacity, n, the best value, and n weights",
        (Caption(), _CAPACITY, _N, _BEST, _WEIGHTS),
        ("weight",),
        multi_instance=True,
    ),
    "bpp": BenchmarkLayout(
        "n, the capacity, and n weights", (_N, _CAPACITY, _WEIGHTS), ("weight",)
    ),
    "csp": BenchmarkLayout(
        "n, the capacity, and n rows of length and demand",
        (_N, _CAPACITY, Repeat("n", ("weight", "demand"))),
        ("weight", "demand"),
    ),
    "pcmax": BenchmarkLayout(
        "the machines, n, and n durations", (Single("machines", "size"), _N, _WEIGHTS), ("weight",)
    ),
    "market_split": BenchmarkLayout(
        "m, n, and m rows of n weights and a target", (_M, _N, Repeat("m", ("targets",), "weights"))
    ),
    "orlib_assignment": BenchmarkLayout(
        "m, n, m rows of n profits, m rows of n weights, and m capacities",
        (_M, _N, Repeat("m", matrix="profits"), _MATRIX, _CAPACITIES),
        multi_instance=True,
    ),
}


def benchmark(arguments: dict[str, LocatedValue], state: ProgramState) -> Value:
    """Implement `benchmark(path, layout, instance)`. Each file is parsed only once."""
    path, layout = resolve_path(arguments["path"], state), arguments["layout"].read(_as_layout_name)
    if (path, layout) not in state.loaded:
        words = _read_words(arguments["path"], path, state, punctuated=False)
        state.loaded[path, layout] = ValueList(read_instances(words, layout, state.budget))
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


def read_instances(words: Words, name: str, budget: StepBudget) -> list[NamedValues]:
    """Return every instance in a file of the layout `name`."""
    layout = LAYOUTS[name]
    try:
        extents = _locate_instances(words, layout, budget)
    except LayoutMismatchError as mismatch:
        hint = f'"{name}" holds {layout.description}'
        if others := fitting_layouts(words):
            hint += f'; this file fits "{others[0]}"'
        raise NppcError(mismatch.message, words.span(mismatch.index), hint) from None
    return [_instance_values(words, layout, extent, budget) for extent in extents]


def fitting_layouts(words: Words) -> list[str]:
    """Return the layouts that the file matches, preferring those whose rows match its lines."""
    fitting = []
    for name, layout in LAYOUTS.items():
        with suppress(LayoutMismatchError, NppcError):
            first = _locate_instances(words, layout, StepBudget())[0].starts[0]
            if not (isinstance(layout.fields[0], Caption) and is_plain_number(words.all[first])):
                fitting.append(name)
    width = words.usual_width()
    same_width = [
        name
        for name in fitting
        if any(
            isinstance(each, Repeat) and len(each.lists) == width for each in LAYOUTS[name].fields
        )
    ]
    return same_width or fitting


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
