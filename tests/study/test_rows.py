"""Numbers and text in the study's CSV files."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nppc.study.rows import Row, number_cell, summarise, text_cell


@given(st.integers(), st.integers(0, 40), st.integers(0, 40))
def test_a_finite_decimal_is_written_exactly_and_in_one_way(top, twos, fives):
    number = Fraction(top, 2**twos * 5**fives)
    cell = number_cell(number)
    assert Fraction(cell) == number
    assert "e" not in cell.lower()
    assert "." not in cell or cell[-1] in "123456789"


def test_other_numbers():
    assert number_cell(Fraction(-1, 3)) == "-0." + "3" * 28
    assert Decimal(number_cell(10**5000 + 1)) == 10**5000 + 1
    assert [number_cell(n) for n in (None, 0, 100, 2.5)] == ["", "0", "100", "2.5"]


@given(st.text('=+-@\t\r\n\u2028 a,"'))
def test_text_is_one_line_and_no_formula(text):
    cell = text_cell(text)
    assert cell.isprintable()
    assert not cell.startswith(("=", "+", "-", "@", " "))


@given(st.lists(st.integers(-99, 99), min_size=1))
def test_quartiles_are_those_of_a_box_plot(values):
    rows = [Row("s", 1, 1, 0, 0, str(value), "0", status="feasible") for value in values]
    others = [Row("s", 1, 1, 0, 0, status=status) for status in ("failed", "unknown")]
    summary = summarise(rows + others)
    assert summary[:4] == (len(values) + 2, 1, len(values), values.count(0))
    expected = np.percentile(values, [0, 25, 50, 75, 100])
    assert list(map(float, summary[4:9])) == pytest.approx(expected)
