"""What a block does to basis states, found by pushing them through its own gates."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from math import pi
from typing import NamedTuple, TypeVar

import numpy as np

from nppc.circuit.ir import Block, unrolled
from nppc.circuit.oracle.readout import Readout
from nppc.circuit.oracle.start import Space
from nppc.cores import usable_cores
from nppc.proof.basis import product_states, reversible
from nppc.proof.basis.bit_planes import WORD, Planes, stretch

_T = TypeVar("_T")

_CACHED_NUMBERS = 2**13
"""For each qubit of a chunk, so that the qubits in use stay in the cache."""
_SHARED_NUMBERS = 2**15
"""On shorter arrays, threads lose more by waiting for the interpreter than they gain."""
_MOST_BYTES = 2**27
_SECONDS_PER_NUMBER = 0.6e-9
_SECONDS_PER_GATE = 1e-6
_LEAST_SHARED_SECONDS = 0.3
_MOST_THREADS = 4


class Signs(NamedTuple):
    negative: Planes
    faults: dict[str, Planes]
    """Each way in which the gates did more than flip a sign, and where."""


class Action:
    """Toffoli circuits are bit-sliced; Fourier ones run as product states."""

    def __init__(self, block: Block, num_qubits: int = 0) -> None:
        self._gates = list(unrolled(block.ops))
        self._num_qubits = max(num_qubits, max(block.qubits, default=0) + 1)
        self._sliced = all(map(reversible.takes, self._gates))
        self._numbers = 1 if self._sliced else WORD
        """That a qubit takes for one word of states."""
        self._most_words = max(1, _MOST_BYTES // (8 * self._numbers * self._num_qubits))
        self.chunk = WORD * min(self._most_words, _CACHED_NUMBERS // self._numbers)
        """How many states to push at once."""

    @property
    def error(self) -> float:
        """In radians: by how much, in all, phases may be off where no fault is found."""
        hadamards = sum(gate.name == "h" for gate in self._gates)
        return pi * product_states.TOLERANCE * (hadamards / 2 + 1)

    def seconds(self, states: int) -> float:
        """A rough time on one core, by a formula, so that no choice depends on a clock."""
        per_gate = states / WORD * self._numbers * _SECONDS_PER_NUMBER
        return len(self._gates) * (per_gate + -(-states // self.chunk) * _SECONDS_PER_GATE)

    def push(self, inputs: Planes) -> reversible.Pushed:
        push = reversible.push if self._sliced else product_states.push
        num_qubits, step = max(self._num_qubits, len(inputs)), self._most_words
        parts = [
            push(self._gates, inputs[:, start : start + step], num_qubits)
            for start in range(0, inputs.shape[1], step)
        ]
        if len(parts) == 1:
            return parts[0]
        return reversible.Pushed(
            *(np.concatenate(fields, -1) for fields in zip(*parts, strict=True))
        )

    def signs(self, inputs: Planes) -> Signs:
        """For an oracle on these data qubits."""
        pushed = self.push(inputs)
        data, ancillas = pushed.qubits[: len(inputs)], pushed.qubits[len(inputs) :]
        faults = {
            "a scratch qubit does not come back to 0": pushed.mixed
            | np.bitwise_or.reduce(ancillas),
            "a data qubit is changed": np.bitwise_or.reduce(data ^ inputs),
            "the phase is neither 1 nor -1": pushed.turned,
        }
        return Signs(pushed.negative, {why: where for why, where in faults.items() if where.any()})

    def disturbed(self, inputs: Planes) -> Planes:
        """Where the ancillas end as 0, but the state is not just what it was."""
        pushed = self.push(inputs)
        data, ancillas = pushed.qubits[: len(inputs)], pushed.qubits[len(inputs) :]
        changed = pushed.negative | pushed.turned | np.bitwise_or.reduce(data ^ inputs)
        disturbed: Planes = changed & ~pushed.mixed & ~np.bitwise_or.reduce(ancillas)
        return disturbed

    def sweep(self, space: Space, work: Callable[[Planes, int], _T]) -> Iterator[tuple[int, _T]]:
        """For each chunk of the space in order: the states done, and `work(planes, count)`."""

        threads, words = min(usable_cores(), _MOST_THREADS), _SHARED_NUMBERS // self._numbers
        long = self.seconds(space.size) >= _LEAST_SHARED_SECONDS
        shared = threads > 1 and long and words <= self._most_words
        chunk = WORD * words if shared else self.chunk

        def task(start: int) -> tuple[int, _T]:
            count = min(chunk, space.size - start)
            return start + count, work(stretch(space, start, count), count)

        starts = range(0, space.size, chunk)
        if not shared:
            yield from map(task, starts)
            return
        with ThreadPoolExecutor(threads) as pool:
            running: deque[Future[tuple[int, _T]]] = deque()
            for start in starts:
                running.append(pool.submit(task, start))
                if len(running) > threads:
                    yield running.popleft().result()
            yield from (future.result() for future in running)


class Reader:
    """Gives `out` for basis states of the data, through the readout's gates."""

    def __init__(self, readout: Readout) -> None:
        self._bits = [bit for bit, qubit in enumerate(readout.wires) if qubit is not None]
        self._qubits = [qubit for qubit in readout.wires if qubit is not None]
        self._size = len(readout.wires)
        self.action = Action(readout.block, max(self._qubits) + 1)

    def read(self, inputs: Planes) -> tuple[Planes, Planes]:
        """The planes of `out`, and where the gates leave it to chance."""
        pushed = self.action.push(inputs)
        out = np.zeros((self._size, inputs.shape[1]), np.uint64)
        out[self._bits] = pushed.qubits[self._qubits]
        return out, pushed.mixed
