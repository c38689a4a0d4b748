"""Mean-field linearisation of an oracle's sums, so that the saddle point applies to any of them.

Under a product distribution on the variables, each derived value is replaced by its linear
regression on them, plus independent noise with the remaining variance. Sums are taken as Gaussian:

    S * T       ->  E[T] S + E[S] T + constant
    max(0, S)   ->  P(S > 0) S + constant
    [A and B]   ->  P(B) [A] + P(A) [B] + constant

Every sum is divided by the largest absolute value that it can have, so that it fits a double.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import erfc, exp, log, pi, prod, sqrt
from operator import mul
from typing import NamedTuple, assert_never

from nppc.encoding.logic import And, Not
from nppc.encoding.marked.saddle_point import Distribution, Ellipsoid, Row, Square
from nppc.encoding.table_sums import (
    CodeIn,
    Derived,
    Flag,
    Predicate,
    Ramp,
    Range,
    SumProduct,
    TableSum,
)

_OPEN_END = 4.0
"""A range that is open at one end is closed this far out, in units of the sum's scale."""


class Variables(NamedTuple):
    """The independent variables of an estimate. Each stands for one or several groups."""

    domain_sizes: list[int]
    of_group: dict[int, tuple[int, Sequence[int]]]
    """For each group: its variable, and the group's code for each value of that variable."""


class _Affine(NamedTuple):
    """`constant`, plus table[value] for each variable, plus noise with a mean of 0."""

    constant: float
    tables: dict[int, list[float]]
    noise_variance: float = 0.0


class MeanField:
    """Linearises sums and predicates about one distribution.

    `decided` holds the flags and ramps on which the caller has split into cases: whether the flag
    is 1, or the ramp's argument positive. Those are exactly linear.
    """

    def __init__(
        self,
        variables: Variables,
        distribution: Distribution,
        derived: Mapping[int, Derived],
        decided: Mapping[int, bool],
    ) -> None:
        self._variables = variables
        self._distribution = distribution
        self._derived = derived
        self._values: dict[int, _Affine] = {}
        for index, value in derived.items():
            self._values[index] = self._linearise(value, decided.get(index))

    def row(self, bound: Range) -> Row | bool:
        """Return the range as a linear row, or its truth value if all assignments agree on it."""
        form, scale = bound.form, _scale(bound.form)
        affine = self._sum(form)
        low, high = _ends(bound)
        if not affine.noise_variance:
            least = affine.constant + sum(map(min, affine.tables.values()))
            most = affine.constant + sum(map(max, affine.tables.values()))
            if most < low or high < least or (low <= least and most <= high):
                return low <= least and most <= high
        if abs(low) < _OPEN_END and abs(high) < _OPEN_END:
            count = bound.high - bound.low + 1
            half_width, log_width = count / (2 * scale), log(count) - log(scale)
        else:
            half_width, log_width = (high - low) / 2, log(high - low)
        centre = (low + high) / 2 - affine.constant
        return Row(
            affine.tables, centre, half_width, log_width, affine.noise_variance, 1 / (2 * scale)
        )

    def probability(self, predicate: Predicate) -> float:
        """Return the probability that the predicate holds, with its leaves taken as independent."""
        return self._indicator(predicate)[0]

    def ellipsoid(self, bound: Range) -> Ellipsoid | None:
        """Return the range as an upper bound on a convex sum of squares, if it is one."""
        form = bound.form
        if not form.derived or (form.least < bound.low and bound.high < form.most):
            return None
        sign = 1 if bound.low <= form.least else -1
        squares = []
        for index, coefficient in form.derived:
            value = self._derived[index]
            if not isinstance(value, SumProduct) or value.left != value.right or value.left.derived:
                return None
            weight = sign * coefficient * _derived_scale(value) / _scale(form)
            if weight <= 0:
                return None
            base = self._sum(value.left)
            squares.append(Square(weight, base.tables, -base.constant))
        linear = _combine([(self._sum(replace(form, derived=())), sign)])
        limit = sign * _ends(bound)[sign > 0] - linear.constant
        return Ellipsoid(squares, linear.tables, limit)

    def _sum(self, form: TableSum) -> _Affine:
        """Return the sum, divided by its scale."""
        scale = _scale(form)
        summands = []
        for group, table in form.tables:
            variable, codes = self._variables.of_group[group]
            summands.append(
                (_Affine(0.0, {variable: [table[code] / scale for code in codes]}), 1.0)
            )
        for index, coefficient in form.derived:
            weight = coefficient * _derived_scale(self._derived[index]) / scale
            summands.append((self._values[index], weight))
        return _combine(summands, form.constant / scale)

    def _linearise(self, value: Derived, decision: bool | None) -> _Affine:
        """Return a derived value, divided by its `_derived_scale`."""
        match value:
            case Flag(predicate):
                return self._indicator(predicate)[1] if decision is None else _Affine(decision, {})
            case Ramp(form):
                argument = self._sum(form)
                if decision is not None:
                    return _combine([(argument, float(decision))])
                mean, deviation = self._mean(argument), self._deviation(argument)
                slope, density = _normal_cdf(mean / deviation), _normal_pdf(mean / deviation)
                first = mean * slope + deviation * density
                second = (mean**2 + deviation**2) * slope + mean * deviation * density
                return self._with_moments([(argument, slope)], first, second - first**2)
            case SumProduct(left, right):
                s, t = self._sum(left), self._sum(right)
                mean_s, mean_t = self._mean(s), self._mean(t)
                covariance = self._variance(s) if left == right else self._covariance(s, t)
                linear = _combine([(s, mean_t), (t, mean_s)], covariance - mean_s * mean_t)
                residual = self._variance(s) * self._variance(t) + covariance**2
                return linear._replace(noise_variance=linear.noise_variance + residual)
            case _:
                assert_never(value)

    def _indicator(self, predicate: Predicate) -> tuple[float, _Affine]:
        """Return the probability of the predicate, and the linearisation of its 0/1 value."""
        if isinstance(predicate, Not):
            probability, affine = self._indicator(predicate.arg)
            return 1 - probability, _combine([(affine, -1.0)], 1.0)
        if isinstance(predicate, CodeIn):
            variable, codes = self._variables.of_group[predicate.group]
            affine = _Affine(0.0, {variable: [float(code in predicate.codes) for code in codes]})
            return self._mean(affine), affine
        if isinstance(predicate, And):
            operands = [self._indicator(arg) for arg in predicate.args]
            probability = prod(p for p, _ in operands)
            slopes = [(affine, probability / p) for p, affine in operands if p]
        else:
            argument = self._sum(predicate.form)
            mean, deviation = self._mean(argument), self._deviation(argument)
            low, high = ((end - mean) / deviation for end in _ends(predicate))
            probability = _normal_cdf(high) - _normal_cdf(low)
            slopes = [(argument, (_normal_pdf(low) - _normal_pdf(high)) / deviation)]
        return probability, self._with_moments(slopes, probability, probability * (1 - probability))

    def _with_moments(
        self, slopes: Iterable[tuple[_Affine, float]], mean: float, variance: float
    ) -> _Affine:
        """Return the linear combination, with a constant and noise that give these moments."""
        linear = _combine(slopes)
        noise = max(0.0, variance - self._covariance(linear, linear))
        return _Affine(linear.constant + mean - self._mean(linear), linear.tables, noise)

    def _mean(self, affine: _Affine) -> float:
        tables = affine.tables.items()
        return affine.constant + sum(sum(map(mul, self._distribution[v], t)) for v, t in tables)

    def _variance(self, affine: _Affine) -> float:
        return max(0.0, self._covariance(affine, affine)) + affine.noise_variance

    def _deviation(self, affine: _Affine) -> float:
        """Return the standard deviation, kept above 0 so that it can divide."""
        return max(sqrt(self._variance(affine)), 1e-12)

    def _covariance(self, first: _Affine, second: _Affine) -> float:
        """Return the covariance of the tables, without that of the noise."""
        covariance = 0.0
        for variable, table in first.tables.items():
            if other := second.tables.get(variable):
                probabilities = self._distribution[variable]
                weighted = list(map(mul, probabilities, table))
                other_mean = sum(map(mul, probabilities, other))
                covariance += sum(map(mul, weighted, other)) - sum(weighted) * other_mean
        return covariance


