"""A cost with products and indicators, as a linear form plus products of two.

A product of linear forms stays as it is. Any other term on a few items is tabulated, in case it is
quadratic too. Only what is left takes helper bits.
"""

from collections import defaultdict
from itertools import combinations, product

from nppc.ising.bits import Linear, QuboBits, added
from nppc.ising.lifting import Lifting
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Max, Product, Term

Quadratic = tuple[Linear, list[tuple[int, Linear, Linear]]]
"""A linear form, and multiples of products."""

_MOST_ROWS = 256


def quadratic(lifting: Lifting, cost: Expr) -> Quadratic:
    """It is never below the cost where the ties hold, and the helper bits can make it equal."""
    bits = lifting.bits
    lines, pairs = [bits.linear(cost)], []
    on_items: dict[tuple[int, ...], list[tuple[Term, int]]] = defaultdict(list)
    for term, factor in cost.terms:
        term = _without_abs(term)
        if isinstance(term, Product) and all(arg.is_linear for arg in term.args):
            pairs.append((factor, bits.linear(term.args[0]), bits.linear(term.args[1])))
        elif term.args:
            on_items[_items(bits, term)].append((term, factor))
    for items, terms in on_items.items():
        if found := _tabulated(bits, items, Expr(terms=tuple(terms))):
            lines.append(found[0])
            pairs += found[1]
            continue
        for term, factor in terms:
            if isinstance(term, Product):
                pairs.append((factor, *lifting.factors(term, 1 if factor > 0 else -1)))
            else:
                lines.append(lifting.linear(Expr(terms=((term, factor),)), 1))
    return added(lines), pairs


def _without_abs(term: Term) -> Term:
    """The square of an absolute value is that of the value."""
    match term:
        case Product((Expr(0, (), ((Max((a, b)), 1),)), other)) if other == term.args[0]:
            return Product((a, a)) if a == -b else term
    return term


def _items(bits: QuboBits, term: Term) -> tuple[int, ...]:
    forms = (bits.linear(inner) for arg in term.args for inner in arg.subexpressions())
    return tuple(sorted({bit // bits.per_item for form in forms for bit, _ in form.terms}))


def _tabulated(bits: QuboBits, items: tuple[int, ...], expr: Expr) -> Quadratic | None:
    """The Moebius transform of its table, unless that has a product of three items."""
    model = bits.model
    if model.num_slots ** len(items) > _MOST_ROWS:
        return None
    found: dict[tuple[tuple[int, int], ...], int] = {}
    assignment = [0] * model.num_items
    for row in product(range(model.num_slots), repeat=len(items)):
        for item, slot in zip(items, row, strict=True):
            assignment[item] = slot
        moved = tuple((item, assignment[item]) for item in items if assignment[item])
        lower = (found.get(some, 0) for size in range(3) for some in combinations(moved, size))
        if rest := Evaluation(model, assignment).value(expr) - sum(lower):
            if len(moved) > 2:
                return None
            found[moved] = rest
    forms = [(factor, [bits.placed(*each) for each in moved]) for moved, factor in found.items()]
    line = added(own[0] * factor for factor, own in forms if len(own) == 1) + found.get((), 0)
    return line, [(factor, own[0], own[1]) for factor, own in forms if len(own) == 2]
