"""What may be written at the cursor."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, NamedTuple

from nppc.editor.server import descriptions
from nppc.editor.server.lookup import Lookup
from nppc.language.interpreter.functions import BUILTINS
from nppc.language.interpreter.invocation import Builtin
from nppc.language.interpreter.library import library_names
from nppc.language.interpreter.names import Definition, Meaning
from nppc.language.syntax.literals import OPERATOR_WORDS, STATEMENT_WORDS
from nppc.language.syntax.tokens import OPERAND_ENDS
from nppc.language.values import Table
from nppc.strategies.table import STRATEGIES

_MOST = 1_000
_JOINING_WORDS = (*OPERATOR_WORDS, "for", "if", "else", "into", "from", "with")


class Suggestion(NamedTuple):
    label: str
    kind: Literal[
        "Keyword", "Variable", "Function", "Field", "Class", "Property", "Value", "Module"
    ]
    """As the protocol names them."""
    detail: str | None = None
    documentation: str | None = None
    suffix: str = ""


class Suggestions(NamedTuple):
    start: int
    """Of the text that one of them replaces."""
    offered: list[Suggestion]
    """The likeliest first."""
    narrowed: bool = False
    """Whether there were too many to send, so that the editor must ask again at the next key."""


def suggestions(lookup: Lookup, offset: int) -> Suggestions:
    outline, text = lookup.outline, lookup.outline.source.text
    at = outline.before(offset)
    start, end = outline.site(at)[1:] if at >= 0 else (0, 0)
    typed = text[start:offset] if offset <= end else ""
    if "#" in text[end:offset].rpartition("\n")[2] or typed[:1].isdigit():
        return Suggestions(offset, [])
    if typed.startswith('"'):
        inside = offset < end or outline.kind(at) == "STRAY"
        start, found = start + 1, list(_item_names(lookup, at)) if inside else []
    elif typed.isidentifier():
        found = list(_at(lookup, at))
    else:
        start, found = offset, list(_at(lookup, at + 1)) if offset >= end else []
    if len(found) <= _MOST:
        return Suggestions(start, found)
    fitting = (each for each in found if text[start:offset].lower() in each.label.lower())
    return Suggestions(start, list(islice(fitting, _MOST)), narrowed=True)


def _at(lookup: Lookup, at: int) -> Iterator[Suggestion]:
    """For a word that would be this token."""
    outline = lookup.outline
    before = outline.kind(at - 1)
    if lookup.follows_std(at):
        yield from (Suggestion(name, "Module") for name in library_names())
    elif before == "USE":
        yield from (Suggestion(f"std.{name}", "Module") for name in library_names())
    elif before == "SOLVE":
        yield Suggestion("with", "Keyword")
    elif lookup.follows_solve(at):
        yield from (Suggestion(name, "Class", "strategy") for name in STRATEGIES)
        yield from _names(lookup, at, "preset")
    elif before == "_WITH":
        yield Suggestion("copies", "Keyword", suffix=" = ")
    elif before == "_DOT":
        for name, cells in lookup.columns(at - 2).items():
            yield Suggestion(name, "Field", descriptions.cells(name, cells))
    elif before in ("_END", "LBRACE"):
        yield from _keywords(STATEMENT_WORDS)
        yield from _names(lookup, at, "group")
    elif before in OPERAND_ENDS:
        yield from _keywords(_JOINING_WORDS)
    elif before not in ("LET", "PARAM", "DEFINE", "FOR", "_INTO", "CHOOSE"):
        yield from _operands(lookup, at)


def _operands(lookup: Lookup, at: int) -> Iterator[Suggestion]:
    outline = lookup.outline
    opener = outline.opener_after(at - 1)
    callee = lookup.callee(opener)
    starts_argument = outline.kind(at - 1) in ("LPAR", "_COMMA")
    given = {
        outline.word(each)
        for each in range(opener or at, at - 1)
        if outline.kind(each + 1) == "_ASSIGN" and outline.openers[each] == opener
    }
    if isinstance(callee, str):
        options = descriptions.options_of(callee)
        if starts_argument:
            for word in (word for word in options if word not in given):
                yield Suggestion(word, "Property", None, descriptions.option(options[word]), " = ")
            return
        declared = options.get(outline.word(at - 2)) if outline.kind(at - 1) == "_ASSIGN" else None
        if declared and declared.metadata["words"]:
            yield from (Suggestion(word, "Value") for word in declared.metadata["words"])
            return
    yield from _names(lookup, at, "value")
    if isinstance(callee, Definition | Builtin) and starts_argument:
        named = callee.parameters or (callee.options if isinstance(callee, Builtin) else None) or ()
        yield from (Suggestion(w, "Property", suffix=" = ") for w in named if w not in given)
    yield from _keywords(("not", "true", "false"))


def _keywords(words: Iterable[str]) -> Iterator[Suggestion]:
    return (Suggestion(word, "Keyword") for word in words)


def _names(lookup: Lookup, at: int, use: str) -> Iterator[Suggestion]:
    visible = lookup.outline.visible(at)
    for word in dict.fromkeys([*reversed(visible), *lookup.used, *BUILTINS]):
        meaning = lookup.meaning(word, visible.get(word))
        if use not in _uses(meaning):
            continue
        heading = descriptions.heading(word, meaning)
        if isinstance(meaning, Builtin):
            yield Suggestion(word, "Function", heading, meaning.gives)
        elif isinstance(meaning, Definition):
            comment = descriptions.comment_above(
                visible[word].site if word in visible else meaning.node.site
            )
            yield Suggestion(word, "Function", heading, comment or None)
        else:
            yield Suggestion(word, "Variable", heading)


def _uses(meaning: Meaning | None) -> tuple[str, ...]:
    if isinstance(meaning, Definition) and isinstance(meaning.node.body, list):
        return ("group", "preset") if meaning.is_preset else ("group",)
    return ("value",)


def _item_names(lookup: Lookup, at: int) -> Iterator[Suggestion]:
    """Inside the string of `gear["...`."""
    table = lookup.holder(at - 2) if lookup.outline.kind(at - 1) == "LSQB" else None
    for name in dict.fromkeys(table.names or ()) if isinstance(table, Table) else ():
        yield Suggestion(json.dumps(name, ensure_ascii=False)[1:-1], "Value")
