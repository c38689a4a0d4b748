"""The built-in functions that give one value for a part or a list."""

from nppc.errors import NppcError
from nppc.language.interpreter.invocation import Invocation
from nppc.language.numbers import checked, ratio
from nppc.language.state import ProgramState
from nppc.language.values import (
    Bag,
    List,
    Listing,
    Numeric,
    Outcomes,
    Part,
    PartColumn,
    Presence,
    Stretch,
    Unknown,
    Value,
    are_parts,
    bags,
    lists,
    sums,
    tables,
    unknowns,
    wrong,
)
from nppc.language.values.arithmetic import fold, operate, settled
from nppc.model.expressions import SIZE

_STEPS = 4


def total(call: Invocation) -> Value:
    return call.named["items"].read(lambda value: _total(value, call.context))


def size(call: Invocation) -> Value:
    return call.named["items"].read(lambda value: _size(value, call.context))


def mean(call: Invocation) -> Value:
    def average(value: Value) -> Numeric:
        state = call.context
        if (count := _size(value, state)) == 0:
            raise NppcError("an empty list has no `mean`")
        if isinstance(value, Bag) and not _is_size(count):
            raise NppcError(
                "a `mean` takes a whole part, or a list of known length",
                hint="compare the `sum` with a multiple of the `size` instead",
            )
        return operate("/", _total(value, state), count, state)

    return call.named["items"].read(average)


def count(call: Invocation) -> Value:
    def holding(value: Value) -> Numeric:
        for each in _conditions(value).stretches:
            if not each.outcomes.are_truths:
                call.context.budget.scan(len(each.outcomes.values))
                if not lists.are_known_truths(each.outcomes.values):
                    for element in lists.elements(each.outcomes.values):
                        lists.as_truth(element)
                each.outcomes.are_truths = True
        return _total(value, call.context)

    return call.named["conditions"].read(holding)


def quantified(every: bool, call: Invocation) -> Value:
    """`all` if `every`, else `any`: not all of them fail."""

    def holds(value: Value) -> Value:
        state = call.context
        stretches = _conditions(value).stretches
        truths = [truth for each in stretches for truth in bags.demands(each, every, state)]
        joined = unknowns.connected(truths, True, state.budget)
        return joined if every else unknowns.opposite(joined, state.budget)

    return call.named["conditions"].read(holds)


def extreme(sign: str, call: Invocation) -> Value:
    state, default = call.context, call.named.get("default")

    def of_one(value: Value) -> Numeric:
        if isinstance(value, Part | PartColumn):
            slot, cells = state.parts.contents(value)
            if isinstance(value, Part):
                tables.weight_name(state.parts.table, value.name)
            value = Bag([Stretch(Presence(), slot, Outcomes(range(len(cells)), cells))])
        if isinstance(value, Bag):
            fallback = default.read(lambda given: settled(given, state)) if default else None
            return bags.extreme(value, sign, fallback, state)
        values = lists.as_list(value)
        if default and not len(values):
            return default.read(lists.as_quantity)
        return _fold_list(sign, values, state)

    if len(call.values) == 1:
        return call.values[0].read(of_one)
    if not call.values:
        raise NppcError(f"`{sign}` needs two or more numbers, or a list")
    if default:
        raise NppcError("`default` goes with one list or part", default.site.span)
    return fold(sign, [each.read(lists.as_quantity) for each in call.values], state)


def _total(value: Value, state: ProgramState) -> Numeric:
    state.budget.spend(_STEPS)
    if isinstance(value, Part):
        return state.parts.total(value, None)
    if isinstance(value, PartColumn):
        return state.parts.total(value.part, value.column)
    if not isinstance(value, List | Bag):
        raise wrong(value, "a part or a list")
    result = sums.total(value, state) if isinstance(value, Bag) else _fold_list("+", value, state)
    return sums.with_columns(result, state) if isinstance(result, Unknown) else result


def _size(value: Value, state: ProgramState) -> Numeric:
    state.budget.spend(_STEPS)
    if isinstance(value, Part | PartColumn):
        return state.parts.size((value if isinstance(value, Part) else value.part).slot)
    if not isinstance(value, List | Bag):
        raise wrong(value, "a part or a list")
    return sums.size(value, state) if isinstance(value, Bag) else len(value)


def _is_size(count: Numeric) -> bool:
    """Whether the length of the list is known, or is a multiple of the size of a part."""
    if not isinstance(count, Unknown):
        return True
    expr = count.expr
    alone = len(expr.totals) == 1 and not expr.constant and not expr.terms
    return alone and expr.totals[0][0].column == SIZE


def _conditions(value: Value) -> Bag:
    if isinstance(value, Bag):
        return value
    if not isinstance(value, List):
        hint = "write a loop, as in `count(x > 3 for x in LIST)`"
        if isinstance(value, Part | PartColumn):
            hint = "`size` counts a part's items; or write `count(x > 3 for x in PART)`"
        raise wrong(value, "a list of conditions", hint)
    return Bag([Stretch(Presence(), None, Outcomes(range(len(value)), value))])


def _fold_list(sign: str, values: List, state: ProgramState) -> Numeric:
    budget = state.budget
    if isinstance(values, Listing):
        if are_parts(values):
            function = "sum" if sign == "+" else sign
            raise wrong(values, "numbers", f"write `{function}(sum(p) for p in PARTS)`")
        budget.spend(len(values))
        return fold(sign, [lists.as_quantity(each) for each in values.elements], state)
    numbers = lists.as_numbers(values)
    if sign != "+" or "total" not in vars(numbers):
        budget.scan(len(numbers), numbers.bits)
    if sign == "+":
        return checked(numbers.total)
    if not len(numbers):
        raise NppcError(f"an empty list has no `{sign}`")
    return ratio((max if sign == "max" else min)(numbers.values), numbers.denominator)
