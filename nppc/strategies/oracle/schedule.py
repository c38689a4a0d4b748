"""How many Grover iterations to try, and what it shows when they find nothing."""

from collections.abc import Iterator
from math import asin, cos, exp, floor, log, pi, sin, sqrt
from random import Random
from typing import NamedTuple

_CELL = 1.02
_ROUNDING = 2**-50


class Pace(NamedTuple):
    """A bound grows by `growth` a round, and a count is drawn from `least` of it up to it."""

    growth: float
    least: float


CAREFUL = Pace(6 / 5, 0)
"""It has a proved bound on its calls."""
BRISK = Pace(3 / 2, 3 / 4)
"""For single shots, of which short ones are wasted: a hit's chance goes with the count squared.
Where the share is p, it takes about 1.16 / sqrt(p) calls, and the careful pace 1.41 / sqrt(p)."""


def best_iterations(log_share: float) -> int:
    """The count that best finds a share 2**`log_share` of the states. It may be 0, or vast."""
    if log_share > -60:
        return floor(pi / (4 * asin(sqrt(min(1.0, 2**log_share)))) * (1 - 1e-12))
    doublings, rest = divmod(-log_share / 2, 1)
    return floor(pi / 4 * 2 ** (rest + 30)) << int(doublings) >> 30


def success_chance(solutions: float, states: int, iterations: int) -> float:
    return clean_sine((2 * iterations + 1) * asin(sqrt(solutions / states))) ** 2


def clean_sine(angle: float) -> float:
    """0 where the angle is a multiple of pi but for its rounding."""
    return sin(angle) if abs(sin(angle)) > angle * _ROUNDING else 0.0


def growing(states: int, rng: Random, pace: Pace = CAREFUL) -> Iterator[int]:
    """Random counts below a growing bound, after Boyer, Brassard, Høyer and Tapp, "Tight bounds
    on quantum searching". It starts again once the bound has passed the root of `states`.
    """
    while True:
        bound = 1.0
        while bound**2 <= states * pace.growth**2:
            yield floor(rng.uniform(pace.least, 1) * bound)
            bound *= pace.growth


class Misses:
    """Bounds the chance that rounds miss a solution, whatever the number of solutions is.

    With sin(t)**2 of the states marked, a shot of k iterations misses with cos((2k + 1)t)**2.
    The values that t can take are cut into cells, and each keeps its worst case.
    """

    def __init__(self, states: int) -> None:
        self._cells = []
        solutions = 1
        while solutions <= states:
            most = min(states, floor(solutions * _CELL**2))
            self._cells.append((asin(sqrt(solutions / states)), asin(sqrt(most / states))))
            solutions = most + 1
        self._logs = [0.0] * len(self._cells)

    def add(self, iterations: int, shots: int) -> None:
        """Count in a round that found nothing."""
        for number, cell in enumerate(self._cells):
            low, high = ((2 * iterations + 1) * end for end in cell)
            if low // pi == high // pi:
                self._logs[number] += shots * log(max(cos(low) ** 2, cos(high) ** 2, 1e-300))

    @property
    def chance(self) -> float:
        """Never rounded down to 0, which would claim a proof."""
        return max(1e-15, exp(max(self._logs)))
