"""The operators, on numbers that are known and on those that depend on the parts."""

from collections.abc import Sequence
from fractions import Fraction

from nppc.errors import NppcError
from nppc.language.numbers import MAX_BITS, Number, bits_of, checked, too_large
from nppc.language.state import ProgramState
from nppc.language.syntax.literals import normal
from nppc.language.values import (
    Dependent,
    Item,
    Linear,
    Listing,
    LoopValues,
    Numeric,
    Quotient,
    Rows,
    Table,
    Truth,
    UnbatchableError,
    UnknownTruth,
    Value,
    batches,
    means,
    products,
    unknowns,
)
from nppc.language.values.batches import DIVISIONS, OPERATIONS
from nppc.language.values.budget import StepBudget, effort
from nppc.language.values.lists import as_quantity

_FRACTION_STEPS = 5


def operate(sign: str, left: Numeric, right: Numeric, state: ProgramState) -> Numeric:
    """`left sign right`, where the sign is an arithmetic one, `min` or `max`."""
    budget = state.budget
    if sign in DIVISIONS and right == 0:
        raise NppcError("this divides by zero")
    if isinstance(left, LoopValues) or isinstance(right, LoopValues):
        return batches.operate(sign, left, right, budget)
    if isinstance(left, Dependent) or isinstance(right, Dependent):
        return _on_unknowns(sign, _single(left, state), _single(right, state), state)
    result = checked(_power(left, right) if sign == "**" else OPERATIONS[sign](left, right))
    if type(left) is type(right) is type(result) is int:
        if (bits := left.bit_length() | result.bit_length() | right.bit_length()) >= 128:
            budget.spend(effort(bits))
    else:
        budget.spend(_FRACTION_STEPS * effort(max(map(bits_of, (left, right, result)))))
    return result


def fold(sign: str, values: Sequence[Numeric], state: ProgramState) -> Numeric:
    """The sum (`+`), `min` or `max` of one or more values."""
    if any(isinstance(value, Dependent) for value in values):
        plain = [_single(value, state) for value in values]
        if sign == "+":
            return means.added([(value, 1) for value in plain], state)
        return means.extreme(plain, sign == "max", state)
    state.budget.spend(2 * len(values))
    result = values[0]
    for value in values[1:]:
        result = operate(sign, result, value, state)
    return result


def settled(value: Value, state: ProgramState) -> Linear:
    """A number in the form that the model can hold."""
    return means.expanded(_single(as_quantity(value), state), state)


def either(condition: UnknownTruth, then: Value, otherwise: Value, state: ProgramState) -> Value:
    """`then if condition else otherwise`, for two conditions or two numbers."""
    budget = state.budget
    if isinstance(then, Truth) and isinstance(otherwise, Truth):
        first = unknowns.connected([unknowns.opposite(condition, budget), then], False, budget)
        second = unknowns.connected([condition, otherwise], False, budget)
        return unknowns.connected([first, second], True, budget)
    base = settled(otherwise, state)
    step = unknowns.linear([(settled(then, state), 1), (base, -1)], budget)
    return unknowns.linear([(base, 1), (products.where(condition, step, state), 1)], budget)


def comparable(value: Value) -> Numeric | Truth | str:
    """An item that has a name and nothing else stands for that name."""
    if isinstance(value, bool | str):
        return value
    match value:
        case Item(Table(columns, _, names), index) if names and len(columns) == 1:
            return names[index]
        case LoopValues(Listing()):
            return value
        case LoopValues(Rows(Table(columns, _, names))) if names and len(columns) == 1:
            raise UnbatchableError
        case _:
            return as_quantity(value)


def compare(sign: str, left: Value, right: Value, state: ProgramState) -> Truth | LoopValues:
    budget = state.budget
    if isinstance(left, LoopValues) or isinstance(right, LoopValues):
        return batches.compare(sign, left, right, budget)
    if sign in ("==", "!="):
        if isinstance(left, str) and isinstance(right, str):
            budget.spend((len(left) + len(right)) // 64)
            return (normal(left) == normal(right)) == (sign == "==")
        if isinstance(left, Truth) and isinstance(right, Truth):
            return _alike(left, right if sign == "==" else unknowns.opposite(right, budget), budget)
    first, second = _single(as_quantity(left), state), _single(as_quantity(right), state)
    if isinstance(first, Dependent) or isinstance(second, Dependent):
        if sign in (">", ">="):
            sign, first, second = sign.replace(">", "<"), second, first
        return means.compared(sign, means.added([(first, 1), (second, -1)], state), state)
    budget.spend(effort(max(bits_of(first), bits_of(second))))
    return bool(OPERATIONS[sign](first, second))


def _alike(left: Truth, right: Truth, budget: StepBudget) -> Truth:
    both = unknowns.connected([left, right], True, budget)
    neither = unknowns.opposite(unknowns.connected([left, right], False, budget), budget)
    return unknowns.connected([both, neither], False, budget)


def _single(value: Numeric, state: ProgramState) -> Linear | Quotient:
    if isinstance(value, LoopValues):
        raise UnbatchableError
    return products.number(value, state) if isinstance(value, UnknownTruth) else value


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


def _on_unknowns(
    sign: str, left: Linear | Quotient, right: Linear | Quotient, state: ProgramState
) -> Numeric:
    if sign in ("+", "-"):
        return means.added([(left, 1), (right, 1 if sign == "+" else -1)], state)
    if sign == "*" and not isinstance(left, Dependent):
        return means.added([(right, left)], state)
    if sign in ("*", "/") and not isinstance(right, Dependent):
        return means.added([(left, right if sign == "*" else 1 / Fraction(right))], state)
    if sign in ("//", "%"):
        hint = "`/` divides exactly" if sign == "//" else "list the values, as in `x in [0, 2, 4]`"
        raise NppcError(f"`{sign}` cannot take a number that depends on the parts", hint=hint)
    left, right = means.expanded(left, state), means.expanded(right, state)
    if sign == "*":
        return products.multiplied(left, right, state)
    if sign == "/":
        return means.divided(left, right, state)
    if not isinstance(right, int) or right < 0:
        raise NppcError("with a number that depends on the parts, an exponent must be 0, 1, 2, ...")
    return products.power(left, right, state)
