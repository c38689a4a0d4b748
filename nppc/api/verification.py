"""`nppc.verify`: a proof that a circuit's gates do what the program says."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import floor
from typing import Any, NamedTuple

from nppc.api import arguments, parts
from nppc.api.problem import Problem, model_and_strategy
from nppc.api.report import Record, Report, Table, truncate
from nppc.circuit import emitter
from nppc.circuit.algorithms.alternating import AlternatingPlan
from nppc.circuit.algorithms.grover import GroverPlan
from nppc.circuit.ir import Circuit
from nppc.circuit.line import on_a_line
from nppc.circuit.line.hints import LineCircuit
from nppc.circuit.measured import MeasuredCircuit
from nppc.errors import LimitError, Notice, NppcError
from nppc.limits import MAX_EMITTED_BYTES
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain, rounded_up
from nppc.progress import Progress
from nppc.proof import verification
from nppc.proof.audit import Finding, run_check, weakest
from nppc.proof.options import Threshold, check_iterations, check_threshold, threshold_of
from nppc.proof.text.comparison import check_text, one_iteration
from nppc.proof.text.gadgets import check_gadgets
from nppc.proof.text.reader import Difference
from nppc.proof.text.routing import check_routing
from nppc.strategies.base import Build, Strategy
from nppc.strategies.facts import ThresholdFacts, find

_TOLERATED_PROBABILITY_ERROR = 0.01
"""k oracle calls with a phase error of e each change any probability by at most 2 k e.

`vouched_iterations` is the largest k for which that stays within this tolerance.
"""
_METHOD_DESCRIPTIONS = {
    "exhaustive": "every input was run through the oracle's gates",
    "symbolic": "the oracle's gates were executed symbolically, which covers every input",
    "sampling": "some inputs were run through the oracle's gates",
}
_MAX_STORED_BYTES = 2 * MAX_EMITTED_BYTES
"""A stored text may have grown since it was written, by its line ends or by comments."""


class _TextFinding(NamedTuple):
    """Whether the written text is the circuit that was proved."""

    finding: Finding
    scope: str
    """What was read back, in words."""
    line: int | None = None
    """The line of the first difference."""


class Verification(Report):
    """What `verify` found. Each key of its JSON is an attribute with the same value."""

    def __init__(
        self,
        model: Model,
        strategy: str,
        proof: verification.ProofResult,
        warnings: tuple[Notice, ...],
        text: _TextFinding | None = None,
        iterations: int | None = None,
        threshold: Threshold | None = None,
    ) -> None:
        self._model, self._text, self._threshold = model, text, threshold
        self._weakest = weakest([proof.weakest, text.finding]) if text else proof.weakest
        self.strategy = strategy
        self.verdict = self._weakest.grade
        self.method = proof.method
        grades = {part: check and check.grade for part, check in proof.covers.items()}
        self.covers = Record(grades | {"text": text and text.finding.grade})
        self.reason = self._weakest.reason or None
        self.iterations = iterations
        self.bound = plain(threshold.value) if threshold else None
        self.inputs = proof.inputs
        self.space = proof.space
        self.oracles = proof.oracles
        self.solutions = proof.solutions
        self.phase_error = error = proof.phase_error
        self.vouched_iterations = (
            floor(_TOLERATED_PROBABILITY_ERROR / (2 * error)) if error else None
        )
        self.warnings = warnings

    @property
    def failure(self) -> Record | None:
        """Return the `reason` for a failure, and the `bits`, `parts` or `line` that show it."""
        grade, reason, bits, assignment = self._weakest
        if grade != "failed":
            return None
        described = None if assignment is None else plain(parts.describe(self._model, assignment))
        line = self._text.line if self._text and self._weakest is self._text.finding else None
        return Record(reason=reason, bits=bits, parts=described, line=line)

    def __repr__(self) -> str:
        scope = "symbols" if self.method == "symbolic" else counted(self.inputs, "input")
        return f"<nppc.Verification {self.verdict} on {scope}>"

    def _fields(self) -> dict[str, Any]:
        keys = ["strategy", "verdict", "method", "covers", "reason", "inputs", "space", "oracles"]
        keys += ["solutions", "phase_error", "vouched_iterations", "iterations", "bound", "failure"]
        return {key: getattr(self, key) for key in keys}

    def _tables(self) -> list[Table]:
        grade, reason, bits, assignment = self._weakest
        text = {
            "proved": "on every input, the circuit does what the program says",
            "sampled": f"no fault was found, but there is no proof: {reason}",
            "failed": reason,
        }
        if self.covers.get("start") is None:
            text["proved"] = (
                "on every input, the cost's flag is 1 if and only if its constraints hold"
            )
        rows = [("verdict", f"{grade}: {text[grade]}"), ("covers", self._coverage_text())]
        if grade != "failed":
            return [[*rows, *self._statistics_rows()], list(self._circuit_rows())]
        if bits is not None:
            rows.append(("input", truncate(bits, 4096)))
        return [rows, [] if assignment is None else parts.table(self._model, assignment)]

    def _coverage_text(self) -> str:
        """Return the checked components of the circuit, grouped by their grade."""
        by_grade: dict[str, list[str]] = {}
        for part, grade in self.covers.items():
            by_grade.setdefault(grade, []).append(part)
        return "; ".join(
            f"{', '.join(names)} {grade}" for grade, names in by_grade.items() if grade
        )

    def _statistics_rows(self) -> Iterator[tuple[str, str]]:
        yield "method", f"{self.method}: {_METHOD_DESCRIPTIONS[self.method]}"
        if self.method == "symbolic":
            yield "space", counted(self.space, "state")
        else:
            yield "inputs", f"{amount(self.inputs)} of {amount(self.space)}"
            yield "marked", amount(self.solutions)
        if self.phase_error and self.vouched_iterations:
            calls = counted(self.vouched_iterations, "iteration")
            error = f"off by at most {rounded_up(self.phase_error)} radians per oracle call"
            effect = f"any probability changes by at most {_TOLERATED_PROBABILITY_ERROR}"
            yield "phases", f"{error}; within {calls}, {effect}"
        yield "oracles", f"{amount(self.oracles)}, of {self.strategy}"

    def _circuit_rows(self) -> Iterator[tuple[str, str]]:
        if self.iterations is not None:
            yield "iterations", amount(self.iterations)
        if self._threshold:
            yield "bound", self._threshold.text
        if self._text:
            yield "read back", self._text.scope


def verify(
    problem: Problem,
    solve: str | None = None,
    seed: int | None = 0,
    *,
    flat: bool = False,
    format: str = "qasm3",
    layout: str | None = None,
    circuit: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Prove from its gates that the circuit does what the program says, or find a fault.

    The text that `compile` writes with `flat`, `format` and `layout` is read back, and compared
    with the circuit. `circuit` is a stored text to read in its place: a path, or the text itself.
    A component that cannot be proved is tested on random inputs, which `seed` determines.
    """
    model, strategy = model_and_strategy(problem, solve)
    seed = 0 if seed is None else arguments.seed(seed)
    progress = arguments.progress(progress)
    flat = arguments.flag("flat", flat)
    wanted = '"qasm3", "qasm2" or "braket"'
    if arguments.instance("format", format, str, wanted) not in emitter.DIALECTS:
        raise NppcError(f"`format` must be {wanted}")
    if layout is not None and arguments.instance("layout", layout, str, '"line"') != "line":
        raise NppcError('`layout` must be "line", or None')
    stored = None if circuit is None else _stored_text(circuit)
    if not (strategy.has_oracle and (build := strategy.outline(model)).spec):
        raise NppcError(
            f"`{strategy.name}` has no oracle to verify",
            hint="`grover`, `counting`, `period` and `numbering` have one, and so has "
            "`qaoa(conditions = native)` for an inequality; try `--solve grover`",
        )
    is_variational = isinstance(build.circuit.plan, AlternatingPlan)
    if is_variational and stored is not None:
        build = strategy.build(model, seed, progress)  # A stored text has the trained angles.
    assert build.spec

    progress("reading the text back", 0, None)
    written = strategy.emitted(build).circuit
    written = on_a_line(written) if layout else written
    text = _check_written(build.circuit, written, stored, format, flat)
    proof = verification.verify_circuit(build.circuit, build.spec, seed, progress)
    threshold = None
    if not is_variational:
        threshold, options = _check_options(model, strategy, build)
        oracle = weakest(filter(None, [proof.covers["oracle"], options]))
        proof = replace(proof, covers=proof.covers | {"oracle": oracle})
    plan = build.circuit.plan
    iterations = plan.iterations if isinstance(plan, GroverPlan) else build.iterations
    return Verification(model, strategy.name, proof, problem.warnings, text, iterations, threshold)


