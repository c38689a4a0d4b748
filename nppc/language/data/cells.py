"""Parsing formatted numbers: decimal commas, digit grouping, currencies, and CR/DR markers.

For speed, a column is joined into one string with a line for each cell, so that a regular
expression handles all the cells in one call.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from nppc.language.data.frame import DurationCell, StoredNumber
from nppc.language.numbers import Numbers, read_numbers

DECIMAL_MARKS = (".", ",")
_ACCOUNTING_ZEROS = [form.format(sign) for form in ("{}-", "{} -", "- {}") for sign in "$€£"]
BLANKS = frozenset(("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", *_ACCOUNTING_ZEROS))
"""The cells that count as empty. A spreadsheet's accounting format writes zero as `$ -`."""

_ASCII_SIGNS = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'", "\u200b"
)
CURRENCY = (
    r"(?:[A-Z]{1,2}\$|[$¢£¥\u20a0-\u20c0]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|CZK"
    r"|NZD|HKD|SGD|ZAR|HUF|RON|MXN|BRL|Rs\.?|kr\.?|zł|Kč)"
)
_CREDIT_DEBIT = {"CR": r"C[Rr]\.?", "DR": r"D[Rr]\.?"}
_TRAILING_SIGN = rf"(?:[-+]|{'|'.join(_CREDIT_DEBIT.values())})"
_NUMBER_WITH_UNIT = r"[-+]?[0-9][0-9., ]*(?:[^\W\d_]{1,7}\.?|%|-)"
_MISSING = frozenset(("n/a", "#n/a", "na", "nan", "null", "none", "inf", "infinity", "tbd"))
_MAX_NUMBER_LENGTH = 10_000


@dataclass
class NumericCells:
    """The cells of a column that is expected to hold numbers."""

    cells: Sequence[str]
    negative: str | None = None
    """Which of "CR" and "DR" marks a negative amount. None means "DR"."""

    @cached_property
    def text_rows(self) -> list[int] | range:
        """The rows whose cells need parsing, because they are not stored as numbers."""
        if StoredNumber not in set(map(type, self.cells)):
            return range(len(self.cells))
        return [row for row, cell in enumerate(self.cells) if type(cell) is not StoredNumber]

    @cached_property
    def _raw_text(self) -> str:
        """The cells of `text_rows`, one on each line."""
        all_text = len(self.text_rows) == len(self.cells)
        cells = self.cells if all_text else [self.cells[row] for row in self.text_rows]
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            text = "\n".join(cell.replace("\n", "\v") for cell in cells)
        return to_ascii_signs(text)

    @cached_property
    def _bare_text(self) -> str:
        """The cells of `_raw_text` without currencies, and with their signs in front."""
        return _strip_accounting_format(self._raw_text, self.negative or "DR")

    @cached_property
    def first_invalid_row(self) -> dict[str, int | None]:
        """For each decimal mark, the first row that is not a number under it, or None."""
        all_integers = (
            re.fullmatch(r"[0-9\n]*", self._bare_text) and "\n\n" not in f"\n{self._bare_text}\n"
        )
        if all_integers or not self.text_rows:
            return dict.fromkeys(DECIMAL_MARKS)
        return {
            mark: self._first_matching_row(f"^(?!{_number_pattern(mark)}$)")
            for mark in DECIMAL_MARKS
        }

    @property
    def possible_marks(self) -> list[str]:
        """The decimal marks under which every cell is a number."""
        return [mark for mark in DECIMAL_MARKS if self.first_invalid_row[mark] is None]

    def first_with(self, mark: str) -> int | None:
        """Return the first row that contains this character, if any."""
        return self._first_matching_row(re.escape(mark))

    def first_other_currency(self) -> int | None:
        """Return the first row whose currency differs from that of an earlier row, if any."""
        first = re.search(CURRENCY, self._raw_text) if self._raw_text != self._bare_text else None
        if first is None or len(set(re.findall(CURRENCY, self._raw_text))) == 1:
            return None
        other = next(m for m in re.finditer(CURRENCY, self._raw_text) if m[0] != first[0])
        return self.text_rows[self._raw_text.count("\n", 0, other.start())]

    @cached_property
    def has_percentages(self) -> bool:
        """Whether some cell ends in `%`."""
        return "%" in self._raw_text

    def first_unclear_percentage(self) -> int | None:
        """Return the first row that is neither 0 nor a percentage, if other rows have a `%`."""
        found = self.has_percentages and re.search(
            r"(?m)^[^%\n1-9]*+[1-9][^%\n]*+$", self._raw_text
        )
        return self.text_rows[self._raw_text.count("\n", 0, found.start())] if found else None

    def first_unclear_credit(self) -> int | None:
        """Return the first row marked CR, if CR could mean either sign in this column.

        CR usually marks a positive amount. But a credit card statement leaves its charges unmarked,
        and uses CR for the amounts that it subtracts.
        """
        if self.negative or self._raw_text == self._bare_text or "-" in self._bare_text:
            return None
        credit = re.search(f"(?m){_CREDIT_DEBIT['CR']}$", self._raw_text)
        if credit is None or not re.search(r"(?m)^[0., ']*+[1-9]", self._bare_text):
            return None
        return self.text_rows[self._raw_text.count("\n", 0, credit.start())]

    def numbers(self, mark: str) -> Numbers:
        """Return the cells as exact numbers, given their decimal mark."""
        text = self._bare_text
        for grouping in " '_" + ("," if mark == "." else "."):
            text = text.replace(grouping, "")
        text = text.replace(",", ".")
        if text == "\n".join(self.cells):
            return read_numbers(self.cells)  # They are plain already, which saves a copy of each.
        texts = text.split("\n") if self.text_rows else []
        if len(texts) < len(self.cells):
            merged = list(self.cells)
            for row, number in zip(self.text_rows, texts, strict=True):
                merged[row] = number
            texts = merged
        return read_numbers(texts)

    def _first_matching_row(self, pattern: str) -> int | None:
        found = re.search(pattern, self._bare_text, re.MULTILINE)
        return self.text_rows[self._bare_text.count("\n", 0, found.start())] if found else None


