"""What a model asks of its places as bins, however it was written.

Every solution answers each question with yes, so a no is a proof. The converse holds only where
the model asks nothing else, so a packing is evaluated before it counts as a solution.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from nppc.classical.incumbent import Budget
from nppc.classical.structure.evenness import AtSums
from nppc.classical.structure.loads import as_fees, by_slot, used_ranges
from nppc.classical.structure.piecewise import Piece, Variable, is_piecewise, within
from nppc.classical.structure.ranges import Ranges
from nppc.classical.structure.totals import on_totals
from nppc.components import components
from nppc.model.conditions import AtMostZero, Condition, Member, Together, Zero, conjuncts
from nppc.model.expressions import SIZE, Expr, Total, total
from nppc.model.indicators import as_number
from nppc.model.model import Model
from nppc.model.rewriting import clauses, totals_read

_STEPS_PER_RULE = 100_000


class BinQuestion(NamedTuple):
    """Do all items fit into `slots`, with each sum of `columns` at most its limit?

    Or if `covering`: do they fill each of the places up to the limit, on one column?
    """

    columns: tuple[int, ...]
    limits: tuple[int, ...]
    slots: tuple[int, ...]
    covering: bool = False


@dataclass
class _Findings:
    usable: dict[int, None]
    """The places that may hold something, the cheapest first."""
    most_used: int
    highs: dict[Total, int] = field(default_factory=dict)
    """Of a place that holds something, as are the `lows`."""
    lows: dict[Total, int] = field(default_factory=dict)
    needed: set[int] = field(default_factory=set)
    """The places that may not be empty."""
    covers: list[BinQuestion] = field(default_factory=list)


class BinReader:
    """For more than two places. The questions speak of the columns of `model`."""

    def __init__(self, original: Model, budget: Budget) -> None:
        self.model = model = on_totals(original, list(clauses(original.condition)), budget)
        self._budget = budget
        self._empty = AtSums(model, [0] * model.num_slots)
        self._used = used_ranges(model, {})
        rules = conjuncts(original.condition)
        self.pinned = {rule.item: rule.slot for rule in rules if isinstance(rule, Member)}
        links = [rule.items for rule in rules if isinstance(rule, Together)]
        firsts: dict[int, int] = {}
        links += [(firsts.setdefault(slot, item), item) for item, slot in self.pinned.items()]
        self.groups = components(links)
        """Items that must share a place."""
        self._fees = cache(lambda expr: as_fees(model, expr, self._used))
        self._shares = cache(self._shares_of)
        self._steps = cache(self._steps_of)
        self._fixed = _Findings(dict.fromkeys(range(model.num_slots)), model.num_slots)
        self._read(model.condition, self._fixed)

    def questions(self, ceiling: int | None) -> list[BinQuestion]:
        """Those that every solution up to this cost must answer."""
        found = _Findings(*map(copy, vars(self._fixed).values()))
        if ceiling is not None:
            self._read(AtMostZero(self.model.cost - ceiling), found)
        slots = tuple(found.usable)[: found.most_used]
        if not slots:
            return (
                [BinQuestion((SIZE,), (0,), ())] if self._used.of_total(Total(0, SIZE))[0] else []
            )
        limits, covers = {}, []
        for column in sorted({own.column for own in (*found.highs, *found.lows)}):
            highs = {found.highs.get(Total(slot, column)) for slot in found.usable}
            if len(highs) == 1 and (high := highs.pop()) is not None:
                limits[column] = high
            lows = {p: low for p in found.needed if (low := found.lows.get(Total(p, column)))}
            if len(demands := {*lows.values()}) == 1:
                covers.append(BinQuestion((column,), (*demands,), (*sorted(lows),), True))
        packings = [BinQuestion((*limits,), (*limits.values(),), slots)] if limits else []
        return packings + found.covers + covers

    def _read(self, condition: Condition, found: _Findings) -> None:
        rules = [(rule, {own.slot for own in totals_read(rule)}) for rule in clauses(condition)]
        self._budget.spend(_STEPS_PER_RULE * len(rules) + 5_000 * self.model.num_slots)
        for rule, slots in sorted(rules, key=lambda pair: len(pair[1])):
            if not slots and not self._empty.holds(rule):
                found.most_used = 0
            elif len(slots) == 1:
                self._read_one(rule, slots.pop(), found)
            elif slots and isinstance(rule, AtMostZero | Zero):
                for expr in [rule.expr, -rule.expr] if isinstance(rule, Zero) else [rule.expr]:
                    for own, slot in self._implied(expr):
                        self._read_one(own, slot, found)
                    if priced := self._fees(replace(expr, constant=0)):
                        self._read_fees(priced[0] + expr.constant, priced[1], found)
                    else:
                        self._read_steps(expr, found)

    def _implied(self, expr: Expr) -> Iterator[tuple[Condition, int]]:
        """What `expr <= 0` asks of single places, as `count(... for b in bins) == 0` does."""
        model = self.model
        if not expr.terms and len({(own.column, factor) for own, factor in expr.totals}) == 1:
            # A sum over all places but one speaks of that one.
            (_, column), factor = expr.totals[0]
            others = {*range(model.num_slots)} - {own.slot for own, _ in expr.totals}
            if len(others) == 1:
                rest = -total(slot := others.pop(), column) + model.column_sum(column)
                yield AtMostZero(rest * factor + expr.constant), slot
        shares = self._shares(replace(expr, constant=0))
        spare = -expr.constant - sum(low for _, _, low, _ in shares)
        for slot, share, low, high in shares:
            if high - low > spare:
                yield AtMostZero(share - low - spare), slot

    def _shares_of(self, expr: Expr) -> list[tuple[int, Expr, int, int]]:
        """Each place with its share of a sum that is not linear, and the range of that."""
        ranges, shares = Ranges(self.model), by_slot(expr) if expr.terms else None
        return [(slot, share, *ranges.of(share)) for slot, share in (shares or {}).items()]

    def _read_one(self, rule: Condition, slot: int, found: _Findings) -> None:
        if not self._empty.holds(rule):
            found.needed.add(slot)
        truth = self._used.simplified(as_number(self.model, rule))
        if not (sole := self._as_function(truth, Total(slot, SIZE))):
            return
        own, pieces = sole
        allowed = [piece for piece in pieces if piece.least]
        if not allowed:
            found.usable.pop(slot, None)
            return
        if (high := allowed[-1].high) < pieces[-1].high:
            found.highs[own] = min(high, found.highs.get(own, high))
        if (low := allowed[0].low) > pieces[0].low:
            found.lows[own] = max(low, found.lows.get(own, low))

    def _read_fees(self, base: int, fees: list[int], found: _Findings) -> None:
        """If each used place adds a fee to a base that must stay at most 0, only so many can."""
        found.usable = dict.fromkeys(sorted(found.usable, key=fees.__getitem__))
        paid = accumulate(fees[slot] for slot in found.usable)
        found.most_used = min(found.most_used, sum(base + own <= 0 for own in paid))

    def _read_steps(self, expr: Expr, found: _Findings) -> None:
        """If places lower what must be at most 0 only from some load on, enough must reach it."""
        steps = self._steps(replace(expr, constant=0))
        columns = {own.column for own, _ in steps if own.column != SIZE}
        columns = columns or {own.column for own in found.lows} or {SIZE}
        if not steps or len(columns) > 1:
            return
        column, rest, gains = columns.pop(), self._empty.value(expr), []
        least, most = self._used.of_total(Total(0, column))
        for own, pieces in steps:
            low = found.lows.get(Total(own.slot, column), least)
            if own.column == column:
                pieces = within(pieces, [(low, most)])
            if paying := [part for piece in pieces if (part := piece.at_most(-1))]:
                start = paying[0].low if own.column == column else low
                gains.append((min(piece.least for piece in paying), own.slot, start))
        gains.sort()
        count = sum(own > 0 for own in accumulate((gain for gain, _, _ in gains), initial=rest))
        if count > len(gains):
            found.most_used = 0
        elif (
            count and (demand := min(start for _, _, start in gains)) > max(least, 0) and least >= 0
        ):
            slots = tuple(slot for _, slot, _ in gains[:count])
            found.covers.append(BinQuestion((column,), (demand,), slots, True))

    def _steps_of(self, expr: Expr) -> list[tuple[Total, list[Piece]]]:
        """What each used place adds, against being empty; none if that is no function of a sum."""
        steps = []
        for slot, share in (by_slot(expr) or {}).items() if expr.terms else ():
            added = self._used.simplified(share) - self._empty.value(share)
            if not (sole := self._as_function(added, Total(slot, SIZE))):
                return []
            steps.append(sole)
        return steps

    def _as_function(self, expr: Expr, default: Total) -> tuple[Total, list[Piece]] | None:
        """The one total that the expression reads, and its values where the place is used."""
        own, *others = {*expr.all_totals()} or [default]
        low, high = self._used.of_total(own)
        if others or low < 0 or not is_piecewise(expr):
            return None
        return own, Variable(low, high).pieces(expr)
