"""The proof that a biased state preparation branches as its `Tree` says.

Each branching is proved alone, for every value L of its loads and any state y of its item's qubit:

    |L> |y>  ->  sum over x of  U(x, y) |L + a x> |x>,    up to phases

If the weights a fit, U maps |0> to a state that is 1 with the stated probability. Otherwise U
leaves |0> unchanged. The phases change no probability, and the diffuser undoes them. A branching
may touch only its item's qubit, the loads in which that item has a weight, and ancillas. A weight
needs no test as long as all weights so far would fit together.

Wires hold Boolean functions. The wires of a load in the Fourier basis hold the number that its
phases encode, and gates may read them only after a proved inverse transform.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from math import pi, sqrt
from typing import NamedTuple

from nppc.certificate import LoadRegister, Tree
from nppc.proof.blocks.statevector import State, evolve
from nppc.proof.blocks.transform import check_transform
from nppc.proof.symbolic.diagrams import Diagrams
from nppc.proof.symbolic.execution import FLIPS, HALF_TURNS, PlainGate
from nppc.proof.symbolic.formulas import Unproved, ensure

_WRONG_HINTS = "the description of the initial state does not fit its gates"
_WRONG_LOAD = "a load is not shown to hold the total weight of the items taken"
_WRONG_TEST = "the rotation is not shown to act if and only if the item fits"
_WRONG_PHASES = "the phases on a load in the Fourier basis do not add a whole number"
_ITEM = 0
"""Within the proof of one branching, the qubits are renumbered so that the item's qubit is 0."""
_ROUNDING = 1e-13
"""The error allowed in one amplitude, or in one phase in units of pi."""

_check_transform = lru_cache(maxsize=64)(check_transform)


class BasisChange(NamedTuple):
    """Gates that take a load out of the Fourier basis or, if `inverse`, back into it."""

    gates: tuple[PlainGate, ...]
    inverse: bool


TreeOp = PlainGate | BasisChange


class LoadUse(NamedTuple):
    """How one branching uses a load.

    A load of w bits starts at 2**w - 1 - `capacity`, and stays below 2**w.
    """

    qubits: tuple[int, ...]
    capacity: int
    is_fourier: bool = False
    weight: int = 0
    """The weight of the branching's item in this load."""
    may_overflow: bool = False
    """Whether the weights so far may exceed the capacity, so that a test is needed."""
    is_read_later: bool = True


def _check_initialisation(ops: Sequence[TreeOp], loads: Sequence[LoadUse]) -> list[bool]:
    """Check that the ops initialise the loads, and return which loads are in the Fourier basis."""
    wires = _BranchingState(loads, is_initialising=True)
    wires.run(ops)
    for load in loads:
        initial = (1 << load.capacity.bit_length()) - 1 - load.capacity
        ensure(len(load.qubits) >= load.capacity.bit_length(), _WRONG_HINTS)
        bits = [initial >> k & 1 for k in range(len(load.qubits))]
        ensure(wires.number(load) == bits, "a load starts at a wrong value")
    return [not wires.fourier_qubits.isdisjoint(load.qubits) for load in loads]


@lru_cache(maxsize=2048)
def _check_branching(
    ops: tuple[TreeOp, ...], loads: tuple[LoadUse, ...], probability: float
) -> None:
    """Check one branching. It is cached, since the trees of one search differ in few branchings."""
    wires = _BranchingState(loads)
    fourier_qubits, before = set(wires.fourier_qubits), list(map(wires.number, loads))
    wires.run(ops)
    fits = []
    for load, number in zip(loads, before, strict=True):
        most = (1 << load.capacity.bit_length()) - 1 - load.weight
        if load.may_overflow:
            fits.append(wires.logic.at_most(number, most))
        if load.is_read_later:
            ensure((fourier_qubits ^ wires.fourier_qubits).isdisjoint(load.qubits), _WRONG_LOAD)
            ensure(wires.number(load) == list(wires.plus(number, 0, load.weight)), _WRONG_LOAD)
    wires.check_rotation(wires.logic.all(fits), probability)


