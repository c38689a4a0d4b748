"""A sparse state vector, for a few gates on a few qubits."""

from cmath import exp
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import cos, pi, sin, sqrt

from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.machine import FLIPS, HALF_TURNS, SIGNS, PlainGate

State = Mapping[int, complex]
"""By basis state, whose bit q is qubit q."""

TOLERANCE = 1e-7
_CANCELLED = 1e-14
_MOST_AMPLITUDES = 2**14


class Refuted(Unproved):
    """A real input shows that the claim is false."""


def evolved(state: State, gates: Iterable[PlainGate]) -> State:
    """Gates with many controls act as they are meant to. `definitions` checks that they do."""
    for name, qubits, angle, helpers in gates:
        target, controls = 1 << qubits[-1], sum(1 << qubit for qubit in qubits[:-1])
        need(len({*qubits, *helpers}) == len(qubits + helpers), "a gate names a qubit twice")
        need(not any(s >> q & 1 for q in helpers for s in state), "a helper qubit is not clean")
        if name in FLIPS:
            state = {s ^ target if s & controls == controls else s: a for s, a in state.items()}
        elif name in SIGNS:
            state = {s: -a if not ~s & (controls | target) else a for s, a in state.items()}
        else:
            columns = _columns(name, angle)
            state = gathered(
                (s & ~target | target * bit, a * entry)
                for s, a in state.items()
                for bit, entry in enumerate(columns[s & target > 0])
            )
    return state


def gathered(parts: Iterable[tuple[int, complex]]) -> State:
    """The sum, without what is only the rounding error of parts that cancel."""
    sums: defaultdict[int, complex] = defaultdict(complex)
    largest = 0.0
    for basis, amplitude in parts:
        sums[basis] += amplitude
        largest = max(largest, abs(amplitude))
    need(len(sums) <= _MOST_AMPLITUDES, "a state has too many amplitudes for the checker")
    return {basis: total for basis, total in sums.items() if abs(total) > _CANCELLED * largest}


def distance(first: State, second: State) -> float:
    """The largest difference of two amplitudes, over the largest amplitude."""
    gaps = (abs(first.get(basis, 0) - second.get(basis, 0)) for basis in {*first, *second})
    return max(gaps, default=0) / max(map(abs, [*first.values(), *second.values()]), default=1)


def same_ray(first: State, second: State) -> bool:
    """Whether two states differ only by a global phase."""
    basis = max(second, key=lambda basis: abs(second[basis]))
    if not (ratio := first.get(basis, 0) / second[basis]):
        return False
    return distance(first, {s: a * ratio / abs(ratio) for s, a in second.items()}) < TOLERANCE


def _columns(name: str, angle: object) -> tuple[tuple[complex, complex], ...]:
    """What a gate on one qubit makes of |0> and of |1>."""
    if name == "h":
        return (sqrt(0.5), sqrt(0.5)), (sqrt(0.5), -sqrt(0.5))
    if name in HALF_TURNS:
        return (1, 0), (0, exp(1j * pi * HALF_TURNS[name]))
    if name in ("rx", "ry", "rz") and isinstance(angle, float):
        c, s = cos(angle / 2), sin(angle / 2)
        rx, rz = ((c, -1j * s), (-1j * s, c)), ((c - 1j * s, 0), (0, c + 1j * s))
        return {"rx": rx, "ry": ((c, s), (-s, c)), "rz": rz}[name]
    raise Unproved(f"the checker does not take this `{name}`")
