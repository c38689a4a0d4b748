"""One numbering circuit for each bound. A shot counts only if each d that it observed was 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nppc.circuit.algorithms.numbering import Global, Nested
from nppc.circuit.ir import Circuit
from nppc.circuit.outcomes import num_item_bits
from nppc.encoding.encoding import Encoding, plain_encoding
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import Notice
from nppc.strategies.base import GroundTruth, Success
from nppc.strategies.oracle.adaptive import AdaptiveSearch, Round, check_runnable
from nppc.strategies.oracle.numbering.theory import marked_sizes, stage_chances

_USUAL_ADAPTIVE_ROUNDS = 2


@dataclass(frozen=True)
class StagedRound(Round):
    """Its samples are those of the shots that passed every stage."""

    stages: Nested | Global
    circuit: Circuit
    passed: list[int]
    """The shots that are left after each d. Empty where none is observed."""

    @property
    def measured(self) -> list[float | None]:
        """The success of each stage, where it can be seen."""
        unseen: list[float | None] = [None] * (len(self.stages.limits) - 1)
        earlier = [shots / self.shots for shots in self.passed[:-1]]
        return [*(earlier or unseen), self.hits / self.shots]


class Theory(NamedTuple):
    """What the check's counts say of a round. The lists are empty where it has none."""

    solutions: int | None = None
    sizes: Sequence[int] = ()
    chances: Sequence[float] = ()


@dataclass
class NumberingSearch(AdaptiveSearch[StagedRound]):
    stages: Callable[[Encoding, str], Nested | Global]
    theories: dict[int | None, Theory] = field(default_factory=dict)
    """By bound, for the rounds that have been reviewed."""

    def seek(self, bound: int | None) -> Notice | None:
        from nppc.strategies.samples import JudgedSamples

        sought = self.model.with_cost_bound(bound)
        if self.rounds and (proof := infeasibility_proof(sought)):
            return proof
        encoding = plain_encoding(sought)
        check_runnable(encoding)
        stages = self.stages(encoding, self.arithmetic)
        circuit, passed = stages.circuit(), []
        counts = self.sample(circuit, _USUAL_ADAPTIVE_ROUNDS if self.model.objective else 1)
        for bit in range(num_item_bits(sought), circuit.num_bits):
            counts = {outcome: count for outcome, count in counts.items() if outcome >> bit & 1}
            passed.append(sum(counts.values()))
        samples = JudgedSamples(self.model, counts)
        ran = bound, stages.builder, None, circuit.oracle_calls, self.shots, samples
        self.record(StagedRound(*ran, stages, circuit, passed))
        return None

    def success(self, done: StagedRound, truth: GroundTruth) -> Success:
        solutions, _, chances = self.theories[done.bound] = _theory(done, truth)
        if solutions is None:
            return Success(done.measured[-1])
        guessing, start = (
            solutions / self.model.num_assignments,
            solutions / done.builder.space.size,
        )
        return Success(done.measured[-1], chances[-1] if chances else None, guessing, start)


def _theory(done: StagedRound, truth: GroundTruth) -> Theory:
    sought = done.builder.encoding.model
    solutions = 0 if done.is_hopeless(truth) else truth.count(sought)
    if solutions is None:
        return Theory()
    sizes = marked_sizes(sought, done.stages.limits, solutions, truth.count) or []
    chances = stage_chances(done.builder.space.size, sizes, isinstance(done.stages, Nested))
    return Theory(solutions, sizes, chances)
