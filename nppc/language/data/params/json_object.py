"""A JSON object with a key for each param."""

from typing import Any

from nppc.errors import LimitError, NppcError
from nppc.language.data.columns import to_table
from nppc.language.data.formats.json_file import JsonFile, Pairs
from nppc.language.data.frame import Stored, Warn
from nppc.language.data.options import Options
from nppc.language.numbers import read_number, read_numbers
from nppc.language.source import Site, Source, shortened
from nppc.language.syntax.literals import normal, whole_characters
from nppc.language.values import Value, lists
from nppc.language.values.budget import StepBudget
from nppc.limits import MAX_NESTING


class JsonObject:
    """A value is read only when it is asked for, so a key that is no param may hold anything."""

    def __init__(self, source: Source, warn: Warn) -> None:
        self._file = JsonFile(source.name, source.text, Options(), warn)
        self._warn = warn
        self._budget = StepBudget()
        self._pairs = self._file.decoded()
        if not isinstance(self._pairs, Pairs):
            hint = 'write `{"capacity": 10, "weight": [5, 4]}`; `load` reads a list'
            raise NppcError(
                "this is no object with a key for each param", self._file.span(()), hint
            )
        self._budget.spend(len(self._pairs))
        self.sites: dict[str, Site] = {}
        for (key, _), stretch in zip(self._pairs, self._file.key_stretches(), strict=False):
            name, site = normal(whole_characters(key)), Site(source, *stretch)
            if name in self.sites:
                hint = f"the first is on line {self.sites[name].span.line}"
                raise NppcError(f"`{shortened(name)}` is given twice", site.span, hint)
            self.sites[name] = site
        self._positions = {name: at for at, name in enumerate(self.sites)}

    def value(self, name: str) -> Value:
        at = self._positions[name]
        return self._value(self._pairs[at][1], (at,))

    def _value(self, given: Any, path: tuple[int, ...]) -> Value:
        try:
            self._budget.spend(1)
            if len(path) > MAX_NESTING:
                raise LimitError(f"this is nested more than {MAX_NESTING} deep, the limit")
            if isinstance(given, list) and not (given and isinstance(given[0], Pairs)):
                return self._list(given, path)
            if isinstance(given, list | Pairs):
                frame = self._file.frame_at(given, path)
                self._budget.spend(200 * len(frame.columns) + len(frame) // 12)
                return to_table(frame, Options(rows=len(frame)), self._warn)
            return _simple(given)
        except NppcError as error:
            if error.span:
                raise
            raise type(error)(error.message, self._file.span(path), error.hint) from None

    def _list(self, given: list[Any], path: tuple[int, ...]) -> Value:
        self._budget.scan(len(given))
        if set(map(type, given)) == {Stored}:
            return read_numbers(given)
        values = [self._value(each, (*path, at)) for at, each in enumerate(given)]
        return lists.make_list(values, self._budget)


def _simple(given: object) -> Value:
    if type(given) is Stored:
        return read_number(given)
    if type(given) is str:
        return whole_characters(given)
    if isinstance(given, bool):
        return given
    hint = "give a number, a string, true, false, a list or a table"
    raise NppcError(f"`{given or 'null'}` cannot be the value of a param", hint=hint)
