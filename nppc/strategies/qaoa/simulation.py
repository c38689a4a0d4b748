"""What training needs of an ansatz: the chances of its states, and their slopes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.algorithms.ansatz import ItemQubits
from nppc.circuit.decoder import codes_in_bits
from nppc.model.model import Model
from nppc.strategies.qaoa.design import Design, Floats
from nppc.strategies.qaoa.losses import Ranking
from nppc.strategies.samples import judge

_CHUNK = 1 << 15


class Simulation(ABC):
    """`value` and `gradient` are those of the mean cost."""

    design: Design

    @abstractmethod
    def value(self, parameters: Floats) -> float: ...

    @abstractmethod
    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        """The value too."""

    @abstractmethod
    def chances(self, parameters: Floats) -> Floats:
        """Of each state."""

    @abstractmethod
    def slopes(self, parameters: Floats, observable: Floats) -> Floats:
        """Of the mean of one number for each state."""

    @abstractmethod
    def seconds(self, depth: int) -> float:
        """For one gradient of the design's loss, by a formula."""

    @abstractmethod
    def _ranked(self) -> Ranking: ...

    @cached_property
    def ranking(self) -> Ranking:
        return self._ranked()


def bits_in(states: NDArray[np.int64], qubits: int) -> Iterator[NDArray[np.uint8]]:
    """Chunk by chunk, qubit q of each state in row q."""
    for start in range(0, len(states), _CHUNK):
        octets = states[start : start + _CHUNK].astype("<u8").view(np.uint8).reshape(-1, 8)
        yield np.ascontiguousarray(np.unpackbits(octets, 1, qubits, bitorder="little").T)


def codes_of(model: Model, layout: ItemQubits, bits: NDArray[np.uint8]) -> NDArray[Any]:
    """What the readout makes of these values of the qubits."""
    bits = bits.copy()
    for gate in layout.to_binary:
        bits[gate.qubits[1]] ^= bits[gate.qubits[0]]
    return codes_in_bits(model, bits[layout.measured])


def ranked(design: Design, states: NDArray[np.int64]) -> Ranking:
    model, chunks = design.model, bits_in(states, design.form.num_qubits)
    judged = [judge(model, codes_of(model, design.layout, bits)) for bits in chunks]
    feasible, costs = (np.concatenate(column) for column in zip(*judged, strict=True))
    return Ranking(feasible, costs)