class _BranchingState:
    """The symbolic state of one branching.

    The variable x is the item's qubit after its rotation.
    """

    def __init__(self, loads: Sequence[LoadUse], is_initialising: bool = False) -> None:
        self.logic = Diagrams()
        self.fourier_qubits = {qubit for load in loads if load.is_fourier for qubit in load.qubits}
        """The qubits in the Fourier basis."""
        self._loads, self._is_initialising = loads, is_initialising
        self._wires: dict[int, int] = {}
        for load in loads:
            for k, qubit in enumerate(load.qubits):
                is_free = not is_initialising and k < load.capacity.bit_length()
                self._wires[qubit] = self.logic.variable() if is_free else 0
        self._load_qubits = set(self._wires)
        self._x = self.logic.variable()
        self._item_was_read = False
        self._control: int | None = None
        self._item_states: list[State] = [{0: 1}, {0: 1}]
        """The state of the item's qubit if its control is 0, and if its control is 1."""
        self._phases: defaultdict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        """The phase that each Fourier qubit has gained, in units of pi, for x = 0 and for x = 1."""
        self._negated: set[int] = set()
        self._transformed: dict[tuple[int, ...], tuple[tuple[PlainGate, ...], list[int]]] = {}

    def number(self, load: LoadUse) -> list[int]:
        """Return the Boolean function of each bit of a load."""
        return [self._wires[qubit] for qubit in load.qubits]

    def plus(self, bits: Sequence[int], at_zero: int, at_one: int) -> Iterator[int]:
        """Yield the bits of a number plus `at_zero` if x is 0, or plus `at_one` if x is 1."""
        logic, carry = self.logic, 0
        for k, bit in enumerate(bits):
            addend = logic.if_then_else(self._x, at_one >> k & 1, at_zero >> k & 1)
            yield logic.equivalent(logic.equivalent(bit, carry), addend)
            carry = logic.if_then_else(addend, logic.any([bit, carry]), logic.conjoin(bit, carry))

    def run(self, ops: Sequence[TreeOp]) -> None:
        """Apply the ops, and check that they leave the ancillas at 0."""
        for op in ops:
            if isinstance(op, BasisChange):
                self._change_basis(op)
            elif op[1][-1] in self.fourier_qubits:
                self._apply_to_fourier_qubit(op)
            elif op[1][-1] == _ITEM:
                self._apply_to_item(op)
            else:
                self._apply_to_bit(op)
        for load in self._loads:
            self._absorb_phases(load)
        ancillas = (value for qubit, value in self._wires.items() if qubit not in self._load_qubits)
        ensure(not any(ancillas), "the state preparation leaves an ancilla set")

    def check_rotation(self, fits: int, probability: float) -> None:
        """Check that the item's qubit is 1 with this probability if `fits` holds, and else 0."""
        control = 0 if self._control is None else self._control
        ensure(control in (fits, fits ^ 1), _WRONG_TEST)
        for value, state in enumerate(self._item_states):
            if control != value ^ 1:
                expected = sqrt(probability) if (control == fits) == bool(value) else 0
                error = abs(abs(state.get(1, 0)) - expected)
                ensure(error < _ROUNDING, "the rotation does not give the stated probability")

    def _value(self, qubit: int) -> int:
        """Return the Boolean function of a qubit that a gate reads."""
        if qubit == _ITEM:
            self._item_was_read = True
            return self._x
        ensure(qubit not in self.fourier_qubits, "a qubit in superposition is a control")
        return self._wires.get(qubit, 0)

    def _apply_to_bit(self, gate: PlainGate) -> None:
        """Apply a gate whose target is an ancilla, or a load in the computational basis."""
        name, qubits, _, helpers = gate
        ensure(len({*qubits, *helpers}) == len(qubits + helpers), "a gate names a qubit twice")
        ensure(not any(map(self._value, helpers)), "a borrowed ancilla is not clean")
        *controls, target = map(self._value, qubits)
        if name == "h" and self._is_initialising and qubits[0] in self._load_qubits and not target:
            self.fourier_qubits.add(qubits[0])
        elif name in FLIPS:
            self._wires[qubits[-1]] = self.logic.equivalent(target, self.logic.all(controls)) ^ 1
        else:
            raise Unproved(f"the checker does not support this `{name}`")

    def _apply_to_item(self, gate: PlainGate) -> None:
        """Apply a gate to the item's qubit, which may have a single controlling `cx`."""
        name, qubits, angle, _ = gate
        if name == "cx":
            ensure(self._control is None, _WRONG_TEST)
            self._control = self._value(qubits[0])
            self._item_states[1] = evolve(self._item_states[1], [("x", (0,), None, ())])
        else:
            ensure(len(qubits) == 1, _WRONG_TEST)
            self._item_states = [
                evolve(state, [(name, (0,), angle, ())]) for state in self._item_states
            ]
        ensure(not self._item_was_read, "the state preparation rotates a qubit that it has read")

    def _apply_to_fourier_qubit(self, gate: PlainGate) -> None:
        """Accumulate a gate's phase on a Fourier qubit. Only the item's qubit may control it."""
        name, (*controls, qubit), angle, _ = gate
        ensure(list(map(self._value, controls)) in ([], [self._x]), _WRONG_PHASES)
        phases = self._phases[qubit]
        if name == "cx":
            self._negated ^= {qubit}
        elif name == "cz":
            phases[1] += 1
        else:
            ensure(name in HALF_TURNS or (name == "rz" and isinstance(angle, float)), _WRONG_PHASES)
            phase = angle / pi if isinstance(angle, float) else HALF_TURNS[name]
            phases[0] += phase
            phases[1] += -phase if qubit in self._negated else phase

    def _absorb_phases(self, load: LoadUse) -> None:
        """Add n to a Fourier load, where each qubit j has gained the phase pi n / 2**j."""
        ensure(self._negated.isdisjoint(load.qubits), _WRONG_PHASES)
        if self.fourier_qubits.isdisjoint(load.qubits):
            return
        ensure(self.fourier_qubits.issuperset(load.qubits), _WRONG_LOAD)
        amounts = [0, 0]
        for j, qubit in enumerate(load.qubits):
            for x, phase in enumerate(self._phases.pop(qubit, [0.0, 0.0])):
                bit = phase - amounts[x] / (1 << j)
                ensure(abs(bit - round(bit)) < _ROUNDING, _WRONG_PHASES)
                amounts[x] |= round(bit) % 2 << j
        self._wires.update(zip(load.qubits, self.plus(self.number(load), *amounts), strict=True))

    def _change_basis(self, change: BasisChange) -> None:
        """Take a load out of the Fourier basis by a proved transform, or back by its inverse."""
        (load,) = (
            candidate for candidate in self._loads if change.gates[0][1][0] in candidate.qubits
        )
        if change.inverse:
            transformed = self._transformed.pop(load.qubits)
            ensure(transformed == (change.gates, self.number(load)), _WRONG_LOAD)
            self.fourier_qubits.update(load.qubits)
        else:
            ensure(self.fourier_qubits.issuperset(load.qubits), _WRONG_LOAD)
            _check_transform(change.gates, load.qubits[::-1], load.qubits)
            self._absorb_phases(load)
            self._transformed[load.qubits] = change.gates, self.number(load)
            self.fourier_qubits.difference_update(load.qubits)


