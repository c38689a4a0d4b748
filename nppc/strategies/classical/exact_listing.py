"""`exact` with its list of all solutions."""

from contextlib import suppress
from dataclasses import dataclass

from nppc.classical.incumbent import Budget, OutOfTime
from nppc.strategies.base import Attempt, Context
from nppc.strategies.classical.exact import _SOLVING, Exact
from nppc.strategies.listing import SolutionList


@dataclass(frozen=True)
class ListingExact(Exact):
    def list_solutions(self, found: SolutionList, attempt: Attempt, context: Context) -> None:
        from nppc.classical.listing import list_solutions

        if found.mirrors.model.objective and attempt.proved != "optimal":
            return
        budget = Budget(context.progress, attempt.seconds_left)
        with suppress(OutOfTime):
            found.is_exhausted = list_solutions(
                found.sought, found.mirrors, found.solutions, found.add, budget, _SOLVING
            )
