"""The state of an ansatz, its energy, and the energy's gradient by the adjoint method.

Angles come as one row per layer: those of the terms, then of each `rx`, then of each `ry`.
"""

import math
from collections.abc import Sequence

import numpy as np

from nppc.circuit.algorithms.cost_layer import Term
from nppc.engines.fast.ansatz import kernels, wide
from nppc.engines.fast.ansatz.native import Floats, Indices

_LEAST_WIDE_BITS = 17
"""Smaller states gain less from the `wide` kernels than it takes to compile them."""


def is_mirrored(terms: Sequence[Term], has_ry: bool) -> bool:
    """Whether flipping every qubit changes nothing, so that half the amplitudes are enough."""
    return not has_ry and bool(terms) and all(len(term) == 2 for term in terms)


def ends(terms: Sequence[Term], num_qubits: int) -> tuple[Indices, Indices]:
    """The two qubits of each term. A field's second is `num_qubits`, a spin that is always +1."""
    seconds = [term[1] if len(term) == 2 else num_qubits for term in terms]
    return np.array([term[0] for term in terms], np.int64), np.array(seconds, np.int64)


class StateVector:
    """Holds the buffers for circuits of one shape."""

    def __init__(self, num_qubits: int, terms: Sequence[Term], has_ry: bool) -> None:
        self.mirrored = is_mirrored(terms, has_ry)
        """If so, states hold only the amplitudes where the last qubit is 0, scaled to norm 1."""
        self._qubits = num_qubits
        self._bits = num_qubits - self.mirrored
        self._wide = not has_ry and self._bits >= _LEAST_WIDE_BITS
        self._ends = ends(terms, num_qubits)
        self._terms = len(terms)
        self._state, self._work = self._buffer(), self._buffer()
        self._phases = self._buffer()
        self._adjoint = self._buffer()

    def probabilities(self, angles: Floats) -> Floats:
        """Of each basis state that is held. Good until the next call."""
        state = self._evolve(angles)
        chances: Floats = np.einsum("ri,ri->i", state, state, out=self._work[0])
        return chances

    def costs(self, weights: Floats) -> Floats:
        """The sum of the weighted terms in each basis state that is held."""
        matrix, costs = self._matrix(weights), np.zeros(1)
        for top in range(self._bits):
            field = matrix[top, -1:]
            for weight in matrix[:top, top]:
                field = np.concatenate([field + weight, field - weight])
            costs = np.concatenate([costs + field, costs - field])
        return costs

    def energy(self, angles: Floats, costs: Floats) -> float:
        return float(np.einsum("i,i", self.probabilities(angles), costs))

    def gradient(self, angles: Floats, costs: Floats) -> tuple[float, Floats]:
        """The energy, and its slope in each angle: Im <adjoint|generator|state> at that gate.

        Where the mixer has no `ry`, the slopes in its place mean nothing.
        """
        state = self._evolve(angles)
        np.multiply(state, costs, out=self._adjoint)
        energy = float(np.einsum("ri,ri->", state, self._adjoint))
        slopes = np.zeros_like(angles)
        moments = np.zeros((self._bits + 1, self._bits + 1))
        for index in reversed(range(len(angles))):
            self._unmix(angles[index], slopes[index])
            kernels.fill_moments(self._adjoint, self._state, moments, self._work)
            slopes[index, : self._terms] = moments[self._ends]
            if index:
                self._fill_phases(-angles[index], self._phases)
                kernels.multiply(self._state, self._phases)
                kernels.multiply(self._adjoint, self._phases)
        return energy, slopes

    def _evolve(self, angles: Floats) -> Floats:
        for index, layer in enumerate(angles):
            if index:
                self._fill_phases(layer, self._phases)
                kernels.multiply(self._state, self._phases)
            else:
                self._fill_phases(layer, self._state)
                self._state *= 2 ** (-self._bits / 2)
            self._mix(layer)
        return self._state

    def _mix(self, layer: Floats) -> None:
        done = 0
        if self._wide:
            halves = layer[self._terms : self._terms + self._bits] / 2
            done = wide.turn_all(self._state, np.cos(halves), np.sin(halves), self._work)
        for qubit, (a, b) in enumerate(self._mixers(layer)[done:], done):
            self._turn(self._state, qubit, a, b)

    def _unmix(self, layer: Floats, slopes: Floats) -> None:
        """Undo a mixer on both states, and note the slopes of its angles."""
        rx_slopes, ry_slopes = slopes[self._terms :].reshape(2, -1)
        for qubit, (a, b) in enumerate(self._mixers(layer)):
            if qubit == self._bits:
                left, right = self._adjoint, self._state[:, ::-1]
                overlap = np.einsum("i,i", left[0], right[1]) - np.einsum("i,i", left[1], right[0])
                rx_slopes[qubit] = overlap
            else:
                # Seen from after the `ry`, the generator X of the `rx` is turned towards -Z.
                x, y, z = kernels.overlaps(self._adjoint, self._state, qubit)
                ry = layer[self._terms + self._qubits + qubit]
                rx_slopes[qubit], ry_slopes[qubit] = x * math.cos(ry) - z * math.sin(ry), y
            self._turn(self._state, qubit, a.conjugate(), -b)
            self._turn(self._adjoint, qubit, a.conjugate(), -b)

    def _mixers(self, layer: Floats) -> list[tuple[complex, complex]]:
        """The top row of `ry` times `rx`, for each qubit."""
        halves = layer[self._terms :].reshape(2, -1) / 2
        (cos_x, cos_y), (sin_x, sin_y) = np.cos(halves), np.sin(halves)
        a, b = cos_y * cos_x + 1j * sin_y * sin_x, -sin_y * cos_x - 1j * cos_y * sin_x
        return list(zip(a.tolist(), b.tolist(), strict=True))

    def _turn(self, state: Floats, qubit: int, a: complex, b: complex) -> None:
        if qubit < self._bits:
            kernels.turn(state, qubit, a, b)
        else:
            kernels.turn_mirrored(state, a.real, -b.imag)

    def _fill_phases(self, layer: Floats, phases: Floats) -> None:
        kernels.fill_phases(self._matrix(layer[: self._terms]), phases, self._work)

    def _matrix(self, values: Floats) -> Floats:
        matrix = np.zeros((self._bits + 1, self._bits + 1))
        matrix[self._ends] = values
        return matrix

    def _buffer(self) -> Floats:
        """Memory is taken only when a buffer is first written, so sampling pays for fewer."""
        return np.empty((2, 1 << self._bits))
