"""Building tables, and looking up their columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import cast

from nppc.errors import LimitError, NppcError, did_you_mean
from nppc.language.numbers import Numbers
from nppc.language.source import quote_some, shorten
from nppc.language.syntax.literals import normalise
from nppc.language.values import Table, UnreadableColumn, ValueList
from nppc.limits import MAX_COLUMNS
from nppc.numbers import counted

_LONGEST_HEADER = 1_000
DURATION = re.compile(
    r"(?:(?P<days>[0-9]{1,9}) days?,? )?"
    r"(?P<clock>[0-9]{1,9}(?::[0-5][0-9]){1,2}(?:[.,][0-9]{1,9})?)"
)


class MissingColumnError(NppcError):
    """A column that the items lack. Its fields are used for hints about library calls."""

    name: str | None = None
    """The missing column, or None for the weights of a plain `sum`, which may have any name."""
    suggestion: str | None = None
    """The numeric column that was most probably meant."""


def make_table(columns: Mapping[str, Numbers | ValueList]) -> Table:
    """Return a table of these columns, which must have equal lengths and distinct item names."""
    if not columns:
        raise NppcError("a table needs a column", hint="write `table(weight = [1, 2, 3])`")
    check_width(len(columns))
    first, *others = columns
    count = len(columns[first])
    for other in others:
        if len(columns[other]) != count:
            raise NppcError(
                f"`{other}` has {counted(len(columns[other]), 'value')}, "
                f"but `{first}` has {count:,}",
                hint="each column needs one value for each item",
            )
    names = _names(columns["name"]) if "name" in columns else None
    check_distinct(names or ())
    return Table(dict(columns), count, names)


def column_names(headers: Collection[str]) -> list[str]:
    """Return the `column_name` of each header. The names must be non-empty and distinct."""
    check_width(len(headers))
    names: dict[str, None] = {}
    for header in headers:
        name = column_name(header)
        if not name or name in names:
            raise NppcError(f'"{shorten(header)}" cannot name a column, or names one twice')
        names[name] = None
    return list(names)


def check_distinct(names: Sequence[str]) -> None:
    """Raise an error if two items have the same name."""
    if duplicate := repeated(names):
        raise NppcError(
            f'two items are called "{shorten(names[duplicate[1]])}"',
            hint=f"rename the one at position {duplicate[0]} or {duplicate[1]}",
        )


def check_width(columns: int) -> None:
    """Raise a `LimitError` if a table has too many columns."""
    if columns > MAX_COLUMNS:
        raise LimitError(f"this table has more than {MAX_COLUMNS:,} columns, the limit")


def repeated(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the indices of the first two equal names, or None if all are distinct."""
    if len(set(names if all(map(str.isascii, names)) else map(normalise, names))) == len(names):
        return None
    seen: dict[str, int] = {}
    pairs = ((seen.setdefault(normalise(name), index), index) for index, name in enumerate(names))
    return next(pair for pair in pairs if pair[0] != pair[1])


def column_name(header: str) -> str:
    """Return a header as an identifier: `Net weight (kg)` becomes `net_weight_kg`."""
    letters = "".join(
        c if f"a{c}".isidentifier() else " " for c in normalise(header[:_LONGEST_HEADER].lower())
    )
    name = re.sub(" +", "_", letters.strip())
    return name if name.isidentifier() or not name else f"_{name}"


def find_column(table: Table, word: str) -> str:
    """Return the table's name for the column that a program calls `word`, or raise an error."""
    name = word if word in table.columns else column_name(word)
    if name == "weight" and len(table.columns) == 1:
        name = find_weight(table) or name  # A list under any heading is still a plain list.
    if name not in table.columns:
        hint = did_you_mean(word, table.columns) or f"there are {quote_some(list(table.columns))}"
        raise _missing_column_error(table, name, f"there is no column `{shorten(word)}`", hint)
    return name


def column(table: Table, name: str) -> Numbers | ValueList:
    """Return a column and record that it is used. An unreadable column raises its error."""
    table.used.add(name)
    values = table.columns[name]
    if isinstance(values, UnreadableColumn):
        raise copy(values.error)
    return values


def numeric_column(table: Table, name: str) -> Numbers:
    """Return a column that must hold numbers, and record that it is used."""
    values = column(table, name)
    if isinstance(values, ValueList) and not isinstance(values.elements[0], str):
        raise NppcError(f"the column `{name}` holds lists, not numbers")
    if not isinstance(values, Numbers) or name == "name":
        raise NppcError(f"the column `{name}` holds text, not numbers", hint=_hint_for(values))
    return values


def duration_hint(value: object) -> str | None:
    """Return a hint that names `time_unit`, if the value is a string such as "1:30"."""
    if not isinstance(value, str) or not DURATION.fullmatch(value):
        return None
    return 'to read `1:30` as 90, give `load` the option `time_unit = "minutes"` or `"seconds"`'


def _hint_for(values: object) -> str | None:
    """Return the `duration_hint` of a text column."""
    cells = values.elements if isinstance(values, ValueList) else ()
    return duration_hint(next(filter(None, cells), None))


def numeric_names(table: Table) -> list[str]:
    """Return the names of the numeric columns."""
    return [
        name
        for name, values in table.columns.items()
        if name != "name" and name not in table.non_weights
        if isinstance(values, Numbers) or (isinstance(values, UnreadableColumn) and values.numeric)
    ]


def find_weight(table: Table) -> str | None:
    """Return the column that a plain `sum` adds: `weight`, or else the only numeric column."""
    if "weight" in table.columns:
        return "weight"
    names = numeric_names(table)
    return names[0] if len(names) == 1 else None


def weight_name(table: Table, written: str = "ITEMS") -> str:
    """Return `find_weight(table)`, or raise an error. `written` names the table in its hint."""
    if name := find_weight(table):
        return name
    if names := numeric_names(table):
        message = f"there is no column `weight`, and any of {quote_some(names)} could be meant"
        raise _missing_column_error(
            table, None, message, f"name one, as in `sum({written}.{names[0]})`"
        )
    hint = next(filter(None, map(_hint_for, table.columns.values())), "`size` counts them")
    raise NppcError("these items have no numbers to add", hint=hint)


def _missing_column_error(
    table: Table, name: str | None, message: str, hint: str
) -> MissingColumnError:
    error = MissingColumnError(message, hint=hint)
    others = [other for other in numeric_names(table) if other not in ("weight", "value")]
    error.name = name
    error.suggestion = min(others, key=lambda other: (name or "weight") not in other, default=None)
    return error


def _names(values: Numbers | ValueList) -> Sequence[str]:
    if isinstance(values, ValueList):
        return cast(Sequence[str], values.elements)
    whole = values.reduced()
    if whole.denominator > 1:
        raise NppcError("the column `name` must hold strings or whole numbers")
    return list(map(str, whole.values))
