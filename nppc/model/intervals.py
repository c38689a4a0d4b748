"""Runs of whole numbers."""

from collections.abc import Iterable

Interval = tuple[int, int]
"""The least and the largest."""


def union(intervals: Iterable[Interval]) -> list[Interval]:
    """Sorted, with a gap between any two."""
    result: list[Interval] = []
    for low, high in sorted(intervals):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return result
