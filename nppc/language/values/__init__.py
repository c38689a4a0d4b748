"""The values that expressions have, and how messages speak of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from nppc.errors import NppcError
from nppc.language.numbers import Number, Numbers
from nppc.language.source import Site, shortened, some_of
from nppc.language.syntax.literals import normal
from nppc.language.written import WrittenTable
from nppc.model.conditions import Condition
from nppc.model.expressions import Expr
from nppc.numbers import shown

T = TypeVar("T")


@dataclass(eq=False)
class Listing:
    """A list that holds something other than plain numbers."""

    elements: Sequence[Value]

    def __len__(self) -> int:
        return len(self.elements)


@dataclass(eq=False)
class Faulty:
    """A column of a file that cannot be read. That is an error only if it is used."""

    error: NppcError
    numeric: bool = True
    """Whether it is meant to hold numbers."""


@dataclass(eq=False)
class Table:
    columns: dict[str, Numbers | Listing | Faulty]
    count: int
    names: Sequence[str] | None = None
    origin: Rows | None = None
    """Where its rows stand in the table that they were picked from."""
    written: WrittenTable | None = None
    hollow: frozenset[str] = frozenset()
    """The columns that hold numbers only because `blanks` filled in every cell."""
    used: set[str] = field(default_factory=set)
    """The columns that were read so far, here or in a table with the same origin."""

    def __len__(self) -> int:
        return self.count

    @cached_property
    def positions(self) -> dict[str, list[int]]:
        """In a file, names may repeat or be empty."""
        positions: dict[str, list[int]] = {}
        for at, name in enumerate(self.names or ()):
            positions.setdefault(normal(name), []).append(at)
        return positions


@dataclass(eq=False, slots=True)
class Item:
    """A row of a table or a number of a list, which remembers where it stands."""

    source: Numbers | Listing | Table
    index: int


@dataclass(eq=False)
class Rows:
    """A list of many items of one source."""

    source: Numbers | Table
    indices: Sequence[int]

    def __len__(self) -> int:
        return len(self.indices)


@dataclass(eq=False)
class NamedValues:
    """What `benchmark` gives: `b.items`, `b.capacity`."""

    values: dict[str, Value]


@dataclass(eq=False)
class LoopValues:
    """What an expression is in every round of a loop, all at once."""

    rounds: Numbers | Rows | Listing
    """A `Listing` holds strings or known truth values."""


class UnbatchableError(Exception):
    """`LoopValues` met an operation on one value at a time. The loop starts again plainly."""


@dataclass(eq=False)
class Part:
    name: str
    slot: int


@dataclass(eq=False)
class PartColumn:
    """`pack.value`, the cells of the items that the part holds."""

    part: Part
    column: str


@dataclass(eq=False, slots=True)
class Unknown:
    """A number that depends on the assignment: `expr / denominator`. Its tree has `size` terms."""

    expr: Expr = field(repr=False)
    denominator: int
    size: int


@dataclass(eq=False, slots=True)
class UnknownTruth:
    """A truth value that depends on the assignment."""

    condition: Condition = field(repr=False)
    size: int
    number: Linear | None = field(default=None, repr=False)
    """It as 1 or 0, once that was asked for."""


@dataclass(eq=False)
class Quotient:
    """The largest or least of sums in which some terms are divided by the size of a part.

    Each case gives the numerator for each such place, and under None what is not divided.
    """

    cases: Sequence[dict[int | None, Linear]]
    largest: bool = True


class Presence(NamedTuple):
    """How often a round of a loop takes place: the product of quantities, where `truth` holds."""

    held: tuple[tuple[int, int], ...] = ()
    """The item and place of each quantity."""
    truth: Truth = True

    @property
    def is_sure(self) -> bool:
        return self.truth is True and not self.held


@dataclass(eq=False)
class Outcomes:
    """What a loop's body gives at these positions of the list that is looped over."""

    positions: Sequence[int]
    values: List
    are_truths: bool = False
    """Whether all were found to be conditions."""


class Stretch(NamedTuple):
    """Rounds of an innermost loop. With a `slot`, each counts once for each copy that is there."""

    presence: Presence
    slot: int | None
    outcomes: Outcomes


@dataclass(eq=False)
class Bag:
    """A list whose length depends on the assignment. It has no order."""

    stretches: Sequence[Stretch]


List = Numbers | Listing | Table | Rows
Linear = Number | Unknown
Truth = bool | UnknownTruth
Dependent = Unknown | UnknownTruth | Quotient
Numeric = Number | Dependent | LoopValues
Value = Numeric | bool | str | List | Item | Part | PartColumn | Bag | NamedValues


class Given(NamedTuple):
    """An argument of a call."""

    value: Value
    site: Site

    def read(self, convert: Callable[[Value], T]) -> T:
        """The value as `convert` gives it. An error of that points at this argument."""
        try:
            return convert(self.value)
        except NppcError as error:
            self.site.claim(error)
            raise


class Offer(NamedTuple):
    """What a data file has for a param, and the place of its key."""

    read: Callable[[], Value]
    site: Site


def are_parts(value: Value) -> bool:
    return isinstance(value, Listing) and isinstance(value.elements[0], Part)


def wrong(value: Value, wanted: str, hint: str | None = None) -> NppcError:
    """The error for a value of the wrong kind."""
    if isinstance(value, NamedValues):
        hint = f"pick one of {some_of([f'.{name}' for name in value.values])}"
    return NppcError(f"expected {wanted}, but this is {described(value)}", hint=hint)


def described(value: Value) -> str:
    match value:
        case LoopValues():
            raise UnbatchableError
        case bool():
            return f"`{str(value).lower()}`"
        case int() | Fraction():
            return shown(value)
        case str():
            return f'the string "{shortened(value)}"'
        case Part(name):
            return f"the part `{name}`"
        case Listing([Part(), *_]):
            return "a list of parts"
        case Item(Table(columns)) if list(columns) != ["weight"]:
            return "a row of a table"
        case _:
            return _KINDS.get(type(value), "a list")


_KINDS: dict[type, str] = {
    Table: "a table",
    Item: "an item",
    NamedValues: "a whole benchmark",
    PartColumn: "a column of a part",
    Unknown: "a number that depends on the parts",
    Quotient: "a number that depends on the parts",
    Bag: "a list that depends on the parts",
    UnknownTruth: "a condition",
}
