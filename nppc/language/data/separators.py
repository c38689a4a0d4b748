"""Detecting the cell separator of a text file from a sample of its first lines.

The difficulty is that a comma or a space may be either a separator or part of a number: `1,250` and
`1 250` may each be one cell or two. Detection therefore has three steps.

1. `_is_single_column` tests whether every line is one number. If so, there is no separator.
2. Otherwise `_score` rates each candidate by how consistently it splits the lines.
3. `find_ambiguous_comma` and `find_ambiguous_header` look for a second plausible reading, so that
   the caller can ask the user instead of guessing.
"""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from nppc.language.data.arguments import LoadOptions
from nppc.language.data.cells import CURRENCY, is_number, is_numeral
from nppc.language.data.header import are_usual_names

_NEVER_IN_NUMBERS = "\t;|"
"""The separators that cannot be part of a number."""
_SAMPLE_CELLS = 30
"""Only this many cells of each line are examined, which bounds the time for very wide files."""
_TWO_WORD_HEADING = re.compile(r"\s*(?:(?i:net|gross|total|unit)|[A-Z][a-z]+) [a-z]")
"""Matches the start of a single heading of several words, such as `Net weight`."""
_QUOTED_OR_BARE_WORD = re.compile(r'"([^"]*)"(?![^ \t\n])|([^ \t\n]+)')


class _Score(NamedTuple):
    """How well a separator fits the sample. Scores compare as tuples, and higher is better."""

    consistency: int
    """Two points for each line that is split as a table's row or header would be."""
    cleanliness: int
    """Minus the number of cells that look like fragments of several numbers."""


_NO_FIT = _Score(0, 0)


def split_on_spaces(line: str) -> list[str]:
    """Return the cells of a line separated by spaces or tabs. A quoted string is one cell."""
    if line.isascii() and '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _QUOTED_OR_BARE_WORD.findall(line)]


def find_separator(lines: Sequence[str], options: LoadOptions) -> str | None:
    """Return the separator of these non-empty lines, or None if each line is a single cell."""
    if options.columns and len(options.columns) == 1 and len(lines) > 1:
        return _best_separator(lines, _NEVER_IN_NUMBERS)
    if not options.columns and _is_single_column(lines, options):
        return None
    # Ties go to the earlier candidate, so a comma comes last if it is the decimal mark.
    others = " ," if options.decimal == "," else ", "
    return _best_separator(lines, _NEVER_IN_NUMBERS + others)


def find_ambiguous_comma(lines: Sequence[str], options: LoadOptions) -> str | None:
    """Return the first data line with a comma, if spaces could be the separator instead of commas.

    That is so if splitting on spaces gives exactly the columns in `options.columns`. For example,
    `tent 1,250` is either the item "tent" of weight 1250, or the item "tent 1" of weight 250.
    """
    columns = options.columns or ()
    numeric_lines = (index for index, line in enumerate(lines) if _has_numeric_cell(line, "[, ]"))
    start = next(numeric_lines, len(lines))
    has_comma_header = start > 0 and len(_split(lines[start - 1], ",")) == len(columns)
    data = [line for line in lines[start:][: options.rows] if not line.startswith("# ")]
    rows = [split_on_spaces(line) for line in data]
    if has_comma_header or {len(row) for row in rows} != {len(columns)}:
        return None
    if not all(is_number(cell) for row in rows for cell in row[:_SAMPLE_CELLS] if "," in cell):
        return None
    if "name" in columns:
        names = {row[columns.index("name")] for row in rows}
        if len(names) < len(rows):
            return None  # Splitting `job 1,250` and `job 2,300` on spaces would repeat a name.
    return next((line for line in data if "," in line), None)


def find_ambiguous_header(lines: Sequence[str]) -> str | None:
    """Return the header line, if it could name either one column or several separated by spaces.

    For example, `Net weight` above `1 250` is one column with the value 1250, or two columns.
    """
    start = next((index for index, line in enumerate(lines) if is_number(line)), 0)
    data = lines[start:]
    if start == 0 or len(data) < 2 or not all(map(is_number, data)):
        return None
    header = lines[start - 1]
    headings = split_on_spaces(header)
    if len(headings) != len(split_on_spaces(data[0])) or are_usual_names(headings):
        return None
    if _TWO_WORD_HEADING.match(header) or any("," in line for line in data):
        return header
    return None


