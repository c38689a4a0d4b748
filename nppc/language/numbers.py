"""Exact rational numbers and lists of them, with the limits on their size."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm, log2

from nppc.errors import LimitError
from nppc.limits import MAX_DIGITS, MAX_ITEMS, MAX_LIST_DIGITS

Number = int | Fraction
"""A whole number is always an `int`."""

TOO_LARGE = 10**MAX_DIGITS
MAX_BITS = TOO_LARGE.bit_length()


@dataclass(eq=False)
class Numbers:
    """A list of numbers, held as integers over one denominator so that long lists stay fast."""

    values: Sequence[int]
    denominator: int = 1

    def __len__(self) -> int:
        return len(self.values)

    def at(self, index: int) -> Number:
        """Return the number at this index."""
        return ratio(self.values[index], self.denominator)

    @cached_property
    def largest(self) -> int:
        """The largest absolute value among the numerators."""
        values = self.values
        ends = (values[0], values[-1]) if isinstance(values, range) and values else values
        return max(max(ends, default=0), -min(ends, default=0))

    @cached_property
    def total(self) -> Number:
        """The sum of the numbers."""
        return ratio(sum(self.values), self.denominator)

    @property
    def bits(self) -> int:
        """The bit length of the largest numerator or the denominator."""
        return max(self.largest, self.denominator).bit_length()

    def over(self, denominator: int) -> Sequence[int]:
        """Return the numerators over `denominator`, which must be a multiple of the current one."""
        factor = denominator // self.denominator
        if factor == 1:
            return self.values
        check_list(len(self), self.largest.bit_length() + factor.bit_length())
        return [value * factor for value in self.values]

    def reduced(self) -> Numbers:
        """Return the same list in lowest terms, after checking the limit on digits."""
        common = gcd(self.denominator, *self.values) if self.denominator > 1 else 1
        result = self
        if common > 1:
            result = Numbers([value // common for value in self.values], self.denominator // common)
        check_number(max(result.largest, result.denominator))
        return result


def ratio(numerator: int, denominator: int) -> Number:
    """Return numerator / denominator exactly, as an `int` if it is whole."""
    if denominator == 1:
        return numerator
    value = Fraction(numerator, denominator)
    return value.numerator if value.denominator == 1 else value


def bits_of(number: Number) -> int:
    """Return the larger bit length of the numerator and the denominator."""
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def check_number(number: Number) -> Number:
    """Return the number, as an `int` if it is whole. Raise `LimitError` if it is too long."""
    if not -TOO_LARGE < number.numerator < TOO_LARGE or number.denominator >= TOO_LARGE:
        raise too_large()
    return number.numerator if number.denominator == 1 else number


def too_large() -> LimitError:
    """Return the error for a number with too many digits."""
    return LimitError(f"this needs a number of more than {MAX_DIGITS:,} digits, the limit")


def check_list(count: int, bits: int = 0) -> None:
    """Raise a `LimitError` if a list of `count` numbers of `bits` bits would be too large."""
    if count > MAX_ITEMS:
        raise LimitError(f"this has more than {MAX_ITEMS:,} items, the limit")
    if count * bits > MAX_LIST_DIGITS * log2(10):
        raise LimitError(f"this list needs more than {MAX_LIST_DIGITS:,} digits in all, the limit")


def common_denominator(denominators: set[int]) -> int:
    """Return the least common multiple, after checking the limit on digits."""
    common = 1
    for denominator in denominators:
        common = lcm(common, denominator)
        if common >= TOO_LARGE:
            raise LimitError(
                f"the common denominator here has more than {MAX_DIGITS:,} digits, the limit"
            )
    return common


def to_number_list(numbers: Sequence[Number]) -> Numbers:
    """Return the numbers as a list over their common denominator."""
    common = common_denominator({number.denominator for number in numbers})
    if common == 1:
        return Numbers([number.numerator for number in numbers])
    check_list(len(numbers), max(map(bits_of, numbers)) + common.bit_length())
    return Numbers([n.numerator * (common // n.denominator) for n in numbers], common).reduced()


def read_number(text: str) -> Number:
    """Return the exact value of a decimal such as `-12.5e3`, or raise `ValueError`."""
    digits, places = _digits_and_places(text)
    return check_number(ratio(digits, 10**places) if places > 0 else digits * 10**-places)


def read_numbers(texts: Sequence[str]) -> Numbers:
    """Return the values of many decimals, without building a `Fraction` for each."""
    longest = max(map(len, texts), default=0)
    check_list(len(texts))
    if longest <= MAX_DIGITS:
        try:
            return Numbers(list(map(int, texts)))
        except ValueError:
            pass
    if fixed_point := _read_fixed_point(texts, longest):
        return fixed_point
    pairs = list(map(_digits_and_places, texts))
    used = {places for _, places in pairs}
    max_places = max(0, *used)
    check_list(len(texts), int((longest + max_places - min(used)) * log2(10)))
    scales = {places: 10 ** (max_places - places) for places in used}
    return Numbers([digits * scales[places] for digits, places in pairs], 10**max_places).reduced()


def _read_fixed_point(texts: Sequence[str], longest: int) -> Numbers | None:
    """Parse decimals that all have the same number of places, as prices do, or else return None."""
    places = len(texts[0].partition(".")[2])
    text = "\n".join(texts) + "\n"
    if longest > MAX_DIGITS or not places or text.count(".") != len(texts):
        return None
    if re.search(rf"\.(?![0-9]{{{places}}}\n)", text):
        return None
    return Numbers([int(number.replace(".", "")) for number in texts], 10**places).reduced()


def _digits_and_places(text: str) -> tuple[int, int]:
    """Return (digits, places) such that the number equals digits / 10**places."""
    if len(text) > MAX_DIGITS and len(text) > MAX_DIGITS + sum(map(text.count, "+-._")):
        raise too_large()
    mantissa, marked, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    places = len(fraction) - (int(exponent) if marked else 0)
    if abs(places) > 2 * MAX_DIGITS:
        raise too_large()
    return int(whole + fraction), places