def is_number(cell: str) -> bool:
    """Return whether the cell is a number under either decimal mark."""
    if type(cell) is StoredNumber or (cell.isascii() and cell.isdigit()):
        return True
    if len(cell) > _MAX_NUMBER_LENGTH or not any(map(str.isdigit, cell)):
        return False
    text = _strip_accounting_format(to_ascii_signs(cell.strip()))
    return any(re.fullmatch(_number_pattern(mark), text) for mark in DECIMAL_MARKS)


def is_numeral(cell: str) -> bool:
    """Return whether the cell looks like a number, possibly with a unit, as in `12 kg`."""
    if type(cell) is DurationCell:
        return True
    return is_number(cell) or bool(re.fullmatch(_NUMBER_WITH_UNIT, to_ascii_signs(cell.strip())))


def is_missing(cell: str) -> bool:
    """Return whether the cell is empty, or a placeholder for a missing value such as `n/a`."""
    text = cell.strip().casefold()
    return text in _MISSING or not any(map(str.isalnum, text))


def blank_rows(cells: Sequence[str]) -> list[int]:
    """Return the indices of the empty cells."""
    return [row for row, cell in enumerate(cells) if cell in BLANKS]


def blanks_as_zero(cells: Sequence[str]) -> list[str]:
    """Return the cells with "0" in place of each empty cell."""
    return ["0" if cell in BLANKS else cell for cell in cells]


@cache
def _number_pattern(mark: str) -> str:
    """Return a regular expression for a number with this decimal mark."""
    point, other = re.escape(mark), "," if mark == "." else "."
    grouped = "|".join(f"(?:[{sign}][0-9]{{3}})+" for sign in f"{other} '_")
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{grouped}))"
    # Indian digit grouping, as in 12,34,567.50.
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}\.[0-9]+" if mark == "." else ""
    return f"[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+{lakhs})(?:[eE][-+]?[0-9]+)?"


def to_ascii_signs(text: str) -> str:
    """Return the text with full-width and typographic digits, signs and spaces made ASCII."""
    if text.isascii():
        return text
    non_ascii = {c for c in set(text) if not c.isascii()}
    forms = {c: unicodedata.normalize("NFKC", c) for c in non_ascii}
    # Superscripts and fractions stay, since they would otherwise become extra digits.
    wide = {ord(c): form for c, form in forms.items() if c.isspace() or "\uff00" < c < "\uffef"}
    return text.translate({**wide, **_ASCII_SIGNS})


def _strip_accounting_format(text: str, negative: str = "DR") -> str:
    """Remove currencies, and turn `(5)`, `5-`, `5 CR` and `5 DR` into a leading sign.

    A percentage such as `12%` becomes `12e-2`.
    """
    text = re.sub(r"(?m)(?<=[0-9]) ?%$", "e-2", text) if "%" in text else text
    trailing = any(f"{sign}\n" in text or text.endswith(sign) for sign in "-+")
    if not trailing and not re.search(r"[^-+0-9.,eE \n]", text):
        return text
    text = re.sub(f"(?m)^([-+(]?) ?{CURRENCY} ?(?=[-+(.,0-9])", r"\1", text)
    text = re.sub(rf"(?m) ?{CURRENCY}(?=(?:\)| ?{_TRAILING_SIGN})?$)", "", text)
    if re.search(f"(?m){_TRAILING_SIGN}$", text):
        amount = r"(?m)^([0-9.,][0-9., ']*+)(?:(?<=[0-9])|(?<=[0-9] ))"
        text = re.sub(
            f"{amount}(?:-|{_CREDIT_DEBIT[negative]})$", lambda m: f"-{m[1].rstrip()}", text
        )
        text = re.sub(f"{amount}{_TRAILING_SIGN}$", lambda m: f"+{m[1].rstrip()}", text)
    return re.sub(r"(?m)^\(([0-9][0-9., ']*)\)$", r"-\1", text) if "(" in text else text
