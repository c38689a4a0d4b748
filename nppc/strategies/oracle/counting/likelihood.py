"""Maximum-likelihood estimation of the number of marked states, with a confidence interval.

Let a fraction sin(t)**2 of the searched states be marked. The samples of each circuit form an
`Observation`, whose likelihood is a function of t.

The interval keeps each count whose likelihood is at least alpha times the mean likelihood of all
counts. The ratio of that mean to the true count's likelihood is a martingale, so by Ville's
inequality the true count is ever dropped with probability at most alpha. This holds for any number
of shots, and even though later circuits are chosen from earlier samples.
"""

from collections import Counter
from collections.abc import Mapping
from math import ceil, exp, floor, log, pi, sin, sqrt
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from nppc.strategies.oracle.schedule import snapped_sine

Reals = NDArray[np.float64]

_LEAST_PROBABILITY = 1e-300
"""Replaces a probability of 0, so that logarithms stay finite."""
_NOISE_FRACTION = 0.5
"""On a noisy device, this fraction of the phase outcomes is modelled as uniformly random."""
_MIN_GRID_POINTS, _MAX_GRID_POINTS = 2**10, 2**17
_ALPHA_SHARES = 256
"""The likelihood test uses alpha / 2, and each observation's `angle_bounds` alpha / this."""


class Observation(Protocol):
    """The samples of one circuit, as a statistical model in the angle t."""

    shots: int
    successes: int
    """The shots whose outcome would be impossible without a solution."""
    information: float
    """An upper bound I on the Fisher information. The likelihood varies little over 1 / sqrt(I)."""

    def success_probability(self, angle: float) -> float:
        """Return the probability that a shot is a success, if t is this angle."""

    def log_likelihood(self, angles: Reals) -> Reals:
        """Return the log-likelihood of the samples at each angle."""

    def angle_bounds(self, log_alpha: float) -> tuple[float, float]:
        """Return an interval that holds t with probability at least 1 - alpha."""


class BinomialObservation(Observation):
    """Shots that each succeed with probability sin(`multiple` * t)**`power`."""

    def __init__(self, successes: int, shots: int, multiple: int, power: int) -> None:
        self.successes, self.shots = successes, shots
        self.information = 2.0 * power * multiple**2 * shots
        self._multiple, self._power = float(multiple), power

    def success_probability(self, angle: float) -> float:
        """Return sin(multiple * angle)**power."""
        return snapped_sine(self._multiple * angle) ** self._power

    def log_likelihood(self, angles: Reals) -> Reals:
        """Return the binomial log-likelihood at each angle, up to a constant."""
        probability = np.sin(self._multiple * angles) ** self._power
        failures = self.shots - self.successes
        return self.successes * _safe_log(probability) + failures * _safe_log(1 - probability)

    def angle_bounds(self, log_alpha: float) -> tuple[float, float]:
        """Return the whole range of t, which only the likelihood narrows."""
        return 0, pi / 2


