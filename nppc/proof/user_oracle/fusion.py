"""Recognition of decomposed Toffoli gates, so that they run on bit planes.

A Toffoli or a relative-phase Toffoli often arrives as Hadamards, rotations and CX gates. A run of
operations on three qubits is replaced by flips and phases if it acts as

    |a, b, t> -> exp(i phi(a, b, t)) |a, b, t xor f(a, b)>

The Möbius transforms of phi and f give one controlled operation for each product of qubits.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import inf

import numpy as np

from nppc.proof.user_oracle.operations import (
    NEGLIGIBLE,
    Flip,
    Operation,
    Phase,
    Swap,
    Unitary,
    phase_operations,
)
from nppc.proof.user_oracle.simulator import simulate
from nppc.simulation.bit_planes import planes_of, unpacked

_WIDTH = 3
_STATES = 2**_WIDTH
_MAX_RUN = 32
"""The most operations that are replaced at once."""

_Gate = Flip | Phase | Unitary


def fused(operations: Sequence[Operation]) -> list[Operation]:
    """Return equivalent operations, in which decomposed Toffoli gates are flips and phases."""
    known: dict[Hashable, list[_Gate] | None] = {}
    result: list[Operation] = []
    start = 0
    while start < len(operations):
        length, replacement = 1, [operations[start]]
        for run, qubits in _candidates(operations, start):
            key = tuple(_hashable(gate) for gate in run)
            if key not in known:
                known[key] = _as_flips_and_phases(run)
            if (gates := known[key]) is not None:
                length, replacement = len(run), [_moved(gate, qubits) for gate in gates]
                break
        result += replacement
        start += length
    return result


def _candidates(
    operations: Sequence[Operation], start: int
) -> Iterator[tuple[list[_Gate], list[int]]]:
    """Yield each run from `start` that begins and ends with a `Unitary` on the same target.

    The run's qubits are numbered from 0, which is that target. Their true numbers come with it.
    """
    first = operations[start]
    if not isinstance(first, Unitary) or len(first.targets) > 1:
        return
    numbers = {first.targets[0]: 0}
    run: list[_Gate] = []
    for gate in operations[start : start + _MAX_RUN]:
        if isinstance(gate, Swap):
            return
        for qubit in (*(qubit for qubit, _ in gate.controls), *_targets(gate)):
            numbers.setdefault(qubit, len(numbers))
        if len(numbers) > _WIDTH:
            return
        run.append(_moved(gate, numbers))
        if len(run) > 1 and isinstance(gate, Unitary) and gate.targets == first.targets:
            yield run, list(numbers)


def _as_flips_and_phases(run: Sequence[_Gate]) -> list[_Gate] | None:
    """Return the run as phases and then flips of qubit 0, or None if it has no such form."""
    inputs = planes_of(range(_STATES), _WIDTH)
    outputs = simulate(run, inputs, _STATES, _STATES**2, inf)
    flipped, *others = unpacked(inputs ^ outputs.qubits, _STATES)
    is_exact = outputs.neglected < NEGLIGIBLE and not outputs.projected
    if not is_exact or np.any(others) or (flipped[::2] != flipped[1::2]).any():
        return None
    factors = outputs.amplitudes
    for qubit in range(_WIDTH):
        for state in range(_STATES):
            if state >> qubit & 1:
                factors[state] /= factors[state ^ 1 << qubit]
                flipped[state] ^= flipped[state ^ 1 << qubit]
    products = [tuple((q, True) for q in range(_WIDTH) if s >> q & 1) for s in range(_STATES)]
    return [
        *(gate for s in range(_STATES) for gate in phase_operations(products[s], factors[s])),
        *(Flip(products[s], 0) for s in range(_STATES) if flipped[s]),
    ]


def _targets(gate: _Gate) -> tuple[int, ...]:
    if isinstance(gate, Unitary):
        return gate.targets
    return (gate.target,) if isinstance(gate, Flip) else ()


def _moved(gate: _Gate, numbers: Mapping[int, int] | Sequence[int]) -> _Gate:
    """Return the gate with each qubit q replaced by `numbers[q]`."""
    controls = tuple((numbers[qubit], value) for qubit, value in gate.controls)
    if isinstance(gate, Unitary):
        return Unitary(controls, tuple(numbers[qubit] for qubit in gate.targets), gate.matrix)
    if isinstance(gate, Flip):
        return Flip(controls, numbers[gate.target])
    return Phase(controls, gate.factor)


def _hashable(gate: _Gate) -> Hashable:
    if isinstance(gate, Unitary):
        return gate.controls, gate.targets, gate.matrix.tobytes()
    return isinstance(gate, Flip), gate
