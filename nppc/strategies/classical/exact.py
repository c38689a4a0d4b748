"""`exact`: a proved answer from classical solvers."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf

from nppc.classical.exact.solving import count_solutions, prove
from nppc.classical.incumbent import Budget, Effort, Incumbent, OutOfTime
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import LimitError
from nppc.model.model import Model
from nppc.strategies.base import Attempt, Context, Strategy
from nppc.strategies.options import number

_SOLVING = Effort(trials=(3 * 10**8, 3 * 10**9, 3 * 10**10), sure=2 * 10**10, endless=True)
_COUNTING = Effort(trials=(10**9,), sure=5 * 10**9)
_LONGEST = Fraction(10**9)


@dataclass(frozen=True)
class Exact(Strategy):
    name = "exact"

    time_limit: Fraction | None = number(None, above=0)
    """Seconds, after which the best answer so far is given without proof."""

    def run(self, model: Model, context: Context) -> Attempt:
        if notice := infeasibility_proof(model):
            return replace(_infeasible(model, "presolve"), warnings=(notice,))
        seconds = inf if self.time_limit is None else float(min(self.time_limit, _LONGEST))
        incumbent = Incumbent(model, Budget(context.progress, seconds))
        try:
            return _proved(incumbent)
        except OutOfTime:
            note = f"time limit: no proof within {seconds:g} s"
            return Attempt(incumbent.best, details={"solver": None}, notes=(note,))


def _proved(incumbent: Incumbent) -> Attempt:
    model = incumbent.model
    method = prove(incumbent, _SOLVING)
    if method is None and incumbent.budget.seconds_left < inf:
        raise OutOfTime
    if method is None:
        hint = "use fewer items or parts, or try `greedy`"
        raise LimitError("this program is too large for `exact`", model.span, hint)
    if incumbent.best is None:
        return _infeasible(model, method)
    attempt = Attempt(incumbent.best, method=method, details={"solver": method})
    if model.objective:
        return replace(attempt, proved="optimal")
    with suppress(OutOfTime):
        if counted := count_solutions(model, incumbent.budget, _COUNTING):
            return replace(attempt, count=counted.solutions, proved="count", method=counted.method)
    return attempt


def _infeasible(model: Model, method: str) -> Attempt:
    count = None if model.objective else 0
    return Attempt(count=count, proved="infeasible", method=method, details={"solver": method})
