"""State-vector simulation of QAOA on an Ising cost, with gradients by the adjoint method.

From |+...+>, each layer applies exp(-i/2 sum_t angle_t Z_t) over the terms t, then RX on each
qubit, then RY on each qubit. An array of angles has one row per layer, in that order.
"""

import math
from collections.abc import Sequence

import numpy as np

from nppc.circuit.algorithms.ansatz import Term
from nppc.engines.fast import kernels
from nppc.jit import Floats, Indices

_MIN_TILED_QUBITS = 17
"""On smaller states, the tiled RX kernels save less time than it takes to compile them."""


def is_flip_symmetric(terms: Sequence[Term], has_ry: bool) -> bool:
    """Return whether X on every qubit is a symmetry, so that half the amplitudes suffice."""
    return not has_ry and bool(terms) and all(len(term) == 2 for term in terms)


def term_qubits(terms: Sequence[Term], num_qubits: int) -> tuple[Indices, Indices]:
    """Return the first and the second qubit of each term.

    A local field's second qubit is `num_qubits`, which denotes a spin fixed at +1.
    """
    seconds = [term[1] if len(term) == 2 else num_qubits for term in terms]
    return np.array([term[0] for term in terms], np.int64), np.array(seconds, np.int64)


class StateVector:
    """A simulator for one set of Ising terms, which reuses its buffers for any angles."""

    def __init__(self, num_qubits: int, terms: Sequence[Term], has_ry: bool) -> None:
        self.flip_symmetric = is_flip_symmetric(terms, has_ry)
        """Whether only the amplitudes with the last qubit 0 are stored, rescaled to norm 1."""
        self._num_qubits = num_qubits
        self._stored_qubits = num_qubits - self.flip_symmetric
        self._is_tiled = not has_ry and self._stored_qubits >= _MIN_TILED_QUBITS
        self._term_qubits = term_qubits(terms, num_qubits)
        self._num_terms = len(terms)
        self._state, self._work = self._buffer(), self._buffer()
        self._phases = self._buffer()
        self._adjoint = self._buffer()

    def probabilities(self, angles: Floats) -> Floats:
        """Return the probability of each stored basis state. The next call overwrites the array."""
        state = self._evolve(angles)
        probabilities: Floats = np.einsum("ri,ri->i", state, state, out=self._work[0])
        return probabilities

    def costs(self, weights: Floats) -> Floats:
        """Return the cost sum_t weights[t] Z_t of each stored basis state."""
        matrix, costs = self._term_matrix(weights), np.zeros(1)
        for top in range(self._stored_qubits):
            field = matrix[top, -1:]
            for weight in matrix[:top, top]:
                field = np.concatenate([field + weight, field - weight])
            costs = np.concatenate([costs + field, costs - field])
        return costs

    def energy(self, angles: Floats, costs: Floats) -> float:
        """Return the expectation of the diagonal observable `costs`."""
        return float(np.einsum("i,i", self.probabilities(angles), costs))

    def gradient(self, angles: Floats, costs: Floats) -> tuple[float, Floats]:
        """Return the energy, and its derivative with respect to each angle.

        A gate's derivative is Im <adjoint|generator|state> at that gate. If the mixer has no RY,
        the entries for RY are meaningless.
        """
        state = self._evolve(angles)
        np.multiply(state, costs, out=self._adjoint)
        energy = float(np.einsum("ri,ri->", state, self._adjoint))
        gradients = np.zeros_like(angles)
        moments = np.zeros((self._stored_qubits + 1, self._stored_qubits + 1))
        for index in reversed(range(len(angles))):
            self._undo_mixer(angles[index], gradients[index])
            kernels.fill_zz_overlaps(self._adjoint, self._state, moments, self._work)
            gradients[index, : self._num_terms] = moments[self._term_qubits]
            if index:
                self._fill_phases(-angles[index], self._phases)
                kernels.multiply(self._state, self._phases)
                kernels.multiply(self._adjoint, self._phases)
        return energy, gradients

    def _evolve(self, angles: Floats) -> Floats:
        """Return the state after all layers."""
        for index, layer in enumerate(angles):
            if index:
                self._fill_phases(layer, self._phases)
                kernels.multiply(self._state, self._phases)
            else:
                self._fill_phases(layer, self._state)
                self._state *= 2 ** (-self._stored_qubits / 2)
            self._apply_mixer(layer)
        return self._state

    def _apply_mixer(self, layer: Floats) -> None:
        done = 0
        if self._is_tiled:
            halves = layer[self._num_terms : self._num_terms + self._stored_qubits] / 2
            done = kernels.rx_on_all(self._state, np.cos(halves), np.sin(halves), self._work)
        for qubit, (a, b) in enumerate(self._mixer_unitaries(layer)[done:], done):
            self._rotate(self._state, qubit, a, b)

    def _undo_mixer(self, layer: Floats, gradients: Floats) -> None:
        """Undo one mixer on the state and the adjoint state, and store its angles' derivatives."""
        rx_gradients, ry_gradients = gradients[self._num_terms :].reshape(2, -1)
        for qubit, (a, b) in enumerate(self._mixer_unitaries(layer)):
            if qubit == self._stored_qubits:
                left, right = self._adjoint, self._state[:, ::-1]
                overlap = np.einsum("i,i", left[0], right[1]) - np.einsum("i,i", left[1], right[0])
                rx_gradients[qubit] = overlap
            else:
                # Seen from after the `ry`, the generator X of the `rx` is rotated towards -Z.
                x, y, z = kernels.pauli_overlaps(self._adjoint, self._state, qubit)
                ry = layer[self._num_terms + self._num_qubits + qubit]
                rx_gradients[qubit], ry_gradients[qubit] = x * math.cos(ry) - z * math.sin(ry), y
            self._rotate(self._state, qubit, a.conjugate(), -b)
            self._rotate(self._adjoint, qubit, a.conjugate(), -b)

    def _mixer_unitaries(self, layer: Floats) -> list[tuple[complex, complex]]:
        """Return the top row (a, b) of the matrix RY RX for each qubit."""
        halves = layer[self._num_terms :].reshape(2, -1) / 2
        (cos_x, cos_y), (sin_x, sin_y) = np.cos(halves), np.sin(halves)
        a, b = cos_y * cos_x + 1j * sin_y * sin_x, -sin_y * cos_x - 1j * cos_y * sin_x
        return list(zip(a.tolist(), b.tolist(), strict=True))

    def _rotate(self, state: Floats, qubit: int, a: complex, b: complex) -> None:
        if qubit < self._stored_qubits:
            kernels.rotate(state, qubit, a, b)
        else:
            kernels.rx_on_omitted_qubit(state, a.real, -b.imag)

    def _fill_phases(self, layer: Floats, phases: Floats) -> None:
        kernels.fill_phases(self._term_matrix(layer[: self._num_terms]), phases, self._work)

    def _term_matrix(self, values: Floats) -> Floats:
        """Return one value per term as the upper triangular matrix that the kernels take."""
        matrix = np.zeros((self._stored_qubits + 1, self._stored_qubits + 1))
        matrix[self._term_qubits] = values
        return matrix

    def _buffer(self) -> Floats:
        """Return an empty state. It takes memory only once written, so sampling needs less."""
        return np.empty((2, 1 << self._stored_qubits))
