"""What all charts share: titles, scales, legends, and lines that differ without their colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from nppc.plots.labels import label, tick

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes as Chart

Entry = tuple["Artist", str]
"""Something drawn, and its name in the legend."""

MARKED, UNMARKED, ACCENT = "#1b3a6b", "#cfd6df", "#d95f02"
_COLOURS = (MARKED, ACCENT, "#1b7837", "#762a83", "#666666")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv<>"
_CHARACTERS_PER_INCH = 11


def line_style(index: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4,
        "linewidth": 1.4,
        **changes,
    }


def add_titles(chart: Chart, title: str, x_label: str, y_label: str) -> None:
    width = _characters(chart) - 10
    chart.set_title(label(title, width, lines=2))
    chart.set_xlabel(label(x_label, width))
    chart.set_ylabel(label(y_label, 40, lines=2))


def add_legend(chart: Chart, entries: Sequence[Entry]) -> None:
    """Put the legend under the chart's x label, where it hides nothing."""
    from matplotlib.transforms import offset_copy

    if not entries:
        return
    names = [label(name, 56) for _, name in entries]
    columns = max(1, min(len(names), _characters(chart) // (max(map(len, names)) + 5)))
    axis_height = (chart.xaxis.get_tightbbox() or chart.bbox).height / chart.figure.dpi
    below = offset_copy(chart.transAxes, chart.figure.figure, y=-axis_height - 0.1)
    chart.legend(
        [artist for artist, _ in entries],
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        handlelength=2.6,
    )


def use_log_scale(chart: Chart, values: Sequence[float]) -> None:
    """Make y logarithmic. If any value is 0 or less, it stays linear around 0."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    sizes = [abs(value) for value in values if value]
    if not sizes:
        return
    if min(values) > 0:
        chart.set_yscale("log")
        if max(sizes) < 100 * min(sizes):
            steps = (1, 2, 5) if max(sizes) > 5 * min(sizes) else range(1, 10)
            chart.yaxis.set_major_locator(LogLocator(subs=tuple(steps)))
    else:
        chart.set_yscale("symlog", linthresh=1 if max(sizes) > 1 else min(sizes), linscale=0.5)
    chart.yaxis.set_major_formatter(FuncFormatter(tick))
    chart.yaxis.set_minor_formatter(NullFormatter())


def _characters(chart: Chart) -> int:
    """About how many fit across the figure."""
    return int(chart.figure.bbox.width / chart.figure.dpi * _CHARACTERS_PER_INCH)
