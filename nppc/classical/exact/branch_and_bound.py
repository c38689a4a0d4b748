"""Branch and bound for any model, on arrays of partial assignments.

Blocks are picked one after the other. Partial assignments with the same totals, up to a swap of
interchangeable places, are merged, which makes this dynamic programming where numbers are small.
An array that grows too wide is cut in pieces, which are searched depth first.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from operator import floordiv
from typing import NamedTuple

import numpy as np

from nppc.classical.arrays import Array, cell_bytes, number_type, step_weight
from nppc.classical.exact.bins import Bins
from nppc.classical.exact.interval_bounds import IntervalBounds, Reach
from nppc.classical.incumbent import CALL_STEPS, Budget, GaveUp, Incumbent
from nppc.classical.structure.problem import BlockProblem
from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.model.expressions import Total

_MOST_BYTES = 2**29
_WIDEST = 2**18
_BEAMS = (2**5, 2**9, 2**13)
_MERGE_STEPS = 60


class Trail(NamedTuple):
    """How states came about: state s extends state `sources[s] % width` by option `// width`."""

    before: Trail | None
    sources: Array
    width: int

    def picks(self, state: int) -> list[int]:
        """The option taken at each step, from the first."""
        picks = []
        trail: Trail | None = self
        while trail:
            pick, state = divmod(int(trail.sources[state]), trail.width)
            picks.append(pick)
            trail = trail.before
        return picks[::-1]


def count(problem: BlockProblem, budget: Budget) -> int:
    tree = _Tree(problem, budget)
    sizes = (len(block.options) for block in problem.blocks)
    completions = list(accumulate(sizes, floordiv, initial=problem.space))
    found = 0
    stack: list[tuple[int, Array, Array]] = [(0, tree.root, np.ones(1, number_type(problem.space)))]
    while stack:
        level, totals, ways = stack.pop()
        options = len(problem.blocks[level].options)
        totals, ways = tree.children(totals, level), np.tile(ways, options)
        budget.spend(len(ways) * step_weight(problem.space))
        level += 1
        may, must = IntervalBounds(tree.reach, totals, level).verdict(problem.model.condition)
        found += int(ways[must].sum()) * completions[level]
        open_ = tree.bins.hopeful(totals, np.flatnonzero(may & ~must), level, None)
        if not len(open_):
            continue
        order, firsts = tree.alike(totals[:, open_], level)
        ways = np.add.reduceat(ways[open_[order]], firsts)
        totals = totals[:, open_[order[firsts]]]
        # A count has no use for a part of the work, so it stops once the rest looks too dear.
        if len(ways) * tree.state_steps * (len(problem.blocks) - level) > budget.left:
            raise GaveUp
        stack += [(level, totals[:, cut], ways[cut]) for cut in _cuts(len(ways), tree.width)]
    return found


def optimise(problem: BlockProblem, incumbent: Incumbent) -> None:
    """Beams of growing width look for a good solution early; then nothing is left out."""
    tree = _Tree(problem, incumbent.budget)
    incumbent.raise_floor(int(IntervalBounds(tree.reach, tree.root, 0).span(problem.cost)[0][0]))
    if not any(_descend(tree, incumbent, beam) for beam in _BEAMS if beam < tree.width):
        _descend(tree, incumbent, None)


def _descend(tree: _Tree, incumbent: Incumbent, beam: int | None) -> bool:
    """Search the `beam` best states of each level, or all. True if none was left out."""
    problem = tree.problem
    complete = True
    stack: list[tuple[int, Array, Trail | None]] = [(0, tree.root, None)]
    while stack:
        level, parents, before = stack.pop()
        totals = tree.children(parents, level)
        level += 1
        bounds = IntervalBounds(tree.reach, totals, level)
        may, must = bounds.verdict(problem.model.condition)
        low, high = bounds.span(problem.cost)
        if len(sure := np.flatnonzero(must)):
            best = sure[np.argmin(high[sure])]
            if incumbent.cost is None or high[best] < incumbent.cost:
                picks = Trail(before, np.array([best]), parents.shape[1]).picks(0)
                incumbent.offer(problem.assignment(picks + [0] * (len(problem.blocks) - level)))
        open_ = np.flatnonzero(may if incumbent.cost is None else may & (low < incumbent.cost))
        open_ = tree.bins.hopeful(totals, open_, level, incumbent.ceiling)
        if not len(open_):
            continue
        order, firsts = tree.alike(totals[:, open_], level)
        open_ = open_[order[firsts]]
        width = beam or tree.width
        if len(open_) > width:
            ranked = IntervalBounds(tree.reach, totals[:, open_], level)
            strain = reduce(np.add, map(ranked.strain, problem.expressions))
            open_ = open_[np.lexsort((strain, low[open_]))[:beam]]
            complete = beam is None
        for cut in _cuts(len(open_), width):
            trail = Trail(before, open_[cut], parents.shape[1])
            stack.append((level, totals[:, open_[cut]], trail))
    return complete


def _cuts(length: int, width: int) -> Iterator[slice]:
    """Last first, so that a stack gives back the first."""
    return (slice(start, start + width) for start in reversed(range(0, length, width)))


class _Tree:
    def __init__(self, problem: BlockProblem, budget: Budget) -> None:
        self.problem = problem
        self.reach = Reach(problem)
        self.root: Array = np.zeros((len(problem.axes), 1), problem.numbers)
        self._budget = budget
        self._call_steps = CALL_STEPS * (30 + 3 * problem.operations)
        self.state_steps = 6 * problem.evaluation_steps + _MERGE_STEPS
        if self._call_steps * len(problem.blocks) > budget.left:
            raise GaveUp
        # Each level of a depth-first search may hold the children of one full array.
        size = problem.moves.size * cell_bytes(problem.largest)
        size += problem.starts[-1] * cell_bytes(problem.space)
        self.width = max(1, min(_WIDEST, _MOST_BYTES // size))
        self.bins = Bins(problem)
        self._twins = self._twin_axes()
        narrowed = [index for index in range(len(problem.blocks)) if not problem.is_free(index)]
        self._symmetric_from = max(narrowed, default=-1) + 1

    def children(self, totals: Array, block: int) -> Array:
        moves = self.problem.block_moves(block)
        size = moves.shape[1] * totals.shape[1]
        self._budget.spend(self._call_steps + size * self.state_steps)
        return (moves[:, :, None] + totals[:, None, :]).reshape(len(totals), size)

    def alike(self, totals: Array, level: int) -> tuple[Array, Array]:
        """An order that brings states with the same future together, and where each run starts."""
        keys = totals.copy()
        for twins in self._twins if level >= self._symmetric_from else ():
            own = keys[twins]
            if len(twins) == 1:
                keys[twins] = np.sort(own, axis=1)
            else:
                keys[twins] = np.take_along_axis(own, np.argsort(_mixed(own), 0)[None], axis=1)
        # Only the order comes from a hash: a clash can miss a merge, but never makes a wrong one.
        order = np.argsort(_mixed(keys), kind="stable")
        keys = keys[:, order]
        return order, np.flatnonzero(np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)])

    def _twin_axes(self) -> list[Array]:
        """For each class of interchangeable places, its axes by column and place."""
        problem = self.problem
        if problem.model.num_slots == 2:
            return []
        twins = []
        for members in interchangeable_slots(problem.model):
            columns = sorted({term.column for term in problem.axes if term.slot in members})
            terms = [[Total(slot, column) for slot in members] for column in columns]
            if terms and all(term in problem.axis_of for row in terms for term in row):
                twins.append(np.array([[problem.axis_of[term] for term in row] for row in terms]))
        return twins


def _mixed(rows: Array) -> Array:
    """A 64-bit hash along the first index."""
    mixed = np.zeros(rows.shape[1:], np.int64)
    for row in rows:
        mixed *= 0x2545F4914F6CDD1D
        mixed += (row % (2**61 - 1)).astype(np.int64) if rows.dtype == object else row
    return mixed
