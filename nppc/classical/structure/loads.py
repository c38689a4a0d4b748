"""Two kinds of function of the slots' loads: measures of imbalance, and fixed charges.

A slot's *load* is its total of one column.

A measure of imbalance is convex and symmetric in the loads, and hence Schur-convex: moving weight
from a heavier slot to a lighter one never increases it. Examples are the makespan, the largest
difference, the negated smallest load, and the sum of squares.

A fixed charge is paid for each slot that is used, as in minimising the number of bins.
"""

from collections.abc import Mapping, Sequence
from itertools import compress
from math import gcd
from typing import NamedTuple

from nppc.model.bounds import Bounds, column_bounds
from nppc.model.conditions import expressions
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Max, Product, Term, Total, total
from nppc.model.model import Model
from nppc.model.rewriting import substitute


class AtLoads(Evaluation):
    """Evaluates expressions at a given load for each slot, whichever column a total reads."""

    def __init__(self, model: Model, loads: Sequence[int]) -> None:
        super().__init__(model, ())
        self._loads = loads

    def total(self, term: Total) -> int:
        """Return the load of the total's slot."""
        return self._loads[term.slot]


def is_imbalance_measure(expr: Expr, num_slots: int) -> bool:
    """Return whether the expression is syntactically convex and symmetric in the totals."""

    def permuted(order: Sequence[int]) -> Expr:
        return substitute(expr, lambda term: total(order[term.slot], term.column))

    if any(not term.args for term in expr.all_terms()):
        return False
    # A transposition and a full cycle generate every permutation.
    swap, cycle = [1, 0, *range(2, num_slots)], [*range(1, num_slots), 0]
    return num_slots == 1 or (_is_convex(expr) and permuted(swap) == expr == permuted(cycle))


def imbalance_lower_bound(model: Model, measure: Expr, column: int) -> int:
    """Return a lower bound on a measure of imbalance.

    It is the measure's value if each item above the mean load of the rest has a slot to itself, and
    the remaining weight is spread as evenly as its gcd allows.
    """
    values, num_slots = model.columns[column].values, model.num_slots
    rest, unit = model.column_sum(column), gcd(*values) or 1
    alone = []
    if min(values) >= 0 and max(values) * num_slots > rest:
        items = sorted(range(len(values)), key=values.__getitem__, reverse=True)
        for value in (values[item] for item in items for _ in range(model.copies_of(item))):
            if value * num_slots <= rest:
                break
            alone.append(value)
            rest, num_slots = rest - value, num_slots - 1
    spread = [units * unit for units in _even_loads(rest // unit, num_slots)]
    return AtLoads(model, alone + spread).value(measure)


def max_load(model: Model, measure: Expr, column: int) -> int:
    """Return the largest load that `measure <= 0` allows in any of two or more slots."""
    column_sum, num_slots = model.column_sum(column), model.num_slots
    low, high = -(-column_sum // num_slots), column_bounds(model, column)[1]
    while low < high:
        load = (low + high + 1) // 2
        loads = [load, *_even_loads(column_sum - load, num_slots - 1)]
        if AtLoads(model, loads).value(measure) <= 0:
            low = load
        else:
            high = load - 1
    return low


def _even_loads(amount: int, num_slots: int) -> list[int]:
    """Return integer loads that add up to `amount` and differ by at most 1."""
    share, remainder = divmod(amount, num_slots)
    return [share + 1] * remainder + [share] * (num_slots - remainder)


def _is_convex(expr: Expr) -> bool:
    return all(coefficient > 0 and _is_convex_term(term) for term, coefficient in expr.terms)


def _is_convex_term(term: Term) -> bool:
    if isinstance(term, Product):
        return term.is_square and not term.args[0].terms
    return isinstance(term, Max) and all(map(_is_convex, term.args))


class FixedCharges(NamedTuple):
    """The expression  base + sum of charges[slot] over the used slots,  with no negative charge."""

    base: int
    charges: list[int]


def split_by_slot(expr: Expr) -> dict[int, Expr] | None:
    """Write the expression, without its constant, as a sum of one summand for each slot.

    Returns None if a term reads several slots, or if the expression reads a single item.
    """
    totals: dict[int, list[tuple[Total, int]]] = {}
    terms: dict[int, list[tuple[Term, int]]] = {}
    for key, coefficient in expr.totals:
        totals.setdefault(key.slot, []).append((key, coefficient))
    for term, coefficient in expr.terms:
        slots = {key.slot for arg in term.args for key in arg.all_totals()}
        if len(slots) != 1:
            return None
        terms.setdefault(slots.pop(), []).append((term, coefficient))
    if not all(term.args for term in expr.all_terms()):
        return None
    return {
        slot: Expr(0, tuple(totals.get(slot, ())), tuple(terms.get(slot, ())))
        for slot in sorted({*totals, *terms})
    }


def used_slot_bounds(model: Model, capacities: Mapping[Total, int]) -> Bounds:
    """Return the bounds that hold for the totals of a used slot.

    A slot is *used* if it holds an item that is non-zero in some column that the model reads.
    """
    exprs = [*expressions(model.condition), model.cost]
    read = {term.column for expr in exprs for term in expr.all_totals()}
    rows = zip(*(model.columns[column].values for column in read), strict=True)
    is_relevant = [any(row) for row in rows]
    capacities_of: dict[int, list[int]] = {}
    for term, capacity in capacities.items():
        capacities_of.setdefault(term.column, []).append(capacity)
    intervals = {}
    for index, column in enumerate(model.columns):
        low, high = column_bounds(model, index)
        if len(capacities_of.get(index, ())) == model.num_slots:
            high = min(high, max(capacities_of[index]))
        if low == 0:
            low = max(0, min(compress(column.values, is_relevant), default=0))
        intervals[index] = low, max(low, high)
    return Bounds(model, intervals)


def as_fixed_charges(model: Model, expr: Expr, if_used: Bounds) -> FixedCharges | None:
    """Write the expression as fixed charges, or return None if it has another form.

    A linear cost per unit of load is allowed if it is the same for all slots, as it then adds up to
    a constant. `if_used` comes from `used_slot_bounds`.
    """
    summands = split_by_slot(expr)
    if summands is None:
        return None
    all_empty = AtLoads(model, [0] * model.num_slots)
    charges, unit_costs = [], set()
    for slot in range(model.num_slots):
        summand = summands.get(slot, Expr())
        when_used = if_used.prune(summand)
        charges.append(when_used.constant - all_empty.value(summand))
        unit_costs.add(tuple((term.column, coefficient) for term, coefficient in when_used.totals))
        if when_used.terms or charges[-1] < 0 or len(unit_costs) > 1:
            return None
    linear = sum(unit_cost * model.column_sum(column) for column, unit_cost in unit_costs.pop())
    return FixedCharges(all_empty.value(expr) + linear, charges)


def objective_charges(model: Model, capacities: Mapping[Total, int]) -> list[int] | None:
    """Return each slot's charge, if the objective is a sum or a maximum of fixed charges."""
    match model.cost:
        case Expr(_, (), ((Max(args), coefficient),)) if coefficient > 0:
            exprs = args
        case cost:
            exprs = (cost,)
    if_used, charges = used_slot_bounds(model, capacities), [0] * model.num_slots
    for expr in exprs:
        found = as_fixed_charges(model, expr, if_used)
        if found is None:
            return None
        charges = list(map(max, charges, found.charges))
    return charges if any(charges) else None
