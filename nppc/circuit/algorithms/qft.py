"""The inverse Fourier transform of a register that is measured next, or only read and put back.

sum over m of exp(2 pi i m y / 2**p) |m>  ->  |y>, up to a phase
"""

from collections.abc import Sequence
from math import ldexp, pi

from nppc.circuit.ir import Block, Call, Gate, Measure, Role

_REACH = 64
"""Bits further apart would turn a qubit by less than a double can tell."""


def measured_transform(register: Sequence[int]) -> list[Call | Measure]:
    """Transform `register`, lowest bit first, and measure it into `out`."""
    measures = (Measure(qubit, bit) for bit, qubit in enumerate(register[::-1]))
    return [Call(inverse_transform(register)), *measures]


def inverse_transform(register: Sequence[int]) -> Block:
    """It leaves the number's lowest bit in the register's last qubit.

    It takes one CX for each pair of bits, not two. A finished qubit holds the XOR of its bit with
    the one before, so that a later qubit steps from bit to bit with one CX. It never steps back:
    that would change only phases, which a measurement cannot see.
    """
    qubits = register[::-1]
    gates: list[Gate] = []
    oldest = 0
    for j, target in enumerate(qubits):
        if j - oldest > _REACH:
            oldest += 1
            gates.append(Gate("cx", (qubits[oldest - 1], qubits[oldest])))
        angles = [-ldexp(pi, i - j) for i in range(oldest, j)]
        if angles and target != qubits[-1]:
            angles[-1] += pi
        gates += [Gate("rz", (target,), sum(angles) / 2)] * bool(angles)
        for control, angle in zip(qubits[oldest:j], angles, strict=True):
            gates += [Gate("cx", (control, target)), Gate("rz", (target,), -angle / 2)]
        gates.append(Gate("h", (target,)))
    gates += [Gate("cx", (qubits[j - 1], qubits[j])) for j in range(oldest + 1, len(qubits) - 1)]
    note = "The inverse Fourier transform, up to phases and with its bits reversed."
    return Block.for_role(Role.INVERSE_QFT, tuple(gates), note)
