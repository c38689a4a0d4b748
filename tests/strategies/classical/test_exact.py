"""The strategy `exact`: known optima and counts, time limits and interruption."""

import _thread
import json
from itertools import combinations
from random import Random
from threading import Event

import pytest

import nppc
from nppc.classical import incumbent
from nppc.classical.exact import tabu
from nppc.cli import main
from nppc.cli.terminal import ProgressBar
from nppc.language import load_text

LIBRARY = "use std.partition; use std.knapsack; use std.scheduling\n"


def run(text, solve="exact", **settings):
    return nppc.run(nppc.loads(LIBRARY + text), solve=solve, seed=1, **settings)


def numbers(items, bits, seed=None):
    rng = Random(seed or items)
    return [rng.randrange(1, 2**bits) for _ in range(items)]


def split(values, num_parts, statements):
    return f"partition {values} into p[{num_parts}]\n{statements}"


def pack(weights, values, capacity):
    table = f"table(weight = {weights}, value = {values})"
    return f"choose p from {table}\nknapsack(p, {capacity})"


WALTER = [46, 39, 27, 26, 16, 13, 10]
OPTIMA = {
    "prtpy, after Walter: difference": (split(WALTER, 3, "min_difference(p)"), 8),
    "prtpy, after Walter: makespan": (split(WALTER, 3, "min_makespan(p)"), 62),
    "prtpy, after Walter: smallest": (split(WALTER, 3, "max_min_load(p)"), 56),
    "prtpy: equal items": (split([18, 12, 22, 22], 2, "min_difference(p)"), 6),
    "prtpy: more parts than items": (split([12, 8], 3, "min_makespan(p)"), 12),
    "prtpy: balanced": (split([4, 1, 1, 1, 1], 2, "min_difference(p); balanced_sizes(p)"), 2),
    "Malapert, partition 62": (
        split([6435, 2684, 3361, 6576, 2372, 3758, 9851, 9138, 6724, 8917], 2, "min_difference(p)"),
        146,
    ),
    "Universidad del Cauca, f1": (
        pack([95, 4, 60, 32, 23, 72, 80, 62, 65, 46], [55, 10, 47, 5, 4, 50, 8, 61, 85, 87], 269),
        295,
    ),
    "Burkardt, KNAPSACK_MULTIPLE P06": (
        """let w = [18, 9, 23, 20, 59, 61, 70, 75, 76, 30]
        partition table(weight = w, value = [78, 35, 89, 36, 94, 75, 74, 79, 80, 16]) into p[3]
        multiple_knapsack(p, [103, 156])""",
        452,
    ),
    "20 numbers of 20 bits": (split(numbers(20, 20), 2, "min_difference(p)"), 7),
    "30 numbers of 30 bits": (split(numbers(30, 30), 2, "min_difference(p)"), 8),
    "40 numbers of 40 bits": (split(numbers(40, 40), 2, "min_difference(p)"), 13),
}

COUNTS = {
    "Burkardt, PARTITION_PROBLEM 4": (
        split([2, 10, 3, 8, 5, 7, 9, 5, 3, 2], 2, "equal_sums(p)"),
        46,
    ),
    "Burkardt, SUBSET_SUM P01": (
        "choose p from [15, 22, 14, 26, 32, 9, 16, 8]; subset_sum(p, 53)",
        3,
    ),
    "OEIS A063865": (split("1..20", 2, "equal_sums(p)"), 15272),
    "OEIS A063074": (split("1..40", 2, "equal_sums(p); balanced_sizes(p)"), 1470597342),
    "OEIS A025591": (split("1..10", 2, "require sum(p[0]) - sum(p[1]) == 1"), 40),
    "OEIS A112972, times 3!": (split("1..12", 3, "equal_sums(p)"), 612),
    "a zero is an item": (split([0, 2, 3, 5], 2, "equal_sums(p)"), 4),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_known_optima(case):
    text, expected = OPTIMA[case]
    result = run(text)
    assert (result.status, result.objective, result.count) == ("optimal", expected, None)
    assert result.check["verdict"] == "confirmed"


@pytest.mark.parametrize("case", COUNTS)
def test_known_counts(case):
    text, expected = COUNTS[case]
    result = run(text)
    assert (result.status, result.count) == ("feasible", expected)
    assert result.check["verdict"] == "confirmed"


@pytest.mark.parametrize(
    ("values", "target", "items"),
    [
        ("[-1, -5, -10, -3]", "-8", [-5, -3]),
        ("[0.1, 0.2, 0.4]", "0.3", [0.1, 0.2]),
        ("[1, 2, 4, 8]", "3", [1, 2]),
        ("[3**i for i in 0..99]", "3**99 + 3**70 + 9", [9, 3**70, 3**99]),
    ],
)
def test_the_one_subset(values, target, items):
    result = run(f"choose p from {values}\nsubset_sum(p, {target})")
    assert (result.parts["p"]["items"], result.count) == (items, 1)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (split([2, 2, 3, 3, 3, 3, 4, 4, 4, 6, 7, 7], 4, "fit_bins(p, 12)"), "feasible"),
        # Burkardt, KNAPSACK test 6
        (split([70, 60, 50, 33, 33, 33, 11, 7, 3], 4, "fit_bins(p, 100)"), "feasible"),
        (split([70, 60, 50, 33, 33, 33, 11, 7, 3], 3, "fit_bins(p, 100)"), "infeasible"),
        ("choose p from 1..4; subset_sum(p, 11)", "infeasible"),
        (f"choose p from {numbers(30, 50)}; subset_sum(p, 2**53)", "infeasible"),
        (split([34] * 41, 20, "fit_bins(p, 100); min_difference(p)"), "infeasible"),
    ],
)
def test_feasibility(text, status):
    result = run(text)
    assert (result.status, result.parts is None) == (status, status == "infeasible")


