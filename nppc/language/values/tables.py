"""Making tables, and finding their columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import cast

from nppc.errors import LimitError, NppcError, did_you_mean
from nppc.language.numbers import Numbers
from nppc.language.source import shortened, some_of
from nppc.language.syntax.literals import normal
from nppc.language.values import Faulty, Listing, Table
from nppc.limits import MAX_COLUMNS
from nppc.numbers import counted

_LONGEST_HEADER = 1_000


class MissingColumnError(NppcError):
    """A column that the items lack. The library's advice is made from it."""

    name: str | None = None
    """None for the weights of a plain `sum`, which may have any name."""
    instead: str | None = None
    """The numeric column that is most likely meant."""


def make_table(columns: Mapping[str, Numbers | Listing]) -> Table:
    """The table of these columns, each of numbers or of strings."""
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
    """`column_name` of each, where every one must give a name of its own."""
    check_width(len(headers))
    names: dict[str, None] = {}
    for header in headers:
        name = column_name(header)
        if not name or name in names:
            raise NppcError(f'"{shortened(header)}" cannot name a column, or names one twice')
        names[name] = None
    return list(names)


def check_distinct(names: Sequence[str]) -> None:
    if twice := repeated(names):
        raise NppcError(
            f'two items are called "{shortened(names[twice[1]])}"',
            hint=f"rename the one at position {twice[0]} or {twice[1]}",
        )


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(f"this table has more than {MAX_COLUMNS:,} columns, the limit")


def repeated(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the first two names that are the same."""
    if len(set(names if all(map(str.isascii, names)) else map(normal, names))) == len(names):
        return None
    seen: dict[str, int] = {}
    pairs = ((seen.setdefault(normal(name), at), at) for at, name in enumerate(names))
    return next(pair for pair in pairs if pair[0] != pair[1])


def column_name(header: str) -> str:
    """A header as a name that a program can write: `Net weight (kg)` is `net_weight_kg`."""
    letters = "".join(
        c if f"a{c}".isidentifier() else " " for c in normal(header[:_LONGEST_HEADER].lower())
    )
    name = re.sub(" +", "_", letters.strip())
    return name if name.isidentifier() or not name else f"_{name}"


def find_column(table: Table, word: str) -> str:
    """The table's own name for the column that a program calls `word`."""
    name = word if word in table.columns else column_name(word)
    if name == "weight" and len(table.columns) == 1:
        name = find_weight(table) or name  # A list under any heading is still a plain list.
    if name not in table.columns:
        hint = did_you_mean(word, table.columns) or f"there are {some_of(list(table.columns))}"
        raise _missing(table, name, f"there is no column `{shortened(word)}`", hint)
    return name


def column(table: Table, name: str) -> Numbers | Listing:
    table.used.add(name)
    values = table.columns[name]
    if isinstance(values, Faulty):
        raise copy(values.error)
    return values


def numeric_column(table: Table, name: str) -> Numbers:
    values = column(table, name)
    if not isinstance(values, Numbers) or name == "name":
        raise NppcError(f"the column `{name}` holds text, not numbers")
    return values


def numeric_names(table: Table) -> list[str]:
    return [
        name
        for name, values in table.columns.items()
        if name != "name" and name not in table.hollow
        if isinstance(values, Numbers) or (isinstance(values, Faulty) and values.numeric)
    ]


def find_weight(table: Table) -> str | None:
    """The column that a plain `sum` adds: `weight`, or the only numeric one."""
    if "weight" in table.columns:
        return "weight"
    names = numeric_names(table)
    return names[0] if len(names) == 1 else None


def weight_name(table: Table, written: str = "ITEMS") -> str:
    if name := find_weight(table):
        return name
    if names := numeric_names(table):
        message = f"there is no column `weight`, and any of {some_of(names)} could be meant"
        raise _missing(table, None, message, f"name one, as in `sum({written}.{names[0]})`")
    raise NppcError("these items have no numbers to add", hint="`size` counts them")


def _missing(table: Table, name: str | None, message: str, hint: str) -> MissingColumnError:
    error = MissingColumnError(message, hint=hint)
    others = [own for own in numeric_names(table) if own not in ("weight", "value")]
    error.name = name
    error.instead = min(others, key=lambda own: (name or "weight") not in own, default=None)
    return error


def _names(values: Numbers | Listing) -> Sequence[str]:
    if isinstance(values, Listing):
        return cast(Sequence[str], values.elements)
    whole = values.reduced()
    if whole.denominator > 1:
        raise NppcError("the column `name` must hold strings or whole numbers")
    return list(map(str, whole.values))
