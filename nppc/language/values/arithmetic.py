"""The arithmetic and comparison operators, on known, symbolic and batched operands.

An operator is identified by its `sign`, such as "+" or "<=". A batched operand is a `LoopValues`,
which holds a value for every iteration of a loop.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import repeat
from typing import Any, cast

from nppc.errors import NppcError
from nppc.language.numbers import (
    MAX_BITS,
    Number,
    Numbers,
    bits_of,
    check_number,
    common_denominator,
    too_large,
)
from nppc.language.state import ProgramState
from nppc.language.syntax.literals import normalise
from nppc.language.values import (
    Item,
    LoopValues,
    Numeric,
    Quotient,
    Rows,
    Scalar,
    Symbolic,
    SymbolicCondition,
    Table,
    Truth,
    UnbatchableError,
    Value,
    ValueList,
    means,
    products,
    symbolic,
)
from nppc.language.values.budget import StepBudget, operation_cost
from nppc.language.values.lists import as_numeric

_FRACTION_STEPS = 5
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": Fraction,
    "//": operator.floordiv, "%": operator.mod, "min": min, "max": max,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_DIVISIONS = ("/", "//", "%")


def operate(sign: str, left: Numeric, right: Numeric, state: ProgramState) -> Numeric:
    """Return `left sign right`, where `sign` is an arithmetic operator, "min" or "max"."""
    budget = state.budget
    if sign in _DIVISIONS and right == 0:
        raise NppcError("this divides by zero")
    if isinstance(left, LoopValues) or isinstance(right, LoopValues):
        return _operate_on_batch(sign, left, right, budget)
    if isinstance(left, Symbolic) or isinstance(right, Symbolic):
        return _operate_on_symbolic(
            sign, _as_unbatched(left, state), _as_unbatched(right, state), state
        )
    result = check_number(_power(left, right) if sign == "**" else _OPERATIONS[sign](left, right))
    if type(left) is type(right) is type(result) is int:
        if (bits := left.bit_length() | result.bit_length() | right.bit_length()) >= 128:
            budget.spend(operation_cost(bits))
    else:
        budget.spend(_FRACTION_STEPS * operation_cost(max(map(bits_of, (left, right, result)))))
    return result


def reduce_values(sign: str, values: Sequence[Numeric], state: ProgramState) -> Numeric:
    """Return the sum ("+"), "min" or "max" of one or more values."""
    if any(isinstance(value, Symbolic) for value in values):
        operands = [_as_unbatched(value, state) for value in values]
        if sign == "+":
            return means.linear_combination([(value, 1) for value in operands], state)
        return means.extremum(operands, sign == "max", state)
    state.budget.spend(2 * len(values))
    result = values[0]
    for value in values[1:]:
        result = operate(sign, result, value, state)
    return result


def as_scalar(value: Value, state: ProgramState) -> Scalar:
    """Return the value as a number that the model can represent, expanding any mean."""
    return means.expand(_as_unbatched(as_numeric(value), state), state)


def if_then_else(
    condition: SymbolicCondition, then: Value, otherwise: Value, state: ProgramState
) -> Value:
    """Return `then if condition else otherwise`, where the branches are conditions or numbers."""
    budget = state.budget
    if isinstance(then, Truth) and isinstance(otherwise, Truth):
        first = symbolic.connect([symbolic.negate(condition, budget), then], False, budget)
        second = symbolic.connect([condition, otherwise], False, budget)
        return symbolic.connect([first, second], True, budget)
    base = as_scalar(otherwise, state)
    difference = symbolic.linear_combination([(as_scalar(then, state), 1), (base, -1)], budget)
    return symbolic.linear_combination(
        [(base, 1), (products.where(condition, difference, state), 1)], budget
    )


def comparable(value: Value) -> Numeric | Truth | str:
    """Return the value as an operand of a comparison. An item with only a name gives that name."""
    if isinstance(value, bool | str):
        return value
    match value:
        case Item(Table(columns, _, names), index) if names and len(columns) == 1:
            return names[index]
        case LoopValues(ValueList()):
            return value
        case LoopValues(Rows(Table(columns, _, names))) if names and len(columns) == 1:
            raise UnbatchableError
        case _:
            return as_numeric(value)


def compare(sign: str, left: Value, right: Value, state: ProgramState) -> Truth | LoopValues:
    """Return the truth of `left sign right`, for numbers, strings or conditions."""
    budget = state.budget
    if isinstance(left, LoopValues) or isinstance(right, LoopValues):
        return _compare_batch(sign, left, right, budget)
    if sign in ("==", "!="):
        if isinstance(left, str) and isinstance(right, str):
            budget.spend((len(left) + len(right)) // 64)
            return (normalise(left) == normalise(right)) == (sign == "==")
        if isinstance(left, Truth) and isinstance(right, Truth):
            return _equivalent(
                left, right if sign == "==" else symbolic.negate(right, budget), budget
            )
    first, second = _as_unbatched(as_numeric(left), state), _as_unbatched(as_numeric(right), state)
    if isinstance(first, Symbolic) or isinstance(second, Symbolic):
        if sign in (">", ">="):
            sign, first, second = sign.replace(">", "<"), second, first
        return means.compare_with_zero(
            sign, means.linear_combination([(first, 1), (second, -1)], state), state
        )
    budget.spend(operation_cost(max(bits_of(first), bits_of(second))))
    return bool(_OPERATIONS[sign](first, second))


def _equivalent(left: Truth, right: Truth, budget: StepBudget) -> Truth:
    """Return the condition that both are true or both are false."""
    both = symbolic.connect([left, right], True, budget)
    neither = symbolic.negate(symbolic.connect([left, right], False, budget), budget)
    return symbolic.connect([both, neither], False, budget)


def _as_unbatched(value: Numeric, state: ProgramState) -> Scalar | Quotient:
    """Return the value with a condition turned into its indicator. A batch is not supported."""
    if isinstance(value, LoopValues):
        raise UnbatchableError
    return products.as_indicator(value, state) if isinstance(value, SymbolicCondition) else value


def _power(base: Number, exponent: Number) -> Number:
    """Return base ** exponent exactly, after checking that the result is not too large."""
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


def _operate_on_symbolic(
    sign: str, left: Scalar | Quotient, right: Scalar | Quotient, state: ProgramState
) -> Numeric:
    """Return `left sign right`, where at least one operand depends on the assignment."""
    if sign in ("+", "-"):
        return means.linear_combination([(left, 1), (right, 1 if sign == "+" else -1)], state)
    if sign == "*" and not isinstance(left, Symbolic):
        return means.linear_combination([(right, left)], state)
    if sign in ("*", "/") and not isinstance(right, Symbolic):
        return means.linear_combination(
            [(left, right if sign == "*" else 1 / Fraction(right))], state
        )
    if sign in ("//", "%"):
        hint = "`/` divides exactly" if sign == "//" else "list the values, as in `x in [0, 2, 4]`"
        message = f"`{sign}` cannot take a number that depends on the assignment"
        raise NppcError(message, hint=hint)
    left, right = means.expand(left, state), means.expand(right, state)
    if sign == "*":
        return products.multiply(left, right, state)
    if sign == "/":
        return means.divide(left, right, state)
    if not isinstance(right, int) or right < 0:
        raise NppcError("if a power depends on the assignment, its exponent must be 0, 1, 2, ...")
    return products.power(left, right, state)


def _operate_on_batch(sign: str, left: Numeric, right: Numeric, budget: StepBudget) -> LoopValues:
    return LoopValues(_elementwise(sign, _batch_numbers(left), _batch_numbers(right), budget))


def _compare_batch(sign: str, left: Value, right: Value, budget: StepBudget) -> LoopValues:
    texts = _batch_strings(left, budget), _batch_strings(right, budget)
    if texts[0] and texts[1] and sign in ("==", "!="):
        return LoopValues(ValueList(_pairwise(_OPERATIONS[sign], *texts)))
    differences = _elementwise(
        "-", _batch_numbers(as_numeric(left)), _batch_numbers(as_numeric(right)), budget
    )
    return LoopValues(ValueList(_pairwise(_OPERATIONS[sign], differences.values, (0,))))


def _batch_strings(value: Value, budget: StepBudget) -> Sequence[str]:
    """Return each iteration's string, or one string if all share it. Other types give ()."""
    match value:
        case str():
            texts: Sequence[str] = (value,)
        case LoopValues(ValueList([str(), *_] as elements)):
            texts = cast(Sequence[str], elements)
        case _:
            return ()
    budget.spend(len(texts) // 4 + sum(map(len, texts)) // 64)
    return texts if all(map(str.isascii, texts)) else list(map(normalise, texts))


def _batch_numbers(value: Numeric) -> Numbers:
    """Return the number of each iteration, or a single number if all share it."""
    if isinstance(value, Symbolic):
        raise UnbatchableError
    if isinstance(value, LoopValues):
        assert isinstance(value.per_iteration, Numbers)
        return value.per_iteration
    return Numbers((value.numerator,), value.denominator)


def _elementwise(sign: str, left: Numbers, right: Numbers, budget: StepBudget) -> Numbers:
    """Apply an arithmetic operator to two lists. A list of length 1 is broadcast."""
    count = max(len(left), len(right))
    if sign in _DIVISIONS and 0 in right.values:
        raise NppcError("this divides by zero")
    if sign == "**":
        return _elementwise_power(left, right, budget)
    if sign == "/":
        if len(right) > 1:
            raise UnbatchableError
        sign, right = "*", _batch_numbers(1 / Fraction(right.at(0)))
    if sign == "*":
        budget.spend_on_scan(count, left.bits + right.bits)
        values = _pairwise(operator.mul, left.values, right.values)
        return Numbers(values, left.denominator * right.denominator).reduced()
    common = common_denominator({left.denominator, right.denominator})
    for _ in range(1 if common == 1 else 3):
        budget.spend_on_scan(count, max(left.bits, right.bits) + common.bit_length())
    values = _pairwise(_OPERATIONS[sign], left.over(common), right.over(common))
    return Numbers(values, 1 if sign == "//" else common).reduced()


def _elementwise_power(base: Numbers, exponent: Numbers, budget: StepBudget) -> Numbers:
    bits = base.bits * exponent.largest
    whole = exponent.denominator == 1 and min(exponent.values) >= 0
    if not whole or bits > 2 * MAX_BITS or (base.denominator > 1 and len(exponent) > 1):
        raise UnbatchableError
    for _ in range(2):
        budget.spend_on_scan(max(len(base), len(exponent)), bits)
    values = _pairwise(pow, base.values, exponent.values)
    return Numbers(values, base.denominator ** exponent.values[0]).reduced()


def _pairwise(
    operation: Callable[[Any, Any], Any], left: Sequence[Any], right: Sequence[Any]
) -> list[Any]:
    """Apply a function to corresponding elements. A list of length 1 is broadcast."""

    def broadcast(values: Sequence[Any]) -> Iterable[Any]:
        return repeat(values[0]) if len(values) == 1 else values

    if len(left) == len(right):
        return list(map(operation, left, right))
    return list(map(operation, broadcast(left), broadcast(right)))
