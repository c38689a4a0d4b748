"""The multiple-choice knapsack, by dynamic programming on an expanding core.

This follows Pisinger, "A minimal algorithm for the 0-1 knapsack problem". It starts from the greedy
solution, and adds one group at a time to the core, beginning at the break item. A state is the
weight and the value of a solution that differs from the greedy one only within the core. A state is
dropped if another dominates it, or if its linear-programming bound cannot beat the incumbent.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from operator import sub
from typing import NamedTuple

import numpy as np

from nppc.classical.arrays import Array, bytes_per_entry, integer_dtype, steps_per_operation
from nppc.classical.incumbent import CALL_STEPS, GaveUp, Incumbent
from nppc.classical.structure.bundles import bundle_sizes
from nppc.classical.structure.piecewise import Piece
from nppc.classical.structure.shapes import as_packing
from nppc.classical.structure.sums import (
    Decode,
    MultipleChoiceSubsetSum,
    TwoSumProblem,
    improving_part,
)
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model
from nppc.model.views import item_coefficients

_MAX_STATE_BYTES = 2**26
_MAX_HISTORY_ENTRIES = 2**26
_STEPS_PER_STATE = 25
_STEPS_PER_GROUP = 9_000


class _Option(NamedTuple):
    """One option of a group. `choice` is its position in the original group."""

    weight: int
    value: int
    choice: int


class _Upgrade(NamedTuple):
    """The weight and value that a group gains by moving to `option`, the next on its hull."""

    weight: int
    value: int
    group: int
    option: _Option


def as_knapsack(problem: TwoSumProblem) -> TwoSumProblem | None:
    """Return the problem in the form "maximise y subject to x <= capacity", if it has that form.

    Either sum may be complemented to reach the form.
    """
    x, y = problem.x, problem.y
    if len(x.segments) != 1 or len(y.segments) != 1:
        return None
    if x.segments[0].low:
        x = x.complemented()
    if y.segments[0].slope > 0 or y.segments[0].high < y.max_sum:
        y = y.complemented()
    goal = y.segments[0]
    is_knapsack = x.segments[0].low == 0 and goal.high == y.max_sum and goal.slope <= 0
    return TwoSumProblem(x, y) if is_knapsack else None


def as_bounded_knapsack(model: Model) -> tuple[TwoSumProblem, Decode] | None:
    """Reduce a knapsack with copies to a 0-1 knapsack whose size does not grow with the copies.

    With weights up to W, some optimum differs from the greedy solution in at most 2 W copies: any
    larger set of changes has a subset that cancels in weight, and undoing it loses no value. The
    other copies are fixed, and the free ones are split into bundles.

    Returns None unless the model has copies, two slots, one capacity and a cost linear in totals.
    """
    if not model.has_copies or model.num_slots != 2 or model.cost.terms or not model.objective:
        return None
    packing = as_packing(model)
    if packing.unsupported or len(packing.capacities) != 1:
        return None
    (slot, column), capacity = next(iter(packing.capacities.items()))
    weights, items = model.columns[column].values, range(model.num_items)
    if min(weights) < 0 or capacity < 0:
        return None
    costs, zeros = item_coefficients(model, model.cost), [0] * model.num_items
    profits = list(map(sub, costs.get(1 - slot, zeros), costs.get(slot, zeros)))
    fixed = [model.copies_of(i) if profits[i] > 0 and not weights[i] else 0 for i in items]
    bundles: list[tuple[int, int]] = []
    greedy_room, max_changes = capacity, 2 * max(weights)
    profitable = (item for item in items if profits[item] > 0 and weights[item])
    for item in sorted(profitable, key=lambda item: Fraction(-profits[item], weights[item])):
        copies = model.copies_of(item)
        greedy = min(copies, greedy_room // weights[item])
        greedy_room = greedy_room - greedy * weights[item] if greedy == copies else 0
        fixed[item] = max(0, greedy - max_changes)
        capacity -= fixed[item] * weights[item]
        free = min(copies, greedy + max_changes) - fixed[item]
        bundles += [(item, size) for size in bundle_sizes(free, 2)]

    def decode(choices: Iterable[int]) -> Assignment:
        packed = fixed.copy()
        for (item, size), choice in zip(bundles, choices, strict=False):
            packed[item] += size * choice
        return [
            model.code(item, {slot: packed[item], 1 - slot: model.copies_of(item) - packed[item]})
            for item in items
        ]

    only_fixed = Evaluation(model, decode([]))
    if not bundles or not only_fixed.is_solution:
        return None
    bundle_weights = [[0, weights[item] * size] for item, size in bundles]
    bundle_profits = [[0, profits[item] * size] for item, size in bundles]
    cost = Piece(0, sum(map(max, bundle_profits)), -1, only_fixed.cost)
    x = MultipleChoiceSubsetSum(bundle_weights, [Piece(0, capacity)])
    return TwoSumProblem(x, MultipleChoiceSubsetSum(bundle_profits, [cost])), decode


def optimise(problem: TwoSumProblem, decode: Decode, incumbent: Incumbent) -> None:
    """Solve a problem that `as_knapsack` or `as_bounded_knapsack` has returned."""
    incumbent.budget.spend(_STEPS_PER_GROUP * len(problem.x.groups))
    capacity, goal = problem.x.segments[0].high, problem.y.segments[0]
    groups = list(map(_undominated_options, problem.x.groups, problem.y.groups))
    _fix_dominated_items(groups, capacity)
    greedy, taken, untaken = _greedy(groups, capacity)
    largest = problem.x.max_sum + problem.y.max_sum
    weights: Array = np.array([sum(option.weight for option in greedy)], integer_dtype(largest))
    values: Array = np.array([sum(option.value for option in greedy)], integer_dtype(largest))
    # Dantzig's bound fills the remaining room with a fraction of the break item.
    greedy_room = capacity - int(weights[0])
    fraction = greedy_room * untaken[-1].value // untaken[-1].weight if untaken else 0
    incumbent.raise_lower_bound(goal.at(int(values[0]) + fraction))
    history = _History()
    for index, next_removal, next_addition in _core_order(taken, untaken):
        group, current = groups[index], greedy[index]
        num_states = len(weights) * len(group)
        state_bytes = num_states * bytes_per_entry(largest)
        if state_bytes > _MAX_STATE_BYTES or history.size > _MAX_HISTORY_ENTRIES:
            raise GaveUp
        state_steps = num_states * _STEPS_PER_STATE * steps_per_operation(largest)
        incumbent.budget.spend(25 * CALL_STEPS + state_steps)
        weights = np.concatenate([weights + (option.weight - current.weight) for option in group])
        values = np.concatenate([values + (option.value - current.value) for option in group])
        kept = _undominated_states(weights, values)
        weights, values = weights[kept], values[kept]
        history.branch(index, len(group), kept)
        num_fitting = int(np.searchsorted(weights, capacity, "right"))
        wanted = improving_part(goal, incumbent)
        if wanted and num_fitting and values[num_fitting - 1] >= wanted.low:
            choices = [option.choice for option in greedy]
            for core_index, position in history.positions(num_fitting - 1):
                choices[core_index] = groups[core_index][position].choice
            incumbent.offer(decode(choices))
            wanted = improving_part(goal, incumbent)
        if not wanted:
            return
        room, surplus = capacity - weights, values - wanted.low
        can_improve = np.concatenate(
            (
                _bound_suffices(room[:num_fitting], surplus[:num_fitting], next_addition),
                _bound_suffices(room[num_fitting:], surplus[num_fitting:], next_removal),
            )
        )
        weights, values = weights[can_improve], values[can_improve]
        history.keep(can_improve)
        if not len(weights):
            return


class _History:
    """The options that led to each state, packed into one mixed-radix int64 per state.

    The lowest digit is the index of an ancestor state, and each higher digit is the option taken
    at one branching. When the numbers are full they are archived, and new ones refer back to them.
    A branching thus costs about two bits of memory per state.
    """

    def __init__(self) -> None:
        self._codes: Array = np.zeros(1, np.int64)
        self._digits: list[tuple[int, int]] = []
        """For each branching since the last archive: its group, and the value of its digit."""
        self._archive: list[tuple[Array, list[tuple[int, int]]]] = []
        self._next_digit_value = 1
        self.size = 0
        """The number of archived codes."""

    def branch(self, group: int, num_options: int, kept: Array) -> None:
        """Extend every state by each option of a group, and keep the new states in `kept`."""
        if self._next_digit_value * num_options >= 2**63:
            num_states = len(self._codes)
            self._archive.append((self._codes, self._digits))
            self._codes, self._digits = np.arange(num_states), []
            self._next_digit_value = num_states
            self.size += num_states
        self._digits.append((group, self._next_digit_value))
        digits = np.arange(num_options) * self._next_digit_value
        self._codes = np.add.outer(digits, self._codes).ravel()[kept]
        self._next_digit_value *= num_options

    def keep(self, kept: Array) -> None:
        """Discard all states but those in `kept`."""
        self._codes = self._codes[kept]

    def positions(self, state: int) -> Iterator[tuple[int, int]]:
        """Yield each group in the core, with the position of the option that the state took."""
        for codes, digits in reversed([*self._archive, (self._codes, self._digits)]):
            state = int(codes[state])
            for group, digit_value in reversed(digits):
                position, state = divmod(state, digit_value)
                yield group, position


def _undominated_options(weights: list[int], values: list[int]) -> list[_Option]:
    """Return a group's Pareto-optimal options, in ascending order of weight and of value."""
    options = map(_Option, weights, values, range(len(weights)))
    kept: list[_Option] = []
    for option in sorted(options, key=lambda option: (option.weight, -option.value)):
        if not kept or option.value > kept[-1].value:
            kept.append(option)
    return kept


