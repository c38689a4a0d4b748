"""Grover steps, as the rotation that they are in the plane of the marked and the other states."""

from math import asin, sin, sqrt

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.grover import GroverPlan
from nppc.engines.fast.marks import MarkCache, length_refusal, outcomes, sweep_refusal
from nppc.engines.usage import Counts


def refusal(plan: GroverPlan) -> str | None:
    return sweep_refusal(plan.space, plan.oracle) or length_refusal(plan.iterations)


def sample(plan: GroverPlan, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    marked = marks.of(plan.space, plan.oracle)
    share = marked.count / marked.size
    chance = share if share == 1 else sin((2 * plan.iterations + 1) * asin(sqrt(share))) ** 2
    hits = rng.binomial(shots, chance)
    ranks = np.concatenate([marked.draw(True, hits, rng), marked.draw(False, shots - hits, rng)])
    return outcomes(plan.space, plan.readout, ranks)
