"""The layouts of the standard benchmark files, each as the fields that follow one another."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Caption(NamedTuple):
    """The instance's name, which is passed over."""


class Single(NamedTuple):
    """One number. A `size` is whole and at least 1."""

    name: str
    kind: Literal["number", "size", "zero"] = "number"


class Repeat(NamedTuple):
    """`times` rows. Each has n numbers of `matrix`, if there is one, and one of each of `lists`."""

    times: str
    lists: tuple[str, ...] = ()
    matrix: str | None = None


class Triangle(NamedTuple):
    """The entries above the diagonal of an n by n matrix, row by row."""

    name: str


Piece = Caption | Single | Repeat | Triangle


@dataclass(frozen=True)
class BenchmarkLayout:
    holds: str
    """The fields in words, for messages."""
    pieces: tuple[Piece, ...]
    columns: tuple[str, ...] = ()
    """The lists that make up `items`. `weight` alone is a plain list, and none is 1 to n."""
    several: bool = False
    """Whether the file may hold a count, and then that many instances."""
    tail: Literal["nothing", "solution", "text"] = "nothing"


UNNAMED = ("n", "m", "id", "constraint type")
"""The fields that a program does not get."""

_N, _M, _CAPACITY, _BEST = (
    Single("n", "size"),
    Single("m", "size"),
    Single("capacity"),
    Single("best"),
)
_WEIGHTS, _VALUES = Repeat("n", ("weight",)), Repeat("n", ("value",))
_MATRIX, _CAPACITIES = Repeat("m", matrix="weights"), Repeat("m", ("capacities",))
_ZERO = Single("constraint type", "zero")

LAYOUTS = {
    "pisinger": BenchmarkLayout(
        "n, the capacity, and n rows of value and weight",
        (_N, _CAPACITY, Repeat("n", ("value", "weight"))),
        ("weight", "value"),
        tail="solution",
    ),
    "jooken": BenchmarkLayout(
        "n, n rows of id, value and weight, and the capacity",
        (_N, Repeat("n", ("id", "value", "weight")), _CAPACITY),
        ("weight", "value"),
    ),
    "orlib_knapsack": BenchmarkLayout(
        "n, m, the best value, n values, m rows of n weights, and m capacities",
        (_N, _M, _BEST, _VALUES, _MATRIX, _CAPACITIES),
        ("value",),
        several=True,
    ),
    "quadratic_knapsack": BenchmarkLayout(
        "a name, n, n values, a triangle of pair values, 0, the capacity, and n weights",
        (Caption(), _N, _VALUES, Triangle("bonus"), _ZERO, _CAPACITY, _WEIGHTS),
        ("weight", "value"),
        tail="text",
    ),
    "orlib_bins": BenchmarkLayout(
        "a name, the capacity, n, the best value, and n weights",
        (Caption(), _CAPACITY, _N, _BEST, _WEIGHTS),
        ("weight",),
        several=True,
    ),
    "bpp": BenchmarkLayout(
        "n, the capacity, and n weights", (_N, _CAPACITY, _WEIGHTS), ("weight",)
    ),
    "csp": BenchmarkLayout(
        "n, the capacity, and n rows of length and demand",
        (_N, _CAPACITY, Repeat("n", ("weight", "demand"))),
        ("weight", "demand"),
    ),
    "pcmax": BenchmarkLayout(
        "the machines, n, and n durations", (Single("machines", "size"), _N, _WEIGHTS), ("weight",)
    ),
    "market_split": BenchmarkLayout(
        "m, n, and m rows of n weights and a target", (_M, _N, Repeat("m", ("targets",), "weights"))
    ),
    "orlib_assignment": BenchmarkLayout(
        "m, n, m rows of n profits, m rows of n weights, and m capacities",
        (_M, _N, Repeat("m", matrix="profits"), _MATRIX, _CAPACITIES),
        several=True,
    ),
}
