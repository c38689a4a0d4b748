"""`greedy` and `karmarkar_karp` through the public API."""

import pytest

import nppc

LIBRARY = "use std.partition; use std.knapsack; use std.scheduling\n"
BOTH = ["greedy", "karmarkar_karp"]
GEAR = "let t = table(weight = [10, 20, 30], value = [60, 100, 120], bulk = [5, 1, 1])\n"


def run(text, solve):
    return nppc.run(nppc.loads(LIBRARY + text), solve=solve, seed=1)


@pytest.mark.parametrize(
    ("statement", "by_greedy", "by_differencing"),
    [
        ("minimize abs(sum(a) - sum(b))", 4, 2),
        ("minimize max(sum(a), sum(b)) - min(sum(a), sum(b))", 4, 2),
        ("minimize max(sum(a), sum(b))", 17, 16),
        ("maximize min(sum(a), sum(b))", 13, 14),
        ("minimize abs(sum(a) - 15) / 2", 1, 0.5),
        # This one is also a knapsack, which first fit fills exactly.
        ("require sum(a) >= sum(b); minimize sum(a) - sum(b)", 0, 2),
        ("require size(a) >= 0; minimize abs(sum(b) - sum(a))", 4, 2),
    ],
)
def test_a_split_is_recognised_however_it_is_written(statement, by_greedy, by_differencing):
    text = f"partition [4, 5, 6, 7, 8] into a, b\n{statement}"
    results = [run(text, solve) for solve in BOTH]
    assert [result.objective for result in results] == [by_greedy, by_differencing]
    assert (results[1].status, results[1].check["verdict"]) == ("feasible", "missed")


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("choose p from t\nknapsack(p, 50)", 160),
        ("choose p from t\nknapsack(p, 50)\nrequire sum(p.bulk) <= 2", 220),
        ("choose p from t\nclosest_sum(p, 45)", 40),
        ("choose p from t\nrequire sum(p.value) >= 100\nminimize sum(p.weight)", 20),
        ("partition t into p[3]\nmultiple_knapsack(p, [10, 30])", 160),
    ],
)
def test_greedy_fills_knapsacks(text, objective):
    assert run(GEAR + text, "greedy").objective == objective


def test_greedy_fills_bins_of_different_sizes():
    result = run("partition [5, 9, 2, 7] into p[3]\nfit_sized_bins(p, [2, 14, 7])", "greedy")
    assert [part["sum"] for part in result.parts.values()] == [2, 14, 7]


@pytest.mark.parametrize("solve", BOTH)
def test_a_miss_is_unknown_and_never_infeasible(solve):
    result = run("partition [3, 3, 3, 4, 4, 5, 5] into p[3]\nrequire difference(p) == 0", solve)
    assert (result.status, result.check["verdict"], result.parts) == ("unknown", "missed", None)


@pytest.mark.parametrize("solve", BOTH)
def test_an_item_that_fits_nowhere_is_named(solve):
    result = run("partition [24, 42] into p[3]\nfit_bins(p, 20)", solve)
    assert result.status == "infeasible"
    assert "item 0" in str(result.warnings[0])


@pytest.mark.parametrize("solve", BOTH)
@pytest.mark.parametrize("num_parts", [2, 3])
@pytest.mark.parametrize(
    "cause",
    [
        "require apart(t[0], t[1])",
        "require t[0] in p[1]",
        "require size(p[0]) == size(p[1])",
        "require sum(p[0].value) >= sum(p[1].value)",
        "require sum(p[0]) == 2 * sum(p[1])",
    ],
)
def test_a_statement_that_would_be_ignored_is_refused(solve, num_parts, cause):
    with pytest.raises(nppc.NppcError, match="cannot take this program") as caught:
        run(f"{GEAR}partition t into p[{num_parts}]\nmin_difference(p)\n{cause}", solve)
    assert caught.value.line == 5
    assert "`exact`" in caught.value.hint


def test_differencing_refuses_a_knapsack_and_names_greedy():
    text = f"{GEAR}choose p from t\nrequire sum(p.weight) <= 50\nmaximize sum(p.value)"
    with pytest.raises(nppc.NppcError, match="balances one sum") as caught:
        run(text, "karmarkar_karp")
    assert caught.value.line == 4
    assert "`greedy`" in caught.value.hint


@pytest.mark.parametrize("solve", BOTH)
@pytest.mark.parametrize("num_parts", [2, 3])
def test_an_objective_that_wants_uneven_sums_is_refused(solve, num_parts):
    with pytest.raises(nppc.NppcError, match="asks for something else") as caught:
        run(f"partition [1, 2, 3] into p[{num_parts}]\nmaximize difference(p)", solve)
    assert caught.value.line == 3


@pytest.mark.parametrize("solve", BOTH)
@pytest.mark.parametrize("power", [2, 3])
@pytest.mark.parametrize("base", ["abs(sum(a) - sum(b))", "max(sum(a), sum(b))"])
def test_a_power_of_the_objective_does_not_change_the_answer(solve, power, base):
    text = f"partition [4, 5, 6, 7, 8] into a, b\nminimize {base}"
    assert run(f"{text}**{power}", solve).parts == run(text, solve).parts
