"""The circuits of the QAOA family: layers of Ising rotations, each followed by a mixer.

    |psi> = product over layers of  Ry(alpha) Rx(beta) exp(-i/2 sum gamma_T Z_T)  on |+...+>

T is a field or a coupling of the Ising form. With one gamma and one beta a layer, this is the QAOA
of Farhi, Goldstone and Gutmann. Registers: `items` and `slack`, as `nppc.ising.bits` lays them out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from nppc.circuit.algorithms.cost_layer import Angle, CostLayer, Couplings, Term
from nppc.circuit.gates import GateName
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Plan, Register, Role, Symbol


class Layer(NamedTuple):
    """Gate angles: exp(-i angle Z...Z / 2) for each term, then `rx` and `ry` on each qubit."""

    cost: tuple[Angle, ...]
    rx: tuple[Angle, ...]
    """Empty where the mixer has no such gates, and so for `ry`."""
    ry: tuple[Angle, ...]


class ItemQubits(NamedTuple):
    """Each item has `width` qubits, and qubit p - 1 of them is set where it is in place p."""

    num_items: int
    width: int

    @property
    def to_binary(self) -> list[Gate]:
        """The qubit of place 2^b gathers bit b of the place."""
        width = self.width
        return [
            Gate("cx", (item * width + place - 1, item * width + (1 << bit) - 1))
            for place in range(3, width + 1)
            for bit in range(place.bit_length())
            if place >> bit & 1 and place != 1 << bit
            for item in range(self.num_items)
        ]

    @property
    def measured(self) -> list[int]:
        """The qubit of each bit of `out`."""
        items, bits = range(self.num_items), range(self.width.bit_length())
        return [item * self.width + (1 << bit) - 1 for item in items for bit in bits]

    @property
    def readout(self) -> list[Gate | Measure]:
        return [*self.to_binary, *(Measure(qubit, bit) for bit, qubit in enumerate(self.measured))]

    def registers(self, num_qubits: int) -> tuple[Register, Register]:
        own = self.num_items * self.width
        return Register("items", own), Register("slack", num_qubits - own)


@dataclass(frozen=True, eq=False)
class Ansatz(Plan):
    """Hadamards, the layers, and a readout that leaves each item's place in binary."""

    kind: ClassVar[str] = "ansatz"

    num_qubits: int
    terms: tuple[Term, ...]
    """Fields and couplings."""
    layers: tuple[Layer, ...]
    layout: ItemQubits


def circuit(plan: Ansatz, comment: tuple[str, ...]) -> tuple[Circuit, tuple[Op, ...]]:
    """The circuit, and the ops of its last layer. Its gates do not depend on the angles' values."""
    ops: list[Op | Measure] = [Gate("h", (qubit,)) for qubit in range(plan.num_qubits)]
    step: tuple[Op, ...] = ()
    couplings = Couplings(plan.terms)
    for index, layer in enumerate(plan.layers):
        if index < 2 or layer is not plan.layers[index - 1]:
            cost = CostLayer(f"cost_{index + 1}", couplings, layer.cost, first=not index)
            step = layer_ops(cost, layer, index + 1)
        ops += step
    ops += plan.layout.readout
    used = tuple(register for register in plan.layout.registers(plan.num_qubits) if register.size)
    return Circuit(used, tuple(ops), len(plan.layout.measured), comment, plan), step


def reduced(angle: float) -> float:
    """The same turn, within pi of 0. Subtracting multiples of a rounded 2 pi would change it."""
    return angle if abs(angle) <= math.pi else math.atan2(math.sin(angle), math.cos(angle))


def layer_ops(cost: Block, layer: Layer, number: int) -> tuple[Op, ...]:
    """The cost and the mixer: as blocks, unless the angles are inputs."""
    mixer = (*_turns("rx", layer.rx), *_turns("ry", layer.ry))
    if isinstance(mixer[0].angle, Symbol):
        return cost.ops + mixer
    mixing = Call(Block.for_role(Role.MIXER, mixer, "Mixes each qubit.", f"_{number}"))
    return (Call(cost), mixing) if layer.cost else (mixing,)


def _turns(name: GateName, angles: Sequence[Angle]) -> list[Gate]:
    return [Gate(name, (qubit,), angle) for qubit, angle in enumerate(angles)]
