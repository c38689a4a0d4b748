"""Exact evaluation of many assignments at once, in NumPy."""

from functools import cached_property
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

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
)
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Model
from nppc.model.rewriting import magnitude


def number_type(model: Model) -> type:
    """`np.int64` where no value met in evaluating the model can overflow it, else `object`."""
    return (
        np.int64
        if magnitude(model, [*expressions(model.condition), model.cost]) < 2**63
        else object
    )


class Batch:
    """The model's expressions and conditions under each of many assignments.

    `slots[i, a]` is the code of item i in assignment a. `numbers` is `number_type(model)`,
    which a caller with many batches works out once.
    """

    def __init__(self, model: Model, slots: NDArray[Any], numbers: type | None = None) -> None:
        self._model = model
        self._slots = slots
        self._count = slots.shape[1]
        self._numbers = numbers or number_type(model)
        self._totals: dict[Total, NDArray[Any]] = {}

    def are_assignments(self) -> NDArray[np.bool_]:
        """Whether every item's code is valid."""
        model = self._model
        if not model.has_copies:
            return np.asarray(self._slots.max(axis=0) < model.num_slots)
        valid = self._quantities[0] >= 0 if model.num_slots > 1 else self._slots == 0
        return np.asarray(valid.all(axis=0))

    def are_solutions(self) -> NDArray[np.bool_]:
        return self.holds(self._model.condition)

    def costs(self) -> NDArray[Any]:
        """The objective's costs; 0 where there is no objective."""
        return self.value(self._model.cost)

    def total(self, term: Total) -> NDArray[Any]:
        if term not in self._totals:
            values: NDArray[Any] = np.array(self._model.columns[term.column].values, self._numbers)
            inside = self._held(slice(None), term.slot)
            if self._numbers is object:
                self._totals[term] = values @ inside.astype(object)
            else:
                self._totals[term] = np.einsum(
                    "i,ia->a", values, inside.astype(np.int64) if inside.dtype == object else inside
                )
        return self._totals[term]

    def value(self, expr: Expr) -> NDArray[Any]:
        result: NDArray[Any] = np.full(self._count, expr.constant, self._numbers)
        for term, factor in expr.totals:
            result += self.total(term) * factor
        for other, factor in expr.terms:
            result += self._term(other) * factor
        return result

    def _term(self, term: Term) -> NDArray[Any]:
        found: NDArray[Any]
        match term:
            case Quantity(item, slot):
                found = self._held(item, slot)
            case Max(args):
                found = np.maximum.reduce([self.value(arg) for arg in args])
            case Product((left, right)):
                found = self.value(left) * self.value(right)
            case Indicator(arg, equal):
                found = self.value(arg) == 0 if equal else self.value(arg) <= 0
            case _:
                assert_never(term)
        return found.astype(self._numbers, copy=False)

    def _held(self, items: int | slice, slot: int) -> NDArray[Any]:
        """How many copies of these items the place holds."""
        if self._model.has_copies:
            return np.asarray(self._quantities[slot][items])
        return np.asarray(self._slots[items] == slot)

    @cached_property
    def _quantities(self) -> list[NDArray[Any]]:
        """By place: `Model.quantities` for all codes at once."""
        model, items = self._model, range(self._model.num_items)
        numbers = np.int64 if max(model.code_bits) < 63 else object
        codes: NDArray[Any] = self._slots.astype(numbers)
        widths: NDArray[Any] = np.array([[model.quantity_bits(item)] for item in items], numbers)
        held = [codes >> field * widths & (1 << widths) - 1 for field in range(model.num_slots - 1)]
        copies: NDArray[Any] = np.array([[model.copies_of(item)] for item in items], numbers)
        return [copies - sum(held, 0 * codes), *held]

    def holds(self, condition: Condition) -> NDArray[np.bool_]:
        result: NDArray[np.bool_] = np.full(self._count, not isinstance(condition, Or))
        match condition:
            case Zero(expr):
                result = self.value(expr) == 0
            case AtMostZero(expr):
                result = self.value(expr) <= 0
            case Member(item, slot):
                result = self._slots[item] == slot
            case Together(items):
                for item in items[1:]:
                    result &= self._slots[item] == self._slots[items[0]]
            case Apart(items):
                for slot in self._model.part_slots:
                    result &= (self._slots[list(items)] == slot).sum(axis=0) <= 1
            case Not(arg):
                result = ~self.holds(arg)
            case And(args):
                for arg in args:
                    result &= self.holds(arg)
            case Or(args):
                for arg in args:
                    result |= self.holds(arg)
            case _:
                assert_never(condition)
        return result
