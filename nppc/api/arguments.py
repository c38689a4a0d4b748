"""Checks on what a Python caller passes, so that a wrong argument is an `NppcError` too."""

import numbers
import operator
import os
from typing import Any, TypeVar, cast

from nppc.errors import NppcError
from nppc.progress import Progress, silent

_SEED_BITS = 128

T = TypeVar("T")


def wrong_type(name: str, wanted: str, value: object, hint: str | None = None) -> NppcError:
    return NppcError(f"`{name}` must be {wanted}, not {type(value).__name__}", hint=hint)


def instance(name: str, value: object, kind: type[T], wanted: str) -> T:
    if not isinstance(value, kind):
        raise wrong_type(name, wanted, value)
    return value


def flag(name: str, value: object) -> bool:
    return instance(name, value, bool, "True or False")


def whole(name: str, value: Any, least: int, most: int, span: str | None = None) -> int:
    """An integer of any kind, NumPy's too, from `least` to `most`; `span` words that range."""
    wanted = f"a whole number from {span or f'{least} to {most:,}'}"
    try:
        number = operator.index(value)
    except TypeError:
        raise wrong_type(name, wanted, value) from None
    if isinstance(value, bool):
        raise wrong_type(name, wanted, value)
    if not least <= number <= most:
        raise NppcError(f"`{name}` must be {wanted}")
    return number


def seed(value: object) -> int:
    return whole("seed", value, 0, 2**_SEED_BITS - 1, f"0 to 2**{_SEED_BITS} - 1")


def chance(name: str, value: Any) -> float:
    wanted = "a number from 0 to 1"
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise wrong_type(name, wanted, value)
    try:
        if 0 <= (number := float(value)) <= 1:
            return number
    except (OverflowError, TypeError, ValueError):
        pass
    raise NppcError(f"`{name}` must be {wanted}")


def between(name: str, value: Any, above: float, below: float) -> float:
    wanted = f"a number above {above:g} and below {below:g}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type(name, wanted, value)
    if not above < cast(float, value) < below or not float(value):
        raise NppcError(f"`{name}` must be {wanted}")
    return float(value)


def path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, "a path", value)
    text = os.fsdecode(value)
    if not text or "\0" in text:
        raise NppcError(f"`{name}` must be a path, and {text!r} is none")
    return text


def progress(value: Progress | None) -> Progress:
    if value is not None and not callable(value):
        raise wrong_type("progress", "a function of (task, done, total)", value)
    return value or silent
