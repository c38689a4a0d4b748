"""The action of a block on basis states, found by running its gates on many states at once.

Toffoli arithmetic is bit-sliced, with 64 states in each machine word. Fourier arithmetic maps basis
states to product states, so it is simulated with one phase for each qubit and state.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from math import pi
from typing import Any, NamedTuple, TypeVar, assert_never

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.gates import GATES
from nppc.circuit.ir import Block, Gate, unrolled
from nppc.circuit.oracle.readout import Readout
from nppc.circuit.oracle.search_space import Space
from nppc.cores import usable_cores
from nppc.simulation.bit_planes import WORD, Planes, consecutive_states, packed, unpacked

_PHASE_TOLERANCE = 1e-9
"""The error allowed in each Fourier qubit's phase and in the state's phase, in units of pi."""
_CACHED_NUMBERS = 2**13
"""A chunk has this many numbers for each qubit, so that the qubits in use stay in the cache."""
_THREADED_NUMBERS = 2**15
"""The same for threaded sweeps. On shorter arrays, threads lose more to the GIL than they gain."""
_MAX_BYTES = 2**27
"""The memory for all qubits of one batch."""
_SECONDS_PER_NUMBER = 0.6e-9
_SECONDS_PER_GATE = 1e-6
"""The cost model of `BlockSimulator.seconds`: a gate's overhead, besides its time per number."""
_MIN_THREADED_SECONDS = 0.3
"""A sweep uses threads only if it is estimated to take at least this long."""
_MAX_THREADS = 4


def _is_reversible(gate: Gate) -> bool:
    """Return whether the gate only permutes basis states or flips their signs."""
    return GATES[gate.name].action in ("flip", "sign")


class OutputStates(NamedTuple):
    """The result of running gates on a batch of basis states."""

    qubits: Planes
    negative: Planes
    """The states whose sign was flipped."""
    not_basis_state: Planes
    """The states whose result is not a basis state. The other fields mean nothing for those."""
    complex_phase: Planes
    """The states whose phase is neither 1 nor -1."""


def _run_bit_sliced(gates: Sequence[Gate], inputs: Planes, num_qubits: int) -> OutputStates:
    """Run reversible gates on 64 states per word. Qubits beyond those of `inputs` start at 0."""
    planes = np.zeros((num_qubits, inputs.shape[1]), np.uint64)
    planes[: len(inputs)] = inputs
    negative, product, mixed, complex_phase = np.zeros((4, inputs.shape[1]), np.uint64)
    rows = list(planes)
    xor, bitwise_and = np.bitwise_xor, np.bitwise_and
    for name, qubits, _, helpers in gates:
        if helpers:
            mixed |= np.bitwise_or.reduce(planes[list(helpers)])
        last = rows[qubits[-1]]
        if GATES[name].action == "sign":
            negative ^= bitwise_and.reduce(planes[list(qubits)])
        elif len(qubits) == 2:
            xor(last, rows[qubits[0]], last)
        elif len(qubits) == 1:
            np.invert(last, last)
        elif len(qubits) == 3:
            xor(last, bitwise_and(rows[qubits[0]], rows[qubits[1]], product), last)
        else:
            last ^= bitwise_and.reduce(planes[list(qubits[:-1])])
    return OutputStates(planes, negative, mixed, complex_phase)


_Reals = NDArray[np.float64]


def _run_product_states(gates: Sequence[Gate], inputs: Planes, num_qubits: int) -> OutputStates:
    """Run Fourier arithmetic on basis states. Qubits beyond those of `inputs` start at 0."""
    state = _ProductState(inputs, num_qubits)
    for gate in gates:
        state.apply(gate)
    return state.result()


