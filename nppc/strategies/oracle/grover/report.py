"""What a Grover search says of itself: in a circuit's comment, and in a result."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nppc.circuit.oracle.builder import OracleBuilder
from nppc.model.model import Model
from nppc.numbers import counted, percent, rounded_up, shown
from nppc.strategies.base import Attempt, GroundTruth, Review
from nppc.strategies.histograms import outcome_bars
from nppc.strategies.oracle.adaptive import Round, goal
from nppc.strategies.oracle.grover.rounds import GroverSearch
from nppc.strategies.panels import Axes, Curve, Curves, Panel


def describe(model: Model, bound: int | None, builder: OracleBuilder, steps: int) -> Iterator[str]:
    yield f"{_summary(builder, steps)}."
    if bound is not None:
        yield f"It looks for an objective of {goal(model, bound)}."


def report(search: GroverSearch, infeasible: bool) -> Attempt:
    details = search.first.details(search.model)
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
    steps, states = counted(iterations, "iteration"), counted(builder.space.size, "state")
    return f"{steps} over {states}, {builder.arithmetic} arithmetic"


def _notes(search: GroverSearch, last: Round) -> Iterator[str]:
    model, first, count = search.model, search.first, len(search.rounds)
    shown_round = search.last_hit or last
    summary = _summary(shown_round.builder, shown_round.iterations or 0)
    yield f"search: {summary}" + f"; {count} rounds in all" * (count > 1)
    if model.objective and first.cost is not None:
        source = "as given" if first.source == "bound" else f"from {first.source}"
        yield f"first bound: {shown(model.objective.value(first.cost))}, {source}"
    if not last.hits:
        sought = "a solution" if last.bound is None else goal(model, last.bound)
        miss = search.miss_chance
        odds = "" if miss is None else f"; the chance of a miss is at most {rounded_up(miss)}"
        yield f"last round: sought {sought} in vain{odds}"


def _review(search: GroverSearch, truth: GroundTruth) -> Review:
    review = search.review(truth)
    figures = review.details.get("last_hit", {})
    listed = ", ".join(f"{percent(x)} {name}" for name, x in figures.items() if x is not None)
    return replace(review, notes=(f"last hit: {listed}",)) if figures else review


def _panels(search: GroverSearch, done: Round) -> tuple[Panel, ...]:
    title = f"Outcomes after {counted(done.iterations or 0, 'Grover iteration')}"
    bars = outcome_bars(done.samples, done.bound, title)
    if len(search.rounds) == 1:
        return (bars,)
    shares = [figures["hits"] / figures["shots"] for figures in search.rounds]
    hits = Curve("measured", range(1, len(shares) + 1), shares)
    return bars, Curves(Axes("Rounds", "round", "share of shots that hit"), (hits,))
