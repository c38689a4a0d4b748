"""The built-in functions."""

import hashlib
import struct
from collections.abc import Sequence
from functools import partial
from itertools import chain, pairwise
from typing import cast

from nppc.errors import NppcError
from nppc.language.data.options import OPTION_NAMES
from nppc.language.interpreter import aggregates
from nppc.language.interpreter.invocation import Builtin, Invocation
from nppc.language.numbers import MAX_BITS, Numbers, too_large
from nppc.language.syntax.literals import normal
from nppc.language.values import (
    List,
    Listing,
    LoopValues,
    Rows,
    Table,
    Truth,
    UnknownTruth,
    Value,
    lists,
    tables,
    unknowns,
    wrong,
)
from nppc.language.values.arithmetic import fold, operate, settled
from nppc.language.values.picking import as_part
from nppc.language.values.split import as_column
from nppc.model.conditions import Apart, Together
from nppc.numbers import shown


def random_integers(count: int, bits: int, seed: int) -> list[int]:
    """Uniform integers from 1 to 2**bits - 1. Programs rely on these never changing.

    SHAKE-256 of "nppc random BITS SEED" is cut into big-endian words of whole bytes. Each word
    gives its low `bits` bits, and zeros are passed over.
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


def _random(call: Invocation) -> Value:
    def at_least(least: int, name: str, value: Value) -> int:
        if (number := lists.as_whole(value)) < least:
            raise NppcError(f"`{name}` must be at least {least}")
        return number

    named = call.named
    count = named["count"].read(partial(at_least, 0, "count"))
    bits = named["bits"].read(partial(at_least, 1, "bits")) if "bits" in named else 8
    seed = named["seed"].read(lists.as_whole) if "seed" in named else 1
    if bits >= MAX_BITS:
        raise too_large()
    call.context.budget.keep(count, bits)
    call.context.budget.spend(30 + count // 5)
    return Numbers(random_integers(count, bits, seed))


def _abs(call: Invocation) -> Value:
    value, state = call.named["value"].read(lists.as_quantity), call.context
    if isinstance(value, UnknownTruth):
        return settled(value, state)
    return fold("max", [value, operate("-", 0, value, state)], state)


def _distinct(call: Invocation) -> Value:
    values = call.named["items"].read(as_column)
    if isinstance(values, Numbers):
        call.context.budget.keep(len(values), values.bits)
        return Numbers(list(dict.fromkeys(values.values)), values.denominator)
    texts = cast(Sequence[str], values.elements)
    call.context.budget.spend(len(texts) // 2 + sum(map(len, texts)) // 64)
    return Listing(list(dict.fromkeys(map(normal, texts))))


def _chunks(call: Invocation) -> Value:
    def as_width(value: Value) -> int:
        if (width := lists.as_whole(value)) < 1:
            raise NppcError("`width` must be at least 1")
        if len(values) % width:
            raise NppcError(
                f"a list of {len(values):,} cannot be cut into lists of {shown(width)}",
                hint=f"{len(values) % width:,} would be left over",
            )
        return width

    values = call.named["items"].read(lists.as_list)
    width = call.named["width"].read(as_width)
    call.context.budget.keep(len(values))
    call.context.budget.spend(2 * len(values) // width)
    rows = [lists.sliced(values, range(at, at + width)) for at in range(0, len(values), width)]
    return lists.make_list(rows, call.context.budget)


def _columns(call: Invocation) -> Value:
    def names(value: Value) -> Value:
        source = value.source if isinstance(value, Rows) else value
        if not isinstance(source, Table):
            raise wrong(value, "a table")
        call.context.budget.spend(len(source.columns))
        return Listing(list(source.columns))

    return call.named["table"].read(names)


def _position(call: Invocation) -> Value:
    split = call.context.parts
    match call.named["item"].value:
        case LoopValues(Rows(source, indices)) if source in (split.table, split.items):
            return LoopValues(Numbers(indices))
        case _:
            return call.named["item"].read(split.index)


def _quantity(call: Invocation) -> Value:
    split = call.context.parts
    part = call.named["part"].read(as_part)
    return split.quantity(call.named["item"].read(split.index), part.slot)


def _table(call: Invocation) -> Value:
    if call.values:
        hint = "write `table(weight = [1, 2, 3])`"
        raise NppcError("a column needs a name", call.values[0].site.span, hint)
    for name, given in call.named.items():
        values = given.read(lists.as_list)
        call.context.budget.keep(len(values), values.bits if isinstance(values, Numbers) else 0)
        one_by_one = name == "name" or isinstance(values, Listing)
        call.context.budget.spend(len(values) // 2 if one_by_one else 0)
    return tables.make_table({name: given.read(as_column) for name, given in call.named.items()})


def _together(call: Invocation) -> Value:
    split = call.context.parts
    items = tuple(dict.fromkeys(_items(call, "together")))
    if len(items) < 2 and sum(map(split.model.copies_of, items)) < 2:
        return True
    return _rule(call, Together(items))


def _apart(call: Invocation) -> Value:
    split, budget = call.context.parts, call.context.budget
    listed = _items(call, "apart")
    items = tuple(dict.fromkeys(listed))
    apart = _rule(call, Apart(items)) if len(items) > 1 else True
    if len(items) == len(listed):
        return apart
    # An item shares its part with itself, so it is apart from itself only when left out.
    call.context.warn("one item stands here twice", call.site)
    twice = dict.fromkeys(a for a, b in pairwise(sorted(listed)) if a == b)
    if not split.model.choose:
        return False if any(map(split.model.copies_of, twice)) else apart
    placed = (split.member(item, slot) for item in twice for slot in split.model.part_slots)
    left_out = [unknowns.opposite(truth, budget) for truth in placed]
    return unknowns.connected([apart, *left_out], True, budget)


def _rule(call: Invocation, rule: Together | Apart) -> Truth:
    split = call.context.parts
    if split.model.has_copies:
        call.context.budget.spend(12 * len(rule.items) * split.model.num_slots)
    return split.rule(rule)


def _items(call: Invocation, function: str) -> list[int]:
    def indices(value: Value) -> list[int]:
        if not isinstance(value, List):
            return [split.index(value)]
        call.context.budget.spend(len(value))
        return [split.index(item) for item in lists.elements(value)]

    split = call.context.parts
    found = [index for given in call.values for index in given.read(indices)]
    fewest = 1 if function == "together" and split.model.copies else 2
    if len(call.values) < fewest and not any(isinstance(each.value, List) for each in call.values):
        raise NppcError(f"`{function}` needs two or more items, or a list of them")
    return found


def _load(call: Invocation) -> Value:
    from nppc.language.data.loading import load  # Most programs read no file.

    return load(call.named, call.context)


def _benchmark(call: Invocation) -> Value:
    from nppc.language.data.benchmarks.functions import benchmark

    return benchmark(call.named, call.context)


def _numbers(call: Invocation) -> Value:
    from nppc.language.data.benchmarks.functions import numbers

    return numbers(call.named, call.context)


BUILTINS = {
    "sum": Builtin(
        aggregates.total, "The sum of a part, a column of a part, a list or a table.", ("items",)
    ),
    "size": Builtin(
        aggregates.size, "How many items a part holds, or elements a list or table.", ("items",)
    ),
    "mean": Builtin(aggregates.mean, "The sum over the size.", ("items",)),
    "count": Builtin(aggregates.count, "How many of the conditions hold.", ("conditions",)),
    "any": Builtin(
        partial(aggregates.quantified, False),
        "Whether one of the conditions holds.",
        ("conditions",),
    ),
    "all": Builtin(
        partial(aggregates.quantified, True), "Whether all the conditions hold.", ("conditions",)
    ),
    "min": Builtin(
        partial(aggregates.extreme, "min"),
        "The least of the arguments, or of one list or part.",
        options=("default",),
    ),
    "max": Builtin(
        partial(aggregates.extreme, "max"),
        "The greatest of the arguments, or of one list or part.",
        options=("default",),
    ),
    "abs": Builtin(_abs, "The absolute value.", ("value",)),
    "together": Builtin(_together, "Whether the items are all in one part, or all left out."),
    "apart": Builtin(_apart, "Whether no two of the items share a named part."),
    "position": Builtin(
        _position, "Its position from 0 among the items that are split.", ("item",)
    ),
    "quantity": Builtin(
        _quantity, "How many copies of the item the part holds.", ("item", "part"), fewest=2
    ),
    "distinct": Builtin(_distinct, "Each number or string once, in order.", ("items",)),
    "chunks": Builtin(
        _chunks, "The list cut into lists of that width.", ("items", "width"), fewest=2
    ),
    "columns": Builtin(_columns, "The names of its columns.", ("table",)),
    "table": Builtin(_table, "A table, from `column = LIST` for each column.", options=None),
    "random": Builtin(
        _random, "Uniform integers from 1 to `2**bits - 1`.", ("count", "bits", "seed")
    ),
    "load": Builtin(_load, "A list or table from a file.", ("path", *OPTION_NAMES)),
    "benchmark": Builtin(
        _benchmark,
        "The named values of a benchmark file, such as `.items`.",
        ("path", "layout", "instance"),
        fewest=2,
    ),
    "numbers": Builtin(_numbers, "Every number of a text file.", ("path",)),
}
