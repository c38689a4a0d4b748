"""The QAOA family on a line, by the parity twine of Dreier, Klaver and others.

Two `cx` turn the neighbours (A, B) into (A ^ B, A). A variable that walks the line so leaves its
parity with each of the others behind, where an `rz` turns it. A layer on n coupled qubits takes
n**2 - 1 CX and reverses their order. The first walk does nothing to |+...+>, and is left out.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

from nppc.circuit.algorithms.ansatz import Ansatz, layer_ops
from nppc.circuit.algorithms.cost_layer import Angle, Couplings, Term
from nppc.circuit.ir import Block, Gate, Measure, Op, Role
from nppc.circuit.line.router import Routed, check_size


def twined(plan: Ansatz) -> Routed:
    """The circuit up to its readout. Each group of coupled qubits has a stretch of its own."""
    groups = Couplings(plan.terms).groups
    check_size(len(plan.layers) * sum(len(group) ** 2 for group in groups))
    alone = sorted(set(range(plan.num_qubits)).difference(*groups))
    groups += [[qubit] for qubit in alone]
    ops: list[Op | Measure] = [Gate("h", (wire,)) for wire in range(plan.num_qubits)]
    for number, layer in enumerate(plan.layers, 1):
        angles = dict(zip(plan.terms, layer.cost, strict=True))
        gates: list[Gate] = []
        start = 0
        for group in groups:
            gates += _twine(group, range(start, start + len(group)), angles, number == 1)
            start += len(group)
            group.reverse()
        cost = Block.for_role(
            Role.COST, tuple(gates), "Turns each coupling and field of the cost.", f"_{number}"
        )
        order = list(chain.from_iterable(groups))
        rx, ry = (tuple(own[qubit] for qubit in order) if own else () for own in layer[1:])
        ops += layer_ops(cost, layer._replace(rx=rx, ry=ry), number)
    return Routed(ops, tuple(chain.from_iterable(groups)))


def _twine(
    qubits: Sequence[int], wires: range, angles: Mapping[Term, Angle], first: bool
) -> Iterator[Gate]:
    for position, walker in enumerate(qubits):
        for (near, far), other in zip(pairwise(wires), qubits[position + 1 :], strict=False):
            if position or not first:
                yield from (Gate("cx", (far, near)), Gate("cx", (near, far)))
            if (pair := (min(walker, other), max(walker, other))) in angles:
                yield Gate("rz", (near,), angles[pair])
    yield from (Gate("cx", pair) for pair in pairwise(reversed(wires)))
    for wire, qubit in zip(reversed(wires), qubits, strict=True):
        if (qubit,) in angles:
            yield Gate("rz", (wire,), angles[qubit,])
