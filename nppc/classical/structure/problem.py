"""A model as the exact solvers see it: one option from each block, adding up along a few axes."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from nppc.classical.arrays import Array, number_type, step_weight, ways_to_pick
from nppc.classical.incumbent import Budget, GaveUp
from nppc.classical.structure.blocks import form_blocks
from nppc.classical.structure.bundles import Bundles
from nppc.classical.structure.totals import on_totals
from nppc.model.conditions import expressions
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses, linear_parts, magnitude

_MOST_MOVES = 2**25
_STEPS_PER_OPTION = 2_000


class BlockProblem:
    """`model` reads only the totals in `axes`; the blocks ensure the other conditions.

    `moves[a, starts[b] + o]` is what option o of block b adds to axis a. Blocks that conditions
    have narrowed come first, then the others from the heaviest to the lightest.
    Copies go in `Bundles`, so a count needs a model that has none.
    """

    def __init__(self, original: Model, budget: Budget) -> None:
        budget.spend(_STEPS_PER_OPTION * original.num_items * original.num_slots)
        self._bundles = Bundles(original)
        extra = self._bundles.model.num_items - original.num_items
        budget.spend(_STEPS_PER_OPTION * extra * original.num_slots)
        original = self._bundles.model
        self.blocks, rules = form_blocks(original, clauses(original.condition), budget)
        self.model = model = on_totals(original, rules, budget)
        self.cost = model.cost
        self.expressions = [*expressions(model.condition), self.cost]
        self.axes = sorted({term for expr in self.expressions for term in expr.all_totals()})
        self.axis_of = {term: index for index, term in enumerate(self.axes)}
        self.largest = magnitude(model, self.expressions)
        self.numbers = number_type(self.largest)
        self.space = ways_to_pick(block.options for block in self.blocks)
        """The number of ways to pick an option from each block."""
        self._sort_blocks()
        self.starts = list(accumulate((len(block.options) for block in self.blocks), initial=0))
        if self.starts[-1] * len(self.axes) > _MOST_MOVES:
            raise GaveUp
        budget.spend(20 * self.starts[-1] * len(self.axes))
        self.moves = self._moves()

    @cached_property
    def operations(self) -> int:
        """On arrays, to evaluate the conditions and the cost."""
        parts = [part for expr in self.expressions for part in linear_parts(expr)]
        return len(self.axes) + sum(1 + len(part.totals) for part in parts)

    @property
    def evaluation_steps(self) -> int:
        """For each assignment."""
        return self.operations * step_weight(self.largest)

    def block_moves(self, block: int) -> Array:
        return self.moves[:, self.starts[block] : self.starts[block + 1]]

    def axis_moves(self, axis: int) -> list[list[int]]:
        """What each option of each block adds to one axis."""
        row = self.moves[axis].tolist()
        return [row[start:end] for start, end in pairwise(self.starts)]

    def assignment(self, picks: Iterable[int]) -> Assignment:
        """The original model's assignment, given the option of each block."""
        slots = [0] * self.model.num_items
        for block, pick in zip(self.blocks, picks, strict=True):
            for item, slot in zip(block.items, block.options[pick], strict=True):
                slots[item] = slot
        return self._bundles.codes(slots)

    def is_free(self, block: int) -> bool:
        """Whether the block's items stay together, and may go to any place."""
        options = self.blocks[block].options
        return len(options) == self.model.num_slots and all(len({*o}) == 1 for o in options)

    def _sort_blocks(self) -> None:
        read = sorted({term.column for term in self.axes})
        columns = [self.model.columns[column].values for column in read]
        scaled = [(values, sum(map(abs, values)) or 1) for values in columns]
        keys = [
            (
                # Only with more than two places does the symmetry of free blocks pay.
                len(block.options) > 1 and (self.model.num_slots == 2 or self.is_free(index)),
                -sum(abs(values[item]) / size for values, size in scaled for item in block.items),
            )
            for index, block in enumerate(self.blocks)
        ]
        self.blocks = [self.blocks[i] for i in sorted(range(len(keys)), key=keys.__getitem__)]

    def _moves(self) -> Array:
        options = [(block.items, option) for block in self.blocks for option in block.options]
        owners = np.repeat(np.arange(len(options)), [len(items) for items, _ in options])
        items = np.array([item for items, _ in options for item in items], np.intp)
        slots = np.array([slot for _, option in options for slot in option], np.intp)
        moves: Array = np.zeros((len(self.axes), len(options)), self.numbers)
        for row, term in zip(moves, self.axes, strict=True):
            values: Array = np.array(self.model.columns[term.column].values, self.numbers)
            inside = slots == term.slot
            np.add.at(row, owners[inside], values[items[inside]])
        return moves
