"""All the user's rows, with the part that each went to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from itertools import count

from nppc.api import parts
from nppc.language.data.cells import BLANKS, Numerals, filled_in
from nppc.language.data.frame import Dated, Stored
from nppc.language.numbers import Numbers, read_number
from nppc.language.written import ItemRows, WrittenColumn
from nppc.model.model import Assignment, Model
from nppc.numbers import exact_text

Cell = str | int | Fraction | datetime | None

_SPREADSHEET_DIGITS = 15
_CODE = re.compile(rf"(?m)^(?:0[0-9]|\+[0-9 ]+$)|[0-9][eE][0-9]|[0-9]{{{_SPREADSHEET_DIGITS + 1}}}")
"""What a number would not keep: `007`, `+44 20`, `12E3`, or the 16 digits of a card."""


class AnswerRecords:
    """A row whose copies go to several parts stands once for each.

    With `numbered`, each answer has only the rows that it places, under a column `solution`.
    """

    def __init__(
        self, model: Model, source: ItemRows, answers: Sequence[Assignment], numbered: bool
    ) -> None:
        self.source = source
        self._typed = any(column.is_typed for column in source.table.columns)
        self._rows: list[int] = []
        self._added: dict[str, list[Cell]] = {"solution": [], "part": [], "quantity": []}
        for number, answer in enumerate(answers, 1):
            placed: dict[int, list[tuple[str | None, int]]] = defaultdict(list)
            for name, held in zip(model.parts, parts.members(model, answer), strict=True):
                for item, quantity in held.items():
                    placed[source.rows[item]].append((name, quantity))
            for row in sorted(placed) if numbered else range(source.table.count):
                for part, quantity in placed.get(row, [(None, 0)]):
                    self._rows.append(row)
                    self._added["solution"].append(number)
                    self._added["part"].append(part)
                    self._added["quantity"].append(quantity)
        if not numbered:
            del self._added["solution"]
        if model.copies is None:
            del self._added["quantity"]

    def __len__(self) -> int:
        return len(self._rows)

    def headings(self, distinct: bool) -> list[str]:
        """An added column takes a suffix if its name is taken; with `distinct`, any column does."""
        own = [column.heading for column in self.source.table.columns]
        taken = {heading.casefold() for heading in own}
        headings: list[str] = []
        for at, heading in enumerate([*own, *self._added]):
            clash = distinct and (not heading or heading in headings)
            if clash or (at >= len(own) and heading in taken):
                names = (f"{heading or 'column'}_{number}" for number in count(2 if heading else 1))
                heading = next(name for name in names if name.casefold() not in taken)
            taken.add(heading.casefold())
            headings.append(heading)
        return headings

    def texts(self) -> list[list[str]]:
        """The columns, with each cell as it was written."""
        own = [_texts(column) for column in self.source.table.columns]
        added = [["" if c is None else str(c) for c in cells] for cells in self._added.values()]
        return [list(map(cells.__getitem__, self._rows)) for cells in own] + added

    def values(self) -> list[list[Cell]]:
        """The columns, with numbers where that loses nothing, and None for an empty cell."""
        own = [self._values(column) for column in self.source.table.columns]
        return [*(list(map(cells.__getitem__, self._rows)) for cells in own), *self._added.values()]

    def _values(self, column: WrittenColumn) -> Sequence[Cell]:
        cells = column.cells()
        if isinstance(cells, Numbers):
            return list(map(cells.at, range(len(cells))))
        source = self.source
        summed = source.is_list or column.name in source.summed
        is_label = self._typed and column.name not in source.used
        is_code = _CODE.search("\n".join(cell for cell in cells if type(cell) is str))
        if column.mark is None or (not summed and (is_label or is_code)):
            return list(map(_stored, cells))
        numbers = Numerals(filled_in(cells), source.table.negative).numbers(column.mark)
        return [None if cell in BLANKS else numbers.at(row) for row, cell in enumerate(cells)]


def _texts(column: WrittenColumn) -> Sequence[str]:
    cells = column.cells()
    if isinstance(cells, Numbers):
        return [exact_text(cells.at(row)) for row in range(len(cells))]
    return [cell.removesuffix(" 00:00:00") if type(cell) is Dated else cell for cell in cells]


def _stored(cell: str) -> Cell:
    """What the file stored as a number or a date stays one."""
    if type(cell) is Stored and len(cell) < 30 and "e" not in cell.lower():
        return read_number(cell)
    return datetime.fromisoformat(cell) if type(cell) is Dated else str(cell) or None
