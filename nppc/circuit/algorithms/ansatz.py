"""The circuits of the QAOA family: layers of Ising rotations, each followed by a mixer.

    |psi> = product over layers of  Ry(alpha) Rx(beta) exp(-i/2 sum gamma_T Z_T)  on |+...+>

T is a field or a coupling of the Ising Hamiltonian. With one gamma and one beta in each layer, this
is the QAOA of Farhi, Goldstone and Gutmann. Each connected set of qubits takes the cheaper of two
decompositions: `cx`, `rz`, `cx` for each coupling, or a parity network with one `cx` for each pair
of qubits.

Registers: `items` and `slack`, as `nppc.ising` lays them out.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.gates import GateName
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Plan, Register, Role, Symbol
from nppc.circuit.resources import CountedBlock

COST_NOTE = "Applies the phase of each coupling and field of the cost."

Angle = float | Symbol
Term = tuple[int, ...]
"""The qubit of a field, or the two qubits of a coupling in ascending order."""

_Integers = NDArray[np.int64]


class Couplings:
    """The interaction graph of an Ising cost, from which the gates of a cost layer follow.

    `groups` has the connected sets of coupled qubits, and `uncoupled` the other qubits with a
    field. In the methods, `is_first_layer` says that every qubit is still |+>.
    """

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = terms
        ends = np.fromiter(chain.from_iterable(terms), np.int64)
        lengths = np.fromiter(map(len, terms), np.int64, len(terms))
        stops, size = np.cumsum(lengths), int(ends.max(initial=-1)) + 1
        self._pairs = np.zeros((size, size), np.bool_)
        self._pairs[ends[stops - lengths], ends[stops - 1]] = True
        self._fields = np.flatnonzero(self._pairs.diagonal())
        np.fill_diagonal(self._pairs, False)
        self.groups = list(_connected(self._pairs | self._pairs.T))
        self.uncoupled = sorted({*self._fields.tolist()} - {*chain.from_iterable(self.groups)})

    def gates(self, angles: Sequence[Angle], is_first_layer: bool = False) -> Iterator[Gate]:
        """Yield the gates of one cost layer, given an angle for each term."""
        angle_of = dict(zip(self.terms, angles, strict=True))
        for qubits in self.groups:
            if self._uses_network(qubits, is_first_layer):
                yield from _parity_network(qubits, angle_of, is_first_layer)
                continue
            for control in qubits:
                for target in np.flatnonzero(self._pairs[control]).tolist():
                    cx = Gate("cx", (control, target))
                    yield from (cx, Gate("rz", (target,), angle_of[control, target]), cx)
        yield from (Gate("rz", (qubit,), angle_of[qubit,]) for qubit in self._fields.tolist())

    def num_cx(self, is_first_layer: bool = False) -> int:
        """Return the number of CX gates in one cost layer."""
        return sum(min(self._cx_counts(qubits, is_first_layer)) for qubits in self.groups)

    def advance(self, front: _Integers, is_first_layer: bool) -> None:
        """Update `front`, the circuit depth so far on each qubit, to include one cost layer."""
        for qubits in self.groups:
            network, members = self._uses_network(qubits, is_first_layer), np.array(qubits)
            for position, control in enumerate(qubits[:-1]):
                targets = members[position + 1 :]
                is_coupled = self._pairs[control, targets]
                if not network:
                    _fan_out(front, control, targets[is_coupled], 3)
                    continue
                if position or not is_first_layer:
                    _fan_out(front, control, targets, 1)
                front[targets] += is_coupled
            for pair in pairwise(qubits) if network else ():
                front[pair[0]] = front[pair[1]] = max(front[pair[0]], front[pair[1]]) + 1
        front[self._fields] += 1

    def _uses_network(self, qubits: list[int], is_first_layer: bool) -> bool:
        network, pairwise_cx = self._cx_counts(qubits, is_first_layer)
        return network <= pairwise_cx

    def _cx_counts(self, qubits: list[int], is_first_layer: bool) -> tuple[int, int]:
        """Return the CX that a group takes as a parity network, and coupling by coupling."""
        count = len(qubits)
        network = count * (count - 1) // 2 + (0 if is_first_layer else count - 1)
        return network, 2 * int(self._pairs[qubits].sum())


class CostLayer(CountedBlock):
    """A cost layer whose gates are generated only on demand, since it may have millions."""

    def __init__(
        self, name: str, couplings: Couplings, angles: Sequence[Angle], is_first_layer: bool
    ):
        self.__dict__.update(name=name, role=Role.COST, note=COST_NOTE)
        self._couplings, self._angles, self._is_first_layer = couplings, angles, is_first_layer

    @cached_property
    def ops(self) -> tuple[Op, ...]:
        """Return the gates, generating them on first use."""
        return tuple(self._couplings.gates(self._angles, self._is_first_layer))

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(sorted(chain.from_iterable(self.components())))

    def tally(self) -> Counter[GateName]:
        return Counter(
            {"cx": self._couplings.num_cx(self._is_first_layer), "rz": len(self._angles)}
        )

    def components(self) -> list[list[int]]:
        return [*self._couplings.groups, *([qubit] for qubit in self._couplings.uncoupled)]

    def advanced(self, front: dict[int, int]) -> dict[int, int]:
        layers = np.zeros(max(front) + 1, np.int64)
        layers[list(front)] = list(front.values())
        self._couplings.advance(layers, self._is_first_layer)
        return {qubit: int(layers[qubit]) for qubit in front}


def _parity_network(
    qubits: Sequence[int], angles: dict[Term, Angle], is_first_layer: bool
) -> Iterator[Gate]:
    """Yield all couplings at one `cx` each.

    After round i, each later qubit j holds x_i ^ x_j. In the first layer every qubit is still |+>,
    so the `cx` gates of round 0 are omitted.
    """
    for position, control in enumerate(qubits):
        for target in qubits[position + 1 :]:
            pair = control, target
            if position or not is_first_layer:
                yield Gate("cx", pair)
            if pair in angles:
                yield Gate("rz", (target,), angles[pair])
    yield from (Gate("cx", pair) for pair in pairwise(qubits))


def _fan_out(front: _Integers, control: int, targets: _Integers, layers: int) -> None:
    """Advance the front by a step of depth `layers` between the control and each target in turn."""
    if len(targets):
        offsets = layers * np.arange(len(targets))
        delays = np.maximum.accumulate(np.maximum(front[targets] - offsets, front[control]))
        front[targets] = delays + offsets + layers
        front[control] = front[targets[-1]]


def _connected(linked: NDArray[np.bool_]) -> Iterator[list[int]]:
    """Yield the connected components that have two or more qubits."""
    remaining = np.asarray(linked.any(axis=1))
    while remaining.any():
        found = newest = np.arange(len(remaining)) == remaining.argmax()
        while newest.any():
            newest = linked[newest].any(axis=0) & ~found
            found = found | newest
        remaining &= ~found
        yield np.flatnonzero(found).tolist()


class Layer(NamedTuple):
    """One layer's angles: exp(-i angle Z...Z / 2) per term, then `rx` and `ry` per qubit."""

    cost: tuple[Angle, ...]
    rx: tuple[Angle, ...]
    """Empty if the mixer has no `rx` gates. The same holds for `ry`."""
    ry: tuple[Angle, ...]


