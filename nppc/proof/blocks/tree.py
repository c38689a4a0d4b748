"""A start's gates branch as its `Tree` says, and running them backwards clears the loads.

Each branching is proved alone, for every value L of its loads and with its qubit x free:

    |L> |y>  ->  sum over x of  U(x, y) |L + a x> |x>,    up to phases,

where U turns |0> to the chance if the weights a fit, and leaves it if not. The phases change no
chance, and the diffuser undoes them. Wires hold Boolean functions. Those of a load in the Fourier
basis hold the number that its phases stand for, and only a proved transform lets gates read them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import pi, sqrt
from typing import NamedTuple

from nppc.proof.blocks.amplitudes import TOLERANCE, Refuted, State, evolved
from nppc.proof.blocks.transform import check_transform
from nppc.proof.blocks.tree_hints import LoadRegister, Tree
from nppc.proof.symbolic.diagrams import Diagrams
from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.machine import FLIPS, HALF_TURNS, PlainGate

_ROUNDING = 1e-13
"""How far one amplitude or one phase, in half turns, may be off."""
_MOST_SIMULATED_BITS = 10
_WRONG = "the start does not branch as it should"

_check_transform = lru_cache(maxsize=64)(check_transform)


class Switch(NamedTuple):
    """Gates that take a load out of the Fourier basis; or their inverse, which takes it back."""

    gates: tuple[PlainGate, ...]
    inverse: bool


def check_tree(ops: Sequence[PlainGate | Switch], tree: Tree) -> None:
    inputs = len(tree.branchings)
    held = [qubit for load in tree.loads for qubit in load.qubits]
    need(sorted(own.qubit for own in tree.branchings) == list(range(inputs)), _WRONG)
    need(len(set(held)) == len(held) and min(held, default=inputs) >= inputs, _WRONG)
    need(all(0 < own.chance < 1 for own in tree.branchings), _WRONG)
    need(all(min(own.weights.values()) > 0 <= own.capacity for own in tree.loads), _WRONG)
    need(list(tree.ends) == sorted(tree.ends) and tree.ends[-1] == len(ops), _WRONG)
    opening = _Step(tree.loads, set(), {*range(inputs)}, None)
    opening.run(ops[: tree.ends[0]])
    for load in tree.loads:
        empty = (1 << load.capacity.bit_length()) - 1 - load.capacity
        need(len(load.qubits) >= load.capacity.bit_length(), _WRONG)
        need(opening.number(load) == [empty >> k & 1 for k in range(len(load.qubits))], _WRONG)

    last = {load.qubits: q for q, _ in tree.branchings for load in tree.loads if q in load.weights}
    totals: defaultdict[int, int] = defaultdict(int)
    taken = {*range(inputs), *held}
    for (item, chance), start, end in zip(tree.branchings, tree.ends, tree.ends[1:], strict=False):
        loads = [load for load in tree.loads if item in load.weights]
        if any(load.weights[item] > load.capacity for load in loads):
            need(start == end, _WRONG)
            continue
        step = _Step(loads, opening.waves, taken, item)
        fits, sums = [], {}
        for load in loads:
            weight, width, number = (
                load.weights[item],
                load.capacity.bit_length(),
                step.number(load),
            )
            totals[id(load)] += weight
            if totals[id(load)] > load.capacity:
                fits.append(step.logic.at_most(number, (1 << width) - 1 - weight))
            sums[load.qubits] = list(step.added(number, 0, weight))
        step.run(ops[start:end])
        step.check_turn(step.logic.all(fits), chance)
        for load in (load for load in loads if last[load.qubits] != item):
            same_basis = not (step.waves ^ opening.waves).intersection(load.qubits)
            need(same_basis and step.number(load) == sums[load.qubits], _WRONG)
    need(len(tree.ends) == inputs + 1, _WRONG)


def try_tree(gates: Sequence[PlainGate], tree: Tree) -> None:
    """Refute a small start whose state does not have the tree's chances."""
    if len(tree.branchings) > _MOST_SIMULATED_BITS:
        return
    wanted = {0: 1.0}
    for item, chance in tree.branchings:
        for basis in list(wanted):
            more = basis | 1 << item
            loads = (
                (own, (w for q, w in own.weights.items() if more >> q & 1)) for own in tree.loads
            )
            if all(sum(weights) <= own.capacity for own, weights in loads):
                wanted[more], wanted[basis] = wanted[basis] * chance, wanted[basis] * (1 - chance)
    found: defaultdict[int, float] = defaultdict(float)
    for basis, amplitude in evolved({0: 1}, gates).items():
        found[basis % (1 << len(tree.branchings))] += abs(amplitude) ** 2
    if any(abs(found[basis] - chance) > TOLERANCE for basis, chance in wanted.items()):
        raise Refuted(_WRONG)


