import itertools
import math
import random

import pytest

from nppc.strategies.oracle.schedule import (
    MissBound,
    iteration_counts,
    optimal_iterations,
    success_probability,
)


@pytest.mark.parametrize("states", [1, 2, 4, 7, 64, 1000])
def test_the_best_count_is_the_first_peak(states):
    for solutions in range(1, states + 1):
        best = optimal_iterations(math.log2(solutions / states))
        probabilities = [success_probability(solutions, states, k) for k in range(best + 1)]
        assert probabilities[-1] == max(probabilities)
        assert probabilities[-1] >= 1 - solutions / states - 1e-9 or best == 0


def test_the_count_for_a_vast_space_is_a_whole_number():
    assert optimal_iterations(-4000) / 2**2000 == pytest.approx(math.pi / 4)


@pytest.mark.parametrize(("states", "shots"), [(5, 1), (300, 1), (4096, 8), (20_000, 1024)])
def test_the_bound_on_a_miss_holds_for_every_count_and_falls(states, shots):
    miss_bound, probabilities = MissBound(states), [1.0] * states
    for iterations in itertools.islice(iteration_counts(states, random.Random(1)), 2000):
        miss_bound.add(iterations, shots)
        probabilities = [
            probability * (1 - success_probability(solutions, states, iterations)) ** shots
            for solutions, probability in enumerate(probabilities, 1)
        ]
        assert max(probabilities) <= miss_bound.probability * (1 + 1e-6)
        if miss_bound.probability < 1e-6:
            break
    assert miss_bound.probability < 1e-6
