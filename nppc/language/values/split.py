"""The items and parts of a program, as its `partition` or `choose` statement fixes them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import cast

from nppc.errors import NppcError, Span
from nppc.language.numbers import Numbers
from nppc.language.values import (
    Faulty,
    Item,
    List,
    Listing,
    Part,
    PartColumn,
    Rows,
    Table,
    Unknown,
    UnknownTruth,
    Value,
    lists,
    tables,
    wrong,
)
from nppc.language.values.derived import DerivedColumns
from nppc.language.values.unknowns import claim
from nppc.model.conditions import ItemCondition, Member
from nppc.model.expressions import SIZE, quantity, total
from nppc.model.indicators import on_quantities
from nppc.model.model import Column, Model
from nppc.numbers import counted, shown


class Split:
    """`model` has the items and parts, and nothing yet that must hold."""

    def __init__(self, items: List, parts: Sequence[str], choose: bool, span: Span) -> None:
        if not len(items):
            raise NppcError("there are no items here")
        self.items = items
        self.table = _as_table(items)
        weight = tables.find_weight(self.table)
        if weight and not isinstance(self.table.columns[weight], Numbers):
            tables.numeric_column(self.table, weight)  # Its error. Otherwise that would be a use.
        columns = [Column("size", (1,) * len(items))]
        for name, values in self.table.columns.items():
            if isinstance(values, Numbers) and name != "name":
                least = values.reduced()
                columns.append(Column(name, tuple(least.values), Fraction(1, least.denominator)))
        self._indices = {column.name: at for at, column in enumerate(columns) if at != SIZE}
        self.model = Model(
            tuple(columns),
            tuple(parts),
            choose,
            weight=self._indices[weight] if weight else None,
            names=None if self.table.names is None else tuple(self.table.names),
            span=span,
        )
        self.columns = DerivedColumns(columns, self.model.weight)
        self.summed: set[str] = set()
        self._quantities: dict[tuple[int, int], Unknown] = {}
        self._members: dict[tuple[int, int], UnknownTruth] = {}

    def set_copies(self, value: Value) -> None:
        """Take the number of copies of each item from one number, or a list of them."""
        count = len(self.items)
        if not isinstance(value, List):
            copies = (lists.as_whole(value),) * count
        elif len(value) != count:
            raise NppcError(
                f"this has {counted(len(value), 'number')}, for {counted(count, 'item')}",
                hint="give one number for each item, or one for all",
            )
        else:
            numbers = lists.as_numbers(value).reduced()
            if numbers.denominator > 1:
                at = next(i for i in range(count) if not isinstance(numbers.at(i), int))
                raise NppcError(
                    f"{self.model.label(at)} cannot have {shown(numbers.at(at))} copies",
                    hint="copies are whole numbers",
                )
            copies = tuple(numbers.values)
        if (least := min(copies)) < 0:
            label = self.model.label(copies.index(least))
            raise NppcError(f"{label} cannot have {shown(least)} copies", hint="the fewest is 0")
        self.model = replace(self.model, copies=copies)

    def with_columns(self) -> Model:
        """The model with the columns that were derived so far."""
        return replace(self.model, columns=tuple(self.columns.all))

    def rule(self, rule: ItemCondition) -> UnknownTruth:
        """A condition on single items, as this model can hold it."""
        return claim(on_quantities(self.model, rule) if self.model.has_copies else rule)

    def member(self, item: int, slot: int) -> UnknownTruth:
        """Whether the place holds at least one copy of the item."""
        if (item, slot) not in self._members:
            self._members[item, slot] = self.rule(Member(item, slot))
        return self._members[item, slot]

    def contents(self, part: Part | PartColumn) -> tuple[int, List]:
        """The place of a part, and for each item what a loop over the part gives."""
        if isinstance(part, Part):
            return part.slot, self.table
        return part.part.slot, tables.column(self.table, part.column)

    @property
    def parts(self) -> list[Part]:
        return list(map(Part, self.model.parts, self.model.part_slots))

    def size(self, slot: int) -> Unknown:
        return Unknown(total(slot, SIZE), 1, 2)

    def quantity(self, item: int, slot: int) -> Unknown:
        if (item, slot) not in self._quantities:
            self._quantities[item, slot] = Unknown(quantity(item, slot), 1, 2)
        return self._quantities[item, slot]

    def total(self, part: Part, name: str | None) -> Unknown:
        """The sum of a column over a part; of the weights if no column is named."""
        name = name or tables.weight_name(self.table, part.name)
        tables.numeric_column(self.table, name)
        self.summed.add(name)
        at = self._indices[name]
        return Unknown(total(part.slot, at), self.model.columns[at].unit.denominator, 2)

    def index(self, value: Value) -> int:
        """The position of an item among those being split."""
        if isinstance(value, str):
            raise wrong(value, "an item", 'pick it from its table, as in `gear["tent"]`')
        if not isinstance(value, Item):
            raise wrong(value, "an item", "pick it by its position, from 0, as in `jobs[0]`")
        if value.source is self.items or value.source is self.table:
            return value.index
        if (value.source, value.index) not in self._origins:
            statement = "choose" if self.model.choose else "partition"
            raise NppcError(
                f"this is not one of the items of the `{statement}` statement",
                hint="name those items with `let`, and pick from that name",
            )
        return self._origins[value.source, value.index]

    @cached_property
    def _origins(self) -> dict[tuple[List, int], int]:
        """Where the items stand that were themselves picked, once each, from another list."""
        if not isinstance(self.items, Listing | Rows):
            return {}
        picks = enumerate(lists.elements(self.items))
        keys = [((item.source, item.index), at) for at, item in picks if isinstance(item, Item)]
        uses = Counter(key for key, _ in keys)
        return {key: at for key, at in keys if uses[key] == 1}


def _as_table(items: List) -> Table:
    """Any list of items as a table: numbers are weights, and strings are names."""
    match items:
        case Table():
            return items
        case Rows(Table() as source, indices):
            return some_rows(source, indices)
        case Listing([Item(Table() as source), *_] as rows) if all(
            isinstance(row, Item) and row.source is source for row in rows
        ):
            return some_rows(source, [cast(Item, row).index for row in rows])
        case Listing([str(), *_]):
            return tables.make_table({"name": as_column(items)})
        case _:
            return Table({"weight": lists.as_numbers(items)}, len(items))


def as_column(value: Value) -> Numbers | Listing:
    """A list of numbers or of strings."""
    values = lists.as_list(value)
    if isinstance(values, Listing) and isinstance(values.elements[0], str):
        if set(map(type, values.elements)) != {str}:
            raise NppcError("this list mixes strings with other values")
        return values
    return lists.as_numbers(values)


def some_rows(table: Table, indices: Sequence[int]) -> Table:
    columns = {
        name: cells if isinstance(cells, Faulty) else lists.some_cells(cells, indices)
        for name, cells in table.columns.items()
    }
    names = None if table.names is None else [table.names[index] for index in indices]
    if names and len(set(indices)) < len(indices):
        tables.check_distinct(names)
    origin = Rows(table, indices)
    return Table(columns, len(indices), names, origin, hollow=table.hollow, used=table.used)
