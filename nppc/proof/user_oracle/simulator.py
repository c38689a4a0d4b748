"""The output of any unitary circuit on a batch of basis states.

Each state is held as a product:  amplitude * (bits) * (state vector) * ... * (state vector).

A qubit that has a definite value in every state of the batch is a bit plane, with 64 states in each
word, so reversible and diagonal gates need no state vector. Any other gate moves its qubits into
one state vector, and a qubit becomes a bit plane again as soon as its value is definite. Fourier
arithmetic thus needs two amplitudes for each qubit, and the worst case is one full state vector for
each input.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from nppc.proof.user_oracle.operations import (
    EIGHTH_ROOTS,
    Controls,
    Flip,
    Operation,
    Phase,
    Swap,
    Unitary,
)
from nppc.simulation.bit_planes import ONES, WORD, Flags, Planes, packed, unpacked

TOLERANCE = 1e-6
"""An output is correct if it is within this distance of the expected state."""
_DEFINITE = 1e-18
"""A qubit's value is definite if the other value has at most this probability."""
_SECONDS_PER_STEP = 4e-6
_SECONDS_PER_WORD = 1e-9
_SECONDS_PER_AMPLITUDE = 4e-9
"""The cost model of `Outputs.seconds`. A formula is used so that no verdict depends on a clock."""
_X = np.array([[0, 1], [1, 0]], np.complex128)

Amplitudes = NDArray[np.complex128]


class TooManyAmplitudes(Exception):
    """The state vectors of a batch would exceed their limit."""


class TooSlow(Exception):
    """The estimated time for a batch has exceeded its limit."""


class Outputs(NamedTuple):
    """For each input: the most probable basis state of its output, and that state's amplitude."""

    qubits: Planes
    superposed: Planes
    """For each qubit: the inputs after which its other value also occurs."""
    projected: bool
    """Whether some qubit was not definite at the end."""
    amplitudes: Amplitudes
    neglected: float
    """A bound on the norm of what was rounded away when qubits were taken to be definite."""
    seconds: float
    """The estimated time that the batch took on one core."""


def simulate(
    operations: Sequence[Operation],
    inputs: Planes,
    count: int,
    max_amplitudes: int,
    max_seconds: float,
) -> Outputs:
    """Run the operations on the first `count` states of the bit planes, one for each qubit."""
    state = _FactoredState(inputs, count, max_amplitudes)
    for operation in operations:
        state.apply(operation)
        if state.seconds > max_seconds:
            raise TooSlow
    return state.outputs()


@dataclass(eq=False)
class _Vector:
    """The joint state of some qubits, with an axis for each qubit and a last one for the batch."""

    qubits: list[int]
    amplitudes: Amplitudes

    def probabilities(self, qubit: int) -> NDArray[np.float64]:
        """Return the probabilities of the qubit's two values, for each state of the batch."""
        squares = self.amplitudes.real**2 + self.amplitudes.imag**2
        others = tuple(axis for axis, other in enumerate(self.qubits) if other != qubit)
        probabilities: NDArray[np.float64] = squares.sum(others) if others else squares
        return probabilities


