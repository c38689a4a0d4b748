"""The plot of a run: the panels that its strategy provides, drawn one below another."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, isfinite
from typing import TYPE_CHECKING, assert_never

from nppc.plots.canvas import (
    ACCENT,
    MARKED,
    UNMARKED,
    Destination,
    Entry,
    add_legend,
    add_titles,
    canvas,
    fit_text,
    format_tick,
    line_style,
    use_log_scale,
)
from nppc.strategies.panels import Bars, Curves, OutcomeRows, Panel, Segment, Stack, Stacks, Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Chart


_WIDTH, _HEIGHT = 8.0, 4.2
_LABEL_LENGTH = 32
_INCHES_PER_CHARACTER = 0.085
_MAX_LABELS = 40
_MAX_MARKERS = 40


def save_panels(panels: Sequence[Panel], path: Destination) -> None:
    """Write all `panels` as one picture: PNG, SVG or PDF according to the suffix of `path`."""
    heights = list(map(_height, panels))
    with canvas(path, _WIDTH, sum(heights)) as figure:
        grid = figure.add_gridspec(len(panels), height_ratios=heights)
        for row, panel in enumerate(panels):
            # A subfigure has its own margins, so that long labels do not squeeze other panels.
            chart = figure.add_subfigure(grid[row]).subplots()
            add_titles(chart, panel.axes.title, panel.axes.x_label, panel.axes.y_label)
            add_legend(chart, _draw(chart, panel))


def _height(panel: Panel) -> float:
    """Return the panel's height in inches."""
    if isinstance(panel, Stacks):
        return _stacks_height(panel)
    if isinstance(panel, OutcomeRows):
        return _outcomes_height(panel)
    return _HEIGHT + _rotated_label_height(panel)


def _draw(chart: Chart, panel: Panel) -> list[Entry]:
    """Draw the panel on the chart, and return its legend entries."""
    match panel:
        case Bars():
            return _draw_bars(chart, panel)
        case OutcomeRows():
            return _draw_outcomes(chart, panel)
        case Stacks():
            return _draw_stacks(chart, panel)
        case Curves():
            return _draw_curves(chart, panel)
        case Surface():
            return _draw_surface(chart, panel)
        case _:
            assert_never(panel)


def _draw_bars(chart: Chart, bars: Bars) -> list[Entry]:
    entries: list[Entry] = []
    edge = 0.5 if len(bars.labels) <= 2 * _MAX_LABELS else 0
    for is_marked, name, fill in zip((True, False), bars.legend, (MARKED, UNMARKED), strict=True):
        if positions := [
            position for position, marked in enumerate(bars.marked) if marked == is_marked
        ]:
            heights = [float(bars.heights[position]) for position in positions]
            drawn = chart.bar(positions, heights, color=fill, edgecolor="0.2", linewidth=edge)
            entries.append((drawn[0], name))
    if not any(bars.heights):
        chart.set_ylim(bottom=0)
    labels = _bar_labels(bars)
    chart.set_xticks(list(labels), list(labels.values()))
    chart.tick_params(axis="x", labelrotation=90 if _rotated_label_height(bars) else 0)
    padding = max(0, 4 - len(bars.labels)) / 2
    chart.set_xlim(-0.7 - padding, len(bars.labels) - 0.3 + padding)
    chart.grid(axis="y")
    return [] if [name for _, name in entries] == [bars.axes.x_label] else entries


def _bar_labels(bars: Bars) -> dict[int, str]:
    """Return as many evenly spaced bar labels as fit, by the position of their bar."""
    step = max(1, ceil(len(bars.labels) / _MAX_LABELS))
    positions = range(0, len(bars.labels), step)
    return {position: fit_text(bars.labels[position], _LABEL_LENGTH) for position in positions}


def _rotated_label_height(panel: Panel) -> float:
    """Return the height in inches of bar labels that must be rotated to fit, or else 0."""
    if not isinstance(panel, Bars):
        return 0
    labels = _bar_labels(panel).values()
    longest = max(map(len, labels), default=0) * _INCHES_PER_CHARACTER
    return longest if (longest + 0.1) * max(4, len(labels)) > _WIDTH - 1.2 else 0


