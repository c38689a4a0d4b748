"""All picks that meet a problem's conditions, depth first, an array of partial picks at a time."""

from collections.abc import Iterator

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.exact.interval_bounds import IntervalBounds, Reach
from nppc.classical.incumbent import CALL_STEPS, Budget
from nppc.classical.structure.problem import BlockProblem

_WIDTH = 2**10


def picks(problem: BlockProblem, budget: Budget) -> Iterator[list[int]]:
    reach = Reach(problem)
    root: Array = np.zeros((len(problem.axes), 1), problem.numbers)
    stack: list[tuple[Array, Array]] = [(root, np.zeros((0, 1), np.int32))]
    while stack:
        totals, picked = stack.pop()
        level, width = picked.shape
        if level == len(problem.blocks):
            for own in picked.T.tolist():
                budget.spend(CALL_STEPS * level)
                yield own
            continue
        moves = problem.block_moves(level)
        size = width * moves.shape[1]
        budget.spend(
            3 * CALL_STEPS * problem.operations + size * (6 * problem.evaluation_steps + level)
        )
        totals = (moves[:, :, None] + totals[:, None, :]).reshape(len(totals), size)
        may, _ = IntervalBounds(reach, totals, level + 1).verdict(problem.model.condition)
        hopeful = np.flatnonzero(may)
        for start in reversed(range(0, len(hopeful), _WIDTH)):
            kept = hopeful[start : start + _WIDTH]
            stack.append((totals[:, kept], np.vstack([picked[:, kept % width], kept // width])))
