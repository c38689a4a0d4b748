"""`exact`: a proved answer from classical solvers."""

from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import inf
from threading import Thread

from nppc.classical.exact.solving import count_solutions, prove, start
from nppc.classical.incumbent import Budget, Effort, Incumbent, OutOfTime
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import LimitError
from nppc.model.evaluation import Evaluation
from nppc.model.model import Model
from nppc.numbers import percent, shown
from nppc.strategies.base import Attempt, Context, Details, Strategy
from nppc.strategies.listing import SolutionList
from nppc.strategies.options import number

_SOLVING = Effort(trials=(3 * 10**8, 3 * 10**9, 3 * 10**10), sure=2 * 10**10, endless=True)
_COUNTING = Effort(trials=(10**9,), sure=5 * 10**9)
_LONGEST = Fraction(10**9)
_GRACE_SECONDS = 0.3
"""Past the time limit, for a solver to hand in what it has."""


@dataclass(frozen=True)
class Exact(Strategy):
    """Finds a best answer and proves it, or proves that there is none, with no circuit."""

    name = "exact"

    time_limit: Fraction | None = number(None, above=0)
    """Seconds, after which the best answer so far is given without proof."""

    def run(self, model: Model, context: Context) -> Attempt:
        seconds = inf if self.time_limit is None else float(min(self.time_limit, _LONGEST))
        incumbent = Incumbent(model, Budget(context.progress, seconds))
        incumbent.budget.standing = partial(_standing, incumbent)
        try:
            attempt = _in_time(incumbent)
        except OutOfTime:
            attempt = _unproved(incumbent, f"time limit: no proof within {seconds:g} s")
        except KeyboardInterrupt:
            return replace(_unproved(incumbent, "stopped: by Ctrl-C"), interrupted=True)
        return replace(attempt, seconds_left=incumbent.budget.seconds_left)

    def list_solutions(self, found: SolutionList, attempt: Attempt, context: Context) -> None:
        from nppc.classical.listing import list_solutions

        if found.mirrors.model.objective and attempt.proved != "optimal":
            return
        budget = Budget(context.progress, attempt.seconds_left)
        with suppress(OutOfTime):
            found.is_exhausted = list_solutions(
                found.sought, found.mirrors, found.solutions, found.add, budget, _SOLVING
            )


def _in_time(incumbent: Incumbent) -> Attempt:
    """Under a time limit the work gets a thread, since not all of it watches the clock."""
    budget = incumbent.budget
    if budget.seconds_left == inf:
        return _proved(incumbent)
    outcome: Future[Attempt] = Future()

    def work() -> None:
        try:
            outcome.set_result(_proved(incumbent))
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        # Short waits let Ctrl-C through on every system.
        while not wait([outcome], _GRACE_SECONDS / 3).done:
            if budget.seconds_left < -_GRACE_SECONDS:
                raise OutOfTime
    finally:
        if not outcome.done():
            budget.close()
            wait([outcome], _GRACE_SECONDS / 3)
    return outcome.result()


def _unproved(incumbent: Incumbent, reason: str) -> Attempt:
    model, best = incumbent.model, incumbent.best
    details: Details = {"solver": None}
    notes = [reason]
    if model.objective:
        details["bound"] = bound = model.value(incumbent.bound)
        value = model.value(Evaluation(model, best).cost) if best else None
        if bound is not None:
            side = "more" if model.objective.unit < 0 else "less"
            notes.append(f"bound: no solution has {side} than {shown(bound)}{_gap(value, bound)}")
    return Attempt(best, details=details, notes=tuple(notes))


def _gap(value: Fraction | None, bound: Fraction) -> str:
    """As a share, it is of the larger of the two."""
    if value is None or value == bound:
        return ""
    gap = abs(value - bound)
    return f", a gap of {shown(gap)} ({percent(float(gap / max(abs(value), abs(bound))))})"


def _standing(incumbent: Incumbent) -> str:
    values = {"best": incumbent.cost, "bound": incumbent.bound}
    known = {name: incumbent.model.value(cost) for name, cost in values.items()}
    return ", ".join(f"{name} {shown(own)}" for name, own in known.items() if own is not None)


def _proved(incumbent: Incumbent) -> Attempt:
    model = incumbent.model
    start(incumbent, _SOLVING)
    if incumbent.best is None and (notice := infeasibility_proof(model)):
        return replace(_infeasible(model, "presolve"), warnings=(notice,))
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
        details = attempt.details | {"bound": model.value(incumbent.cost)}
        return replace(attempt, proved="optimal", details=details)
    with suppress(OutOfTime):
        if counted := count_solutions(model, incumbent.budget, _COUNTING):
            return replace(attempt, count=counted.solutions, proved="count", method=counted.method)
    return attempt


def _infeasible(model: Model, method: str) -> Attempt:
    count = None if model.objective else 0
    return Attempt(count=count, proved="infeasible", method=method, details={"solver": method})
