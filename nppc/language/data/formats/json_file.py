"""JSON: a list of numbers, a list of records, a list for each column, or a number for each name."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.language.data.frame import FileRecord, Frame, Stored, Warn, check_size
from nppc.language.data.layout.arranging import Layout
from nppc.language.data.options import Options
from nppc.language.source import Source, shortened, some_of
from nppc.language.syntax.literals import whole_characters
from nppc.language.values.tables import check_width, column_name, repeated
from nppc.limits import MAX_NESTING
from nppc.numbers import counted

_GAP = re.compile(r"[\s,:]*")
_SHAPES = 'write `[1, 2]`, `[{"weight": 1}, {"weight": 2}]` or `{"weight": [1, 2]}`'


class Pairs(tuple[tuple[str, Any], ...]):
    """An object. Unlike a dict, it does not lose the first of two equal keys."""

    __slots__ = ()


class NotFinite(str):
    """`NaN` or `Infinity`, without quotes."""

    __slots__ = ()


_DECODER = json.JSONDecoder(
    object_pairs_hook=Pairs, parse_int=Stored, parse_float=Stored, parse_constant=NotFinite
)


class JsonFile:
    """A `path` leads to a value, by the position of each step in its list or object."""

    def __init__(self, name: str, text: str, options: Options, warn: Warn) -> None:
        self._source = Source(name, text)
        self._options = options
        self._warn = warn
        first = options.skip or 0
        self._kept = slice(first, first + options.rows if options.rows else None)

    def frame(self) -> Frame:
        return self.frame_at(self.decoded(), ())

    def decoded(self) -> Any:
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
        frame = self._frame(value, path)
        if not frame.columns or not len(frame):
            where = "here" if path else "in this file"
            raise NppcError(f"there is no data {where}", self.span(path), _SHAPES)
        return frame

    def _frame(self, value: Any, path: tuple[int, ...]) -> Frame:
        if isinstance(value, Pairs):
            return self._object(value, path)
        if not isinstance(value, list):
            raise NppcError("this is neither a list nor a table", self.span(path), _SHAPES)
        if value and isinstance(value[0], list):
            return self._grid(value, path)
        if value and isinstance(value[0], Pairs):
            return self._records(value, path)
        name, *others = self._options.columns or ("weight",)
        if others:
            raise NppcError("`columns` has several names, but this is one list", self.span(path))
        columns = {name: _cells(value[self._kept])}
        return Frame(columns, lambda row, _: self.span((*path, self._at(row))), name == "weight")

    def _object(self, pairs: Pairs, path: tuple[int, ...]) -> Frame:
        nested = {
            at: value for at, (_, value) in enumerate(pairs) if isinstance(value, list | Pairs)
        }
        if not nested:
            kept = pairs[self._kept]
            if twice := repeated([key.strip() for key, _ in kept]):
                self._new_name(kept[twice[1]][0], dict(kept), (*path, self._at(twice[1])))
            columns = {"name": _cells([k for k, _ in kept]), "weight": _cells([v for _, v in kept])}
            return Frame(columns, lambda row, _: self.span((*path, self._at(row))))
        if others := [key for at, (key, _) in enumerate(pairs) if at not in nested]:
            hint = "`--data` reads every key, each into the `param` of its name"
            self._warn(
                Notice(f"only lists are read, so not {some_of(others)}", self.span(path), hint)
            )
        first, value = next(iter(nested.items()))
        wraps = isinstance(value, Pairs) or (value and isinstance(value[0], list | Pairs))
        if len(nested) == 1 and wraps and len(path) < 2:
            return self._frame(value, (*path, first))
        check_width(len(nested))
        self._no_columns(path)
        where: dict[str, int] = {}
        for at, each in nested.items():
            if isinstance(each, Pairs) or len(each) != len(value):
                wanted = f"a list of {counted(len(value), 'value')}" if at != first else "a list"
                raise NppcError(f"a column must be {wanted}", self.span((*path, at)), _SHAPES)
            where[self._new_name(column_name(pairs[at][0]), where, (*path, at))] = at
        columns = {name: _cells(nested[at][self._kept]) for name, at in where.items()}
        frame = Frame(columns, lambda row, name: self.span((*path, where[name], self._at(row))))
        return _headed(frame, {name: pairs[at][0] for name, at in where.items()})

    def _records(self, records: list[Any], path: tuple[int, ...]) -> Frame:
        self._no_columns(path)
        kept = records[self._kept]
        columns: dict[str, list[Any]] = {}
        names: dict[str, str] = {}
        for row, record in enumerate(kept):
            if not isinstance(record, Pairs):
                span = self.span((*path, self._at(row)))
                raise NppcError("this is no record, unlike the first", span, _SHAPES)
            for at, (key, value) in enumerate(record):
                name = names.get(key) or names.setdefault(key, column_name(key))
                if name not in columns:
                    check_width(len(columns) + 1)
                    check_size(self._source.name, 0, (len(columns) + 1) * len(kept))
                    columns[name] = [None] * len(kept)
                if columns[name][row] is not None:
                    self._new_name(name, columns, (*path, self._at(row), at))
                columns[name][row] = value

        def place(row: int, name: str) -> Span:
            inside = [at for at, (key, _) in enumerate(kept[row]) if names[key] == name]
            return self.span((*path, self._at(row), *inside[:1]))

        frame = Frame({name: _cells(values) for name, values in columns.items() if name}, place)
        return _headed(frame, {name: key for key, name in names.items()})

    def _grid(self, rows: list[Any], path: tuple[int, ...]) -> Frame:
        def records() -> Iterator[FileRecord]:
            for at in range(self._kept.start, len(rows)):
                cells = _cells(rows[at] if isinstance(rows[at], list) else [rows[at]])
                if any(cells):
                    yield FileRecord(at + 1, cells)

        def locate(line: int, at: int) -> Span:
            row = rows[line - 1]
            return self.span((*path, line - 1, *[at] * (isinstance(row, list) and at < len(row))))

        frame = Layout(locate, self._options, None).frame(records())
        return replace(frame, lines=None, headless=False)

    def _new_name(self, name: str, taken: dict[str, Any], path: tuple[int, ...]) -> str:
        if name in taken:
            raise NppcError(f"`{shortened(name)}` is given twice", self.span(path), "rename one")
        return name

    def _no_columns(self, path: tuple[int, ...]) -> None:
        if self._options.columns:
            message = "these columns have names already"
            raise NppcError(message, self.span(path), "leave `columns` out")

    def _at(self, row: int) -> int:
        return row + (self._options.skip or 0)

    def span(self, path: Sequence[int]) -> Span:
        text, start = self._source.text, self._next(0)
        for step in path:
            passed = 2 * step + 1 if text[start] == "{" else step
            start = self._next(start + 1)
            for _ in range(passed):
                start = self._next(self._end(start))
        return self._source.span(start, start + 1 if text[start] in "[{" else self._end(start))

    def key_stretches(self) -> Iterator[tuple[int, int]]:
        """Where each key of the outer object starts and ends."""
        start = self._next(self._next(0) + 1)
        while self._source.text[start] != "}":
            yield start, self._end(start)
            start = self._next(self._end(self._next(self._end(start))))

    def _next(self, after: int) -> int:
        gap = _GAP.match(self._source.text, after)
        return gap.end() if gap else after

    def _end(self, start: int) -> int:
        try:
            return _DECODER.raw_decode(self._source.text, start)[1]
        except RecursionError:
            message = f"this is nested more than {MAX_NESTING} deep, the limit"
            raise LimitError(message, self._source.span(start, start + 1)) from None


def _headed(frame: Frame, keys: dict[str, str]) -> Frame:
    written = [(_text(keys[name]), name, cells) for name, cells in frame.columns.items()]
    return replace(frame, every_column=written)


def _cells(values: Sequence[Any]) -> list[str]:
    return [value if type(value) is Stored else _text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, str):
        return (value if value.isascii() else whole_characters(value)).strip()
    if isinstance(value, list | Pairs):
        return "[...]" if isinstance(value, list) else "{...}"
    return "" if value is None else str(value).lower()
