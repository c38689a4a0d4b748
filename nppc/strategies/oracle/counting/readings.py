"""One circuit's samples, and how likely they are where sin(t)**2 of the states are marked."""

from collections import Counter
from collections.abc import Mapping
from math import ceil, exp, log, pi
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from nppc.strategies.oracle.schedule import clean_sine

Reals = NDArray[np.float64]

_NEVER = 1e-300
"""Stands for a chance of 0, so that logarithms stay finite."""
_NOISE_SHARE = 0.5


class Reading(Protocol):
    shots: int
    hits: int
    """The shots that could not have come without a solution."""
    information: float
    """Fisher's, on t, or more. The likelihood changes little over one over its root."""

    def hit_chance(self, angle: float) -> float: ...

    def log_likelihood(self, angles: Reals) -> Reals: ...

    def window(self, log_alpha: float) -> tuple[float, float]:
        """Angles that hold t between them, but for a chance of alpha."""


class Hits:
    """Each shot hits with sin(`turns` t)**`power`."""

    def __init__(self, hits: int, shots: int, turns: int, power: int) -> None:
        self.hits, self.shots = hits, shots
        self.information = 2.0 * power * turns**2 * shots
        self._turns, self._power = float(turns), power

    def hit_chance(self, angle: float) -> float:
        return clean_sine(self._turns * angle) ** self._power

    def log_likelihood(self, angles: Reals) -> Reals:
        chance = np.sin(self._turns * angles) ** self._power
        return self.hits * _log(chance) + (self.shots - self.hits) * _log(1 - chance)

    def window(self, log_alpha: float) -> tuple[float, float]:
        return 0, pi / 2


class Phases:
    """Outcomes y of phase estimation, which gather about t / pi and -t / pi of a full turn.

    On a noisy device the fit allows for a share of outcomes that are pure chance, so that these do
    not drag it off the peak.
    """

    def __init__(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> None:
        self._size = 1 << precision
        self._folded: Counter[int] = Counter()
        for outcome, count in counts.items():
            self._folded[min(outcome, self._size - outcome)] += count
        self._noise = 0 if noiseless else _NOISE_SHARE
        self.shots = self._folded.total()
        self.hits = self.shots - self._folded[0]
        self.information = 4 / 3 * self._size**2 * self.shots

    def hit_chance(self, angle: float) -> float:
        return max(0.0, 1 - float(self._chance(0, np.array([angle]))[0]))

    def log_likelihood(self, angles: Reals) -> Reals:
        total = np.zeros(len(angles))
        for outcome, count in self._folded.items():
            chance = self._chance(outcome, angles)
            total += count * _log(chance + self._noise * (1 / self._size - chance))
        return total

    def window(self, log_alpha: float) -> tuple[float, float]:
        """About the median, which strays only if half of the shots do.

        One shot is off by more than k outcomes with a chance of at most 1 / (2k - 2): Brassard,
        Høyer, Mosca and Tapp, "Quantum Amplitude Amplification and Estimation", theorem 11.
        """
        log_straying = (log_alpha - self.shots * log(2)) / ceil(self.shots / 2)
        if self._noise or -log_straying > log(self._size):
            return 0, pi / 2
        reach = ceil(1 + exp(-log_straying) / 2)
        outcomes, counts = zip(*sorted(self._folded.items()), strict=True)
        median = outcomes[np.searchsorted(np.cumsum(counts), self.shots / 2)]
        step = pi / self._size
        return max(0, (median - reach) * step), min(pi / 2, (median + reach) * step)

    def _chance(self, outcome: int, angles: Reals) -> Reals:
        both = np.array([[1], [-1]]) * angles / pi + outcome / self._size
        off = both - np.rint(both)
        chance: Reals = np.mean((np.sinc(off * self._size) / np.sinc(off)) ** 2, axis=0)
        return chance


def _log(chances: Reals) -> Reals:
    return np.log(np.maximum(chances, _NEVER))
