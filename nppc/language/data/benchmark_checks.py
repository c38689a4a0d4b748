"""Tests of whether the numbers of a benchmark file make sense in the layout they were read in.

Two layouts may need the same number of words, so that the length of a file cannot tell them apart.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import cast

from nppc.language.numbers import Number, Numbers
from nppc.language.values import Value, ValueList


def has_consecutive_ids(fields: Mapping[str, Value]) -> bool:
    """Return whether the rows are numbered in steps of 1."""
    ids = cast(Numbers, fields["id"]).values
    return list(ids) == list(range(ids[0], ids[0] + len(ids)))


def has_plausible_optimum(fields: Mapping[str, Value]) -> bool:
    """Return whether the stated optimum of a multidimensional knapsack is 0 (unknown) or possible.

    The optimum is at least the value of a greedy solution, and at most the Dantzig bound of each
    constraint alone.
    """
    if not (best := cast(Number, fields["best"])):
        return True
    values, capacities = _listed(fields["value"]), _listed(fields["capacities"])
    weights = list(map(_listed, cast(ValueList, fields["weights"]).elements))
    if min(*values, *capacities, *map(min, weights)) < 0:
        return True  # Neither bound is valid.
    bounds = (_dantzig_bound(values, *pair) for pair in zip(weights, capacities, strict=True))
    return _greedy_value(values, weights, capacities) <= best <= min(bounds)


def _listed(value: Value) -> list[Number]:
    numbers = cast(Numbers, value)
    return list(map(numbers.at, range(len(numbers))))


def _greedy_value(
    values: Sequence[Number], weights: Sequence[Sequence[Number]], capacities: Sequence[Number]
) -> Number:
    """Return the value of taking each item that still fits, in order of decreasing value."""
    total: Number = 0
    for value, *needs in sorted(zip(values, *weights, strict=True), reverse=True):
        left = [capacity - need for capacity, need in zip(capacities, needs, strict=True)]
        if min(left) >= 0:
            total, capacities = total + value, left
    return total


def _dantzig_bound(values: Sequence[Number], weights: Sequence[Number], capacity: Number) -> Number:
    """Return the optimum of a knapsack with one constraint, if items may be taken in part."""
    pairs = list(zip(values, weights, strict=True))
    total = sum(value for value, weight in pairs if not weight)
    densities = ((Fraction(value, weight), weight) for value, weight in pairs if weight)
    for density, weight in sorted(densities, reverse=True):
        if weight >= capacity:
            return total + density * capacity
        total, capacity = total + density * weight, capacity - weight
    return total
