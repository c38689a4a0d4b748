"""The probability that an initial state satisfies a query, by dynamic programming on its sums.

Sampling the initial state is a path through layers, in each of which one group takes a code. Paths
with equal partial sums share a node. A forward pass keeps the nodes that can still satisfy the
query. A backward pass gives each node v the probability of satisfying it from there:

    P(v) = sum over codes c of  Pr(c | v) P(child(v, c))

A forward walk that picks each code in proportion to its term then samples exactly from the paths
that satisfy the query.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.certificate import GroupCoding, Tree
from nppc.limits import MAX_FAST_LAYER_NODES, MAX_FAST_NODES
from nppc.progress import Progress, silent
from nppc.proof.symbolic.formulas import LinearForm, ensure
from nppc.simulation.completion_bounds import CompletionBounds
from nppc.simulation.sum_query import FinalTest, Numbers, SumQuery

_BIG_INTEGER_COST = 16
"""A node whose sums exceed a machine word counts as this many nodes against the limits."""


class CodeLayer(NamedTuple):
    """One step of sampling an initial state: a group takes a code."""

    group: int
    probabilities: NDArray[np.float64]
    """The probability of each bit pattern of the group, whether it is a valid code or not."""
    loads: tuple[tuple[LinearForm, int], ...] = ()
    """Sums with their capacities. If code 1 would exceed a capacity, the group takes code 0."""


def uniform_layers(groups: Sequence[GroupCoding]) -> list[CodeLayer]:
    """Return the layers in which every bit of every code, even a pivot's, is uniform."""
    patterns = (1 << (group.size - 1).bit_length() for group in groups)
    return [
        CodeLayer(group_number, np.full(count, 1 / count))
        for group_number, count in enumerate(patterns)
        if count > 1
    ]


def tree_layers(groups: Sequence[GroupCoding], tree: Tree) -> list[CodeLayer]:
    """Return the layers of a biased initial state, in the order of its branchings."""
    direct = (
        coding.previous is None and len(coding.qubits) == (coding.size - 1).bit_length()
        for coding in groups
    )
    ensure(all(direct), "the initial state's qubits are not the codes")
    ensure(
        not tree.loads or all(coding.size == 2 for coding in groups),
        "the tree's qubits are not the items",
    )
    owner = {qubit: number for number, group in enumerate(groups) for qubit in group.qubits}
    probabilities, forms = dict(tree.branchings), load_forms(groups, tree)
    layers = []
    for number in dict.fromkeys(owner[qubit] for qubit, _ in tree.branchings):
        bit_probabilities = [probabilities[qubit] for qubit in groups[number].qubits]
        table = [
            prod(p if code >> k & 1 else 1 - p for k, p in enumerate(bit_probabilities))
            for code in range(1 << len(bit_probabilities))
        ]
        loads = tuple((form, capacity) for form, capacity in forms if number in form.tables)
        layers.append(CodeLayer(number, np.array(table), loads))
    return layers


def load_forms(groups: Sequence[GroupCoding], tree: Tree) -> list[tuple[LinearForm, int]]:
    """Return each load of the tree as a sum over binary groups, with its capacity."""
    owner = {group.qubits: number for number, group in enumerate(groups) if group.size == 2}
    return [
        (LinearForm(0, tuple(sorted(((owner[q,], 1), w) for q, w in weights.items()))), capacity)
        for _, weights, capacity in tree.loads
    ]


PathCodes = NDArray[np.int64]
"""The codes of some paths, with a row for each group and a column for each path."""


class TooManySums(Exception):
    """The graph would have more nodes than the limits allow."""


class PathGraph:
    """The layered graph of the paths that satisfy a query."""

    def __init__(
        self, query: SumQuery, layers: Sequence[CodeLayer], progress: Progress = silent
    ) -> None:
        self._layers, self._num_groups = layers, len(query.codes)
        self._children: list[NDArray[np.int32]] = []
        """For each layer: the child of each code and node, or -1 if it cannot satisfy the query."""
        frontier, blocked = _Frontier(query, layers), []
        for position, layer in enumerate(layers):
            progress("accumulating the oracle's sums", position, len(layers))
            blocked.append(frontier.blocked(layer))
            self._children.append(frontier.advance(position))
        self._probabilities = [
            np.append(np.full(frontier.size, float(frontier.is_satisfiable)), 0.0)
        ]
        """P(v) for the nodes before each layer and at the end, with an extra 0 for the child -1."""
        for layer, children in zip(reversed(layers), reversed(self._children), strict=True):
            following = self._probabilities[-1][children]
            at_layer = np.where(blocked.pop(), following[0], layer.probabilities @ following)
            self._probabilities.append(np.append(at_layer, 0.0))
        self._probabilities.reverse()
        self.probability = float(self._probabilities[0][0])
        """The probability that a sample of the initial state satisfies the query."""

    def draw(self, count: int, rng: np.random.Generator) -> PathCodes:
        """Sample paths from the initial state, conditioned on satisfying the query."""
        codes, nodes = np.zeros((self._num_groups, count), np.int64), np.zeros(count, np.int64)
        for layer, children, following in zip(
            self._layers, self._children, self._probabilities[1:], strict=True
        ):
            cumulative = np.cumsum(
                layer.probabilities[:, None] * following[children[:, nodes]], axis=0
            )
            codes[layer.group] = (cumulative < (1 - rng.random(count)) * cumulative[-1]).sum(axis=0)
            nodes = children[codes[layer.group], nodes]
        return codes

    def accepts(self, codes: PathCodes) -> NDArray[np.bool_]:
        """Return whether each path satisfies the query."""
        if not self.probability:
            return np.zeros(codes.shape[1], bool)
        nodes = np.zeros(codes.shape[1], np.int64)
        for layer, children in zip(self._layers, self._children, strict=True):
            nodes = np.where(nodes < 0, -1, children[codes[layer.group], nodes])
        return nodes >= 0


