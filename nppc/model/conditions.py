"""Conditions on an assignment of items to places."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeGuard, assert_never

from nppc.model.expressions import Expr, Quantity


@dataclass(frozen=True)
class Zero:
    """`expr == 0`."""

    expr: Expr


@dataclass(frozen=True)
class AtMostZero:
    """`expr <= 0`. Values are integers, so `expr < 0` is `AtMostZero(expr + 1)`."""

    expr: Expr


@dataclass(frozen=True)
class Member:
    item: int
    slot: int


@dataclass(frozen=True)
class Together:
    """Two or more distinct items, all in one place."""

    items: tuple[int, ...]


@dataclass(frozen=True)
class Apart:
    """Two or more distinct items, no two in one named part. Any number may be left out."""

    items: tuple[int, ...]


@dataclass(frozen=True)
class Not:
    arg: Condition


@dataclass(frozen=True)
class And:
    args: tuple[Condition, ...]


@dataclass(frozen=True)
class Or:
    args: tuple[Condition, ...]


ItemCondition = Member | Together | Apart
"""A model with copies has none of these: `indicators.on_quantities` says them another way."""
Atom = Zero | AtMostZero | ItemCondition
Condition = Atom | Not | And | Or

TRUE = And(())
FALSE = Or(())


def all_of(conditions: Iterable[Condition]) -> Condition:
    """The conjunction, flat and with constants folded."""
    return _joined(And, FALSE, conditions)


def any_of(conditions: Iterable[Condition]) -> Condition:
    """The disjunction, flat and with constants folded."""
    return _joined(Or, TRUE, conditions)


def negation(condition: Condition) -> Condition:
    """The opposite, with `Not` pushed down to equalities and conditions on items."""
    match condition:
        case Not(arg):
            return arg
        case AtMostZero(expr):
            return AtMostZero(-expr + 1)
        case And(args):
            return any_of(map(negation, args))
        case Or(args):
            return all_of(map(negation, args))
        case Zero() | Member() | Together() | Apart():
            return Not(condition)
        case _:
            assert_never(condition)


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    """The conditions that must each hold for `condition` to hold."""
    flat = all_of([condition])
    return flat.args if isinstance(flat, And) else (flat,)


def atoms(condition: Condition) -> Iterator[Atom]:
    """The conditions under all `Not`, `And` and `Or`."""
    match condition:
        case Not(arg):
            yield from atoms(arg)
        case And(args) | Or(args):
            for arg in args:
                yield from atoms(arg)
        case Zero() | AtMostZero() | Member() | Together() | Apart():
            yield condition
        case _:
            assert_never(condition)


def is_linear_equation(condition: Condition) -> TypeGuard[Zero]:
    """Whether it equates a sum of totals, with no other term, to 0."""
    return isinstance(condition, Zero) and not condition.expr.terms


def expressions(condition: Condition) -> list[Expr]:
    """What the condition compares with zero."""
    return [atom.expr for atom in atoms(condition) if not isinstance(atom, ItemCondition)]


def items_in(condition: Condition) -> list[int]:
    """The items that the condition speaks of one by one, each once."""
    found: dict[int, None] = {}
    for atom in atoms(condition):
        if isinstance(atom, ItemCondition):
            found.update(dict.fromkeys((atom.item,) if isinstance(atom, Member) else atom.items))
        else:
            terms = atom.expr.all_terms()
            found.update({term.item: None for term in terms if isinstance(term, Quantity)})
    return list(found)


def _joined(
    kind: type[And] | type[Or], deciding: Condition, conditions: Iterable[Condition]
) -> Condition:
    args: dict[Condition, None] = {}
    for condition in conditions:
        args.update(dict.fromkeys(condition.args if isinstance(condition, kind) else [condition]))
    if deciding in args:
        return deciding
    return next(iter(args)) if len(args) == 1 else kind(tuple(args))
