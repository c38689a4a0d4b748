"""The translation of a model's constraints into clauses on linear forms.

Several shapes of constraint have special cases, which need fewer slack qubits than the general
translation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import assert_never

from nppc.ising.bits import TooLarge
from nppc.ising.clauses import ALWAYS, NEVER, Clause, all_of, any_of, within
from nppc.ising.quadratization import Quadratizer, is_piecewise, maxima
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
from nppc.model.linear import Linear, linear_sum
from nppc.model.views import totals_read

_MAX_TERMS = 1_000_000
"""The limit on the terms of all linear cases into which a model's maxima are expanded."""
_TERMS_PER_CASE = 100
"""The overhead of one case, counted in terms."""
_MAX_PAIR_TABLE_SLOTS = 8
"""With more slots, logic on two items is not tabulated."""


class ClauseTranslator:
    """Translates the constraints of one model into clauses."""

    def __init__(self, quadratizer: Quadratizer) -> None:
        self._quadratizer = quadratizer
        self._bits = bits = quadratizer.bits
        self._span = bits.model.cost_span
        self._num_terms = 0

    def constraints(self) -> Iterator[Clause]:
        """Yield one clause for each constraint of the model."""
        for constraint in self._bits.model.constraints:
            self._span = constraint.span
            yield self.clause(constraint.condition)

    def clause(self, condition: Condition) -> Clause:
        """Return a clause for the condition. It is equivalent, given the auxiliary definitions."""
        bits = self._bits
        if _compares_items(condition) and (pair_clause := self._forbidden_pairs(condition)):
            return pair_clause
        match condition:
            case Zero(expr) if expr.terms and not is_piecewise(expr):
                return self._equation(expr)
            case Zero(expr):
                return all_of(bits, [self.at_most(expr, Linear()), self.at_most(-expr, Linear())])
            case AtMostZero(expr):
                return self._without_slack(expr) or self.at_most(expr, Linear())
            case Member(item, slot):
                return self._count_in_slot([item], slot, 1, 1)
            case Together(items):
                first, *others = items
                pairs = product(others, range(1, bits.model.num_slots))
                gaps = (
                    bits.in_slot(item, slot) - bits.in_slot(first, slot) for item, slot in pairs
                )
                return all_of(bits, (within(bits, gap, 0, 0) for gap in gaps))
            case Apart(items):
                if not bits.model.choose and len(items) > bits.model.num_slots:
                    return NEVER
                return all_of(
                    bits, (self._count_in_slot(items, slot, 0, 1) for slot in bits.model.part_slots)
                )
            case And(args):
                return all_of(bits, map(self.clause, args))
            case Or(args):
                return self._forbidden_pairs(condition) or any_of(bits, map(self.clause, args))
            case Not(arg):
                return self._negated_clause(arg)
            case _:
                assert_never(condition)

    def at_most(self, expr: Expr, limit: Linear) -> Clause:
        """Return a clause for `expr <= limit`. Raise `TooLarge` if it has too many linear cases."""
        self._num_terms += _count_cases(expr) * (_TERMS_PER_CASE + self._bits.num_item_bits)
        if self._num_terms > _MAX_TERMS:
            reason = "with this statement, its comparisons have too many linear cases"
            raise TooLarge(reason, self._span)
        return self._expand_maxima(expr, limit)

    def _expand_maxima(self, expr: Expr, limit: Linear) -> Clause:
        """Return `expr <= limit` with its maxima expanded into cases.

        A maximum with a positive coefficient must meet the limit for all of its arguments, and one
        with a negative coefficient for at least one.
        """
        if not (top_maxima := maxima(expr)):
            return within(self._bits, self._quadratizer.linear(expr, 1) - limit, None, 0)
        maximum, coefficient = top_maxima[0]
        rest = replace(expr, terms=tuple(pair for pair in expr.terms if pair[0] is not maximum))
        cases = (self._expand_maxima(rest + arg * coefficient, limit) for arg in maximum.args)
        return all_of(self._bits, cases) if coefficient > 0 else any_of(self._bits, cases)

    def _equation(self, expr: Expr) -> Clause:
        """Return a clause for `expr == 0`. If `expr` has a fixed sign, one inequality suffices."""
        least, most = self._quadratizer.bounds.of(expr)
        if least < 0 < most:
            return within(self._bits, self._quadratizer.linear(expr, 0), 0, 0)
        return self.clause(AtMostZero(expr if least >= 0 else -expr))

    def _without_slack(self, expr: Expr) -> Clause | None:
        """Return a clause for `expr <= 0` that is cheaper than one inequality, or else None."""
        if expr.is_linear:
            return self._binary_upper_bound(self._bits.linear(expr)) if not expr.totals else None
        if is_piecewise(expr):
            return None
        least, most = self._quadratizer.bounds.of(expr)
        if least > 0 or most <= 0:
            return NEVER if least > 0 else ALWAYS
        summands = [Expr(terms=(pair,)) for pair in expr.terms if pair[0].args]
        rest = expr - combine((summand, 1) for summand in summands)
        summands += [] if rest.is_constant else [rest]
        if least < 0 or len(summands) < 2:
            return None
        # The lower bounds sum to 0, so each summand must equal its own lower bound.
        lowest = (
            AtMostZero(summand - self._quadratizer.bounds.of(summand)[0]) for summand in summands
        )
        return all_of(self._bits, map(self.clause, lowest))

    def _binary_upper_bound(self, form: Linear) -> Clause | None:
        """Return a clause for `x <= c`, if `form` is x - c for a binary number x, or else None.

        x > c if and only if, for some bit where c has a 0, x has a 1 there and wherever c has a 1
        above it. The clause forbids each such set of bits. It is used only if it saves slack.
        """
        bits, bound, width = self._bits, -form.constant, len(form.terms)
        if [coefficient for _, coefficient in form.terms] != [1 << k for k in range(width)]:
            return None
        if not 0 < bound < 1 << width:
            return None
        digits = [Linear(0, ((bit, 1),)) for bit, _ in form.terms]
        ones = [k for k in range(width) if bound >> k & 1]
        covers = [[k, *(j for j in ones if j > k)] for k in range(width) if k not in ones]
        slack = sum(max(0, (len(cover) - 1).bit_length() - 1) for cover in covers)
        if slack >= bound.bit_length() - 1:
            return None
        sums = ((linear_sum(digits[k] for k in cover), len(cover)) for cover in covers)
        return all_of(bits, (within(bits, total, 0, size - 1) for total, size in sums))

    def _negated_clause(self, condition: Condition) -> Clause:
        """Return a clause for the negation of the condition."""
        bits, slots = self._bits, self._bits.model.num_slots
        match condition:
            case Zero(expr):
                return any_of(bits, (self.at_most(e, Linear(-1)) for e in (expr, -expr)))
            case Member(item, slot):
                return self._count_in_slot([item], slot, 0, 0)
            case Together(items):
                return all_of(
                    bits,
                    (self._count_in_slot(items, slot, 0, len(items) - 1) for slot in range(slots)),
                )
            case Apart(items) if len(items) == 2 and not bits.model.choose:
                return self.clause(Together(items))
            case Apart(items) if not bits.model.choose and len(items) > slots:
                return ALWAYS
            case Apart(items):
                return any_of(
                    bits,
                    (self._count_in_slot(items, slot, 2, None) for slot in bits.model.part_slots),
                )
            case AtMostZero() | Not() | And() | Or():
                return self.clause(negation(condition))
            case _:
                assert_never(condition)

    def _count_in_slot(self, items: Sequence[int], slot: int, low: int, high: int | None) -> Clause:
        """Return the clause "between `low` and `high` of the items are in the slot"."""
        return within(self._bits, linear_sum(self._bits.in_slot(i, slot) for i in items), low, high)

    def _forbidden_pairs(self, condition: Condition) -> Clause | None:
        """Return a clause that forbids each pair of slots that violates a two-item condition.

        The clause needs no auxiliary bit. Return None for any other condition.
        """
        if totals_read(condition):
            return None
        bits, model, named = self._bits, self._bits.model, items_in(condition)
        if len(named) != 2 or model.num_slots > _MAX_PAIR_TABLE_SLOTS:
            return None
        first, second = sorted(named)
        slots, forbidden = [0] * model.num_items, []
        for slots[first], slots[second] in product(range(model.num_slots), repeat=2):
            if not Evaluation(model, slots).holds(condition):
                both = bits.in_slot(first, slots[first]) + bits.in_slot(second, slots[second])
                forbidden.append(within(bits, both, 0, 1))
        return all_of(bits, forbidden)


def _count_cases(expr: Expr) -> int:
    """Return the number of linear cases that result from expanding all maxima."""
    return prod(sum(map(_count_cases, maximum.args)) for maximum, _ in maxima(expr))


def _compares_items(condition: Condition) -> bool:
    """Return whether the condition is a comparison, or a negation, on single items' quantities."""
    if not isinstance(condition, Zero | AtMostZero | Not):
        return False
    return any(expr.terms and not expr.totals for expr in expressions(condition))
