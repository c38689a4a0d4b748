"""Conditions as clauses: "and" and "or" over the values that linear forms may take.

Clauses on the same form merge, so a range is one clause, and one that always holds is none.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from math import prod
from typing import assert_never

from nppc.ising.bits import Linear, QuboBits, TooLarge, added
from nppc.model.conditions import (
    And,
    Apart,
    AtMostZero,
    Condition,
    Member,
    Not,
    Or,
    Together,
    Zero,
    atoms,
    negation,
)
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr
from nppc.model.intervals import Interval, union

_MAX_TERMS = 1_000_000
"""Of all the linear cases into which a model's comparisons are multiplied out."""
_TERMS_PER_CASE = 100
"""What a case is counted as, besides its own terms."""
_MOST_PAIRED_PLACES = 8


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


class ClauseTranslator:
    """Turns the conditions of one model into clauses."""

    def __init__(self, bits: QuboBits) -> None:
        self._bits = bits
        self._span = bits.model.cost_span
        self._terms = 0

    def requirements(self) -> Iterator[Clause]:
        for requirement in self._bits.model.requirements:
            self._span = requirement.span
            yield self.clause(requirement.condition)

    def clause(self, condition: Condition) -> Clause:
        bits = self._bits
        match condition:
            case Zero(expr):
                return every(bits, [self.at_most(expr, Linear()), self.at_most(-expr, Linear())])
            case AtMostZero(expr):
                return self.at_most(expr, Linear())
            case Member(item, place):
                return self._crowd([item], place, 1, 1)
            case Together(items):
                first, *others = items
                pairs = product(others, range(1, bits.model.num_places))
                gaps = (bits.placed(item, p) - bits.placed(first, p) for item, p in pairs)
                return every(bits, (within(bits, gap, 0, 0) for gap in gaps))
            case Apart(items):
                if not bits.model.choose and len(items) > bits.model.num_places:
                    return NEVER
                return every(bits, (self._crowd(items, p, 0, 1) for p in bits.model.named_places))
            case And(args):
                return every(bits, map(self.clause, args))
            case Or(args):
                return self._on_two_items(condition) or some(bits, map(self.clause, args))
            case Not(arg):
                return self._denial(arg)
            case _:
                assert_never(condition)

    def at_most(self, expr: Expr, limit: Linear) -> Clause:
        """`expr <= limit`."""
        self._terms += _count_cases(expr) * (_TERMS_PER_CASE + self._bits.of_items)
        if self._terms > _MAX_TERMS:
            reason = "with this statement, its comparisons have too many linear cases"
            raise TooLarge(reason, self._span)
        return self._cases(expr, limit)

    def _cases(self, expr: Expr, limit: Linear) -> Clause:
        """A maximum that is added must keep to the limit in all its cases, another in one."""
        if not expr.maxima:
            return within(self._bits, self._bits.linear(expr) - limit, None, 0)
        (peak, factor), *others = expr.maxima
        rest = replace(expr, terms=tuple(others))
        cases = (self._cases(rest + arg * factor, limit) for arg in peak.args)
        return every(self._bits, cases) if factor > 0 else some(self._bits, cases)

    def _denial(self, condition: Condition) -> Clause:
        bits, places = self._bits, self._bits.model.num_places
        match condition:
            case Zero(expr):
                return some(bits, (self.at_most(side, Linear(-1)) for side in (expr, -expr)))
            case Member(item, place):
                return self._crowd([item], place, 0, 0)
            case Together(items):
                return every(
                    bits, (self._crowd(items, p, 0, len(items) - 1) for p in range(places))
                )
            case Apart(items) if len(items) == 2 and not bits.model.choose:
                return self.clause(Together(items))
            case Apart(items) if not bits.model.choose and len(items) > places:
                return ALWAYS
            case Apart(items):
                return some(bits, (self._crowd(items, p, 2, None) for p in bits.model.named_places))
            case AtMostZero() | Not() | And() | Or():
                return self.clause(negation(condition))
            case _:
                assert_never(condition)

    def _crowd(self, items: Sequence[int], place: int, low: int, high: int | None) -> Clause:
        """From `low` to `high` of the items are in the place."""
        return within(self._bits, added(self._bits.placed(i, place) for i in items), low, high)

    def _on_two_items(self, condition: Condition) -> Clause | None:
        """Logic on two items as the pairs of places that it forbids, which need no helper bit."""
        named: set[int] = set()
        for atom in atoms(condition):
            if isinstance(atom, Zero | AtMostZero):
                return None
            named.update([atom.item] if isinstance(atom, Member) else atom.items)
        bits, model = self._bits, self._bits.model
        if len(named) != 2 or model.num_places > _MOST_PAIRED_PLACES:
            return None
        first, second = sorted(named)
        places, forbidden = [0] * model.num_items, []
        for places[first], places[second] in product(range(model.num_places), repeat=2):
            if not Evaluation(model, places).holds(condition):
                both = bits.placed(first, places[first]) + bits.placed(second, places[second])
                forbidden.append(within(bits, both, 0, 1))
        return every(bits, forbidden)


def _count_cases(expr: Expr) -> int:
    return prod(sum(map(_count_cases, peak.args)) for peak, _ in expr.maxima)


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
