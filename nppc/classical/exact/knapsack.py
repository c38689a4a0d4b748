"""The knapsack, by dynamic programming on a core that grows outwards from the greedy answer.

After Pisinger, "A minimal algorithm for the 0-1 knapsack problem". A state is a weight and a value
that no other beats in both. It is dropped once no fraction of the items outside the core could
lift it above the best so far. A list may have more than two options.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nppc.classical.arrays import Array, cell_bytes, number_type, step_weight
from nppc.classical.incumbent import CALL_STEPS, GaveUp, Incumbent
from nppc.classical.structure.lines import Decode, Plane, improving
from nppc.classical.structure.piecewise import Piece

_MOST_BYTES = 2**26
_MOST_REMEMBERED = 2**26
_STATE_STEPS = 25
_LIST_STEPS = 9_000


class _Option(NamedTuple):
    weight: int
    value: int
    pick: int


class _Upgrade(NamedTuple):
    """What a list gains in going to the next option on its convex hull."""

    weight: int
    value: int
    owner: int
    option: _Option


def as_knapsack(plane: Plane) -> Plane | None:
    """The plane turned so that x has only an upper limit and more y is never worse, if it can."""
    if len(plane.x.segments) != 1 or len(plane.y.segments) != 1:
        return None
    x = plane.x.mirrored() if plane.x.segments[0].low else plane.x
    goal = plane.y.segments[0]
    y = plane.y.mirrored() if goal.slope > 0 or goal.high < plane.y.top else plane.y
    goal = y.segments[0]
    fits = x.segments[0].low == 0 and goal.high == y.top and goal.slope <= 0
    return Plane(x, y) if fits else None


def optimise(plane: Plane, decode: Decode, incumbent: Incumbent) -> None:
    """`plane` comes from `as_knapsack`."""
    incumbent.budget.spend(_LIST_STEPS * len(plane.x.options))
    capacity, goal = plane.x.segments[0].high, plane.y.segments[0]
    lists = [_unbeaten(*pair) for pair in zip(plane.x.options, plane.y.options, strict=True)]
    _drop_outdone(lists, capacity)
    base, taken, untaken = _greedy(lists, capacity)
    largest = plane.x.top + plane.y.top
    numbers = number_type(largest)
    weights: Array = np.array([sum(option.weight for option in base)], numbers)
    values: Array = np.array([sum(option.value for option in base)], numbers)
    _raise_floor(incumbent, goal, capacity - int(weights[0]), int(values[0]), untaken)
    history = _History()
    for owner, down, up in _core_order(taken, untaken):
        width, own = len(weights), lists[owner]
        if width * len(own) * cell_bytes(largest) > _MOST_BYTES or history.size > _MOST_REMEMBERED:
            raise GaveUp
        incumbent.budget.spend(
            25 * CALL_STEPS + width * len(own) * _STATE_STEPS * step_weight(largest)
        )
        weights = np.concatenate([weights + (o.weight - base[owner].weight) for o in own])
        values = np.concatenate([values + (o.value - base[owner].value) for o in own])
        kept = _undominated(weights, values)
        weights, values = weights[kept], values[kept]
        history.branch(owner, len(own), kept)
        fitting = int(np.searchsorted(weights, capacity, "right"))
        wanted = improving(goal, incumbent)
        if wanted and fitting and values[fitting - 1] >= wanted.low:
            picks = [option.pick for option in base]
            for index, pick in history.picks(fitting - 1):
                picks[index] = lists[index][pick].pick
            incumbent.offer(decode(picks))
            wanted = improving(goal, incumbent)
        if not wanted:
            return
        room, surplus = capacity - weights, values - wanted.low
        hopeful = np.concatenate(
            (
                _reaches(room[:fitting], surplus[:fitting], up),
                _reaches(room[fitting:], surplus[fitting:], down),
            )
        )
        weights, values = weights[hopeful], values[hopeful]
        history.keep(hopeful)
        if not len(weights):
            return


class _History:
    """The picks behind each state, as digits of a number that ends in an earlier state's index.

    Only when those numbers are full are they stored, so a step costs two bits or so a state.
    """

    def __init__(self) -> None:
        self._numbers: Array = np.zeros(1, np.int64)
        self._steps: list[tuple[int, int]] = []
        """The list of each step, and the place value of its digit."""
        self._stored: list[tuple[Array, list[tuple[int, int]]]] = []
        self._span = 1
        self.size = 0

    def branch(self, owner: int, options: int, kept: Array) -> None:
        """Every state takes each option in turn; `kept` of those are left."""
        if self._span * options >= 2**63:
            self._stored.append((self._numbers, self._steps))
            self._span, self._steps = len(self._numbers), []
            self._numbers = np.arange(self._span)
            self.size += self._span
        self._steps.append((owner, self._span))
        self._numbers = np.add.outer(np.arange(options) * self._span, self._numbers).ravel()[kept]
        self._span *= options

    def keep(self, kept: Array) -> None:
        self._numbers = self._numbers[kept]

    def picks(self, state: int) -> Iterator[tuple[int, int]]:
        """Each list in the core, with its pick."""
        for numbers, steps in reversed([*self._stored, (self._numbers, self._steps)]):
            state = int(numbers[state])
            for owner, span in reversed(steps):
                pick, state = divmod(state, span)
                yield owner, pick


def _raise_floor(
    incumbent: Incumbent, goal: Piece, room: int, value: int, untaken: list[_Upgrade]
) -> None:
    """Dantzig's bound: the room that greed leaves is filled with a fraction of the next upgrade."""
    extra = room * untaken[-1].value // untaken[-1].weight if untaken else 0
    incumbent.raise_floor(goal.at(value + extra))


