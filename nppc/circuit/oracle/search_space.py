"""The searched space, and the gates that prepare the uniform superposition of its states.

    |s> = tensor product of  (|0> + ... + |size - 1>) / sqrt(size)         for each `UniformRange`
                        and  (sum of all |x> with k ones) / sqrt(C(n, k))  for each `Dicke`

The gates act on the data qubits alone. Each construction names its source.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import acos, atan, comb, pi, prod, sqrt
from typing import NamedTuple

from nppc.circuit.arithmetic.adder import data_qubits
from nppc.circuit.ir import Gate
from nppc.encoding.encoding import Encoding


class UniformRange(NamedTuple):
    """The states in which `qubits`, lowest first, hold a number below `size`."""

    qubits: tuple[int, ...]
    size: int


class Dicke(NamedTuple):
    """The states in which exactly `ones` of the `qubits` are 1."""

    qubits: tuple[int, ...]
    ones: int

    @property
    def size(self) -> int:
        """Return the number of states."""
        return comb(len(self.qubits), self.ones)


@dataclass(frozen=True)
class Space:
    """The searched space: a Cartesian product of factors on the qubits 0 to `bits` - 1.

    A state's rank is a mixed-radix number, whose lowest digit is the rank within the first factor.
    If the space `is_full`, the rank equals the state.
    """

    factors: tuple[UniformRange | Dicke, ...]

    @cached_property
    def bits(self) -> int:
        """Return the number of qubits."""
        return sum(len(factor.qubits) for factor in self.factors)

    @cached_property
    def size(self) -> int:
        """Return the number of states."""
        return prod(factor.size for factor in self.factors)

    @property
    def is_full(self) -> bool:
        """Return whether the space contains every basis state of its qubits."""
        return self.size == 1 << self.bits

    def preparation(self) -> Iterator[Gate]:
        """Yield the gates that map |0...0> to the uniform superposition of the space."""
        for factor in self.factors:
            yield from (
                _prepare_range(factor)
                if isinstance(factor, UniformRange)
                else _prepare_dicke(factor)
            )


def space_of(encoding: Encoding) -> Space:
    """Return the space that an encoding searches."""
    qubits = data_qubits(encoding)
    factors: list[UniformRange | Dicke] = []
    for groups, size in encoding.bounded_numbers:
        factors.append(UniformRange(tuple(qubits.pop(group)[0] for group in groups), size))
    for groups, ones in encoding.fixed_sizes:
        factors.append(Dicke(tuple(qubits.pop(group)[0] for group in groups), ones))
    for group, group_qubits in qubits.items():
        size = (
            len(encoding.groups[group].rows)
            if encoding.skips_unused_codes
            else 1 << len(group_qubits)
        )
        factors.append(UniformRange(tuple(group_qubits), size))
    return Space(tuple(factors))


def _prepare_range(factor: UniformRange) -> Iterator[Gate]:
    """Yield the gates that prepare the uniform superposition of the numbers below `size`.

    Those numbers fall into aligned blocks, one for each set bit of `size`. The qubits at the set
    bits first select a block, from the top down, and the lower qubits then fill the block. This
    follows Shukla and Vedula, "An efficient quantum algorithm for preparation of uniform quantum
    superposition states".
    """
    qubits, size = factor
    ones = [k for k in range(size.bit_length()) if size >> k & 1]
    yield from (Gate("h", (qubit,)) for qubit in qubits[: ones[0]])
    above = None
    for k in reversed(ones[1:]):
        angle = 2 * atan(sqrt(size % 2**k / 2**k))
        yield from (
            [Gate("ry", (qubits[k],), angle)]
            if above is None
            else _controlled_ry(above, qubits[k], angle)
        )
        above = qubits[k]
    for lower, upper in pairwise(ones):
        yield Gate("x", (qubits[upper],))
        for qubit in qubits[lower:upper]:
            yield from _controlled_ry(qubits[upper], qubit, pi / 2)
        yield Gate("x", (qubits[upper],))


def _prepare_dicke(factor: Dicke) -> Iterator[Gate]:
    """Yield the gates that prepare a Dicke state.

    The 1s begin as one run at the top. With l qubits remaining and a run of r ones, the last qubit
    keeps its 1 with probability r / l, and otherwise the run shifts down by one. The same step then
    applies to the first l - 1 qubits. This follows Bärtschi and Eidenbenz, "Deterministic
    Preparation of Dicke States".
    """
    qubits, ones = factor
    count = len(qubits)
    yield from (Gate("x", (qubit,)) for qubit in qubits[count - ones :])
    for remaining in range(count, 1, -1):
        last = qubits[remaining - 1]
        for run_length in range(max(1, ones - count + remaining), min(ones, remaining - 1) + 1):
            target, angle = (
                qubits[remaining - 1 - run_length],
                2 * acos(sqrt(run_length / remaining)),
            )
            yield Gate("cx", (target, last))
            if run_length == 1:
                yield from _controlled_ry(last, target, angle)
            else:
                yield from _doubly_controlled_ry(
                    last, qubits[remaining - run_length], target, angle
                )
            yield Gate("cx", (target, last))


def _controlled_ry(control: int, target: int, angle: float) -> Iterator[Gate]:
    """Yield a controlled `ry(angle)` in one CX. The target must be 0 if the control is 1."""
    yield Gate("ry", (target,), (pi - angle) / 2)
    yield Gate("cx", (control, target))
    yield Gate("ry", (target,), (angle - pi) / 2)


def _doubly_controlled_ry(first: int, second: int, target: int, angle: float) -> Iterator[Gate]:
    """Yield a doubly controlled `ry(angle)` in three CX. The target must be 0 if `first` is 1."""
    outer, inner = pi / 2 - angle / 4, angle / 4
    for control, step_angle in ((second, outer), (first, inner), (second, -inner)):
        yield Gate("ry", (target,), step_angle)
        yield Gate("cx", (control, target))
    yield Gate("ry", (target,), -outer)