def _is_single_column(lines: Sequence[str], options: LoadOptions) -> bool:
    """Return whether each data line is one number, even if it has a comma or a space (`1 000`)."""
    start = next((index for index, line in enumerate(lines) if is_number(line)), None)
    if start is None:
        return False
    data = [line.strip() for line in lines[start:] if is_number(line)]
    mostly_numbers = 2 * len(data) > len(lines) - start
    if not mostly_numbers or any(map(_has_numeric_cell, lines[:start])):
        return False
    header = lines[start - 1] if start and not lines[start - 1].startswith("#") else None
    word_counts = {len(split_on_spaces(line)) for line in data}
    has_spaces = word_counts != {1}
    # The header has a word for each word of a row, and none of them is a unit, as in `Weight (g)`.
    header_matches_words = (
        header is not None and word_counts == {len(split_on_spaces(header))} and " (" not in header
    )
    if any("," in line for line in data):
        if header and ("," in header or (header_matches_words and has_spaces)):
            return False
        if len(data) > 1 and header is not None and _names_one_column(header):
            return True
        return options.decimal is not None or _are_money_amounts(data)
    words = (word for line in data for word in split_on_spaces(line)[:_SAMPLE_CELLS])
    if not all(map(is_number, words)):
        return True  # Splitting would separate a number from its currency, as in `5 €`.
    is_one_line_list = len(data) == 1 and has_spaces
    return header is not None and not header_matches_words and not is_one_line_list


def _names_one_column(header: str) -> bool:
    """Return whether a line is a single heading. Several words may instead be the file's title."""
    return len(split_on_spaces(header)) == 1 or "weight" in header.lower()


def _are_money_amounts(lines: Sequence[str]) -> bool:
    """Return whether these lines are amounts of money, so that their commas are not separators.

    A leading currency sign or bracket on every line with a comma is conclusive, as in `$12,400.10`
    above `$980.00`. Otherwise two of three weaker indications are needed.
    """
    with_comma = [line for line in lines if "," in line]
    if all(re.match(rf"[-+]?(?:\(|{CURRENCY})", line) for line in with_comma):
        return True
    has_both_marks = any("." in line for line in with_comma)
    # A whole number on the first line does not count, since it may be the number of rows.
    has_line_without_comma = any(
        "," not in line and (index > 0 or "." in line) for index, line in enumerate(lines)
    )
    has_money_signs = all(re.search(rf"{CURRENCY}|[CD][Rr]|.-", line) for line in with_comma)
    return sum((has_both_marks, has_line_without_comma, has_money_signs)) >= 2


def _has_numeric_cell(line: str, separators: str = "[\t;|,]") -> bool:
    """Return whether the pattern `separators` splits the line into cells that include a number."""
    cells = re.split(separators, line)[:_SAMPLE_CELLS]
    return len(cells) > 1 and any(map(is_number, cells))


def _best_separator(lines: Sequence[str], candidates: str) -> str | None:
    """Return the first candidate with the highest score, or None if no candidate fits."""
    scores = {separator: _score(lines, separator) for separator in candidates}
    best = max(scores, key=lambda separator: scores[separator])
    return best if scores[best] > _NO_FIT else None


def _score(lines: Sequence[str], separator: str) -> _Score:
    """Return how well the separator splits the lines into a table."""
    is_space = separator == " "
    if is_space and 2 * sum("\t" in line for line in lines) > len(lines):
        lines = [line for line in lines if "\t" in line]  # The lines without a tab are titles.
    rows = [_split(line, separator) for line in lines]
    numeric = [index for index, row in enumerate(rows) if any(map(is_numeral, row[:_SAMPLE_CELLS]))]
    if not numeric:
        # A table of text alone gets one point, so it loses to any split that finds numbers.
        splits_every_line = not is_space and all(len(row) > 1 for row in rows)
        return _Score(1, -len(rows) * _SAMPLE_CELLS) if splits_every_line else _NO_FIT

    widths = Counter(len(rows[index]) for index in numeric)
    usual_width = max(widths, key=lambda width: (widths[width], width))
    if usual_width == 1:
        return _NO_FIT
    regular = [index for index in numeric if len(rows[index]) == usual_width]
    above = regular[0] - 1
    has_header = above >= 0 and len(rows[above]) > 1 and above not in numeric
    if is_space:
        # Any prose has spaces, so only lines of exactly the usual width count.
        has_header = has_header and len(rows[above]) == usual_width
        num_rows = len(regular)
    else:
        num_rows = sum(len(rows[index]) > 1 for index in numeric)
    garbled = sum(_is_garbled(cell) for index in regular for cell in rows[index][:_SAMPLE_CELLS])
    return _Score(2 * (num_rows + int(has_header)), -garbled)


def _split(line: str, separator: str) -> list[str]:
    """Return the cells of one line."""
    if separator == " ":
        return split_on_spaces(line)
    if separator == "\t":  # A tab next to a comma or semicolon is only padding.
        line = re.sub(r"(?<=[,;])\t+|(?<!\t)\t+(?=[,;])", "", line)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_garbled(cell: str) -> bool:
    """Return whether a cell has digits and no letters but is not a number, such as `5;12`."""
    return not is_number(cell) and any(map(str.isdigit, cell)) and not re.search("[a-zA-Z]", cell)
