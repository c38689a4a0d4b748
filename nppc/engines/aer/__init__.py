"""Qiskit Aer, with or without noise: what a run would cost, and running it on the emitted text.

Times come from counts alone, never from a clock, so that every machine picks the same engine.
They were fitted to one core of an x86-64 server.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from nppc.circuit.emitter import emit
from nppc.circuit.ir import Circuit
from nppc.engines.aer.jobs import run_apart
from nppc.engines.aer.workload import AerJob, Workload, workload
from nppc.engines.memory import available_bytes, size_text
from nppc.engines.usage import Load, Samples
from nppc.limits import MAX_AER_SECONDS
from nppc.progress import Progress

if TYPE_CHECKING:
    from nppc.engines.aer.simulator import AerRunner

_START_SECONDS = 0.9
_WORD_SECONDS = 2e-4
_CIRCUIT_SECONDS = 0.015
_GATE_SECONDS = 2.5e-5
_SHOT_SECONDS = 2e-6
_AMPLITUDE_SECONDS = 2.5e-9
"""For each gate."""
_DENSITY_SECONDS = 9e-9
"""For each gate and each entry of a density matrix."""
_NOISY_GATE_SECONDS = 2.5e-6
"""For each gate and shot."""
_SAFE_SHARE = 0.9
"""Of the time limit, for the shots that a refusal suggests."""
_APART_SECONDS = 3
"""A longer simulation gets a process of its own."""

_AMPLITUDE_BYTES = 16
_GATE_BYTES = 1500
_SHOT_BYTES = 150
_START_BYTES = 200_000_000
_DENSEST = 12
"""The most qubits held as a density matrix: 268 MB."""


class _Method(NamedTuple):
    """How Aer would simulate one circuit."""

    name: str
    amplitudes: int
    """Held at once."""
    seconds: float


class AerEngine:
    """`noise` is the depolarising error of each two-qubit gate."""

    name = "aer"

    def __init__(self, noise: float | None, progress: Progress) -> None:
        self.seconds_spent = 0.0
        """On the circuits so far, by the same model."""
        self._noise = noise
        self._progress = progress

    def finishes(self, load: Load, seconds: float) -> bool:
        """Whether the whole load fits in memory and should need less than `seconds`."""
        return self._refusal(load, seconds) is None

    def refusal(self, load: Load) -> str | None:
        return self._refusal(load, MAX_AER_SECONDS)

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples:
        work = workload(circuit, shots)
        method = self._method(work, shots)
        job = AerJob(emit(circuit), shots, seed, method.name, work.branches > 1, self._noise)
        seconds = _seconds(work, method, shots)
        self.seconds_spent += seconds
        if seconds < _APART_SECONDS:
            return self._simulator.run(job)
        self._progress(f"simulating {work.qubits} qubits on Aer", 0, None)
        return run_apart(job)

    @cached_property
    def _simulator(self) -> AerRunner:
        from nppc.engines.aer.simulator import AerRunner

        return AerRunner()

    def _method(self, work: Workload, shots: int) -> _Method:
        size = 2**work.qubits
        if not self._noise:
            held = work.branches * size
            return _Method("statevector", held, work.gates * held * _AMPLITUDE_SECONDS)
        # One state for each shot, with errors of its own; or one density matrix for them all.
        gates = work.gates + work.cx // 2
        each = _NOISY_GATE_SECONDS + size * _AMPLITUDE_SECONDS
        methods = [_Method("statevector", size, shots * gates * each)]
        if work.qubits <= _DENSEST and work.branches == 1:
            methods.append(_Method("density_matrix", size**2, gates * size**2 * _DENSITY_SECONDS))
        return min(methods, key=lambda method: method.seconds)

    def _refusal(self, load: Load, seconds: float) -> str | None:
        qubits, free = load.circuit.num_qubits, available_bytes()
        if (state := _START_BYTES + (_AMPLITUDE_BYTES << qubits)) > free:
            return _too_large(f"its {qubits:,} qubits need", state, free)
        work = workload(load.circuit, load.shots)
        listed = _START_BYTES + work.gates * _GATE_BYTES + load.shots * _SHOT_BYTES
        if listed > free:
            return _too_large("its gates and shots need", listed, free)
        method = self._method(work, load.shots)
        if (needed := listed + method.amplitudes * _AMPLITUDE_BYTES) > free:
            return _too_large(f"its {qubits} qubits need", needed, free)
        each = _seconds(work, method, load.shots)
        whole = _START_SECONDS + work.words * _WORD_SECONDS + min(load.runs, 2**64) * each
        if whole <= seconds:
            return None
        shots = f" for each of {load.shots:,} noisy shots" if self._noise else ""
        size = f"{work.gates:,} gates on {qubits} qubits{shots}"
        slow = f"{size} would take about {_duration(whole)}, and the limit is {_duration(seconds)}"
        fewer = int(_SAFE_SHARE * load.shots * seconds / whole) if self._noise else 0
        if fewer and self._refusal(load._replace(shots=fewer), seconds) is None:
            return f"{slow}; `--shots {fewer}` should fit"
        return slow


def _seconds(work: Workload, method: _Method, shots: int) -> float:
    """For one circuit whose gate definitions have been parsed."""
    return _CIRCUIT_SECONDS + work.gates * _GATE_SECONDS + shots * _SHOT_SECONDS + method.seconds


def _too_large(subject: str, needed: int, free: int) -> str:
    return f"{subject} {size_text(needed)} of memory, and {size_text(free)} is free"


def _duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds / 60:.0f} minutes"
