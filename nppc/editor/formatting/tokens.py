"""The formatter's view of a program: tokens, each with the comments and line breaks before it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from nppc.errors import text_width
from nppc.language.source import Source
from nppc.language.syntax.tokens import OPERAND_ENDS, RawToken, scan, statements

OPENERS, CLOSER_OF = ("LPAR", "LSQB"), ("RPAR", "RSQB")
LONGEST_LIST = 20_000
"""A longer list of plain numbers or strings is treated as raw data, and is left as it is."""

_ASCII_OPERATORS = {"MINUS": "-", "TIMES": "*", "DIVIDE": "/", "NE": "!=", "LE": "<=", "GE": ">="}
_IN_LONG_LIST = re.compile(
    r'#.*|(?P<STRING>"[^"]*")|(?P<_COMMA>,)|(?P<LSQB>\[)|(?P<RSQB>\])|(?P<MINUS>-)|(?P<PLUS>\+)'
    r"|(?P<NUMBER>[^\s,#\]]+)"
)


@dataclass(slots=True, eq=False)
class FormatToken:
    """A token, with its original layout."""

    kind: str
    """A terminal of the grammar, SIGN for a unary `+` or `-`, or EOF."""
    text: str
    breaks: list[str] = field(default_factory=list)
    """One entry for each line break before the token: that line's comment, or ""."""
    gap: int = 0
    """The number of spaces before the token in the original text."""
    column: int = 0
    """The token's column in the original text, counted from 0."""
    starts_statement: bool = False
    """Whether this is the first token of a statement."""


def read_tokens(source: Source) -> list[FormatToken]:
    """Return the tokens of a syntactically valid program, with operators and quotes in ASCII."""
    text = source.text + "\n"
    tokens: list[FormatToken] = []
    position, column, starts_statement, previous = 0, 0, True, ""
    for kind, start, end, _ in _raw_tokens(source):
        if kind == "_END":
            starts_statement = True
            continue
        *ended_lines, space = text[position:start].split("\n")
        if ended_lines:
            column = 0
        gap = len((" " * (column % 8) + space).expandtabs()) - column % 8
        if kind in ("PLUS", "MINUS") and (starts_statement or previous not in OPERAND_ENDS):
            token = FormatToken("SIGN", _ascii_form(kind, text[start:end]))
        else:
            token = FormatToken(kind, _ascii_form(kind, text[start:end]))
        token.breaks = [_comment(line) for line in ended_lines]
        token.gap, token.column, token.starts_statement = gap, column + gap, starts_statement
        tokens.append(token)
        column += gap + text_width(text[start:end])
        position, starts_statement, previous = end, kind == "LBRACE", kind
    return _normalise_punctuation(tokens)


def comments(tokens: list[FormatToken]) -> list[str]:
    """Return all the comments, in order."""
    return [comment for token in tokens for comment in token.breaks if comment]


def _raw_tokens(source: Source) -> Iterator[RawToken]:
    """Yield the lexer's tokens with long lists expanded, and `_END` after each statement."""
    for statement in statements(source, scan(source)):
        for token in statement:
            if token.list_value is None or len(token.list_value) > LONGEST_LIST:
                yield token
                continue
            for match in _IN_LONG_LIST.finditer(source.text, token.start, token.end):
                if match.lastgroup:
                    yield RawToken(match.lastgroup, *match.span())
        yield RawToken("_END", 0, 0)
    yield RawToken("EOF", len(source.text) + 1, len(source.text) + 1)


def _ascii_form(kind: str, text: str) -> str:
    if kind == "STRING" and "\\" not in text:
        return f'"{text[1:-1]}"'
    if kind == "NUMBER":
        return text.replace("\N{MINUS SIGN}", "-")
    return _ASCII_OPERATORS.get(kind, text)


def _comment(line: str) -> str:
    return line[line.index("#") :].rstrip(" \t") if "#" in line else ""


def _normalise_punctuation(tokens: list[FormatToken]) -> list[FormatToken]:
    """Remove trailing commas, and move a line's leading `,`, `=` or `.` to the previous line."""
    kept = []
    for token, following in pairwise(tokens):
        if token.breaks and token.kind in ("_COMMA", "_ASSIGN", "_DOT"):
            later_breaks = following.breaks
            following.breaks = token.breaks + (
                later_breaks if later_breaks[:1] != [""] else later_breaks[1:]
            )
            token.breaks, token.gap = [], 0
        ends_list = following.starts_statement or following.kind in (
            *CLOSER_OF,
            "RBRACE",
            "_FROM",
            "_WITH",
        )
        if not (token.kind == "_COMMA" and ends_list):
            kept.append(token)
    return [*kept, tokens[-1]]
