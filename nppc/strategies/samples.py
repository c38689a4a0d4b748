"""The one judge of samples: by the model's own conditions and objective, in exact arithmetic."""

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
"""Items times samples that are evaluated at once."""


class Solution(NamedTuple):
    assignment: tuple[int, ...]
    cost: int
    """0 where there is no objective."""


class JudgedSamples:
    """One entry for each way that the items came out, the commonest first."""

    def __init__(self, model: Model, counts: Mapping[int, int]) -> None:
        merged: Counter[int] = Counter()
        mask = (1 << num_item_bits(model)) - 1
        for outcome, shots in counts.items():
            merged[outcome & mask] += shots
        self.model = model
        self.outcomes = sorted(merged, key=lambda outcome: (-merged[outcome], outcome))
        self.shots = np.array([merged[outcome] for outcome in self.outcomes], np.int64)
        parts = [
            judge(model, codes_in(model, self.outcomes[c])) for c in chunks(model, len(merged))
        ]
        self._feasible = np.concatenate([np.zeros(0, bool), *(part[0] for part in parts)])
        self._costs = np.concatenate([np.zeros(0, np.int64), *(part[1] for part in parts)])

    def reaching(self, bound: int | None) -> NDArray[np.bool_]:
        """Which entries are solutions, of a cost of at most `bound` if there is one."""
        return self._feasible if bound is None else self._feasible & (self._costs <= bound)

    def hits(self, bound: int | None = None) -> int:
        return int(self.shots[self.reaching(bound)].sum())

    def best(self) -> Solution | None:
        if (row := self.best_row()) is None:
            return None
        return Solution(decode(self.model, self.outcomes[row]) or (), int(self._costs[row]))

    def best_row(self) -> int | None:
        """The entry of the commonest solution of least cost."""
        rows = np.flatnonzero(self._feasible)
        return int(rows[self._costs[rows].argmin()]) if len(rows) else None


def judge(model: Model, codes: NDArray[Any]) -> tuple[NDArray[np.bool_], NDArray[Any]]:
    """Whether each column of codes is a solution, and its cost."""
    batch = Batch(model, codes)
    return batch.are_solutions() & batch.are_assignments(), batch.costs()


def chunks(model: Model, count: int) -> Iterator[slice]:
    """Runs of so many samples, each short enough to be judged at once."""
    size = max(1, _CHUNK // model.num_items)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
