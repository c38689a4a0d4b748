"""The fast engine's runner for the alternating operator ansatz (`conditions = native`).

It applies the circuit's gates to a state vector of the data qubits. Ancillas occur only in the
pattern U, D, U^-1, where U computes functions of the data and D consists of CX and RZ gates. Such a
pattern is a diagonal operator on the data, which `OraclePhases` computes.
"""

from __future__ import annotations

from cmath import exp
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile
from math import cos, sin, sqrt

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from nppc.circuit.algorithms.alternating import AlternatingPlan
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, inverted, unrolled
from nppc.circuit.oracle.search_space import Space, UniformRange
from nppc.engines.fast import PlanRunner
from nppc.engines.fast.ansatz import unreadable_error
from nppc.engines.memory import available_bytes, format_bytes
from nppc.engines.usage import Counts
from nppc.jit import Floats, jit
from nppc.limits import MAX_FAST_QAOA_BITS, MAX_FAST_SECONDS
from nppc.simulation.basis_states import BlockSimulator
from nppc.simulation.bit_planes import Planes, unpacked

_SMALL_BITS = 20
"""Up to this many qubits, the free memory is not checked."""
_BYTES_PER_AMPLITUDE = 64
_SECONDS_PER_AMPLITUDE = 4e-9
"""The time per amplitude for one CX and the single-qubit gates around it."""


class AlternatingRunner(PlanRunner[AlternatingPlan]):
    """Samples an alternating operator ansatz with a state vector of its data qubits."""

    def refusal(self, plan: AlternatingPlan) -> str | None:
        """Return why the simulation needs too much memory or time, or None if it does not."""
        bits = plan.data_qubits
        if bits > MAX_FAST_QAOA_BITS:
            return f"it has {bits:,} qubits besides ancillas, and the limit is {MAX_FAST_QAOA_BITS}"
        needed = _BYTES_PER_AMPLITUDE << bits
        if bits > _SMALL_BITS and needed > (free := available_bytes()):
            return (
                f"its {bits} qubits need {format_bytes(needed)}, and {format_bytes(free)} is free"
            )
        if (seconds := _SECONDS_PER_AMPLITUDE * (plan.data_cx << bits)) > MAX_FAST_SECONDS:
            limit = f"the limit is {MAX_FAST_SECONDS // 60}"
            return f"its gates would take about {seconds / 60:,.0f} minutes, and {limit}"
        return None

    def sample(self, plan: AlternatingPlan, circuit: Circuit, shots: int, rng: Generator) -> Counts:
        """Simulate the circuit's gates, and sample the final state."""
        probabilities = outcome_probabilities(circuit)
        counts = rng.multinomial(shots, probabilities / probabilities.sum())
        outcomes = np.flatnonzero(counts)
        return dict(zip(outcomes.tolist(), counts[outcomes].tolist(), strict=True))


def outcome_probabilities(circuit: Circuit) -> Floats:
    """Return the probability of each outcome. Raise `InternalError` for unsupported gates."""
    data = sum(size for name, size in circuit.registers if name != "work")
    ops = [op for op in takewhile(_is_unitary, circuit.ops) if not isinstance(op, Measure)]
    tail = circuit.ops[len(ops) :]
    measured = {op.bit: op.qubit for op in tail if isinstance(op, Measure)}
    if any(map(_is_unitary, tail)):
        raise unreadable_error("a gate follows a measurement")
    state = DenseState(data)
    _apply_ops(ops, state, OraclePhases(data, circuit.num_qubits))
    probabilities = np.abs(state.amplitudes()) ** 2
    states, outcomes = np.arange(len(probabilities)), np.zeros(len(probabilities), np.int64)
    for bit, qubit in measured.items():
        outcomes |= (states >> qubit & 1) << bit
    return np.asarray(np.bincount(outcomes, probabilities, 1 << circuit.num_bits), float)


def _is_unitary(op: Op | Measure) -> bool:
    return not isinstance(op, Measure)


