"""Models with copies, products and indicators, from the circuit to the judged samples."""

import random
from collections import Counter

import numpy as np
import pytest

from nppc.circuit.decoder import decode
from nppc.circuit.emitter import emit
from nppc.engines.sampler import Sampler
from nppc.model.model import Column, Model
from nppc.strategies.base import Context, GroundTruth
from nppc.strategies.qaoa import ExpressiveQaoa, Qaoa, baselines
from support.amplitudes import distribution
from support.models import random_case


def small_case(seed, strategy):
    rng = random.Random(seed)
    while True:
        case = random_case(rng, copies=seed % 2, most_bits=5)
        taken = case.solutions() and not strategy.unsupported(case.model)
        if taken and strategy.outline(case.model).circuit.num_qubits <= 8:
            return case


@pytest.mark.parametrize("seed", range(12))
def test_the_chances_are_those_of_the_emitted_text(seed):
    strategy = (ExpressiveQaoa if seed % 3 == 0 else Qaoa)(starts=1)
    case = small_case(seed, strategy)
    best = min(map(case.cost, case.solutions()))
    optima = {held for held in case.solutions() if case.cost(held) == best}
    attempt = strategy.run(case.model, Context(0, Sampler("fast"), 20_000))
    success = attempt.review(GroundTruth(lambda _: len(optima), best)).success
    chances = distribution(emit(strategy.build(case.model).circuit))
    decoded = ((decode(case.model, outcome), chance) for outcome, chance in chances.items())
    exact = sum(chance for codes, chance in decoded if codes and case.table(codes) in optima)
    assert success.predicted == pytest.approx(exact, abs=1e-9)
    assert success.measured == pytest.approx(exact, abs=0.02)
    assert attempt.details["baselines"]["guessing"]["objective"] == best


def test_guessing_is_uniform_over_the_valid_quantities():
    model = Model((Column("size", (1,)),), ("a", "b"), True, copies=(3,))
    drawn = Counter(baselines._guesses(model, 20_000, np.random.default_rng(0))[0])
    assert set(drawn) == {a + 4 * b for a in range(4) for b in range(4 - a)}
    assert list(drawn.values()) == pytest.approx([2000] * 10, rel=0.08)
