"""The function `load`: a file of any kind that it knows, as a list or a table."""

import re
from pathlib import Path

from nppc.errors import NppcError
from nppc.language.data.columns import to_table
from nppc.language.data.frame import Frame
from nppc.language.data.json_file import JsonFile
from nppc.language.data.layout import Layout
from nppc.language.data.opening import OLD_WORKBOOK, ZIP, named_path
from nppc.language.data.options import Options, read_options
from nppc.language.data.text import TextFile
from nppc.language.data.workbook import read_workbook
from nppc.language.decoding import decode
from nppc.language.state import ProgramState
from nppc.language.values import Given, List

_ADVICE = 'if names come out wrong, name the encoding, as in `encoding = "cp1250"`'


def load(given: dict[str, Given], context: ProgramState) -> List:
    """Loading one file twice alike gives the same items."""
    path = named_path(given["path"], context)
    options = read_options(given)
    if (path, options) not in context.loaded:
        content = given["path"].read(lambda _: context.files.read(path))
        frame = _frame(path, content, options, context)
        context.budget.scan(len(frame), 0)
        context.loaded[path, options] = to_table(frame, options, context.note)
    return context.loaded[path, options]


def _frame(path: Path, content: bytes, options: Options, context: ProgramState) -> Frame:
    name = str(path)
    if content.startswith(OLD_WORKBOOK):
        message = f"{name} is an old or locked workbook, which is not read"
        raise NppcError(message, hint="save it as .xlsx with no password, or as CSV")
    if content.startswith(ZIP):
        _refuse(options, name, "encoding", "separator")
        return read_workbook(name, content, options, lambda size: context.files.add(size, name))
    _refuse(options, name, "sheet")
    text, notices = decode(content, name, _ADVICE, options.encoding)
    context.note(*notices)
    try:
        return _text_frame(path, text, options, context)
    except NppcError as error:
        if not notices:
            raise
        hint = "the file is not Unicode and was read as cp1252; `encoding` names another"
        raise type(error)(error.message, error.span, error.hint or hint) from None


def _text_frame(path: Path, text: str, options: Options, context: ProgramState) -> Frame:
    name = str(path)
    if path.suffix.lower() == ".json" or re.match(r'\s*(\[\s*[-0-9\[{"]|\{\s*")', text):
        _refuse(options, name, "separator")
        return JsonFile(name, text, options, context.note).frame()
    file = TextFile(name, text, options)
    return Layout(file.locate, options, file.separator).frame(file.records())


def _refuse(options: Options, name: str, *unfit: str) -> None:
    for option in unfit:
        if getattr(options, option) is not None:
            raise NppcError(f"`{option}` has no meaning for {name}", hint="leave it out")
