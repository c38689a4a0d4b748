"""Places that a model cannot tell apart, by colouring and a certificate.

Each place gets a colour from the positions at which the model mentions it. Places of one colour
are interchangeable if a swap and a rotation of them leave the model as it is, since those two
generate every permutation. Presolve finds its symmetries in another way, and shares no code with
this, so that neither can confirm a fault of the other.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, assert_never

from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term
from nppc.model.model import Model

_MOST_PAIRED = 12
"""A colour that fails its certificate is tried pair by pair, if it has no more places."""


class _Node(NamedTuple):
    """An operator whose operands commute, or a leaf that may speak of a place."""

    label: Hashable
    operands: tuple["_Node", ...] = ()
    slot: int | None = None


def interchangeable_slots(model: Model) -> list[tuple[int, ...]]:
    """Classes of two or more places that may trade their items. Some may be missed."""
    tree = _Node("model", (_of_condition(model, model.condition), _of_sum(model.cost)))
    numbers: dict[Hashable, int] = {}

    def number(key: Hashable) -> int:
        return numbers.setdefault(key, len(numbers))

    def form(node: _Node, moves: Mapping[int | None, int]) -> int:
        operands = sorted(form(operand, moves) for operand in node.operands)
        return number((node.label, moves.get(node.slot, node.slot), *operands))

    def keeps(*cycle: int) -> bool:
        return form(tree, dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))) == plain

    plain = form(tree, {})
    mentions: list[Counter[int]] = [Counter() for _ in range(model.num_slots)]
    for slot, position in _positions(tree, -1, number):
        mentions[slot][position] += 1
    colours: dict[Hashable, list[int]] = {}
    for slot, own in enumerate(mentions):
        colours.setdefault(frozenset(own.items()), []).append(slot)
    classes: list[list[int]] = []
    for slots in colours.values():
        if len(slots) > 1 and keeps(*slots[:2]) and keeps(*slots):
            classes.append(slots)
        elif len(slots) <= _MOST_PAIRED:
            while len(slots) > 2:
                first, *slots = slots
                classes.append([first, *(slot for slot in slots if keeps(first, slot))])
                slots = [slot for slot in slots if slot not in classes[-1]]
            classes += [slots] if len(slots) == 2 and keeps(*slots) else []
    return sorted(tuple(slots) for slots in classes if len(slots) > 1)


def _positions(
    node: _Node, above: int, number: Callable[[Hashable], int]
) -> Iterator[tuple[int, int]]:
    """Each mention of a place, with a number for the labels on the way down to it."""
    position = number(("path", above, node.label))
    if node.slot is not None:
        yield node.slot, position
    for operand in node.operands:
        yield from _positions(operand, position, number)


def _of_condition(model: Model, condition: Condition) -> _Node:
    match condition:
        case AtMostZero(expr):
            return _Node("<=", (_of_sum(expr),))
        case Zero(expr):
            return _either_sign("==", [expr])
        case Member(item, slot):
            return _Node(("in", item), slot=slot)
        case Together():
            return _Node(condition)
        case Apart():
            return _Node(condition, slot=0 if model.choose else None)
        case Not(arg):
            return _Node("not", (_of_condition(model, arg),))
        case And(args) | Or(args):
            return _Node(type(condition).__name__, tuple(_of_condition(model, arg) for arg in args))
        case _:
            assert_never(condition)


def _of_sum(expr: Expr, sign: int = 1) -> _Node:
    totals = (_Node(("total", t.column, sign * f), slot=t.slot) for t, f in expr.totals)
    terms = (_Node(("times", sign * f), (_of_term(term),)) for term, f in expr.terms)
    return _Node(("sum", sign * expr.constant), (*totals, *terms))


def _of_term(term: Term) -> _Node:
    match term:
        case Quantity(item, slot):
            return _Node(("quantity", item), slot=slot)
        case Max(args):
            return _Node("max", tuple(map(_of_sum, args)))
        case Product(args):
            return _either_sign("*", args)
        case Indicator(arg, equal):
            return _either_sign("==", [arg]) if equal else _Node("<=", (_of_sum(arg),))
        case _:
            assert_never(term)


def _either_sign(label: str, exprs: Sequence[Expr]) -> _Node:
    """An operator that keeps its value when all its operands are negated.

    A term that has others below it is taken as written, which keeps the tree from doubling at
    every level.
    """
    signs = (1, -1) if all(expr.is_linear for expr in exprs) else (1,)
    ways = (_Node("way", tuple(_of_sum(expr, sign) for expr in exprs)) for sign in signs)
    return _Node(label, tuple(ways))
