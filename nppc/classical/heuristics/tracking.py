"""Expressions whose values follow a changing assignment, at the cost of what changes."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import assert_never

from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Assignment, Model


class Tracker:
    """Each total, term and sum is a node, which passes a change on to those that read it."""

    def __init__(self, model: Model, start: Assignment, exprs: Iterable[Expr]) -> None:
        self._model, self._start = model, Evaluation(model, start)
        self.values: list[int] = []
        self.changed: dict[int, int] = {}
        """The nodes that have changed, with what they were. The caller clears it."""
        self.work = 0
        self._nodes: dict[Total | Term | Expr, int] = {}
        self._sums: list[list[tuple[int, int]]] = []
        self._terms: list[list[tuple[int, Callable[[], int], int]]] = []
        self._totals: list[dict[int, int]] = [{} for _ in range(model.num_slots)]
        self._quantities: dict[tuple[int, int], int] = {}
        self._leaves = cache(self._leaves_of)
        self.roots = list(map(self._node, exprs))

    def add(self, item: int, slot: int, copies: int) -> None:
        for node, value in self._leaves(item, slot):
            self._change(node, value * copies)

    def undo(self) -> None:
        for node, value in self.changed.items():
            self.values[node] = value

    def _change(self, node: int, step: int) -> None:
        values = self.values
        self.changed.setdefault(node, values[node])
        values[node] += step
        self.work += 1
        for reader, factor in self._sums[node]:
            self._change(reader, factor * step)
        for reader, value, work in self._terms[node]:
            self.work += work
            if own := value() - values[reader]:
                self._change(reader, own)

    def _leaves_of(self, item: int, slot: int) -> list[tuple[int, int]]:
        columns = self._model.columns
        leaves = [(node, columns[index].values[item]) for index, node in self._totals[slot].items()]
        leaves += [(self._quantities[item, slot], 1)] if (item, slot) in self._quantities else []
        return [leaf for leaf in leaves if leaf[1]]

    def _node(self, key: Total | Term | Expr) -> int:
        if (known := self._nodes.get(key)) is not None:
            return known
        self._nodes[key] = node = len(self.values)
        self.values.append(0)
        self._sums.append([])
        self._terms.append([])
        if isinstance(key, Total):
            self._totals[key.slot][key.column] = node
            self.values[node] = self._start.total(key)
        elif isinstance(key, Expr):
            parts = [(self._node(part), factor) for part, factor in (*key.totals, *key.terms)]
            for part, factor in parts:
                self._sums[part].append((node, factor))
            self.values[node] = key.constant + sum(self.values[p] * factor for p, factor in parts)
        else:
            args = list(map(self._node, key.args))
            value = self._function(key, node, args)
            for arg in dict.fromkeys(args):
                self._terms[arg].append((node, value, 1 + len(args) // 16))
            self.values[node] = value()
        return node

    def _function(self, term: Term, node: int, args: list[int]) -> Callable[[], int]:
        values = self.values
        match term:
            case Quantity(item, slot):
                self._quantities[item, slot] = node
                return lambda: self._start.value(Expr(terms=((term, 1),)))
            case Max():
                return lambda: max(map(values.__getitem__, args))
            case Product():
                return lambda: values[args[0]] * values[args[1]]
            case Indicator(_, equal):
                return lambda: int(values[args[0]] == 0 if equal else values[args[0]] <= 0)
            case _:
                assert_never(term)
