"""The three methods of quantum counting: their circuits, precisions and shots.

With M of N searched states marked, each method estimates the angle t with sin(t)**2 = M / N. The
angles of the counts M and M + 1 are about 1 / (2 sqrt(M (N - M))) apart.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil, log, log2
from typing import TYPE_CHECKING, ClassVar

from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.algorithms.overlap import FourierOverlap, ToffoliOverlap
from nppc.circuit.algorithms.phase_estimation import PhaseCircuits
from nppc.circuit.ir import Circuit, Op
from nppc.circuit.oracle.builder import OracleBuilder, chosen_arithmetic
from nppc.circuit.outcomes import heading, layout_comment
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import NEVER
from nppc.encoding.marked import log_marked_states
from nppc.limits import MAX_SHOTS
from nppc.numbers import amount, counted
from nppc.strategies.base import DEFAULT_SHOTS, Build
from nppc.strategies.facts import OMIT_IF_NONE, Facts, json_key
from nppc.strategies.oracle.base import oracle_facts

if TYPE_CHECKING:
    from nppc.strategies.oracle.counting.likelihood import Observation

_LOG_MARGIN = 2
"""The first precision suffices for 2**`_LOG_MARGIN` times the estimated number of solutions."""
_DEFAULT_LOG_ALPHA = log(0.01)


@dataclass(frozen=True)
class MethodFacts(Facts):
    """The counting method, and the precision of its last circuit if there is one."""

    name: str = field(metadata=json_key("method"))
    precision: int | None = field(metadata=OMIT_IF_NONE)


@dataclass(frozen=True)
class IntervalFacts(Facts):
    """The confidence interval for the number of solutions."""

    ends: tuple[int, int] = field(metadata=json_key("interval"))
    confidence: Fraction | None
    """None on a noisy device, where the interval has no guarantee."""
    is_exact: bool = field(metadata=json_key("settled"))


class CountingMethod(ABC):
    """A family of circuits, indexed by bits of precision, whose samples estimate the angle t."""

    name: ClassVar[str]
    holds_items: ClassVar[bool] = False
    deepens_circuit: ClassVar[bool] = True
    """Whether more precision takes deeper circuits, rather than more shots."""
    builder: OracleBuilder
    step: tuple[Op, ...]

    @abstractmethod
    def __init__(self, encoding: Encoding, arithmetic: str) -> None: ...

    @abstractmethod
    def circuit(self, precision: int) -> Circuit:
        """Return the circuit for a precision."""

    @abstractmethod
    def observe(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Observation:
        """Return the statistical model of the counts that `circuit(precision)` gave."""

    @abstractmethod
    def _comment_lines(self, precision: int) -> list[str]:
        """Return the comment on what the circuit is, and how to estimate M / N from `out`."""

    @classmethod
    def precisions(cls, precision: int) -> range:
        """Return the precisions of all circuits that a run at this precision needs."""
        return range(precision, precision + 1)

    def precision_for(self, log_marked: float) -> int:
        """Return the precision that tells neighbouring counts apart, up to 2**`log_marked`."""
        log_states = log2(self.builder.space.size)
        log_marked = min(log_marked, log_states - 1)
        log_unmarked = log_states + log2(1 - 2 ** (log_marked - log_states))
        return max(1, ceil(1 + (log_marked + log_unmarked) / 2 - 1e-9))

    @classmethod
    def oracle_calls(cls, precision: int) -> int:
        """Return the oracle calls in one shot of `circuit(precision)`."""
        return (1 << precision) // 2 if cls.deepens_circuit else 1

    def estimated_precision(self) -> int:
        """Return the precision for the number of solutions that the weights suggest."""
        encoding = self.builder.encoding
        if encoding.predicate == NEVER:
            return self.precision_for(0)
        return self.precision_for(log_marked_states(encoding) + _LOG_MARGIN)

    @classmethod
    def shots(cls, precision: int, log_alpha: float) -> int:
        """Return the shots per circuit, in proportion to -ln(alpha) beyond 99% confidence."""
        return min(MAX_SHOTS, DEFAULT_SHOTS * max(1, ceil(log_alpha / _DEFAULT_LOG_ALPHA - 1e-9)))

    def build(self, precision: int) -> Build:
        """Return the circuit for a precision, with its comment and facts."""
        builder, circuit = self.builder, self.circuit(precision)
        states, multiplicity = builder.space.size, int(builder.encoding.multiplicity)
        comment = (
            heading(builder.encoding.model, f"counting(method = {self.name})"),
            *self._comment_lines(precision),
            f"The count is that share of {amount(states * multiplicity)}: "
            f"{counted(states, 'state')} searched, for {counted(multiplicity, 'assignment')} each.",
        )
        facts = oracle_facts(builder), MethodFacts(self.name, precision)
        circuit = replace(circuit, comment=comment)
        return Build(circuit, self.step, circuit.oracle_calls, self.holds_items, facts=facts)


class PhaseCounting(CountingMethod):
    """Phase estimation of the Grover step on `precision` qubits (Brassard, Høyer and Tapp)."""

    name = "phase"

    def __init__(self, encoding: Encoding, arithmetic: str) -> None:
        self.builder = OracleBuilder(encoding, arithmetic, controls=1)
        self._circuits = PhaseCircuits(self.builder)
        self.step = (self._circuits.grover.step,)

    def circuit(self, precision: int) -> Circuit:
        """Return phase estimation on `precision` qubits."""
        return self._circuits.circuit(precision)

    def observe(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Observation:
        """Return the model of the measured phases."""
        from nppc.strategies.oracle.counting.likelihood import PhaseObservation

        return PhaseObservation(precision, counts, noiseless)

    def _comment_lines(self, precision: int) -> list[str]:
        return [
            f"Phase estimation on the Grover step, {self.builder.arithmetic} arithmetic.",
            "out is a number y, lowest bit first. A Qiskit counts key has out[0] rightmost.",
            f"The share of solutions is about sin(pi y / 2**{precision})**2.",
        ]


class IterativeCounting(CountingMethod):
    """Grover circuits of 0, 1, 2, 4, ... 2**(`precision` - 1) iterations, with a joint likelihood.

    After Suzuki et al., "Amplitude estimation without phase estimation".
    """

    name = "iterative"
    holds_items = True
    _SAVED_BITS = 2
    """The bits that only phase estimation needs, as a margin for phases between two outcomes."""

    def __init__(self, encoding: Encoding, arithmetic: str) -> None:
        self.builder = OracleBuilder(encoding, arithmetic)
        self._circuits = GroverCircuits(self.builder)
        self.step = (self._circuits.step,)

    def circuit(self, precision: int) -> Circuit:
        """Return the circuit of 2**(precision - 1) iterations, or of none at precision 0."""
        return self._circuits.circuit(2**precision // 2, "counting")

    def observe(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Observation:
        """Return the model in which k iterations succeed with probability sin((2k + 1)t)**2."""
        from nppc.strategies.oracle.counting.likelihood import BinomialObservation
        from nppc.strategies.samples import EvaluatedSamples

        successes = EvaluatedSamples(self.builder.encoding.model, counts).count_successes()
        return BinomialObservation(
            successes, sum(counts.values()), 2 * (2**precision // 2) + 1, power=2
        )

    @classmethod
    def precisions(cls, precision: int) -> range:
        """Return every precision from 0 up to the given one."""
        return range(precision + 1)

    def precision_for(self, log_marked: float) -> int:
        """Return the precision that tells neighbouring counts apart, up to 2**`log_marked`."""
        return max(1, super().precision_for(log_marked) - self._SAVED_BITS)

    def _comment_lines(self, precision: int) -> list[str]:
        steps = counted(2**precision // 2, "Grover iteration")
        return [
            f"The longest circuit of its run: {steps}, {self.builder.arithmetic} arithmetic.",
            layout_comment(self.builder.encoding.model),
            "If the share of solutions is sin(t)**2, k iterations succeed with "
            "probability sin((2k + 1)t)**2.",
        ]


class OverlapCounting(CountingMethod):
    """One circuit whose outcome is all zeros with probability (M / N)**2, after De Raedt et al.

    The precision sets only the shots, so that M / N is estimated to within 2**-`precision`.
    """

    name = "ising"
    deepens_circuit = False
    _SHOTS_PER_NAT = 2

    def __init__(self, encoding: Encoding, arithmetic: str) -> None:
        toffoli = chosen_arithmetic(encoding, arithmetic) == "toffoli"
        self.builder = OracleBuilder(encoding, arithmetic, controls=int(toffoli))
        self._overlap = ToffoliOverlap(self.builder) if toffoli else FourierOverlap(self.builder)
        self._circuit = self._overlap.circuit()
        self.step = self._overlap.step

    def circuit(self, precision: int) -> Circuit:
        """Return the overlap circuit, which is the same at every precision."""
        return self._circuit

    def observe(self, precision: int, counts: Mapping[int, int], noiseless: bool) -> Observation:
        """Return the model in which the outcome 0 has probability sin(t)**4."""
        from nppc.strategies.oracle.counting.likelihood import BinomialObservation

        return BinomialObservation(counts.get(0, 0), sum(counts.values()), multiple=1, power=4)

    def precision_for(self, log_marked: float) -> int:
        """Return log2(N), which tells all counts apart."""
        return max(1, (self.builder.space.size - 1).bit_length())

    @classmethod
    def shots(cls, precision: int, log_alpha: float) -> int:
        """Return 2 * 4**precision * ceil(ln(2**(precision + 1) / alpha)), within the limits."""
        nats = ceil(log(2) * (precision + 1) - log_alpha)
        return min(MAX_SHOTS, max(DEFAULT_SHOTS, cls._SHOTS_PER_NAT * nats << 2 * precision))

    def _comment_lines(self, precision: int) -> list[str]:
        return [
            f"One pass over the sums, {self.builder.arithmetic} arithmetic.",
            "out is all zeros with probability (share of solutions)**2.",
        ]


METHODS: dict[str, type[CountingMethod]] = {
    kind.name: kind for kind in (PhaseCounting, IterativeCounting, OverlapCounting)
}
