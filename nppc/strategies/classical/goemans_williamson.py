"""`goemans_williamson`: a two-way split as a maximum cut, relaxed and then rounded at random."""

from collections.abc import Iterator
from dataclasses import dataclass

from nppc.classical.heuristics import best_solution, with_mirror_image
from nppc.classical.structure.bundles import Bundles
from nppc.classical.structure.shapes import balance
from nppc.errors import Unsupported
from nppc.limits import MAX_SDP_ITEMS, MAX_STARTS
from nppc.model.expressions import SIZE
from nppc.model.model import Assignment, Model
from nppc.strategies.base import Context
from nppc.strategies.classical.heuristics import Heuristic
from nppc.strategies.options import whole

_STARTS_PER_REPORT = 1000


@dataclass(frozen=True)
class GoemansWilliamson(Heuristic):
    name = "goemans_williamson"

    starts: int = whole(100, 1, MAX_STARTS)
    """The random hyperplanes to round with. The best split is kept."""

    def unsupported(self, model: Model) -> Unsupported | None:
        if model.num_slots != 2:
            return Unsupported("it splits into exactly two parts", model.span)
        if model.column_sum(SIZE) > MAX_SDP_ITEMS:
            return Unsupported(f"it takes at most {MAX_SDP_ITEMS:,} items", model.span)
        return balance(model).unsupported

    def answer(self, model: Model, context: Context) -> Assignment | None:
        return best_solution(model, self._splits(model, context))

    def _splits(self, model: Model, context: Context) -> Iterator[Assignment]:
        from nppc.classical.heuristics.relaxation import rounded_splits

        bundles = Bundles(model, singly=MAX_SDP_ITEMS)
        values = bundles.model.columns[balance(model).column].values
        context.progress("solving the relaxation", 0, None)
        for start, split in enumerate(rounded_splits(values, self.starts, context.seed), 1):
            if start % _STARTS_PER_REPORT == 0:
                context.progress("rounding", start, self.starts)
            yield from map(bundles.codes, with_mirror_image(split))
