"""The standard library against brute force, and its page in the manual."""

import itertools
import re
import runpy
from fractions import Fraction
from pathlib import Path

import pytest

from nppc.errors import NppcError
from nppc.language import load_text
from nppc.strategies.table import create_strategy
from support.reading import solutions

ROOT = Path(__file__).parents[2]
WEIGHTS, VALUES = [5, 3, 2, 2, 7], [4, 1, 6, 2, 9]
START = f"""
    use std.partition; use std.knapsack; use std.scheduling; use std.strategies
    let items = table(weight = {WEIGHTS}, value = {VALUES})
"""
TWO, THREE, ONE = "partition items into m[2]", "partition items into m[3]", "choose p from items"


def spread(numbers):
    return max(numbers) - min(numbers)


# Each constraint and objective takes lists of the total weight, value and size of every slot.
@pytest.mark.parametrize(
    ("split", "call", "constraint", "objective", "best"),
    [
        (TWO, "equal_sums(m)", lambda w, v, n: spread(w) == 0, None, None),
        (THREE, "equal_sums([m[0], m[2]])", lambda w, v, n: w[0] == w[2], None, None),
        (TWO, "perfect_partition(m)", lambda w, v, n: spread(w) < 2, None, None),
        (THREE, "min_difference(m)", None, lambda w, v, n: spread(w), min),
        (THREE, "balanced_sizes(m)", lambda w, v, n: spread(n) < 2, None, None),
        (ONE, "subset_sum(p, 7)", lambda w, v, n: w[1] == 7, None, None),
        (ONE, "closest_sum(p, 6)", lambda w, v, n: w[1] <= 6, lambda w, v, n: w[1], max),
        (ONE, "knapsack(p, 9)", lambda w, v, n: w[1] <= 9, lambda w, v, n: v[1], max),
        (THREE, "multiple_knapsack(m, [4, 7])", lambda w, v, n: w[0] <= 4 and w[1] <= 7,
         lambda w, v, n: v[0] + v[1], max),
        (THREE, "min_makespan(m)", None, lambda w, v, n: max(w), min),
        (THREE, "max_min_load(m)", None, lambda w, v, n: min(w), max),
        (THREE, "fit_bins(m, 7)", lambda w, v, n: max(w) <= 7, None, None),
        (THREE, "fit_sized_bins(m, [3, 7, 9])",
         lambda w, v, n: w[0] <= 3 and w[1] <= 7 and w[2] <= 9, None, None),
        (THREE, "min_bins(m, 10)", lambda w, v, n: max(w) <= 10,
         lambda w, v, n: 3 - n.count(0), min),
        (THREE, "cover_bins(m, 7)", None, lambda w, v, n: sum(x >= 7 for x in w), max),
        (THREE, "min_squared_loads(m)", None, lambda w, v, n: sum(x * x for x in w), min),
        *((split, "min_mean_difference(m)", lambda w, v, n: all(n),
           lambda w, v, n: spread(list(map(Fraction, w, n))), min) for split in (TWO, THREE)),
        ("choose m[2] from items", "several_knapsacks(m, [4, 7])",
         lambda w, v, n: w[1] <= 4 and w[2] <= 7, lambda w, v, n: v[1] + v[2], max),
        (ONE, "multidimensional_knapsack(p, [items.weight, [1, 1, 1, 1, 1]], [9, 2])",
         lambda w, v, n: w[1] <= 9 and n[1] <= 2, lambda w, v, n: v[1], max),
        (ONE, f"quadratic_knapsack(p, {[[w * v for v in VALUES] for w in WEIGHTS]}, 9)",
         lambda w, v, n: w[1] <= 9, lambda w, v, n: v[1] + w[1] * v[1], max),
        (ONE, "market_split(p, [items.weight, items.value], [7, 10])",
         lambda w, v, n: (w[1], v[1]) == (7, 10), None, None),
        (TWO, f"generalised_assignment(m, {[VALUES, WEIGHTS]}, {[WEIGHTS, VALUES]}, [9, 13])",
         lambda w, v, n: w[0] <= 9 and v[1] <= 13, lambda w, v, n: v[0] + w[1], max),
    ],
)  # fmt: skip
def test_a_definition_means_what_it_says(split, call, constraint, objective, best):
    model = load_text(f"{START}{split}\n{call}").model
    slots, expected = range(model.num_slots), {}
    for assignment in itertools.product(slots, repeat=len(WEIGHTS)):
        totals = [
            [sum(x for x, slot in zip(column, assignment, strict=True) if slot == p) for p in slots]
            for column in (WEIGHTS, VALUES, [1] * len(WEIGHTS))
        ]
        if constraint is None or constraint(*totals):
            expected[assignment] = objective and objective(*totals)
    assert solutions(model) == expected
    assert (model.objective and (min if model.objective.unit > 0 else max)) is best


@pytest.mark.parametrize(
    "call",
    [
        "multiple_knapsack(m, [1, 2, 3])",
        "fit_sized_bins(m, [1, 2])",
        "fit_sized_bins(m, 1..4)",
        "several_knapsacks(m, [1, 2])",
    ],
)
def test_a_wrong_number_of_capacities_is_an_error_at_the_call(call):
    with pytest.raises(NppcError) as caught:
        load_text(f"{START}{THREE}\n{call}")
    assert caught.value.span.text == call


def test_every_preset_names_a_strategy_and_its_options():
    presets = re.findall(r"^define (\w+)", (ROOT / "stdlib/strategies.npp").read_text(), re.M)
    found = {p: create_strategy(load_text(f"{START}{ONE}\nsolve with {p}").solve) for p in presets}
    study = found["study_xqaoa"]
    assert (study.depth, study.starts, study.init, study.mixer) == (1, 20, "uniform", "x_equals_y")


def test_the_page_is_current():
    page = runpy.run_path(str(ROOT / "docs/make_stdlib.py"))["page"]()
    assert (ROOT / "docs/stdlib.md").read_text("utf-8") == page, "run docs/make_stdlib.py"


@pytest.mark.parametrize(
    "call", ["min_bins(b, capacity = 4)", "closest_sum(limit = 4, part = b[0])"]
)
def test_the_call_suggested_for_another_column_works(call):
    head = "use std.knapsack; use std.scheduling; partition table({}) into b[2]\n"
    create_strategy = head.format("price = [9, 1, 1], weight_kg = [3, 2, 2]")
    with pytest.raises(NppcError) as caught:
        load_text(create_strategy + call)
    fixed = load_text(create_strategy + caught.value.hint.split("`")[1]).model
    assert solutions(fixed) == solutions(load_text(head.format("weight = [3, 2, 2]") + call).model)
