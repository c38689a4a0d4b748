"""Reversible gates on bit planes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nppc.circuit.gates import GATES
from nppc.circuit.ir import Gate
from nppc.proof.basis.bit_planes import Planes


def takes(gate: Gate) -> bool:
    return GATES[gate.name].action in ("flip", "sign")


class Pushed(NamedTuple):
    """What gates made of some basis states."""

    qubits: Planes
    negative: Planes
    """Where the sign was flipped."""
    mixed: Planes
    """Where the result is no basis state. The other fields mean nothing there."""
    turned: Planes
    """Where its phase is neither 1 nor -1."""


def push(gates: Sequence[Gate], inputs: Planes, num_qubits: int) -> Pushed:
    """Qubits past those of `inputs` start at 0."""
    planes = np.zeros((num_qubits, inputs.shape[1]), np.uint64)
    planes[: len(inputs)] = inputs
    negative, product, mixed, nowhere = np.zeros((4, inputs.shape[1]), np.uint64)
    rows = list(planes)
    xor, both = np.bitwise_xor, np.bitwise_and
    for name, qubits, _, helpers in gates:
        if helpers:
            mixed |= np.bitwise_or.reduce(planes[list(helpers)])
        last = rows[qubits[-1]]
        if GATES[name].action == "sign":
            negative ^= both.reduce(planes[list(qubits)])
        elif len(qubits) == 2:
            xor(last, rows[qubits[0]], last)
        elif len(qubits) == 1:
            np.invert(last, last)
        elif len(qubits) == 3:
            xor(last, both(rows[qubits[0]], rows[qubits[1]], product), last)
        else:
            last ^= both.reduce(planes[list(qubits[:-1])])
    return Pushed(planes, negative, mixed, nowhere)
