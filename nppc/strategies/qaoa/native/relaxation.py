"""What the linear relaxation says of the limits: a price for each, and a warm start.

    price:  the dual L of the linear program, in which each factor may mix its ways
    warm:   chance(way) ~ exp(-t cost(way) - m . loads(way))

t is `_SHARPNESS` over the doubt: the mean spread of a factor's reduced cost, cost + L . loads, plus
the price of the room that whole items leave unused. The multipliers m, which begin as t L, bring
each mean load within its limit: that is the distribution of greatest entropy. All of it takes
polynomial time.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize

from nppc.circuit.algorithms.mixers import Exchange, StartFactor, Ways
from nppc.ising.bits import Linear
from nppc.strategies.qaoa.design import Floats

_SHARPNESS = 2.7
_WASTE = 1.5
"""Of n items, a good choice leaves room unused for about this many, over n."""
_LEAST_CHANCE = 0.05
"""Of an item's rarer way. A mixer hardly moves an item whose start is sure."""
_MOST_DOUBTS = 0.8
"""The least chances of all factors together, so that they do not break the limits."""
_RIDGE = 1e-4


class Relaxation:
    """Each limit is a form that must be at most 0. `slopes` are the cost's, for each qubit."""

    def __init__(self, factors: Sequence[StartFactor], slopes: Floats, limits: Sequence[Linear]):
        self._factors = factors
        self._largest = [max(abs(own) for _, own in limit.terms) for limit in limits]
        rows, self._room = np.zeros((len(limits), len(slopes))), np.zeros(len(limits))
        for k, (limit, largest) in enumerate(zip(limits, self._largest, strict=True)):
            rows[k, [bit for bit, _ in limit.terms]] = [own / largest for _, own in limit.terms]
            reach = (len(slopes) + 1) * largest
            self._room[k] = max(-reach, min(reach, -limit.constant)) / largest
        # A variable is a way, or a qubit of an `Exchange`. It sets some of the qubits.
        owned = [_variables(factor) for factor in factors]
        self._owners = np.repeat(np.arange(len(factors)), [len(own) for own in owned])
        self._firsts = np.flatnonzero(np.diff(self._owners, prepend=-1))
        sets = [qubits for own in owned for qubits in own]
        self._costs = np.array([slopes[qubits].sum() for qubits in sets])
        self._loads = np.column_stack([rows[:, qubits].sum(axis=1) for qubits in sets])
        self._ones = np.array([f.ones if isinstance(f, Exchange) else 1 for f in factors])

    @property
    def prices(self) -> list[Fraction]:
        """For a unit of each limit's form, in the units of the slopes."""
        pairs = zip(self._duals.tolist(), self._largest, strict=True)
        return [Fraction(f"{dual:.3g}") / largest for dual, largest in pairs]

    def warm(self) -> list[StartFactor]:
        """The factors, with chances that lean towards good assignments within the limits."""
        leans = np.array([isinstance(f, Ways) and f.size > 1 for f in self._factors])
        if not leans.any():
            return list(self._factors)
        priced = self._duals @ self._loads
        reduced, waste = (self._spans(own)[leans].mean() for own in (self._costs + priced, priced))
        spread = reduced + _WASTE * waste / leans.sum()
        steepness = _SHARPNESS / spread if spread > 1e-7 else 0.0

        def tilted(multipliers: Floats) -> tuple[float, Floats]:
            """The log of the partition function, and the mean of each variable."""
            logs = (-steepness * self._costs - multipliers @ self._loads) * leans[self._owners]
            sums = np.logaddexp.reduceat(logs, self._firsts)
            means = np.exp(logs - sums[self._owners]) * self._ones[self._owners]
            rigid = means * ~leans[self._owners]
            return sums[leans].sum() - multipliers @ self._loads @ rigid, means

        first = steepness * self._duals

        def dual(multipliers: Floats) -> tuple[float, Floats]:
            (value, means), moved = tilted(multipliers), multipliers - first
            value += multipliers @ self._room + _RIDGE * (moved @ moved) / 2
            return value, self._room - self._loads @ means + _RIDGE * moved

        found = minimize(dual, first, jac=True, method="L-BFGS-B", bounds=[(0, None)] * len(first))
        least = min(_LEAST_CHANCE, _MOST_DOUBTS / leans.sum())
        chances = np.split(tilted(found.x)[1], self._firsts[1:])
        return [
            _with_chances(factor, own, least) if isinstance(factor, Ways) else factor
            for factor, own in zip(self._factors, chances, strict=True)
        ]

    def _spans(self, values: Floats) -> Floats:
        """By how much the values of each factor's variables differ."""
        return np.maximum.reduceat(values, self._firsts) - np.minimum.reduceat(values, self._firsts)

    @cached_property
    def _duals(self) -> Floats:
        count = len(self._costs)
        sums: Any = sparse.csr_array((np.ones(count), (self._owners, np.arange(count))))
        found = linprog(self._costs, self._loads, self._room, sums, self._ones, (0, 1))
        if not found.success:
            return np.zeros(len(self._room))
        return np.asarray(np.maximum(0, -found.ineqlin.marginals), float)


def _variables(factor: StartFactor) -> list[list[int]]:
    if isinstance(factor, Exchange):
        return [[qubit] for qubit in factor.qubits]
    return [[q for k, q in enumerate(factor.qubits) if way >> k & 1] for way in factor.ways]


def _with_chances(factor: Ways, chances: Floats, least: float) -> Ways:
    """Rounded, so that a tilt which is only the optimizer's error leaves them even."""
    if np.ptp(chances) < 1e-3:
        return factor
    raised = np.maximum(chances.round(6), least / (factor.size - 1))
    return factor._replace(chances=tuple((raised / raised.sum()).tolist()))
