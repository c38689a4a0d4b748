"""Symbolic execution of gates.

A value is an XOR of atoms, held as a mask whose bit 0 stands for the constant 1. An atom is an
input qubit, the AND of some values, or the bit that a Fourier qubit ends with.

A Fourier qubit is an ancilla between its two Hadamards. It may only be the target of X, CX and Z
rotations, so its |1> gains the following phase relative to its |0>:

    phi = pi * sum over values v of  phases[v] * (-1)**v

The state is then a sum over all final bits of the Fourier qubits, and each term is a basis state
that the masks describe. If phi is a multiple of pi, only the bit phi / pi mod 2 has an amplitude.

Suppose that the gates are U, M and the inverse of U, and that M gives all those basis states the
same sign. Then the gates apply that sign and nothing else: the phases of U cancel, and the ancillas
return to 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import fmod, pi

from nppc.certificate import Bit, Probe
from nppc.proof.symbolic.formulas import Unproved, ensure

PlainGate = tuple[str, tuple[int, ...], object, tuple[int, ...]]
"""A gate as (name, qubits with controls first, angle or None, ancillas that must be 0)."""

FLIPS = frozenset({"x", "cx", "ccx", "mcx", "and"})
"""The gates that flip their target. `and` may also add a phase that depends on the basis state."""
SIGNS = frozenset({"z", "cz", "ccz", "mcz"})
HALF_TURNS = {"z": 1.0, "s": 0.5, "sdg": -0.5, "t": 0.25, "tdg": -0.25}
"""The phase of each phase gate, in units of pi."""
_INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}

_MAX_QUBITS = 60_000
"""The memory for the masks grows as the square of this limit."""


def undoes(first: PlainGate, second: PlainGate) -> bool:
    """Return whether the second gate is the inverse of the first."""
    name, qubits, angle, helpers = first
    opposite = -angle if isinstance(angle, float) else angle
    return (_INVERSES.get(name, name), qubits, opposite, helpers) == second


def split_conjugation(
    gates: Sequence[PlainGate],
) -> tuple[Sequence[PlainGate], Sequence[PlainGate]]:
    """Return the longest U, and the M, such that the gates are U, M and the inverse of U."""
    depth = 0
    while depth < len(gates) // 2 and undoes(gates[depth], gates[-1 - depth]):
        depth += 1
    return gates[:depth], gates[depth : len(gates) - depth]


@dataclass
class FourierQubit:
    """The phase that an ancilla accumulates between its two Hadamards."""

    phases: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    """The coefficient of (-1)**v in units of pi, by the mask of v without its constant."""
    rotations: int = 0
    """The number of rotations applied, from which the rounding error is bounded."""
    result: int = 0
    """The atom that stands for the qubit's bit after its second Hadamard."""