def _fix_dominated_items(groups: list[list[_Option]], capacity: int) -> None:
    """Remove each 0-1 item that does not fit together with all the items that dominate it.

    An item dominates another if it is no heavier and worth no less. Some optimum takes an item
    only along with all that dominate it. A Fenwick tree over the values adds up their weights.
    """
    items = sorted(
        (group[1].weight - group[0].weight, group[0].value - group[1].value, index)
        for index, group in enumerate(groups)
        if len(group) == 2
    )
    ranks = {cost: rank for rank, cost in enumerate(sorted({cost for _, cost, _ in items}), 1)}
    tree = [0] * (len(ranks) + 1)
    for weight, cost, index in items:
        needed, node = weight, ranks[cost]
        while node:
            needed += tree[node]
            node &= node - 1
        if needed > capacity:
            del groups[index][1]
        node = ranks[cost]
        while node < len(tree):
            tree[node] += weight
            node += node & -node


def _upgrades(group: int, options: list[_Option]) -> Iterator[_Upgrade]:
    """Return the edges of the upper convex hull of a group's (weight, value) points."""
    hull: list[_Option] = []
    for option in options:
        while len(hull) > 1 and not _is_above_chord(hull[-2], hull[-1], option):
            hull.pop()
        hull.append(option)
    return (_Upgrade(b.weight - a.weight, b.value - a.value, group, b) for a, b in pairwise(hull))


