"""Clauses: "and" and "or" over the values that linear forms may take.

Clauses on the same form merge, so a range is one clause, and one that always holds is none.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, product

from nppc.ising.bits import Linear, QuboBits
from nppc.model.intervals import Interval, union


@dataclass(frozen=True)
class Within:
    """`form` lies in one of `intervals`, which are sorted, apart, and within its bounds."""

    form: Linear
    intervals: tuple[Interval, ...]


@dataclass(frozen=True)
class Every:
    args: tuple[Clause, ...]


@dataclass(frozen=True)
class Some:
    args: tuple[Clause, ...]


Clause = Within | Every | Some

ALWAYS = Every(())
NEVER = Some(())


def within(bits: QuboBits, form: Linear, low: int | None, high: int | None) -> Clause:
    """`low <= form <= high`, where None is no limit."""
    least, most = bits.bounds(form)
    low = least if low is None else max(low, least)
    high = most if high is None else min(high, most)
    if low > high:
        return NEVER
    if not form.terms:
        return ALWAYS
    low, high, divisor = low - form.constant, high - form.constant, form.divisor
    if divisor < 0:
        low, high = high, low
    low, high = -(-low // divisor), high // divisor
    return _leaf(bits, form.direction, [(low, high)] if low <= high else [])


def every(bits: QuboBits, clauses: Iterable[Clause]) -> Clause:
    return _joined(bits, Every, clauses)


def some(bits: QuboBits, clauses: Iterable[Clause]) -> Clause:
    return _joined(bits, Some, clauses)


def _leaf(bits: QuboBits, form: Linear, intervals: Sequence[Interval]) -> Clause:
    if not intervals:
        return NEVER
    return ALWAYS if intervals[0] == bits.bounds(form) else Within(form, tuple(intervals))


def _joined(bits: QuboBits, kind: type[Every] | type[Some], clauses: Iterable[Clause]) -> Clause:
    neutral, deciding = (ALWAYS, NEVER) if kind is Every else (NEVER, ALWAYS)
    leaves: dict[Linear, Sequence[Interval]] = {}
    args: dict[Clause, None] = {}
    for clause in clauses:
        for arg in clause.args if isinstance(clause, kind) else [clause]:
            if not isinstance(arg, Within):
                args[arg] = None
            elif arg.form in leaves:
                both = leaves[arg.form], arg.intervals
                leaves[arg.form] = _intersection(*both) if kind is Every else union(chain(*both))
            else:
                leaves[arg.form] = arg.intervals
    args.update(dict.fromkeys(_leaf(bits, *leaf) for leaf in leaves.items()))
    args.pop(neutral, None)
    if deciding in args:
        return deciding
    return next(iter(args)) if len(args) == 1 else kind(tuple(args))


def _intersection(ours: Sequence[Interval], theirs: Sequence[Interval]) -> list[Interval]:
    common = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in product(ours, theirs))
    return [(low, high) for low, high in common if low <= high]
