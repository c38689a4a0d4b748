"""What is in doubt where a file has no header."""

from collections.abc import Sequence

from nppc.errors import NppcError
from nppc.language.data.cells import is_number, is_numeral
from nppc.language.data.frame import FileRecord, Locate, filled
from nppc.language.data.layout.header import (
    has_usual_name,
    is_comment,
    is_heading,
    is_unlike,
    may_be_title,
)
from nppc.language.data.options import Options
from nppc.language.source import shortened


class Doubts:
    def __init__(self, locate: Locate, options: Options, separator: str | None) -> None:
        self._locate = locate
        self._options = options
        self._separator = separator

    def check_count_line(self, first: FileRecord, rows: int) -> None:
        text = first.cells[left_margin(first.cells)].strip()
        if self._options.skip is None and rows > 2 and text == str(rows - 1):
            raise NppcError(
                f"this {text} may be the number of rows, not an item",
                self._locate(first.line, left_margin(first.cells)),
                f"drop the line with `skip = {first.line}`, or keep it with `skip = 0`",
            )

    def check_start(
        self, above: list[FileRecord], data: list[FileRecord], margin: int, width: int
    ) -> None:
        """Without a header, it must be plain where the titles end and the rows start."""
        first, named = data[0], self._options.columns is not None
        header = next((r for r in data[1:4] if is_heading(r) and filled(r.cells) >= width), None)
        keep, spaced = "", self._separator == " "
        if above and not is_numeral(first.cells[margin]) and not is_comment(above[-1]):
            doubtful, message = above[-1], "this line may be a title, or an item with no numbers"
        elif filled(first.cells) < width and all(map(is_number, filter(None, first.cells))):
            doubtful, message = first, "this line has fewer numbers than the rows below it"
        elif header and not named and (width > 1 or has_usual_name(header)):
            doubtful, message = data[data.index(header) - 1], "this line may be a title, or an item"
        elif width > 1 and named and is_unlike(first, data[1:]):
            doubtful, message = first, "this line has a word where the rows below have numbers"
        elif named and self._options.skip is None and may_be_title(first, data[1:], spaced):
            doubtful, message, keep = first, "this line may be a title, or an item", "skip = 0"
        else:
            return
        other = f"keep it with `{keep}`" if keep else "correct it"
        hint = f"{other}, or drop it with `skip = {doubtful.line}`"
        raise NppcError(message, self._locate(doubtful.line, 0), hint)

    def check_one_number(self, data: list[FileRecord]) -> None:
        """With nothing to name the columns, the commas may all stand inside numbers."""
        several = next((record for record in data if filled(record.cells) > 1), None)
        if several and is_number(whole := ",".join(several.cells)):
            raise NppcError(
                f"`{shortened(whole)}` may be one number or {len(several.cells)}",
                self._locate(several.line, 0),
                'for one, write `decimal = ","` or `decimal = "."`; for columns, '
                f"`{_guessed_columns(several, len(several.cells))}`",
            )

    def no_header(self, data: list[FileRecord], width: int) -> NppcError:
        several = next((record for record in data if filled(record.cells) > 1), data[0])
        span = self._locate(several.line, 0)
        hint = f"name them with `{_guessed_columns(data[0], width)}`"
        if self._separator == " " and all(is_number(" ".join(record.cells)) for record in data):
            hint += '; for one number a line, write `columns = ["weight"]`'
        elif self._separator and all(map(is_number, filter(None, several.cells))):
            shown = self._separator.replace("\t", "\\t")
            hint += f'; for one long list, write `columns = ["weight"], separator = "{shown}"`'
        return NppcError(f"this file has {width} columns and no header", span, hint)


def _guessed_columns(row: FileRecord, width: int) -> str:
    names = ["name", "weight", "value"][is_numeral(row.cells[left_margin(row.cells)]) :]
    listed = ", ".join(f'"{name}"' for name in names[:width]) + ", ..." * (width > len(names))
    return f"columns = [{listed}]"


def left_margin(cells: Sequence[str]) -> int:
    """The number of empty cells at the left."""
    return next((at for at, cell in enumerate(cells) if cell.strip()), 0)
