"""What a counting run says of itself."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nppc.errors import Notice
from nppc.numbers import amount, counted, percent
from nppc.strategies.base import Attempt, GroundTruth, Review, Success
from nppc.strategies.histograms import evenly, outcome_bars, register_bars
from nppc.strategies.oracle.adaptive import ended_early
from nppc.strategies.oracle.counting.methods import Iterative, Phase
from nppc.strategies.oracle.counting.rounds import CountingRounds
from nppc.strategies.panels import Axes, Bars, Curve, Curves, OutcomeRows, Panel
from nppc.strategies.samples import JudgedSamples

_CURVE_POINTS = 1201


def attempt(rounds: CountingRounds, warnings: tuple[Notice, ...]) -> Attempt:
    fit, method, copies = rounds.fit, rounds.method, _copies(rounds)
    details = {
        "method": method.name,
        "precision": rounds.history[-1].precision,
        "interval": [fit.low * copies, fit.high * copies],
        "confidence": rounds.confidence if rounds.noiseless else None,
        "settled": fit.settled and rounds.noiseless,
        "rounds": [
            {"iterations": done.iterations, "shots": reading.shots, "hits": reading.hits}
            for done, reading in zip(rounds.history, fit.readings, strict=True)
        ],
    }
    if rounds.noiseless and not fit.settled:
        message = f"the samples could not settle the count at {_confidence(rounds)}"
        hint = "more `precision` or more shots narrow the interval"
        if not method.lengthens:
            hint = "`method = iterative` needs far fewer shots"
        warnings += (Notice(message, hint=hint),)
    return Attempt(
        count=fit.best * copies,
        evidence=any(reading.hits for reading in fit.readings),
        details=method.builder.details | details,
        notes=tuple(_notes(rounds)),
        warnings=warnings + ended_early(rounds.refusal),
        review=partial(_review, rounds),
        panels=partial(_panels, rounds),
    )


def _copies(rounds: CountingRounds) -> int:
    return int(rounds.method.builder.encoding.copies)


def _confidence(rounds: CountingRounds) -> str:
    text = percent(min(float(rounds.confidence), 1 - 1e-9))
    return f"{text} confidence"


def _notes(rounds: CountingRounds) -> Iterator[str]:
    fit, builder, last = rounds.fit, rounds.method.builder, rounds.history[-1]
    low, high = (amount(end * _copies(rounds)) for end in (fit.low, fit.high))
    if not rounds.noiseless:
        yield "interval: none holds on a noisy device"
    elif fit.settled:
        yield f"interval: exactly {low}, with {_confidence(rounds)}"
    else:
        yield f"interval: {low} to {high}, with {_confidence(rounds)}"
    size = f"{counted(last.precision, 'bit')} over {counted(builder.space.size, 'state')}"
    circuits = f"; {len(rounds.history)} rounds in all" * (len(rounds.history) > 1)
    yield f"counting: {rounds.method.name}, {size}, {builder.arithmetic} arithmetic{circuits}"


def _review(rounds: CountingRounds, truth: GroundTruth) -> Review:
    """A hit is evidence and no answer, so the text sets the hits against theory alone."""
    builder, readings = rounds.method.builder, rounds.fit.readings
    model, last = builder.encoding.model, readings[-1]
    hits, shots = sum(r.hits for r in readings), sum(r.shots for r in readings)
    note = f"hits: {amount(hits)} in {counted(shots, 'shot')}"
    success = Success(last.hits / last.shots)
    if (solutions := truth.count(model)) is not None:
        marked = solutions / _copies(rounds)
        angle = float(rounds.fit.angles(np.array([marked]))[0])
        expected = round(sum(r.shots * r.hit_chance(angle) for r in readings))
        note += f", {amount(expected)} predicted" + " for an ideal device" * (not rounds.noiseless)
        guessing, start = solutions / model.num_assignments, marked / builder.space.size
        success = Success(success.measured, last.hit_chance(angle), guessing, start)
    return Review(success, notes=(note,), show_success=False)


def _panels(rounds: CountingRounds) -> tuple[Panel, ...]:
    return _likelihood(rounds), _outcomes(rounds)


def _likelihood(rounds: CountingRounds) -> Curves:
    fit, copies = rounds.fit, _copies(rounds)
    margin = max(1, (fit.high - fit.low) // 4)
    first, last = max(0, fit.low - margin), min(rounds.method.builder.space.size, fit.high + margin)
    marked = np.union1d(np.linspace(float(first), float(last), _CURVE_POINTS), [float(fit.best)])
    logs = fit.log_likelihood(marked)
    curve = Curve("all shots", (marked * copies).tolist(), np.exp(logs - logs.max()).tolist())
    band = f"interval, {_confidence(rounds)}", float(fit.low * copies), float(fit.high * copies)
    axes = Axes("Likelihood of the count", "number of solutions", "likelihood, over its largest")
    return Curves(axes, (curve,), band=band if rounds.noiseless else None)


def _outcomes(rounds: CountingRounds) -> Bars | OutcomeRows:
    counts, last = rounds.last_counts, rounds.history[-1]
    if isinstance(rounds.method, Phase):
        return register_bars(counts, bool, f"Phase read to {counted(last.precision, 'bit')}")
    if isinstance(rounds.method, Iterative):
        model = rounds.method.builder.encoding.model
        title = f"Outcomes after {counted(last.iterations, 'Grover iteration')}"
        return outcome_bars(
            JudgedSamples(model, counts), None, title, evenly(rounds.method.builder.space.size)
        )
    reading = rounds.fit.readings[-1]
    share = reading.hits / reading.shots
    axes = Axes(f"All zeros in {amount(reading.hits)} of the shots", "out", "share of shots")
    return Bars(axes, ["all zeros"], [share], [True], ("evidence of a solution", "none"))
