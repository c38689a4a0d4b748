"""An estimate of the number of solutions, from the means and covariances of the sums alone.

Sums of many items are nearly Gaussian (Mertens, "Phase Transition in the Number Partitioning
Problem"). The estimate only sets the length of the first search, or the first precision of a count.
"""

from math import e, erfc, exp, expm1, inf, log2, pi, sqrt
from typing import NamedTuple

from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import Not, conjuncts
from nppc.encoding.table_sums import CodeIn, Predicate, Range, as_range

_MAX_JOINT_RANGES = 24
"""Ranges are treated jointly in batches of this size, and the batches as independent."""
_MAX_DEVIATIONS = 30.0
"""The ends of a range are clipped to this many standard deviations, so that nothing underflows."""
_MIN_LOG_MEAN = -30.0
"""Below this log2 of the mean, the mean given that a solution exists is practically 1."""


def log_expected_solutions(encoding: Encoding) -> float:
    """Return log2 of the expected number of marked states, given that there is at least one."""
    log_states = log2(encoding.size) + (len(encoding.pivots.groups) if encoding.pivots else 0)
    if not encoding.skips_unused_codes:
        log_states += sum(log2(len(group.rows)) - group.bits for group in encoding.groups)
    expected = log_states + _log_probability(encoding, encoding.predicate)
    if expected < 6:
        # The mean of a Poisson variable, conditioned on its being at least 1.
        mean = 2 ** max(expected, _MIN_LOG_MEAN)
        expected = log2(mean / -expm1(-mean))
    return min(expected, log2(encoding.size))


def _log_probability(encoding: Encoding, predicate: Predicate) -> float:
    """Return log2 of the estimated probability that a random state satisfies the predicate."""
    if isinstance(predicate, CodeIn):
        return log2(len(predicate.codes) / len(encoding.groups[predicate.group].rows))
    if isinstance(predicate, Not) and not as_range(predicate):
        complement = 1 - 2 ** _log_probability(encoding, predicate.arg)
        return log2(complement) if complement > 0 else -inf
    total, windows = 0.0, []
    for conjunct in conjuncts(predicate):
        if (bound := as_range(conjunct)) is None:
            total += _log_probability(encoding, conjunct)
        elif bound.form.derived:
            total += log2(bound.high - bound.low + 1) - log2(bound.form.most - bound.form.least + 1)
        else:
            windows.append(_window(encoding, bound))
    windows.sort(key=lambda window: window.log_width)
    for start in range(0, len(windows), _MAX_JOINT_RANGES):
        total += _log_joint_probability(windows[start : start + _MAX_JOINT_RANGES])
    return min(total, 0.0)


class _Window(NamedTuple):
    """A range on a sum, shifted by the sum's mean and divided by `most` - `least` of the sum."""

    low: float
    high: float
    log_width: float
    loadings: dict[tuple[int, int], float]
    """The dot product of two sums' loadings is their covariance."""


def _window(encoding: Encoding, bound: Range) -> _Window:
    """Return the range as a `_Window`, with the sum's moments taken in the initial state."""
    form = bound.form
    spread = form.most - form.least
    tables = {group: [entry / spread for entry in table] for group, table in form.tables}
    mean = 0.0
    loadings: dict[tuple[int, int], float] = {}
    for groups, ones in encoding.fixed_sizes:
        count = len(groups)
        weights = [tables.pop(group, [0, 0])[1] for group in groups]
        average = sum(weights) / count
        mean += ones * average
        scale = sqrt(ones * (count - ones) / (count * max(1, count - 1)))
        loadings |= {(u, 0): (w - average) * scale for u, w in zip(groups, weights, strict=True)}
    for groups, size in encoding.bounded_numbers:
        for group in tables.keys() & groups:
            tables[group][1] *= (size - 1) / (2 ** len(groups) - 1)
    for group, table in tables.items():
        average = sum(table) / len(table)
        mean += average
        loadings.update({(group, c): (x - average) / sqrt(len(table)) for c, x in enumerate(table)})
    low = -inf if bound.low == form.least else (2 * bound.low - 1) / (2 * spread) - mean
    high = inf if bound.high == form.most else (2 * bound.high + 1) / (2 * spread) - mean
    return _Window(low, high, log2(bound.high - bound.low + 1) - log2(spread), loadings)


def _log_joint_probability(windows: list[_Window]) -> float:
    """Return log2 of the probability that jointly Gaussian sums all lie in their ranges.

    The ranges are taken in turn. After each, the means and covariances of the sums are conditioned
    on it, and the sums are again treated as Gaussian.
    """
    covariance = [
        [sum(x * b.loadings.get(key, 0) for key, x in a.loadings.items()) for b in windows]
        for a in windows
    ]
    shifts = [0.0] * len(windows)
    total = 0.0
    for i, window in enumerate(windows):
        deviation = sqrt(max(covariance[i][i], 1e-12))
        ends = ((end - shifts[i]) / deviation for end in (window.low, window.high))
        low, high = (max(-_MAX_DEVIATIONS, min(_MAX_DEVIATIONS, end)) for end in ends)
        log_probability, mean, variance = _truncated_normal(
            low, high, window.log_width - log2(deviation)
        )
        total += log_probability
        slopes = [value / deviation for value in covariance[i]]
        for j, row in enumerate(covariance):
            shifts[j] += slopes[j] * mean
            row[:] = [c - slopes[j] * s * (1 - variance) for c, s in zip(row, slopes, strict=True)]
    return total


def _truncated_normal(low: float, high: float, log_width: float) -> tuple[float, float, float]:
    """Return log2 P(low < Z < high) for a standard normal Z, and Z's mean and variance given that.

    `log_width` is log2(high - low), which a narrow range would lose to rounding.
    """
    middle = (low + high) / 2
    if high - low < 0.01:
        return log_width - middle**2 / 2 * log2(e) - log2(2 * pi) / 2, middle, 0.0
    near, far = (low, high) if middle > 0 else (-high, -low)
    probability = (erfc(near / sqrt(2)) - erfc(far / sqrt(2))) / 2
    at_low, at_high = (exp(-(end**2) / 2) / sqrt(2 * pi) / probability for end in (low, high))
    mean = at_low - at_high
    return log2(probability), mean, max(0.0, 1 + low * at_low - high * at_high - mean**2)
