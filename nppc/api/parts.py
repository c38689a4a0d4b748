"""An assignment in the user's own items and units."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import Any

from nppc.api.report import Table, clipped
from nppc.model.contents import Held, contents, item_name, times
from nppc.model.expressions import SIZE
from nppc.model.model import Assignment, Column, Model
from nppc.numbers import amount, counted, shown

SHOWN_PARTS = 8
_SHOWN_COLUMNS = 3
_LINE_WIDTH = 100


def describe(model: Model, assignment: Assignment) -> dict[str, dict[str, Any]]:
    """The `parts` of a result, with exact numbers."""
    held = members(model, assignment)
    return {name: _part(model, items) for name, items in zip(model.parts, held, strict=True)}


def table(model: Model, assignment: Assignment, full: bool = False) -> Table:
    """A line for each of the first parts: its name, its first items, and its totals."""
    every = members(model, assignment)
    held = every[: None if full else SHOWN_PARTS]
    names = [name if full else clipped(name, 24) for name in model.parts[: len(held)]]
    totals = [_totals_text(model, items) for items in held]
    room = max(40, _LINE_WIDTH - max(map(len, names)) - max(map(len, totals)) - 4)
    listed = [_items_text(model, items, None if full else room) for items in held]
    rows: list[tuple[str, ...]] = list(zip(names, listed, totals, strict=True))
    if hidden := more_parts(every[len(held) :]):
        rows.append(("...", f"and {hidden}; --full shows all"))
    return rows


def more_parts(hidden: list[Held]) -> str:
    """What stands for the parts that are not shown, if there are any."""
    return counted(len(hidden), "more part" if any(hidden) else "empty part") if hidden else ""


def members(model: Model, assignment: Assignment) -> list[Held]:
    return contents(model, assignment)[model.choose :]


def _part(model: Model, items: Held) -> dict[str, Any]:
    part: dict[str, Any] = {"indices": list(items), "items": None}
    if model.copies is not None:
        part["quantities"] = list(items.values())
    part["sum"] = None
    if model.weight is not None:
        weight = model.columns[model.weight]
        part["sum"] = total(weight, items)
        if not model.names:
            part["items"] = _scaled(weight, (weight.values[item] for item in items))
    if model.names:
        part["items"] = [model.names[item] for item in items]
    if _has_other_columns(model):
        part["totals"] = {column.name: total(column, items) for column in own_columns(model)}
    return part


def own_columns(model: Model) -> list[Column]:
    return [column for column in model.columns[SIZE + 1 :] if not column.derived]


def _has_other_columns(model: Model) -> bool:
    return len(own_columns(model)) > (model.weight is not None)


def _scaled(column: Column, values: Iterable[int]) -> list[int | Fraction]:
    unit = column.unit.numerator if column.unit.denominator == 1 else column.unit
    return [value * unit for value in values]


def total(column: Column, items: Held) -> int | Fraction:
    return _scaled(column, [sum(column.values[item] * number for item, number in items.items())])[0]


def _totals_text(model: Model, items: Held) -> str:
    named = _has_other_columns(model)
    weight = None if model.weight is None else model.columns[model.weight]
    # The column that gives the copies has no sum worth reading.
    columns = [c for c in own_columns(model) if c is weight or c.values != model.copies]
    return ", ".join(
        f"{clipped(column.name, 16) if named else 'sum'} {shown(total(column, items))}"
        for column in columns[:_SHOWN_COLUMNS]
    )


def _items_text(model: Model, items: Held, room: int | None) -> str:
    labels = [
        times(number) + _label(model, item, room is None)
        for item, number in islice(items.items(), room)
    ]
    text = ", ".join(labels)
    if room is None or len(text) <= room:
        return text or "(empty)"
    tail = f"... ({amount(sum(items.values()))} in all)"
    while labels and len(", ".join([*labels, tail])) > room:
        labels.pop()
    return ", ".join([*labels, tail])


def _label(model: Model, item: int, full: bool) -> str:
    name = item_name(model, item)
    return clipped(name, 32) if model.names and not full else name
