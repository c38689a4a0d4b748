"""Any model as a mixed-integer linear program with the same solutions and the same optimum.

| Construct | Helpers                             | Rows                                        |
|-----------|-------------------------------------|---------------------------------------------|
| a or b    | A binary `case` for each            | Big M: a <= M (1 - case), and one is on     |
| max(a, b) | A continuous `peak`                 | It is at least each, and at most one        |
| [a <= 0]  | A binary `holds`                    | It implies the test; its opposite, the rest |
| a b       | Binary `digit`s of a, and `product` | McCormick's four for each digit times b     |

A `side` says how a form may err: 1 upwards, -1 downwards, and 0 not at all. It can always be exact.
Where an error gains nothing, half of the rows are enough: a makespan needs no binary helper.
"""

from functools import cache
from typing import assert_never

from nppc.classical.structure.ranges import Ranges
from nppc.export.mip import Mip
from nppc.export.variables import SlotVariables
from nppc.ising.bits import Linear, added, slack_weights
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
    negation,
)
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.indicators import on_quantities
from nppc.model.intervals import Interval
from nppc.model.model import Model
from nppc.model.rewriting import clauses

_NEVER_OFF = Linear()
_ONE = Linear(1)


def linearised(model: Model) -> Mip:
    return _Linearisation(model).mip


class _Linearisation:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._ranges = Ranges(model)
        self._terms: dict[tuple[Term, int], Linear] = {}
        self._total = cache(self._new_total)
        self._digits = cache(self._new_digits)
        self.mip = mip = Mip()
        names = SlotVariables(model)
        self._held = [self._add_item(item, names) for item in range(model.num_items)]
        for number, constraint in enumerate(model.constraints, 1):
            mip.begin(f"require{number}", constraint.span)
            for clause in clauses(constraint.condition):
                self._require(clause, _NEVER_OFF)
        if model.objective:
            mip.begin("goal", model.cost_span)
            mip.cost, mip.unit = self._value(model.cost, 1), model.objective.unit
            mip.cost_span = model.cost_span

    def _add_item(self, item: int, names: SlotVariables) -> list[Linear]:
        """Its quantity in each place. What is left out has no column."""
        model, mip, copies = self._model, self.mip, self._model.copies_of(item)
        mip.begin(f"item{names.item(item)}", model.span)
        own = [mip.column(names.quantity(item, p), 0, copies, True) for p in model.part_slots]
        excess = added(own) - copies
        mip.row(excess, equal=not model.choose)
        return [excess * -1] * model.choose + own

    def _require(self, condition: Condition, off: Linear) -> None:
        """The condition holds where `off` is 0. It is a whole number, and never negative."""
        match condition:
            case And(args):
                for arg in args:
                    self._require(arg, off)
            case Or(args):
                for arg, own in zip(args, self._one_on(len(args), off), strict=True):
                    self._require(arg, own)
            case AtMostZero(expr):
                self._at_most_zero(self._value(expr, 1), off)
            case Zero(expr) if expr.is_linear:
                self._zero(self._value(expr, 0), off)
            case Zero(expr):
                self._require(And((AtMostZero(expr), AtMostZero(-expr))), off)
            case Together((first, *others)):
                for item in others:
                    for slot in self._model.part_slots:
                        self._zero(self._held[item][slot] - self._held[first][slot], off)
            case Member() | Together() | Apart():
                self._require(on_quantities(self._model, condition), off)
            case Not(arg):
                self._require(self._denial(arg), off)
            case _:
                assert_never(condition)

    def _denial(self, condition: Condition) -> Condition:
        if isinstance(condition, Zero):
            return Or((AtMostZero(condition.expr + 1), AtMostZero(-condition.expr + 1)))
        if isinstance(condition, Member | Together | Apart):
            condition = on_quantities(self._model, condition)
        return negation(condition)

    def _one_on(self, count: int, off: Linear) -> list[Linear]:
        """As many forms like `off`, of which one is 0 where `off` is."""
        if not count:
            self._at_most_zero(_ONE, off)
            return []
        cases = [self.mip.helper("case") for _ in range(count - 1)]
        return [*(_ONE - case for case in cases), added([off, *cases])]

    def _at_most_zero(self, form: Linear, off: Linear) -> None:
        self.mip.row(form - off * max(0, self.mip.bounds(form)[1]))

    def _zero(self, form: Linear, off: Linear) -> None:
        if off == _NEVER_OFF:
            self.mip.row(form, equal=True)
        else:
            self._at_most_zero(form, off)
            self._at_most_zero(form * -1, off)

    def _value(self, expr: Expr, side: int) -> Linear:
        totals = [self._total(term) * factor for term, factor in expr.totals]
        terms = [self._term(term, side if f > 0 else -side) * f for term, f in expr.terms]
        return added([*totals, *terms]) + expr.constant

    def _new_total(self, term: Total) -> Linear:
        values = self._model.columns[term.column].values
        return added(own[term.slot] * v for own, v in zip(self._held, values, strict=True))

    def _term(self, term: Term, side: int) -> Linear:
        if (term, 0) in self._terms:
            return self._terms[term, 0]
        if (term, side) not in self._terms:
            self._terms[term, side] = self._new_term(term, side)
        return self._terms[term, side]

    def _new_term(self, term: Term, side: int) -> Linear:
        low, high = self._ranges.of_term(term)
        if low == high:
            return Linear(low)
        match term:
            case Quantity(item, slot):
                return self._held[item][slot]
            case Max(args):
                peak = self.mip.helper("peak", low, high, integer=False)
                if side >= 0:
                    for arg in args:
                        self.mip.row(self._value(arg, 1) - peak)
                if side <= 0:
                    for arg, off in zip(args, self._one_on(len(args), _NEVER_OFF), strict=True):
                        self._at_most_zero(peak - self._value(arg, -1), off)
                return peak
            case Indicator(arg, equal):
                holds, test = self.mip.helper("holds"), Zero(arg) if equal else AtMostZero(arg)
                if side >= 0:
                    self._require(Not(test), holds)
                if side <= 0:
                    self._require(test, _ONE - holds)
                return holds
            case Product(args):
                narrow, wide = sorted(args, key=self._width)
                form, ends = self._value(wide, 0), self._ranges.of(wide)
                pieces = (self._times(d, form, ends, side) * w for d, w in self._digits(narrow))
                return added([form * self._ranges.of(narrow)[0], *pieces])
            case _:
                assert_never(term)

    def _width(self, expr: Expr) -> int:
        low, high = self._ranges.of(expr)
        return high - low

    def _new_digits(self, expr: Expr) -> list[tuple[Linear, int]]:
        """Forms that are 0 or 1, and weights with which they add up to `expr` less its least."""
        above = self._value(expr, 0) - self._ranges.of(expr)[0]
        if self._width(expr) == 1:
            return [(above, 1)]
        digits = [(self.mip.helper("digit"), w) for w in slack_weights(self._width(expr))]
        self.mip.row(above - added(digit * weight for digit, weight in digits), equal=True)
        return digits

    def _times(self, bit: Linear, form: Linear, ends: Interval, side: int) -> Linear:
        low, high = ends
        both = self.mip.helper("product", min(0, low), max(0, high), integer=False)
        if side >= 0:
            self.mip.row(bit * low - both)
            self.mip.row(form - (_ONE - bit) * high - both)
        if side <= 0:
            self.mip.row(both - bit * high)
            self.mip.row(both - form + (_ONE - bit) * low)
        return both
