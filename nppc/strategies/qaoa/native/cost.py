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
_PENALTY_SPREAD = 2
"""Over that of the objective."""
_FLAT = 1e-9

_RAMPS = {
    "switched": (0.47, 0.55),
    "linear": (1.15, 0.6),
    "squares": (1.8, 0.45),
    "products": (0.8, 0.55),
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
        squares = any(weight > 0 and len(own.terms) > 2 for weight, own in self._form.cost.squares)
        kind = "linear" if self.spins.is_linear else "squares" if squares else "products"
        gamma, beta = _RAMPS["switched" if self.whole else kind]
        gamma, beta = _GROVER_RAMP if grover else (gamma * sqrt(max(1, self._items)), beta)
        return gamma if self.whole or not self._step else min(
            gamma, pi * self._spread / self._step
        ), beta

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
    share = _PENALTY_SPREAD * Fraction(spreads[0] / spreads[1]) * aim.scale / owed.scale
    return form.penalty * Fraction(1, 1 << (1 // share).bit_length()) if share < 1 else None
