"""Saying in the user's words why a statement cannot be read."""

import difflib
import re
import unicodedata

from nppc.errors import NppcError, did_you_mean
from nppc.language.source import Source, shortened
from nppc.language.syntax.literals import RESERVED, STATEMENT_WORDS
from nppc.language.syntax.tokens import CLOSERS, RawToken

_FORMS = {
    "let": "let NAME = VALUE",
    "param": "param NAME = VALUE",
    "partition": "partition ITEMS into left, right",
    "choose": "choose NAME from ITEMS",
    "solve": "solve with STRATEGY(option = VALUE)",
    "define": "define NAME(a, b) = VALUE",
    "use": 'use std.NAME` or `use "file.npp"',
}
_EXPECTED = {
    "NUMBER": "a value", "NAME": "a name", "_INTO": "`into`", "_FROM": "`from`", "_WITH": "`with`",
}  # fmt: skip
_IF_ELSE = "write `A if CONDITION else B`; for a rule with a condition, `CONDITION implies RULE`"
_LONE = {"_ASSIGN": "`=`", "LPAR": "`(`", "IN": "`in`", "_DOT": "`.`"}
_QUOTES = "'`\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}«»"
_INSTEAD = {
    "&": "write `and`",
    "|": "write `or`, or `abs(...)` for an absolute value",
    "!": "write `not`, or `!=`",
    "~": "write `not`",
    "^": "for a power, write `**`",
    "²": "for a power, write `**2`",
    "\\": "to go on over several lines, put the value in ( )",
    ":": "for a range, write `1..8`",
    "…": "for a range, write `1..8`",
    "∈": "write `in`",
    "∉": "write `not in`",
    "·": "write `*`",
    "\N{EM DASH}": "write `-`",
    "\N{HYPHEN}": "write `-`",
    "\N{NON-BREAKING HYPHEN}": "write `-`",
    **dict.fromkeys("$€£¥", "write the number without a currency sign"),
    **dict.fromkeys(_QUOTES, 'write strings in "double quotes"'),
}
_PAIRS = {
    "=<": "write `<=`",
    "=>": "write `>=`, or `implies`",
    "<>": "write `!=`",
    "->": "write `implies`",
    "===": "write `==`",
    "...": "for a range, write `1..8`",
    "/*": "a comment starts with `#`",
}


def explain(source: Source, pieces: list[RawToken], at: int, expected: set[str]) -> NppcError:
    """The error for `pieces[at]`, or for the statement's end, where only `expected` could come."""
    opened = _open_brackets(pieces[:at])
    ended = at == len(pieces) or (
        pieces[at].kind == "_END" and source.text[pieces[at].start] != ";"
    )
    if ended and opened and (at == len(pieces) or opened[-1].kind != "LBRACE"):
        bracket = opened[-1]
        message = f"this `{_text(source, bracket)}` is never closed"
        return NppcError(message, source.span(bracket.start, bracket.end))
    start = max((i + 1 for i in range(at) if pieces[i].kind in ("_END", "LBRACE")), default=0)
    before = pieces[start:at]
    if ended:
        end = pieces[at - 1].end if at else 0
        if _lacks_else(before, expected):
            return NppcError("`else` is missing here", source.span(end, end + 1), _IF_ELSE)
        message = f"{_wanted(expected) or 'something'} is missing here"
        hint = _form(source, before) or "to go on over several lines, put the value in ( )"
        return NppcError(message, source.span(end, end + 1), hint if before else None)
    if pieces[at].kind == "STRAY":
        return _stray(source, pieces[at])
    return _misspelt(source, pieces[start : at + 1]) or _unexpected(
        source, before, pieces[at], expected, opened
    )


def meant_keyword(source: Source, pieces: list[RawToken]) -> str | None:
    """The word that starts a statement, or the one that its first word is a slip for."""
    word = _text(source, pieces[0]).casefold()
    near = difflib.get_close_matches(word, STATEMENT_WORDS, n=1, cutoff=0.65)
    return near[0] if near else None


def _misspelt(source: Source, pieces: list[RawToken]) -> NppcError | None:
    """The error for a statement that goes wrong at once because it starts with no keyword."""
    first = pieces[0]
    if len(pieces) != 2 or first.kind != "NAME" or source.name.startswith("-"):
        return None
    word = _text(source, first)
    if pieces[1].kind == "_ASSIGN":
        hint = f"write `let {word} = ...`"
    elif word == "if":
        hint = _IF_ELSE
    elif word in ("import", "include"):
        hint = f"write `{_FORMS['use']}`"
    elif keyword := meant_keyword(source, pieces):
        hint = f"did you mean `{keyword}`?"
    else:
        hint = "start with `let`, `partition`, `choose`, `require`, `minimize` or `solve`"
    return NppcError(
        f"no statement starts with `{word}`", source.span(first.start, first.end), hint
    )


