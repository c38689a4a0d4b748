"""A short simulated annealing, for models to which the other heuristics do not apply.

The energy is the cost plus a weighted sum of the constraint violations. Each of these is normalised
by the largest change that any move has made to it so far. A constraint's weight grows for as long
as the constraint is violated.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from operator import itemgetter
from random import Random
from typing import NamedTuple

from nppc.components import components
from nppc.model.conditions import AtMostZero, Together, Zero, conjuncts
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import INTEGERS, Expr, Quantity, Term, Total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import as_number, map_item_conditions, on_quantities
from nppc.model.views import clauses

DEFAULT_WORK = 300_000
"""The length of a run. A unit of work updates one value, and takes about a microsecond."""
_WORK_PER_MOVE = 8
_WORK_PER_SQUARED_BIT = 600
"""A model of b bits gets at most 600 b^2 units of work, so that small models finish quickly."""
_INITIAL_TEMPERATURE, _FINAL_TEMPERATURE = 0.15, 0.003
_MOVES_PER_REWEIGHTING = 50
_WEIGHT_GROWTH = 1.2
_MIN_WEIGHT, _MAX_WEIGHT = 0.1, 1e6
_RELAXED_PER_REWEIGHTING = 20
"""If no constraint is violated, this many random ones have their weights lowered."""
_CONTINUATION_PROBABILITIES = (1, 0.7, 0.25)
"""The probability that a move goes on to its first, its second and its third transfer."""

_Transfer = tuple[int, int, int, int]
"""An item, the slot that it leaves, the slot that it enters, and the number of copies."""


def anneal(model: Model, start: Assignment, work: int = DEFAULT_WORK) -> Assignment | None:
    """Return the best solution visited from `start`, if there is any. The run is deterministic."""
    if model.num_slots == 1:
        return None
    work = min(work, _WORK_PER_SQUARED_BIT * sum(model.code_bits) ** 2)
    state, random = _State(model, start), Random(0)
    tracker = IncrementalEvaluation(model, state.assignment(), [model.cost, *_violations(model)])
    values, (cost, *constraints) = tracker.values, tracker.roots
    weights, scales = dict.fromkeys(constraints, 1.0), dict.fromkeys(tracker.roots, 1)
    violated = {node for node in constraints if values[node] > 0}
    best, best_cost = (None, 0) if violated else (state.assignment(), values[cost])
    cooling = _FINAL_TEMPERATURE / _INITIAL_TEMPERATURE
    moves = 0
    while tracker.work < work and (model.objective or best is None):
        moves += 1
        tracker.work += _WORK_PER_MOVE
        if moves % _MOVES_PER_REWEIGHTING == 0:
            factor = _WEIGHT_GROWTH ** (1 if violated else -1)
            sample_size = min(len(constraints), _RELAXED_PER_REWEIGHTING)
            for node in violated or random.sample(constraints, sample_size):
                weights[node] = min(_MAX_WEIGHT, max(_MIN_WEIGHT, weights[node] * factor))
        tracker.previous.clear()
        transfers = state.propose(random)
        for item, source, target, copies in transfers:
            tracker.add(item, source, -copies)
            tracker.add(item, target, copies)
        changed_roots = [pair for pair in tracker.previous.items() if pair[0] in scales]
        energy_change = 0.0
        for node, old in changed_roots:
            new = values[node]
            scale = scales[node] = max(scales[node], abs(new - old))
            if node == cost:
                energy_change += (new - old) / scale
            energy_change += weights.get(node, 0) * ((max(new, 0) - max(old, 0)) / scale)
        temperature = _INITIAL_TEMPERATURE * cooling ** (tracker.work / work)
        if energy_change > 0 and energy_change > temperature * random.expovariate(1):
            tracker.undo()
            continue
        state.apply(transfers)
        for node, _ in changed_roots:
            if node in weights and values[node] > 0:
                violated.add(node)
            else:
                violated.discard(node)
        if not violated and (best is None or values[cost] < best_cost):
            best, best_cost = state.assignment(), values[cost]
            tracker.work += len(best) // 200
    return best


def _violations(model: Model) -> Iterator[Expr]:
    """Yield expressions that are all <= 0 if and only if the constraints hold.

    A top-level `together` is left out, because the moves preserve it.
    """
    for constraint in conjuncts(model.condition):
        if isinstance(constraint, Together):
            continue
        for clause in clauses(map_item_conditions(constraint, lambda c: on_quantities(model, c))):
            if isinstance(clause, Zero):
                yield from (clause.expr, -clause.expr)
            elif isinstance(clause, AtMostZero):
                yield clause.expr
            else:
                yield -as_number(model, clause) + 1


class _State:
    """The current assignment, and the moves from it.

    Items that must stay together move as a group, which its first item represents.
    """

    def __init__(self, model: Model, start: Assignment) -> None:
        self._model, self._codes = model, list(start)
        self._stale_codes: set[int] = set()
        links = (c.items for c in conjuncts(model.condition) if isinstance(c, Together))
        self._groups = {group[0]: group for group in components(links)}
        followers = {item: first for first, group in self._groups.items() for item in group[1:]}
        for item, first in followers.items():
            self._codes[item] = self._codes[first]
        self._quantities = cache(lambda item: model.quantities(item, self._codes[item]))
        """Returns an item's copies by slot. Moves update these dictionaries in place."""
        self._movable = [
            item
            for item in range(model.num_items)
            if model.copies_of(item) and item not in followers
        ]
        self._movable_in: list[list[int]] = [[] for _ in range(model.num_slots)]
        for item in self._movable:
            for slot in self._quantities(item):
                self._movable_in[slot].append(item)

    def propose(self, random: Random) -> list[_Transfer]:
        """Return a random move: up to three transfers between two slots, back and forth."""
        if not self._movable:
            return []
        num_slots = len(self._movable_in)
        source, target = self._random_slot(random), self._random_slot(random)
        if source == target:
            target = (source + random.randrange(1, num_slots)) % num_slots
        transfers: dict[int, _Transfer] = {}
        for probability in _CONTINUATION_PROBABILITIES:
            if random.random() > probability:
                break
            if candidates := self._movable_in[source]:
                first = candidates[int(random.random() * len(candidates))]
                copies = self._quantities(first)[source]
                if copies > 1:  # Draw the order of magnitude first, and then the number.
                    limit = max(1, copies >> random.randrange(copies.bit_length()))
                    copies = random.randint(1, limit)
                for item in self._groups.get(first, [first]):
                    transfers[item] = item, source, target, copies
            source, target = target, source
        return list(transfers.values())

    def apply(self, transfers: list[_Transfer]) -> None:
        """Make a move."""
        for item, source, target, copies in transfers:
            quantities = self._quantities(item)
            quantities[source] -= copies
            quantities[target] = quantities.get(target, 0) + copies
            self._stale_codes.add(item)
            if item in self._movable_in[source]:
                if quantities[target] == copies:
                    self._movable_in[target].append(item)
                if not quantities[source]:
                    self._movable_in[source].remove(item)
            if not quantities[source]:
                del quantities[source]

    def assignment(self) -> Assignment:
        """Return a copy of the current assignment."""
        for item in self._stale_codes:
            self._codes[item] = self._model.code(item, self._quantities(item))
        self._stale_codes.clear()
        return self._codes.copy()

    def _random_slot(self, random: Random) -> int:
        """Return a uniformly random slot or, with probability 1/2, a slot of a random item."""
        if random.random() < 0.5:
            return int(random.random() * len(self._movable_in))
        slots = [*self._quantities(self._movable[int(random.random() * len(self._movable))])]
        return slots[int(random.random() * len(slots))]


