"""A circuit's samples as bars."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from nppc.strategies.panels import Axes, Bars

if TYPE_CHECKING:
    from nppc.strategies.samples import JudgedSamples

_BARS = 24


def outcome_bars(
    samples: JudgedSamples, bound: int | None, title: str, states: int | None = None
) -> Bars:
    """The commonest outcomes, beside the share of each of the start's `states`, or of a guess.

    If none of them reaches the bound, the commonest that does comes after them.
    """
    from nppc.circuit.decoder import decode

    model, count, reaching = samples.model, len(samples.outcomes), samples.reaching(bound)
    shown = list(range(min(count, _BARS)))
    which = f", commonest {_BARS} of {count}" * (count > _BARS)
    if (first_hit := int(reaching.argmax())) >= _BARS:
        shown, which = [*shown, first_hit], f"{which}, then a rarer hit"
    separator = "," * (model.num_places > 10)
    return Bars(
        Axes(title, f"place of each item, first item first{which}", "share of shots"),
        [separator.join(map(str, decode(model, samples.outcomes[row]) or "?")) for row in shown],
        (samples.shots[shown] / samples.shots.sum()).tolist(),
        reaching[shown].tolist(),
        ("solution", "no solution") if bound is None else ("reaches the bound", "does not"),
        ("the start alone", 1 / states) if states else ("guessing", 1 / model.num_assignments),
    )


def register_bars(
    counts: Mapping[int, int], is_evidence: Callable[[int], bool], title: str
) -> Bars:
    """The commonest outcomes of a circuit that reads a number, with room kept for evidence."""
    commonest = sorted(counts, key=lambda outcome: (-counts[outcome], outcome))
    evidence = list(filter(is_evidence, commonest))[: _BARS // 3]
    shown = sorted(list(dict.fromkeys(evidence + commonest[:_BARS]))[:_BARS])
    which = f", {_BARS} of {len(counts):,} outcomes" * (len(counts) > _BARS)
    shots = sum(counts.values())
    return Bars(
        Axes(title, f"out, as a number{which}", "share of shots"),
        list(map(str, shown)),
        [counts[outcome] / shots for outcome in shown],
        list(map(is_evidence, shown)),
        ("evidence of a solution", "no evidence"),
    )
