"""Rewriting a model so that its conditions read totals only, and as few as can be."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import gcd
from typing import assert_never

from nppc.classical.incumbent import Budget
from nppc.classical.structure.shapes import packing
from nppc.components import components
from nppc.model.conditions import (
    FALSE,
    Apart,
    AtMostZero,
    Condition,
    ItemCondition,
    Member,
    Together,
    Zero,
    all_of,
    any_of,
    expressions,
    is_linear_equation,
)
from nppc.model.expressions import Expr, Quantity, combine, total
from nppc.model.model import Column, Constraint, Model
from nppc.model.rewriting import (
    linear_parts,
    with_expressions,
    with_item_conditions,
    with_parts,
    with_totals,
)


def on_totals(model: Model, rules: Sequence[Condition], budget: Budget) -> Model:
    """The model with `rules` as its conditions, over new columns where that helps.

    With two places, it must have no copies.
    """
    writer = _ColumnWriter(model, budget)
    rules = [with_item_conditions(rule, writer.counted) for rule in rules]
    rules = [with_expressions(rule, writer.without_quantities) for rule in rules]
    objective = model.objective
    objective = objective and replace(objective, cost=writer.without_quantities(objective.cost))
    if model.num_slots == 2:
        exprs = [expr for rule in rules for expr in expressions(rule)]
        writer.choose_axes([*exprs, objective.cost] if objective else exprs)
        rules = [with_expressions(rule, writer.on_axes) for rule in rules]
        objective = objective and replace(objective, cost=writer.on_axes(objective.cost))
    else:
        rules = [FALSE] if _overfull(model) else _with_equal_shares(model, rules)
    return replace(
        model,
        columns=tuple(writer.columns),
        constraints=tuple(map(Constraint, rules)),
        objective=objective,
    )


class _ColumnWriter:
    def __init__(self, model: Model, budget: Budget) -> None:
        self._model = model
        self._budget = budget
        self.columns = list(model.columns)
        self._index = {column.values: index for index, column in enumerate(model.columns)}
        self._axes: dict[Expr, Expr] = {}
        self._summed: dict[Expr, Expr] = {}
        self._by_parts = True

    def counted(self, rule: ItemCondition) -> Condition:
        """A condition on items, as one on how many of them each place holds."""
        match rule:
            case Member(item, slot):
                return AtMostZero(-total(slot, self._indicator([item])) + 1)
            case Together(items):
                column, slots = self._indicator(items), range(self._model.num_slots)
                return any_of(AtMostZero(-total(slot, column) + len(items)) for slot in slots)
            case Apart(items):
                column, slots = self._indicator(items), self._model.part_slots
                return all_of(AtMostZero(total(slot, column) - 1) for slot in slots)
            case _:
                assert_never(rule)

    def without_quantities(self, expr: Expr) -> Expr:
        """Each sum of quantities of one place, as the total of a column."""
        if all(term.args for term in expr.all_terms()):
            return expr
        return with_parts(expr, self._as_totals)

    def _as_totals(self, part: Expr) -> Expr:
        if part not in self._summed:
            held: dict[int, dict[int, int]] = {}
            for term, factor in part.terms:
                assert isinstance(term, Quantity)
                held.setdefault(term.slot, {})[term.item] = factor
            self._budget.spend(100 * self._model.num_items * len(held))
            items = range(self._model.num_items)
            scaled = [(Expr(0, part.totals), 1)]
            for slot, own in held.items():
                common = gcd(*own.values()) * (-1 if max(own.values()) < 0 else 1)
                column = self._column(own.get(item, 0) // common for item in items)
                scaled.append((total(slot, column), common))
            self._summed[part] = combine(scaled)
        return self._summed[part]

    def choose_axes(self, exprs: Sequence[Expr]) -> None:
        """With two places, an axis is a column or a mix of columns, whichever needs fewer."""
        mixes = [self._on_one_axis(part) for expr in exprs for part in linear_parts(expr)]
        columns = {term.column for expr in exprs for term in expr.all_totals()}
        self._by_parts = len({term for mix in mixes for term in mix.all_totals()}) <= len(columns)

    def on_axes(self, expr: Expr) -> Expr:
        if self._by_parts:
            return with_parts(expr, self._on_one_axis)
        return with_totals(expr, lambda term: self._on_one_axis(total(*term)))

    def _on_one_axis(self, part: Expr) -> Expr:
        """A sum of totals as a multiple of one total of place 1, plus a constant."""
        if part not in self._axes:
            self._budget.spend(100 * self._model.num_items * (2 + len(part.totals)))
            constant, mix = 0, [0] * self._model.num_items
            for term, factor in part.totals:
                column = self.columns[term.column]
                constant += 0 if term.slot else factor * column.total
                signed = factor if term.slot else -factor
                mix = [own + signed * value for own, value in zip(mix, column.values, strict=True)]
            common = gcd(*mix) * (-1 if next(filter(None, mix), 0) < 0 else 1)
            axis = total(1, self._column(value // common for value in mix)) if common else Expr()
            self._axes[part] = axis * common + constant
        return self._axes[part]

    def _indicator(self, items: Iterable[int]) -> int:
        self._budget.spend(100 * self._model.num_items)
        marked = set(items)
        return self._column(int(item in marked) for item in range(self._model.num_items))

    def _column(self, values: Iterable[int]) -> int:
        key = tuple(values)
        if key not in self._index:
            self._index[key] = len(self.columns)
            self.columns.append(Column("", key))
        return self._index[key]


def _overfull(model: Model) -> bool:
    """Whether every place has a capacity for some column, and together they are too small."""
    capacities: dict[int, list[int]] = {}
    for term, capacity in packing(model).capacities.items():
        capacities.setdefault(term.column, []).append(capacity)
    return any(
        len(limits) == model.num_slots and sum(limits) < model.column_sum(column)
        for column, limits in capacities.items()
    )


def _with_equal_shares(model: Model, rules: Sequence[Condition]) -> list[Condition]:
    """Where equalities tie all places' sums together, each sum is a known share: say that."""
    links: dict[int, dict[Condition, tuple[int, int]]] = {}
    for rule in rules:
        if is_linear_equation(rule) and len(rule.expr.totals) == 2:
            (a, factor), (b, other) = rule.expr.totals
            if a.column == b.column and factor == -other and not rule.expr.constant:
                links.setdefault(a.column, {})[rule] = (a.slot, b.slot)
    slots = range(model.num_slots)
    for column, pairs in links.items():
        if len(components(pairs.values())[0]) == model.num_slots:
            share, odd = divmod(model.column_sum(column), model.num_slots)
            shares = [FALSE] if odd else [Zero(total(slot, column) - share) for slot in slots]
            rules = [*(rule for rule in rules if rule not in pairs), *shares]
    return list(rules)
