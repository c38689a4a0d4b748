"""A `solve with` statement as written. The strategy it names decides what the options mean."""

from dataclasses import dataclass
from fractions import Fraction

from nppc.errors import Span


@dataclass(frozen=True)
class Option:
    """One `name = value` in a `solve with` statement."""

    name: str
    value: int | Fraction | bool | str | tuple[int | Fraction, ...] | None
    """None if the value is a bare word that names no number, truth value, string or number list."""
    word: str | None = None
    """The value's text if it is a bare word. An option with choices reads this, not `value`."""
    name_span: Span | None = None
    value_span: Span | None = None


@dataclass(frozen=True)
class Solve:
    """The name of a strategy, and its options."""

    name: str = "grover"
    options: tuple[Option, ...] = ()
    span: Span | None = None
