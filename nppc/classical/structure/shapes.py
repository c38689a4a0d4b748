"""What a model asks for, however it was written: even sums, or items packed under limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import gcd, lcm
from typing import cast

from nppc.classical.structure.evenness import (
    AtSums,
    heaviest_load,
    least_unevenness,
    measures_unevenness,
)
from nppc.classical.structure.loads import opening_fees
from nppc.classical.structure.piecewise import Variable, is_piecewise, within
from nppc.classical.structure.ranges import Ranges, column_range
from nppc.errors import Span, Unsupported
from nppc.model.conditions import And, AtMostZero, Condition, Zero, expressions, items_in
from nppc.model.expressions import SIZE, Expr, Max, Total, combine
from nppc.model.intervals import Interval
from nppc.model.model import Model
from nppc.model.rewriting import clauses, totals_read


@dataclass(frozen=True)
class Balance:
    """Make the places' sums of one column even."""

    column: int
    lead: int = 0
    """With two places, where `unsupported`: by how much place 1 had best outweigh place 0."""
    unsupported: Unsupported | None = None


@dataclass(frozen=True)
class Packing:
    """Keep totals within their capacities, at the least cost that is linear."""

    capacities: dict[Total, int]
    cost: Expr
    unsupported: Unsupported | None = None
    fees: list[int] | None = None
    """Where the objective asks for few bins instead: what it costs to use each place."""


_Rule = tuple[Condition, Span | None]

_ON_ITEMS = "it has no way to keep a condition on single items"
_ONE_COLUMN = "it evens out one sum, and this reads another"
_NOT_EVEN = "it evens out the sums of the parts, and this asks for something else"
_NO_CAPACITY = "it fills parts up to their capacities, and this is no capacity"
_NO_PLAIN_SUM = "it packs items by their value, and this is no plain sum"


def balance(model: Model) -> Balance:
    """The model as a call for even sums."""
    rules = list(_rules(model))
    cost = model.cost
    read = [*(t for rule, _ in rules for t in sorted(totals_read(rule))), *cost.all_totals()]
    is_foreign = not (has_only_maxima(cost) or is_unevenness(model))
    preferred = [] if is_foreign else [term.column for term in cost.all_totals()]
    preferred += [term.column for term in read if term.column != SIZE]
    column = next(iter(preferred), SIZE if read or model.weight is None else model.weight)
    refusals = [Unsupported(_NOT_EVEN, model.cost_span)] if is_foreign else []
    cost = Expr() if is_foreign else cost
    own = []
    for rule, span in rules:
        if items_in(rule):
            refusals.append(Unsupported(_ON_ITEMS, span))
        elif any(term.column != column for term in totals_read(rule)):
            refusals.append(Unsupported(_ONE_COLUMN, span))
        else:
            own.append((rule, span))
    if any(term.column != column for term in cost.all_totals()):
        refusals.append(Unsupported(_ONE_COLUMN, model.cost_span))
        cost = Expr()
    straight = is_piecewise(cost, *(expr for rule, _ in own for expr in expressions(rule)))
    uneven = _uneven_in_two if model.num_slots == 2 and straight else _uneven_in_many
    lead, spans = uneven(model, column, own, cost)
    refusals += [Unsupported(_NOT_EVEN, span) for span in spans]
    return Balance(column, lead, next(iter(refusals), None))


def packing(model: Model) -> Packing:
    """The model as knapsacks or bins."""
    capacities: dict[Total, int] = {}
    refusals = []
    spans = {}
    for rule, span in _rules(model):
        found = _capacities(model, rule)
        if found is None:
            refusals.append(Unsupported(_ON_ITEMS if items_in(rule) else _NO_CAPACITY, span))
        for term, capacity in (found or {}).items():
            capacities[term] = min(capacity, capacities.get(term, capacity))
            spans[term] = span
    # With no place to put the rest in, limits on a second sum are targets that greed cannot hit.
    if model.num_slots == 2 and len({term.slot for term in capacities}) == 2:
        first = next(iter(capacities)).column
        refusals += [Unsupported(_NO_CAPACITY, spans[t]) for t in capacities if t.column != first]
    cost = model.cost
    fees = None if cost.is_linear else opening_fees(model, capacities)
    if not cost.is_linear and not fees:
        refusals.append(Unsupported(_NO_PLAIN_SUM, model.cost_span))
    return Packing(capacities, cost if cost.is_linear else Expr(), next(iter(refusals), None), fees)


def implied_capacities(model: Model) -> dict[Total, int]:
    """Upper limits on totals that follow from single conditions, in a model of many places."""
    capacities: dict[Total, int] = {}
    for rule, _ in _rules(model):
        limits = {}
        if own := _sole_total(model, rule):
            allowed = _variable(model, own).allowed(rule)
            limits = {own: allowed[-1][1]} if allowed else {}
        elif isinstance(rule, AtMostZero | Zero) and model.num_slots > 1:
            column = _sole_column(rule.expr)
            if column is not None and measures_unevenness(rule.expr, model.num_slots):
                limits = dict.fromkeys(totals_read(rule), heaviest_load(model, rule.expr, column))
        for term, limit in limits.items():
            capacities[term] = min(limit, capacities.get(term, limit))
    return capacities


