"""The inverse quantum Fourier transform, for a register that is then measured or only read.

sum over m of exp(2 pi i m y / 2**p) |m>  ->  |y>, up to a phase
"""

from collections.abc import Sequence
from math import ldexp, pi

from nppc.circuit.ir import Block, Call, Gate, Measure, Role

_MAX_BIT_DISTANCE = 64
"""Rotations between bits that are further apart are below a double's precision, and are omitted."""


def measured_transform(register: Sequence[int]) -> list[Call | Measure]:
    """Return ops that transform `register`, lowest bit first, and measure it into `out`."""
    measures = (Measure(qubit, bit) for bit, qubit in enumerate(register[::-1]))
    return [Call(inverse_transform(register)), *measures]


def inverse_transform(register: Sequence[int]) -> Block:
    """Return the inverse transform, which leaves the lowest bit of y in the register's last qubit.

    The block takes one CX for each pair of bits instead of two. A finished qubit holds the XOR of
    its bit with the previous bit, so that a later qubit steps from bit to bit with one CX. The
    steps are never undone, since that would change only phases, which a measurement cannot detect.
    """
    qubits = register[::-1]
    gates: list[Gate] = []
    oldest = 0
    for j, target in enumerate(qubits):
        if j - oldest > _MAX_BIT_DISTANCE:
            oldest += 1
            gates.append(Gate("cx", (qubits[oldest - 1], qubits[oldest])))
        angles = [-ldexp(pi, i - j) for i in range(oldest, j)]
        if angles and target != qubits[-1]:
            angles[-1] += pi
        if angles:
            gates.append(Gate("rz", (target,), sum(angles) / 2))
        for control, angle in zip(qubits[oldest:j], angles, strict=True):
            gates += [Gate("cx", (control, target)), Gate("rz", (target,), -angle / 2)]
        gates.append(Gate("h", (target,)))
    gates += [Gate("cx", (qubits[j - 1], qubits[j])) for j in range(oldest + 1, len(qubits) - 1)]
    note = "The inverse Fourier transform, up to phases and with its bits reversed."
    return Block.for_role(Role.INVERSE_QFT, tuple(gates), note)
