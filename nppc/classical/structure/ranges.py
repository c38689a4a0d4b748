"""The least and the largest value of an expression, by interval arithmetic."""

from collections.abc import Mapping
from typing import assert_never

from nppc.model.expressions import (
    Expr,
    Indicator,
    Max,
    Product,
    Quantity,
    Term,
    Total,
    combine,
    rebuilt,
)
from nppc.model.intervals import Interval
from nppc.model.model import Model


def column_range(model: Model, column: int) -> Interval:
    """Of the sum of any one place."""
    values = model.columns[column].values
    if min(values) >= 0:
        return 0, model.column_sum(column)
    low = sum(value * model.copies_of(item) for item, value in enumerate(values) if value < 0)
    return low, model.column_sum(column) - low


class Ranges:
    """Over all assignments in which each place's sum of some `columns` lies in a given range."""

    def __init__(self, model: Model, columns: Mapping[int, Interval] | None = None) -> None:
        self._model = model
        self._columns = dict(columns or {})
        self._terms: dict[Term, Interval] = {}

    def of(self, expr: Expr) -> Interval:
        low = high = expr.constant
        scaled = [(self.of_total(term), factor) for term, factor in expr.totals]
        for ends, factor in scaled + [(self.of_term(t), factor) for t, factor in expr.terms]:
            low += factor * ends[factor < 0]
            high += factor * ends[factor > 0]
        return low, high

    def of_total(self, term: Total) -> Interval:
        if term.column not in self._columns:
            self._columns[term.column] = column_range(self._model, term.column)
        return self._columns[term.column]

    def of_term(self, term: Term) -> Interval:
        if term not in self._terms:
            self._terms[term] = self._of_new(term)
        return self._terms[term]

    def simplified(self, expr: Expr) -> Expr:
        """An expression with the same values, without the terms that the ranges decide."""
        parts = [(Expr(expr.constant, expr.totals), 1)]
        for term, factor in expr.terms:
            low, high = self.of_term(term)
            args = term.args
            if isinstance(term, Max):
                top = max(args, key=self.of)
                args = (top, *(arg for arg in args if self.of(arg)[1] > self.of(top)[0]))
            own = Expr(low) if low == high else rebuilt(term, [*map(self.simplified, args)])
            parts.append((own, factor))
        return combine(parts)

    def _of_new(self, term: Term) -> Interval:
        match term:
            case Quantity(item, _):
                return 0, self._model.copies_of(item)
            case Max(args):
                lows, highs = zip(*map(self.of, args), strict=True)
                # The largest is at least the mean, which shows that `abs` is never negative.
                mean = -(-self.of(combine((arg, 1) for arg in args))[0] // len(args))
                return max(mean, *lows), max(highs)
            case Product((left, right)):
                ends = [a * b for a in self.of(left) for b in self.of(right)]
                return max(0, min(ends)) if left == right else min(ends), max(ends)
            case Indicator(arg, equal):
                low, high = self.of(arg)
                if equal:
                    return int(low == high == 0), int(low <= 0 <= high)
                return int(high <= 0), int(low <= 0)
            case _:
                assert_never(term)
