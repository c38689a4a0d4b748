"""Translation of a model's conditions into a predicate on the codes of item groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import prod
from typing import assert_never

from nppc.encoding.algebra import MAX_CASES, SumAlgebra
from nppc.encoding.groups import ItemGroup
from nppc.encoding.logic import ALWAYS, NEVER, Not, conjoin, disjoin, map_leaves, negate
from nppc.encoding.table_sums import CodeIn, Flag, Predicate, Range, TableSum, merge_ranges
from nppc.model.conditions import (
    Apart,
    AtMostZero,
    Atom,
    Condition,
    Logic,
    Member,
    Together,
    Zero,
    fold,
)
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term
from nppc.model.model import Model
from nppc.model.views import item_coefficients

_MAX_PAIRWISE_ITEMS = 3
"""Up to this many items, "at most one" is cheaper pair by pair than with a counter."""

_PREDICATE_LOGIC: Logic[Predicate] = Logic(negate, conjoin, disjoin)


class Translator:
    """Translates the conditions of a model without copies, for one list of groups."""

    def __init__(self, model: Model, groups: Sequence[ItemGroup]) -> None:
        self._algebra = SumAlgebra(model)
        self.derived = self._algebra.derived
        """The derived values that the predicates so far may read."""
        self._model = model
        self._groups = groups
        self._item_positions = {
            item: (index, position)
            for index, group in enumerate(groups)
            for position, item in enumerate(group.items)
        }
        self._term_forms: dict[Term, TableSum] = {}

    def predicate(self, condition: Condition) -> Predicate:
        """Return the condition as a predicate on the groups' codes."""
        return fold(condition, self._atom, _PREDICATE_LOGIC)

    def form(self, expr: Expr) -> TableSum:
        """Return the expression as a sum over the groups' codes."""
        coefficients = item_coefficients(self._model, expr)
        linear = self._linear_form(expr.constant, coefficients, range(len(self._groups)))
        for term, _ in expr.terms:
            if term not in self._term_forms:
                self._term_forms[term] = self._term(term)
        others = [(self._term_forms[term], coefficient) for term, coefficient in expr.terms]
        return self._algebra.sum([(linear, 1), *others]) if others else linear

    def _atom(self, atom: Atom) -> Predicate:
        match atom:
            case Zero(expr) if _splittable_maximum(expr) and _num_cases(expr) <= MAX_CASES:
                return conjoin([self._at_most_zero(expr), self._at_most_zero(-expr)])
            case Zero(expr):
                return self._algebra.between(self.form(expr), 0, 0)
            case AtMostZero(expr):
                return self._at_most_zero(expr)
            case Member(item, slot):
                return self._member(item, slot)
            case Together(items):
                slots = range(self._model.num_slots)
                return disjoin([conjoin([self._member(i, slot) for i in items]) for slot in slots])
            case Apart(items):
                return conjoin([self._at_most_one(items, slot) for slot in self._model.part_slots])
            case _:
                assert_never(atom)

    def _term(self, term: Term) -> TableSum:
        match term:
            case Quantity(item, slot):
                return self._indicator(self._member(item, slot))
            case Max(args):
                return self._algebra.maximum([self.form(arg) for arg in args])
            case Product((left, right)):
                return self._algebra.product(self.form(left), self.form(right))
            case Indicator(arg, equal):
                predicate = merge_ranges(self.predicate(Zero(arg) if equal else AtMostZero(arg)))
                return self._indicator(map_leaves(predicate, self._avoid_comparator))
            case _:
                assert_never(term)

    def _indicator(self, predicate: Predicate) -> TableSum:
        """Return the predicate as 0 or 1. On a single group it is a table, and needs no qubit."""
        leaf = predicate.arg if isinstance(predicate, Not) else predicate
        if not isinstance(leaf, CodeIn):
            return self._algebra.flag(predicate)
        codes = range(len(self._groups[leaf.group].rows))
        is_negated = predicate is not leaf
        table = [int((code in leaf.codes) != is_negated) for code in codes]
        return self._algebra.from_tables(0, {leaf.group: table}, {})

    def _avoid_comparator(self, leaf: Range | CodeIn) -> Predicate:
        """Replace an inequality by a cheaper predicate where one exists.

        A range on one group is a set of codes. A range that means "any", "all" or "none" becomes
        a test of whether the sum equals its minimum or its maximum.
        """
        if isinstance(leaf, CodeIn):
            return leaf
        form, interval = leaf.form, (leaf.low, leaf.high)
        if len(form.tables) == 1 and not form.derived:
            ((group, table),) = form.tables
            return self._code_in(group, [leaf.low <= entry <= leaf.high for entry in table])
        for extreme, other_values in (
            (form.least, (form.least + 1, form.most)),
            (form.most, (form.least, form.most - 1)),
        ):
            if interval in ((extreme, extreme), other_values):
                is_extreme = self._all_extreme(form, extreme) or Range(form, extreme, extreme)
                return is_extreme if interval == (extreme, extreme) else negate(is_extreme)
        return leaf

    def _all_extreme(self, form: TableSum, extreme: int) -> Predicate | None:
        """Return form == extreme as a conjunction over its summands, if all are single bits."""
        pick = min if extreme == form.least else max
        literals = [
            self._code_in(group, [entry == pick(table) for entry in table])
            for group, table in form.tables
            if len(table) == 2
        ]
        for index, coefficient in form.derived:
            if isinstance(value := self.derived[index], Flag):
                literals.append(
                    value.predicate if pick(0, coefficient) else negate(value.predicate)
                )
        return conjoin(literals) if len(literals) == len(form.tables) + len(form.derived) else None

    def _member(self, item: int, slot: int) -> Predicate:
        group, position = self._item_positions[item]
        return self._code_in(group, [row[position] == slot for row in self._groups[group].rows])

    def _code_in(self, group: int, allowed: Sequence[bool]) -> Predicate:
        """Return the predicate `allowed[code]` on the group's code."""
        codes = frozenset(code for code, is_allowed in enumerate(allowed) if is_allowed)
        if len(codes) == len(allowed):
            return ALWAYS
        return CodeIn(group, codes) if codes else NEVER

    def _at_most_one(self, items: tuple[int, ...], slot: int) -> Predicate:
        """Return the predicate that at most one of the items is in the slot."""
        if len(items) <= _MAX_PAIRWISE_ITEMS:
            members = [self._member(item, slot) for item in items]
            return negate(disjoin([conjoin(pair) for pair in combinations(members, 2)]))
        is_counted = [0] * self._model.num_items
        for item in items:
            is_counted[item] = 1
        groups = sorted({self._item_positions[item][0] for item in items})
        return self._algebra.between(self._linear_form(0, {slot: is_counted}, groups), 0, 1)

    def _at_most_zero(self, expr: Expr) -> Predicate:
        """Return expr <= 0. A maximum with few cases becomes an AND or an OR of comparisons."""
        if split := _splittable_maximum(expr):
            maximum, coefficient = split
            if _num_cases(expr) <= max(MAX_CASES, len(maximum.args)):
                rest = replace(expr, terms=tuple(pair for pair in expr.terms if pair != split))
                cases = [self._at_most_zero(rest + arg * coefficient) for arg in maximum.args]
                return conjoin(cases) if coefficient > 0 else disjoin(cases)
        form = self.form(expr)
        if form.most <= 0 or form.least > 0:
            return ALWAYS if form.most <= 0 else NEVER
        # Start the range at the lowest value that the register can hold. A tighter lower bound
        # would make the range two-sided, and cost a second comparison.
        return self._algebra.between(form, self._algebra.combine([(form, 1)]).least, 0)

    def _linear_form(
        self, constant: int, coefficients: Mapping[int, list[int]], groups: Iterable[int]
    ) -> TableSum:
        """Return the sum to which an item in a slot adds `coefficients[slot][item]`."""
        tables = {}
        for index in groups if coefficients else ():
            group = self._groups[index]
            tables[index] = [
                sum(
                    [
                        coefficients[slot][item]
                        for item, slot in zip(group.items, row, strict=True)
                        if slot in coefficients
                    ]
                )
                for row in group.rows
            ]
        return self._algebra.from_tables(constant, tables, {})


def _splittable_maximum(expr: Expr) -> tuple[Max, int] | None:
    """Return the first maximum and its coefficient, unless each case would repeat a costly term."""
    if any(isinstance(term, Product | Indicator) for term, _ in expr.terms):
        return None
    return next(((term, weight) for term, weight in expr.terms if isinstance(term, Max)), None)


def _num_cases(expr: Expr) -> int:
    """Return the number of cases that result from choosing one argument of every maximum."""
    return prod(sum(map(_num_cases, term.args)) for term, _ in expr.terms if isinstance(term, Max))
