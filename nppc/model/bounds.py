"""Bounds on expressions, by interval arithmetic.

Each kind of term has its rule in `expressions`. `IntervalArithmetic` applies those rules, and a
subclass supplies only what it knows about linear expressions.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from operator import mul
from typing import Generic, TypeVar

from nppc.model.conditions import expressions
from nppc.model.expressions import (
    INTEGERS,
    Arithmetic,
    Composite,
    Expr,
    Max,
    Quantity,
    Term,
    Total,
    Value,
    combine,
)
from nppc.model.model import Model

Interval = tuple[int, int]
"""A lower and an upper bound, both inclusive."""

_End = TypeVar("_End", bound=Value)


def union(intervals: Iterable[Interval]) -> list[Interval]:
    """Return the union as sorted intervals, with overlapping and adjacent ones merged."""
    result: list[Interval] = []
    for low, high in sorted(intervals):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return result


class IntervalArithmetic(Generic[_End]):
    """Bounds on any expression, given bounds on linear ones. The ends may be integers or arrays."""

    def __init__(self, arithmetic: Arithmetic = INTEGERS) -> None:
        self._arithmetic = arithmetic
        self._term_bounds: dict[Term, tuple[_End, _End]] = {}

    def of_linear_part(self, expr: Expr) -> tuple[_End, _End]:
        """Bound the sum of the constant, the totals and the quantities, ignoring other terms."""
        raise NotImplementedError

    def of(self, expr: Expr) -> tuple[_End, _End]:
        """Return a lower and an upper bound on the expression."""
        low, high = self.of_linear_part(expr)
        for term, coefficient in expr.terms:
            if term.args:
                ends = self.of_term(term)
                low = low + coefficient * (ends[0] if coefficient > 0 else ends[1])
                high = high + coefficient * (ends[1] if coefficient > 0 else ends[0])
        return low, high

    def of_term(self, term: Term) -> tuple[_End, _End]:
        """Return a lower and an upper bound on the term."""
        if not term.args:
            return self.of_linear_part(term.as_expr())
        if term not in self._term_bounds:
            self._term_bounds[term] = term.bounds(self.of, self._arithmetic)
        return self._term_bounds[term]


class Bounds(IntervalArithmetic[int]):
    """Bounds that hold for every assignment of a model, whatever its constraints.

    `columns` narrows that to the assignments in which each slot's total of a column lies in the
    given interval.
    """

    def __init__(self, model: Model, columns: Mapping[int, Interval] | None = None) -> None:
        super().__init__()
        self._model = model
        self._columns = dict(columns or {})

    def of_linear_part(self, expr: Expr) -> Interval:
        low = high = expr.constant
        summands = [(self.of_total(key), coefficient) for key, coefficient in expr.totals]
        for term, coefficient in expr.terms:
            if isinstance(term, Quantity):
                summands.append(((0, self._model.copies_of(term.item)), coefficient))
        for (least, most), coefficient in summands:
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
        return low, high

    def of_total(self, term: Total) -> Interval:
        """Return a lower and an upper bound on the total."""
        if term.column not in self._columns:
            self._columns[term.column] = column_bounds(self._model, term.column)
        return self._columns[term.column]

    def prune(self, expr: Expr) -> Expr:
        """Return an equal expression, without constant terms and dominated arguments of `max`."""
        summands = [(Expr(expr.constant, expr.totals), 1)]
        for term, coefficient in expr.terms:
            low, high = self.of_term(term)
            args = term.args
            if isinstance(term, Max):
                leader = max(args, key=self.of)
                rivals = (arg for arg in args if self.of(arg)[1] > self.of(leader)[0])
                args = (leader, *rivals)
            pruned = Expr(low) if low == high else term.rebuild([self.prune(arg) for arg in args])
            summands.append((pruned, coefficient))
        return combine(summands)


def column_bounds(model: Model, column: int) -> Interval:
    """Return the least and the greatest total of a column that one slot can have."""
    values = model.columns[column].values
    if min(values) >= 0:
        return 0, model.column_sum(column)
    low = sum(value * model.copies_of(item) for item, value in enumerate(values) if value < 0)
    return low, model.column_sum(column) - low


def magnitude(model: Model, exprs: Iterable[Expr]) -> int:
    """Bound the absolute value of every intermediate result in evaluating or bounding `exprs`.

    This decides whether machine integers are wide enough.
    """
    # An item with no copies adds nothing to a total, but its numbers must still fit an array.
    copies = [max(1, number) for number in model.copies or ()]

    @cache
    def of_column(column: int) -> int:
        values = map(abs, model.columns[column].values)
        return max(1, sum(map(mul, values, copies) if copies else values))

    def of_term(term: Term | Composite) -> int:
        if isinstance(term, Quantity):
            return max(1, model.copies_of(term.item))
        largest = term.magnitude([of_expr(arg) for arg in term.args])
        return max(largest, of_expr(term.decompose())) if isinstance(term, Composite) else largest

    def of_expr(expr: Expr) -> int:
        totals = sum(abs(coefficient) * of_column(key.column) for key, coefficient in expr.totals)
        terms = sum(abs(coefficient) * of_term(term) for term, coefficient in expr.terms)
        return abs(expr.constant) + totals + terms

    return max(map(of_expr, exprs), default=0)


def model_magnitude(model: Model) -> int:
    """Return the `magnitude` of all constraints and the objective."""
    return magnitude(model, [*expressions(model.condition), model.cost])