def _draw_curves(chart: Chart, panel: Curves) -> list[Entry]:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    entries: list[Entry] = []
    for index, curve in enumerate(panel.curves):
        style = line_style(index, **({"marker": ""} if len(curve.x) > _MAX_MARKERS else {}))
        if panel.steps:
            style |= {"drawstyle": "steps-post", "markevery": slice(max(1, len(curve.x) - 1))}
        (line,) = chart.plot(_floats(curve.x), _floats(curve.y), **style)
        entries.append((line, curve.label))
    if panel.level:
        name, height = panel.level
        entries.append((chart.axhline(height, color=ACCENT, linestyle="--", zorder=1), name))
    if panel.band:
        name, low, high = panel.band
        # The edge keeps a band of zero width visible.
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
        chart.xaxis.set_major_formatter(FuncFormatter(format_tick))
    elif all(x.is_integer() for curve in panel.curves for x in _floats(curve.x)):
        chart.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    chart.grid(axis="y")
    return entries


def _draw_surface(chart: Chart, surface: Surface) -> list[Entry]:
    rows = [_floats(row) for row in surface.z]
    # The lightness of viridis is monotonic, so the plot also works in greyscale.
    mesh = chart.pcolormesh(
        _floats(surface.x), _floats(surface.y), rows, cmap="viridis", rasterized=True
    )
    chart.figure.colorbar(mesh, ax=chart, label=fit_text(surface.z_label, 40, lines=2))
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


_FILLS = "#c9d8ee", "#e8eef7"
_NEGATIVE_FILLS = "#f8cfae", "#fdebd9"
_CHARACTER_WIDTH, _LINE_HEIGHT = 0.068, 0.15
"""The size of a character in an item's name, in inches."""
_STACK_INCHES = 7.3
"""The width that the stacks and the names of the parts share."""
_OUTCOME_WIDTH = 48
_THICKNESS = 0.76


def _stacks_height(panel: Stacks) -> float:
    return (1.85 if panel.note else 1.6) + len(panel.stacks) * _row_inches(panel)


def _outcomes_height(panel: OutcomeRows) -> float:
    two_lines = max(map(len, panel.labels), default=0) > _OUTCOME_WIDTH
    return 1.6 + (0.36 if two_lines else 0.22) * max(2, len(panel.labels))


def _draw_stacks(chart: Chart, panel: Stacks) -> list[Entry]:
    """Draw each part as a horizontal stack of its items, with lines at the bounds on its sum.

    Negative items extend left from 0 in an upper lane. Positive items continue from their end in a
    lower lane, so that the stack ends at the part's sum.
    """
    inches = _row_inches(panel)
    separator, max_characters = ("\n", 22) if inches > 0.4 else (": ", 16)
    names = [
        f"{fit_text(stack.name, max_characters)}{separator}{fit_text(stack.amount, 22)}"
        for stack in panel.stacks
    ]
    _name_rows(chart, names)
    ends = [0.0, *(end for stack in panel.stacks for end in _extreme_positions(stack))]
    span = max(ends) - min(ends) or 1.0
    left_padding = 0.02 * span if min(ends) < 0 else 0.0
    chart.set_xlim(min(ends) - left_padding, min(ends) + 1.02 * span)
    margin = 0.08 * max(len(line) for name in names for line in name.splitlines())
    scale, entries = ((_STACK_INCHES - margin) / span, inches), {}
    for row, stack in enumerate(panel.stacks):
        top, negative = (
            row - _THICKNESS / 2,
            [segment for segment in stack.segments if segment.size < 0],
        )
        thickness = _THICKNESS / (2 if negative else 1)
        negative_end = _draw_segments(chart, negative, (0.0, top), thickness, scale)
        positive = [segment for segment in stack.segments if segment.size > 0]
        _draw_segments(
            chart, positive, (negative_end, top + _THICKNESS - thickness), thickness, scale
        )
        exact = stack.least == stack.most
        limits = [("target" if exact else "capacity", stack.most, "-")]
        if not exact:
            limits.append(("at least", stack.least, ":"))
        for name, end, dashes in limits:
            if end is not None:
                across = [row - 0.5, row + 0.5]
                (entries[name],) = chart.plot([end, end], across, dashes, color=ACCENT, lw=2)
    if panel.note:
        chart.set_title(f"{chart.get_title()}\n{fit_text(panel.note, 52)}")
    return [(artist, name) for name, artist in entries.items()]


