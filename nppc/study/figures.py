"""The box plots of a study: which ones it gets, and the data in each."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import log2, pi

from nppc.plots.boxes import BoxPlot, Series
from nppc.study.rows import Row, rows_by_size, text_cell
from nppc.study.settings import Settings

_MAX_PLOTTED_VALUE = 1e200
"""Past this, the arithmetic of an axis overflows."""

Size = tuple[int, int]
"""The number of items, and the bits of each."""


@dataclass(frozen=True)
class _Metric:
    """A quantity that is plotted against the instance size."""

    name: str
    """The stem of the plot's file name."""
    label: str
    cell: Callable[[Row], str]
    has_optimum: bool = False


def box_plots(
    settings: Settings, rows: Sequence[Row], value_name: str, deterministic: Collection[str]
) -> Iterator[tuple[str, BoxPlot]]:
    """Yield each plot with its file name. Deterministic strategies are lines, and others boxes."""
    groups = rows_by_size(rows)
    # Strategies drawn as boxes go first, and so get the plainest fills.
    names = sorted(map(text_cell, settings.strategies), key=deterministic.__contains__)
    for metric in _metrics(rows, value_name):
        for suffix, sizes in _sweeps(settings):
            series = _series(names, groups, sizes, metric)
            lines = [entry for entry in series if entry.name in deterministic]
            boxes = [entry for entry in series if entry.name not in deterministic]
            if metric.has_optimum:
                lines = _with_optimum(lines, _optima(settings, groups, sizes))
            if series:
                yield f"{metric.name}{suffix}.png", _plot(settings, sizes, metric, boxes, lines)


def critical_ratio(items: int) -> float:
    """Return the ratio bits / items above which perfect two-way partitions become rare.

    It is 1 - log2(pi n / 6) / 2n for n items: Mertens, "Phase transition in the number partitioning
    problem".
    """
    return 1 - log2(pi * items / 6) / (2 * items)


def _metrics(rows: Sequence[Row], value_name: str) -> Iterator[_Metric]:
    """Yield the metrics for which the rows have data."""
    yield _Metric(value_name, f"{value_name} of the best answer", lambda row: row.value, True)
    if any(row.root_expected_cost for row in rows):
        label = f"root of the expected cost (for other strategies, the {value_name})"
        yield _Metric("root_expected_cost", label, _root_or_value, True)
    if any(row.oracle_calls not in ("", "0") for row in rows):
        yield _Metric("oracle_calls", "oracle calls in all shots", lambda row: row.oracle_calls)
    yield _Metric("seconds", "seconds per run", lambda row: row.seconds)


def _root_or_value(row: Row) -> str:
    """Return the root of the expected cost for a variational run, and otherwise the objective."""
    return row.root_expected_cost if row.expected_cost else row.value


def _sweeps(settings: Settings) -> list[tuple[str, list[Size]]]:
    """Return the x axes, each as a file name suffix and sizes in increasing order of bits / items.

    An axis varies whichever of bits and items has more values. The other is fixed for each plot.
    """
    if len(settings.bits) >= len(settings.items):
        sweeps = [(f"-{n}-items", [(n, bits) for bits in settings.bits]) for n in settings.items]
    else:
        descending = settings.items[::-1]
        sweeps = [(f"-{m}-bits", [(items, m) for items in descending]) for m in settings.bits]
    return sweeps if len(sweeps) > 1 else [("", sweeps[0][1])]


_Groups = Mapping[tuple[str, int, int], Sequence[Row]]


def _series(
    names: Sequence[str], groups: _Groups, sizes: Sequence[Size], metric: _Metric
) -> list[Series]:
    """Return a series for each strategy that has any value of the metric."""
    series = (
        Series(name, [_numbers(map(metric.cell, groups[name, *size])) for size in sizes], style)
        for style, name in enumerate(names)
    )
    return [entry for entry in series if any(entry.values)]


def _optima(settings: Settings, groups: _Groups, sizes: Sequence[Size]) -> Series:
    """Return the series of the proved optima."""
    name = text_cell(settings.strategies[0])
    cells = ([row.optimum for row in groups[name, *size]] for size in sizes)
    # The median of only the instances that could be solved would mislead.
    return Series("optimum", [_numbers(known) if all(known) else [] for known in cells])


def _with_optimum(lines: list[Series], optima: Series) -> list[Series]:
    """Add the line of the optima, which replaces the line of `exact` if they are the same."""
    others = [line for line in lines if (line.name, line.values) != ("exact", optima.values)]
    return [optima, *others] if any(optima.values) else lines


def _numbers(cells: Iterable[str]) -> list[float]:
    return [
        number for number in map(float, filter(None, cells)) if abs(number) < _MAX_PLOTTED_VALUE
    ]


def _plot(
    settings: Settings,
    sizes: Sequence[Size],
    metric: _Metric,
    boxes: Sequence[Series],
    lines: Sequence[Series],
) -> BoxPlot:
    items, bits = sizes[0]
    by_bits = sizes[-1][0] == items
    fixed, varied = (f"{items} items", "bits") if by_bits else (f"{bits} bits", "items")
    return BoxPlot(
        title=f"{fixed}; instances per size: {settings.instances}; repetitions: {settings.starts}",
        x_label=f"bits / items (in brackets: {varied})",
        y_label=metric.label,
        ticks=[f"{m / n:.3g}\n({m if by_bits else n})" for n, m in sizes],
        boxes=boxes,
        lines=[Series(f"{line.name} (median)", line.values) for line in lines],
        mark=_transition_mark(sizes),
    )


def _transition_mark(sizes: Sequence[Size]) -> tuple[str, float]:
    """Return the label and x position of the phase transition, at an edge if out of range."""
    critical = [critical_ratio(items) for items, _ in sizes]
    excess = [bits / items - ratio for (items, bits), ratio in zip(sizes, critical, strict=True)]
    for tick, (before, after) in enumerate(pairwise(excess)):
        if before <= 0 < after:
            share = before / (before - after)
            ratio = critical[tick] + share * (critical[tick + 1] - critical[tick])
            return f"phase transition ({ratio:.2f})", tick + share
    if excess[0] > 0:
        return f"phase transition ({critical[0]:.2f}, further left)", -0.6
    return f"phase transition ({critical[-1]:.2f}, further right)", len(sizes) - 0.4
