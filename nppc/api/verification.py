"""Proof that an oracle's gates mark what the program says."""

from typing import Any

from nppc.api import arguments, parts
from nppc.api.problem import Problem, prepared
from nppc.api.report import Record, Report, Table, clipped
from nppc.errors import Notice
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain
from nppc.progress import Progress
from nppc.proof import verification


class Verification(Report):
    """What `verify` found. Each key of its JSON is an attribute with the same value."""

    def __init__(
        self,
        model: Model,
        strategy: str,
        found: verification.ProofResult,
        warnings: tuple[Notice, ...],
    ) -> None:
        self.strategy = strategy
        self.verdict = found.verdict
        self.inputs = found.inputs
        self.space = found.space
        self.oracles = found.oracles
        self.solutions = found.solutions
        self.warnings = warnings
        self._model = model
        self._failure = found.failure

    @property
    def failure(self) -> Record | None:
        """The first input that went wrong: the `reason`, its `bits`, and the `parts` they mean."""
        if self._failure is None:
            return None
        assignment = self._failure.assignment
        described = None if assignment is None else plain(parts.describe(self._model, assignment))
        return Record(reason=self._failure.reason, bits=self._failure.bits, parts=described)

    def __repr__(self) -> str:
        return f"<nppc.Verification {self.verdict} on {counted(self.inputs, 'input')}>"

    def _fields(self) -> dict[str, Any]:
        keys = ("strategy", "verdict", "inputs", "space", "oracles", "solutions", "failure")
        return {key: getattr(self, key) for key in keys}

    def _tables(self) -> list[Table]:
        if failure := self._failure:
            rows = [
                ("verdict", f"failed: {failure.reason}"),
                ("input", clipped(failure.bits, 4096)),
            ]
            if failure.assignment is None:
                return [rows]
            return [rows, parts.table(self._model, failure.assignment)]
        scope = "every input" if self.verdict == "proved" else "the inputs tried"
        claim = f"on {scope}, the gates mark what they should and leave scratch qubits clean"
        rows = [
            ("verdict", f"{self.verdict}: {claim}"),
            ("inputs", f"{amount(self.inputs)} of {amount(self.space)}"),
            ("marked", amount(self.solutions)),
            ("oracles", f"{amount(self.oracles)}, of {self.strategy}"),
        ]
        return [rows]


def verify(
    problem: Problem,
    solve: str | None = None,
    seed: int | None = 0,
    *,
    progress: Progress | None = None,
) -> Verification:
    """Push inputs through the oracle's own gates, and compare with exact evaluation.

    `seed` draws the inputs where there are too many to try them all.
    """
    model, strategy = prepared(problem, solve)
    seed = 0 if seed is None else arguments.seed(seed)
    found = verification.verify_oracles(
        strategy.oracle_specs(model), seed, arguments.progress(progress)
    )
    return Verification(model, strategy.name, found, problem.warnings)
