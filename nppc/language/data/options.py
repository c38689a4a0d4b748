"""The options of `load`."""

from dataclasses import dataclass, fields
from typing import Literal

from nppc.errors import NppcError
from nppc.language.decoding import known_encoding
from nppc.language.numbers import Number, check_list
from nppc.language.values import Given, Value, lists, tables


@dataclass(frozen=True)
class Options:
    """None stands for an option that is not given, and is told from the file."""

    columns: tuple[str, ...] | None = None
    skip: int | None = None
    rows: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    blanks: Number | Literal["skip"] | None = None
    negative: str | None = None


OPTION_NAMES = tuple(option.name for option in fields(Options))


def read_options(given: dict[str, Given]) -> Options:
    return Options(
        given["columns"].read(_columns) if "columns" in given else None,
        given["skip"].read(_count) if "skip" in given else None,
        given["rows"].read(_rows) if "rows" in given else None,
        given["sheet"].read(lists.as_string) if "sheet" in given else None,
        given["encoding"].read(_encoding) if "encoding" in given else None,
        given["separator"].read(_separator) if "separator" in given else None,
        given["decimal"].read(_decimal) if "decimal" in given else None,
        given["blanks"].read(_blanks) if "blanks" in given else None,
        given["negative"].read(_negative) if "negative" in given else None,
    )


def _columns(value: Value) -> tuple[str, ...]:
    values = lists.as_list(value)
    tables.check_width(len(values))
    names = tables.column_names(list(map(lists.as_string, lists.elements(values))))
    if not names:
        raise NppcError("`columns` needs at least one name")
    return tuple(names)


def _count(value: Value) -> int:
    if (count := lists.as_whole(value)) < 0:
        raise NppcError("a number of lines cannot be negative")
    check_list(count)
    return count


def _rows(value: Value) -> int:
    if (count := _count(value)) == 0:
        raise NppcError("`rows` must be at least 1")
    return count


def _encoding(value: Value) -> str:
    return known_encoding(lists.as_string(value))


def _separator(value: Value) -> str:
    text = lists.as_string(value)
    if len(text) != 1 or text.isalnum() or text in '"\r\n\0':
        raise NppcError('`separator` must be one character, such as ",", ";", "\\t" or " "')
    return text


def _blanks(value: Value) -> Number | Literal["skip"]:
    if not isinstance(value, str):
        return lists.as_number(value)
    if value != "skip":
        raise NppcError('`blanks` must be a number, or "skip"')
    return "skip"


def _negative(value: Value) -> str:
    if (text := lists.as_string(value).upper()) not in ("CR", "DR"):
        raise NppcError('`negative` must be "CR" or "DR"')
    return text


def _decimal(value: Value) -> str:
    if (text := lists.as_string(value)) not in (".", ","):
        raise NppcError('`decimal` must be "." or ","')
    return text
