"""MiniZinc's data files, as far as they hold plain values.

file   = { NAME "=" value ";" }                       the last ";" is optional
value  = atom [ ".." atom ]
atom   = NUMBER | STRING | "true" | "false" | NAME | "[" values "]"
       | "[|" values { "|" values } "|]"
       | "array1d(" value "," value ")" | "array2d(" value "," value "," value ")"
"""

import re
from math import prod

from nppc.errors import LimitError, NppcError, did_you_mean
from nppc.language.numbers import Numbers, check_list, read_number, read_numbers
from nppc.language.source import Site, Source, shortened
from nppc.language.syntax.literals import normal
from nppc.language.values import Given, Listing, Value, lists
from nppc.language.values.budget import StepBudget
from nppc.limits import MAX_NESTING
from nppc.numbers import counted

_NUMBER = r"[-+]?[0-9]++(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?"
_TOKEN = re.compile(
    r"(?:\s++|%[^\n]*+|/\*.*?\*/)*+"
    rf'(?:(?P<number>{_NUMBER})|(?P<string>"(?:[^"\\\n]|\\[^\n])*+")|(?P<name>[^\W\d]\w*+)'
    r"|(?P<sign>\[\||\|\]|\.\.|/\*|.|\Z))",
    re.DOTALL,
)
_ROW_OF_NUMBERS = re.compile(rf"{_NUMBER}(?:\s*+,\s*+{_NUMBER})*+(?=\s*+(?:,\s*+)?[]|])")
_ESCAPES = {"n": "\n", "t": "\t", '"': '"', "'": "'", "\\": "\\"}
_DIMENSIONS = {"array1d": 1, "array2d": 2}
_READ = "nppc reads numbers, strings, true, false, ranges, lists, matrices, array1d and array2d"


class DznFile:
    """`values` has each name's value, with the place of the name."""

    def __init__(self, source: Source) -> None:
        self.values: dict[str, Given] = {}
        self._source = source
        self._budget = StepBudget()
        self._advance(0)
        try:
            while self._text:
                self._assignment()
        except NppcError as error:
            self._site.claim(error)
            raise

    def _advance(self, offset: int) -> None:
        token = _TOKEN.match(self._source.text, offset)
        assert token and token.lastgroup
        self._kind, self._text = token.lastgroup, token[token.lastgroup]
        start, end = token.span(self._kind) if self._text else (offset, offset)
        self._site = Site(self._source, start, end)

    def _take(self, *texts: str) -> bool:
        """Pass the token, if it is one of these or none is named."""
        if texts and self._text not in texts:
            return False
        self._advance(self._site.end)
        return True

    def _expect(self, text: str, wanted: str | None = None) -> None:
        if not self._take(text):
            raise self._unexpected(wanted or f"`{text}`")

    def _unexpected(self, wanted: str) -> NppcError:
        if self._text in ('"', "/*"):
            return NppcError(f"this `{self._text}` is never closed")
        if not self._text:
            return NppcError(f"expected {wanted}, but the file ends")
        plain = self._kind != "sign" or self._text in "=,;|]"
        message = f"expected {wanted}, but this is `{shortened(self._text)}`"
        return NppcError(message, hint=None if plain else _READ)

    def _assignment(self) -> None:
        if self._kind != "name" or self._text in ("true", "false"):
            raise self._unexpected("a name")
        name, site = normal(self._text), self._site
        if name in self.values:
            hint = f"the first is on line {self.values[name].site.span.line}"
            raise NppcError(f"`{shortened(name)}` is given twice", hint=hint)
        self._take()
        self._expect("=")
        self.values[name] = Given(self._value(0).value, site)
        if self._text:
            self._expect(";")

    def _value(self, depth: int) -> Given:
        if depth > MAX_NESTING:
            raise LimitError(f"this is nested more than {MAX_NESTING} deep, the limit")
        site = self._site
        try:
            value = self._atom(depth)
            if self._take(".."):
                first = Given(value, site).read(lists.as_whole)
                last = lists.as_whole(self._atom(depth))
                check_list(max(0, last - first + 1), max(first.bit_length(), last.bit_length()))
                value = Numbers(range(first, last + 1))
        except NppcError as error:
            self._site.claim(error)
            raise
        return Given(value, site)

    def _atom(self, depth: int) -> Value:
        self._budget.spend(1)
        kind, text = self._kind, self._text
        if self._take("["):
            row = self._row(depth, "]")
            self._expect("]", "`,` or `]`")
            return row
        if self._take("[|"):
            return self._matrix(depth)
        if text in _DIMENSIONS:
            return self._array(depth)
        if kind == "sign":
            raise self._unexpected("a value")
        value = self._simple(kind, text)
        self._take()
        return value

    def _simple(self, kind: str, text: str) -> Value:
        if kind == "number":
            return read_number(text)
        if kind == "string":
            if not set(re.findall(r"\\(.)", text)) <= set(_ESCAPES):
                raise NppcError("this string has an escape that is not read")
            return re.sub(r"\\(.)", lambda escape: _ESCAPES[escape[1]], text[1:-1])
        if text in ("true", "false"):
            return text == "true"
        if normal(text) not in self.values:
            hint = did_you_mean(text, list(self.values)[:1000]) or _READ
            raise NppcError(f"nothing above is called `{shortened(text)}`", hint=hint)
        return self.values[normal(text)].value

    def _row(self, depth: int, *ends: str) -> Numbers | Listing:
        if plain := _ROW_OF_NUMBERS.match(self._source.text, self._site.start):
            self._budget.scan(plain[0].count(",") + 1)
            self._budget.spend(4)
            numbers = read_numbers(plain[0].replace(",", " ").split())
            self._advance(plain.end())
            self._take(",")
            return numbers
        elements = []
        while self._text not in ends:
            elements.append(self._value(depth + 1).value)
            if not self._take(","):
                break
        return lists.make_list(elements, self._budget)

    def _matrix(self, depth: int) -> Value:
        rows: list[Numbers | Listing] = []
        while not self._take("|]"):
            self._budget.spend(1)
            site, row = self._site, self._row(depth, "|", "|]")
            if self._text != "|]":
                self._expect("|", "`,`, `|` or `|]`")
            if rows and len(row) != len(rows[0]):
                has = counted(len(row), "value")
                raise NppcError(f"this row has {has}, but the first has {len(rows[0])}", site.span)
            rows.append(row)
        return lists.make_list(rows, self._budget)

    def _array(self, depth: int) -> Value:
        dimensions, sizes = _DIMENSIONS[self._text], []
        self._take()
        self._expect("(")
        for _ in range(dimensions):
            sizes.append(len(self._value(depth + 1).read(lists.as_list)))
            self._expect(",")
        given = self._value(depth + 1)
        flat = given.read(lists.as_list)
        if isinstance(flat, Listing) and len(flat) != prod(sizes):
            rows = [row for row in flat.elements if isinstance(row, Numbers | Listing)]
            flat = lists.joined(rows, self._budget) if len(rows) == len(flat) else flat
        if len(flat) != prod(sizes):
            message = f"this has {counted(len(flat), 'value')}, but its indices ask for "
            raise NppcError(f"{message}{prod(sizes):,}", given.site.span)
        self._take(",")
        self._expect(")")
        if dimensions == 1:
            return flat
        self._budget.keep(len(flat))
        self._budget.spend(sizes[0])
        assert isinstance(flat, Numbers | Listing)
        cuts = (range(row * sizes[1], (row + 1) * sizes[1]) for row in range(sizes[0]))
        return lists.make_list([lists.some_cells(flat, cut) for cut in cuts], self._budget)
