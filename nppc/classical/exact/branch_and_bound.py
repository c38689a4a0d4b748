"""Branch and bound for any model, vectorised over arrays of partial assignments.

Level k of the tree has chosen an option for the first k blocks. A state is a column of an array,
and holds the totals of one partial assignment. States that are equal up to a permutation of
interchangeable slots are merged, so on small numbers this is dynamic programming. An array that
grows too wide is cut into slices, which are searched depth first.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, reduce
from itertools import accumulate
from operator import floordiv
from typing import NamedTuple

import numpy as np

from nppc.classical.arrays import Array, bytes_per_entry, integer_dtype, steps_per_operation
from nppc.classical.exact.interval_bounds import CompletionBounds, IntervalBounds
from nppc.classical.incumbent import CALL_STEPS, Budget, GaveUp, Incumbent
from nppc.classical.structure.blocks import BlockProblem
from nppc.classical.structure.shapes import implied_capacities
from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.model.expressions import Total

_MAX_BYTES = 2**29
_MAX_WIDTH = 2**18
"""The most states in one array."""
_BEAM_WIDTHS = (2**5, 2**9, 2**13)
_MERGE_STEPS = 60
_MAX_SUBSET_SUMS = 2**15
_MAX_STORED_SUBSET_SUMS = 2**22
"""The limits on one table of subset sums for the wasted-space bound, and on all its tables."""


class _Ancestry(NamedTuple):
    """Back pointers. State s has (option, parent) = divmod(sources[s], width)."""

    parents: _Ancestry | None
    sources: Array
    width: int

    def choices(self, state: int) -> list[int]:
        """Return the option that the state took at each level, from the root down."""
        choices = []
        level: _Ancestry | None = self
        while level:
            choice, state = divmod(int(level.sources[state]), level.width)
            choices.append(choice)
            level = level.parents
        return choices[::-1]


def count(problem: BlockProblem, budget: Budget) -> int:
    """Return the number of feasible combinations. Each state carries its multiplicity."""
    tree = _Tree(problem, budget)
    sizes = (len(block.options) for block in problem.blocks)
    num_completions = list(accumulate(sizes, floordiv, initial=problem.num_combinations))
    solutions = 0
    root_count: Array = np.ones(1, integer_dtype(problem.num_combinations))
    stack: list[tuple[int, Array, Array]] = [(0, tree.root, root_count)]
    while stack:
        level, states, counts = stack.pop()
        states = tree.children(states, level)
        counts = np.tile(counts, len(problem.blocks[level].options))
        budget.spend(len(counts) * steps_per_operation(problem.num_combinations))
        level += 1
        may_hold, must_hold = tree.bounds(states, level).truth(problem.model.condition)
        solutions += int(counts[must_hold].sum()) * num_completions[level]
        alive = tree.wasted_space.prune(states, np.flatnonzero(may_hold & ~must_hold), level, None)
        if not len(alive):
            continue
        order, class_starts = tree.equivalence_classes(states[:, alive], level)
        counts = np.add.reduceat(counts[alive[order]], class_starts)
        states = states[:, alive[order[class_starts]]]
        # A partial count is useless, so give up as soon as the rest looks too expensive.
        if len(counts) * tree.state_steps * (len(problem.blocks) - level) > budget.steps_left:
            raise GaveUp
        stack += [(level, states[:, cut], counts[cut]) for cut in _slices(len(counts), tree.width)]
    return solutions


def optimise(problem: BlockProblem, incumbent: Incumbent) -> None:
    """Run beam searches of growing width to find a good incumbent, and then the full search."""
    tree = _Tree(problem, incumbent.budget)
    low, _ = tree.bounds(tree.root, 0).of(problem.cost)
    incumbent.raise_lower_bound(int(low[0]))
    for beam_width in _BEAM_WIDTHS:
        if beam_width < tree.width and _search(tree, incumbent, beam_width):
            return
    _search(tree, incumbent, None)


def _search(tree: _Tree, incumbent: Incumbent, beam_width: int | None) -> bool:
    """Search the best `beam_width` states of each level, or every state if that is None.

    Return whether the search was exhaustive.
    """
    problem = tree.problem
    is_complete = True
    stack: list[tuple[int, Array, _Ancestry | None]] = [(0, tree.root, None)]
    while stack:
        level, parents, ancestry = stack.pop()
        states = tree.children(parents, level)
        level += 1
        bounds = tree.bounds(states, level)
        may_hold, must_hold = bounds.truth(problem.model.condition)
        low, high = bounds.of(problem.cost)
        if len(feasible := np.flatnonzero(must_hold)):
            best = feasible[np.argmin(high[feasible])]
            if incumbent.cost is None or high[best] < incumbent.cost:
                choices = _Ancestry(ancestry, np.array([best]), parents.shape[1]).choices(0)
                any_completion = [0] * (len(problem.blocks) - level)
                incumbent.offer(problem.assignment(choices + any_completion))
        if incumbent.cost is not None:
            may_hold = may_hold & (low < incumbent.cost)
        alive = tree.wasted_space.prune(states, np.flatnonzero(may_hold), level, incumbent.cutoff)
        if not len(alive):
            continue
        order, class_starts = tree.equivalence_classes(states[:, alive], level)
        alive = alive[order[class_starts]]
        width = beam_width or tree.width
        if len(alive) > width:
            deviations = map(tree.bounds(states[:, alive], level).deviation, problem.expressions)
            alive = alive[np.lexsort((reduce(np.add, deviations), low[alive]))[:beam_width]]
            is_complete = beam_width is None
        for cut in _slices(len(alive), width):
            sources = alive[cut]
            stack.append(
                (level, states[:, sources], _Ancestry(ancestry, sources, parents.shape[1]))
            )
    return is_complete


def _slices(length: int, width: int) -> Iterator[slice]:
    """Return slices that cover `length`, last first, so that a stack pops them in order."""
    return (slice(start, start + width) for start in reversed(range(0, length, width)))


class _Tree:
    """The operations on states that counting and optimising share."""

    def __init__(self, problem: BlockProblem, budget: Budget) -> None:
        self.problem = problem
        self.root: Array = np.zeros((len(problem.totals), 1), problem.dtype)
        self._completions = CompletionBounds(problem)
        self._budget = budget
        self._call_steps = CALL_STEPS * (30 + 3 * problem.num_operations)
        self.state_steps = 6 * problem.evaluation_steps + _MERGE_STEPS
        if self._call_steps * len(problem.blocks) > budget.steps_left:
            raise GaveUp
        # Each level of a depth-first search may hold the children of one full array.
        state_bytes = problem.contributions.size * bytes_per_entry(problem.magnitude)
        count_bytes = problem.offsets[-1] * bytes_per_entry(problem.num_combinations)
        self.width = max(1, min(_MAX_WIDTH, _MAX_BYTES // (state_bytes + count_bytes)))
        self.wasted_space = _WastedSpace(problem)
        self._symmetric_rows = self._find_symmetric_rows()
        restricted = [index for index in range(len(problem.blocks)) if not problem.is_free(index)]
        self._first_symmetric_level = max(restricted, default=-1) + 1

    def children(self, states: Array, level: int) -> Array:
        """Return `BlockProblem.children`, and charge the budget for processing them."""
        num_children = len(self.problem.blocks[level].options) * states.shape[1]
        self._budget.spend(self._call_steps + num_children * self.state_steps)
        return self.problem.children(states, level)

    def bounds(self, states: Array, level: int) -> IntervalBounds:
        """Return the bounds on all completions of the states."""
        return IntervalBounds(self._completions, states, level)

    def equivalence_classes(self, states: Array, level: int) -> tuple[Array, Array]:
        """Return an order that makes equivalent states adjacent, and where each class starts."""
        keys = states.copy()
        for rows in self._symmetric_rows if level >= self._first_symmetric_level else ():
            totals = keys[rows]  # Indexed by column, slot and state.
            if len(rows) == 1:
                keys[rows] = np.sort(totals, axis=1)
            else:
                keys[rows] = np.take_along_axis(totals, np.argsort(_hash(totals), 0)[None], axis=1)
        # The hash only gives the order. A collision can miss a merge, but never makes a wrong one.
        order = np.argsort(_hash(keys), kind="stable")
        keys = keys[:, order]
        return order, np.flatnonzero(np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)])

    def _find_symmetric_rows(self) -> list[Array]:
        """Return, for each class of interchangeable slots, its state rows by column and slot."""
        problem = self.problem
        if problem.model.num_slots == 2:
            return []
        classes = []
        for slots in interchangeable_slots(problem.model):
            columns = sorted({term.column for term in problem.totals if term.slot in slots})
            grid = [[Total(slot, column) for slot in slots] for column in columns]
            if grid and all(term in problem.row_of for terms in grid for term in terms):
                classes.append(np.array([[problem.row_of[term] for term in row] for row in grid]))
        return classes


def _hash(rows: Array) -> Array:
    """Return a 64-bit hash along the first axis."""
    hashes = np.zeros(rows.shape[1:], np.int64)
    for row in rows:
        hashes *= 0x2545F4914F6CDD1D
        hashes += (row % (2**61 - 1)).astype(np.int64) if rows.dtype == object else row
    return hashes


class _BinCapacities(NamedTuple):
    """The capacities of all slots in one column."""

    rows: list[int]
    """The state row of each slot's total."""
    capacities: Array
    slack: int
    """The sum of the capacities minus the sum of the column."""


