"""The built-in functions."""

import hashlib
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise

from nppc.errors import NppcError
from nppc.language.data.options import OPTION_NAMES
from nppc.language.numbers import MAX_BITS, Numbers, checked, ratio, too_large
from nppc.language.source import Site
from nppc.language.state import ProgramState
from nppc.language.values import (
    Given,
    List,
    Listing,
    Numeric,
    Part,
    PartColumn,
    Value,
    are_parts,
    lists,
    tables,
    unknowns,
    wrong,
)
from nppc.language.values.arithmetic import fold, operate
from nppc.language.values.split import Split, as_column
from nppc.model.conditions import Apart, Member, Not, Together


@dataclass(frozen=True)
class Invocation:
    context: ProgramState
    site: Site
    values: Sequence[Given]
    """The arguments of a function that takes any number."""
    named: dict[str, Given]

    def split(self) -> Split:
        if self.context.split is None:
            raise NppcError(
                "there are no parts yet", hint="put the `partition` or `choose` statement first"
            )
        return self.context.split


@dataclass(frozen=True)
class Builtin:
    run: Callable[[Invocation], Value]
    parameters: tuple[str, ...] | None = None
    """None if it takes any number of arguments."""
    any_names: bool = False

    @property
    def required(self) -> list[str]:
        return list(self.parameters or ())[:1]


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


def _sum(call: Invocation) -> Value:
    def total(value: Value) -> Numeric:
        if isinstance(value, Part):
            return call.split().total(value, None)
        if isinstance(value, PartColumn):
            return call.split().total(value.part, value.column)
        if not isinstance(value, List):
            raise wrong(value, "a part or a list")
        return _fold_list("+", call, value)

    call.context.budget.spend(4)
    return call.named["items"].read(total)


def _size(call: Invocation) -> Value:
    def size(value: Value) -> Numeric:
        if isinstance(value, Part | PartColumn):
            return call.split().size(value if isinstance(value, Part) else value.part)
        if not isinstance(value, List):
            raise wrong(value, "a part or a list")
        return len(value)

    call.context.budget.spend(4)
    return call.named["items"].read(size)


def _abs(call: Invocation) -> Value:
    value, budget = call.named["value"].read(lists.as_quantity), call.context.budget
    return fold("max", [value, operate("-", 0, value, budget)], budget)


def _extreme(sign: str, call: Invocation) -> Value:
    if len(call.values) == 1:
        return call.values[0].read(lambda value: _fold_list(sign, call, lists.as_list(value)))
    if not call.values:
        raise NppcError(f"`{sign}` needs two or more numbers, or a list")
    return fold(sign, [each.read(lists.as_quantity) for each in call.values], call.context.budget)


def _fold_list(sign: str, call: Invocation, values: List) -> Numeric:
    budget = call.context.budget
    if isinstance(values, Listing):
        if are_parts(values):
            function = "sum" if sign == "+" else sign
            raise wrong(values, "numbers", f"write `{function}(sum(p) for p in PARTS)`")
        budget.spend(len(values))
        return fold(sign, [lists.as_quantity(each) for each in values.elements], budget)
    numbers = lists.as_numbers(values)
    if sign != "+" or "total" not in vars(numbers):
        budget.scan(len(numbers), numbers.bits)
    if sign == "+":
        return checked(numbers.total)
    if not len(numbers):
        raise NppcError(f"an empty list has no `{sign}`")
    return ratio((max if sign == "max" else min)(numbers.values), numbers.denominator)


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
    items = tuple(dict.fromkeys(_items(call, "together")))
    return unknowns.claim(Together(items)) if len(items) > 1 else True


def _apart(call: Invocation) -> Value:
    listed = _items(call, "apart")
    items = tuple(dict.fromkeys(listed))
    apart = unknowns.claim(Apart(items)) if len(items) > 1 else True
    if len(items) == len(listed):
        return apart
    # An item shares its part with itself, so it is apart from itself only when left out.
    call.context.warn("one item stands here twice", call.site)
    if not call.split().model.choose:
        return False
    ordered = sorted(listed)
    twice = dict.fromkeys(a for a, b in pairwise(ordered) if a == b)
    left_out = [unknowns.claim(Not(Member(item, 1))) for item in twice]
    return unknowns.connected([apart, *left_out], True, call.context.budget)


def _items(call: Invocation, function: str) -> list[int]:
    def indices(value: Value) -> list[int]:
        if not isinstance(value, List):
            return [split.index(value)]
        call.context.budget.spend(len(value))
        return [split.index(item) for item in lists.elements(value)]

    split = call.split()
    found = [index for given in call.values for index in given.read(indices)]
    if len(call.values) < 2 and not any(isinstance(each.value, List) for each in call.values):
        raise NppcError(f"`{function}` needs two or more items, or a list of them")
    return found


def _load(call: Invocation) -> Value:
    from nppc.language.data.loading import load  # Most programs read no file.

    return load(call.named, call.context)


BUILTINS = {
    "sum": Builtin(_sum, ("items",)),
    "size": Builtin(_size, ("items",)),
    "abs": Builtin(_abs, ("value",)),
    "min": Builtin(partial(_extreme, "min")),
    "max": Builtin(partial(_extreme, "max")),
    "together": Builtin(_together),
    "apart": Builtin(_apart),
    "table": Builtin(_table, any_names=True),
    "random": Builtin(_random, ("count", "bits", "seed")),
    "load": Builtin(_load, ("path", *OPTION_NAMES)),
}
