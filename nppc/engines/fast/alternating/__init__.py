"""The fast engine's runner for QAOA with a start and a mixer of its own.

It runs the circuit's own gates on a state vector of the data qubits. Ancillas are met only between
a block and its inverse, where they are functions of the data: `frames` turns that into phases.
"""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.alternating import Alternating
from nppc.circuit.ir import Call, Circuit, Gate, Measure, Op, inverted, unrolled
from nppc.engines.fast.alternating.dense import DenseState
from nppc.engines.fast.alternating.frames import Frames
from nppc.engines.fast.ansatz.native import Floats
from nppc.engines.fast.ansatz.reading import unreadable
from nppc.engines.fast.marks import MarkCache
from nppc.engines.memory import available_bytes, size_text
from nppc.engines.usage import Counts
from nppc.limits import MAX_FAST_QAOA_BITS, MAX_FAST_SECONDS

_SMALL_BITS = 20
_BYTES_PER_AMPLITUDE = 64
_SECONDS_PER_AMPLITUDE = 4e-9
"""For each `cx`, with the gates on one qubit around it."""


def refusal(plan: Alternating) -> str | None:
    bits = plan.data_qubits
    if bits > MAX_FAST_QAOA_BITS:
        return f"it has {bits:,} qubits besides its scratch, and the limit is {MAX_FAST_QAOA_BITS}"
    needed = _BYTES_PER_AMPLITUDE << bits
    if bits > _SMALL_BITS and needed > (free := available_bytes()):
        return f"its {bits} qubits need {size_text(needed)}, and {size_text(free)} is free"
    if (seconds := _SECONDS_PER_AMPLITUDE * (plan.data_cx << bits)) > MAX_FAST_SECONDS:
        limit = f"the limit is {MAX_FAST_SECONDS // 60}"
        return f"its gates would take about {seconds / 60:,.0f} minutes, and {limit}"
    return None


def read(circuit: Circuit) -> Floats:
    """The chance of each outcome. Raises `InternalError` where it cannot follow the gates."""
    data = sum(size for name, size in circuit.registers if name != "work")
    ops = [op for op in takewhile(_is_unitary, circuit.ops) if not isinstance(op, Measure)]
    rest = circuit.ops[len(ops) :]
    measured = {op.bit: op.qubit for op in rest if isinstance(op, Measure)}
    if any(map(_is_unitary, rest)):
        raise unreadable("a gate follows a measurement")
    state = DenseState(data)
    _run(ops, state, Frames(data, circuit.num_qubits))
    chances = np.abs(state.amplitudes()) ** 2
    states, outcomes = np.arange(len(chances)), np.zeros(len(chances), np.int64)
    for bit, qubit in measured.items():
        outcomes |= (states >> qubit & 1) << bit
    return np.asarray(np.bincount(outcomes, chances, 1 << circuit.num_bits), float)


def sample(chances: Floats, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    counts = rng.multinomial(shots, chances / chances.sum())
    seen = np.flatnonzero(counts)
    return dict(zip(seen.tolist(), counts[seen].tolist(), strict=True))


def _is_unitary(op: Op | Measure) -> bool:
    return not isinstance(op, Measure)


def _run(ops: Sequence[Op], state: DenseState, frames: Frames) -> None:
    index = 0
    while index < len(ops):
        op, index = ops[index], index + 1
        if isinstance(op, Gate):
            state.apply(op)
            continue
        undo = op._replace(inverse=True)
        if op == Call(op.block) and undo in ops[index:]:
            end = ops.index(undo, index)
            frames.turn(state.amplitudes(), op.block, unrolled(ops[index:end]))
            index = end + 1
            continue
        for _ in range(op.times):
            _run(inverted(op.block.ops) if op.inverse else op.block.ops, state, frames)
