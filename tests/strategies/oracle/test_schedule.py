import itertools
import math
import random

import pytest

from nppc.strategies.oracle.schedule import Misses, best_iterations, growing, success_chance


@pytest.mark.parametrize("states", [1, 2, 4, 7, 64, 1000])
def test_the_best_count_is_the_first_peak(states):
    for solutions in range(1, states + 1):
        best = best_iterations(math.log2(solutions / states))
        chances = [success_chance(solutions, states, k) for k in range(best + 1)]
        assert chances[-1] == max(chances)
        assert chances[-1] >= 1 - solutions / states - 1e-9 or best == 0


def test_the_count_for_a_vast_space_is_a_whole_number():
    assert best_iterations(-4000) / 2**2000 == pytest.approx(math.pi / 4)


@pytest.mark.parametrize(("states", "shots"), [(5, 1), (300, 1), (4096, 8), (20_000, 1024)])
def test_the_bound_on_a_miss_holds_for_every_count_and_falls(states, shots):
    misses, chances = Misses(states), [1.0] * states
    for iterations in itertools.islice(growing(states, random.Random(1)), 2000):
        misses.add(iterations, shots)
        chances = [
            chance * (1 - success_chance(solutions, states, iterations)) ** shots
            for solutions, chance in enumerate(chances, 1)
        ]
        assert max(chances) <= misses.chance * (1 + 1e-6)
        if misses.chance < 1e-6:
            break
    assert misses.chance < 1e-6