def _unbeaten(weights: list[int], values: list[int]) -> list[_Option]:
    """The options that rise in both weight and value."""
    options = map(_Option, weights, values, range(len(weights)))
    kept: list[_Option] = []
    for option in sorted(options, key=lambda option: (option.weight, -option.value)):
        if not kept or option.value > kept[-1].value:
            kept.append(option)
    return kept


def _drop_outdone(lists: list[list[_Option]], capacity: int) -> None:
    """Some best answer takes an item only with all that are no heavier and worth no less.

    So an item goes where those do not fit with it. A Fenwick tree adds up their weights by value.
    """
    items = sorted(
        (own[1].weight - own[0].weight, own[0].value - own[1].value, index)
        for index, own in enumerate(lists)
        if len(own) == 2
    )
    ranks = {loss: rank for rank, loss in enumerate(sorted({item[1] for item in items}), 1)}
    tree = [0] * (len(ranks) + 1)
    for weight, loss, index in items:
        needed, rank = weight, ranks[loss]
        while rank:
            needed, rank = needed + tree[rank], rank & rank - 1
        if needed > capacity:
            del lists[index][1]
        rank = ranks[loss]
        while rank < len(tree):
            tree[rank] += weight
            rank += rank & -rank


def _upgrades(owner: int, options: list[_Option]) -> Iterator[_Upgrade]:
    hull: list[_Option] = []
    for c in options:
        while len(hull) > 1:
            a, b = hull[-2:]
            if (b.value - a.value) * (c.weight - b.weight) > (c.value - b.value) * (
                b.weight - a.weight
            ):
                break
            hull.pop()
        hull.append(c)
    return (_Upgrade(b.weight - a.weight, b.value - a.value, owner, b) for a, b in pairwise(hull))


def _greedy(
    lists: list[list[_Option]], capacity: int
) -> tuple[list[_Option], list[_Upgrade], list[_Upgrade]]:
    """The options after the best upgrades that fit; those upgrades, and the others.

    In both, the upgrade nearest to the break comes last.
    """
    untaken = [upgrade for pair in enumerate(lists) for upgrade in _upgrades(*pair)]
    # At this scale two different ratios have different whole parts, so the order is exact.
    shift = 2 * max((upgrade.weight for upgrade in untaken), default=0).bit_length()
    untaken.sort(key=lambda upgrade: (upgrade.value << shift) // upgrade.weight)
    base = [options[0] for options in lists]
    taken = []
    while untaken and untaken[-1].weight <= capacity:
        upgrade = untaken.pop()
        taken.append(upgrade)
        base[upgrade.owner] = upgrade.option
        capacity -= upgrade.weight
    return base, taken, untaken


def _core_order(
    taken: list[_Upgrade], untaken: list[_Upgrade]
) -> Iterator[tuple[int, _Upgrade | None, _Upgrade | None]]:
    """Each list to add to the core, and then the cheapest way down and the best way up outside."""
    core: set[int] = set()
    while taken or untaken or not core:
        side = (taken or untaken) if len(core) % 2 else (untaken or taken)
        owner = side[-1].owner if side else 0
        core.add(owner)
        for upgrades in (taken, untaken):
            while upgrades and upgrades[-1].owner in core:
                upgrades.pop()
        yield owner, taken[-1] if taken else None, untaken[-1] if untaken else None


def _undominated(weights: Array, values: Array) -> Array:
    """The states that are worth more than every lighter one, in ascending order."""
    order = np.argsort(weights, kind="stable")
    ranked = values[order]
    order = order[np.r_[True, ranked[1:] > np.maximum.accumulate(ranked)[:-1]]]
    ranked = weights[order]
    return order[np.r_[ranked[1:] > ranked[:-1], True]]


def _reaches(room: Array, surplus: Array, rate: _Upgrade | None) -> Array:
    """Whether the room, which may be negative, makes up a surplus of value at this rate."""
    if rate is None:
        return np.zeros(len(room), bool)
    if room.dtype == object:
        exactly: Array = surplus * rate.weight + room * rate.value >= 0
        return exactly
    # The products may pass 64 bits. Doubles err by far less than the margin, which only keeps more.
    made_up = room * (rate.value / rate.weight)
    reaches: Array = surplus + made_up >= -(2.0**-45) * abs(made_up)
    return reaches
