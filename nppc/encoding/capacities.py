"""The capacity constraints of a knapsack, for `start = tree` and `start = relaxation`."""

from dataclasses import replace
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from nppc.encoding.groups import clusters
from nppc.encoding.translation import Translator
from nppc.model.conditions import AtMostZero, Condition, conjuncts
from nppc.model.model import Constraint, Model
from nppc.model.reductions import in_binary


class Capacity(NamedTuple):
    """The constraint sum(weights[b] * bit b) <= `limit`, where all weights are positive."""

    weights: dict[int, int]
    """The weight of each bit of `out`."""
    limit: int


class CapacitySplit(NamedTuple):
    """A model, separated into its capacities and its other constraints."""

    capacities: list[Capacity]
    """The capacities that are not redundant: setting every bit would exceed them."""
    order: list[int]
    """The bits in greedy order: by descending value per unit of relative weight."""
    rest: Model
    """The model in binary, with only the constraints that are not capacities."""
    num_stated: int
    """The number of capacities that the program states, beyond the bounds on its items' copies."""
    values: list[int]
    """By how much each bit lowers the linear part of the cost."""
    empty_cost: int
    """The linear part of the cost when every bit is 0."""


def split_capacities(model: Model) -> CapacitySplit | None:
    """Separate the model's capacity constraints from its other constraints.

    Return None unless it is a `choose` model whose binary form has two slots: chosen or not.
    """
    binary = in_binary(model)
    if not model.choose or binary.num_slots != 2:
        return None
    translator = Translator(binary, clusters(binary))
    num_implied = len(binary.constraints) - len(model.constraints)
    implied: list[Capacity] = []
    stated: list[Capacity] = []
    others = []
    for index, constraint in enumerate(binary.constraints):
        for condition in conjuncts(constraint.condition):
            if capacity := _capacity(condition, translator):
                (implied if index < num_implied else stated).append(capacity)
            else:
                others.append(Constraint(condition, constraint.span))
    cost = translator.form(binary.cost)
    costs = {bit: table[1] for bit, table in cost.tables}
    items = [item for item, width in enumerate(model.code_bits) for _ in range(width)]

    def rank(bit: int) -> tuple[Fraction | int, ...]:
        share = sum(Fraction(weights.get(bit, 0), limit or 1) for weights, limit in stated)
        return bool(share), costs.get(bit, 0) / share if share else 0, items[bit], -bit

    return CapacitySplit(
        [each for each in stated + implied if sum(each.weights.values()) > each.limit],
        sorted(range(binary.num_items), key=rank),
        replace(binary, constraints=tuple(others)),
        len(stated),
        [-costs.get(bit, 0) for bit in range(binary.num_items)],
        cost.constant,
    )


def _capacity(condition: Condition, translator: Translator) -> Capacity | None:
    """Return the condition as a capacity, or None if it is not one."""
    if not isinstance(condition, AtMostZero):
        return None
    form = translator.form(condition.expr)
    weights = {bit: table[1] for bit, table in form.tables}
    if form.derived or form.constant > 0 or min(weights.values(), default=0) <= 0:
        return None
    unit = gcd(*weights.values())
    return Capacity(
        {bit: weight // unit for bit, weight in weights.items()}, -form.constant // unit
    )
