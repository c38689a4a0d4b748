"""The form in which most exact solvers take a model: choose one option from each block.

A block is a set of items that constraints link, such as `together` or `apart`. Its options are the
feasible assignments of them. An unconstrained item is a block with one option per slot. Each option
adds a known amount to each total, and the remaining constraints and the cost read only totals.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate, pairwise, product
from math import prod
from typing import NamedTuple

import numpy as np

from nppc.classical.arrays import Array, count_combinations, integer_dtype, steps_per_operation
from nppc.classical.incumbent import Budget, GaveUp
from nppc.classical.structure.bundles import bundled
from nppc.classical.structure.totals import in_totals
from nppc.model.bounds import magnitude
from nppc.model.conditions import Condition, Together, expressions, items_in
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import linear_parts
from nppc.model.views import clauses, totals_read

_MAX_CONTRIBUTIONS = 2**25
"""The most entries in the matrix of totals by options."""
_MAX_CANDIDATES = 1024
_MAX_OPTIONS = 256
"""Blocks are merged only if at most 1,024 combinations must be tested, and at most 256 remain."""
_STEPS_PER_OPTION = 2_000
_STEPS_PER_CANDIDATE = 3_000


class ItemBlock(NamedTuple):
    """Items that are assigned jointly. Each option gives a slot for each item."""

    items: tuple[int, ...]
    options: list[tuple[int, ...]]


class BlockProblem:
    """A model as a choice of one option per block. A *choice* is the index of an option.

    Blocks that constraints have restricted come first, and the others follow from the heaviest to
    the lightest. Copies are put in bundles, which preserves optima but not counts.
    """

    def __init__(self, original: Model, budget: Budget) -> None:
        budget.spend(_STEPS_PER_OPTION * original.num_items * original.num_slots)
        self._bundling = bundled(original)
        model = self._bundling.model
        budget.spend(_STEPS_PER_OPTION * (model.num_items - original.num_items) * model.num_slots)
        self.blocks, remaining = _form_blocks(model, clauses(model.condition), budget)
        self.model = in_totals(model, remaining, budget)
        """The objective and those constraints that the options do not already guarantee."""
        self.cost = self.model.cost
        self.expressions = [*expressions(self.model.condition), self.cost]
        self.totals = sorted({term for expr in self.expressions for term in expr.all_totals()})
        """The totals that the model reads. A solver's state has one row for each."""
        self.row_of = {term: row for row, term in enumerate(self.totals)}
        self.magnitude = magnitude(self.model, self.expressions)
        self.dtype = integer_dtype(self.magnitude)
        self.num_combinations = count_combinations(block.options for block in self.blocks)
        self._sort_blocks()
        self.offsets = list(accumulate((len(block.options) for block in self.blocks), initial=0))
        if self.offsets[-1] * len(self.totals) > _MAX_CONTRIBUTIONS:
            raise GaveUp
        budget.spend(20 * self.offsets[-1] * len(self.totals))
        self.contributions = self._contributions()
        """`contributions[r, offsets[b] + c]` is what option c of block b adds to total r."""

    @cached_property
    def num_operations(self) -> int:
        """The number of array operations that evaluate the constraints and the cost."""
        parts = [part for expr in self.expressions for part in linear_parts(expr)]
        return len(self.totals) + sum(1 + len(part.totals) for part in parts)

    @property
    def evaluation_steps(self) -> int:
        """The steps to evaluate one assignment."""
        return self.num_operations * steps_per_operation(self.magnitude)

    @property
    def enumeration_steps(self) -> int:
        """The steps to evaluate all combinations."""
        return self.num_combinations * self.evaluation_steps

    def children(self, states: Array, block: int) -> Array:
        """Extend each state, a column of `states`, by each option of a block.

        With w states, state s extended by option c is column c * w + s of the result.
        """
        added = self.contributions[:, self.offsets[block] : self.offsets[block + 1]]
        num_children = added.shape[1] * states.shape[1]
        return (added[:, :, None] + states[:, None, :]).reshape(len(states), num_children)

    def contributions_to(self, row: int) -> list[list[int]]:
        """Return what each option of each block adds to one total."""
        amounts = self.contributions[row].tolist()
        return [amounts[start:end] for start, end in pairwise(self.offsets)]

    def assignment(self, choices: Iterable[int]) -> Assignment:
        """Return the original model's assignment for a choice in each block."""
        slots = [0] * self.model.num_items
        for block, choice in zip(self.blocks, choices, strict=True):
            for item, slot in zip(block.items, block.options[choice], strict=True):
                slots[item] = slot
        return self._bundling.restore(slots)

    def is_free(self, block: int) -> bool:
        """Return whether the block's items always share a slot, and that may be any slot."""
        options = self.blocks[block].options
        return len(options) == self.model.num_slots and all(len({*slots}) == 1 for slots in options)

    def _sort_blocks(self) -> None:
        read = sorted({term.column for term in self.totals})
        columns = [self.model.columns[column].values for column in read]
        norms = [(values, sum(map(abs, values)) or 1) for values in columns]

        def key(index: int) -> tuple[bool, float]:
            items, options = self.blocks[index]
            # Restricted blocks go first so that symmetry can be used on all later levels. With two
            # slots that does not pay, and only the fixed blocks go first.
            goes_late = len(options) > 1 and (self.model.num_slots == 2 or self.is_free(index))
            weight = sum(abs(values[item]) / norm for values, norm in norms for item in items)
            return goes_late, -weight

        self.blocks = [self.blocks[index] for index in sorted(range(len(self.blocks)), key=key)]

    def _contributions(self) -> Array:
        options = [(block.items, option) for block in self.blocks for option in block.options]
        # These three arrays have an entry for each item of each option.
        option_indices = np.repeat(np.arange(len(options)), [len(items) for items, _ in options])
        items = np.array([item for items, _ in options for item in items], np.intp)
        slots = np.array([slot for _, option in options for slot in option], np.intp)
        contributions: Array = np.zeros((len(self.totals), len(options)), self.dtype)
        for row, term in zip(contributions, self.totals, strict=True):
            values: Array = np.array(self.model.columns[term.column].values, self.dtype)
            in_slot = slots == term.slot
            np.add.at(row, option_indices[in_slot], values[items[in_slot]])
        return contributions


