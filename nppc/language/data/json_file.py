"""Reading a table from JSON.

The accepted shapes are a list of numbers, a list of records, a list of rows, an object with a list
for each column, and an object with a number for each name.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.language.data.arguments import LoadOptions
from nppc.language.data.frame import FileRecord, Frame, StoredNumber, Warn, check_size
from nppc.language.data.layout import Layout
from nppc.language.source import Source, quote_some, shorten
from nppc.language.syntax.literals import repair_surrogates
from nppc.language.values.tables import check_width, column_name, repeated
from nppc.limits import MAX_NESTING
from nppc.numbers import counted

_GAP = re.compile(r"[\s,:]*")
_SHAPES_HINT = 'write `[1, 2]`, `[{"weight": 1}, {"weight": 2}]` or `{"weight": [1, 2]}`'


class JsonPairs(tuple[tuple[str, Any], ...]):
    """A JSON object as its (key, value) pairs. Unlike a dict, it keeps duplicate keys."""

    __slots__ = ()


class NotFinite(str):
    """`NaN` or `Infinity`, without quotes."""

    __slots__ = ()


_DECODER = json.JSONDecoder(
    object_pairs_hook=JsonPairs,
    parse_int=StoredNumber,
    parse_float=StoredNumber,
    parse_constant=NotFinite,
)


class JsonFile:
    """A JSON file. A `path` identifies a value by its index in each enclosing list or object."""

    def __init__(self, name: str, text: str, options: LoadOptions, warn: Warn) -> None:
        self._source = Source(name, text)
        self._options = options
        self._warn = warn
        first = options.skip or 0
        self._kept = slice(first, first + options.rows if options.rows else None)

    def frame(self) -> Frame:
        """Return the whole file as a frame."""
        return self.frame_at(self.decode(), ())

    def decode(self) -> Any:
        """Return the parsed JSON value, with numbers kept as text so that they stay exact."""
        name, text = self._source.name, self._source.text
        containers, commas = text.count("[") + text.count("{"), text.count(",")
        check_size(name, max(containers, commas if containers == 1 else 0), commas)
        try:
            return _DECODER.decode(text)
        except json.JSONDecodeError as error:
            reason = error.msg.removesuffix(" at").removesuffix(" starting")
            span = self._source.span(error.pos, error.pos + 1)
            raise NppcError(f"this is not JSON: {reason[0].lower()}{reason[1:]}", span) from None
        except RecursionError:
            message = f"this is nested more than {MAX_NESTING} deep, the limit"
            raise LimitError(message, self._source.span(0, 1)) from None

    def frame_at(self, value: Any, path: tuple[int, ...]) -> Frame:
        """Return the frame of the decoded value at `path`, which must not be empty."""
        frame = self._frame(value, path)
        if not frame.columns or not len(frame):
            where = "here" if path else "in this file"
            raise NppcError(f"there is no data {where}", self.span(path), _SHAPES_HINT)
        return frame

    def _frame(self, value: Any, path: tuple[int, ...]) -> Frame:
        if isinstance(value, JsonPairs):
            return self._object_frame(value, path)
        if not isinstance(value, list):
            raise NppcError("this is neither a list nor a table", self.span(path), _SHAPES_HINT)
        if value and isinstance(value[0], list):
            return self._grid_frame(value, path)
        if value and isinstance(value[0], JsonPairs):
            return self._records_frame(value, path)
        name, *others = self._options.columns or ("weight",)
        if others:
            raise NppcError("`columns` has several names, but this is one list", self.span(path))
        columns = {name: _cells(value[self._kept])}
        return Frame(
            columns, lambda row, _: self.span((*path, self._source_index(row))), name == "weight"
        )

    def _object_frame(self, pairs: JsonPairs, path: tuple[int, ...]) -> Frame:
        """Return the frame of an object that holds weights by name, columns, or one table."""
        nested = {
            index: value
            for index, (_, value) in enumerate(pairs)
            if isinstance(value, list | JsonPairs)
        }
        if not nested:
            kept = pairs[self._kept]
            if duplicate := repeated([key.strip() for key, _ in kept]):
                self._check_new_name(
                    kept[duplicate[1]][0], dict(kept), (*path, self._source_index(duplicate[1]))
                )
            columns = {"name": _cells([k for k, _ in kept]), "weight": _cells([v for _, v in kept])}
            return Frame(columns, lambda row, _: self.span((*path, self._source_index(row))))
        if others := [key for index, (key, _) in enumerate(pairs) if index not in nested]:
            hint = "`--data` reads every key, each into the `param` of its name"
            self._warn(
                Notice(
                    f"`load` reads only lists, so it ignores {quote_some(others)}",
                    self.span(path),
                    hint,
                )
            )
        first, value = next(iter(nested.items()))
        wraps_table = isinstance(value, JsonPairs) or (
            value and isinstance(value[0], list | JsonPairs)
        )
        if len(nested) == 1 and wraps_table and len(path) < 2:
            return self._frame(value, (*path, first))
        check_width(len(nested))
        self._reject_columns_option(path)
        key_indices: dict[str, int] = {}
        for index, column in nested.items():
            if isinstance(column, JsonPairs) or len(column) != len(value):
                wanted = f"a list of {counted(len(value), 'value')}" if index != first else "a list"
                raise NppcError(
                    f"a column must be {wanted}", self.span((*path, index)), _SHAPES_HINT
                )
            key_indices[
                self._check_new_name(column_name(pairs[index][0]), key_indices, (*path, index))
            ] = index
        columns = {name: _cells(nested[index][self._kept]) for name, index in key_indices.items()}
        frame = Frame(
            columns,
            lambda row, name: self.span((*path, key_indices[name], self._source_index(row))),
        )
        return _with_headings(frame, {name: pairs[index][0] for name, index in key_indices.items()})

    def _records_frame(self, records: list[Any], path: tuple[int, ...]) -> Frame:
        """Return the frame of a list with one object for each row."""
        self._reject_columns_option(path)
        kept = records[self._kept]
        columns: dict[str, list[Any]] = {}
        names: dict[str, str] = {}
        for row, record in enumerate(kept):
            if not isinstance(record, JsonPairs):
                span = self.span((*path, self._source_index(row)))
                raise NppcError(
                    "this is not an object, although the first element is", span, _SHAPES_HINT
                )
            for index, (key, value) in enumerate(record):
                name = names.get(key) or names.setdefault(key, column_name(key))
                if name not in columns:
                    check_width(len(columns) + 1)
                    check_size(self._source.name, 0, (len(columns) + 1) * len(kept))
                    columns[name] = [None] * len(kept)
                if columns[name][row] is not None:
                    self._check_new_name(name, columns, (*path, self._source_index(row), index))
                columns[name][row] = value

        def cell_span(row: int, name: str) -> Span:
            inside = [index for index, (key, _) in enumerate(kept[row]) if names[key] == name]
            return self.span((*path, self._source_index(row), *inside[:1]))

        frame = Frame({name: _cells(values) for name, values in columns.items() if name}, cell_span)
        return _with_headings(frame, {name: key for key, name in names.items()})

    def _grid_frame(self, rows: list[Any], path: tuple[int, ...]) -> Frame:
        """Return the frame of a list with one list for each row."""

        def records() -> Iterator[FileRecord]:
            for index in range(self._kept.start, len(rows)):
                cells = _cells(rows[index] if isinstance(rows[index], list) else [rows[index]])
                if any(cells):
                    yield FileRecord(index + 1, cells)

        def locate(line: int, index: int) -> Span:
            row = rows[line - 1]
            if isinstance(row, list) and index < len(row):
                return self.span((*path, line - 1, index))
            return self.span((*path, line - 1))

        frame = Layout(locate, self._options, None).frame(records())
        return replace(frame, lines=None, headerless=False)

    def _check_new_name(self, name: str, taken: dict[str, Any], path: tuple[int, ...]) -> str:
        """Return the name, or raise an error at `path` if it is already taken."""
        if name in taken:
            raise NppcError(f"`{shorten(name)}` is given twice", self.span(path), "rename one")
        return name

    def _reject_columns_option(self, path: tuple[int, ...]) -> None:
        if self._options.columns:
            message = "these columns have names already"
            raise NppcError(message, self.span(path), "leave `columns` out")

    def _source_index(self, row: int) -> int:
        """Return a row's index in the file, before `skip` was applied."""
        return row + (self._options.skip or 0)

    def span(self, path: Sequence[int]) -> Span:
        """Return the location of the value at `path`, by scanning the text again."""
        text, start = self._source.text, self._skip_separators(0)
        for step in path:
            values_to_skip = 2 * step + 1 if text[start] == "{" else step
            start = self._skip_separators(start + 1)
            for _ in range(values_to_skip):
                start = self._skip_separators(self._value_end(start))
        return self._source.span(
            start, start + 1 if text[start] in "[{" else self._value_end(start)
        )

    def key_ranges(self) -> Iterator[tuple[int, int]]:
        """Yield the start and end offsets of each key of the outermost object."""
        start = self._skip_separators(self._skip_separators(0) + 1)
        while self._source.text[start] != "}":
            yield start, self._value_end(start)
            start = self._skip_separators(
                self._value_end(self._skip_separators(self._value_end(start)))
            )

    def _skip_separators(self, after: int) -> int:
        gap = _GAP.match(self._source.text, after)
        return gap.end() if gap else after

    def _value_end(self, start: int) -> int:
        try:
            return _DECODER.raw_decode(self._source.text, start)[1]
        except RecursionError:
            message = f"this is nested more than {MAX_NESTING} deep, the limit"
            raise LimitError(message, self._source.span(start, start + 1)) from None


def _with_headings(frame: Frame, keys: dict[str, str]) -> Frame:
    """Return the frame with the original JSON keys recorded as its headings."""
    written = [(_text(keys[name]), name, cells) for name, cells in frame.columns.items()]
    return replace(frame, written_columns=written)


def _cells(values: Sequence[Any]) -> list[str]:
    return [value if type(value) is StoredNumber else _text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, str):
        return (value if value.isascii() else repair_surrogates(value)).strip()
    if isinstance(value, list | JsonPairs):
        return "[...]" if isinstance(value, list) else "{...}"
    return "" if value is None else str(value).lower()
