"""The built-in functions, and their table `BUILTINS`.

A new kind of term that decomposes into existing ones needs only a `term_builtin` in the table.
"""

import hashlib
import struct
from collections.abc import Sequence
from functools import partial
from itertools import chain, pairwise
from typing import cast

from nppc.errors import NppcError
from nppc.language.data.arguments import MATRIX_OPTION_NAMES, OPTION_NAMES
from nppc.language.interpreter import aggregates
from nppc.language.interpreter.names import Builtin, BuiltinCall
from nppc.language.numbers import MAX_BITS, Numbers, too_large
from nppc.language.syntax.literals import normalise
from nppc.language.values import (
    List,
    LoopValues,
    Part,
    PartColumn,
    Rows,
    Scalar,
    SymbolicCondition,
    Table,
    Truth,
    Value,
    ValueList,
    bags,
    lists,
    symbolic,
    tables,
    type_error,
)
from nppc.language.values.arithmetic import as_scalar, operate, reduce_values
from nppc.language.values.indexing import as_part
from nppc.language.values.split import as_column
from nppc.model.conditions import Apart, Together
from nppc.model.expressions import Composite, Expr
from nppc.numbers import shown


def term_builtin(
    kind: type[Composite], summary: str, parameters: tuple[str, ...] | None = None, degree: int = 1
) -> Builtin:
    """Return a built-in function that applies a composite term of the model to numbers.

    Without `parameters`, the function takes any number of numbers or lists of numbers. The term
    must satisfy f(c * x) = c**degree * f(x) for c > 0, since the model holds only integers.
    """

    def build(args: Sequence[Expr]) -> Expr:
        return kind(tuple(args)).rebuild(args)

    def run(call: BuiltinCall) -> Value:
        def as_scalars(value: Value) -> list[Scalar]:
            is_list = parameters is None and isinstance(value, List)
            numbers = lists.elements(cast(List, value)) if is_list else [value]
            return [as_scalar(number, call.state) for number in numbers]

        arguments = call.values if parameters is None else [call.named[name] for name in parameters]
        scalars = [scalar for argument in arguments for scalar in argument.read(as_scalars)]
        if not scalars:
            raise NppcError("this function needs at least one number")
        return symbolic.apply(build, scalars, call.state.budget, degree)

    return Builtin(run, summary, parameters, num_required=len(parameters or ()))


def random_integers(count: int, bits: int, seed: int) -> list[int]:
    """Return uniform integers from 1 to 2**bits - 1. Programs rely on this sequence not changing.

    The SHAKE-256 stream of "nppc random BITS SEED" is cut into big-endian words of whole bytes.
    Each word contributes its low `bits` bits, and zeros are skipped.
    """
    stream = hashlib.shake_256(f"nppc random {bits} {seed}".encode())
    width, mask = (bits + 7) // 8, (1 << bits) - 1
    values: list[int] = []
    used = 0
    while len(values) < count:
        data = stream.digest(used + (count - len(values)) * width)
        words = chain.from_iterable(struct.iter_unpack(f"{width}s", data[used:]))
        values += filter(None, map(mask.__and__, map(int.from_bytes, words)))
        used = len(data)
    return values


