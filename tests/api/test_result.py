import json
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import nppc
from nppc.strategies.table import STRATEGIES
from support.programs import A


@pytest.fixture(scope="module")
def halves():
    return nppc.run(nppc.loads(A.text), seed=1, engine="fast")


def solved(text, solve="exact"):
    return nppc.run(nppc.loads(text), solve, seed=1)


def shape(value):
    if isinstance(value, dict):
        return {key: shape(entry) for key, entry in value.items()}
    return [shape(entry) for entry in value[:1]] if isinstance(value, list) else type(value)


def test_a_stored_result_of_format_1_keeps_its_keys_and_their_meaning(halves):
    stored = json.loads((Path(__file__).parent / "result_format_1.json").read_text())
    now = halves.to_dict()
    for key, value in stored.items():
        kept = {name: now[key][name] for name in value} if isinstance(value, dict) else now[key]
        assert shape(kept) == shape(value), key
    for key in ("format", "strategy", "engine", "seed", "status", "objective", "count"):
        assert now[key] == stored[key]
    assert now["success"]["guessing"] == stored["success"]["guessing"]
    assert now["check"]["solutions"] == stored["check"]["solutions"]


def test_attributes_dict_and_json_agree(halves):
    fields = halves.to_dict()
    assert json.loads(halves.to_json()) == json.loads(json.dumps(fields)) == fields
    assert all(getattr(halves, key) == value for key, value in fields.items() if key != "format")


def test_a_pickled_result_reads_and_plots_the_same(halves, tmp_path):
    copy = pickle.loads(pickle.dumps(halves))
    assert (copy, str(copy), repr(copy)) == (halves, str(halves), repr(halves))
    copy.plot(tmp_path / "run.svg")
    assert "<svg" in (tmp_path / "run.svg").read_text()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_gives_a_result_that_is_json_pickles_and_fits_a_screen(strategy):
    goal = "" if strategy in ("counting", "period") else "minimize abs(sum(a) - sum(b))"
    problem = nppc.loads(f"partition [3, 1.5, 2, 2.5] into a, b\n{goal or 'require sum(a) == 4.5'}")
    result = nppc.run(problem, strategy, seed=1, engine="fast")
    assert json.loads(result.to_json()) == pickle.loads(pickle.dumps(result)).to_dict()
    assert len(str(result).splitlines()) <= 24


@pytest.mark.parametrize("strategy", ["grover", "exact"])
@pytest.mark.parametrize("target", [3, 4])
def test_a_run_without_samples_or_without_an_answer_is_drawn_too(strategy, target, tmp_path):
    problem = nppc.loads(f"choose some from [2, 4]\nrequire sum(some) == {target}")
    nppc.run(problem, strategy, engine="fast").plot(tmp_path / "run.svg")
    assert ("the status is infeasible" in (tmp_path / "run.svg").read_text()) == (target == 3)


def test_the_text_leads_with_the_answer(halves):
    topics = [line.split()[0] for line in str(halves).splitlines() if line]
    assert topics[:6] == ["left", "right", "status", "success", "check", "cost"]
    assert all(word in str(halves) for word in ("measured", "predicted", "by guessing"))


def test_named_items_and_other_columns():
    result = solved("""
        choose pack from table(name = ["tent", "gas"], weight = [9, 2.5], value = [30, 6])
        require sum(pack) <= 3
        maximize sum(pack.value)
    """)
    totals = {"weight": 2.5, "value": 6}
    assert result.parts == {
        "pack": {"indices": [1], "items": ["gas"], "sum": 2.5, "totals": totals}
    }
    assert str(result).splitlines()[1].split() == ["pack", "#1", "gas", "2.5", "6"]


def test_items_with_neither_name_nor_weight():
    result = solved("choose s from table(a = [1, 2], b = [3, 5])\nrequire sum(s.b) == 5")
    part = {"indices": [1], "items": None, "sum": None, "totals": {"a": 2, "b": 5}}
    assert result.parts == {"s": part}


def test_numbers_stay_exact():
    result = solved("choose s from [0.1, 0.2, 0.4]\nrequire sum(s) == 0.3")
    assert result.parts["s"] == {"indices": [0, 1], "items": [0.1, 0.2], "sum": 0.3}
    result = solved("choose s from [1/3, 1]\nrequire size(s) == 1\nminimize sum(s)")
    assert (result.objective, result.exact_objective) == (1 / 3, Fraction(1, 3))
    fields = result.to_dict()
    assert fields["objective_exact"] == fields["check"]["optimum_exact"] == "1/3"
    result = solved("choose s from [12345678901234567890.01, 0.1]\nmaximize sum(s)")
    written = json.loads(result.to_json(), parse_float=Decimal)["objective"]
    assert written == Decimal("12345678901234567890.11")


@pytest.mark.parametrize(
    "split", ["1..5000 into m[2]", "1..300 into m[100]", "[7**400 + i for i in 0..3] into m[2]"]
)
def test_a_large_answer_fits_one_screen(split):
    result = solved(f"partition {split}\nminimize max(sum(p) for p in m)", "greedy")
    lines = str(result).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 120


def test_an_items_name_stays_text():
    names = ["<b>$x$</b>", "a\nstatus \x1b[31m"]
    program = "param gear\nchoose s from gear\nmaximize sum(s)"
    problem = nppc.loads(program, {"gear": {"name": names, "weight": [1, 2]}})
    result = nppc.run(problem, "exact")
    assert json.loads(result.to_json())["parts"]["s"]["items"] == names
    assert "#1  a\\nstatus \\x1b[31m" in str(result)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_a_predicted_probability_carries_no_rounding_error():
    problem = nppc.loads("choose pack from [1, 2]\nrequire size(pack) >= 1")
    assert nppc.run(problem, "grover", seed=1, engine="fast").success.predicted == 0.75
