"""From conditions on items and parts to tests on the codes of groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import gcd, prod
from typing import assert_never

from nppc.encoding.groups import ItemGroup
from nppc.encoding.logic import ALWAYS, NEVER, every, neg, some
from nppc.encoding.table_sums import Code, TableSum, Test, within
from nppc.errors import LimitError
from nppc.limits import MAX_ORACLE_SIZE
from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Max
from nppc.model.model import Model

_MOST_CASES = 36
"""Up to this many linear cases, a comparison of maxima is cheaper case by case than by ramps."""
_MOST_PAIRED = 3


def too_large(model: Model, what: str) -> LimitError:
    return LimitError(
        f"the problem is too large for an oracle: {what}",
        model.span,
        "try a classical strategy, as in `--solve exact`",
    )


class Translator:
    """Translates conditions for one list of groups, gathering the ramps that they need."""

    def __init__(self, model: Model, groups: Sequence[ItemGroup]) -> None:
        self.ramps: list[TableSum] = []
        self._model = model
        self._groups = groups
        self._where = {
            i: (u, k) for u, group in enumerate(groups) for k, i in enumerate(group.items)
        }
        self._maxima: dict[Max, TableSum] = {}
        self._entries = 0

    def test(self, condition: Condition) -> Test:
        match condition:
            case Zero(expr) if expr.maxima and _cases(expr) <= _MOST_CASES:
                return every([self._at_most_zero(expr), self._at_most_zero(-expr)])
            case Zero(expr):
                return self._range(self.form(expr), 0, 0)
            case AtMostZero(expr):
                return self._at_most_zero(expr)
            case Member(item, place):
                return self._member(item, place)
            case Together(items):
                places = range(self._model.num_places)
                return some([every([self._member(i, place) for i in items]) for place in places])
            case Apart(items):
                return every([self._at_most_one(items, p) for p in self._model.named_places])
            case Not(arg):
                return neg(self.test(arg))
            case And(args):
                return every([self.test(arg) for arg in args])
            case Or(args):
                return some([self.test(arg) for arg in args])
            case _:
                assert_never(condition)

    def form(self, expr: Expr) -> TableSum:
        shares: dict[int, list[int]] = {}
        for (place, column), factor in expr.totals:
            values = self._model.columns[column].values
            earlier = shares.get(place) or [0] * len(values)
            shares[place] = [s + factor * v for s, v in zip(earlier, values, strict=True)]
        linear = self._tabled(expr.constant, shares, range(len(self._groups)))
        if not expr.maxima:
            return linear
        return self._sum([(linear, 1), *((self._max(peak), f) for peak, f in expr.maxima)])

    def _member(self, item: int, place: int) -> Test:
        group, position = self._where[item]
        rows = self._groups[group].rows
        codes = frozenset(code for code, row in enumerate(rows) if row[position] == place)
        return ALWAYS if len(codes) == len(rows) else Code(group, codes) if codes else NEVER

    def _at_most_one(self, items: tuple[int, ...], place: int) -> Test:
        if len(items) <= _MOST_PAIRED:
            members = [self._member(item, place) for item in items]
            return neg(some([every(pair) for pair in combinations(members, 2)]))
        ones = [0] * self._model.num_items
        for item in items:
            ones[item] = 1
        groups = sorted({self._where[item][0] for item in items})
        return self._range(self._tabled(0, {place: ones}, groups), 0, 1)

    def _at_most_zero(self, expr: Expr) -> Test:
        if expr.maxima:
            peak, factor = expr.maxima[0]
            if _cases(expr) <= max(_MOST_CASES, len(peak.args)):
                rest = replace(expr, terms=expr.terms[1:])
                cases = [self._at_most_zero(rest + arg * factor) for arg in peak.args]
                return every(cases) if factor > 0 else some(cases)
        form = self.form(expr)
        if form.most <= 0 or form.least > 0:
            return ALWAYS if form.most <= 0 else NEVER
        # A lower end that the register could pass would cost a second comparison.
        return self._range(form, self._sum_of_terms([(form, 1)]).least, 0)

    def _range(self, form: TableSum, low: int, high: int) -> Test:
        numbers = [entry for _, table in form.tables for entry in table if entry]
        numbers += [factor for _, factor in form.ramps]
        low, high = low - form.constant, high - form.constant
        if not numbers:
            return ALWAYS if low <= 0 <= high else NEVER
        common = gcd(*numbers)
        if numbers[0] < 0:
            low, high = -high, -low
        step = common if numbers[0] > 0 else -common
        direction = self._made(
            0,
            {group: [entry // step for entry in table] for group, table in form.tables},
            {ramp: factor // step for ramp, factor in form.ramps},
        )
        return within(direction, -(-low // common), high // common)

    def _max(self, peak: Max) -> TableSum:
        """max(a, b) = a + max(0, b - a)."""
        if peak not in self._maxima:
            best, *others = map(self.form, peak.args)
            for other in others:
                gap = self._sum([(other, 1), (best, -1)])
                if gap.least >= 0:
                    best = other
                elif gap.most > 0:
                    self.ramps.append(gap)
                    ramp = self._made(0, {}, {len(self.ramps) - 1: 1})
                    least, most = max(best.least, other.least), max(best.most, other.most)
                    best = replace(self._sum([(best, 1), (ramp, 1)]), least=least, most=most)
            self._maxima[peak] = best
        return self._maxima[peak]

    def _tabled(
        self, constant: int, shares: Mapping[int, list[int]], groups: Iterable[int]
    ) -> TableSum:
        """The form in which item i adds `shares[place][i]`."""
        tables = {}
        for number in groups if shares else ():
            group = self._groups[number]
            table = [
                sum([shares[p][i] for i, p in zip(group.items, row, strict=True) if p in shares])
                for row in group.rows
            ]
            constant += table[0]
            tables[number] = [entry - table[0] for entry in table]
        return self._made(constant, tables, {})

    def _sum(self, scaled: Sequence[tuple[TableSum, int]]) -> TableSum:
        total = self._sum_of_terms(scaled)
        ends = [sorted((form.least * factor, form.most * factor)) for form, factor in scaled]
        least, most = (sum(side) for side in zip(*ends, strict=True))
        return replace(total, least=max(total.least, least), most=min(total.most, most))

    def _sum_of_terms(self, scaled: Sequence[tuple[TableSum, int]]) -> TableSum:
        """The sum, bounded by its terms alone."""
        tables: dict[int, list[int]] = {}
        ramps: dict[int, int] = {}
        for form, factor in scaled:
            for group, table in form.tables:
                earlier = tables.get(group) or [0] * len(table)
                tables[group] = [
                    e + factor * entry for e, entry in zip(earlier, table, strict=True)
                ]
            for ramp, weight in form.ramps:
                ramps[ramp] = ramps.get(ramp, 0) + factor * weight
        return self._made(sum(form.constant * factor for form, factor in scaled), tables, ramps)

    def _made(
        self, constant: int, tables: Mapping[int, list[int]], ramps: dict[int, int]
    ) -> TableSum:
        self._entries += sum(map(len, tables.values())) + len(ramps)
        if self._entries > MAX_ORACLE_SIZE:
            raise too_large(self._model, f"its sums have over {MAX_ORACLE_SIZE:,} terms")
        spans = [*tables.values(), *([0, f * self.ramps[ramp].most] for ramp, f in ramps.items())]
        return TableSum(
            constant,
            tuple((group, tuple(table)) for group, table in sorted(tables.items()) if any(table)),
            tuple(sorted(pair for pair in ramps.items() if pair[1])),
            constant + sum(map(min, spans)),
            constant + sum(map(max, spans)),
        )


def _cases(expr: Expr) -> int:
    """How many linear expressions `expr` can be, as its maxima fall."""
    return prod(sum(map(_cases, peak.args)) for peak, _ in expr.maxima)