def cost_floor(model: Model) -> int:
    """A cost that no solution can beat. It is sharp for one sum of two places, or an unevenness."""
    cost = model.cost
    column = _sole_column(cost)
    if column is not None and model.num_slots == 2 and is_piecewise(cost):
        step = gcd(*model.columns[column].values) or 1
        return min(piece.least for piece in _variable(model, Total(1, column), step).pieces(cost))
    if column is not None and is_unevenness(model):
        return least_unevenness(model, cost, column)
    # Each maximum is at least its mean, which shows that `max(...) - min(...)` is never negative.
    peaks = [(term, f) for term, f in cost.terms if isinstance(term, Max) and f > 0]
    scale, ranges = lcm(*(len(peak.args) for peak, _ in peaks)), Ranges(model)
    means = ((arg, f * scale // len(peak.args)) for peak, f in peaks for arg in peak.args)
    lower = combine([(cost - Expr(terms=tuple(peaks)), scale), *means])
    return max(ranges.of(cost)[0], -(-ranges.of(lower)[0] // scale))


def is_unevenness(model: Model) -> bool:
    """Whether the cost measures how uneven the sums of one column are."""
    cost = model.cost
    return _sole_column(cost) is not None and measures_unevenness(cost, model.num_slots)


def has_only_maxima(expr: Expr) -> bool:
    """Whether it is made of totals with `max`, `min` and `abs` alone."""
    return all(isinstance(term, Max) for term in expr.all_terms())


def _sole_column(expr: Expr) -> int | None:
    columns = {term.column for term in expr.all_totals()}
    return columns.pop() if len(columns) == 1 else None


def _rules(model: Model) -> Iterator[_Rule]:
    """The clauses of the requirements, but for those that plainly always or never hold."""
    for constraint in model.constraints:
        for rule in clauses(constraint.condition):
            if sole := _sole_total(model, rule):
                variable = _variable(model, sole)
                if variable.allowed(rule) == variable.everywhere:
                    continue
            if items_in(rule) or totals_read(rule):
                yield rule, constraint.span


def _sole_total(model: Model, rule: Condition) -> Total | None:
    """The one total that decides the rule, if one does."""
    read = totals_read(rule)
    if model.num_slots == 2:
        read = {Total(1, term.column) for term in read}
    plain = len(read) == 1 and not items_in(rule) and is_piecewise(*expressions(rule))
    return read.pop() if plain else None


def _variable(model: Model, own: Total, step: int = 1) -> Variable:
    """A total in units of `step`. Any other total is taken to hold the rest of the column."""
    low, high = column_range(model, own.column)
    return Variable(
        low // step, high // step, lambda term: (step, 0) if term == own else (-step, low + high)
    )


def _uneven_in_two(
    model: Model, column: int, rules: list[_Rule], cost: Expr
) -> tuple[int, list[Span | None]]:
    """The best lead of place 1, and the statements that keep it from the middle."""
    variable = _variable(model, Total(1, column))
    whole = model.column_sum(column)
    middle: list[Interval] = [(whole // 2, (whole + 1) // 2)]
    pieces = variable.pieces(cost)
    allowed = within(pieces, variable.allowed(And(tuple(rule for rule, _ in rules))))
    if not allowed:
        return 0, []
    best = min(allowed, key=lambda piece: piece.least)
    if any(piece.least == best.least for piece in within(allowed, middle)):
        return 0, []
    central = within(pieces, middle)
    spans = [span for rule, span in rules if not within(central, variable.allowed(rule))]
    aim = best.best if best.slope else (best.low + best.high) // 2
    return 2 * aim - whole, spans or [model.cost_span]


def _uneven_in_many(
    model: Model, column: int, rules: list[_Rule], cost: Expr
) -> tuple[int, list[Span | None]]:
    """No lead, and the statements that even sums do not serve."""
    slots = model.num_slots
    even = AtSums(model, [cast(int, Fraction(model.column_sum(column), slots))] * slots)
    spans = [span for rule, span in rules if not even.holds(rule)]
    limits = packing(replace(model, objective=None))
    capacities = set(limits.capacities.values())
    if not limits.unsupported and len(limits.capacities) == slots and len(capacities) == 1:
        spans = []  # Equal bins ask for even sums, even where they are too small.
    return 0, spans + ([] if measures_unevenness(cost, slots) else [model.cost_span])


def _capacities(model: Model, rule: Condition) -> dict[Total, int] | None:
    """The upper limits that say the same as the rule, or None if there are none such."""
    own = _sole_total(model, rule)
    if own is None:
        return None
    variable = _variable(model, own)
    allowed = variable.allowed(rule) or [(variable.low, variable.low - 1)]
    low, high = allowed[0]
    if len(allowed) > 1 or (low > variable.low and model.num_slots != 2):
        return None
    limits = {own: high} if high < variable.high else {}
    if low > variable.low:
        limits[Total(0, own.column)] = model.column_sum(own.column) - low
    return limits
