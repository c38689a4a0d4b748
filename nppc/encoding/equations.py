"""Gaussian elimination on linear equations in totals. An `Expr` e stands for the equation e = 0."""

from collections.abc import Iterable

from nppc.model.expressions import Expr, combine
from nppc.model.model import Model
from nppc.model.views import eliminate_slot


def solve_for_totals(model: Model, equations: Iterable[Expr]) -> list[Expr] | None:
    """Return an equivalent system with at most one total per equation, or None if that fails."""
    rows = echelon_form(
        combine((eliminate_slot(model, key), weight) for key, weight in row.totals) + row.constant
        for row in equations
    )
    return sorted(rows) if all(len(row.totals) <= 1 for row in rows) else None


def echelon_form(equations: Iterable[Expr]) -> frozenset[Expr]:
    """Return the reduced row echelon form, in integers."""
    rows: list[Expr] = []
    for row in equations:
        for pivot_row in rows:
            row = _eliminate(row, pivot_row)
        if row != Expr():
            row = _primitive(row)
            rows = [*(_eliminate(other, row) for other in rows), row]
    return frozenset(rows)


def _eliminate(row: Expr, pivot_row: Expr) -> Expr:
    """Remove the pivot row's leading total from the row."""
    if not pivot_row.totals:
        return row
    leading, pivot = pivot_row.totals[0]
    coefficient = dict(row.totals).get(leading)
    return _primitive(row * pivot - pivot_row * coefficient) if coefficient else row


def _primitive(row: Expr) -> Expr:
    """Divide the row by its content. Every contradiction becomes 1 = 0."""
    return row // row.content if row.totals else Expr(int(row.constant != 0))
