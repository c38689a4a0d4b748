"""Turning a parse failure into an error message, with a hint at the likely cause.

Throughout, `expected` is the set of terminals that the parser would have accepted, `before` is the
statement's tokens before the offending one, and `opened` is the brackets still open.
"""

import difflib
import re
import unicodedata

from nppc.errors import NppcError, did_you_mean
from nppc.language.source import Source, shorten
from nppc.language.syntax.literals import RESERVED, STATEMENT_WORDS
from nppc.language.syntax.tokens import CLOSER_OF, RawToken

_STATEMENT_FORMS = {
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
_IF_ELSE_HINT = (
    "write `A if CONDITION else B`; for a conditional constraint, `CONDITION implies CONSTRAINT`"
)
_SINGLE_TERMINALS = {"_ASSIGN": "`=`", "LPAR": "`(`", "IN": "`in`", "_DOT": "`.`"}
_QUOTES = "'`\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}«»"
_CHARACTER_HINTS = {
    "&": "write `and`",
    "|": "write `or`, or `abs(...)` for an absolute value",
    "!": "write `not`, or `!=`",
    "~": "write `not`",
    "^": "for a power, write `**`",
    "²": "for a power, write `**2`",
    "\\": "to continue over several lines, put the value in ( )",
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
_OPERATOR_HINTS = {
    "=<": "write `<=`",
    "=>": "write `>=`, or `implies`",
    "<>": "write `!=`",
    "->": "write `implies`",
    "===": "write `==`",
    "...": "for a range, write `1..8`",
    "/*": "a comment starts with `#`",
}


def syntax_error(
    source: Source, tokens: list[RawToken], index: int, expected: set[str]
) -> NppcError:
    """Return the error for `tokens[index]`, or for the end of the statement if that is past it."""
    opened = _open_brackets(tokens[:index])
    ended = index == len(tokens) or (
        tokens[index].kind == "_END" and source.text[tokens[index].start] != ";"
    )
    if ended and opened and (index == len(tokens) or opened[-1].kind != "LBRACE"):
        bracket = opened[-1]
        message = f"this `{_text(source, bracket)}` is never closed"
        return NppcError(message, source.span(bracket.start, bracket.end))
    start = max((i + 1 for i in range(index) if tokens[i].kind in ("_END", "LBRACE")), default=0)
    before = tokens[start:index]
    if ended:
        end = tokens[index - 1].end if index else 0
        if _lacks_else(before, expected):
            return NppcError("`else` is missing here", source.span(end, end + 1), _IF_ELSE_HINT)
        message = f"{_describe_expected(expected) or 'something'} is missing here"
        hint = (
            _statement_form_hint(source, before)
            or "to continue over several lines, put the value in ( )"
        )
        return NppcError(message, source.span(end, end + 1), hint if before else None)
    if tokens[index].kind == "STRAY":
        return _stray_error(source, tokens[index])
    return _missing_keyword_error(source, tokens[start : index + 1]) or _unexpected_token_error(
        source, before, tokens[index], expected, opened
    )


def intended_keyword(source: Source, tokens: list[RawToken]) -> str | None:
    """Return the statement keyword that the first token most resembles, if any."""
    word = _text(source, tokens[0]).casefold()
    near = difflib.get_close_matches(word, STATEMENT_WORDS, n=1, cutoff=0.65)
    return near[0] if near else None


def _missing_keyword_error(source: Source, tokens: list[RawToken]) -> NppcError | None:
    """Return the error for a statement that fails at its second token for lack of a keyword."""
    first = tokens[0]
    if len(tokens) != 2 or first.kind != "NAME" or source.name.startswith("-"):
        return None
    word = _text(source, first)
    if tokens[1].kind == "_ASSIGN":
        hint = f"write `let {word} = ...`"
    elif word == "if":
        hint = _IF_ELSE_HINT
    elif word in ("import", "include"):
        hint = f"write `{_STATEMENT_FORMS['use']}`"
    elif keyword := intended_keyword(source, tokens):
        hint = f"did you mean `{keyword}`?"
    else:
        hint = "start with `let`, `partition`, `choose`, `require`, `minimize` or `solve`"
    return NppcError(
        f"no statement starts with `{word}`", source.span(first.start, first.end), hint
    )


def _unexpected_token_error(
    source: Source,
    before: list[RawToken],
    token: RawToken,
    expected: set[str],
    opened: list[RawToken],
) -> NppcError:
    word, span = _text(source, token), source.span(token.start, token.end)
    if word in RESERVED and "NAME" in expected and "NUMBER" not in expected:
        return NppcError(f"`{word}` is a reserved word", span, "pick another name")
    if token.kind in CLOSER_OF.values():
        if not opened:
            return NppcError(f"this `{word}` has no opening bracket", span)
        if CLOSER_OF[opened[-1].kind] != token.kind:
            return NppcError(f"this `{word}` does not match `{_text(source, opened[-1])}`", span)
    wanted = _describe_expected(expected)
    message = f"expected {wanted}, not `{word}`" if wanted else f"`{word}` is not expected here"
    hint = _common_mistake_hint(source, before, token, expected) or _adjacent_values_hint(
        before, token, expected, opened
    )
    return NppcError(message, span, hint or _statement_form_hint(source, before))


def _common_mistake_hint(
    source: Source, before: list[RawToken], token: RawToken, expected: set[str]
) -> str | None:
    """Return a hint for syntax from another language, or for a misspelt reserved word."""
    word = _text(source, token)
    for start in (token.start, *(last.start for last in before[-1:])):
        for operator, hint in _OPERATOR_HINTS.items():
            if source.text.startswith(operator, start):
                return hint
    if token.kind == "_ASSIGN" and "EQ" in expected:
        return "to compare, write `==`"
    if word == "," and re.fullmatch("[0-9],[0-9]", source.text[token.start - 1 : token.end + 1]):
        return "a number has no comma: write `1_000` for a thousand, and `2.5` for decimals"
    if word == "//" and not before:
        return "a comment starts with `#`"
    if token.kind == "LBRACE" and "NUMBER" in expected:
        return "write a list in [ ]"
    if token.kind == "ELSE" and "FOR" in (earlier.kind for earlier in before):
        return "put `A if CONDITION else B` before the `for`, or in ( )"
    if (
        _lacks_else(before, expected)
        or word == "else"
        or (before and _text(source, before[-1]) == "if")
    ):
        return _IF_ELSE_HINT
    if token.kind == "NAME":
        return did_you_mean(word, (w for w in RESERVED if {w.upper(), f"_{w.upper()}"} & expected))
    if not before:
        return "to continue the line above, put the whole value in ( )"
    return None


def _lacks_else(before: list[RawToken], expected: set[str]) -> bool:
    """Return whether the last `if` starts a conditional expression that still needs its `else`."""
    keywords = [token.kind for token in before if token.kind in ("IF", "ELSE", "FOR")]
    return "ELSE" in expected and keywords[-1:] == ["IF"] and keywords[-2:-1] != ["FOR"]


def _adjacent_values_hint(
    before: list[RawToken], token: RawToken, expected: set[str], opened: list[RawToken]
) -> str | None:
    """Return a hint for two values with no operator between them."""
    if "TIMES" not in expected or token.kind not in ("NAME", "NUMBER", "STRING", "LPAR"):
        return None
    if opened and opened[-1].kind != "LBRACE":
        return "put a comma or an operator before it"
    if before[0].kind == "PARTITION":
        return None
    return "put an operator before it, or start a new line"


def _stray_error(source: Source, token: RawToken) -> NppcError:
    """Return the error for an unclosed string or an invalid character."""
    text = source.text[token.start : token.end]
    if text[0] in '"“”„':
        hint = 'end it with `"` on the same line'
        return NppcError("this string is never closed", source.span(token.start, token.end), hint)
    index = next((i for i, c in enumerate(text) if not (("a" if i else "") + c).isidentifier()), 0)
    character = text[index]
    plain = unicodedata.normalize("NFKC", character)
    ascii_hint = f"write `{plain}`" if plain != character and plain.isascii() else None
    name = "" if character.isascii() else f" ({unicodedata.name(character, 'unnamed').lower()})"
    return NppcError(
        f"`{character}`{name} has no meaning in a program",
        source.span(token.start + index, token.start + index + 1),
        _CHARACTER_HINTS.get(character, ascii_hint),
    )


def _describe_expected(expected: set[str]) -> str | None:
    """Return a phrase for what was expected, or None if too many things could follow."""
    if expected == {"_ASSIGN", "LBRACE"}:
        return "`=` or `{`"
    if len(expected) == 1 and (single := _SINGLE_TERMINALS.get(min(expected))):
        return single
    if "TIMES" in expected:
        return None
    return next((words for kind, words in _EXPECTED.items() if kind in expected), None)


def _statement_form_hint(source: Source, before: list[RawToken]) -> str | None:
    """Return a hint with the statement's syntax, unless the error is inside one of its values."""
    keyword = _text(source, before[0]) if before else ""
    if source.name == "-D":
        return "write `-D NAME=VALUE`"
    if keyword in ("partition", "choose") and "_WITH" in (token.kind for token in before):
        return "write `with copies = NUMBER`, or a column of numbers"
    if keyword not in _STATEMENT_FORMS or (
        keyword != "solve" and "_ASSIGN" in (p.kind for p in before)
    ):
        return None
    return f"write `{_STATEMENT_FORMS[keyword]}`"


def _open_brackets(tokens: list[RawToken]) -> list[RawToken]:
    opened = []
    for token in tokens:
        if token.kind in CLOSER_OF:
            opened.append(token)
        elif token.kind in CLOSER_OF.values():
            opened.pop()
    return opened


def _text(source: Source, token: RawToken) -> str:
    return shorten(source.text[token.start : token.end])
