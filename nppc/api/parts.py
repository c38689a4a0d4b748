"""An assignment in the user's own items and units."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import Any

from nppc.api.report import Table, clipped
from nppc.model.expressions import SIZE
from nppc.model.model import Assignment, Column, Model
from nppc.numbers import amount, counted, shown

_SHOWN_PARTS = 8
_SHOWN_COLUMNS = 3
_LINE_WIDTH = 100

_Held = dict[int, int]
"""The items of a part, each with its quantity."""


def describe(model: Model, assignment: Assignment) -> dict[str, dict[str, Any]]:
    """The `parts` of a result, with exact numbers."""
    members = _members(model, assignment)
    return {name: _part(model, items) for name, items in zip(model.parts, members, strict=True)}


def table(model: Model, assignment: Assignment) -> Table:
    """A line for each of the first parts: its name, its first items, and its totals."""
    members = _members(model, assignment)[:_SHOWN_PARTS]
    names = [clipped(name, 24) for name in model.parts[:_SHOWN_PARTS]]
    totals = [_totals_text(model, items) for items in members]
    room = max(40, _LINE_WIDTH - max(map(len, names)) - max(map(len, totals)) - 4)
    listed = [_items_text(model, items, room) for items in members]
    rows: list[tuple[str, ...]] = list(zip(names, listed, totals, strict=True))
    if hidden := len(model.parts) - len(rows):
        rows.append(("...", f"and {counted(hidden, 'more part')}; --json lists all"))
    return rows


def _members(model: Model, assignment: Assignment) -> list[_Held]:
    by_place: list[_Held] = [{} for _ in range(model.num_places)]
    for item, code in enumerate(assignment):
        for place, number in model.quantities(item, code).items():
            by_place[place][item] = number
    return by_place[model.choose :]


def _part(model: Model, items: _Held) -> dict[str, Any]:
    part: dict[str, Any] = {"indices": list(items), "items": None}
    if model.copies is not None:
        part["quantities"] = list(items.values())
    part["sum"] = None
    if model.weight is not None:
        weight = model.columns[model.weight]
        part["sum"] = _total(weight, items)
        if not model.names:
            part["items"] = _scaled(weight, (weight.values[item] for item in items))
    if model.names:
        part["items"] = [model.names[item] for item in items]
    if _has_other_columns(model):
        part["totals"] = {column.name: _total(column, items) for column in _own_columns(model)}
    return part


def _own_columns(model: Model) -> list[Column]:
    return [column for column in model.columns[SIZE + 1 :] if not column.derived]


def _has_other_columns(model: Model) -> bool:
    return len(_own_columns(model)) > (model.weight is not None)


def _scaled(column: Column, values: Iterable[int]) -> list[int | Fraction]:
    unit = column.unit.numerator if column.unit.denominator == 1 else column.unit
    return [value * unit for value in values]


def _total(column: Column, items: _Held) -> int | Fraction:
    return _scaled(column, [sum(column.values[item] * number for item, number in items.items())])[0]


def _totals_text(model: Model, items: _Held) -> str:
    named = _has_other_columns(model)
    weight = None if model.weight is None else model.columns[model.weight]
    # The column that gives the copies has no sum worth reading.
    columns = [c for c in _own_columns(model) if c is weight or c.values != model.copies]
    return ", ".join(
        f"{clipped(column.name, 16) if named else 'sum'} {shown(_total(column, items))}"
        for column in columns[:_SHOWN_COLUMNS]
    )


def _items_text(model: Model, items: _Held, room: int) -> str:
    labels = [
        (f"{amount(number)} x " if number > 1 else "") + _label(model, item)
        for item, number in islice(items.items(), room)
    ]
    if len(text := ", ".join(labels)) <= room:
        return text or "(empty)"
    tail = f"... ({amount(sum(items.values()))} in all)"
    while labels and len(", ".join([*labels, tail])) > room:
        labels.pop()
    return ", ".join([*labels, tail])


def _label(model: Model, item: int) -> str:
    if model.names:
        return clipped(model.names[item], 32)
    if model.weight is None:
        return f"#{item}"
    weight = model.columns[model.weight]
    return shown(weight.values[item] * weight.unit)