def _form_blocks(
    model: Model, constraints: Iterable[Condition], budget: Budget
) -> tuple[list[ItemBlock], list[Condition]]:
    """Partition the items into blocks. Also return the constraints that these do not guarantee."""
    any_slot: list[tuple[int, ...]] = [(slot,) for slot in range(model.num_slots)]
    block_of = [ItemBlock((item,), any_slot) for item in range(model.num_items)]
    slots = [0] * model.num_items
    evaluation = Evaluation(model, slots)
    remaining = []
    for constraint in sorted(_with_together_in_pairs(constraints), key=_merge_priority):
        by_first = {block_of[item].items[0]: block_of[item] for item in set(items_in(constraint))}
        linked = list(by_first.values())
        candidates = prod(len(block.options) for block in linked)
        is_too_large = candidates > max(_MAX_CANDIDATES, model.num_slots**2)
        if not linked or is_too_large or totals_read(constraint):
            remaining.append(constraint)
            continue
        items = tuple(item for block in linked for item in block.items)
        budget.spend(candidates * (_STEPS_PER_CANDIDATE + 100 * len(items)))
        options = []
        for combination in product(*(block.options for block in linked)):
            option = tuple(slot for part in combination for slot in part)
            for item, slot in zip(items, option, strict=True):
                slots[item] = slot
            if evaluation.holds(constraint):
                options.append(option)
        if len(options) > max(_MAX_OPTIONS, model.num_slots):
            remaining.append(constraint)
            continue
        merged = ItemBlock(items, options)
        for item in items:
            block_of[item] = merged
    return [block for item, block in enumerate(block_of) if block.items[0] == item], remaining


def _with_together_in_pairs(constraints: Iterable[Condition]) -> Iterator[Condition]:
    """Split each `together` into a chain of pairs, so that its blocks merge two at a time."""
    for constraint in constraints:
        if isinstance(constraint, Together):
            yield from map(Together, pairwise(constraint.items))
        else:
            yield constraint


def _merge_priority(constraint: Condition) -> int:
    """Rank first the constraints that cannot enlarge a domain: unary ones, and then `together`."""
    return 1 if isinstance(constraint, Together) else 2 * (len(items_in(constraint)) - 1)
