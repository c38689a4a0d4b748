"""Integer expressions over the totals of parts.

An expression is linear in totals and maxima. `abs` and `min` are written with `Max`, so that
every later stage has one non-linear case to handle.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

SIZE = 0
"""The index of the column that holds 1 for every item, so that its total is a part's size."""


class Total(NamedTuple):
    """The sum of one column over the items in one place."""

    place: int
    column: int


@dataclass(frozen=True, order=True)
class Max:
    """The largest of two or more distinct expressions, held in sorted order."""

    args: tuple[Expr, ...]


@dataclass(frozen=True, order=True)
class Expr:
    """`constant` plus multiples of totals and of maxima.

    Terms are sorted and have no zero factor, so equal sums compare equal. Build expressions with
    the functions and operators here, which keep that form.
    """

    constant: int = 0
    totals: tuple[tuple[Total, int], ...] = ()
    maxima: tuple[tuple[Max, int], ...] = ()

    def __add__(self, other: Expr | int) -> Expr:
        return combine([(self, 1), (Expr(other) if isinstance(other, int) else other, 1)])

    def __sub__(self, other: Expr | int) -> Expr:
        return self + -other

    def __neg__(self) -> Expr:
        return self * -1

    def __mul__(self, factor: int) -> Expr:
        return combine([(self, factor)])

    @property
    def is_constant(self) -> bool:
        return not self.totals and not self.maxima

    @property
    def is_linear(self) -> bool:
        return not self.maxima

    def all_totals(self) -> Iterator[Total]:
        """Every total that the expression reads, those under maxima too. One may come twice."""
        yield from (term for term, _ in self.totals)
        for term, _ in self.maxima:
            for arg in term.args:
                yield from arg.all_totals()


def total(place: int, column: int) -> Expr:
    return Expr(totals=((Total(place, column), 1),))


def combine(scaled: Iterable[tuple[Expr, int]]) -> Expr:
    """The sum of expressions, each times its factor."""
    constant = 0
    totals: dict[Total, int] = {}
    maxima: dict[Max, int] = {}
    for expr, factor in scaled:
        constant += expr.constant * factor
        for term, weight in expr.totals:
            totals[term] = totals.get(term, 0) + weight * factor
        for peak, weight in expr.maxima:
            maxima[peak] = maxima.get(peak, 0) + weight * factor
    return Expr(
        constant,
        tuple(sorted(pair for pair in totals.items() if pair[1])),
        tuple(sorted(pair for pair in maxima.items() if pair[1])),
    )


def maximum(exprs: Iterable[Expr]) -> Expr:
    """The largest of one or more expressions."""
    args: set[Expr] = set()
    for expr in exprs:
        match expr:
            case Expr(0, (), ((inner, 1),)):
                args.update(inner.args)
            case _:
                args.add(expr)
    constants = {arg for arg in args if arg.is_constant}
    if constants:
        args = args - constants | {max(constants)}
    if len(args) == 1:
        return args.pop()
    return Expr(maxima=((Max(tuple(sorted(args))), 1),))


def minimum(exprs: Iterable[Expr]) -> Expr:
    return -maximum(-expr for expr in exprs)
