"""Gate counts and depth, computed without unrolling the circuit. docs/circuits.md has the rules.

The depth is found by advancing a front, which holds the last layer in use on each qubit. The effect
of a block on the front depends only on the front's shape: the differences of layers within each set
of qubits that the block connects. Shapes soon repeat, so each effect is computed once, and a block
that is repeated 10**30 times is advanced by whole periods.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import add, sub
from typing import Any

from nppc.circuit.gates import GATES, GateCost, GateName, is_standard
from nppc.circuit.ir import Block, Call, Gate, Measure, Op
from nppc.circuit.lowering import expanded
from nppc.components import components

_MAX_LAG = 2**61
"""The lag, in layers, at which `_ArrayFront` clips a qubit so that its entries fit 64 bits."""
_MIN_WIDE_CALLS = 100
_MIN_WIDE_QUBITS = 1_000
"""With fewer calls or qubits than these, Python's integers find the depth faster than NumPy."""

_Step = tuple[int, ...] | Call
"""The qubits of one standard gate, or a call."""


class CountedBlock(Block, ABC):
    """A block of standard gates that computes its own cost, without listing the gates."""

    @abstractmethod
    def tally(self) -> Counter[GateName]:
        """Return how often each gate occurs."""

    @abstractmethod
    def components(self) -> list[list[int]]:
        """Return the sets of qubits that the gates connect."""

    @abstractmethod
    def advanced(self, front: dict[int, int]) -> dict[int, int]:
        """Return the last layer in use on each qubit after the block, given those before."""


class _Front:
    """The last layer in use on each qubit, in Python's integers.

    A vector holds the layers of some qubits, or their increases.
    """

    def __init__(self) -> None:
        self.layers: dict[int, int] = defaultdict(int)

    def depth(self) -> int:
        """Return the highest layer in use."""
        return max(self.layers.values(), default=0)

    def vector(self, numbers: list[int]) -> Any:
        """Return the numbers in this front's vector type."""
        return numbers

    def read(self, qubits: Any) -> Any:
        """Return the layers of these qubits."""
        return list(map(self.layers.__getitem__, qubits))

    def shape(self, layers: Any, leaders: Any) -> Hashable:
        """Return each layer relative to its leader, the first qubit of its connected set."""
        return tuple(map(sub, layers, map(layers.__getitem__, leaders)))

    def gains(self, after: Any, before: Any) -> Any:
        """Return the increase of each layer."""
        return list(map(sub, after, before))

    def advance(self, qubits: Any, before: Any, gains: Any, times: int = 1) -> None:
        """Set the layers of the qubits to before + gains * times."""
        scaled = gains if times == 1 else [gain * times for gain in gains]
        self.layers.update(zip(qubits, map(add, before, scaled), strict=True))


class _ArrayFront(_Front):
    """A front in a NumPy array, relative to a base, for many calls on thousands of qubits.

    A lag of more than `_MAX_LAG` layers is clipped. No block is deep enough for that to matter.
    """

    def __init__(self, size: int) -> None:
        import numpy as np

        self._base = 0
        self._array = array = np.zeros(size, np.int64)

        class Changed(dict[int, int]):
            """The layers that were set one by one since the array was last updated."""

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
        max_gain = int(gains.max(initial=0))
        if times == 1 or max_gain * times < 2**32:
            self._array[qubits] = before + gains * times
            return
        # The base absorbs the whole advance, so that entries stay small and shapes recur.
        top = int(before.max())
        self._base += top + max_gain * times
        self._array -= min(top + max_gain * times, 2 * _MAX_LAG)
        for gain in {max_gain, *gains[gains != max_gain].tolist()}:
            selected = gains == gain
            self._array[qubits[selected]] = (
                before[selected] - top - min((max_gain - gain) * times, _MAX_LAG)
            )
        self._array.clip(-_MAX_LAG, out=self._array)


class DepthCounter:
    """Computes depths, and caches the effect of each block for further circuits."""

    def __init__(self, array_size: int = 0) -> None:
        """Keep the front in a NumPy array if `array_size`, the number of qubits, is given.

        Each block must then have fewer than 2**32 gates.
        """
        self._array_size = array_size
        self._front = _Front()
        self._steps: dict[Block, list[_Step]] = {}
        self._components: dict[Block, list[list[int]]] = {}
        self._layouts: dict[Block, tuple[Any, Any]] = {}
        self._effects: dict[tuple[Block, bool, Hashable], Any] = {}

    def depth(self, ops: Iterable[Op | Measure]) -> int:
        """Return the number of layers of standard gates and measurements."""
        self._front = _ArrayFront(self._array_size) if self._array_size else _Front()
        self._advance(_steps(ops), inverse=False)
        return self._front.depth()

    def _advance(self, steps: list[_Step], inverse: bool) -> None:
        """Move the front past the steps, in reverse order if `inverse`."""
        front = self._front.layers
        for step in reversed(steps) if inverse else steps:
            if isinstance(step, Call):
                self._repeat(step.block, step.inverse != inverse, step.times)
            elif len(step) == 2:
                # Most gates act on two qubits, and this is twice as fast as the general case.
                first, second = front[step[0]], front[step[1]]
                front[step[0]] = front[step[1]] = (first if first > second else second) + 1
            else:
                layer = max([front[qubit] for qubit in step]) + 1
                for qubit in step:
                    front[qubit] = layer

    def _repeat(self, block: Block, inverse: bool, times: int) -> None:
        """Move the front past `times` calls of a block, skipping periods once a shape recurs."""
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
        """Return the block's qubits, and for each the index of the first qubit connected to it."""
        if block not in self._layouts:
            qubits: list[int] = []
            leaders: list[int] = []
            for component in self._connected(block):
                leaders += [len(qubits)] * len(component)
                qubits += component
            self._layouts[block] = self._front.vector(qubits), self._front.vector(leaders)
        return self._layouts[block]

    def _connected(self, block: Block) -> list[list[int]]:
        """Return the sets of qubits that the block's gates connect."""
        if isinstance(block, CountedBlock):
            return block.components()
        if block not in self._components:
            steps = self._steps[block] = _steps(block.ops)
            links = dict.fromkeys(step for step in steps if not isinstance(step, Call))
            called = dict.fromkeys(step.block for step in steps if isinstance(step, Call))
            inner = (link for callee in called for link in self._connected(callee))
            self._components[block] = components(chain(links, inner))
        return self._components[block]


