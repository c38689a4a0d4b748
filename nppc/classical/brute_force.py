"""Plain enumeration: every assignment is evaluated, with no symmetry, bound or other shortcut.

It shares no code with the exact solvers but the evaluation of a model, so it can check them all.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from nppc.classical.arrays import Array, steps_per_operation
from nppc.model.batch import Batch, num_operations, number_type, totals_of
from nppc.model.bounds import model_magnitude
from nppc.model.expressions import Total
from nppc.model.model import Model

_BATCH_SIZE = 2**14
_MAX_BATCH_CODES = 2**22


class Enumeration(NamedTuple):
    """The number of a model's solutions, and their lowest cost if there are any."""

    solutions: int
    optimum: int | None


def estimate_steps(model: Model) -> int:
    """Return the steps that `enumerate_all` takes."""
    operations = num_operations(model) * steps_per_operation(model_magnitude(model))
    return model.num_assignments * (operations + model.num_items)


def enumerate_all(model: Model) -> Enumeration:
    """Evaluate every assignment of the model."""
    solutions, lowest = 0, []
    for batch in _batches(model):
        feasible = batch.are_solutions()
        if feasible.any():
            solutions += int(np.count_nonzero(feasible))
            lowest.append(int(batch.costs()[feasible].min()))
    return Enumeration(solutions, min(lowest, default=None))


class _Combined(Batch):
    """All assignments of the first items, combined with one assignment of the other items."""

    def __init__(self, model: Model, codes: Array, dtype: type, totals: dict[Total, Array]) -> None:
        super().__init__(model, codes, dtype)
        self._known_totals = totals

    def total(self, term: Total) -> Array:
        return self._known_totals[term]


def _batches(model: Model) -> Iterator[Batch]:
    """Yield batches that hold each assignment once.

    A total is linear in the items, so its values for the first items are computed only once.
    """
    domains = [_valid_codes(model, item) for item in range(model.num_items)]
    limit = max(1, min(_BATCH_SIZE, _MAX_BATCH_CODES // model.num_items))
    width, split = len(domains[0]), 1
    while split < len(domains) and (width * len(domains[split]) <= limit or width < 64):
        width, split = width * len(domains[split]), split + 1
    dtype, totals = number_type(model), totals_of(model)
    codes = _combinations(domains, range(split), width)
    others = _combinations(domains, range(split, len(domains)), model.num_assignments // width)
    first_batch, other_batch = Batch(model, codes.copy(), dtype), Batch(model, others, dtype)
    for index in range(others.shape[1]):
        codes[split:] = others[split:, index, None]
        changes = {t: other_batch.total(t)[index] - other_batch.total(t)[0] for t in totals}
        yield _Combined(model, codes, dtype, {t: first_batch.total(t) + changes[t] for t in totals})


def _combinations(domains: list[Array], items: range, count: int) -> Array:
    """Return `codes[i, a]` for all assignments of these items. The rest have their first code."""
    codes = np.zeros((len(domains), count), np.result_type(*{domain.dtype for domain in domains}))
    index = np.arange(count)
    for item, domain in enumerate(domains):
        index, position = np.divmod(index, len(domain) if item in items else 1)
        codes[item] = domain[position]
    return codes


def _valid_codes(model: Model, item: int) -> Array:
    """Return all valid codes of an item. Copies are shared out by placing bars between them."""
    if not model.has_copies or model.num_slots == 1:
        return np.arange(model.num_slots, dtype=np.min_scalar_type(model.num_slots))
    positions = model.copies_of(item) + model.num_slots - 1
    codes = []
    for bars in combinations(range(positions), model.num_slots - 1):
        gaps = (right - left - 1 for left, right in pairwise((-1, *bars, positions)))
        codes.append(model.code(item, dict(enumerate(gaps))))
    return np.array(codes, np.int64 if model.code_bits[item] < 63 else object)
