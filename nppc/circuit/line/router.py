"""Any run of ops on a line, block by block.

Where ops have the form U M U^-1, as an oracle and a diffuser do, U is routed once and then run
backwards, swaps and all. That brings every qubit home, so a repeated block is routed only once.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple, cast

from nppc.circuit.gates import GATES
from nppc.circuit.ir import Block, Call, Gate, Measure, Op, Symbol, inverted
from nppc.circuit.line.fans import Fan, fans
from nppc.circuit.line.signs import sign_flips
from nppc.circuit.line.walks import Order, moves_between, walks
from nppc.circuit.line.wires import Wires
from nppc.circuit.resources import resources
from nppc.errors import LimitError
from nppc.limits import MAX_LINE_GATES


class Routed(NamedTuple):
    ops: list[Op | Measure]
    """On wires."""
    order: Order
    """After them."""


class Router:
    """`width` is that of the beam."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._blocks: dict[tuple[Block, bool, Order, bool], tuple[Block, Order]] = {}
        self._written = 0

    def route(self, ops: Sequence[Op | Measure], order: Order, home: bool = False) -> Routed:
        """With `home`, the order ends as it began."""
        if depth := _mirrored(ops):
            outer = self.route(ops[:depth], order)
            inner = self.route(ops[depth : len(ops) - depth], outer.order, home=True)
            return Routed([*outer.ops, *inner.ops, *inverted(cast(list[Op], outer.ops))], order)
        goal = order if home else None
        made: list[Op | Measure] = []
        pieces: list[Sequence[Op | Measure]] = []
        for is_apart, group in groupby(ops, _is_routed_apart):
            run = list(group)
            pieces += [[op] for op in run] if is_apart else [run]
        for piece in pieces:
            own, order = self._piece(piece, order, goal if piece is pieces[-1] else None)
            made += own
        if goal and order != goal:
            made += self._gates([], order, goal).ops
        return Routed(made, goal or order)

    def _piece(self, ops: Sequence[Op | Measure], order: Order, goal: Order | None) -> Routed:
        first = ops[0]
        if isinstance(first, Call):
            return self._call(first, order)
        if isinstance(first, Gate) and _is_routed_apart(first):
            ways = [self.route(way, order, goal == order) for way in sign_flips(first, order)]
            return min(ways, key=lambda way: resources(way.ops).cx)
        return self._gates(cast(Sequence[Gate | Measure], ops), order, goal)

    def _call(self, call: Call, order: Order) -> Routed:
        block, inverse, times = call
        if not times or not block.ops:
            return Routed([], order)
        if (key := (block, inverse, order, times > 1)) not in self._blocks:
            ops, after = self.route(inverted(block.ops) if inverse else block.ops, order, times > 1)
            # An undone block is kept forwards, so that its name and note stay true.
            own = inverted(cast(list[Op], ops)) if inverse else cast(list[Op], ops)
            self._blocks[key] = block.with_ops(own), after
        made, after = self._blocks[key]
        return Routed([Call(made, inverse, times)], after)

    def _gates(self, ops: Sequence[Gate | Measure], order: Order, goal: Order | None) -> Routed:
        steps, wires = fans(ops), Wires(order)
        self._check_size(len(steps))
        found = iter(walks([s for s in steps if isinstance(s, Fan)], order, self._width, goal))
        for step in steps:
            if isinstance(step, Fan):
                wires.follow(step, next(found))
                self._check_size(len(wires))
            else:
                wires.add(step)
        for move in moves_between(tuple(wires.line), goal) if goal else ():
            wires.move(move)
            self._check_size(len(wires))
        self._written += len(wires)
        return Routed([*wires.finished()], tuple(wires.line))

    def _check_size(self, more: int) -> None:
        check_size(self._written + more)


def check_size(gates: int) -> None:
    if gates > MAX_LINE_GATES:
        raise LimitError(
            f"this circuit is too large to lay out on a line: over {MAX_LINE_GATES:,} gates",
            hint="leave `layout` out",
        )


def _is_routed_apart(op: Op | Measure) -> bool:
    return isinstance(op, Call) or (isinstance(op, Gate) and op.name in ("mcz", "ccz"))


def _mirrored(ops: Sequence[Op | Measure]) -> int:
    """How many of the first ops the last ones undo."""
    depth = 0
    while 2 * depth + 1 < len(ops):
        op = ops[depth]
        if isinstance(op, Measure):
            break
        if isinstance(op, Gate) and (isinstance(op.angle, Symbol) or not GATES[op.name].inverse):
            break
        if inverted([op]) != [ops[-1 - depth]]:
            break
        depth += 1
    return depth
