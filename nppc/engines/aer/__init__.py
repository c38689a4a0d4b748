"""The Qiskit Aer engine, with or without noise. It simulates the emitted OpenQASM text.

Run times are estimated from gate and qubit counts, never measured, so that every machine chooses
the same engine. The constants were fitted on one core of an x86-64 server.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from nppc.circuit.emitter import emit
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure
from nppc.circuit.measured import MeasuredCircuit
from nppc.circuit.resources import resources
from nppc.engines.aer.jobs import run_in_subprocess
from nppc.engines.memory import available_bytes, format_bytes
from nppc.engines.usage import AerJob, Noise, Samples, Workload
from nppc.limits import MAX_AER_SECONDS
from nppc.progress import Progress

if TYPE_CHECKING:
    from nppc.engines.aer.simulator import AerRunner

_STARTUP_SECONDS = 0.9
_TOKEN_SECONDS = 2e-4
"""The parsing time per gate name or operand."""
_CIRCUIT_SECONDS = 0.015
_GATE_SECONDS = 2.5e-5
_SHOT_SECONDS = 2e-6
_AMPLITUDE_SECONDS = 2.5e-9
"""The time per gate and amplitude."""
_DENSITY_SECONDS = 9e-9
"""The time per gate and density-matrix entry."""
_NOISY_GATE_SECONDS = 2.5e-6
"""The overhead per gate and noisy shot."""
_SAFETY_FACTOR = 0.9
"""The shot count that a refusal suggests uses this fraction of the time limit."""
_SUBPROCESS_SECONDS = 3
"""A simulation with a longer estimated time runs in a subprocess, which can be interrupted."""

_AMPLITUDE_BYTES = 16
_GATE_BYTES = 1500
_SHOT_BYTES = 150
_STARTUP_BYTES = 200_000_000
_MAX_DENSITY_QUBITS = 12
"""The most qubits that are simulated with a density matrix, which then takes 268 MB."""


class _Method(NamedTuple):
    """An Aer simulation method, with its estimated memory and time for one circuit."""

    name: str
    amplitudes: int
    """The number of complex entries in memory at once."""
    seconds: float


class AerEngine:
    """Samples circuits on Aer. `noise` is each CX's depolarising probability, or a `NoiseModel`."""

    name = "aer"

    def __init__(self, noise: Noise | None, progress: Progress) -> None:
        self.seconds_spent = 0.0
        """The estimated time of all circuits sampled so far."""
        self._noise = noise
        self._progress = progress

    def finishes_within(self, workload: Workload, seconds: float) -> bool:
        """Return whether the workload fits in memory and is estimated to take at most `seconds`."""
        return self._refusal(workload, seconds) is None

    def refusal(self, workload: Workload) -> str | None:
        """Return why the workload needs too much memory or time, or None if it does not."""
        return self._refusal(workload, MAX_AER_SECONDS)

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples:
        """Emit the circuit as OpenQASM, simulate that text, and return the counts."""
        profile = profile_circuit(circuit, shots)
        method = self._cheapest_method(profile, shots)
        job = AerJob(emit(circuit), shots, seed, method.name, profile.branches > 1, self._noise)
        seconds = _circuit_seconds(profile, method, shots)
        self.seconds_spent += seconds
        if seconds < _SUBPROCESS_SECONDS:
            return self._simulator.run(job)
        self._progress(f"simulating {profile.qubits} qubits on Aer", 0, None)
        return run_in_subprocess(job)

    @cached_property
    def _simulator(self) -> AerRunner:
        from nppc.engines.aer.simulator import AerRunner

        return AerRunner()

    def _cheapest_method(self, profile: CircuitProfile, shots: int) -> _Method:
        """Return the simulation method with the lowest estimated time."""
        dimension = 2**profile.qubits
        if not self._noise:
            amplitudes = profile.branches * dimension
            return _Method(
                "statevector", amplitudes, profile.gates * amplitudes * _AMPLITUDE_SECONDS
            )
        # Noise needs either one trajectory per shot, or one density matrix for all shots.
        gates = profile.gates + profile.cx // 2
        seconds_per_gate = _NOISY_GATE_SECONDS + dimension * _AMPLITUDE_SECONDS
        methods = [_Method("statevector", dimension, shots * gates * seconds_per_gate)]
        if profile.qubits <= _MAX_DENSITY_QUBITS and profile.branches == 1:
            methods.append(
                _Method("density_matrix", dimension**2, gates * dimension**2 * _DENSITY_SECONDS)
            )
        return min(methods, key=lambda method: method.seconds)

    def _refusal(self, workload: Workload, time_limit: float) -> str | None:
        """Return why the workload exceeds the free memory or the time limit, or else None."""
        qubits, free = workload.circuit.num_qubits, available_bytes()
        if (state_bytes := _STARTUP_BYTES + (_AMPLITUDE_BYTES << qubits)) > free:
            return _memory_refusal(f"its {qubits:,} qubits need", state_bytes, free)
        profile = profile_circuit(workload.circuit, workload.shots)
        circuit_bytes = _STARTUP_BYTES + profile.gates * _GATE_BYTES + workload.shots * _SHOT_BYTES
        if circuit_bytes > free:
            return _memory_refusal("its gates and shots need", circuit_bytes, free)
        method = self._cheapest_method(profile, workload.shots)
        if (needed := circuit_bytes + method.amplitudes * _AMPLITUDE_BYTES) > free:
            return _memory_refusal(f"its {qubits} qubits need", needed, free)
        seconds_per_run = _circuit_seconds(profile, method, workload.shots)
        total_seconds = (
            _STARTUP_SECONDS
            + profile.tokens * _TOKEN_SECONDS
            + min(workload.runs, 2**64) * seconds_per_run
        )
        if total_seconds <= time_limit:
            return None
        shots = f" for each of {workload.shots:,} noisy shots" if self._noise else ""
        size = f"{profile.gates:,} gates on {qubits} qubits{shots}"
        estimate, limit = _format_duration(total_seconds), _format_duration(time_limit)
        reason = f"{size} would take about {estimate}, and the limit is {limit}"
        fewer_shots = (
            int(_SAFETY_FACTOR * workload.shots * time_limit / total_seconds) if self._noise else 0
        )
        if fewer_shots and self._refusal(workload._replace(shots=fewer_shots), time_limit) is None:
            return f"{reason}; `--shots {fewer_shots}` should fit"
        return reason


