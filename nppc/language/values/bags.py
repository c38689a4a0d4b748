"""Sums, conditions and extremes over lists whose length depends on the assignment.

Known numbers over a part become the total of one column. Only a value that itself depends on the
assignment needs a quantity or a product.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from nppc.errors import NppcError
from nppc.language.numbers import Number, Numbers, gathered, ratio
from nppc.language.state import ProgramState
from nppc.language.values import (
    Bag,
    Dependent,
    Linear,
    Listing,
    Outcomes,
    Presence,
    Stretch,
    Truth,
    Unknown,
    Value,
    lists,
    products,
    unknowns,
)
from nppc.language.values.arithmetic import settled
from nppc.language.values.derived import Multiple, total_of
from nppc.model.expressions import Expr, Quantity
from nppc.model.rewriting import magnitude

_ONE = Expr(1)
_SPARSEST_COLUMN = 8
"""A sum of quantities becomes a column if it reads one in so many items."""


def guards(presence: Presence, state: ProgramState) -> list[Truth]:
    """All of these hold just where a round takes place."""
    return [presence.truth, *(state.parts.member(*pair) for pair in presence.held)]


def total(bag: Bag, state: ProgramState) -> Linear:
    budget, split = state.budget, state.parts
    terms: list[Linear] = []
    factors: dict[tuple[int, Expr], dict[int, Number]] = defaultdict(lambda: defaultdict(int))
    for stretch in bag.stretches:
        presence, place, outcomes = stretch
        if place is not None and not presence.held and (column := _column(outcomes, state)):
            terms.append(products.where(presence.truth, total_of(column, place, budget), state))
            continue
        for (held, truth), element in _elements(stretch, state):
            if (value := settled(element, state)) == 0:
                continue
            value = products.where(truth, value, state)
            expr, denominator = unknowns.integral(value)
            if len(held) != 1 or any(isinstance(term, Quantity) for term in expr.all_terms()):
                for pair in held:
                    value = products.multiplied(value, split.quantity(*pair), state)
                terms.append(value)
                continue
            for atom, factor in _atoms(expr):
                budget.spend(4)
                factors[held[0][1], atom][held[0][0]] += ratio(factor, denominator)
    for (place, atom), by_item in factors.items():
        if len(by_item) == 1 and atom != _ONE:
            ((item, own),) = by_item.items()
            weight = unknowns.scaled(split.quantity(item, place), own, budget)
        else:
            weight = _column_total(by_item, place, state)
        terms.append(products.multiplied(weight, unknowns.measured(atom, 1, budget), state))
    return unknowns.linear([(term, 1) for term in terms or [0]], budget)


def size(bag: Bag, state: ProgramState) -> Linear:
    def ones(outcomes: Outcomes) -> Outcomes:
        state.budget.scan(len(outcomes.values))
        return Outcomes(outcomes.positions, Numbers((1,) * len(outcomes.values)))

    counted = {outcomes: ones(outcomes) for outcomes in {s.outcomes: 0 for s in bag.stretches}}
    return total(Bag([s._replace(outcomes=counted[s.outcomes]) for s in bag.stretches]), state)


def with_columns(value: Unknown, state: ProgramState) -> Linear:
    """The value, with each sum of many quantities in one place written as a total."""
    by_place: dict[int, dict[int, Number]] = defaultdict(dict)
    expr = value.expr
    for term, factor in expr.terms:
        if isinstance(term, Quantity):
            by_place[term.place][term.item] = ratio(factor, value.denominator)
    fewest = max(2, len(state.parts.items) // _SPARSEST_COLUMN)
    dense = {place: own for place, own in by_place.items() if len(own) >= fewest}
    if not dense:
        return value
    others = tuple(
        p for p in expr.terms if not (isinstance(p[0], Quantity) and p[0].place in dense)
    )
    rest = unknowns.measured(
        Expr(expr.constant, expr.totals, others), value.denominator, state.budget
    )
    totals = [_column_total(own, place, state) for place, own in dense.items()]
    return unknowns.linear([(each, 1) for each in (rest, *totals)], state.budget)


def demands(stretch: Stretch, wanted: bool, state: ProgramState) -> Iterator[Truth]:
    """Conditions that all hold just when each element that is there is `wanted`."""
    budget = state.budget
    presence, place, outcomes = stretch

    def unless_absent(presence: Presence, truth: Truth) -> Truth:
        if presence.is_sure or truth is True:
            return truth
        absent = [unknowns.opposite(each, budget) for each in guards(presence, state)]
        return unknowns.connected([*absent, truth], False, budget)

    if place is not None and (column := _offenders(outcomes, wanted, state)):
        yield unless_absent(
            presence, unknowns.compared("<=", total_of(column, place, budget), budget)
        )
        return
    for own, element in _elements(stretch, state):
        truth = lists.as_truth(element)
        yield unless_absent(own, truth if wanted else unknowns.opposite(truth, budget))


def extreme(bag: Bag, sign: str, default: Linear | None, state: ProgramState) -> Linear:
    """The `max` is that of floor + [is there] * (value - floor), for a floor below all values."""
    budget, way = state.budget, 1 if sign == "max" else -1
    elements = [
        (unknowns.connected(guards(presence, state), True, budget), settled(element, state))
        for stretch in bag.stretches
        for presence, element in _elements(stretch, state)
    ]
    if not any(there is True for there, _ in elements):
        if default is None:
            raise NppcError(
                f"this may be empty, and then has no `{sign}`",
                hint=f"give a value for that, as in `{sign}([x for x in PART], default = 0)`",
            )
        if not elements:
            return default
        lowest = min(_lower_bound(value, way, state) for _, value in elements)
        below = not isinstance(default, Unknown) and way * default <= lowest
        elements.append((below or unknowns.compared("<=", size(bag, state), budget), default))
    floor = way * min(_lower_bound(value, way, state) for _, value in elements)
    rises = [
        products.where(there, unknowns.linear([(value, 1), (floor, -1)], budget), state)
        for there, value in elements
    ]
    # No rise is negative, so one that is always 0 adds nothing.
    peak = unknowns.extreme([rise for rise in rises if rise != 0] or [0], sign == "max", budget)
    return unknowns.linear([(peak, 1), (floor, 1)], budget)


def _lower_bound(value: Linear, way: int, state: ProgramState) -> Number:
    """Of the value times `way`."""
    if not isinstance(value, Unknown):
        return way * value
    state.budget.scan(len(state.parts.items) * value.size)
    return Fraction(-magnitude(state.parts.with_columns(), [value.expr]), value.denominator)


def _elements(stretch: Stretch, state: ProgramState) -> Iterator[tuple[Presence, Value]]:
    presence, place, outcomes = stretch
    state.budget.spend(2 * len(outcomes.values))
    for at, item in enumerate(outcomes.positions):
        own = (
            presence if place is None else Presence((*presence.held, (item, place)), presence.truth)
        )
        yield own, lists.held(outcomes.values, at)


def _atoms(expr: Expr) -> Iterator[tuple[Expr, int]]:
    """The constant, each total and each term, with its factor."""
    yield _ONE, expr.constant
    yield from ((Expr(totals=((term, 1),)), factor) for term, factor in expr.totals)
    yield from ((Expr(terms=((term, 1),)), factor) for term, factor in expr.terms)


def _column_total(by_item: Mapping[int, Number], place: int, state: ProgramState) -> Linear:
    column = state.parts.columns.find(by_item, gathered(list(by_item.values())), state.budget)
    return total_of(column, place, state.budget)


def _column(outcomes: Outcomes, state: ProgramState) -> Multiple | None:
    """The column of a loop's outcomes, if all are known."""
    columns, values = state.parts.columns, outcomes.values
    if outcomes not in columns.remembered:
        if isinstance(values, Listing):
            state.budget.spend(len(values))
            if any(isinstance(each, Dependent) for each in values.elements):
                return None
        numbers = lists.as_summands(values)
        columns.remembered[outcomes] = columns.find(outcomes.positions, numbers, state.budget)
    return columns.remembered[outcomes]


def _offenders(outcomes: Outcomes, wanted: bool, state: ProgramState) -> Multiple | None:
    """The column that is 1 where a loop's outcome is not `wanted`, if all are known."""
    columns, key = state.parts.columns, (outcomes, wanted)
    if key not in columns.remembered:
        truths = list(map(lists.as_truth, lists.elements(outcomes.values)))
        state.budget.spend(len(truths))
        if not all(isinstance(truth, bool) for truth in truths):
            return None
        marks = Numbers([int(truth is not wanted) for truth in truths])
        columns.remembered[key] = columns.find(outcomes.positions, marks, state.budget)
    return columns.remembered[key]
