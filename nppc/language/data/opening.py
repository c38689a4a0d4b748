"""The first steps of every reader: from a name to a path, and from a path to text."""

from pathlib import Path

from nppc.errors import NppcError
from nppc.language.decoding import decode
from nppc.language.state import ProgramState
from nppc.language.values import Given, lists

ZIP = b"PK\x03\x04"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_STEPS = 200


def named_path(name: Given, context: ProgramState) -> Path:
    context.budget.spend(_STEPS)
    return name.read(lambda value: context.files.find(lists.as_string(value), name.site.source))


def plain_text(path: Path, context: ProgramState) -> str:
    """For the readers that take no `encoding`."""
    content = context.files.read(path)
    if content.startswith((ZIP, OLD_WORKBOOK)):
        raise NppcError(f"{path} is not a text file", hint="`load` reads a workbook")
    text, notices = decode(content, str(path), "save it with the encoding UTF-8")
    context.note(*notices)
    return text
