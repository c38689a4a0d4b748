"""The two ways in which Qiskit takes a job: a sampler, and the `run` of a back end."""

import sys
from functools import partial
from types import SimpleNamespace
from typing import Any, Protocol

from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2

from nppc.engines.aer.jobs import run_apart
from nppc.engines.qiskit_results import counts_of, size_of
from nppc.engines.usage import Counts, Samples

_APART_WORK = 2 * 10**8
"""Gates times amplitudes. A longer job on a model takes many seconds."""


class Channel(Protocol):
    name: str
    backend: Any
    """That the circuits must fit; None if any will do."""
    is_seeded: bool
    """Whether it is a simulator that takes the run's seeds, so that a job costs nothing."""
    takes_if: bool
    """Whether a gate may depend on a measurement."""

    def submit(self, circuit: Any, shots: int, seed: int) -> Any:
        """The job."""

    def counts(self, result: Any) -> Counts: ...


def channel_to(engine: Any, is_model: bool) -> Channel:
    if is_model:
        return _ModelChannel(engine)
    if isinstance(engine, BaseSamplerV2):
        return _SamplerChannel(engine)
    runtime = sys.modules.get("qiskit_ibm_runtime")  # Whoever has an IBMBackend has imported it.
    if runtime and isinstance(engine, runtime.IBMBackend):
        return _SamplerChannel(runtime.SamplerV2(mode=engine))
    return _BackendChannel(engine)


def most_shots(backend: Any) -> int | None:
    """Of one job. IBM's back ends and Aer state it only in their `configuration()`."""
    stated = getattr(backend, "max_shots", None)
    if stated is None and hasattr(backend, "configuration"):
        stated = getattr(backend.configuration(), "max_shots", None)
    return int(stated) if stated else None


class _SamplerChannel:
    is_seeded = False

    def __init__(self, sampler: Any) -> None:
        self._sampler = sampler
        self.backend = _backend_of(sampler)
        self.name = str(getattr(self.backend, "name", None) or type(sampler).__name__)
        if self.backend is None:
            self.takes_if = not isinstance(sampler, StatevectorSampler)
        else:
            self.takes_if = "if_else" in self.backend.target

    def submit(self, circuit: Any, shots: int, seed: int) -> Any:
        return self._sampler.run([circuit], shots=shots)

    def counts(self, result: Any) -> Counts:
        return dict(result[0].data["out"].get_int_counts())


class _BackendChannel:
    def __init__(self, backend: Any) -> None:
        self.backend = backend
        self.name = str(backend.name or type(backend).__name__)
        self.is_seeded = "seed_simulator" in backend.options
        self.takes_if = "if_else" in backend.target

    def submit(self, circuit: Any, shots: int, seed: int) -> Any:
        seeded = {"seed_simulator": seed} if self.is_seeded else {}
        return self.backend.run(circuit, shots=shots, **seeded)

    def counts(self, result: Any) -> Counts:
        return counts_of(result, self.name)


class _ModelChannel(_BackendChannel):
    """An offline model. A long job gets a process of its own, which Ctrl-C can stop."""

    def submit(self, circuit: Any, shots: int, seed: int) -> Any:
        size = size_of(circuit)
        if (size.gates << size.qubits) * min(shots, 1 << size.qubits) < _APART_WORK:
            return super().submit(circuit, shots, seed)
        job = partial(_simulated, type(self.backend), circuit, shots, seed)
        return SimpleNamespace(result=partial(run_apart, job), cancel=lambda: True)

    def counts(self, result: Any) -> Counts:
        return result.counts if isinstance(result, Samples) else super().counts(result)


def _simulated(model: type, circuit: Any, shots: int, seed: int) -> Samples:
    channel = _BackendChannel(model())
    return Samples(channel.counts(channel.submit(circuit, shots, seed).result()))


def _backend_of(sampler: Any) -> Any:
    """It is a property in Qiskit, a method in IBM's runtime, and private in Aer."""
    found = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    found = found() if callable(found) else found
    return found if isinstance(found, BackendV2) else None
