"""The period query. Its function's register is never read, so it may as well be measured first."""

from math import pi

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.period import PeriodPlan
from nppc.engines.fast.marks import MarkCache, Marks, Ranks, sweep_refusal
from nppc.engines.usage import Counts
from nppc.limits import MAX_FAST_PERIOD_BITS

_BATCH = 2**18


def refusal(plan: PeriodPlan) -> str | None:
    return sweep_refusal(plan.space, plan.controlled.on, most_bits=MAX_FAST_PERIOD_BITS)


def sample(plan: PeriodPlan, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    marked = marks.of(plan.space, plan.controlled.on)
    if plan.complement:
        batches = [min(_BATCH, shots - done) for done in range(0, shots, _BATCH)]
        drawn = np.concatenate([_complemented(marked, batch, rng) for batch in batches])
    else:
        drawn = _flagged(marked, shots, rng)
    outcomes, counts = np.unique(drawn, return_counts=True)
    return dict(zip(outcomes.tolist(), counts.tolist(), strict=True))


def _flagged(marked: Marks, shots: int, rng: Generator) -> Ranks:
    """Away from 0, both values of the flag give the spectrum of the marked states."""
    length = 2 * marked.size
    share = marked.count / length
    drawn = np.zeros(shots, np.int64)
    if hits := rng.binomial(shots, 2 * share * (1 - share)):
        # The spectrum is symmetric, so its lower half will do; the middle has no mirror image.
        power = np.abs(np.fft.rfft(marked.flags.astype(np.float32), length)[1:]) ** 2
        power[-1] /= 2
        ends = np.cumsum(power, dtype=np.float64)
        lower = np.searchsorted(ends, rng.random(hits) * ends[-1], side="right") + 1
        drawn[:hits] = np.where(rng.random(hits) < 0.5, lower, length - lower)
    return drawn


def _complemented(marked: Marks, shots: int, rng: Generator) -> Ranks:
    """A value z leaves up to three states: z with k even, and z or its complement with k odd."""
    size, flags = marked.size, marked.flags
    odd, x = np.divmod(rng.integers(2 * size, size=shots), size)
    z = np.where((odd == 1) & flags[x], size - 1 - x, x)
    drawn = np.zeros(shots, np.int64)
    waiting = np.arange(shots)
    while len(waiting):
        own, other = z[waiting], size - 1 - z[waiting]
        kept, moved = 1 - flags[own], flags[other].astype(np.int64)
        tried = rng.integers(2 * size, size=len(waiting))
        wave = np.exp(1j * pi / size * (tried * (other - own) % (2 * size)))
        amplitude = 1 + (1 - 2 * (tried & 1)) * (kept + moved * wave)
        taken = rng.random(len(waiting)) * (1 + kept + moved) ** 2 < np.abs(amplitude) ** 2
        drawn[waiting[taken]] = tried[taken]
        waiting = waiting[~taken]
    return drawn
