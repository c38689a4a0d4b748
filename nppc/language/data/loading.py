"""The built-in function `load`: detecting a file's format, and reading it as a list or table.

If the file suits another reader better (`--data`, `benchmark`, `matrix` or `numbers`), the error
says so.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from nppc.errors import LimitError, Notice, NppcError
from nppc.language.data.arguments import (
    OLD_WORKBOOK_SIGNATURE,
    ZIP_SIGNATURE,
    LoadOptions,
    read_options,
    resolve_path,
)
from nppc.language.data.benchmark_layouts import LAYOUTS
from nppc.language.data.benchmarks import fitting_layouts
from nppc.language.data.columns import BlankRowFilter, to_table
from nppc.language.data.frame import Frame, Locate, RawRecord
from nppc.language.data.json_file import LINES_SUFFIXES, JsonFile
from nppc.language.data.layout import Layout
from nppc.language.data.text_file import TextFile
from nppc.language.data.words import Words, is_plain_number
from nppc.language.data.workbook import Arrange, read_workbook
from nppc.language.files import decode
from nppc.language.source import Source
from nppc.language.state import ProgramState
from nppc.language.values import List, LocatedValue, Table, tables

_ENCODING_HINT = 'if names come out wrong, name the encoding, as in `encoding = "cp1250"`'
_GUESSED_ENCODING_HINT = "the file is not Unicode and was read as cp1252; `encoding` names another"
_DATA_HINT = "`--data` reads this file, and sets each `param` from the key of its name"
_ASSIGNMENT = re.compile(r"(?:\s++|%.*+|(?s:/\*.*?\*/))*+[^\W\d]\w*+\s*+=[^;=]*+;")
_SAMPLE_LINES = 1_000


def load(arguments: dict[str, LocatedValue], state: ProgramState) -> List:
    """Implement `load(path, ...)`. The same path and options always give the same items."""
    path, options = resolve_path(arguments["path"], state), read_options(arguments)
    if (path, options) not in state.loaded:

        def arrange(locate: Locate, records: Iterator[RawRecord]) -> Frame:
            return Layout(locate, options, None, grid=True).frame(records)

        content, encoding_guessed = read_file(arguments["path"], path, options, state, arrange)
        if isinstance(content, Frame):
            _store(path, content, None, options, state)
        else:
            _load_text(path, content, encoding_guessed, options, state)
    return state.loaded[path, options]


def read_file(
    argument: LocatedValue, path: Path, options: LoadOptions, state: ProgramState, arrange: Arrange
) -> tuple[Frame | str, bool]:
    """Return a workbook's frame or another file's text, and whether the encoding was guessed."""
    content, name = argument.read(lambda _: state.files.read(path)), str(path)
    if content.startswith(OLD_WORKBOOK_SIGNATURE):
        message = f"{name} is an .xls or password-protected workbook, which nppc cannot read"
        raise NppcError(message, hint="save it as .xlsx with no password, or as CSV")
    if content.startswith(ZIP_SIGNATURE):
        _reject_options(options, name, "encoding", "separator")
        add_bytes = partial(state.files.add, name=name)
        return read_workbook(name, content, options, add_bytes, arrange, state.add_warnings), False
    _reject_options(options, name, "sheet", "hidden")
    text, notices = decode(content, name, _ENCODING_HINT, options.encoding)
    state.add_warnings(*notices)
    return text, bool(notices)


def _load_text(
    path: Path, text: str, encoding_guessed: bool, options: LoadOptions, state: ProgramState
) -> None:
    """Read a decoded file as JSON or as delimited text, and store the result."""
    name = str(path)
    if path.suffix.lower() == ".dzn" and options == LoadOptions():
        span = Source(name, text).span(0, 1)
        raise NppcError("`load` does not read MiniZinc's data", span, _DATA_HINT)
    if path.suffix.lower() in (".lp", ".mps") and options == LoadOptions():
        raise NppcError(
            "`load` does not read LP or MPS files",
            Source(name, text).span(0, 1),
            "give it in place of the program, or convert it with `nppc import`",
        )
    suffix = path.suffix.lower()
    has_suffix = suffix == ".json" or (suffix in LINES_SUFFIXES and "{" in text)
    is_json = has_suffix or re.match(r'\s*(\[\s*[-0-9\[{"]|\{\s*")', text)
    if is_json:
        _reject_options(options, name, "separator")
    try:
        if is_json:
            frame = JsonFile(name, text, options, state.add_warnings).frame()
        else:
            file = TextFile(name, text, options)
            frame = Layout(file.locate, options, file.separator).frame(file.records())
        _store(path, frame, text, options, state)
    except LimitError:
        raise
    except NppcError as error:
        hint = error.hint or (_GUESSED_ENCODING_HINT if encoding_guessed else None)
        other = None if is_json else _other_reader_hint(name, text)
        if "no header" in error.message and _is_square(text):
            other = "`matrix` reads rows of numbers, with or without labels"
        if is_json and text.lstrip()[:1] == "{" and "not JSON" not in error.message:
            other = _DATA_HINT
        hints = "; ".join(filter(None, (hint, other)))
        raise NppcError(error.message, error.span, hints or None) from None


def _store(
    path: Path, frame: Frame, text: str | None, options: LoadOptions, state: ProgramState
) -> None:
    """Convert the frame, and cache it as the result of `load` for this path and these options."""

    def publish(table: Table) -> None:
        values = tables.numeric_column(table, "weight") if frame.plain else table
        state.loaded[path, options] = values
        if frame.plain:
            state.list_tables[values] = table

    state.budget.spend_on_scan(len(frame), 0)
    table = to_table(frame, options, state.add_warnings)
    row_filter = (
        BlankRowFilter(frame, options, table, publish) if options.blanks == "skip" else None
    )
    if not (row_filter and frame.plain and row_filter.drop_blank_rows({"weight"})):
        publish(table)
    if row_filter and not frame.plain:
        state.blank_filters.append(row_filter.drop_blank_rows)
    may_have_numeric_header = frame.headerless and options.skip is None and options.rows is None
    if (may_have_numeric_header and (notice := _numeric_header_warning(frame, text))) or (
        frame.headerless and options.skip is None and (notice := _series_header_warning(frame))
    ):
        state.add_warnings(notice)


def _is_square(text: str) -> bool:
    """Return whether a text has four or more lines, and about as many cells in its last line."""
    lines = text.strip().split("\n", _SAMPLE_LINES)
    return len(lines) > 3 and abs(len(re.split(r"[,;\s]+", lines[-1])) - len(lines)) <= 1


def _series_header_warning(frame: Frame) -> Notice | None:
    """Return a warning if a list starts with `0`, the header of an unnamed pandas `Series`."""
    (name, cells), *others = frame.columns.items()
    if others or frame.lines is None or frame.lines[0] != 1 or len(cells) < 2 or cells[0] != "0":
        return None
    message = "this 0 may be the header that pandas writes; it is read as an item"
    hint = "drop it with `skip = 1`, or keep it with `skip = 0`"
    return Notice(message, frame.cell_span(0, name), hint)


def _reject_options(options: LoadOptions, name: str, *inapplicable: str) -> None:
    for option in inapplicable:
        if getattr(options, option) is not None:
            raise NppcError(f"`{option}` has no meaning for {name}", hint="leave it out")


def _other_reader_hint(name: str, text: str) -> str | None:
    """Return a hint that names a better reader for a text that `load` rejected, if any."""
    if _ASSIGNMENT.match(text):
        return _DATA_HINT
    if advice := _benchmark_hint(name, text):
        return advice
    lines = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    rows = [row for line in lines if (row := line.partition("#")[0].split()[:_SAMPLE_LINES])]
    if len(set(map(len, rows))) > 1 and all(
        is_plain_number(word) for row in rows[1:] for word in row
    ):
        return "`numbers` reads every number, whatever the line breaks"
    return None


def _numeric_header_warning(frame: Frame, text: str | None) -> Notice | None:
    """Return a warning if the first numbers of a headerless file look like a count of its items."""
    name, count = next(iter(frame.columns)), len(frame)
    if not (rows := _header_rows(frame)):
        return None
    span, line = frame.cell_span(0, name), frame.cell_span(rows - 1, name).line
    below = frame.cell_span(rows, name).line > line
    drop = f"`skip = {line}`" if below else f"`load(...)[{rows}..{count - 1}]`"
    hint = f"drop them with {drop}, or keep them with `skip = 0`"
    if text is not None:
        hint += f"; {_benchmark_hint(span.file, text) or '`benchmark` reads the usual layouts'}"
    message = (
        f"the first numbers may be a header, since one is the item count, {count - rows:,}; "
        "they are read as items too"
    )
    return Notice(message, span, hint)


def _header_rows(frame: Frame) -> int:
    """Return how many leading rows look like a numeric header that includes the item count."""
    first, *others = frame.columns.values()
    top = _as_integers(
        [cells[0] for cells in frame.columns.values()] if others else first[0].split()
    )
    if len(top) > 1:
        return int(len(frame) > 2 and len(frame) - 1 in top)
    if others:
        return 0
    # Two rows: the count, and either a capacity or a number of machines (so not 0 or 1).
    if len(frame) > 3 and str(len(frame) - 2) in first[:2] and not {"0", "1"} & set(first[:2]):
        return 2
    header = _as_integers(first[:3])  # A capacity, a count, and the fewest bins.
    if len(header) == 3 and header[1] == len(frame) - 3 and (items := _as_integers(first[3:])):
        fits = max(items) <= header[0] and sum(items) <= header[0] * header[2] < 2 * sum(items)
        return 3 if fits and 1 < header[2] <= len(items) else 0
    one_line = top == [len(frame) - 1] and len(frame) > 3 and frame.lines is None
    return int(one_line and bool(_as_integers(first)))


def _as_integers(cells: list[str]) -> list[int]:
    """Return the cells as integers, or an empty list unless all of them are plain digits."""
    plain = all(cell.isascii() and cell.isdigit() and len(cell) < 100 for cell in cells)
    return list(map(int, cells)) if plain else []


def _benchmark_hint(name: str, text: str) -> str | None:
    """Return a hint that lists the benchmark layouts which the text matches, if any."""
    with suppress(NppcError):
        if fitting := fitting_layouts(Words(name, text)):
            hints = [
                f'`benchmark(path, "{layout}")` reads it as {LAYOUTS[layout].description}'
                for layout in fitting
            ]
            return "; ".join(hints)
    return None
