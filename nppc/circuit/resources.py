"""What a run of gates costs, counted without unrolling it. docs/circuits.md has the rules."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import add, sub

from nppc.circuit.gates import GATES, GateCost, GateName, is_standard
from nppc.circuit.ir import Block, Call, Gate, Measure, Op
from nppc.circuit.lowering import expanded
from nppc.components import components


@dataclass(frozen=True)
class Resources:
    gates: int
    """Standard gates, as `compile --flat` writes them."""
    cx: int
    """Once every `cz` and Toffoli is written with CX."""
    toffoli: int
    t: int
    """Those of the Toffolis included, and none for rotations."""
    rotations: int
    depth: int
    """Layers of standard gates and measurements."""


class CountedBlock(Block, ABC):
    """A block of standard gates that knows its own cost, so that they need not be listed."""

    @abstractmethod
    def tally(self) -> Counter[GateName]: ...

    @abstractmethod
    def components(self) -> list[list[int]]:
        """The sets of qubits that its gates connect."""

    @abstractmethod
    def advanced(self, front: dict[int, int]) -> dict[int, int]:
        """The last layer in use on each of its qubits after it, from that before it."""


def resources(ops: Sequence[Op | Measure]) -> Resources:
    names = _tally(ops, {})
    costs = [(GATES[name].cost or GateCost(), count) for name, count in names.items()]
    sums = {key: sum(getattr(cost, key) * n for cost, n in costs) for key in GateCost._fields}
    return Resources(gates=names.total(), depth=_Layers().depth(ops), **sums)


def _tally(ops: Iterable[Op | Measure], known: dict[Block, Counter[GateName]]) -> Counter[GateName]:
    names: Counter[GateName] = Counter()
    for op in ops:
        if isinstance(op, Call):
            if op.block not in known:
                own = op.block.tally() if isinstance(op.block, CountedBlock) else None
                known[op.block] = _tally(op.block.ops, known) if own is None else own
            names.update({name: count * op.times for name, count in known[op.block].items()})
        elif isinstance(op, Gate):
            for gate in (op,) if is_standard(op.name) else expanded(op):
                names[gate.name] += 1
    return names


_Step = tuple[int, ...] | Call
"""The qubits of one standard gate, or a call."""


class _Layers:
    """Finds the depth by pushing forward the front: the last layer used on each qubit.

    What a block does to the front depends only on the front's shape over each set of qubits that
    the block connects. Shapes soon repeat, so each is worked out once.
    """

    def __init__(self) -> None:
        self._front: defaultdict[int, int] = defaultdict(int)
        self._steps: dict[Block, list[_Step]] = {}
        self._components: dict[Block, list[list[int]]] = {}
        self._layouts: dict[Block, tuple[list[int], list[int]]] = {}
        self._effects: dict[tuple[Block, bool, tuple[int, ...]], list[int]] = {}

    def depth(self, ops: Iterable[Op | Measure]) -> int:
        self._advance(_steps(ops), inverse=False)
        return max(self._front.values(), default=0)

    def _advance(self, steps: list[_Step], inverse: bool) -> None:
        front = self._front
        for step in reversed(steps) if inverse else steps:
            if isinstance(step, Call):
                self._repeat(step.block, step.inverse != inverse, step.times)
            elif len(step) == 2:
                # Most gates are such, and this is twice as fast as the general case.
                first, second = front[step[0]], front[step[1]]
                front[step[0]] = front[step[1]] = (first if first > second else second) + 1
            else:
                layer = max([front[qubit] for qubit in step]) + 1
                for qubit in step:
                    front[qubit] = layer

    def _repeat(self, block: Block, inverse: bool, times: int) -> None:
        qubits, leaders = self._layout(block)
        seen: dict[tuple[int, ...], tuple[int, list[int]]] = {}
        while times:
            before = self._read(qubits)
            shape = tuple(map(sub, before, map(before.__getitem__, leaders)))
            if seen and shape in seen and times >= (period := seen[shape][0] - times):
                cycles, times = divmod(times, period)
                gains = list(map(sub, before, seen[shape][1]))
                scaled = {gain: gain * cycles for gain in set(gains)}
                self._write(qubits, map(add, before, map(scaled.__getitem__, gains)))
                continue
            if times > 1:
                seen[shape] = times, before
            times -= 1
            if effect := self._effects.get(key := (block, inverse, shape)):
                self._write(qubits, map(add, before, effect))
                continue
            if isinstance(block, CountedBlock) and not inverse:
                self._front.update(block.advanced(dict(zip(qubits, before, strict=True))))
            else:
                self._advance(self._steps.get(block) or _steps(block.ops), inverse)
            self._effects[key] = list(map(sub, self._read(qubits), before))

    def _read(self, qubits: list[int]) -> list[int]:
        return list(map(self._front.__getitem__, qubits))

    def _write(self, qubits: list[int], layers: Iterable[int]) -> None:
        self._front.update(zip(qubits, layers, strict=True))

    def _layout(self, block: Block) -> tuple[list[int], list[int]]:
        """The block's qubits, and for each the position of the first that is connected to it."""
        if block not in self._layouts:
            qubits, leaders = self._layouts[block] = [], []
            for component in self._connected(block):
                leaders += [len(qubits)] * len(component)
                qubits += component
        return self._layouts[block]

    def _connected(self, block: Block) -> list[list[int]]:
        if isinstance(block, CountedBlock):
            return block.components()
        if block not in self._components:
            self._steps[block] = _steps(block.ops)
            self._components[block] = components(
                link
                for step in self._steps[block]
                for link in (self._connected(step.block) if isinstance(step, Call) else (step,))
            )
        return self._components[block]


def _steps(ops: Iterable[Op | Measure]) -> list[_Step]:
    steps: list[_Step] = []
    for op in ops:
        if isinstance(op, Measure):
            steps.append((op.qubit,))
        elif isinstance(op, Call):
            steps += [op] * bool(op.times)
        elif not is_standard(op.name):
            steps += [gate.qubits for gate in expanded(op)]
        else:
            steps.append(op.qubits)
    return steps
