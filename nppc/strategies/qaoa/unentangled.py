"""The layers of `qaoa` with nothing that joins two factors of the start, trained the same way.

Each factor feels only a field of its own, so the state stays a product, which a classical computer
can sample at any size. What this circuit reaches was learnt by training, and owes nothing to
entanglement.
"""

from collections.abc import Sequence

import numpy as np

from nppc.circuit.algorithms.mixers import Ways
from nppc.strategies.qaoa.design import AnsatzSettings, Floats
from nppc.strategies.qaoa.losses import Ranking
from nppc.strategies.qaoa.native.spins import way_bits

_STEP = 1e-6


class ProductLayers:
    """`slopes` are the cost's, for each qubit. The first factor is `ranking`'s fastest axis."""

    def __init__(
        self, factors: Sequence[Ways], slopes: Floats, ranking: Ranking, settings: AnsatzSettings
    ) -> None:
        self._sizes = [factor.size for factor in factors]
        self._start, self._fields = np.zeros((2, len(factors), max(self._sizes)))
        for k, (qubits, ways, chances) in enumerate(factors):
            self._start[k, : len(ways)] = np.sqrt(chances)
            self._fields[k, : len(ways)] = slopes[list(qubits)] @ way_bits(ways, len(qubits))
        self._ranking, self._settings = ranking, settings

    def chances(self, parameters: Floats) -> Floats:
        return joint(self._split(self._marginals(parameters[None])[0]))[-1]

    def value(self, parameters: Floats) -> float:
        return self._ranking.loss(self._settings, self.chances(parameters))[0]

    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        """The loss by each factor's chances exactly, and those by central differences."""
        steps = _STEP * np.eye(len(parameters))
        marginals = self._marginals(np.vstack([parameters, parameters + steps, parameters - steps]))
        own = self._split(marginals[0])
        joints = joint(own)
        value, rest = self._ranking.loss(self._settings, joints[-1])
        by_chance = np.zeros_like(self._start)
        for k, size in reversed(list(enumerate(self._sizes))):
            rest = rest.reshape(size, -1)
            by_chance[k, :size], rest = rest @ joints[k], own[k] @ rest
        above, below = np.split(marginals[1:], 2)
        return value, np.einsum("pfw,fw->p", above - below, by_chance) / (2 * _STEP)

    def _marginals(self, rows: Floats) -> Floats:
        """For each row of parameters, the chance of each way of each factor."""
        state = self._start + np.zeros((len(rows), 1, 1), complex)
        for gamma, beta in rows.T.reshape(-1, 2, len(rows), 1, 1):
            state = state * np.exp(-1j * gamma * self._fields)
            overlaps = (state * self._start).sum(axis=2, keepdims=True)
            state = state + (np.exp(-2j * beta) - 1) * overlaps * self._start
        return np.asarray(np.abs(state) ** 2)

    def _split(self, marginals: Floats) -> list[Floats]:
        return [own[:size] for own, size in zip(marginals, self._sizes, strict=True)]


def joint(marginals: Sequence[Floats]) -> list[Floats]:
    """The joint chances of the first 0, 1, 2, ... independent factors."""
    found = [np.ones(1)]
    for own in marginals:
        found.append(np.outer(own, found[-1]).ravel())
    return found
