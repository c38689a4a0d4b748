"""Numbers and conditions that depend on the assignment, built as the model's integer trees.

Later stages walk these trees recursively, and a shared branch once for each use. So size and depth
are measured as trees, and every operation pays for the size of what it reads.
"""

from collections.abc import Iterable, Sequence
from math import gcd
from typing import assert_never

from nppc.errors import LimitError
from nppc.language.numbers import Number, bits_of, checked, common_denominator, ratio
from nppc.language.values import Linear, Truth, Unknown, UnknownTruth
from nppc.language.values.budget import StepBudget, effort
from nppc.limits import MAX_TERM_DEPTH, MAX_TERMS
from nppc.model import conditions
from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Product, Quantity, combine, maximum, minimum, product

_STEPS_PER_OPERAND = 6
_STEPS_PER_TERM = 3


def linear(summands: Sequence[tuple[Linear, Number]], budget: StepBudget) -> Linear:
    """The sum of values, each times its factor."""
    _pay((value for value, _ in summands), budget)
    terms = [(*integral(value), factor) for value, factor in summands]
    common = common_denominator({under * factor.denominator for _, under, factor in terms})
    budget.spend(len(terms) * effort(max(bits_of(factor) for *_, factor in terms)))
    expr = combine((e, f.numerator * common // (under * f.denominator)) for e, under, f in terms)
    return measured(expr, common, budget)


def scaled(value: Linear, factor: Number, budget: StepBudget) -> Linear:
    """The value times a known number."""
    if factor in (0, 1):
        return value if factor else 0
    if not isinstance(value, Unknown):
        return checked(value * factor)
    expr, whole = value.expr, factor.numerator
    budget.spend(_STEPS_PER_TERM * value.size)
    totals = tuple((term, own * whole) for term, own in expr.totals)
    terms = tuple((term, own * whole) for term, own in expr.terms)
    expr = Expr(expr.constant * whole, totals, terms)
    return measured(expr, value.denominator * factor.denominator, budget)


def multiplied(left: Unknown, right: Unknown, budget: StepBudget) -> Linear:
    budget.spend(_STEPS_PER_TERM * (left.size + right.size))
    return measured(product(left.expr, right.expr), left.denominator * right.denominator, budget)


def extreme(values: Sequence[Linear], largest: bool, budget: StepBudget) -> Linear:
    _pay(values, budget, passes=2 if largest else 3)
    terms = [integral(value) for value in values]
    common = common_denominator({under for _, under in terms})
    exprs = [expr if under == common else expr * (common // under) for expr, under in terms]
    return measured(maximum(exprs) if largest else minimum(exprs), common, budget)


def compared(sign: str, value: Linear, budget: StepBudget) -> Truth:
    """`value sign 0`, where the sign is `==`, `!=`, `<` or `<=`."""
    expr, _ = integral(value)
    if (common := _content(expr)) > 1:
        expr //= common
    if sign in ("==", "!="):
        equal = expr.constant == 0 if expr.is_constant else claim(Zero(expr))
        return equal if sign == "==" else opposite(equal, budget)
    if sign == "<":
        expr = Expr(expr.constant + 1, expr.totals, expr.terms)
    return expr.constant <= 0 if expr.is_constant else claim(AtMostZero(expr))


def opposite(truth: Truth, budget: StepBudget) -> Truth:
    if isinstance(truth, bool):
        return not truth
    _pay([truth], budget, passes=4)
    return claim(conditions.negation(truth.condition))


def connected(truths: Sequence[Truth], every: bool, budget: StepBudget) -> Truth:
    """The conjunction if `every`, else the disjunction."""
    claims = [truth for truth in truths if isinstance(truth, UnknownTruth)]
    if any(truth is (not every) for truth in truths):
        return not every
    if len(claims) < 2:
        return claims[0] if claims else every
    _pay(claims, budget)
    join = conditions.all_of if every else conditions.any_of
    return claim(join(each.condition for each in claims))


def claim(condition: Condition) -> UnknownTruth:
    return UnknownTruth(condition, checked_size(_condition_size(condition, 1)))


def integral(value: Linear) -> tuple[Expr, int]:
    """The value as an integer expression and its denominator."""
    if isinstance(value, Unknown):
        return value.expr, value.denominator
    return Expr(value.numerator), value.denominator


def measured(expr: Expr, denominator: int, budget: StepBudget) -> Linear:
    """`expr / denominator` in lowest terms, once it is known to be within the limits."""
    if expr.is_constant:
        return checked(ratio(expr.constant, denominator))
    if denominator > 1:
        common = gcd(denominator, _content(expr))
        expr, denominator = expr // common, denominator // common
    size = checked_size(_expr_size(expr, 1))
    largest = checked(max(denominator, abs(expr.constant), *map(abs, expr.coefficients)))
    budget.spend(size * (effort(bits_of(largest)) - 1))
    return Unknown(expr, denominator, size)


def _content(expr: Expr) -> int:
    return gcd(expr.constant, *expr.coefficients)


def _pay(operands: Iterable[Linear | UnknownTruth], budget: StepBudget, passes: int = 1) -> None:
    sizes = [each.size if isinstance(each, Unknown | UnknownTruth) else 0 for each in operands]
    checked_size(sum(sizes) // 2)
    budget.spend(passes * (_STEPS_PER_OPERAND * len(sizes) + _STEPS_PER_TERM * sum(sizes)))


def checked_size(size: int) -> int:
    if size > MAX_TERMS:
        raise LimitError(f"written out in full, this has more than {MAX_TERMS:,} terms, the limit")
    return size


def _expr_size(expr: Expr, depth: int) -> int:
    _check_depth(depth)
    size = 1 + len(expr.totals)
    for term, _ in expr.terms:
        if isinstance(term, Quantity) or (
            isinstance(term, Product) and is_quantity(term.args[0]) and is_quantity(term.args[1])
        ):
            size += 1
        else:
            size += sum(_expr_size(arg, depth + 1) for arg in term.args)
    return size


def is_quantity(expr: Expr) -> bool:
    """Whether it reads one quantity and nothing else."""
    return not expr.totals and len(expr.terms) == 1 and isinstance(expr.terms[0][0], Quantity)


def _condition_size(condition: Condition, depth: int) -> int:
    _check_depth(depth)
    match condition:
        case Zero(expr) | AtMostZero(expr):
            return _expr_size(expr, depth)
        case Not(arg):
            return _condition_size(arg, depth)
        case And(args) | Or(args):
            return 1 + sum(_condition_size(arg, depth + 1) for arg in args)
        case Together(items) | Apart(items):
            return 1 + len(items) // 32
        case Member():
            return 1
        case _:
            assert_never(condition)


def _check_depth(depth: int) -> None:
    if depth > MAX_TERM_DEPTH:
        raise LimitError(
            f"products, conditions, `abs`, `min` and `max` nest more than {MAX_TERM_DEPTH} deep "
            "here, the limit"
        )
