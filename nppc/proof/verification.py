"""The entry point of `verify`, which proves each part of a circuit or tests it on inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from random import Random
from typing import Literal, get_args

from nppc.circuit.algorithms.alternating import AlternatingPlan
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Role, unrolled
from nppc.circuit.oracle.builder import OraclePlan, OracleSpec
from nppc.circuit.oracle.readout import Readout
from nppc.model.model import Model
from nppc.model.reductions import from_bits
from nppc.progress import Progress, silent
from nppc.proof.audit import Audit, Finding, run_check, weakest
from nppc.proof.layout import CircuitLayout, CircuitPart, LayoutOp, OracleUse, layout_of, outline
from nppc.proof.model_checks import SymbolicProof, check_loads
from nppc.proof.symbolic.meaning import UnprovedDomain
from nppc.proof.trials import (
    OracleTrials,
    TrialResult,
    check_count_multiplier,
    find_lost_solution,
    find_misread_state,
    find_wrong_capacity,
)

ProofMethod = Literal["exhaustive", "symbolic", "sampling"]


@dataclass(frozen=True)
class ProofResult:
    """What `verify_circuit` found."""

    covers: dict[CircuitPart, Finding | None]
    """The finding for each part, or None if the circuit lacks it.

    QAOA has only its oracle checked.
    """
    method: ProofMethod
    """The method by which the oracles were checked."""
    inputs: int
    """The number of distinct inputs on which each oracle was run."""
    space: int
    """The number of states in the search space."""
    oracles: int
    """The number of oracles in the circuit."""
    solutions: int
    """The number of those inputs that the last oracle correctly marked."""
    phase_error: float | None
    """For a proved oracle with rotations: a bound on its distance from the exact one, in norm."""

    @property
    def weakest(self) -> Finding:
        """Return the finding with the lowest grade."""
        return weakest(filter(None, self.covers.values()))


def verify_circuit(
    circuit: Circuit,
    spec: OracleSpec,
    seed: int = 0,
    progress: Progress = silent,
    exhaustive: bool = True,
) -> ProofResult:
    """Check each part of a circuit against its specification.

    The oracles are run on every input if that is quick and `exhaustive` is True. Otherwise they are
    proved symbolically or, failing that, sampled.
    """
    plan, rng = circuit.plan, Random(seed)
    is_qaoa = isinstance(plan, AlternatingPlan)
    layout = (
        _indicator_layout(circuit, plan, spec)
        if isinstance(plan, AlternatingPlan)
        else layout_of(circuit)
    )
    encoding, proof = spec.builder.encoding, SymbolicProof(layout, spec)
    layout.require(layout.plan.space == spec.builder.space, "start")
    if reads_items := isinstance(layout.readout, Readout):
        layout.require(layout.readout == spec.builder.readout, "readout")
    found = Audit().findings(layout)
    if layout.tree:
        loads = run_check(partial(check_loads, spec, layout.tree))
        if loads.grade != "proved":
            loads = find_wrong_capacity(spec, layout.tree, loads)
        found["start"] = weakest([found["start"], loads])

    readout = run_check(proof.readout)
    if readout.grade != "proved":
        readout = find_misread_state(spec, readout, rng)
    if reads_items:
        found["readout"] = weakest([found["readout"], readout])

    method, tally, error = _check_oracles(layout, spec, proof, rng, progress, exhaustive)
    # Inputs are decoded by the readout, so a fault there must not be blamed on the oracle.
    readout_is_at_fault = readout.grade == "failed" and found.get("readout") == readout
    oracle = Finding("sampled", "the readout fails") if readout_is_at_fault else tally.finding
    found["oracle"] = weakest([found["oracle"], oracle])

    presolve = _check_presolve(spec, proof, rng)
    if encoding.infeasibility:
        presolve = weakest([presolve, oracle])
    if readout.grade == "failed" and presolve.grade == "failed":
        presolve = Finding("sampled", "the readout fails") if readout_is_at_fault else presolve
    if not encoding.is_direct or presolve.grade == "failed":
        found["presolve"] = presolve

    if spec.full_model:
        found = {part: _in_full_model(spec.full_model, finding) for part, finding in found.items()}
    has_phase_error = spec.builder.arithmetic == "fourier" and found["oracle"].grade == "proved"
    if is_qaoa:
        found = {"oracle": found["oracle"]}
    return ProofResult(
        {part: found.get(part) for part in get_args(CircuitPart)},
        method,
        tally.inputs,
        layout.plan.space.size,
        len(layout.oracles),
        tally.solutions,
        error if has_phase_error else None,
    )


def _in_full_model(full_model: Model, finding: Finding) -> Finding:
    """Return the finding with its assignment converted from binary items to the full model's."""
    codes = finding.assignment and tuple(from_bits(full_model, finding.assignment))
    return finding._replace(assignment=codes if codes and full_model.is_assignment(codes) else None)


