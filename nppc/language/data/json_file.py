"""Reading a table from JSON.

The accepted shapes are a list of numbers, a list of records, a list of rows, an object with a list
for each column, and an object with a number for each name. They include JSON Lines, and each
`orient` of pandas' `to_json`.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.language.data.arguments import LoadOptions
from nppc.language.data.cells import is_numeral
from nppc.language.data.frame import FileRecord, Frame, StoredList, StoredNumber, Warn, check_size
from nppc.language.data.header import USUAL_NAMES
from nppc.language.data.layout import Layout
from nppc.language.source import Source, quote_some, shorten
from nppc.language.syntax.literals import repair_surrogates
from nppc.language.values.tables import check_width, column_name, repeated
from nppc.limits import MAX_NESTING
from nppc.numbers import counted

LINES_SUFFIXES = (".jsonl", ".ndjson")
_GAP = re.compile(r"[\s,:]*")
_INTEGER = re.compile("-?[0-9]+")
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
        self._has_lines = False
        """Whether the file is JSON Lines, which is read as the list of its lines."""
        first = options.skip or 0
        self._kept = slice(first, first + options.rows if options.rows else None)

    def frame(self) -> Frame:
        """Return the whole file as a frame."""
        self._has_lines = bool(re.match(r"\s*+\{.*\}[^\S\n]*+\n\s*+\{", self._source.text))
        value = self.decode()
        if self._source.name.lower().endswith(LINES_SUFFIXES) and self._is_only_row(value, ()):
            self._has_lines, value = True, [value]
        return self.frame_at(value, ())

    def _is_only_row(self, value: Any, path: tuple[int, ...]) -> bool:
        """Return whether a value is the only row of a table, rather than a table of its own.

        An object of numbers alone may also hold a weight for each name. It is read so, with a
        warning, unless one of its keys is a usual name of a column.
        """
        if not isinstance(value, JsonPairs):
            return False
        scalars = {key: cell for key, cell in value if not _is_container(cell)}
        if not USUAL_NAMES.isdisjoint(map(column_name, scalars.keys() - {"name"})):
            return True
        if not scalars or len(scalars) < len(value):
            return False
        if not all(cell is None or is_numeral(_text(cell)) for cell in scalars.values()):
            return True
        self._warn_of_only_row(path)
        return False

    def _warn_of_only_row(self, path: tuple[int, ...]) -> None:
        message = "this may be the only row of a table; it is read as a weight for each name"
        self._warn(Notice(message, self.span(path), "if it is a row, put it in `[ ]`"))

    def decode(self) -> Any:
        """Return the parsed JSON value, with numbers kept as text so that they stay exact."""
        name, text = self._source.name, self._source.text
        containers, commas = text.count("[") + text.count("{"), text.count(",")
        check_size(name, max(containers, commas if containers == 1 else 0), commas)
        try:
            return list(self._lines()) if self._has_lines else _DECODER.decode(text)
        except json.JSONDecodeError as error:
            reason = error.msg.removesuffix(" at").removesuffix(" starting")
            span = self._source.span(error.pos, error.pos + 1)
            raise NppcError(f"this is not JSON: {reason[0].lower()}{reason[1:]}", span) from None
        except RecursionError:
            message = f"this is nested more than {MAX_NESTING} deep, the limit"
            raise LimitError(message, self._source.span(0, 1)) from None

    def _lines(self) -> Iterator[Any]:
        """Yield each value of a file in JSON Lines."""
        text, end = self._source.text, 0
        while (start := self._skip_separators(end)) < len(text):
            value, end = _DECODER.raw_decode(text, start)
            yield value

    def frame_at(self, value: Any, path: tuple[int, ...]) -> Frame:
        """Return the frame of the decoded value at `path`, which must not be empty."""
        frame = self._frame(value, path)
        if not frame.columns or not len(frame):
            where = "here" if path else "in this file"
            raise NppcError(f"there is no data {where}", self.span(path), _SHAPES_HINT)
        return frame

    def _frame(self, value: Any, path: tuple[int, ...]) -> Frame:
        if isinstance(value, JsonPairs):
            frame = self._pandas_frame(value, path)
            return self._object_frame(value, path) if frame is None else frame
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

    def _pandas_frame(self, pairs: JsonPairs, path: tuple[int, ...]) -> Frame | None:
        """Return the frame of an object in one of pandas' orientations, or None for any other."""
        fields, at = dict(pairs), {key: (*path, index) for index, (key, _) in enumerate(pairs)}
        data, labels = fields.get("data"), fields.get("index")
        if not isinstance(data, list):
            # An object with one key wraps a table, unless that key is the label of pandas' one row.
            is_nested = all(isinstance(value, JsonPairs) for value in fields.values())
            is_one_row = list(fields) == ["0"] and self._is_only_row(fields["0"], at["0"])
            is_table = is_nested and (len(pairs) > 1 or is_one_row)
            return self._nested_frame(pairs, path) if is_table else None
        if fields.keys() == {"schema", "data"} and isinstance(fields["schema"], JsonPairs):
            frame = self._frame(data, at["data"])
            if dict(fields["schema"]).get("primaryKey") != ["index"] or len(frame.columns) < 2:
                return frame
            columns = {name: cells for name, cells in frame.columns.items() if name != "index"}
            return _with_index(replace(frame, columns=columns), frame.columns.get("index", []))
        if labels is not None and not (isinstance(labels, list) and len(labels) == len(data)):
            return None
        keys, headings = fields.keys() - {"index"}, fields.get("columns")
        if keys == {"name", "data"} and not _is_container(fields["name"]):
            if self._options.columns or not all(x is None or type(x) is StoredNumber for x in data):
                return None
            columns = {
                key: _cells(value[self._kept]) for key, value in pairs if isinstance(value, list)
            }
            return Frame(
                columns,
                lambda row, name: self.span((*at[name], self._source_index(row))),
                has_index=labels is not None,
            )
        if keys != {"columns", "data"} or not isinstance(headings, list):
            return None
        if not all(isinstance(row, list) for row in data):
            return None
        for index, row in enumerate(data):
            if len(row) != len(headings):
                message = f"this row must have {counted(len(headings), 'value')}"
                raise NppcError(message, self.span((*at["data"], index)))
        names = _cells(headings)
        records = [JsonPairs(zip(names, row, strict=True)) for row in data]
        frame = self._records_frame(records, at["data"])
        return _with_index(frame, _cells((labels or [])[self._kept]))

    def _nested_frame(self, pairs: JsonPairs, path: tuple[int, ...]) -> Frame:
        """Return the frame of an object of objects, of which either level may name the columns."""
        outer = [key for key, _ in pairs]
        inner = list(dict.fromkeys(key for _, value in pairs for key, _ in value))
        check_size(self._source.name, 0, len(outer) * len(inner))
        file = JsonFile(
            self._source.name, self._source.text, replace(self._options, columns=None), self._warn
        )
        if not self._has_columns_outside(pairs, outer, inner, path):
            frame = file._records_frame([value for _, value in pairs], path)
            return _with_index(frame, _cells(outer[self._kept]))
        for index, (_, value) in enumerate(pairs):
            if duplicate := repeated([key for key, _ in value]):
                self._check_new_name(
                    value[duplicate[1]][0], dict(value), (*path, index, duplicate[1])
                )
        by_label = [dict(value) for _, value in pairs]
        as_lists = ([column.get(label) for label in inner] for column in by_label)
        frame = file._object_frame(JsonPairs(zip(outer, as_lists, strict=True)), path)

        def cell_span(row: int, name: str) -> Span:
            index, label = list(frame.columns).index(name), inner[self._source_index(row)]
            inside = [position for position, key in enumerate(by_label[index]) if key == label]
            return self.span((*path, index, *inside))

        return _with_index(replace(frame, cell_span=cell_span), _cells(inner[self._kept]))

    def _has_columns_outside(
        self, pairs: JsonPairs, outer: list[str], inner: list[str], path: tuple[int, ...]
    ) -> bool:
        """Return whether the outer keys name columns and the inner keys rows, not the reverse.

        The first test that tells the two levels apart decides: the option `columns`, integers as
        the labels of rows, usual names of columns, and cells of one type in each column.
        """
        wanted = set(self._options.columns or ())
        names = [set(map(column_name, keys)) for keys in (outer, inner)]
        if wanted and not any(wanted <= level for level in names):
            message = "`columns` must name keys of this object, or of the objects in it"
            raise NppcError(message, self.span(path))
        cells = [
            (key, label, type(cell))
            for key, row in pairs
            for label, cell in row
            if cell is not None
        ]
        tests = (
            [wanted <= level for level in names],
            [not all(map(_INTEGER.fullmatch, keys)) for keys in (outer, inner)],
            [not USUAL_NAMES.isdisjoint(level) for level in names],
            [
                len({(cell[level], cell[2]) for cell in cells}) <= len(keys)
                for level, keys in enumerate((outer, inner))
            ],
        )
        for outside, inside in tests:
            if outside != inside:
                return outside
        options = [f'`columns = ["{shorten(keys[0])}"]`' for keys in (outer, inner) if keys]
        message = "the columns may be the keys of this object, or those of the objects in it"
        raise NppcError(message, self.span(path), f"name one, as in {' or '.join(options)}")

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
            if {"weight", "value"} <= set(map(column_name, columns["name"])):
                self._warn_of_only_row(path)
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
        for depth, step in enumerate(path):
            is_line = self._has_lines and not depth
            values_to_skip = 2 * step + 1 if text[start] == "{" and not is_line else step
            start = self._skip_separators(start if is_line else start + 1)
            for _ in range(values_to_skip):
                start = self._skip_separators(self._value_end(start))
        return self._source.span(
            start, start + 1 if text[start : start + 1] in "[{" else self._value_end(start)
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


def _with_index(frame: Frame, labels: list[str]) -> Frame:
    """Return the frame with pandas' row labels as the column `name`, or `index` if that is taken.

    Labels that are all integers only number the rows, and are left out.
    """
    written = [column for column in frame.written_columns if column[1] in frame.columns]
    name = "index" if "name" in frame.columns else "name"
    if name in frame.columns or not frame.columns or all(map(_INTEGER.fullmatch, labels)):
        return replace(frame, written_columns=written)
    first = next(iter(frame.columns))
    return replace(
        frame,
        columns={name: labels, **frame.columns},
        cell_span=lambda row, column: frame.cell_span(row, first if column == name else column),
        written_columns=written and [(name, name, labels), *written],
    )


def _is_container(value: object) -> bool:
    return isinstance(value, list | JsonPairs)


def _cells(values: Sequence[Any]) -> list[str]:
    return [value if type(value) is StoredNumber else _text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, str):
        return (value if value.isascii() else repair_surrogates(value)).strip()
    if isinstance(value, list) and set(map(type, value)) in (set(), {str}, {StoredNumber}):
        texts = (
            x if type(x) is StoredNumber else json.dumps(_text(x), ensure_ascii=False)
            for x in value
        )
        return StoredList(f"[{', '.join(texts)}]")
    if isinstance(value, list | JsonPairs):
        return "[...]" if isinstance(value, list) else "{...}"
    return "" if value is None else str(value).lower()
