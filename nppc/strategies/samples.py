"""Exact evaluation of a circuit's samples against the model's constraints and objective."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.decoder import codes_in, decode
from nppc.circuit.outcomes import num_item_bits
from nppc.model.batch import Batch
from nppc.model.model import Model

_CHUNK = 1 << 20
"""The number of item codes, over all samples, that are evaluated in one array."""


class Solution(NamedTuple):
    """A feasible assignment and its cost."""

    assignment: tuple[int, ...]
    cost: int
    """0 if there is no objective."""


class EvaluatedSamples:
    """The distinct outcomes of the item bits, commonest first, with their feasibility and cost."""

    def __init__(self, model: Model, counts: Mapping[int, int]) -> None:
        merged: Counter[int] = Counter()
        mask = (1 << num_item_bits(model)) - 1
        for outcome, shots in counts.items():
            merged[outcome & mask] += shots
        self.model = model
        self.outcomes = sorted(merged, key=lambda outcome: (-merged[outcome], outcome))
        self.shots = np.array([merged[outcome] for outcome in self.outcomes], np.int64)
        feasible, costs = [np.zeros(0, bool)], [np.zeros(0, np.int64)]
        for chunk in chunks(model, len(merged)):
            chunk_feasible, chunk_costs = judge(model, codes_in(model, self.outcomes[chunk]))
            feasible.append(chunk_feasible)
            costs.append(chunk_costs)
        self._feasible = np.concatenate(feasible)
        self._costs = np.concatenate(costs)

    def success_mask(self, threshold: int | None) -> NDArray[np.bool_]:
        """Return which outcomes are feasible and, if a threshold is given, cost at most that."""
        return self._feasible if threshold is None else self._feasible & (self._costs <= threshold)

    def count_successes(self, threshold: int | None = None) -> int:
        """Return the number of shots that are feasible and cost at most the threshold, if any."""
        return int(self.shots[self.success_mask(threshold)].sum())

    def best(self) -> Solution | None:
        """Return the commonest solution of least cost, or None if no outcome is feasible."""
        if (index := self.best_index()) is None:
            return None
        return Solution(decode(self.model, self.outcomes[index]) or (), int(self._costs[index]))

    def best_index(self) -> int | None:
        """Return the index in `outcomes` of the solution that `best` returns."""
        feasible = np.flatnonzero(self._feasible)
        return int(feasible[self._costs[feasible].argmin()]) if len(feasible) else None


def judge(model: Model, codes: NDArray[Any]) -> tuple[NDArray[np.bool_], NDArray[Any]]:
    """Return the feasibility and the cost of each sample, given as a column of item codes."""
    batch = Batch(model, codes)
    return batch.are_solutions() & batch.has_valid_codes(), batch.costs()


def chunks(model: Model, count: int) -> Iterator[slice]:
    """Split `count` samples into slices that are each small enough to evaluate at once."""
    size = max(1, _CHUNK // model.num_items)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
