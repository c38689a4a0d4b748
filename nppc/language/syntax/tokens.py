"""Cutting a text into the grammar's terminals, and those into statements."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from nppc.errors import LimitError, NppcError
from nppc.language.numbers import Numbers
from nppc.language.source import Site, Source
from nppc.language.syntax.grammar import lalr_parser
from nppc.language.syntax.literals import RESERVED, STATEMENT_WORDS, normal, plain_list
from nppc.limits import MAX_NESTING, MAX_TOKENS

CLOSERS = {"LPAR": "RPAR", "LSQB": "RSQB", "LBRACE": "RBRACE"}
_STARTERS = frozenset(word.upper() for word in STATEMENT_WORDS)
_OPERATORS = frozenset((
    "PLUS", "MINUS", "TIMES", "DIVIDE", "EQ", "NE", "LT", "LE", "GT", "GE", "AND", "OR", "IMPLIES",
    "_ASSIGN",
))  # fmt: skip
OPERAND_ENDS = frozenset(("NAME", "NUMBER", "STRING", "TRUE", "FALSE", "LITERALS", "RPAR", "RSQB"))
_LONG_LIST = re.compile(r"[^\[\]]{200,}+\]")


class RawToken(NamedTuple):
    """One token. Its kind is a terminal of the grammar, or STRAY."""

    kind: str
    start: int
    end: int
    ready: Numbers | list[str] | None = None
    """The value of LITERALS."""


def statements(source: Source, pieces: list[RawToken]) -> Iterator[list[RawToken]]:
    """The tokens of each statement. One with a bracket left open ends where the next begins."""
    current: list[RawToken] = []
    opened: list[str] = []
    for at, piece in enumerate(pieces):
        kind = piece.kind
        if kind == "_END":
            if opened and opened[-1] != "LBRACE":
                if not _starts_statement(pieces, at + 1):
                    current += [piece] * (source.text[piece.start] == ";")
                    continue
                opened = [bracket for bracket in opened if bracket == "LBRACE"]
            if not opened and _runs_on(source, pieces, at):
                current.append(piece)  # One mistake, not a second in the line that follows.
                continue
            if not opened:
                if current:
                    yield current
                current = []
                continue
        elif kind in CLOSERS:
            opened.append(kind)
            if len(opened) > MAX_NESTING:
                raise too_deep(Site(source, piece.start, piece.end))
        elif kind == "RBRACE":
            while opened and opened.pop() != "LBRACE":
                pass
        elif kind in ("RPAR", "RSQB") and opened and opened[-1] != "LBRACE":
            opened.pop()
        elif kind == "_ASSIGN" and opened and len(current) > 1:
            _free_word(source, current)
        elif kind == "NAME" and current and current[-1].kind in OPERAND_ENDS:
            word = source.text[piece.start : piece.end]
            piece = piece._replace(kind=word.upper()) if word in ("if", "else") else piece
        current.append(piece)
    if current:
        yield current


def too_deep(site: Site) -> LimitError:
    return LimitError(f"this is nested more than {MAX_NESTING} deep, the limit", site.span)


def scan(source: Source) -> list[RawToken]:
    """All tokens, without spaces and comments."""
    pattern, keywords = _terminals()
    text, position = source.text, 0
    pieces: list[RawToken] = []
    previous = ""
    for _ in range(MAX_TOKENS + 1):
        match = pattern.match(text, position)
        if match is None:
            return pieces
        kind = match.lastgroup or ""
        start, position = match.span(kind)
        ready = None
        if kind == "NAME":
            word = match[kind]
            if not (word.isidentifier() or normal(word).isidentifier()):
                kind = "STRAY"
            elif previous != "_DOT":
                kind = keywords.get(word, kind)
        elif kind == "LSQB" and (long := _LONG_LIST.match(text, position)):
            if ready := _long_list(Site(source, start, long.end())):
                kind, position = "LITERALS", long.end()
        elif kind in ("COMMENT", "SPACE"):
            continue
        pieces.append(RawToken(kind, start, position, ready))
        previous = kind
    raise LimitError(
        f"the program has more than {MAX_TOKENS:,} words, signs and lines, the limit",
        source.span(position - 1, position),
        "a list of plain numbers or strings counts as one",
    )


def _long_list(site: Site) -> Numbers | list[str] | None:
    try:
        return plain_list(site.text[1:-1])
    except NppcError as error:
        site.claim(error)
        raise


def _starts_statement(pieces: list[RawToken], at: int) -> bool:
    kinds = [piece.kind for piece in pieces[at : at + 2]]
    return bool(kinds) and kinds[0] in _STARTERS and kinds[1:] != ["_ASSIGN"]


def _runs_on(source: Source, pieces: list[RawToken], at: int) -> bool:
    """Whether a line ends in an operator, and the next holds what was meant to follow it."""
    inside = 0 < at < len(pieces) - 1 and source.text[pieces[at].start] == "\n"
    return inside and pieces[at - 1].kind in _OPERATORS and not _starts_statement(pieces, at + 1)


def _free_word(source: Source, current: list[RawToken]) -> None:
    """Let a reserved word before `=` name an option or a column."""
    before, word = current[-2:]
    if before.kind in ("LPAR", "_COMMA") and source.text[word.start : word.end] in RESERVED:
        current[-1] = word._replace(kind="NAME")


@cache
def _terminals() -> tuple[re.Pattern[str], dict[str, str]]:
    """One pattern for all terminals but the reserved words, and the terminal of each of those."""
    terminals = sorted(lalr_parser().terminals, key=lambda t: (-t.priority, t.name))
    keywords = {t.pattern.value: t.name for t in terminals if t.pattern.value in RESERVED}
    choices = [
        f"(?P<{t.name}>{t.pattern.to_regexp()})"
        for t in terminals
        if t.pattern.value not in RESERVED
    ]
    # An unclosed string takes the rest of its line, whose brackets then mean nothing.
    stray = r"""(?P<STRAY>["“”„][^\n]*|.)"""
    return re.compile(f"[ \t]*+(?:{'|'.join(choices)}|{stray})"), keywords