def _unexpected(
    source: Source,
    before: list[RawToken],
    piece: RawToken,
    expected: set[str],
    opened: list[RawToken],
) -> NppcError:
    word, span = _text(source, piece), source.span(piece.start, piece.end)
    if word in RESERVED and "NAME" in expected and "NUMBER" not in expected:
        return NppcError(f"`{word}` is a reserved word", span, "pick another name")
    if piece.kind in CLOSERS.values():
        if not opened:
            return NppcError(f"this `{word}` closes nothing", span)
        if CLOSERS[opened[-1].kind] != piece.kind:
            return NppcError(f"this `{word}` does not match `{_text(source, opened[-1])}`", span)
    wanted = _wanted(expected)
    message = f"expected {wanted}, not `{word}`" if wanted else f"`{word}` does not fit here"
    hint = _slip(source, before, piece, expected) or _between(before, piece, expected, opened)
    return NppcError(message, span, hint or _form(source, before))


def _slip(
    source: Source, before: list[RawToken], piece: RawToken, expected: set[str]
) -> str | None:
    """A hint for a habit from another language, or a misspelt reserved word."""
    word = _text(source, piece)
    for start in (piece.start, *(last.start for last in before[-1:])):
        for pair, hint in _PAIRS.items():
            if source.text.startswith(pair, start):
                return hint
    if piece.kind == "_ASSIGN" and "EQ" in expected:
        return "to compare, write `==`"
    if word == "," and re.fullmatch("[0-9],[0-9]", source.text[piece.start - 1 : piece.end + 1]):
        return "a number has no comma: write `1_000` for a thousand, and `2.5` for decimals"
    if word == "//" and not before:
        return "a comment starts with `#`"
    if piece.kind == "LBRACE" and "NUMBER" in expected:
        return "write a list in [ ]"
    if piece.kind == "ELSE" and "FOR" in (each.kind for each in before):
        return "put `A if CONDITION else B` before the `for`, or in ( )"
    if (
        _lacks_else(before, expected)
        or word == "else"
        or (before and _text(source, before[-1]) == "if")
    ):
        return _IF_ELSE
    if piece.kind == "NAME":
        return did_you_mean(word, (w for w in RESERVED if {w.upper(), f"_{w.upper()}"} & expected))
    if not before:
        return "to go on from the line above, put the whole value in ( )"
    return None


def _lacks_else(before: list[RawToken], expected: set[str]) -> bool:
    marks = [piece.kind for piece in before if piece.kind in ("IF", "ELSE", "FOR")]
    return "ELSE" in expected and marks[-1:] == ["IF"] and marks[-2:-1] != ["FOR"]


def _between(
    before: list[RawToken], piece: RawToken, expected: set[str], opened: list[RawToken]
) -> str | None:
    """A hint for two values in a row."""
    if "TIMES" not in expected or piece.kind not in ("NAME", "NUMBER", "STRING", "LPAR"):
        return None
    if opened and opened[-1].kind != "LBRACE":
        return "put a comma or an operator before it"
    if before[0].kind == "PARTITION":
        return None
    return "put an operator before it, or start a new line"


def _stray(source: Source, piece: RawToken) -> NppcError:
    text = source.text[piece.start : piece.end]
    if text[0] in '"“”„':
        hint = 'end it with `"` on the same line'
        return NppcError("this string is never closed", source.span(piece.start, piece.end), hint)
    at = next((i for i, c in enumerate(text) if not (("a" if i else "") + c).isidentifier()), 0)
    character = text[at]
    plain = unicodedata.normalize("NFKC", character)
    typed = f"write `{plain}`" if plain != character and plain.isascii() else None
    name = "" if character.isascii() else f" ({unicodedata.name(character, 'unnamed').lower()})"
    return NppcError(
        f"`{character}`{name} has no meaning in a program",
        source.span(piece.start + at, piece.start + at + 1),
        _INSTEAD.get(character, typed),
    )


def _wanted(expected: set[str]) -> str | None:
    if expected == {"_ASSIGN", "LBRACE"}:
        return "`=` or `{`"
    if len(expected) == 1 and (lone := _LONE.get(min(expected))):
        return lone
    if "TIMES" in expected:
        return None
    return next((words for kind, words in _EXPECTED.items() if kind in expected), None)


def _form(source: Source, before: list[RawToken]) -> str | None:
    """How the statement is written, unless the mistake is inside one of its values."""
    keyword = _text(source, before[0]) if before else ""
    if source.name == "-D":
        return "write `-D NAME=VALUE`"
    if keyword in ("partition", "choose") and "_WITH" in (piece.kind for piece in before):
        return "write `with copies = NUMBER`, or a column of numbers"
    if keyword not in _FORMS or (keyword != "solve" and "_ASSIGN" in (p.kind for p in before)):
        return None
    return f"write `{_FORMS[keyword]}`"


def _open_brackets(pieces: list[RawToken]) -> list[RawToken]:
    opened = []
    for piece in pieces:
        if piece.kind in CLOSERS:
            opened.append(piece)
        elif piece.kind in CLOSERS.values():
            opened.pop()
    return opened


def _text(source: Source, piece: RawToken) -> str:
    return shortened(source.text[piece.start : piece.end])
