"""The solutions that a run lists: all as good as its answer, each once up to mirror images."""

from collections.abc import Iterable

from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.components import components
from nppc.encoding.symmetry import MOST_SWAPPED, interchangeable
from nppc.errors import InternalError
from nppc.model.evaluation import Evaluation
from nppc.model.mirrors import Content, PartSymmetry
from nppc.model.model import Assignment, Model
from nppc.strategies.facts import Note


def mirrors_of(model: Model) -> PartSymmetry:
    """By both finders of symmetry, since each sees some that the other misses."""
    swapped = interchangeable(model) if model.num_slots <= MOST_SWAPPED else []
    return PartSymmetry(model, components([*interchangeable_slots(model), *swapped]))


class SolutionList:
    """`cost` is that of the answer, where there is an objective."""

    def __init__(self, model: Model, cost: int | None, limit: int) -> None:
        self.mirrors = mirrors_of(model)
        self.sought = model.with_cost_bound(cost)
        self.limit = limit
        self.is_cut = False
        """Whether a solution was met that the limit left no room for."""
        self.is_exhausted = False
        """Whether a solver or presolve has proved that `sought` has no more."""
        self.notes: list[Note] = []
        self._found: dict[tuple[Content, ...], Assignment] = {}

    def solutions(self) -> list[Assignment]:
        """The first that was added, and then those with the fewest and earliest items first."""
        first, *others = list(self._found) or [()]
        others.sort(key=lambda contents: (sum(map(len, contents)), contents))
        return [self._found[key] for key in (first, *others) if key]

    def add(self, assignment: Assignment) -> bool:
        """Whether there is any use in looking further."""
        if (key := self.mirrors.canonical(assignment)) not in self._found:
            if not Evaluation(self.sought, assignment).is_solution:
                raise InternalError("a listed solution breaks a condition")
            self.is_cut |= len(self._found) == self.limit
            if not self.is_cut:
                self._found[key] = assignment
        return not self.is_cut

    def add_outcomes(self, outcomes: Iterable[int]) -> None:
        """Those of a circuit's outcomes that are solutions."""
        from nppc.circuit.decoder import decode
        from nppc.strategies.samples import JudgedSamples

        samples = JudgedSamples(self.sought, dict.fromkeys(outcomes, 1))
        for outcome, solves in zip(samples.outcomes, samples.reaching(None), strict=True):
            if solves and not self.add(decode(self.sought, outcome) or ()):
                return
