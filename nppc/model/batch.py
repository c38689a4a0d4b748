"""Exact evaluation of many assignments at once, in NumPy."""

from functools import cached_property, partial, reduce
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from nppc.model.bounds import model_magnitude
from nppc.model.conditions import (
    Apart,
    AtMostZero,
    Atom,
    Condition,
    Logic,
    Member,
    Together,
    Zero,
    atoms,
    expressions,
    fold,
)
from nppc.model.expressions import Arithmetic, Expr, Quantity, Term, Total
from nppc.model.model import Model

Mask = NDArray[np.bool_]


def number_type(model: Model) -> type:
    """Return `np.int64` if evaluating the model cannot overflow it, and otherwise `object`."""
    return np.int64 if model_magnitude(model) < 2**63 else object


def totals_of(model: Model) -> list[Total]:
    """Return the distinct totals that the constraints and the objective read."""
    exprs = [*expressions(model.condition), model.cost]
    return sorted({term for expr in exprs for term in expr.all_totals()})


def num_operations(model: Model) -> int:
    """Return about how many array operations evaluate the model, once its totals are known."""
    exprs = [*expressions(model.condition), model.cost]
    arithmetic = sum(1 + 2 * len(part.coefficients) for e in exprs for part in e.subexpressions())
    return arithmetic + sum(
        2 * model.num_slots * len(atom.items) if isinstance(atom, Apart | Together) else 2
        for atom in atoms(model.condition)
    )


def array_arithmetic(dtype: Any) -> Arithmetic:
    """Return the arithmetic of terms on arrays of this dtype."""
    return Arithmetic(
        maximum=partial(reduce, np.maximum),
        minimum=partial(reduce, np.minimum),
        from_bool=lambda mask: mask.astype(np.int64).astype(dtype, copy=False),
    )


def array_logic(length: int) -> Logic[Mask]:
    """Return the logic of Boolean arrays of this length."""
    return Logic(
        negate=np.logical_not,
        conjoin=lambda masks: reduce(np.logical_and, masks, np.ones(length, bool)),
        disjoin=lambda masks: reduce(np.logical_or, masks, np.zeros(length, bool)),
    )


class Batch:
    """The values of expressions and conditions under each of many assignments.

    `codes[i, a]` is the code of item i in assignment a. `dtype` is `number_type(model)`, which a
    caller with many batches computes once.
    """

    def __init__(self, model: Model, codes: NDArray[Any], dtype: type | None = None) -> None:
        self._model = model
        self._codes = codes
        self._count = codes.shape[1]
        self._dtype = dtype or number_type(model)
        self._arithmetic = array_arithmetic(self._dtype)
        self._totals: dict[Total, NDArray[Any]] = {}

    def has_valid_codes(self) -> Mask:
        """Return for each assignment whether every item's code is valid."""
        model = self._model
        if not model.has_copies:
            return np.asarray(self._codes.max(axis=0) < model.num_slots)
        valid = self._quantities_by_slot[0] >= 0 if model.num_slots > 1 else self._codes == 0
        return np.asarray(valid.all(axis=0))

    def are_solutions(self) -> Mask:
        """Return for each assignment whether it satisfies every constraint."""
        return self.holds(self._model.condition)

    def costs(self) -> NDArray[Any]:
        """Return each assignment's cost, which is 0 if there is no objective."""
        return self.value(self._model.cost)

    def total(self, term: Total) -> NDArray[Any]:
        """Return the sum of a column over one slot, for each assignment."""
        if term not in self._totals:
            values: NDArray[Any] = np.array(self._model.columns[term.column].values, self._dtype)
            quantities = self._quantities(slice(None), term.slot)
            if self._dtype is object:
                self._totals[term] = values @ quantities.astype(object)
            else:
                if quantities.dtype == object:
                    quantities = quantities.astype(np.int64)
                self._totals[term] = np.einsum("i,ia->a", values, quantities)
        return self._totals[term]

    def value(self, expr: Expr) -> NDArray[Any]:
        """Return the value of an expression under each assignment."""
        result: NDArray[Any] = np.full(self._count, expr.constant, self._dtype)
        for key, coefficient in expr.totals:
            result += self.total(key) * coefficient
        for term, coefficient in expr.terms:
            result += self._term(term) * coefficient
        return result

    def holds(self, condition: Condition) -> Mask:
        """Return for each assignment whether it satisfies a condition."""
        return fold(condition, self._atom_holds, array_logic(self._count))

    def _term(self, term: Term) -> NDArray[Any]:
        if isinstance(term, Quantity):
            return self._quantities(term.item, term.slot).astype(self._dtype, copy=False)
        return np.asarray(term.value([self.value(arg) for arg in term.args], self._arithmetic))

    def _atom_holds(self, atom: Atom) -> Mask:
        match atom:
            case Zero(expr):
                return np.asarray(self.value(expr) == 0)
            case AtMostZero(expr):
                return self.value(expr) <= 0
            case Member(item, slot):
                return np.asarray(self._codes[item] == slot)
            case Together(items):
                return np.asarray((self._codes[list(items)] == self._codes[items[0]]).all(axis=0))
            case Apart(items):
                codes = self._codes[list(items)]
                at_most_one = ((codes == slot).sum(axis=0) <= 1 for slot in self._model.part_slots)
                return array_logic(self._count).conjoin(at_most_one)
            case _:
                assert_never(atom)

    def _quantities(self, items: int | slice, slot: int) -> NDArray[Any]:
        """Return the number of copies of these items in the slot."""
        if self._model.has_copies:
            return np.asarray(self._quantities_by_slot[slot][items])
        return np.asarray(self._codes[items] == slot)

    @cached_property
    def _quantities_by_slot(self) -> list[NDArray[Any]]:
        """`Model.quantities` for all codes at once, indexed as [slot][item, assignment]."""
        model, items = self._model, range(self._model.num_items)
        dtype = np.int64 if max(model.code_bits) < 63 else object
        codes: NDArray[Any] = self._codes.astype(dtype)
        widths: NDArray[Any] = np.array([[model.quantity_bits(item)] for item in items], dtype)
        masks = (1 << widths) - 1
        fields = [(codes >> index * widths) & masks for index in range(model.num_slots - 1)]
        copies: NDArray[Any] = np.array([[model.copies_of(item)] for item in items], dtype)
        return [copies - sum(fields, np.zeros_like(codes)), *fields]
