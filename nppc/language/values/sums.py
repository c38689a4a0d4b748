"""Sums over lists whose length depends on the assignment.

Known numbers over a part become the total of one column. Only a value that itself depends on the
assignment needs a quantity or a product.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from nppc.language.numbers import Number, Numbers, bits_of, gathered, ratio
from nppc.language.state import ProgramState
from nppc.language.values import (
    Bag,
    Dependent,
    Linear,
    Listing,
    Outcomes,
    Presence,
    Stretch,
    Unknown,
    Value,
    lists,
    products,
    unknowns,
)
from nppc.language.values.arithmetic import settled
from nppc.language.values.budget import effort
from nppc.language.values.derived import Multiple, total_of
from nppc.model.expressions import Expr, Quantity, combine, product

_ONE = Expr(1)
_SPARSEST_COLUMN = 8
"""A sum of quantities becomes a column if it reads one in so many items."""

_Held = tuple[int, int]
"""The item and place of a quantity."""


def total(bag: Bag, state: ProgramState) -> Linear:
    adding = _Sum(state)
    for stretch in bag.stretches:
        presence, slot, outcomes = stretch
        if slot is not None and not presence.held and (column := _column(outcomes, state)):
            whole = total_of(column, slot, state.budget)
            adding.terms.append(products.where(presence.truth, whole, state))
            continue
        for own, element in elements(stretch, state):
            if (value := settled(element, state)) != 0:
                adding.add(products.where(own.truth, value, state), own.held)
    return adding.result()


class _Sum:
    """A sum of values times quantities, gathered so that like terms share a column."""

    def __init__(self, state: ProgramState) -> None:
        self.terms: list[Linear] = [0]
        self._state = state
        self._pairs: dict[tuple[_Held, ...], Number] = defaultdict(int)
        """The factor of each product of two items."""
        self._columns: dict[tuple[int, Expr], dict[int, Number]] = defaultdict(dict)
        """For a place and a term that reads no single item, the term's factor at each item."""

    def add(self, value: Linear, held: Sequence[_Held]) -> None:
        state = self._state
        unknowns.checked_size(len(self.terms) + len(self._pairs))
        if len(held) == 2 and held[0][0] != held[1][0] and not isinstance(value, Unknown):
            state.budget.spend(2 * effort(bits_of(value)))
            self._pairs[tuple(sorted(held))] += value
            return
        expr, denominator = unknowns.integral(value)
        if len(held) != 1 or any(isinstance(term, Quantity) for term in expr.all_terms()):
            for pair in held:
                value = products.multiplied(value, state.parts.quantity(*pair), state)
            self.terms.append(value)
            return
        ((item, slot),) = held
        for atom, factor in _atoms(expr):
            state.budget.spend(4)
            own = self._columns[slot, atom]
            own[item] = own.get(item, 0) + ratio(factor, denominator)

    def result(self) -> Linear:
        state, budget, quantity = self._state, self._state.budget, self._state.parts.quantity
        terms = list(self.terms)
        for (slot, atom), by_item in self._columns.items():
            if len(by_item) == 1 and atom != _ONE:
                ((item, factor),) = by_item.items()
                weight = unknowns.scaled(quantity(item, slot), factor, budget)
            else:
                weight = _column_total(by_item, slot, state)
            terms.append(products.multiplied(weight, unknowns.measured(atom, 1, budget), state))
        if self._pairs:
            budget.spend(20 * len(self._pairs))
            pairs = sorted(self._pairs)
            factors = gathered([self._pairs[pair] for pair in pairs])
            both = (product(quantity(*a).expr, quantity(*b).expr) for a, b in pairs)
            expr = combine(zip(both, factors.values, strict=True))
            terms.append(unknowns.measured(expr, factors.denominator, budget))
        return unknowns.linear([(term, 1) for term in terms], budget)


def size(bag: Bag, state: ProgramState) -> Linear:
    def ones(outcomes: Outcomes) -> Outcomes:
        state.budget.scan(len(outcomes.values))
        return Outcomes(outcomes.positions, Numbers((1,) * len(outcomes.values)))

    counted = {outcomes: ones(outcomes) for outcomes in {s.outcomes: 0 for s in bag.stretches}}
    return total(Bag([s._replace(outcomes=counted[s.outcomes]) for s in bag.stretches]), state)


def with_columns(value: Unknown, state: ProgramState) -> Linear:
    """The value, with each sum of many quantities in one place written as a total."""
    by_slot: dict[int, dict[int, Number]] = defaultdict(dict)
    expr = value.expr
    for term, factor in expr.terms:
        if isinstance(term, Quantity):
            by_slot[term.slot][term.item] = ratio(factor, value.denominator)
    fewest = max(2, len(state.parts.items) // _SPARSEST_COLUMN)
    dense = {slot: own for slot, own in by_slot.items() if len(own) >= fewest}
    if not dense:
        return value
    others = tuple(p for p in expr.terms if not (isinstance(p[0], Quantity) and p[0].slot in dense))
    rest = unknowns.measured(
        Expr(expr.constant, expr.totals, others), value.denominator, state.budget
    )
    totals = [_column_total(own, slot, state) for slot, own in dense.items()]
    return unknowns.linear([(each, 1) for each in (rest, *totals)], state.budget)


def elements(stretch: Stretch, state: ProgramState) -> Iterator[tuple[Presence, Value]]:
    presence, slot, outcomes = stretch
    state.budget.spend(2 * len(outcomes.values))
    for at, item in enumerate(outcomes.positions):
        own = presence if slot is None else Presence((*presence.held, (item, slot)), presence.truth)
        yield own, lists.held(outcomes.values, at)


def _atoms(expr: Expr) -> Iterator[tuple[Expr, int]]:
    """The constant, each total and each term, with its factor."""
    yield _ONE, expr.constant
    yield from ((Expr(totals=((term, 1),)), factor) for term, factor in expr.totals)
    yield from ((Expr(terms=((term, 1),)), factor) for term, factor in expr.terms)


def _column_total(by_item: Mapping[int, Number], slot: int, state: ProgramState) -> Linear:
    column = state.parts.columns.find(by_item, gathered(list(by_item.values())), state.budget)
    return total_of(column, slot, state.budget)


def _column(outcomes: Outcomes, state: ProgramState) -> Multiple | None:
    """The column of a loop's outcomes, if all are known."""
    columns, values = state.parts.columns, outcomes.values
    if outcomes not in columns.remembered:
        if isinstance(values, Listing):
            state.budget.spend(len(values))
            if any(issubclass(kind, Dependent) for kind in set(map(type, values.elements))):
                return None
        numbers = lists.as_summands(values)
        columns.remembered[outcomes] = columns.find(outcomes.positions, numbers, state.budget)
    return columns.remembered[outcomes]
