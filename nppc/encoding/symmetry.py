"""Detection of interchangeable slots, for presolve's symmetry breaking.

The classical solvers and the checker each have their own detection, so that they stay independent.
"""

from collections.abc import Hashable
from typing import assert_never

from nppc.encoding.equations import echelon_form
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
    is_linear_equation,
)
from nppc.model.expressions import Expr, Total, quantity
from nppc.model.model import Model
from nppc.model.rewriting import substitute
from nppc.model.views import eliminate_slot

MAX_SYMMETRY_SLOTS = 64
"""With more slots, `interchangeable` takes too long to be worthwhile."""


def interchangeable(model: Model) -> list[tuple[int, ...]]:
    """Return the classes of two or more slots that can swap contents without changing the model.

    The test is sound but not complete: it compares normal forms before and after a swap.
    """
    unswapped = _normal_form_after_swap(model, 0, 0)
    classes: list[list[int]] = []
    for slot in range(model.num_slots):
        for members in classes:
            if _normal_form_after_swap(model, members[0], slot) == unswapped:
                members.append(slot)
                break
        else:
            classes.append([slot])
    return [tuple(members) for members in classes if len(members) > 1]


def _normal_form_after_swap(model: Model, first: int, second: int) -> Hashable:
    """Return a normal form of the constraints and the cost, with two slots swapped."""
    swap = {first: second, second: first}

    def swap_expr(expr: Expr) -> Expr:
        return substitute(
            expr,
            lambda key: eliminate_slot(model, Total(swap.get(key.slot, key.slot), key.column)),
            lambda item, slot: quantity(item, swap.get(slot, slot)),
        )

    def normal_form(condition: Condition) -> Hashable:
        match condition:
            case Zero(expr):
                return Zero(max(swap_expr(expr), swap_expr(-expr)))
            case AtMostZero(expr):
                return AtMostZero(swap_expr(expr))
            case Member(item, slot):
                return Member(item, swap.get(slot, slot))
            case Together():
                return condition
            case Apart():
                # Unassigned items are exempt, so it matters where the swap takes that slot.
                return condition, swap.get(0, 0) if model.choose else None
            case Not(arg):
                return "not", normal_form(arg)
            case And(args):
                # Compare linear equations by their span, so that a == b == c favours no part.
                rows = {arg: swap_expr(arg.expr) for arg in args if is_linear_equation(arg)}
                others = frozenset(normal_form(arg) for arg in args if arg not in rows)
                return echelon_form(rows.values()), others
            case Or(args):
                return frozenset(map(normal_form, args))
            case _:
                assert_never(condition)

    return normal_form(And(conjuncts(model.condition))), swap_expr(model.cost)
