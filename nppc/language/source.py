"""Texts, places in them, and the mistakes found at those places."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from nppc.errors import LimitError, NppcError, SeveralErrors, Span
from nppc.limits import MAX_MISTAKES

_QUOTED_LENGTH = 40


@dataclass(eq=False)
class Source:
    """A program, a file that it uses, or an option of the command line. Lines end in LF."""

    name: str
    text: str = field(repr=False)
    folders: tuple[Path, ...] = ()
    """Where the files that it names are looked for."""
    library: bool = False
    trees: ChainMap[tuple[Span, str], Any] | None = field(default=None, repr=False)
    """In an editor, the statements that were parsed in this text, and in an earlier one."""
    _line: tuple[int, int, str] | None = field(default=None, repr=False)
    """The number, start and text of the line last asked for. The next is mostly near it."""
    _spans: dict[tuple[int, int], Span] = field(default_factory=dict, repr=False)

    def span(self, start: int, end: int) -> Span:
        if (start, end) not in self._spans:
            number, first, line = self._line = self._line_at(start)
            length = max(1, min(end, first + len(line)) - start)
            self._spans[start, end] = Span(self.name, number, start - first + 1, length, line)
        return self._spans[start, end]

    def _line_at(self, offset: int) -> tuple[int, int, str]:
        text = self.text
        number, known, line = self._line or (1, 0, "")
        if self._line and known <= offset <= known + len(line):
            return self._line
        first, last = text.rfind("\n", 0, offset) + 1, text.find("\n", offset)
        number += text.count("\n", known, first) - text.count("\n", first, known)
        return number, first, text[first : last if last >= 0 else None]


class Site(NamedTuple):
    """A stretch of a source. Cheaper than a `Span`, which is made only when one is needed."""

    source: Source
    start: int
    end: int

    @property
    def span(self) -> Span:
        return self.source.span(self.start, self.end)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, last: Site) -> Site:
        return Site(self.source, self.start, last.end)

    def claim(self, error: NppcError) -> None:
        """Place here an error that has no place yet.

        The standard library claims nothing, so its errors rise to the user's own call.
        """
        if error.span is None and not self.source.library:
            error.span = self.span
            error.args = (error.message, error.span, error.hint)


class Mistakes:
    """The errors of one program, each once, in the order found."""

    def __init__(self) -> None:
        self._errors: dict[tuple[str, Span | None], NppcError] = {}

    def __len__(self) -> int:
        return len(self._errors)

    def add(self, error: NppcError) -> None:
        """Record an error. Past the limit, raise those so far."""
        if len(self._errors) >= MAX_MISTAKES:
            last = LimitError(f"stopped after {MAX_MISTAKES} mistakes")
            raise SeveralErrors([*self._errors.values(), last])
        # Dask pickles an error with its context, and the parser's own exceptions do not pickle.
        error.__context__ = None
        self._errors.setdefault((error.message, error.span), error)

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Record the error of a block, and go on."""
        try:
            yield
        except SeveralErrors:
            raise
        except NppcError as error:
            self.add(error)

    def raise_any(self) -> None:
        errors = list(self._errors.values())
        if errors:
            raise errors[0] if len(errors) == 1 else SeveralErrors(errors)


def shortened(text: str) -> str:
    """A user's text, cut to fit in a message."""
    return text if len(text) <= _QUOTED_LENGTH else text[: _QUOTED_LENGTH - 3] + "..."


def some_of(words: list[str]) -> str:
    """The first few words, as "`a`, `b`, `c`"."""
    shown = [f"`{shortened(word)}`" for word in words[:8]]
    return ", ".join(shown + ["..."] * (len(words) > len(shown)))
