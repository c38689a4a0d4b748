"""The overlap circuit. Only all zeros means anything, so every other outcome is given as 1."""

from numpy.random import Generator

from nppc.circuit.algorithms.overlap import OverlapPlan
from nppc.circuit.ir import Block
from nppc.engines.fast.marks import MarkCache, oracle_fault, sweep_refusal
from nppc.engines.usage import Counts
from nppc.proof.basis.action import Action


def refusal(plan: OverlapPlan) -> str | None:
    turns = [plan.test] if isinstance(plan.test, Block) else []
    return sweep_refusal(plan.space, plan.oracle, *turns)


def sample(plan: OverlapPlan, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    marked = marks.of(plan.space, plan.oracle)
    if isinstance(plan.test, Block):
        turn = Action(plan.test)
        chunks = turn.sweep(plan.space, lambda planes, _: turn.disturbed(planes).any())
        if any(disturbed for _, disturbed in chunks):
            raise oracle_fault("the turn changes a solution")
    hits = int(rng.binomial(shots, (marked.count / marked.size) ** 2))
    return {outcome: count for outcome, count in enumerate([hits, shots - hits]) if count}
