"""The gates of an Ising cost: exp(-i/2 sum angle_T Z_T), for T a field or a coupling.

Each group of coupled qubits takes the cheaper of two layouts: `cx`, `rz`, `cx` for each coupling,
or a parity network with one `cx` for each pair of qubits.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.depth import CountedBlock
from nppc.circuit.gates import GateName
from nppc.circuit.ir import Gate, Op, Role, Symbol

Angle = float | Symbol
Term = tuple[int, ...]
"""The qubit of a field, or the two of a coupling in rising order."""

_Qubits = NDArray[np.int64]


class Couplings:
    """Which terms a cost has. `first` says that every qubit is still |+>."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = terms
        ends = np.fromiter(chain.from_iterable(terms), np.int64)
        lengths = np.fromiter(map(len, terms), np.int64, len(terms))
        stops, size = np.cumsum(lengths), int(ends.max(initial=-1)) + 1
        self._pairs = np.zeros((size, size), np.bool_)
        self._pairs[ends[stops - lengths], ends[stops - 1]] = True
        self._fields = np.flatnonzero(self._pairs.diagonal())
        np.fill_diagonal(self._pairs, False)
        self.groups = list(_connected(self._pairs | self._pairs.T))
        self.alone = sorted({*self._fields.tolist()} - {*chain.from_iterable(self.groups)})

    def gates(self, angles: Sequence[Angle], first: bool = False) -> Iterator[Gate]:
        """With one angle for each term."""
        of = dict(zip(self.terms, angles, strict=True))
        for qubits in self.groups:
            if self._is_network(qubits, first):
                yield from _network(qubits, of, first)
                continue
            for control in qubits:
                for target in np.flatnonzero(self._pairs[control]).tolist():
                    cx = Gate("cx", (control, target))
                    yield from (cx, Gate("rz", (target,), of[control, target]), cx)
        yield from (Gate("rz", (qubit,), of[qubit,]) for qubit in self._fields.tolist())

    def num_cx(self, first: bool = False) -> int:
        return sum(min(self._prices(qubits, first)) for qubits in self.groups)

    def advance(self, front: _Qubits, first: bool) -> None:
        """Move the last layer in use on each qubit past the gates, a control at a time."""
        for qubits in self.groups:
            network, later = self._is_network(qubits, first), np.array(qubits)
            for position, control in enumerate(qubits[:-1]):
                targets = later[position + 1 :]
                turned = self._pairs[control, targets]
                if not network:
                    _fan_out(front, control, targets[turned], 3)
                    continue
                if position or not first:
                    _fan_out(front, control, targets, 1)
                front[targets] += turned
            for pair in pairwise(qubits) if network else ():
                front[pair[0]] = front[pair[1]] = max(front[pair[0]], front[pair[1]]) + 1
        front[self._fields] += 1

    def _is_network(self, qubits: list[int], first: bool) -> bool:
        network, pairwise_cx = self._prices(qubits, first)
        return network <= pairwise_cx

    def _prices(self, qubits: list[int], first: bool) -> tuple[int, int]:
        count = len(qubits)
        network = count * (count - 1) // 2 + (0 if first else count - 1)
        return network, 2 * int(self._pairs[qubits].sum())


class CostLayer(CountedBlock):
    """Millions of couplings are counted in moments, and laid out only if they are written."""

    def __init__(self, name: str, couplings: Couplings, angles: Sequence[Angle], first: bool):
        self.__dict__.update(
            name=name, role=Role.COST, note="Turns each coupling and field of the cost."
        )
        self._couplings, self._angles, self._first = couplings, angles, first

    @cached_property
    def ops(self) -> tuple[Op, ...]:
        return tuple(self._couplings.gates(self._angles, self._first))

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(sorted(chain.from_iterable(self.components())))

    def tally(self) -> Counter[GateName]:
        return Counter({"cx": self._couplings.num_cx(self._first), "rz": len(self._angles)})

    def components(self) -> list[list[int]]:
        return [*self._couplings.groups, *([qubit] for qubit in self._couplings.alone)]

    def advanced(self, front: dict[int, int]) -> dict[int, int]:
        layers = np.zeros(max(front) + 1, np.int64)
        layers[list(front)] = list(front.values())
        self._couplings.advance(layers, self._first)
        return {qubit: int(layers[qubit]) for qubit in front}


def _network(qubits: Sequence[int], angles: dict[Term, Angle], first: bool) -> Iterator[Gate]:
    """All pairs at one `cx` each: after round i, each later qubit j holds x_i xor x_j.

    In the first layer every qubit is still |+>, on which round 0's `cx` do nothing.
    """
    for position, control in enumerate(qubits):
        for target in qubits[position + 1 :]:
            pair = control, target
            if position or not first:
                yield Gate("cx", pair)
            if pair in angles:
                yield Gate("rz", (target,), angles[pair])
    yield from (Gate("cx", pair) for pair in pairwise(qubits))


def _fan_out(front: _Qubits, control: int, targets: _Qubits, layers: int) -> None:
    """Steps of so many layers between the control and each target in turn."""
    if len(targets):
        spent = layers * np.arange(len(targets))
        waits = np.maximum.accumulate(np.maximum(front[targets] - spent, front[control]))
        front[targets] = waits + spent + layers
        front[control] = front[targets[-1]]


def _connected(linked: NDArray[np.bool_]) -> Iterator[list[int]]:
    """The connected components of two or more qubits."""
    left = np.asarray(linked.any(axis=1))
    while left.any():
        found = newest = np.arange(len(left)) == left.argmax()
        while newest.any():
            newest = linked[newest].any(axis=0) & ~found
            found = found | newest
        left &= ~found
        yield np.flatnonzero(found).tolist()
