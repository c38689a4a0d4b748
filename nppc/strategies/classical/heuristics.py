"""The strategies `greedy` and `karmarkar_karp`, and the base class of all heuristic strategies."""

from abc import abstractmethod
from dataclasses import dataclass

from nppc.classical.heuristics import greedy, greedy_unsupported, karmarkar_karp
from nppc.classical.structure.shapes import as_balancing
from nppc.encoding.presolve import infeasibility_proof
from nppc.errors import Unsupported
from nppc.model.model import Assignment, Model
from nppc.strategies.base import Attempt, Context, Strategy
from nppc.strategies.facts import Note


class Heuristic(Strategy):
    """A strategy that refuses any statement it would ignore. Its failure proves nothing."""

    @abstractmethod
    def answer(self, model: Model, context: Context) -> Assignment | None:
        """Return a feasible assignment, or None if the heuristic finds none."""

    def run(self, model: Model, context: Context) -> Attempt:
        """Run the heuristic. If it fails, let presolve try to prove the model infeasible."""
        assignment = self.answer(model, context)
        if assignment is not None:
            return Attempt(assignment)
        return failed_attempt(model, self.name, "its answer violates a constraint; try `exact`")


def failed_attempt(model: Model, strategy: str, reason: str) -> Attempt:
    """Return presolve's proof that the model is infeasible, or else the heuristic's reason."""
    if notice := infeasibility_proof(model):
        return Attempt(proved="infeasible", method="presolve", warnings=(notice,))
    return Attempt(facts=(Note(strategy, reason),))


@dataclass(frozen=True)
class Greedy(Heuristic):
    """Puts each item in turn in the lightest part, or in the first knapsack or bin with room."""

    name = "greedy"

    def unsupported(self, model: Model) -> Unsupported | None:
        """Return why the model is neither a balancing nor a packing problem."""
        return greedy_unsupported(model)

    def answer(self, model: Model, context: Context) -> Assignment | None:
        """Return the greedy assignment, if it is feasible."""
        return greedy(model)


@dataclass(frozen=True)
class KarmarkarKarp(Heuristic):
    """Balances the sums of any number of parts by the largest differencing method."""

    name = "karmarkar_karp"

    def unsupported(self, model: Model) -> Unsupported | None:
        """Return why the model is not a balancing problem."""
        return as_balancing(model).unsupported

    def answer(self, model: Model, context: Context) -> Assignment | None:
        """Return the assignment of largest differencing, if it is feasible."""
        return karmarkar_karp(model)
