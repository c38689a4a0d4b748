"""Heuristics that tell a file's header from its titles, comments, units and data rows.

Throughout, `head` is the first records of the file, and `spaced` says whether the cells are
separated by spaces, in which case a title has several cells too.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from nppc.language.data.cells import BLANKS, CURRENCY, is_missing, is_number, is_numeral
from nppc.language.data.frame import FileRecord, count_filled
from nppc.language.values.tables import column_name

# A spreadsheet writes its errors as #N/A and #REF!, and a number too wide to show as ####.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]\s*$|N/A\s*$|#+\s*$)")
_SAMPLE_CELLS = 1_000
USUAL_NAMES = frozenset(("name", "weight", "value"))
_CAPTION = re.compile(
    r"(?:week|year|month|quarter|date|version|instance|capacity|limit|budget|target|count|items)"
    r"|.*[:=]",
    re.IGNORECASE,
)
_RECENT_YEAR = re.compile("20[1-4][0-9]")
_HORIZONTAL_RULE = re.compile(r"\s*(?::?[-=*_]{3,}:?\s*)?")
_MEASURE = (
    rf"(?:{CURRENCY}|[%#]|(?i:[mk]?g|t|lbs?|oz|[mck]?m[23²³]?|in|ft|[mcd]?l|m?s|secs?|mins?|hrs?|h|d"
    r"|[km]?wh?|kcal|k?j|[kmgt]i?b|pcs?|ea|each|stk|stück|pts|qty|(?:unit|piece|point|item|gram"
    r"|kilo|tonne|ton|litre|liter|metre|meter|second|minute|hour|day|week|month|year|euro|dollar"
    r"|pound|cent)s?))\.?"
)
_UNIT = re.compile(rf"(?:in )?{_MEASURE}(?: ?(?:/|per ) ?{_MEASURE})?|\[[^]0-9]*\]")
_SHORT_WORD = re.compile(r"(?:[^\W\d_]|[°%$€£/.²³]){1,7}")
_UNIT_ROW_LABEL = re.compile(r"(?i:units?|einheit(?:en)?|unités?|text|(?:[dmy]+[-./]){2}[dmy]+):?")


def find_header(head: list[FileRecord], spaced: bool) -> tuple[FileRecord | None, int]:
    """Return the header (or None), and the index in `head` of the first data row."""
    numeric = [index for index, record in enumerate(head) if holds_number(record)]
    if not numeric:
        return (head[0], 1) if is_heading(head[0]) else (None, 0)
    width = Counter(count_filled(head[index].cells) for index in numeric).most_common(1)[0][0]
    candidates = [
        index for index, record in enumerate(head) if _may_be_header(record, width, spaced)
    ]
    usual = next((index for index in candidates if has_usual_name(head[index])), None)
    if usual is not None and all(
        _is_title(head[index], head[usual:]) for index in numeric if index < usual
    ):
        return head[usual], _first_data_index(head, usual)
    first = numeric[0]
    while first and _is_malformed_row(head[first - 1]):
        first -= 1
    min_cells = width if spaced else max(width - 1, min(width, 2))
    candidates = [
        index
        for index in candidates
        if index < first and count_filled(head[index].cells) >= min_cells
    ]
    if not candidates:
        return None, first
    # An empty line separates a title from the table. Within the last block of adjacent lines, the
    # first widest line is the header, so that a row with an invalid number is not mistaken for it.
    block_start = max(index for index in range(candidates[-1] + 1) if _follows_gap(head, index))
    in_block = [
        index for index in candidates if index >= block_start and not is_comment(head[index])
    ] or candidates
    index = max(in_block, key=lambda index: count_filled(head[index].cells))
    return head[index], _first_data_index(head, index)


def series_header(head: list[FileRecord]) -> FileRecord | None:
    """Return a header for a pandas `Series` that was written with its index, or else None.

    Its first line is `,0` if the series has no name, and otherwise a line such as `,cost`.
    """
    first, *rows = head
    if not rows or any(len(record.cells) != 2 for record in head) or first.cells[0].strip():
        return None
    heading = first.cells[1].strip()
    if not all(row.cells[0].strip() for row in rows) or not (heading == "0" or is_heading(first)):
        return None
    index_heading = "" if all(is_numeral(row.cells[0]) for row in rows) else "name"
    return FileRecord(first.line, [index_heading, "weight" if heading == "0" else heading])


def may_be_title(first: FileRecord, others: Sequence[FileRecord], spaced: bool) -> bool:
    """Return whether a first line shaped like a row, such as `Week 12`, differs from the rest."""
    label, labels = first.cells[0].strip(), [other.cells[0].strip() for other in others]
    if is_numeral(label):
        return False
    if _is_caption(first, others):
        return True
    # Titles are words with spaces between them, so among such rows less evidence is enough.
    if not spaced or len(others) < 2:
        return False
    ends_in_year = _RECENT_YEAR.fullmatch(first.cells[-1]) is not None
    set_apart = others[0].line - first.line > 1 and others[-1].line - others[0].line < len(others)
    only_one_capitalised = label.istitle() and all(other[:1].islower() for other in labels)
    stems = {re.sub("[0-9]+$", "#", other) for other in labels}
    only_one_unnumbered = len(stems) == 1 and min(stems).endswith("#") and not label[-1:].isdigit()
    return ends_in_year or set_apart or only_one_capitalised or only_one_unnumbered


def has_word_above_numbers(first: FileRecord, others: Sequence[FileRecord]) -> bool:
    """Return whether a line has a word in a column where all the other lines have a number."""
    return bool(others) and any(
        not is_numeral(cell)
        and not is_missing(cell)
        and all(index < len(other.cells) and is_number(other.cells[index]) for other in others)
        for index, cell in enumerate(first.cells[:_SAMPLE_CELLS])
    )


def holds_number(record: FileRecord) -> bool:
    """Return whether a line has a numeric cell and is not a `# ` comment."""
    commented = is_comment(record) and record.cells[0].split()[0] == "#"
    return not commented and any(map(is_numeral, islice(record.cells, _SAMPLE_CELLS)))


def is_comment(record: FileRecord) -> bool:
    """Return whether a line starts with `#`, other than in a spreadsheet error such as `#N/A`."""
    return _COMMENT.match(record.cells[0]) is not None


def is_comment_among_rows(record: FileRecord, width: int) -> bool:
    """Return whether a line is a comment, rather than an item with a name such as `#12`."""
    words = record.cells[0].split()
    marked = words[0] == "#" or (width == 1 and not is_number(record.cells[0][1:]))
    looks_like_row = len(record.cells) == width and any(map(is_number, record.cells[1:]))
    return (
        is_comment(record)
        and not looks_like_row
        and (marked or count_filled(record.cells) == 1 < len(words))
    )


def _is_caption(record: FileRecord, rows: Sequence[FileRecord]) -> bool:
    """Return whether a line is metadata, such as `Capacity 50` or `Report,2024`."""
    labelled = [_CAPTION.fullmatch(other.cells[0].strip()) is not None for other in (record, *rows)]
    if rows and labelled[0] and not any(labelled[1:]):
        return True
    small = not any(re.search("[0-9][ .,']?[0-9]{3}", row.cells[-1]) for row in rows)
    return len(rows) > 1 and small and _RECENT_YEAR.fullmatch(record.cells[-1].strip()) is not None


def _may_be_header(record: FileRecord, width: int, spaced: bool) -> bool:
    """Return whether a line could be the header of a table with `width` columns."""
    if not is_heading(record) or (is_comment(record) and (width == 1 or spaced)):
        return False
    if spaced:
        return are_usual_names(record.cells) or len(record.cells) == width
    indexed = not record.cells[0].strip() and has_usual_name(record)
    return indexed or count_filled(record.cells) >= min(width, 2)


def are_usual_names(cells: Sequence[str]) -> bool:
    """Return whether there are several cells, and each is `name`, `weight` or `value`."""
    return len(cells) > 1 and USUAL_NAMES.issuperset(map(str.lower, cells))


def has_usual_name(record: FileRecord) -> bool:
    """Return whether some cell is `name`, `weight` or `value`."""
    return not USUAL_NAMES.isdisjoint(map(column_name, record.cells[:_SAMPLE_CELLS]))


def _is_title(record: FileRecord, table: Sequence[FileRecord]) -> bool:
    """Return whether a line with a number, such as `Year,2024`, cannot be a row of the table."""
    has_words = not all(map(is_numeral, filter(None, record.cells[:_SAMPLE_CELLS])))
    header, *rows = table
    return has_words and (
        count_filled(record.cells) != count_filled(header.cells) or _is_caption(record, rows)
    )


def is_heading(record: FileRecord) -> bool:
    """Return whether a line consists of words, as a title or a header does."""
    has_name = any(map(column_name, record.cells[:_SAMPLE_CELLS]))
    return has_name and not holds_number(record) and not _is_malformed_row(record)


def _is_malformed_row(record: FileRecord) -> bool:
    """Return whether a line has only missing or malformed numbers, such as `n/a` or `12..5`."""
    cells = record.cells[:_SAMPLE_CELLS]
    return not is_comment(record) and all(
        is_missing(cell) or not any(map(str.isalpha, cell)) for cell in cells
    )


def _first_data_index(head: list[FileRecord], header: int) -> int:
    """Return the index of the first row below the header, skipping a rule such as `|---|---|`."""
    cells = head[header + 1].cells if header + 1 < len(head) else []
    return header + 1 + (count_filled(cells) > 1 and all(map(_HORIZONTAL_RULE.fullmatch, cells)))


def _follows_gap(head: list[FileRecord], index: int) -> bool:
    """Return whether a record is the first, or follows an empty line."""
    return (
        index == 0
        or head[index].line > head[index - 1].line + 1
        or not count_filled(head[index - 1].cells)
    )


def header_below_summary(head: Sequence[FileRecord], max_rows: int | None) -> int:
    """Return the index of a header that follows a summary block, or 0 if there is none.

    Bank exports start with narrow lines such as `Account,12345678`. The header is the first line of
    words that is wider than all of them.
    """
    widest, numeric_lines = 0, 0
    for index, record in enumerate(head):
        width = count_filled(record.cells)
        if numeric_lines and width > max(2, widest) and is_heading(record):
            below = next(filter(holds_number, head[index:]), None)
            # With `rows`, the lines above may be the table that is wanted.
            fits = below and len(below.cells) > widest and numeric_lines < (max_rows or len(head))
            return index if fits else 0
        if holds_number(record):
            if all(map(is_numeral, filter(None, record.cells[:_SAMPLE_CELLS]))):
                return 0
            numeric_lines += 1
        widest = max(widest, width)
    return 0


def starts_with_units(rows: Sequence[FileRecord], spaced: bool) -> bool:
    """Return whether the first row holds only units, such as `kg` and `[EUR]`."""
    if len(rows) < 2:
        return False
    cells = [cell.strip() for cell in rows[0].cells[:_SAMPLE_CELLS]]
    unit_columns = [
        index
        for index, cell in enumerate(cells)
        if cell not in BLANKS and not _UNIT_ROW_LABEL.fullmatch(cell)
    ]
    words = [cells[index].removeprefix("(").removesuffix(")") for index in unit_columns]
    numeric = [
        any(is_numeral(row.cells[index]) for row in rows[1:] if index < len(row.cells))
        for index in unit_columns
    ]
    if all(map(_UNIT.fullmatch, words)):
        return bool(unit_columns) and (spaced or any(numeric))
    # Unlisted units are recognised by position: several short words, each above numbers.
    short = all(_SHORT_WORD.fullmatch(word) and not is_missing(word) for word in words)
    return short and 1 < len(unit_columns) < len(cells) and all(numeric)
