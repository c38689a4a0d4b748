"""The formatter, which writes a program in the style described in docs/editors.md.

It works on tokens, so it needs no data files and keeps every comment. As a safeguard it lexes its
own output, and raises an error if the tokens or comments have changed.
"""

import os
import re
from collections import Counter
from pathlib import Path

from nppc.editor.formatting.lines import keep_table_alignment, lay_out, render_lines, wrap_line
from nppc.editor.formatting.tokens import FormatToken, comments, read_tokens
from nppc.errors import InternalError, NppcError, Span
from nppc.files import write_atomically
from nppc.language.files import Files, decode, detect_storage, read_input
from nppc.language.interpreter.interpreter import PROGRAM_ADVICE
from nppc.language.source import ErrorCollector, Source
from nppc.language.syntax.parser import parse_program
from nppc.language.syntax.tree import Broken


def format_text(text: str, name: str = "<text>") -> str:
    """Return the formatted text. Both texts use LF. Only syntax errors are detected and raised."""
    tokens = _checked_tokens(Source(name, text))
    content = _content(tokens)
    lines = lay_out(tokens)[:-1]
    keep_table_alignment(lines)
    wrapped = [part for line in lines for part in wrap_line(line)]
    result = "".join(f"{line}\n" for line in render_lines(wrapped))
    if result != text and _content(_checked_tokens(Source(name, result))) != content:
        raise InternalError("formatting would change this program", Span(name, 1))
    return result


def format_bytes(content: bytes, name: str) -> bytes:
    """Return a file's content formatted, in its original encoding and commonest line ending."""
    text, _ = decode(content, name, PROGRAM_ADVICE)
    mark, codec = detect_storage(content)
    formatted = format_text(text, name)
    ending = line_end(content.decode(codec, "replace"))
    result = mark + formatted.replace("\n", ending).encode(codec, "replace")
    if decode(result, name, PROGRAM_ADVICE)[0] != formatted:
        message = "the encoding of this file is not known, so it cannot be written back"
        raise NppcError(message, Span(name, 1), PROGRAM_ADVICE)
    return result


def line_end(text: str) -> str:
    """Return the commonest line ending in the text."""
    counts = Counter[str](re.findall(r"\r\n?|\n", text))
    return max(counts, key=counts.__getitem__, default="\n")


def check_syntax(source: Source) -> None:
    """Raise the syntax errors of a source, if it has any."""
    error_log = ErrorCollector()
    for node in parse_program(source):
        for error in node.errors if isinstance(node, Broken) else ():
            error_log.add(error)
    error_log.raise_any()


def _checked_tokens(source: Source) -> list[FormatToken]:
    check_syntax(source)
    return read_tokens(source)


def _content(tokens: list[FormatToken]) -> object:
    """Return what formatting must preserve: the tokens, statement boundaries and comments."""
    words = [
        (token.kind, token.text, token.starts_statement or token.kind == "RBRACE")
        for token in tokens
    ]
    return words, comments(tokens)


def format_file(path: Path, write: bool) -> bool:
    """Return whether formatting changes the file, and rewrite it if so and `write` is true."""
    if os.path.exists(path) and not path.is_file():
        raise NppcError(f"cannot format {path}: it is not a plain file", hint="`-` reads a pipe")
    content = Files().read(path)
    result = format_bytes(content, str(path))
    if write and result != content:
        # The file is replaced by renaming, which would bypass its own permissions.
        if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise NppcError(f"cannot write {path}: it is read-only")
        write_atomically(path, result)
    return result != content


def format_input() -> tuple[bytes, bool]:
    """Return standard input formatted, and whether formatting changed it."""
    content = read_input()
    Files().check(len(content), "<stdin>")
    result = format_bytes(content, "<stdin>")
    return result, result != content
