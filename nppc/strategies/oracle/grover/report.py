"""What a Grover search says of itself: in a circuit's comment, and in a result."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nppc.circuit.oracle.builder import OracleBuilder
from nppc.model.model import Model
from nppc.numbers import counted, rounded_up, shown
from nppc.strategies.base import Attempt, GroundTruth, Review
from nppc.strategies.histograms import outcome_bars
from nppc.strategies.oracle.adaptive import Round, goal
from nppc.strategies.oracle.grover.guide import Guide
from nppc.strategies.oracle.grover.guided import GuidedSearch
from nppc.strategies.oracle.grover.rounds import GroverSearch
from nppc.strategies.panels import Axes, Curve, Curves, Panel


def describe(
    model: Model, bound: int | None, builder: OracleBuilder, steps: int, guide: Guide | None
) -> Iterator[str]:
    yield f"{_summary(builder, steps)}."
    if bound is not None:
        yield f"It looks for an objective of {goal(model, bound)}."
    if guide:
        yield f"Its start is {guide}."


def report(search: GroverSearch, infeasible: bool) -> Attempt:
    details = search.first.details(search.model)
    if isinstance(search, GuidedSearch):
        details |= search.guide.details
    details |= {"rounds": search.rounds, "miss_chance": search.miss_chance}
    if (last := search.last) is None:
        return replace(search.attempt(infeasible), details=details)
    return replace(
        search.attempt(infeasible),
        details=last.builder.details | {"iterations": last.iterations} | details,
        notes=tuple(_notes(search, last)),
        review=partial(_review, search),
        panels=partial(_panels, search, search.last_hit or last),
    )


def _summary(builder: OracleBuilder, iterations: int) -> str:
    return f"{_size(builder, iterations)}, {builder.arithmetic} arithmetic"


def _size(builder: OracleBuilder, iterations: int) -> str:
    return f"{counted(iterations, 'iteration')} over {counted(builder.space.size, 'state')}"


def _notes(search: GroverSearch, last: Round) -> Iterator[str]:
    """The round that found the answer, and then what the empty rounds after it showed."""
    model, first, count = search.model, search.first, len(search.rounds)
    found = max((n for n, figures in enumerate(search.rounds, 1) if figures["hits"]), default=0)
    shown_round = search.last_hit or last
    which = f"; round {found or count} of {count}" * (count > 1)
    yield f"search: {_summary(shown_round.builder, shown_round.calls)}{which}"
    if isinstance(search, GuidedSearch):
        yield f"start: {search.guide}"
    if not last.hits:
        sought = "a solution" if last.bound is None else goal(model, last.bound)
        text = f"{counted(count - found, 'round')} sought {sought} in vain"
        if found:
            text += f", {'the last ' * (count - found > 1)}by {_size(last.builder, last.calls)}"
        yield f"{'then' if found else 'rounds'}: {text}"
        if isinstance(search, GuidedSearch) and search.persistent and not search.refusal:
            spent = counted(search.spent, "iteration")
            yield f"cutoff: it gave up after {spent}, which proves nothing"
        if search.miss_chance is not None:
            chance = rounded_up(search.miss_chance)
            yield f"miss: if there is one, all shots miss it with a chance of at most {chance}"
    if model.objective and first.cost is not None:
        source = "as given" if first.source == "bound" else f"from {first.source}"
        yield f"first bound: {shown(model.objective.value(first.cost))}, {source}"


def _review(search: GroverSearch, truth: GroundTruth) -> Review:
    review, done = search.review(truth), search.last_hit
    if (
        done is None
        or isinstance(search, GuidedSearch)
        or done.builder.space.size >= search.model.num_assignments
    ):
        return review
    if 1 not in (review.to_answer.classical_draws, done.builder.space.size):
        return review
    given = "" if done.bound is None else ", given the bound"
    return replace(review, notes=(f"presolve: solved it alone{given}: it left only answers",))


def _panels(search: GroverSearch, done: Round) -> tuple[Panel, ...]:
    title = f"Outcomes after {counted(done.iterations or 0, 'Grover iteration')}"
    bars = outcome_bars(done.samples, done.bound, title, done.start_chance)
    if progress := search.progress():
        # A single shot has no histogram.
        return progress if done.shots == 1 else (bars, *progress)
    if len(search.rounds) == 1:
        return (bars,)
    shares = [figures["hits"] / figures["shots"] for figures in search.rounds]
    hits = Curve("measured", range(1, len(shares) + 1), shares)
    return bars, Curves(Axes("Rounds", "round", "share of shots that hit"), (hits,))