def _draw_outcomes(chart: Chart, panel: OutcomeRows) -> list[Entry]:
    """Draw a bar for each outcome's frequency, and a marker for its initial probability."""
    from matplotlib.ticker import MaxNLocator

    entries: list[Entry] = []
    for is_marked, name, fill in zip((True, False), panel.legend, (MARKED, UNMARKED), strict=True):
        if rows := [row for row, marked in enumerate(panel.marked) if marked == is_marked]:
            shares = [panel.shares[row] for row in rows]
            drawn = chart.barh(rows, shares, color=fill, edgecolor="0.2", linewidth=0.5)
            entries.append((drawn[0], name))
    positions = range(len(panel.labels))
    (markers,) = chart.plot(
        panel.initial_probabilities, positions, "D", color=ACCENT, mec="white", clip_on=False
    )
    _name_rows(chart, [fit_text(text, _OUTCOME_WIDTH, lines=2) for text in panel.labels])
    chart.set_xlim(left=0)
    chart.xaxis.set_major_locator(MaxNLocator(5))
    return [*entries, (markers, "initial state")]


def _row_inches(panel: Stacks) -> float:
    """Return the height of a stack's row. Few rows are tall, to fit narrow items' rotated names."""
    return min(1.3, max(0.27, 4.0 / len(panel.stacks)))


def _extreme_positions(stack: Stack) -> list[float]:
    """Return the x positions of a stack that the axis must include."""
    sizes = [segment.size for segment in stack.segments]
    limits = [end for end in (stack.least, stack.most) if end is not None]
    return [sum(sizes), sum(size for size in sizes if size < 0), *limits]


def _draw_segments(
    chart: Chart,
    segments: Sequence[Segment],
    corner: tuple[float, float],
    thickness: float,
    scale: tuple[float, float],
) -> float:
    """Draw items end to end from `corner`, and return the x position at which they end.

    `scale` gives the inches per unit of x and of y, which decide whether a name fits.
    """
    from matplotlib.patches import Rectangle

    left, top = corner
    for position, (name, size) in enumerate(segments):
        fill = (_FILLS if size > 0 else _NEGATIVE_FILLS)[position % 2]
        chart.add_artist(Rectangle((left, top), size, thickness, fc=fill, ec="0.3", lw=0.5))
        width, height = abs(size) * scale[0], thickness * scale[1]
        is_rotated = width < len(name) * _CHARACTER_WIDTH + 0.04 and width < height
        along, across = (height, width) if is_rotated else (width, height)
        max_characters, lines = (
            int((along - 0.04) / _CHARACTER_WIDTH),
            min(3, int(across / _LINE_HEIGHT)),
        )
        if lines and max_characters >= min(len(name), 5) > 0:
            text = fit_text(name, max_characters, lines)
            text = fit_text(name, max_characters) if text.count("…") > 1 else text
            middle = left + size / 2, top + thickness / 2
            chart.text(
                *middle, text, ha="center", va="center", size=8, rotation=90 if is_rotated else 0
            )
        left += size
    return left


def _name_rows(chart: Chart, names: Sequence[str]) -> None:
    """Label the rows from top to bottom."""
    chart.set_yticks(range(len(names)), names)
    chart.set_ylim(len(names) - 0.4, -0.6)
    chart.grid(axis="x")
