"""Conditions as numbers, and products of unknowns, each in the simplest form that means it."""

from typing import NamedTuple

from nppc.language.state import ProgramState
from nppc.language.values import Linear, Truth, Unknown, UnknownTruth, unknowns
from nppc.language.values.emptiness import filled_place, if_empty
from nppc.model.conditions import AtMostZero, Condition, Zero, all_of, negation
from nppc.model.expressions import Expr, Indicator, Product, Quantity, Term
from nppc.model.indicators import as_number


class _Step(NamedTuple):
    """A number that is `on` where the condition holds, and else `off`."""

    condition: Condition
    on: int
    off: int


def number(truth: UnknownTruth, state: ProgramState) -> Linear:
    """1 where it holds, else 0."""
    if truth.number is None:
        match truth.condition:
            case AtMostZero(Expr(constant, (), ((term, factor),))) if _is_bit(term, state):
                off, on = int(constant <= 0), int(constant + factor <= 0)
                expr = Expr(terms=((term, 1),)) * (on - off) + off
            case condition:
                expr = as_number(state.parts.model, condition)
        truth.number = unknowns.measured(expr, 1, state.budget)
        state.budget.spend(6 * max(truth.size, getattr(truth.number, "size", 0)))
    return truth.number


def where(truth: Truth, value: Linear, state: ProgramState) -> Linear:
    """The value where the condition holds, else 0."""
    if isinstance(truth, bool):
        return value if truth else 0
    return multiplied(number(truth, state), value, state)


def multiplied(left: Linear, right: Linear, state: ProgramState) -> Linear:
    budget = state.budget
    if not isinstance(left, Unknown):
        return unknowns.scaled(right, left, budget)
    if not isinstance(right, Unknown):
        return unknowns.scaled(left, right, budget)
    simple = _of_bits(left.expr, right.expr, state)
    simple = simple or _by_emptiness(left.expr, right, state)
    simple = simple or _by_emptiness(right.expr, left, state)
    if simple is None:
        return unknowns.multiplied(left, right, budget)
    return unknowns.measured(simple, left.denominator * right.denominator, budget)


def power(base: Linear, exponent: int, state: ProgramState) -> Linear:
    """By repeated squaring."""
    result: Linear = 1
    for digit in f"{exponent:b}":
        state.budget.spend(8)
        result = multiplied(multiplied(result, result, state), base if digit == "1" else 1, state)
    return result


def compared(sign: str, value: Linear, state: ProgramState) -> Truth:
    """`value sign 0`. Where the value follows one condition, so does the result."""
    step = _as_step(value.expr, state) if isinstance(value, Unknown) else None
    if step is None:
        return unknowns.compared(sign, value, state.budget)
    on, off = (unknowns.compared(sign, each, state.budget) for each in (step.on, step.off))
    return on if on is off else unknowns.claim(step.condition if on else negation(step.condition))


def _is_bit(term: Term, state: ProgramState) -> bool:
    if isinstance(term, Quantity):
        return state.parts.model.copies_of(term.item) <= 1
    return isinstance(term, Indicator)


def _of_bits(left: Expr, right: Expr, state: ProgramState) -> Expr | None:
    """x * x is x for a number that is 0 or 1, and a single item is in one place only."""
    if left.totals or right.totals or len(left.terms) != 1 or len(right.terms) != 1:
        return None
    (x, a), (y, b) = left.terms[0], right.terms[0]
    one_item = isinstance(x, Quantity) and isinstance(y, Quantity) and x.item == y.item
    if not (one_item or x == y) or not _is_bit(x, state):
        return None
    both = Expr(terms=((x, a * b),)) if x == y else Expr()
    return left * right.constant + right * left.constant + both - left.constant * right.constant


def _by_emptiness(switch: Expr, value: Unknown, state: ProgramState) -> Expr | None:
    """The product with a factor that only tells whether a part is empty, if that is no product.

    With e for "is empty", e * value is e times what the value is for the empty part.
    """
    if switch.totals or len(switch.terms) != 1:
        return None
    term, factor = switch.terms[0]
    if not isinstance(term, Indicator):
        return None
    slot = filled_place(negation(_condition_of(term)))
    if slot is None:
        return None
    state.budget.spend(8 * value.size)
    if not (rest := if_empty(value.expr, slot)).is_constant:
        return None
    return value.expr * switch.constant + Expr(terms=((term, factor),)) * rest.constant


def _condition_of(term: Indicator) -> Condition:
    return Zero(term.arg) if term.equal else AtMostZero(term.arg)


def _as_step(expr: Expr, state: ProgramState) -> _Step | None:
    if expr.totals or len(expr.terms) != 1:
        return None
    (term, factor), base = expr.terms[0], expr.constant
    if isinstance(term, Indicator):
        return _Step(_condition_of(term), base + factor, base)
    if isinstance(term, Quantity) and _is_bit(term, state):
        return _Step(state.parts.member(term.item, term.slot).condition, base + factor, base)
    if not isinstance(term, Product):
        return None
    conditions = []
    for arg in term.args:
        step = _as_step(arg, state)
        if step is None or (step.on and step.off):
            return None
        conditions.append(step.condition if step.on else negation(step.condition))
        factor *= step.on or step.off
    return _Step(all_of(conditions), base + factor, base)
