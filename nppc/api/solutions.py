"""What a result says beyond one answer: all the others, or why there is none."""

from collections.abc import Iterator
from dataclasses import replace
from time import monotonic
from typing import Any, NamedTuple

from nppc.api import parts
from nppc.api.report import clipped
from nppc.classical.check import CheckResult
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import SIZE
from nppc.model.model import Assignment, Model
from nppc.numbers import amount, counted, shown
from nppc.strategies.base import Attempt, Context, CountSolutions, Details, Strategy
from nppc.strategies.facts import Note
from nppc.strategies.listing import SolutionList, mirrors_of


class Listed(NamedTuple):
    solutions: list[tuple[Assignment, int]]
    """Each with its number of mirror images."""
    complete: bool
    is_cut: bool

    def described(self, model: Model) -> list[dict[str, Any]]:
        return [
            {
                "parts": parts.describe(model, assignment),
                "objective": model.value(Evaluation(model, assignment).cost),
                "mirror_images": images,
            }
            for assignment, images in self.solutions
        ]

    def summary(self, model: Model) -> str:
        whole = sum(images for _, images in self.solutions)
        text = counted(len(self.solutions), "solution") + " as good as the answer" * bool(
            model.objective
        )
        text += f" ({amount(whole)} with mirror images)" * (whole > len(self.solutions))
        if self.is_cut:
            return f"{text}; there are more, and `--limit` sets how many are listed"
        return f"{text}; " + ("there are no more" if self.complete else "not proved to be all")


def gathered(
    model: Model, strategy: Strategy, attempt: Attempt, context: Context, limit: int
) -> tuple[Attempt, SolutionList]:
    """The answer, the solutions among the samples so far, and what the strategy then finds.

    The attempt comes back with less time left. Ctrl-C keeps the list as far as it has come.
    """
    answer, began = attempt.assignment, monotonic()
    found = SolutionList(model, None if answer is None else Evaluation(model, answer).cost, limit)
    if answer is not None:
        found.add(answer)
    if strategy.samples_items and context.sampler.outcomes and (answer or not model.objective):
        found.add_outcomes(context.sampler.outcomes)
    if answer is not None and not found.is_cut:
        try:
            strategy.list_solutions(found, attempt, context)
        except KeyboardInterrupt:
            found.notes.append(Note("listing", "stopped by Ctrl-C"))
            attempt = replace(attempt, interrupted=True)
    return replace(attempt, seconds_left=attempt.seconds_left - monotonic() + began), found


def listed(found: SolutionList, status: str, count: CountSolutions) -> Listed:
    """A list is complete by the strategy's proof, or because the check counts no more."""
    solutions = [(own, found.mirrors.images(own)) for own in found.solutions()]
    complete = status == "infeasible"
    if not found.is_cut and status == ("optimal" if found.mirrors.model.objective else "feasible"):
        complete = found.is_exhausted or count(found.sought) == sum(n for _, n in solutions)
    return Listed(solutions, complete, found.is_cut)


def unlisted(
    model: Model, answer: Assignment | None, known: CheckResult, strategy: str
) -> str | None:
    """How to see the solutions that a plain run knows of and does not show."""
    if model.objective or not model.constraints or not known.solutions:
        return None
    flags = "--all" if strategy in ("exact", "grover") else "--solve exact --all"
    if answer is None:
        return f"`{flags}` lists the solutions"
    others = known.solutions - (1 if known.solutions == 1 else mirrors_of(model).images(answer))
    return f"there are other solutions; `{flags}` lists them" if others else None


def explanation(model: Model) -> tuple[Details, tuple[str, ...]]:
    """The details and notes that say why there is no solution."""
    from nppc.classical.conflict import conflict

    if (found := conflict(model)) is None:
        return {}, ()
    spans = [span for span in found.statements if span]
    statements = [
        {"file": s.file, "line": s.line, "text": s.text[s.column - 1 :][: s.length]} for s in spans
    ]
    details: Details = {"conflict": {"statements": statements, "smallest": found.smallest}}
    notes = (
        list(_conflict_notes(statements)) if len({r.span for r in model.constraints}) > 1 else []
    )
    if found.nearest:
        (slot, index), *ends = found.nearest
        part, column = model.parts[slot - model.choose], model.columns[index]
        name = f"size({part})" if index == SIZE else f"sum({part}.{column.name})"
        name = f"sum({part})" if index == model.weight else name
        below, above = (None if end is None else end * column.unit for end in ends)
        details["nearest"] = {"sum": name, "below": below, "above": above}
        values = " or ".join(shown(value) for value in (below, above) if value is not None)
        notes.append(f"nearest: {name} can be {values}")
    return details, tuple(notes)


def _conflict_notes(statements: list[dict[str, Any]]) -> Iterator[str]:
    yield "conflict: " + ("these cannot all hold" if statements[1:] else "this cannot hold")
    yield from (f": line {own['line']}: {clipped(own['text'], 80)}" for own in statements)