def _random(call: BuiltinCall) -> Value:
    def at_least(least: int, name: str, value: Value) -> int:
        if (number := lists.as_integer(value)) < least:
            raise NppcError(f"`{name}` must be at least {least}")
        return number

    named = call.named
    count = named["count"].read(partial(at_least, 0, "count"))
    bits = named["bits"].read(partial(at_least, 1, "bits")) if "bits" in named else 8
    seed = named["seed"].read(lists.as_integer) if "seed" in named else 1
    if bits >= MAX_BITS:
        raise too_large()
    call.state.budget.spend_on_storage(count, bits)
    call.state.budget.spend(30 + count // 5)
    return Numbers(random_integers(count, bits, seed))


def _abs(call: BuiltinCall) -> Value:
    value, state = call.named["value"].read(lists.as_numeric), call.state
    if isinstance(value, SymbolicCondition):
        return as_scalar(value, state)
    return reduce_values("max", [value, operate("-", 0, value, state)], state)


def _distinct(call: BuiltinCall) -> Value:
    items, state = call.named["items"], call.state
    if isinstance(part := items.value, Part | PartColumn):
        slot, cells = items.read(lambda _: state.split.contents(part))
        if isinstance(part, Part):
            table = state.split.table
            cells = items.read(lambda _: tables.column(table, tables.weight_name(table, part.name)))
        return bags.distinct(slot, items.read(lambda _: as_column(cells)), state)
    values = items.read(as_column)
    if isinstance(values, Numbers):
        call.state.budget.spend_on_storage(len(values), values.bits)
        return Numbers(list(dict.fromkeys(values.values)), values.denominator)
    texts = cast(Sequence[str], values.elements)
    call.state.budget.spend(len(texts) // 2 + sum(map(len, texts)) // 64)
    return ValueList(list(dict.fromkeys(map(normalise, texts))))


def _chunks(call: BuiltinCall) -> Value:
    def as_width(value: Value) -> int:
        if (width := lists.as_integer(value)) < 1:
            raise NppcError("`width` must be at least 1")
        if len(values) % width:
            raise NppcError(
                f"a list of {len(values):,} cannot be cut into lists of {shown(width)}",
                hint=f"{len(values) % width:,} would be left over",
            )
        return width

    values = call.named["items"].read(lists.as_list)
    width = call.named["width"].read(as_width)
    call.state.budget.spend_on_storage(len(values))
    call.state.budget.spend(2 * len(values) // width)
    rows = [
        lists.take(values, range(start, start + width)) for start in range(0, len(values), width)
    ]
    return lists.make_list(rows, call.state.budget)


def _words(call: BuiltinCall) -> Value:
    def as_separator(value: Value) -> str:
        if not (separator := lists.as_string(value)):
            raise NppcError("`separator` cannot be empty")
        return separator

    text, given = call.named["text"].read(lists.as_string), call.named.get("separator")
    call.state.budget.spend(len(text) // 4)
    if given is None and (mark := next((mark for mark in ",;|" if mark in text), None)):
        message = f"only spaces separate words here, so `{mark}` is part of a word"
        call.state.warn(message, call.site, f'to split there, write `words(TEXT, "{mark}")`')
    pieces = map(str.strip, text.split(given.read(as_separator) if given else None))
    return lists.make_list(list(filter(None, pieces)), call.state.budget)


def _columns(call: BuiltinCall) -> Value:
    def names(value: Value) -> Value:
        source = value.source if isinstance(value, Rows) else value
        if not isinstance(source, Table):
            raise type_error(value, "a table")
        call.state.budget.spend(len(source.columns))
        return ValueList(list(source.columns))

    return call.named["table"].read(names)


def _position(call: BuiltinCall) -> Value:
    split = call.state.split
    match call.named["item"].value:
        case LoopValues(Rows(source, indices)) if source in (split.table, split.items):
            return LoopValues(Numbers(indices))
        case _:
            return call.named["item"].read(split.index)


def _quantity(call: BuiltinCall) -> Value:
    split = call.state.split
    part = call.named["part"].read(as_part)
    return split.quantity(call.named["item"].read(split.index), part.slot)


def _table(call: BuiltinCall) -> Value:
    if call.values:
        hint = "write `table(weight = [1, 2, 3])`"
        raise NppcError("a column needs a name", call.values[0].site.span, hint)
    for name, given in call.named.items():
        values = given.read(lists.as_list)
        call.state.budget.spend_on_storage(
            len(values), values.bits if isinstance(values, Numbers) else 0
        )
        one_by_one = name == "name" or isinstance(values, ValueList)
        call.state.budget.spend(len(values) // 2 if one_by_one else 0)
    return tables.make_table({name: given.read(as_column) for name, given in call.named.items()})


def _together(call: BuiltinCall) -> Value:
    split = call.state.split
    items = tuple(dict.fromkeys(_item_indices(call, "together")))
    if len(items) < 2 and sum(map(split.model.copies_of, items)) < 2:
        return True
    return _item_condition(call, Together(items))


def _apart(call: BuiltinCall) -> Value:
    split, budget = call.state.split, call.state.budget
    listed = _item_indices(call, "apart")
    items = tuple(dict.fromkeys(listed))
    apart = _item_condition(call, Apart(items)) if len(items) > 1 else True
    if len(items) == len(listed):
        return apart
    # An item shares its part with itself, so it is apart from itself only if it is unassigned.
    call.state.warn("the same item is listed twice", call.site)
    repeated = dict.fromkeys(a for a, b in pairwise(sorted(listed)) if a == b)
    if not split.model.choose:
        return False if any(map(split.model.copies_of, repeated)) else apart
    in_a_part = (split.member(item, slot) for item in repeated for slot in split.model.part_slots)
    unassigned = [symbolic.negate(truth, budget) for truth in in_a_part]
    return symbolic.connect([apart, *unassigned], True, budget)


def _item_condition(call: BuiltinCall, condition: Together | Apart) -> Truth:
    split = call.state.split
    if split.model.has_copies:
        call.state.budget.spend(12 * len(condition.items) * split.model.num_slots)
    return split.item_condition(condition)


def _item_indices(call: BuiltinCall, function: str) -> list[int]:
    """Return the indices of the items among the arguments, which may be items or lists of items."""

    def indices(value: Value) -> list[int]:
        if not isinstance(value, List):
            return [split.index(value)]
        call.state.budget.spend(len(value))
        return [split.index(item) for item in lists.elements(value)]

    split = call.state.split
    found = [index for given in call.values for index in given.read(indices)]
    min_arguments = 1 if function == "together" and split.model.copies else 2
    if len(call.values) < min_arguments and not any(
        isinstance(argument.value, List) for argument in call.values
    ):
        raise NppcError(f"`{function}` needs two or more items, or a list of them")
    return found


def _load(call: BuiltinCall) -> Value:
    from nppc.language.data.loading import load  # Most programs read no file.

    return load(call.named, call.state)


def _benchmark(call: BuiltinCall) -> Value:
    from nppc.language.data.benchmarks import benchmark

    return benchmark(call.named, call.state)


def _matrix(call: BuiltinCall) -> Value:
    from nppc.language.data.matrix import matrix

    return matrix(call.named, call.state)


def _numbers(call: BuiltinCall) -> Value:
    from nppc.language.data.benchmarks import numbers

    return numbers(call.named, call.state)


BUILTINS = {
    "sum": Builtin(
        aggregates.total, "The sum of a part, a column of a part, a list or a table.", ("items",)
    ),
    "size": Builtin(
        aggregates.size,
        "The number of items in a part, or of elements in a list or table.",
        ("items",),
    ),
    "mean": Builtin(aggregates.mean, "The sum divided by the size.", ("items",)),
    "count": Builtin(aggregates.count, "How many of the conditions hold.", ("conditions",)),
    "any": Builtin(
        partial(aggregates.quantified, False),
        "Whether at least one of the conditions holds.",
        ("conditions",),
    ),
    "all": Builtin(
        partial(aggregates.quantified, True), "Whether all the conditions hold.", ("conditions",)
    ),
    "min": Builtin(
        partial(aggregates.extremum, "min"),
        "The least of the arguments, or of one list or part.",
        options=("default",),
    ),
    "max": Builtin(
        partial(aggregates.extremum, "max"),
        "The greatest of the arguments, or of one list or part.",
        options=("default",),
    ),
    "abs": Builtin(_abs, "The absolute value.", ("value",)),
    "together": Builtin(_together, "Whether the items are all in one part, or all unassigned."),
    "apart": Builtin(_apart, "Whether no two of the items share a named part."),
    "position": Builtin(
        _position, "The item's position among all the items, counted from 0.", ("item",)
    ),
    "quantity": Builtin(
        _quantity, "How many copies of the item the part holds.", ("item", "part"), num_required=2
    ),
    "distinct": Builtin(
        _distinct, "Each number or string of a list, or of a column of a part, once.", ("items",)
    ),
    "chunks": Builtin(
        _chunks, "The list cut into lists of that width.", ("items", "width"), num_required=2
    ),
    "words": Builtin(
        _words, "The string cut at spaces, or at the separator.", ("text", "separator")
    ),
    "columns": Builtin(_columns, "The names of the table's columns.", ("table",)),
    "table": Builtin(_table, "A table, from `column = LIST` for each column.", options=None),
    "random": Builtin(
        _random, "Uniform integers from 1 to `2**bits - 1`.", ("count", "bits", "seed")
    ),
    "load": Builtin(_load, "A list or table from a file.", ("path", *OPTION_NAMES)),
    "benchmark": Builtin(
        _benchmark,
        "The named values of a benchmark file, such as `.items`.",
        ("path", "layout", "instance"),
        num_required=2,
    ),
    "matrix": Builtin(
        _matrix, "The rows of numbers in a file, without labels.", ("path", *MATRIX_OPTION_NAMES)
    ),
    "numbers": Builtin(_numbers, "Every number of a text file.", ("path",)),
}