def test_an_item_that_fits_nowhere_is_named():
    table = 'table(name = ["desk", "sofa"], weight = [24, 42])'
    result = run(split(table, 3, "fit_bins(p, 30)"))
    assert (result.status, result.count) == ("infeasible", 0)
    assert '"sofa"' in str(result.warnings[0])


def test_input_order_changes_no_optimum():
    values = numbers(16, 12)
    shuffled = (Random(seed).sample(values, len(values)) for seed in range(3))
    assert len({run(split(order, 3, "min_difference(p)")).objective for order in shuffled}) == 1


def test_the_last_digit_counts_past_64_bits():
    # Pairs that differ by 2, 4, 8, ... split best with the largest gap against all the others.
    bases = numbers(15, 200)
    values = bases + [base + 2**gap for gap, base in enumerate(bases, 1)]
    assert run(split(values, 2, "min_difference(p)")).objective == 2


def test_a_knapsack_of_1000_items_matches_textbook_dynamic_programming():
    weights = numbers(1000, 8)
    values, capacity = [weight + 25 for weight in weights], 1500
    best = [0] * (capacity + 1)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = map(max, best[weight:], [old + value for old in best[:-weight]])
    assert run(pack(weights, values, capacity)).objective == best[-1]


@pytest.mark.parametrize(
    ("num_parts", "items", "bits", "solver"),
    [(2, 64, 36, "complete Karmarkar-Karp"), (5, 100, 18, "local search")],
)
def test_many_items_split_perfectly(num_parts, items, bits, solver):
    values = numbers(items, bits)
    result = run(split(values, num_parts, "min_difference(p)"))
    assert result.objective == min(1, sum(values) % num_parts)
    assert result.details["solver"] == solver


def two_limits(items):
    weights, bulks, values = (numbers(items, 10, seed) for seed in (1, 2, 3))
    return f"""choose p from table(weight = {weights}, bulk = {bulks}, value = {values})
        knapsack(p, {sum(weights) // 3}); require sum(p.bulk) <= {sum(bulks) // 3}"""


def test_cpsat_solves_general_models_reproducibly():
    first, second = (run(two_limits(60)) for _ in range(2))
    assert (first.status, first.details["solver"]) == ("optimal", "CP-SAT")
    assert first.parts == second.parts


HARD = {
    "meet in the middle": split(numbers(70, 90), 2, "min_difference(p)"),
    "differencing": split(numbers(100, 200), 2, "min_difference(p)"),
    "branching": split(numbers(40, 80), 4, "min_difference(p)"),
}


@pytest.mark.parametrize("case", HARD)
def test_the_time_limit_gives_the_best_so_far(case):
    result = run(HARD[case], "exact(time_limit = 0.05)", check=False)
    assert (result.status, result.details["solver"]) == ("feasible", None)
    assert result.objective > 0


def test_the_time_limit_with_no_solution_is_unknown():
    text = f"choose p from {numbers(90, 200)}; subset_sum(p, 2**204)"
    result = run(text, "exact(time_limit = 0.05)", check=False)
    assert (result.status, result.parts, result.count) == ("unknown", None, None)