def _circuit_seconds(profile: CircuitProfile, method: _Method, shots: int) -> float:
    """Return the estimated time for one circuit, excluding start-up and parsing."""
    return _CIRCUIT_SECONDS + profile.gates * _GATE_SECONDS + shots * _SHOT_SECONDS + method.seconds


def _memory_refusal(subject: str, needed: int, free: int) -> str:
    return f"{subject} {format_bytes(needed)} of memory, and {format_bytes(free)} is free"


def _format_duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds / 60:.0f} minutes"


class CircuitProfile(NamedTuple):
    """The counts that determine Aer's time and memory for a circuit."""

    qubits: int
    gates: int
    cx: int
    tokens: int
    """The number of gate names and operands to parse. Each gate definition counts once."""
    branches: int
    """The number of states into which mid-circuit measurements and resets split the shots."""


def profile_circuit(circuit: Circuit, shots: int) -> CircuitProfile:
    """Return the circuit's profile, without unrolling its blocks."""
    counts = resources(circuit.ops)
    collapses = counts.gates if isinstance(circuit, MeasuredCircuit) else _count_collapses(circuit)
    branches = min(shots, 2 ** min(collapses, shots.bit_length()))
    return CircuitProfile(
        circuit.num_qubits, counts.gates, counts.cx, _count_tokens(circuit), branches
    )


def _count_tokens(circuit: Circuit) -> int:
    tokens = 0
    seen: set[Block] = set()
    pending = list(circuit.ops)
    while pending:
        op = pending.pop()
        tokens += 1 + len(_operands(op))
        if isinstance(op, Call) and op.block not in seen:
            seen.add(op.block)
            tokens += len(op.block.qubits)
            pending += op.block.ops
    return tokens


def _count_collapses(circuit: Circuit) -> int:
    """Count the resets, and the measurements whose qubit is used again afterwards."""
    collapses = 0
    measured: set[int] = set()
    for op in circuit.ops:
        if isinstance(op, Measure):
            measured.add(op.qubit)
        elif reused := measured.intersection(_operands(op)):
            collapses += len(reused)
            measured -= reused
        elif isinstance(op, Gate) and op.name == "reset":
            collapses += 1
    return collapses


def _operands(op: Gate | Call | Measure) -> tuple[int, ...]:
    if isinstance(op, Measure):
        return (op.qubit,)
    return op.block.qubits if isinstance(op, Call) else op.qubits + op.helpers
