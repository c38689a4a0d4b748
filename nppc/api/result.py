"""The result of a run, as attributes, as JSON and as text."""

import os
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

from nppc.api import arguments, parts, picture
from nppc.api.answers.display import RowTables
from nppc.api.report import Record, Report, Table, as_text
from nppc.api.solutions import Listed, unlisted
from nppc.api.verdict import Claim, judge
from nppc.classical.check import CheckResult
from nppc.engines.usage import Usage
from nppc.errors import Notice, NppcError
from nppc.language.written import ItemRows
from nppc.model.model import Assignment, Model
from nppc.numbers import amount, counted, percent, plain, shown
from nppc.strategies.base import Details, Success, ToAnswer
from nppc.strategies.panels import Panel

if TYPE_CHECKING:
    from nppc.api.answers.records import AnswerRecords

_SHOWN_SOLUTIONS = 10


@dataclass(frozen=True)
class Run:
    """Everything that one run found, in the model's terms."""

    model: Model
    rows: ItemRows
    strategy: str
    seed: int
    usage: Usage | None
    """None where no circuit was run."""
    assignment: Assignment | None
    claim: Claim
    proof: str | None
    """What gave the strategy's own proof, if it has one."""
    known: CheckResult
    checked: Literal["apart", "shared", "late", "skipped"]
    """`shared`: the strategy's exact solver is the check's too, and was not run twice."""
    success: Success | None
    shown_success: Success | None
    """For the plain output: that of the round that found the answer."""
    to_answer: ToAnswer
    details: Details
    listed: Listed | None
    """None unless all solutions were asked for."""
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]


