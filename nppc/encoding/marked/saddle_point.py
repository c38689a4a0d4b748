"""The saddle-point estimate of the number of solutions of linear constraints.

Each variable i takes one of a few values v, and constraint j asks that y_j = sum_i g_ij(v_i) lie in
an interval. Write it as the equation y_j - u_j = 0, with an integer slack u_j in that interval. The
number M of solutions is the number of (v, u) with y - u = 0. The cumulant generating function of
y - u is

    K(s) = sum_i log sum_v exp(s . g_i(v)) + sum_j log sum_u exp(-s_j u)

K is convex. At its minimum, the distribution that is tilted by exp(s . (y - u)) has its mean at 0,
where a Gaussian fits well even if the constraints lie far out in the tails. With the Hessian H,

    M = exp(K) / sqrt(det(2 pi H))

Compiling must not load NumPy, so the linear algebra is plain Python.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, chain, pairwise
from math import exp, expm1, inf, log, pi, sqrt, tanh
from operator import mul
from typing import NamedTuple

Distribution = list[list[float]]
"""The probability of each value of each variable. The variables are independent."""

_MAX_NEWTON_STEPS = 60
_MAX_HALVINGS = 20
_TOLERANCE = 1e-3
"""Newton's method stops once a full step would lower K by less than this."""
_SINGULAR = 1e-13
"""A row is redundant if its Cholesky pivot is this small a fraction of its diagonal entry."""
_HOPELESS = -200.0
"""K falls without bound if not even the relaxation is feasible. Below this, M counts as 0."""
_ENTRY_OPERATIONS = 10
"""One pass of the interpreter over an entry costs about this many multiplications."""
_LOG_MULTIPLIER_STEP = 0.5
_MAX_LOG_MULTIPLIER = 24.0
"""Beyond this, rounding errors in t (limit - Q) would matter."""


class Row(NamedTuple):
    """The constraint |sum of tables + noise - centre| <= half_width.

    The noise is Gaussian, and stands for what a linearisation leaves out.
    """

    tables: dict[int, list[float]]
    """For each variable that the row reads, what each of its values adds."""
    centre: float
    half_width: float
    log_width: float
    """log(2 * half_width), which stays finite when `half_width` underflows."""
    noise_variance: float = 0.0
    half_step: float = 0.0
    """Half the distance between two neighbouring values of the sum."""


class Square(NamedTuple):
    """The term weight * (sum of tables - centre)**2, with a positive weight."""

    weight: float
    tables: dict[int, list[float]]
    centre: float


class Ellipsoid(NamedTuple):
    """The constraint Q <= limit, where Q is the sum of the squares and of the tables."""

    squares: list[Square]
    tables: dict[int, list[float]]
    limit: float


class SaddlePoint(NamedTuple):
    """The natural log of the estimated count, and the tilted distribution at the saddle point."""

    log_count: float
    distribution: Distribution


@dataclass
class Allowance:
    """The multiplications that are left for the Newton steps of an estimate."""

    operations: int

    @property
    def is_spent(self) -> bool:
        """Return whether no operations are left."""
        return self.operations <= 0


def saddle_point(
    domain_sizes: Sequence[int],
    rows: Sequence[Row],
    allowance: Allowance,
    log_weights: Mapping[int, list[float]] | None = None,
    log_factor: float = 0.0,
) -> SaddlePoint:
    """Estimate how many assignments satisfy all rows, by Newton's method on K.

    An assignment counts as exp(`log_factor` + the `log_weights` of its values), by default as 1.
    If the allowance runs out, the minimum of K is extrapolated from the last point.
    """
    transform = _Transform(domain_sizes, rows, allowance, log_weights or {}, log_factor)
    tilt = [0.0] * len(rows)
    value, distribution = transform.value(tilt)
    for remaining in reversed(range(_MAX_NEWTON_STEPS)):
        gradient, hessian = transform.derivatives(tilt, distribution)
        factor = _Cholesky(hessian)
        step = factor.solve(gradient)
        decrement = sum(map(mul, gradient, step))
        if decrement < _TOLERANCE or not remaining:
            break
        if allowance.is_spent:
            value -= decrement / 2
            break
        for halvings in range(_MAX_HALVINGS):
            trial = [s - d / 2**halvings for s, d in zip(tilt, step, strict=True)]
            trial_value, trial_distribution = transform.value(trial)
            if trial_value < value - decrement / 2 ** (halvings + 3):
                tilt, value, distribution = trial, trial_value, trial_distribution
                break
        else:
            break
        if value < _HOPELESS:
            return SaddlePoint(-inf, distribution)
    for index, (row, s) in enumerate(zip(rows, tilt, strict=True)):
        if pivot := factor.lower[index][index]:
            value += row.log_width - log(sqrt(2 * pi) * pivot)
            value += _slack_correction(row, s, factor.inverse_diagonal(index))
    return SaddlePoint(value, distribution)