def many_limits(items, rows):
    """Return a multidimensional knapsack that CP-SAT will not finish."""
    columns = {f"w{row}": numbers(items, 10, row + 1) for row in range(rows)}
    values = [
        sum(row) // rows + item % 97 for item, row in enumerate(zip(*columns.values(), strict=True))
    ]
    table = ", ".join(f"{name} = {column}" for name, column in columns.items())
    constraints = "".join(
        f"require sum(p.{name}) <= {sum(column) // 2}\n" for name, column in columns.items()
    )
    return f"choose p from table(value = {values}, {table})\n{constraints}maximize sum(p.value)"


def test_an_unproved_answer_has_its_bound_and_gap():
    values = numbers(40, 80)
    result = run(
        HARD["branching"].replace("min_difference", "min_makespan"), "exact(time_limit = 0.3)"
    )
    assert result.details["bound"] == -(-sum(values) // 4) < result.objective
    assert "no solution has less than" in str(result) and "a gap of" in str(result)
    assert "unchecked: the run ended before the check" in str(result)


def test_the_time_limit_does_not_wait_for_a_heuristic(monkeypatch):
    released = Event()
    monkeypatch.setattr("nppc.classical.heuristics.differencing", lambda *_: released.wait() / 0)
    result = run(HARD["branching"], "exact(time_limit = 0.3)")
    released.set()
    assert (result.status, result.objective) == (
        "feasible",
        run(HARD["branching"], "greedy", check=False).objective,
    )


def interrupting(task, done, total):
    if task.startswith("CP-SAT: best"):
        _thread.interrupt_main()


@pytest.mark.parametrize("solve", ["exact", "exact(time_limit = 100)"])
def test_ctrl_c_stops_cpsat_and_keeps_the_best_answer(solve):
    with pytest.raises(KeyboardInterrupt) as caught:
        run(many_limits(200, 10), solve, progress=interrupting)
    result = caught.value.result
    assert (result.status, result.check.verdict) == ("feasible", "unchecked")
    assert 0 < result.objective < result.details["bound"]


def test_ctrl_c_prints_the_best_answer_and_exits_with_130(tmp_path, monkeypatch, capsys):
    (tmp_path / "hard.npp").write_text(many_limits(200, 10))
    monkeypatch.setattr(ProgressBar, "__call__", lambda _, *call: interrupting(*call))
    assert main(["run", str(tmp_path / "hard.npp"), "--solve", "exact", "--json"]) == 130
    assert json.loads(capsys.readouterr().out)["status"] == "feasible"


def test_the_tabu_search_finds_the_best_quadratic_knapsack():
    rng, items = Random(1), range(14)
    bonus = [[rng.randint(-20, 60) * (i <= j) for j in items] for i in items]
    weights = numbers(14, 5)
    text = f"""let w = {weights}; let bonus = {bonus}; choose s from w; require sum(s) <= 90
        maximize sum(bonus[i][j] * (w[i] in s) * (w[j] in s) for i in 0..13 for j in i..13)"""
    subsets = (subset for size in range(15) for subset in combinations(items, size))
    fitting = (subset for subset in subsets if sum(weights[i] for i in subset) <= 90)
    found = incumbent.Incumbent(load_text(text).model, incumbent.Budget())
    with found.budget.task("searching", 10**8):
        tabu.improve(found, Random(0))
    assert -found.cost == max(sum(bonus[i][j] for i in s for j in s) for s in fitting)


def test_a_million_copies_are_not_unrolled():
    # Each kind is worth less for its weight than the one before, and the first 20 just fit.
    table = "table(weight = 100..139, value = 1100..1139)"
    text = f"choose p from {table} with copies = 10**6; knapsack(p, sum(100..119) * 10**6)"
    result = run(text)
    assert (result.status, result.objective) == ("optimal", sum(range(1100, 1120)) * 10**6)


def test_squared_loads_of_two_machines_are_their_difference():
    values = numbers(40, 40)
    result = run(split(values, 2, "minimize sum(sum(m)**2 for m in p)"))
    assert result.objective == (sum(values) ** 2 + 13**2) // 2


def test_a_long_solve_reports_progress():
    calls = []
    run(split(numbers(44, 52), 2, "min_difference(p)"), progress=lambda *call: calls.append(call))
    assert any(task == "meet in the middle" and 0 < done < total for task, done, total in calls)
