"""Values for params from Python and from `-D`."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from nppc.errors import NppcError
from nppc.language import load_file, load_text
from support.reading import columns, weights

TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([0.1, 2, 1e22], [TENTH, 2, 10**22]),
        ((Decimal("0.10"), Fraction(1, 3), 10**30), [TENTH, Fraction(1, 3), 10**30]),
        (range(3), [0, 1, 2]),
        (np.array([0.1, 2.0]), [TENTH, 2]),
        (np.array([0.1, 2.0], np.float32), [TENTH, 2]),
        (np.array([2**64 - 1, 1], np.uint64), [2**64 - 1, 1]),
        ([np.float32(0.1), np.int8(-3), np.array(0.1, np.float32)], [TENTH, -3, TENTH]),
    ],
)
def test_python_values_are_exact(given, expected):
    assert weights("items", "param items", params={"items": given}) == expected


def test_a_dict_is_a_table():
    table = {"Name": np.array(["a", "b"]), "Net Value": [1.5, 2]}
    model = load_text(
        "param t; choose p from t; maximize sum(p.net_value)", params={"t": table}
    ).model
    assert (model.names, columns(model)) == (("a", "b"), {"net_value": [1.5, 2]})


def test_a_structured_array_is_a_table():
    array = np.array([("a", 1), ("b", 2)], dtype=[("name", "U1"), ("weight", "i4")])
    model = load_text("param t; choose p from t", params={"t": array}).model
    assert (model.names, columns(model)) == (("a", "b"), {"weight": [1, 2]})


def test_missing_values_and_dates_matter_only_in_a_used_column():
    start = "param t; choose p from t; maximize "
    texts = {"hours": [1, 2], "note": [np.nan, "late"], "due": [date(2020, 1, 1), None]}
    assert columns(load_text(start + "sum(p)", params={"t": texts}).model) == {"hours": [1, 2]}
    gap = {"t": {"weight": [1, 2], "price": np.array([3, np.nan])}}
    assert columns(load_text(start + "sum(p)", params=gap).model) == {"weight": [1, 2]}
    with pytest.raises(NppcError, match=r"(?s)the column `price`: `nan`.*position 1"):
        load_text(start + "sum(p.price)", params=gap)


@pytest.mark.parametrize("given", [{"tent": 9}, [{"name": "tent", "weight": 9}]])
def test_a_dict_of_the_wrong_shape_gets_a_hint(given):
    with pytest.raises(NppcError, match="give a dict of columns"):
        weights("items", "param items", params={"items": given})


def _endless():
    endless = []
    endless += [endless] * 50
    return endless


@pytest.mark.parametrize(
    "make",
    [
        lambda: float("nan"),
        lambda: [1, float("inf")],
        lambda: np.array([1, np.nan], np.float32),
        lambda: [Decimal("1e999999")],
        lambda: [10**5000, 0.5],
        lambda: [1, None],
        lambda: [True, 2],
        lambda: {1, 2},
        lambda: b"12",
        lambda: [1j],
        lambda: range(10**30),
        lambda: {"a": [1], "b": [1, 2]},
        lambda: {"a": [1], "A": [2]},
        lambda: np.ones((2, 2)),
        _endless,
    ],
)
def test_unsupported_values_give_located_errors(make):
    with pytest.raises(NppcError) as caught:
        weights("items", "param items", params={"items": make()})
    assert caught.value.line is not None


def test_a_definition_is_an_expression_and_replaces_the_default():
    before = "let unit = 5; param n = 1 / 0"
    assert weights("[n]", before, definitions=["n=1", "n = 2 * unit"]) == [10]


def test_optional_params_are_given_only_where_declared():
    program = load_text("param n = 1; choose p from [n]", optional_params={"n": 4, "seed": 1})
    assert (program.params, columns(program.model)) == (("n",), {"weight": [4]})


def test_a_value_for_one_param_does_not_excuse_another():
    with pytest.raises(NppcError, match="`limit1` has no value"):
        weights("[1]", "param limit1; param limit2", params={"limit2": 1})
    with pytest.raises(NppcError, match="did you mean `limit`"):
        weights("[1]", "param limit = 1", params={"limt": 1})


def test_a_file_in_a_definition_is_sought_beside_the_program_then_in_the_cwd(tmp_path, monkeypatch):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/p.npp").write_text("param items; choose p from items")
    (tmp_path / "d.txt").write_text("1")
    monkeypatch.chdir(tmp_path)

    def loaded():
        return columns(load_file("model/p.npp", definitions=['items=load("d.txt")']).model)

    assert loaded() == {"weight": [1]}
    (tmp_path / "model/d.txt").write_text("2")
    assert loaded() == {"weight": [2]}
