"""Clauses as penalties: quadratic, never negative, and at least 1 wherever a clause fails."""

from itertools import pairwise
from typing import NamedTuple, assert_never

from nppc.ising.bits import Linear, QuboBits, added, slack_weights
from nppc.ising.clauses import Clause, Every, Some, Within, within

_ALWAYS_ON = Linear()


class Penalty(NamedTuple):
    """r squared, which is 0 only at r = 0; or if `wide`, r(r - 1) / 2, which is 0 at 0 and 1.

    The wide one takes the place of the lowest slack bit, so logic on two items needs no slack.
    """

    residue: Linear
    wide: bool = False


def one_place_each(bits: QuboBits) -> list[Penalty]:
    """The penalties on codes that are no place."""
    items = range(bits.model.num_items)
    if bits.model.num_slots == 1:
        return [Penalty(Linear(0, ((item, 1),))) for item in items]
    return [Penalty(bits.placed(item, 0), wide=True) for item in items if bits.per_item > 1]


def penalties(bits: QuboBits, clause: Clause, off: Linear = _ALWAYS_ON) -> list[Penalty]:
    """Penalties that their own helper bits can bring to 0 just where `clause` holds or `off` > 0.

    `off` is never negative.
    """
    match clause:
        case Every(args):
            return [penalty for arg in args for penalty in penalties(bits, arg, off)]
        case Some(args):
            return _one_of(bits, args, off)
        case Within(form, ((low, high),)):
            return _in_range(bits, form, low, high, off)
        case Within():
            return _between_gaps(bits, clause, off)
        case _:
            assert_never(clause)


def _in_range(bits: QuboBits, form: Linear, low: int, high: int, off: Linear) -> list[Penalty]:
    if off == _ALWAYS_ON:
        slack = bits.helper(slack_weights(high - low, covered=1))
        return [Penalty(form - low - slack, wide=high > low)]
    least, most = bits.bounds(form)
    above = within(bits, form + off * (low - least), low, None)
    below = within(bits, form - off * (most - high), None, high)
    return penalties(bits, above) + penalties(bits, below)


def _between_gaps(bits: QuboBits, clause: Within, off: Linear) -> list[Penalty]:
    """For each gap, a helper bit moves one range of slack from below the gap to above it."""
    form, intervals = clause.form, clause.intervals
    low, high = intervals[0][0], intervals[-1][1]
    found: list[Penalty] = []
    for (_, before), (after, _) in pairwise(intervals):
        width = max(before - low, high - after)
        moved = form - bits.helper([after - before + width])
        found += penalties(bits, within(bits, moved, before - width, before), off)
    if len(intervals) > 2 or intervals[0][1] - low != high - intervals[1][0]:
        found += penalties(bits, within(bits, form, low, high), off)
    return found


def _one_of(bits: QuboBits, clauses: tuple[Clause, ...], off: Linear) -> list[Penalty]:
    """Each clause gets a witness, a form that is 1 only where it holds. The last needs none."""
    witnesses, others = [off], []
    for clause in clauses:
        if witness := _own_witness(bits, clause):
            witnesses.append(witness)
        else:
            others.append(clause)
    if not others:
        total = added(witnesses)
        if bits.bounds(total)[1] < 1:
            return [Penalty(Linear(1))]
        return penalties(bits, within(bits, total, 1, None))
    found: list[Penalty] = []
    for clause in others[:-1]:
        witnesses.append(bits.helper())
        found += penalties(bits, clause, Linear(1) - witnesses[-1])
    return found + penalties(bits, others[-1], added(witnesses))


def _own_witness(bits: QuboBits, clause: Clause) -> Linear | None:
    """A form that takes just two values says by itself whether a clause on it holds."""
    if not isinstance(clause, Within):
        return None
    least, most = bits.bounds(clause.form)
    if most - least != 1:
        return None
    return clause.form - least if clause.intervals[0][0] == most else Linear(most) - clause.form
