"""The list of solutions for `--all`.

It holds the solutions that are as good as the answer. Solutions that differ only by a permutation
of interchangeable parts are mirror images, and are listed once.
"""

from collections.abc import Iterable

from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.components import components
from nppc.encoding.symmetry import MAX_SYMMETRY_SLOTS, interchangeable
from nppc.errors import InternalError
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model
from nppc.model.symmetry import Content, PartSymmetry
from nppc.strategies.facts import Note


def part_symmetry(model: Model) -> PartSymmetry:
    """Return the model's interchangeable parts. Two detectors are combined, as each misses some."""
    by_swapping = interchangeable(model) if model.num_slots <= MAX_SYMMETRY_SLOTS else []
    return PartSymmetry(model, components([*interchangeable_slots(model), *by_swapping]))


class SolutionList:
    """Up to `limit` solutions that cost at most `cost`, without mirror images."""

    def __init__(self, model: Model, cost: int | None, limit: int) -> None:
        self.symmetry = part_symmetry(model)
        self.target = model.with_cost_bound(cost)
        """The model whose solutions belong on the list."""
        self.limit = limit
        self.is_truncated = False
        """Whether a further solution was found after the list had reached its limit."""
        self.is_exhausted = False
        """Whether a solver or presolve has proved that `target` has no further solutions."""
        self.notes: list[Note] = []
        self._found: dict[tuple[Content, ...], Assignment] = {}

    def solutions(self) -> list[Assignment]:
        """Return the first solution added, then the others by fewest and earliest items."""
        first, *others = list(self._found) or [()]
        others.sort(key=lambda contents: (sum(map(len, contents)), contents))
        return [self._found[key] for key in (first, *others) if key]

    def add(self, assignment: Assignment) -> bool:
        """Add a solution unless a mirror image is listed. Return False once the list overflows."""
        if (key := self.symmetry.canonical(assignment)) not in self._found:
            if not Evaluation(self.target, assignment).is_solution:
                raise InternalError("a listed solution violates a constraint")
            self.is_truncated |= len(self._found) == self.limit
            if not self.is_truncated:
                self._found[key] = assignment
        return not self.is_truncated

    def add_outcomes(self, outcomes: Iterable[int]) -> None:
        """Add those of a circuit's outcomes that are solutions."""
        from nppc.circuit.decoder import decode
        from nppc.strategies.samples import EvaluatedSamples

        samples = EvaluatedSamples(self.target, dict.fromkeys(outcomes, 1))
        for outcome, is_solution in zip(samples.outcomes, samples.success_mask(None), strict=True):
            if is_solution and not self.add(decode(self.target, outcome) or ()):
                return
