"""The fast engine: a circuit's plan, run on the data qubits alone.

Each kind of `Plan` has a module here, named by its `kind`, with the two functions of `Runner`.
Where it also has `read`, it samples what that finds in the circuit's gates, in place of the plan.
"""

import importlib
from typing import Protocol, cast

from numpy.random import Generator, default_rng

from nppc.circuit.ir import Circuit, Plan
from nppc.engines.fast.marks import MarkCache
from nppc.engines.usage import Counts, Load, Samples
from nppc.progress import Progress, silent


class Runner(Protocol):
    def refusal(self, plan: Plan) -> str | None:
        """Why the circuit is beyond this engine, as a clause; None if it is not."""

    def sample(self, plan: Plan, shots: int, rng: Generator, marks: MarkCache) -> Counts: ...


def _runner(plan: Plan) -> Runner:
    return cast(Runner, importlib.import_module(f"{__name__}.{plan.kind}"))


class FastEngine:
    """Serves one run, during which it remembers what its last oracles mark."""

    name = "fast"

    def __init__(self, progress: Progress = silent) -> None:
        self._marks = MarkCache(progress)

    def refusal(self, load: Load) -> str | None:
        return _runner(load.circuit.plan).refusal(load.circuit.plan)

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples:
        runner = _runner(circuit.plan)
        plan = runner.read(circuit) if hasattr(runner, "read") else circuit.plan
        return Samples(runner.sample(plan, shots, default_rng(seed), self._marks))
