"""The start state: the even superposition of the searched states, and the gates that prepare it.

    |s> = product of  (|0> + ... + |size - 1>) / sqrt(size)    for each `Codes`
                 and  the sum of all |x> with k ones, normed   for each `Dicke`

It acts on the data qubits alone. The sources stand with each construction.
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


class Codes(NamedTuple):
    """The qubits, lowest first, hold a number below `size`."""

    qubits: tuple[int, ...]
    size: int


class Dicke(NamedTuple):
    """Exactly `ones` of the qubits are 1."""

    qubits: tuple[int, ...]
    ones: int

    @property
    def size(self) -> int:
        return comb(len(self.qubits), self.ones)


@dataclass(frozen=True)
class Space:
    """A product of factors on the qubits from 0 to `bits` - 1.

    A state's rank has its rank in the first factor as its lowest digit. In a space that `is_full`
    the rank is the state.
    """

    factors: tuple[Codes | Dicke, ...]

    @cached_property
    def bits(self) -> int:
        return sum(len(factor.qubits) for factor in self.factors)

    @cached_property
    def size(self) -> int:
        return prod(factor.size for factor in self.factors)

    @property
    def is_full(self) -> bool:
        return self.size == 1 << self.bits

    def preparation(self) -> Iterator[Gate]:
        for factor in self.factors:
            yield from _uniform(factor) if isinstance(factor, Codes) else _dicke(factor)


def space_of(encoding: Encoding) -> Space:
    qubits = data_qubits(encoding)
    factors: list[Codes | Dicke] = []
    for groups, size in encoding.bounded:
        factors.append(Codes(tuple(qubits.pop(group)[0] for group in groups), size))
    for groups, ones in encoding.fixed_sizes:
        factors.append(Dicke(tuple(qubits.pop(group)[0] for group in groups), ones))
    for group, own in qubits.items():
        size = len(encoding.groups[group].rows) if encoding.shaped else 1 << len(own)
        factors.append(Codes(tuple(own), size))
    return Space(tuple(factors))


def _uniform(factor: Codes) -> Iterator[Gate]:
    """The numbers below `size` fall into blocks, one for each 1 in it.

    The qubits at these 1s first choose a block, from the top down; then the rest fill it. After
    Shukla and Vedula, "An efficient quantum algorithm for preparation of uniform quantum
    superposition states".
    """
    qubits, size = factor
    ones = [k for k in range(size.bit_length()) if size >> k & 1]
    yield from (Gate("h", (qubit,)) for qubit in qubits[: ones[0]])
    above = None
    for k in reversed(ones[1:]):
        angle = 2 * atan(sqrt(size % 2**k / 2**k))
        yield from (
            [Gate("ry", (qubits[k],), angle)] if above is None else _turn(above, qubits[k], angle)
        )
        above = qubits[k]
    for lower, upper in pairwise(ones):
        yield Gate("x", (qubits[upper],))
        for qubit in qubits[lower:upper]:
            yield from _turn(qubits[upper], qubit, pi / 2)
        yield Gate("x", (qubits[upper],))


def _dicke(factor: Dicke) -> Iterator[Gate]:
    """After Bärtschi and Eidenbenz, "Deterministic Preparation of Dicke States".

    The 1s stand in a row at the top. The last qubit keeps its 1 with the right chance, or else the
    row moves down by one; then the same follows for the qubits before it.
    """
    qubits, ones = factor
    count = len(qubits)
    yield from (Gate("x", (qubit,)) for qubit in qubits[count - ones :])
    for left in range(count, 1, -1):
        last = qubits[left - 1]
        for row in range(max(1, ones - count + left), min(ones, left - 1) + 1):
            target, angle = qubits[left - 1 - row], 2 * acos(sqrt(row / left))
            yield Gate("cx", (target, last))
            if row == 1:
                yield from _turn(last, target, angle)
            else:
                yield from _turn_if_both(last, qubits[left - row], target, angle)
            yield Gate("cx", (target, last))


def _turn(control: int, target: int, angle: float) -> Iterator[Gate]:
    """`ry(angle)` where the control is 1, for a target that is 0 there."""
    yield Gate("ry", (target,), (pi - angle) / 2)
    yield Gate("cx", (control, target))
    yield Gate("ry", (target,), (angle - pi) / 2)


def _turn_if_both(first: int, second: int, target: int, angle: float) -> Iterator[Gate]:
    """`ry(angle)` where both controls are 1, for a target that is 0 wherever the first is 1."""
    outer, inner = pi / 2 - angle / 4, angle / 4
    for control, turn in ((second, outer), (first, inner), (second, -inner)):
        yield Gate("ry", (target,), turn)
        yield Gate("cx", (control, target))
    yield Gate("ry", (target,), -outer)
