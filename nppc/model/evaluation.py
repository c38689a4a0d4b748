"""Exact evaluation of one assignment: the definition of what a model means."""

from collections.abc import Mapping
from functools import cached_property
from typing import assert_never

from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Assignment, Model


class Evaluation:
    """The values of expressions and conditions under one assignment."""

    def __init__(self, model: Model, assignment: Assignment) -> None:
        self._model = model
        self._assignment = assignment
        self._totals: dict[int, list[int]] = {}

    @property
    def is_solution(self) -> bool:
        return self.holds(self._model.condition)

    @property
    def cost(self) -> int:
        """The objective's cost; 0 where there is no objective."""
        return self.value(self._model.cost)

    def total(self, term: Total) -> int:
        if term.column not in self._totals:
            sums = [0] * self._model.num_slots
            values = self._model.columns[term.column].values
            if self._model.has_copies:
                for held, value in zip(self._held, values, strict=True):
                    for slot, number in held.items():
                        sums[slot] += value * number
            else:
                for slot, value in zip(self._assignment, values, strict=True):
                    sums[slot] += value
            self._totals[term.column] = sums
        return self._totals[term.column][term.slot]

    def value(self, expr: Expr) -> int:
        linear = sum(factor * self.total(term) for term, factor in expr.totals)
        return expr.constant + linear + sum(factor * self._term(t) for t, factor in expr.terms)

    def _term(self, term: Term) -> int:
        match term:
            case Quantity(item, slot) if self._model.has_copies:
                return self._held[item].get(slot, 0)
            case Quantity(item, slot):
                return int(self._assignment[item] == slot)
            case Max(args):
                return max(map(self.value, args))
            case Product((left, right)):
                first = self.value(left)
                return first and first * self.value(right)
            case Indicator(arg, equal):
                return int(self.value(arg) == 0 if equal else self.value(arg) <= 0)
            case _:
                assert_never(term)

    @cached_property
    def _held(self) -> list[dict[int, int]]:
        return [self._model.quantities(item, code) for item, code in enumerate(self._assignment)]

    def holds(self, condition: Condition) -> bool:
        match condition:
            case Zero(expr):
                return self.value(expr) == 0
            case AtMostZero(expr):
                return self.value(expr) <= 0
            case Member(item, slot):
                return self._assignment[item] == slot
            case Together(items):
                return len({self._assignment[item] for item in items}) == 1
            case Apart(items):
                slots = [self._assignment[item] for item in items]
                named = [slot for slot in slots if slot in self._model.part_slots]
                return len(named) == len(set(named))
            case Not(arg):
                return not self.holds(arg)
            case And(args):
                return all(map(self.holds, args))
            case Or(args):
                return any(map(self.holds, args))
            case _:
                assert_never(condition)


def partial_truth(model: Model, condition: Condition, slots: Mapping[int, int]) -> bool | None:
    """Whether a condition holds; None where that depends on sums, or on items with no place yet."""
    match condition:
        case Member(item, slot):
            return slots[item] == slot if item in slots else None
        case Together(items) | Apart(items):
            known = [slots[item] for item in items if item in slots]
            named = [slot for slot in known if slot in model.part_slots]
            together = isinstance(condition, Together)
            if len(set(known)) > 1 if together else len(set(named)) < len(named):
                return False
            return True if len(known) == len(items) else None
        case Not(arg):
            truth = partial_truth(model, arg, slots)
            return None if truth is None else not truth
        case And(args) | Or(args):
            deciding = isinstance(condition, Or)
            truths = {partial_truth(model, arg, slots) for arg in args}
            return deciding if deciding in truths else None if None in truths else not deciding
        case Zero() | AtMostZero():
            return None
        case _:
            assert_never(condition)
