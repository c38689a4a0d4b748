"""How the proof of the text expands and inverts the ops of a circuit."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from nppc.circuit.gates import GateName
from nppc.circuit.ir import Call, Gate, Op
from nppc.circuit.lowering import definition

DEFINED = frozenset({"mcx", "and", "ccz", "mcz"})
"""The gates that stand for their `definition`, which `nppc.proof.blocks.definitions` proves."""
FEEDBACK = frozenset({"if_cx", "clear_cz", "clear_cz2"})
"""The gates that measure their first qubit, and apply `corrections` if the result is 1."""

_INVERSES: dict[GateName, GateName] = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}


def corrections(gate: Gate) -> list[Gate]:
    """Return the gates that a feedback gate applies if its measurement gives 1."""
    qubits = gate.qubits
    if gate.name == "if_cx":
        return [Gate("cx", qubits[1:])]
    signs = [Gate("cz", qubits[k : k + 2]) for k in range(1, len(qubits), 2)]
    return [*signs, Gate("x", qubits[:1])]


def body_of(call: Call) -> Sequence[Op]:
    """Return the ops of one repetition of a call."""
    return [_inverse(op) for op in reversed(call.block.ops)] if call.inverse else call.block.ops


def standard_gates(gate: Gate) -> Iterator[Gate]:
    """Yield the standard gates that make up a gate."""
    if gate.name not in DEFINED:
        yield gate
        return
    operands = gate.qubits + gate.helpers
    for name, qubits, angle, _ in _flat_definition(gate.name, len(gate.qubits), len(gate.helpers)):
        yield Gate(name, tuple([operands[qubit] for qubit in qubits]), angle)


@lru_cache(maxsize=256)
def _flat_definition(name: GateName, arity: int, helpers: int) -> list[Gate]:
    return [inner for gate in definition(name, arity, helpers) for inner in standard_gates(gate)]


def _inverse(op: Op) -> Op:
    if isinstance(op, Call):
        return Call(op.block, not op.inverse, op.times)
    if isinstance(op.angle, float | int):
        return Gate(op.name, op.qubits, -op.angle)
    return Gate(_INVERSES[op.name], op.qubits) if op.name in _INVERSES else op