class Result(Report):
    """What `run` found. Each key of the result JSON is an attribute with the same value."""

    def __init__(self, run: Run, panels: Callable[[], tuple[Panel, ...]]) -> None:
        self._run = run
        self._panels = panels
        self.status, self._verdict = judge(run.claim, run.known)
        self.strategy = run.strategy
        self.engine = run.usage.engine if run.usage else None
        self.noise = run.usage.noise if run.usage else None
        self.seed = run.seed
        self.count = run.claim.count
        self.complete = run.listed.complete if run.listed else None
        self.warnings = run.warnings

    @cached_property
    def parts(self) -> dict[str, dict[str, Any]] | None:
        """For each part its `indices`, `items` and `sum`; None without an assignment.

        With copies, `quantities` stands beside them, and with further numeric columns, `totals`.
        """
        described: dict[str, dict[str, Any]] | None = plain(self._parts())
        return described

    @cached_property
    def solutions(self) -> list[dict[str, Any]] | None:
        """With `all`, for each solution its `parts`, `objective` and `mirror_images`."""
        described: list[dict[str, Any]] | None = plain(self._solutions())
        return described

    @property
    def objective(self) -> int | float | None:
        value: int | float | None = plain(self.exact_objective)
        return value

    @property
    def exact_objective(self) -> Fraction | None:
        """`objective`, never rounded."""
        return self._run.model.value(self._run.claim.cost)

    @property
    def success(self) -> Record | None:
        return Record(plain(asdict(self._run.success))) if self._run.success else None

    @property
    def check(self) -> Record:
        return Record(plain(self._check()))

    @property
    def cost(self) -> Record | None:
        usage = self._run.usage
        if usage is None:
            return None
        cost = Record(qubits=usage.qubits, shots=usage.shots, oracle_calls=usage.oracle_calls)
        cost.update(asdict(self._run.to_answer))
        if usage.transpiled:
            known = usage.transpiled._asdict().items()
            cost["transpiled"] = Record({key: own for key, own in known if own is not None})
        if usage.jobs:
            cost["jobs"] = list(usage.jobs)
        return cost

    @cached_property
    def details(self) -> dict[str, Any]:
        details: dict[str, Any] = plain(self._run.details)
        return details

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the run, as fits its strategy, to a PNG, SVG or PDF file."""
        from nppc.plots.panels import save_panels

        target = plot_target(path)
        save_panels(self._panels() or (self._plain_panel(),), target)

    def to_frame(self) -> Any:
        """The user's rows as a pandas `DataFrame`, with the `part` of each, as `-o` writes them."""
        from nppc.api.answers.writing import data_frame

        if (records := self._records()) is None:
            raise NppcError(f"there is no answer to put in a frame: the status is {self.status}")
        return data_frame(records)

    def __repr__(self) -> str:
        facts = [f"{self.status} by {self.strategy}"]
        if self.exact_objective is not None:
            facts.append(f"objective {shown(self.exact_objective)}")
        if self.count is not None:
            facts.append(f"count {shown(self.count)}")
        return f"<nppc.Result {', '.join(facts)}, {self._verdict}>"

    def __reduce__(self) -> tuple[type, tuple[Run, Callable[[], tuple[Panel, ...]]]]:
        # The strategy's closure cannot be pickled, but the panels that it gives can.
        return Result, (self._run, partial(tuple, self._panels()))

    def _plain_panel(self) -> Panel:
        run = self._run
        if run.assignment is not None:
            return picture.sum_bars(run.model, run.assignment)
        return picture.item_bars(run.model, f"No answer to draw: the status is {self.status}")

    def _parts(self) -> dict[str, dict[str, Any]] | None:
        run = self._run
        return None if run.assignment is None else parts.describe(run.model, run.assignment)

    def _solutions(self) -> list[dict[str, Any]] | None:
        return self._run.listed.described(self._run.model) if self._run.listed else None

    def _check(self) -> dict[str, Any]:
        known = self._run.known
        return {
            "verdict": self._verdict,
            "method": known.method,
            "solutions": known.solutions,
            "optimum": self._run.model.value(known.optimum),
        }

    def _fields(self) -> dict[str, Any]:
        return {
            "strategy": self.strategy,
            "engine": self.engine,
            "noise": self.noise,
            "seed": self.seed,
            "status": self.status,
            "parts": self._parts(),
            "objective": self.exact_objective,
            "count": self.count,
            "solutions": self._solutions(),
            "complete": self.complete,
            "success": self.success,
            "check": self._check(),
            "cost": self.cost,
            "details": self._run.details,
        }

    def _tables(self, full: bool = False) -> list[Table]:
        answers, maker = self._answers(), RowTables(self._run.model, self._run.rows, full)
        tables = list(map(maker.table, answers[: None if full else _SHOWN_SOLUTIONS]))
        if hidden := len(answers) - len(tables):
            tables.append([("...", f"and {counted(hidden, 'more solution')}; --full shows all")])
        return [*tables, list(self._rows())]

    def _answers(self) -> list[Assignment]:
        run = self._run
        if run.listed:
            return [own for own, _ in run.listed.solutions]
        return [] if run.assignment is None else [run.assignment]

    def _records(self) -> "AnswerRecords | None":
        from nppc.api.answers.records import AnswerRecords

        run, answers = self._run, self._answers()
        return AnswerRecords(run.model, run.rows, answers, bool(run.listed)) if answers else None

    def _rows(self) -> Iterator[tuple[str, str]]:
        run = self._run
        if self.exact_objective is not None:
            yield "objective", shown(self.exact_objective)
        if self.count is not None:
            proved = run.claim.proved is not None
            yield "count", shown(self.count) + ("" if proved else " (estimated from the samples)")
        yield "status", f"{self.status}: {_status_text(self.status, run)}"
        if run.listed:
            yield "listed", run.listed.summary(run.model)
        if run.shown_success and (text := _success_text(run.shown_success, run.usage)):
            yield "success", text
        yield "check", _check_text(self._verdict, run)
        if run.usage:
            yield from _cost_rows(run.usage, run.to_answer)
        for note in run.notes:
            topic, colon, text = note.partition(": ")
            yield (topic, text) if colon else ("note", note)
        if not run.listed and (
            hint := unlisted(run.model, run.assignment, run.known, run.strategy)
        ):
            yield "more", hint
        engine = f" on {self.engine}" if self.engine else ""
        noise = f" with noise {self.noise:g}" if self.noise else ""
        yield "run", f"{self.strategy}{engine}{noise}, seed {self.seed}"


