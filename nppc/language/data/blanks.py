"""`blanks = "skip"`: leaving out the rows that are empty in a column which the program uses.

A statement further down may be the one to use a column. So the program is read with all rows, the
gaps as 0, and then again without the rows that have gaps where it looked.
"""

from collections.abc import Callable, Set
from dataclasses import dataclass, replace

from nppc.errors import NppcError
from nppc.language.data.cells import blank_rows
from nppc.language.data.columns import to_table
from nppc.language.data.frame import Frame
from nppc.language.data.options import Options
from nppc.language.source import some_of
from nppc.language.values import Faulty, Table
from nppc.language.values.split import some_rows


@dataclass
class Skipping:
    frame: Frame
    options: Options
    whole: Table
    publish: Callable[[Table], None]
    """Makes a table what `load` gives from here on."""
    dropped: frozenset[str] = frozenset()
    """The columns whose gaps are left out so far."""

    def narrow(self, also: Set[str]) -> bool:
        """Leave out the gaps of the columns used so far, and of these. False if there are none."""
        used = (self.whole.used | also).intersection(self.frame.columns) - {"name"}
        gaps = {
            name: rows for name in sorted(used) if (rows := blank_rows(self.frame.columns[name]))
        }
        if gaps.keys() <= self.dropped:
            return False
        self.dropped = self.dropped.union(gaps)
        empty = set().union(*(blank_rows(self.frame.columns[name]) for name in self.dropped))
        kept = [row for row in range(len(self.whole)) if row not in empty]
        if not kept:
            names = sorted(self.dropped)
            raise NppcError(
                f"no row is left: each is empty in {'one of ' * (len(names) > 1)}{some_of(names)}",
                self.frame.place(0, next(name for name in gaps if 0 in gaps[name])),
                "`blanks = 0` keeps the rows, and reads an empty cell as 0",
            )
        self.publish(self._table(kept))
        return True

    def _table(self, kept: list[int]) -> Table:
        table = some_rows(self.whole, kept)
        faulty = [name for name, cells in table.columns.items() if isinstance(cells, Faulty)]
        if faulty:  # The bad cells may be among those that are gone.
            options = replace(self.options, rows=len(kept))
            again = to_table(self.frame.only(kept), options, lambda _: None)
            table.columns.update((name, again.columns[name]) for name in faulty)
        return table