def _check_oracles(
    layout: CircuitLayout,
    spec: OracleSpec,
    proof: SymbolicProof,
    rng: Random,
    progress: Progress,
    exhaustive: bool,
) -> tuple[ProofMethod, TrialResult, float]:
    """Check all oracles, and return the method, the results and the bound on the phase error."""
    trials = OracleTrials(layout, spec, progress)
    if exhaustive and trials.can_try_all():
        return "exhaustive", trials.on_all(), trials.error()
    for number, use in enumerate(layout.oracles):
        progress("proving the oracles", number, len(layout.oracles))
        if (unproved := run_check(partial(proof.oracle, use))).grade != "proved":
            tally = trials.on_sample(rng)
            return "sampling", tally._replace(finding=weakest([tally.finding, unproved])), 0.0
    return "symbolic", TrialResult(0, 0, Finding()), proof.error


def _check_presolve(spec: OracleSpec, proof: SymbolicProof, rng: Random) -> Finding:
    """Prove that presolve loses no solution or, failing that, look for a lost solution."""
    unproved_domain = None

    def prove() -> None:
        nonlocal unproved_domain
        try:
            proof.presolve()
        except UnprovedDomain as unproved:
            unproved_domain = unproved.domain
            raise

    if (finding := run_check(prove)).grade != "proved":
        finding = find_lost_solution(spec, unproved_domain, finding, rng)
    return weakest([finding, check_count_multiplier(spec)]) if spec.counts else finding


def _indicator_layout(circuit: Circuit, plan: AlternatingPlan, spec: OracleSpec) -> CircuitLayout:
    """Return the layout of the oracle inside QAOA's indicator cost function.

    Each layer must compute the indicator, rotate the data under the control of one flag, and
    uncompute the indicator. With a `z` on the flag in place of the rotations, that is a phase
    oracle on the measured bits. The oracle that is returned has the qubits of `out` first, and then
    the ancillas.
    """
    assert plan.indicator is not None
    layout = CircuitLayout(OraclePlan(*spec.builder.plan_fields))
    measures = sorted((op.bit, op.qubit) for op in circuit.ops if isinstance(op, Measure))
    order = [*(qubit for _, qubit in measures), *range(plan.data_qubits, circuit.num_qubits)]
    number = {qubit: position for position, qubit in enumerate(order)}
    layout.require([bit for bit, _ in measures] == [*range(layout.plan.space.bits)], "oracle")

    # The indicator begins with the gates that precede the measurements, and ends by undoing them.
    trailing = takewhile(lambda op: not isinstance(op, Call), reversed(circuit.ops))
    basis_change = [op for op in trailing if isinstance(op, Gate)][::-1]
    gates = list(unrolled(plan.indicator.ops))
    inner = gates[len(basis_change) : len(gates) - len(basis_change)]
    layout.require(gates == [*basis_change, *inner, *reversed(basis_change)], "oracle")
    layout.require(all(gate.name == "cx" for gate in basis_change), "oracle")

    flags = _flag_qubits(list(outline(circuit.ops, {plan.indicator})), plan, layout)
    used = {*flags, *(qubit for gate in inner for qubit in gate.qubits + gate.helpers)}
    layout.require(len(flags) == 1 and len(number) == len(order) and used <= {*order}, "oracle")
    if layout.misplaced:
        layout.oracles = [OracleUse(spec.builder.oracle())]
        return layout
    compute = Block.for_role(Role.INDICATOR, tuple(gate.moved(number) for gate in inner))
    ops = Call(compute), Gate("z", (number[flags.pop()],)), Call(compute, inverse=True)
    layout.oracles = [OracleUse(Block.for_role(Role.ORACLE, ops))]
    return layout


def _flag_qubits(ops: Sequence[LayoutOp], plan: AlternatingPlan, layout: CircuitLayout) -> set[int]:
    """Return the ancillas that are read between the indicator and its inverse.

    The layout is marked as faulty if a gate there may change an ancilla.
    """
    flags: set[int] = set()
    inside = False
    for op in ops:
        if isinstance(op, Call):
            layout.require(op.inverse == inside, "oracle")
            inside = not inside
        elif inside and isinstance(op, Gate):
            only_reads = op.name == "rz" or (op.name == "cx" and op.qubits[1] < plan.data_qubits)
            layout.require(only_reads, "oracle")
            flags.update(qubit for qubit in op.qubits if qubit >= plan.data_qubits)
    layout.require(not inside, "oracle")
    return flags
