"""The heuristics, compared with textbook versions and with brute force."""

import itertools
import subprocess
import sys
from collections import Counter
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.classical.heuristics import best_heuristic_solution, greedy, karmarkar_karp
from nppc.classical.heuristics.differencing import differencing
from nppc.language import load_text
from nppc.model.evaluation import Evaluation
from support.programs import random_program

LIBRARY = "use std.partition\nuse std.knapsack\nuse std.scheduling\n"
weights = st.lists(st.integers(-20, 60), min_size=1, max_size=12)
pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=8)


def model_of(text):
    return load_text(LIBRARY + text).model


def sums(values, assignment, num_slots):
    pairs = list(zip(values, assignment, strict=True))
    return sorted(sum(value for value, at in pairs if at == slot) for slot in range(num_slots))


def textbook_differencing(values, num_slots):
    """Return the sums of largest differencing, computed on whole tuples."""
    splits = [sorted([value] + [0] * (num_slots - 1)) for value in values]
    while len(splits) > 1:
        splits.sort(key=lambda split: split[-1] - split[0])
        first, second = splits.pop(), splits.pop()
        splits.append(sorted(a + b for a, b in zip(first, reversed(second), strict=True)))
    return splits[0]


def knapsack(items, capacity):
    weights, values = map(list, zip(*items, strict=True))
    table = f"table(weight = {weights}, value = {values})"
    return model_of(f"choose p from {table}\nknapsack(p, {capacity})")


@pytest.mark.parametrize(
    ("heuristic", "num_slots", "expected"),
    [
        (greedy, 2, [13, 17]),
        (karmarkar_karp, 2, [14, 16]),
        (greedy, 3, [8, 11, 11]),
        (karmarkar_karp, 3, [8, 11, 11]),
        (karmarkar_karp, 1, [30]),
        (karmarkar_karp, 6, [0, 4, 5, 6, 7, 8]),
    ],
)
def test_the_textbook_example(heuristic, num_slots, expected):
    values = [4, 5, 6, 7, 8]
    model = model_of(f"partition {values} into p[{num_slots}]\nmin_difference(p)")
    assert sums(values, heuristic(model), num_slots) == expected


@settings(max_examples=65)
@given(st.randoms(use_true_random=True), st.integers(1, 25), st.integers(2, 6), st.booleans())
def test_differencing_gives_the_sums_of_the_textbook_method(rng, items, num_slots, signed):
    # Numbers this large have no ties, which the two would break in their own ways.
    values = [rng.randrange(-(2**70) * signed, 2**70) for _ in range(items)]
    assert sums(values, differencing(values, num_slots), num_slots) == textbook_differencing(
        values, num_slots
    )


@given(weights, st.integers(2, 4), st.randoms())
def test_input_order_changes_no_sum(values, num_slots, rng):
    shuffled = rng.sample(values, len(values))
    for heuristic in (greedy, karmarkar_karp):
        first, second = (
            sums(order, heuristic(model_of(f"partition {order} into p[{num_slots}]")), num_slots)
            for order in (values, shuffled)
        )
        assert first == second


@given(pairs, st.integers(0, 80), st.randoms())
def test_greedy_packs_half_the_best_value_in_any_order(items, capacity, rng):
    subsets = (
        list(itertools.compress(items, picks))
        for picks in itertools.product((0, 1), repeat=len(items))
    )
    best = max(
        sum(v for _, v in subset) for subset in subsets if sum(w for w, _ in subset) <= capacity
    )
    models = [knapsack(order, capacity) for order in (items, rng.sample(items, len(items)))]
    first, second = (
        model.objective.value(Evaluation(model, greedy(model)).cost) for model in models
    )
    assert best / 2 <= first == second <= best


def test_the_heuristics_solve_most_feasible_programs_and_return_only_solutions():
    solved = Counter()
    for seed in range(100):
        program = random_program(Random(seed), 256, True, 9)
        model = load_text(program.text).model
        best = best_heuristic_solution(model)
        assignments = {
            "greedy": greedy(model),
            "karmarkar_karp": karmarkar_karp(model),
            "best": best and best.assignment,
        }
        for name, assignment in assignments.items():
            if assignment is not None:
                assert program.holds(assignment), program.text
                solved[name] += 1
        if best:
            assert model.objective.value(best.cost) == program.objective(best.assignment)
        solved["brute force"] += bool(program.solutions())
    assert solved["best"] >= 0.9 * solved["brute force"] > 0
    assert solved["greedy"] >= 10 and solved["karmarkar_karp"] >= 3


def test_the_best_heuristic_respects_constraints_on_items_and_sizes():
    text = """let t = table(weight = [9, 1, 4, 3, 3], value = [30, 1, 14, 2, 5])
        choose p from t
        knapsack(p, 13)
        require t[0] in p implies t[1] in p
        require together(t[2], t[3])"""
    assert best_heuristic_solution(model_of(text))[1:] == (-36, "local search")
    text = "partition [9, 1, 2, 3, 1, 2] into p[2]\nmin_difference(p)\nbalanced_sizes(p)"
    assert best_heuristic_solution(model_of(text)).cost == 4


def test_the_heuristics_load_no_solver_and_no_numpy():
    script = """if True:
        import sys
        from nppc.classical.heuristics import best_heuristic_solution
        from nppc.language import load_text
        text = "partition random(256, bits = 256) into a, b; minimize abs(sum(a) - sum(b))"
        model = load_text(text + "; require size(a) == 128").model
        assert best_heuristic_solution(model).cost > 0
        print({"numpy", "nppc.classical.exact.portfolio"} & set(sys.modules))
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "set()", done.stderr


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("choose p from [1, 7, 10] with copies = 15; require sum(p) == 45; minimize size(p)", 6),
        ("partition [8, 7, 5, 4, 3, 2, 1] into p[7]; maximize count(sum(b) >= 10 for b in p)", 3),
        ("partition [9, 7, 6, 4, 3, 12, 20] into a, b; minimize abs(mean(a) - mean(b))", 0.5),
        (
            """choose p from table(value = [9, 8, 7, 3, 2, 1], role = [0, 0, 0, 1, 1, 2])
            require count(x.role == r for x in p) == 1 for r in 0..2; maximize sum(p.value)""",
            13,
        ),
        (
            """let w = [4, 3, 5, 2]; choose p from w; require sum(p) <= 7
            maximize 9 * (w[2] in p) * (w[3] in p) + 5 * (w[0] in p) + 3 * (w[1] in p)""",
            9,
        ),
    ],
)
def test_the_best_heuristic_handles_copies_steps_means_quotas_and_products(text, value):
    """Each value is the optimum, except for the means, whose optimum is 1/3."""
    model = model_of(text)
    assert best_heuristic_solution(model).cost <= model.objective.cost_bound(value)


def test_copies_too_many_for_bundles_are_shared_equally(monkeypatch):
    monkeypatch.setattr("nppc.classical.structure.bundles.MAX_ITEMS", 10)
    model = model_of("partition [5, 3, 2] into p[3] with copies = 10**6 + 1\nmin_difference(p)")
    # Two of each are left over, which give loads of 5 + 3, 5 + 2 and 3 + 2.
    assert Evaluation(model, greedy(model)).cost == 3
