"""The three ways to count: the circuits of each, and how many of them and of shots it takes.

With sin(t)**2 of the searched states marked, each estimates t. Neighbouring counts M and M + 1 of
N states are about 1 / (2 sqrt(M (N - M))) apart in t.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from math import ceil, log, log2
from typing import TYPE_CHECKING, ClassVar

from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.algorithms.overlap import Flagged, Turned
from nppc.circuit.algorithms.phase_estimation import PhaseCircuits
from nppc.circuit.ir import Circuit, Op
from nppc.circuit.oracle.builder import OracleBuilder, chosen_arithmetic
from nppc.circuit.outcomes import heading, reading
from nppc.encoding.density import log_expected_solutions
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import NEVER
from nppc.limits import MAX_SHOTS
from nppc.numbers import amount, counted
from nppc.strategies.base import DEFAULT_SHOTS, Build

if TYPE_CHECKING:
    from nppc.strategies.oracle.counting.readings import Reading

_LOG_MARGIN = 2
"""The first precision serves up to 2**this times the solutions that the weights suggest."""
_USUAL_LOG_ALPHA = log(0.01)


class Method(ABC):
    name: ClassVar[str]
    holds_items: ClassVar[bool] = False
    lengthens: ClassVar[bool] = True
    """Whether precision comes from longer circuits, and not from more shots."""
    builder: OracleBuilder
    step: tuple[Op, ...]

    @abstractmethod
    def __init__(self, encoding: Encoding, arithmetic: str) -> None: ...

    @abstractmethod
    def circuit(self, precision: int) -> Circuit: ...

    @abstractmethod
    def read(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Reading: ...

    @abstractmethod
    def _explained(self, precision: int) -> list[str]:
        """What the circuit is, and how the share of marked states follows from `out`."""

    @classmethod
    def precisions(cls, precision: int) -> range:
        """Of the circuits that a run at this precision takes."""
        return range(precision, precision + 1)

    def precision_for(self, log_marked: float) -> int:
        """The precision that tells neighbouring counts apart, up to 2**`log_marked`."""
        log_states = log2(self.builder.space.size)
        log_marked = min(log_marked, log_states - 1)
        log_others = log_states + log2(1 - 2 ** (log_marked - log_states))
        return max(1, ceil(1 + (log_marked + log_others) / 2 - 1e-9))

    @classmethod
    def oracle_calls(cls, precision: int) -> int:
        return (1 << precision) // 2 if cls.lengthens else 1

    def guessed_precision(self) -> int:
        encoding = self.builder.encoding
        if encoding.test == NEVER:
            return self.precision_for(0)
        return self.precision_for(log_expected_solutions(encoding) + _LOG_MARGIN)

    @classmethod
    def shots(cls, precision: int, log_alpha: float) -> int:
        return min(MAX_SHOTS, DEFAULT_SHOTS * max(1, ceil(log_alpha / _USUAL_LOG_ALPHA - 1e-9)))

    def build(self, precision: int) -> Build:
        builder, circuit = self.builder, self.circuit(precision)
        states, copies = builder.space.size, int(builder.encoding.copies)
        comment = (
            heading(builder.encoding.model, f"counting(method = {self.name})"),
            *self._explained(precision),
            f"The count is that share of {amount(states * copies)}: "
            f"{counted(states, 'state')} searched, for {counted(copies, 'assignment')} each.",
        )
        details = builder.details | {"method": self.name, "precision": precision}
        circuit = replace(circuit, comment=comment)
        return Build(circuit, self.step, circuit.oracle_calls, self.holds_items, details)


class Phase(Method):
    """Phase estimation on the Grover step, into `precision` qubits."""

    name = "phase"

    def __init__(self, encoding: Encoding, arithmetic: str) -> None:
        self.builder = OracleBuilder(encoding, arithmetic, controls=1)
        self._circuits = PhaseCircuits(self.builder)
        self.step = (self._circuits.grover.step,)

    def circuit(self, precision: int) -> Circuit:
        return self._circuits.circuit(precision)

    def read(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Reading:
        from nppc.strategies.oracle.counting.readings import Phases

        return Phases(precision, counts, noiseless)

    def _explained(self, precision: int) -> list[str]:
        return [
            f"Phase estimation on the Grover step, {self.builder.arithmetic} arithmetic.",
            "out is a number y, lowest bit first. A Qiskit counts key has out[0] rightmost.",
            f"The share of solutions is about sin(pi y / 2**{precision})**2.",
        ]


class Iterative(Method):
    """Grover circuits of 0, 1, 2, 4, ... 2**(`precision` - 1) iterations, all fitted together.

    After Suzuki et al., "Amplitude estimation without phase estimation".
    """

    name = "iterative"
    holds_items = True
    _SAVED_BITS = 2
    """It needs no margin for readings that fall between two outcomes, as `Phase` does."""

    def __init__(self, encoding: Encoding, arithmetic: str) -> None:
        self.builder = OracleBuilder(encoding, arithmetic)
        self._circuits = GroverCircuits(self.builder)
        self.step = (self._circuits.step,)

    def circuit(self, precision: int) -> Circuit:
        return self._circuits.circuit(2**precision // 2, "counting")

    def read(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Reading:
        from nppc.strategies.oracle.counting.readings import Hits
        from nppc.strategies.samples import JudgedSamples

        hits = JudgedSamples(self.builder.encoding.model, counts).hits()
        return Hits(hits, sum(counts.values()), 2 * (2**precision // 2) + 1, 2)

    @classmethod
    def precisions(cls, precision: int) -> range:
        return range(precision + 1)

    def precision_for(self, log_marked: float) -> int:
        return max(1, super().precision_for(log_marked) - self._SAVED_BITS)

    def _explained(self, precision: int) -> list[str]:
        steps = counted(2**precision // 2, "Grover iteration")
        return [
            f"The longest circuit of its run: {steps}, {self.builder.arithmetic} arithmetic.",
            reading(self.builder.encoding.model),
            "With a share sin(t)**2 of solutions, k iterations give one with sin((2k + 1)t)**2.",
        ]


class Overlap(Method):
    """One circuit at any precision: that sets the shots, for a share known to 2**-`precision`."""

    name = "ising"
    lengthens = False
    _SHOTS_PER_NAT = 2

    def __init__(self, encoding: Encoding, arithmetic: str) -> None:
        toffoli = chosen_arithmetic(encoding, arithmetic) == "toffoli"
        self.builder = OracleBuilder(encoding, arithmetic, controls=int(toffoli))
        self._overlap = Flagged(self.builder) if toffoli else Turned(self.builder)
        self._circuit = self._overlap.circuit()
        self.step = self._overlap.step

    def circuit(self, precision: int) -> Circuit:
        return self._circuit

    def read(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Reading:
        from nppc.strategies.oracle.counting.readings import Hits

        return Hits(counts.get(0, 0), sum(counts.values()), 1, 4)

    def precision_for(self, log_marked: float) -> int:
        return max(1, (self.builder.space.size - 1).bit_length())

    @classmethod
    def shots(cls, precision: int, log_alpha: float) -> int:
        nats = ceil(log(2) * (precision + 1) - log_alpha)
        return min(MAX_SHOTS, max(DEFAULT_SHOTS, cls._SHOTS_PER_NAT * nats << 2 * precision))

    def _explained(self, precision: int) -> list[str]:
        return [
            f"One pass over the sums, {self.builder.arithmetic} arithmetic.",
            "out is all zeros with a chance that is the square of the share of solutions.",
        ]


METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (Phase, Iterative, Overlap)}
