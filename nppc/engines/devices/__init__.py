"""Any Qiskit sampler or back end: a device, or a model of one. Each circuit is one job or more."""

from collections import Counter
from contextlib import suppress
from typing import Any

from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Circuit
from nppc.circuit.resources import resources
from nppc.engines.aer import AerEngine
from nppc.engines.devices.channels import channel_to, most_shots
from nppc.engines.devices.fitting import Fitter
from nppc.engines.devices.named import opened, smallest_model
from nppc.engines.usage import Counts, Load, NamedDevice, Preview, Samples, Transpiled
from nppc.errors import InternalError, JobCancelled, JobError, LimitError, Notice, NppcError
from nppc.limits import MAX_BACKEND_GATES, MAX_DEVICE_JOBS
from nppc.numbers import percent
from nppc.progress import Progress

_LEAST_FIDELITY = 0.01
_MODEL_SLOWDOWN = 4
"""Routing and the noise of each gate make a model so much slower than Aer under `noise`."""


class DeviceEngine:
    """`runs` is the number of circuits that the strategy expects to send."""

    def __init__(self, engine: Any, runs: int, progress: Progress) -> None:
        named = engine if isinstance(engine, NamedDevice) else None
        self._is_model = named is not None and named.is_model
        self._confirm = named.confirm if named else None
        self._in_rounds = runs > 1
        self._progress = progress
        try:
            self._channel = channel_to(opened(named.name) if named else engine, self._is_model)
            self._fitter = Fitter(self._channel.backend)
            self._most_shots = most_shots(self._channel.backend)
        except NppcError:
            raise
        except Exception as error:
            raise NppcError(f"the engine could not be set up: {error}") from error
        self.name = self._channel.name
        self._is_capped = self._is_model or not self._channel.is_seeded
        self.jobs: list[str] = []
        """The id of each job that was sent, done or not."""
        self.warning: Notice | None = None
        """About the first circuit of which noise leaves nothing."""

    def refusal(self, load: Load) -> str | None:
        circuit, channel = load.circuit, self._channel
        offered = getattr(channel.backend, "num_qubits", None)
        if offered and circuit.num_qubits > offered:
            reason = f"it needs {circuit.num_qubits:,} qubits, and the back end has {offered:,}"
            larger = self._is_model and smallest_model(circuit.num_qubits)
            return f"{reason}; the smallest model with enough is `{larger}`" if larger else reason
        if resources(circuit.ops).gates > MAX_BACKEND_GATES:
            return f"it has more than {MAX_BACKEND_GATES:,} gates"
        if isinstance(circuit, MeasuredCircuit) and not channel.takes_if:
            return "`uncompute = measured` needs an `if` in mid-circuit, which the engine lacks"
        needed = len(self._batches(load.shots))
        if self._is_capped and len(self.jobs) + needed > MAX_DEVICE_JOBS:
            cap = f"a run may send {MAX_DEVICE_JOBS} jobs"
            if self.jobs:
                return f"{cap}, and this one has sent {len(self.jobs)}"
            return f"{cap}, and {load.shots:,} shots need {needed:,} of {self._most_shots:,} each"
        if self._is_model:
            return AerEngine(1.0, self._progress).refusal(load._replace(runs=_MODEL_SLOWDOWN))
        return None

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples:
        try:
            self._progress(f"transpiling for {self.name}", 0, None)
            fitted, size = self._fitted(circuit, seed)
            self._announce(size, shots)
            counts: Counter[int] = Counter()
            for number, batch in enumerate(self._batches(shots)):
                counts.update(self._job(fitted, batch, (seed + number * batch) % 2**31))
        except KeyboardInterrupt:
            raise JobCancelled("the run was interrupted") from None
        return Samples(dict(counts), size)

    def _fitted(self, circuit: Circuit, seed: int) -> tuple[Any, Transpiled]:
        try:
            return self._fitter.fitted(circuit, seed)
        except (NppcError, MemoryError):
            raise
        except Exception as error:
            raise JobError(f"the circuit cannot be fitted to `{self.name}`: {error}") from error

    def _batches(self, shots: int) -> list[int]:
        whole, rest = divmod(shots, self._most_shots or shots)
        return [self._most_shots or shots] * whole + [rest] * bool(rest)

    def _announce(self, size: Transpiled, shots: int) -> None:
        warning = None
        if size.fidelity is not None and size.fidelity < max(_LEAST_FIDELITY, 1 / max(2, shots)):
            warning = Notice(
                f"noise on `{self.name}` leaves next to nothing of a circuit: "
                f"{percent(size.fidelity)} of its shots should run without an error",
                hint="try fewer items, `grover(iterations = 1)` or `qaoa`",
            )
        if self._confirm:
            cap = MAX_DEVICE_JOBS if self._in_rounds or self.jobs else None
            jobs = len(self._batches(shots))
            if not self._confirm(Preview(self.name, size, shots, jobs, cap, warning)):
                raise JobError(f"the job was not sent to `{self.name}`", hint=self._sent())
        else:
            self.warning = self.warning or warning

    def _job(self, circuit: Any, shots: int, seed: int) -> Counts:
        job, name = None, "a job"
        try:
            job = self._channel.submit(circuit, shots, seed)
            # A simulator's own id is random, and would spoil a result that the seed repeats.
            self.jobs.append(f"seed-{seed}" if self._channel.is_seeded else str(job.job_id()))
            name = f"job {self.jobs[-1]}"
            self._progress(f"waiting for {name} on {self.name}", 0, None)
            if not (counts := self._channel.counts(job.result())):
                raise ValueError("it gave no shots")
        except KeyboardInterrupt:
            raise JobCancelled(self._cancel(job, name), hint=self._sent()) from None
        except (LimitError, InternalError, MemoryError):
            raise
        except Exception as error:
            reason = error.message if isinstance(error, NppcError) else str(error) or repr(error)
            reason = reason.removeprefix(f"the engine `{self.name}` failed: ")
            if job is not None:
                self._cancel(job, name)  # Only the connection may have failed.
            message = f"{name} on `{self.name}` failed: {reason}"
            raise JobError(message, hint=self._sent()) from error
        return counts

    def _cancel(self, job: Any, name: str) -> str:
        """What became of the job."""
        if job is None:
            return f"a job was on its way to `{self.name}`, and may still run"
        with suppress(Exception):
            if job.cancel() is not False:
                return f"{name} on `{self.name}` was cancelled"
        return f"{name} on `{self.name}` could not be cancelled, and may still run"

    def _sent(self) -> str | None:
        if self._channel.is_seeded or not self.jobs:
            return None
        return f"the jobs that were sent: {', '.join(self.jobs)}"
