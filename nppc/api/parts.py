"""An assignment in the user's own items and units."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from nppc.api.report import Table, clipped
from nppc.model.expressions import SIZE
from nppc.model.model import Assignment, Column, Model
from nppc.numbers import amount, counted, shown

_SHOWN_PARTS = 8
_SHOWN_COLUMNS = 3
_LINE_WIDTH = 100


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


def _members(model: Model, assignment: Assignment) -> list[list[int]]:
    by_place: list[list[int]] = [[] for _ in range(model.num_places)]
    for item, place in enumerate(assignment):
        by_place[place].append(item)
    return by_place[model.choose :]


def _part(model: Model, items: list[int]) -> dict[str, Any]:
    part: dict[str, Any] = {"indices": items, "items": None, "sum": None}
    if model.weight is not None:
        weight = model.columns[model.weight]
        part["sum"] = _total(weight, items)
        if not model.names:
            part["items"] = _scaled(weight, (weight.values[item] for item in items))
    if model.names:
        part["items"] = [model.names[item] for item in items]
    if _has_other_columns(model):
        part["totals"] = {
            column.name: _total(column, items) for column in model.columns[SIZE + 1 :]
        }
    return part


def _has_other_columns(model: Model) -> bool:
    return any(index != model.weight for index in range(SIZE + 1, len(model.columns)))


def _scaled(column: Column, values: Iterable[int]) -> list[int | Fraction]:
    unit = column.unit.numerator if column.unit.denominator == 1 else column.unit
    return [value * unit for value in values]


def _total(column: Column, items: list[int]) -> int | Fraction:
    return _scaled(column, [sum(map(column.values.__getitem__, items))])[0]


def _totals_text(model: Model, items: list[int]) -> str:
    named = _has_other_columns(model)
    return ", ".join(
        f"{clipped(column.name, 16) if named else 'sum'} {shown(_total(column, items))}"
        for column in model.columns[SIZE + 1 :][:_SHOWN_COLUMNS]
    )


def _items_text(model: Model, items: list[int], room: int) -> str:
    labels = [_label(model, item) for item in items[:room]]
    if len(text := ", ".join(labels)) <= room:
        return text or "(empty)"
    tail = f"... ({amount(len(items))} in all)"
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
