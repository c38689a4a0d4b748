"""Adaptive search from a start that follows the best answer so far, one shot at a time."""

from dataclasses import dataclass, field
from itertools import chain, islice
from math import prod

from nppc.circuit.oracle.builder import OracleSpec
from nppc.errors import Notice
from nppc.model.binary import to_bits
from nppc.model.model import Assignment
from nppc.proof.blocks.tree_hints import Tree
from nppc.strategies.base import GroundTruth, Success
from nppc.strategies.oracle.adaptive import Round
from nppc.strategies.oracle.grover.guide import Guide, chances_along
from nppc.strategies.oracle.grover.rounds import GroverSearch, check_searchable
from nppc.strategies.oracle.schedule import BRISK, growing, success_chance

_USUAL_BOUNDS = 4
_USUAL_ROUNDS = 100
"""Of the first round's length, that a whole search may take."""


@dataclass(frozen=True)
class GuidedRound(Round):
    spec: OracleSpec
    tree: Tree
    _chances: dict[int | None, float | None] = field(default_factory=dict)

    def chance(self, truth: GroundTruth, cost: int | None) -> float | None:
        """That a draw from the round's start reaches the cost."""
        if cost not in self._chances:
            sought = self.samples.model.with_cost_bound(cost)
            self._chances[cost] = truth.initial_probability(sought, self.spec, self.tree)
        return self._chances[cost]

    def start_chance(self, assignment: Assignment) -> float:
        if not self.builder.encoding.model.has_copies:
            assignment = to_bits(self.samples.model, assignment)
        if (state := self.builder.state_of(assignment)) is None:
            return 0.0
        path = chances_along(self.tree, state)
        return prod((p if state >> qubit & 1 else 1 - p for qubit, p in path), start=1.0)

    def draws(self, truth: GroundTruth, cost: int | None) -> float | None:
        chance = self.chance(truth, cost)
        return 1 / chance if chance else None


@dataclass(kw_only=True)
class GuidedSearch(GroverSearch):
    guide: Guide
    spent: int = 0
    """The iterations since the last hit."""

    def seek(self, bound: int | None) -> Notice | None:
        from nppc.strategies.samples import JudgedSamples

        encoding = self.guide.encoding(bound)
        if encoding.infeasibility:
            return encoding.infeasibility
        check_searchable(encoding, 0)
        circuits, spec, tree, first = self.guide.opening(
            encoding, bound, self.arithmetic, self.best
        )
        if self.persistent and self.context.sampler.noiseless:
            self.shots = self.context.shots or 1
        cutoff, self.spent = self.guide.cutoff_for(tree), 0
        lengths = growing(cutoff**2, self.rng, BRISK)
        if not (self.persistent and self.rounds):
            lengths = chain([first], lengths)
        for iterations in islice(lengths, self.most_rounds):
            circuit = circuits.circuit(iterations, "grover")
            counts = self.sample(circuit, _USUAL_ROUNDS if self.persistent else _USUAL_BOUNDS)
            figures = bound, circuits.builder, iterations, iterations, self.shots
            self.record(GuidedRound(*figures, JudgedSamples(self.model, counts), spec, tree))
            self.spent += iterations
            if self.last is self.last_hit or self.spent >= cutoff:
                break
        return None

    def success(self, done: Round, truth: GroundTruth) -> Success:
        assert isinstance(done, GuidedRound)
        measured = done.hits / done.shots
        if done.is_hopeless(truth):
            return Success(measured, 0.0, 0.0, 0.0)
        guessing = truth.guessing_probability(self.model.with_cost_bound(done.bound))
        start = done.chance(truth, done.bound)
        predicted = None if start is None else success_chance(start, 1, done.calls)
        return Success(measured, predicted, guessing, start)
