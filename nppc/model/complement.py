"""The condition that an assignment is a solution once every bit of its codes is flipped."""

from itertools import combinations

from nppc.model.conditions import FALSE, Apart, Condition, ItemRule, Member, Or, Zero, all_of
from nppc.model.expressions import SIZE, Expr, total
from nppc.model.model import Model
from nppc.model.rewriting import with_expressions, with_item_rules, with_totals


def complemented(model: Model) -> Condition:
    top = (1 << (model.num_places - 1).bit_length()) - 1
    flipped = {place: top - place for place in range(model.num_places)}
    used = {place: other for place, other in flipped.items() if other in flipped}

    def value(expr: Expr) -> Expr:
        return with_totals(
            expr, lambda t: total(used[t.place], t.column) if t.place in used else Expr()
        )

    def rule(own: ItemRule) -> Condition:
        if isinstance(own, Member):
            return Member(own.item, used[own.place]) if own.place in used else FALSE
        if isinstance(own, Apart) and model.choose:
            return all_of(Or((Member(a, 1), Member(b, 1))) for a, b in combinations(own.items, 2))
        return own

    unused = [Zero(total(place, SIZE)) for place in flipped if place not in used]
    return all_of([with_item_rules(with_expressions(model.condition, value), rule), *unused])
