"""Expressions as exact piecewise linear functions of one integer, and conditions as intervals."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from typing import NamedTuple, assert_never

from nppc.model.bounds import Interval, union
from nppc.model.conditions import AtMostZero, Atom, Condition, ItemCondition, Logic, Zero, fold
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total


class Piece(NamedTuple):
    """The function `slope * x + intercept` on the integers `low <= x <= high`."""

    low: int
    high: int
    slope: int = 0
    intercept: int = 0

    def at(self, x: int) -> int:
        """Return the value at x."""
        return self.slope * x + self.intercept

    @property
    def argmin(self) -> int:
        """The x with the smallest value, or `high` if the piece is constant."""
        return self.low if self.slope > 0 else self.high

    @property
    def minimum(self) -> int:
        """The smallest value."""
        return self.at(self.argmin)

    def at_most(self, level: int) -> "Piece | None":
        """Return the part of the piece whose values are at most `level`, if there is any."""
        if self.minimum > level:
            return None
        if self.slope > 0:
            return self._replace(high=min(self.high, (level - self.intercept) // self.slope))
        if self.slope < 0:
            return self._replace(low=max(self.low, -((level - self.intercept) // -self.slope)))
        return self

    def shifted(self, shift: int) -> "Piece":
        """Return the piece moved to the right by `shift`."""
        return Piece(self.low + shift, self.high + shift, self.slope, self.at(-shift))


@dataclass(frozen=True)
class Variable:
    """An integer x with `low <= x <= high`, of which every total is a linear function.

    The expressions given to its methods must pass `is_piecewise_linear`.
    """

    low: int
    high: int
    linear_form: Callable[[Total], tuple[int, int]] = lambda term: (1, 0)
    """Returns the slope and the intercept of a total. By default every total is x itself."""

    def pieces(self, expr: Expr) -> list[Piece]:
        """Return the expression as a function of x, in ascending pieces that cover the domain."""
        slope, intercept = 0, expr.constant
        for key, coefficient in expr.totals:
            total_slope, total_intercept = self.linear_form(key)
            slope += coefficient * total_slope
            intercept += coefficient * total_intercept
        result = [Piece(self.low, self.high, slope, intercept)]
        for term, coefficient in expr.terms:
            pairs = _overlaps(result, self._term_pieces(term))
            result = [_add(piece, added, coefficient) for piece, added in pairs]
        return result

    def satisfying(self, condition: Condition) -> list[Interval]:
        """Return the x for which a condition on totals holds, as sorted, non-adjacent intervals."""
        logic = Logic(self._complement, self._intersection, _union)
        return fold(condition, self._satisfying_atom, logic)

    def _term_pieces(self, term: Term) -> list[Piece]:
        match term:
            case Max(args):
                return reduce(_maximum, map(self.pieces, args))
            case Product((left, right)):
                return [
                    _multiply(a, b) for a, b in _overlaps(self.pieces(left), self.pieces(right))
                ]
            case Indicator(arg, equal):
                holds = self._satisfying_atom(Zero(arg) if equal else AtMostZero(arg))
                ones = [Piece(low, high, 0, 1) for low, high in holds]
                zeros = [Piece(low, high) for low, high in self._complement(holds)]
                return sorted(ones + zeros)
            case Quantity():
                raise TypeError(term)
            case _:
                assert_never(term)

    def _satisfying_atom(self, atom: Atom) -> list[Interval]:
        if isinstance(atom, ItemCondition):
            raise TypeError(atom)
        if isinstance(atom, Zero):
            both_sides = AtMostZero(atom.expr), AtMostZero(-atom.expr)
            return self._intersection(map(self._satisfying_atom, both_sides))
        parts = (piece.at_most(0) for piece in self.pieces(atom.expr))
        return union((part.low, part.high) for part in parts if part)

    def _complement(self, intervals: list[Interval]) -> list[Interval]:
        lows = [self.low, *(high + 1 for _, high in intervals)]
        highs = [*(low - 1 for low, _ in intervals), self.high]
        return [(low, high) for low, high in zip(lows, highs, strict=True) if low <= high]

    def _intersection(self, sets: Iterable[list[Interval]]) -> list[Interval]:
        return self._complement(_union(map(self._complement, sets)))


def is_piecewise_linear(*exprs: Expr) -> bool:
    """Return whether the expressions are piecewise linear functions of totals.

    They must read no single item, and each product must have a piecewise constant factor.
    """
    return not any(
        isinstance(term, Quantity)
        or (isinstance(term, Product) and not any(map(_is_piecewise_constant, term.args)))
        for expr in exprs
        for term in expr.all_terms()
    )


def restrict(pieces: list[Piece], intervals: list[Interval]) -> list[Piece]:
    """Return the parts of the sorted pieces that lie within the sorted intervals."""
    return [piece for piece, _ in _overlaps(pieces, [Piece(*interval) for interval in intervals])]


def _is_piecewise_constant(expr: Expr) -> bool:
    return not expr.totals and all(
        isinstance(term, Indicator) or all(map(_is_piecewise_constant, term.args))
        for term, _ in expr.terms
    )


def _union(sets: Iterable[list[Interval]]) -> list[Interval]:
    return union(chain.from_iterable(sets))


def _overlaps(first: list[Piece], second: list[Piece]) -> Iterator[tuple[Piece, Piece]]:
    """Yield each overlapping pair of pieces from two sorted lists, restricted to the overlap."""
    i = j = 0
    while i < len(first) and j < len(second):
        a, b = first[i], second[j]
        low, high = max(a.low, b.low), min(a.high, b.high)
        if low <= high:
            yield a._replace(low=low, high=high), b._replace(low=low, high=high)
        if a.high == high:
            i += 1
        if b.high == high:
            j += 1


def _add(a: Piece, b: Piece, coefficient: int) -> Piece:
    """Return a + coefficient * b, for pieces on the same interval."""
    slope, intercept = a.slope + coefficient * b.slope, a.intercept + coefficient * b.intercept
    return Piece(a.low, a.high, slope, intercept)


def _multiply(a: Piece, b: Piece) -> Piece:
    """Return a * b, for pieces on the same interval of which at least one is constant."""
    slope = a.slope * b.intercept + b.slope * a.intercept
    return Piece(a.low, a.high, slope, a.intercept * b.intercept)


def _maximum(first: list[Piece], second: list[Piece]) -> list[Piece]:
    """Return the pointwise maximum. A tie goes to `first`."""
    result = []
    for a, b in _overlaps(first, second):
        for larger, smaller, margin in ((a, b, 0), (b, a, -1)):
            if part := _add(smaller, larger, -1).at_most(margin):
                result.append(larger._replace(low=part.low, high=part.high))
    return sorted(result)
