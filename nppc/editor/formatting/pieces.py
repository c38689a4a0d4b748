"""A program as a run of tokens, each with the comments and line ends that stand before it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from nppc.errors import text_width
from nppc.language.source import Source
from nppc.language.syntax.tokens import OPERAND_ENDS, RawToken, scan, statements

OPENERS, CLOSERS = ("LPAR", "LSQB"), ("RPAR", "RSQB")
LONGEST_LIST = 20_000
"""A list of more plain numbers or strings is a dump of data, and stays one piece."""

_PLAIN = {"MINUS": "-", "TIMES": "*", "DIVIDE": "/", "NE": "!=", "LE": "<=", "GE": ">="}
_IN_LONG_LIST = re.compile(
    r'#.*|(?P<STRING>"[^"]*")|(?P<_COMMA>,)|(?P<LSQB>\[)|(?P<RSQB>\])|(?P<MINUS>-)|(?P<PLUS>\+)'
    r"|(?P<NUMBER>[^\s,#\]]+)"
)


@dataclass(slots=True, eq=False)
class TextPiece:
    kind: str
    """A terminal of the grammar, SIGN for a `+` or `-` with one operand, or EOF."""
    text: str
    breaks: list[str] = field(default_factory=list)
    """For each line that ends before the piece, its comment or else ""."""
    gap: int = 0
    """The spaces that the author left before it."""
    column: int = 0
    """Where the author put it, from 0."""
    starts: bool = False
    """Whether it starts a statement."""


def read_pieces(source: Source) -> list[TextPiece]:
    """The pieces of a program with no mistake of syntax, with their signs in plain forms."""
    text = source.text + "\n"
    pieces: list[TextPiece] = []
    position, column, starts, previous = 0, 0, True, ""
    for kind, start, end, _ in _tokens(source):
        if kind == "_END":
            starts = True
            continue
        *ended, space = text[position:start].split("\n")
        column *= not ended
        gap = len((" " * (column % 8) + space).expandtabs()) - column % 8
        if kind in ("PLUS", "MINUS") and (starts or previous not in OPERAND_ENDS):
            piece = TextPiece("SIGN", _plain(kind, text[start:end]))
        else:
            piece = TextPiece(kind, _plain(kind, text[start:end]))
        piece.breaks = [_comment(line) for line in ended]
        piece.gap, piece.column, piece.starts = gap, column + gap, starts
        pieces.append(piece)
        column += gap + text_width(text[start:end])
        position, starts, previous = end, kind == "LBRACE", kind
    return _without_last_commas(pieces)


def comments(pieces: list[TextPiece]) -> list[str]:
    return [comment for piece in pieces for comment in piece.breaks if comment]


def _tokens(source: Source) -> Iterator[RawToken]:
    for statement in statements(source, scan(source)):
        for token in statement:
            if token.ready is None or len(token.ready) > LONGEST_LIST:
                yield token
                continue
            for match in _IN_LONG_LIST.finditer(source.text, token.start, token.end):
                if match.lastgroup:
                    yield RawToken(match.lastgroup, *match.span())
        yield RawToken("_END", 0, 0)
    yield RawToken("EOF", len(source.text) + 1, len(source.text) + 1)


def _plain(kind: str, text: str) -> str:
    if kind == "STRING" and "\\" not in text:
        return f'"{text[1:-1]}"'
    if kind == "NUMBER":
        return text.replace("\N{MINUS SIGN}", "-")
    return _PLAIN.get(kind, text)


def _comment(line: str) -> str:
    return line[line.index("#") :].rstrip(" \t") if "#" in line else ""


def _without_last_commas(pieces: list[TextPiece]) -> list[TextPiece]:
    """Also moves each `,`, `=` and `.` that starts a line up to what it follows."""
    kept = []
    for piece, following in pairwise(pieces):
        if piece.breaks and piece.kind in ("_COMMA", "_ASSIGN", "_DOT"):
            own = following.breaks
            following.breaks = piece.breaks + (own if own[:1] != [""] else own[1:])
            piece.breaks, piece.gap = [], 0
        ends = following.starts or following.kind in (*CLOSERS, "RBRACE", "_FROM", "_WITH")
        if not (piece.kind == "_COMMA" and ends):
            kept.append(piece)
    return [*kept, pieces[-1]]