def _is_above_chord(left: _Option, middle: _Option, right: _Option) -> bool:
    first_slope = (middle.value - left.value) * (right.weight - middle.weight)
    second_slope = (right.value - middle.value) * (middle.weight - left.weight)
    return first_slope > second_slope


def _greedy(
    groups: list[list[_Option]], capacity: int
) -> tuple[list[_Option], list[_Upgrade], list[_Upgrade]]:
    """Take upgrades in descending order of value per weight, until one does not fit.

    Returns the resulting option of each group, the upgrades taken, and those not taken. Both lists
    of upgrades end with the one nearest to the break item.
    """
    untaken = [upgrade for pair in enumerate(groups) for upgrade in _upgrades(*pair)]
    # Scaled by 2**shift, two different ratios have different integer parts, so the order is exact.
    shift = 2 * max((upgrade.weight for upgrade in untaken), default=0).bit_length()
    untaken.sort(key=lambda upgrade: (upgrade.value << shift) // upgrade.weight)
    solution = [options[0] for options in groups]
    taken = []
    while untaken and untaken[-1].weight <= capacity:
        upgrade = untaken.pop()
        taken.append(upgrade)
        solution[upgrade.group] = upgrade.option
        capacity -= upgrade.weight
    return solution, taken, untaken


def _core_order(
    taken: list[_Upgrade], untaken: list[_Upgrade]
) -> Iterator[tuple[int, _Upgrade | None, _Upgrade | None]]:
    """Yield the groups in the order in which they join the core, from alternate sides of the break.

    Each comes with the least efficient taken upgrade and the most efficient untaken upgrade that
    are still outside the core.
    """
    core: set[int] = set()
    while taken or untaken or not core:
        side = (taken or untaken) if len(core) % 2 else (untaken or taken)
        group = side[-1].group if side else 0
        core.add(group)
        for upgrades in (taken, untaken):
            while upgrades and upgrades[-1].group in core:
                upgrades.pop()
        yield group, taken[-1] if taken else None, untaken[-1] if untaken else None


def _undominated_states(weights: Array, values: Array) -> Array:
    """Return the indices of the Pareto-optimal states, in ascending order of weight."""
    order = np.argsort(weights, kind="stable")
    sorted_values = values[order]
    order = order[np.r_[True, sorted_values[1:] > np.maximum.accumulate(sorted_values)[:-1]]]
    sorted_weights = weights[order]
    return order[np.r_[sorted_weights[1:] > sorted_weights[:-1], True]]


def _bound_suffices(room: Array, surplus: Array, rate: _Upgrade | None) -> Array:
    """Return, for each state, whether  surplus + room * rate.value / rate.weight >= 0.

    `surplus` is the state's value minus the value needed. `room` is negative for an overweight
    state. If `rate` is None, no upgrade is left to add or remove, so no state can improve.
    """
    if rate is None:
        return np.zeros(len(room), bool)
    if room.dtype == object:
        exact: Array = surplus * rate.weight + room * rate.value >= 0
        return exact
    # The products may exceed 64 bits, so use doubles. The tolerance is far above their rounding
    # error, and can only keep more states.
    gain = room * (rate.value / rate.weight)
    approximate: Array = surplus + gain >= -(2.0**-45) * abs(gain)
    return approximate
