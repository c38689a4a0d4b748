"""Integer expressions over the totals of parts.

An expression is linear in totals and in four kinds of term. `abs` and `min` are written with `Max`,
a power or a mean with `Product`, and any condition as a number with `Indicator`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, total_ordering
from math import gcd
from typing import Any, NamedTuple, assert_never

SIZE = 0
"""The index of the column that holds 1 for every item, so that its total is a part's size."""


class Total(NamedTuple):
    """The sum of one column over the items in one place, every copy included."""

    slot: int
    column: int


@total_ordering
class _Sorted:
    """Terms sort by their kind and then by their fields. A large tree is hashed only once."""

    __match_args__: tuple[str, ...]

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        return type(self).__name__, *(getattr(self, name) for name in self.__match_args__)

    @cached_property
    def _hash(self) -> int:
        return hash(self._key[1:])

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Sorted) and self._key == other._key

    def __lt__(self, other: _Sorted) -> bool:
        return self._key < other._key


@dataclass(frozen=True, eq=False)
class Quantity(_Sorted):
    """How many copies of one item are in one place: 0 or 1, unless the model has copies."""

    item: int
    slot: int

    @property
    def args(self) -> tuple[Expr, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Max(_Sorted):
    """The largest of two or more distinct expressions, held in sorted order."""

    args: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Product(_Sorted):
    """Of two expressions that are not constant, each without a common factor. They may be equal."""

    args: tuple[Expr, Expr]


@dataclass(frozen=True, eq=False)
class Indicator(_Sorted):
    """1 where `arg <= 0`, or if `equal` where `arg == 0`. Otherwise 0."""

    arg: Expr
    equal: bool = False

    @property
    def args(self) -> tuple[Expr, ...]:
        return (self.arg,)


Term = Quantity | Max | Product | Indicator


@dataclass(frozen=True, order=True)
class Expr:
    """`constant` plus multiples of totals and of terms.

    Both are sorted and have no zero factor, so equal sums compare equal. Build expressions with
    the functions and operators here, which keep that form.
    """

    constant: int = 0
    totals: tuple[tuple[Total, int], ...] = ()
    terms: tuple[tuple[Term, int], ...] = ()

    def __add__(self, other: Expr | int) -> Expr:
        return combine([(self, 1), (Expr(other) if isinstance(other, int) else other, 1)])

    def __sub__(self, other: Expr | int) -> Expr:
        return self + -other

    def __neg__(self) -> Expr:
        return self * -1

    def __mul__(self, factor: int) -> Expr:
        return combine([(self, factor)])

    def __floordiv__(self, divisor: int) -> Expr:
        """Each coefficient, rounded down."""
        if divisor == 1:
            return self
        totals = tuple((term, factor // divisor) for term, factor in self.totals)
        terms = tuple((term, factor // divisor) for term, factor in self.terms)
        return Expr(self.constant // divisor, totals, terms)

    @property
    def is_constant(self) -> bool:
        return not self.totals and not self.terms

    @property
    def is_linear(self) -> bool:
        """Whether it has only totals and quantities."""
        return all(isinstance(term, Quantity) for term, _ in self.terms)

    @property
    def coefficients(self) -> list[int]:
        return [factor for _, factor in (*self.totals, *self.terms)]

    def subexpressions(self) -> Iterator[Expr]:
        """The expression, and the arguments of its terms at any depth. One may come twice."""
        yield self
        for term, _ in self.terms:
            for arg in term.args:
                yield from arg.subexpressions()

    def all_totals(self) -> Iterator[Total]:
        return (term for expr in self.subexpressions() for term, _ in expr.totals)

    def all_terms(self) -> Iterator[Term]:
        return (term for expr in self.subexpressions() for term, _ in expr.terms)


def total(slot: int, column: int) -> Expr:
    return Expr(totals=((Total(slot, column), 1),))


def quantity(item: int, slot: int) -> Expr:
    return _alone(Quantity(item, slot))


def combine(scaled: Iterable[tuple[Expr, int]]) -> Expr:
    """The sum of expressions, each times its factor."""
    constant = 0
    totals: dict[Total, int] = {}
    terms: dict[Term, int] = {}
    for expr, factor in scaled:
        constant += expr.constant * factor
        for own, weight in expr.totals:
            totals[own] = totals.get(own, 0) + weight * factor
        for term, weight in expr.terms:
            terms[term] = terms.get(term, 0) + weight * factor
    return Expr(
        constant,
        tuple(sorted(pair for pair in totals.items() if pair[1])),
        tuple(sorted((pair for pair in terms.items() if pair[1]), key=lambda pair: pair[0]._key)),
    )


def maximum(exprs: Iterable[Expr]) -> Expr:
    """The largest of one or more expressions."""
    args: set[Expr] = set()
    for expr in exprs:
        match expr:
            case Expr(0, (), ((Max(inner), 1),)):
                args.update(inner)
            case _:
                args.add(expr)
    constants = {arg for arg in args if arg.is_constant}
    if constants:
        args = args - constants | {max(constants)}
    return args.pop() if len(args) == 1 else _alone(Max(tuple(sorted(args))))


def minimum(exprs: Iterable[Expr]) -> Expr:
    return -maximum(-expr for expr in exprs)


def product(left: Expr, right: Expr) -> Expr:
    if left.is_constant or right.is_constant:
        return right * left.constant if left.is_constant else left * right.constant
    a, b = _content(left), _content(right)
    first, second = sorted((left // a, right // b))
    return Expr(terms=((Product((first, second)), a * b),))


def indicator(expr: Expr, equal: bool = False) -> Expr:
    """1 where `expr <= 0`, or if `equal` where `expr == 0`.

    The first factor is made positive, so that a condition and its opposite share one term.
    """
    if expr.is_constant:
        return Expr(int(expr.constant == 0 if equal else expr.constant <= 0))
    if equal:
        return _alone(Indicator(expr // _content(expr), equal))
    if expr.coefficients[0] < 0:
        return -indicator(-expr + 1) + 1
    step = gcd(*expr.coefficients)
    return _alone(Indicator((expr + (step - 1)) // step))


def rebuilt(term: Term, args: Sequence[Expr]) -> Expr:
    """The term on other arguments."""
    match term:
        case Quantity():
            return _alone(term)
        case Max():
            return maximum(args)
        case Product():
            return product(*args)
        case Indicator():
            return indicator(args[0], term.equal)
        case _:
            assert_never(term)


def _alone(term: Term) -> Expr:
    return Expr(terms=((term, 1),))


def _content(expr: Expr) -> int:
    """The common factor of all coefficients, with the sign of the first factor."""
    factors = expr.coefficients
    return gcd(expr.constant, *factors) * (1 if factors[0] > 0 else -1)
