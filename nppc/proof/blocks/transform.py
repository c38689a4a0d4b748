"""The proof that some gates and measurements read a register in the Fourier basis.

The state  sum over m of exp(2 pi i m y / 2**p) |m>  is that of a Fourier adder that has added y. So
the proof for Fourier sums shows that each such state is measured as its y. These states form a
basis, so any state has the outcomes of the inverse Fourier transform.
"""

from collections.abc import Iterator, Sequence
from math import ldexp, pi
from random import Random

from nppc.proof.blocks.statevector import TOLERANCE, Refuted, evolve
from nppc.proof.symbolic.adders import Polynomial, check_fourier_sum
from nppc.proof.symbolic.execution import PlainGate, SymbolicState
from nppc.proof.symbolic.formulas import Unproved, ensure

_MAX_BIT_DISTANCE = 60
"""Rotations below pi / 2**this are omitted from the symbolic state.

They fall within the tolerance.
"""
_MAX_SIMULATED_QUBITS = 10
"""Up to this size, a transform without a proof is simulated in search of a counterexample."""
_WRONG = "the Fourier transform does not read the register"


def check_transform(
    gates: Sequence[PlainGate], register: Sequence[int], measured: Sequence[int]
) -> None:
    """Check that the gates map the Fourier state of y on `register` to y on `measured`.

    Both lists of qubits have the lowest bit first.
    """
    size = len(register)
    touched = {*measured, *(qubit for gate in gates for qubit in gate[1])}
    # y takes the first qubits, and the register those after them.
    renumbered = {
        q: size + k for k, q in enumerate([*register, *sorted(touched.difference(register))])
    }
    circuit = [
        *_fourier_state(size),
        *(
            (name, tuple(map(renumbered.__getitem__, qubits)), angle, ())
            for name, qubits, angle, _ in gates
        ),
    ]
    wires = [renumbered[qubit] for qubit in measured]
    try:
        ensure(len(measured) == len(renumbered) == size, _WRONG)
        machine = SymbolicState(size)
        machine.run(circuit)
        ensure(len(machine.fourier_qubits) == size, _WRONG)
        fourier_qubits = [machine.fourier_qubits[2 * size - 1 - column] for column in range(size)]
        number = Polynomial([([2 << k], 1 << k) for k in range(size)])
        ensure(
            check_fourier_sum(number, size, fourier_qubits).outputs
            == [machine.wires[q] for q in wires],
            _WRONG,
        )
    except Unproved as unproved:
        if size <= _MAX_SIMULATED_QUBITS:
            _test_on_samples(circuit, wires, 1 << size)
        raise Unproved(_WRONG) from unproved


def _fourier_state(size: int) -> Iterator[PlainGate]:
    """Yield the gates that prepare the Fourier state of y, which the first `size` qubits hold.

    Bit k of the register gains the phase 2 pi y 2**k / 2**size.
    """
    for k in range(size):
        column, qubit = size - 1 - k, size + k
        angles = {
            bit: ldexp(pi, bit - column)
            for bit in range(max(0, column - _MAX_BIT_DISTANCE), column + 1)
        }
        yield "h", (qubit,), None, ()
        yield "rz", (qubit,), sum(angles.values()) / 2, ()
        for bit, angle in angles.items():
            flip: PlainGate = "cx", (bit, qubit), None, ()
            yield from (flip, ("rz", (qubit,), -angle / 2, ()), flip)


def _test_on_samples(gates: Sequence[PlainGate], wires: Sequence[int], count: int) -> None:
    """Raise `Refuted` if one of a few random numbers below `count` is measured wrongly."""
    for number in Random(0).sample(range(count), min(count, 8)):
        for basis, amplitude in evolve({number: 1}, gates).items():
            outcome = sum((basis >> qubit & 1) << k for k, qubit in enumerate(wires))
            if outcome != number and abs(amplitude) > TOLERANCE:
                raise Refuted(_WRONG)
