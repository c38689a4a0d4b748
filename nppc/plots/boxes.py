"""A study's picture: at each size of instance a box per strategy, and medians as lines."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, nan
from statistics import median
from typing import TYPE_CHECKING, Any

from nppc.plots.axes import Entry, add_legend, add_titles, line_style, use_log_scale
from nppc.plots.canvas import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Chart

# From dark to light, so that the boxes differ in grey. Further ones are hatched as well.
_FILLS = ("#566eae", "#58bb9f", "#fdc95c", "#ffffff")
_HATCHES = ("", "//////", "xxxxxx", "......")
_MOST_TICKS = 24
_LOG_SPREAD = 50


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[Sequence[float]]
    """For each tick, all the values met there."""
    style: int = 0
    """Which fill its boxes get, so that a strategy has the same in every plot."""


@dataclass(frozen=True)
class BoxPlot:
    title: str
    x_label: str
    y_label: str
    ticks: Sequence[str]
    """Evenly spaced, at 0, 1, 2 and so on. Each may have several lines."""
    boxes: Sequence[Series]
    lines: Sequence[Series]
    """Drawn as their medians."""
    mark: tuple[str, float]
    """A named place among the ticks to draw an upright line at."""


def save_boxes(plot: BoxPlot, path: str | os.PathLike[str]) -> None:
    width = min(16, max(8, 2 + 0.135 * len(plot.ticks) * len(plot.boxes)))
    height = 5.2 + 0.12 * (len(plot.boxes) + len(plot.lines))
    with canvas(path, width, height) as figure:
        chart = figure.subplots()
        add_titles(chart, plot.title, plot.x_label, plot.y_label)
        _scale(chart, plot)
        entries = [_draw_boxes(chart, plot.boxes, index) for index in range(len(plot.boxes))]
        entries += [_draw_line(chart, series, index) for index, series in enumerate(plot.lines)]
        for shaded in range(1, len(plot.ticks), 2):
            chart.axvspan(shaded - 0.5, shaded + 0.5, color="0.965", linewidth=0, zorder=0)
        name, place = plot.mark
        entries.append((chart.axvline(place, color="0.45", linestyle=(0, (1, 2)), zorder=1), name))
        step = ceil(len(plot.ticks) / min(_MOST_TICKS, 2 * width))
        chart.set_xticks(range(0, len(plot.ticks), step), plot.ticks[::step])
        chart.set_xlim(-0.7, len(plot.ticks) - 0.3)
        chart.grid(axis="y")
        add_legend(chart, entries)


def _scale(chart: Chart, plot: BoxPlot) -> None:
    """Logarithmic where the values differ widely in size."""
    values = [v for series in (*plot.boxes, *plot.lines) for met in series.values for v in met]
    sizes = [abs(value) for value in values if value]
    if sizes and max(sizes) > _LOG_SPREAD * min(sizes):
        use_log_scale(chart, values)


def _draw_boxes(chart: Chart, boxes: Sequence[Series], index: int) -> Entry:
    from matplotlib.patches import Patch

    series = boxes[index]
    slot = 0.8 / max(2, len(boxes))
    shift = (index - (len(boxes) - 1) / 2) * slot
    fill = _FILLS[series.style % len(_FILLS)]
    hatch = _HATCHES[series.style // len(_FILLS) % len(_HATCHES)]
    look: dict[str, Any] = {
        "facecolor": fill,
        "edgecolor": "0.15",
        "linewidth": 0.6,
        "hatch": hatch,
    }
    if places := [place for place, met in enumerate(series.values) if met]:
        thin = {"linewidth": 0.6, "color": "0.15"}
        chart.boxplot(
            [series.values[place] for place in places],
            positions=[place + shift for place in places],
            widths=0.85 * slot,
            manage_ticks=False,
            patch_artist=True,
            boxprops=dict(look),
            medianprops={"color": "black", "linewidth": 1.8, "solid_capstyle": "butt"},
            whiskerprops=thin,
            capprops=thin,
            flierprops={"marker": ".", "markersize": 2.5, "mfc": "0.4", "markeredgewidth": 0},
        )
    # A box of no height shows no fill, so a square says whose it is.
    if flat := [place for place in places if _is_flat(series.values[place])]:
        middles = [median(series.values[place]) for place in flat]
        chart.scatter(
            [place + shift for place in flat], middles, 30, marker="s", zorder=2.5, **look
        )
    return Patch(**look), series.name


def _is_flat(values: Sequence[float]) -> bool:
    import numpy as np

    lower, upper = np.percentile(values, [25, 75])
    return bool(lower == upper)


def _draw_line(chart: Chart, series: Series, index: int) -> Entry:
    medians = [median(met) if met else nan for met in series.values]
    # Hollow markers of growing size stay in sight where lines coincide.
    style = line_style(index, markersize=3.5 + 2 * (index % 3), markerfacecolor="none")
    (line,) = chart.plot(medians, zorder=3, **style)
    return line, series.name
