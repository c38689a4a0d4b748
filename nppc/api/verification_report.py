"""`Verification`: the verdict of `nppc.verify`, as JSON and as text."""

from collections.abc import Iterator
from math import floor
from typing import Any, NamedTuple

from nppc.api import parts
from nppc.api.report import Record, Report, Table, truncate
from nppc.errors import Notice
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain, rounded_up
from nppc.proof import verification
from nppc.proof.audit import Finding, weakest
from nppc.proof.options import Threshold

_TOLERATED_PROBABILITY_ERROR = 0.01
"""k oracle calls with a phase error of e each change any probability by at most 2 k e.

`vouched_iterations` is the largest k for which that stays within this tolerance.
"""
_METHOD_DESCRIPTIONS = {
    "exhaustive": "every input was run through the oracle's gates",
    "symbolic": "the oracle's gates were executed symbolically, which covers every input",
    "sampling": "some inputs were run through the oracle's gates",
}


class TextFinding(NamedTuple):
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
        text: TextFinding | None = None,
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