class _TermReader(NamedTuple):
    """The node of a term, the function that recomputes its value, and the work that this takes."""

    node: int
    compute: Callable[[], int]
    work: int


class IncrementalEvaluation:
    """The values of expressions under a changing assignment. Only what changes is recomputed.

    Each total, term and expression is a numbered node, which passes a change on to its readers.
    """

    def __init__(self, model: Model, start: Assignment, exprs: Iterable[Expr]) -> None:
        self._model, self._initial = model, Evaluation(model, start)
        self.values: list[int] = []
        """The current value of each node."""
        self.previous: dict[int, int] = {}
        """The old value of each node that has changed since the caller last cleared this."""
        self.work = 0
        self._nodes: dict[Total | Term | Expr, int] = {}
        self._linear_readers: list[list[tuple[int, int]]] = []
        """For each node, the expressions that contain it, each with its coefficient."""
        self._term_readers: list[list[_TermReader]] = []
        self._total_nodes: list[dict[int, int]] = [{} for _ in range(model.num_slots)]
        self._quantity_nodes: dict[tuple[int, int], int] = {}
        self._affected_leaves = cache(self._find_affected_leaves)
        self.roots = list(map(self._node, exprs))
        """The node of each of `exprs`."""

    def add(self, item: int, slot: int, copies: int) -> None:
        """Add copies of an item to a slot, or remove them if `copies` is negative."""
        for node, amount in self._affected_leaves(item, slot):
            self._change(node, amount * copies)

    def undo(self) -> None:
        """Restore the values in `previous`."""
        for node, value in self.previous.items():
            self.values[node] = value

    def _change(self, node: int, delta: int) -> None:
        values = self.values
        self.previous.setdefault(node, values[node])
        values[node] += delta
        self.work += 1
        for reader, coefficient in self._linear_readers[node]:
            self._change(reader, coefficient * delta)
        for reader, compute, work in self._term_readers[node]:
            self.work += work
            if reader_delta := compute() - values[reader]:
                self._change(reader, reader_delta)

    def _find_affected_leaves(self, item: int, slot: int) -> list[tuple[int, int]]:
        """Return the nodes that one copy of the item changes in the slot, and by how much."""
        columns, totals = self._model.columns, self._total_nodes[slot]
        leaves = [(node, columns[column].values[item]) for column, node in totals.items()]
        if (item, slot) in self._quantity_nodes:
            leaves.append((self._quantity_nodes[item, slot], 1))
        return [(node, amount) for node, amount in leaves if amount]

    def _node(self, key: Total | Term | Expr) -> int:
        """Return the node for a total, a term or an expression, creating it if it is new."""
        if (known := self._nodes.get(key)) is not None:
            return known
        self._nodes[key] = node = len(self.values)
        values = self.values
        values.append(0)
        self._linear_readers.append([])
        self._term_readers.append([])
        if isinstance(key, Total):
            self._total_nodes[key.slot][key.column] = node
            values[node] = self._initial.total(key)
        elif isinstance(key, Quantity):
            self._quantity_nodes[key.item, key.slot] = node
            values[node] = self._initial.value(key.as_expr())
        elif isinstance(key, Expr):
            values[node] = key.constant
            for summand, coefficient in (*key.totals, *key.terms):
                child = self._node(summand)
                self._linear_readers[child].append((node, coefficient))
                values[node] += coefficient * values[child]
        else:
            args = list(map(self._node, key.args))
            reader = _TermReader(node, self._computation(key, args), 1 + len(args) // 16)
            for arg in dict.fromkeys(args):
                self._term_readers[arg].append(reader)
            values[node] = reader.compute()
        return node

    def _computation(self, term: Term, args: list[int]) -> Callable[[], int]:
        """Return a function that computes the term from the current values of the nodes `args`."""
        values, value_of = self.values, term.value
        if len(args) == 1:
            arg = args[0]
            return lambda: value_of((values[arg],), INTEGERS)
        select = itemgetter(*args)
        return lambda: value_of(select(values), INTEGERS)
