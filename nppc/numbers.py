"""Exact numbers as JSON and as text for people.

`str` refuses an integer of more than 4,300 digits, so digits are taken from `Decimal`.
"""

import json
import math
from collections.abc import Mapping
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from typing import Any

_SHOWN_DIGITS = 40
_UNITS = [
    *zip(
        ("years", "days", "hours", "minutes", "s"),
        map(Fraction, (31_557_600, 86_400, 3600, 60, 1)),
        strict=True,
    ),
    *((unit, Fraction(1, 1000**k)) for k, unit in enumerate(("ms", "µs", "ns"), 1)),
]


class LongDecimal(float):
    """A decimal with more digits than a double holds. Its text keeps them all."""

    def __init__(self, digits: str) -> None:
        self._digits = digits

    def __repr__(self) -> str:
        return self._digits

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return LongDecimal, (self._digits,)


def exact_text(number: int | Fraction) -> str:
    """All the digits of an integer or a finite decimal; any other fraction as `1/3`."""
    places = _decimal_places(number.denominator)
    if places is None:
        return f"{exact_text(number.numerator)}/{exact_text(number.denominator)}"
    scaled = Decimal(number.numerator * 10**places // number.denominator)
    sign, digits, _ = scaled.as_tuple()
    return format(Decimal((sign, digits, -places)), "f")


def shown(number: int | Fraction) -> str:
    """A user's number for a line of text: exact, unless that is too long to read."""
    size = number.numerator.bit_length() + number.denominator.bit_length()
    if size < 8 * _SHOWN_DIGITS and len(text := exact_text(number)) <= _SHOWN_DIGITS:
        return text
    return f"~{_scientific(number, 6)}"


def amount(number: int) -> str:
    """A count for a line of text: `1,024`, or `3.27e150`."""
    return f"{number:,}" if number < 10**15 else _scientific(number, 2)


def counted(number: int, noun: str) -> str:
    return f"{amount(number)} {noun}{'s' * (number != 1)}"


def percent(chance: float) -> str:
    """Three digits, but never 100% for less than certainty."""
    text = f"{100 * chance:.3g}"
    return ">99.9%" if text == "100" and chance < 1 - 1e-12 else f"{text}%"


def duration(seconds: float) -> str:
    """Three digits, in the unit that suits. An integer may be beyond a double."""
    unit, length = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    number = Fraction(seconds) / length
    return f"{amount(round(number)) if number >= 100 else format(float(number), '.3g')} {unit}"


def rounded_up(chance: float) -> str:
    """One digit, for a chance that is said to be at most this."""
    return f"{float(Context(prec=1, rounding=ROUND_UP).create_decimal(repr(chance))):g}"


def plain(value: Any) -> Any:
    """A copy of `value` in JSON's types.

    A fraction that is no finite decimal becomes the nearest double, and the dict that holds it,
    directly or in lists, gets the exact value as text under the same key plus `_exact`.
    """
    if value is None or type(value) in (int, str, bool, LongDecimal):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, Fraction):
        return _number(value)
    if not isinstance(value, Mapping):
        return plain(value.tolist())  # a NumPy array or scalar
    result = {}
    for key, entry in value.items():
        result[str(key)] = plain(entry)
        if _is_rounded(entry):
            result[f"{key}_exact"] = _exact(entry)
    return result


def json_text(value: Any, indent: str | None = "") -> str:
    """`plain` values as JSON, with all their digits: a line per key, and each list on one line."""
    if isinstance(value, dict):
        inner = None if indent is None else indent + "  "
        entries = [f"{json.dumps(key)}: {json_text(entry, inner)}" for key, entry in value.items()]
        if inner is None or not entries:
            return "{" + ", ".join(entries) + "}"
        return f"{{\n{inner}" + f",\n{inner}".join(entries) + f"\n{indent}}}"
    if isinstance(value, list):
        return "[" + ", ".join([json_text(entry, None) for entry in value]) + "]"
    if type(value) is int:
        return str(value) if value.bit_length() < 2000 else exact_text(value)
    return repr(value) if isinstance(value, float) else json.dumps(value)


def _decimal_places(denominator: int) -> int | None:
    """How many digits follow the point; None if they never end."""
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives == denominator >> twos else None


def _number(number: Fraction) -> int | float:
    if number.denominator == 1:
        return number.numerator
    if _decimal_places(number.denominator) is None:
        try:
            return float(number)
        except OverflowError:
            return round(number)
    digits = exact_text(number)
    near = float(digits)
    return near if Decimal(repr(near)) == Decimal(digits) else LongDecimal(digits)


def _is_rounded(value: Any) -> bool:
    if type(value) in (list, tuple):
        return any(map(_is_rounded, value))
    return type(value) is Fraction and _decimal_places(value.denominator) is None


def _exact(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_exact, value))
    return exact_text(value) if type(value) in (int, Fraction) else plain(value)


def _scientific(number: int | Fraction, places: int) -> str:
    power = math.log10(abs(number.numerator)) - math.log10(number.denominator)
    whole = math.floor(power)
    mantissa, _, carry = f"{10 ** (power - whole):.{places}e}".partition("e")
    return f"{'-' * (number < 0)}{mantissa}e{whole + int(carry)}"
