"""Recognising an expression as a monotone polynomial p(f) of a simpler expression f, its base.

Minimising p(f) is then the same as minimising f, and p(f) <= 0 is a bound on f. Examples:

    max(a, b)**2    has the base max(a, b), if a and b are never negative
    d**2, |d|**3    have the base |d|
    a**2 + b**2     has the base |a - b|, if a and b are the two parts of a partition
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest
from math import gcd
from typing import NamedTuple

from nppc.model.bounds import Bounds, Interval
from nppc.model.expressions import Expr, Max, Product, absolute
from nppc.model.model import Model
from nppc.model.rewriting import substitute
from nppc.model.views import eliminate_slot

Polynomial = list[Fraction]
"""The coefficients of a polynomial in one variable, from the constant upwards."""

_MAX_PRODUCTS = 16
"""An expression with more products is a general quadratic form, not a power of one base."""


class Power(NamedTuple):
    """The expression `polynomial(base)`, which increases strictly on the `interval` of the base."""

    base: Expr
    polynomial: Polynomial
    interval: Interval

    def at(self, base_value: int) -> Fraction:
        """Return the expression's value when the base has this value."""
        result = Fraction(0)
        for coefficient in reversed(self.polynomial):
            result = result * base_value + coefficient
        return result

    def largest_base(self, limit: int) -> int:
        """Return the largest t with polynomial(t) <= limit, or one below the interval if none."""
        low, high = self.interval[0] - 1, self.interval[1]
        while low < high:
            middle = (low + high + 1) // 2
            if self.at(middle) <= limit:
                low = middle
            else:
                high = middle - 1
        return low


def as_power(model: Model, expr: Expr, bounds: Bounds) -> Power | None:
    """Write the expression as an increasing polynomial of degree 2 or more, if that is possible."""
    if not 0 < sum(isinstance(term, Product) for term, _ in expr.terms) <= _MAX_PRODUCTS:
        return None
    candidates = [expr]
    if model.num_slots == 2:
        candidates.append(substitute(expr, lambda key: eliminate_slot(model, key)))
    for candidate in candidates:
        for base in _candidate_bases(candidate):
            polynomial = _polynomial_in(base, candidate)
            if polynomial and len(polynomial) > 2:
                return _increasing(Power(base, polynomial, bounds.of(base)), bounds)
    return None


def absolute_argument(expr: Expr) -> Expr | None:
    """Return x if the expression is |x|, and otherwise None."""
    match expr:
        case Expr(0, (), ((Max((first, second)), 1),)) if first == -second:
            return second
        case _:
            return None


def _candidate_bases(expr: Expr) -> list[Expr]:
    """Return the distinct directions of the product-free factors, if there are at most two."""
    bases: dict[Expr, None] = {}
    pending = [expr]
    while pending and len(bases) <= 2:
        factor = pending.pop()
        pending += [
            arg for term, _ in factor.terms if isinstance(term, Product) for arg in term.args
        ]
        if not (rest := _without_products(factor)).is_constant:
            bases[rest // rest.content] = None
    return list(bases) if len(bases) <= 2 else []


def _without_products(expr: Expr) -> Expr:
    """Return the expression without its constant and its products."""
    terms = tuple(pair for pair in expr.terms if not isinstance(pair[0], Product))
    return Expr(0, expr.totals, terms)


def _polynomial_in(base: Expr, expr: Expr) -> Polynomial | None:
    """Return the polynomial p with expr = p(base), or None if there is none."""
    slope = _ratio(_without_products(expr), base)
    if slope is None:
        return None
    result = [Fraction(expr.constant), slope]
    inside_abs = absolute_argument(base)
    for term, coefficient in expr.terms:
        if not isinstance(term, Product):
            continue
        if inside_abs and term.is_square and (scale := _ratio(term.args[0], inside_abs)):
            summand = [Fraction(0), Fraction(0), scale**2]  # x**2 = |x|**2
        else:
            left, right = (_polynomial_in(base, arg) for arg in term.args)
            if left is None or right is None:
                return None
            summand = _multiply(left, right)
        pairs = zip_longest(result, summand, fillvalue=Fraction(0))
        result = [a + coefficient * b for a, b in pairs]
    while len(result) > 1 and not result[-1]:
        result.pop()
    return result


def _ratio(expr: Expr, base: Expr) -> Fraction | None:
    """Return the number r with expr = r * base, or None if there is none."""
    if expr.is_constant or base.is_constant:
        return Fraction(0) if expr == Expr() else None
    ratio = Fraction(expr.coefficients[0], base.coefficients[0])
    return ratio if expr * ratio.denominator == base * ratio.numerator else None


def _increasing(power: Power, bounds: Bounds) -> Power | None:
    """Choose a base f, -f, |f - c| or -|f - c| in which the polynomial increases.

    A polynomial in t >= 0 with no negative coefficient beyond the constant increases. The test
    applies that to the distance t from each end of the interval, and from the centre of symmetry.
    """
    base, polynomial, _ = power
    if monotone := _monotone(power):
        return monotone
    degree = len(polynomial) - 1
    centre = -polynomial[-2] / (degree * polynomial[-1])
    # Scale f - c to integers: u = q * (f - c), so f = c + u / q.
    offset = base * centre.denominator - centre.numerator
    divisor = gcd(offset.constant, *offset.coefficients)
    centred = _compose(polynomial, centre, Fraction(divisor, centre.denominator))
    if any(centred[1::2]):
        return None
    distance = absolute(offset // divisor)
    return _monotone(Power(distance, centred, bounds.of(distance)))


def _monotone(power: Power) -> Power | None:
    """Return the power in the base f or -f, if its polynomial is shown to be monotone."""
    base, polynomial, (low, high) = power
    for end, direction in ((low, 1), (high, -1)):
        slopes = [c * direction for c in _compose(polynomial, end, direction)[1:]]
        if min(slopes) >= 0:
            return power
        if max(slopes) <= 0:
            return Power(-base, _compose(polynomial, 0, -1), (-high, -low))
    return None


def _compose(polynomial: Polynomial, offset: Fraction | int, scale: Fraction | int) -> Polynomial:
    """Return the polynomial t -> p(offset + scale * t), by Horner's rule."""
    result = [polynomial[-1]]
    for coefficient in reversed(polynomial[:-1]):
        result = _multiply(result, [offset, scale])
        result[0] += coefficient
    return result


def _multiply(left: Polynomial, right: Sequence[Fraction | int]) -> Polynomial:
    result = [Fraction(0)] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            result[i + j] += a * b
    return result
