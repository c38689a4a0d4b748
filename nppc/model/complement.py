"""The condition that an assignment is a solution once every bit of its codes is flipped."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from typing import assert_never

from nppc.model.conditions import (
    FALSE,
    Apart,
    Condition,
    ItemRule,
    Member,
    Not,
    Together,
    Zero,
    all_of,
)
from nppc.model.expressions import SIZE, Expr, quantity, total
from nppc.model.model import Model
from nppc.model.rewriting import with_expressions, with_item_rules, with_totals


def complemented(model: Model) -> Condition:
    """For a model without copies."""
    top = (1 << (model.num_places - 1).bit_length()) - 1
    flipped = {place: top - place for place in range(model.num_places)}
    used = {place: other for place, other in flipped.items() if other in flipped}

    def moved(read: Callable[[int], Expr], place: int) -> Expr:
        return read(used[place]) if place in used else Expr()

    def value(expr: Expr) -> Expr:
        return with_totals(
            expr,
            lambda term: moved(partial(total, column=term.column), term.place),
            lambda item, place: moved(partial(quantity, item), place),
        )

    def rule(own: ItemRule) -> Condition:
        match own:
            case Member(item, place):
                return Member(item, used[place]) if place in used else FALSE
            case Apart(items) if model.choose:
                pairs = product(combinations(items, 2), model.named_places)
                both = ([rule(Member(item, place)) for item in pair] for pair, place in pairs)
                return all_of(Not(all_of(members)) for members in both)
            case Apart() | Together():
                return own
            case _:
                assert_never(own)

    unused = [Zero(total(place, SIZE)) for place in flipped if place not in used]
    return all_of([with_item_rules(with_expressions(model.condition, value), rule), *unused])
