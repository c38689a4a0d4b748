"""The picture of a run that has no samples to draw."""

from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE, Total, total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import magnitude
from nppc.strategies.panels import Axes, Bars

_LARGEST_DRAWN = 10**300
_MOST_ITEMS = 40


def sum_bars(model: Model, assignment: Assignment) -> Bars:
    """The sum of each place."""
    index = _drawn_column(model)
    column, evaluation = model.columns[index], Evaluation(model, assignment)
    places = range(model.num_places)
    return Bars(
        Axes("The answer", "part", "items" if index == SIZE else f"sum of {column.name}"),
        ["left out"] * model.choose + list(model.parts),
        [float(evaluation.total(Total(place, index)) * column.unit) for place in places],
        [place in model.named_places for place in places],
        ("part", "left out"),
    )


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


def _drawn_column(model: Model) -> int:
    """The weights; the sizes, where there are no weights that doubles can hold."""
    if model.weight is None:
        return SIZE
    column = model.columns[model.weight]
    largest = magnitude(model, [total(0, model.weight)])
    return SIZE if largest * column.unit > _LARGEST_DRAWN else model.weight
