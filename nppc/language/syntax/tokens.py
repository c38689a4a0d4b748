"""The lexer: splitting a text into the grammar's terminals, and those into statements."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from nppc.errors import LimitError, NppcError
from nppc.language.numbers import Numbers
from nppc.language.source import Site, Source
from nppc.language.syntax.grammar import lalr_parser
from nppc.language.syntax.literals import RESERVED, STATEMENT_WORDS, normalise, plain_list
from nppc.limits import MAX_NESTING, MAX_TOKENS

CLOSER_OF = {"LPAR": "RPAR", "LSQB": "RSQB", "LBRACE": "RBRACE"}
_STATEMENT_KINDS = frozenset(word.upper() for word in STATEMENT_WORDS)
_OPERATORS = frozenset((
    "PLUS", "MINUS", "TIMES", "DIVIDE", "EQ", "NE", "LT", "LE", "GT", "GE", "AND", "OR", "IMPLIES",
    "_ASSIGN",
))  # fmt: skip
OPERAND_ENDS = frozenset(("NAME", "NUMBER", "STRING", "TRUE", "FALSE", "LITERALS", "RPAR", "RSQB"))
_LONG_LIST = re.compile(r"[^\[\]]{200,}+\]")


class RawToken(NamedTuple):
    """A token. Its `kind` is a terminal of the grammar, or STRAY for invalid text."""

    kind: str
    start: int
    end: int
    list_value: Numbers | list[str] | None = None
    """The value of a LITERALS token, which is a whole list of numbers or strings."""


def statements(source: Source, tokens: list[RawToken]) -> Iterator[list[RawToken]]:
    """Yield the tokens of each statement.

    A line break inside brackets is dropped. To recover from an unclosed bracket, a statement also
    ends at a line that starts with a statement keyword.
    """
    current: list[RawToken] = []
    opened: list[str] = []
    for index, token in enumerate(tokens):
        kind = token.kind
        if kind == "_END":
            if opened and opened[-1] != "LBRACE":
                if not _starts_statement(tokens, index + 1):
                    if source.text[token.start] == ";":
                        current.append(token)
                    continue
                opened = [bracket for bracket in opened if bracket == "LBRACE"]
            if not opened and _continues_on_next_line(source, tokens, index):
                current.append(token)  # Report one error, rather than one for each line.
                continue
            if not opened:
                if current:
                    yield current
                current = []
                continue
        elif kind in CLOSER_OF:
            opened.append(kind)
            if len(opened) > MAX_NESTING:
                raise too_deep(Site(source, token.start, token.end))
        elif kind == "RBRACE":
            while opened and opened.pop() != "LBRACE":
                pass
        elif kind in ("RPAR", "RSQB") and opened and opened[-1] != "LBRACE":
            opened.pop()
        elif kind == "_ASSIGN" and opened and len(current) > 1:
            _allow_reserved_name(source, current)
        elif kind == "NAME" and current and current[-1].kind in OPERAND_ENDS:
            word = source.text[token.start : token.end]
            token = token._replace(kind=word.upper()) if word in ("if", "else") else token
        current.append(token)
    if current:
        yield current


def too_deep(site: Site) -> LimitError:
    """Return the error for nesting beyond the limit."""
    return LimitError(f"this is nested more than {MAX_NESTING} deep, the limit", site.span)


def scan(source: Source) -> list[RawToken]:
    """Return all the tokens of a source, without spaces and comments."""
    pattern, keywords = _terminals()
    text, position = source.text, 0
    tokens: list[RawToken] = []
    previous = ""
    for _ in range(MAX_TOKENS + 1):
        match = pattern.match(text, position)
        if match is None:
            return tokens
        kind = match.lastgroup or ""
        start, position = match.span(kind)
        list_value = None
        if kind == "NAME":
            word = match[kind]
            if not (word.isidentifier() or normalise(word).isidentifier()):
                kind = "STRAY"
            elif previous != "_DOT":
                kind = keywords.get(word, kind)
        elif kind == "LSQB" and (long := _LONG_LIST.match(text, position)):
            if list_value := _long_list(Site(source, start, long.end())):
                kind, position = "LITERALS", long.end()
        elif kind in ("COMMENT", "SPACE"):
            continue
        tokens.append(RawToken(kind, start, position, list_value))
        previous = kind
    raise LimitError(
        f"the program has more than {MAX_TOKENS:,} tokens, the limit",
        source.span(position - 1, position),
        "a list of plain numbers or strings counts as one token",
    )


def _long_list(site: Site) -> Numbers | list[str] | None:
    try:
        return plain_list(site.text[1:-1])
    except NppcError as error:
        site.attach_to(error)
        raise


def _starts_statement(tokens: list[RawToken], index: int) -> bool:
    """Return whether the token at `index` is a statement keyword, and not an option's name."""
    kinds = [token.kind for token in tokens[index : index + 2]]
    return bool(kinds) and kinds[0] in _STATEMENT_KINDS and kinds[1:] != ["_ASSIGN"]


def _continues_on_next_line(source: Source, tokens: list[RawToken], index: int) -> bool:
    """Return whether the line ends in an operator whose operand seems to be on the next line."""
    inside = 0 < index < len(tokens) - 1 and source.text[tokens[index].start] == "\n"
    return (
        inside and tokens[index - 1].kind in _OPERATORS and not _starts_statement(tokens, index + 1)
    )


def _allow_reserved_name(source: Source, current: list[RawToken]) -> None:
    """Turn a reserved word before `=` into a NAME, so that it can name an option or a column."""
    before, word = current[-2:]
    if before.kind in ("LPAR", "_COMMA") and source.text[word.start : word.end] in RESERVED:
        current[-1] = word._replace(kind="NAME")


@cache
def _terminals() -> tuple[re.Pattern[str], dict[str, str]]:
    """Return one pattern for all terminals except keywords, and a map from keyword to terminal."""
    terminals = sorted(
        lalr_parser().terminals, key=lambda terminal: (-terminal.priority, terminal.name)
    )
    keywords = {
        terminal.pattern.value: terminal.name
        for terminal in terminals
        if terminal.pattern.value in RESERVED
    }
    choices = [
        f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})"
        for terminal in terminals
        if terminal.pattern.value not in RESERVED
    ]
    # An unclosed string takes the rest of its line, whose brackets then mean nothing.
    stray = r"""(?P<STRAY>["“”„][^\n]*|.)"""
    return re.compile(f"[ \t]*+(?:{'|'.join(choices)}|{stray})"), keywords
