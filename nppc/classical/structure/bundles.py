"""The reduction of a model with copies to one whose items are bundles of copies.

If c copies are shared among p slots, some slot gets at least ceil(c / p) of them. So that many can
form one bundle, and the rest are split in the same way. About p ln(c) bundles then express every
distribution of the copies. For two slots this is the binary splitting of the bounded knapsack.
Some distributions arise more than once, so optima carry over but counts do not.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from nppc.classical.incumbent import GaveUp
from nppc.limits import MAX_ITEMS
from nppc.model.expressions import Expr, combine, quantity, total
from nppc.model.model import Assignment, Model
from nppc.model.reductions import Reduction
from nppc.model.rewriting import map_model, substitute


@dataclass(frozen=True)
class Bundling(Reduction):
    """A reduction to bundles. In `model`, the column `SIZE` holds the size of each bundle."""

    embed: Callable[[Assignment], list[int]] = list
    """Returns slots for the bundles that `restore` maps to a given assignment of the original."""


def bundled(model: Model, max_single: int = 0) -> Bundling:
    """Return the model without copies. If it has none, the reduction is the identity.

    If there are at most `max_single` copies in all, each bundle is a single copy. Raises `GaveUp`
    if there would be more than `MAX_ITEMS` bundles.
    """
    if not model.copies or not model.has_copies:
        return Bundling(model)
    are_single = sum(model.copies) <= max_single
    sizes: list[int] = []
    bundles_of: list[range] = []
    for copies in model.copies:
        first = len(sizes)
        sizes += bundle_sizes(copies, copies + 1 if are_single else model.num_slots)
        bundles_of.append(range(first, len(sizes)))
        if len(sizes) > MAX_ITEMS:
            raise GaveUp

    def quantity_in_bundles(item: int, slot: int) -> Expr:
        return combine((quantity(bundle, slot), sizes[bundle]) for bundle in bundles_of[item])

    def rewrite(expr: Expr) -> Expr:
        if all(term.args for term in expr.all_terms()):
            return expr
        return substitute(expr, lambda term: total(*term), quantity_in_bundles)

    def restore(slots: Assignment) -> Assignment:
        codes = []
        for item, bundles in enumerate(bundles_of):
            quantities: Counter[int] = Counter()
            for bundle in bundles:
                quantities[slots[bundle]] += sizes[bundle]
            codes.append(model.code(item, quantities))
        return codes

    def embed(codes: Assignment) -> list[int]:
        slots = [0] * len(sizes)
        for item, bundles in enumerate(bundles_of):
            unmet = model.quantities(item, codes[item]) or {0: 0}
            for bundle in bundles:
                slots[bundle] = max(unmet, key=unmet.__getitem__)
                unmet[slots[bundle]] -= sizes[bundle]
        return slots

    members = [
        (item, sizes[bundle]) for item, bundles in enumerate(bundles_of) for bundle in bundles
    ]
    columns = tuple(
        replace(column, values=tuple(column.values[item] * size for item, size in members))
        for column in model.columns
    )
    reduced = replace(map_model(model, rewrite), columns=columns, names=None, copies=None)
    return Bundling(reduced, restore, embed)


def bundle_sizes(copies: int, num_slots: int) -> tuple[int, ...]:
    """Return descending bundle sizes that add up to `copies`. Zero copies give one empty bundle."""
    sizes = []
    while copies:
        sizes.append(-(-copies // num_slots))
        copies -= sizes[-1]
    return tuple(sizes) or (0,)
