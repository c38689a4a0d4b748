"""An Ising form in doubles, and draws from a start state, by which a cost is scaled."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.algorithms.mixers import Exchange, StartFactor
from nppc.ising import Ising
from nppc.strategies.qaoa.design import Floats, normalised

Bits = NDArray[np.uint8]
"""Row q holds qubit q of each state."""

_DRAWS = 4096


class SpinCost:
    """The cost less its constant, over `scale`."""

    def __init__(self, form: Ising) -> None:
        _, firsts, seconds, values = form.weights
        self.weights, self.scale = normalised(values.tolist(), form.unit)
        self._couplings = np.zeros((form.num_qubits, form.num_qubits))
        self._couplings[firsts, seconds] = self.weights
        self._fields = self._couplings.diagonal().copy()
        np.fill_diagonal(self._couplings, 0)
        self.is_linear = not self._couplings.any()

    def values(self, bits: Bits) -> Floats:
        spins = 1.0 - 2.0 * bits
        values: Floats = self._fields @ spins
        if not self.is_linear:
            values += np.einsum("qs,qs->s", self._couplings @ spins, spins)
        return values

    def slopes(self, ones: Floats) -> Floats:
        """What setting each qubit adds, where the others are 1 with these chances."""
        spins = 1 - 2 * ones
        slopes: Floats = -2 * (self._fields + self._couplings @ spins + spins @ self._couplings)
        return slopes


def chances_of_one(factors: Sequence[StartFactor]) -> Floats:
    ones = np.zeros(sum(len(factor.qubits) for factor in factors))
    for factor in factors:
        own = list(factor.qubits)
        if isinstance(factor, Exchange):
            ones[own] = factor.ones / len(own)
        else:
            ones[own] = way_bits(factor.ways, len(own)) @ factor.chances
    return ones


def drawn(factors: Sequence[StartFactor]) -> Bits:
    """Always the same draws, so that a program always gives the same circuit."""
    rng = np.random.default_rng(0)
    bits = np.zeros((sum(len(factor.qubits) for factor in factors), _DRAWS), np.uint8)
    for factor in factors:
        own = list(factor.qubits)
        if isinstance(factor, Exchange):
            row = np.arange(len(own))[:, None] < np.full(_DRAWS, factor.ones)
            bits[own] = rng.permuted(row, axis=0)
        else:
            chosen = rng.choice(factor.size, _DRAWS, p=factor.chances)
            bits[own] = way_bits(factor.ways, len(own))[:, chosen]
    return bits


def way_bits(ways: Sequence[int], qubits: int) -> Bits:
    return np.array([[way >> k & 1 for way in ways] for k in range(qubits)], np.uint8)
