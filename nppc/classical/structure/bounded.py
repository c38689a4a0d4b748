"""The bounded knapsack, with only those copies left open that can matter.

With weights up to W, some optimum differs from the greedy answer in at most 2 W copies: among more
changes, some would cancel in weight, and undoing those loses nothing. So the work does not grow
with the copies.
"""

from collections.abc import Iterable
from fractions import Fraction

from nppc.classical.structure.bundles import bundle_sizes
from nppc.classical.structure.lines import Decode, Line, Plane
from nppc.classical.structure.piecewise import Piece
from nppc.classical.structure.shapes import packing
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model


def bounded_knapsack(model: Model) -> tuple[Plane, Decode] | None:
    """For a model with copies, two places, one capacity and a cost in totals alone."""
    if not model.has_copies or model.num_slots != 2 or model.cost.terms or not model.objective:
        return None
    shape = packing(model)
    if shape.unsupported or len(shape.capacities) != 1:
        return None
    (((sack, column), capacity),) = shape.capacities.items()
    weights, items = model.columns[column].values, range(model.num_items)
    if min(weights) < 0 or capacity < 0:
        return None
    gains = [0] * model.num_items
    for own, factor in model.cost.totals:
        for item, value in enumerate(model.columns[own.column].values):
            gains[item] += value * (-factor if own.slot == sack else factor)
    fixed = [model.copies_of(i) if gains[i] > 0 and not weights[i] else 0 for i in items]
    bundles: list[tuple[int, int]] = []
    room, reach = capacity, 2 * max(weights)
    useful = (item for item in items if gains[item] > 0 and weights[item])
    for item in sorted(useful, key=lambda item: Fraction(-gains[item], weights[item])):
        copies = model.copies_of(item)
        greedy = min(copies, room // weights[item])
        room = room - greedy * weights[item] if greedy == copies else 0
        fixed[item] = max(0, greedy - reach)
        capacity -= fixed[item] * weights[item]
        open_ = min(copies, greedy + reach) - fixed[item]
        bundles += [(item, size) for size in bundle_sizes(open_, 2)]

    def decode(picks: Iterable[int]) -> Assignment:
        held = fixed.copy()
        for (item, size), pick in zip(bundles, picks, strict=False):
            held[item] += size * pick
        return [
            model.code(i, {sack: held[i], 1 - sack: model.copies_of(i) - held[i]}) for i in items
        ]

    least = Evaluation(model, decode([]))
    if not bundles or not least.is_solution:
        return None
    x, y = ([[0, own[item] * size] for item, size in bundles] for own in (weights, gains))
    cost = Piece(0, sum(map(max, y)), -1, least.cost)
    return Plane(Line(x, [Piece(0, capacity)]), Line(y, [cost])), decode
