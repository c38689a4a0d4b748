"""A mixed-integer program as a file states it, in exact numbers and with source locations."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from nppc.errors import Notice, NppcError, Span
from nppc.language.numbers import read_number
from nppc.language.source import Source, shorten

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGNED_NUMBER = re.compile(rf"[-+]?{NUMBER}")
_DOUBLE_DIGITS = 15
_INFINITIES = (10**20, 10**30, 10**100)

Polynomial = dict[tuple[str, ...], Fraction]
"""The coefficient of each sorted tuple of variable names. The empty tuple has the constant."""


def add_term(polynomial: Polynomial, names: tuple[str, ...], coefficient: Fraction) -> None:
    """Add coefficient * product(names) to the polynomial, and drop the term if it cancels."""
    key = tuple(sorted(names))
    polynomial[key] = polynomial[key] + coefficient if key in polynomial else coefficient
    if not polynomial[key]:
        del polynomial[key]


@dataclass
class Variable:
    """A variable, and the location that first names it. A bound of None is infinite."""

    span: Span
    low: Fraction | None = Fraction(0)
    high: Fraction | None = None
    integer: bool = False


@dataclass
class Row:
    """The constraint low <= terms <= high, or the objective. A bound of None is infinite."""

    name: str
    span: Span
    terms: Polynomial = field(default_factory=dict)
    low: Fraction | None = None
    high: Fraction | None = None
    indicator: tuple[str, int] | None = None
    """A variable and a value. If given, the row applies only if the variable has this value."""


class Instance:
    """The content of a file, which a reader fills in."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.variables: dict[str, Variable] = {}
        self.rows: list[Row] = []
        self.objective = Row("", source.span(0, 0))
        self.maximize = False
        self.warnings: dict[str, Notice] = {}
        """The first warning of each kind."""

    def declare(self, name: str, span: Span) -> Variable:
        """Return the variable with this name. A new variable is continuous and non-negative."""
        if name not in self.variables:
            self.variables[name] = Variable(span)
        return self.variables[name]

    def number(self, text: str, span: Span) -> Fraction:
        """Return the exact value of a decimal, and warn if it seems to be a rounded double."""
        if not _SIGNED_NUMBER.fullmatch(text):
            raise NppcError(f"expected a number, found `{shorten(text)}`", span)
        try:
            value = Fraction(read_number(text))
        except NppcError as error:
            raise type(error)(error.message, span, error.hint) from None
        digits = text.lower().partition("e")[0].replace(".", "").strip("+-0")
        if value.denominator > 1 and len(digits) > _DOUBLE_DIGITS:
            message = (
                f"`{shorten(text)}` seems to be a rounded double, but nppc takes every number "
                "exactly as written, with no tolerance"
            )
            hint = "write fewer digits: these can change which solutions are feasible"
            self.warnings.setdefault("digits", Notice(message, span, hint))
        return value

    def bound(self, text: str, span: Span, upper: bool) -> Fraction | None:
        """Return a bound, or None for `inf` and for its usual substitutes, such as `1e30`."""
        if text.lower().lstrip("+-") not in ("inf", "infinity"):
            value = self.number(text, span)
            if "e" not in text.lower() or abs(value) not in _INFINITIES:
                return value
        if text.startswith("-") == upper:
            kind = "an upper" if upper else "a lower"
            raise NppcError(
                f"`{text}` is infinite, and no value satisfies it as {kind} bound", span
            )
        return None

    def truncated(self, last_word: str) -> NppcError:
        """Return the error for a file that lacks its closing keyword."""
        end = len(self.source.text.rstrip())
        message = f"the file ends without `{last_word}`, so it may be truncated"
        return NppcError(message, self.source.span(end, end))


def unsupported(feature: str, span: Span) -> NppcError:
    """Return the error for a feature of the format that nppc does not translate."""
    hint = "remove them, run `nppc import`, and state them with `require` in the program"
    return NppcError(f"nppc cannot import {feature}", span, hint)
