"""The room that is lost in bins, which interval arithmetic does not see."""

from functools import cache

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.structure.problem import BlockProblem
from nppc.classical.structure.shapes import implied_capacities
from nppc.model.expressions import Total

_MOST_FILLS = 2**15
_MOST_STORED = 2**22


class Bins:
    """Places as bins, for each column without negative numbers that limits them all.

    A ceiling on a makespan, or on any other measure of unevenness, is such a limit too.
    """

    def __init__(self, problem: BlockProblem) -> None:
        self._problem = problem
        self._capacities = cache(self._capacities_under)
        self._fills = cache(self._fills_of)

    def hopeful(self, totals: Array, states: Array, level: int, ceiling: int | None) -> Array:
        """Those of the states that leave no more room unfillable than the bins have to spare."""
        for column, (axes, limits, spare) in self._capacities(ceiling).items():
            tables, lightest = self._fills(column)
            room = np.maximum(limits - totals[:, states][axes], 0)
            if len(self._problem.blocks) - level < len(tables):
                fills = tables[len(self._problem.blocks) - level]
                lost = room - fills[np.searchsorted(fills, room, "right") - 1]
            else:
                lost = np.where(room < lightest, room, 0)
            states = states[lost.sum(axis=0) <= spare]
        return states

    def _capacities_under(self, ceiling: int | None) -> dict[int, tuple[list[int], Array, int]]:
        """By column: the axis and the capacity of each place, and the room to spare in all."""
        problem, model = self._problem, self._problem.model
        capacities = (
            implied_capacities(model.with_cost_bound(ceiling)) if model.num_slots > 2 else {}
        )
        found: dict[int, tuple[list[int], Array, int]] = {}
        for index in sorted({term.column for term in capacities}):
            terms = [Total(slot, index) for slot in range(model.num_slots)]
            column = model.columns[index]
            if min(column.values) >= 0 and all(term in capacities for term in terms):
                limits = [capacities[term] for term in terms]
                found[index] = (
                    [problem.axis_of[term] for term in terms],
                    np.array(limits, problem.numbers)[:, None],
                    sum(limits) - column.total,
                )
        return found

    def _fills_of(self, column: int) -> tuple[list[Array], int]:
        """The sums that the last 0, 1, 2, ... blocks can make, while few; and the least number."""
        values = self._problem.model.columns[column].values
        fills: Array = np.zeros(1, self._problem.numbers)
        tables, stored = [fills], 0
        for block in reversed(self._problem.blocks):
            for item in block.items:
                fills = np.union1d(fills, fills + values[item])
                stored += len(fills)
                if len(fills) > _MOST_FILLS or stored > _MOST_STORED:
                    return tables, min(values)
            tables.append(fills)
        return tables, min(values)
