"""A model with copies, as a choice among the bits of its codes.

    quantity(item, place) = sum over j of 2**j bit(item, place, j),   for each place but 0
    quantity(item, 0)     = copies - the others,                      which must not be negative

Each assignment is exactly one choice of bits, so counts and optima carry over.
"""

from dataclasses import replace
from functools import cache
from itertools import accumulate

from nppc.model.conditions import AtMostZero
from nppc.model.expressions import Expr, Total, combine, quantity, total
from nppc.model.model import Assignment, Column, Constraint, Model
from nppc.model.rewriting import with_expressions, with_totals


def in_binary(model: Model) -> Model:
    """The model itself if it has no copies. Else item b of the new one is bit b of `out`."""
    if not model.has_copies:
        return model
    items = range(model.num_items)
    *firsts, size = accumulate(model.code_bits, initial=0)
    columns = [Column("size", (1,) * size)]

    def weights(item: int, slot: int) -> dict[int, int]:
        """What each bit adds to a quantity."""
        width = model.quantity_bits(item)
        if slot:
            return {firsts[item] + (slot - 1) * width + j: 1 << j for j in range(width)}
        return {firsts[item] + k: -(1 << k % width) for k in range(model.code_bits[item])}

    @cache
    def held(item: int, slot: int) -> Expr:
        bits = combine((quantity(bit, 1), weight) for bit, weight in weights(item, slot).items())
        return bits if slot else bits + model.copies_of(item)

    @cache
    def summed(term: Total) -> Expr:
        column, values = model.columns[term.column], [0] * size
        for item, value in enumerate(column.values):
            for bit, weight in weights(item, term.slot).items():
                values[bit] = value * weight
        columns.append(replace(column, values=tuple(values), derived=True))
        rest = 0 if term.slot else sum(model.copies_of(i) * column.values[i] for i in items)
        return total(1, len(columns) - 1) + rest

    def rewritten(expr: Expr) -> Expr:
        return with_totals(expr, summed, held)

    # With one place there is nothing to choose, and every bit must be 0.
    excesses = (-held(i, 0) + model.copies_of(i) * (model.num_slots == 1) for i in items)
    valid = [AtMostZero(e) for e in excesses if e.constant + sum(e.coefficients) > 0]
    constraints = [Constraint(condition, model.span) for condition in valid]
    for own in model.constraints:
        constraints.append(replace(own, condition=with_expressions(own.condition, rewritten)))
    objective = model.objective and replace(model.objective, cost=rewritten(model.cost))
    names = tuple(model.label(i).strip('"') for i in items for _ in range(model.code_bits[i]))
    return Model(
        tuple(columns),
        ("bits",),
        True,
        tuple(constraints),
        objective,
        None,
        names,
        model.title,
        model.span,
    )


def to_bits(model: Model, assignment: Assignment) -> Assignment:
    """The assignment of `in_binary(model)` that stands for this one."""
    if not model.has_copies:
        return assignment
    codes = zip(assignment, model.code_bits, strict=True)
    return [code >> k & 1 for code, width in codes for k in range(width)]


def from_bits(model: Model, bits: Assignment) -> Assignment:
    """The inverse of `to_bits`."""
    if not model.has_copies:
        return bits
    rest = iter(bits)
    return [sum(next(rest) << k for k in range(width)) for width in model.code_bits]
