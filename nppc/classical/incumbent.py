"""What all exact solvers share: a budget of steps, a deadline, and the incumbent solution."""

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
"""A step is one NumPy operation on one 64-bit number. This many are counted for the call itself."""

_STEPS_PER_REPORT = 10**8


class Effort(NamedTuple):
    """The most steps for each stage of the work."""

    trials: tuple[int, ...]
    """For each solver that may end early or never, round after round."""
    sure: int
    """For a solver whose steps are known beforehand."""
    endless: bool = False
    """Whether the work then goes on until it has a proof, or until the deadline."""


class GaveUp(Exception):
    """A solver has used its steps, or cannot take the problem after all."""


class OutOfTime(Exception):
    """The deadline has passed."""


class Settled(Exception):
    """The best solution so far is known to be the best of all."""


class Budget:
    """Counts steps, watches the clock only if there is a `time_limit`, and reports progress."""

    def __init__(self, progress: Progress = silent, time_limit: float = inf) -> None:
        self.left = inf
        self._progress = progress
        self._deadline = time.monotonic() + time_limit
        self._task = ""
        self._total: int | None = None
        self._done = self._unreported = 0
        self.standing: Callable[[], str] = str
        """The best value and the bound, for a report."""
        self._told = ""

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @contextmanager
    def task(self, name: str, allowance: float = inf, total: int | None = None) -> Iterator[None]:
        """Work that ends quietly where it gives up. `total` is its expected number of steps."""
        outer = self.left, self._task, self._total, self._done
        self.left, self._task, self._total = min(allowance, self.left), name, total
        self._done = 0
        try:
            yield
        except GaveUp:
            pass
        finally:
            spent = self._done
            self.left, self._task, self._total, self._done = outer
            self.left -= spent
            self._done += spent

    def spend(self, steps: int) -> None:
        """Pay for work that is about to be done."""
        if steps > self.left:
            raise GaveUp
        if self.seconds_left <= 0:
            raise OutOfTime
        if self._unreported >= _STEPS_PER_REPORT:
            self.report()
        self.charge(steps)

    def charge(self, steps: int) -> None:
        """Pay for work that has been done."""
        self.left -= steps
        self._done += steps
        self._unreported += steps

    def report(self) -> None:
        """A standing that is new to the task goes first, as `task: standing`."""
        self._unreported = 0
        done = min(self._done, self._total or self._done)
        if (standing := self.standing()) and (text := f"{self._task}: {standing}") != self._told:
            self._told = text
            self._progress(text, done, self._total)
        self._progress(self._task, done, self._total)

    def close(self) -> None:
        """Work in another thread ends at its next step, and reports no more."""
        self._deadline, self._progress = -inf, silent


class Incumbent:
    """The best solution of a model so far. With no objective, every solution costs 0."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self.model = model
        self.budget = budget
        self.best: Assignment | None = None
        self.cost: int | None = None
        self.floor: int | None = None
        """No solution costs less, unless it costs `cost` or more."""
        self._whole: Incumbent | None = None

    @property
    def ceiling(self) -> int | None:
        """The largest cost that would be an improvement; None if any would."""
        return None if self.cost is None else self.cost - 1

    @property
    def bound(self) -> int | None:
        """No solution costs less."""
        floor, cost = self.floor, self.cost
        return floor if floor is None or cost is None else min(floor, cost)

    def part(self, model: Model, scale: int | None = None) -> Incumbent:
        """For a model whose solutions are some of this one's, and are passed on to it.

        If they cost `scale` times as much here, it starts with a `cost` to beat but no `best`.
        """
        part = Incumbent(model, self.budget)
        part._whole = self
        if scale and self.cost is not None:
            part.cost = -(-self.cost // scale)
        return part

    def offer(self, assignment: Assignment) -> None:
        """Keep a solver's solution if it is better. It is evaluated afresh, in exact numbers."""
        evaluation = Evaluation(self.model, assignment)
        if not evaluation.is_solution:
            raise InternalError("a classical solver gave an answer that breaks a condition")
        cost = evaluation.cost
        if self.cost is None or cost < self.cost:
            self.best, self.cost = assignment, cost
            if self._whole:
                self._whole.offer(assignment)
            self.stop_at_floor()

    def raise_floor(self, floor: int | None) -> None:
        if floor is not None and (self.floor is None or floor > self.floor):
            self.floor = floor
            self.stop_at_floor()

    def stop_at_floor(self) -> None:
        if self.cost is not None and self.floor is not None and self.cost <= self.floor:
            raise Settled
