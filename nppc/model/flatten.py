"""Flattening a model into half-reified linear rows, for the MIP export and for CP-SAT.

A half-reified row has the form "if the guard is on, then form <= 0". A MIP states it with a big M,
and CP-SAT with enforcement literals. Each nonlinear construct gets auxiliary variables:

| Construct | Variables         | Rows                                                 |
|-----------|-------------------|------------------------------------------------------|
| a or b    | A guard for each  | Each guard implies its operand, and one guard is on  |
| max(a, b) | A number m        | m >= a and m >= b; and m <= a or m <= b              |
| [a <= 0]  | A binary y        | y = 1 implies a <= 0; and y = 0 implies a > 0        |
| a * b     | Left to the subclass                                                     |

The *polarity* of an occurrence says which relaxation is harmless there. With polarity +1 a form may
exceed the true value, as in a cost to minimise; with -1 it may fall short of it; with 0 it must be
exact. The true value is always feasible. A polarity of +1 or -1 needs only half of the rows, so
that a makespan takes no binary variable.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar, assert_never

from nppc.model.bounds import Bounds
from nppc.model.conditions import (
    And,
    Apart,
    AtMostZero,
    Condition,
    ItemCondition,
    Member,
    Not,
    Or,
    Together,
    Zero,
    negation,
)
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Model

Form = TypeVar("Form")
"""The solver's type of linear form."""
Guard = TypeVar("Guard")
"""The solver's type for the condition under which a row is enforced."""


class Flattener(ABC, Generic[Form, Guard]):
    """The walk over conditions and terms. A subclass creates the solver's variables and rows."""

    def __init__(self, model: Model, always: Guard) -> None:
        self._model = model
        self._bounds = Bounds(model)
        self._always = always
        self._term_forms: dict[tuple[Term, int], Form] = {}

    @abstractmethod
    def _weighted_sum(self, forms: Sequence[Form], weights: Sequence[int], constant: int) -> Form:
        """Return `constant` plus the sum of the forms times their weights."""

    @abstractmethod
    def _quantity(self, item: int, slot: int) -> Form:
        """Return the number of copies of the item in the slot."""

    @abstractmethod
    def _new_maximum(self, low: int, high: int) -> Form:
        """Return a new variable in [low, high] for the value of a maximum."""

    @abstractmethod
    def _new_indicator(self) -> tuple[Form, Guard, Guard]:
        """Return a new binary variable, the guard "it is 1", and the guard "it is 0"."""

    @abstractmethod
    def _new_guards(self, count: int, guard: Guard) -> list[Guard]:
        """Return `count` new guards, at least one of which is on whenever `guard` is."""

    @abstractmethod
    def _add_row(self, form: Form, guard: Guard, equal: bool = False) -> None:
        """Enforce form <= 0, or form == 0 if `equal` is set, whenever the guard is on."""

    @abstractmethod
    def _product(self, term: Product, polarity: int) -> Form:
        """Return a form for the product."""

    @abstractmethod
    def _require_items(self, condition: ItemCondition, holds: bool, guard: Guard) -> None:
        """Enforce a condition on items, or its negation unless `holds`, under the guard."""

    def _require(self, condition: Condition, guard: Guard) -> None:
        """Enforce the condition whenever the guard is on."""
        match condition:
            case And(args):
                for arg in args:
                    self._require(arg, guard)
            case Or(args):
                for arg, arg_guard in zip(args, self._new_guards(len(args), guard), strict=True):
                    self._require(arg, arg_guard)
            case AtMostZero(expr):
                self._add_row(self._form(expr, 1), guard)
            case Zero(expr) if expr.is_linear:
                self._add_row(self._form(expr, 0), guard, equal=True)
            case Zero(expr):
                self._require(And((AtMostZero(expr), AtMostZero(-expr))), guard)
            case Member() | Together() | Apart():
                self._require_items(condition, True, guard)
            case Not(arg):
                if isinstance(arg, ItemCondition):
                    self._require_items(arg, False, guard)
                elif isinstance(arg, Zero):
                    self._require(Or((AtMostZero(arg.expr + 1), AtMostZero(-arg.expr + 1))), guard)
                else:
                    self._require(negation(arg), guard)
            case _:
                assert_never(condition)

    def _form(self, expr: Expr, polarity: int) -> Form:
        """Return a linear form for the expression, relaxed as its polarity allows."""
        forms = [self._total(key) for key, _ in expr.totals]
        for term, coefficient in expr.terms:
            forms.append(self._term(term, polarity if coefficient > 0 else -polarity))
        return self._weighted_sum(forms, expr.coefficients, expr.constant)

    def _total(self, key: Total) -> Form:
        values = self._model.columns[key.column].values
        items = [item for item, value in enumerate(values) if value and self._model.copies_of(item)]
        quantities = [self._quantity(item, key.slot) for item in items]
        return self._weighted_sum(quantities, [values[item] for item in items], 0)

    def _term(self, term: Term, polarity: int) -> Form:
        """Return the term's form, reusing an earlier one that is exact or has this polarity."""
        if (term, 0) in self._term_forms:
            return self._term_forms[term, 0]
        if (term, polarity) not in self._term_forms:
            self._term_forms[term, polarity] = self._new_term(term, polarity)
        return self._term_forms[term, polarity]

    def _new_term(self, term: Term, polarity: int) -> Form:
        low, high = self._bounds.of_term(term)
        if low == high:
            return self._weighted_sum([], [], low)
        match term:
            case Quantity(item, slot):
                return self._quantity(item, slot)
            case Max(args):
                maximum = self._new_maximum(low, high)
                if polarity >= 0:
                    for arg in args:
                        self._add_at_most(self._form(arg, 1), maximum, self._always)
                if polarity <= 0:
                    guards = self._new_guards(len(args), self._always)
                    for arg, guard in zip(args, guards, strict=True):
                        self._add_at_most(maximum, self._form(arg, -1), guard)
                return maximum
            case Indicator(arg, equal):
                condition = Zero(arg) if equal else AtMostZero(arg)
                variable, is_one, is_zero = self._new_indicator()
                if polarity >= 0:
                    self._require(Not(condition), is_zero)
                if polarity <= 0:
                    self._require(condition, is_one)
                return variable
            case Product():
                return self._product(term, polarity)
            case _:
                assert_never(term)

    def _add_at_most(self, left: Form, right: Form, guard: Guard) -> None:
        self._add_row(self._weighted_sum([left, right], [1, -1], 0), guard)
