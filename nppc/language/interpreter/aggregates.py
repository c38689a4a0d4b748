"""The built-in functions that reduce a part or a list to one value."""

from nppc.errors import NppcError
from nppc.language.interpreter.names import BuiltinCall
from nppc.language.numbers import check_number, ratio
from nppc.language.state import ProgramState
from nppc.language.values import (
    Bag,
    Guard,
    List,
    LoopResults,
    Numeric,
    Part,
    PartColumn,
    Segment,
    SymbolicNumber,
    Value,
    ValueList,
    are_parts,
    bags,
    lists,
    means,
    symbolic,
    tables,
    type_error,
)
from nppc.language.values.arithmetic import as_scalar, operate, reduce_values
from nppc.model.expressions import SIZE

_STEPS = 4


def total(call: BuiltinCall) -> Value:
    """Implement `sum(items)`."""
    return call.named["items"].read(lambda value: _total(value, call.state))


def size(call: BuiltinCall) -> Value:
    """Implement `size(items)`."""
    return call.named["items"].read(lambda value: _size(value, call.state))


def mean(call: BuiltinCall) -> Value:
    """Implement `mean(items)`."""

    def average(value: Value) -> Numeric:
        state = call.state
        if (count := _size(value, state)) == 0:
            raise NppcError("an empty list has no `mean`")
        if isinstance(count, SymbolicNumber) and not _is_size(count):
            return means.divide_by_count(as_scalar(_total(value, state), state), count, state)
        return operate("/", _total(value, state), count, state)

    return call.named["items"].read(average)


def count(call: BuiltinCall) -> Value:
    """Implement `count(conditions)`."""

    def count_true(value: Value) -> Numeric:
        for segment in _as_condition_bag(value).segments:
            if not segment.results.are_truths:
                call.state.budget.spend_on_scan(len(segment.results.values))
                if not lists.are_known_truths(segment.results.values):
                    for element in lists.elements(segment.results.values):
                        lists.as_truth(element)
                segment.results.are_truths = True
        return _total(value, call.state)

    return call.named["conditions"].read(count_true)


def quantified(every: bool, call: BuiltinCall) -> Value:
    """Implement `all` if `every` is true. Otherwise implement `any`, as "not all are false"."""

    def holds(value: Value) -> Value:
        state = call.state
        segments = _as_condition_bag(value).segments
        truths = [truth for segment in segments for truth in bags.all_equal(segment, every, state)]
        conjunction = symbolic.connect(truths, True, state.budget)
        return conjunction if every else symbolic.negate(conjunction, state.budget)

    return call.named["conditions"].read(holds)


def extremum(sign: str, call: BuiltinCall) -> Value:
    """Implement `min` or `max`, of several numbers or of one list or part."""
    state, default = call.state, call.named.get("default")

    def of_collection(value: Value) -> Numeric:
        if isinstance(value, Part | PartColumn):
            slot, cells = state.split.contents(value)
            if isinstance(value, Part):
                tables.weight_name(state.split.table, value.name)
            value = Bag([Segment(Guard(), slot, LoopResults(range(len(cells)), cells))])
        if isinstance(value, Bag):
            fallback = default.read(lambda given: as_scalar(given, state)) if default else None
            return bags.extremum(value, sign, fallback, state)
        values = lists.as_list(value)
        if default and not len(values):
            return default.read(lists.as_numeric)
        return _reduce_list(sign, values, state)

    if len(call.values) == 1:
        return call.values[0].read(of_collection)
    if not call.values:
        raise NppcError(f"`{sign}` needs two or more numbers, or a list")
    if default:
        raise NppcError("`default` goes with one list or part", default.site.span)
    return reduce_values(sign, [argument.read(lists.as_numeric) for argument in call.values], state)


def _total(value: Value, state: ProgramState) -> Numeric:
    state.budget.spend(_STEPS)
    if isinstance(value, Part):
        return state.split.total(value, None)
    if isinstance(value, PartColumn):
        return state.split.total(value.part, value.column)
    if not isinstance(value, List | Bag):
        raise type_error(value, "a part or a list")
    result = bags.total(value, state) if isinstance(value, Bag) else _reduce_list("+", value, state)
    return (
        bags.quantities_to_totals(result, state) if isinstance(result, SymbolicNumber) else result
    )


def _size(value: Value, state: ProgramState) -> Numeric:
    state.budget.spend(_STEPS)
    if isinstance(value, Part | PartColumn):
        return state.split.size((value if isinstance(value, Part) else value.part).slot)
    if not isinstance(value, List | Bag):
        raise type_error(value, "a part or a list")
    return bags.size(value, state) if isinstance(value, Bag) else len(value)


def _is_size(count: SymbolicNumber) -> bool:
    """Return whether a count is a multiple of the size of one part."""
    expr = count.expr
    is_one_total = len(expr.totals) == 1 and not expr.constant and not expr.terms
    return is_one_total and expr.totals[0][0].column == SIZE


def _as_condition_bag(value: Value) -> Bag:
    """Return the argument of `count`, `any` or `all` as a bag."""
    if isinstance(value, Bag):
        return value
    if not isinstance(value, List):
        hint = "write a loop, as in `count(x > 3 for x in LIST)`"
        if isinstance(value, Part | PartColumn):
            hint = "`size` counts a part's items; or write `count(x > 3 for x in PART)`"
        raise type_error(value, "a list of conditions", hint)
    return Bag([Segment(Guard(), None, LoopResults(range(len(value)), value))])


def _reduce_list(sign: str, values: List, state: ProgramState) -> Numeric:
    """Return the sum ("+"), "min" or "max" of a list of known length."""
    budget = state.budget
    if isinstance(values, ValueList):
        if are_parts(values):
            function = "sum" if sign == "+" else sign
            raise type_error(values, "numbers", f"write `{function}(sum(p) for p in PARTS)`")
        budget.spend(len(values))
        return reduce_values(
            sign, [lists.as_numeric(element) for element in values.elements], state
        )
    numbers = lists.as_numbers(values)
    if sign != "+" or "total" not in vars(numbers):
        budget.spend_on_scan(len(numbers), numbers.bits)  # A cached sum costs nothing.
    if sign == "+":
        return check_number(numbers.total)
    if not len(numbers):
        raise NppcError(f"an empty list has no `{sign}`")
    return ratio((max if sign == "max" else min)(numbers.values), numbers.denominator)
