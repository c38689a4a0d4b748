"""Finding interchangeable slots, by colouring and then verifying.

Each slot is coloured by the positions at which the model's syntax tree mentions it. The slots of
one colour are interchangeable if a transposition and a full cycle of them leave the tree unchanged,
because these two generate every permutation.

Presolve finds its symmetries by another method and shares no code with this module, so that neither
can confirm a fault of the other.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, assert_never

from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term
from nppc.model.model import Model

_MAX_PAIRWISE_SLOTS = 12
"""A colour that fails verification is tested pair by pair, if it has at most this many slots."""


class _Node(NamedTuple):
    """An operator whose operands commute, or a leaf that may mention a slot."""

    label: Hashable
    operands: tuple["_Node", ...] = ()
    slot: int | None = None


def interchangeable_slots(model: Model) -> list[tuple[int, ...]]:
    """Return classes of two or more slots whose contents can be permuted freely.

    Every class is correct, but some symmetries may be missed.
    """
    tree = _Node("model", (_condition_node(model, model.condition), _expr_node(model.cost)))
    ids: dict[Hashable, int] = {}

    def intern(key: Hashable) -> int:
        return ids.setdefault(key, len(ids))

    def canonical_id(node: _Node, permutation: Mapping[int | None, int]) -> int:
        operands = sorted(canonical_id(operand, permutation) for operand in node.operands)
        return intern((node.label, permutation.get(node.slot, node.slot), *operands))

    def is_symmetry(*cycle: int) -> bool:
        return canonical_id(tree, dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))) == original

    original = canonical_id(tree, {})
    mentions: list[Counter[int]] = [Counter() for _ in range(model.num_slots)]
    for slot, position in _mentions(tree, -1, intern):
        mentions[slot][position] += 1
    colours: dict[Hashable, list[int]] = {}
    for slot, positions in enumerate(mentions):
        colours.setdefault(frozenset(positions.items()), []).append(slot)
    classes: list[list[int]] = []
    for slots in colours.values():
        if len(slots) > 1 and is_symmetry(*slots[:2]) and is_symmetry(*slots):
            classes.append(slots)
        elif len(slots) <= _MAX_PAIRWISE_SLOTS:
            while len(slots) > 1:
                first, *others = slots
                classes.append([first, *(slot for slot in others if is_symmetry(first, slot))])
                slots = [slot for slot in others if slot not in classes[-1]]
    return sorted(tuple(slots) for slots in classes if len(slots) > 1)


def _mentions(
    node: _Node, parent_position: int, intern: Callable[[Hashable], int]
) -> Iterator[tuple[int, int]]:
    """Yield each mention of a slot, with an id for the sequence of labels from the root to it."""
    position = intern(("path", parent_position, node.label))
    if node.slot is not None:
        yield node.slot, position
    for operand in node.operands:
        yield from _mentions(operand, position, intern)


def _condition_node(model: Model, condition: Condition) -> _Node:
    match condition:
        case AtMostZero(expr):
            return _Node("<=", (_expr_node(expr),))
        case Zero(expr):
            return _sign_invariant_node("==", [expr])
        case Member(item, slot):
            return _Node(("in", item), slot=slot)
        case Together():
            return _Node(condition)
        case Apart():
            # `apart` does not apply to unassigned items, which singles out their slot.
            return _Node(condition, slot=0 if model.choose else None)
        case Not(arg):
            return _Node("not", (_condition_node(model, arg),))
        case And(args) | Or(args):
            operands = tuple(_condition_node(model, arg) for arg in args)
            return _Node(type(condition).__name__, operands)
        case _:
            assert_never(condition)


def _expr_node(expr: Expr, sign: int = 1) -> _Node:
    totals = (
        _Node(("total", column, sign * coefficient), slot=slot)
        for (slot, column), coefficient in expr.totals
    )
    terms = (
        _Node(("times", sign * coefficient), (_term_node(term),))
        for term, coefficient in expr.terms
    )
    return _Node(("sum", sign * expr.constant), (*totals, *terms))


def _term_node(term: Term) -> _Node:
    match term:
        case Quantity(item, slot):
            return _Node(("quantity", item), slot=slot)
        case Max(args):
            return _Node("max", tuple(map(_expr_node, args)))
        case Product(args):
            return _sign_invariant_node("*", args)
        case Indicator(arg, equal):
            return _sign_invariant_node("==", [arg]) if equal else _Node("<=", (_expr_node(arg),))
        case _:
            assert_never(term)


def _sign_invariant_node(label: str, exprs: Sequence[Expr]) -> _Node:
    """Return the node of an operator whose value is the same if all its operands are negated.

    The node lists both signs, so that a - b == 0 matches b - a == 0. Non-linear operands are taken
    only as written, or else the tree would double at every level.
    """
    signs = (1, -1) if all(expr.is_linear for expr in exprs) else (1,)
    variants = (_Node("signed", tuple(_expr_node(expr, sign) for expr in exprs)) for sign in signs)
    return _Node(label, tuple(variants))
