"""Proof that a circuit's gates do what the program says."""

from collections.abc import Iterator
from math import floor
from typing import Any

from nppc.api import arguments, parts
from nppc.api.problem import Problem, prepared
from nppc.api.report import Record, Report, Table, clipped
from nppc.errors import Notice, NppcError
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain, rounded_up
from nppc.progress import Progress
from nppc.proof import verification

_VOUCHED_CHANCE = 0.01
"""k calls that are each off by e change a chance by at most 2 k e. This much is let pass."""
_METHODS = {
    "exhaustive": "every input was run through the oracle's gates",
    "symbolic": "the oracle's gates were run on symbols, which covers every input",
    "sampling": "some inputs were run through the oracle's gates",
}
_LOWERED = Notice(
    "the verdict is on the circuit with `uncompute = unitary`",
    hint="`measured` then swaps its Toffolis for gadgets, a step that `verify` does not cover",
)


class Verification(Report):
    """What `verify` found. Each key of its JSON is an attribute with the same value."""

    def __init__(
        self,
        model: Model,
        strategy: str,
        found: verification.ProofResult,
        warnings: tuple[Notice, ...],
    ) -> None:
        self._model = model
        self._weakest = found.weakest
        self.strategy = strategy
        self.verdict = self._weakest.grade
        self.method = found.method
        self.covers = Record({part: own and own.grade for part, own in found.covers.items()})
        self.reason = self._weakest.reason or None
        self.inputs = found.inputs
        self.space = found.space
        self.oracles = found.oracles
        self.solutions = found.solutions
        self.phase_error = error = found.phase_error
        self.vouched_iterations = floor(_VOUCHED_CHANCE / (2 * error)) if error else None
        self.warnings = warnings

    @property
    def failure(self) -> Record | None:
        """The first input that went wrong: the `reason`, its `bits`, and the `parts` they mean."""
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
            text["proved"] = "on every input, the cost's flag is set just where its conditions hold"
        rows = [("verdict", f"{grade}: {text[grade]}"), ("covers", self._covered())]
        if grade != "failed":
            return [[*rows, *self._figures()]]
        rows += [] if bits is None else [("input", clipped(bits, 4096))]
        return [rows, [] if assignment is None else parts.table(self._model, assignment)]

    def _covered(self) -> str:
        by_grade: dict[str, list[str]] = {}
        for part, grade in self.covers.items():
            by_grade.setdefault(grade, []).append(part)
        return "; ".join(f"{', '.join(own)} {grade}" for grade, own in by_grade.items() if grade)

    def _figures(self) -> Iterator[tuple[str, str]]:
        yield "method", f"{self.method}: {_METHODS[self.method]}"
        if self.method == "symbolic":
            yield "space", counted(self.space, "state")
        else:
            yield "inputs", f"{amount(self.inputs)} of {amount(self.space)}"
            yield "marked", amount(self.solutions)
        if self.phase_error and self.vouched_iterations:
            calls = counted(self.vouched_iterations, "iteration")
            error = f"off by at most {rounded_up(self.phase_error)} radians in an oracle call"
            yield "phases", f"{error}; up to {calls}, no chance moves by over {_VOUCHED_CHANCE}"
        yield "oracles", f"{amount(self.oracles)}, of {self.strategy}"


def verify(
    problem: Problem,
    solve: str | None = None,
    seed: int | None = 0,
    *,
    progress: Progress | None = None,
) -> Verification:
    """Prove from its gates that the circuit does what the program says, or find where it does not.

    `seed` draws the inputs of a part that cannot be proved.
    """
    model, strategy = prepared(problem, solve)
    seed = 0 if seed is None else arguments.seed(seed)
    progress = arguments.progress(progress)
    if not (strategy.has_oracle and (build := strategy.outline(model)).spec):
        raise NppcError(
            f"`{strategy.name}` has no oracle to verify",
            hint="`grover`, `counting`, `period` and `numbering` have one, and so has "
            "`qaoa(conditions = native)` for an inequality; try `--solve grover`",
        )
    found = verification.verify_circuit(build.circuit, build.spec, seed, progress)
    is_lowered = getattr(strategy, "uncompute", None) == "measured"
    return Verification(model, strategy.name, found, problem.warnings + (_LOWERED,) * is_lowered)
