"""Declaring a strategy's options as dataclass fields, and reading them from a program."""

from collections.abc import Callable
from dataclasses import field, fields
from fractions import Fraction
from typing import Any

from nppc.errors import NppcError, did_you_mean
from nppc.model.solve import Option, Solve


def whole(default: int | None, least: int, most: int | None = None) -> Any:
    """An `int` from `least` to `most`."""
    wanted = f"of at least {least}" if most is None else f"from {least} to {most:,}"

    def read(option: Option) -> int:
        value = _number(option, f"a whole number {wanted}")
        if value.denominator != 1 or value < least or (most is not None and value > most):
            raise _wrong(option, f"a whole number {wanted}")
        return int(value)

    return _declare(default, read, f"a whole number {wanted}")


def number(
    default: Fraction | None,
    above: int | None = None,
    below: int | None = None,
    least: int | None = None,
) -> Any:
    """A `Fraction` strictly between `above` and `below`, and no less than `least`."""
    ends = {"of at least": least, "above": above, "below": below}
    limits = [f" {words} {end}" for words, end in ends.items() if end is not None]
    wanted = "a number" + " and".join(limits)

    def read(option: Option) -> Fraction:
        value = _number(option, wanted)
        if least is not None and value < least:
            raise _wrong(option, wanted)
        if (above is not None and value <= above) or (below is not None and value >= below):
            raise _wrong(option, wanted)
        return value

    return _declare(default, read, wanted)


def flag(default: bool) -> Any:
    def read(option: Option) -> bool:
        if not isinstance(option.value, bool):
            raise _wrong(option, "`true` or `false`")
        return option.value

    return _declare(default, read, "`true` or `false`", ("true", "false"))


def choice(*words: str) -> Any:
    """One of `words`, bare or in quotes. The first is the default."""

    def read(option: Option) -> str:
        word = option.word or option.value
        if not isinstance(word, str) or word not in words:
            hint = did_you_mean(word, words) if isinstance(word, str) else None
            raise NppcError(f"`{option.name}` must be {listed(words)}", option.value_span, hint)
        return word

    return _declare(words[0], read, listed(words), words)


def read_options(strategy: Any, solve: Solve) -> dict[str, Any]:
    """The options of `solve`, checked against the fields of the strategy's class."""
    readers = {declared.name: declared.metadata["read"] for declared in fields(strategy)}
    values = {}
    for option in solve.options:
        if option.name not in readers:
            offered = f"it takes {listed(tuple(readers))}" if readers else "it takes none"
            raise NppcError(
                f"`{solve.name}` has no option `{option.name}`",
                option.name_span,
                did_you_mean(option.name, readers) or offered,
            )
        values[option.name] = readers[option.name](option)
    return values


def listed(words: tuple[str, ...]) -> str:
    """The words as "`a`, `b` or `c`"."""
    *others, last = (f"`{word}`" for word in words)
    return f"{', '.join(others)} or {last}" if others else last


def _declare(
    default: object, read: Callable[[Option], object], wanted: str, words: tuple[str, ...] = ()
) -> Any:
    """`wanted` says what the option takes, and `words` lists its choices, for an editor."""
    return field(default=default, metadata={"read": read, "wanted": wanted, "words": words})


def _number(option: Option, wanted: str) -> Fraction:
    if isinstance(option.value, bool) or not isinstance(option.value, int | Fraction):
        raise _wrong(option, wanted)
    return Fraction(option.value)


def _wrong(option: Option, wanted: str) -> NppcError:
    unknown = option.word is not None and option.value is None
    hint = f"`{option.word}` names no such value" if unknown else None
    return NppcError(f"`{option.name}` must be {wanted}", option.value_span, hint)
