"""The arguments of the functions that read files: the path, and the options of `load`."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from nppc.errors import NppcError
from nppc.language.files import decode, known_encoding
from nppc.language.numbers import Number, check_list
from nppc.language.state import ProgramState
from nppc.language.values import LocatedValue, Value, lists, tables, type_error

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_WORKBOOK_SIGNATURE = b"\xd0\xcf\x11\xe0"
_STEPS_PER_PATH = 200


@dataclass(frozen=True)
class LoadOptions:
    """The options of `load`. None means that the option is to be inferred from the file."""

    columns: tuple[str, ...] | None = None
    skip: int | None = None
    rows: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    blanks: Number | Literal["skip"] | None = None
    negative: str | None = None
    name: str | None = None
    hidden: bool | None = None
    time_unit: str | None = None


OPTION_NAMES = tuple(option.name for option in fields(LoadOptions))
MATRIX_OPTION_NAMES = ("skip", "sheet", "encoding", "separator", "decimal", "blanks", "hidden")
SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60}


def read_options(arguments: dict[str, LocatedValue]) -> LoadOptions:
    """Return the validated options among the arguments of a call of `load`."""
    return LoadOptions(
        arguments["columns"].read(_as_column_names) if "columns" in arguments else None,
        arguments["skip"].read(_as_line_count) if "skip" in arguments else None,
        arguments["rows"].read(_as_row_count) if "rows" in arguments else None,
        arguments["sheet"].read(lists.as_string) if "sheet" in arguments else None,
        arguments["encoding"].read(_as_encoding) if "encoding" in arguments else None,
        arguments["separator"].read(_as_separator) if "separator" in arguments else None,
        arguments["decimal"].read(_as_decimal_mark) if "decimal" in arguments else None,
        arguments["blanks"].read(_as_blanks) if "blanks" in arguments else None,
        arguments["negative"].read(_as_negative_marker) if "negative" in arguments else None,
        arguments["name"].read(lists.as_string) if "name" in arguments else None,
        arguments["hidden"].read(_as_boolean) if "hidden" in arguments else None,
        arguments["time_unit"].read(_as_time_unit) if "time_unit" in arguments else None,
    )


def _as_boolean(value: Value) -> bool:
    if not isinstance(value, bool):
        raise type_error(value, "`true` or `false`")
    return value


def _as_time_unit(value: Value) -> str:
    if (text := lists.as_string(value)) not in SECONDS_PER_UNIT:
        hint = "it is the unit of the last field: `1:30` is 90 minutes, or 90 seconds"
        raise NppcError('`time_unit` must be "minutes" or "seconds"', hint=hint)
    return text


def _as_column_names(value: Value) -> tuple[str, ...]:
    values = lists.as_list(value)
    tables.check_width(len(values))
    names = tables.column_names(list(map(lists.as_string, lists.elements(values))))
    if not names:
        raise NppcError("`columns` needs at least one name")
    return tuple(names)


def _as_line_count(value: Value) -> int:
    if (count := lists.as_integer(value)) < 0:
        raise NppcError("a number of lines cannot be negative")
    check_list(count)
    return count


def _as_row_count(value: Value) -> int:
    if (count := _as_line_count(value)) == 0:
        raise NppcError("`rows` must be at least 1")
    return count


def _as_encoding(value: Value) -> str:
    return known_encoding(lists.as_string(value))


def _as_separator(value: Value) -> str:
    text = lists.as_string(value)
    if len(text) != 1 or text.isalnum() or text in '"\r\n\0':
        raise NppcError('`separator` must be one character, such as ",", ";", "\\t" or " "')
    return text


def _as_blanks(value: Value) -> Number | Literal["skip"]:
    if not isinstance(value, str):
        return lists.as_number(value)
    if value != "skip":
        raise NppcError('`blanks` must be a number, or "skip"')
    return "skip"


def _as_negative_marker(value: Value) -> str:
    if (text := lists.as_string(value).upper()) not in ("CR", "DR"):
        raise NppcError('`negative` must be "CR" or "DR"')
    return text


def _as_decimal_mark(value: Value) -> str:
    if (text := lists.as_string(value)) not in (".", ","):
        raise NppcError('`decimal` must be "." or ","')
    return text


def resolve_path(name: LocatedValue, state: ProgramState) -> Path:
    """Return the path that a file name refers to, relative to the program that contains it."""
    state.budget.spend(_STEPS_PER_PATH)
    return name.read(lambda value: state.files.find(lists.as_string(value), name.site.source))


def read_text(path: Path, state: ProgramState) -> str:
    """Return the text of a file, for the readers that have no `encoding` option."""
    content = state.files.read(path)
    if content.startswith((ZIP_SIGNATURE, OLD_WORKBOOK_SIGNATURE)):
        raise NppcError(f"{path} is not a text file", hint="`load` reads a workbook")
    text, notices = decode(content, str(path), "save it with the encoding UTF-8")
    state.add_warnings(*notices)
    return text
