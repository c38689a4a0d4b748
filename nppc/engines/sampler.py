"""The one way a strategy runs circuits: it picks the engine, seeds it, and adds up the cost."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from nppc.circuit.ir import Circuit
from nppc.engines.usage import Load, NamedDevice, Samples, Transpiled, Usage
from nppc.errors import JobError, LimitError, Notice, NppcError, did_you_mean
from nppc.progress import Progress, silent

if TYPE_CHECKING:
    from nppc.engines.aer import AerEngine
    from nppc.engines.devices import DeviceEngine

_ENGINES = ("auto", "aer", "fast")

_QUICK_SECONDS = 5
"""`auto` takes Aer for a run that should need less."""
_OVERRUN_SECONDS = 7
"""`auto` gives Aer up for a run that turns out to need more."""
_BEARABLE_SECONDS = 60
"""`auto` falls back on Aer, where `fast` refuses, for a run that should need less."""

INSTEAD = "`nppc estimate` gives the circuit's cost, and `--solve exact` the answer"


class Outgrown(Exception):
    """The run has grown past what `auto` chose Aer for. Start it again on `fast`."""


class Engine(Protocol):
    name: str

    def refusal(self, load: Load) -> str | None:
        """Why the load is beyond this engine, as a clause; None if it is not."""

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples: ...


class Sampler:
    """Serves one run. `engine` is as `nppc.run` takes it, or a `NamedDevice`."""

    def __init__(
        self,
        engine: Any = "auto",
        seed: int = 0,
        noise: float | None = None,
        progress: Progress = silent,
    ) -> None:
        if isinstance(engine, str) and NamedDevice.is_name(engine):
            engine = NamedDevice(engine)
        _check_choice(engine, noise)
        self.noiseless = isinstance(engine, str) and not noise
        self.outcomes: set[int] | None = None
        """All that come, once a caller has made this a set."""
        self.lowering: Callable[[Circuit], Circuit] = lambda circuit: circuit
        """What each circuit goes through before an engine sees it."""
        self.failure: JobError | None = None
        """Of a job. No other follows it."""
        self._wanted = engine
        self._seed = seed
        self._noise = noise
        self._progress = progress
        self._engine: Engine | None = None
        self._auto_aer: AerEngine | None = None
        self._device: DeviceEngine | None = None
        self._transpiled: Transpiled | None = None
        self._qubits = self._shots = self._oracle_calls = 0

    def prepare(self, typical: Circuit, runs: int = 1, shots: int = 1024) -> None:
        """Fix the engine for the whole run, or refuse it at once. Later calls change nothing."""
        self._engine = self._engine or self._choose(
            Load(self.lowering(typical), max(1, runs), shots)
        )

    def sample(self, circuit: Circuit, shots: int) -> dict[int, int]:
        """How often each outcome came, in rising order. Bit b of an outcome is `out[b]`."""
        if self.failure:
            raise self.failure
        load = Load(circuit := self.lowering(circuit), 1, shots)
        if self._engine is None:
            engine = self._engine = self._choose(load)
        elif self._outgrows_aer(load):
            raise Outgrown
        else:
            engine = self._accepting(self._engine, load)
        try:
            counts, transpiled = engine.sample(circuit, shots, self._seeds.getrandbits(31))
        except JobError as error:
            self.failure = error
            raise
        self._transpiled = max(filter(None, (self._transpiled, transpiled)), default=None)
        self._qubits = max(self._qubits, circuit.num_qubits)
        self._shots += shots
        if self.outcomes is not None:
            self.outcomes.update(counts)
        self._oracle_calls += shots * circuit.oracle_calls
        return dict(sorted(counts.items()))

    def usage(self) -> Usage | None:
        """None if no circuit was run."""
        if self._engine is None or not self._shots:
            return None
        costs = self._qubits, self._shots, self._oracle_calls, self._transpiled
        jobs = tuple(self._device.jobs) if self._device else ()
        return Usage(self._engine.name, self._noise, self.noiseless, *costs, jobs)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (self._device.warning,) if self._device and self._device.warning else ()

    @cached_property
    def _seeds(self) -> random.Random:
        # Salted, so that these are not the numbers a strategy draws from the same seed.
        return random.Random(f"sampler {self._seed}")

    def _choose(self, load: Load) -> Engine:
        if self._wanted == "fast":
            return self._accepting(_fast(self._progress), load)
        if not isinstance(self._wanted, str):
            from nppc.engines.devices import DeviceEngine

            self._device = DeviceEngine(self._wanted, load.runs, self._progress)
            return self._accepting(self._device, load)
        from nppc.engines.aer import AerEngine

        aer = AerEngine(self._noise, self._progress)
        if self._wanted == "aer" or self._noise:
            return self._accepting(aer, load)
        if aer.finishes(load, _QUICK_SECONDS):
            self._auto_aer = aer
            return aer
        fast = _fast(self._progress)
        if (reason := fast.refusal(load)) is None:
            return fast
        if aer.finishes(load, _BEARABLE_SECONDS):
            return aer
        slow = "; `--engine aer` would run it, slowly" * (aer.refusal(load) is None)
        raise LimitError(f"this circuit is too large to simulate: {reason}", hint=INSTEAD + slow)

    def _outgrows_aer(self, load: Load) -> bool:
        aer = self._auto_aer
        if aer is None or aer.finishes(load, _OVERRUN_SECONDS - aer.seconds_spent):
            return False
        return _fast().refusal(load) is None

    def _accepting(self, engine: Engine, load: Load) -> Engine:
        reason = engine.refusal(load)
        if reason is None:
            return engine
        hint = INSTEAD
        if engine.name != "fast" and _fast().refusal(load) is None:
            hint = (
                f"`--engine fast` can run it{'' if self.noiseless else ', without noise'}; {hint}"
            )
        raise LimitError(f"the engine `{engine.name}` cannot run this circuit: {reason}", hint=hint)


def _fast(progress: Progress = silent) -> Engine:
    from nppc.engines.fast import FastEngine

    return FastEngine(progress)


def _check_choice(engine: Any, noise: float | None) -> None:
    choices = '"auto", "aer", "fast", "fake:NAME", "ibm:NAME", or a Qiskit sampler or BackendV2'
    if not isinstance(engine, str):
        from qiskit.primitives import BaseSamplerV2
        from qiskit.providers import BackendV2

        if not isinstance(engine, NamedDevice | BackendV2 | BaseSamplerV2):
            raise NppcError(f"`engine` must be {choices}, not {type(engine).__name__}")
        if noise is not None:
            raise NppcError("a back end brings its own noise", hint="leave `noise` out")
    elif engine not in _ENGINES:
        raise NppcError(f"`engine` must be {choices}", hint=did_you_mean(engine, _ENGINES))
    elif engine == "fast" and noise:
        raise NppcError("the engine `fast` cannot simulate noise", hint="use `--engine aer`")
