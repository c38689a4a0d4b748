"""The depth of a circuit, by pushing forward its front: the last layer used on each qubit.

What a block does to the front depends only on the front's shape over each set of qubits that the
block connects. Shapes soon repeat, so each is worked out once.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from itertools import chain
from operator import add, sub
from typing import Any

from nppc.circuit.gates import GateName, is_standard
from nppc.circuit.ir import Block, Call, Gate, Measure, Op
from nppc.circuit.lowering import expanded
from nppc.components import components

_Step = tuple[int, ...] | Call
"""The qubits of one standard gate, or a call."""

_FAR = 2**61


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


class _Front:
    """In Python's integers. A vector holds the layers of some qubits, or the gains in them."""

    def __init__(self) -> None:
        self.layers: dict[int, int] = defaultdict(int)

    def depth(self) -> int:
        return max(self.layers.values(), default=0)

    def vector(self, numbers: list[int]) -> Any:
        return numbers

    def read(self, qubits: Any) -> Any:
        return list(map(self.layers.__getitem__, qubits))

    def shape(self, layers: Any, leaders: Any) -> Hashable:
        return tuple(map(sub, layers, map(layers.__getitem__, leaders)))

    def gains(self, after: Any, before: Any) -> Any:
        return list(map(sub, after, before))

    def advance(self, qubits: Any, before: Any, gains: Any, times: int = 1) -> None:
        scaled = gains if times == 1 else [gain * times for gain in gains]
        self.layers.update(zip(qubits, map(add, before, scaled), strict=True))


class _WideFront(_Front):
    """In a NumPy array above a base, for many calls of blocks on thousands of qubits.

    A qubit that lags by more than `_FAR` counts as lagging by that, which no block can make up.
    """

    def __init__(self, size: int) -> None:
        import numpy as np

        self._base = 0
        self._array = array = np.zeros(size, np.int64)

        class Changed(dict[int, int]):
            def __missing__(self, qubit: int) -> int:
                return int(array[qubit])

        self.layers = Changed()

    def depth(self) -> int:
        return self._base + int(self.read(slice(None)).max())

    def vector(self, numbers: list[int]) -> Any:
        import numpy as np

        return np.array(numbers, np.intp)

    def read(self, qubits: Any) -> Any:
        self._array[list(self.layers)] = list(self.layers.values())
        self.layers.clear()
        return self._array[qubits]

    def shape(self, layers: Any, leaders: Any) -> Hashable:
        return bytes((layers - layers[leaders]).data)

    def gains(self, after: Any, before: Any) -> Any:
        return after - before

    def advance(self, qubits: Any, before: Any, gains: Any, times: int = 1) -> None:
        most = int(gains.max(initial=0))
        if times == 1 or most * times < 2**32:
            self._array[qubits] = before + gains * times
            return
        # The base takes up the whole advance, so that the same shapes come again.
        top = int(before.max())
        self._base += top + most * times
        self._array -= min(top + most * times, 2 * _FAR)
        for gain in {most, *gains[gains != most].tolist()}:
            own = gains == gain
            self._array[qubits[own]] = before[own] - top - min((most - gain) * times, _FAR)
        self._array.clip(-_FAR, out=self._array)


class Layers:
    """Remembers the blocks that it has met, for further circuits with the same ones."""

    def __init__(self, wide: int = 0) -> None:
        """`wide` is the number of qubits, to use arrays. No block may then have 2**32 gates."""
        self._wide = wide
        self._front = _Front()
        self._steps: dict[Block, list[_Step]] = {}
        self._components: dict[Block, list[list[int]]] = {}
        self._layouts: dict[Block, tuple[Any, Any]] = {}
        self._effects: dict[tuple[Block, bool, Hashable], Any] = {}

    def depth(self, ops: Iterable[Op | Measure]) -> int:
        self._front = _WideFront(self._wide) if self._wide else _Front()
        self._advance(_steps(ops), inverse=False)
        return self._front.depth()

    def _advance(self, steps: list[_Step], inverse: bool) -> None:
        front = self._front.layers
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
        front, (qubits, leaders) = self._front, self._layout(block)
        seen: dict[Hashable, tuple[int, Any]] = {}
        while times:
            before = front.read(qubits)
            shape = front.shape(before, leaders)
            if seen and shape in seen and times >= (period := seen[shape][0] - times):
                cycles, times = divmod(times, period)
                front.advance(qubits, before, front.gains(before, seen[shape][1]), cycles)
                seen.clear()
                continue
            if times > 1:
                seen[shape] = times, before
            times -= 1
            if (effect := self._effects.get(key := (block, inverse, shape))) is not None:
                front.advance(qubits, before, effect)
                continue
            if isinstance(block, CountedBlock) and not inverse:
                front.layers.update(block.advanced({q: front.layers[q] for q in map(int, qubits)}))
            else:
                self._advance(self._steps.get(block) or _steps(block.ops), inverse)
            self._effects[key] = front.gains(front.read(qubits), before)

    def _layout(self, block: Block) -> tuple[Any, Any]:
        """The block's qubits, and for each the position of the first that is connected to it."""
        if block not in self._layouts:
            qubits: list[int] = []
            leaders: list[int] = []
            for component in self._connected(block):
                leaders += [len(qubits)] * len(component)
                qubits += component
            self._layouts[block] = self._front.vector(qubits), self._front.vector(leaders)
        return self._layouts[block]

    def _connected(self, block: Block) -> list[list[int]]:
        if isinstance(block, CountedBlock):
            return block.components()
        if block not in self._components:
            steps = self._steps[block] = _steps(block.ops)
            links = dict.fromkeys(step for step in steps if not isinstance(step, Call))
            called = dict.fromkeys(step.block for step in steps if isinstance(step, Call))
            inner = (link for own in called for link in self._connected(own))
            self._components[block] = components(chain(links, inner))
        return self._components[block]


def _steps(ops: Iterable[Op | Measure]) -> list[_Step]:
    steps: list[_Step] = []
    for op in ops:
        if isinstance(op, Gate):
            if is_standard(op.name):
                steps.append(op.qubits)
            else:
                steps += [gate.qubits for gate in expanded(op)]
        elif isinstance(op, Call):
            steps += [op] * bool(op.times)
        else:
            steps.append((op.qubit,))
    return steps
