"""Checks on the arguments of the Python API, so that a wrong argument raises `NppcError`.

`name` is always the argument's name, which the error message quotes.
"""

import operator
import os
from typing import Any, TypeVar

from nppc.errors import NppcError
from nppc.progress import Progress, silent
from nppc.strategies.options import NumberRange as NumberRange

PROBABILITIES = NumberRange(0, 1)
_SEEDS = NumberRange(0, 2**128 - 1, integer=True, description="a whole number from 0 to 2**128 - 1")

T = TypeVar("T")


def wrong_type(name: str, wanted: str, value: object, hint: str | None = None) -> NppcError:
    """Return the error for an argument whose type is not what `wanted` describes."""
    return NppcError(f"`{name}` must be {wanted}, not {type(value).__name__}", hint=hint)


def instance(name: str, value: object, kind: type[T], wanted: str) -> T:
    """Return the value, which must be an instance of `kind`."""
    if not isinstance(value, kind):
        raise wrong_type(name, wanted, value)
    return value


def flag(name: str, value: object) -> bool:
    """Return the value, which must be True or False."""
    return instance(name, value, bool, "True or False")


def integer(name: str, value: Any, allowed: NumberRange) -> int:
    """Return the value as an `int` in the range. Any integer type will do, such as NumPy's."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None:
        raise wrong_type(name, str(allowed), value)
    check_range(name, number, allowed)
    return number


def real(name: str, value: Any, allowed: NumberRange) -> float:
    """Return the value as a `float` in the range. Any type that converts to a float will do."""
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise wrong_type(name, str(allowed), value)
    try:
        number = float(value)
    except (OverflowError, TypeError, ValueError):
        number = float("nan")  # No range holds this.
    check_range(name, number, allowed)
    return number


def check_range(name: str, number: Any, allowed: NumberRange) -> None:
    """Raise `NppcError` unless the number is in the range."""
    if number not in allowed:
        raise NppcError(f"`{name}` must be {allowed}")


def seed(value: object) -> int:
    """Return the value, which must be a non-negative integer of at most 128 bits."""
    return integer("seed", value, _SEEDS)


def path(name: str, value: object) -> str:
    """Return the value, which must be a non-empty path, as a string."""
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, "a path", value)
    text = os.fsdecode(value)
    if not text or "\0" in text:
        raise NppcError(f"`{name}` must be a path, and {text!r} is not a valid one")
    return text


def progress(value: Progress | None) -> Progress:
    """Return the progress callback, or for None a callback that does nothing."""
    if value is not None and not callable(value):
        raise wrong_type("progress", "a function of (task, done, total)", value)
    return value or silent
