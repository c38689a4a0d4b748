"""Expressions that add up what each place costs, by whether it is used and by its load."""

from collections.abc import Mapping
from itertools import compress

from nppc.classical.structure.evenness import AtSums
from nppc.classical.structure.ranges import Ranges, column_range
from nppc.model.conditions import expressions
from nppc.model.expressions import Expr, Max, Term, Total
from nppc.model.model import Model


def by_slot(expr: Expr) -> dict[int, Expr] | None:
    """The expression, less its constant, as a sum of one for each place; None if it is not."""
    totals: dict[int, list[tuple[Total, int]]] = {}
    terms: dict[int, list[tuple[Term, int]]] = {}
    for own, factor in expr.totals:
        totals.setdefault(own.slot, []).append((own, factor))
    for term, factor in expr.terms:
        slots = {own.slot for arg in term.args for own in arg.all_totals()}
        if len(slots) != 1:
            return None
        terms.setdefault(slots.pop(), []).append((term, factor))
    if not all(term.args for term in expr.all_terms()):
        return None
    return {
        slot: Expr(0, tuple(totals.get(slot, ())), tuple(terms.get(slot, ())))
        for slot in sorted({*totals, *terms})
    }


def used_ranges(model: Model, capacities: Mapping[Total, int]) -> Ranges:
    """The ranges of the sums of a place that is used: it holds an item that the model can see."""
    exprs = [*expressions(model.condition), model.cost]
    read = [model.columns[own].values for own in {t.column for e in exprs for t in e.all_totals()}]
    seen = [any(row) for row in zip(*read, strict=True)]
    limits: dict[int, list[int]] = {}
    for term, capacity in capacities.items():
        limits.setdefault(term.column, []).append(capacity)
    columns = {}
    for index, column in enumerate(model.columns):
        low, high = column_range(model, index)
        if len(limits.get(index, ())) == model.num_slots:
            high = min(high, max(limits[index]))
        low = low or max(0, min(compress(column.values, seen), default=0))
        columns[index] = low, max(low, high)
    return Ranges(model, columns)


def as_fees(model: Model, expr: Expr, used: Ranges) -> tuple[int, list[int]] | None:
    """The expression as a constant plus a fee, never negative, for each place that is used.

    What all places pay alike for each unit of a column comes to a constant.
    """
    shares = by_slot(expr)
    if shares is None:
        return None
    empty = AtSums(model, [0] * model.num_slots)
    base, fees, rates = empty.value(expr), [], set()
    for slot in range(model.num_slots):
        share = shares.get(slot, Expr())
        full = used.simplified(share)
        fees.append(full.constant - empty.value(share))
        rates.add(tuple((term.column, factor) for term, factor in full.totals))
        if full.terms or fees[-1] < 0 or len(rates) > 1:
            return None
    return base + sum(factor * model.column_sum(column) for column, factor in rates.pop()), fees


def opening_fees(model: Model, capacities: Mapping[Total, int]) -> list[int] | None:
    """What it costs to use each place, if the objective is the sum or the largest of such fees."""
    match model.cost:
        case Expr(_, (), ((Max(args), factor),)) if factor > 0:
            exprs = args
        case cost:
            exprs = (cost,)
    used, fees = used_ranges(model, capacities), [0] * model.num_slots
    for expr in exprs:
        found = as_fees(model, expr, used)
        if found is None:
            return None
        fees = list(map(max, fees, found[1]))
    return fees if any(fees) else None
