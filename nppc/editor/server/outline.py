"""Which names a text defines, and where each can be seen.

This is read from the tokens and not from the syntax tree, since the statement at the cursor is
mostly the one that does not parse.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from nppc.errors import NppcError
from nppc.language.source import Site, Source
from nppc.language.syntax.literals import normal
from nppc.language.syntax.tokens import CLOSERS, RawToken, scan, statements

Role = Literal["let", "param", "define", "part", "parameter", "loop"]
_ROLES: dict[str, Role] = {"LET": "let", "PARAM": "param", "DEFINE": "define"}


@dataclass(frozen=True)
class Binding:
    role: Role
    site: Site
    seen: tuple[range, ...]
    """The tokens that can use it."""
    local: bool
    over: int | None = None
    """For a loop variable, the last token of its list."""


class Outline:
    """Tokens are known by their place in `tokens`, where `_END` follows each statement."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens: list[RawToken] = []
        self.openers: list[int | None] = []
        """For each token, the bracket that it stands in or closes."""
        self._closers: dict[int, int] = {}
        try:
            for statement in list(statements(source, scan(source))):
                self._add(statement)
        except NppcError:
            pass  # Past a limit. The evaluation reports it.
        self._starts = [token.start for token in self.tokens]
        self.bindings = list(self._bindings())

    def kind(self, at: int | None) -> str:
        return self.tokens[at].kind if at is not None and 0 <= at < len(self.tokens) else "_END"

    def site(self, at: int) -> Site:
        return Site(self.source, self.tokens[at].start, self.tokens[at].end)

    def word(self, at: int) -> str:
        return normal(self.site(at).text) if 0 <= at < len(self.tokens) else ""

    def before(self, offset: int) -> int:
        """The last token that starts before the offset, or -1."""
        return bisect_left(self._starts, offset) - 1

    def opener_after(self, at: int) -> int | None:
        """The bracket that is open once this token is read."""
        if self.kind(at) in CLOSERS:
            return at
        opener = self.openers[at] if self.kind(at) != "_END" else None
        return (
            self.openers[opener] if opener is not None and self._closers[opener] == at else opener
        )

    def visible(self, at: int) -> dict[str, Binding]:
        """The names that a token can use, or that it defines."""
        start = self.tokens[at].start if 0 <= at < len(self.tokens) else -1
        found = [b for b in self.bindings if b.site.start == start or any(at in r for r in b.seen)]
        found.sort(key=lambda b: (b.site.start == start, b.seen[0].start))
        return {normal(binding.site.text): binding for binding in found}

    def _add(self, statement: list[RawToken]) -> None:
        opened: list[int] = []
        for at, token in enumerate(statement, len(self.tokens)):
            while opened and token.kind in ("_END", "RBRACE") and self.kind(opened[-1]) != "LBRACE":
                self._closers[opened.pop()] = at
            if token.kind == "NAME" and self.kind(at - 2) == "_DOT" and self.word(at - 1) == "for":
                # In `x. for x in xs`, the column is yet to be typed.
                self.tokens[-1] = self.tokens[-1]._replace(kind="FOR")
            self.tokens.append(token)
            self.openers.append(opened[-1] if opened else None)
            if token.kind in CLOSERS:
                opened.append(at)
            elif opened and token.kind == CLOSERS[self.kind(opened[-1])]:
                self._closers[opened.pop()] = at
        self._closers.update(dict.fromkeys(opened, len(self.tokens)))
        end = self._end_of(statement[-1].end, still_open=bool(opened))
        self.tokens.append(RawToken("_END", end, end))
        self.openers.append(None)

    def _end_of(self, offset: int, still_open: bool) -> int:
        """A statement runs to the end of its line, or with an open bracket up to the next token."""
        text = self.source.text
        while offset < len(text) and (text[offset] == "#" or text[offset].isspace()):
            if text[offset] == "\n" and not still_open:
                break
            offset = (
                offset + 1 if text[offset] != "#" else text.find("\n", offset) % (len(text) + 1)
            )
        return offset

    def _stretch(self, at: int) -> range:
        """The `( )`, `[ ]` or statement that a token stands in directly, with what ends it."""
        opener = self.openers[at]
        if opener is not None and self.kind(opener) != "LBRACE":
            return range(opener + 1, self._closers[opener] + 1)
        first = last = at
        while first and not self._ends_statement(first - 1, opener) and first - 1 != opener:
            first -= 1
        while not self._ends_statement(last, opener):
            last += 1
        return range(first, last + 1)

    def _ends_statement(self, at: int, block: int | None) -> bool:
        if block is not None and at == self._closers[block]:
            return True
        return self.kind(at) == "_END" and self.openers[at] == block

    def _bindings(self) -> Iterator[Binding]:
        for at in range(len(self.tokens)):
            kind = self.kind(at)
            if kind in ("_INTO", "CHOOSE"):
                yield from self._parts(at)
            elif self.kind(at + 1) != "NAME":
                continue
            elif kind == "FOR":
                yield self._loop(at)
            elif kind in _ROLES:
                block, own = self.openers[at], self._stretch(at)
                last = len(self.tokens) if block is None else self._closers[block]
                seen = (range(own.stop, last + 1),)
                yield Binding(_ROLES[kind], self.site(at + 1), seen, local=block is not None)
                if kind == "DEFINE" and self.kind(at + 2) == "LPAR":
                    yield from self._parameters(at + 2, own)

    def _parts(self, at: int) -> Iterator[Binding]:
        seen = (range(self._stretch(at).stop, len(self.tokens) + 1),)
        while self.kind(at + 1) == "NAME":
            yield Binding("part", self.site(at + 1), seen, local=False)
            if self.kind(at := at + 2) != "_COMMA":
                return

    def _parameters(self, opener: int, statement: range) -> Iterator[Binding]:
        for at in range(opener + 1, self._closers[opener]):
            first = at == opener + 1 or self.kind(at - 1) == "_COMMA"
            if first and self.kind(at) == "NAME" and self.openers[at] == opener:
                yield Binding("parameter", self.site(at), (range(at, statement.stop),), local=True)

    def _loop(self, at: int) -> Binding:
        """A loop variable is seen before the first `for`, and after its own list."""
        stretch = self._stretch(at)
        marks = [
            each
            for each in stretch[:-1]
            if self.kind(each) in ("FOR", "IF") and self.openers[each] == self.openers[at]
        ]
        first = next((each for each in marks if self.kind(each) == "FOR"), at)
        after = next((each for each in marks if each > at), stretch[-1])
        seen = range(stretch.start, first + 1), range(after + 1, stretch.stop)
        return Binding("loop", self.site(at + 1), seen, local=True, over=after - 1)
