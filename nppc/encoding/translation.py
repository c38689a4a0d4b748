"""From conditions on items and parts to tests on the codes of groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import prod
from typing import assert_never

from nppc.encoding.algebra import MAX_CASES, SumAlgebra
from nppc.encoding.groups import ItemGroup
from nppc.encoding.logic import ALWAYS, NEVER, Neg, every, neg, some, substituted
from nppc.encoding.table_sums import Code, Flag, Range, TableSum, Test, simplified
from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term
from nppc.model.model import Model

_MOST_PAIRED = 3


class Translator:
    """Translates the conditions of a model without copies, for one list of groups."""

    def __init__(self, model: Model, groups: Sequence[ItemGroup]) -> None:
        self._algebra = SumAlgebra(model)
        self.derived = self._algebra.derived
        """The derived values that the tests so far may read."""
        self._model = model
        self._groups = groups
        self._where = {i: (u, k) for u, own in enumerate(groups) for k, i in enumerate(own.items)}
        self._terms: dict[Term, TableSum] = {}

    def test(self, condition: Condition) -> Test:
        match condition:
            case Zero(expr) if _first_maximum(expr) and _cases(expr) <= MAX_CASES:
                return every([self._at_most_zero(expr), self._at_most_zero(-expr)])
            case Zero(expr):
                return self._algebra.between(self.form(expr), 0, 0)
            case AtMostZero(expr):
                return self._at_most_zero(expr)
            case Member(item, slot):
                return self._member(item, slot)
            case Together(items):
                slots = range(self._model.num_slots)
                return some([every([self._member(i, slot) for i in items]) for slot in slots])
            case Apart(items):
                return every([self._at_most_one(items, p) for p in self._model.part_slots])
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
        for (slot, column), factor in expr.totals:
            values = self._model.columns[column].values
            earlier = shares.get(slot) or [0] * len(values)
            shares[slot] = [s + factor * v for s, v in zip(earlier, values, strict=True)]
        linear = self._tabled(expr.constant, shares, range(len(self._groups)))
        for term, _ in expr.terms:
            if term not in self._terms:
                self._terms[term] = self._term(term)
        others = [(self._terms[term], factor) for term, factor in expr.terms]
        return self._algebra.sum([(linear, 1), *others]) if others else linear

    def _term(self, term: Term) -> TableSum:
        match term:
            case Quantity(item, slot):
                return self._flag(self._member(item, slot))
            case Max(args):
                return self._algebra.maximum([self.form(arg) for arg in args])
            case Product((left, right)):
                return self._algebra.product(self.form(left), self.form(right))
            case Indicator(arg, equal):
                test = self.test(Zero(arg) if equal else AtMostZero(arg))
                return self._flag(substituted(simplified(test), self._without_sign))
            case _:
                assert_never(term)

    def _flag(self, test: Test) -> TableSum:
        """A test on one group is a table, and needs no qubit."""
        code = test.arg if isinstance(test, Neg) else test
        if not isinstance(code, Code):
            return self._algebra.flag(test)
        codes = range(len(self._groups[code.group].rows))
        table = [int((own in code.codes) == (test is code)) for own in codes]
        return self._algebra.made(0, {code.group: table}, {})

    def _without_sign(self, leaf: Range | Code) -> Test:
        """A cheaper test than an inequality's, for "any", "all" and "none"."""
        if isinstance(leaf, Code):
            return leaf
        form, ends = leaf.form, (leaf.low, leaf.high)
        if len(form.tables) == 1 and not form.derived:
            ((group, table),) = form.tables
            return self._code(group, [leaf.low <= entry <= leaf.high for entry in table])
        for end, others in (
            (form.least, (form.least + 1, form.most)),
            (form.most, (form.least, form.most - 1)),
        ):
            if ends in ((end, end), others):
                there = self._at_end(form, end) or Range(form, end, end)
                return there if ends == (end, end) else neg(there)
        return leaf

    def _at_end(self, form: TableSum, end: int) -> Test | None:
        """That each term is at its own end, where all terms are single bits."""
        pick = min if end == form.least else max
        tests = [
            self._code(u, [e == pick(own) for e in own]) for u, own in form.tables if len(own) == 2
        ]
        for number, factor in form.derived:
            if isinstance(value := self.derived[number], Flag):
                tests.append(value.test if pick(0, factor) else neg(value.test))
        return every(tests) if len(tests) == len(form.tables) + len(form.derived) else None

    def _member(self, item: int, slot: int) -> Test:
        group, position = self._where[item]
        return self._code(group, [row[position] == slot for row in self._groups[group].rows])

    def _code(self, group: int, allowed: Sequence[bool]) -> Test:
        codes = frozenset(code for code, is_allowed in enumerate(allowed) if is_allowed)
        return ALWAYS if len(codes) == len(allowed) else Code(group, codes) if codes else NEVER

    def _at_most_one(self, items: tuple[int, ...], slot: int) -> Test:
        if len(items) <= _MOST_PAIRED:
            members = [self._member(item, slot) for item in items]
            return neg(some([every(pair) for pair in combinations(members, 2)]))
        ones = [0] * self._model.num_items
        for item in items:
            ones[item] = 1
        groups = sorted({self._where[item][0] for item in items})
        return self._algebra.between(self._tabled(0, {slot: ones}, groups), 0, 1)

    def _at_most_zero(self, expr: Expr) -> Test:
        if first := _first_maximum(expr):
            peak, factor = first
            if _cases(expr) <= max(MAX_CASES, len(peak.args)):
                rest = replace(expr, terms=tuple(pair for pair in expr.terms if pair != first))
                cases = [self._at_most_zero(rest + arg * factor) for arg in peak.args]
                return every(cases) if factor > 0 else some(cases)
        form = self.form(expr)
        if form.most <= 0 or form.least > 0:
            return ALWAYS if form.most <= 0 else NEVER
        # A lower end that the register could pass would cost a second comparison.
        return self._algebra.between(form, self._algebra.combined([(form, 1)]).least, 0)

    def _tabled(
        self, constant: int, shares: Mapping[int, list[int]], groups: Iterable[int]
    ) -> TableSum:
        """The form in which item i adds `shares[slot][i]`."""
        tables = {}
        for number in groups if shares else ():
            group = self._groups[number]
            tables[number] = [
                sum([shares[p][i] for i, p in zip(group.items, row, strict=True) if p in shares])
                for row in group.rows
            ]
        return self._algebra.made(constant, tables, {})


def _first_maximum(expr: Expr) -> tuple[Max, int] | None:
    """One to split into cases. None also where each case would repeat a product or a flag."""
    if any(isinstance(term, Product | Indicator) for term, _ in expr.terms):
        return None
    return next(((term, factor) for term, factor in expr.terms if isinstance(term, Max)), None)


def _cases(expr: Expr) -> int:
    """How many expressions `expr` can be, as its maxima fall."""
    return prod(sum(map(_cases, term.args)) for term, _ in expr.terms if isinstance(term, Max))
