"""Which places can trade all their items without changing any condition or the objective."""

from collections.abc import Hashable
from typing import assert_never

from nppc.encoding.equations import echelon, independent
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
    conjuncts,
)
from nppc.model.expressions import Expr, Total, quantity
from nppc.model.model import Model
from nppc.model.rewriting import with_totals

MOST_SWAPPED = 64
"""The most places for which `interchangeable` is worth its time."""


def interchangeable(model: Model) -> list[tuple[int, ...]]:
    """The classes of two or more places that the model cannot tell apart.

    Sound but not complete: the model is compared, in a normal form, with itself after a swap.
    """
    plain = _swapped(model, 0, 0)
    classes: list[list[int]] = []
    for slot in range(model.num_slots):
        own = next((c for c in classes if _swapped(model, c[0], slot) == plain), None)
        if own:
            own.append(slot)
        else:
            classes.append([slot])
    return [tuple(members) for members in classes if len(members) > 1]


def _swapped(model: Model, first: int, second: int) -> Hashable:
    """The model with two places swapped, and with place 0 written as "all but the others"."""
    swap = {first: second, second: first}

    def summed(term: Total) -> Expr:
        return independent(model, Total(swap.get(term.slot, term.slot), term.column))

    def value(expr: Expr) -> Expr:
        return with_totals(expr, summed, lambda item, p: quantity(item, swap.get(p, p)))

    def normal(condition: Condition) -> Hashable:
        match condition:
            case Zero(expr):
                return Zero(max(value(expr), value(-expr)))
            case AtMostZero(expr):
                return AtMostZero(value(expr))
            case Member(item, slot):
                return Member(item, swap.get(slot, slot))
            case Together() | Apart():
                return condition, isinstance(condition, Apart) and model.choose and swap.get(0, 0)
            case Not(arg):
                return "not", normal(arg)
            case And(args):
                # Linear equalities count by the space they span: `a == b == c` favours no part.
                rows = {c: value(c.expr) for c in args if isinstance(c, Zero) and not c.expr.terms}
                return echelon(rows.values()), frozenset(normal(c) for c in args if c not in rows)
            case Or(args):
                return frozenset(map(normal, args))
            case _:
                assert_never(condition)

    return normal(And(conjuncts(model.condition))), value(model.cost)
