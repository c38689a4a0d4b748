"""The condition that an assignment is a solution once every bit of its codes is flipped."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from typing import assert_never

from nppc.model.conditions import (
    FALSE,
    Apart,
    Condition,
    ItemCondition,
    Member,
    Not,
    Together,
    Zero,
    all_of,
)
from nppc.model.expressions import SIZE, Expr, quantity, total
from nppc.model.model import Model
from nppc.model.rewriting import with_expressions, with_item_conditions, with_totals


def complemented(model: Model) -> Condition:
    """For a model without copies."""
    top = (1 << (model.num_slots - 1).bit_length()) - 1
    flipped = {slot: top - slot for slot in range(model.num_slots)}
    used = {slot: other for slot, other in flipped.items() if other in flipped}

    def moved(read: Callable[[int], Expr], slot: int) -> Expr:
        return read(used[slot]) if slot in used else Expr()

    def value(expr: Expr) -> Expr:
        return with_totals(
            expr,
            lambda term: moved(partial(total, column=term.column), term.slot),
            lambda item, slot: moved(partial(quantity, item), slot),
        )

    def rule(own: ItemCondition) -> Condition:
        match own:
            case Member(item, slot):
                return Member(item, used[slot]) if slot in used else FALSE
            case Apart(items) if model.choose:
                pairs = product(combinations(items, 2), model.part_slots)
                both = ([rule(Member(item, slot)) for item in pair] for pair, slot in pairs)
                return all_of(Not(all_of(members)) for members in both)
            case Apart() | Together():
                return own
            case _:
                assert_never(own)

    unused = [Zero(total(slot, SIZE)) for slot in flipped if slot not in used]
    return all_of([with_item_conditions(with_expressions(model.condition, value), rule), *unused])
