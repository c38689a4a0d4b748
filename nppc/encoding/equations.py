"""Linear equations between the totals of parts, taken together."""

from collections.abc import Iterable
from math import gcd

from nppc.model.expressions import Expr, Total, combine, total
from nppc.model.model import Model


def independent(model: Model, term: Total) -> Expr:
    """The total, with place 0 written as "all but the others"."""
    if term.slot:
        return total(*term)
    others = (Total(slot, term.column) for slot in range(1, model.num_slots))
    return Expr(model.column_sum(term.column), tuple((other, -1) for other in others))


def solved(model: Model, equalities: Iterable[Expr]) -> list[Expr] | None:
    """Equalities that say the same with at most one total each, if there are such."""
    rows = echelon(
        combine((independent(model, term), factor) for term, factor in row.totals) + row.constant
        for row in equalities
    )
    return sorted(rows) if all(len(row.totals) <= 1 for row in rows) else None


def echelon(equalities: Iterable[Expr]) -> frozenset[Expr]:
    """The reduced row echelon form, in integers."""
    rows: list[Expr] = []
    for row in equalities:
        for other in rows:
            row = _eliminated(row, other)
        if row != Expr():
            row = _primitive(row)
            rows = [*(_eliminated(other, row) for other in rows), row]
    return frozenset(rows)


def _eliminated(row: Expr, pivot: Expr) -> Expr:
    if not pivot.totals:
        return row
    lead, factor = pivot.totals[0]
    own = dict(row.totals).get(lead)
    return _primitive(row * factor - pivot * own) if own else row


def _primitive(row: Expr) -> Expr:
    if not row.totals:
        return Expr(int(row.constant != 0))
    common = gcd(row.constant, *(factor for _, factor in row.totals))
    common *= 1 if row.totals[0][1] > 0 else -1
    return Expr(row.constant // common, tuple((t, f // common) for t, f in row.totals))
