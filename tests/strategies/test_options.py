"""The one check on numbers that users give as options, arguments and flags."""

from fractions import Fraction
from math import nan

import pytest

from nppc.strategies.options import NumberRange


@pytest.mark.parametrize(
    ("allowed", "wording", "inside", "outside"),
    [
        (NumberRange(1, 1000, integer=True), "a whole number from 1 to 1,000", [1, 1000], [0, 1.5]),
        (NumberRange(0, integer=True), "a whole number of at least 0", [0, 10**400], [-1]),
        (NumberRange(0, 1), "a number from 0 to 1", [0, 0.5, 1], [1.1, nan]),
        (NumberRange(above=0, below=1), "a number above 0 and below 1", [Fraction(1, 3)], [0, 1]),
        (NumberRange(), "a number", [-(10**400)], []),
    ],
)
def test_a_range_accepts_what_its_wording_says(allowed, wording, inside, outside):
    assert str(allowed) == wording
    assert all(value in allowed for value in inside)
    assert not any(value in allowed for value in outside)