class _WastedSpace:
    """The wasted-space bound of bin packing, which interval arithmetic misses.

    It applies to each non-negative column in which every slot has a capacity. A cutoff on the
    makespan, or on another measure of imbalance, implies such capacities. A state is infeasible if
    the room that no subset of the remaining items can fill exceeds the total slack.
    """

    def __init__(self, problem: BlockProblem) -> None:
        self._problem = problem
        self._capacities = cache(self._find_capacities)
        self._subset_sums = cache(self._find_subset_sums)

    def prune(self, states: Array, alive: Array, level: int, cutoff: int | None) -> Array:
        """Return those of the state indices `alive` that the bound does not rule out."""
        blocks_left = len(self._problem.blocks) - level
        for column, (rows, capacities, slack) in self._capacities(cutoff).items():
            tables, lightest = self._subset_sums(column)
            room = np.maximum(capacities - states[:, alive][rows], 0)
            if blocks_left < len(tables):
                sums = tables[blocks_left]
                wasted = room - sums[np.searchsorted(sums, room, "right") - 1]
            else:
                wasted = np.where(room < lightest, room, 0)
            alive = alive[wasted.sum(axis=0) <= slack]
        return alive

    def _find_capacities(self, cutoff: int | None) -> dict[int, _BinCapacities]:
        """Return, by column, the capacities that hold in each solution of cost <= `cutoff`."""
        problem, model = self._problem, self._problem.model
        if model.num_slots <= 2:
            return {}
        implied = implied_capacities(model.with_cost_bound(cutoff))
        by_column = {}
        for index in sorted({term.column for term in implied}):
            terms = [Total(slot, index) for slot in range(model.num_slots)]
            column = model.columns[index]
            if min(column.values) >= 0 and all(term in implied for term in terms):
                capacities = [implied[term] for term in terms]
                by_column[index] = _BinCapacities(
                    [problem.row_of[term] for term in terms],
                    np.array(capacities, problem.dtype)[:, None],
                    sum(capacities) - column.total,
                )
        return by_column

    def _find_subset_sums(self, column: int) -> tuple[list[Array], int]:
        """Return the subset sums of the last 0, 1, 2, ... blocks, and the column's minimum.

        The list ends where the tables grow too large.
        """
        values = self._problem.model.columns[column].values
        sums: Array = np.zeros(1, self._problem.dtype)
        tables, stored = [sums], 0
        for block in reversed(self._problem.blocks):
            for item in block.items:
                sums = np.union1d(sums, sums + values[item])
                stored += len(sums)
                if len(sums) > _MAX_SUBSET_SUMS or stored > _MAX_STORED_SUBSET_SUMS:
                    return tables, min(values)
            tables.append(sums)
        return tables, min(values)
