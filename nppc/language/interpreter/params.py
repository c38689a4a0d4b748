"""Values for a program's `param` names, from `-D` texts, from Python and from data files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral, Rational, Real
from pathlib import Path
from typing import Any, cast

from nppc.errors import LimitError, Notice, NppcError, did_you_mean
from nppc.language.numbers import Numbers, check_list, check_number, read_number, read_numbers
from nppc.language.source import Source, quote_some, shorten
from nppc.language.syntax import tree
from nppc.language.syntax.literals import normalise, repair_surrogates
from nppc.language.syntax.parser import parse_option
from nppc.language.values import DataEntry, Table, UnreadableColumn, Value, ValueList, tables
from nppc.language.values.budget import StepBudget
from nppc.language.values.lists import make_list
from nppc.language.values.split import as_column
from nppc.limits import MAX_ERRORS

_MAX_LIST_DEPTH = 8


class UnsetParamError(NppcError):
    """A `param` with no default was given no value."""


class Overrides:
    """The values given for params from outside the program.

    In order of precedence they come from `-D`, `params`, the optional params and data files. Within
    one of these, the last value wins.
    """

    def __init__(self, params: Mapping[str, object], optional: Mapping[str, object]) -> None:
        for given in (params, optional):
            if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
                raise NppcError("`params` must be a dict whose keys are names")
        self.trees: dict[str, tree.Let] = {}
        self.data: dict[str, DataEntry] = {}
        self.declared: dict[str, None] = {}
        self._needed = [normalise(name) for name in params]
        self._values = {normalise(name): value for name, value in {**optional, **params}.items()}

    def define(self, text: str, folders: tuple[Path, ...]) -> None:
        """Parse and record one `-D NAME=VALUE` option."""
        parsed = cast(tree.Let, parse_option(Source("-D", text, folders), "override"))
        self.trees[parsed.name.word] = parsed

    def declare(self, word: str) -> None:
        """Record that the program declares this param."""
        self.declared[word] = None

    def value(self, word: str) -> Value | None:
        """Return the value that Python or a data file gave for a param, if any."""
        if word not in self._values:
            return self.data[word].read() if word in self.data else None
        try:
            return from_python(self._values[word], StepBudget())
        except NppcError as error:
            raise _with_prefix(f"the param `{word}`", error) from None

    def advice(self, word: str) -> str:
        """Return the hint for a param that has no value."""
        if not self.data:
            return f"give it one with `-D {word}=VALUE`, `--data` or `params`, or write a default"
        keys = list(islice(self.data, MAX_ERRORS))
        return (
            f"the data has no such key; {did_you_mean(word, keys) or f'it has {quote_some(keys)}'}"
        )

    def unused(self) -> Iterator[Notice]:
        """Yield a warning for each key of the data files that is not a param."""
        for word in islice((key for key in self.data if key not in self.declared), MAX_ERRORS):
            message = f"the program has no param `{shorten(word)}`, so this sets nothing"
            unset = [name for name in self.declared if name not in self.data]
            yield Notice(message, self.data[word].site.span, did_you_mean(word, unset))

    def undeclared(self, defined: Mapping[str, object]) -> Iterator[NppcError]:
        """Yield an error for each name in `-D` or `params` that is not a param."""
        for word in dict.fromkeys([*self.trees, *self._needed]):
            if word in self.declared:
                continue
            names = list(self.declared)
            hint = did_you_mean(word, names) or f"it has {quote_some(names) or 'none'}"
            if word in defined:
                hint = f"write `param {word}` where it is defined"
            span = self.trees[word].name.site.span if word in self.trees else None
            yield NppcError(f"the program has no param `{shorten(word)}`", span, hint)


def from_python(given: Any, budget: StepBudget, depth: int = 0) -> Value:
    """Convert a Python, NumPy or pandas value. A float is read as its shortest decimal form."""
    if depth > _MAX_LIST_DEPTH:
        raise LimitError(f"lists are nested more than {_MAX_LIST_DEPTH} deep")
    if isinstance(given, bool):
        return given
    if isinstance(given, str):
        return repair_surrogates(given)
    if isinstance(given, Integral):
        return check_number(int(given))
    if isinstance(given, Rational):
        return check_number(Fraction(int(given.numerator), int(given.denominator)))
    if isinstance(given, Real | Decimal):
        return read_number(_check_finite([str(given)])[0])
    if getattr(given, "ndim", None) == 0:
        return from_python(
            given[()] if given.dtype.kind == "f" else given.item(), budget, depth + 1
        )
    if hasattr(given, "keys") and not hasattr(given, "tolist"):
        return _table(given, list(given), budget, depth)
    if fields := getattr(getattr(given, "dtype", None), "names", None):
        return _table(given, fields, budget, depth)
    if _is_sequence(given):
        return _list(given, budget, depth)
    what = "`None`" if given is None else f"a value of the type {type(given).__name__}"
    hint = "give a number, a string, a list, an array or a dict of columns"
    raise NppcError(f"{what} cannot be used", hint=hint)


def _is_sequence(given: Any) -> bool:
    unordered_or_raw = isinstance(given, Set | str | bytes | bytearray)
    return isinstance(given, Sized) and isinstance(given, Iterable) and not unordered_or_raw


def _list(given: Any, budget: StepBudget, depth: int) -> Numbers | ValueList:
    try:
        check_list(len(given))
    except OverflowError:
        check_list(2**63)
    dtype = getattr(given, "dtype", None)
    # `tolist` would widen a float32 to a float64, which has a longer shortest decimal form.
    is_narrow_float = getattr(dtype, "kind", "") == "f" and getattr(dtype, "itemsize", 8) != 8
    if is_narrow_float:
        given = getattr(given, "values", given)
    elements = given.tolist() if hasattr(given, "tolist") and not is_narrow_float else list(given)
    kinds = set(map(type, elements))
    if kinds <= {int}:
        return Numbers(elements).reduced()
    if kinds == {int, float}:
        check_number(max(abs(element) for element in elements if type(element) is int))
    if kinds <= {int, float} or (is_narrow_float and getattr(given, "ndim", 1) == 1):
        return read_numbers(_check_finite(list(map(str, elements))))
    if depth:
        budget.spend_on_scan(len(elements))
    return make_list([from_python(element, budget, depth + 1) for element in elements], budget)


def _table(given: Any, keys: Sequence[Any], budget: StepBudget, depth: int) -> Table:
    """Convert a mapping of columns. As in a file, a bad column is an error only if it is used."""
    columns: dict[str, Numbers | ValueList] = {}
    unreadable: dict[str, UnreadableColumn] = {}
    for key, name in zip(keys, tables.column_names(list(map(str, keys))), strict=True):
        cells = given[key]
        if not _is_sequence(cells):
            hint = 'give a dict of columns, as in `{"name": ["tent", "pegs"], "weight": [9, 1]}`'
            raise NppcError(f"the column `{shorten(name)}` is not a list", hint=hint)
        try:
            columns[name] = as_column(from_python(cells, budget, depth + 1))
        except NppcError as error:
            fault = _with_prefix(f"the column `{shorten(name)}`", error)
            if isinstance(error, LimitError) or name in ("name", "weight") or depth:
                raise fault from None
            columns[name] = ValueList(
                [element if type(element) is str else "" for element in cells]
            )
            if any(isinstance(element, Real | Decimal) and element == element for element in cells):
                unreadable[name] = UnreadableColumn(fault)
    table = tables.make_table(columns)
    table.columns.update(unreadable)
    return table


def _with_prefix(prefix: str, error: NppcError) -> NppcError:
    return type(error)(f"{prefix}: {error.message}", hint=error.hint)


def _check_finite(texts: list[str]) -> list[str]:
    """Return the texts of floats unchanged, unless one is `nan` or `inf`."""
    for index, text in enumerate(texts):
        if "n" in text.lower():
            hint = f"it is at position {index}" if len(texts) > 1 else None
            raise NppcError(f"`{shorten(text)}` is not a finite number", hint=hint)
    return texts
