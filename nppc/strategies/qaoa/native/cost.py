"""The cost of a native ansatz, scaled so that it has a standard deviation of 1 at the start.

    f = flag H + (1 - flag) level     with a warm start and a linear H
    f = H + price + (1 - flag) step   otherwise

The level is the mean of H over the start's solutions. The price is that of the limits' loads, for
the items whose start does not lean. Means and deviations are taken over draws from the start.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import pi, sqrt

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.algorithms.alternating import SwitchedCost
from nppc.circuit.algorithms.ansatz import ItemQubits
from nppc.circuit.algorithms.mixers import Exchange, StartFactor
from nppc.circuit.oracle.switch import Switch
from nppc.ising import Ising
from nppc.ising.objective import Scaled
from nppc.strategies.qaoa.design import Floats
from nppc.strategies.qaoa.native.spins import Bits, SpinCost, drawn
from nppc.strategies.qaoa.simulation import codes_of
from nppc.strategies.samples import judge

_PRICED_STEP, _PLAIN_STEP = 0.5, 2.0
"""In standard deviations of the rest of the cost."""
_RULE_SPREAD, _EQUATION_SPREAD = 1, 8
"""Of the penalties, over that of the objective. A long sum's spread is mostly in far misses."""
_FEW_TERMS = 3
_FLAT = 1e-9

_RAMPS = {
    "switched": (0.47, 0.55),
    "squares": (1.8, 0.45),
    "squares of free bits": (1.3, 0.3),
    "other": (1.15, 0.6),
}
"""By the kind of cost: the last gamma over the root of the number of items, and the first beta."""
_GROVER_RAMP = (1.5, 1.5)


class NativeCost:
    def __init__(
        self,
        form: Ising,
        prices: Sequence[Scaled],
        switch: Switch | None,
        factors: Sequence[StartFactor],
        warm: bool,
    ) -> None:
        self.priced = bool(prices)
        if prices:
            form = replace(form, cost=replace(form.cost, lines=(*form.cost.lines, *prices)))
        self.spins, self._form, self._switch = SpinCost(form), form, switch
        bits = drawn(factors)
        costs, holds = self.spins.values(bits), self._holds(bits)
        leaning = switch is not None and warm and not prices and self.spins.is_linear
        self.whole = bool(leaning and holds.any() and costs[holds].std() > _FLAT)
        if self.whole:
            self._step = float(costs[holds].mean())
        else:
            spread = float(costs.std())
            steps = _PRICED_STEP if prices else _PLAIN_STEP
            self._step = (steps * spread if spread > _FLAT else 1.0) * (switch is not None)
        spread = float(self._switched(costs, holds).std())
        self._spread = spread if spread > _FLAT else 1.0
        scale = self.spins.scale if self.spins.weights else Fraction(1)
        self.scale = scale * Fraction(self._spread)
        self.constant = form.weights.constant * form.unit
        self._free_bits = all(len(factor.qubits) == 1 for factor in factors)
        self._items = sum(len(f.qubits) if isinstance(f, Exchange) else f.size > 1 for f in factors)

    @property
    def gates(self) -> SwitchedCost:
        weights = [weight / self._spread for weight in self.spins.weights]
        terms, step = self._form.weights.terms, self._step / self._spread
        return SwitchedCost(terms, weights, self._switch, step, self.whole)

    def values(self, bits: Bits) -> Floats:
        return self._switched(self.spins.values(bits), self._holds(bits)) / self._spread

    def slopes(self, ones: Floats) -> Floats:
        """Of the cost without its switch, in the mean field of qubits with these chances of 1."""
        return self.spins.slopes(ones) / self._spread

    def ramp(self, grover: bool) -> tuple[float, float]:
        """The last gamma and the first beta. A step never turns by more than half a turn."""
        squares = "squares of free bits" if self._free_bits else "squares"
        kind = "switched" if self.whole else squares if _has_long_square(self._form) else "other"
        gamma, beta = _RAMPS[kind]
        gamma, beta = _GROVER_RAMP if grover else (gamma * sqrt(max(1, self._items)), beta)
        if self._step and not self.whole:
            gamma = min(gamma, pi * self._spread / self._step)
        return gamma, beta

    def _switched(self, costs: Floats, holds: NDArray[np.bool_]) -> Floats:
        return np.where(holds, costs, self._step + costs * (not self.whole))

    def _holds(self, bits: Bits) -> NDArray[np.bool_]:
        if self._switch is None:
            return np.ones(bits.shape[1], np.bool_)
        model, layout = (
            self._switch.model,
            ItemQubits(self._form.num_items, self._form.qubits_per_item),
        )
        return judge(model, codes_of(model, layout, bits))[0]


def soft_penalty(form: Ising, factors: Sequence[StartFactor]) -> Fraction | None:
    """A weight at which the penalties do not drown the objective; None where its own will do."""
    if form.penalty is None:
        return None
    bits = drawn(factors)
    aim, owed = (SpinCost(part) for part in (form.unpenalised, form.penalties))
    spreads = [float(part.values(bits).std()) for part in (aim, owed)]
    if min(spreads) < _FLAT:
        return None
    wanted = _EQUATION_SPREAD if _has_long_square(form.penalties) else _RULE_SPREAD
    share = wanted * Fraction(spreads[0] / spreads[1]) * aim.scale / owed.scale
    return form.penalty * Fraction(1, 1 << (1 // share).bit_length()) if share < 1 else None


def _has_long_square(form: Ising) -> bool:
    return any(weight > 0 and len(own.terms) > _FEW_TERMS for weight, own in form.cost.squares)
