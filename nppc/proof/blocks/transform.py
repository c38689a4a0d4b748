"""Some gates and measurements read a register in the Fourier basis.

The state sum over m of exp(2 pi i m y / 2**p) |m> is that of a Fourier adder that has added y. So
the theorem on such sums shows that each such state is read as its y. They form a basis, so the
outcomes of any state are those of the inverse Fourier transform.
"""

from collections.abc import Iterator, Sequence
from math import ldexp, pi
from random import Random

from nppc.proof.blocks.amplitudes import TOLERANCE, Refuted, evolved
from nppc.proof.symbolic.adders import Polynomial, fourier
from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.machine import Machine, PlainGate

_REACH = 60
"""Turns by less than 2**-this are left out of the symbols, and fall within the tolerance."""
_MOST_SIMULATED_QUBITS = 10
_WRONG = "the Fourier transform does not read the register"


def check_transform(
    gates: Sequence[PlainGate], register: Sequence[int], measured: Sequence[int]
) -> None:
    """Both lists of qubits have the lowest bit first."""
    size = len(register)
    touched = {*measured, *(qubit for gate in gates for qubit in gate[1])}
    # y takes the first qubits, and the register those after them.
    moved = {q: size + k for k, q in enumerate([*register, *sorted(touched.difference(register))])}
    whole = [
        *_waves(size),
        *((name, tuple(map(moved.__getitem__, own)), angle, ()) for name, own, angle, _ in gates),
    ]
    wires = [moved[qubit] for qubit in measured]
    try:
        need(len(measured) == len(moved) == size, _WRONG)
        machine = Machine(size)
        machine.run(whole)
        need(len(machine.waves) == size, _WRONG)
        waves = [machine.waves[2 * size - 1 - column] for column in range(size)]
        number = Polynomial([([2 << k], 1 << k) for k in range(size)])
        need(fourier(number, size, waves).outputs == [machine.wires[q] for q in wires], _WRONG)
    except Unproved as doubt:
        if size <= _MOST_SIMULATED_QUBITS:
            _try(whole, wires, 1 << size)
        raise Unproved(_WRONG) from doubt


def _waves(size: int) -> Iterator[PlainGate]:
    """Bit k of the register gains the phase 2 pi y 2**k / 2**size."""
    for k in range(size):
        column, qubit = size - 1 - k, size + k
        angles = {
            bit: ldexp(pi, bit - column) for bit in range(max(0, column - _REACH), column + 1)
        }
        yield "h", (qubit,), None, ()
        yield "rz", (qubit,), sum(angles.values()) / 2, ()
        for bit, angle in angles.items():
            flip: PlainGate = "cx", (bit, qubit), None, ()
            yield from (flip, ("rz", (qubit,), -angle / 2, ()), flip)


def _try(gates: Sequence[PlainGate], wires: Sequence[int], count: int) -> None:
    for number in Random(0).sample(range(count), min(count, 8)):
        for basis, amplitude in evolved({number: 1}, gates).items():
            outcome = sum((basis >> qubit & 1) << k for k, qubit in enumerate(wires))
            if outcome != number and abs(amplitude) > TOLERANCE:
                raise Refuted(_WRONG)
