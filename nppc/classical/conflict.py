"""Explaining why a model is infeasible, as far as a few cheap solves allow.

A deletion filter finds an irreducible infeasible subset of the statements, and then smaller subsets
are tried. If the conflict bounds a total, the nearest feasible values of that total are also found.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from math import ceil, floor
from typing import NamedTuple

from nppc.classical.exact.solving import prove
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.errors import Span
from nppc.model.conditions import AtMostZero, Condition, conjuncts
from nppc.model.expressions import SIZE, Total, total
from nppc.model.model import Constraint, Model, Objective
from nppc.model.views import TotalBound, total_bound

_EFFORT = Effort(trials=(10**8,), max_estimate=4 * 10**8)
_MAX_SOLVES = 64
_MAX_UNDECIDED = 2
_MAX_VARIABLES = 20_000
"""With more pairs of an item and a slot than this, even an easy solve is not cheap."""


class Nearest(NamedTuple):
    """The feasible values of a total just below and just above its required range, if any."""

    total: Total
    below: int | None
    above: int | None


class Conflict(NamedTuple):
    """Statements that cannot all hold."""

    statements: list[Span | None]
    smallest: bool
    """Whether every smaller set of statements was shown to be feasible."""
    nearest: Nearest | None
    """The values that a bounded total can take under the other constraints of these statements."""


def find_conflict(model: Model) -> Conflict | None:
    """Return a conflict of a model that is known to be infeasible, or None if that is too hard."""
    if model.num_items * model.num_slots > _MAX_VARIABLES:
        return None
    solver = _SubsetSolver(model)
    statements = list(dict.fromkeys(constraint.span for constraint in model.constraints))
    kept = statements
    if len(statements) > 1:
        for deleted in statements:
            rest = [statement for statement in kept if statement != deleted]
            if solver.proves_infeasible(rest):
                kept = rest
    smaller = (subset for size in range(1, len(kept)) for subset in combinations(statements, size))
    for subset in smaller:
        if solver.is_exhausted:
            break
        if not set(subset) <= set(kept) and solver.proves_infeasible(subset):
            kept = list(subset)
            break
    if solver.num_undecided and len(kept) == len(statements) > 1:
        return None
    is_smallest = len(kept) == 1 or not (solver.num_undecided or solver.is_exhausted)
    return Conflict(kept, is_smallest, _nearest_values(solver.restricted_to(kept)))


class _SubsetSolver:
    """Decides the feasibility of subsets of a model's statements, a limited number of times."""

    def __init__(self, model: Model) -> None:
        self._model = model.with_cost_bound(None)
        self._num_solves = self.num_undecided = 0

    @property
    def is_exhausted(self) -> bool:
        """Whether no further subset will be solved."""
        return self._num_solves >= _MAX_SOLVES or self.num_undecided >= _MAX_UNDECIDED

    def restricted_to(self, statements: Sequence[Span | None]) -> Model:
        """Return the model with only the constraints of these statements."""
        constraints = tuple(c for c in self._model.constraints if c.span in statements)
        return replace(self._model, constraints=constraints)

    def proves_infeasible(self, statements: Sequence[Span | None]) -> bool:
        """Return whether these statements are proved to have no solution."""
        incumbent = Incumbent(self.restricted_to(statements), Budget())
        method = None if self.is_exhausted else prove(incumbent, _EFFORT)
        self._num_solves += 1
        if method is None and incumbent.best is None:
            self.num_undecided += 1
        return method is not None and incumbent.best is None


def _nearest_values(model: Model) -> Nearest | None:
    """Return the feasible values nearest to the required range of the last bounded total.

    That total is a part's size only if no other kind of total is bounded.
    """
    constraints = conjuncts(model.condition)
    bounds = {c: bound for c in constraints if (bound := _user_bound(model, c))}
    if not bounds:
        return None
    bounded = [bound.total for bound in bounds.values()]
    term = ([other for other in bounded if other.column != SIZE] or bounded)[-1]
    if not _is_bounded_alone(model, term):
        return None
    on_term = {c: bound for c, bound in bounds.items() if bound.total == term}
    lowers = [ceil(bound.lower) for bound in on_term.values() if bound.lower is not None]
    uppers = [floor(bound.upper) for bound in on_term.values() if bound.upper is not None]
    relaxed = replace(
        model, constraints=tuple(Constraint(c) for c in constraints if c not in on_term)
    )
    nearest: list[int | None] = []
    for sign, end in ((-1, max(lowers, default=None)), (1, min(uppers, default=None))):
        if end is None:
            nearest.append(None)
            continue
        # Minimise sign * total subject to sign * total > sign * end.
        cost = total(*term) * sign
        beyond = relaxed.with_constraints(AtMostZero(-cost + sign * end + 1))
        incumbent = Incumbent(replace(beyond, objective=Objective(cost)), Budget())
        if prove(incumbent, _EFFORT) is None:
            return None
        nearest.append(None if incumbent.cost is None else sign * incumbent.cost)
    return Nearest(term, *nearest) if nearest != [None, None] else None


def _is_bounded_alone(model: Model, term: Total) -> bool:
    """Return whether `term` is the only bounded total of its column, and of its statements.

    A statement that bounds `term` may still bound a size. With further bounded totals, the nearest
    value would mislead: it would be the load of one bin that takes whatever the others cannot.
    """
    bounded = {
        (constraint.span, bound.total)
        for constraint in model.constraints
        for condition in conjuncts(constraint.condition)
        if (bound := _user_bound(model, condition))
    }
    statements = {span for span, other in bounded if other == term}
    return not any(
        other.column == term.column or (span in statements and other.column != SIZE)
        for span, other in bounded
        if other != term
    )


def _user_bound(model: Model, condition: Condition) -> TotalBound | None:
    """Return the condition as a bound on one total, if that is of a column that the user wrote."""
    bound = total_bound(model, condition)
    return bound if bound and not model.columns[bound.total.column].derived else None
