"""The picture of an answer: each part as a stack of its items, against its limits."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from nppc.language.written import ItemRows
from nppc.model.conditions import AtMostZero, Zero
from nppc.model.contents import Held, contents, item_name, times
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE, Total, total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses, magnitude
from nppc.numbers import counted, shown
from nppc.strategies.panels import Axes, Bars, OutcomeRows, Panel, Slab, Stack, Stacks

_LARGEST_DRAWN = 10**300
_MOST_ITEMS = 40
_MOST_PARTS = 40
_MOST_COLUMNS = 3
_MOST_LEFT_OUT = 5

_Limits = dict[Total, Fraction]


def row_names(model: Model, source: ItemRows) -> tuple[str, ...] | None:
    """For items with no `name`, their first text column. Cells that repeat get a position."""
    column = next((own for own in source.table.columns if own.is_text), None)
    if model.names or source.is_list or column is None:
        return None
    cells = cast(Sequence[str], column.cells())
    texts = [" ".join(cells[row].removesuffix(" 00:00:00").split()) for row in source.rows]
    uses = Counter(texts)
    return tuple(
        text if text and uses[text] == 1 else f"{text} #{item}".lstrip()
        for item, text in enumerate(texts)
    )


def relabelled(panel: Panel, names: tuple[str, ...] | None) -> Panel:
    if names and isinstance(panel, OutcomeRows) and panel.labels_with:
        return replace(panel, labels=panel.labels_with(names))
    return panel


def part_stacks(model: Model, assignment: Assignment) -> list[Stacks]:
    """One panel for each column whose sum a condition limits, or else one for the weights."""
    held, (least, most) = contents(model, assignment), _limits(model)
    own = [k for k, column in enumerate(model.columns) if k != SIZE and not column.derived]
    limited = {term.column for term in (*least, *most)}
    columns = [k for k in own if k in limited and _fits_doubles(model, k)][:_MOST_COLUMNS]
    slots, notes = list(model.part_slots), []
    if len(slots) > _MOST_PARTS and (used := [slot for slot in slots if held[slot]]):
        notes += [counted(len(slots) - len(used), "empty part") + " not drawn"] * (used != slots)
        slots = used
    if len(slots) > _MOST_PARTS:
        notes.append(f"the first {_MOST_PARTS} of {len(slots):,} parts")
    if model.choose and held[0]:
        notes.append(f"left out: {_left_out(model, held[0])}")

    def stack(term: Total) -> Stack:
        column = model.columns[term.column]
        sizes = {i: column.values[i] * n * column.unit for i, n in held[term.slot].items()}
        ends = (ends.get(term) for ends in (least, most))
        low, high = (None if end is None or abs(end) > _LARGEST_DRAWN else end for end in ends)
        amount = shown(sum(sizes.values())) + ("" if high is None else f" of {shown(high)}")
        return Stack(
            model.parts[term.slot - model.choose],
            amount,
            tuple(_slabs(model, held[term.slot], sizes)),
            None if low is None else float(low),
            None if high is None else float(high),
        )

    value = model.value(Evaluation(model, assignment).cost)
    title = "The answer" + ("" if value is None else f", with the objective {shown(value)}")
    return [
        Stacks(
            Axes(title, "items" if k == SIZE else model.columns[k].name, ""),
            [stack(Total(slot, k)) for slot in slots[:_MOST_PARTS]],
            "; ".join(notes),
        )
        for k in columns or [_drawn_column(model)]
    ]


def item_bars(model: Model, title: str) -> Bars:
    """The first items, for a run with no answer."""
    column = model.columns[_drawn_column(model)]
    items = range(min(model.num_items, _MOST_ITEMS))
    which = f", first {len(items)} of {model.num_items:,}" * (len(items) < model.num_items)
    return Bars(
        Axes(title, f"item{which}", column.name),
        [model.names[item] if model.names else str(item) for item in items],
        [float(column.values[item] * column.unit) for item in items],
        [False] * len(items),
        ("", "not placed"),
    )


def _slabs(model: Model, held: Held, sizes: dict[int, Fraction]) -> Iterator[Slab]:
    """The largest first. Past the first few, those of each sign are drawn as one."""
    items = sorted(sizes, key=lambda item: -abs(sizes[item]))
    for item in items[:_MOST_ITEMS]:
        yield Slab(times(held[item]) + item_name(model, item), float(sizes[item]))
    for negative in (False, True):
        if rest := [item for item in items[_MOST_ITEMS:] if (sizes[item] < 0) == negative]:
            name = counted(sum(held[item] for item in rest), "more item")
            yield Slab(name, float(sum(sizes[item] for item in rest)))


def _left_out(model: Model, held: Held) -> str:
    if len(held) > _MOST_LEFT_OUT:
        return counted(sum(held.values()), "item")
    return ", ".join(times(number) + item_name(model, item) for item, number in held.items())


def _limits(model: Model) -> tuple[_Limits, _Limits]:
    """The least and the most that the conditions on one total alone allow it, in its own unit."""
    least: _Limits = {}
    most: _Limits = {}
    for own in clauses(model.condition):
        if isinstance(own, Zero | AtMostZero) and len(own.expr.totals) == 1 and not own.expr.terms:
            ((term, factor),) = own.expr.totals
            end = Fraction(-own.expr.constant, factor) * model.columns[term.column].unit
            if factor > 0 or isinstance(own, Zero):
                most[term] = min(end, most.get(term, end))
            if factor < 0 or isinstance(own, Zero):
                least[term] = max(end, least.get(term, end))
    return least, most


def _drawn_column(model: Model) -> int:
    """The weights; the sizes, where there are no weights that doubles can hold."""
    return SIZE if model.weight is None or not _fits_doubles(model, model.weight) else model.weight


def _fits_doubles(model: Model, column: int) -> bool:
    return magnitude(model, [total(0, column)]) * model.columns[column].unit <= _LARGEST_DRAWN
