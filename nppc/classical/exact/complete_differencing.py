"""Korf's complete Karmarkar-Karp search, with meet in the middle at the leaves.

Each level of the search tree replaces the two largest numbers by their difference (they go to
opposite sides) or by their sum (they go to the same side). A leaf has few enough numbers left for
meet in the middle. If many items have a perfect partition, the first leaf nearly always has one.
"""

from collections.abc import Iterable
from heapq import heapify, heappop, heapreplace
from itertools import chain
from math import prod

from nppc.classical.exact import meet_in_middle
from nppc.classical.incumbent import GaveUp, Incumbent
from nppc.classical.structure.sums import Decode, MultipleChoiceSubsetSum, normalised
from nppc.model.model import Assignment

_LEAF_BITS = (20, 26, 32, 36, 40, 44, 48, 52, 56)
"""The sizes of leaf to try, each as log2 of its number of combinations."""
_STEPS_PER_GROUP = 4_000


def optimise(problem: MultipleChoiceSubsetSum, decode: Decode, incumbent: Incumbent) -> None:
    """Search the first leaf of each size, and then all leaves of the largest size."""
    num_binary = sum(len(group) == 2 for group in problem.groups)
    other_bits = prod(len(group) for group in problem.groups if len(group) != 2).bit_length() - 1
    depths = [
        max(0, num_binary + other_bits - bits) for bits in _LEAF_BITS if bits > other_bits + 1
    ]
    goal = next(problem.improving_segments(incumbent), None)
    if goal is None:
        return
    if not depths:
        raise GaveUp
    target = goal.argmin if goal.slope else max(goal.low, min(goal.high, problem.max_sum // 2))
    first_leaves = ((depth, 0) for depth in depths[:-1] if depth)
    largest_leaves = ((depths[-1], path) for path in range(2 ** depths[-1]))
    for depth, path in chain(first_leaves, largest_leaves):
        if not any(problem.improving_segments(incumbent)):
            return
        incumbent.budget.spend(_STEPS_PER_GROUP * len(problem.groups))
        leaf = _Leaf(problem, decode, target, depth, path)
        if meet_in_middle.optimise_steps(leaf.problem) is None:
            raise GaveUp
        meet_in_middle.optimise(leaf.problem, leaf.decode, incumbent)


class _Leaf:
    """The problem that remains after `depth` merges of groups that have two options.

    Bit k of `path` is set if the k-th merge from the end takes the sum and not the difference.
    Differencing aims at half the total, so a dummy number |2 target - max_sum| is added to make it
    aim at `target`. The groups that are merged with the dummy are thereby fixed.
    """

    def __init__(
        self, problem: MultipleChoiceSubsetSum, decode: Decode, target: int, depth: int, path: int
    ) -> None:
        self._original_groups = groups = problem.groups
        self._decode = decode
        dummy, offset = len(groups), 2 * target - problem.max_sum
        numbers = {index: max(group) for index, group in enumerate(groups) if len(group) == 2}
        self._sides = _merge(numbers | {dummy: abs(offset)}, depth, path)
        self._fixed_root, dummy_side = self._sides.pop(dummy)
        self._fixed_side = dummy_side ^ (offset > 0)
        self._groups = {index: group for index, group in enumerate(groups) if index not in numbers}
        for index, (root, side) in self._sides.items():
            self._groups.setdefault(root, [0, 0])[side] += numbers[index]
        fixed_sum = self._groups.pop(self._fixed_root, [0, 0])[self._fixed_side]
        segments = (segment.shifted(-fixed_sum) for segment in problem.segments)
        self.problem = normalised(list(self._groups.values()), segments)

    def decode(self, leaf_choices: Iterable[int]) -> Assignment:
        """Return the assignment that corresponds to choices in the leaf's problem."""
        root_choices = dict(zip(self._groups, leaf_choices, strict=True))
        root_choices[self._fixed_root] = self._fixed_side
        choices = dict(root_choices)
        for index, (root, side) in self._sides.items():
            group = self._original_groups[index]
            choices[index] = group.index(max(group) if root_choices[root] == side else 0)
        return self._decode(choices[index] for index in range(len(self._original_groups)))


def _merge(numbers: dict[int, int], depth: int, path: int) -> dict[int, tuple[int, bool]]:
    """Merge the two largest numbers `depth` times, and return each number's root and side.

    The root is the key of the number that it was merged into. The side is True if the number is
    on the opposite side from its root.
    """
    heap = [(-number, index) for index, number in numbers.items()]
    heapify(heap)
    merges = []
    for level in reversed(range(depth)):
        (first, larger), (second, smaller) = heappop(heap), heap[0]
        are_opposite = not (path >> level) & 1
        heapreplace(heap, (first - second if are_opposite else first + second, larger))
        merges.append((larger, smaller, are_opposite))
    sides = {index: (index, False) for _, index in heap}
    for larger, smaller, are_opposite in reversed(merges):
        root, side = sides[larger]
        sides[smaller] = (root, side ^ are_opposite)
    return sides
