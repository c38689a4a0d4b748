"""What stands at a place in a text: its meaning, and where it is defined."""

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
from nppc.language.access import Files
from nppc.language.interpreter.functions import BUILTINS
from nppc.language.interpreter.invocation import Builtin
from nppc.language.interpreter.library import library_names, library_source
from nppc.language.interpreter.names import Definition, Meaning
from nppc.language.numbers import Numbers
from nppc.language.source import Site, Source, shortened
from nppc.language.syntax.literals import literal_value
from nppc.language.values import Faulty, Item, Listing, NamedValues, Part, Rows, Table, Value
from nppc.strategies.table import STRATEGIES

_DEEPEST = 20


@dataclass
class Lookup:
    """Tokens are those of the text as it stands. Values are the latest that were worked out."""

    outline: Outline
    analyses: list[Analysis]
    """The older first."""

    @cached_property
    def names(self) -> dict[str, Meaning]:
        return {word: m for analysis in self.analyses for word, m in analysis.names().items()}

    @cached_property
    def used(self) -> dict[str, Site]:
        return {word: s for analysis in self.analyses for word, s in analysis.used_names().items()}

    @cached_property
    def items(self) -> Table | None:
        return next((each.items for each in reversed(self.analyses) if each.items), None)

    def token_at(self, offset: int) -> int | None:
        """The name or string that the offset is in, or at the end of."""
        for at in (self.outline.before(offset + 1), self.outline.before(offset)):
            if self.outline.kind(at) in ("NAME", "STRING") and offset <= self.outline.site(at).end:
                return at
        return None

    def meaning(self, word: str, binding: Binding | None) -> Meaning | None:
        """None for a local name, whose value differs from call to call."""
        if binding:
            return None if binding.local else self.names.get(word)
        return self.names.get(word) if word in self.used else BUILTINS.get(word)

    def named(self, at: int) -> Meaning | None:
        word = self.outline.word(at)
        return self.meaning(word, self.outline.visible(at).get(word))

    def callee(self, opener: int | None) -> Definition | Builtin | str | None:
        """What a `(` calls. A strategy is given by its name."""
        outline = self.outline
        if opener is None or (outline.kind(opener), outline.kind(opener - 1)) != ("LPAR", "NAME"):
            return None
        if self.is_strategy(opener - 1):
            return outline.word(opener - 1)
        meaning = self.named(opener - 1) if outline.kind(opener - 2) != "DEFINE" else None
        return meaning if isinstance(meaning, Definition | Builtin) else None

    def follows_solve(self, at: int) -> bool:
        return (self.outline.kind(at - 2), self.outline.kind(at - 1)) == ("SOLVE", "_WITH")

    def follows_std(self, at: int) -> bool:
        return (self.outline.kind(at - 3), self.outline.kind(at - 1)) == ("USE", "_DOT")

    def is_strategy(self, at: int) -> bool:
        if not self.follows_solve(at) or self.outline.word(at) not in STRATEGIES:
            return False
        return not (isinstance(preset := self.named(at), Definition) and preset.is_preset)

    def holder(self, last: int, depth: int = 0) -> Table | NamedValues | None:
        """What has the columns of the operand that ends at a token.

        An element has those of its list. Where the operand is not known, as in a definition, the
        items that are split are the best guess.
        """
        outline = self.outline
        opener = outline.openers[last] if outline.kind(last) == "RSQB" else None
        if depth > _DEEPEST or outline.kind(last) not in ("NAME", "RSQB", "RPAR"):
            return None
        if opener is not None:
            return self.holder(opener - 1, depth + 1) or self.items
        if outline.kind(last) != "NAME":
            return self.items
        if outline.kind(last - 1) == "_DOT":
            outer = self.holder(last - 2, depth + 1)
            values = outer.values if isinstance(outer, NamedValues) else {}
            return self._holder_of(values.get(outline.word(last)))
        binding = outline.visible(last).get(outline.word(last))
        if binding and binding.over is not None:
            return self.holder(binding.over, depth + 1)
        return self.items if binding and binding.local else self._holder_of(self.named(last))

    def _holder_of(self, meaning: Meaning | None) -> Table | NamedValues | None:
        match meaning:
            case Table() | NamedValues():
                return meaning
            case Item(source) | Rows(source) | Listing([source, *_]):
                return self._holder_of(source)
            case Numbers():
                return Table({"weight": meaning}, len(meaning))
            case _:
                return self.items if isinstance(meaning, Part) else None

    def columns(self, last: int) -> Mapping[str, Value | Faulty]:
        holder = self.holder(last)
        if isinstance(holder, NamedValues):
            return holder.values
        return {} if holder is None else holder.columns

    def hover(self, at: int) -> str | None:
        outline, word = self.outline, self.outline.word(at)
        if outline.kind(at) != "NAME":
            return None
        if self.follows_std(at):
            site = self.definition(at)
            return site and descriptions.comment_above(_after_first_paragraph(site.source))
        if outline.kind(at - 1) == "_DOT":
            column = self.columns(at - 2).get(word)
            return None if column is None else code(descriptions.cells(f".{word}", column))
        if self.is_strategy(at):
            return descriptions.strategy(word)
        callee = self.callee(outline.openers[at])
        if isinstance(callee, str) and (option := self._option(at, callee)):
            return option
        if outline.kind(at + 1) == "_ASSIGN" and callee:
            return None if isinstance(callee, str) else self.hover((outline.openers[at] or 0) - 1)
        return self.about(word, outline.visible(at).get(word))

    def _option(self, at: int, strategy: str) -> str | None:
        """For the name of an option, or one of its choices."""
        is_value = self.outline.kind(at - 1) == "_ASSIGN"
        word = self.outline.word(at - 2 * is_value)
        declared = options_of(strategy).get(word)
        if not declared or (is_value and self.outline.word(at) not in declared.metadata["words"]):
            return None
        return f"`{word}` of `{strategy}`: {descriptions.option(declared)}"

    def about(self, word: str, binding: Binding | None) -> str | None:
        meaning = self.meaning(word, binding)
        if isinstance(meaning, Builtin):
            return f"{code(descriptions.heading(word, meaning))}\n\n{meaning.gives}"
        site = binding.site if binding else self.used.get(word)
        if site is None:
            return None
        if binding and binding.local:
            kind = {"loop": "The variable of a loop", "parameter": "A parameter"}
            return f"{code(_line_of(site))}\n\n{kind.get(binding.role, 'A name in a definition')}."
        origin = "" if binding else f"From `{Path(site.source.name).name}`."
        parts = descriptions.with_columns(word, meaning), descriptions.comment_above(site), origin
        return "\n\n".join(filter(None, parts))

    def definition(self, at: int) -> Site | None:
        """Where a name is defined, or the start of the file that a string or a `use` names."""
        outline, word = self.outline, self.outline.word(at)
        if outline.kind(at) == "STRING":
            return self._file(at)
        if self.follows_std(at):
            return Site(library_source(word), 0, 0) if word in library_names() else None
        callee = self.callee(outline.openers[at])
        if outline.kind(at + 1) == "_ASSIGN" and callee:
            parameters = callee.node.parameters if isinstance(callee, Definition) else []
            return next((name.site for name, _ in parameters if name.word == word), None)
        is_choice = isinstance(callee, str) and self._option(at, callee)
        if outline.kind(at - 1) == "_DOT" or self.is_strategy(at) or is_choice:
            return None
        binding = outline.visible(at).get(word)
        return binding.site if binding else self.used.get(word)

    def _file(self, at: int) -> Site | None:
        with suppress(NppcError):
            name = str(literal_value("STRING", self.outline.site(at)))
            if os.path.isfile(path := Files().find(name, self.outline.source)):
                return Site(Source(str(path), ""), 0, 0)
        return None


def _after_first_paragraph(source: Source) -> Site:
    end = source.text.find("\n\n") + 1
    return Site(source, end, end)


def _line_of(site: Site) -> str:
    line = site.span.text.strip()
    return line if len(line) <= 100 else shortened(site.span.text[site.span.column - 1 :])
