"""Running Grover circuits until one finds something, or a miss is too unlikely."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice
from random import Random

from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.arithmetic.comparisons import widest_sum
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.encoding import Encoding
from nppc.errors import Notice
from nppc.limits import MAX_FAST_ITERATIONS, MAX_FAST_SUMMED_BITS, MAX_RUN_BITS
from nppc.model.model import Model
from nppc.strategies.base import GroundTruth, Success
from nppc.strategies.oracle.adaptive import AdaptiveSearch, Round, check_runnable
from nppc.strategies.oracle.schedule import Misses, growing, success_chance

MISS_CHANCE = 1e-6
_MOST_ROUNDS = 2_000
_MOST_NOISY_ROUNDS = 8
"""Noise voids the bound on a miss, and longer circuits only meet more of it."""
_USUAL_ROUNDS = 2
_USUAL_ADAPTIVE_ROUNDS = 8
_MOST_SUMMED_WIDTH = 32
"""Of a sum over more than `MAX_RUN_BITS` bits. Wider ones take too many values to add up."""


def check_searchable(encoding: Encoding, iterations: int) -> None:
    """Refuse, before any gate is made, a search that no engine could run."""
    is_near = widest_sum(encoding) <= _MOST_SUMMED_WIDTH and iterations <= MAX_FAST_ITERATIONS
    check_runnable(encoding, MAX_FAST_SUMMED_BITS if is_near else MAX_RUN_BITS)


@dataclass
class GroverSearch(AdaptiveSearch[Round]):
    persistent: bool
    """If not, each bound gets a single round."""
    rng: Random
    miss_chance: float | None = None
    """That the last bound can be reached and its rounds all missed, where they did."""

    @property
    def most_rounds(self) -> int:
        """For one bound."""
        if not self.persistent:
            return 1
        return _MOST_ROUNDS if self.context.sampler.noiseless else _MOST_NOISY_ROUNDS


@dataclass(kw_only=True)
class UniformSearch(GroverSearch):
    encode: Callable[[Model], Encoding]
    first_iterations: Callable[[Encoding], int]

    def seek(self, bound: int | None) -> Notice | None:
        from nppc.strategies.samples import JudgedSamples

        encoding = self.encode(self.model.with_cost_bound(bound))
        if encoding.infeasibility:
            return encoding.infeasibility
        check_searchable(encoding, first := self.first_iterations(encoding))
        circuits = GroverCircuits(OracleBuilder(encoding, self.arithmetic))
        usual = _USUAL_ADAPTIVE_ROUNDS if self.model.objective else _USUAL_ROUNDS
        usual = usual if self.persistent else usual // 2
        misses = Misses(encoding.size)
        for iterations in islice(
            chain([first], growing(encoding.size, self.rng)), self.most_rounds
        ):
            counts = self.sample(circuits.circuit(iterations, "grover"), usual)
            samples = JudgedSamples(self.model, counts)
            self.record(Round(bound, circuits.builder, iterations, iterations, self.shots, samples))
            if self.last is self.last_hit:
                return None
            misses.add(iterations, self.shots)
            if misses.chance <= MISS_CHANCE:
                break
        self.miss_chance = misses.chance if self.context.sampler.noiseless else None
        return None

    def success(self, done: Round, truth: GroundTruth) -> Success:
        encoding, measured = done.builder.encoding, done.hits / done.shots
        if done.is_hopeless(truth):
            return Success(measured, 0.0, 0.0, 0.0)
        marked, guessing = done.marked(truth), truth.guessing_probability(encoding.model)
        if marked is None:
            return Success(measured, None, guessing)
        predicted = success_chance(marked, encoding.size, done.calls)
        return Success(measured, predicted, guessing, marked / encoding.size)
