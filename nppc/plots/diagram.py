"""Block diagrams of circuits. One unit of the chart's coordinates is one inch."""

from __future__ import annotations

from itertools import accumulate, groupby
from typing import TYPE_CHECKING

from nppc.plots.canvas import Destination, canvas, fit_text
from nppc.strategies.panels import BlockBox, BlockDiagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Chart

_ROW_HEIGHT, _GAP, _CHARACTER_WIDTH = 0.42, 0.16, 0.078
_LABEL_LENGTH = 60
_INK = "0.15"
_FILLS = {
    **dict.fromkeys(("start", "diffuser", "mixer", "zero_flip"), "#d3e0f2"),
    **dict.fromkeys(("sums", "switch", "turn"), "#fdebc8"),
    **dict.fromkeys(("mark", "oracle", "oracle_if", "cost"), "#f8bf94"),
}
"""The colour of a box, by the value of its block's `Role`."""


def save_diagram(diagram: BlockDiagram, path: Destination) -> None:
    """Draw the diagram, and write it to `path`."""
    widths = [
        0.2 + _CHARACTER_WIDTH * max(len(box.name), len(box.caption)) for box in diagram.boxes
    ]
    *lefts, end = accumulate((width + _GAP for width in widths), initial=0.55)
    margin = 0.3 + _CHARACTER_WIDTH * min(_LABEL_LENGTH, max(len(w.label) for w in diagram.wires))
    top, bottom = 1.05 if diagram.repeats else 0.75, -_ROW_HEIGHT * len(diagram.wires) - 0.2
    width = max(6.0, margin + end + 0.6)
    with canvas(path, width, top - bottom) as figure:
        figure.set_layout_engine("none")
        chart = figure.add_axes((0, 0, 1, 1))
        chart.set(xlim=(-margin, width - margin), ylim=(bottom, top))
        chart.set_axis_off()
        title = fit_text(diagram.title, int(width * 10))
        chart.text(width / 2 - margin, top - 0.25, title, ha="center", va="center", size=11)
        _draw_wires(chart, diagram, end)
        for box, left, box_width in zip(diagram.boxes, lefts, widths, strict=True):
            _draw_box(chart, box, left, box_width, len(diagram.wires))
        for repeat in diagram.repeats:
            left, right = lefts[repeat.first], lefts[repeat.last] + widths[repeat.last]
            chart.plot([left, left, right, right], [0.24, 0.32, 0.32, 0.24], color=_INK, lw=0.9)
            chart.text((left + right) / 2, 0.36, repeat.label, ha="center", va="bottom", size=9)


def _draw_wires(chart: Chart, diagram: BlockDiagram, end: float) -> None:
    """Draw each wire up to x = `end`, with its label, qubit count and measurement symbol."""
    from matplotlib.patches import Arc, Rectangle

    for row, wire in enumerate(diagram.wires):
        y = -_ROW_HEIGHT * row
        chart.plot([0, end], [y, y], color=_INK, lw=0.9 if wire.qubits == 1 else 2, zorder=1)
        chart.text(-0.1, y, fit_text(wire.label, _LABEL_LENGTH), ha="right", va="center", size=9)
        if wire.qubits > 1:
            chart.plot([0.2, 0.3], [y - 0.07, y + 0.07], color=_INK, lw=0.9)
            chart.text(0.25, y + 0.08, f"{wire.qubits:,}", ha="center", va="bottom", size=8)
        if row in diagram.measured:
            chart.add_patch(Rectangle((end, y - 0.15), 0.36, 0.3, fc="white", ec=_INK, zorder=2))
            chart.add_patch(Arc((end + 0.18, y - 0.07), 0.24, 0.24, theta2=180, zorder=3))
            chart.plot([end + 0.18, end + 0.28], [y - 0.07, y + 0.09], color=_INK, lw=0.9)


def _draw_box(chart: Chart, box: BlockBox, left: float, width: float, rows: int) -> None:
    """Draw a block as one rectangle per run of adjacent wires, joined by a vertical line."""
    from matplotlib.patches import Rectangle

    middle, wires = left + width / 2, box.wires or range(rows)
    # Along consecutive wires, (wire - index) is constant.
    grouped = groupby(enumerate(wires), lambda pair: pair[1] - pair[0])
    runs = [[wire for _, wire in run] for _, run in grouped]
    fill = _FILLS.get(box.role, "0.93") if box.wires else "white"
    edge = _INK if box.wires else "white"
    chart.plot(
        [middle] * 2,
        [-_ROW_HEIGHT * wires[0], -_ROW_HEIGHT * wires[-1]],
        color=edge,
        lw=0.9,
        zorder=1,
    )
    for run in runs:
        corner, height = (left, -_ROW_HEIGHT * run[-1] - 0.16), _ROW_HEIGHT * (len(run) - 1) + 0.32
        chart.add_patch(Rectangle(corner, width, height, fc=fill, ec=edge, lw=0.9, zorder=2))
    longest = max(runs, key=len)
    centre = -_ROW_HEIGHT * (longest[0] + longest[-1]) / 2
    chart.text(middle, centre, box.name, ha="center", va="center", size=9)
    chart.text(
        middle, -_ROW_HEIGHT * rows + 0.08, box.caption, ha="center", va="center", size=8, c="0.3"
    )
