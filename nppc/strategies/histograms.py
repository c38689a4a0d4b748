"""A circuit's samples as bars."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import nan
from typing import TYPE_CHECKING

from nppc.model.contents import contents, item_name, times
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model
from nppc.numbers import shown
from nppc.strategies.panels import Axes, Bars, OutcomeRows

if TYPE_CHECKING:
    from nppc.strategies.samples import JudgedSamples

_BARS = 24
_OUTCOMES = 16
_LABEL_WIDTH = 74


def outcome_bars(
    samples: JudgedSamples, bound: int | None, title: str, start: Callable[[Assignment], float]
) -> OutcomeRows:
    """The commonest outcomes by their items, each beside its chance in the `start` state.

    If the best solution, which is the answer, is not among them, it comes after them.
    """
    from nppc.circuit.decoder import decode

    model, count, reaching = samples.model, len(samples.outcomes), samples.reaching(bound)
    rows = list(range(min(count, _OUTCOMES)))
    which = f" ({_OUTCOMES} commonest of {count:,})" * (count > _OUTCOMES)
    if (best := samples.best_row() or 0) >= _OUTCOMES:
        rows, which = [*rows, best], f"{which[:-1]}, and the best)"
    assignments = [decode(model, samples.outcomes[row]) for row in rows]
    value = model.value(bound)
    return OutcomeRows(
        Axes(title, f"share of shots{which}", ""),
        list(_labels(model, assignments)),
        (samples.shots[rows] / samples.shots.sum()).tolist(),
        [nan if own is None else start(own) for own in assignments],
        reaching[rows].tolist(),
        ("solution", "no solution") if value is None else (f"{shown(value)} or better", "other"),
        partial(_renamed, model, assignments),
    )


def evenly(states: int) -> Callable[[Assignment], float]:
    """A uniform start."""
    return lambda assignment: 1 / states


def _renamed(
    model: Model, assignments: Sequence[Assignment | None], names: tuple[str, ...]
) -> list[str]:
    return list(_labels(replace(model, names=names), assignments))


def _labels(model: Model, assignments: Sequence[Assignment | None]) -> Iterator[str]:
    """The items part by part, and the objective of a solution."""
    held = [[] if own is None else contents(model, own)[model.choose :] for own in assignments]
    names = _names(model, [[item for part in parts for item in part] for parts in held])
    for assignment, parts in zip(assignments, held, strict=True):
        if assignment is None:
            yield "no assignment"
            continue
        listed = (", ".join(times(n) + names[item] for item, n in own.items()) for own in parts)
        text = " | ".join(own or "nothing" for own in listed)
        evaluation = Evaluation(model, assignment)
        if (value := model.value(evaluation.cost)) is not None:
            text += f" → {shown(value) if evaluation.is_solution else 'no solution'}"
        yield text


def _names(model: Model, rows: Sequence[Sequence[int]]) -> list[str]:
    """Cut until each row of items fits its label, for as long as they can be told apart."""
    names = whole = [item_name(model, item) for item in range(model.num_items)]
    for room in (24, 16, 12, 10, 8, 6, 4) if model.names else ():
        if max(sum(len(names[item]) + 2 for item in row) for row in rows) <= _LABEL_WIDTH:
            break
        for tail in range(3):
            cut = [
                f"{own[: room - 1 - tail].rstrip()}…{own[len(own) - tail :]}"
                if len(own) > room
                else own
                for own in whole
            ]
            if len(set(cut)) == len(set(whole)):
                names = cut
                break
    return names


def register_bars(
    counts: Mapping[int, int], is_evidence: Callable[[int], bool], title: str
) -> Bars:
    """The commonest outcomes of a circuit that reads a number, with room kept for evidence."""
    commonest = sorted(counts, key=lambda outcome: (-counts[outcome], outcome))
    evidence = list(filter(is_evidence, commonest))[: _BARS // 3]
    drawn = sorted(list(dict.fromkeys(evidence + commonest[:_BARS]))[:_BARS])
    which = f", {_BARS} of {len(counts):,} outcomes" * (len(counts) > _BARS)
    shots = sum(counts.values())
    return Bars(
        Axes(title, f"out, as a number{which}", "share of shots"),
        list(map(str, drawn)),
        [counts[outcome] / shots for outcome in drawn],
        list(map(is_evidence, drawn)),
        ("evidence of a solution", "no evidence"),
    )