def _check_options(
    model: Model, strategy: Strategy, build: Build
) -> tuple[Threshold | None, Finding]:
    """Return the threshold that the oracle should have, and whether the options are followed.

    Without the option `bound`, the threshold is the one that `compile` reports.
    """
    bound, iterations, precision = (
        getattr(strategy, option, None) for option in ("bound", "iterations", "precision")
    )
    if bound is None and (facts := find(ThresholdFacts, build.facts)):
        bound = facts.value
    threshold = threshold_of(model, bound)
    assert build.spec
    checks = (
        partial(check_threshold, model, build.spec, threshold),
        partial(check_iterations, build.circuit.plan, build.iterations, iterations, precision),
    )
    return threshold, weakest(map(run_check, checks))


def _check_written(
    proved: Circuit, written: Circuit, stored: str | None, format: str, flat: bool
) -> _TextFinding:
    """Check that `written` acts as `proved`, and compare it with its text or the `stored` one."""
    rewriting, feedback_bit = Finding(), 0
    if isinstance(written, LineCircuit):
        rewriting = run_check(partial(check_routing, proved, written, written.hints))
    elif isinstance(written, MeasuredCircuit):
        feedback_bit = written.feedback_bit
        rewriting = run_check(partial(check_gadgets, proved, written, feedback_bit))
    else:
        written = proved
    scope = "the stored text" if stored is not None else "the whole text"
    try:
        text = emitter.emit(written, flat, format) if stored is None else stored
    except LimitError:
        written, scope = one_iteration(written), "the text of one iteration"
        text = emitter.emit(written, flat, format, limited=False)
    try:
        check_text(text, written, format, flat, feedback_bit)
    except Difference as difference:
        reason = f"{scope} is not the circuit that was proved: {difference}"
        return _TextFinding(Finding("failed", reason), scope, difference.line)
    return _TextFinding(rewriting, scope)


def _stored_text(circuit: object) -> str:
    """Return the argument `circuit` if it has several lines, and else the file that it names."""
    if isinstance(circuit, str) and "\n" in circuit:
        return circuit
    path = arguments.path("circuit", circuit)
    try:
        with open(path, "rb") as file:
            content = file.read(_MAX_STORED_BYTES + 1)
    except OSError as error:
        raise NppcError(f"cannot read {path}: {error.strerror or error}") from error
    if len(content) > _MAX_STORED_BYTES:
        raise LimitError(f"{path} is longer than any text that `compile` writes")
    return content.decode("utf-8-sig", errors="replace")