class _Step:
    """Gates on these loads, on the item's qubit, and on scratch: any qubit that is not `taken`.

    Without an item, the loads start at 0.
    """

    def __init__(
        self, loads: Sequence[LoadRegister], waves: set[int], taken: set[int], item: int | None
    ) -> None:
        self.logic = Diagrams()
        self.waves = {qubit for load in loads for qubit in load.qubits if qubit in waves}
        """The qubits in the Fourier basis."""
        self._loads, self._item, self._taken = loads, item, taken
        self._wires: dict[int, int] = {}
        for load in loads:
            for k, qubit in enumerate(load.qubits):
                is_free = item is not None and k < load.capacity.bit_length()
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

    def number(self, load: LoadRegister) -> list[int]:
        return [self._wires[qubit] for qubit in load.qubits]

    def added(self, bits: Sequence[int], at_zero: int, at_one: int) -> Iterator[int]:
        """The bits of a number, once one amount is added where x is 0 and another where it is 1."""
        logic, carry = self.logic, 0
        for k, bit in enumerate(bits):
            addend = logic.choice(self._x, at_one >> k & 1, at_zero >> k & 1)
            yield logic.same(logic.same(bit, carry), addend)
            carry = logic.choice(addend, logic.any([bit, carry]), logic.both(bit, carry))

    def run(self, ops: Sequence[PlainGate | Switch]) -> None:
        for op in ops:
            if isinstance(op, Switch):
                self._switch(op)
            elif op[1][-1] in self.waves:
                self._on_wave(op)
            elif op[1][-1] == self._item:
                self._on_item(op)
            else:
                self._on_wire(op)
        for load in self._loads:
            self._settle(load)
        scratch = (value for qubit, value in self._wires.items() if qubit not in self._held)
        need(not any(scratch), "the start leaves a scratch qubit set")

    def check_turn(self, fits: int, chance: float) -> None:
        control = 0 if self._control is None else self._control
        need(control in (fits, fits ^ 1), _WRONG)
        for value, state in enumerate(self._turned):
            if control != value ^ 1:
                wanted = sqrt(chance) if (control == fits) == bool(value) else 0
                need(abs(abs(state.get(1, 0)) - wanted) < _ROUNDING, _WRONG)

    def _value(self, qubit: int) -> int:
        if qubit == self._item:
            self._is_read = True
            return self._x
        is_free = qubit in self._held or qubit not in self._taken
        need(is_free and qubit not in self.waves, "the start reads a qubit that it should not")
        return self._wires.get(qubit, 0)

    def _on_wire(self, gate: PlainGate) -> None:
        name, qubits, _, helpers = gate
        need(len({*qubits, *helpers}) == len(qubits + helpers), "a gate names a qubit twice")
        need(not any(map(self._value, helpers)), "a helper qubit is not clean")
        *controls, target = map(self._value, qubits)
        if name == "h" and self._item is None and qubits[0] in self._held and not target:
            self.waves.add(qubits[0])
        elif name in FLIPS:
            self._wires[qubits[-1]] = self.logic.same(target, self.logic.all(controls)) ^ 1
        else:
            raise Unproved(f"the checker does not take this `{name}`")

    def _on_item(self, gate: PlainGate) -> None:
        name, qubits, angle, _ = gate
        if name == "cx":
            need(self._control is None, _WRONG)
            self._control = self._value(qubits[0])
            self._turned[1] = evolved(self._turned[1], [("x", (0,), None, ())])
        else:
            need(len(qubits) == 1, _WRONG)
            self._turned = [evolved(own, [(name, (0,), angle, ())]) for own in self._turned]
        need(not self._is_read, "the start turns a qubit that it has read")

    def _on_wave(self, gate: PlainGate) -> None:
        name, (*controls, qubit), angle, _ = gate
        need(list(map(self._value, controls)) in ([], [self._x]), _WRONG)
        phases = self._phases[qubit]
        if name == "cx":
            self._negated ^= {qubit}
        elif name == "cz":
            phases[1] += 1
        else:
            need(name in HALF_TURNS or (name == "rz" and isinstance(angle, float)), _WRONG)
            turn = angle / pi if isinstance(angle, float) else HALF_TURNS[name]
            phases[0] += turn
            phases[1] += -turn if qubit in self._negated else turn

    def _settle(self, load: LoadRegister) -> None:
        """The phases must be those of a number: qubit j has it over 2**j, in half turns."""
        need(self._negated.isdisjoint(load.qubits), _WRONG)
        if self.waves.isdisjoint(load.qubits):
            return
        need(self.waves.issuperset(load.qubits), _WRONG)
        amounts = [0, 0]
        for j, qubit in enumerate(load.qubits):
            for x, phase in enumerate(self._phases.pop(qubit, [0.0, 0.0])):
                bit = phase - amounts[x] / (1 << j)
                need(abs(bit - round(bit)) < _ROUNDING, _WRONG)
                amounts[x] |= round(bit) % 2 << j
        self._wires.update(zip(load.qubits, self.added(self.number(load), *amounts), strict=True))

    def _switch(self, switch: Switch) -> None:
        (load,) = (own for own in self._loads if switch.gates[0][1][0] in own.qubits)
        if switch.inverse:
            need(self._shown.pop(load.qubits) == (switch.gates, self.number(load)), _WRONG)
            self.waves.update(load.qubits)
        else:
            need(self.waves.issuperset(load.qubits), _WRONG)
            _check_transform(switch.gates, load.qubits[::-1], load.qubits)
            self._settle(load)
            self._shown[load.qubits] = switch.gates, self.number(load)
            self.waves.difference_update(load.qubits)
