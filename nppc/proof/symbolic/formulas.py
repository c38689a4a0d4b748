"""The checker's terms: sums over the codes of groups, and formulas on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import gcd


class Unproved(Exception):
    """The checker gives up, for the reason in the message. The claim may hold all the same."""


def need(holds: object, reason: str) -> None:
    if not holds:
        raise Unproved(reason)


Variable = tuple[int, int]
"""(group, code) is 1 where the group has that code, which is never code 0. The derived values are
numbered on from the groups, and (number, 1) is such a value."""


@dataclass(frozen=True)
class LinearForm:
    """`constant` plus multiples of variables. They are sorted, and no weight is 0."""

    constant: int = 0
    terms: tuple[tuple[Variable, int], ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.constant, self.terms))

    @cached_property
    def tables(self) -> dict[int, dict[int, int]]:
        """By group and code. What is missing is 0."""
        tables: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for (group, code), weight in self.terms:
            tables[group][code] = weight
        return dict(tables)

    @cached_property
    def direction(self) -> tuple[LinearForm, int]:
        """The terms over their common factor, signed to start positive; and that factor, or 0."""
        step = gcd(*(weight for _, weight in self.terms))
        step *= -1 if step and self.terms[0][1] < 0 else 1
        return LinearForm(0, tuple((key, weight // step) for key, weight in self.terms)), step


def added(scaled: Iterable[tuple[LinearForm, int]], constant: int = 0) -> LinearForm:
    weights: defaultdict[Variable, int] = defaultdict(int)
    for form, factor in scaled:
        constant += form.constant * factor
        for variable, weight in form.terms:
            weights[variable] += weight * factor
    return LinearForm(constant, tuple(sorted(pair for pair in weights.items() if pair[1])))


def tabled(group: int, entries: list[int]) -> LinearForm:
    """`entries[code]`, for the group's code."""
    rises = ((code, entry - entries[0]) for code, entry in enumerate(entries))
    return LinearForm(entries[0], tuple(((group, code), rise) for code, rise in rises if rise))


@dataclass(frozen=True)
class AtMost:
    """`form <= bound`. The form is a `direction`, so that all tests of one sum share it."""

    form: LinearForm
    bound: int


@dataclass(frozen=True)
class CodeIn:
    group: int
    codes: frozenset[int]


@dataclass(frozen=True)
class Negation:
    arg: Statement


@dataclass(frozen=True)
class Conjunction:
    args: tuple[Statement, ...]


Statement = AtMost | CodeIn | Negation | Conjunction

YES = Conjunction(())
NO = Negation(YES)


def negated(statement: Statement) -> Statement:
    return statement.arg if isinstance(statement, Negation) else Negation(statement)


def conjoined(statements: Iterable[Statement]) -> Statement:
    """Flat, and free of constants and repeats."""
    args = dict.fromkeys(arg for statement in statements for arg in conjuncts(statement))
    if NO in args:
        return NO
    return next(iter(args)) if len(args) == 1 else Conjunction(tuple(args))


def disjoined(statements: Iterable[Statement]) -> Statement:
    return negated(conjoined(map(negated, statements)))


def conjuncts(statement: Statement) -> tuple[Statement, ...]:
    return statement.args if isinstance(statement, Conjunction) else (statement,)
