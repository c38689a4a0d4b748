"""A short simulated annealing, for models that the other heuristics do not know, or miss.

It minimises the cost plus what each condition is broken by, all measured in the largest change that
one move has made to them. The weight of a condition grows for as long as it stays broken.
"""

from collections.abc import Iterator
from functools import cache
from random import Random

from nppc.classical.heuristics.tracking import Tracker
from nppc.components import components
from nppc.model.conditions import AtMostZero, Condition, Together, Zero, conjuncts
from nppc.model.expressions import Expr
from nppc.model.indicators import as_number, on_quantities
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses, with_item_conditions

USUAL_WORK = 300_000
"""Changes of a number, which take about a microsecond each."""
_WORK_PER_MOVE = 8
_WORK_PER_SQUARED_BIT = 600
_HOT, _COLD = 0.15, 0.003
_MOVES_PER_WEIGHING = 50
_GROWTH = 1.2

_Shift = tuple[int, int, int, int]
"""An item, the place that it leaves, the one that it goes to, and the copies."""


def annealed(model: Model, start: Assignment, work: int = USUAL_WORK) -> Assignment | None:
    """The best solution that is met on the way from `start`. It is the same each time."""
    if model.num_slots == 1:
        return None
    work = min(work, _WORK_PER_SQUARED_BIT * sum(model.code_bits) ** 2)
    state, random = _Placement(model, start), Random(0)
    tests = [test for rule in _rules(model) for test in _excesses(model, rule)]
    tracker = Tracker(model, state.codes(), [model.cost, *tests])
    values, (cost, *rules) = tracker.values, tracker.roots
    weights, scales = dict.fromkeys(rules, 1.0), dict.fromkeys(tracker.roots, 1)
    broken = {rule for rule in rules if values[rule] > 0}
    best, least = (None, 0) if broken else (state.codes(), values[cost])
    moves = 0
    while tracker.work < work and (model.objective or best is None):
        moves, tracker.work = moves + 1, tracker.work + _WORK_PER_MOVE
        if moves % _MOVES_PER_WEIGHING == 0:
            for rule in broken or random.sample(rules, min(len(rules), 20)):
                weights[rule] = min(1e6, max(0.1, weights[rule] * _GROWTH ** (1 if broken else -1)))
        tracker.changed.clear()
        for item, source, target, copies in (shifts := state.proposal(random)):
            tracker.add(item, source, -copies)
            tracker.add(item, target, copies)
        loss = 0.0
        for node, old in (changes := [own for own in tracker.changed.items() if own[0] in scales]):
            scale = scales[node] = max(scales[node], abs(values[node] - old))
            loss += (values[node] - old) / scale if node == cost else 0
            loss += weights.get(node, 0) * ((max(values[node], 0) - max(old, 0)) / scale)
        heat = _HOT * (_COLD / _HOT) ** (tracker.work / work)
        if loss > 0 and loss > heat * random.expovariate(1):
            tracker.undo()
            continue
        state.apply(shifts)
        for node, _ in changes:
            (broken.add if node in weights and values[node] > 0 else broken.discard)(node)
        if not broken and (best is None or values[cost] < least):
            best, least = state.codes(), values[cost]
            tracker.work += len(best) // 200
    return best


def _rules(model: Model) -> Iterator[Condition]:
    """But for a plain `together`, which the moves keep."""
    for rule in conjuncts(model.condition):
        if not isinstance(rule, Together):
            yield from clauses(with_item_conditions(rule, lambda own: on_quantities(model, own)))


def _excesses(model: Model, rule: Condition) -> list[Expr]:
    """Expressions that are all at most 0 just where the rule holds."""
    if isinstance(rule, AtMostZero | Zero):
        return [rule.expr, -rule.expr] if isinstance(rule, Zero) else [rule.expr]
    return [-as_number(model, rule) + 1]


class _Placement:
    def __init__(self, model: Model, start: Assignment) -> None:
        self._model, self._codes = model, list(start)
        self._moved: set[int] = set()
        links = (rule.items for rule in conjuncts(model.condition) if isinstance(rule, Together))
        self._groups = {group[0]: group for group in components(links)}
        followers = {item: first for first, group in self._groups.items() for item in group[1:]}
        for item, first in followers.items():
            self._codes[item] = self._codes[first]
        self._held = cache(lambda item: model.quantities(item, self._codes[item]))
        self._members: list[list[int]] = [[] for _ in range(model.num_slots)]
        self._items = [
            i for i in range(model.num_items) if model.copies_of(i) and i not in followers
        ]
        for item in self._items:
            for slot in self._held(item):
                self._members[slot].append(item)

    def proposal(self, random: Random) -> list[_Shift]:
        """An item goes to another place, and mostly one or two others then move between the two."""
        if not self._items:
            return []
        source, target = self._place(random), self._place(random)
        if source == target:
            target = (source + random.randrange(1, len(self._members))) % len(self._members)
        shifts: dict[int, _Shift] = {}
        for chance in (1, 0.7, 0.25):
            if random.random() > chance:
                break
            if members := self._members[source]:
                first = members[int(random.random() * len(members))]
                copies = self._held(first)[source]
                if copies > 1:
                    copies = random.randint(
                        1, max(1, copies >> random.randrange(copies.bit_length()))
                    )
                for item in self._groups.get(first, [first]):
                    shifts[item] = item, source, target, copies
            source, target = target, source
        return list(shifts.values())

    def apply(self, shifts: list[_Shift]) -> None:
        for item, source, target, copies in shifts:
            held = self._held(item)
            held[source], held[target] = held[source] - copies, held.get(target, 0) + copies
            self._moved.add(item)
            if item in self._members[source]:
                self._members[target] += [item] if held[target] == copies else []
                if not held[source]:
                    self._members[source].remove(item)
            if not held[source]:
                del held[source]

    def codes(self) -> Assignment:
        for item in self._moved:
            self._codes[item] = self._model.code(item, self._held(item))
        self._moved.clear()
        return self._codes.copy()

    def _place(self, random: Random) -> int:
        """Any place, or as often the place of any item."""
        if random.random() < 0.5:
            return int(random.random() * len(self._members))
        held = [*self._held(self._items[int(random.random() * len(self._items))])]
        return held[int(random.random() * len(held))]
