"""A model's conditions as clauses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import assert_never

from nppc.ising.bits import Linear, TooLarge, added
from nppc.ising.clauses import ALWAYS, NEVER, Clause, every, some, within
from nppc.ising.lifting import Lifting, is_piecewise, maxima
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
    expressions,
    items_in,
    negation,
)
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, combine
from nppc.model.rewriting import totals_read

_MAX_TERMS = 1_000_000
"""Of all the linear cases into which a model's comparisons are multiplied out."""
_TERMS_PER_CASE = 100
"""What a case is counted as, besides its own terms."""
_MOST_PAIRED_PLACES = 8


class ClauseTranslator:
    """Turns the conditions of one model into clauses."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting = lifting
        self._bits = bits = lifting.bits
        self._span = bits.model.cost_span
        self._terms = 0

    def constraints(self) -> Iterator[Clause]:
        for constraint in self._bits.model.constraints:
            self._span = constraint.span
            yield self.clause(constraint.condition)

    def clause(self, condition: Condition) -> Clause:
        bits = self._bits
        if _compares_items(condition) and (found := self._on_two_items(condition)):
            return found
        match condition:
            case Zero(expr) if expr.terms and not is_piecewise(expr):
                return self._equation(expr)
            case Zero(expr):
                return every(bits, [self.at_most(expr, Linear()), self.at_most(-expr, Linear())])
            case AtMostZero(expr):
                return self._without_slack(expr) or self.at_most(expr, Linear())
            case Member(item, slot):
                return self._crowd([item], slot, 1, 1)
            case Together(items):
                first, *others = items
                pairs = product(others, range(1, bits.model.num_slots))
                gaps = (bits.placed(item, p) - bits.placed(first, p) for item, p in pairs)
                return every(bits, (within(bits, gap, 0, 0) for gap in gaps))
            case Apart(items):
                if not bits.model.choose and len(items) > bits.model.num_slots:
                    return NEVER
                return every(bits, (self._crowd(items, p, 0, 1) for p in bits.model.part_slots))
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
        if not (peaks := maxima(expr)):
            return within(self._bits, self._lifting.linear(expr, 1) - limit, None, 0)
        peak, factor = peaks[0]
        rest = replace(expr, terms=tuple(pair for pair in expr.terms if pair[0] is not peak))
        cases = (self._cases(rest + arg * factor, limit) for arg in peak.args)
        return every(self._bits, cases) if factor > 0 else some(self._bits, cases)

    def _equation(self, expr: Expr) -> Clause:
        least, most = self._lifting.bounds(expr)
        if least < 0 < most:
            return within(self._bits, self._lifting.linear(expr, 0), 0, 0)
        return self.clause(AtMostZero(expr if least >= 0 else -expr))

    def _without_slack(self, expr: Expr) -> Clause | None:
        """`expr <= 0`, where its bounds or its shape say it more cheaply than one inequality."""
        if expr.is_linear:
            return self._below_in_binary(self._bits.linear(expr)) if not expr.totals else None
        if is_piecewise(expr):
            return None
        least, most = self._lifting.bounds(expr)
        if least > 0 or most <= 0:
            return NEVER if least > 0 else ALWAYS
        summands = [Expr(terms=(pair,)) for pair in expr.terms if pair[0].args]
        rest = expr - combine((each, 1) for each in summands)
        summands += [] if rest.is_constant else [rest]
        if least < 0 or len(summands) < 2:
            return None
        lowest = (AtMostZero(each - self._lifting.bounds(each)[0]) for each in summands)
        return every(self._bits, map(self.clause, lowest))

    def _below_in_binary(self, form: Linear) -> Clause | None:
        """A binary number is at most c unless it has a 1 where c has a 0, and c's 1s above that."""
        bits, most, width = self._bits, -form.constant, len(form.terms)
        if [factor for _, factor in form.terms] != [1 << k for k in range(width)]:
            return None
        if not 0 < most < 1 << width:
            return None
        digits = [Linear(0, ((bit, 1),)) for bit, _ in form.terms]
        ones = [k for k in range(width) if most >> k & 1]
        covers = [[k, *(j for j in ones if j > k)] for k in range(width) if k not in ones]
        slack = sum(max(0, (len(cover) - 1).bit_length() - 1) for cover in covers)
        if slack >= most.bit_length() - 1:
            return None
        sums = ((added(digits[k] for k in cover), len(cover)) for cover in covers)
        return every(bits, (within(bits, total, 0, size - 1) for total, size in sums))

    def _denial(self, condition: Condition) -> Clause:
        bits, slots = self._bits, self._bits.model.num_slots
        match condition:
            case Zero(expr):
                return some(bits, (self.at_most(side, Linear(-1)) for side in (expr, -expr)))
            case Member(item, slot):
                return self._crowd([item], slot, 0, 0)
            case Together(items):
                return every(bits, (self._crowd(items, p, 0, len(items) - 1) for p in range(slots)))
            case Apart(items) if len(items) == 2 and not bits.model.choose:
                return self.clause(Together(items))
            case Apart(items) if not bits.model.choose and len(items) > slots:
                return ALWAYS
            case Apart(items):
                return some(bits, (self._crowd(items, p, 2, None) for p in bits.model.part_slots))
            case AtMostZero() | Not() | And() | Or():
                return self.clause(negation(condition))
            case _:
                assert_never(condition)

    def _crowd(self, items: Sequence[int], slot: int, low: int, high: int | None) -> Clause:
        """From `low` to `high` of the items are in the place."""
        return within(self._bits, added(self._bits.placed(i, slot) for i in items), low, high)

    def _on_two_items(self, condition: Condition) -> Clause | None:
        """Logic on two items as the pairs of places that it forbids, which need no helper bit."""
        if totals_read(condition):
            return None
        bits, model, named = self._bits, self._bits.model, items_in(condition)
        if len(named) != 2 or model.num_slots > _MOST_PAIRED_PLACES:
            return None
        first, second = sorted(named)
        slots, forbidden = [0] * model.num_items, []
        for slots[first], slots[second] in product(range(model.num_slots), repeat=2):
            if not Evaluation(model, slots).holds(condition):
                both = bits.placed(first, slots[first]) + bits.placed(second, slots[second])
                forbidden.append(within(bits, both, 0, 1))
        return every(bits, forbidden)


def _count_cases(expr: Expr) -> int:
    return prod(sum(map(_count_cases, peak.args)) for peak, _ in maxima(expr))


def _compares_items(condition: Condition) -> bool:
    """Whether it is one comparison, or the denial of one, that speaks of single items alone."""
    if not isinstance(condition, Zero | AtMostZero | Not):
        return False
    return any(expr.terms and not expr.totals for expr in expressions(condition))
