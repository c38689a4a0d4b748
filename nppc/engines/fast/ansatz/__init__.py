"""The fast engine's runner for the QAOA family. It simulates what it reads from the gates."""

from collections import Counter

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.ansatz import Ansatz
from nppc.engines.fast.ansatz.native import Indices
from nppc.engines.fast.ansatz.reading import IsingLayers
from nppc.engines.fast.ansatz.reading import read as read
from nppc.engines.fast.ansatz.simulator import StateVector, is_mirrored
from nppc.engines.fast.marks import MarkCache
from nppc.engines.memory import available_bytes, size_text
from nppc.engines.usage import Counts
from nppc.limits import MAX_FAST_QAOA_BITS

_SMALL_BITS = 20
"""Up to here, the free memory is not worth looking up."""
_BYTES_PER_AMPLITUDE = 48


def refusal(plan: Ansatz) -> str | None:
    qubits = plan.num_qubits
    bits = qubits - is_mirrored(plan.terms, bool(plan.layers[0].ry))
    if bits > MAX_FAST_QAOA_BITS:
        return (
            f"it has {qubits:,} qubits, and the limit is {MAX_FAST_QAOA_BITS}, "
            f"or {MAX_FAST_QAOA_BITS + 1} for `qaoa` and `maqaoa` on a two-way split"
        )
    needed = _BYTES_PER_AMPLITUDE << bits
    if bits > _SMALL_BITS and needed > (free := available_bytes()):
        return f"its {qubits} qubits need {size_text(needed)}, and {size_text(free)} is free"
    return None


def sample(layers: IsingLayers, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    simulator = StateVector(layers.num_qubits, layers.terms, layers.has_ry)
    chances = simulator.probabilities(layers.angles)
    counts = rng.multinomial(shots, chances / chances.sum())
    states = np.flatnonzero(counts)
    counts = counts[states]
    if simulator.mirrored:
        flipped = rng.binomial(counts, 0.5)
        states = np.concatenate([states, states ^ ((1 << layers.num_qubits) - 1)])
        counts = np.concatenate([counts - flipped, flipped])
    seen: Counter[int] = Counter()
    outcomes = _outcomes(layers.readout, states)
    for outcome, count in zip(outcomes.tolist(), counts.tolist(), strict=True):
        seen[outcome] += count
    return +seen


def _outcomes(readout: list[int], states: Indices) -> Indices:
    """What the measurements make of basis states."""
    if readout == [1 << bit for bit in range(len(readout))]:
        return states & ((1 << len(readout)) - 1)
    outcomes = np.zeros_like(states)
    for bit, parity in enumerate(readout):
        outcomes |= (np.bitwise_count(states & parity) & 1).astype(np.int64) << bit
    return outcomes
