"""The standard benchmark formats, each described as a sequence of fields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from nppc.language.data.benchmark_checks import has_consecutive_ids, has_plausible_optimum
from nppc.language.values import Value


class Caption(NamedTuple):
    """The instance's name or a field's label, which is skipped."""


class Single(NamedTuple):
    """A single number. A "size" must be a positive integer, and a "zero" must be 0."""

    name: str
    kind: Literal["number", "size", "zero"] = "number"


class Repeat(NamedTuple):
    """Several rows, as many as the size field named by `times`.

    Each row has n entries of `matrix`, if that is given, and then one entry of each of `lists`.
    """

    times: str
    lists: tuple[str, ...] = ()
    matrix: str | None = None


class Triangle(NamedTuple):
    """The entries above the diagonal of an n by n matrix, row by row."""

    name: str


LayoutField = Caption | Single | Repeat | Triangle


@dataclass(frozen=True)
class BenchmarkLayout:
    """The format of one family of benchmark files."""

    description: str
    """The fields in words, for messages."""
    fields: tuple[LayoutField, ...]
    columns: tuple[str, ...] = ()
    """The columns of `items`. With only `weight` it is a plain list, and with none it is 1..n."""
    multi_instance: bool = False
    """Whether the file may start with a count, followed by that many instances."""
    tail: Literal["nothing", "solution", "text", "instances"] = "nothing"
    """What may follow: nothing, a solution in 0s and 1s, free text, or uncounted instances."""
    is_plausible: Callable[[Mapping[str, Value]], bool] | None = None
    """Tests whether the fields of an instance agree with one another."""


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
        is_plausible=has_consecutive_ids,
    ),
    "orlib_knapsack": BenchmarkLayout(
        "n, m, the best value, n values, m rows of n weights, and m capacities",
        (_N, _M, _BEST, _VALUES, _MATRIX, _CAPACITIES),
        ("value",),
        multi_instance=True,
        is_plausible=has_plausible_optimum,
    ),
    "orlib_mknap2": BenchmarkLayout(
        "m, n, n values, m capacities, m rows of n weights, and the best value",
        (_M, _N, _VALUES, _CAPACITIES, _MATRIX, _BEST),
        ("value",),
        multi_instance=True,
        is_plausible=has_plausible_optimum,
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
        multi_instance=True,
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
        multi_instance=True,
    ),
}

PISINGER_CSV = BenchmarkLayout(
    "a name, lines for n, c, z and time, and n rows of id, value, weight and solution bit",
    (
        *(Caption(), _N, Caption(), _CAPACITY, Caption(), _BEST, Caption(), Single("time")),
        Repeat("n", ("id", "value", "weight", "solution")),
    ),
    ("weight", "value"),
    tail="instances",
)
"""The form that the layout `pisinger` takes in Pisinger's own files."""