class _ProductState:
    """A batch of product states, which is all that Fourier arithmetic makes of basis states.

    With phases in units of pi, let E(a) be |+> after `rz(a)`. Each qubit is one of:

    - a bit;
    - an open Fourier qubit E(a), between its two Hadamards;
    - a closed Fourier qubit H E(a), which is a bit if a is an integer.

    `and` and `mcz` act as `lowering` specifies. Their controls need not all be bits, as long as one
    of the controls is certainly 0.
    """

    def __init__(self, inputs: Planes, num_qubits: int) -> None:
        count = inputs.shape[1] * WORD
        signs = np.ones((num_qubits, count))
        signs[: len(inputs)] -= 2 * unpacked(inputs)
        self._signs: list[_Reals] = list(signs)
        """For each qubit: 1 for the bit 0, -1 for the bit 1, and 0 if it is closed but no bit."""
        self._open: dict[int, _Reals] = {}
        self._closed: dict[int, _Reals] = {}
        self._unchecked: set[int] = set()
        self._phase = np.zeros(count)
        self._global_phase = 0.0
        self._mixed = np.zeros(count, np.bool_)

    def apply(self, gate: Gate) -> None:
        """Apply a gate to every state of the batch."""
        name, qubits, angle, helpers = gate
        kind, last = GATES[name], qubits[-1]
        match kind.action:
            case "flip" if len(qubits) == 2:
                control = self._read_bit(qubits[0])
                target = self._open[last] if last in self._open else self._writable_bit(last)
                target *= control
            case "flip" if len(qubits) == 1:
                self._negate(last)
            case "flip" | "and":
                ones, target = self._all_ones(qubits[:-1], helpers), self._writable_bit(last)
                if kind.action == "and":
                    self._mixed |= (target < 0) & ~ones
                target *= 1 - 2 * ones
            case "sign" if len(qubits) > 1 or last in self._closed:
                self._phase += self._all_ones(qubits, helpers)
            case "sign" | "phase":
                self._rotate(last, kind.half_turns)
                self._global_phase += kind.half_turns / 2
            case "rz" if isinstance(angle, float):
                self._rotate(last, angle / pi)
            case "hadamard":
                self._hadamard(last)
            case "rz" | "other":
                self._mixed[:] = True
            case _:
                assert_never(kind.action)

    def result(self) -> OutputStates:
        """Return the final states."""
        ones = np.array([self._writable_bit(qubit) < 0 for qubit in range(len(self._signs))])
        odd, is_integer = _parity(self._phase + self._global_phase)
        return OutputStates(packed(ones), packed(odd), packed(self._mixed), packed(~is_integer))

    def _read_bit(self, qubit: int) -> _Reals:
        """Return the signs of a qubit that must be a bit, and flag the states where it is not."""
        if qubit in self._open:
            self._mixed[:] = True
        elif qubit in self._unchecked:
            self._mixed |= self._signs[qubit] == 0
            self._unchecked.remove(qubit)
        return self._signs[qubit]

    def _writable_bit(self, qubit: int) -> _Reals:
        """Return the signs of a qubit that is about to change as a bit.

        H E(k) is (-i)**k |k mod 2>.
        """
        signs = self._read_bit(qubit)
        if qubit in self._closed:
            self._phase -= np.rint(self._closed.pop(qubit)) / 2
        return signs

    def _rotate(self, qubit: int, half_turns: float) -> None:
        if qubit in self._open:
            self._open[qubit] += half_turns
        else:
            self._phase -= half_turns / 2 * self._read_bit(qubit)

    def _negate(self, qubit: int) -> None:
        if qubit in self._open:
            self._open[qubit] *= -1
            return
        self._signs[qubit] *= -1
        if qubit in self._closed:
            # X H E(a) = H Z E(a) = i H E(a + 1)
            self._closed[qubit] += 1
            self._global_phase += 0.5

    def _hadamard(self, qubit: int) -> None:
        if qubit in self._open:
            self._closed[qubit] = self._open.pop(qubit)
            odd, is_integer = _parity(self._closed[qubit])
            self._signs[qubit][:] = is_integer * (1 - 2 * odd.view(np.int8))
            self._unchecked.add(qubit)
        elif qubit in self._closed:
            self._open[qubit] = self._closed.pop(qubit)
            self._unchecked.discard(qubit)
        else:
            # H |1> = i E(1)
            self._open[qubit] = (1 - self._signs[qubit]) / 2
            self._phase += self._open[qubit] / 2

    def _all_ones(self, qubits: Sequence[int], helpers: Sequence[int]) -> NDArray[np.bool_]:
        """Return where all the qubits are 1, and flag the states where that is undetermined."""
        for helper in helpers:
            self._mixed |= self._read_bit(helper) < 0
        unknown = np.zeros_like(self._phase)
        largest = np.maximum.reduce(
            [unknown if q in self._open else self._signs[q] for q in qubits]
        )
        self._mixed |= largest == 0
        ones: NDArray[np.bool_] = largest < 0
        return ones