def _apply_ops(ops: Sequence[Op], state: DenseState, oracle_phases: OraclePhases) -> None:
    """Apply the ops to the state. A block that is later inverted begins a diagonal operator."""
    index = 0
    while index < len(ops):
        op, index = ops[index], index + 1
        if isinstance(op, Gate):
            state.apply(op)
            continue
        uncompute = op._replace(inverse=True)
        if op == Call(op.block) and uncompute in ops[index:]:
            end = ops.index(uncompute, index)
            oracle_phases.apply(state.amplitudes(), op.block, unrolled(ops[index:end]))
            index = end + 1
            continue
        for _ in range(op.times):
            _apply_ops(inverted(op.block.ops) if op.inverse else op.block.ops, state, oracle_phases)


Amplitudes = NDArray[np.complex128]

_IDENTITY = np.eye(2, dtype=complex)
_CX_ROWS = ([0, 3, 2, 1], [0, 1, 3, 2])
"""The row permutations of a CX controlled by the lower qubit, and by the higher qubit."""


class DenseState:
    """A state vector that fuses consecutive gates on one pair of qubits into a single pass."""

    def __init__(self, num_qubits: int) -> None:
        self.num_qubits = num_qubits
        self._amplitudes = np.zeros(1 << max(2, num_qubits), complex)
        self._amplitudes[0] = 1
        self._pair: tuple[int, ...] = ()
        self._matrix = np.eye(4, dtype=complex)
        """The unitary that is yet to be applied to `_pair`."""
        self._pending: dict[int, Amplitudes] = {}
        """The single-qubit unitaries that are yet to be applied, after `_matrix`."""

    def apply(self, gate: Gate) -> None:
        """Queue a CX or a single-qubit gate."""
        qubits = gate.qubits
        if max(qubits) >= self.num_qubits:
            raise unreadable_error("a gate leaves an ancilla changed")
        if gate.name == "cx" and qubits[0] != qubits[1]:
            self._select_pair(min(qubits), max(qubits))
            self._matrix = self._matrix[_CX_ROWS[qubits[0] > qubits[1]]]
        else:
            self._pending[qubits[0]] = _matrix(gate) @ self._pending.get(qubits[0], _IDENTITY)

    def amplitudes(self) -> Amplitudes:
        """Apply all queued gates, and return a writable view of the amplitudes."""
        while self._pending:
            first, *others = self._pending
            self._select_pair(*sorted([first, others[0] if others else int(not first)]))
        self._flush()
        return self._amplitudes[: 1 << self.num_qubits]

    def _select_pair(self, low: int, high: int) -> None:
        """Make (low, high) the current pair, and fuse its pending gates into `_matrix`."""
        if self._pair != (low, high):
            self._flush()
            self._pair = low, high
        lower, upper = (self._pending.pop(qubit, _IDENTITY) for qubit in self._pair)
        self._matrix = np.einsum("ac,bd->abcd", upper, lower).reshape(4, 4) @ self._matrix

    def _flush(self) -> None:
        """Apply `_matrix` to the current pair."""
        if self._pair:
            _apply_two_qubit_unitary(
                self._amplitudes, 1 << self._pair[0], 1 << self._pair[1], self._matrix
            )
        self._pair, self._matrix = (), np.eye(4, dtype=complex)


def _matrix(gate: Gate) -> Amplitudes:
    """Return the 2 x 2 unitary of a single-qubit gate."""
    half = gate.angle / 2 if isinstance(gate.angle, int | float) else None
    rows: list[list[complex]]
    if gate.name == "h":
        rows = [[sqrt(0.5), sqrt(0.5)], [sqrt(0.5), -sqrt(0.5)]]
    elif gate.name == "x":
        rows = [[0, 1], [1, 0]]
    elif gate.name == "rx" and half is not None:
        rows = [[cos(half), -1j * sin(half)], [-1j * sin(half), cos(half)]]
    elif gate.name == "ry" and half is not None:
        rows = [[cos(half), -sin(half)], [sin(half), cos(half)]]
    elif gate.name == "rz" and half is not None:
        rows = [[exp(-1j * half), 0], [0, exp(1j * half)]]
    else:
        raise unreadable_error(f"it has an `{gate.name}` outside its oracles")
    return np.array(rows, complex)


