"""The strategy `goemans_williamson`: a two-way split as a maximum cut, relaxed and rounded."""

from collections.abc import Iterator
from dataclasses import dataclass

from nppc.classical.heuristics import best_solution, both_orientations
from nppc.classical.structure.bundles import bundled
from nppc.classical.structure.shapes import as_balancing
from nppc.errors import Unsupported
from nppc.limits import MAX_SDP_ITEMS, MAX_STARTS
from nppc.model.expressions import SIZE
from nppc.model.model import Assignment, Model
from nppc.strategies.base import Context
from nppc.strategies.classical.heuristics import Heuristic
from nppc.strategies.options import integer

_ROUNDINGS_PER_REPORT = 1000


@dataclass(frozen=True)
class GoemansWilliamson(Heuristic):
    """Solves the semidefinite relaxation of a two-way split, and rounds it at random."""

    name = "goemans_williamson"

    starts: int = integer(100, 1, MAX_STARTS)
    """The number of random hyperplanes to round with. The best split is kept."""

    def unsupported(self, model: Model) -> Unsupported | None:
        """Return why the model is not a two-way balancing problem of a supported size."""
        if model.num_slots != 2:
            return Unsupported("it splits into exactly two parts", model.span)
        if model.column_sum(SIZE) > MAX_SDP_ITEMS:
            return Unsupported(f"it takes at most {MAX_SDP_ITEMS:,} items", model.span)
        return as_balancing(model).unsupported

    def answer(self, model: Model, context: Context) -> Assignment | None:
        """Return the best feasible split among the roundings, if there is one."""
        return best_solution(model, self._splits(model, context))

    def _splits(self, model: Model, context: Context) -> Iterator[Assignment]:
        from nppc.classical.heuristics.sdp_rounding import rounded_splits

        bundling = bundled(model, max_single=MAX_SDP_ITEMS)
        values = bundling.model.columns[as_balancing(model).column].values
        context.progress("solving the relaxation", 0, None)
        for done, split in enumerate(rounded_splits(values, self.starts, context.seed), 1):
            if done % _ROUNDINGS_PER_REPORT == 0:
                context.progress("rounding", done, self.starts)
            yield from map(bundling.restore, both_orientations(split))
