"""What a result says beyond a single answer: the list of all solutions, or why there are none."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from time import monotonic
from typing import Any, NamedTuple

from nppc.api import parts
from nppc.api.report import truncate
from nppc.classical.check import CheckResult
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE, Total
from nppc.model.model import Assignment, Model
from nppc.numbers import amount, counted, shown
from nppc.strategies.base import Attempt, Context, CountSolutions, Strategy
from nppc.strategies.facts import OMIT_IF_NONE, TEXT_ONLY, Facts, Note, Row, json_key
from nppc.strategies.listing import SolutionList, part_symmetry


class Listing(NamedTuple):
    """The solutions that `--all` lists."""

    solutions: list[tuple[Assignment, int]]
    """Each solution with its number of mirror images, which includes the solution itself."""
    complete: bool
    """Whether the list is proved to hold every solution."""
    is_truncated: bool
    """Whether further solutions were found, and left out because of the limit."""

    def describe(self, model: Model) -> list[dict[str, Any]]:
        """Return the `solutions` of the result JSON, with exact numbers."""
        return [
            {
                "parts": parts.describe(model, assignment),
                "objective": model.value(Evaluation(model, assignment).cost),
                "mirror_images": images,
            }
            for assignment, images in self.solutions
        ]

    def summary(self, model: Model) -> str:
        """Return one line on how many solutions are listed, and whether there are more."""
        text = counted(len(self.solutions), "solution")
        if model.objective:
            text += " as good as the answer"
        if (total := sum(images for _, images in self.solutions)) > len(self.solutions):
            text += f" ({amount(total)} with mirror images)"
        if self.is_truncated:
            return f"{text}; there are more, and `--limit` sets how many are listed"
        return f"{text}; " + ("there are no more" if self.complete else "not proved to be all")


def collect(
    model: Model, strategy: Strategy, attempt: Attempt, context: Context, limit: int
) -> tuple[Attempt, SolutionList]:
    """List the answer, the solutions among the samples, and those that the strategy then finds.

    The attempt is returned with its remaining time updated. Ctrl-C keeps the list so far.
    """
    answer, started = attempt.assignment, monotonic()
    found = SolutionList(model, None if answer is None else Evaluation(model, answer).cost, limit)
    if answer is not None:
        found.add(answer)
    if strategy.samples_items and context.sampler.outcomes and (answer or not model.objective):
        found.add_outcomes(context.sampler.outcomes)
    if answer is not None and not found.is_truncated:
        try:
            strategy.list_solutions(found, attempt, context)
        except KeyboardInterrupt:
            found.notes.append(Note("listing", "stopped by Ctrl-C"))
            attempt = replace(attempt, interrupted=True)
    return replace(attempt, seconds_left=attempt.seconds_left - (monotonic() - started)), found


def listing(found: SolutionList, status: str, count: CountSolutions) -> Listing:
    """Return the final list. It is complete by the strategy's proof, or by the check's count."""
    solutions = [(solution, found.symmetry.orbit_size(solution)) for solution in found.solutions()]
    complete = status == "infeasible"
    best_status = "optimal" if found.symmetry.model.objective else "feasible"
    if status == best_status and not found.is_truncated:
        total = sum(images for _, images in solutions)
        complete = found.is_exhausted or count(found.target) == total
    return Listing(solutions, complete, found.is_truncated)


def listing_hint(
    model: Model, answer: Assignment | None, known: CheckResult, strategy: str
) -> str | None:
    """Return a hint on how to list solutions that the check has counted but the result omits."""
    if model.objective or not model.constraints or not known.solutions:
        return None
    flags = "--all" if strategy in ("exact", "grover") else "--solve exact --all"
    if answer is None:
        return f"`{flags}` lists the solutions"
    if known.solutions == 1 or known.solutions == part_symmetry(model).orbit_size(answer):
        return None
    return f"there are other solutions; `{flags}` lists them"


@dataclass(frozen=True)
class Statement:
    """A statement of the program, with its location."""

    file: str
    line: int
    text: str


@dataclass(frozen=True)
class ConflictingStatements:
    """Statements whose constraints cannot all hold."""

    statements: tuple[Statement, ...]
    smallest: bool
    """Whether every smaller set of statements was shown to be feasible."""


@dataclass(frozen=True)
class NearestValues:
    """The attainable values of a sum that are nearest to its required range, on either side."""

    name: str = field(metadata=json_key("sum"))
    below: Fraction | None
    above: Fraction | None


@dataclass(frozen=True)
class ConflictFacts(Facts):
    """Why a model is infeasible."""

    conflict: ConflictingStatements
    nearest: NearestValues | None = field(metadata=OMIT_IF_NONE)
    show_statements: bool = field(metadata=TEXT_ONLY)
    """False if all constraints come from one statement, which is then obviously the conflict."""

    def rows(self) -> Iterator[Row]:
        """Yield the conflicting statements, and the nearest values of a sum."""
        statements = self.conflict.statements
        if self.show_statements:
            text = "these cannot all hold" if len(statements) > 1 else "this cannot hold"
            yield Row("conflict", text)
            for statement in statements:
                yield Row("", f"line {statement.line}: {truncate(statement.text, 80)}")
        if nearest := self.nearest:
            values = (shown(end) for end in (nearest.below, nearest.above) if end is not None)
            yield Row("nearest", f"{nearest.name} can be {' or '.join(values)}")


def conflict_facts(model: Model) -> ConflictFacts | None:
    """Explain why an infeasible model has no solution, or return None if that is too expensive."""
    from nppc.classical.conflict import find_conflict

    if (found := find_conflict(model)) is None:
        return None
    statements = tuple(
        Statement(span.file, span.line, span.text[span.column - 1 :][: span.length])
        for span in found.statements
        if span
    )
    nearest = None
    if found.nearest:
        total, *ends = found.nearest
        unit = model.columns[total.column].unit
        below, above = (None if end is None else end * unit for end in ends)
        nearest = NearestValues(_total_text(model, total), below, above)
    has_several = len({constraint.span for constraint in model.constraints}) > 1
    return ConflictFacts(ConflictingStatements(statements, found.smallest), nearest, has_several)


def _total_text(model: Model, total: Total) -> str:
    """Return a total as a program would write it, such as `sum(pack.value)`."""
    part = model.parts[total.slot - model.choose]
    if total.column == model.weight:
        return f"sum({part})"
    if total.column == SIZE:
        return f"size({part})"
    return f"sum({part}.{model.columns[total.column].name})"
