"""The pictures that a strategy offers of its run, as plain data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Axes:
    title: str
    x_label: str
    y_label: str


@dataclass(frozen=True)
class Bars:
    """One bar per label. Those that are `marked` stand out."""

    axes: Axes
    labels: Sequence[str]
    heights: Sequence[float]
    marked: Sequence[bool]
    legend: tuple[str, str] = ("solution", "no solution")
    """What marked and unmarked bars are."""


@dataclass(frozen=True)
class OutcomeRows:
    """For each outcome: its share of the shots, and its chance in the start state."""

    axes: Axes
    labels: Sequence[str]
    shares: Sequence[float]
    start: Sequence[float]
    marked: Sequence[bool]
    legend: tuple[str, str]
    """What marked and unmarked rows are."""
    labels_with: Callable[[tuple[str, ...]], Sequence[str]] | None = None
    """The labels, given other names for the items."""


class Slab(NamedTuple):
    name: str
    size: float


@dataclass(frozen=True)
class Stack:
    """A part's items, and the ends that their sum must keep to."""

    name: str
    amount: str
    slabs: Sequence[Slab]
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Stacks:
    axes: Axes
    stacks: Sequence[Stack]
    note: str = ""
    """What is not drawn."""


@dataclass(frozen=True)
class Curve:
    label: str
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True)
class Curves:
    axes: Axes
    curves: tuple[Curve, ...]
    log_y: bool = False
    band: tuple[str, float, float] | None = None
    """A named stretch of x to shade."""
    log_x: bool = False
    steps: bool = False
    """Whether each y holds until the next x."""
    level: tuple[str, float] | None = None
    """A named height to draw a line at."""


@dataclass(frozen=True)
class Surface:
    """`z[j][i]` is the value at `x[i]`, `y[j]`."""

    axes: Axes
    z_label: str
    x: Sequence[float]
    y: Sequence[float]
    z: Sequence[Sequence[float]]
    point: tuple[str, float, float] | None = None
    """A named point to mark."""


@dataclass(frozen=True)
class Wire:
    label: str
    qubits: int


@dataclass(frozen=True)
class BlockBox:
    name: str
    wires: Sequence[int]
    """Those that it acts on. With none, it stands for blocks that are not drawn."""
    caption: str = ""


@dataclass(frozen=True)
class Bracket:
    """The boxes from `first` to `last`, under a bracket."""

    first: int
    last: int
    label: str


@dataclass(frozen=True)
class BlockDiagram:
    """A circuit by its blocks, from left to right."""

    title: str
    wires: Sequence[Wire]
    boxes: Sequence[BlockBox]
    repeats: Sequence[Bracket]
    measured: Sequence[int]
    """The wires that end in a measurement."""


Panel = Bars | OutcomeRows | Stacks | Curves | Surface
