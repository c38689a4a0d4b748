"""Resolving the token at a position: its meaning, its hover text and its definition."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from nppc.editor.server import descriptions
from nppc.editor.server.analysis import Analysis
from nppc.editor.server.descriptions import code, options_of
from nppc.editor.server.outline import Binding, Outline
from nppc.errors import NppcError
from nppc.language.files import Files
from nppc.language.interpreter.functions import BUILTINS
from nppc.language.interpreter.library import library_names, library_source
from nppc.language.interpreter.names import Builtin, Definition, Meaning
from nppc.language.numbers import Numbers
from nppc.language.source import Site, Source, shorten
from nppc.language.syntax.literals import literal_value
from nppc.language.values import (
    Item,
    NamedValues,
    Part,
    Rows,
    Table,
    UnreadableColumn,
    Value,
    ValueList,
)
from nppc.strategies.table import STRATEGIES

_MAX_DEPTH = 20
"""`column_source` follows at most this many indexings, fields and loop variables."""


@dataclass
class Lookup:
    """Answers queries with the tokens of the current text and the latest evaluated values.

    Tokens are identified by their index in the outline.
    """

    outline: Outline
    analyses: list[Analysis]
    """The analyses to draw values from. Later ones override earlier ones."""

    @cached_property
    def names(self) -> dict[str, Meaning]:
        """The meaning of each top-level name."""
        return dict(pair for analysis in self.analyses for pair in analysis.names().items())

    @cached_property
    def used(self) -> dict[str, Site]:
        """The definition site of each name imported by `use`."""
        return dict(pair for analysis in self.analyses for pair in analysis.used_names().items())

    @cached_property
    def items(self) -> Table | None:
        """The table of the items of the `partition` or `choose` statement, if known."""
        return next((each.items for each in reversed(self.analyses) if each.items), None)

    def token_at(self, offset: int) -> int | None:
        """Return the name or string token that contains the offset or ends at it."""
        for index in (self.outline.token_before(offset + 1), self.outline.token_before(offset)):
            if (
                self.outline.kind(index) in ("NAME", "STRING")
                and offset <= self.outline.site(index).end
            ):
                return index
        return None

    def meaning(self, word: str, binding: Binding | None) -> Meaning | None:
        """Return a name's meaning, or None for a local name, whose value varies between calls."""
        if binding:
            return None if binding.local else self.names.get(word)
        return self.names.get(word) if word in self.used else BUILTINS.get(word)

    def meaning_at(self, index: int) -> Meaning | None:
        """Return the meaning of the name token at `index`."""
        word = self.outline.word(index)
        return self.meaning(word, self.outline.visible(index).get(word))

    def callee(self, opener: int | None) -> Definition | Builtin | str | None:
        """Return what the `(` at `opener` calls, if anything. A strategy is returned by name."""
        outline = self.outline
        if opener is None or (outline.kind(opener), outline.kind(opener - 1)) != ("LPAR", "NAME"):
            return None
        if self.is_strategy(opener - 1):
            return outline.word(opener - 1)
        meaning = self.meaning_at(opener - 1) if outline.kind(opener - 2) != "DEFINE" else None
        return meaning if isinstance(meaning, Definition | Builtin) else None

    def follows_solve(self, index: int) -> bool:
        """Return whether the token follows `solve with`."""
        return (self.outline.kind(index - 2), self.outline.kind(index - 1)) == ("SOLVE", "_WITH")

    def follows_std(self, index: int) -> bool:
        """Return whether the token follows `use std.`."""
        return (self.outline.kind(index - 3), self.outline.kind(index - 1)) == ("USE", "_DOT")

    def is_strategy(self, index: int) -> bool:
        """Return whether the token names a built-in strategy, rather than a preset."""
        if not self.follows_solve(index) or self.outline.word(index) not in STRATEGIES:
            return False
        return not (isinstance(preset := self.meaning_at(index), Definition) and preset.is_preset)

    def column_source(self, last: int, depth: int = 0) -> Table | NamedValues | None:
        """Return the table or benchmark whose columns belong to the operand ending at token `last`.

        An element has the columns of its list. If the operand is unknown, as inside a definition,
        the table of the items is the best guess.
        """
        outline = self.outline
        opener = outline.openers[last] if outline.kind(last) == "RSQB" else None
        if depth > _MAX_DEPTH or outline.kind(last) not in ("NAME", "RSQB", "RPAR"):
            return None
        if opener is not None:
            return self.column_source(opener - 1, depth + 1) or self.items
        if outline.kind(last) != "NAME":
            return self.items
        if outline.kind(last - 1) == "_DOT":
            outer = self.column_source(last - 2, depth + 1)
            values = outer.values if isinstance(outer, NamedValues) else {}
            return self._column_source_of(values.get(outline.word(last)))
        binding = outline.visible(last).get(outline.word(last))
        if binding and binding.over is not None:
            return self.column_source(binding.over, depth + 1)
        return (
            self.items
            if binding and binding.local
            else self._column_source_of(self.meaning_at(last))
        )

    def _column_source_of(self, meaning: Meaning | None) -> Table | NamedValues | None:
        match meaning:
            case Table() | NamedValues():
                return meaning
            case Item(source) | Rows(source) | ValueList([source, *_]):
                return self._column_source_of(source)
            case Numbers():
                return Table({"weight": meaning}, len(meaning))
            case _:
                return self.items if isinstance(meaning, Part) else None

    def columns(self, last: int) -> Mapping[str, Value | UnreadableColumn]:
        """Return the columns that may follow a `.` after the token `last`."""
        source = self.column_source(last)
        if isinstance(source, NamedValues):
            return source.values
        return {} if source is None else source.columns

    def hover(self, index: int) -> str | None:
        """Return the Markdown to show when hovering over a token, if any."""
        outline, word = self.outline, self.outline.word(index)
        if outline.kind(index) != "NAME":
            return None
        if self.follows_std(index):
            site = self.definition(index)
            return site and descriptions.comment_above(_after_first_paragraph(site.source))
        if outline.kind(index - 1) == "_DOT":
            column = self.columns(index - 2).get(word)
            return None if column is None else code(descriptions.column_summary(f".{word}", column))
        if self.is_strategy(index):
            return descriptions.describe_strategy(word)
        callee = self.callee(outline.openers[index])
        if isinstance(callee, str) and (option := self._option_hover(index, callee)):
            return option
        if outline.kind(index + 1) == "_ASSIGN" and callee:
            return (
                None if isinstance(callee, str) else self.hover((outline.openers[index] or 0) - 1)
            )
        return self.describe_name(word, outline.visible(index).get(word))

    def _option_hover(self, index: int, strategy: str) -> str | None:
        """Return the hover text for the name of a strategy's option, or for one of its choices."""
        is_value = self.outline.kind(index - 1) == "_ASSIGN"
        word = self.outline.word(index - 2 if is_value else index)
        declared = options_of(strategy).get(word)
        if not declared or (
            is_value and self.outline.word(index) not in declared.metadata["words"]
        ):
            return None
        return f"`{word}` of `{strategy}`: {descriptions.describe_option(declared)}"

    def describe_name(self, word: str, binding: Binding | None) -> str | None:
        """Return the hover text for a variable or a function."""
        meaning = self.meaning(word, binding)
        if isinstance(meaning, Builtin):
            return f"{code(descriptions.heading(word, meaning))}\n\n{meaning.summary}"
        site = binding.site if binding else self.used.get(word)
        if site is None:
            return None
        if binding and binding.local:
            kind = {"loop": "The variable of a loop", "parameter": "A parameter"}
            return f"{code(_line_of(site))}\n\n{kind.get(binding.role, 'A name in a definition')}."
        origin = "" if binding else f"From `{Path(site.source.name).name}`."
        parts = descriptions.with_columns(word, meaning), descriptions.comment_above(site), origin
        return "\n\n".join(filter(None, parts))

    def definition(self, index: int) -> Site | None:
        """Return where a name is defined, or the start of the file that a string or `use` names."""
        outline, word = self.outline, self.outline.word(index)
        if outline.kind(index) == "STRING":
            return self._file(index)
        if self.follows_std(index):
            return Site(library_source(word), 0, 0) if word in library_names() else None
        callee = self.callee(outline.openers[index])
        if outline.kind(index + 1) == "_ASSIGN" and callee:
            parameters = callee.node.parameters if isinstance(callee, Definition) else []
            return next((name.site for name, _ in parameters if name.word == word), None)
        is_choice = isinstance(callee, str) and self._option_hover(index, callee)
        if outline.kind(index - 1) == "_DOT" or self.is_strategy(index) or is_choice:
            return None
        binding = outline.visible(index).get(word)
        return binding.site if binding else self.used.get(word)

    def _file(self, index: int) -> Site | None:
        with suppress(NppcError):
            name = str(literal_value("STRING", self.outline.site(index)))
            if os.path.isfile(path := Files().find(name, self.outline.source)):
                return Site(Source(str(path), ""), 0, 0)
        return None


def _after_first_paragraph(source: Source) -> Site:
    end = source.text.find("\n\n") + 1
    return Site(source, end, end)


def _line_of(site: Site) -> str:
    line = site.span.text.strip()
    return line if len(line) <= 100 else shorten(site.span.text[site.span.column - 1 :])
