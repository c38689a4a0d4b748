"""The run-time values of the language, and their descriptions in error messages.

A value is either known during evaluation, or symbolic: it depends on the assignment of items to
parts, and is held as an expression or a condition of the model.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

from nppc.errors import NppcError
from nppc.language.numbers import Number, Numbers
from nppc.language.source import Site, quote_some, shorten
from nppc.language.syntax.literals import normalise
from nppc.language.written import WrittenTable
from nppc.model.conditions import Condition
from nppc.model.expressions import Expr
from nppc.numbers import shown

T = TypeVar("T")
Divisor = int | Expr
"""What a mean divides by: the size of a slot, or an expression that counts a bag's elements."""


@dataclass(eq=False)
class ValueList:
    """A list whose elements are not all plain numbers."""

    elements: Sequence[Value]

    def __len__(self) -> int:
        return len(self.elements)


@dataclass(eq=False)
class UnreadableColumn:
    """A column of a file that could not be parsed. Its error is raised only if it is used."""

    error: NppcError
    numeric: bool = True
    """Whether the column was expected to hold numbers."""


@dataclass(eq=False)
class Table:
    """Named columns of `count` rows. `names` holds the column that names the rows, if any."""

    columns: dict[str, Numbers | ValueList | UnreadableColumn]
    count: int
    names: Sequence[str] | None = None
    origin: Rows | None = None
    """The rows of another table from which this table was selected, if any."""
    written: WrittenTable | None = None
    """The original cells, if the table was loaded from a file."""
    non_weights: frozenset[str] = frozenset()
    """The numeric columns that a plain `sum` never adds: an index, or one that `blanks` filled."""
    used: set[str] = field(default_factory=set)
    """The columns read so far. Tables with the same origin share this set."""

    def __len__(self) -> int:
        return self.count

    @cached_property
    def keys(self) -> Sequence[str]:
        """The strings by which rows are looked up: `names`, or the first distinct text column."""
        if self.names is not None:
            return self.names
        texts = [cells.elements for cells in self.columns.values() if isinstance(cells, ValueList)]
        written = self.written.columns if self.written else ()
        index = [column.cells() for column in written[:1] if not column.heading]
        for cells in (*texts, *index):
            if (
                not isinstance(cells, Numbers)
                and isinstance(cells[0], str)
                and not cells[0].isdigit()
            ):
                strings = cast(Sequence[str], cells)
                if len(set(map(normalise, strings))) == len(strings):
                    return strings
        return ()

    @cached_property
    def positions(self) -> dict[str, list[int]]:
        """The row indices of each name. In a file, names may be repeated or empty."""
        positions: dict[str, list[int]] = {}
        for index, name in enumerate(self.keys):
            positions.setdefault(normalise(name), []).append(index)
        return positions


@dataclass(eq=False, slots=True)
class Item:
    """A row of a table or an element of a list, identified by its source and index."""

    source: Numbers | ValueList | Table
    index: int


@dataclass(eq=False)
class Rows:
    """A list of items that all have the same source."""

    source: Numbers | Table
    indices: Sequence[int]

    def __len__(self) -> int:
        return len(self.indices)


@dataclass(eq=False)
class NamedValues:
    """The result of `benchmark`: a record with fields such as `items` and `capacity`."""

    values: dict[str, Value]


@dataclass(eq=False)
class LoopValues:
    """The values of an expression in all iterations of a loop, for evaluating it as one batch."""

    per_iteration: Numbers | Rows | ValueList
    """If this is a `ValueList`, it holds strings or known Booleans."""


class UnbatchableError(Exception):
    """An operation does not support `LoopValues`, so the loop must run one iteration at a time."""


@dataclass(eq=False)
class Part:
    """A named part, and its slot in the model."""

    name: str
    slot: int


@dataclass(eq=False)
class PartColumn:
    """One column of the items in a part, such as `pack.value`."""

    part: Part
    column: str


