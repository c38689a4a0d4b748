"""Draws the panels that a strategy offers of its run, one under another."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, isfinite
from typing import TYPE_CHECKING, assert_never

from nppc.plots.axes import (
    ACCENT,
    MARKED,
    UNMARKED,
    Entry,
    add_legend,
    add_titles,
    line_style,
    use_log_scale,
)
from nppc.plots.canvas import Destination, canvas, check_target
from nppc.plots.labels import label, tick
from nppc.plots.rows import draw_outcomes, draw_stacks, outcomes_height, stacks_height
from nppc.strategies.panels import Bars, Curves, OutcomeRows, Panel, Stacks, Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Chart

__all__ = ["check_target", "save_panels"]

_WIDTH, _HEIGHT = 8.0, 4.2
_LABEL_LENGTH = 32
_INCHES_PER_CHARACTER = 0.085
_MOST_LABELS = 40
_MOST_MARKERS = 40


def save_panels(panels: Sequence[Panel], path: Destination) -> None:
    """Write one picture of all `panels`, as PNG, SVG or PDF by the suffix of `path`."""
    heights = list(map(_height, panels))
    with canvas(path, _WIDTH, sum(heights)) as figure:
        grid = figure.add_gridspec(len(panels), height_ratios=heights)
        for row, panel in enumerate(panels):
            # Each has margins of its own, so that the long labels of one do not squeeze the others.
            chart = figure.add_subfigure(grid[row]).subplots()
            add_titles(chart, panel.axes.title, panel.axes.x_label, panel.axes.y_label)
            add_legend(chart, _draw(chart, panel))


def _height(panel: Panel) -> float:
    if isinstance(panel, Stacks):
        return stacks_height(panel)
    if isinstance(panel, OutcomeRows):
        return outcomes_height(panel)
    return _HEIGHT + _upright_inches(panel)


def _draw(chart: Chart, panel: Panel) -> list[Entry]:
    match panel:
        case Bars():
            return _draw_bars(chart, panel)
        case OutcomeRows():
            return draw_outcomes(chart, panel)
        case Stacks():
            return draw_stacks(chart, panel)
        case Curves():
            return _draw_curves(chart, panel)
        case Surface():
            return _draw_surface(chart, panel)
        case _:
            assert_never(panel)


def _draw_bars(chart: Chart, bars: Bars) -> list[Entry]:
    entries: list[Entry] = []
    edge = 0.5 if len(bars.labels) <= 2 * _MOST_LABELS else 0
    for kind, name, fill in zip((True, False), bars.legend, (MARKED, UNMARKED), strict=True):
        if places := [place for place, marked in enumerate(bars.marked) if marked == kind]:
            heights = [float(bars.heights[place]) for place in places]
            drawn = chart.bar(places, heights, color=fill, edgecolor="0.2", linewidth=edge)
            entries.append((drawn[0], name))
    if not any(bars.heights):
        chart.set_ylim(bottom=0)
    labels = _bar_labels(bars)
    chart.set_xticks(list(labels), list(labels.values()))
    chart.tick_params(axis="x", labelrotation=90 if _upright_inches(bars) else 0)
    spare = max(0, 4 - len(bars.labels)) / 2
    chart.set_xlim(-0.7 - spare, len(bars.labels) - 0.3 + spare)
    chart.grid(axis="y")
    return [] if [name for _, name in entries] == [bars.axes.x_label] else entries


def _bar_labels(bars: Bars) -> dict[int, str]:
    """By place, as many as fit side by side."""
    step = max(1, ceil(len(bars.labels) / _MOST_LABELS))
    places = range(0, len(bars.labels), step)
    return {place: label(bars.labels[place], _LABEL_LENGTH) for place in places}


def _upright_inches(panel: Panel) -> float:
    """The height of labels that are too wide to lie side by side, else 0."""
    if not isinstance(panel, Bars):
        return 0
    labels = _bar_labels(panel).values()
    longest = max(map(len, labels), default=0) * _INCHES_PER_CHARACTER
    return longest if (longest + 0.1) * max(4, len(labels)) > _WIDTH - 1.2 else 0


def _draw_curves(chart: Chart, panel: Curves) -> list[Entry]:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    entries: list[Entry] = []
    for index, curve in enumerate(panel.curves):
        style = line_style(index, **({"marker": ""} if len(curve.x) > _MOST_MARKERS else {}))
        if panel.steps:
            style |= {"drawstyle": "steps-post", "markevery": slice(max(1, len(curve.x) - 1))}
        (line,) = chart.plot(_floats(curve.x), _floats(curve.y), **style)
        entries.append((line, curve.label))
    if panel.level:
        name, height = panel.level
        entries.append((chart.axhline(height, color=ACCENT, linestyle="--", zorder=1), name))
    if panel.band:
        name, low, high = panel.band
        # The edge keeps a band of no width in sight.
        band = chart.axvspan(float(low), float(high), facecolor="0.88", edgecolor="0.6", zorder=0)
        entries.append((band, name))
    if panel.log_y:
        heights = [y for curve in panel.curves for y in _floats(curve.y) if isfinite(y)]
        use_log_scale(chart, heights)
    if panel.steps and all(y.is_integer() for curve in panel.curves for y in _floats(curve.y)):
        chart.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        chart.ticklabel_format(axis="y", useOffset=False)
    if panel.log_x:
        chart.set_xscale("symlog", linthresh=1, linscale=0.5)
        chart.set_xlim(left=-0.1)
        chart.xaxis.set_major_formatter(FuncFormatter(tick))
    elif all(x.is_integer() for curve in panel.curves for x in _floats(curve.x)):
        chart.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    chart.grid(axis="y")
    return entries


def _draw_surface(chart: Chart, surface: Surface) -> list[Entry]:
    rows = [_floats(row) for row in surface.z]
    # Viridis grows steadily lighter, so it reads the same in grey.
    mesh = chart.pcolormesh(
        _floats(surface.x), _floats(surface.y), rows, cmap="viridis", rasterized=True
    )
    chart.figure.colorbar(mesh, ax=chart, label=label(surface.z_label, 40, lines=2))
    if surface.point is None:
        return []
    name, x, y = surface.point
    (star,) = chart.plot(
        float(x), float(y), "*", color="white", markeredgecolor="black", markersize=14
    )
    star.set_clip_on(False)
    return [(star, name)]


def _floats(values: Sequence[float]) -> list[float]:
    return [float(value) for value in values]
