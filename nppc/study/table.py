"""A CSV file of rows that grows as tasks finish, so that a killed study can go on from it."""

import csv
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from nppc.errors import NppcError, Span
from nppc.files import write_whole
from nppc.study.rows import FAILED, Key, Row, to_csv


class RowFile:
    def __init__(self, path: Path, value_name: str, belongs: Callable[[Key], bool]) -> None:
        """Open or begin the file. A torn last line and failed rows are dropped, to be run again."""
        self._path = path
        self._header = [value_name if name == "value" else name for name in Row._fields]
        self.rows: dict[Key, Row] = {}
        self.rewrite([row for row in self._read(belongs) if row.status != FAILED])

    def add(self, rows: Sequence[Row]) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(to_csv(rows))
        except OSError as error:
            raise NppcError(f"cannot write {self._path}: {error.strerror}") from error
        self.rows.update((row.key, row) for row in rows)

    def rewrite(self, rows: Iterable[Row]) -> None:
        self.rows = {row.key: row for row in rows}
        write_whole(self._path, to_csv([self._header, *self.rows.values()]))

    def _read(self, belongs: Callable[[Key], bool]) -> Iterable[Row]:
        try:
            *lines, _torn = self._path.read_bytes().split(b"\n")
        except FileNotFoundError:
            return
        except OSError as error:
            raise NppcError(f"cannot read {self._path}: {error.strerror}") from error
        if lines and lines[0].rstrip() != ",".join(self._header).encode():
            raise self._damaged(1, "these are not the columns of a study", "restore the file")
        for number, line in enumerate(lines[1:], start=2):
            if not line.strip():
                continue
            row = _parse(line)
            if row is None or not belongs(row.key):
                hint = "delete the line, and what it held is run again"
                raise self._damaged(number, "this is no row of this study", hint)
            yield row

    def _damaged(self, line: int, message: str, hint: str) -> NppcError:
        return NppcError(message, Span(str(self._path), line), hint)


def _parse(line: bytes) -> Row | None:
    try:
        # Most cells recur, so one copy of each keeps a large study small in memory.
        (cells,) = ([sys.intern(cell) for cell in cells] for cells in csv.reader([line.decode()]))
        strategy, items, bits, instance, start, *rest = cells
        row = Row(strategy, int(items), int(bits), int(instance), int(start), *rest)
        numbers = row.value, row.optimum, row.root_expected_cost, row.oracle_calls, row.seconds
        sound = all(Decimal(number).is_finite() for number in numbers if number)
    except (ValueError, TypeError, ArithmeticError, csv.Error):
        return None
    return row if sound and len(cells) == len(Row._fields) else None
