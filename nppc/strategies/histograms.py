"""Histograms of a circuit's outcomes, as panels for `--plot`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import nan
from typing import TYPE_CHECKING

from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model, item_name, quantity_prefix, slot_contents
from nppc.numbers import shown
from nppc.strategies.panels import Axes, Bars, OutcomeRows

if TYPE_CHECKING:
    from nppc.strategies.samples import EvaluatedSamples

_MAX_REGISTER_BARS = 24
_MAX_OUTCOME_ROWS = 16
_LABEL_WIDTH = 74
_NAME_WIDTHS = (24, 16, 12, 10, 8, 6, 4)
"""The lengths to which item names are shortened in turn, until the labels fit."""


def outcome_histogram(
    samples: EvaluatedSamples,
    threshold: int | None,
    title: str,
    initial_probability: Callable[[Assignment], float],
) -> OutcomeRows:
    """Return the commonest assignments, each beside its probability in the initial state.

    Solutions with cost <= `threshold` are highlighted. The best solution is always included.
    """
    from nppc.circuit.decoder import decode

    model, count = samples.model, len(samples.outcomes)
    rows = list(range(min(count, _MAX_OUTCOME_ROWS)))
    selection = f"{_MAX_OUTCOME_ROWS} commonest of {count:,}"
    if (best := samples.best_index() or 0) >= _MAX_OUTCOME_ROWS:
        rows.append(best)
        selection += ", and the best"
    x_label = f"share of shots ({selection})" if count > _MAX_OUTCOME_ROWS else "share of shots"
    assignments = [decode(model, samples.outcomes[row]) for row in rows]
    value = model.value(threshold)
    return OutcomeRows(
        Axes(title, x_label, ""),
        list(_labels(model, assignments)),
        (samples.shots[rows] / samples.shots.sum()).tolist(),
        [nan if decoded is None else initial_probability(decoded) for decoded in assignments],
        samples.success_mask(threshold)[rows].tolist(),
        ("solution", "no solution") if value is None else (f"{shown(value)} or better", "other"),
        partial(_labels_with_names, model, assignments),
    )


def uniform_probability(states: int) -> Callable[[Assignment], float]:
    """Return the distribution of a uniform superposition over so many states."""
    return lambda assignment: 1 / states


def register_histogram(
    counts: Mapping[int, int], is_evidence: Callable[[int], bool], title: str
) -> Bars:
    """Return the commonest values of a measured register.

    Up to a third of the bars go to values that are evidence of a solution, however rare they are.
    """
    commonest = sorted(counts, key=lambda outcome: (-counts[outcome], outcome))
    evidence = list(filter(is_evidence, commonest))[: _MAX_REGISTER_BARS // 3]
    candidates = list(dict.fromkeys(evidence + commonest[:_MAX_REGISTER_BARS]))
    outcomes = sorted(candidates[:_MAX_REGISTER_BARS])
    x_label = "out, as a number"
    if len(counts) > _MAX_REGISTER_BARS:
        x_label += f", {_MAX_REGISTER_BARS} of {len(counts):,} outcomes"
    shots = sum(counts.values())
    return Bars(
        Axes(title, x_label, "share of shots"),
        list(map(str, outcomes)),
        [counts[outcome] / shots for outcome in outcomes],
        list(map(is_evidence, outcomes)),
        ("evidence of a solution", "no evidence"),
    )


def _labels_with_names(
    model: Model, assignments: Sequence[Assignment | None], names: tuple[str, ...]
) -> list[str]:
    return list(_labels(replace(model, names=names), assignments))


def _labels(model: Model, assignments: Sequence[Assignment | None]) -> Iterator[str]:
    """Yield a label for each assignment: its items part by part, and its objective value."""
    contents = [
        [] if assignment is None else slot_contents(model, assignment)[model.choose :]
        for assignment in assignments
    ]
    names = _short_names(model, [[item for part in parts for item in part] for parts in contents])
    for assignment, parts in zip(assignments, contents, strict=True):
        if assignment is None:
            yield "no assignment"
            continue
        part_texts = (
            ", ".join(quantity_prefix(quantity) + names[item] for item, quantity in part.items())
            for part in parts
        )
        label = " | ".join(text or "nothing" for text in part_texts)
        evaluation = Evaluation(model, assignment)
        if (value := model.value(evaluation.cost)) is not None:
            label += f" → {shown(value) if evaluation.is_solution else 'no solution'}"
        yield label


def _short_names(model: Model, items_by_label: Sequence[Sequence[int]]) -> list[str]:
    """Return the item names, shortened until every label fits, as long as they stay distinct."""
    names = full_names = [item_name(model, item) for item in range(model.num_items)]
    if not model.names:
        return names
    for width in _NAME_WIDTHS:
        longest = max(sum(len(names[item]) + 2 for item in items) for items in items_by_label)
        if longest <= _LABEL_WIDTH:
            break
        for tail in range(3):
            shortened = [_elide(name, width, tail) for name in full_names]
            if len(set(shortened)) == len(set(full_names)):
                names = shortened
                break
    return names


def _elide(name: str, width: int, tail: int) -> str:
    """Shorten a name to `width` characters, keeping its last `tail` after the ellipsis."""
    if len(name) <= width:
        return name
    return f"{name[: width - 1 - tail].rstrip()}…{name[len(name) - tail :]}"
