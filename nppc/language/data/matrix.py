"""The built-in function `matrix`, which reads rows of numbers, with or without labels."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from nppc.errors import Notice, NppcError, Span
from nppc.language.data.arguments import LoadOptions, read_options, resolve_path
from nppc.language.data.cells import BLANKS, is_missing, is_numeral
from nppc.language.data.columns import find_total_label, to_table
from nppc.language.data.frame import FileRecord, Frame, Locate, RawRecord, Warn, count_filled
from nppc.language.data.header import is_comment
from nppc.language.data.layout import left_margin, strip_cells
from nppc.language.data.loading import read_file
from nppc.language.data.text_file import TextFile
from nppc.language.numbers import Numbers
from nppc.language.state import ProgramState
from nppc.language.values import List, LocatedValue, ValueList, tables
from nppc.numbers import counted


def matrix(arguments: dict[str, LocatedValue], state: ProgramState) -> List:
    """Implement `matrix(path, ...)`, which returns a list of rows of numbers."""
    path, options = resolve_path(arguments["path"], state), read_options(arguments)
    if options.blanks == "skip":
        message = "`blanks` must be a number here, since a matrix keeps all its rows"
        raise NppcError(message, arguments["blanks"].site.span)
    key = ("matrix", path, options)
    if key not in state.loaded:
        arrange = partial(_entries, options, state.add_warnings)
        content, _ = read_file(arguments["path"], path, options, state, arrange)
        if isinstance(content, str):
            if content.lstrip().startswith(("[", "{")):
                hint = "`--data` reads a list of rows from JSON into a `param`"
                raise NppcError(f"{path} is neither CSV nor a workbook", hint=hint)
            file = TextFile(str(path), content, options)
            content = arrange(file.locate, file.records(), file.separator)
        state.loaded[key] = _as_rows(content, options, state)
    return state.loaded[key]


def _as_rows(frame: Frame, options: LoadOptions, state: ProgramState) -> List:
    """Convert the entries, which share one decimal mark, and cut them into rows."""
    assert frame.lines is not None
    state.budget.spend_on_scan(len(frame))
    state.budget.spend(4 * len(frame.lines))
    entries = tables.numeric_column(to_table(frame, options, state.add_warnings), "weight")
    width = len(entries) // len(frame.lines)
    rows = (entries.values[start : start + width] for start in range(0, len(entries), width))
    return ValueList([Numbers(row, entries.denominator) for row in rows])


def _entries(
    options: LoadOptions,
    warn: Warn,
    locate: Locate,
    records: Iterator[RawRecord],
    separator: str | None = None,
) -> Frame:
    """Return a frame whose one column holds the entries row by row, without titles and labels."""
    rows = [FileRecord(line, strip_cells(cells)) for line, cells in records]
    rows = [row for row in rows if not _is_remark(row, separator)]
    if not any(is_numeral(cell) for row in rows for cell in row.cells):
        raise NppcError("there are no numbers in this file", locate(1, 0))
    while count_filled(rows[0].cells) == 1 and any(map(_is_label, rows[0].cells)):
        del rows[0]
    margin = min(left_margin(row.cells) for row in rows)
    width = max(len(row.cells) - left_margin(row.cells[::-1]) for row in rows) - margin
    first = rows[0].cells[margin:]
    if len(first) == width - 1 and (all(map(_is_label, first)) or _counts(first)):
        rows[0].cells.insert(margin, "")  # R, and a table laid out in spaces, have no corner.
    grid = [row.cells[margin : margin + width] for row in rows]
    for row, cells in zip(rows, grid, strict=True):
        if len(cells) < width and separator:
            message = f"this line has {counted(len(cells), 'cell')}, but another has {width:,}"
            raise NppcError(message, locate(row.line, len(row.cells)), "fill in what is missing")
        cells += [""] * (width - len(cells))
    lines = [row.line for row in rows]

    def in_grid(line: int, index: int) -> Span:
        return locate(line, margin + index)

    top, left = _labels(grid, lines, in_grid, options, warn)
    if top == len(grid) or left == width:
        raise NppcError("there are no numbers beside these labels", locate(lines[0], margin))
    _reject_totals(grid, lines, in_grid)
    across, down = grid[0][1:], [cells[0] for cells in grid[1:]]
    if top and left and across != down and sorted(across) == sorted(down) and options.skip is None:
        message = "the rows and the columns have the same labels in different orders"
        hint = f"reorder them, or keep the file's order with `skip = {lines[0] - 1}`"
        warn(Notice(message, in_grid(lines[0], 0), hint))
    lines, width = lines[top:], width - left
    return Frame(
        {"weight": [cell for cells in grid[top:] for cell in cells[left:]]},
        lambda index, _: in_grid(lines[index // width], left + index % width),
        separator=separator,
        lines=lines,
        is_matrix=True,
    )


def _labels(
    grid: list[list[str]], lines: list[int], locate: Locate, options: LoadOptions, warn: Warn
) -> tuple[bool, bool]:
    """Return whether the first row and the first column hold labels.

    Words are labels. Numbers are labels if the corner is no number and the other side has numbers
    too. Where numbers may be either labels or entries, the guess comes with a warning.
    """
    corner, across, down = grid[0][0], grid[0][1:], [cells[0] for cells in grid[1:]]
    height, width = len(grid), len(grid[0])
    keep = f"if not, write `skip = {lines[0] - 1}`"

    def doubt(message: str, hint: str) -> None:
        if options.skip is None:
            warn(Notice(message, locate(lines[0], 0), f"{hint}; {keep}"))

    has_blank_diagonal = height == width and all(grid[i][i] in BLANKS for i in range(height))
    words_across, words_down = (bool(x) and all(map(_is_label, x)) for x in (across, down))
    first_row = "the first row may hold labels; it is read as numbers"
    first_column = "the first column may hold labels; it is read as numbers"
    drop_row = f"if they are labels, write `skip = {lines[0]}`"
    if words_across and words_down:
        return True, True
    if words_across and not is_numeral(corner):
        if not corner or (width == height and _counts(down)):
            return True, True
        if width == height or _ascends(down):
            doubt(first_column, "if they are labels, empty the cell above them")
        return True, False
    is_placeholder = corner not in BLANKS and corner != "#" and is_missing(corner)
    if has_blank_diagonal and not (_counts(across) and _counts(down)):
        if _ascends(across) and _ascends(down):
            message = "the first row and the first column may hold labels; they are read as numbers"
            doubt(message, "if they are labels, write a word in this cell")
        return False, False
    if is_numeral(corner) or is_placeholder:
        if _counts(grid[0]) and height > 2:
            doubt(first_row, drop_row)
        elif _counts([corner, *down]) and width > 2:
            doubt(first_column, "if they are labels, add a first row of labels")
        return False, False
    if words_down or not down:
        top = not corner and bool(down)
        if not top and height != width - 1 and (height == width or _ascends(across)):
            doubt(first_row, drop_row)
        return top, True
    if has_blank_diagonal or not (_counts(across) or _counts(down)):
        message = "this is no number, so the first row and the first column are read as labels"
        doubt(message, "if they are entries, correct this cell")
    return True, True


def _reject_totals(grid: list[list[str]], lines: list[int], locate: Locate) -> None:
    """Raise an error if a row or a column is labelled as a total."""
    hint = "delete it, since every row and column is part of the matrix"
    if row := find_total_label([cells[0] for cells in grid], False):
        raise NppcError("this looks like a row of totals", locate(lines[row], 0), hint)
    if column := find_total_label(grid[0], False):
        raise NppcError("this looks like a column of totals", locate(lines[0], column), hint)


def _is_remark(row: FileRecord, separator: str | None) -> bool:
    """Return whether a line is a comment, rather than a row that starts with `#` or `#12`."""
    if not is_comment(row):
        return False
    if row.cells[0] == "#":
        return separator == " " or count_filled(row.cells) == 1
    return row.cells[0].startswith("# ") or not any(map(is_numeral, row.cells[1:2]))


def _ascends(cells: Sequence[str]) -> bool:
    """Return whether the cells are ascending whole numbers, as identifiers and years are."""
    if len(cells) < 2 or not all(map(str.isdecimal, cells)):
        return False
    return all((len(a), a) < (len(b), b) for a, b in pairwise(cells))


def _is_label(cell: str) -> bool:
    return not is_numeral(cell) and not is_missing(cell)


def _counts(cells: Sequence[str]) -> bool:
    """Return whether the cells count upwards from 0 or 1."""
    counting = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return len(cells) > 1 and list(cells) in counting