def saddle_point_in_ellipsoid(
    domain_sizes: Sequence[int], rows: Sequence[Row], allowance: Allowance, ellipsoid: Ellipsoid
) -> SaddlePoint:
    """Estimate how many assignments satisfy all rows and lie in the ellipsoid.

    This is a second saddle point, in a multiplier t > 0 for the constraint Q <= limit:

        F(t) = log sum exp(t (limit - Q)) - log t,      M = exp(F) / sqrt(2 pi F'')

    The sum runs over the solutions of the rows. It is itself a `saddle_point`, since the weight
    exp(-t c S**2) is the equation S = noise with a noise variance of 1 / (2 t c).
    """

    @cache
    def weighted(log_t: float) -> SaddlePoint:
        """Return F + log t."""
        t, squares = exp(log_t), []
        for weight, tables, centre in ellipsoid.squares:
            variance = 1 / (2 * t * weight)
            squares.append(Row(tables, centre, 0.0, log(2 * pi * variance) / 2, variance))
        log_weights = {v: [-t * entry for entry in table] for v, table in ellipsoid.tables.items()}
        log_factor = t * ellipsoid.limit
        return saddle_point(domain_sizes, [*rows, *squares], allowance, log_weights, log_factor)

    def objective(log_t: float) -> float:
        return weighted(log_t).log_count - log_t

    log_t, step = 0.0, 4 * _LOG_MULTIPLIER_STEP
    while log_t + step <= _MAX_LOG_MULTIPLIER and objective(log_t + step) < objective(log_t):
        log_t += step
    while step > _LOG_MULTIPLIER_STEP:
        step /= 2
        log_t = min(log_t, max(0.0, log_t - step), log_t + step, key=objective)
    below, lowest, above = (objective(log_t + k * step) for k in (-1, 0, 1))
    # The second derivative in log t is t**2 F''. The term -log t alone makes it at least 1.
    curvature = max(1.0, (below - 2 * lowest + above) / step**2) if lowest > -inf else 1.0
    log_count = lowest + log_t - log(2 * pi * curvature) / 2
    return SaddlePoint(log_count, weighted(log_t).distribution)


