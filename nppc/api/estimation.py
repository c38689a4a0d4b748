"""What a circuit would cost, at any size, without unrolling or simulating it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, prod
from typing import Any

from nppc.api.problem import Problem, prepared
from nppc.api.report import Record, Report, Table
from nppc.circuit.ir import Measure, Op
from nppc.circuit.resources import Resources, all_resources, resources
from nppc.errors import Notice
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain

_COUNTS = {
    "gates": "gates",
    "cx": "CX",
    "toffoli": "Toffolis",
    "t": "T gates",
    "rotations": "rotations",
    "depth": "depth",
}


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Report):
    """The cost of the circuit that `compile` would write. Each key of its JSON is an attribute."""

    strategy: str
    arithmetic: str | None
    qubits: int
    iterations: int
    oracle_calls: int
    per_iteration: Record
    total: Record
    classical: Record
    details: dict[str, Any]
    warnings: tuple[Notice, ...]

    def __repr__(self) -> str:
        size = f"{counted(self.qubits, 'qubit')}, {counted(self.iterations, 'iteration')}"
        return f"<nppc.Estimate {self.strategy}, {size}, {amount(self.total.cx)} CX>"

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "warnings"}

    def _tables(self) -> list[Table]:
        arithmetic = f", {self.arithmetic} arithmetic" if self.arithmetic else ""
        size = [
            ("strategy", self.strategy + arithmetic),
            ("qubits", amount(self.qubits)),
            ("iterations", amount(self.iterations)),
            ("classically", f"{counted(self.classical.steps, 'step')} by {self.classical.method}"),
            ("", "(far fewer where the numbers are small or the solutions many)"),
        ]
        counts = [
            (label, amount(self.per_iteration[key]), amount(self.total[key]))
            for key, label in _COUNTS.items()
        ]
        return [size, [("", "per iteration", "total"), *counts]]


def estimate(problem: Problem, solve: str | None = None) -> Estimate:
    """Count the qubits and gates of the problem's circuit."""
    model, strategy = prepared(problem, solve)
    build = strategy.outline(model)
    step, whole = all_resources(build.step, build.circuit.ops)
    return Estimate(
        strategy=strategy.name,
        arithmetic=build.details.get("arithmetic"),
        qubits=build.circuit.num_qubits,
        iterations=build.iterations,
        oracle_calls=build.circuit.oracle_calls,
        per_iteration=_record(step),
        total=_record(whole),
        classical=Record(method="meet in the middle", steps=_meeting_steps(model)),
        details=plain(build.details),
        warnings=problem.warnings + build.warnings,
    )


def cost_of(ops: Sequence[Op | Measure]) -> Record:
    return _record(resources(ops))


def _record(counts: Resources) -> Record:
    return Record({key: getattr(counts, key) for key in _COUNTS})


def _meeting_steps(model: Model) -> int:
    """The assignments of each half of the items, which meet in the middle lists once."""
    half, others = model.num_items // 2, model.num_places - 1
    first = prod(comb(model.copies_of(item) + others, others) for item in range(half))
    return first + model.num_assignments // first
