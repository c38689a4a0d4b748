"""Exact evaluation of one assignment, which defines what a model means.

Every answer is checked here. So `Evaluation` spells out each primitive term and each connective
itself, and the faster evaluators, which share the terms' methods, are tested against it.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import assert_never

from nppc.model.conditions import (
    THREE_VALUED,
    And,
    Apart,
    AtMostZero,
    Atom,
    Condition,
    Member,
    Not,
    Or,
    Together,
    Zero,
    fold,
)
from nppc.model.expressions import (
    INTEGERS,
    Composite,
    Expr,
    Indicator,
    Max,
    Product,
    Quantity,
    Term,
    Total,
)
from nppc.model.model import Assignment, Model


class Evaluation:
    """The values of expressions and conditions under one assignment."""

    def __init__(self, model: Model, assignment: Assignment) -> None:
        self._model = model
        self._assignment = assignment
        self._totals_by_column: dict[int, list[int]] = {}

    @property
    def is_solution(self) -> bool:
        """Whether the assignment satisfies every constraint."""
        return self.holds(self._model.condition)

    @property
    def cost(self) -> int:
        """The objective's cost, or 0 if there is no objective."""
        return self.value(self._model.cost)

    def total(self, term: Total) -> int:
        """Return the sum of a column over one slot."""
        if term.column not in self._totals_by_column:
            sums = [0] * self._model.num_slots
            values = self._model.columns[term.column].values
            if self._model.has_copies:
                for quantities, value in zip(self._quantities, values, strict=True):
                    for slot, number in quantities.items():
                        sums[slot] += value * number
            else:
                for slot, value in zip(self._assignment, values, strict=True):
                    sums[slot] += value
            self._totals_by_column[term.column] = sums
        return self._totals_by_column[term.column][term.slot]

    def value(self, expr: Expr) -> int:
        """Return the value of an expression."""
        totals = sum(coefficient * self.total(key) for key, coefficient in expr.totals)
        terms = sum(coefficient * self._term(term) for term, coefficient in expr.terms)
        return expr.constant + totals + terms

    def _term(self, term: Term | Composite) -> int:
        match term:
            case Quantity(item, slot) if self._model.has_copies:
                return self._quantities[item].get(slot, 0)
            case Quantity(item, slot):
                return int(self._assignment[item] == slot)
            case Max(args):
                return max(map(self.value, args))
            case Product((left, right)):
                first = self.value(left)
                return first * self.value(right) if first else 0
            case Indicator(arg, equal):
                return int(self.value(arg) == 0 if equal else self.value(arg) <= 0)
            case Composite(args):
                return int(term.value([self.value(arg) for arg in args], INTEGERS))
            case _:
                assert_never(term)

    @cached_property
    def _quantities(self) -> list[dict[int, int]]:
        return [self._model.quantities(item, code) for item, code in enumerate(self._assignment)]

    def holds(self, condition: Condition) -> bool:
        """Return whether the assignment satisfies a condition."""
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
                parts = [slot for slot in slots if slot in self._model.part_slots]
                return len(parts) == len(set(parts))
            case Not(arg):
                return not self.holds(arg)
            case And(args):
                return all(map(self.holds, args))
            case Or(args):
                return any(map(self.holds, args))
            case _:
                assert_never(condition)


def partial_truth(model: Model, condition: Condition, slots: Mapping[int, int]) -> bool | None:
    """Evaluate a condition under the partial assignment {item: slot}.

    Return None if the truth depends on a sum, or on an item that has no slot yet.
    """

    def atom_truth(atom: Atom) -> bool | None:
        match atom:
            case Member(item, slot):
                return slots[item] == slot if item in slots else None
            case Together(items) | Apart(items):
                known = [slots[item] for item in items if item in slots]
                if isinstance(atom, Together):
                    is_violated = len(set(known)) > 1
                else:
                    parts = [slot for slot in known if slot in model.part_slots]
                    is_violated = len(set(parts)) < len(parts)
                if is_violated:
                    return False
                return True if len(known) == len(items) else None
            case Zero() | AtMostZero():
                return None
            case _:
                assert_never(atom)

    return fold(condition, atom_truth, THREE_VALUED)
