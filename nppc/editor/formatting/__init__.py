"""Writing a program in the one style. docs/editors.md describes it.

The formatter works on tokens, so it needs no data file and cannot lose a comment. It reads its own
result once more, and refuses to give one whose tokens or comments differ.
"""

import re
from collections import Counter

from nppc.editor.formatting.alignment import keep_tables, written
from nppc.editor.formatting.lines import lay_out, wrapped
from nppc.editor.formatting.pieces import TextPiece, comments, read_pieces
from nppc.errors import InternalError, NppcError, Span
from nppc.language.decoding import decode, stored_as
from nppc.language.interpreter.interpreter import PROGRAM_ADVICE
from nppc.language.source import Mistakes, Source
from nppc.language.syntax.parser import parse_program
from nppc.language.syntax.tree import Broken


def format_text(text: str, name: str = "<text>") -> str:
    """Lines end in LF, in both texts. A mistake of syntax is raised, and no other is looked for."""
    pieces = _checked_pieces(Source(name, text))
    content = _content(pieces)
    lines = lay_out(pieces)[:-1]
    keep_tables(lines)
    result = "".join(f"{t}\n" for t in written([each for line in lines for each in wrapped(line)]))
    if result != text and _content(_checked_pieces(Source(name, result))) != content:
        raise InternalError("formatting would change this program", Span(name, 1))
    return result


def format_bytes(content: bytes, name: str) -> bytes:
    """A file's content, formatted, in its own encoding and with its commonest line end."""
    text, _ = decode(content, name, PROGRAM_ADVICE)
    mark, codec = stored_as(content)
    formatted = format_text(text, name)
    ending = line_end(content.decode(codec, "replace"))
    result = mark + formatted.replace("\n", ending).encode(codec, "replace")
    if decode(result, name, PROGRAM_ADVICE)[0] != formatted:
        message = "the encoding of this file is not known, so it cannot be written back"
        raise NppcError(message, Span(name, 1), PROGRAM_ADVICE)
    return result


def line_end(text: str) -> str:
    counts = Counter[str](re.findall(r"\r\n?|\n", text))
    return max(counts, key=counts.__getitem__, default="\n")


def check_syntax(source: Source) -> None:
    mistakes = Mistakes()
    for node in parse_program(source):
        for error in node.errors if isinstance(node, Broken) else ():
            mistakes.add(error)
    mistakes.raise_any()


def _checked_pieces(source: Source) -> list[TextPiece]:
    check_syntax(source)
    return read_pieces(source)


def _content(pieces: list[TextPiece]) -> object:
    words = [(p.kind, p.text, p.starts or p.kind == "RBRACE") for p in pieces]
    return words, comments(pieces)
