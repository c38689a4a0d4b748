"""Why a model has no solution, as far as a few cheap solves can tell.

A deletion filter leaves statements of which none can be spared. Smaller sets are tried after it.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import ceil, floor
from typing import NamedTuple

from nppc.classical.exact.solving import prove
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.errors import Span
from nppc.model.conditions import AtMostZero, Condition, Zero, conjuncts
from nppc.model.expressions import SIZE, Expr, Total, total
from nppc.model.model import Constraint, Model, Objective
from nppc.model.rewriting import with_totals

_EFFORT = Effort(trials=(10**8,), sure=4 * 10**8)
_MOST_SOLVES = 64
_MOST_UNSETTLED = 2
_MOST_CHOICES = 20_000
"""Items times places, past which a solve is not cheap however easy it is."""


class Nearest(NamedTuple):
    """The values of a total next to those that are asked of it. None where there is none."""

    total: Total
    below: int | None
    above: int | None


class Conflict(NamedTuple):
    statements: list[Span | None]
    smallest: bool
    """Whether all smaller sets of statements were shown to have a solution."""
    nearest: Nearest | None
    """Under the other conditions of these statements."""


def conflict(model: Model) -> Conflict | None:
    """For a model that is known to have no solution."""
    if model.num_items * model.num_slots > _MOST_CHOICES:
        return None
    solver, spans = _Solver(model), list(dict.fromkeys(own.span for own in model.constraints))
    kept = spans
    for span in spans if len(spans) > 1 else ():
        if solver.is_infeasible(rest := [own for own in kept if own != span]):
            kept = rest
    smaller = (own for size in range(1, len(kept)) for own in combinations(spans, size))
    for others in smaller:
        if solver.is_spent:
            break
        if not set(others) <= set(kept) and solver.is_infeasible(others):
            kept = list(others)
            break
    if solver.unsettled and len(kept) == len(spans) > 1:
        return None
    smallest = len(kept) == 1 or not (solver.unsettled or solver.is_spent)
    return Conflict(kept, smallest, _nearest(solver.keeping(kept)))


class _Solver:
    def __init__(self, model: Model) -> None:
        self._model = model.with_cost_bound(None)
        self._solves = self.unsettled = 0

    @property
    def is_spent(self) -> bool:
        return self._solves >= _MOST_SOLVES or self.unsettled >= _MOST_UNSETTLED

    def keeping(self, spans: Sequence[Span | None]) -> Model:
        kept = tuple(own for own in self._model.constraints if own.span in spans)
        return replace(self._model, constraints=kept)

    def is_infeasible(self, spans: Sequence[Span | None]) -> bool:
        """Whether that is proved."""
        incumbent = Incumbent(self.keeping(spans), Budget())
        settled = not self.is_spent and (prove(incumbent, _EFFORT) or incumbent.best is not None)
        self._solves, self.unsettled = self._solves + 1, self.unsettled + (not settled)
        return bool(settled) and incumbent.best is None


def _nearest(model: Model) -> Nearest | None:
    """Of the last total that is held between known numbers; a size only if there is no other."""
    limits = {own: limit for own in conjuncts(model.condition) if (limit := _limit(model, own))}
    if not limits:
        return None
    term = sorted((own[0] for own in limits.values()), key=lambda own: own.column != SIZE)[-1]
    if not _stands_alone(model, term):
        return None
    lows = [ceil(low) for own, low, _ in limits.values() if own == term and low is not None]
    highs = [floor(high) for own, _, high in limits.values() if own == term and high is not None]
    others = [
        own for own in conjuncts(model.condition) if own not in limits or limits[own][0] != term
    ]
    rest = replace(model, constraints=tuple(map(Constraint, others)))
    ends: list[int | None] = []
    for sign, end in ((-1, max(lows, default=None)), (1, min(highs, default=None))):
        if end is None:
            ends.append(None)
            continue
        cost = total(*term) * sign
        beyond = rest.with_constraints(AtMostZero(-cost + sign * end + 1))
        incumbent = Incumbent(replace(beyond, objective=Objective(cost)), Budget())
        if prove(incumbent, _EFFORT) is None:
            return None
        ends.append(None if incumbent.cost is None else sign * incumbent.cost)
    return Nearest(term, *ends) if ends != [None, None] else None


def _stands_alone(model: Model, term: Total) -> bool:
    """Whether its statements bound no other sum, and none bounds its column in another part.

    Otherwise its nearest value would be that of one bin which takes all that the others cannot.
    """
    bounded = {
        (own.span, limit[0])
        for own in model.constraints
        for rule in conjuncts(own.condition)
        if (limit := _limit(model, rule))
    }
    spans = {span for span, own in bounded if own == term}
    return not any(
        own.column == term.column or (span in spans and own.column != SIZE)
        for span, own in bounded
        if own != term
    )


def _limit(model: Model, rule: Condition) -> tuple[Total, Fraction | None, Fraction | None] | None:
    """The one total of a user's column that the rule compares, and the ends that it sets."""
    if not isinstance(rule, Zero | AtMostZero) or rule.expr.terms:
        return None
    expr = rule.expr
    if model.num_slots == 2 and len(expr.totals) > 1:
        expr = with_totals(expr, lambda t: total(*t) if t.slot == 0 else _rest(model, t.column))
    if len(expr.totals) != 1 or model.columns[expr.totals[0][0].column].derived:
        return None
    ((term, factor),) = expr.totals
    end = Fraction(-expr.constant, factor)
    both = isinstance(rule, Zero)
    return term, end if both or factor < 0 else None, end if both or factor > 0 else None


def _rest(model: Model, column: int) -> Expr:
    return -total(0, column) + model.column_sum(column)
