"""Expressions and conditions as exact functions of one whole number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, assert_never

from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.intervals import Interval, union


class Piece(NamedTuple):
    """`slope * x + intercept`, for x from `low` to `high`."""

    low: int
    high: int
    slope: int = 0
    intercept: int = 0

    def at(self, x: int) -> int:
        return self.slope * x + self.intercept

    @property
    def best(self) -> int:
        """An x with the least value."""
        return self.low if self.slope > 0 else self.high

    @property
    def least(self) -> int:
        return self.at(self.best)

    def at_most(self, level: int) -> "Piece | None":
        """The stretch on which the value does not pass `level`."""
        if self.least > level:
            return None
        if self.slope > 0:
            return self._replace(high=min(self.high, (level - self.intercept) // self.slope))
        if self.slope < 0:
            return self._replace(low=max(self.low, -((level - self.intercept) // -self.slope)))
        return self


@dataclass(frozen=True)
class Variable:
    """A whole number x from `low` to `high`, on which some totals depend linearly."""

    low: int
    high: int
    read: Callable[[Total], tuple[int, int]] = lambda term: (1, 0)
    """The slope and intercept of a total."""

    @property
    def everywhere(self) -> list[Interval]:
        return [(self.low, self.high)]

    def pieces(self, expr: Expr) -> list[Piece]:
        """The values over the whole range, in ascending order. The expression `is_piecewise`."""
        slope = sum(factor * self.read(term)[0] for term, factor in expr.totals)
        intercept = sum(factor * self.read(term)[1] for term, factor in expr.totals)
        result = [Piece(self.low, self.high, slope, intercept + expr.constant)]
        for term, factor in expr.terms:
            added = self._term(term)
            result = [_plus(own, other, factor) for own, other in _aligned(result, added)]
        return result

    def _term(self, term: Term) -> list[Piece]:
        match term:
            case Max(args):
                return reduce(_larger, map(self.pieces, args))
            case Product((left, right)):
                return [_times(a, b) for a, b in _aligned(self.pieces(left), self.pieces(right))]
            case Indicator(arg, equal):
                inside = self.allowed(Zero(arg) if equal else AtMostZero(arg))
                ones = [Piece(low, high, 0, 1) for low, high in inside]
                return sorted(ones + [Piece(*ends) for ends in self._outside(inside)])
            case Quantity():
                raise TypeError(term)
            case _:
                assert_never(term)

    def allowed(self, condition: Condition) -> list[Interval]:
        """Where a condition on totals holds: sorted, with a gap between any two."""
        match condition:
            case AtMostZero(expr):
                stretches = (piece.at_most(0) for piece in self.pieces(expr))
                return union((piece.low, piece.high) for piece in stretches if piece)
            case Zero(expr):
                return self.allowed(And((AtMostZero(expr), AtMostZero(-expr))))
            case Not(arg):
                return self._outside(self.allowed(arg))
            case Or(args):
                return union(interval for arg in args for interval in self.allowed(arg))
            case And(args):
                return self.allowed(Not(Or(tuple(map(Not, args)))))
            case Member() | Together() | Apart():
                raise TypeError(condition)
            case _:
                assert_never(condition)

    def _outside(self, intervals: list[Interval]) -> list[Interval]:
        lows = [self.low, *(high + 1 for _, high in intervals)]
        highs = [*(low - 1 for low, _ in intervals), self.high]
        return [(low, high) for low, high in zip(lows, highs, strict=True) if low <= high]


def is_piecewise(*exprs: Expr) -> bool:
    """Whether they are piecewise linear in the totals: each product has a stepped factor."""
    return not any(
        isinstance(term, Quantity)
        or (isinstance(term, Product) and not any(map(_steps, term.args)))
        for expr in exprs
        for term in expr.all_terms()
    )


def _steps(expr: Expr) -> bool:
    return not expr.totals and all(
        isinstance(term, Indicator) or all(map(_steps, term.args)) for term, _ in expr.terms
    )


def within(pieces: list[Piece], intervals: list[Interval]) -> list[Piece]:
    """The pieces, cut down to the intervals."""
    return [own for own, _ in _aligned(pieces, [Piece(*interval) for interval in intervals])]


def _aligned(first: list[Piece], second: list[Piece]) -> Iterator[tuple[Piece, Piece]]:
    """Pairs of pieces, one from each sorted list, cut down to their overlap."""
    i = j = 0
    while i < len(first) and j < len(second):
        a, b = first[i], second[j]
        low, high = max(a.low, b.low), min(a.high, b.high)
        if low <= high:
            yield a._replace(low=low, high=high), b._replace(low=low, high=high)
        i += a.high == high
        j += b.high == high


def _plus(own: Piece, other: Piece, factor: int) -> Piece:
    slope, intercept = own.slope + factor * other.slope, own.intercept + factor * other.intercept
    return Piece(own.low, own.high, slope, intercept)


def _times(a: Piece, b: Piece) -> Piece:
    """One of the two is flat."""
    slope = a.slope * b.intercept + b.slope * a.intercept
    return Piece(a.low, a.high, slope, a.intercept * b.intercept)


def _larger(first: list[Piece], second: list[Piece]) -> list[Piece]:
    result = []
    for a, b in _aligned(first, second):
        for winner, loser, margin in ((a, b, 0), (b, a, -1)):
            if won := _plus(loser, winner, -1).at_most(margin):
                result.append(winner._replace(low=won.low, high=won.high))
    return sorted(result)