@jit
def _apply_two_qubit_unitary(state: Amplitudes, low: int, high: int, m: Amplitudes) -> None:
    """Apply the 4 x 4 unitary `m` in place to the qubits with the bit masks `low` and `high`."""
    for outer in range(0, len(state), 2 * high):
        for inner in range(outer, outer + high, 2 * low):
            for i in range(inner, inner + low):
                a, b, c, d = state[i], state[i + low], state[i + high], state[i + low + high]
                state[i] = m[0, 0] * a + m[0, 1] * b + m[0, 2] * c + m[0, 3] * d
                state[i + low] = m[1, 0] * a + m[1, 1] * b + m[1, 2] * c + m[1, 3] * d
                state[i + high] = m[2, 0] * a + m[2, 1] * b + m[2, 2] * c + m[2, 3] * d
                state[i + low + high] = m[3, 0] * a + m[3, 1] * b + m[3, 2] * c + m[3, 3] * d


_NEGLIGIBLE = 1e-20
"""A smaller probability is treated as rounding error."""


class OraclePhases:
    """Applies patterns U, D, U^-1 as phases, evaluating each block U once on all data states.

    If U leaves basis states on the qubits that D reads, and the CX gates of D cancel, then the only
    effect is the phase of each RZ, which depends on the parity that its wire holds.
    """

    def __init__(self, data_qubits: int, num_qubits: int) -> None:
        self._space = Space((UniformRange(tuple(range(data_qubits)), 1 << data_qubits),))
        self._num_qubits = num_qubits
        self._cache: dict[tuple[Block, tuple[int, ...]], tuple[Planes, Planes]] = {}

    def apply(self, amplitudes: Amplitudes, block: Block, between: Iterable[Gate]) -> None:
        """Multiply `amplitudes` in place by the phases of U = `block`, D = `between`, U^-1."""
        angles, size = _parity_angles(between), len(amplitudes)
        qubits_read = tuple(sorted({qubit for parity in angles for qubit in parity}))
        values, mixed = self._qubit_values(block, qubits_read)
        if np.sum(np.abs(amplitudes[unpacked(mixed, size)]) ** 2) > _NEGLIGIBLE:
            raise unreadable_error("an oracle leaves a qubit in superposition")
        phases = np.zeros(size)
        for parity, angle in angles.items():
            rows = values[[qubits_read.index(qubit) for qubit in parity]]
            phases += angle * unpacked(np.bitwise_xor.reduce(rows), size)
        amplitudes *= np.exp(1j * phases)

    def _qubit_values(self, block: Block, qubits_read: tuple[int, ...]) -> tuple[Planes, Planes]:
        """Return the qubits' values after the block, and the inputs that leave them superposed.

        Both are bit planes over all data states. Other ancillas may be in superposition after the
        block, so the qubits are copied to fresh ones, and the block is inverted.
        """
        if (block, qubits_read) not in self._cache:
            end = self._num_qubits
            copies = (Gate("cx", (qubit, end + k)) for k, qubit in enumerate(qubits_read))
            action = BlockSimulator(
                Block("read", (Call(block), *copies, Call(block, inverse=True))), end
            )

            def evaluate(inputs: Planes, count: int) -> Planes:
                found = action.run(inputs)
                return np.vstack([found.qubits[end:], found.not_basis_state])

            planes = np.hstack([part for _, part in action.sweep(self._space, evaluate)])
            self._cache[block, qubits_read] = planes[:-1], planes[-1]
        return self._cache[block, qubits_read]


def _parity_angles(gates: Iterable[Gate]) -> dict[frozenset[int], float]:
    """Return the total RZ angle on each parity of qubits, for gates whose CXs must cancel."""
    wires: dict[int, frozenset[int]] = {}
    angles: dict[frozenset[int], float] = defaultdict(float)
    for name, qubits, angle, _ in gates:
        parities = [wires.get(qubit, frozenset([qubit])) for qubit in qubits]
        if name == "cx":
            wires[qubits[1]] = parities[0] ^ parities[1]
        elif name == "rz" and isinstance(angle, int | float):
            angles[parities[0]] += angle
        else:
            raise unreadable_error(f"it has an `{name}` within an oracle")
    if any(parity_set != {qubit} for qubit, parity_set in wires.items()):
        raise unreadable_error("the gates within an oracle change a qubit")
    return angles
