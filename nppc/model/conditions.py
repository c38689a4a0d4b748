"""Conditions, which are Boolean expressions on an assignment, and the one fold over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeGuard, TypeVar, assert_never

from nppc.model.expressions import Expr, Quantity

_Truth = TypeVar("_Truth")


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
    """The item is in the slot."""

    item: int
    slot: int


@dataclass(frozen=True)
class Together:
    """Two or more distinct items are all in the same slot."""

    items: tuple[int, ...]


@dataclass(frozen=True)
class Apart:
    """No two of these distinct items are in the same part. Any number may be unassigned."""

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
"""A condition on single items. A model with copies has none: see `rewriting.on_quantities`."""
Atom = Zero | AtMostZero | ItemCondition
Condition = Atom | Not | And | Or

TRUE = And(())
FALSE = Or(())


@dataclass(frozen=True)
class Logic(Generic[_Truth]):
    """The meaning of `Not`, `And` and `Or` on some type of truth value."""

    negate: Callable[[_Truth], _Truth]
    conjoin: Callable[[Iterable[_Truth]], _Truth]
    disjoin: Callable[[Iterable[_Truth]], _Truth]


def fold(
    condition: Condition, atom_value: Callable[[Atom], _Truth], logic: Logic[_Truth]
) -> _Truth:
    """Evaluate a condition in a logic, given the value of each atom.

    The operands of `And` and `Or` are evaluated lazily, so that a logic can short-circuit.
    """
    if isinstance(condition, Not):
        return logic.negate(fold(condition.arg, atom_value, logic))
    if isinstance(condition, And | Or):
        join = logic.conjoin if isinstance(condition, And) else logic.disjoin
        return join(fold(arg, atom_value, logic) for arg in condition.args)
    return atom_value(condition)


def _kleene_join(truths: Iterable[bool | None], dominant: bool) -> bool | None:
    """Join by AND if the dominant value is False, and by OR if it is True."""
    result: bool | None = not dominant
    for truth in truths:
        if truth is None:
            result = None
        elif truth == dominant:
            return dominant
    return result


THREE_VALUED: Logic[bool | None] = Logic(
    negate=lambda truth: None if truth is None else not truth,
    conjoin=lambda truths: _kleene_join(truths, False),
    disjoin=lambda truths: _kleene_join(truths, True),
)
"""Kleene's logic, in which None means "unknown"."""

SYNTAX: Logic[Condition] = Logic(Not, lambda args: And(tuple(args)), lambda args: Or(tuple(args)))
"""Rebuilds a condition with the same connectives, so that a fold only replaces its atoms."""


def all_of(conditions: Iterable[Condition]) -> Condition:
    """Return the conjunction, flattened and with constants folded."""
    return _join(And, FALSE, conditions)


def any_of(conditions: Iterable[Condition]) -> Condition:
    """Return the disjunction, flattened and with constants folded."""
    return _join(Or, TRUE, conditions)


def negation(condition: Condition) -> Condition:
    """Return the negation, with `Not` pushed down to equations and conditions on items."""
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
    """Return the operands of a conjunction, or else the condition alone."""
    flat = all_of([condition])
    return flat.args if isinstance(flat, And) else (flat,)


def atoms(condition: Condition) -> Iterator[Atom]:
    """Yield the atoms of a condition, from left to right."""
    if isinstance(condition, Not):
        yield from atoms(condition.arg)
    elif isinstance(condition, And | Or):
        for arg in condition.args:
            yield from atoms(arg)
    else:
        yield condition


def is_linear_equation(condition: Condition) -> TypeGuard[Zero]:
    """Return whether the condition is an equation in totals alone, with no other term."""
    return isinstance(condition, Zero) and not condition.expr.terms


def expressions(condition: Condition) -> list[Expr]:
    """Return the expressions that the condition compares with zero."""
    return [atom.expr for atom in atoms(condition) if not isinstance(atom, ItemCondition)]


def items_in(condition: Condition) -> list[int]:
    """Return the items that the condition names individually, without repeats."""
    items: dict[int, None] = {}
    for atom in atoms(condition):
        if isinstance(atom, ItemCondition):
            items.update(dict.fromkeys((atom.item,) if isinstance(atom, Member) else atom.items))
        else:
            terms = atom.expr.all_terms()
            items.update({term.item: None for term in terms if isinstance(term, Quantity)})
    return list(items)


def _join(
    connective: type[And] | type[Or], dominant: Condition, conditions: Iterable[Condition]
) -> Condition:
    """Join without repeats. If an operand is the dominant constant, that is the result."""
    args: dict[Condition, None] = {}
    for condition in conditions:
        operands = condition.args if isinstance(condition, connective) else [condition]
        args.update(dict.fromkeys(operands))
    if dominant in args:
        return dominant
    return next(iter(args)) if len(args) == 1 else connective(tuple(args))
