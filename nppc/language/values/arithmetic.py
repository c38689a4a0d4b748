"""The operators, on known numbers, on unknown ones, and on all the rounds of a loop at once."""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import repeat
from typing import Any

from nppc.errors import NppcError
from nppc.language.numbers import (
    MAX_BITS,
    Number,
    Numbers,
    bits_of,
    checked,
    common_denominator,
    too_large,
)
from nppc.language.syntax.literals import normal
from nppc.language.values import (
    LoopValues,
    Numeric,
    Truth,
    UnbatchableError,
    Unknown,
    UnknownTruth,
    Value,
    unknowns,
)
from nppc.language.values.budget import StepBudget, effort
from nppc.language.values.lists import as_quantity

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": Fraction,
    "//": operator.floordiv, "%": operator.mod, "min": min, "max": max,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_DIVISIONS = ("/", "//", "%")
_FRACTION_STEPS = 5


def operate(sign: str, left: Numeric, right: Numeric, budget: StepBudget) -> Numeric:
    """`left sign right`, where the sign is an arithmetic one, `min` or `max`."""
    if sign in _DIVISIONS and right == 0:
        raise NppcError("this divides by zero")
    if isinstance(left, LoopValues) or isinstance(right, LoopValues):
        return LoopValues(_batched(sign, _rounds(left), _rounds(right), budget))
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return _linear(sign, left, right, budget)
    result = checked(_power(left, right) if sign == "**" else _OPERATIONS[sign](left, right))
    if type(left) is type(right) is type(result) is int:
        if (bits := left.bit_length() | result.bit_length() | right.bit_length()) >= 128:
            budget.spend(effort(bits))
    else:
        budget.spend(_FRACTION_STEPS * effort(max(map(bits_of, (left, right, result)))))
    return result


def fold(sign: str, values: Sequence[Numeric], budget: StepBudget) -> Numeric:
    """The sum (`+`), `min` or `max` of one or more values."""
    if any(isinstance(value, Unknown) for value in values):
        plain = [_single(value) for value in values]
        if sign == "+":
            return unknowns.linear([(value, 1) for value in plain], budget)
        return unknowns.extreme(plain, sign == "max", budget)
    budget.spend(2 * len(values))
    result = values[0]
    for value in values[1:]:
        result = operate(sign, result, value, budget)
    return result


def comparable(value: Value) -> Numeric | Truth | str:
    return value if isinstance(value, bool | UnknownTruth | str) else as_quantity(value)


def compare(sign: str, left: Value, right: Value, budget: StepBudget) -> Truth:
    if sign in ("==", "!="):
        if isinstance(left, str) and isinstance(right, str):
            budget.spend((len(left) + len(right)) // 64)
            return (normal(left) == normal(right)) == (sign == "==")
        if isinstance(left, Truth) and isinstance(right, Truth):
            return _alike(left, right if sign == "==" else unknowns.opposite(right, budget), budget)
    first, second = _single(as_quantity(left)), _single(as_quantity(right))
    if isinstance(first, Unknown) or isinstance(second, Unknown):
        return unknowns.compared(sign, first, second, budget)
    budget.spend(effort(max(bits_of(first), bits_of(second))))
    return bool(_OPERATIONS[sign](first, second))


def _alike(left: Truth, right: Truth, budget: StepBudget) -> Truth:
    both = unknowns.connected([left, right], True, budget)
    neither = unknowns.opposite(unknowns.connected([left, right], False, budget), budget)
    return unknowns.connected([both, neither], False, budget)


def _single(value: Numeric) -> Number | Unknown:
    if isinstance(value, LoopValues):
        raise UnbatchableError
    return value


def _power(base: Number, exponent: Number) -> Number:
    if not isinstance(exponent, int):
        raise NppcError("an exponent must be a whole number, so that the result is exact")
    if base == 0 and exponent < 0:
        raise NppcError("this divides by zero")
    if base in (0, 1, -1) and exponent:
        return base if exponent % 2 else base * base
    if (bits_of(base) - 1) * abs(exponent) > MAX_BITS:
        raise too_large()
    result: Number = (Fraction(base) if exponent < 0 else base) ** exponent
    return result


def _linear(
    sign: str, left: Number | Unknown, right: Number | Unknown, budget: StepBudget
) -> Numeric:
    if sign in ("+", "-"):
        return unknowns.linear([(left, 1), (right, 1 if sign == "+" else -1)], budget)
    if sign == "*" and not isinstance(left, Unknown):
        return unknowns.linear([(right, left)], budget)
    if sign in ("*", "/") and not isinstance(right, Unknown):
        return unknowns.linear([(left, right if sign == "*" else 1 / Fraction(right))], budget)
    if sign == "*":
        raise NppcError(
            "this multiplies two numbers that both depend on the parts",
            hint="one side of `*` must be a known number",
        )
    if sign == "/":
        raise NppcError(
            "this divides by a number that depends on the parts",
            hint="multiply both sides of the comparison by it",
        )
    hint = "such numbers combine with `+`, `-`, `abs`, `min`, `max` and known factors"
    if sign == "**" and right == 2:
        hint = "write `abs(...)`, which is least where the square is"
    raise NppcError(f"`{sign}` cannot take a number that depends on the parts", hint=hint)


def _rounds(value: Numeric) -> Numbers:
    """The value in each round; a list of one where it is the same in all."""
    if isinstance(value, Unknown):
        raise UnbatchableError
    if isinstance(value, LoopValues):
        assert isinstance(value.rounds, Numbers)
        return value.rounds
    return Numbers((value.numerator,), value.denominator)


def _batched(sign: str, left: Numbers, right: Numbers, budget: StepBudget) -> Numbers:
    count = max(len(left), len(right))
    if sign in _DIVISIONS and 0 in right.values:
        raise NppcError("this divides by zero")
    if sign == "**":
        return _batched_power(left, right, budget)
    if sign == "/":
        if len(right) > 1:
            raise UnbatchableError
        sign, right = "*", _rounds(1 / Fraction(right.at(0)))
    if sign == "*":
        budget.scan(count, left.bits + right.bits)
        values = _pairwise(operator.mul, left.values, right.values)
        return Numbers(values, left.denominator * right.denominator).reduced()
    common = common_denominator({left.denominator, right.denominator})
    for _ in range(1 if common == 1 else 3):
        budget.scan(count, max(left.bits, right.bits) + common.bit_length())
    values = _pairwise(_OPERATIONS[sign], left.over(common), right.over(common))
    return Numbers(values, 1 if sign == "//" else common).reduced()


def _batched_power(base: Numbers, exponent: Numbers, budget: StepBudget) -> Numbers:
    bits = base.bits * exponent.largest
    whole = exponent.denominator == 1 and min(exponent.values) >= 0
    if not whole or bits > 2 * MAX_BITS or (base.denominator > 1 and len(exponent) > 1):
        raise UnbatchableError
    for _ in range(2):
        budget.scan(max(len(base), len(exponent)), bits)
    values = _pairwise(pow, base.values, exponent.values)
    return Numbers(values, base.denominator ** exponent.values[0]).reduced()


def _pairwise(
    operation: Callable[[int, int], int], left: Sequence[int], right: Sequence[int]
) -> list[int]:
    def spread(values: Sequence[int]) -> Iterable[int]:
        return repeat(values[0]) if len(values) == 1 else values

    return list(map(operation, spread(left), spread(right)))
