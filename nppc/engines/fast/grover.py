"""Grover steps, as the rotation that they are in the plane of the marked and the other states."""

from math import asin, sin, sqrt

import numpy as np
from numpy.random import Generator

from nppc.circuit.algorithms.grover import GroverPlan
from nppc.engines.fast.marks import MarkCache, length_refusal, outcomes, sweep_refusal
from nppc.engines.fast.weighed import Summed, Swept, Weighed, weighed_outcomes
from nppc.engines.usage import Counts
from nppc.limits import MAX_FAST_BITS, MAX_FAST_LAYER_NODES, MAX_FAST_SUMMED_BITS
from nppc.proof.basis.action import Action
from nppc.proof.paths.graph import TooManySums
from nppc.proof.symbolic.formulas import Unproved

_QUICK_SWEEP_SECONDS = 3


def refusal(plan: GroverPlan) -> str | None:
    if plan.space.bits > MAX_FAST_SUMMED_BITS:
        return f"it searches {plan.space.bits:,} bits, and `fast` takes {MAX_FAST_SUMMED_BITS:,}"
    return length_refusal(plan.iterations)


def obstacle(plan: GroverPlan, marks: MarkCache) -> str | None:
    weighed = _remembered(plan, marks)
    return weighed if isinstance(weighed, str) else None


def sample(plan: GroverPlan, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    if weighed := _remembered(plan, marks):
        assert not isinstance(weighed, str)
        hits = rng.binomial(shots, hit_chance(weighed.share, plan.iterations))
        return weighed_outcomes(plan, weighed, hits, shots - hits, rng)
    marked = marks.of(plan.space, plan.oracle)
    hits = rng.binomial(shots, hit_chance(marked.count / marked.size, plan.iterations))
    ranks = np.concatenate([marked.draw(True, hits, rng), marked.draw(False, shots - hits, rng)])
    return outcomes(plan.space, plan.readout, ranks)


def hit_chance(share: float, iterations: int) -> float:
    return share if share == 1 else sin((2 * iterations + 1) * asin(sqrt(share))) ** 2


def _remembered(plan: GroverPlan, marks: MarkCache) -> Weighed | str | None:
    if (key := (plan.start, plan.oracle)) not in marks.weighed:
        marks.weighed.clear()
        marks.weighed[key] = _weighed(plan, marks)
    found: Weighed | str | None = marks.weighed[key]
    return found


def _weighed(plan: GroverPlan, marks: MarkCache) -> Weighed | str | None:
    """None where the oracle is best run on every state; a clause where nothing will do."""
    unlisted = sweep_refusal(plan.space, plan.oracle)
    is_plain = not (plan.tree or unlisted)
    if is_plain and Action(plan.oracle).seconds(plan.space.size) <= _QUICK_SWEEP_SECONDS:
        return None
    try:
        return Summed(plan, marks.progress)
    except TooManySums:
        reason = "its sums have too many values to keep track of"
    except Unproved as doubt:
        reason = f"its sums cannot be read from its gates, since {doubt}"
    if plan.space.size > 2**MAX_FAST_BITS:
        bits = (plan.space.size - 1).bit_length()
        return (
            f"it searches {bits} bits, too many to try each state (the most is {MAX_FAST_BITS}), "
            f"and {reason}"
        )
    if unlisted:
        return f"{unlisted}, and {reason}"
    if not plan.tree:
        return None
    marked = marks.of(plan.space, plan.oracle)
    return Swept(plan.tree, marked) if marked.count <= MAX_FAST_LAYER_NODES else reason
