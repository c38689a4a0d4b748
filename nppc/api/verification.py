"""`nppc.verify`: a proof that a circuit's gates do what the program says."""

from collections.abc import Iterator
from math import floor
from typing import Any

from nppc.api import arguments, parts
from nppc.api.problem import Problem, model_and_strategy
from nppc.api.report import Record, Report, Table, truncate
from nppc.errors import Notice, NppcError
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain, rounded_up
from nppc.progress import Progress
from nppc.proof import verification

_TOLERATED_PROBABILITY_ERROR = 0.01
"""k oracle calls with a phase error of e each change any probability by at most 2 k e.

`vouched_iterations` is the largest k for which that stays within this tolerance.
"""
_METHOD_DESCRIPTIONS = {
    "exhaustive": "every input was run through the oracle's gates",
    "symbolic": "the oracle's gates were executed symbolically, which covers every input",
    "sampling": "some inputs were run through the oracle's gates",
}


class Verification(Report):
    """What `verify` found. Each key of its JSON is an attribute with the same value."""

    def __init__(
        self,
        model: Model,
        strategy: str,
        proof: verification.ProofResult,
        warnings: tuple[Notice, ...],
    ) -> None:
        self._model = model
        self._weakest = proof.weakest
        self.strategy = strategy
        self.verdict = self._weakest.grade
        self.method = proof.method
        self.covers = Record({part: check and check.grade for part, check in proof.covers.items()})
        self.reason = self._weakest.reason or None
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
        """Return the `reason`, `bits` and `parts` of the first failing input, if any."""
        grade, reason, bits, assignment = self._weakest
        if grade != "failed":
            return None
        described = None if assignment is None else plain(parts.describe(self._model, assignment))
        return Record(reason=reason, bits=bits, parts=described)

    def __repr__(self) -> str:
        scope = "symbols" if self.method == "symbolic" else counted(self.inputs, "input")
        return f"<nppc.Verification {self.verdict} on {scope}>"

    def _fields(self) -> dict[str, Any]:
        keys = ["strategy", "verdict", "method", "covers", "reason", "inputs", "space", "oracles"]
        keys += ["solutions", "phase_error", "vouched_iterations", "failure"]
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
            return [[*rows, *self._statistics_rows()]]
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


def verify(
    problem: Problem,
    solve: str | None = None,
    seed: int | None = 0,
    *,
    progress: Progress | None = None,
) -> Verification:
    """Prove from its gates that the circuit does what the program says, or find a fault.

    A component that cannot be proved is tested on random inputs, which `seed` determines.
    """
    model, strategy = model_and_strategy(problem, solve)
    seed = 0 if seed is None else arguments.seed(seed)
    progress = arguments.progress(progress)
    if not (strategy.has_oracle and (build := strategy.outline(model)).spec):
        raise NppcError(
            f"`{strategy.name}` has no oracle to verify",
            hint="`grover`, `counting`, `period` and `numbering` have one, and so has "
            "`qaoa(conditions = native)` for an inequality; try `--solve grover`",
        )
    proof = verification.verify_circuit(build.circuit, build.spec, seed, progress)
    warnings = problem.warnings + strategy.verification_warnings()
    return Verification(model, strategy.name, proof, warnings)
