"""A strategy's options: declared as dataclass fields, and read from a `solve with` statement.

`NumberRange` checks every number that a user gives, be it an option, an argument of the Python API
or a command-line flag, and words the error.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any

from nppc.errors import NppcError, did_you_mean
from nppc.model.solve import Option, Solve


@dataclass(frozen=True)
class NumberRange:
    """A set of acceptable numbers. `least` and `most` are inclusive, `above` and `below` strict."""

    least: float | None = None
    most: float | None = None
    above: float | None = None
    below: float | None = None
    integer: bool = False
    description: str | None = None
    """Replaces the generated wording of the range."""

    def __contains__(self, value: float | Fraction) -> bool:
        return (
            (not self.integer or value % 1 == 0)
            and (self.least is None or value >= self.least)
            and (self.most is None or value <= self.most)
            and (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
        )

    def __str__(self) -> str:
        """Return what completes "must be ...", such as "a whole number from 1 to 1,000"."""
        if self.description:
            return self.description
        noun = "a whole number" if self.integer else "a number"
        if self.least is not None and self.most is not None:
            return f"{noun} from {self.least:,} to {self.most:,}"
        ends = {
            "of at least": self.least,
            "above": self.above,
            "of at most": self.most,
            "below": self.below,
        }
        phrases = [f" {words} {end:,}" for words, end in ends.items() if end is not None]
        return noun + " and".join(phrases)


_ANGLES = NumberRange(-1e100, 1e100, description="a list of angles from -1e100 to 1e100")


def integer(default: int | None, least: int, most: int | None = None) -> Any:
    """Declare an `int` option from `least` to `most`."""
    allowed = NumberRange(least, most, integer=True)
    return _declare(default, lambda option: int(_read_number(option, allowed)), str(allowed))


def number(
    default: Fraction | None,
    above: int | None = None,
    below: int | None = None,
    least: int | None = None,
) -> Any:
    """Declare a `Fraction` option strictly between `above` and `below`, and at least `least`."""
    allowed = NumberRange(least=least, above=above, below=below)
    return _declare(default, lambda option: _read_number(option, allowed), str(allowed))


def angles(most: int) -> Any:
    """Declare an optional list of 1 to `most` angles, as floats. One number is a list of one."""
    wanted = f"a list of 1 to {most:,} angles, one for each layer"

    def read(option: Option) -> tuple[float, ...]:
        values = option.value if isinstance(option.value, tuple) else (option.value,)
        if not 1 <= len(values) <= most or any(isinstance(v, bool | str | None) for v in values):
            raise _wrong_value(option, wanted)
        return tuple(float(_read_number(replace(option, value=v), _ANGLES)) for v in values)

    return _declare(None, read, wanted)


def flag(default: bool) -> Any:
    """Declare a `bool` option."""
    wanted = "`true` or `false`"

    def read(option: Option) -> bool:
        if not isinstance(option.value, bool):
            raise _wrong_value(option, wanted)
        return option.value

    return _declare(default, read, wanted, ("true", "false"))


def choice(*words: str) -> Any:
    """Declare an option that takes one of `words`, bare or quoted. The first is the default."""
    wanted = alternatives_text(words)

    def read(option: Option) -> str:
        word = option.word or option.value
        word = str(word).lower() if isinstance(word, bool) else word
        if not isinstance(word, str) or word not in words:
            hint = did_you_mean(word, words) if isinstance(word, str) else None
            raise NppcError(f"`{option.name}` must be {wanted}", option.value_span, hint)
        return word

    return _declare(words[0], read, wanted, words)


def read_options(strategy: Any, solve: Solve) -> dict[str, Any]:
    """Return the options of `solve` by name, checked against the fields of a strategy class."""
    readers = {declared.name: declared.metadata["read"] for declared in fields(strategy)}
    values = {}
    for option in solve.options:
        if option.name not in readers:
            offered = alternatives_text(tuple(readers)) if readers else "none"
            raise NppcError(
                f"`{solve.name}` has no option `{option.name}`",
                option.name_span,
                did_you_mean(option.name, readers) or f"it takes {offered}",
            )
        values[option.name] = readers[option.name](option)
    return values


def alternatives_text(words: tuple[str, ...]) -> str:
    """Return the words as "`a`, `b` or `c`"."""
    *others, last = (f"`{word}`" for word in words)
    return f"{', '.join(others)} or {last}" if others else last


def _declare(
    default: object, read: Callable[[Option], object], wanted: str, words: tuple[str, ...] = ()
) -> Any:
    """Return the dataclass field of an option.

    The language server shows `wanted` as the option's description, and completes its `words`.
    """
    return field(default=default, metadata={"read": read, "wanted": wanted, "words": words})


def _read_number(option: Option, allowed: NumberRange) -> Fraction:
    value = option.value
    if isinstance(value, bool) or not isinstance(value, int | Fraction) or value not in allowed:
        raise _wrong_value(option, str(allowed))
    return Fraction(value)


def _wrong_value(option: Option, wanted: str) -> NppcError:
    is_unknown_name = option.word is not None and option.value is None
    hint = f"`{option.word}` names no such value" if is_unknown_name else None
    return NppcError(f"`{option.name}` must be {wanted}", option.value_span, hint)
