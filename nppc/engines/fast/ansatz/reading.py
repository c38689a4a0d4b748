"""What the gates of an ansatz do, read from the gates alone.

Through any run of `cx`, each wire holds a parity of the basis state's bits, so an `rz` there turns
a product of Zs. Parities are masks of bits. On |+...+> a run of `cx` does nothing, so the first one
is read from its end.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from nppc.circuit.algorithms.cost_layer import Term
from nppc.circuit.ir import Circuit, Gate, Measure, unrolled
from nppc.engines.fast.ansatz.native import Floats
from nppc.errors import InternalError

_STAGES = {"rz": 0, "rx": 1, "ry": 2}
"""The order of the rotations within a layer."""


class IsingLayers(NamedTuple):
    """|+...+>, layers of fields, couplings, `rx` and `ry`, and parities that are measured."""

    num_qubits: int
    terms: tuple[Term, ...]
    angles: Floats
    """As `StateVector` takes them."""
    has_ry: bool
    readout: list[int]
    """The parity that each bit of `out` takes."""


def read(circuit: Circuit) -> IsingLayers:
    """Raises `InternalError` where the gates have another shape."""
    qubits, (gates, measured) = circuit.num_qubits, _gates(circuit)
    if sorted(gates[:qubits]) != [Gate("h", (qubit,)) for qubit in range(qubits)]:
        raise unreadable("it does not start with a Hadamard on each qubit")
    gates, wires = gates[qubits:], [1 << qubit for qubit in range(qubits)]
    for gate in reversed([*takewhile(lambda gate: gate.name in ("cx", "rz"), gates)]):
        if gate.name == "cx":
            wires[gate.qubits[1]] ^= wires[gate.qubits[0]]
    layers = list(_layers(gates, wires))
    masks = {mask for layer in layers for stage, mask in layer if not stage}
    terms = sorted((_term(mask), mask) for mask in masks)
    keys = [(0, mask) for _, mask in terms] + [(s, 1 << q) for s in (1, 2) for q in range(qubits)]
    return IsingLayers(
        qubits,
        tuple(term for term, _ in terms),
        np.array([[layer.get(key, 0.0) for key in keys] for layer in layers]),
        any(gate.name == "ry" for gate in gates),
        [wires[measured[bit]] if bit in measured else 0 for bit in range(circuit.num_bits)],
    )


def _gates(circuit: Circuit) -> tuple[list[Gate], dict[int, int]]:
    """The gates in order, and the qubit that each bit of `out` is measured from."""
    gates: list[Gate] = []
    measured: dict[int, int] = {}
    for op in circuit.ops:
        if isinstance(op, Measure):
            measured[op.bit] = op.qubit
        elif measured:
            raise unreadable("a gate follows a measurement")
        else:
            gates += unrolled([op])
    if any(len(set(gate.qubits)) < len(gate.qubits) for gate in gates):
        raise unreadable("a gate names a qubit twice")
    return gates, measured


def _layers(gates: Sequence[Gate], wires: list[int]) -> Iterator[dict[tuple[int, int], float]]:
    """The angles by stage and parity. Leaves in `wires` what they hold at the end."""
    layer: dict[tuple[int, int], float] = defaultdict(float)
    reached = 0
    for name, qubits, angle, _ in gates:
        if name == "cx":
            wires[qubits[1]] ^= wires[qubits[0]]
            continue
        if name not in _STAGES or not isinstance(angle, int | float):
            raise unreadable(f"it has an `{name}` that belongs to no layer")
        stage = _STAGES[name]
        if stage and any(wire & wire - 1 for wire in wires):
            raise unreadable("a mixer acts before the cost's `cx` are undone")
        if stage < reached:
            yield layer
            layer = defaultdict(float)
        layer[stage, wires[qubits[0]]] += angle
        reached = stage
    yield layer


def _term(mask: int) -> Term:
    if mask.bit_count() > 2:
        raise unreadable("an `rz` couples more than two qubits")
    return tuple(qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1)


def unreadable(reason: str) -> InternalError:
    return InternalError(f"the fast engine cannot read this circuit as an ansatz: {reason}")