class PhaseObservation(Observation):
    """Outcomes y of phase estimation on p qubits. y / 2**p clusters at t / pi and at 1 - t / pi.

    On a noisy device the model includes uniformly random outcomes, so that they do not pull the
    estimate away from the peak.
    """

    def __init__(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> None:
        self._size = 1 << precision
        self._folded_counts: Counter[int] = Counter()
        """The counts, with the outcomes y and 2**p - y merged."""
        for outcome, count in counts.items():
            self._folded_counts[min(outcome, self._size - outcome)] += count
        self._noise = 0 if noiseless else _NOISE_FRACTION
        self.shots = self._folded_counts.total()
        self.successes = self.shots - self._folded_counts[0]
        self.information = 4 / 3 * self._size**2 * self.shots

    def success_probability(self, angle: float) -> float:
        """Return the probability of an outcome other than 0."""
        return max(0.0, 1 - float(self._outcome_probability(0, np.array([angle]))[0]))

    def log_likelihood(self, angles: Reals) -> Reals:
        """Return the multinomial log-likelihood at each angle, up to a constant."""
        total = np.zeros(len(angles))
        for outcome, count in self._folded_counts.items():
            ideal = self._outcome_probability(outcome, angles)
            total += count * _safe_log(ideal + self._noise * (1 / self._size - ideal))
        return total

    def angle_bounds(self, log_alpha: float) -> tuple[float, float]:
        """Return an interval for t around the median outcome.

        The interval misses t only if at least half of the shots are outliers. One shot is off by
        more than k outcomes with probability at most 1 / (2k - 2): Brassard, Høyer, Mosca and Tapp,
        "Quantum Amplitude Amplification and Estimation", theorem 11.
        """
        log_outlier_probability = (log_alpha - self.shots * log(2)) / ceil(self.shots / 2)
        if self._noise or -log_outlier_probability > log(self._size):
            return 0, pi / 2
        radius = ceil(1 + exp(-log_outlier_probability) / 2)
        outcomes, counts = zip(*sorted(self._folded_counts.items()), strict=True)
        median = outcomes[np.searchsorted(np.cumsum(counts), self.shots / 2)]
        step = pi / self._size
        return max(0, (median - radius) * step), min(pi / 2, (median + radius) * step)

    def _outcome_probability(self, outcome: int, angles: Reals) -> Reals:
        """Return the ideal probability of an outcome: the Fejér kernel, averaged over t and -t."""
        phases = np.array([[1], [-1]]) * angles / pi + outcome / self._size
        offset = phases - np.rint(phases)
        probability: Reals = np.mean((np.sinc(offset * self._size) / np.sinc(offset)) ** 2, axis=0)
        return probability


class CountEstimate:
    """The most likely number of marked states, `best`, and its interval from `low` to `high`."""

    def __init__(self, states: int, log_alpha: float) -> None:
        self.low, self.best, self.high = 0, 0, states
        self.observations: list[Observation] = []
        self._states = states
        self._log_alpha = log_alpha

    @property
    def is_exact(self) -> bool:
        """Return whether the interval holds a single count."""
        return self.low == self.high

    def add(self, observation: Observation) -> None:
        """Update the estimate and narrow the interval with the samples of another circuit."""
        self.observations.append(observation)
        angle_bounds = observation.angle_bounds(self._log_alpha - log(_ALPHA_SHARES))
        low, high = (self._states * sin(angle) ** 2 for angle in angle_bounds)
        if floor(low) <= self.high and ceil(high) >= self.low:
            self.low, self.high = max(self.low, floor(low)), min(self.high, ceil(high))
        grid, resolves_peaks = self._grid()
        logs = self.log_likelihood(grid)
        self.best = int(grid[logs.argmax()])
        if resolves_peaks and len(grid) > 1:
            # Omitting the counts already dropped only lowers the mean, which is conservative.
            relative = np.exp(logs - logs.max())
            mean = min(1, relative @ np.gradient(grid) / (self._states + 1))
            kept = np.flatnonzero(logs - logs.max() >= log(mean) + self._log_alpha - log(2))
            if kept[0] > 0:
                self.low = int(grid[kept[0] - 1]) + 1
            if kept[-1] < len(grid) - 1:
                self.high = int(grid[kept[-1] + 1]) - 1

    def angles(self, marked: Reals) -> Reals:
        """Return t, where sin(t)**2 = marked / states, for each number of marked states."""
        angles: Reals = np.arctan2(np.sqrt(marked), np.sqrt(float(self._states) - marked))
        return angles

    def log_likelihood(self, marked: Reals) -> Reals:
        """Return the log-likelihood of all observations, for each number of marked states."""
        angles = self.angles(marked)
        terms = (observation.log_likelihood(angles) for observation in self.observations)
        return sum(terms, np.zeros(len(angles)))

    def _grid(self) -> tuple[Reals, bool]:
        """Return candidate counts in the interval, and whether no peak can hide between them."""
        ends = np.array([self.low, self.high], np.float64)
        first, last = self.angles(ends)
        information = sum(observation.information for observation in self.observations)
        needed = 2 * (last - first) * sqrt(information)
        points = min(_MAX_GRID_POINTS, max(_MIN_GRID_POINTS, ceil(needed)))
        if self.high - self.low < points:
            return ends[0] + np.arange(self.high - self.low + 1), True
        between = np.rint(float(self._states) * np.sin(np.linspace(first, last, points)) ** 2)
        return np.unique(np.concatenate([ends, between.clip(*ends)])), bool(needed <= points)


def _safe_log(probabilities: Reals) -> Reals:
    return np.log(np.maximum(probabilities, _LEAST_PROBABILITY))
