"""The names that a text defines, and their scopes.

They are derived from the tokens rather than the syntax tree, since the statement being edited
usually does not parse.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from nppc.errors import NppcError
from nppc.language.source import Site, Source
from nppc.language.syntax.literals import normalise
from nppc.language.syntax.tokens import CLOSER_OF, RawToken, scan, statements

Role = Literal["let", "param", "define", "part", "parameter", "loop"]
_ROLES: dict[str, Role] = {"LET": "let", "PARAM": "param", "DEFINE": "define"}


@dataclass(frozen=True)
class Binding:
    """The definition of one name."""

    role: Role
    site: Site
    scopes: tuple[range, ...]
    """The ranges of token indices in which the name is visible."""
    local: bool
    over: int | None = None
    """For a loop variable, the last token of its list."""


class Outline:
    """The tokens, brackets and bindings of a text.

    A token is identified by its index in `tokens`, where an `_END` token follows each statement.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens: list[RawToken] = []
        self.openers: list[int | None] = []
        """For each token, the innermost opening bracket that encloses it or that it closes."""
        self._closers: dict[int, int] = {}
        try:
            for statement in list(statements(source, scan(source))):
                self._add_statement(statement)
        except NppcError:
            pass  # A limit was exceeded, which the evaluation will report.
        self._starts = [token.start for token in self.tokens]
        self.bindings = list(self._bindings())

    def kind(self, index: int | None) -> str:
        """Return a token's terminal, or `_END` if there is no such token."""
        return (
            self.tokens[index].kind
            if index is not None and 0 <= index < len(self.tokens)
            else "_END"
        )

    def site(self, index: int) -> Site:
        """Return a token's location."""
        return Site(self.source, self.tokens[index].start, self.tokens[index].end)

    def word(self, index: int) -> str:
        """Return a token's text, or "" if there is no such token."""
        return normalise(self.site(index).text) if 0 <= index < len(self.tokens) else ""

    def token_before(self, offset: int) -> int:
        """Return the last token that starts before the offset, or -1."""
        return bisect_left(self._starts, offset) - 1

    def opener_after(self, index: int) -> int | None:
        """Return the innermost bracket that is still open after this token."""
        if self.kind(index) in CLOSER_OF:  # The keys of `CLOSER_OF` are the opening brackets.
            return index
        opener = self.openers[index] if self.kind(index) != "_END" else None
        return (
            self.openers[opener]
            if opener is not None and self._closers[opener] == index
            else opener
        )

    def visible(self, index: int) -> dict[str, Binding]:
        """Return the bindings that are in scope at a token, including one that it defines."""
        start = self.tokens[index].start if 0 <= index < len(self.tokens) else -1
        found = [
            binding
            for binding in self.bindings
            if binding.site.start == start or any(index in scope for scope in binding.scopes)
        ]
        found.sort(key=lambda binding: (binding.site.start == start, binding.scopes[0].start))
        return {normalise(binding.site.text): binding for binding in found}

    def _add_statement(self, statement: list[RawToken]) -> None:
        """Append a statement's tokens and match its brackets, tolerating unclosed ones."""
        opened: list[int] = []
        for index, token in enumerate(statement, len(self.tokens)):
            while opened and token.kind in ("_END", "RBRACE") and self.kind(opened[-1]) != "LBRACE":
                self._closers[opened.pop()] = index
            if (
                token.kind == "NAME"
                and self.kind(index - 2) == "_DOT"
                and self.word(index - 1) == "for"
            ):
                # In `x. for x in xs`, the column is yet to be typed.
                self.tokens[-1] = self.tokens[-1]._replace(kind="FOR")
            self.tokens.append(token)
            self.openers.append(opened[-1] if opened else None)
            if token.kind in CLOSER_OF:
                opened.append(index)
            elif opened and token.kind == CLOSER_OF[self.kind(opened[-1])]:
                self._closers[opened.pop()] = index
        self._closers.update(dict.fromkeys(opened, len(self.tokens)))
        end = self._statement_end(statement[-1].end, still_open=bool(opened))
        self.tokens.append(RawToken("_END", end, end))
        self.openers.append(None)

    def _statement_end(self, offset: int, still_open: bool) -> int:
        """Return the end of the line, or the start of the next token if a bracket is open."""
        text = self.source.text
        while offset < len(text) and (text[offset] == "#" or text[offset].isspace()):
            if text[offset] == "\n" and not still_open:
                break
            if text[offset] == "#":
                newline = text.find("\n", offset)
                offset = newline if newline >= 0 else len(text)
            else:
                offset += 1
        return offset

    def _enclosing_range(self, index: int) -> range:
        """Return the tokens of the innermost `( )`, `[ ]` or statement, with its terminator."""
        opener = self.openers[index]
        if opener is not None and self.kind(opener) != "LBRACE":
            return range(opener + 1, self._closers[opener] + 1)
        first = last = index
        while first and not self._ends_statement(first - 1, opener) and first - 1 != opener:
            first -= 1
        while not self._ends_statement(last, opener):
            last += 1
        return range(first, last + 1)

    def _ends_statement(self, index: int, block: int | None) -> bool:
        if block is not None and index == self._closers[block]:
            return True
        return self.kind(index) == "_END" and self.openers[index] == block

    def _bindings(self) -> Iterator[Binding]:
        for index in range(len(self.tokens)):
            kind = self.kind(index)
            if kind in ("_INTO", "CHOOSE"):
                yield from self._parts(index)
            elif self.kind(index + 1) != "NAME":
                continue
            elif kind == "FOR":
                yield self._loop(index)
            elif kind in _ROLES:
                block, statement = self.openers[index], self._enclosing_range(index)
                last = len(self.tokens) if block is None else self._closers[block]
                scopes = (range(statement.stop, last + 1),)
                yield Binding(_ROLES[kind], self.site(index + 1), scopes, local=block is not None)
                if kind == "DEFINE" and self.kind(index + 2) == "LPAR":
                    yield from self._parameters(index + 2, statement)

    def _parts(self, index: int) -> Iterator[Binding]:
        """Yield the bindings of the part names that follow `into` or `choose`."""
        scopes = (range(self._enclosing_range(index).stop, len(self.tokens) + 1),)
        while self.kind(index + 1) == "NAME":
            yield Binding("part", self.site(index + 1), scopes, local=False)
            if self.kind(index := index + 2) != "_COMMA":
                return

    def _parameters(self, opener: int, statement: range) -> Iterator[Binding]:
        for index in range(opener + 1, self._closers[opener]):
            first = index == opener + 1 or self.kind(index - 1) == "_COMMA"
            if first and self.kind(index) == "NAME" and self.openers[index] == opener:
                yield Binding(
                    "parameter", self.site(index), (range(index, statement.stop),), local=True
                )

    def _loop(self, index: int) -> Binding:
        """Return a loop variable's binding. It is visible in the body and after its own list."""
        enclosing = self._enclosing_range(index)
        keywords = [
            other
            for other in enclosing[:-1]
            if self.kind(other) in ("FOR", "IF") and self.openers[other] == self.openers[index]
        ]
        first = next((other for other in keywords if self.kind(other) == "FOR"), index)
        after = next((other for other in keywords if other > index), enclosing[-1])
        scopes = range(enclosing.start, first + 1), range(after + 1, enclosing.stop)
        return Binding("loop", self.site(index + 1), scopes, local=True, over=after - 1)
