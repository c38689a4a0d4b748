"""Gates on symbols.

A value is an XOR of atoms, held as a mask whose bit 0 stands for the constant 1. An atom is an
input, the AND of some values, or what a wave was read as. A wave is an ancilla between its two
Hadamards: it may only be flipped and turned, so its 1 gains on its 0 a phase

    phi = pi * sum over values v of  turns[v] * (-1)**v.

The state is then a sum over all ways to read the waves, and each way is a basis state that the
masks describe. Where phi is a multiple of pi, only the reading phi / pi mod 2 has an amplitude.

If gates U, M and the inverse of U follow one another, and M gives all those basis states the same
sign, then that sign is all that they do. No phase of U matters, and the ancillas come back.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import fmod, pi

from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.hints import Bit, Probe

PlainGate = tuple[str, tuple[int, ...], object, tuple[int, ...]]
"""The name, the qubits with controls first, any angle, and helpers that must be 0."""

FLIPS = frozenset({"x", "cx", "ccx", "mcx", "and"})
"""`and` may add a phase that depends on the basis state."""
SIGNS = frozenset({"z", "cz", "ccz", "mcz"})
HALF_TURNS = {"z": 1.0, "s": 0.5, "sdg": -0.5, "t": 0.25, "tdg": -0.25}
_INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}

_MOST_QUBITS = 60_000
"""Masks take memory as the square of this."""


def undoes(first: PlainGate, second: PlainGate) -> bool:
    name, qubits, angle, helpers = first
    opposite = -angle if isinstance(angle, float) else angle
    return (_INVERSES.get(name, name), qubits, opposite, helpers) == second


def mirrored(gates: Sequence[PlainGate]) -> tuple[Sequence[PlainGate], Sequence[PlainGate]]:
    """The longest U, and the M, such that the gates are U, M and the inverse of U."""
    depth = 0
    while depth < len(gates) // 2 and undoes(gates[depth], gates[-1 - depth]):
        depth += 1
    return gates[:depth], gates[depth : len(gates) - depth]


@dataclass
class Wave:
    turns: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    """By masks without the constant."""
    rotations: int = 0
    read: int = 0


class Machine:
    """The first `inputs` qubits hold atoms, those in `ones` hold 1, and the others 0."""

    def __init__(self, inputs: int, ones: Iterable[int] = ()) -> None:
        self.wires = defaultdict(int, {q: 2 << q for q in range(inputs)} | dict.fromkeys(ones, 1))
        self.waves: dict[int, Wave] = {}
        """Those that have been read, by qubit."""
        self.signs: list[int] = []
        """The values on which a sign was flipped, outside waves."""
        self.turned: list[int] = []
        """Those on which another phase may depend."""
        self._open: dict[int, Wave] = {}
        self._operands: dict[int, frozenset[int]] = dict.fromkeys(range(inputs), frozenset())
        """Of each atom, by its number. Empty where it is no AND."""
        self._ands: dict[frozenset[int], int] = {}
        self._spare = inputs
        self._probed: dict[Probe, int] = {}

    def value(self, bit: Bit) -> int:
        return self._probed[bit] if isinstance(bit, Probe) else bit

    def operands(self, value: int) -> frozenset[int]:
        """Empty, unless the value is just one atom and that is an AND."""
        alone = value.bit_count() == 1
        return self._operands.get(value.bit_length() - 2, frozenset()) if alone else frozenset()

    def conjunction(self, values: Iterable[int], target: int | None = None) -> int:
        """Equal ANDs get one atom."""
        operands = frozenset(values) - {1}
        if 0 in operands or any(value ^ 1 in operands for value in operands):
            return 0
        if len(operands) < 2:
            return next(iter(operands), 1)
        if operands not in self._ands:
            self._ands[operands] = self._atom(target, operands)
        return 2 << self._ands[operands]

    def run(self, gates: Sequence[PlainGate], probes: Iterable[Probe] = ()) -> None:
        done = 0
        for probe in sorted(probes):
            self._apply(gates[done : probe.time])
            self._probed[probe], done = self.wires[probe.qubit] ^ probe.flip, max(done, probe.time)
        self._apply(gates[done:])
        need(not self._open, "a qubit is left in superposition")

    def sign_of(self, gates: Sequence[PlainGate]) -> list[int]:
        """Run the gates M. They flip the sign by the XOR of these values, and do nothing else."""
        need(all(gate[0] in SIGNS | {"x"} for gate in gates), "the gates are not all undone")
        before = {qubit: self.wires[qubit] for gate in gates for qubit in gate[1]}
        self.signs = []
        self.run(gates)
        need(all(self.wires[q] == value for q, value in before.items()), "a qubit is left negated")
        return self.signs

    def _atom(self, wanted: int | None, operands: frozenset[int]) -> int:
        """It takes the number of its qubit if it can, so that hints can name it."""
        while wanted is None or wanted in self._operands:
            wanted, self._spare = max(self._spare, len(self.wires)), self._spare + 1
        need(wanted < _MOST_QUBITS, f"the checker takes up to {_MOST_QUBITS:,} qubits")
        self._operands[wanted] = operands
        return wanted

    def _apply(self, gates: Iterable[PlainGate]) -> None:
        wires, waves = self.wires, self._open
        for name, qubits, angle, helpers in gates:
            last = qubits[-1]
            if name == "cx" and qubits[0] != last and qubits[0] not in waves:
                wires[last] ^= wires[qubits[0]]
            elif name == "x":
                wires[last] ^= 1
            elif name == "h":
                self._hadamard(last)
            elif name == "rz" and isinstance(angle, float) and abs(angle) <= 4 * pi:
                self._turn(last, angle / pi)
            elif name in HALF_TURNS and (name != "z" or last in waves):
                self._turn(last, HALF_TURNS[name])
            elif name in FLIPS or name in SIGNS:
                self._control(name, qubits, helpers)
            else:
                raise Unproved(f"the checker does not take this `{name}`")

    def _control(self, name: str, qubits: tuple[int, ...], helpers: tuple[int, ...]) -> None:
        wires, used = self.wires, {*qubits, *helpers}
        need(len(used) == len(qubits) + len(helpers), "a gate names a qubit twice")
        need(used.isdisjoint(self._open), "a qubit in superposition is a control")
        need(not any(wires[helper] for helper in helpers), "a helper qubit is not clean")
        values = [wires[qubit] for qubit in qubits]
        if name in SIGNS:
            self.signs.append(self.conjunction(values))
        else:
            wires[qubits[-1]] ^= self.conjunction(values[:-1], qubits[-1])
            self.turned += values * (name == "and")

    def _turn(self, qubit: int, half_turns: float) -> None:
        value = self.wires[qubit]
        if wave := self._open.get(qubit):
            turned = wave.turns[value & ~1] + (-half_turns if value & 1 else half_turns)
            wave.turns[value & ~1] = fmod(turned, 2)
            wave.rotations += 1
        else:
            self.turned.append(value)

    def _hadamard(self, qubit: int) -> None:
        """While a wave is open, its wire holds only what has been XORed into it."""
        if qubit in self._open:
            wave = self.waves[qubit] = self._open.pop(qubit)
            self.wires[qubit] = wave.read = 2 << self._atom(qubit, frozenset())
        else:
            need(not self.wires[qubit], "a Hadamard meets a qubit that is not 0")
            self._open[qubit] = Wave()