class _Transform:
    """K(s) and its derivatives, without the constant log-widths of the slacks.

    Each row is one flat list, with an entry for each value of each variable that any row reads.
    """

    def __init__(
        self,
        domain_sizes: Sequence[int],
        rows: Sequence[Row],
        allowance: Allowance,
        log_weights: Mapping[int, list[float]],
        log_factor: float,
    ) -> None:
        self._rows = rows
        self._allowance = allowance
        read = sorted(set(log_weights).union(*(row.tables for row in rows)))
        ends = accumulate((domain_sizes[variable] for variable in read), initial=0)
        self._spans = {v: slice(*span) for v, span in zip(read, pairwise(ends), strict=True)}
        self._owners = [k for k, variable in enumerate(read) for _ in range(domain_sizes[variable])]

        def flattened(tables: Mapping[int, list[float]]) -> list[float]:
            return list(chain.from_iterable(tables.get(v) or [0.0] * domain_sizes[v] for v in read))

        self._log_weights = flattened(log_weights)
        self._entries = [flattened(row.tables) for row in rows]
        self._uniform = [[1 / size] * size for size in domain_sizes]
        unread = (size for v, size in enumerate(domain_sizes) if v not in self._spans)
        self._constant = log_factor + sum(map(log, unread))

    def value(self, tilt: Sequence[float]) -> tuple[float, Distribution]:
        """Return K and the tilted distribution of the variables."""
        self._allowance.operations -= len(self._owners) * (2 * len(tilt) + _ENTRY_OPERATIONS)
        value, distribution, exponents = self._constant, list(self._uniform), self._log_weights
        for row, entries, s in zip(self._rows, self._entries, tilt, strict=True):
            value += _log_sinhc(s * row.half_width) - _log_sinhc(s * row.half_step)
            value += s * s * row.noise_variance / 2 - s * row.centre
            exponents = [x + s * entry for x, entry in zip(exponents, entries, strict=True)]
        for variable, span in self._spans.items():
            largest = max(exponents[span])
            weights = [exp(x - largest) for x in exponents[span]]
            norm = sum(weights)
            value += largest + log(norm)
            distribution[variable] = [weight / norm for weight in weights]
        return value, distribution

    def derivatives(
        self, tilt: Sequence[float], distribution: Distribution
    ) -> tuple[list[float], list[list[float]]]:
        """Return the tilted mean of y - u, and the lower triangle of its covariance matrix.

        The diagonal is raised by step**2 / (2 pi), so that a sum with no variance left has the
        probability 1 of its value, and the matrix stays regular.
        """
        operations = len(tilt) * (len(tilt) // 2 + _ENTRY_OPERATIONS)
        self._allowance.operations -= len(self._owners) * operations
        probabilities = list(chain.from_iterable(distribution[v] for v in self._spans))
        gradient, hessian, deviations = [], [], []
        for row, entries, s in zip(self._rows, self._entries, tilt, strict=True):
            products = list(map(mul, probabilities, entries))
            means = [sum(products[span]) for span in self._spans.values()]
            deviations.append([x - means[k] for x, k in zip(entries, self._owners, strict=True)])
            weighted = list(map(mul, probabilities, deviations[-1]))
            covariances = [sum(map(mul, weighted, other)) for other in deviations]
            mean, variance = _slack_moments(row, s)
            covariances[-1] += variance + row.noise_variance + 2 * row.half_step**2 / pi
            gradient.append(sum(means) + mean + s * row.noise_variance - row.centre)
            hessian.append(covariances)
        return gradient, hessian


def _log_sinhc(x: float) -> float:
    """Return log(sinh(x) / x), the log-Laplace transform of the uniform density on [-1, 1]."""
    x = abs(x)
    return x * x / 6 if x < 1e-3 else x + log(-expm1(-2 * x) / (2 * x))


def _tilted_uniform(x: float) -> tuple[float, float]:
    """Return the mean and the variance of the density on [-1, 1] that is proportional to e^(xu)."""
    if abs(x) < 1e-3:
        return x / 3, 1 / 3
    coth = 1 / tanh(x)
    return coth - 1 / x, 1 / x**2 - (coth**2 - 1)


def _slack_moments(row: Row, tilt: float) -> tuple[float, float]:
    """Return the tilted mean and variance of minus the slack, measured from the row's centre.

    A continuous uniform variable is the discrete one plus an independent one of a single step.
    """
    wide, narrow = (_tilted_uniform(tilt * half) for half in (row.half_width, row.half_step))
    mean = wide[0] * row.half_width - narrow[0] * row.half_step
    return mean, max(0.0, wide[1] * row.half_width**2 - narrow[1] * row.half_step**2)


def _slack_correction(row: Row, tilt: float, precision: float) -> float:
    """Return the log of a factor that corrects for a slack's distribution not being Gaussian.

    If the slack has all of its row's conditional variance 1 / `precision`, the factor is the ratio
    of its true density at its mean to the Gaussian one. It fades as the slack's share falls.
    Without it, every constraint that never binds would raise the estimate by 8%.
    """
    x = tilt * row.half_width
    mean, variance = _tilted_uniform(x)
    log_ratio = x * mean - _log_sinhc(x) - log(2) + log(2 * pi * variance) / 2
    return log_ratio * min(1.0, _slack_moments(row, tilt)[1] * precision) ** 2


class _Cholesky:
    """The factor L of a positive semidefinite H = L L^T. A redundant row gets a pivot of 0."""

    def __init__(self, lower_triangle: list[list[float]]) -> None:
        self.lower: list[list[float]] = []
        for entries in lower_triangle:
            row = self._forward(entries[:-1])
            pivot = entries[-1] - sum(map(mul, row, row))
            self.lower.append([*row, sqrt(pivot) if pivot > _SINGULAR * entries[-1] else 0.0])

    def solve(self, vector: Sequence[float]) -> list[float]:
        """Return x with H x = vector, and with 0 in the redundant rows."""
        result = self._forward(vector)
        for index, row in reversed(list(enumerate(self.lower))):
            result[index] = result[index] / row[index] if row[index] else 0.0
            for other in range(index):
                result[other] -= row[other] * result[index]
        return result

    def inverse_diagonal(self, index: int) -> float:
        """Return one diagonal entry of the inverse of H."""
        column = self._forward([float(other == index) for other in range(len(self.lower))])
        return sum(entry * entry for entry in column)

    def _forward(self, vector: Sequence[float]) -> list[float]:
        """Return x with L x = vector."""
        result: list[float] = []
        for row, entry in zip(self.lower, vector, strict=True):
            result.append((entry - sum(map(mul, row, result))) / row[-1] if row[-1] else 0.0)
        return result
