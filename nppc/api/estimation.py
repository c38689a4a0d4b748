"""What a circuit would cost, at any size, without unrolling or simulating it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from math import comb, prod
from textwrap import wrap
from typing import Any

from nppc.api import arguments
from nppc.api.problem import Problem, prepared
from nppc.api.report import Record, Report, Table
from nppc.circuit.fault_tolerant import surface_code
from nppc.circuit.ir import Measure, Op
from nppc.circuit.resources import Resources, all_resources, resources
from nppc.errors import Notice
from nppc.model.model import Model
from nppc.numbers import amount, counted, duration, plain

_DEAR = ("toffoli", "t", "rotations")
_T_PER_TOFFOLI = 7
_SLOWEST_CYCLE = 1000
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
    search: Record | None
    physical: Record | None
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
        return [size, [("", "per iteration", "total"), *counts], list(self._search_rows())]

    def _search_rows(self) -> Iterator[tuple[str, str]]:
        if search := self.search:
            gates = f"{counted(search.toffoli, 'Toffoli')}, {counted(search.t, 'T gate')}"
            gates += f", {counted(search.rotations, 'rotation')}" * bool(search.rotations)
            yield "to an answer", f"{counted(search.oracle_calls, 'oracle call')}, {gates}"
            yield from zip(
                chain(["assuming"], repeat("")), wrap(search.assumption, 64), strict=False
            )
        if physical := self.physical:
            qubits = counted(physical.physical_qubits, "physical qubit")
            time = duration(physical.seconds) + " for one shot" * (not search)
            yield "surface code", f"distance {physical.code_distance}, {qubits}, {time}"
            cycle = duration(physical.cycle_time)
            yield "assuming", f"an error rate of {physical.error_rate:g}, and {cycle} a cycle"


def estimate(
    problem: Problem,
    solve: str | None = None,
    *,
    physical: bool = False,
    error_rate: float = 1e-3,
    cycle_time: float = 4e-7,
) -> Estimate:
    """Count the qubits and gates of the problem's circuit, and of the whole search.

    `physical` adds what that takes on a surface code, whose physical operations fail with
    `error_rate`, and which measures its stabilisers once in `cycle_time` seconds.
    """
    model, strategy = prepared(problem, solve)
    physical = arguments.flag("physical", physical)
    error_rate = arguments.between("error_rate", error_rate, 0, surface_code.THRESHOLD)
    cycle_time = arguments.between("cycle_time", cycle_time, 0, _SLOWEST_CYCLE)
    build = strategy.emitted(outline := strategy.outline(model))
    step, whole = all_resources(build.step, build.circuit.ops)
    search = None
    if cost := strategy.search_cost(model, outline):
        # Each shot is the circuit, made longer or shorter by some iterations.
        further = cost.oracle_calls - cost.shots * build.circuit.oracle_calls
        gates = {k: cost.shots * getattr(whole, k) + further * getattr(step, k) for k in _DEAR}
        search = Record(
            shots=cost.shots, oracle_calls=cost.oracle_calls, **gates, assumption=cost.assumption
        )
    on_code = build.circuit.num_qubits, search or _record(whole), error_rate, cycle_time
    return Estimate(
        strategy=strategy.name,
        arithmetic=build.details.get("arithmetic"),
        qubits=build.circuit.num_qubits,
        iterations=build.iterations,
        oracle_calls=build.circuit.oracle_calls,
        per_iteration=_record(step),
        total=_record(whole),
        search=search,
        physical=_physical(*on_code) if physical else None,
        classical=Record(method="meet in the middle", steps=_meeting_steps(model)),
        details=plain(build.details),
        warnings=problem.warnings + build.warnings,
    )


def _physical(qubits: int, counts: Record, error_rate: float, cycle_time: float) -> Record:
    toffoli, t, rotations = (counts[key] for key in _DEAR)
    cost = surface_code.on_surface_code(
        qubits, toffoli, t - _T_PER_TOFFOLI * toffoli, rotations, error_rate, cycle_time
    )
    seconds = float(cost.seconds) if cost.seconds < 10**300 else round(cost.seconds)
    return Record(cost._asdict(), seconds=seconds, error_rate=error_rate, cycle_time=cycle_time)


def cost_of(ops: Sequence[Op | Measure]) -> Record:
    return _record(resources(ops))


def _record(counts: Resources) -> Record:
    return Record({key: getattr(counts, key) for key in _COUNTS})


def _meeting_steps(model: Model) -> int:
    """The assignments of each half of the items, which meet in the middle lists once."""
    half, others = model.num_items // 2, model.num_slots - 1
    first = prod(comb(model.copies_of(item) + others, others) for item in range(half))
    return first + model.num_assignments // first