def _combine(summands: Iterable[tuple[_Affine, float]], constant: float = 0.0) -> _Affine:
    """Return a linear combination, in which the noise of the summands is independent."""
    tables: dict[int, list[float]] = {}
    noise_variance = 0.0
    for affine, weight in summands:
        constant += weight * affine.constant
        noise_variance += weight * weight * affine.noise_variance
        for variable, table in affine.tables.items() if weight else ():
            earlier = tables.get(variable) or [0.0] * len(table)
            tables[variable] = [a + weight * b for a, b in zip(earlier, table, strict=True)]
    return _Affine(constant, tables, noise_variance)


def _scale(form: TableSum) -> int:
    return max(1, -form.least, form.most)


def _derived_scale(value: Derived) -> int:
    match value:
        case Ramp(form):
            return _scale(form)
        case SumProduct(left, right):
            return _scale(left) * _scale(right)
        case Flag():
            return 1
        case _:
            assert_never(value)


def _ends(bound: Range) -> tuple[float, float]:
    """Return the scaled ends of a range, each widened by half a unit as a continuity correction."""
    form, scale = bound.form, _scale(bound.form)
    low, high = (2 * bound.low - 1) / (2 * scale), (2 * bound.high + 1) / (2 * scale)
    return -_OPEN_END if bound.low <= form.least else low, (
        _OPEN_END if bound.high >= form.most else high
    )


def _normal_cdf(z: float) -> float:
    return erfc(-z / sqrt(2)) / 2


def _normal_pdf(z: float) -> float:
    return exp(-z * z / 2) / sqrt(2 * pi)
