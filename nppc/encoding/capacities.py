"""The capacities of a choice of items, which a tree start keeps so that the oracle need not."""

from dataclasses import replace
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from nppc.encoding.groups import clusters
from nppc.encoding.translation import Translator
from nppc.model.binary import in_binary
from nppc.model.conditions import AtMostZero, Condition, conjuncts
from nppc.model.model import Constraint, Model


class Capacity(NamedTuple):
    """The weights of the bits that are 1 add up to at most `most`. All weights are positive."""

    weights: dict[int, int]
    """By bit of `out`."""
    most: int


class CapacitySplit(NamedTuple):
    capacities: list[Capacity]
    """Those that all bits together would break."""
    order: list[int]
    """The bits, by falling value for their share of the capacities."""
    rest: Model
    """The model in binary, with only its other conditions."""
    has_own: bool
    """Whether the program states a capacity. The number of an item's copies is one too."""


def split_capacities(model: Model) -> CapacitySplit | None:
    """None unless each bit of `out` takes something or leaves it."""
    binary = in_binary(model)
    if not model.choose or binary.num_slots != 2:
        return None
    translator = Translator(binary, clusters(binary))
    of_copies = len(binary.constraints) - len(model.constraints)
    implied: list[Capacity] = []
    stated: list[Capacity] = []
    others = []
    for number, constraint in enumerate(binary.constraints):
        for condition in conjuncts(constraint.condition):
            if capacity := _capacity(condition, translator):
                (implied if number < of_copies else stated).append(capacity)
            else:
                others.append(Constraint(condition, constraint.span))
    costs = {bit: table[1] for bit, table in translator.form(binary.cost).tables}
    items = [item for item, width in enumerate(model.code_bits) for _ in range(width)]

    def rank(bit: int) -> tuple[Fraction | int, ...]:
        share = sum(Fraction(own.weights.get(bit, 0), own.most or 1) for own in stated)
        return bool(share), costs.get(bit, 0) / share if share else 0, items[bit], -bit

    return CapacitySplit(
        [own for own in stated + implied if sum(own.weights.values()) > own.most],
        sorted(range(binary.num_items), key=rank),
        replace(binary, constraints=tuple(others)),
        bool(stated),
    )


def _capacity(condition: Condition, translator: Translator) -> Capacity | None:
    if not isinstance(condition, AtMostZero):
        return None
    form = translator.form(condition.expr)
    weights = {bit: table[1] for bit, table in form.tables}
    if form.derived or form.constant > 0 or min(weights.values(), default=0) <= 0:
        return None
    unit = gcd(*weights.values())
    return Capacity({bit: own // unit for bit, own in weights.items()}, -form.constant // unit)
