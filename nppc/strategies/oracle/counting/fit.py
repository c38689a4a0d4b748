"""The number of marked states that fits all readings best, and an interval that holds it.

The interval keeps each number whose likelihood is at least alpha times the mean likelihood of
all numbers. The ratio of that mean to the true number's likelihood is a martingale, so by Ville's
inequality the truth is ever dropped with a chance of at most alpha. This holds at any number of
shots, and however later circuits were chosen from earlier samples.
"""

from math import ceil, floor, log, sin, sqrt

import numpy as np

from nppc.strategies.oracle.counting.readings import Reading, Reals

_LEAST_POINTS, _MOST_POINTS = 2**10, 2**17
_WINDOW_SHARES = 256
"""Half of alpha is the likelihood's. Each reading's window takes one of so many shares."""


class Fit:
    def __init__(self, states: int, log_alpha: float) -> None:
        self.low, self.best, self.high = 0, 0, states
        self.readings: list[Reading] = []
        self._states = states
        self._log_alpha = log_alpha

    @property
    def settled(self) -> bool:
        return self.low == self.high

    def add(self, reading: Reading) -> None:
        self.readings.append(reading)
        low, high = map(self._marked, reading.window(self._log_alpha - log(_WINDOW_SHARES)))
        if floor(low) <= self.high and ceil(high) >= self.low:
            self.low, self.high = max(self.low, floor(low)), min(self.high, ceil(high))
        numbers, fine = self._candidates()
        logs = self.log_likelihood(numbers)
        self.best = int(numbers[logs.argmax()])
        if fine and len(numbers) > 1:
            # Leaving out the numbers already dropped only lowers the mean, which keeps more.
            relative = np.exp(logs - logs.max())
            mean = min(1, relative @ np.gradient(numbers) / (self._states + 1))
            kept = np.flatnonzero(logs - logs.max() >= log(mean) + self._log_alpha - log(2))
            if kept[0] > 0:
                self.low = int(numbers[kept[0] - 1]) + 1
            if kept[-1] < len(numbers) - 1:
                self.high = int(numbers[kept[-1] + 1]) - 1

    def angles(self, marked: Reals) -> Reals:
        angles: Reals = np.arctan2(np.sqrt(marked), np.sqrt(float(self._states) - marked))
        return angles

    def log_likelihood(self, marked: Reals) -> Reals:
        angles = self.angles(marked)
        return sum((r.log_likelihood(angles) for r in self.readings), np.zeros(len(angles)))

    def _marked(self, angle: float) -> float:
        return self._states * sin(angle) ** 2

    def _candidates(self) -> tuple[Reals, bool]:
        """Numbers in the interval, and whether the likelihood can hide no peak between them."""
        ends = np.array([self.low, self.high], np.float64)
        first, last = self.angles(ends)
        needed = 2 * (last - first) * sqrt(sum(reading.information for reading in self.readings))
        points = min(_MOST_POINTS, max(_LEAST_POINTS, ceil(needed)))
        if self.high - self.low < points:
            return ends[0] + np.arange(self.high - self.low + 1), True
        between = np.rint(float(self._states) * np.sin(np.linspace(first, last, points)) ** 2)
        return np.unique(np.concatenate([ends, between.clip(*ends)])), bool(needed <= points)
