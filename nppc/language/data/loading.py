"""The function `load`: a file of any kind that it knows, as a list or a table."""

import re
from functools import partial
from pathlib import Path

from nppc.errors import LimitError, NppcError
from nppc.language.data.advice import DATA_ADVICE, header_numbers, other_reader
from nppc.language.data.blanks import Skipping
from nppc.language.data.columns import to_table
from nppc.language.data.formats.json_file import JsonFile
from nppc.language.data.formats.text import TextFile
from nppc.language.data.formats.workbook import read_workbook
from nppc.language.data.frame import Frame
from nppc.language.data.layout.arranging import Layout
from nppc.language.data.opening import OLD_WORKBOOK, ZIP, named_path
from nppc.language.data.options import Options, read_options
from nppc.language.decoding import decode
from nppc.language.source import Source
from nppc.language.state import ProgramState
from nppc.language.values import Given, List, Table, tables

_ADVICE = 'if names come out wrong, name the encoding, as in `encoding = "cp1250"`'
_GUESSED = "the file is not Unicode and was read as cp1252; `encoding` names another"


def load(given: dict[str, Given], context: ProgramState) -> List:
    """Loading one file twice alike gives the same items."""
    path, options = named_path(given["path"], context), read_options(given)
    if (path, options) not in context.loaded:
        content, name = given["path"].read(lambda _: context.files.read(path)), str(path)
        if content.startswith(OLD_WORKBOOK):
            message = f"{name} is an old or locked workbook, which is not read"
            raise NppcError(message, hint="save it as .xlsx with no password, or as CSV")
        if content.startswith(ZIP):
            _refuse(options, name, "encoding", "separator")
            frame = read_workbook(name, content, options, partial(context.files.add, name=name))
            _keep(path, frame, None, options, context)
        else:
            _refuse(options, name, "sheet")
            text, notices = decode(content, name, _ADVICE, options.encoding)
            del content
            context.note(*notices)
            _load_text(path, text, bool(notices), options, context)
    return context.loaded[path, options]


def _load_text(
    path: Path, text: str, guessed: bool, options: Options, context: ProgramState
) -> None:
    name = str(path)
    if path.suffix.lower() == ".dzn" and options == Options():
        span = Source(name, text).span(0, 1)
        raise NppcError("`load` does not read MiniZinc's data", span, DATA_ADVICE)
    is_json = path.suffix.lower() == ".json" or re.match(r'\s*(\[\s*[-0-9\[{"]|\{\s*")', text)
    if is_json:
        _refuse(options, name, "separator")
    try:
        if is_json:
            frame = JsonFile(name, text, options, context.note).frame()
        else:
            file = TextFile(name, text, options)
            frame = Layout(file.locate, options, file.separator).frame(file.records())
        _keep(path, frame, text, options, context)
    except LimitError:
        raise
    except NppcError as error:
        hint = error.hint or (_GUESSED if guessed else None)
        other = None if is_json else other_reader(name, text)
        if is_json and text.lstrip()[:1] == "{" and "not JSON" not in error.message:
            other = DATA_ADVICE
        hints = "; ".join(filter(None, (hint, other)))
        raise NppcError(error.message, error.span, hints or None) from None


def _keep(
    path: Path, frame: Frame, text: str | None, options: Options, context: ProgramState
) -> None:
    """Make the frame's values what `load` gives for this path and these options."""

    def publish(table: Table) -> None:
        values = tables.numeric_column(table, "weight") if frame.plain else table
        context.loaded[path, options] = values
        if frame.plain:
            context.lists[values] = table

    context.budget.scan(len(frame), 0)
    table = to_table(frame, options, context.note)
    skipping = Skipping(frame, options, table, publish) if options.blanks == "skip" else None
    if not (skipping and frame.plain and skipping.narrow({"weight"})):
        publish(table)
    if skipping and not frame.plain:
        context.skipping.append(skipping.narrow)
    doubtful = frame.headless and options.skip is None and options.rows is None
    if doubtful and (notice := header_numbers(frame, text)):
        context.note(notice)


def _refuse(options: Options, name: str, *unfit: str) -> None:
    for option in unfit:
        if getattr(options, option) is not None:
            raise NppcError(f"`{option}` has no meaning for {name}", hint="leave it out")
