"""`verify`: what can be shown of each part of a circuit, and by which method."""

from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Literal, get_args

from nppc.circuit.algorithms.alternating import Alternating
from nppc.circuit.ir import Circuit
from nppc.circuit.oracle.builder import OracleSpec
from nppc.circuit.oracle.readout import Readout
from nppc.model.binary import from_bits
from nppc.model.model import Model
from nppc.progress import Progress, silent
from nppc.proof import losses
from nppc.proof.audit import Audit, Finding, attempted, weakest
from nppc.proof.layout import CircuitLayout, CircuitPart, layout_of
from nppc.proof.leaning import check_loads
from nppc.proof.switching import switch_layout
from nppc.proof.symbolic.narrowing import Doubted
from nppc.proof.symbols import SymbolicProof
from nppc.proof.trials import Tally, Trials

ProofMethod = Literal["exhaustive", "symbolic", "sampling"]


@dataclass(frozen=True)
class ProofResult:
    covers: dict[CircuitPart, Finding | None]
    """None for a part that the circuit does not have. Of QAOA, only the oracle is looked at."""
    method: ProofMethod
    """For the oracles."""
    inputs: int
    """Distinct inputs that each oracle was tried on."""
    space: int
    oracles: int
    solutions: int
    """Among the inputs, those that the last oracle rightly marked."""
    phase_error: float | None
    """For proved oracles with rotations: how far one call can be from the exact one, in norm."""

    @property
    def weakest(self) -> Finding:
        return weakest(filter(None, self.covers.values()))


def verify_circuit(
    circuit: Circuit,
    spec: OracleSpec,
    seed: int = 0,
    progress: Progress = silent,
    exhaustive: bool = True,
) -> ProofResult:
    """Oracles are run on every input where that is quick, unless `exhaustive` is False."""
    plan, rng = circuit.plan, Random(seed)
    switched = isinstance(plan, Alternating)
    layout = (
        switch_layout(circuit, plan, spec) if isinstance(plan, Alternating) else layout_of(circuit)
    )
    encoding, symbols = spec.builder.encoding, SymbolicProof(layout, spec)
    layout.require(layout.plan.space == spec.builder.space, "start")
    if reads_items := isinstance(layout.readout, Readout):
        layout.require(layout.readout == spec.builder.readout, "readout")
    found = Audit().findings(layout)
    if layout.tree:
        found["start"] = weakest(
            [found["start"], attempted(partial(check_loads, spec, layout.tree))]
        )

    readout = attempted(symbols.readout)
    if readout.grade != "proved":
        readout = losses.misread(spec, readout, rng)
    if reads_items:
        found["readout"] = weakest([found["readout"], readout])

    method, tally, error = _oracles(layout, spec, symbols, rng, progress, exhaustive)
    # Inputs are judged by what the readout makes of them, so its fault is not the oracle's.
    blameless = readout.grade == "failed" and found.get("readout") == readout
    oracle = Finding("sampled", "the readout fails") if blameless else tally.finding
    found["oracle"] = weakest([found["oracle"], oracle])

    presolve = _presolve(spec, symbols, rng)
    if encoding.infeasibility:
        presolve = weakest([presolve, oracle])
    if readout.grade == "failed" and presolve.grade == "failed":
        presolve = Finding("sampled", "the readout fails") if blameless else presolve
    if not encoding.plain or presolve.grade == "failed":
        found["presolve"] = presolve

    if spec.whole:
        found = {part: _in_whole_model(spec.whole, finding) for part, finding in found.items()}
    rotates = spec.builder.arithmetic == "fourier" and found["oracle"].grade == "proved"
    return ProofResult(
        {p: found.get(p) if p == "oracle" or not switched else None for p in get_args(CircuitPart)},
        method,
        tally.inputs,
        layout.plan.space.size,
        len(layout.oracles),
        tally.solutions,
        error if rotates else None,
    )


def _in_whole_model(whole: Model, finding: Finding) -> Finding:
    codes = finding.assignment and tuple(from_bits(whole, finding.assignment))
    return finding._replace(assignment=codes if codes and whole.is_assignment(codes) else None)


def _oracles(
    layout: CircuitLayout,
    spec: OracleSpec,
    symbols: SymbolicProof,
    rng: Random,
    progress: Progress,
    exhaustive: bool,
) -> tuple[ProofMethod, Tally, float]:
    trials = Trials(layout, spec, progress)
    if exhaustive and trials.can_try_all():
        return "exhaustive", trials.on_all(), trials.error()
    for number, use in enumerate(layout.oracles):
        progress("proving the oracles", number, len(layout.oracles))
        if (doubt := attempted(partial(symbols.oracle, use))).grade != "proved":
            tally = trials.on_sample(rng)
            return "sampling", tally._replace(finding=weakest([tally.finding, doubt])), 0.0
    return "symbolic", Tally(0, 0, Finding()), symbols.error


def _presolve(spec: OracleSpec, symbols: SymbolicProof, rng: Random) -> Finding:
    doubted = None

    def prove() -> None:
        nonlocal doubted
        try:
            symbols.presolve()
        except Doubted as doubt:
            doubted = doubt.placement
            raise

    if (finding := attempted(prove)).grade != "proved":
        finding = losses.lost_solution(spec, doubted, finding, rng)
    return weakest([finding, losses.miscounted(spec)]) if spec.counts else finding
