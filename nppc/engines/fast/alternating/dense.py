"""A state vector under gates on one and two qubits. Runs of gates on one pair take one pass."""

from cmath import exp
from math import cos, sin, sqrt

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.ir import Gate
from nppc.engines.fast.ansatz.native import native
from nppc.engines.fast.ansatz.reading import unreadable

Amplitudes = NDArray[np.complex128]

_ONE = np.eye(2, dtype=complex)
_CX_ROWS = ([0, 3, 2, 1], [0, 1, 3, 2])
"""By whether the control is the higher qubit."""


class DenseState:
    def __init__(self, num_qubits: int) -> None:
        self.num_qubits = num_qubits
        self._amplitudes = np.zeros(1 << max(2, num_qubits), complex)
        self._amplitudes[0] = 1
        self._pair: tuple[int, ...] = ()
        self._matrix = np.eye(4, dtype=complex)
        """What has yet to act on the pair, and after it `_waiting` on single qubits."""
        self._waiting: dict[int, Amplitudes] = {}

    def apply(self, gate: Gate) -> None:
        qubits = gate.qubits
        if max(qubits) >= self.num_qubits:
            raise unreadable("a gate leaves a scratch qubit changed")
        if gate.name == "cx" and qubits[0] != qubits[1]:
            self._open(min(qubits), max(qubits))
            self._matrix = self._matrix[_CX_ROWS[qubits[0] > qubits[1]]]
        else:
            self._waiting[qubits[0]] = _matrix(gate) @ self._waiting.get(qubits[0], _ONE)

    def amplitudes(self) -> Amplitudes:
        """The state itself, with every gate applied."""
        while self._waiting:
            first, *others = self._waiting
            self._open(*sorted([first, others[0] if others else int(not first)]))
        self._flush()
        return self._amplitudes[: 1 << self.num_qubits]

    def _open(self, low: int, high: int) -> None:
        if self._pair != (low, high):
            self._flush()
            self._pair = low, high
        lower, upper = (self._waiting.pop(qubit, _ONE) for qubit in self._pair)
        self._matrix = np.einsum("ac,bd->abcd", upper, lower).reshape(4, 4) @ self._matrix

    def _flush(self) -> None:
        if self._pair:
            _on_pair(self._amplitudes, 1 << self._pair[0], 1 << self._pair[1], self._matrix)
        self._pair, self._matrix = (), np.eye(4, dtype=complex)


def _matrix(gate: Gate) -> Amplitudes:
    half = gate.angle / 2 if isinstance(gate.angle, int | float) else None
    rows: list[list[complex]]
    if gate.name == "h":
        rows = [[sqrt(0.5), sqrt(0.5)], [sqrt(0.5), -sqrt(0.5)]]
    elif gate.name == "x":
        rows = [[0, 1], [1, 0]]
    elif gate.name == "rx" and half is not None:
        rows = [[cos(half), -1j * sin(half)], [-1j * sin(half), cos(half)]]
    elif gate.name == "ry" and half is not None:
        rows = [[cos(half), -sin(half)], [sin(half), cos(half)]]
    elif gate.name == "rz" and half is not None:
        rows = [[exp(-1j * half), 0], [0, exp(1j * half)]]
    else:
        raise unreadable(f"it has an `{gate.name}` outside its oracles")
    return np.array(rows, complex)


@native
def _on_pair(state: Amplitudes, low: int, high: int, m: Amplitudes) -> None:
    """`low` and `high` are the two qubits' masks."""
    for outer in range(0, len(state), 2 * high):
        for inner in range(outer, outer + high, 2 * low):
            for i in range(inner, inner + low):
                a, b, c, d = state[i], state[i + low], state[i + high], state[i + low + high]
                state[i] = m[0, 0] * a + m[0, 1] * b + m[0, 2] * c + m[0, 3] * d
                state[i + low] = m[1, 0] * a + m[1, 1] * b + m[1, 2] * c + m[1, 3] * d
                state[i + high] = m[2, 0] * a + m[2, 1] * b + m[2, 2] * c + m[2, 3] * d
                state[i + low + high] = m[3, 0] * a + m[3, 1] * b + m[3, 2] * c + m[3, 3] * d
