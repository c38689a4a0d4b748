"""A statement, split into sums to accumulate over the groups and tests on their final values.

A plain sum is a linear form with no constant and no derived value, so it can be accumulated one
group at a time. A node, as in `path_graph`, stands for the assignments that have the same sums.
Tests are evaluated on arrays of nodes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from nppc.proof.symbolic.algebra import Bounds, FlagOf, ProductOf, RampOf
from nppc.proof.symbolic.formulas import (
    AtMost,
    CodeIn,
    Conjunction,
    LinearForm,
    Negation,
    Statement,
    conjuncts,
    table_form,
)
from nppc.proof.symbolic.theory import SumTheory

Numbers = NDArray[Any]
"""An array with one entry for each node, or one that broadcasts to that."""
SumValues = Callable[[LinearForm], Numbers]
"""Returns the value of a plain sum at each node."""

_MAX_INT64_SPAN = 2**60
"""Sums with a larger range use Python's integers. This leaves 64-bit sums some headroom."""


class FinalTest(NamedTuple):
    """A test that can be evaluated once all the plain sums that it `reads` are complete."""

    reads: frozenset[LinearForm]
    passes: Callable[[SumValues], Numbers]


class SumQuery:
    """The query whether `statement` holds and `congruence` is a multiple of `modulus`.

    It is split into `ranges` of plain sums, the allowed `codes` of each group, and other `tests`.
    """

    def __init__(
        self,
        theory: SumTheory,
        statement: Statement,
        congruence: LinearForm = LinearForm(),  # noqa: B008
        modulus: int = 1,
    ) -> None:
        self.theory = theory
        self.dtype: type = np.int64
        """The type of the sums: `object` if some value may not fit a machine word."""
        self.ranges: dict[LinearForm, Bounds] = {
            form: bounds
            for form, bounds in theory.required_ranges(statement).items()
            if self._is_plain(form)
        }
        self.codes = [set(range(size)) for size in theory.sizes]
        """The codes that each group may have."""
        self.tests: list[FinalTest] = []
        for form in self.ranges:
            self.widen(form)
        for conjunct in conjuncts(statement):
            leaf = conjunct.arg if isinstance(conjunct, Negation) else conjunct
            if isinstance(leaf, CodeIn):
                allowed = self.codes[leaf.group]
                self.codes[leaf.group] = (
                    allowed & leaf.codes if leaf is conjunct else allowed - leaf.codes
                )
            elif not (isinstance(leaf, AtMost) and leaf.form in self.ranges):
                self._add_test(partial(self._holds, conjunct))
        if modulus > 1:
            self._add_test(lambda sums, cache: self._value(congruence, sums, cache) % modulus == 0)

    def _add_test(self, passes: Callable[[SumValues, dict[int, Numbers]], Numbers]) -> None:
        """Add a final test. A dry run on zeros finds the sums that it reads."""
        reads = set()

        def record_read(form: LinearForm) -> Numbers:
            reads.add(form)
            return np.zeros(1, object)

        passes(record_read, {})
        self.tests.append(FinalTest(frozenset(reads), lambda sums: passes(sums, {})))

    def _is_plain(self, form: LinearForm) -> bool:
        return self.theory.derived.keys().isdisjoint(form.tables)

    def widen(self, form: LinearForm) -> None:
        """Make `dtype` wide enough for the form."""
        span = sum(high - low for low, high in self.theory.term_bounds(form).values())
        if span + abs(form.constant) > _MAX_INT64_SPAN:
            self.dtype = object

    def _holds(self, statement: Statement, sums: SumValues, cache: dict[int, Numbers]) -> Numbers:
        """Return whether the statement holds at each node."""
        match statement:
            case AtMost(form, bound):
                return np.asarray(self._value(form, sums, cache) <= bound, bool)
            case CodeIn(group, codes):
                table = [int(code in codes) for code in range(self.theory.sizes[group])]
                return np.asarray(self._value(table_form(group, table), sums, cache) == 1, bool)
            case Negation(arg):
                return ~self._holds(arg, sums, cache)
            case Conjunction(args):
                holds = np.ones(1, bool)
                for arg in args:
                    holds = holds & self._holds(arg, sums, cache)
                return holds
            case _:
                assert_never(statement)

    def _value(self, form: LinearForm, sums: SumValues, cache: dict[int, Numbers]) -> Numbers:
        """Return the form's value at each node.

        `cache` keeps the derived values computed so far.
        """
        self.widen(form)
        derived = self.theory.derived
        plain_terms = tuple(term for term in form.terms if term[0][0] not in derived)
        plain, step = LinearForm(0, plain_terms).direction
        value = form.constant + step * (sums(plain) if step else np.zeros(1, self.dtype))
        for number in derived.keys() & form.tables:
            if number not in cache:
                cache[number] = self._derived(number, sums, cache)
            value = value + form.tables[number][1] * cache[number].astype(self.dtype)
        return np.asarray(value)

    def _derived(self, number: int, sums: SumValues, cache: dict[int, Numbers]) -> Numbers:
        """Return a derived value at each node."""
        match value := self.theory.derived[number]:
            case RampOf(form):
                return np.asarray(np.maximum(self._value(form, sums, cache), 0))
            case FlagOf(statement):
                return self._holds(statement, sums, cache).astype(np.int64)
            case ProductOf(left, right):
                return np.asarray(self._value(left, sums, cache) * self._value(right, sums, cache))
            case _:
                assert_never(value)
