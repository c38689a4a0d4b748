"""The result of a run, as attributes, as JSON and as text."""

import os
from collections.abc import Callable
from dataclasses import asdict, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from nppc.api import arguments, parts
from nppc.api.answers import picture
from nppc.api.answers.display import RowTables
from nppc.api.answers.summary import Run, summary_rows
from nppc.api.report import Record, Report, Table, as_text
from nppc.api.verdict import judge
from nppc.errors import NppcError
from nppc.model.model import Assignment
from nppc.numbers import counted, plain, shown
from nppc.plots.canvas import Picture, check_target
from nppc.strategies.panels import Panel

if TYPE_CHECKING:
    from nppc.api.answers.records import AnswerRecords

_SHOWN_SOLUTIONS = 10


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

    def plot(self, path: str | os.PathLike[str] | None = None) -> Picture | None:
        """Draw the answer and the run to a PNG, SVG or PDF file, or else for a notebook."""
        from nppc.plots.panels import save_panels

        target = Picture() if path is None else plot_target(path)
        save_panels(self._drawn(), target)
        return target if isinstance(target, Picture) else None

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

    def _drawn(self) -> list[Panel]:
        model, assignment = self._run.model, self._run.assignment
        if names := picture.row_names(model, self._run.rows):
            model = replace(model, names=names)
        panels = [picture.relabelled(panel, names) for panel in self._panels()]
        stacks = [] if assignment is None else picture.part_stacks(model, assignment)
        title = f"No answer to draw: the status is {self.status}"
        return [*stacks, *panels] or [picture.item_bars(model, title)]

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
        return [*tables, list(summary_rows(self._run, self.status, self._verdict))]

    def _answers(self) -> list[Assignment]:
        run = self._run
        if run.listed:
            return [own for own, _ in run.listed.solutions]
        return [] if run.assignment is None else [run.assignment]

    def _records(self) -> "AnswerRecords | None":
        from nppc.api.answers.records import AnswerRecords

        run, answers = self._run, self._answers()
        return AnswerRecords(run.model, run.rows, answers, bool(run.listed)) if answers else None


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
    target = arguments.path("path", path)
    check_target(target)
    return target
