"""Fourier arithmetic on basis states, which it only ever turns into product states.

With phases in half turns, let E(a) be |+> after `rz(a)`. A qubit is a bit, a wave E(a), or a read
wave H E(a), which is a bit where a is whole. `and` and `mcz` act as `lowering` promises. They may
meet qubits that are no bits, as long as another of their controls is a sure 0.
"""

from collections.abc import Sequence
from math import pi
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.gates import GATES
from nppc.circuit.ir import Gate
from nppc.proof.basis.bit_planes import WORD, Planes, packed, unpacked
from nppc.proof.basis.reversible import Pushed

TOLERANCE = 1e-9
"""In half turns: for each wave that is read, and for the phase of the whole state."""


_Reals = NDArray[np.float64]


def push(gates: Sequence[Gate], inputs: Planes, num_qubits: int) -> Pushed:
    """Qubits past those of `inputs` start at 0."""
    state = _ProductState(inputs, num_qubits)
    for gate in gates:
        state.apply(gate)
    return state.result()


class _ProductState:
    def __init__(self, inputs: Planes, num_qubits: int) -> None:
        count = inputs.shape[1] * WORD
        signs = np.ones((num_qubits, count))
        signs[: len(inputs)] -= 2 * unpacked(inputs)
        self._signs: list[_Reals] = list(signs)
        """1 for a 0, -1 for a 1, and 0 for a read wave that is neither."""
        self._waves: dict[int, _Reals] = {}
        self._read: dict[int, _Reals] = {}
        self._unsure: set[int] = set()
        self._phase = np.zeros(count)
        self._common_phase = 0.0
        self._mixed = np.zeros(count, np.bool_)

    def apply(self, gate: Gate) -> None:
        name, qubits, angle, helpers = gate
        kind, last = GATES[name], qubits[-1]
        match kind.action:
            case "flip" if len(qubits) == 2:
                control = self._sure(qubits[0])
                target = self._waves[last] if last in self._waves else self._bit(last)
                target *= control
            case "flip" if len(qubits) == 1:
                self._negate(last)
            case "flip" | "and":
                ones, target = self._all_ones(qubits[:-1], helpers), self._bit(last)
                if kind.action == "and":
                    self._mixed |= (target < 0) & ~ones
                target *= 1 - 2 * ones
            case "sign" if len(qubits) > 1 or last in self._read:
                self._phase += self._all_ones(qubits, helpers)
            case "sign" | "phase":
                self._turn(last, kind.half_turns)
                self._common_phase += kind.half_turns / 2
            case "rz" if isinstance(angle, float):
                self._turn(last, angle / pi)
            case "hadamard":
                self._hadamard(last)
            case "rz" | "other":
                self._mixed[:] = True
            case _:
                assert_never(kind.action)

    def result(self) -> Pushed:
        ones = np.array([self._bit(qubit) < 0 for qubit in range(len(self._signs))])
        odd, whole = _parity(self._phase + self._common_phase)
        return Pushed(packed(ones), packed(odd), packed(self._mixed), packed(~whole))

    def _sure(self, qubit: int) -> _Reals:
        """The signs of a qubit that has to be a bit here."""
        if qubit in self._waves:
            self._mixed[:] = True
        elif qubit in self._unsure:
            self._mixed |= self._signs[qubit] == 0
            self._unsure.remove(qubit)
        return self._signs[qubit]

    def _bit(self, qubit: int) -> _Reals:
        """The same, for one that is changed as a bit. H E(k) is (-i)**k |k mod 2>."""
        signs = self._sure(qubit)
        if qubit in self._read:
            self._phase -= np.rint(self._read.pop(qubit)) / 2
        return signs

    def _turn(self, qubit: int, half_turns: float) -> None:
        if qubit in self._waves:
            self._waves[qubit] += half_turns
        else:
            self._phase -= half_turns / 2 * self._sure(qubit)

    def _negate(self, qubit: int) -> None:
        if qubit in self._waves:
            self._waves[qubit] *= -1
            return
        self._signs[qubit] *= -1
        if qubit in self._read:
            # X H E(a) = H Z E(a) = i H E(a + 1)
            self._read[qubit] += 1
            self._common_phase += 0.5

    def _hadamard(self, qubit: int) -> None:
        if qubit in self._waves:
            self._read[qubit] = self._waves.pop(qubit)
            odd, whole = _parity(self._read[qubit])
            self._signs[qubit][:] = whole * (1 - 2 * odd.view(np.int8))
            self._unsure.add(qubit)
        elif qubit in self._read:
            self._waves[qubit] = self._read.pop(qubit)
            self._unsure.discard(qubit)
        else:
            # H |1> = i E(1)
            self._waves[qubit] = (1 - self._signs[qubit]) / 2
            self._phase += self._waves[qubit] / 2

    def _all_ones(self, qubits: Sequence[int], helpers: Sequence[int]) -> NDArray[np.bool_]:
        for helper in helpers:
            self._mixed |= self._sure(helper) < 0
        unknown = np.zeros_like(self._phase)
        largest = np.maximum.reduce(
            [unknown if q in self._waves else self._signs[q] for q in qubits]
        )
        self._mixed |= largest == 0
        ones: NDArray[np.bool_] = largest < 0
        return ones


def _parity(half_turns: _Reals) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where the nearest whole number is odd, and where it is near enough."""
    nearest = np.rint(half_turns)
    odd = (nearest.astype(np.int64) & 1).astype(np.bool_)
    return odd, np.abs(half_turns - nearest) < TOLERANCE
