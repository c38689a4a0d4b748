"""A sparse state vector, for simulating a few gates on a few qubits."""

from cmath import exp
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import cos, pi, sin, sqrt

from nppc.proof.symbolic.execution import FLIPS, HALF_TURNS, SIGNS, PlainGate
from nppc.proof.symbolic.formulas import Unproved, ensure

State = Mapping[int, complex]
"""The amplitude of each basis state, whose bit q is qubit q."""

TOLERANCE = 1e-7
"""The relative difference up to which two amplitudes count as equal."""
_CANCELLED = 1e-14
"""A sum that is this small, relative to the largest term, is the rounding error of a cancellation.
"""
_MAX_AMPLITUDES = 2**14


class Refuted(Unproved):
    """A concrete input shows that the claim is false."""


def evolve(state: State, gates: Iterable[PlainGate]) -> State:
    """Return the state after the gates.

    Multi-controlled gates act as they are specified. `definitions` checks that their decompositions
    agree.
    """
    for name, qubits, angle, helpers in gates:
        target, controls = 1 << qubits[-1], sum(1 << qubit for qubit in qubits[:-1])
        ensure(len({*qubits, *helpers}) == len(qubits + helpers), "a gate names a qubit twice")
        ensure(
            not any(s >> q & 1 for q in helpers for s in state), "a borrowed ancilla is not clean"
        )
        if name in FLIPS:
            state = {s ^ target if s & controls == controls else s: a for s, a in state.items()}
        elif name in SIGNS:
            state = {s: -a if not ~s & (controls | target) else a for s, a in state.items()}
        else:
            columns = _columns(name, angle)
            state = sum_amplitudes(
                (s & ~target | target * bit, a * entry)
                for s, a in state.items()
                for bit, entry in enumerate(columns[s & target > 0])
            )
    return state


def sum_amplitudes(terms: Iterable[tuple[int, complex]]) -> State:
    """Return the state that is the sum of the terms, without the amplitudes that cancel."""
    sums: defaultdict[int, complex] = defaultdict(complex)
    largest = 0.0
    for basis, amplitude in terms:
        sums[basis] += amplitude
        largest = max(largest, abs(amplitude))
    ensure(len(sums) <= _MAX_AMPLITUDES, "a state has too many amplitudes for the checker")
    return {basis: total for basis, total in sums.items() if abs(total) > _CANCELLED * largest}


def distance(first: State, second: State) -> float:
    """Return the largest difference between two amplitudes, relative to the largest amplitude."""
    differences = (abs(first.get(basis, 0) - second.get(basis, 0)) for basis in {*first, *second})
    return max(differences, default=0) / max(
        map(abs, [*first.values(), *second.values()]), default=1
    )


def equal_up_to_phase(first: State, second: State) -> bool:
    """Return whether two states differ only by a global phase."""
    basis = max(second, key=lambda basis: abs(second[basis]))
    if not (ratio := first.get(basis, 0) / second[basis]):
        return False
    return distance(first, {s: a * ratio / abs(ratio) for s, a in second.items()}) < TOLERANCE


def _columns(name: str, angle: object) -> tuple[tuple[complex, complex], ...]:
    """Return the images of |0> and |1> under a one-qubit gate."""
    if name == "h":
        return (sqrt(0.5), sqrt(0.5)), (sqrt(0.5), -sqrt(0.5))
    if name in HALF_TURNS:
        return (1, 0), (0, exp(1j * pi * HALF_TURNS[name]))
    if name in ("rx", "ry", "rz") and isinstance(angle, float):
        c, s = cos(angle / 2), sin(angle / 2)
        rx, rz = ((c, -1j * s), (-1j * s, c)), ((c - 1j * s, 0), (0, c + 1j * s))
        return {"rx": rx, "ry": ((c, s), (-s, c)), "rz": rz}[name]
    raise Unproved(f"the checker does not support this `{name}`")
