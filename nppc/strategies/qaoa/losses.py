"""Losses that look at the good end of the shots, by the program's own conditions and objective.

With the costs c_0 < c_1 < ... of the solutions, and what is no solution above them all:

    cvar     the mean cost of the best share alpha of the shots (Barkoutsos et al.)
    best_of  log sum (c_(j+1) - c_j) P(cost > c_j)^draws: the expected gap of the best draw

A loss gives its slope in each state's chance, so its gradient is that of a diagonal observable.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.strategies.qaoa.design import AnsatzSettings, Floats

_NO_SOLUTION = 0.1
"""How far above the worst solution it counts, where the solutions span 1."""
_SURE = 1e-9
"""Added to each chance of a worse cost, so that a sure optimum has a finite loss."""


@dataclass(frozen=True, eq=False)
class Ranking:
    """How good each state is."""

    feasible: NDArray[np.bool_]
    costs: NDArray[Any]

    def chance(self, chances: Floats, cost: int) -> float:
        """Of a solution of at most this cost."""
        return min(1.0, float(chances[self.feasible & (self.costs <= cost)].sum()))

    def loss(self, settings: AnsatzSettings, chances: Floats) -> tuple[float, Floats]:
        """Its value, and its slope in each chance. For `mean` it is the mean of the levels."""
        levels, ranks = self._levels
        shares = np.bincount(ranks, chances, len(levels))
        steps, worse = np.diff(levels), np.clip(np.cumsum(shares[:0:-1])[::-1], 0, 1)
        if settings.loss == "best_of":
            # Over the largest chance, the powers neither vanish nor lose their slope.
            top = float(worse.max(initial=0)) + _SURE
            powers = steps * ((worse + _SURE) / top) ** settings.draws
            gap = float(powers.sum()) or 1.0
            value = log(gap) + settings.draws * log(top)
            rises = settings.draws * powers / (gap * (worse + _SURE))
        else:
            alpha = settings.alpha if settings.loss == "cvar" else 1.0
            within = np.maximum(worse - (1 - alpha), 0) / alpha
            value, rises = float(steps @ within), steps * (within > 0) / alpha
        return value, np.concatenate([[0.0], np.cumsum(rises)])[ranks]

    @cached_property
    def _levels(self) -> tuple[Floats, NDArray[np.int64]]:
        """The distinct costs, from 0 up to about 1, and which of them each state has."""
        costs, found = np.unique(self.costs[self.feasible], return_inverse=True)
        ranks = np.full(len(self.costs), len(costs))
        ranks[self.feasible] = found
        exact = costs.tolist()
        levels = [(cost - exact[0]) / (exact[-1] - exact[0] or 1) for cost in exact]
        return np.array([*levels, 1 + _NO_SOLUTION]), ranks
