"""A model with copies as one without, in which each item is a bundle of copies.

Of c copies in p places, some place gets at least c / p, so that many may be one bundle, and so on
for the rest. About p ln(c) bundles then make every way to share out the copies; for two places this
is the binary splitting of the bounded knapsack. Some ways are made more than once, so optima carry
over and counts do not.
"""

from collections import Counter
from dataclasses import replace

from nppc.classical.incumbent import GaveUp
from nppc.limits import MAX_ITEMS
from nppc.model.expressions import Expr, combine, quantity, total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import with_expressions, with_totals


class Bundles:
    """In `model`, the column `SIZE` holds the size of each bundle.

    Where there are at most `singly` copies in all, each is a bundle of its own. It gives up where
    the bundles are more than a model may have items.
    """

    def __init__(self, original: Model, singly: int = 0) -> None:
        self._original = self.model = original
        if not original.copies or not original.has_copies:
            return
        alone = sum(original.copies) <= singly
        self._sizes: list[int] = []
        self._of_item: list[range] = []
        for copies in original.copies:
            first = len(self._sizes)
            self._sizes += bundle_sizes(copies, copies + 1 if alone else original.num_slots)
            self._of_item.append(range(first, len(self._sizes)))
            if len(self._sizes) > MAX_ITEMS:
                raise GaveUp
        owners = [item for item, own in enumerate(self._of_item) for _ in own]
        columns = (
            replace(
                c, values=tuple(c.values[i] * n for i, n in zip(owners, self._sizes, strict=True))
            )
            for c in original.columns
        )
        constraints = (
            replace(own, condition=with_expressions(own.condition, self._rewritten))
            for own in original.constraints
        )
        goal = original.objective
        self.model = replace(
            original,
            columns=tuple(columns),
            constraints=tuple(constraints),
            objective=goal and replace(goal, cost=self._rewritten(goal.cost)),
            names=None,
            copies=None,
        )

    def codes(self, slots: Assignment) -> Assignment:
        """The original's assignment, given the place of each bundle."""
        if self.model is self._original:
            return slots
        codes = []
        for item, own in enumerate(self._of_item):
            held: Counter[int] = Counter()
            for bundle in own:
                held[slots[bundle]] += self._sizes[bundle]
            codes.append(self._original.code(item, held))
        return codes

    def slots(self, codes: Assignment) -> list[int]:
        """The inverse of `codes`."""
        if self.model is self._original:
            return list(codes)
        slots = [0] * len(self._sizes)
        for item, own in enumerate(self._of_item):
            held = self._original.quantities(item, codes[item]) or {0: 0}
            for bundle in own:
                slots[bundle] = max(held, key=held.__getitem__)
                held[slots[bundle]] -= self._sizes[bundle]
        return slots

    def _rewritten(self, expr: Expr) -> Expr:
        def held(item: int, slot: int) -> Expr:
            return combine((quantity(b, slot), self._sizes[b]) for b in self._of_item[item])

        has_quantities = any(not term.args for term in expr.all_terms())
        return with_totals(expr, lambda term: total(*term), held) if has_quantities else expr


def bundle_sizes(copies: int, slots: int) -> tuple[int, ...]:
    sizes = []
    while copies:
        sizes.append(-(-copies // slots))
        copies -= sizes[-1]
    return tuple(sizes) or (0,)
