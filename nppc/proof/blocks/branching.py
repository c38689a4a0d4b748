"""One branching of a tree, for every value L of its loads and with its item's qubit x free:

    |L> |y>  ->  sum over x of  U(x, y) |L + a x> |x>,    up to phases,

where U turns |0> to the chance if the weights a fit, and leaves it if not. The phases change no
chance, and the diffuser undoes them. Wires hold Boolean functions. Those of a load in the Fourier
basis hold the number that its phases stand for, and only a proved transform lets gates read them.

Qubit 0 is the item's. Any that is neither that nor a load's is scratch.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import pi, sqrt
from typing import NamedTuple

from nppc.proof.blocks.amplitudes import State, evolved
from nppc.proof.blocks.transform import check_transform
from nppc.proof.symbolic.diagrams import Diagrams
from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.machine import FLIPS, HALF_TURNS, PlainGate

WRONG = "the start does not branch as it should"

_ITEM = 0
_ROUNDING = 1e-13
"""How far one amplitude or one phase, in half turns, may be off."""

_check_transform = lru_cache(maxsize=64)(check_transform)


class BasisChange(NamedTuple):
    """Gates that take a load out of the Fourier basis; or their inverse, which takes it back."""

    gates: tuple[PlainGate, ...]
    inverse: bool


TreeOp = PlainGate | BasisChange


class LoadUse(NamedTuple):
    """A load of w bits starts at 2**w - 1 - `capacity`, and stays below 2**w."""

    qubits: tuple[int, ...]
    capacity: int
    is_wave: bool = False
    weight: int = 0
    may_overflow: bool = False
    is_read_later: bool = True


def check_opening(ops: Sequence[TreeOp], loads: Sequence[LoadUse]) -> list[bool]:
    """The ops take the loads from 0 to their first values. Gives which are in the Fourier basis."""
    wires = _Wires(loads, is_opening=True)
    wires.run(ops)
    for load in loads:
        empty = (1 << load.capacity.bit_length()) - 1 - load.capacity
        need(len(load.qubits) >= load.capacity.bit_length(), WRONG)
        need(wires.number(load) == [empty >> k & 1 for k in range(len(load.qubits))], WRONG)
    return [not wires.waves.isdisjoint(load.qubits) for load in loads]


@lru_cache(maxsize=2048)
def check_branching(ops: tuple[TreeOp, ...], loads: tuple[LoadUse, ...], chance: float) -> None:
    """Remembered, since the starts of one search differ in few branchings."""
    wires = _Wires(loads)
    waves, before = set(wires.waves), list(map(wires.number, loads))
    wires.run(ops)
    fits = []
    for load, number in zip(loads, before, strict=True):
        most = (1 << load.capacity.bit_length()) - 1 - load.weight
        fits += [wires.logic.at_most(number, most)] if load.may_overflow else []
        if load.is_read_later:
            need((waves ^ wires.waves).isdisjoint(load.qubits), WRONG)
            need(wires.number(load) == list(wires.added(number, 0, load.weight)), WRONG)
    wires.check_turn(wires.logic.all(fits), chance)


class _Wires:
    def __init__(self, loads: Sequence[LoadUse], is_opening: bool = False) -> None:
        self.logic = Diagrams()
        self.waves = {qubit for load in loads if load.is_wave for qubit in load.qubits}
        """The qubits in the Fourier basis."""
        self._loads, self._is_opening = loads, is_opening
        self._wires: dict[int, int] = {}
        for load in loads:
            for k, qubit in enumerate(load.qubits):
                is_free = not is_opening and k < load.capacity.bit_length()
                self._wires[qubit] = self.logic.variable() if is_free else 0
        self._held = set(self._wires)
        self._x = self.logic.variable()
        self._is_read = False
        self._control: int | None = None
        self._turned: list[State] = [{0: 1}, {0: 1}]
        """The item's qubit, where its control is 0 and where it is 1."""
        self._phases: defaultdict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        """What each wave has gained, in half turns, where x is 0 and where it is 1."""
        self._negated: set[int] = set()
        self._shown: dict[tuple[int, ...], tuple[tuple[PlainGate, ...], list[int]]] = {}

    def number(self, load: LoadUse) -> list[int]:
        return [self._wires[qubit] for qubit in load.qubits]

    def added(self, bits: Sequence[int], at_zero: int, at_one: int) -> Iterator[int]:
        """The bits of a number, once one amount is added where x is 0 and another where it is 1."""
        logic, carry = self.logic, 0
        for k, bit in enumerate(bits):
            addend = logic.choice(self._x, at_one >> k & 1, at_zero >> k & 1)
            yield logic.same(logic.same(bit, carry), addend)
            carry = logic.choice(addend, logic.any([bit, carry]), logic.both(bit, carry))

    def run(self, ops: Sequence[TreeOp]) -> None:
        for op in ops:
            if isinstance(op, BasisChange):
                self._switch(op)
            elif op[1][-1] in self.waves:
                self._on_wave(op)
            elif op[1][-1] == _ITEM:
                self._on_item(op)
            else:
                self._on_wire(op)
        for load in self._loads:
            self._settle(load)
        scratch = (value for qubit, value in self._wires.items() if qubit not in self._held)
        need(not any(scratch), "the start leaves a scratch qubit set")

    def check_turn(self, fits: int, chance: float) -> None:
        control = 0 if self._control is None else self._control
        need(control in (fits, fits ^ 1), WRONG)
        for value, state in enumerate(self._turned):
            if control != value ^ 1:
                wanted = sqrt(chance) if (control == fits) == bool(value) else 0
                need(abs(abs(state.get(1, 0)) - wanted) < _ROUNDING, WRONG)

    def _value(self, qubit: int) -> int:
        if qubit == _ITEM:
            self._is_read = True
            return self._x
        need(qubit not in self.waves, "a qubit in superposition is a control")
        return self._wires.get(qubit, 0)

    def _on_wire(self, gate: PlainGate) -> None:
        name, qubits, _, helpers = gate
        need(len({*qubits, *helpers}) == len(qubits + helpers), "a gate names a qubit twice")
        need(not any(map(self._value, helpers)), "a helper qubit is not clean")
        *controls, target = map(self._value, qubits)
        if name == "h" and self._is_opening and qubits[0] in self._held and not target:
            self.waves.add(qubits[0])
        elif name in FLIPS:
            self._wires[qubits[-1]] = self.logic.same(target, self.logic.all(controls)) ^ 1
        else:
            raise Unproved(f"the checker does not take this `{name}`")

    def _on_item(self, gate: PlainGate) -> None:
        name, qubits, angle, _ = gate
        if name == "cx":
            need(self._control is None, WRONG)
            self._control = self._value(qubits[0])
            self._turned[1] = evolved(self._turned[1], [("x", (0,), None, ())])
        else:
            need(len(qubits) == 1, WRONG)
            self._turned = [evolved(own, [(name, (0,), angle, ())]) for own in self._turned]
        need(not self._is_read, "the start turns a qubit that it has read")

    def _on_wave(self, gate: PlainGate) -> None:
        name, (*controls, qubit), angle, _ = gate
        need(list(map(self._value, controls)) in ([], [self._x]), WRONG)
        phases = self._phases[qubit]
        if name == "cx":
            self._negated ^= {qubit}
        elif name == "cz":
            phases[1] += 1
        else:
            need(name in HALF_TURNS or (name == "rz" and isinstance(angle, float)), WRONG)
            turn = angle / pi if isinstance(angle, float) else HALF_TURNS[name]
            phases[0] += turn
            phases[1] += -turn if qubit in self._negated else turn

    def _settle(self, load: LoadUse) -> None:
        """The phases must be those of a number: qubit j has it over 2**j, in half turns."""
        need(self._negated.isdisjoint(load.qubits), WRONG)
        if self.waves.isdisjoint(load.qubits):
            return
        need(self.waves.issuperset(load.qubits), WRONG)
        amounts = [0, 0]
        for j, qubit in enumerate(load.qubits):
            for x, phase in enumerate(self._phases.pop(qubit, [0.0, 0.0])):
                bit = phase - amounts[x] / (1 << j)
                need(abs(bit - round(bit)) < _ROUNDING, WRONG)
                amounts[x] |= round(bit) % 2 << j
        self._wires.update(zip(load.qubits, self.added(self.number(load), *amounts), strict=True))

    def _switch(self, switch: BasisChange) -> None:
        (load,) = (own for own in self._loads if switch.gates[0][1][0] in own.qubits)
        if switch.inverse:
            need(self._shown.pop(load.qubits) == (switch.gates, self.number(load)), WRONG)
            self.waves.update(load.qubits)
        else:
            need(self.waves.issuperset(load.qubits), WRONG)
            _check_transform(switch.gates, load.qubits[::-1], load.qubits)
            self._settle(load)
            self._shown[load.qubits] = switch.gates, self.number(load)
            self.waves.difference_update(load.qubits)
