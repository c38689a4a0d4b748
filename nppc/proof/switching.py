"""The oracle in a switched QAOA cost, read from the circuit's ops.

Each layer must compute the switch, turn the data under the control of one flag, and uncompute it.
With a `z` on that flag in place of the turns, it is an oracle on the bits that are measured.
"""

from collections.abc import Sequence
from itertools import takewhile

from nppc.circuit.algorithms.alternating import Alternating
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Role, unrolled
from nppc.circuit.oracle.builder import OraclePlan, OracleSpec
from nppc.proof.layout import CircuitLayout, OracleUse
from nppc.proof.words import Letter, spelled


def switch_layout(circuit: Circuit, plan: Alternating, spec: OracleSpec) -> CircuitLayout:
    """Its oracle has the qubits of `out` first, and then the ancillas."""
    assert plan.switch is not None
    layout = CircuitLayout(OraclePlan(*spec.builder.planned))
    measures = sorted((op.bit, op.qubit) for op in circuit.ops if isinstance(op, Measure))
    order = [*(qubit for _, qubit in measures), *range(plan.data_qubits, circuit.num_qubits)]
    number = {qubit: position for position, qubit in enumerate(order)}
    layout.require([bit for bit, _ in measures] == [*range(layout.plan.space.bits)], "oracle")

    # The switch begins with the gates that come before the measurements, and ends by undoing them.
    last = takewhile(lambda op: not isinstance(op, Call), reversed(circuit.ops))
    around = [op for op in last if isinstance(op, Gate)][::-1]
    gates = list(unrolled(plan.switch.ops))
    inner = gates[len(around) : len(gates) - len(around)]
    layout.require(gates == [*around, *inner, *reversed(around)], "oracle")
    layout.require(all(gate.name == "cx" for gate in around), "oracle")

    flags = _flags(list(spelled(circuit.ops, {plan.switch})), plan, layout)
    used = {*flags, *(qubit for gate in inner for qubit in gate.qubits + gate.helpers)}
    layout.require(len(flags) == 1 and len(number) == len(order) and used <= {*order}, "oracle")
    if layout.misplaced:
        layout.oracles = [OracleUse(spec.builder.oracle())]
        return layout
    compute = Block.for_role(Role.INDICATOR, tuple(gate.moved(number) for gate in inner))
    ops = Call(compute), Gate("z", (number[flags.pop()],)), Call(compute, inverse=True)
    layout.oracles = [OracleUse(Block.for_role(Role.ORACLE, ops))]
    return layout


def _flags(word: Sequence[Letter], plan: Alternating, layout: CircuitLayout) -> set[int]:
    """The ancillas that are read between the switch and its inverse, where none may be changed."""
    flags: set[int] = set()
    inside = False
    for op in word:
        if isinstance(op, Call):
            layout.require(op.inverse == inside, "oracle")
            inside = not inside
        elif inside and isinstance(op, Gate):
            reads = op.name == "rz" or (op.name == "cx" and op.qubits[1] < plan.data_qubits)
            layout.require(reads, "oracle")
            flags.update(qubit for qubit in op.qubits if qubit >= plan.data_qubits)
    layout.require(not inside, "oracle")
    return flags
