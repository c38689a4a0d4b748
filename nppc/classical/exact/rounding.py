"""Solving a model whose cost has coefficients too long for CP-SAT, such as floats of 17 digits.

Dividing each coefficient by a unit u and rounding down gives a cost r with  cost >= u r + e  for a
known e. So a solution can beat the incumbent only if  u r + e < the incumbent's cost.  CP-SAT finds
such solutions one by one. Each is evaluated exactly and then excluded, until none is left.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from nppc.classical.exact import cpsat
from nppc.classical.incumbent import GaveUp, Incumbent, ProvedOptimal
from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.model.bounds import Bounds, magnitude
from nppc.model.conditions import AtMostZero
from nppc.model.expressions import Expr, combine, total
from nppc.model.model import Column, Model, Objective
from nppc.model.symmetry import PartSymmetry
from nppc.model.views import item_coefficients

_ROUNDED_MAGNITUDE = 2**23
"""The rounded cost is about this large at most, so that CP-SAT can use its presolve."""
_MAX_TERM_MAGNITUDE = 2**10
"""The error of a coefficient is multiplied by the value of its term, which must thus be small."""
_MAX_EXCLUDED = 30


class RoundedModel(NamedTuple):
    """A model with the original's solutions, and a cost r with  original >= unit * r + offset."""

    model: Model
    unit: int
    offset: int


def rounded(model: Model) -> RoundedModel | None:
    """Return the rounded model, if CP-SAT supports it but does not support the original."""
    cost = model.cost
    if cost.is_constant or cpsat.supports(model):
        return None
    if magnitude(model, (term.as_expr() for term, _ in cost.terms)) > _MAX_TERM_MAGNITUDE:
        return None
    unit = 1 + magnitude(model, [replace(cost, constant=0)]) // _ROUNDED_MAGNITUDE
    bounds, offset = Bounds(model), cost.constant
    summands: list[tuple[Expr, int]] = []
    for term, coefficient in cost.terms:
        summands.append((term.as_expr(), coefficient // unit))
        offset += coefficient % unit * bounds.of(term.as_expr())[0]
    columns: dict[tuple[int, ...], int] = {}
    for slot, row in item_coefficients(model, cost).items():  # No remainder here is negative.
        values = tuple(entry // unit for entry in row)
        column = columns.setdefault(values, len(model.columns) + len(columns))
        summands.append((total(slot, column), 1))
    added = (Column("", values, derived=True) for values in columns)
    coarse = replace(
        model, columns=(*model.columns, *added), objective=Objective(combine(summands))
    )
    if coarse.cost.is_constant or not cpsat.supports(coarse):
        return None
    return RoundedModel(coarse, unit, offset)


def optimise(rounding: RoundedModel, incumbent: Incumbent) -> None:
    """Prove the incumbent optimal or the model infeasible. Gives up on many near-ties."""
    model, unit, offset = rounding
    symmetry = PartSymmetry(incumbent.model, interchangeable_slots(incumbent.model))
    seen = [] if incumbent.best is None else [incumbent.best]
    while len(seen) <= _MAX_EXCLUDED:
        constraints = list(map(symmetry.exclude_orbit, seen))
        if incumbent.cutoff is not None:
            constraints.append(AtMostZero(model.cost - (incumbent.cutoff - offset) // unit))
        # A bound on the remaining solutions holds for all that are better than the incumbent.
        remaining = incumbent.equivalent(
            model.with_constraints(*constraints), lambda bound: unit * bound + offset
        )
        with suppress(ProvedOptimal):
            cpsat.optimise(remaining)
        incumbent.stop_if_optimal()
        if remaining.best is None:
            incumbent.raise_lower_bound(incumbent.cost)
            return
        seen.append(remaining.best)
    raise GaveUp