class ItemQubits(NamedTuple):
    """The one-hot layout of the items: each has `width` qubits, and qubit s - 1 is 1 in slot s.

    Slot 0 has all of the item's qubits at 0.
    """

    num_items: int
    width: int

    @property
    def to_binary(self) -> list[Gate]:
        """Return the gates from one-hot to binary: the qubit of slot 2**b receives bit b."""
        width = self.width
        return [
            Gate("cx", (item * width + slot - 1, item * width + (1 << bit) - 1))
            for slot in range(3, width + 1)
            for bit in range(slot.bit_length())
            if slot >> bit & 1 and slot != 1 << bit
            for item in range(self.num_items)
        ]

    @property
    def measured(self) -> list[int]:
        """Return the qubit that is measured into each bit of `out`."""
        items, bits = range(self.num_items), range(self.width.bit_length())
        return [item * self.width + (1 << bit) - 1 for item in items for bit in bits]

    @property
    def readout(self) -> list[Gate | Measure]:
        """Return the conversion to binary, followed by the measurements."""
        return [*self.to_binary, *(Measure(qubit, bit) for bit, qubit in enumerate(self.measured))]

    def registers(self, num_qubits: int) -> tuple[Register, Register]:
        """Return the registers `items` and `slack` of a circuit with this many qubits."""
        num_item_qubits = self.num_items * self.width
        return Register("items", num_item_qubits), Register("slack", num_qubits - num_item_qubits)


@dataclass(frozen=True, eq=False)
class Ansatz(Plan):
    """The plan of a QAOA circuit: Hadamards, the layers, and a readout of each item's slot."""

    kind: ClassVar[str] = "ansatz"

    num_qubits: int
    terms: tuple[Term, ...]
    """Fields and couplings."""
    layers: tuple[Layer, ...]
    layout: ItemQubits


def ansatz_circuit(plan: Ansatz, comment: tuple[str, ...]) -> tuple[Circuit, tuple[Op, ...]]:
    """Return the circuit and the ops of its last layer.

    The structure is the same for all angles.
    """
    ops: list[Op | Measure] = [Gate("h", (qubit,)) for qubit in range(plan.num_qubits)]
    step: tuple[Op, ...] = ()
    couplings = Couplings(plan.terms)
    for index, layer in enumerate(plan.layers):
        if index < 2 or layer is not plan.layers[index - 1]:
            cost = CostLayer(f"cost_{index + 1}", couplings, layer.cost, is_first_layer=not index)
            step = layer_ops(cost, layer, index + 1)
        ops += step
    ops += plan.layout.readout
    used = tuple(register for register in plan.layout.registers(plan.num_qubits) if register.size)
    return Circuit(used, tuple(ops), len(plan.layout.measured), comment, plan), step


def reduced_angle(angle: float) -> float:
    """Return the equivalent angle in [-pi, pi].

    Sine and cosine reduce exactly, whereas subtracting multiples of a rounded 2 pi would change the
    rotation.
    """
    return angle if abs(angle) <= math.pi else math.atan2(math.sin(angle), math.cos(angle))


def layer_ops(cost: Block, layer: Layer, number: int) -> tuple[Op, ...]:
    """Return the ops of layer `number`: calls of blocks, or bare gates for symbolic angles."""
    mixer = (*_rotations("rx", layer.rx), *_rotations("ry", layer.ry))
    if isinstance(mixer[0].angle, Symbol):
        return cost.ops + mixer
    mixing = Call(Block.for_role(Role.MIXER, mixer, "Mixes each qubit.", f"_{number}"))
    return (Call(cost), mixing) if layer.cost else (mixing,)


def _rotations(name: GateName, angles: Sequence[Angle]) -> list[Gate]:
    return [Gate(name, (qubit,), angle) for qubit, angle in enumerate(angles)]
