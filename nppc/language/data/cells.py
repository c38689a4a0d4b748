"""Numbers as people write them in cells: decimal commas, grouped digits, currencies, CR and DR.

A column is handled as one text with a line for each cell, so that patterns do the looping.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from nppc.language.data.frame import Stored
from nppc.language.numbers import Numbers, read_numbers

MARKS = (".", ",")
_DASHES = [form.format(sign) for form in ("{}-", "{} -", "- {}") for sign in "$€£"]
BLANKS = frozenset(("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", *_DASHES))
"""The cells that count as empty. A spreadsheet's format for accounts writes `$ -`."""

_SIGNS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'", "\u200b")
CURRENCY = (
    r"(?:[A-Z]{1,2}\$|[$¢£¥\u20a0-\u20c0]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|CZK"
    r"|NZD|HKD|SGD|ZAR|HUF|RON|MXN|BRL|Rs\.?|kr\.?|zł|Kč)"
)
_SIDES = {"CR": r"C[Rr]\.?", "DR": r"D[Rr]\.?"}
_AFTER = rf"(?:[-+]|{'|'.join(_SIDES.values())})"
_UNIT = r"[-+]?[0-9][0-9., ]*(?:[^\W\d_]{1,7}\.?|%|-)"
_MISSING = frozenset(("n/a", "#n/a", "na", "nan", "null", "none", "inf", "infinity", "tbd"))
_LONGEST_TRIED = 10_000


@dataclass
class Numerals:
    """The cells of a column that is meant to hold numbers."""

    cells: Sequence[str]
    negative: str | None = None
    """Which of CR and DR stands for a minus, where that is given. Otherwise it is DR."""

    @cached_property
    def written(self) -> list[int] | range:
        """The rows whose cells are text. The others are stored as numbers."""
        if Stored not in set(map(type, self.cells)):
            return range(len(self.cells))
        return [row for row, cell in enumerate(self.cells) if type(cell) is not Stored]

    @cached_property
    def _raw(self) -> str:
        whole = len(self.written) == len(self.cells)
        cells = self.cells if whole else [self.cells[row] for row in self.written]
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            text = "\n".join(cell.replace("\n", "\v") for cell in cells)
        return plain_signs(text)

    @cached_property
    def _text(self) -> str:
        return _bare(self._raw, self.negative or "DR")

    @cached_property
    def unreadable(self) -> dict[str, int | None]:
        """For each decimal mark, the first row that is no number with it."""
        whole = re.fullmatch(r"[0-9\n]*", self._text) and "\n\n" not in f"\n{self._text}\n"
        if whole or not self.written:
            return dict.fromkeys(MARKS)
        return {mark: self._first(f"^(?!{_number(mark)}$)") for mark in MARKS}

    @property
    def marks(self) -> list[str]:
        """The decimal marks with which every cell is a number."""
        return [mark for mark in MARKS if self.unreadable[mark] is None]

    def first_with(self, mark: str) -> int | None:
        return self._first(re.escape(mark))

    def first_other_currency(self) -> int | None:
        first = re.search(CURRENCY, self._raw) if self._raw != self._text else None
        if first is None or len(set(re.findall(CURRENCY, self._raw))) == 1:
            return None
        other = next(m for m in re.finditer(CURRENCY, self._raw) if m[0] != first[0])
        return self.written[self._raw.count("\n", 0, other.start())]

    def first_unclear_credit(self) -> int | None:
        """A statement of a credit card marks only what it subtracts, and that is CR."""
        if self.negative or self._raw == self._text or "-" in self._text:
            return None
        credit = re.search(f"(?m){_SIDES['CR']}$", self._raw)
        if credit is None or not re.search(r"(?m)^[0., ']*+[1-9]", self._text):
            return None
        return self.written[self._raw.count("\n", 0, credit.start())]

    def numbers(self, mark: str) -> Numbers:
        text = self._text
        for grouping in " '_" + ("," if mark == "." else "."):
            text = text.replace(grouping, "")
        text = text.replace(",", ".")
        if text == "\n".join(self.cells):
            return read_numbers(self.cells)  # They are plain already, which saves a copy of each.
        texts = text.split("\n") if self.written else []
        if len(texts) < len(self.cells):
            merged = list(self.cells)
            for row, each in zip(self.written, texts, strict=True):
                merged[row] = each
            texts = merged
        return read_numbers(texts)

    def _first(self, pattern: str) -> int | None:
        found = re.search(pattern, self._text, re.MULTILINE)
        return self.written[self._text.count("\n", 0, found.start())] if found else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if type(cell) is Stored or (cell.isascii() and cell.isdigit()):
        return True
    if len(cell) > _LONGEST_TRIED or not any(map(str.isdigit, cell)):
        return False
    text = _bare(plain_signs(cell.strip()))
    return any(re.fullmatch(_number(mark), text) for mark in MARKS)


def is_numeral(cell: str) -> bool:
    """Whether the cell is meant as a number, even with a unit that is not read."""
    return is_number(cell) or bool(re.fullmatch(_UNIT, plain_signs(cell.strip())))


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or one of the usual stand-ins for no value."""
    text = cell.strip().casefold()
    return text in _MISSING or not any(map(str.isalnum, text))


def blank_rows(cells: Sequence[str]) -> list[int]:
    return [row for row, cell in enumerate(cells) if cell in BLANKS]


def filled_in(cells: Sequence[str]) -> list[str]:
    return ["0" if cell in BLANKS else cell for cell in cells]


@cache
def _number(mark: str) -> str:
    point, other = re.escape(mark), "," if mark == "." else "."
    grouped = "|".join(f"(?:[{sign}][0-9]{{3}})+" for sign in f"{other} '_")
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{grouped}))"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}\.[0-9]+" * (mark == ".")
    return f"[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+{lakhs})(?:[eE][-+]?[0-9]+)?"


def plain_signs(text: str) -> str:
    """With ASCII for the wide, narrow and typographic forms of digits, signs and spaces."""
    if text.isascii():
        return text
    odd = {c for c in set(text) if not c.isascii()}
    forms = {c: unicodedata.normalize("NFKC", c) for c in odd}
    # Not superscripts and fractions, which would turn into further digits.
    wide = {ord(c): form for c, form in forms.items() if c.isspace() or "\uff00" < c < "\uffef"}
    return text.translate({**wide, **_SIGNS})


def _bare(text: str, negative: str = "DR") -> str:
    """Without currencies, and with a sign in front for brackets, a trailing sign, CR and DR."""
    trailing = any(f"{sign}\n" in text or text.endswith(sign) for sign in "-+")
    if not trailing and not re.search(r"[^-+0-9.,eE \n]", text):
        return text
    text = re.sub(f"(?m)^([-+(]?) ?{CURRENCY} ?(?=[-+(.,0-9])", r"\1", text)
    text = re.sub(rf"(?m) ?{CURRENCY}(?=(?:\)| ?{_AFTER})?$)", "", text)
    if re.search(f"(?m){_AFTER}$", text):
        amount = r"(?m)^([0-9.,][0-9., ']*+)(?:(?<=[0-9])|(?<=[0-9] ))"
        text = re.sub(f"{amount}(?:-|{_SIDES[negative]})$", lambda m: f"-{m[1].rstrip()}", text)
        text = re.sub(f"{amount}{_AFTER}$", lambda m: f"+{m[1].rstrip()}", text)
    return re.sub(r"(?m)^\(([0-9][0-9., ']*)\)$", r"-\1", text) if "(" in text else text