class _FactoredState:
    """A batch of states, in which each qubit is either a bit plane or part of a `_Vector`."""

    def __init__(self, inputs: Planes, count: int, max_amplitudes: int) -> None:
        self.seconds = 0.0
        self._count, self._max_amplitudes = count, max_amplitudes
        self._planes = list(inputs.copy())
        self._vectors: dict[int, _Vector] = {}
        self._num_amplitudes = 0
        self._everywhere = np.full(inputs.shape[1], ONES)
        self._t_count = np.zeros((3, inputs.shape[1]), np.uint64)
        """For each state, a number k of three bits, lowest first, for a phase of k pi / 4."""
        self._amplitudes = np.ones(count, np.complex128)
        self._global_factor = 1 + 0j
        self._neglected = 0.0

    def apply(self, operation: Operation) -> None:
        """Apply an operation to every state of the batch."""
        self.seconds += _SECONDS_PER_STEP + self._count / WORD * _SECONDS_PER_WORD
        match operation:
            case Flip(controls, target):
                where, superposed = self._resolve(controls)
                if superposed or target in self._vectors:
                    self._multiply(where, superposed, (target,), _X)
                else:
                    self._planes[target] ^= where
            case Phase((), factor):
                self._global_factor *= factor
            case Phase(controls, factor):
                self._shift_phase(*self._resolve(controls), factor)
            case Swap(first, second):
                self._swap(first, second)
            case Unitary(controls, targets, matrix):
                self._multiply(*self._resolve(controls), targets, matrix)
            case _:
                assert_never(operation)

    def outputs(self) -> Outputs:
        """Project each qubit onto its more probable value, and return the result."""
        projected = bool(self._vectors)
        superposed = np.zeros((len(self._planes), len(self._everywhere)), np.uint64)
        losses = {q: vector.probabilities(q).min(0) for q, vector in self._vectors.items()}
        if losses:
            # The tolerance applies to the whole state, so the qubits' losses count together.
            total = np.sum(list(losses.values()), axis=0)
            self._neglected += float(total.max()) ** 0.5
            for qubit, loss in losses.items():
                is_large = loss >= TOLERANCE**2 / len(losses)
                superposed[qubit] = packed(is_large & (total > TOLERANCE**2))
        for qubit, vector in list(self._vectors.items()):
            zero, one = vector.probabilities(qubit)
            self._project(qubit, one > zero)
        self._amplitudes *= self._global_factor
        low, middle, high = self._unpacked(self._t_count).view(np.uint8)
        self._amplitudes *= np.take(EIGHTH_ROOTS, low + 2 * middle + 4 * high)
        planes = np.array(self._planes)
        return Outputs(
            planes, superposed, projected, self._amplitudes, self._neglected, self.seconds
        )

    def _resolve(self, controls: Controls) -> tuple[Planes, Controls]:
        """Return the states in which an operation may act, and the controls in superposition there.

        A control that is certainly off in a state disables the operation there, whatever the other
        controls are. Qubits that only such states have in superposition need not be joined.
        """
        where, superposed = self._everywhere, []
        for qubit, value in controls:
            if qubit in self._vectors:
                superposed.append((qubit, value))
            else:
                where = where & (self._planes[qubit] if value else ~self._planes[qubit])
        if len({self._vectors[qubit] for qubit, _ in superposed}) < 2:
            return where, tuple(superposed)
        active, may_be_off = self._unpacked(where), []
        for qubit, value in superposed:
            self._charge(self._vectors[qubit].amplitudes)
            possible = self._vectors[qubit].probabilities(qubit) > _DEFINITE
            active &= possible[int(value)]
            may_be_off.append(possible[int(not value)])
            self._neglected += 2 * _DEFINITE**0.5
        pairs = zip(superposed, may_be_off, strict=True)
        return packed(active), tuple(control for control, off in pairs if (off & active).any())

    def _shift_phase(self, where: Planes, controls: Controls, factor: complex) -> None:
        if not controls and factor in EIGHTH_ROOTS:
            self._add_to_t_count(where, EIGHTH_ROOTS.index(factor))
            return
        amplitudes = self._amplitudes
        if controls:
            amplitudes = self._controlled_part(controls, ())
        self._charge(amplitudes)
        if where is self._everywhere:
            amplitudes *= factor
        else:
            amplitudes *= np.where(self._unpacked(where), factor, 1)

    def _add_to_t_count(self, where: Planes, number: int) -> None:
        for position in range(len(self._t_count)):
            if number >> position & 1:
                carry = where
                for plane in self._t_count[position:]:
                    plane ^= carry
                    carry = carry & ~plane

    def _multiply(
        self, where: Planes, controls: Controls, targets: Sequence[int], matrix: Amplitudes
    ) -> None:
        """Apply a matrix to the targets, in the states `where` and under superposed controls."""
        if not (active := self._unpacked(where)).any():
            return
        part = self._controlled_part(controls, targets)
        self._charge(part, passes=1 + len(matrix) / 8)
        if matrix is _X:
            product = part[::-1]
        else:
            product = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)
        part[...] = product if where is self._everywhere else np.where(active, product, part)
        for target in targets:
            vector = self._vectors[target]
            if matrix is not _X or controls:
                self._release_if_definite(vector, target)

    def _controlled_part(self, controls: Controls, targets: Sequence[int]) -> Amplitudes:
        """Return a view of the amplitudes in which the controls are on, with the targets first."""
        qubits = [*(qubit for qubit, _ in controls), *targets]
        vector = self._join(qubits)
        axes = [vector.qubits.index(qubit) for qubit in qubits]
        others = [axis for axis in range(vector.amplitudes.ndim) if axis not in axes]
        values = tuple(int(value) for _, value in controls)
        part: Amplitudes = vector.amplitudes.transpose(axes + others)[values]
        return part

    def _join(self, qubits: Sequence[int]) -> _Vector:
        """Return one vector that holds all these qubits, as the tensor product of their vectors."""
        for qubit in qubits:
            if qubit not in self._vectors:
                self._reserve(2 * self._count)
                ones = self._unpacked(self._planes[qubit])
                self._vectors[qubit] = _Vector([qubit], np.array([~ones, ones], np.complex128))
        joint, *others = dict.fromkeys(self._vectors[qubit] for qubit in qubits)
        for other in others:
            left, right = joint.amplitudes, other.amplitudes
            self._reserve(left.size * right.size // self._count - left.size - right.size)
            product = left.reshape(-1, 1, self._count) * right.reshape(1, -1, self._count)
            joint.amplitudes = product.reshape(left.shape[:-1] + right.shape)
            joint.qubits += other.qubits
            self._vectors.update(dict.fromkeys(other.qubits, joint))
            self._charge(product)
        return joint

    def _release_if_definite(self, vector: _Vector, qubit: int) -> None:
        """Turn the qubit into a bit plane, if its value is definite in every state."""
        self._charge(vector.amplitudes)
        probabilities = vector.probabilities(qubit)
        if (lost := float(probabilities.min(0).max())) <= _DEFINITE:
            self._neglected += lost**0.5
            self._project(qubit, probabilities[1] > probabilities[0])

    def _project(self, qubit: int, ones: Flags) -> None:
        """Remove the qubit from its vector, keeping the amplitudes in which it has these values."""
        vector = self._vectors.pop(qubit)
        zero, one = np.moveaxis(vector.amplitudes, vector.qubits.index(qubit), 0)
        vector.amplitudes = np.where(ones, one, zero)
        vector.qubits.remove(qubit)
        self._planes[qubit] = packed(ones)
        self._num_amplitudes -= vector.amplitudes.size
        self._charge(vector.amplitudes, passes=2)
        if not vector.qubits:
            self._amplitudes *= vector.amplitudes
            self._num_amplitudes -= self._count

    def _swap(self, first: int, second: int) -> None:
        names = {first: second, second: first}
        self._planes[first], self._planes[second] = self._planes[second], self._planes[first]
        moved = {
            names[qubit]: self._vectors.pop(qubit) for qubit in names if qubit in self._vectors
        }
        for vector in set(moved.values()):
            vector.qubits = [names.get(qubit, qubit) for qubit in vector.qubits]
        self._vectors.update(moved)

    def _reserve(self, amplitudes: int) -> None:
        self._num_amplitudes += amplitudes
        if self._num_amplitudes > self._max_amplitudes:
            raise TooManyAmplitudes

    def _charge(self, amplitudes: Amplitudes, passes: float = 1) -> None:
        self.seconds += 2 * _SECONDS_PER_STEP + passes * amplitudes.size * _SECONDS_PER_AMPLITUDE

    def _unpacked(self, plane: Planes) -> Flags:
        return unpacked(plane, self._count)
