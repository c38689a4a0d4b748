"""Trying every assignment, a cache-sized batch at a time."""

from collections.abc import Iterator
from itertools import accumulate, product, takewhile
from operator import mul

import numpy as np

from nppc.classical.arrays import Array, all_sums, picks_of
from nppc.classical.incumbent import Budget, Incumbent
from nppc.classical.structure.problem import BlockProblem
from nppc.model.batch import Batch
from nppc.model.expressions import Total

_BATCH = 2**15


def count(problem: BlockProblem, budget: Budget) -> int:
    return sum(int(np.count_nonzero(b.are_solutions())) for _, b in _batches(problem, budget))


def optimise(problem: BlockProblem, incumbent: Incumbent) -> None:
    for later, batch in _batches(problem, incumbent.budget):
        solutions = np.flatnonzero(batch.are_solutions())
        if not len(solutions):
            continue
        costs = batch.costs()[solutions]
        best = np.argmin(costs)
        if incumbent.cost is None or costs[best] < incumbent.cost:
            earlier = problem.blocks[: len(problem.blocks) - len(later)]
            picks = picks_of(int(solutions[best]), (len(block.options) for block in earlier))
            incumbent.offer(problem.assignment([*picks, *later]))


class _Totals(Batch):
    """A batch of assignments that are known by their totals alone."""

    def __init__(self, problem: BlockProblem, totals: Array) -> None:
        super().__init__(problem.model, totals, problem.numbers)
        self._rows: dict[Total, Array] = dict(zip(problem.axes, totals, strict=True))

    def total(self, term: Total) -> Array:
        return self._rows[term]


def _batches(problem: BlockProblem, budget: Budget) -> Iterator[tuple[tuple[int, ...], Batch]]:
    """For each pick from the later blocks, all picks from the earlier ones."""
    if not problem.space:
        return
    sizes = [len(block.options) for block in problem.blocks]
    widths = list(takewhile(lambda width: width <= _BATCH, accumulate(sizes, mul, initial=1)))
    split = len(widths) - 1
    totals: Array = np.zeros((len(problem.axes), widths[-1]), problem.numbers)
    for axis in range(len(problem.axes)):
        totals[axis] = all_sums(problem.axis_moves(axis)[:split], problem.numbers)
    starts = np.array(problem.starts[split:-1], np.intp)
    for later in product(*map(range, sizes[split:])):
        budget.spend(widths[-1] * problem.evaluation_steps)
        shift = problem.moves[:, starts + np.array(later, np.intp)].sum(axis=1, keepdims=True)
        yield later, _Totals(problem, totals + shift)
