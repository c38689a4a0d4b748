"""The fast engine: a circuit's plan, run on the data qubits alone.

Each kind of `Plan` has a module here, named by its `kind`, with the two functions of `Runner`.
Where it also has `read`, it samples what that finds in the circuit's gates, in place of the plan.
Where it has `obstacle`, that is a refusal which takes work, which it keeps for `sample`.
A circuit with an oracle is first audited, so that its plan is known to say what its gates do.
"""

import importlib
from typing import Protocol, cast

from numpy.random import Generator, default_rng

from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Circuit, Plan
from nppc.circuit.oracle.builder import OraclePlan
from nppc.engines.fast.marks import MarkCache
from nppc.engines.usage import Counts, Load, Samples
from nppc.errors import InternalError
from nppc.progress import Progress, silent
from nppc.proof.audit import Audit
from nppc.proof.layout import layout_of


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
        self._audit = Audit()

    def refusal(self, load: Load) -> str | None:
        runner = _runner(plan := load.circuit.plan)
        reason = runner.refusal(plan)
        if reason is None and hasattr(runner, "obstacle"):
            reason = runner.obstacle(plan, self._marks)
        return reason

    def sample(self, circuit: Circuit, shots: int, seed: int) -> Samples:
        circuit = circuit.unitary if isinstance(circuit, MeasuredCircuit) else circuit
        if isinstance(circuit.plan, OraclePlan):
            self._check(circuit)
        runner = _runner(circuit.plan)
        plan = runner.read(circuit) if hasattr(runner, "read") else circuit.plan
        return Samples(runner.sample(plan, shots, default_rng(seed), self._marks))

    def _check(self, circuit: Circuit) -> None:
        layout = layout_of(circuit)
        for part, finding in self._audit.findings(layout).items():
            if finding.grade != "proved":
                message = f"the fast engine cannot vouch for the {part}: {finding.reason}"
                raise InternalError(message, hint="`--engine aer` runs the gates as they are")
        for use in layout.oracles:
            if use.stage is None:
                self._marks.check_idle(layout.plan.space, use)
