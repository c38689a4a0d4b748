"""The paths through a start's layers that pass a question, with equal partial sums joined.

A forward pass keeps the nodes that can still pass. A backward pass gives each node v the chance

    P(v) = sum over codes c of  chance(c | v) P(child(v, c)),

and a forward walk that weighs each code by its term draws exactly from the paths that pass.
"""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from nppc.limits import MAX_FAST_LAYER_NODES, MAX_FAST_NODES
from nppc.progress import Progress, silent
from nppc.proof.paths.layers import CodeLayer
from nppc.proof.paths.outlook import Outlook
from nppc.proof.paths.question import FinalTest, Numbers, SumQuestion
from nppc.proof.symbolic.formulas import LinearForm

Codes = NDArray[np.int64]
"""A row for each group, and a column for each path."""

_WIDE_FACTOR = 16
"""A node whose sums pass a machine word counts as this many."""


class TooManySums(Exception):
    pass


class PathGraph:
    def __init__(
        self, question: SumQuestion, layers: Sequence[CodeLayer], progress: Progress = silent
    ) -> None:
        self._layers, self._groups = layers, len(question.codes)
        self._children: list[NDArray[np.int32]] = []
        """For each layer, by code and node. -1 where no path passes."""
        front, blocked = _Nodes(question, layers), []
        for place, layer in enumerate(layers):
            progress("adding up the oracle's sums", place, len(layers))
            blocked.append(front.blocked(layer))
            self._children.append(front.advance(place))
        self._chances = [np.append(np.full(front.size, float(front.is_open)), 0.0)]
        """For each layer and the end, by node, with a last 0 for the child -1."""
        for layer, children in zip(reversed(layers), reversed(self._children), strict=True):
            below = self._chances[-1][children]
            own = np.where(blocked.pop(), below[0], layer.chances @ below)
            self._chances.append(np.append(own, 0.0))
        self._chances.reverse()
        self.chance = float(self._chances[0][0])

    def draw(self, count: int, rng: np.random.Generator) -> Codes:
        codes, nodes = np.zeros((self._groups, count), np.int64), np.zeros(count, np.int64)
        for layer, children, below in zip(
            self._layers, self._children, self._chances[1:], strict=True
        ):
            ends = np.cumsum(layer.chances[:, None] * below[children[:, nodes]], axis=0)
            codes[layer.group] = (ends < (1 - rng.random(count)) * ends[-1]).sum(axis=0)
            nodes = children[codes[layer.group], nodes]
        return codes

    def passes(self, codes: Codes) -> NDArray[np.bool_]:
        if not self.chance:
            return np.zeros(codes.shape[1], bool)
        nodes = np.zeros(codes.shape[1], np.int64)
        for layer, children in zip(self._layers, self._children, strict=True):
            nodes = np.where(nodes < 0, -1, children[codes[layer.group], nodes])
        return nodes >= 0


class _Nodes:
    """The nodes between two layers. Each has the sums that are begun, and still to be read."""

    def __init__(self, question: SumQuestion, layers: Sequence[CodeLayer]) -> None:
        self._question, self._layers = question, layers
        limits = dict(question.limits)
        for form, most in {load for layer in layers for load in layer.loads}:
            question.widen(form)
            low, high = limits.get(form) or question.theory.plain_bounds(form)
            limits[form] = low, min(high, most)
        places = {layer.group: place for place, layer in enumerate(layers)}
        self._outlook = Outlook(question, limits, list(places))
        self._ends = {form: max(places[u] for u in form.tables) for form in limits}
        """The last place at which each sum is read."""
        self._tests: dict[int, list[FinalTest]] = {}
        for test in question.tests:
            last = max((places[u] for form in test.reads for u in form.tables), default=-1)
            self._tests.setdefault(last, []).append(test)
            self._ends |= {form: max(last, self._ends.get(form, -1)) for form in test.reads}
        self._sums: dict[LinearForm, Numbers] = {}
        self.size, self._spent = 1, 0
        self.is_open = all(question.codes) and all(
            test.passes(self._sum).all() for test in self._tests.get(-1, ())
        )
        """Whether what no layer can change passes."""

    def blocked(self, layer: CodeLayer) -> Numbers:
        blocked = np.zeros(1, bool)
        for form, most in layer.loads:
            blocked = blocked | (self._sum(form) + form.tables[layer.group][1] > most)
        return blocked

    def advance(self, place: int) -> NDArray[np.int32]:
        group, chances, _ = self._layers[place]
        shape = len(chances), self.size
        changing = [form for form in self._ends if group in form.tables]
        self._spend(prod(shape), len({*self._sums, *changing}))
        for form in changing:
            table = [[form.tables[group].get(code, 0)] for code in range(len(chances))]
            self._sums[form] = self._sum(form) + np.array(table, self._question.numbers)
        keep = np.zeros(shape, bool)
        keep[list(self._question.codes[group])] = True
        for need in self._outlook.can_pass(place, self._sum):
            keep &= need
        for test in self._tests.get(place, ()):
            keep &= test.passes(self._sum)
        live = [form for form in self._sums if self._ends[form] > place]
        columns = [np.broadcast_to(self._sums[form], shape)[keep] for form in live]
        children = np.full(shape, -1, np.int32)
        firsts, children[keep] = _distinct(columns, int(np.count_nonzero(keep)))
        self._sums = {form: own[firsts] for form, own in zip(live, columns, strict=True)}
        self.size = len(firsts)
        return children

    def _sum(self, form: LinearForm) -> Numbers:
        return self._sums[form] if form in self._sums else np.zeros(1, self._question.numbers)

    def _spend(self, edges: int, sums: int) -> None:
        nodes = edges // 2 * max(1, sums // 2)
        nodes *= _WIDE_FACTOR if self._question.numbers is object else 1
        self._spent += nodes
        if nodes > MAX_FAST_LAYER_NODES or self._spent > MAX_FAST_NODES:
            raise TooManySums


def _distinct(columns: Sequence[Numbers], count: int) -> tuple[Numbers, Numbers]:
    """One row for each distinct row of the columns, in rising order; and each row's number."""
    if not (count and columns):
        return np.arange(min(count, 1)), np.zeros(count, np.int32)
    spans = [int(own.max()) - int(own.min()) + 1 for own in columns]
    if prod(spans) < 2**62 or columns[0].dtype == object:
        key = np.zeros(1, columns[0].dtype)
        for own, span in zip(columns, spans, strict=True):
            key = key * span + (own - own.min())
        # Each code's rows are in order already, so this sort only merges them.
        order, columns = np.argsort(key, kind="stable"), [key]
    else:
        order = np.lexsort(columns[::-1])
    is_first = np.zeros(count, bool)
    is_first[0] = True
    for own in (own[order] for own in columns):
        is_first[1:] |= own[1:] != own[:-1]
    numbers = np.empty(count, np.int32)
    numbers[order] = np.cumsum(is_first, dtype=np.int32) - 1
    return order[is_first], numbers
