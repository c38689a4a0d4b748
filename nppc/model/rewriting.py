"""The one way to walk and rewrite a model's expressions and conditions."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from math import prod
from operator import mul
from typing import assert_never

from nppc.model.conditions import (
    And,
    AtMostZero,
    Atom,
    Condition,
    ItemCondition,
    Not,
    Or,
    expressions,
)
from nppc.model.expressions import (
    Expr,
    Indicator,
    Max,
    Product,
    Quantity,
    Term,
    Total,
    combine,
    quantity,
    rebuilt,
)
from nppc.model.model import Model


def clauses(condition: Condition) -> Iterator[Condition]:
    """Conditions that all hold just when `condition` does: `max(a, b) <= c` gives two."""
    match condition:
        case And(args):
            for arg in args:
                yield from clauses(arg)
        case AtMostZero(Expr(constant, totals, ((Max(cases), factor),))) if factor > 0:
            for expr in cases:
                yield from clauses(AtMostZero(Expr(constant, totals) + expr * factor))
        case _:
            yield condition


def totals_read(condition: Condition) -> set[Total]:
    return {term for expr in expressions(condition) for term in expr.all_totals()}


def linear_parts(expr: Expr) -> Iterator[Expr]:
    """The sum of totals and quantities in the expression, and that in each argument of a term."""
    return map(_linear_part, expr.subexpressions())


def with_parts(expr: Expr, rewrite: Callable[[Expr], Expr]) -> Expr:
    """The expression with each of its `linear_parts` rewritten."""
    others = [
        (rebuilt(term, [with_parts(arg, rewrite) for arg in term.args]), factor)
        for term, factor in expr.terms
        if term.args
    ]
    return combine([(rewrite(_linear_part(expr)), 1), (Expr(expr.constant), 1), *others])


def with_totals(
    expr: Expr,
    rewrite: Callable[[Total], Expr],
    rewrite_quantity: Callable[[int, int], Expr] = quantity,
) -> Expr:
    """The expression with each total rewritten, and each quantity from its item and place."""

    def rewritten(part: Expr) -> Expr:
        held = [(q, factor) for q, factor in part.terms if isinstance(q, Quantity)]
        scaled = [(rewrite_quantity(q.item, q.slot), factor) for q, factor in held]
        return combine(scaled + [(rewrite(term), factor) for term, factor in part.totals])

    return with_parts(expr, rewritten)


def _linear_part(expr: Expr) -> Expr:
    return Expr(0, expr.totals, tuple(pair for pair in expr.terms if not pair[0].args))


def _with_atoms(condition: Condition, rewrite: Callable[[Atom], Condition]) -> Condition:
    """The condition with each of its `atoms` rewritten."""
    if isinstance(condition, Not):
        return Not(_with_atoms(condition.arg, rewrite))
    if isinstance(condition, And | Or):
        return type(condition)(tuple(_with_atoms(arg, rewrite) for arg in condition.args))
    return rewrite(condition)


def with_expressions(condition: Condition, rewrite: Callable[[Expr], Expr]) -> Condition:
    """The condition with each of its `expressions` rewritten."""
    return _with_atoms(
        condition, lambda a: a if isinstance(a, ItemCondition) else type(a)(rewrite(a.expr))
    )


def with_item_conditions(
    condition: Condition, rewrite: Callable[[ItemCondition], Condition]
) -> Condition:
    """The condition with each of its atoms on single items rewritten."""
    return _with_atoms(condition, lambda a: rewrite(a) if isinstance(a, ItemCondition) else a)


def magnitude(model: Model, exprs: Iterable[Expr]) -> int:
    """No number met in evaluating the expressions, or in adding up arguments, is larger."""
    copies = model.copies if model.has_copies else None

    @cache
    def size(column: int) -> int:
        values = map(abs, model.columns[column].values)
        return max(1, sum(map(mul, values, copies) if copies else values))

    def of_term(term: Term) -> int:
        match term:
            case Quantity(item, _):
                return max(1, model.copies_of(item))
            case Max() | Indicator():
                return sum(map(largest, term.args))
            case Product(args):
                return prod(map(largest, args))
            case _:
                assert_never(term)

    def largest(expr: Expr) -> int:
        linear = sum(abs(factor) * size(term.column) for term, factor in expr.totals)
        return abs(expr.constant) + linear + sum(abs(f) * of_term(term) for term, f in expr.terms)

    return max(map(largest, exprs), default=0)
