import itertools
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.classical.heuristics import best_guess, greedy, karmarkar_karp
from nppc.classical.heuristics.differencing import differencing
from nppc.language import load_text
from nppc.model.evaluation import Evaluation
from support.programs import programs

LIBRARY = "use std.partition\nuse std.knapsack\nuse std.scheduling\n"
weights = st.lists(st.integers(-20, 60), min_size=1, max_size=12)
pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=8)


def model_of(text):
    return load_text(LIBRARY + text).model


def sums(values, assignment, places):
    pairs = list(zip(values, assignment, strict=True))
    return sorted(sum(value for value, at in pairs if at == place) for place in range(places))


def plain_differencing(values, places):
    """The method as textbooks give it, on whole tuples."""
    splits = [sorted([value] + [0] * (places - 1)) for value in values]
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
    ("heuristic", "places", "expected"),
    [
        (greedy, 2, [13, 17]),
        (karmarkar_karp, 2, [14, 16]),
        (greedy, 3, [8, 11, 11]),
        (karmarkar_karp, 3, [8, 11, 11]),
        (karmarkar_karp, 1, [30]),
        (karmarkar_karp, 6, [0, 4, 5, 6, 7, 8]),
    ],
)
def test_the_textbook_example(heuristic, places, expected):
    values = [4, 5, 6, 7, 8]
    model = model_of(f"partition {values} into p[{places}]\nmin_difference(p)")
    assert sums(values, heuristic(model), places) == expected


@settings(max_examples=100)
@given(st.randoms(use_true_random=True), st.integers(1, 25), st.integers(2, 6), st.booleans())
def test_differencing_gives_the_sums_of_the_plain_method(rng, items, places, signed):
    # Numbers this large have no ties, which the two would break in their own ways.
    values = [rng.randrange(-(2**70) * signed, 2**70) for _ in range(items)]
    assert sums(values, differencing(values, places), places) == plain_differencing(values, places)


@given(weights, st.integers(2, 4), st.randoms())
def test_input_order_changes_no_sum(values, places, rng):
    shuffled = rng.sample(values, len(values))
    for heuristic in (greedy, karmarkar_karp):
        first, second = (
            sums(own, heuristic(model_of(f"partition {own} into p[{places}]")), places)
            for own in (values, shuffled)
        )
        assert first == second


@given(pairs, st.integers(0, 80), st.randoms())
def test_greedy_packs_half_the_best_value_in_any_order(items, capacity, rng):
    subsets = (
        list(itertools.compress(items, picks))
        for picks in itertools.product((0, 1), repeat=len(items))
    )
    best = max(sum(v for _, v in own) for own in subsets if sum(w for w, _ in own) <= capacity)
    models = [knapsack(own, capacity) for own in (items, rng.sample(items, len(items)))]
    first, second = (
        model.objective.value(Evaluation(model, greedy(model)).cost) for model in models
    )
    assert best / 2 <= first == second <= best


@settings(max_examples=100)
@given(programs(objective=True))
def test_whatever_is_given_is_a_solution(program):
    model = load_text(program.text).model
    guess = best_guess(model)
    for assignment in (greedy(model), karmarkar_karp(model), guess and guess.assignment):
        assert assignment is None or program.holds(assignment), program.text
    if guess:
        assert model.objective.value(guess.cost) == program.objective(guess.assignment)


def test_the_first_bound_minds_conditions_on_items_and_sizes():
    text = """let t = table(weight = [9, 1, 4, 3, 3], value = [30, 1, 14, 2, 5])
        choose p from t
        knapsack(p, 13)
        require t[0] in p implies t[1] in p
        require together(t[2], t[3])"""
    assert best_guess(model_of(text))[1:] == (-36, "local search")
    text = "partition [9, 1, 2, 3, 1, 2] into p[2]\nmin_difference(p)\nbalanced_sizes(p)"
    assert best_guess(model_of(text)).cost == 4


def test_the_first_bound_loads_no_solver_and_no_numpy():
    script = """if True:
        import sys
        from nppc.classical.heuristics import best_guess
        from nppc.language import load_text
        text = "partition random(256, bits = 256) into a, b; minimize abs(sum(a) - sum(b))"
        assert best_guess(load_text(text + "; require size(a) == 128").model).cost > 0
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
def test_the_first_bound_minds_copies_steps_means_quotas_and_products(text, value):
    """Each value is the optimum, but for the means, whose optimum is 1/3."""
    model = model_of(text)
    assert best_guess(model).cost <= model.objective.cost_bound(value)


def test_copies_too_many_for_bundles_are_dealt_evenly(monkeypatch):
    monkeypatch.setattr("nppc.classical.structure.bundles.MAX_ITEMS", 10)
    model = model_of("partition [5, 3, 2] into p[3] with copies = 10**6 + 1\nmin_difference(p)")
    # Two of each are left over, which give loads of 5 + 3, 5 + 2 and 3 + 2.
    assert Evaluation(model, greedy(model)).cost == 3
