"""Division by the size of a part, which the model does not have.

Where the conditions fix the size, it is a constant factor. Otherwise the number is a `Quotient`
for as long as it can be, since a comparison can be multiplied through by the size. At the last,

    x / size = x * (the sum over the allowed sizes k of [size == k] / k).

No value matters where the part is empty, as a `Need` rules that out.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from nppc.errors import LimitError, NppcError
from nppc.language.numbers import Number, common_denominator
from nppc.language.state import ProgramState
from nppc.language.values import Linear, Quotient, Truth, Unknown, products, unknowns
from nppc.language.values.emptiness import Need
from nppc.limits import MAX_MEAN_SIZES
from nppc.model.expressions import SIZE, Expr, combine, indicator, total

_Case = dict[int | None, Linear]

_MOST_DIVISORS = 2
"""Of a comparison that is multiplied through. Each raises its degree."""
_STAND_IN = -1
_STAND_IN_SCALE = 2**127 - 1
"""Until the sizes are known, 1 / size is a total of no real column, in very small units."""


def divided(value: Linear, divisor: Linear, state: ProgramState) -> Linear | Quotient:
    match divisor:
        case Unknown(Expr(0, ((term, factor),), ()), denominator) if term.column == SIZE:
            slot, value = (
                term.slot,
                unknowns.scaled(value, Fraction(denominator, factor), state.budget),
            )
        case _:
            raise NppcError(
                "this divides by a number that depends on the parts",
                hint="only `size(PART)` can divide; multiply both sides of the comparison by it",
            )
    state.need(Need(slot))
    state.averaged.add(slot)
    if state.sizes is None:
        stand_in = Unknown(total(slot, _STAND_IN), _STAND_IN_SCALE, 2)
        return products.multiplied(value, stand_in, state)
    low, high = state.sizes[slot]
    if high <= max(1, low):
        return unknowns.scaled(value, Fraction(1, max(1, low)), state.budget)
    return Quotient([{slot: value}])


def added(
    summands: Sequence[tuple[Linear | Quotient, Number]], state: ProgramState
) -> Linear | Quotient:
    """The sum of values, each times its factor."""
    quotients = [(value, factor) for value, factor in summands if isinstance(value, Quotient)]
    plain = [(value, factor) for value, factor in summands if not isinstance(value, Quotient)]
    if not quotients:
        if len(plain) == 1:
            return unknowns.scaled(*plain[0], state.budget)
        return unknowns.linear(plain, state.budget)
    rest: list[tuple[_Case, Number]] = [({None: value}, factor) for value, factor in plain]
    if all(len(value.cases) == 1 for value, _ in quotients):
        return Quotient([_sum([*rest, *((q.cases[0], f) for q, f in quotients)], state)])
    if len(quotients) > 1 or any(isinstance(value, Unknown) for value, _ in plain):
        return unknowns.linear([(expanded(v, state), f) for v, f in summands], state.budget)
    ((peak, factor),) = quotients
    cases = [_sum([*rest, (case, factor)], state) for case in peak.cases]
    return Quotient(cases, peak.largest == (factor > 0))


def extreme(
    values: Sequence[Linear | Quotient], largest: bool, state: ProgramState
) -> Linear | Quotient:
    if not any(isinstance(value, Quotient) for value in values):
        return unknowns.extreme([expanded(v, state) for v in values], largest, state.budget)
    state.budget.spend(len(values))
    single = (v.cases if isinstance(v, Quotient) else () for v in values)
    cases: list[_Case] = [
        own[0] if len(own) == 1 else {None: expanded(value, state)}
        for value, own in zip(values, single, strict=True)
    ]
    return Quotient(cases, largest)


def compared(sign: str, value: Linear | Quotient, state: ProgramState) -> Truth:
    """`value sign 0`, where the sign is `==`, `!=`, `<` or `<=`."""
    if not isinstance(value, Quotient) or (len(value.cases) > 1 and sign in ("==", "!=")):
        return products.compared(sign, expanded(value, state), state)
    truths = [products.compared(sign, _cleared(case, state), state) for case in value.cases]
    return unknowns.connected(truths, value.largest, state.budget)


def expanded(value: Linear | Quotient, state: ProgramState) -> Linear:
    """The value without any division."""
    if not isinstance(value, Quotient):
        return value
    cases = [_expanded(case, state) for case in value.cases]
    return unknowns.extreme(cases, value.largest, state.budget)


def _sum(summands: Sequence[tuple[_Case, Number]], state: ProgramState) -> _Case:
    by_slot = defaultdict(list)
    for case, factor in summands:
        for slot, value in case.items():
            by_slot[slot].append((value, factor))
    return {slot: unknowns.linear(own, state.budget) for slot, own in by_slot.items()}


def _cleared(case: _Case, state: ProgramState) -> Linear:
    """A number of the same sign: the case times the sizes that it is divided by."""
    slots = [slot for slot in case if slot is not None]
    if len(slots) > _MOST_DIVISORS:
        return _expanded(case, state)
    for slot in slots:
        size = state.parts.size(slot)
        case = {p: v if p == slot else products.multiplied(v, size, state) for p, v in case.items()}
    return unknowns.linear([(value, 1) for value in case.values()], state.budget)


def _expanded(case: Mapping[int | None, Linear], state: ProgramState) -> Linear:
    terms = [
        value if slot is None else products.multiplied(value, _reciprocal(slot, state), state)
        for slot, value in case.items()
    ]
    return unknowns.linear([(term, 1) for term in terms], state.budget)


def _reciprocal(slot: int, state: ProgramState) -> Linear:
    assert state.sizes is not None
    low, high = max(1, state.sizes[slot][0]), state.sizes[slot][1]
    if high - low >= MAX_MEAN_SIZES:
        model = state.parts.model
        name = model.parts[slot - model.choose]
        even = min(high, max(low, model.column_sum(SIZE) // model.num_slots))
        raise LimitError(
            f"this divides by the size of `{name}`, which can have more than "
            f"{MAX_MEAN_SIZES:,} values, the limit",
            hint=f"fix or narrow it, as in `require size({name}) == {even}`",
        )
    sizes = range(low, high + 1)
    state.budget.spend(12 * len(sizes))
    scale, size = common_denominator(set(sizes)), total(slot, SIZE)
    expr = combine((indicator(size - k, equal=True), scale // k) for k in sizes)
    return unknowns.measured(expr, scale, state.budget)
