"""The classical heuristics as strategies."""

from abc import abstractmethod
from dataclasses import dataclass

from nppc.classical.heuristics import greedy, greedy_unsupported, karmarkar_karp
from nppc.classical.structure.shapes import balance
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import Unsupported
from nppc.model.model import Assignment, Model
from nppc.strategies.base import Attempt, Context, Strategy


class Heuristic(Strategy):
    """It takes only models whose every statement it serves, and its miss proves nothing."""

    @abstractmethod
    def answer(self, model: Model, context: Context) -> Assignment | None:
        """An assignment that meets every condition, if the heuristic finds one."""

    def run(self, model: Model, context: Context) -> Attempt:
        assignment = self.answer(model, context)
        if assignment is not None:
            return Attempt(assignment)
        if notice := infeasibility_proof(model):
            return Attempt(proved="infeasible", method="presolve", warnings=(notice,))
        return Attempt(notes=(f"{self.name}: its answer broke a condition; `exact` looks further",))


@dataclass(frozen=True)
class Greedy(Heuristic):
    """Each item in turn to the lightest part, or into the first knapsack or bin with room."""

    name = "greedy"

    def unsupported(self, model: Model) -> Unsupported | None:
        return greedy_unsupported(model)

    def answer(self, model: Model, context: Context) -> Assignment | None:
        return greedy(model)


@dataclass(frozen=True)
class KarmarkarKarp(Heuristic):
    """Even sums by largest differencing, for any number of parts."""

    name = "karmarkar_karp"

    def unsupported(self, model: Model) -> Unsupported | None:
        return balance(model).unsupported

    def answer(self, model: Model, context: Context) -> Assignment | None:
        return karmarkar_karp(model)
