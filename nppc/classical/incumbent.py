"""What all exact solvers share: a budget of steps, a deadline, and the incumbent solution.

Work is measured in steps rather than seconds, so that a result does not depend on the machine.
One step is one NumPy operation on one 64-bit number.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

from nppc.errors import InternalError
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model
from nppc.progress import Progress, silent

CALL_STEPS = 2_000
"""The overhead of one NumPy call, in steps."""

_STEPS_PER_REPORT = 10**8
_LONGEST_STOP = 60
"""The seconds after which a stopped clock runs again."""


class Effort(NamedTuple):
    """The step limits for one optimisation or count, and the solvers that it may not use."""

    trials: tuple[int, ...]
    """The base allowance in each round of trials, for solvers whose cost cannot be predicted."""
    max_estimate: int
    """A solver whose cost can be predicted runs only if its estimate is at most this."""
    until_proved: bool = False
    """Whether to go on past these limits until there is a proof or the deadline passes."""
    excluded: frozenset[str] = frozenset()
    """Solvers to leave out, each given by its name in the portfolio or by its reported method."""


class GaveUp(Exception):
    """A solver has used up its allowance, or has found that it cannot handle the problem."""


class OutOfTime(Exception):
    """The deadline has passed."""


class ProvedOptimal(Exception):
    """The incumbent's cost has met the lower bound, which ends the search."""


class Budget:
    """Counts steps, enforces the allowance of each task and the deadline, and reports progress."""

    def __init__(self, progress: Progress = silent, time_limit: float = inf) -> None:
        self.steps_left = inf
        """What remains of the current task's allowance."""
        self.steps_spent = 0
        """The steps of all tasks so far."""
        self.status: Callable[[], str] = str
        """Returns text for the progress report, such as the best value and the bound."""
        self._progress = progress
        self._deadline = time.monotonic() + time_limit
        self._task = ""
        self._task_estimate: int | None = None
        self._task_began_at = 0
        self._reported_at = 0
        self._reported_status = ""

    @property
    def seconds_left(self) -> float:
        """The time until the deadline, which is infinite if there is no time limit."""
        return self._deadline - time.monotonic()

    @contextmanager
    def task(
        self, name: str, allowance: float = inf, estimate: int | None = None
    ) -> Iterator[None]:
        """Limit the steps of a `with` block. `GaveUp` ends the block, and is not propagated.

        Tasks nest: the steps of an inner task also count against the outer one. `estimate` is the
        expected number of steps, for the progress bar.
        """
        outer_left, began_at = self.steps_left, self.steps_spent
        outer_task = self._task, self._task_estimate, self._task_began_at
        self.steps_left = min(allowance, outer_left)
        self._task, self._task_estimate, self._task_began_at = name, estimate, began_at
        try:
            yield
        except GaveUp:
            pass
        finally:
            self.steps_left = outer_left - (self.steps_spent - began_at)
            self._task, self._task_estimate, self._task_began_at = outer_task

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """Count at most half a second of a `with` block against the time limit."""
        left, began_at = self.seconds_left, time.monotonic()
        self._deadline += _LONGEST_STOP
        try:
            yield
        finally:
            if self._deadline > -inf:  # The budget has not been closed in the meantime.
                now = time.monotonic()
                self._deadline = now + left - min(now - began_at, 0.5)

    def spend(self, steps: int) -> None:
        """Count work that is about to be done, or raise `GaveUp` or `OutOfTime` to prevent it."""
        if steps > self.steps_left:
            raise GaveUp
        if self.seconds_left <= 0:
            raise OutOfTime
        if self.steps_spent - self._reported_at >= _STEPS_PER_REPORT:
            self.report()
        self.charge(steps)

    def charge(self, steps: int) -> None:
        """Count work that has already been done, even if it exceeds the allowance."""
        self.steps_left -= steps
        self.steps_spent += steps

    def report(self) -> None:
        """Report the task's progress, preceded by `task: status` if that text has changed."""
        self._reported_at = self.steps_spent
        done = self.steps_spent - self._task_began_at
        done = min(done, self._task_estimate or done)
        status = self.status()
        if status and (text := f"{self._task}: {status}") != self._reported_status:
            self._reported_status = text
            self._progress(text, done, self._task_estimate)
        self._progress(self._task, done, self._task_estimate)

    def close(self) -> None:
        """Make a solver in another thread stop at its next step, and silence its reports."""
        self._deadline, self._progress = -inf, silent


class Incumbent:
    """The best known solution of a model, and a lower bound on the cost.

    In a model with no objective every solution costs 0.
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self.model = model
        self.budget = budget
        self.best: Assignment | None = None
        self.cost: int | None = None
        self.lower_bound: int | None = None
        """A lower bound on the cost of every solution that is better than the incumbent."""
        self._parent: Incumbent | None = None
        self._bound_for_parent: Callable[[int], int] | None = None

    @property
    def cutoff(self) -> int | None:
        """The largest cost that would be an improvement, or None if any solution would be."""
        return None if self.cost is None else self.cost - 1

    @property
    def proved_bound(self) -> int | None:
        """A lower bound on the cost of every solution, the incumbent included."""
        if self.lower_bound is None or self.cost is None:
            return self.lower_bound
        return min(self.lower_bound, self.cost)

    def subproblem(self, model: Model, scale: int | None = None) -> Incumbent:
        """Return an incumbent for `model` that forwards each improvement to this incumbent.

        Every solution of `model` must also solve this incumbent's model. If its cost here is
        `scale` times its cost in `model`, the new incumbent inherits a `cost` to beat, but no
        `best`.
        """
        child = Incumbent(model, self.budget)
        child._parent = self
        if scale and self.cost is not None:
            child.cost = -(-self.cost // scale)
        return child

    def equivalent(self, model: Model, convert_bound: Callable[[int], int]) -> Incumbent:
        """Return a `subproblem` that also forwards its lower bounds, through `convert_bound`.

        `model` must have the same solutions as this incumbent's model, and rank them alike.
        """
        child = self.subproblem(model)
        child._bound_for_parent = convert_bound
        return child

    def offer(self, assignment: Assignment) -> None:
        """Evaluate a solver's solution exactly, and keep it if it is an improvement.

        Raises `ProvedOptimal` if its cost meets the lower bound.
        """
        evaluation = Evaluation(self.model, assignment)
        if not evaluation.is_solution:
            raise InternalError("a classical solver gave an answer that violates a constraint")
        cost = evaluation.cost
        if self.cost is None or cost < self.cost:
            self.best, self.cost = assignment, cost
            if self._parent:
                self._parent.offer(assignment)
            self.stop_if_optimal()

    def raise_lower_bound(self, bound: int | None) -> None:
        """Keep the bound if it is tighter. Raises `ProvedOptimal` if it meets the best cost."""
        if bound is not None and (self.lower_bound is None or bound > self.lower_bound):
            self.lower_bound = bound
            if self._parent and self._bound_for_parent:
                self._parent.raise_lower_bound(self._bound_for_parent(bound))
            self.stop_if_optimal()

    def stop_if_optimal(self) -> None:
        """Raise `ProvedOptimal` if the best cost meets the lower bound."""
        if self.cost is not None and self.lower_bound is not None and self.cost <= self.lower_bound:
            raise ProvedOptimal
