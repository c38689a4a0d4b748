"""The operators on all the rounds of a loop at once."""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import repeat
from typing import Any, cast

from nppc.errors import NppcError
from nppc.language.numbers import MAX_BITS, Numbers, common_denominator
from nppc.language.syntax.literals import normal
from nppc.language.values import Dependent, Listing, LoopValues, Numeric, UnbatchableError, Value
from nppc.language.values.budget import StepBudget
from nppc.language.values.lists import as_quantity

OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": Fraction,
    "//": operator.floordiv, "%": operator.mod, "min": min, "max": max,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
DIVISIONS = ("/", "//", "%")


def operate(sign: str, left: Numeric, right: Numeric, budget: StepBudget) -> LoopValues:
    return LoopValues(_batched(sign, _rounds(left), _rounds(right), budget))


def compare(sign: str, left: Value, right: Value, budget: StepBudget) -> LoopValues:
    texts = _texts(left, budget), _texts(right, budget)
    if texts[0] and texts[1] and sign in ("==", "!="):
        return LoopValues(Listing(_pairwise(OPERATIONS[sign], *texts)))
    gaps = _batched("-", _rounds(as_quantity(left)), _rounds(as_quantity(right)), budget)
    return LoopValues(Listing(_pairwise(OPERATIONS[sign], gaps.values, (0,))))


def _texts(value: Value, budget: StepBudget) -> Sequence[str]:
    """The string of each round, or of all. Empty if it is no string."""
    match value:
        case str():
            texts: Sequence[str] = (value,)
        case LoopValues(Listing([str(), *_] as elements)):
            texts = cast(Sequence[str], elements)
        case _:
            return ()
    budget.spend(len(texts) // 4 + sum(map(len, texts)) // 64)
    return texts if all(map(str.isascii, texts)) else list(map(normal, texts))


def _rounds(value: Numeric) -> Numbers:
    """The value in each round; a list of one where it is the same in all."""
    if isinstance(value, Dependent):
        raise UnbatchableError
    if isinstance(value, LoopValues):
        assert isinstance(value.rounds, Numbers)
        return value.rounds
    return Numbers((value.numerator,), value.denominator)


def _batched(sign: str, left: Numbers, right: Numbers, budget: StepBudget) -> Numbers:
    count = max(len(left), len(right))
    if sign in DIVISIONS and 0 in right.values:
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
    values = _pairwise(OPERATIONS[sign], left.over(common), right.over(common))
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
    operation: Callable[[Any, Any], Any], left: Sequence[Any], right: Sequence[Any]
) -> list[Any]:
    def spread(values: Sequence[Any]) -> Iterable[Any]:
        return repeat(values[0]) if len(values) == 1 else values

    if len(left) == len(right):
        return list(map(operation, left, right))
    return list(map(operation, spread(left), spread(right)))
