"""The fast engine's runner for the QAOA family."""

from collections import Counter
from typing import cast

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.ansatz import Ansatz
from nppc.engines.fast.ansatz.native import Floats, Indices
from nppc.engines.fast.ansatz.simulator import StateVector, is_mirrored
from nppc.engines.fast.marks import MarkCache
from nppc.engines.memory import available_bytes, size_text
from nppc.engines.usage import Counts

_MOST_BITS = 26
_SMALL_BITS = 20
"""Up to here, the free memory is not worth looking up."""
_BYTES_PER_AMPLITUDE = 48


def refusal(plan: Ansatz) -> str | None:
    qubits = plan.num_qubits
    bits = qubits - is_mirrored(plan.terms, bool(plan.layers[0].ry))
    if bits > _MOST_BITS:
        return (
            f"it has {qubits:,} qubits, and the limit is {_MOST_BITS}, "
            f"or {_MOST_BITS + 1} for `qaoa` and `maqaoa` on a two-way split"
        )
    needed = _BYTES_PER_AMPLITUDE << bits
    if bits > _SMALL_BITS and needed > (free := available_bytes()):
        return f"its {qubits} qubits need {size_text(needed)}, and {size_text(free)} is free"
    return None


def sample(plan: Ansatz, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    chances, mirrored = held_chances(plan)
    counts = rng.multinomial(shots, chances / chances.sum())
    states = np.flatnonzero(counts)
    counts = counts[states]
    if mirrored:
        flipped = rng.binomial(counts, 0.5)
        states = np.concatenate([states, states ^ ((1 << plan.num_qubits) - 1)])
        counts = np.concatenate([counts - flipped, flipped])
    seen: Counter[int] = Counter()
    for outcome, count in zip(outcomes(plan, states).tolist(), counts.tolist(), strict=True):
        seen[outcome] += count
    return +seen


def distribution(plan: Ansatz) -> Floats:
    """The chance of each outcome."""
    chances, mirrored = held_chances(plan)
    if mirrored:
        chances = np.concatenate([chances, chances[::-1]]) / 2
    read = outcomes(plan, np.arange(len(chances)))
    return cast(Floats, np.bincount(read, chances, 1 << len(plan.measured)))


def held_chances(plan: Ansatz) -> tuple[Floats, bool]:
    """The chances of the basis states, and whether each stands for its mirror image too."""
    unturned = (0.0,) * plan.num_qubits
    rows = [layer.cost + (layer.rx or unturned) + (layer.ry or unturned) for layer in plan.layers]
    simulator = StateVector(plan.num_qubits, plan.terms, bool(plan.layers[0].ry))
    return simulator.probabilities(np.array(rows)), simulator.mirrored


def outcomes(plan: Ansatz, states: Indices) -> Indices:
    """What the readout makes of basis states."""
    if not plan.readout:
        return states & ((1 << len(plan.measured)) - 1)
    for control, target in plan.readout:
        states = states ^ (states >> control & 1) << target
    read = np.zeros_like(states)
    for bit, qubit in enumerate(plan.measured):
        read |= (states >> qubit & 1) << bit
    return read
