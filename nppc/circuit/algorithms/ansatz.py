"""The circuits of the QAOA family: layers of Ising rotations, each followed by a mixer.

    |psi> = product over layers of  Ry(alpha) Rx(beta) exp(-i/2 sum gamma_T Z_T)  on |+...+>

T is a field or a coupling of the Ising form. With one gamma and one beta a layer, this is the QAOA
of Farhi, Goldstone and Gutmann. Registers: `items` and `slack`, as `nppc.ising.bits` lays them out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from nppc.circuit.gates import GateName
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Plan, Register, Symbol
from nppc.components import components

Angle = float | Symbol
Term = tuple[int, ...]
"""The qubit of a field, or the two of a coupling in rising order."""


class Layer(NamedTuple):
    """Gate angles: exp(-i angle Z...Z / 2) for each term, then `rx` and `ry` on each qubit."""

    cost: tuple[Angle, ...]
    rx: tuple[Angle, ...]
    """Empty where the mixer has no such gates, and so for `ry`."""
    ry: tuple[Angle, ...]


@dataclass(frozen=True, eq=False)
class Ansatz(Plan):
    """Hadamards, the layers, and a readout that leaves each item's place in binary."""

    kind: ClassVar[str] = "ansatz"

    num_qubits: int
    terms: tuple[Term, ...]
    """Fields and couplings."""
    layers: tuple[Layer, ...]
    num_items: int
    qubits_per_item: int
    """Qubit p - 1 of an item is set where it is in place p."""

    @property
    def readout(self) -> list[tuple[int, int]]:
        """Control and target of each `cx`. The qubit of place 2^b gathers bit b of the place."""
        width = self.qubits_per_item
        return [
            (item * width + place - 1, item * width + (1 << bit) - 1)
            for place in range(3, width + 1)
            for bit in range(place.bit_length())
            if place >> bit & 1 and place != 1 << bit
            for item in range(self.num_items)
        ]

    @property
    def measured(self) -> list[int]:
        """The qubit of each bit of `out`."""
        width = self.qubits_per_item
        bits = range(width.bit_length())
        return [item * width + (1 << bit) - 1 for item in range(self.num_items) for bit in bits]


def circuit(plan: Ansatz, comment: tuple[str, ...]) -> tuple[Circuit, tuple[Op, ...]]:
    """The circuit, and the ops of its last layer. Its gates do not depend on the angles' values."""
    ops: list[Op | Measure] = [Gate("h", (qubit,)) for qubit in range(plan.num_qubits)]
    step: tuple[Op, ...] = ()
    for index, layer in enumerate(plan.layers):
        if index < 2 or layer is not plan.layers[index - 1]:
            step = _layer(plan, index)
        ops += step
    ops += [Gate("cx", pair) for pair in plan.readout]
    measured = plan.measured
    ops += [Measure(qubit, bit) for bit, qubit in enumerate(measured)]
    of_items = plan.num_items * plan.qubits_per_item
    registers = Register("items", of_items), Register("slack", plan.num_qubits - of_items)
    used = tuple(register for register in registers if register.size)
    return Circuit(used, tuple(ops), len(measured), comment, plan), step


def _layer(plan: Ansatz, index: int) -> tuple[Op, ...]:
    layer = plan.layers[index]
    cost = tuple(_cost_gates(dict(zip(plan.terms, layer.cost, strict=True)), first=index == 0))
    mixer = (*_turns("rx", layer.rx), *_turns("ry", layer.ry))
    if isinstance(mixer[0].angle, Symbol):
        return cost + mixer
    blocks = (
        Block(f"cost_{index + 1}", cost, "Turns each coupling and field of the cost."),
        Block(f"mixer_{index + 1}", mixer, "Mixes each qubit."),
    )
    return tuple(Call(block) for block in blocks if block.ops)


def _turns(name: GateName, angles: Sequence[Angle]) -> list[Gate]:
    return [Gate(name, (qubit,), angle) for qubit, angle in enumerate(angles)]


def _cost_gates(angles: dict[Term, Angle], first: bool) -> Iterator[Gate]:
    """Each group of coupled qubits takes the cheaper of two layouts."""
    for qubits, pairs in _groups([term for term in angles if len(term) == 2]):
        network = len(qubits) * (len(qubits) - 1) // 2 + (0 if first else len(qubits) - 1)
        if network <= 2 * len(pairs):
            yield from _network(qubits, angles, first)
        else:
            for pair in pairs:
                yield from (Gate("cx", pair), Gate("rz", pair[1:], angles[pair]), Gate("cx", pair))
    yield from (Gate("rz", term, angle) for term, angle in angles.items() if len(term) == 1)


def _network(qubits: Sequence[int], angles: dict[Term, Angle], first: bool) -> Iterator[Gate]:
    """All pairs at one `cx` each: after round i, each later qubit j holds x_i xor x_j.

    In the first layer every qubit is still |+>, on which round 0's `cx` do nothing.
    """
    for position, control in enumerate(qubits):
        for target in qubits[position + 1 :]:
            pair = control, target
            if position or not first:
                yield Gate("cx", pair)
            if pair in angles:
                yield Gate("rz", (target,), angles[pair])
    for position in range(1, len(qubits)):
        yield Gate("cx", (qubits[position - 1], qubits[position]))


def _groups(pairs: Sequence[Term]) -> list[tuple[list[int], list[Term]]]:
    """The connected components: their qubits in order, and their pairs."""
    found: list[tuple[list[int], list[Term]]] = [(sorted(own), []) for own in components(pairs)]
    pairs_at = {qubit: inside for qubits, inside in found for qubit in qubits}
    for pair in pairs:
        pairs_at[pair[0]].append(pair)
    return found
