"""The plots that a strategy offers of its run, as plain data. `nppc.plots` draws them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

MAX_PLOTTED_VALUE = 10**300
"""Larger numbers are left out of plots, which compute in doubles."""


@dataclass(frozen=True)
class Axes:
    """The title and the axis labels of a panel."""

    title: str
    x_label: str
    y_label: str


@dataclass(frozen=True)
class Bars:
    """A bar chart with one bar per label, in which the `marked` bars are highlighted."""

    axes: Axes
    labels: Sequence[str]
    heights: Sequence[float]
    marked: Sequence[bool]
    legend: tuple[str, str] = ("solution", "no solution")
    """The legend entries for marked and for unmarked bars."""


@dataclass(frozen=True)
class OutcomeRows:
    """A histogram of assignments: their shares of the shots, and their initial probabilities."""

    axes: Axes
    labels: Sequence[str]
    shares: Sequence[float]
    initial_probabilities: Sequence[float]
    marked: Sequence[bool]
    legend: tuple[str, str]
    """The legend entries for marked and for unmarked rows."""
    labels_with: Callable[[tuple[str, ...]], Sequence[str]] | None = None
    """Computes the labels again, with other names for the items."""


class Segment(NamedTuple):
    """One item's piece of a stacked bar."""

    name: str
    size: float


@dataclass(frozen=True)
class Stack:
    """A stacked bar of one part's items, with the lower and the upper bound on their sum."""

    name: str
    amount: str
    """The sum as text, such as "14 of 15"."""
    segments: Sequence[Segment]
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Stacks:
    """A chart with one stacked bar per part."""

    axes: Axes
    stacks: Sequence[Stack]
    note: str = ""
    """A remark on what the plot leaves out."""


@dataclass(frozen=True)
class Curve:
    """One labelled line of a plot."""

    label: str
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True)
class Curves:
    """A line plot."""

    axes: Axes
    curves: tuple[Curve, ...]
    log_y: bool = False
    band: tuple[str, float, float] | None = None
    """The label and the ends of an interval of x to shade."""
    log_x: bool = False
    steps: bool = False
    """Whether each y holds until the next x."""
    level: tuple[str, float] | None = None
    """The label and the height of a horizontal line."""


@dataclass(frozen=True)
class Surface:
    """A heat map, in which `z[j][i]` is the value at `x[i]`, `y[j]`."""

    axes: Axes
    z_label: str
    x: Sequence[float]
    y: Sequence[float]
    z: Sequence[Sequence[float]]
    point: tuple[str, float, float] | None = None
    """The label and the coordinates of a point to mark."""


@dataclass(frozen=True)
class Wire:
    """A bundle of qubits, drawn as one line of a block diagram."""

    label: str
    qubits: int


@dataclass(frozen=True)
class BlockBox:
    """A block of the circuit, drawn as a box across its wires."""

    name: str
    wires: Sequence[int]
    """The wires that the block acts on. A box without wires is an ellipsis for omitted blocks."""
    caption: str = ""
    role: str = ""
    """The value of the block's `Role`, which decides the colour."""


@dataclass(frozen=True)
class Bracket:
    """A labelled bracket over the boxes from `first` to `last`, which marks a repetition."""

    first: int
    last: int
    label: str


@dataclass(frozen=True)
class BlockDiagram:
    """A circuit drawn block by block, from left to right."""

    title: str
    wires: Sequence[Wire]
    boxes: Sequence[BlockBox]
    repeats: Sequence[Bracket]
    measured: Sequence[int]
    """The wires that end in a measurement."""


Panel = Bars | OutcomeRows | Stacks | Curves | Surface