class SymbolicState:
    """The symbolic value of each qubit, as gates are applied.

    Initially the first `inputs` qubits hold atoms, the qubits in `ones` hold 1, and the others hold
    0.
    """

    def __init__(self, inputs: int, ones: Iterable[int] = ()) -> None:
        self.wires = defaultdict(int, {q: 2 << q for q in range(inputs)} | dict.fromkeys(ones, 1))
        self.fourier_qubits: dict[int, FourierQubit] = {}
        """The Fourier qubits that have had their second Hadamard, by qubit."""
        self.signs: list[int] = []
        """The values v for which the state has been multiplied by (-1)**v."""
        self.phase_dependencies: list[int] = []
        """The values on which any other phase of the state may depend."""
        self._open: dict[int, FourierQubit] = {}
        self._operands: dict[int, frozenset[int]] = dict.fromkeys(range(inputs), frozenset())
        """The operands of each atom, by its number. They are empty unless the atom is an AND."""
        self._ands: dict[frozenset[int], int] = {}
        self._spare = inputs
        self._probed: dict[Probe, int] = {}

    def value(self, bit: Bit) -> int:
        """Return the value that a hint refers to. A probe must have been passed to `run`."""
        return self._probed[bit] if isinstance(bit, Probe) else bit

    def operands(self, value: int) -> frozenset[int]:
        """Return the operands if the value is a single AND, and otherwise the empty set."""
        is_atom = value.bit_count() == 1
        return self._operands.get(value.bit_length() - 2, frozenset()) if is_atom else frozenset()

    def conjunction(self, values: Iterable[int], target: int | None = None) -> int:
        """Return the AND of the values. Equal ANDs share one atom."""
        operands = frozenset(values) - {1}
        if 0 in operands or any(value ^ 1 in operands for value in operands):
            return 0
        if len(operands) < 2:
            return next(iter(operands), 1)
        if operands not in self._ands:
            self._ands[operands] = self._new_atom(target, operands)
        return 2 << self._ands[operands]

    def run(self, gates: Sequence[PlainGate], probes: Iterable[Probe] = ()) -> None:
        """Apply the gates, and record the value at each probe."""
        done = 0
        for probe in sorted(probes):
            self._apply(gates[done : probe.time])
            self._probed[probe], done = self.wires[probe.qubit] ^ probe.flip, max(done, probe.time)
        self._apply(gates[done:])
        ensure(not self._open, "a qubit is left in superposition")

    def sign_of(self, gates: Sequence[PlainGate]) -> list[int]:
        """Apply the gates M of U M U^-1, and return the values whose XOR gives the sign of M.

        Raise `Unproved` if the gates do anything but flip signs.
        """
        ensure(all(gate[0] in SIGNS | {"x"} for gate in gates), "the gates are not all undone")
        before = {qubit: self.wires[qubit] for gate in gates for qubit in gate[1]}
        self.signs = []
        self.run(gates)
        ensure(
            all(self.wires[q] == value for q, value in before.items()), "a qubit is left negated"
        )
        return self.signs

    def _new_atom(self, number: int | None, operands: frozenset[int]) -> int:
        """Return a new atom. If possible it takes its qubit's number, so that hints can name it."""
        while number is None or number in self._operands:
            number, self._spare = max(self._spare, len(self.wires)), self._spare + 1
        ensure(number < _MAX_QUBITS, f"the checker takes up to {_MAX_QUBITS:,} qubits")
        self._operands[number] = operands
        return number

    def _apply(self, gates: Iterable[PlainGate]) -> None:
        wires, open_qubits = self.wires, self._open
        for name, qubits, angle, helpers in gates:
            last = qubits[-1]
            if name == "cx" and qubits[0] != last and qubits[0] not in open_qubits:
                wires[last] ^= wires[qubits[0]]
            elif name == "x":
                wires[last] ^= 1
            elif name == "h":
                self._hadamard(last)
            elif name == "rz" and isinstance(angle, float) and abs(angle) <= 4 * pi:
                self._rotate(last, angle / pi)
            elif name in HALF_TURNS and (name != "z" or last in open_qubits):
                self._rotate(last, HALF_TURNS[name])
            elif name in FLIPS or name in SIGNS:
                self._apply_controlled(name, qubits, helpers)
            else:
                raise Unproved(f"the checker does not support this `{name}`")

    def _apply_controlled(
        self, name: str, qubits: tuple[int, ...], helpers: tuple[int, ...]
    ) -> None:
        """Apply a controlled X or a sign flip, after checking that its qubits are bits."""
        wires, used = self.wires, {*qubits, *helpers}
        ensure(len(used) == len(qubits) + len(helpers), "a gate names a qubit twice")
        ensure(used.isdisjoint(self._open), "a qubit in superposition is a control")
        ensure(not any(wires[helper] for helper in helpers), "a borrowed ancilla is not clean")
        values = [wires[qubit] for qubit in qubits]
        if name in SIGNS:
            self.signs.append(self.conjunction(values))
        else:
            wires[qubits[-1]] ^= self.conjunction(values[:-1], qubits[-1])
            if name == "and":
                self.phase_dependencies += values

    def _rotate(self, qubit: int, half_turns: float) -> None:
        """Apply a Z rotation by pi * `half_turns`."""
        value = self.wires[qubit]
        if fourier_qubit := self._open.get(qubit):
            phase = fourier_qubit.phases[value & ~1] + (-half_turns if value & 1 else half_turns)
            fourier_qubit.phases[value & ~1] = fmod(phase, 2)
            fourier_qubit.rotations += 1
        else:
            self.phase_dependencies.append(value)

    def _hadamard(self, qubit: int) -> None:
        """Open or close a Fourier qubit.

        While it is open, its wire holds what was XORed into it.
        """
        if qubit in self._open:
            fourier_qubit = self.fourier_qubits[qubit] = self._open.pop(qubit)
            self.wires[qubit] = fourier_qubit.result = 2 << self._new_atom(qubit, frozenset())
        else:
            ensure(not self.wires[qubit], "a Hadamard meets a qubit that is not 0")
            self._open[qubit] = FourierQubit()
