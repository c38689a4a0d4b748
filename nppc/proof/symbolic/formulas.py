"""The checker's formulas: linear forms in the groups' codes, statements, and search spaces.

A group is a set of items that are assigned jointly. Its code is the number that selects one
assignment from its domain.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import comb, gcd


class Unproved(Exception):
    """The checker found no proof, for the reason in the message. The claim may still be true."""


def ensure(holds: object, reason: str) -> None:
    """Raise `Unproved` with the reason, unless the condition holds."""
    if not holds:
        raise Unproved(reason)


Variable = tuple[int, int]
"""The variable (group, code) is 1 if the group has that code. Code 0 has no variable.

Derived values are numbered after the groups, and (number, 1) stands for such a value.
"""


@dataclass(frozen=True)
class LinearForm:
    """`constant` plus a weighted sum of variables. The terms are sorted, and no weight is 0."""

    constant: int = 0
    terms: tuple[tuple[Variable, int], ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.constant, self.terms))

    @cached_property
    def tables(self) -> dict[int, dict[int, int]]:
        """Return the weights by group and code. A missing entry is 0."""
        tables: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for (group, code), weight in self.terms:
            tables[group][code] = weight
        return dict(tables)

    @cached_property
    def direction(self) -> tuple[LinearForm, int]:
        """Return (D, k) such that the terms equal k D.

        The weights of D have no common divisor, and the first is positive. k is 0 if the form is
        constant.
        """
        divisor = gcd(*(weight for _, weight in self.terms))
        divisor *= -1 if divisor and self.terms[0][1] < 0 else 1
        return LinearForm(0, tuple((key, weight // divisor) for key, weight in self.terms)), divisor


def linear_combination(scaled: Iterable[tuple[LinearForm, int]], constant: int = 0) -> LinearForm:
    """Return `constant` plus the sum of coefficient * form over the pairs in `scaled`."""
    weights: defaultdict[Variable, int] = defaultdict(int)
    for form, coefficient in scaled:
        constant += form.constant * coefficient
        for variable, weight in form.terms:
            weights[variable] += weight * coefficient
    return LinearForm(constant, tuple(sorted(pair for pair in weights.items() if pair[1])))


def table_form(group: int, entries: list[int]) -> LinearForm:
    """Return the form whose value is `entries[code]`, for the group's code."""
    differences = ((code, entry - entries[0]) for code, entry in enumerate(entries))
    return LinearForm(
        entries[0],
        tuple(((group, code), difference) for code, difference in differences if difference),
    )


@dataclass(frozen=True)
class AtMost:
    """The statement `form <= bound`.

    The form is a `direction`, so all tests of one sum share it.
    """

    form: LinearForm
    bound: int


@dataclass(frozen=True)
class CodeIn:
    """The statement that a group's code is one of `codes`."""

    group: int
    codes: frozenset[int]


@dataclass(frozen=True)
class Negation:
    """The statement that `arg` is false."""

    arg: Statement


@dataclass(frozen=True)
class Conjunction:
    """The statement that all of `args` are true."""

    args: tuple[Statement, ...]


Statement = AtMost | CodeIn | Negation | Conjunction

TRUE = Conjunction(())
FALSE = Negation(TRUE)


def negated(statement: Statement) -> Statement:
    """Return the negation of a statement, without a double negation."""
    return statement.arg if isinstance(statement, Negation) else Negation(statement)


def conjunction_of(statements: Iterable[Statement]) -> Statement:
    """Return the AND of the statements: flattened, and without constants or repeats."""
    args = dict.fromkeys(arg for statement in statements for arg in conjuncts(statement))
    if FALSE in args:
        return FALSE
    return next(iter(args)) if len(args) == 1 else Conjunction(tuple(args))


def disjunction_of(statements: Iterable[Statement]) -> Statement:
    """Return the OR of the statements."""
    return negated(conjunction_of(map(negated, statements)))


def conjuncts(statement: Statement) -> tuple[Statement, ...]:
    """Return the statements whose AND is `statement`."""
    return statement.args if isinstance(statement, Conjunction) else (statement,)


@dataclass(frozen=True)
class NumberBelow:
    """The factor of a space in which `qubits`, lowest first, hold a number below `size`."""

    qubits: tuple[int, ...]
    size: int

    def key(self, before: Hashable, position: int, bit: int) -> Hashable:
        """Return the key of a partial state after one more bit, given its key `before`.

        The key is the highest position so far that differs from size - 1, with the bit there.
        """
        if bit == self.size - 1 >> position & 1:
            return before
        return max(before, (position, bit)) if isinstance(before, tuple) else (position, bit)

    def amplitude(self, key: Hashable) -> float:
        """Return the amplitude that a complete state with this key should have."""
        return 0.0 if isinstance(key, tuple) and key[1] else float(self.size**-0.5)


@dataclass(frozen=True)
class FixedWeight:
    """The factor of a space in which exactly `ones` of the `qubits` are 1."""

    qubits: tuple[int, ...]
    ones: int

    def key(self, before: Hashable, position: int, bit: int) -> Hashable:
        """Return the key of a partial state after one more bit: its 1s, capped at `ones` + 1."""
        return min(self.ones + 1, bit + (before if isinstance(before, int) else 0))

    def amplitude(self, key: Hashable) -> float:
        """Return the amplitude that the Dicke state gives a complete state with this key."""
        return float(comb(len(self.qubits), self.ones) ** -0.5) if key == self.ones else 0.0


SpaceFactor = NumberBelow | FixedWeight
"""One factor of the searched space.

For the proof of a state preparation, a factor classifies partial states bit by bit, in any order.
Two partial states with the same `key` have the same valid completions.
"""
