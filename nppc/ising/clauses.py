"""Clauses on linear forms, and their quadratic penalties.

A clause is an AND/OR tree whose leaves restrict a linear form to a set of intervals. Leaves on
parallel forms are merged, so that two inequalities become one range, and a leaf that always holds
disappears.

A clause's penalties are never negative. Their auxiliary bits can make them all 0 if the clause
holds, and otherwise they total at least 1. For a form f and a binary-coded slack s:

    f == c         (f - c)^2
    a <= f <= b    r (r - 1) / 2,  with r = f - a - s

The second is 0 at both r = 0 and r = 1, which saves the lowest slack bit.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, product
from typing import NamedTuple, assert_never

from nppc.ising.bits import QuboBits
from nppc.model.bounds import Interval, union
from nppc.model.linear import Linear, linear_sum, slack_weights


@dataclass(frozen=True)
class Within:
    """The leaf "`form` lies in one of `intervals`". They are sorted, disjoint and in bounds."""

    form: Linear
    intervals: tuple[Interval, ...]


@dataclass(frozen=True)
class AllOf:
    """The conjunction of clauses."""

    args: tuple[Clause, ...]


@dataclass(frozen=True)
class AnyOf:
    """The disjunction of clauses."""

    args: tuple[Clause, ...]


Clause = Within | AllOf | AnyOf

ALWAYS = AllOf(())
NEVER = AnyOf(())


def within(bits: QuboBits, form: Linear, low: int | None, high: int | None) -> Clause:
    """Return the simplified clause `low <= form <= high`. None means no bound."""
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


def all_of(bits: QuboBits, clauses: Iterable[Clause]) -> Clause:
    """Return the simplified conjunction of the clauses."""
    return _join(bits, AllOf, clauses)


def any_of(bits: QuboBits, clauses: Iterable[Clause]) -> Clause:
    """Return the simplified disjunction of the clauses."""
    return _join(bits, AnyOf, clauses)


def _leaf(bits: QuboBits, form: Linear, intervals: Sequence[Interval]) -> Clause:
    """Return a `Within`, or a constant clause if the intervals allow no value or every value."""
    if not intervals:
        return NEVER
    return ALWAYS if intervals[0] == bits.bounds(form) else Within(form, tuple(intervals))


def _join(bits: QuboBits, kind: type[AllOf] | type[AnyOf], clauses: Iterable[Clause]) -> Clause:
    """Join the clauses by AND or OR: flatten them, merge leaves on one form, and drop constants."""
    neutral, absorbing = (ALWAYS, NEVER) if kind is AllOf else (NEVER, ALWAYS)
    leaves: dict[Linear, Sequence[Interval]] = {}
    args: dict[Clause, None] = {}
    for clause in clauses:
        for arg in clause.args if isinstance(clause, kind) else [clause]:
            if not isinstance(arg, Within):
                args[arg] = None
            elif arg.form in leaves:
                both = leaves[arg.form], arg.intervals
                leaves[arg.form] = _intersection(*both) if kind is AllOf else union(chain(*both))
            else:
                leaves[arg.form] = arg.intervals
    args.update(dict.fromkeys(_leaf(bits, *leaf) for leaf in leaves.items()))
    args.pop(neutral, None)
    if absorbing in args:
        return absorbing
    return next(iter(args)) if len(args) == 1 else kind(tuple(args))


def _intersection(first: Sequence[Interval], second: Sequence[Interval]) -> list[Interval]:
    common = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in product(first, second))
    return [(low, high) for low, high in common if low <= high]


_NEVER_DISABLED = Linear()


class Penalty(NamedTuple):
    """The penalty r^2 for the residual r, or r (r - 1) / 2 if `allows_one` is true.

    The second form replaces the lowest slack bit, so that logic on two items needs no slack.
    """

    residual: Linear
    allows_one: bool = False


def one_hot_penalties(bits: QuboBits) -> list[Penalty]:
    """Return the penalties on bit patterns that encode no slot, such as an item in two parts."""
    items = range(bits.model.num_items)
    if bits.model.num_slots == 1:
        return [Penalty(Linear(0, ((item, 1),))) for item in items]
    return [Penalty(bits.in_slot(item, 0), allows_one=True) for item in items if bits.per_item > 1]


def penalties(bits: QuboBits, clause: Clause, disabled: Linear = _NEVER_DISABLED) -> list[Penalty]:
    """Return penalties that can all be 0 if and only if `clause` holds or `disabled` > 0.

    `disabled` must never be negative. Auxiliary bits are allocated from `bits`.
    """
    match clause:
        case AllOf(args):
            return [penalty for arg in args for penalty in penalties(bits, arg, disabled)]
        case AnyOf(args):
            return _disjunction_penalties(bits, args, disabled)
        case Within(form, ((low, high),)):
            return _range_penalties(bits, form, low, high, disabled)
        case Within():
            return _gap_penalties(bits, clause, disabled)
        case _:
            assert_never(clause)


def _range_penalties(
    bits: QuboBits, form: Linear, low: int, high: int, disabled: Linear
) -> list[Penalty]:
    """Return penalties for `low <= form <= high`. `disabled` relaxes both bounds by a big M."""
    if disabled == _NEVER_DISABLED:
        slack = bits.auxiliary(slack_weights(high - low, covered=1))
        return [Penalty(form - low - slack, allows_one=high > low)]
    least, most = bits.bounds(form)
    above = within(bits, form + disabled * (low - least), low, None)
    below = within(bits, form - disabled * (most - high), None, high)
    return penalties(bits, above) + penalties(bits, below)


def _gap_penalties(bits: QuboBits, clause: Within, disabled: Linear) -> list[Penalty]:
    """Return penalties for a form that must lie in one of several intervals.

    For each gap between intervals, an auxiliary bit chooses whether the form lies below the gap or
    above it. The bit shifts the form, so both cases share one range constraint and its slack.
    """
    form, intervals = clause.form, clause.intervals
    low, high = intervals[0][0], intervals[-1][1]
    result: list[Penalty] = []
    for (_, before), (after, _) in pairwise(intervals):
        width = max(before - low, high - after)
        shifted = form - bits.auxiliary([after - before + width])
        result += penalties(bits, within(bits, shifted, before - width, before), disabled)
    if len(intervals) > 2 or intervals[0][1] - low != high - intervals[1][0]:
        result += penalties(bits, within(bits, form, low, high), disabled)
    return result


def _disjunction_penalties(
    bits: QuboBits, clauses: tuple[Clause, ...], disabled: Linear
) -> list[Penalty]:
    """Return penalties for a disjunction.

    Each clause gets an indicator, a form that can be 1 only if the clause holds. The last clause
    needs none: it is enforced whenever all indicators are 0.
    """
    indicators, others = [disabled], []
    for clause in clauses:
        if indicator := _existing_indicator(bits, clause):
            indicators.append(indicator)
        else:
            others.append(clause)
    if not others:
        total = linear_sum(indicators)
        if bits.bounds(total)[1] < 1:
            return [Penalty(Linear(1))]
        return penalties(bits, within(bits, total, 1, None))
    result: list[Penalty] = []
    for clause in others[:-1]:
        indicators.append(bits.auxiliary())
        result += penalties(bits, clause, Linear(1) - indicators[-1])
    return result + penalties(bits, others[-1], linear_sum(indicators))


def _existing_indicator(bits: QuboBits, clause: Clause) -> Linear | None:
    """Return the clause's indicator if its form takes only two values, and so needs no new bit."""
    if not isinstance(clause, Within):
        return None
    least, most = bits.bounds(clause.form)
    if most - least != 1:
        return None
    return clause.form - least if clause.intervals[0][0] == most else Linear(most) - clause.form
