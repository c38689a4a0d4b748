"""The one way to walk and rewrite a model's expressions and conditions."""

from collections.abc import Callable, Iterable, Iterator

from nppc.model.conditions import And, AtMostZero, Atom, Condition, ItemRule, Not, Or, expressions
from nppc.model.expressions import Expr, Total, combine, maximum
from nppc.model.model import Model


def clauses(condition: Condition) -> Iterator[Condition]:
    """Conditions that all hold just when `condition` does: `max(a, b) <= c` gives two."""
    match condition:
        case And(args):
            for arg in args:
                yield from clauses(arg)
        case AtMostZero(Expr(constant, totals, ((peak, factor),))) if factor > 0:
            for expr in peak.args:
                yield from clauses(AtMostZero(Expr(constant, totals) + expr * factor))
        case _:
            yield condition


def totals_read(condition: Condition) -> set[Total]:
    return {term for expr in expressions(condition) for term in expr.all_totals()}


def linear_parts(expr: Expr) -> Iterator[Expr]:
    """The sum of totals in the expression, and that in each argument of its maxima."""
    yield Expr(totals=expr.totals)
    for peak, _ in expr.maxima:
        for arg in peak.args:
            yield from linear_parts(arg)


def with_parts(expr: Expr, rewrite: Callable[[Expr], Expr]) -> Expr:
    """The expression with each of its `linear_parts` rewritten."""
    peaks = [
        (maximum(with_parts(arg, rewrite) for arg in peak.args), factor)
        for peak, factor in expr.maxima
    ]
    return combine([(rewrite(Expr(totals=expr.totals)), 1), *peaks]) + expr.constant


def with_totals(expr: Expr, rewrite: Callable[[Total], Expr]) -> Expr:
    """The expression with each total rewritten."""
    return with_parts(expr, lambda part: combine((rewrite(t), f) for t, f in part.totals))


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
        condition, lambda a: a if isinstance(a, ItemRule) else type(a)(rewrite(a.expr))
    )


def with_item_rules(condition: Condition, rewrite: Callable[[ItemRule], Condition]) -> Condition:
    """The condition with each of its atoms on single items rewritten."""
    return _with_atoms(condition, lambda a: rewrite(a) if isinstance(a, ItemRule) else a)


def magnitude(model: Model, exprs: Iterable[Expr]) -> int:
    """No number met in evaluating the expressions, or in adding up arguments, is larger."""
    sizes = [max(1, sum(map(abs, column.values))) for column in model.columns]

    def largest(expr: Expr) -> int:
        linear = sum(abs(factor) * sizes[term.column] for term, factor in expr.totals)
        peaks = sum(abs(factor) * sum(map(largest, peak.args)) for peak, factor in expr.maxima)
        return abs(expr.constant) + linear + peaks

    return max(map(largest, exprs), default=0)
