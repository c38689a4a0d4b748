"""Formatting a file in its place, or standard input."""

import os
from pathlib import Path

from nppc.editor.formatting import format_bytes
from nppc.errors import NppcError
from nppc.files import write_whole
from nppc.language.access import Files, read_input


def format_file(path: Path, write: bool) -> bool:
    """Whether the style changes the file. One that it does not change is not touched."""
    if os.path.exists(path) and not path.is_file():
        raise NppcError(f"cannot format {path}: it is not a plain file", hint="`-` reads a pipe")
    content = Files().read(path)
    result = format_bytes(content, str(path))
    if write and result != content:
        # A file is replaced through its folder, which would pass over its own permissions.
        if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise NppcError(f"cannot write {path}: it is read-only")
        write_whole(path, result)
    return result != content


def format_input() -> tuple[bytes, bool]:
    """Standard input as formatted, and whether that differs."""
    content = read_input()
    Files().check(len(content), "<stdin>")
    result = format_bytes(content, "<stdin>")
    return result, result != content