def _steps(ops: Iterable[Op | Measure]) -> list[_Step]:
    """Return the ops as calls, and as the qubits of each standard gate or measurement."""
    steps: list[_Step] = []
    for op in ops:
        if isinstance(op, Gate):
            if is_standard(op.name):
                steps.append(op.qubits)
            else:
                steps += [gate.qubits for gate in expanded(op)]
        elif isinstance(op, Call):
            if op.times:
                steps.append(op)
        else:
            steps.append((op.qubit,))
    return steps


@dataclass(frozen=True)
class Resources:
    """The gate counts and the depth of a sequence of ops."""

    gates: int
    """Standard gates, as `compile --flat` writes them."""
    cx: int
    """The CX gates, once every `cz` and Toffoli is decomposed."""
    toffoli: int
    t: int
    """The T gates, including those of the Toffolis. Rotations are not synthesised."""
    rotations: int
    depth: int
    """Layers of standard gates and measurements."""


def resources(ops: Sequence[Op | Measure]) -> Resources:
    """Return the gate counts and the depth of the ops."""
    return all_resources(ops)[0]


def all_resources(*sequences: Sequence[Op | Measure]) -> list[Resources]:
    """Return the resources of several sequences of ops. Shared blocks are analysed once."""
    known: dict[Block, Counter[GateName]] = {}
    tallies = [_count_gates(ops, known) for ops in sequences]
    counter = DepthCounter(_array_size([op for ops in sequences for op in ops], known))
    pairs = zip(sequences, tallies, strict=True)
    return [Resources(depth=counter.depth(ops), **_total_costs(names)) for ops, names in pairs]


def gate_counts(*sequences: Sequence[Op | Measure]) -> list[dict[str, int]]:
    """Return the additive fields of `Resources`, which are all but the depth, for each sequence."""
    known: dict[Block, Counter[GateName]] = {}
    return [_total_costs(_count_gates(ops, known)) for ops in sequences]


def _total_costs(names: Counter[GateName]) -> dict[str, int]:
    """Return the additive fields of `Resources`, given how often each standard gate occurs."""
    costs = [(GATES[name].cost or GateCost(), count) for name, count in names.items()]
    sums = {key: sum(getattr(cost, key) * n for cost, n in costs) for key in GateCost._fields}
    return {"gates": names.total(), **sums}


def _count_gates(
    ops: Sequence[Op | Measure], known: dict[Block, Counter[GateName]]
) -> Counter[GateName]:
    """Return how often each standard gate occurs. `known` caches the counts of blocks."""
    names = Counter([op.name for op in ops if isinstance(op, Gate)])
    if defined := {name for name in names if not is_standard(name)}:
        gates = (op for op in ops if isinstance(op, Gate) and op.name in defined)
        names.update([gate.name for op in gates for gate in expanded(op)])
        names = Counter({name: count for name, count in names.items() if name not in defined})
    for block, _, times in [op for op in ops if isinstance(op, Call)]:
        if block not in known:
            known[block] = (
                block.tally() if isinstance(block, CountedBlock) else _count_gates(block.ops, known)
            )
        names.update({name: count * times for name, count in known[block].items()})
    return names


def _array_size(ops: Sequence[Op | Measure], known: dict[Block, Counter[GateName]]) -> int:
    """Return the number of qubits if the depth is best found with arrays, and otherwise 0."""
    calls = [op.block for op in ops if isinstance(op, Call)]
    if len(calls) < _MIN_WIDE_CALLS or max(counts.total() for counts in known.values()) >= 2**32:
        return 0
    used = [
        (op.qubit,) if isinstance(op, Measure) else op.qubits + op.helpers
        for op in ops
        if not isinstance(op, Call)
    ]
    used += [block.qubits for block in set(calls)]
    size = 1 + max(max(qubits, default=0) for qubits in used)
    return size if size >= _MIN_WIDE_QUBITS else 0
