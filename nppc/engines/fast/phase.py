"""Phase estimation on a Grover step: the register is measured bit by bit, lowest first."""

from math import atan2, pi, sqrt

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.phase_estimation import PhasePlan
from nppc.engines.fast.marks import MarkCache, length_refusal, sweep_refusal
from nppc.engines.usage import Counts


def refusal(plan: PhasePlan) -> str | None:
    return sweep_refusal(plan.space, plan.oracle, plan.controlled.on) or length_refusal(
        1 << plan.precision - 1
    )


def sample(plan: PhasePlan, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    marked = marks.of(plan.space, plan.oracle, plan.controlled.on)
    phase = atan2(sqrt(marked.count), sqrt(marked.size - marked.count)) / pi
    forwards = rng.binomial(shots, 0.5)
    phases = np.array([phase, -phase])
    values, repeats = np.zeros(2, np.int64), np.array([forwards, shots - forwards])
    for bit in range(plan.precision):
        turns = np.ldexp(phases, plan.precision - 1 - bit) % 1 - values / 2 ** (bit + 1)
        ones = rng.binomial(repeats, np.sin(pi * turns) ** 2)
        repeats = np.concatenate([repeats - ones, ones])
        values = np.concatenate([values, values + (1 << bit)])[repeats > 0]
        phases, repeats = np.tile(phases, 2)[repeats > 0], repeats[repeats > 0]
    outcomes, which = np.unique(values, return_inverse=True)
    counts = np.bincount(which, repeats).astype(np.int64)
    return dict(zip(outcomes.tolist(), counts.tolist(), strict=True))
