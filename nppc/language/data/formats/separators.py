"""Telling from the first lines of a text file what stands between its cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from nppc.language.data.cells import CURRENCY, is_number, is_numeral
from nppc.language.data.layout.header import are_usual_names
from nppc.language.data.options import Options

_CANDIDATES = "\t;|, "
_CELLS_JUDGED = 30
_ONE_HEADING = re.compile(r"\s*(?:(?i:net|gross|total|unit)|[A-Z][a-z]+) [a-z]")
_WORDS = re.compile(r'"([^"]*)"(?![^ \t\n])|([^ \t\n]+)')


def words(line: str) -> list[str]:
    """The cells of a line with spaces or tabs between them. Quotes hold a cell together."""
    if line.isascii() and '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _WORDS.findall(line)]


def find_separator(lines: Sequence[str], options: Options) -> str | None:
    """The separator of these non-empty lines, or None if each is one cell."""
    if options.columns and len(options.columns) == 1 and len(lines) > 1:
        return _best(lines, "\t;|")
    if not options.columns and _one_number_each(lines, options):
        return None
    return _best(lines, "\t;| ," if options.decimal == "," else _CANDIDATES)


def spaces_fit(lines: Sequence[str], options: Options) -> str | None:
    """The first line with a comma, if spaces too cut these lines into the columns asked for.

    `tent 1,250` is a tent of 1,250, or a "tent 1" of 250.
    """
    columns = options.columns or ()
    start = next((at for at, line in enumerate(lines) if _has_number(line, "[, ]")), len(lines))
    data = [line for line in lines[start:][: options.rows] if not line.startswith("# ")]
    rows = list(map(words, data))
    headed = start > 0 and len(_cut(lines[start - 1], ",")) == len(columns)
    if headed or {len(row) for row in rows} != {len(columns)}:
        return None
    if not all(is_number(cell) for row in rows for cell in row[:_CELLS_JUDGED] if "," in cell):
        return None
    if "name" in columns and len({row[columns.index("name")] for row in rows}) < len(rows):
        return None  # As in `job 1,250` above `job 2,300`.
    return next((line for line in data if "," in line), None)


def may_head_one_column(lines: Sequence[str]) -> str | None:
    """A header such as `Net weight`, where each line below may be one number, as `1 250` may."""
    start = next((at for at, line in enumerate(lines) if is_number(line)), 0)
    header, data = lines[start - 1], lines[start:]
    if not start or len(data) < 2 or not all(map(is_number, data)):
        return None
    if len(words(header)) != len(words(data[0])) or are_usual_names(words(header)):
        return None
    return header if _ONE_HEADING.match(header) or any("," in line for line in data) else None


def _one_number_each(lines: Sequence[str], options: Options) -> bool:
    """Whether a comma or space in these lines is part of a number, as in `1,5` and `1 000`."""
    start = next((at for at, line in enumerate(lines) if is_number(line)), None)
    if start is None:
        return False
    data = [line.strip() for line in lines[start:] if is_number(line)]
    if 2 * len(data) <= len(lines) - start or any(map(_has_number, lines[:start])):
        return False
    header = lines[start - 1] if start and not lines[start - 1].startswith("#") else None
    spaced = {len(words(line)) for line in data}
    # Each word heads a column of its own, unless one is a unit, as in `Weight (g)`.
    fits = header is not None and spaced == {len(words(header))} and " (" not in header
    if any("," in line for line in data):
        if header and ("," in header or (fits and spaced != {1})):
            return False
        # Several words may be a title, above two columns that have no header.
        headed = header is not None and (len(words(header)) == 1 or "weight" in header.lower())
        return (headed and len(data) > 1) or options.decimal is not None or _are_amounts(data)
    if not all(is_number(word) for line in data for word in words(line)[:_CELLS_JUDGED]):
        return True  # As in `5 €`.
    one_line_list = len(data) == 1 and spaced != {1}
    return header is not None and not fits and not one_line_list


def _are_amounts(lines: Sequence[str]) -> bool:
    """Whether the commas of these numbers cannot part cells, as in `$12,400.10` above `$980.00`."""
    cut = [line for line in lines if "," in line]
    if all(re.match(rf"[-+]?(?:\(|{CURRENCY})", line) for line in cut):
        return True
    uncut = any("," not in line and (at or "." in line) for at, line in enumerate(lines))
    money = all(re.search(rf"{CURRENCY}|[CD][Rr]|.-", line) for line in cut)
    return any("." in line for line in cut) + uncut + money > 1


def _has_number(line: str, between: str = "[\t;|,]") -> bool:
    cells = re.split(between, line)[:_CELLS_JUDGED]
    return len(cells) > 1 and any(map(is_number, cells))


def _best(lines: Sequence[str], candidates: str) -> str | None:
    scores = {each: _score(lines, each) for each in candidates}
    best = max(scores, key=lambda each: scores[each])
    return best if scores[best] > (0, 0) else None


def _score(lines: Sequence[str], separator: str) -> tuple[int, int]:
    """How many lines the separator cuts alike, and then how few cells it leaves garbled."""
    if separator == " " and 2 * sum("\t" in line for line in lines) > len(lines):
        lines = [line for line in lines if "\t" in line]  # The others are titles.
    rows = [_cut(line, separator) for line in lines]
    numeric = [at for at, row in enumerate(rows) if any(map(is_numeral, row[:_CELLS_JUDGED]))]
    if not numeric:
        cut = separator != " " and all(len(row) > 1 for row in rows)
        return (1, -len(rows) * _CELLS_JUDGED) if cut else (0, 0)
    widths = Counter(len(rows[at]) for at in numeric)
    width = max(widths, key=lambda each: (widths[each], each))
    if width == 1:
        return 0, 0
    alike = [at for at in numeric if len(rows[at]) == width]
    header = alike[0] > 0 and len(rows[alike[0] - 1]) > 1 and alike[0] - 1 not in numeric
    fits = header and (separator != " " or len(rows[alike[0] - 1]) == width)
    garbled = sum(_is_garbled(cell) for at in alike for cell in rows[at][:_CELLS_JUDGED])
    count = len(alike) if separator == " " else sum(len(rows[at]) > 1 for at in numeric)
    return 2 * (count + fits), -garbled


def _cut(line: str, separator: str) -> list[str]:
    if separator == " ":
        return words(line)
    if separator == "\t":  # Beside another separator, a tab only pads.
        line = re.sub(r"(?<=[,;])\t+|(?<!\t)\t+(?=[,;])", "", line)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_garbled(cell: str) -> bool:
    return (
        not is_number(cell) and any(c.isdigit() for c in cell) and not re.search("[a-zA-Z]", cell)
    )