class _Frontier:
    """The nodes between two layers. Each holds the partial sums that a later layer still reads."""

    def __init__(self, query: SumQuery, layers: Sequence[CodeLayer]) -> None:
        self._query, self._layers = query, layers
        ranges = dict(query.ranges)
        for form, capacity in {load for layer in layers for load in layer.loads}:
            query.widen(form)
            low, high = ranges.get(form) or query.theory.interval_bounds(form)
            ranges[form] = low, min(high, capacity)
        positions = {layer.group: position for position, layer in enumerate(layers)}
        self._bounds = CompletionBounds(query, ranges, list(positions))
        self._last_read = {form: max(positions[group] for group in form.tables) for form in ranges}
        """The position of the last layer that reads each sum."""
        self._tests: dict[int, list[FinalTest]] = {}
        for test in query.tests:
            last = max(
                (positions[group] for form in test.reads for group in form.tables), default=-1
            )
            self._tests.setdefault(last, []).append(test)
            self._last_read |= {
                form: max(last, self._last_read.get(form, -1)) for form in test.reads
            }
        self._sums: dict[LinearForm, Numbers] = {}
        self.size, self._spent = 1, 0
        self.is_satisfiable = all(query.codes) and all(
            test.passes(self._sum).all() for test in self._tests.get(-1, ())
        )
        """Whether every group has an allowed code, and the tests that read no sum pass."""

    def blocked(self, layer: CodeLayer) -> Numbers:
        """Return the nodes at which code 1 would exceed a capacity, so that code 0 is certain."""
        blocked = np.zeros(1, bool)
        for form, capacity in layer.loads:
            blocked = blocked | (self._sum(form) + form.tables[layer.group][1] > capacity)
        return blocked

    def advance(self, position: int) -> NDArray[np.int32]:
        """Move past the layer at `position`, and return the child of each code and node."""
        group, probabilities, _ = self._layers[position]
        shape = len(probabilities), self.size
        changing = [form for form in self._last_read if group in form.tables]
        self._charge(prod(shape), len({*self._sums, *changing}))
        for form in changing:
            table = [[form.tables[group].get(code, 0)] for code in range(len(probabilities))]
            self._sums[form] = self._sum(form) + np.array(table, self._query.dtype)
        keep = np.zeros(shape, bool)
        keep[list(self._query.codes[group])] = True
        for condition in self._bounds.necessary_conditions(position, self._sum):
            keep &= condition
        for test in self._tests.get(position, ()):
            keep &= test.passes(self._sum)
        live = [form for form in self._sums if self._last_read[form] > position]
        columns = [np.broadcast_to(self._sums[form], shape)[keep] for form in live]
        children = np.full(shape, -1, np.int32)
        firsts, children[keep] = _unique_rows(columns, int(np.count_nonzero(keep)))
        self._sums = {form: column[firsts] for form, column in zip(live, columns, strict=True)}
        self.size = len(firsts)
        return children

    def _sum(self, form: LinearForm) -> Numbers:
        """Return the partial sum at each node, which is 0 before the form's first group."""
        return self._sums[form] if form in self._sums else np.zeros(1, self._query.dtype)

    def _charge(self, edges: int, sums: int) -> None:
        """Count a layer's work against the limits, and raise `TooManySums` if it exceeds them."""
        # The unit is a node with two children and up to three sums.
        nodes = edges // 2 * max(1, sums // 2)
        nodes *= _BIG_INTEGER_COST if self._query.dtype is object else 1
        self._spent += nodes
        if nodes > MAX_FAST_LAYER_NODES or self._spent > MAX_FAST_NODES:
            raise TooManySums


def _unique_rows(columns: Sequence[Numbers], count: int) -> tuple[Numbers, Numbers]:
    """Return the index of one copy of each distinct row, in sorted order, and each row's class."""
    if not (count and columns):
        return np.arange(min(count, 1)), np.zeros(count, np.int32)
    spans = [int(column.max()) - int(column.min()) + 1 for column in columns]
    if prod(spans) < 2**62 or columns[0].dtype == object:
        key = np.zeros(1, columns[0].dtype)
        for column, span in zip(columns, spans, strict=True):
            key = key * span + (column - column.min())
        # Each code's rows are in order already, so this sort only merges them.
        order, columns = np.argsort(key, kind="stable"), [key]
    else:
        order = np.lexsort(columns[::-1])
    is_first = np.zeros(count, bool)
    is_first[0] = True
    for unsorted in columns:
        column = unsorted[order]
        is_first[1:] |= column[1:] != column[:-1]
    numbers = np.empty(count, np.int32)
    numbers[order] = np.cumsum(is_first, dtype=np.int32) - 1
    return order[is_first], numbers