def check_tree(ops: Sequence[TreeOp], tree: Tree) -> None:
    """Check that the ops prepare the state that `tree` describes."""
    items = [branching.qubit for branching in tree.branchings]
    qubits = [*items, *(qubit for load in tree.loads for qubit in load.qubits)]
    taken = set(qubits)
    ensure(sorted(items) == list(range(len(items))) and len(taken) == len(qubits), _WRONG_HINTS)
    ensure(all(0 < branching.probability < 1 for branching in tree.branchings), _WRONG_HINTS)
    ensure(
        all(min(load.weights.values()) > 0 and load.capacity >= 0 for load in tree.loads),
        _WRONG_HINTS,
    )
    ensure(list(tree.ends) == sorted(tree.ends) and tree.ends[-1] == len(ops), _WRONG_HINTS)

    initialisation, initial_loads = _isolate(ops[: tree.ends[0]], -1, tree.loads, taken)
    are_fourier = _check_initialisation(initialisation, initial_loads)
    last_items = [[item for item in items if item in load.weights][-1] for load in tree.loads]
    totals = [0] * len(tree.loads)
    for (item, probability), (start, end) in zip(tree.branchings, pairwise(tree.ends), strict=True):
        weights = {
            k: load.weights[item] for k, load in enumerate(tree.loads) if item in load.weights
        }
        if any(weight > tree.loads[k].capacity for k, weight in weights.items()):
            ensure(start == end, f"qubit {item} has gates, although its item never fits")
            continue
        local_ops, loads = _isolate(ops[start:end], item, [tree.loads[k] for k in weights], taken)
        for position, (k, weight) in enumerate(weights.items()):
            totals[k] += weight
            loads[position] = loads[position]._replace(
                is_fourier=are_fourier[k],
                weight=weight,
                may_overflow=totals[k] > loads[position].capacity,
                is_read_later=item != last_items[k],
            )
        try:
            _check_branching(local_ops, tuple(loads), probability)
        except Unproved as unproved:
            raise Unproved(f"at the branching of qubit {item}, {unproved}") from None


def _isolate(
    ops: Sequence[TreeOp], item: int, loads: Sequence[LoadRegister], reserved: set[int]
) -> tuple[tuple[TreeOp, ...], list[LoadUse]]:
    """Return the ops and the loads, renumbered so that the item's qubit is 0.

    Raise `Unproved` if the ops touch any other qubit that is `reserved`.
    """
    numbers = {q: k for k, q in enumerate([item, *(q for load in loads for q in load.qubits)])}

    def number(qubit: int) -> int:
        if qubit not in numbers:
            ensure(
                qubit not in reserved, "the state preparation touches a qubit that it should not"
            )
            numbers[qubit] = len(numbers)
        return numbers[qubit]

    def moved(gate: PlainGate) -> PlainGate:
        return gate[0], tuple(map(number, gate[1])), gate[2], tuple(map(number, gate[3]))

    local_ops = tuple(
        BasisChange(tuple(map(moved, op.gates)), op.inverse)
        if isinstance(op, BasisChange)
        else moved(op)
        for op in ops
    )
    return local_ops, [LoadUse(tuple(map(number, load.qubits)), load.capacity) for load in loads]
