"""A guess at the number of solutions, from the means and covariances of the sums alone.

Sums of many items are nearly Gaussian (Mertens, "Phase Transition in the Number Partitioning
Problem"). The guess only sets how long the first search is.
"""

from math import e, erfc, exp, expm1, inf, log2, pi, sqrt
from typing import NamedTuple

from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import Not, conjuncts
from nppc.encoding.table_sums import CodeIn, Predicate, Range, as_range

_MOST_CORRELATED = 24
_FAR = 30.0


def log_expected_solutions(encoding: Encoding) -> float:
    """log2 of the solutions to expect in the searched space, given that there is one."""
    states = log2(encoding.size) + (len(encoding.pivots.groups) if encoding.pivots else 0)
    if not encoding.skips_unused_codes:
        states += sum(log2(len(group.rows)) - group.bits for group in encoding.groups)
    expected = states + _log_probability(encoding, encoding.predicate)
    if expected < 6:
        # The mean of a Poisson number that is not 0.
        mean = 2 ** max(expected, -_FAR)
        expected = log2(mean / -expm1(-mean))
    return min(expected, log2(encoding.size))


def _log_probability(encoding: Encoding, test: Predicate) -> float:
    if isinstance(test, CodeIn):
        return log2(len(test.codes) / len(encoding.groups[test.group].rows))
    if isinstance(test, Not) and not as_range(test):
        rest = 1 - 2 ** _log_probability(encoding, test.arg)
        return log2(rest) if rest > 0 else -inf
    total, windows = 0.0, []
    for conjunct in conjuncts(test):
        if (bound := as_range(conjunct)) is None:
            total += _log_probability(encoding, conjunct)
        elif bound.form.derived:
            total += log2(bound.high - bound.low + 1) - log2(bound.form.most - bound.form.least + 1)
        else:
            windows.append(_window(encoding, bound))
    windows.sort(key=lambda window: window.log_width)
    for start in range(0, len(windows), _MOST_CORRELATED):
        total += _log_joint(windows[start : start + _MOST_CORRELATED])
    return min(total, 0.0)


class _Window(NamedTuple):
    """A range about its sum's mean, in units of the sum's whole spread."""

    low: float
    high: float
    log_width: float
    loadings: dict[tuple[int, int], float]
    """The dot product of two sums' loadings is their covariance."""


def _window(encoding: Encoding, bound: Range) -> _Window:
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


def _log_joint(windows: list[_Window]) -> float:
    """Each range in turn, with the other sums updated as if it were known to hold."""
    covariance = [
        [sum(x * b.loadings.get(key, 0) for key, x in a.loadings.items()) for b in windows]
        for a in windows
    ]
    shifts = [0.0] * len(windows)
    total = 0.0
    for i, window in enumerate(windows):
        deviation = sqrt(max(covariance[i][i], 1e-12))
        ends = ((end - shifts[i]) / deviation for end in (window.low, window.high))
        low, high = (max(-_FAR, min(_FAR, end)) for end in ends)
        log_probability, mean, variance = _truncated(low, high, window.log_width - log2(deviation))
        total += log_probability
        slopes = [value / deviation for value in covariance[i]]
        for j, row in enumerate(covariance):
            shifts[j] += slopes[j] * mean
            row[:] = [c - slopes[j] * s * (1 - variance) for c, s in zip(row, slopes, strict=True)]
    return total


def _truncated(low: float, high: float, log_width: float) -> tuple[float, float, float]:
    """Of a standard normal between the ends: log2 of the probability, the mean and the variance."""
    middle = (low + high) / 2
    if high - low < 0.01:
        return log_width - middle**2 / 2 * log2(e) - log2(2 * pi) / 2, middle, 0.0
    near, far = (low, high) if middle > 0 else (-high, -low)
    probability = (erfc(near / sqrt(2)) - erfc(far / sqrt(2))) / 2
    at_low, at_high = (exp(-(end**2) / 2) / sqrt(2 * pi) / probability for end in (low, high))
    mean = at_low - at_high
    return log2(probability), mean, max(0.0, 1 + low * at_low - high * at_high - mean**2)