def _parity(half_turns: _Reals) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return where the nearest integer is odd, and where the phase is close to that integer."""
    nearest = np.rint(half_turns)
    odd = (nearest.astype(np.int64) & 1).astype(np.bool_)
    return odd, np.abs(half_turns - nearest) < _PHASE_TOLERANCE


_T = TypeVar("_T")


class Signs(NamedTuple):
    """What an oracle did to a batch of basis states."""

    negative: Planes
    """The states whose sign was flipped."""
    faults: dict[str, Planes]
    """For each way in which the gates did more than flip a sign: the states affected."""


class BlockSimulator:
    """Runs a block's gates on batches of basis states."""

    def __init__(self, block: Block, num_qubits: int = 0) -> None:
        self._gates = list(unrolled(block.ops))
        self._num_qubits = max(num_qubits, max(block.qubits, default=0) + 1)
        self._is_bit_sliced = all(map(_is_reversible, self._gates))
        self._numbers_per_word = 1 if self._is_bit_sliced else WORD
        """The 8-byte numbers that each qubit needs for one word of 64 states."""
        self._max_words = max(1, _MAX_BYTES // (8 * self._numbers_per_word * self._num_qubits))
        self.chunk = WORD * min(self._max_words, _CACHED_NUMBERS // self._numbers_per_word)
        """The number of states to run at once."""

    @property
    def phase_error_bound(self) -> float:
        """Return a bound, in radians, on the total phase error that can pass without a fault."""
        hadamards = sum(gate.name == "h" for gate in self._gates)
        return pi * _PHASE_TOLERANCE * (hadamards / 2 + 1)

    def seconds(self, states: int) -> float:
        """Estimate the time on one core by a formula, so that no decision depends on a clock."""
        per_gate = states / WORD * self._numbers_per_word * _SECONDS_PER_NUMBER
        return len(self._gates) * (per_gate + -(-states // self.chunk) * _SECONDS_PER_GATE)

    def run(self, inputs: Planes) -> OutputStates:
        """Run the gates on the states, and return the results."""
        run = _run_bit_sliced if self._is_bit_sliced else _run_product_states
        num_qubits, step = max(self._num_qubits, len(inputs)), self._max_words
        parts = [
            run(self._gates, inputs[:, start : start + step], num_qubits)
            for start in range(0, inputs.shape[1], step)
        ]
        if len(parts) == 1:
            return parts[0]
        return OutputStates(*(np.concatenate(fields, -1) for fields in zip(*parts, strict=True)))

    def signs(self, inputs: Planes) -> Signs:
        """Run the block as an oracle on these data qubits, and return its signs and faults."""
        output = self.run(inputs)
        data, ancillas = output.qubits[: len(inputs)], output.qubits[len(inputs) :]
        faults = {
            "an ancilla does not return to 0": output.not_basis_state
            | np.bitwise_or.reduce(ancillas),
            "a data qubit is changed": np.bitwise_or.reduce(data ^ inputs),
            "the phase is neither 1 nor -1": output.complex_phase,
        }
        return Signs(output.negative, {why: where for why, where in faults.items() if where.any()})

    def disturbed(self, inputs: Planes) -> Planes:
        """Return the states whose ancillas end as 0, but whose data or phase has changed."""
        output = self.run(inputs)
        data, ancillas = output.qubits[: len(inputs)], output.qubits[len(inputs) :]
        changed = output.negative | output.complex_phase | np.bitwise_or.reduce(data ^ inputs)
        disturbed: Planes = changed & ~output.not_basis_state & ~np.bitwise_or.reduce(ancillas)
        return disturbed

    def sweep(self, space: Space, work: Callable[[Planes, int], _T]) -> Iterator[tuple[int, _T]]:
        """Yield the number of states done and `work(planes, count)`, for each chunk in order."""
        threads, words = (
            min(usable_cores(), _MAX_THREADS),
            _THREADED_NUMBERS // self._numbers_per_word,
        )
        is_long = self.seconds(space.size) >= _MIN_THREADED_SECONDS
        use_threads = threads > 1 and is_long and words <= self._max_words
        chunk = WORD * words if use_threads else self.chunk

        def task(start: int) -> tuple[int, _T]:
            count = min(chunk, space.size - start)
            return start + count, work(consecutive_states(space, start, count), count)

        starts = range(0, space.size, chunk)
        if not use_threads:
            yield from map(task, starts)
            return
        with ThreadPoolExecutor(threads) as pool:
            running: deque[Future[tuple[int, _T]]] = deque()
            for start in starts:
                running.append(pool.submit(task, start))
                if len(running) > threads:
                    yield running.popleft().result()
            yield from (future.result() for future in running)


class ReadoutSimulator:
    """Computes `out` for basis states of the data, by running the readout's gates."""

    def __init__(self, readout: Readout) -> None:
        self._bits = [bit for bit, qubit in enumerate(readout.wires) if qubit is not None]
        self._qubits = [qubit for qubit in readout.wires if qubit is not None]
        self._size = len(readout.wires)
        self.simulator = BlockSimulator(readout.block, max(self._qubits) + 1)

    def read(self, inputs: Planes) -> tuple[Planes, Planes]:
        """Return the bit planes of `out`, and the states for which `out` is undetermined."""
        output = self.simulator.run(inputs)
        out = np.zeros((self._size, inputs.shape[1]), np.uint64)
        out[self._bits] = output.qubits[self._qubits]
        return out, output.not_basis_state
