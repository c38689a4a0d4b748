"""Conditions as numbers, and rules on items as comparisons of quantities."""

from collections.abc import Iterable, Sequence
from typing import assert_never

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
    all_of,
    any_of,
)
from nppc.model.expressions import Expr, combine, indicator, product, quantity
from nppc.model.model import Model


def as_number(model: Model, condition: Condition) -> Expr:
    """1 where the condition holds, else 0. Logic on two items comes out quadratic."""
    match condition:
        case Zero(expr) | AtMostZero(expr):
            return indicator(expr, equal=isinstance(condition, Zero))
        case Member(item, slot):
            return quantity(item, slot)
        case Together(items):
            slots = range(model.num_slots)
            return _sum(_all([quantity(item, slot) for item in items]) for slot in slots)
        case Apart(items) if len(items) == 2:
            pairs = ([quantity(item, slot) for item in items] for slot in model.part_slots)
            return -_sum(map(_all, pairs)) + 1
        case Apart():
            return as_number(model, on_quantities(model, condition))
        case Not(arg):
            return -as_number(model, arg) + 1
        case And(args):
            return _all([as_number(model, arg) for arg in args])
        case Or(args):
            return -_all([-as_number(model, arg) + 1 for arg in args]) + 1
        case _:
            assert_never(condition)


def on_quantities(model: Model, rule: ItemCondition) -> Condition:
    """What the rule means for any numbers of copies."""
    match rule:
        case Member(item, slot):
            return AtMostZero(-quantity(item, slot) + 1)
        case Together(items):
            whole = sum(map(model.copies_of, items))
            held = (_sum(quantity(i, slot) for i in items) for slot in range(model.num_slots))
            return any_of(AtMostZero(-there + whole) for there in held)
        case Apart(items):
            kinds = (_sum(_present(model, i, p) for i in items) for p in model.part_slots)
            return all_of(AtMostZero(there - 1) for there in kinds)
        case _:
            assert_never(rule)


def _present(model: Model, item: int, slot: int) -> Expr:
    held = quantity(item, slot)
    return held if model.copies_of(item) <= 1 else indicator(-held + 1)


def _all(bits: Sequence[Expr]) -> Expr:
    """The AND of numbers that are 0 or 1."""
    if len(bits) in (1, 2):
        return product(*bits) if len(bits) == 2 else bits[0]
    return indicator(-_sum(bits) + len(bits))


def _sum(exprs: Iterable[Expr]) -> Expr:
    return combine((expr, 1) for expr in exprs)
