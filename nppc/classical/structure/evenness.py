"""Expressions that measure how uneven the places' sums are, and their least values.

Such a measure is convex and treats all places alike, so moving weight from a heavier place to a
lighter one never raises it. A makespan, a largest difference and minus the smallest load are three,
and so is the sum of the squares.
"""

from collections.abc import Sequence
from math import gcd

from nppc.classical.structure.ranges import column_range
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Max, Product, Term, Total, total
from nppc.model.model import Model
from nppc.model.rewriting import with_totals


class AtSums(Evaluation):
    """Evaluation with the sum of each place given, whatever the column."""

    def __init__(self, model: Model, sums: Sequence[int]) -> None:
        super().__init__(model, ())
        self._sums = sums

    def total(self, term: Total) -> int:
        return self._sums[term.slot]


def measures_unevenness(expr: Expr, slots: int) -> bool:
    def moved(order: Sequence[int]) -> Expr:
        return with_totals(expr, lambda term: total(order[term.slot], term.column))

    if any(not term.args for term in expr.all_terms()):
        return False
    # A swap and a rotation generate every permutation.
    swap, rotation = [1, 0, *range(2, slots)], [*range(1, slots), 0]
    return slots == 1 or (_is_convex(expr) and moved(swap) == expr == moved(rotation))


def least_unevenness(model: Model, measure: Expr, column: int) -> int:
    """The measure with each item above the mean of the rest alone, and the rest spread evenly."""
    values, slots = model.columns[column].values, model.num_slots
    rest, step = model.column_sum(column), gcd(*values) or 1
    alone = []
    if min(values) >= 0 and max(values) * slots > rest:
        items = sorted(range(len(values)), key=values.__getitem__, reverse=True)
        for value in (values[item] for item in items for _ in range(model.copies_of(item))):
            if value * slots <= rest:
                break
            alone.append(value)
            rest, slots = rest - value, slots - 1
    spread = [share * step for share in _spread(rest // step, slots)]
    return AtSums(model, alone + spread).value(measure)


def heaviest_load(model: Model, measure: Expr, column: int) -> int:
    """No place has a larger sum while the measure is at most 0. It needs two places or more."""
    whole, slots = model.column_sum(column), model.num_slots
    low, high = -(-whole // slots), column_range(model, column)[1]
    while low < high:
        load = (low + high + 1) // 2
        if AtSums(model, [load, *_spread(whole - load, slots - 1)]).value(measure) <= 0:
            low = load
        else:
            high = load - 1
    return low


def _spread(whole: int, slots: int) -> list[int]:
    level, higher = divmod(whole, slots)
    return [level + (slot < higher) for slot in range(slots)]


def _is_convex(expr: Expr) -> bool:
    return all(factor > 0 and _is_convex_term(term) for term, factor in expr.terms)


def _is_convex_term(term: Term) -> bool:
    if isinstance(term, Product):
        return term.args[0] == term.args[1] and not term.args[0].terms
    return isinstance(term, Max) and all(map(_is_convex, term.args))
