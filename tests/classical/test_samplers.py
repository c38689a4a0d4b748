"""The classical samplers behind `cost.best_classical`."""

from itertools import product
from random import Random

import numpy as np
import pytest

import nppc
from nppc.classical.samplers import RandomisedGreedy, greedy_draws
from nppc.language import load_text

RNG = Random(1)
WEIGHTS, VALUES = ([RNG.randint(1, 1000) for _ in range(12)] for _ in range(2))
ITEMS, HALF = f"table(weight = {WEIGHTS}, value = {VALUES})", sum(WEIGHTS) // 2
KNAPSACK = f"choose s from {ITEMS}; require sum(s.weight) <= {HALF}; maximize sum(s.value)"


def model_of(text):
    return load_text(text).model


def test_on_a_knapsack_the_draws_are_those_of_the_textbook_rule():
    def value_of_a_draw():
        room, value = HALF, 0
        for i in sorted(
            range(12), key=lambda i: WEIGHTS[i] / VALUES[i] * RNG.lognormvariate(0, 5 / 12)
        ):
            if WEIGHTS[i] <= room:
                room, value = room - WEIGHTS[i], value + VALUES[i]
        return value

    values, model = [value_of_a_draw() for _ in range(2000)], model_of(KNAPSACK)
    cost = model.objective.cost_bound(max(values))
    assert greedy_draws(model, cost, 1) == pytest.approx(2000 / values.count(max(values)), rel=0.3)
    assert greedy_draws(model, cost, 1) == greedy_draws(model, cost, 1)


def test_on_a_makespan_the_heaviest_slot_exceeds_the_lightest_by_at_most_one_job():
    model = model_of(f"partition {WEIGHTS} into m[3]; minimize max(sum(p) for p in m)")
    codes = RandomisedGreedy(model).draw(50, np.random.default_rng(1))
    loads = np.array([np.array(WEIGHTS) @ (codes == slot) for slot in range(3)])
    assert (np.ptp(loads, axis=0) <= max(WEIGHTS)).all()
    assert len(set(loads.max(axis=0))) > 5


@pytest.mark.parametrize(
    "text",
    [
        f"choose s from {ITEMS}; require sum(s.weight) >= {3 * HALF // 2}; minimize sum(s.value)",
        KNAPSACK.replace("; require", " with copies = 2; require"),
        KNAPSACK + " * size(s)",
        KNAPSACK.replace("maximize sum(s.value)", "maximize (sum(s.value) + 2 * size(s)) ** 2"),
        f"let t = {ITEMS}\n" + KNAPSACK.replace(ITEMS, "t") + "; require together(t[0], t[1])",
    ],
)
def test_the_heuristic_beats_guessing_on_other_kinds_of_program(text):
    model = model_of(text)
    optimum = nppc.run(nppc.loads(text), "exact", check=False).exact_objective
    assert greedy_draws(model, model.objective.cost_bound(optimum), 1) < 200


def test_guessing_wins_where_the_circuit_searches_unused_codes():
    weights = [1, 2, 3, 4, 5, 6]
    text = f"partition {weights} into m[3]; require sum(x) == 7 for x in m"
    result = nppc.run(nppc.loads(text), "grover(presolve = false)", seed=1, engine="fast")
    solutions = sum(
        all(sum(w for w, s in zip(weights, slots, strict=True) if s == k) == 7 for k in range(3))
        for slots in product(range(3), repeat=6)
    )
    assert result.cost.classical_draws == pytest.approx(4**6 / solutions)
    assert result.cost.best_classical == {"method": "guessing", "draws": 3**6 / solutions}
    assert "(guessing): 122 draws" in str(result)


@pytest.mark.parametrize("solve", ["grover", "qaoa(conditions = native, optimizer = none)"])
def test_a_search_and_qaoa_are_compared_with_the_heuristic(solve):
    problem = nppc.loads(KNAPSACK)
    result = nppc.run(problem, solve, seed=1, engine="fast")
    assert result.cost.best_classical.method == "randomised greedy"
    assert result.cost.best_classical.draws < 20
    assert nppc.run(problem, solve, 1, 4, "fast", check=False).cost.best_classical is None
