"""Charts with a row for each part or outcome, so that names read from left to right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nppc.plots.axes import ACCENT, MARKED, UNMARKED, Entry
from nppc.plots.labels import label
from nppc.strategies.panels import OutcomeRows, Slab, Stack, Stacks

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Chart

_FILLS = "#c9d8ee", "#e8eef7"
_NEGATIVE_FILLS = "#f8cfae", "#fdebd9"
_CHARACTER, _LINE = 0.068, 0.15
"""In inches, of the names of items."""
_STACK_INCHES = 7.3
"""For the stacks and the names of the parts together."""
_OUTCOME_WIDTH = 48
_THICKNESS = 0.76


def stacks_height(panel: Stacks) -> float:
    return 1.6 + 0.25 * bool(panel.note) + len(panel.stacks) * _row_inches(panel)


def outcomes_height(panel: OutcomeRows) -> float:
    two_lines = max(map(len, panel.labels), default=0) > _OUTCOME_WIDTH
    return 1.6 + (0.36 if two_lines else 0.22) * max(2, len(panel.labels))


def draw_stacks(chart: Chart, panel: Stacks) -> list[Entry]:
    """Negative items run left in a lane of their own, and the others on from there to the sum."""
    inches = _row_inches(panel)
    joint, room = ("\n", 22) if inches > 0.4 else (": ", 16)
    names = [f"{label(own.name, room)}{joint}{label(own.amount, 22)}" for own in panel.stacks]
    _name_rows(chart, names)
    ends = [0.0, *(end for stack in panel.stacks for end in _ends(stack))]
    span = max(ends) - min(ends) or 1.0
    chart.set_xlim(min(ends) - 0.02 * span * (min(ends) < 0), min(ends) + 1.02 * span)
    margin = 0.08 * max(len(line) for name in names for line in name.splitlines())
    scale, entries = ((_STACK_INCHES - margin) / span, inches), {}
    for row, stack in enumerate(panel.stacks):
        top, down = row - _THICKNESS / 2, [slab for slab in stack.slabs if slab.size < 0]
        thickness = _THICKNESS / (2 if down else 1)
        turn = _draw_slabs(chart, down, (0.0, top), thickness, scale)
        up = [slab for slab in stack.slabs if slab.size > 0]
        _draw_slabs(chart, up, (turn, top + _THICKNESS - thickness), thickness, scale)
        exact = stack.least == stack.most
        limits = [("target" if exact else "capacity", stack.most, "-")]
        for name, end, dashes in limits + [("at least", stack.least, ":")] * (not exact):
            if end is not None:
                across = [row - 0.5, row + 0.5]
                (entries[name],) = chart.plot([end, end], across, dashes, color=ACCENT, lw=2)
    if panel.note:
        chart.set_title(f"{chart.get_title()}\n{label(panel.note, 52)}")
    return [(artist, name) for name, artist in entries.items()]


def draw_outcomes(chart: Chart, panel: OutcomeRows) -> list[Entry]:
    from matplotlib.ticker import MaxNLocator

    entries: list[Entry] = []
    for kind, name, fill in zip((True, False), panel.legend, (MARKED, UNMARKED), strict=True):
        if rows := [row for row, marked in enumerate(panel.marked) if marked == kind]:
            shares = [panel.shares[row] for row in rows]
            drawn = chart.barh(rows, shares, color=fill, edgecolor="0.2", linewidth=0.5)
            entries.append((drawn[0], name))
    places = range(len(panel.labels))
    (marks,) = chart.plot(panel.start, places, "D", color=ACCENT, mec="white", clip_on=False)
    _name_rows(chart, [label(text, _OUTCOME_WIDTH, lines=2) for text in panel.labels])
    chart.set_xlim(left=0)
    chart.xaxis.set_major_locator(MaxNLocator(5))
    return [*entries, (marks, "the start alone")]


def _row_inches(panel: Stacks) -> float:
    """Few rows are tall, so that a narrow item's name can stand upright."""
    return min(1.3, max(0.27, 4.0 / len(panel.stacks)))


def _ends(stack: Stack) -> list[float]:
    sizes = [slab.size for slab in stack.slabs]
    limits = [end for end in (stack.least, stack.most) if end is not None]
    return [sum(sizes), sum(size for size in sizes if size < 0), *limits]


def _draw_slabs(
    chart: Chart,
    slabs: Sequence[Slab],
    corner: tuple[float, float],
    thickness: float,
    scale: tuple[float, float],
) -> float:
    """Gives where they end. `scale` has the inches of a unit of x and of y."""
    from matplotlib.patches import Rectangle

    left, top = corner
    for position, (name, size) in enumerate(slabs):
        fill = (_FILLS if size > 0 else _NEGATIVE_FILLS)[position % 2]
        chart.add_artist(Rectangle((left, top), size, thickness, fc=fill, ec="0.3", lw=0.5))
        wide, tall = abs(size) * scale[0], thickness * scale[1]
        upright = len(name) * _CHARACTER + 0.04 > wide < tall
        along, across = (tall, wide) if upright else (wide, tall)
        room, lines = int((along - 0.04) / _CHARACTER), min(3, int(across / _LINE))
        if lines and room >= min(len(name), 5) > 0:
            text = label(name, room, lines)
            text = label(name, room) if text.count("…") > 1 else text
            middle = left + size / 2, top + thickness / 2
            chart.text(*middle, text, ha="center", va="center", size=8, rotation=90 * upright)
        left += size
    return left


def _name_rows(chart: Chart, names: Sequence[str]) -> None:
    chart.set_yticks(range(len(names)), names)
    chart.set_ylim(len(names) - 0.4, -0.6)
    chart.grid(axis="x")
