"""Telling titles, comments and the header from the rows of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from nppc.language.data.cells import is_missing, is_number, is_numeral
from nppc.language.data.frame import FileRecord, filled
from nppc.language.values.tables import column_name

# A spreadsheet writes its errors as #N/A and #REF!, and a number too wide to show as ####.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]\s*$|N/A\s*$|#+\s*$)")
_CELLS_JUDGED = 1_000
_USUAL_NAMES = frozenset(("name", "weight", "value"))
_CAPTION = re.compile(
    r"(?:week|year|month|quarter|date|version|instance|capacity|limit|budget|target|count|items)"
    r"|.*[:=]",
    re.IGNORECASE,
)
_RECENT_YEAR = re.compile("20[1-4][0-9]")
_RULE = re.compile(r"\s*(?::?[-=*_]{3,}:?\s*)?")


def find_header(head: list[FileRecord], spaced: bool) -> tuple[FileRecord | None, int]:
    """The header, if there is one, and where the rows start."""
    numeric = [at for at, record in enumerate(head) if holds_number(record)]
    if not numeric:
        return (head[0], 1) if is_heading(head[0]) else (None, 0)
    width = Counter(filled(head[at].cells) for at in numeric).most_common(1)[0][0]
    fitting = [at for at, record in enumerate(head) if _may_head(record, width, spaced)]
    usual = next((at for at in fitting if has_usual_name(head[at])), None)
    if usual is not None and all(_is_title(head[at], head[usual:]) for at in numeric if at < usual):
        return head[usual], _below(head, usual)
    first = numeric[0]
    while first and _is_bad_number(head[first - 1]):
        first -= 1
    least = width if spaced else max(width - 1, min(width, 2))
    fitting = [at for at in fitting if at < first and filled(head[at].cells) >= least]
    if not fitting:
        return None, first
    # An empty line sets a title apart. Among lines that stand together, the first is the header,
    # so that a row with a bad number is reported, not taken for the header.
    block = max(at for at in range(fitting[-1] + 1) if _follows_gap(head, at))
    together = [at for at in fitting if at >= block and not is_comment(head[at])] or fitting
    at = max(together, key=lambda at: filled(head[at].cells))
    return head[at], _below(head, at)


def may_be_title(first: FileRecord, others: Sequence[FileRecord], spaced: bool) -> bool:
    """Whether a first line that has the shape of a row, as `Week 12` has, stands out from them."""
    label, labels = first.cells[0].strip(), [other.cells[0].strip() for other in others]
    if is_numeral(label):
        return False
    if _is_caption(first, others):
        return True
    # Titles are words with spaces between them, so among such rows less evidence is enough.
    if not spaced or len(others) < 2:
        return False
    dated = _RECENT_YEAR.fullmatch(first.cells[-1]) is not None
    set_apart = others[0].line - first.line > 1 and others[-1].line - others[0].line < len(others)
    capital = label.istitle() and all(each[:1].islower() for each in labels)
    stems = {re.sub("[0-9]+$", "#", each) for each in labels}
    unnumbered = len(stems) == 1 and min(stems).endswith("#") and not label[-1:].isdigit()
    return dated or set_apart or capital or unnumbered


def is_unlike(first: FileRecord, others: Sequence[FileRecord]) -> bool:
    """Whether a line has a word in a place where all the others have a number."""
    return bool(others) and any(
        not is_numeral(cell)
        and not is_missing(cell)
        and all(at < len(other.cells) and is_number(other.cells[at]) for other in others)
        for at, cell in enumerate(first.cells[:_CELLS_JUDGED])
    )


def holds_number(record: FileRecord) -> bool:
    commented = is_comment(record) and record.cells[0].split()[0] == "#"
    return not commented and any(map(is_numeral, islice(record.cells, _CELLS_JUDGED)))


def is_comment(record: FileRecord) -> bool:
    return _COMMENT.match(record.cells[0]) is not None


def is_remark(record: FileRecord, width: int) -> bool:
    """Whether a line among the rows is a comment, not an item with a name such as `#12`."""
    words = record.cells[0].split()
    marked = words[0] == "#" or (width == 1 and not is_number(record.cells[0][1:]))
    fits = len(record.cells) == width and any(map(is_number, record.cells[1:]))
    return is_comment(record) and not fits and (marked or filled(record.cells) == 1 < len(words))


def _is_caption(record: FileRecord, rows: Sequence[FileRecord]) -> bool:
    """Whether a line states a fact of the file, as `Capacity 50` and `Report,2024` do."""
    labelled = [_CAPTION.fullmatch(each.cells[0].strip()) is not None for each in (record, *rows)]
    if rows and labelled[0] and not any(labelled[1:]):
        return True
    small = not any(re.search("[0-9][ .,']?[0-9]{3}", row.cells[-1]) for row in rows)
    return len(rows) > 1 and small and _RECENT_YEAR.fullmatch(record.cells[-1].strip()) is not None


def _may_head(record: FileRecord, width: int, spaced: bool) -> bool:
    if not is_heading(record) or (is_comment(record) and (width == 1 or spaced)):
        return False
    if spaced:
        return are_usual_names(record.cells) or len(record.cells) == width
    indexed = not record.cells[0].strip() and has_usual_name(record)
    return indexed or filled(record.cells) >= min(width, 2)


def are_usual_names(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and _USUAL_NAMES.issuperset(map(str.lower, cells))


def has_usual_name(record: FileRecord) -> bool:
    return not _USUAL_NAMES.isdisjoint(map(column_name, record.cells[:_CELLS_JUDGED]))


def _is_title(record: FileRecord, table: Sequence[FileRecord]) -> bool:
    """Whether a line with a number, such as `Year,2024`, is too unlike a row to be one."""
    words = not all(map(is_numeral, filter(None, record.cells[:_CELLS_JUDGED])))
    header, *rows = table
    return words and (filled(record.cells) != filled(header.cells) or _is_caption(record, rows))


def is_heading(record: FileRecord) -> bool:
    named = any(map(column_name, record.cells[:_CELLS_JUDGED]))
    return named and not holds_number(record) and not _is_bad_number(record)


def _is_bad_number(record: FileRecord) -> bool:
    """Whether a line with no number in it is still no title, such as `n/a` or `12..5`."""
    cells = record.cells[:_CELLS_JUDGED]
    return not is_comment(record) and all(
        is_missing(cell) or not any(map(str.isalpha, cell)) for cell in cells
    )


def _below(head: list[FileRecord], header: int) -> int:
    """Where the rows start: under the header, and under a rule such as `|---|---|` there."""
    cells = head[header + 1].cells if header + 1 < len(head) else []
    return header + 1 + (filled(cells) > 1 and all(map(_RULE.fullmatch, cells)))


def _follows_gap(head: list[FileRecord], at: int) -> bool:
    return at == 0 or head[at].line > head[at - 1].line + 1 or not filled(head[at - 1].cells)
