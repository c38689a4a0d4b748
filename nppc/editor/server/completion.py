"""Completion: the words that may be typed at the cursor."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, NamedTuple

from nppc.editor.server import descriptions
from nppc.editor.server.lookup import Lookup
from nppc.language.interpreter.functions import BUILTINS
from nppc.language.interpreter.library import library_names
from nppc.language.interpreter.names import Builtin, Definition, Meaning
from nppc.language.syntax.literals import OPERATOR_WORDS, STATEMENT_WORDS
from nppc.language.syntax.tokens import OPERAND_ENDS
from nppc.language.values import Table
from nppc.strategies.table import STRATEGIES

_MAX_SUGGESTIONS = 1_000
_JOINING_WORDS = (*OPERATOR_WORDS, "for", "if", "else", "into", "from", "with")


class Suggestion(NamedTuple):
    """One completion item. `suffix` is inserted after the label."""

    label: str
    kind: Literal[
        "Keyword", "Variable", "Function", "Field", "Class", "Property", "Value", "Module"
    ]
    """The name of a `CompletionItemKind` of the protocol."""
    detail: str | None = None
    documentation: str | None = None
    suffix: str = ""


class Suggestions(NamedTuple):
    """The completion items for one cursor position."""

    start: int
    """The offset at which the text to be replaced starts."""
    offered: list[Suggestion]
    """The items, likeliest first."""
    is_incomplete: bool = False
    """Whether the list was cut short, so that the editor must ask again after the next key."""


def suggestions(lookup: Lookup, offset: int) -> Suggestions:
    """Return the completions at this offset."""
    outline, text = lookup.outline, lookup.outline.source.text
    index = outline.token_before(offset)
    start, end = outline.site(index)[1:] if index >= 0 else (0, 0)
    typed = text[start:offset] if offset <= end else ""
    if "#" in text[end:offset].rpartition("\n")[2] or typed[:1].isdigit():
        return Suggestions(offset, [])
    if typed.startswith('"'):
        inside = offset < end or outline.kind(index) == "STRAY"
        start, found = start + 1, list(_item_names(lookup, index)) if inside else []
    elif typed.isidentifier():
        found = list(_for_token(lookup, index))
    else:
        start, found = offset, list(_for_token(lookup, index + 1)) if offset >= end else []
    if len(found) <= _MAX_SUGGESTIONS:
        return Suggestions(start, found)
    matching = (item for item in found if text[start:offset].lower() in item.label.lower())
    return Suggestions(start, list(islice(matching, _MAX_SUGGESTIONS)), is_incomplete=True)


def _for_token(lookup: Lookup, index: int) -> Iterator[Suggestion]:
    """Yield the words that could be the token at `index`, given the tokens before it."""
    outline = lookup.outline
    before = outline.kind(index - 1)
    if lookup.follows_std(index):
        yield from (Suggestion(name, "Module") for name in library_names())
    elif before == "USE":
        yield from (Suggestion(f"std.{name}", "Module") for name in library_names())
    elif before == "SOLVE":
        yield Suggestion("with", "Keyword")
    elif lookup.follows_solve(index):
        yield from (Suggestion(name, "Class", "strategy") for name in STRATEGIES)
        yield from _names(lookup, index, "preset")
    elif before == "_WITH":
        yield Suggestion("copies", "Keyword", suffix=" = ")
    elif before == "_DOT":
        for name, cells in lookup.columns(index - 2).items():
            yield Suggestion(name, "Field", descriptions.column_summary(name, cells))
    elif before in ("_END", "LBRACE"):
        yield from _keywords(STATEMENT_WORDS)
        yield from _names(lookup, index, "statement")
    elif before in OPERAND_ENDS:
        yield from _keywords(_JOINING_WORDS)
    elif before not in ("LET", "PARAM", "DEFINE", "FOR", "_INTO", "CHOOSE"):
        yield from _operands(lookup, index)


def _operands(lookup: Lookup, index: int) -> Iterator[Suggestion]:
    """Yield the suggestions for the start of an operand or an argument."""
    outline = lookup.outline
    opener = outline.opener_after(index - 1)
    callee = lookup.callee(opener)
    starts_argument = outline.kind(index - 1) in ("LPAR", "_COMMA")
    given = {
        outline.word(earlier)
        for earlier in range(opener or index, index - 1)
        if outline.kind(earlier + 1) == "_ASSIGN" and outline.openers[earlier] == opener
    }
    if isinstance(callee, str):
        options = descriptions.options_of(callee)
        if starts_argument:
            for word in (word for word in options if word not in given):
                yield Suggestion(
                    word, "Property", None, descriptions.describe_option(options[word]), " = "
                )
            return
        declared = (
            options.get(outline.word(index - 2)) if outline.kind(index - 1) == "_ASSIGN" else None
        )
        if declared and declared.metadata["words"]:
            yield from (Suggestion(word, "Value") for word in declared.metadata["words"])
            return
    yield from _names(lookup, index, "value")
    if isinstance(callee, Definition | Builtin) and starts_argument:
        named = callee.parameters or (callee.options if isinstance(callee, Builtin) else None) or ()
        yield from (
            Suggestion(word, "Property", suffix=" = ") for word in named if word not in given
        )
    yield from _keywords(("not", "true", "false"))


def _keywords(words: Iterable[str]) -> Iterator[Suggestion]:
    return (Suggestion(word, "Keyword") for word in words)


def _names(lookup: Lookup, index: int, use: str) -> Iterator[Suggestion]:
    """Yield the visible names that suit `use`, which is "value", "statement" or "preset"."""
    visible = lookup.outline.visible(index)
    for word in dict.fromkeys([*reversed(visible), *lookup.used, *BUILTINS]):
        meaning = lookup.meaning(word, visible.get(word))
        if use not in _uses(meaning):
            continue
        heading = descriptions.heading(word, meaning)
        if isinstance(meaning, Builtin):
            yield Suggestion(word, "Function", heading, meaning.summary)
        elif isinstance(meaning, Definition):
            comment = descriptions.comment_above(
                visible[word].site if word in visible else meaning.node.site
            )
            yield Suggestion(word, "Function", heading, comment or None)
        else:
            yield Suggestion(word, "Variable", heading)


def _uses(meaning: Meaning | None) -> tuple[str, ...]:
    """Return the contexts in which a name with this meaning may appear."""
    if isinstance(meaning, Definition) and isinstance(meaning.node.body, list):
        return ("statement", "preset") if meaning.is_preset else ("statement",)
    return ("value",)


def _item_names(lookup: Lookup, index: int) -> Iterator[Suggestion]:
    """Yield the item names that could complete the string in `gear["...`."""
    table = lookup.column_source(index - 2) if lookup.outline.kind(index - 1) == "LSQB" else None
    for name in dict.fromkeys(table.names or ()) if isinstance(table, Table) else ():
        yield Suggestion(json.dumps(name, ensure_ascii=False)[1:-1], "Value")
