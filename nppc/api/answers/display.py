"""The chosen rows as a table for people."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from nppc.api import parts
from nppc.api.report import Figure, Table, clipped
from nppc.errors import text_width
from nppc.language.numbers import Numbers
from nppc.language.written import ItemRows, WrittenColumn
from nppc.model.contents import Held
from nppc.model.model import Assignment, Model
from nppc.numbers import amount, counted, shown

_LINE_WIDTH = 100
_CELL_WIDTH = 28
_SHOWN_ROWS = 20
_FEWEST_ROWS = 5
"""Of each part, where several share `_SHOWN_ROWS`."""
_CANDIDATES = 30
"""No more columns than this can fit in a line."""

_IDENTIFIER = re.compile(
    r"(?:^|_)(?:name|id|no|nr|num|number|nummer|ref|reference|code|sku|isbn|ean|iban|date|datum"
    r"|year|zip|phone)(?:_[0-9]+)?$"
    r"|^_?(?:invoice|order|account|cheque|check|receipt|ticket|serial|transaction|customer|item"
    r"|rechnung|beleg|facture)$"
    r"|(?:nummer|datum)$"
)
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9A-Za-z]{1,3}\1[0-9]{2,4}")
_MIDNIGHT = re.compile(r"(?<=^[0-9]{4}-[0-9]{2}-[0-9]{2}) 00:00:00$")


class _Shown(NamedTuple):
    """A column of the output, with a cell for each row that is shown and each part's total."""

    heading: str
    cells: list[str]
    totals: list[str]

    @property
    def width(self) -> int:
        return 2 + max(map(text_width, (self.heading, *self.cells, *self.totals)))


class RowTables:
    """Makes the table of each answer. Unless `full`, rows, columns and cells are cut to fit."""

    def __init__(self, model: Model, source: ItemRows, full: bool) -> None:
        self._model = model
        self._source = source
        self._full = full

    def table(self, assignment: Assignment) -> Table:
        model = self._model
        if self._source.is_list:
            return parts.table(model, assignment, self._full)
        every = parts.members(model, assignment)
        held = every[: None if self._full else parts.SHOWN_PARTS]
        most = None if self._full else max(_FEWEST_ROWS, _SHOWN_ROWS // len(held))
        # A count in place of one row would save nothing.
        visible = [list(islice(own, most and most + (len(own) == most + 1))) for own in held]
        names = [self._cut(name) for name in model.parts[: len(held)]]
        columns, hidden = self._fitted(held, visible, _LINE_WIDTH - max(map(len, names)))
        rows: list[Sequence[str]] = [("", *(column.heading for column in columns))]
        cells = zip(*(column.cells for column in columns), strict=True)
        for at, (name, own, items) in enumerate(zip(names, held, visible, strict=True)):
            block: list[Sequence[str]] = list(islice(cells, len(items))) or [("(empty)",)]
            if rest := len(own) - len(items):
                block.append((f"... and {counted(rest, 'more row')}; --full shows all",))
            if own and any(totals := [column.totals[at] for column in columns[1:]]):
                block.append((Figure("total"), *totals))
            rows += [("" if line else name, *row) for line, row in enumerate(block)]
        cut = [parts.more_parts(every[len(held) :]), counted(hidden, "more column") * bool(hidden)]
        if more := " and ".join(filter(None, cut)):
            rows.append(("...", f"and {more}; --full shows all"))
        return rows

    def _fitted(
        self, held: list[Held], visible: list[list[int]], room: int
    ) -> tuple[list[_Shown], int]:
        """The columns to show, and how many do not fit."""
        source, blank = self._source, [""] * len(held)
        rows = [source.rows[item] for items in visible for item in items]
        lines = source.table.lines
        slots = [Figure(lines[row] if lines else f"#{row}") for row in rows]
        lead = [_Shown(Figure("line" if lines else "row"), [*slots], blank)]
        if self._model.copies is not None:
            pairs = zip(held, visible, strict=True)
            counts: list[str] = [Figure(amount(own[i])) for own, items in pairs for i in items]
            sums: list[str] = [Figure(amount(sum(own.values()))) for own in held]
            lead.append(_Shown(Figure("quantity"), counts, sums))
        room -= sum(column.width for column in lead)
        chosen = {}
        for rank, at, cells in self._ranked:
            column = self._column(source.table.columns[at], cells, rows, held)
            if self._full or rank == 0 or column.width <= room:
                chosen[rank > 1, at] = column
                room -= column.width
        return lead + [chosen[key] for key in sorted(chosen)], len(source.table.columns) - len(
            chosen
        )

    @cached_property
    def _ranked(self) -> list[tuple[int, int, Sequence[str] | Numbers]]:
        """Columns by need: 0 those used and one that names a row, 1 others that do, 2 the rest."""
        columns = self._source.table.columns
        naming = [at for at, column in enumerate(columns) if _identifies(column)]
        texts = [at for at, column in enumerate(columns) if column.is_text]
        naming = sorted(naming + texts[:1], key=lambda at: columns[at].name != "name")
        used = [at for at, column in enumerate(columns) if column.name in self._source.used]
        ranks = dict.fromkeys(range(len(columns)), 2) | dict.fromkeys(naming, 1)
        ranks |= dict.fromkeys(naming[:1] + used[:6], 0) | dict.fromkeys(used[6:], 1)
        order = sorted(ranks, key=ranks.__getitem__)[: None if self._full else _CANDIDATES]
        return [(ranks[at], at, columns[at].cells()) for at in order]

    def _column(
        self,
        column: WrittenColumn,
        cells: Sequence[str] | Numbers,
        rows: list[int],
        held: list[Held],
    ) -> _Shown:
        kind = str if column.is_text else Figure
        if isinstance(cells, Numbers):
            texts = [shown(cells.at(row)) for row in rows]
        else:
            texts = [self._cut(_MIDNIGHT.sub("", cells[row])) for row in rows]
        totals = self._totals(column, texts, held)
        return _Shown(kind(self._cut(column.heading)), [*map(kind, texts)], [*map(kind, totals)])

    def _totals(self, written: WrittenColumn, texts: list[str], held: list[Held]) -> Iterator[str]:
        """With as many decimals as the cells above, and their decimal mark."""
        model, source, name = self._model, self._source, written.name
        column = next((c for c in parts.own_columns(model) if c.name == name), None)
        adds = column and name in source.used and not _identifies(written)
        if column is None or not (
            name in source.summed or (adds and column.values != model.copies)
        ):
            yield from [""] * len(held)
            return
        mark = written.mark or "."
        decimals = (re.search(rf"\{mark}([0-9]+)", text) for text in texts)
        slots = max((len(found[1]) for found in decimals if found), default=0)
        for own in held:
            whole, _, fraction = (text := shown(parts.total(column, own))).partition(".")
            fraction = fraction.ljust(slots, "0")
            yield f"{whole}{mark}{fraction}" if fraction and not {"~", "/"} & set(text) else text

    def _cut(self, text: str) -> str:
        return text if self._full else clipped(text, _CELL_WIDTH)


def _identifies(column: WrittenColumn) -> bool:
    """Whether it holds names, references or dates, by its heading or its first cell."""
    return bool(_IDENTIFIER.search(column.name or "") or _DATE.match(column.first_text()))
