"""A statement as a few sums over the groups, and tests on their final values."""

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
    tabled,
)
from nppc.proof.symbolic.theory import SumTheory

Numbers = NDArray[Any]
Sums = Callable[[LinearForm], Numbers]
"""The value of a plain sum at each node. A plain sum has no constant and no derived value."""

_WIDEST = 2**60


class FinalTest(NamedTuple):
    reads: frozenset[LinearForm]
    passes: Callable[[Sums], Numbers]


class SumQuestion:
    """Whether `statement` holds, and `congruence` is a multiple of `modulus`."""

    def __init__(
        self,
        theory: SumTheory,
        statement: Statement,
        congruence: LinearForm = LinearForm(),  # noqa: B008
        modulus: int = 1,
    ) -> None:
        self.theory = theory
        self.numbers: type = np.int64
        """`object` where some value may not fit a machine word."""
        self.limits: dict[LinearForm, Bounds] = {
            form: ends for form, ends in theory.limits(statement).items() if self._is_plain(form)
        }
        self.codes = [set(range(size)) for size in theory.sizes]
        """Those that each group may have."""
        self.tests: list[FinalTest] = []
        for form in self.limits:
            self.widen(form)
        for part in conjuncts(statement):
            leaf = part.arg if isinstance(part, Negation) else part
            if isinstance(leaf, CodeIn):
                own = self.codes[leaf.group]
                self.codes[leaf.group] = own & leaf.codes if leaf is part else own - leaf.codes
            elif not (isinstance(leaf, AtMost) and leaf.form in self.limits):
                self._add(partial(self._holds, part))
        if modulus > 1:
            self._add(lambda sums, known: self._value(congruence, sums, known) % modulus == 0)

    def _add(self, passes: Callable[[Sums, dict[int, Numbers]], Numbers]) -> None:
        reads = set()

        def noting(form: LinearForm) -> Numbers:
            reads.add(form)
            return np.zeros(1, object)

        passes(noting, {})
        self.tests.append(FinalTest(frozenset(reads), lambda sums: passes(sums, {})))

    def _is_plain(self, form: LinearForm) -> bool:
        return self.theory.derived.keys().isdisjoint(form.tables)

    def widen(self, form: LinearForm) -> None:
        """Make `numbers` wide enough for the form."""
        if (
            sum(high - low for low, high in self.theory.ends(form).values()) + abs(form.constant)
            > _WIDEST
        ):
            self.numbers = object

    def _holds(self, statement: Statement, sums: Sums, known: dict[int, Numbers]) -> Numbers:
        match statement:
            case AtMost(form, bound):
                return np.asarray(self._value(form, sums, known) <= bound, bool)
            case CodeIn(group, codes):
                table = [int(code in codes) for code in range(self.theory.sizes[group])]
                return np.asarray(self._value(tabled(group, table), sums, known) == 1, bool)
            case Negation(arg):
                return ~self._holds(arg, sums, known)
            case Conjunction(args):
                holds = np.ones(1, bool)
                for arg in args:
                    holds = holds & self._holds(arg, sums, known)
                return holds
            case _:
                assert_never(statement)

    def _value(self, form: LinearForm, sums: Sums, known: dict[int, Numbers]) -> Numbers:
        """`known` keeps the derived values that have been worked out."""
        self.widen(form)
        derived = self.theory.derived
        plain, step = LinearForm(
            0, tuple(t for t in form.terms if t[0][0] not in derived)
        ).direction
        value = form.constant + step * (sums(plain) if step else np.zeros(1, self.numbers))
        for number in derived.keys() & form.tables:
            if number not in known:
                known[number] = self._derived(number, sums, known)
            value = value + form.tables[number][1] * known[number].astype(self.numbers)
        return np.asarray(value)

    def _derived(self, number: int, sums: Sums, known: dict[int, Numbers]) -> Numbers:
        match value := self.theory.derived[number]:
            case RampOf(form):
                return np.asarray(np.maximum(self._value(form, sums, known), 0))
            case FlagOf(statement):
                return self._holds(statement, sums, known).astype(np.int64)
            case ProductOf(left, right):
                return np.asarray(self._value(left, sums, known) * self._value(right, sums, known))
            case _:
                assert_never(value)
