"""The stages of the numbering method, on one amplitude for each ring of states.

Each stage marks a part of what the one before marked. Ring r holds the states that just the
first r stages mark, and no gate tells the states of a ring apart.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, zip_longest

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from nppc.circuit.algorithms.numbering import NumberingPlan
from nppc.engines.fast.marks import MarkCache, oracle_fault, outcomes, sweep_refusal
from nppc.engines.usage import Counts
from nppc.limits import MAX_FAST_NUMBERING_BITS

_State = NDArray[np.float64]
_Branch = tuple[int, _State, int]
"""The bits of d that were observed, the state that they leave, and the shots that saw them."""


def refusal(plan: NumberingPlan) -> str | None:
    oracles = *plan.oracles, *(observer.on for observer in plan.observers)
    return sweep_refusal(plan.space, *oracles, most_bits=MAX_FAST_NUMBERING_BITS)


def sample(plan: NumberingPlan, shots: int, rng: Generator, marks: MarkCache) -> Counts:
    stages = zip_longest(plan.oracles, (observer.on for observer in plan.observers))
    rings = [marks.of(plan.space, *filter(None, oracles)) for oracles in stages]
    outside = rings[0]
    for number, (outer, inner) in enumerate(pairwise(rings)):
        rings[number] = outer.without(inner)
        if rings[number].count != outer.count - inner.count:
            raise oracle_fault("a stage marks what the one before it does not")
    sizes = np.array([outside.size - outside.count, *(ring.count for ring in rings)])
    uniform = np.sqrt(sizes / outside.size)

    branches = _observed(uniform, shots, rng) if plan.observers else [(0, _nested(uniform), shots)]
    counts: Counter[int] = Counter()
    for passed, state, seen in branches:
        first, *others = rng.multinomial(seen, state**2 / (state @ state))
        ranks = [ring.draw(True, hits, rng) for ring, hits in zip(rings, others, strict=True)]
        drawn = np.concatenate([outside.draw(False, first, rng), *ranks])
        for outcome, count in outcomes(plan.space, plan.readout, drawn).items():
            counts[outcome | passed << len(plan.readout.wires)] += count
    return counts


def _nested(state: _State) -> _State:
    for stage in range(1, len(state)):
        state = _stepped(state, stage, about=state)
    return state


def _observed(uniform: _State, shots: int, rng: Generator) -> list[_Branch]:
    def split(stage: int, passed: int, state: _State, seen: int) -> Iterator[_Branch]:
        state = _stepped(state, stage, about=uniform)
        inside = state * (np.arange(len(state)) >= stage)
        hits = int(rng.binomial(seen, min(1.0, float(inside @ inside / (state @ state)))))
        yield passed | 1 << stage - 1, inside, hits
        yield passed, state - inside, seen - hits

    branches = [(0, uniform, shots)]
    for stage in range(1, len(uniform)):
        branches = [part for branch in branches for part in split(stage, *branch) if part[-1]]
    return branches


def _stepped(state: _State, stage: int, about: _State) -> _State:
    flipped = np.where(np.arange(len(state)) >= stage, -state, state)
    reflected: _State = 2 * (about @ flipped) / (about @ about) * about - flipped
    return reflected
