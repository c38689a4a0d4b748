"""The fast engine's runner for QAOA, MA-QAOA and XQAOA with an Ising cost.

The layers are recovered from the gates alone. During a sequence of CX gates, each wire holds a
parity of the basis state's bits, written as a bit mask, and an RZ on the wire rotates about the
corresponding product of Z operators. CX gates act trivially on |+...+>, so the initial parities are
chosen such that the first cost layer ends with each wire holding its own bit.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.ansatz import Ansatz, Term
from nppc.circuit.ir import Circuit, Gate, Measure, unrolled
from nppc.engines.fast import PlanRunner
from nppc.engines.fast.state_vector import StateVector, is_flip_symmetric
from nppc.engines.memory import available_bytes, format_bytes
from nppc.engines.usage import Counts
from nppc.errors import InternalError
from nppc.jit import Floats, Indices
from nppc.limits import MAX_FAST_QAOA_BITS

_SMALL_BITS = 20
"""Up to this many qubits, the free memory is not checked."""
_BYTES_PER_AMPLITUDE = 48


class AnsatzRunner(PlanRunner[Ansatz]):
    """Samples an Ising ansatz with a state vector."""

    def refusal(self, plan: Ansatz) -> str | None:
        """Return why the state vector is too large, or None if it is not."""
        qubits = plan.num_qubits
        bits = qubits - 1 if is_flip_symmetric(plan.terms, bool(plan.layers[0].ry)) else qubits
        if bits > MAX_FAST_QAOA_BITS:
            return (
                f"it has {qubits:,} qubits, and the limit is {MAX_FAST_QAOA_BITS}, "
                f"or {MAX_FAST_QAOA_BITS + 1} for `qaoa` and `maqaoa` on a two-way split"
            )
        needed = _BYTES_PER_AMPLITUDE << bits
        if bits > _SMALL_BITS and needed > (free := available_bytes()):
            return (
                f"its {qubits} qubits need {format_bytes(needed)}, and {format_bytes(free)} is free"
            )
        return None

    def sample(self, plan: Ansatz, circuit: Circuit, shots: int, rng: Generator) -> Counts:
        """Simulate the layers that the circuit's gates implement, and sample the final state."""
        layers = read_layers(circuit)
        simulator = StateVector(layers.num_qubits, layers.terms, layers.has_ry)
        probabilities = simulator.probabilities(layers.angles)
        counts = rng.multinomial(shots, probabilities / probabilities.sum())
        states = np.flatnonzero(counts)
        counts = counts[states]
        if simulator.flip_symmetric:
            flipped = rng.binomial(counts, 0.5)
            states = np.concatenate([states, states ^ ((1 << layers.num_qubits) - 1)])
            counts = np.concatenate([counts - flipped, flipped])
        totals: Counter[int] = Counter()
        outcomes = _apply_readout(layers.readout, states)
        for outcome, count in zip(outcomes.tolist(), counts.tolist(), strict=True):
            if count:
                totals[outcome] += count
        return totals


def _apply_readout(readout: list[int], states: Indices) -> Indices:
    """Return the outcome of each basis state: bit b is the parity of `state & readout[b]`."""
    if readout == [1 << bit for bit in range(len(readout))]:
        return states & ((1 << len(readout)) - 1)
    outcomes = np.zeros_like(states)
    for bit, parity in enumerate(readout):
        outcomes |= (np.bitwise_count(states & parity) & 1).astype(np.int64) << bit
    return outcomes


_STAGES = {"rz": 0, "rx": 1, "ry": 2}
"""The order of the rotations within a layer."""


class IsingLayers(NamedTuple):
    """An ansatz as read from its gates: |+...+>, layers of Z terms, RX and RY, and a readout."""

    num_qubits: int
    terms: tuple[Term, ...]
    angles: Floats
    """One row of angles per layer, as `StateVector` takes them."""
    has_ry: bool
    readout: list[int]
    """The parity mask that each bit of `out` measures."""


def read_layers(circuit: Circuit) -> IsingLayers:
    """Return the layers that the gates implement. Raise `InternalError` for any other structure."""
    qubits, (gates, measured) = circuit.num_qubits, _gates_and_measurements(circuit)
    if sorted(gates[:qubits]) != [Gate("h", (qubit,)) for qubit in range(qubits)]:
        raise unreadable_error("it does not start with a Hadamard on each qubit")
    gates, wires = gates[qubits:], [1 << qubit for qubit in range(qubits)]
    for gate in reversed([*takewhile(lambda gate: gate.name in ("cx", "rz"), gates)]):
        if gate.name == "cx":
            wires[gate.qubits[1]] ^= wires[gate.qubits[0]]
    layers = list(_split_into_layers(gates, wires))
    masks = {mask for layer in layers for stage, mask in layer if not stage}
    terms = sorted((_mask_to_term(mask), mask) for mask in masks)
    keys = [(0, mask) for _, mask in terms] + [(s, 1 << q) for s in (1, 2) for q in range(qubits)]
    return IsingLayers(
        qubits,
        tuple(term for term, _ in terms),
        np.array([[layer.get(key, 0.0) for key in keys] for layer in layers]),
        any(gate.name == "ry" for gate in gates),
        [wires[measured[bit]] if bit in measured else 0 for bit in range(circuit.num_bits)],
    )


def _gates_and_measurements(circuit: Circuit) -> tuple[list[Gate], dict[int, int]]:
    """Return the unrolled gates, and the qubit that each bit of `out` is measured from."""
    gates: list[Gate] = []
    measured: dict[int, int] = {}
    for op in circuit.ops:
        if isinstance(op, Measure):
            measured[op.bit] = op.qubit
        elif measured:
            raise unreadable_error("a gate follows a measurement")
        else:
            gates += unrolled([op])
    if any(len(set(gate.qubits)) < len(gate.qubits) for gate in gates):
        raise unreadable_error("a gate names a qubit twice")
    return gates, measured


def _split_into_layers(
    gates: Sequence[Gate], wires: list[int]
) -> Iterator[dict[tuple[int, int], float]]:
    """Yield each layer's total angle by (stage, parity mask), and update `wires` in place."""
    layer: dict[tuple[int, int], float] = defaultdict(float)
    previous_stage = 0
    for name, qubits, angle, _ in gates:
        if name == "cx":
            wires[qubits[1]] ^= wires[qubits[0]]
            continue
        if name not in _STAGES or not isinstance(angle, int | float):
            raise unreadable_error(f"it has an `{name}` that belongs to no layer")
        stage = _STAGES[name]
        if stage and any(wire & wire - 1 for wire in wires):
            raise unreadable_error("a mixer acts before the cost's `cx` are undone")
        if stage < previous_stage:
            yield layer
            layer = defaultdict(float)
        layer[stage, wires[qubits[0]]] += angle
        previous_stage = stage
    yield layer


def _mask_to_term(mask: int) -> Term:
    if mask.bit_count() > 2:
        raise unreadable_error("an `rz` couples more than two qubits")
    return tuple(qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1)


def unreadable_error(reason: str) -> InternalError:
    """Return the error to raise when a circuit's gates do not have the form of an ansatz."""
    return InternalError(f"the fast engine cannot read this circuit as an ansatz: {reason}")
