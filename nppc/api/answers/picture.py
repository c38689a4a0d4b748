"""The plot of an answer: each part as a stacked bar of its items, beside the bounds on its sum."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from nppc.language.written import ItemRows
from nppc.model.bounds import magnitude
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE, Total, total
from nppc.model.model import (
    Assignment,
    Model,
    SlotContents,
    item_name,
    quantity_prefix,
    slot_contents,
)
from nppc.model.views import clauses, total_bound, totals_read
from nppc.numbers import counted, shown
from nppc.strategies.panels import (
    MAX_PLOTTED_VALUE,
    Axes,
    Bars,
    OutcomeRows,
    Panel,
    Segment,
    Stack,
    Stacks,
)

_MAX_ITEMS = 40
_MAX_PARTS = 40
_MAX_COLUMNS = 3
_MAX_NAMED_UNASSIGNED = 5

_BoundByTotal = dict[Total, Fraction]


def row_names(model: Model, source: ItemRows) -> tuple[str, ...] | None:
    """Return a label for each item, from the first text column of the user's table.

    A cell that is empty or repeated gets the item's index appended. Return None if the items
    already have names, or if there is no text column.
    """
    column = next((column for column in source.table.columns if column.is_text), None)
    if model.names or source.is_list or column is None:
        return None
    cells = cast(Sequence[str], column.cells())
    texts = [" ".join(cells[row].removesuffix(" 00:00:00").split()) for row in source.rows]
    occurrences = Counter(texts)
    return tuple(
        text if text and occurrences[text] == 1 else f"{text} #{item}".lstrip()
        for item, text in enumerate(texts)
    )


def relabel(panel: Panel, names: tuple[str, ...] | None) -> Panel:
    """Return the panel with these item names in its labels, if it is a histogram of assignments."""
    if names and isinstance(panel, OutcomeRows) and panel.labels_with:
        return replace(panel, labels=panel.labels_with(names))
    return panel


def part_stacks(model: Model, assignment: Assignment) -> list[Stacks]:
    """Return a panel for each column whose sum a constraint bounds, or else one for the weights."""
    contents, (lower, upper) = slot_contents(model, assignment), _bounds_on_totals(model)
    bounded = {key.column for key in (*lower, *upper)}
    columns = [
        index
        for index, column in enumerate(model.columns)
        if index in bounded and index != SIZE and not column.derived and _fits_doubles(model, index)
    ]
    slots, note = _plotted_slots(model, contents)
    value = model.value(Evaluation(model, assignment).cost)
    title = "The answer" + ("" if value is None else f", with the objective {shown(value)}")
    panels = []
    for index in columns[:_MAX_COLUMNS] or [_default_column(model)]:
        totals = [Total(slot, index) for slot in slots]
        stacks = [_stack(model, t, contents[t.slot], lower.get(t), upper.get(t)) for t in totals]
        x_label = "items" if index == SIZE else model.columns[index].name
        panels.append(Stacks(Axes(title, x_label, ""), stacks, note))
    return panels


def item_bars(model: Model, title: str) -> Bars:
    """Return a bar chart of the first items' weights, for a run without an answer."""
    column = model.columns[_default_column(model)]
    items = range(min(model.num_items, _MAX_ITEMS))
    x_label = "item"
    if len(items) < model.num_items:
        x_label += f", first {len(items)} of {model.num_items:,}"
    return Bars(
        Axes(title, x_label, column.name),
        [model.names[item] if model.names else str(item) for item in items],
        [float(column.values[item] * column.unit) for item in items],
        [False] * len(items),
        ("", "unassigned"),
    )


def _plotted_slots(model: Model, contents: list[SlotContents]) -> tuple[list[int], str]:
    """Return the slots of the parts to draw, and a note on what the plot leaves out."""
    slots, notes = list(model.part_slots), []
    used = [slot for slot in slots if contents[slot]]
    if len(slots) > _MAX_PARTS and 0 < len(used) < len(slots):
        notes.append(f"{counted(len(slots) - len(used), 'empty part')} not drawn")
        slots = used
    if len(slots) > _MAX_PARTS:
        notes.append(f"the first {_MAX_PARTS} of {len(slots):,} parts")
    if model.choose and contents[0]:
        notes.append(f"unassigned: {_unassigned_text(model, contents[0])}")
    return slots[:_MAX_PARTS], "; ".join(notes)


def _stack(
    model: Model, key: Total, items: SlotContents, lower: Fraction | None, upper: Fraction | None
) -> Stack:
    """Return the stacked bar for one column in one part."""
    column = model.columns[key.column]
    sizes = {item: column.values[item] * quantity * column.unit for item, quantity in items.items()}
    low, high = (
        None if end is None or abs(end) > MAX_PLOTTED_VALUE else end for end in (lower, upper)
    )
    return Stack(
        model.parts[key.slot - model.choose],
        shown(sum(sizes.values())) + ("" if high is None else f" of {shown(high)}"),
        tuple(_segments(model, items, sizes)),
        None if low is None else float(low),
        None if high is None else float(high),
    )


def _segments(model: Model, items: SlotContents, sizes: dict[int, Fraction]) -> Iterator[Segment]:
    """Yield the largest items one by one, and then the remaining items of each sign merged."""
    by_size = sorted(sizes, key=lambda item: -abs(sizes[item]))
    for item in by_size[:_MAX_ITEMS]:
        yield Segment(quantity_prefix(items[item]) + item_name(model, item), float(sizes[item]))
    for negative in (False, True):
        if rest := [item for item in by_size[_MAX_ITEMS:] if (sizes[item] < 0) == negative]:
            name = counted(sum(items[item] for item in rest), "more item")
            yield Segment(name, float(sum(sizes[item] for item in rest)))


def _unassigned_text(model: Model, items: SlotContents) -> str:
    if len(items) > _MAX_NAMED_UNASSIGNED:
        return counted(sum(items.values()), "item")
    return ", ".join(quantity_prefix(n) + item_name(model, item) for item, n in items.items())


def _bounds_on_totals(model: Model) -> tuple[_BoundByTotal, _BoundByTotal]:
    """Return the lower and the upper bounds on single totals, in the user's units."""
    lower: _BoundByTotal = {}
    upper: _BoundByTotal = {}
    for clause in clauses(model.condition):
        bound = total_bound(model, clause)
        # A comparison between two parts implies a bound too, but the user did not write that one.
        if bound is None or len(totals_read(clause)) > 1:
            continue
        unit = model.columns[bound.total.column].unit
        for ends, end, tightest in ((lower, bound.lower, max), (upper, bound.upper, min)):
            if end is not None:
                ends[bound.total] = tightest(end * unit, ends.get(bound.total, end * unit))
    return lower, upper


def _default_column(model: Model) -> int:
    """Return the weight column, or the size column if there are no weights that fit in doubles."""
    return SIZE if model.weight is None or not _fits_doubles(model, model.weight) else model.weight


def _fits_doubles(model: Model, column: int) -> bool:
    return magnitude(model, [total(0, column)]) * model.columns[column].unit <= MAX_PLOTTED_VALUE
