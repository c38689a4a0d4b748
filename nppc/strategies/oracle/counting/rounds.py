"""Running a method's circuits, and finer ones after them until one count is left."""

from collections.abc import Mapping
from fractions import Fraction
from math import log2
from typing import NamedTuple

from nppc.errors import JobError, LimitError
from nppc.limits import MAX_FAST_ITERATIONS, MAX_SHOTS
from nppc.strategies.base import Context
from nppc.strategies.oracle.counting.fit import Fit
from nppc.strategies.oracle.counting.methods import Method
from nppc.strategies.oracle.existence import log_alpha

_MOST_CHOSEN_PRECISION = MAX_FAST_ITERATIONS.bit_length()
_MOST_SPARE_BITS = 3
"""Past what the interval's own counts should need. Only too few shots can use them up."""


class CountingRound(NamedTuple):
    precision: int
    iterations: int


class CountingRounds:
    """One run. `history` lists the circuits whose readings are in `fit`."""

    def __init__(self, method: Method, confidence: Fraction, context: Context) -> None:
        self.method = method
        self.confidence = confidence
        self.noiseless = context.sampler.noiseless
        self.fit = Fit(method.builder.space.size, log_alpha(confidence))
        self.history: list[CountingRound] = []
        self.last_counts: Mapping[int, int] = {}
        self.refusal: LimitError | JobError | None = None
        """Of a planned round after the first. The interval stands on those before it."""
        self._context = context

    def run(self, given: int | None) -> None:
        """At the precision `given`, or else at a guessed one and beyond."""
        precision = given or min(self.method.guessed_precision(), _MOST_CHOSEN_PRECISION)
        planned = self.method.precisions(precision)
        # Each circuit is twice as long as the one before, so all cost about two of the last.
        typical = self.method.circuit(precision)
        self._context.sampler.prepare(typical, min(2, len(planned)), self._shots(precision))
        try:
            for step in planned:
                self._round(step)
        except (LimitError, JobError) as error:
            if not self.history:
                raise
            self.refusal = error
            return
        while given is None and self._may_go_past(precision):
            precision += 1
            try:
                self._round(precision)
            except LimitError:
                # The engine takes nothing larger, and the interval stands as it is.
                return

    def _may_go_past(self, precision: int) -> bool:
        if self.fit.settled or not self.noiseless or self.fit.readings[-1].shots == MAX_SHOTS:
            return False
        if self._context.shots and not self.method.lengthens:
            return False
        needed = self.method.precision_for(log2(self.fit.high))
        return precision < min(needed + _MOST_SPARE_BITS, _MOST_CHOSEN_PRECISION)

    def _shots(self, precision: int) -> int:
        return self._context.shots or self.method.shots(precision, log_alpha(self.confidence))

    def _round(self, precision: int) -> None:
        circuit = self.method.circuit(precision)
        self._context.progress("counting rounds", len(self.history), None)
        self.last_counts = self._context.sampler.sample(circuit, self._shots(precision))
        self.fit.add(self.method.read(precision, self.last_counts, self.noiseless))
        self.history.append(CountingRound(precision, circuit.oracle_calls))
