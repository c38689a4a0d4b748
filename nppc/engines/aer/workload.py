"""A circuit as Aer meets it: one job as plain data, and its size, found without unrolling."""

from typing import NamedTuple

from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure
from nppc.circuit.resources import resources


class AerJob(NamedTuple):
    text: str
    """The emitted OpenQASM."""
    shots: int
    seed: int
    method: str
    branching: bool
    """Whether the circuit measures or resets in its middle."""
    noise: float | None = None


class Workload(NamedTuple):
    qubits: int
    gates: int
    cx: int
    words: int
    """Gate names and operands that the parser reads, each repeated top-level line once."""
    branches: int
    """The states that measurements and resets in mid-circuit split the shots into."""


def workload(circuit: Circuit, shots: int) -> Workload:
    counts = resources(circuit.ops)
    collapses = counts.gates if isinstance(circuit, MeasuredCircuit) else _collapses(circuit)
    branches = min(shots, 2 ** min(collapses, shots.bit_length()))
    return Workload(circuit.num_qubits, counts.gates, counts.cx, _words(circuit), branches)


def _words(circuit: Circuit) -> int:
    words = 0
    seen: set[Block] = set()
    waiting = list(circuit.ops)
    while waiting:
        op = waiting.pop()
        words += 1 + len(_qubits(op))
        if isinstance(op, Call) and op.block not in seen:
            seen.add(op.block)
            words += len(op.block.qubits)
            waiting += op.block.ops
    return words


def _collapses(circuit: Circuit) -> int:
    """The resets, and the measurements whose qubit a gate acts on afterwards."""
    collapses = 0
    measured: set[int] = set()
    for op in circuit.ops:
        if isinstance(op, Measure):
            measured.add(op.qubit)
        elif reused := measured.intersection(_qubits(op)):
            collapses += len(reused)
            measured -= reused
        elif isinstance(op, Gate) and op.name == "reset":
            collapses += 1
    return collapses


def _qubits(op: Gate | Call | Measure) -> tuple[int, ...]:
    if isinstance(op, Measure):
        return (op.qubit,)
    return op.block.qubits if isinstance(op, Call) else op.qubits + op.helpers