def full_text(result: Result) -> str:
    """As `str(result)`, with nothing cut."""
    return as_text(result._tables(full=True))


def save_answer(result: Result, path: str) -> bool:
    """Write the user's rows with their parts. Without an answer, write nothing and give False."""
    from nppc.api.answers.writing import write

    if (records := result._records()) is not None:
        write(path, records)
    return records is not None


def plot_target(path: str | os.PathLike[str]) -> str:
    """Refuse a wrong suffix or a missing matplotlib, before there is a run to lose."""
    from nppc.plots.panels import check_target

    target = arguments.path("path", path)
    check_target(target)
    return target


def _status_text(status: str, run: Run) -> str:
    prover = run.proof or "the classical check"
    if status == "optimal":
        return f"nothing is better, as proved by {prover}"
    if status == "infeasible":
        return f"there is no solution, as proved by {prover}"
    if status == "unknown":
        if run.claim.count:
            return "the samples do not prove that a solution exists"
        return "no solution was shown, which does not prove that there is none"
    if run.assignment is None:
        return "a solution exists; this strategy does not say which"
    return "meets every condition" + (", not proved best" if run.model.objective else "")


def _success_text(success: Success, usage: Usage | None) -> str:
    noisy = usage is not None and not usage.noiseless
    chances = {
        "measured with noise" if noisy and usage and usage.noise else "measured": success.measured,
        "predicted for an ideal device" if noisy else "predicted": success.predicted,
        "from the start alone": success.start,
    }
    text = ", ".join(f"{percent(c)} {how}" for how, c in chances.items() if c is not None)
    if success.guessing is None:
        return text
    same = success.guessing == success.start
    return f"{text} ({'as' if same else percent(success.guessing)} by guessing)"


def _check_text(verdict: str, run: Run) -> str:
    known = run.known
    if run.checked == "skipped":
        return f"{verdict}: not asked for"
    if run.checked == "late":
        return f"{verdict}: the run ended before the check"
    if run.checked == "shared":
        return f"{verdict}: the check would use the same proof, by {known.method}"
    facts = []
    if known.feasible is False:
        facts.append("no solution")
    elif known.solutions is not None:
        facts.append(counted(known.solutions, "solution"))
    if (optimum := run.model.value(known.optimum)) is not None:
        facts.append(f"the optimum {shown(optimum)}")
    elif (best := run.model.value(known.best_known)) is not None:
        facts.append(f"an answer of {shown(best)}, not proved best")
    if known.feasible and not facts:
        facts.append("a solution, but no count")
    if not facts:
        return f"{verdict}: too large for the classical check"
    method = f" ({known.method})" if known.method else ""
    return f"{verdict}: the classical check{method} finds {' and '.join(facts)}"


def _cost_rows(usage: Usage, to_answer: ToAnswer) -> Iterator[tuple[str, str]]:
    costs = [counted(usage.qubits, "qubit"), counted(usage.shots, "shot")]
    if usage.oracle_calls:
        costs.append(counted(usage.oracle_calls, "oracle call"))
    yield "cost", ", ".join(costs)
    calls, shots = to_answer.calls_to_answer, to_answer.shots_to_answer
    if calls is not None and shots is not None:
        text = f"{counted(calls, 'oracle call')} in {counted(shots, 'shot')}"
        if draws := to_answer.classical_draws:
            mean = f"{draws:.3g}" if draws < 100 else amount(round(draws))
            text += f"; classical draws from the same start need {mean} on average"
        yield "to answer", text
    if largest := usage.transpiled:
        known = "" if largest.fidelity is None else f", fidelity about {percent(largest.fidelity)}"
        yield "transpiled", largest.summary + known
    if usage.jobs:
        yield "jobs", ", ".join(usage.jobs)
