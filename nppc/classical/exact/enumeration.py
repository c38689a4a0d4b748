"""Exhaustive enumeration of a `BlockProblem`, in batches that fit the processor's cache."""

from collections.abc import Iterator
from itertools import accumulate, product, takewhile
from operator import mul

import numpy as np

from nppc.classical.arrays import Array, all_sums, choices_at
from nppc.classical.incumbent import Budget, Incumbent
from nppc.classical.structure.blocks import BlockProblem
from nppc.model.batch import Batch
from nppc.model.expressions import Total

_BATCH_SIZE = 2**15


def count(problem: BlockProblem, budget: Budget) -> int:
    """Return the number of feasible combinations."""
    batches = _batches(problem, budget)
    return sum(int(np.count_nonzero(batch.are_solutions())) for _, batch in batches)


def optimise(problem: BlockProblem, incumbent: Incumbent) -> None:
    """Offer the incumbent the best solution of each batch."""
    for outer_choices, batch in _batches(problem, incumbent.budget):
        solutions = np.flatnonzero(batch.are_solutions())
        if not len(solutions):
            continue
        costs = batch.costs()[solutions]
        best = np.argmin(costs)
        if incumbent.cost is None or costs[best] < incumbent.cost:
            inner_blocks = problem.blocks[: len(problem.blocks) - len(outer_choices)]
            sizes = (len(block.options) for block in inner_blocks)
            inner_choices = choices_at(int(solutions[best]), sizes)
            incumbent.offer(problem.assignment([*inner_choices, *outer_choices]))


class _BatchOfTotals(Batch):
    """A batch of assignments, of which only the totals are known."""

    def __init__(self, problem: BlockProblem, states: Array) -> None:
        super().__init__(problem.model, states, problem.dtype)
        self._rows: dict[Total, Array] = dict(zip(problem.totals, states, strict=True))

    def total(self, term: Total) -> Array:
        return self._rows[term]


def _batches(problem: BlockProblem, budget: Budget) -> Iterator[tuple[tuple[int, ...], Batch]]:
    """Yield each combination of the last blocks, with the batch of all its completions."""
    if not problem.num_combinations:
        return
    sizes = [len(block.options) for block in problem.blocks]
    widths = list(takewhile(lambda width: width <= _BATCH_SIZE, accumulate(sizes, mul, initial=1)))
    num_inner, width = len(widths) - 1, widths[-1]
    inner_states: Array = np.zeros((len(problem.totals), width), problem.dtype)
    for row in range(len(problem.totals)):
        inner_states[row] = all_sums(problem.contributions_to(row)[:num_inner], problem.dtype)
    outer_offsets = np.array(problem.offsets[num_inner:-1], np.intp)
    for outer_choices in product(*map(range, sizes[num_inner:])):
        budget.spend(width * problem.evaluation_steps)
        options = outer_offsets + np.array(outer_choices, np.intp)
        outer_state = problem.contributions[:, options].sum(axis=1, keepdims=True)
        yield outer_choices, _BatchOfTotals(problem, inner_states + outer_state)
