"""Which way each fan's hub walks along the line, chosen by a beam search.

A swap is three CX, but only one more where it follows a `cx` on the same two wires. So a hub
crosses a row of its targets at two CX each. In a Fourier sum the items thus cross the ancillas one
after another, as the rows of a grid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nppc.circuit.line.fans import Fan

Order = tuple[int, ...]
"""The qubit that each wire holds."""

_SWAP_CX = 3
_LOOKAHEAD = (0.7, 0.5, 0.35, 0.25, 0.15, 0.1)
"""The weight of each coming fan, in judging an order."""


class Move(NamedTuple):
    """The qubit on one wire goes to another, and those between close up."""

    start: int
    end: int


Walk = list[Move | int]
"""Moves, and the targets that are visited between them."""


class _Path(NamedTuple):
    cx: int
    """That the swaps have added."""
    order: Order
    walk: Walk
    before: _Path | None


def walks(fans: Sequence[Fan], order: Order, width: int, goal: Order | None = None) -> list[Walk]:
    """One for each fan. With a `goal`, the swaps from the last order to that one count too."""
    members = [(fan.hub, *fan.visits) for fan in fans]
    beam = [_Path(0, order, [], None)]
    for index, fan in enumerate(fans):
        reached: dict[Order, _Path] = {}
        for path in beam:
            for cx, after, walk in _ways(fan, path.order):
                if after not in reached or path.cx + cx < reached[after].cx:
                    reached[after] = _Path(path.cx + cx, after, walk, path)
        coming = members[index + 1 : index + 1 + len(_LOOKAHEAD)]
        beam = sorted(reached.values(), key=lambda own: own.cx + _outlook(own.order, coming))
        del beam[width:]
    last = min(beam, key=lambda own: own.cx + _SWAP_CX * _distance(own.order, goal or own.order))
    found = []
    while last.before:
        found.append(last.walk)
        last = last.before
    return found[::-1]


def moves_between(order: Order, goal: Order) -> Iterator[Move]:
    """With the fewest swaps."""
    line = list(order)
    for wire, qubit in enumerate(goal):
        if line[wire] != qubit:
            start = line.index(qubit, wire)
            line.insert(wire, line.pop(start))
            yield Move(start, wire)


def _distance(order: Order, goal: Order) -> int:
    return 0 if order == goal else sum(start - end for start, end in moves_between(order, goal))


def _outlook(order: Order, coming: Sequence[tuple[int, ...]]) -> float:
    """The CX of swapping away the qubits that stand among those of the coming fans."""
    strangers = 0.0
    for weight, qubits in zip(_LOOKAHEAD, coming, strict=False):
        wires = [*map(order.index, qubits)]
        strangers += weight * (max(wires) - min(wires) + 1 - len(wires))
    return _SWAP_CX * strangers


def _ways(fan: Fan, order: Order) -> Iterator[tuple[int, Order, Walk]]:
    """Either side first. The last target may come to meet the hub, and may be crossed or not."""
    hub, wires = order.index(fan.hub), sorted(map(order.index, fan.visits))
    left = [order[wire] for wire in reversed(wires) if wire < hub]
    right = [order[wire] for wire in wires if wire > hub]
    for *targets, last in (left + right, right + left) if left and right else (left + right,):
        walker = _Walker(list(order), [], 0, fan.hub)
        for target in targets:
            walker.visit(target, 0)
        gap = abs(walker.line.index(last) - walker.line.index(fan.hub)) - 1
        for steps in {0, min(1, gap), gap // 2, gap}:
            own = _Walker(walker.line[:], walker.walk[:], walker.cx, fan.hub)
            own.visit(last, steps)
            yield own.cx, tuple(own.line), own.walk[:]
            own.move(own.line.index(fan.hub), own.line.index(last))
            yield own.cx, tuple(own.line), own.walk


class _Walker:
    def __init__(self, line: list[int], walk: Walk, cx: int, hub: int) -> None:
        self.line, self.walk, self.cx = line, walk, cx
        self._hub = hub

    def visit(self, target: int, steps: int) -> None:
        """The target takes so many steps towards the hub, and the hub takes the rest."""
        here, there = self.line.index(self._hub), self.line.index(target)
        side = 1 if there > here else -1
        self.move(here, there - side * (steps + 1))
        self.move(there, there - side * steps)
        self.walk.append(target)

    def move(self, start: int, end: int) -> None:
        if start == end:
            return
        passed = self.line[start + (1 if end > start else -1)]
        follows_cx = self.walk[-1:] == [passed] and self.line[start] == self._hub
        self.cx += _SWAP_CX * abs(end - start) - 2 * follows_cx
        self.line.insert(end, self.line.pop(start))
        self.walk.append(Move(start, end))