@dataclass(eq=False, slots=True)
class SymbolicNumber:
    """The number expr / denominator. `size` counts the nodes of the expression's tree."""

    expr: Expr = field(repr=False)
    denominator: int
    size: int


@dataclass(eq=False, slots=True)
class SymbolicCondition:
    """A condition that depends on the assignment. `size` counts the nodes of its tree."""

    condition: Condition = field(repr=False)
    size: int
    number: Scalar | None = field(default=None, repr=False)
    """The cached 0/1 indicator of the condition."""


@dataclass(eq=False)
class Quotient:
    """The maximum (if `largest`) or minimum of sums of the form a + sum of b[d] / d.

    Each of `cases` is one such sum. It maps a divisor d to its numerator b[d], and None to a.
    """

    cases: Sequence[dict[Divisor | None, Scalar]]
    largest: bool = True


class Guard(NamedTuple):
    """The multiplicity of a loop iteration: [truth] times the product of the quantities.

    In `for x in pack if c`, the iteration for x counts once for each copy of x in `pack`, if c
    holds.
    """

    quantities: tuple[tuple[int, int], ...] = ()
    """The (item, slot) of each quantity."""
    truth: Truth = True

    @property
    def is_unconditional(self) -> bool:
        """Whether the iteration counts exactly once under every assignment."""
        return self.truth is True and not self.quantities


@dataclass(eq=False)
class LoopResults:
    """The values of a loop's body at these positions of the list that the loop runs over."""

    positions: Sequence[int]
    values: List
    are_truths: bool = False
    """Whether the values have already been checked to be conditions."""


class Segment(NamedTuple):
    """Iterations of an innermost loop that share a guard.

    If the loop runs over a part, `slot` is that part's slot, and each iteration also counts once
    for each copy of its item in the slot.
    """

    guard: Guard
    slot: int | None
    results: LoopResults


@dataclass(eq=False)
class Bag:
    """A multiset whose contents depend on the assignment, such as `[x.value for x in pack]`."""

    segments: Sequence[Segment]


List = Numbers | ValueList | Table | Rows
Scalar = Number | SymbolicNumber
"""A number that the model can represent: known or symbolic, but not a `Quotient`."""
Truth = bool | SymbolicCondition
Symbolic = SymbolicNumber | SymbolicCondition | Quotient
Numeric = Number | Symbolic | LoopValues
Value = Numeric | bool | str | List | Item | Part | PartColumn | Bag | NamedValues


class LocatedValue(NamedTuple):
    """A value with its source location, such as an argument of a call."""

    value: Value
    site: Site

    def read(self, convert: Callable[[Value], T]) -> T:
        """Return `convert(value)`. An error in the conversion is reported at this location."""
        try:
            return convert(self.value)
        except NppcError as error:
            self.site.attach_to(error)
            raise


class DataEntry(NamedTuple):
    """A data file's entry for a param: a function that reads its value, and its key's location."""

    read: Callable[[], Value]
    site: Site


def are_parts(value: Value) -> bool:
    """Return whether the value is a list of parts."""
    return isinstance(value, ValueList) and isinstance(value.elements[0], Part)


def type_error(value: Value, wanted: str, hint: str | None = None) -> NppcError:
    """Return the error for a value of the wrong type. `wanted` describes the expected type."""
    if isinstance(value, NamedValues):
        hint = f"pick one of {quote_some([f'.{name}' for name in value.values])}"
    return NppcError(f"expected {wanted}, but this is {describe(value)}", hint=hint)


def describe(value: Value) -> str:
    """Return a phrase that describes the value in an error message."""
    match value:
        case LoopValues():
            raise UnbatchableError
        case bool():
            return f"`{str(value).lower()}`"
        case int() | Fraction():
            return shown(value)
        case str():
            return f'the string "{shorten(value)}"'
        case Part(name):
            return f"the part `{name}`"
        case ValueList([Part(), *_]):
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
    SymbolicNumber: "a number that depends on the assignment",
    Quotient: "a number that depends on the assignment",
    Bag: "a list that depends on the assignment",
    SymbolicCondition: "a condition",
}
