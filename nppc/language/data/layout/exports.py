"""The lines that exports put around their header: a summary above it, and units below."""

import re
from collections.abc import Sequence

from nppc.language.data.cells import BLANKS, CURRENCY, is_missing, is_numeral
from nppc.language.data.frame import FileRecord, filled
from nppc.language.data.layout.header import holds_number, is_heading

_MEASURE = (
    rf"(?:{CURRENCY}|[%#]|(?i:[mk]?g|t|lbs?|oz|[mck]?m[23²³]?|in|ft|[mcd]?l|m?s|secs?|mins?|hrs?|h|d"
    r"|[km]?wh?|kcal|k?j|[kmgt]i?b|pcs?|ea|each|stk|stück|pts|qty|(?:unit|piece|point|item|gram"
    r"|kilo|tonne|ton|litre|liter|metre|meter|second|minute|hour|day|week|month|year|euro|dollar"
    r"|pound|cent)s?))\.?"
)
_UNIT = re.compile(rf"(?:in )?{_MEASURE}(?: ?(?:/|per ) ?{_MEASURE})?|\[[^]0-9]*\]")
_SHORT_WORD = re.compile(r"(?:[^\W\d_]|[°%$€£/.²³]){1,7}")
_LABEL = re.compile(r"(?i:units?|einheit(?:en)?|unités?|text|(?:[dmy]+[-./]){2}[dmy]+):?")
_CELLS_JUDGED = 1_000


def header_below_summary(head: Sequence[FileRecord], wanted: int | None) -> int:
    """Where a header stands that is wider than all lines above, such as `Account,12345678`."""
    widest, numeric = 0, 0
    for at, record in enumerate(head):
        width = filled(record.cells)
        if numeric and width > max(2, widest) and is_heading(record):
            below = next(filter(holds_number, head[at:]), None)
            # With `rows`, the lines above may be the table that is wanted.
            fits = below and len(below.cells) > widest and numeric < (wanted or len(head))
            return at if fits else 0
        if holds_number(record):
            if all(map(is_numeral, filter(None, record.cells[:_CELLS_JUDGED]))):
                return 0
            numeric += 1
        widest = max(widest, width)
    return 0


def is_units(rows: Sequence[FileRecord], spaced: bool) -> bool:
    """Whether the first row holds only units, such as `kg` and `[EUR]`, some above numbers."""
    if len(rows) < 2:
        return False
    cells = [cell.strip() for cell in rows[0].cells[:_CELLS_JUDGED]]
    units = [
        at for at, cell in enumerate(cells) if cell not in BLANKS and not _LABEL.fullmatch(cell)
    ]
    words = [cells[at].removeprefix("(").removesuffix(")") for at in units]
    numeric = [any(is_numeral(r.cells[at]) for r in rows[1:] if at < len(r.cells)) for at in units]
    if all(map(_UNIT.fullmatch, words)):
        return bool(units) and (spaced or any(numeric))
    # Rarer units are known by their place: several, all above numbers, in a row with no label.
    short = all(_SHORT_WORD.fullmatch(word) and not is_missing(word) for word in words)
    return short and 1 < len(units) < len(cells) and all(numeric)
