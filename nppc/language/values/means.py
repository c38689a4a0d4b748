"""Division by the size of a part or of a bag, which the model cannot express directly.

If the constraints fix the size, the division is by a constant. Otherwise the number stays a
`Quotient` as long as possible, because a comparison can be multiplied through by the size. As a
last resort it is expanded as

    x / size = x * (the sum over the allowed sizes k of [size == k] / k).

The value for an empty part does not matter, since a `NonEmptyRequirement` excludes that case.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from nppc.errors import LimitError, NppcError
from nppc.language.numbers import Number, common_denominator
from nppc.language.state import ProgramState
from nppc.language.values import (
    Divisor,
    Quotient,
    Scalar,
    SymbolicNumber,
    Truth,
    products,
    symbolic,
)
from nppc.language.values.emptiness import NonEmptyRequirement, count_of
from nppc.limits import MAX_MEAN_SIZES
from nppc.model.bounds import Bounds
from nppc.model.expressions import SIZE, Expr, combine, indicator, total

_Case = dict[Divisor | None, Scalar]
"""The sum a + sum of b[d] / d. It maps each divisor d to b[d], and None to a."""

_MAX_CLEARED_DIVISORS = 2
"""A comparison is multiplied through by at most this many sizes. Each raises its degree."""
_PLACEHOLDER_COLUMN = -1
_PLACEHOLDER_DENOMINATOR = 2**127 - 1
"""In the first pass the allowed sizes are unknown, so 1 / size is replaced by a placeholder: the
total of a column that does not exist, over this large prime.
"""


def divide(value: Scalar, divisor: Scalar, state: ProgramState) -> Scalar | Quotient:
    """Return value / divisor, where the divisor must be a multiple of the size of a part."""
    match divisor:
        case SymbolicNumber(Expr(0, (((slot, column), coefficient),), ()), denominator) if (
            column == SIZE
        ):
            value = symbolic.scale(value, Fraction(denominator, coefficient), state.budget)
        case _:
            raise NppcError(
                "this divides by a number that depends on the assignment",
                hint="only `size(PART)` is allowed; multiply both sides of the comparison instead",
            )
    state.require_non_empty(NonEmptyRequirement(slot))
    state.divisor_slots.add(slot)
    if state.sizes is None:
        placeholder = SymbolicNumber(total(slot, _PLACEHOLDER_COLUMN), _PLACEHOLDER_DENOMINATOR, 2)
        return products.multiply(value, placeholder, state)
    low, high = state.sizes[slot]
    if high <= max(1, low):
        return symbolic.scale(value, Fraction(1, max(1, low)), state.budget)
    return Quotient([{slot: value}])


def divide_by_count(value: Scalar, count: SymbolicNumber, state: ProgramState) -> Quotient:
    """Return value / count, where `count` is the number of elements in a bag."""
    state.require_non_empty(NonEmptyRequirement(count.expr))
    return Quotient([{count.expr: value}])


def linear_combination(
    summands: Sequence[tuple[Scalar | Quotient, Number]], state: ProgramState
) -> Scalar | Quotient:
    """Return the sum of value * coefficient, keeping it a `Quotient` where possible."""
    quotients = [
        (value, coefficient) for value, coefficient in summands if isinstance(value, Quotient)
    ]
    plain = [
        (value, coefficient) for value, coefficient in summands if not isinstance(value, Quotient)
    ]
    if not quotients:
        if len(plain) == 1:
            return symbolic.scale(*plain[0], state.budget)
        return symbolic.linear_combination(plain, state.budget)
    rest: list[tuple[_Case, Number]] = [
        ({None: value}, coefficient) for value, coefficient in plain
    ]
    if all(len(value.cases) == 1 for value, _ in quotients):
        return Quotient(
            [
                _combine_cases(
                    [
                        *rest,
                        *((quotient.cases[0], coefficient) for quotient, coefficient in quotients),
                    ],
                    state,
                )
            ]
        )
    if len(quotients) > 1 or any(isinstance(value, SymbolicNumber) for value, _ in plain):
        return symbolic.linear_combination(
            [(expand(value, state), coefficient) for value, coefficient in summands], state.budget
        )
    ((extreme, coefficient),) = quotients
    cases = [_combine_cases([*rest, (case, coefficient)], state) for case in extreme.cases]
    return Quotient(cases, extreme.largest == (coefficient > 0))


def extremum(
    values: Sequence[Scalar | Quotient], largest: bool, state: ProgramState
) -> Scalar | Quotient:
    """Return the maximum of the values if `largest`, and otherwise their minimum."""
    if not any(isinstance(value, Quotient) for value in values):
        return symbolic.extremum([expand(value, state) for value in values], largest, state.budget)
    state.budget.spend(len(values))
    cases: list[_Case] = []
    for value in values:
        if isinstance(value, Quotient) and len(value.cases) == 1:
            cases.append(value.cases[0])
        else:
            cases.append({None: expand(value, state)})
    return Quotient(cases, largest)


def compare_with_zero(sign: str, value: Scalar | Quotient, state: ProgramState) -> Truth:
    """Return the truth of `value sign 0`, where `sign` is `==`, `!=`, `<` or `<=`."""
    if not isinstance(value, Quotient) or (len(value.cases) > 1 and sign in ("==", "!=")):
        return products.compare_with_zero(sign, expand(value, state), state)
    truths = [
        products.compare_with_zero(sign, _clear_denominators(case, state), state)
        for case in value.cases
    ]
    return symbolic.connect(truths, value.largest, state.budget)


def expand(value: Scalar | Quotient, state: ProgramState) -> Scalar:
    """Return an equal number that has no division by a size."""
    if not isinstance(value, Quotient):
        return value
    cases = [_expand_case(case, state) for case in value.cases]
    return symbolic.extremum(cases, value.largest, state.budget)


def _combine_cases(summands: Sequence[tuple[_Case, Number]], state: ProgramState) -> _Case:
    """Return a linear combination of cases, adding the numerators that share a divisor."""
    by_slot = defaultdict(list)
    for case, coefficient in summands:
        for slot, value in case.items():
            by_slot[slot].append((value, coefficient))
    return {
        slot: symbolic.linear_combination(numerators, state.budget)
        for slot, numerators in by_slot.items()
    }


def _clear_denominators(case: _Case, state: ProgramState) -> Scalar:
    """Return the case multiplied by the sizes that it is divided by, which keeps its sign."""
    slots = [slot for slot in case if slot is not None]
    if len(slots) > _MAX_CLEARED_DIVISORS:
        return _expand_case(case, state)
    for slot in slots:
        size = symbolic.from_expr(count_of(slot), 1, state.budget)
        case = {
            divisor: numerator if divisor == slot else products.multiply(numerator, size, state)
            for divisor, numerator in case.items()
        }
    return symbolic.linear_combination([(value, 1) for value in case.values()], state.budget)


def _expand_case(case: Mapping[Divisor | None, Scalar], state: ProgramState) -> Scalar:
    terms = [
        value if slot is None else products.multiply(value, _reciprocal(slot, state), state)
        for slot, value in case.items()
    ]
    return symbolic.linear_combination([(term, 1) for term in terms], state.budget)


def _reciprocal(divisor: Divisor, state: ProgramState) -> Scalar:
    """Return 1 / size as the sum over the allowed sizes k of [size == k] / k."""
    sizes = _bag_sizes(divisor, state) if isinstance(divisor, Expr) else _part_sizes(divisor, state)
    size = count_of(divisor)
    state.budget.spend(12 * len(sizes) * (len(size.totals) + len(size.terms)))
    scale = common_denominator(set(sizes))
    expr = combine((indicator(size - k, equal=True), scale // k) for k in sizes)
    return symbolic.from_expr(expr, scale, state.budget)


def _bag_sizes(count: Expr, state: ProgramState) -> range:
    """Return a range that holds every size of a non-empty bag."""
    state.budget.spend_on_scan(len(state.split.items) * (len(count.totals) + 1))
    high = Bounds(state.split.with_columns()).of(count)[1]
    if high > MAX_MEAN_SIZES:
        raise LimitError(
            f"this divides by a count that can have more than {MAX_MEAN_SIZES:,} values, the limit",
            hint="compare the `mean` with a number, or divide the `sum` by a known number",
        )
    return range(1, max(1, high) + 1)


def _part_sizes(slot: int, state: ProgramState) -> range:
    """Return the sizes that the constraints allow a non-empty slot."""
    assert state.sizes is not None
    low, high = max(1, state.sizes[slot][0]), state.sizes[slot][1]
    if high - low >= MAX_MEAN_SIZES:
        model = state.split.model
        name = model.parts[slot - 1 if model.choose else slot]
        typical = min(high, max(low, model.column_sum(SIZE) // model.num_slots))
        raise LimitError(
            f"this divides by the size of `{name}`, which can have more than "
            f"{MAX_MEAN_SIZES:,} values, the limit",
            hint=f"fix or narrow it, as in `require size({name}) == {typical}`",
        )
    return range(low, high + 1)
