"""Values for a program's `param` names, from `-D` texts, from Python and from data files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral, Rational, Real
from pathlib import Path
from typing import Any, cast

from nppc.errors import LimitError, Notice, NppcError, did_you_mean
from nppc.language.numbers import Numbers, check_list, checked, read_number, read_numbers
from nppc.language.source import Source, shortened, some_of
from nppc.language.syntax import tree
from nppc.language.syntax.literals import normal, whole_characters
from nppc.language.syntax.parser import parse_option
from nppc.language.values import Faulty, Listing, Offer, Table, Value, tables
from nppc.language.values.budget import StepBudget
from nppc.language.values.lists import make_list
from nppc.language.values.split import as_column
from nppc.limits import MAX_MISTAKES

_DEEPEST = 8


class UnsetParamError(NppcError):
    """A `param` with no default was given no value."""


class Overrides:
    """`-D` goes first, then `params`, the optional ones and `data`. Of two, the last wins."""

    def __init__(self, params: Mapping[str, object], optional: Mapping[str, object]) -> None:
        for given in (params, optional):
            if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
                raise NppcError("`params` must be a dict whose keys are names")
        self.trees: dict[str, tree.Let] = {}
        self.data: dict[str, Offer] = {}
        self.declared: dict[str, None] = {}
        self._needed = [normal(name) for name in params]
        self._values = {normal(name): value for name, value in {**optional, **params}.items()}

    def define(self, text: str, folders: tuple[Path, ...]) -> None:
        parsed = cast(tree.Let, parse_option(Source("-D", text, folders), "override"))
        self.trees[parsed.name.word] = parsed

    def declare(self, word: str) -> None:
        self.declared[word] = None

    def value(self, word: str) -> Value | None:
        """What Python or a data file gave for a name, if anything."""
        if word not in self._values:
            return self.data[word].read() if word in self.data else None
        try:
            return from_python(self._values[word], StepBudget())
        except NppcError as error:
            raise _within(f"the param `{word}`", error) from None

    def advice(self, word: str) -> str:
        """For a param that has no value."""
        if not self.data:
            return f"give it one with `-D {word}=VALUE`, `--data` or `params`, or write a default"
        keys = list(islice(self.data, MAX_MISTAKES))
        return f"the data has no such key; {did_you_mean(word, keys) or f'it has {some_of(keys)}'}"

    def unused(self) -> Iterator[Notice]:
        """A warning for each key of the data that is no `param`."""
        for word in islice((key for key in self.data if key not in self.declared), MAX_MISTAKES):
            message = f"the program has no param `{shortened(word)}`, so this sets nothing"
            unset = [name for name in self.declared if name not in self.data]
            yield Notice(message, self.data[word].site.span, did_you_mean(word, unset))

    def undeclared(self, defined: Mapping[str, object]) -> Iterator[NppcError]:
        """An error for each name given that is no `param`."""
        for word in dict.fromkeys([*self.trees, *self._needed]):
            if word in self.declared:
                continue
            names = list(self.declared)
            hint = did_you_mean(word, names) or f"it has {some_of(names) or 'none'}"
            if word in defined:
                hint = f"write `param {word}` where it is defined"
            span = self.trees[word].name.site.span if word in self.trees else None
            yield NppcError(f"the program has no param `{shortened(word)}`", span, hint)


def from_python(given: Any, budget: StepBudget, depth: int = 0) -> Value:
    """A Python or NumPy value as the language's. A float means its shortest decimal."""
    if depth > _DEEPEST:
        raise LimitError(f"lists are nested more than {_DEEPEST} deep")
    if isinstance(given, bool):
        return given
    if isinstance(given, str):
        return whole_characters(given)
    if isinstance(given, Integral):
        return checked(int(given))
    if isinstance(given, Rational):
        return checked(Fraction(int(given.numerator), int(given.denominator)))
    if isinstance(given, Real | Decimal):
        return read_number(_finite([str(given)])[0])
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


def _list(given: Any, budget: StepBudget, depth: int) -> Numbers | Listing:
    try:
        check_list(len(given))
    except OverflowError:
        check_list(2**63)
    dtype = getattr(given, "dtype", None)
    # `tolist` would widen a short float, and with it the decimal that the float stands for.
    short = getattr(dtype, "kind", "") == "f" and getattr(dtype, "itemsize", 8) != 8
    if short:
        given = getattr(given, "values", given)
    elements = given.tolist() if hasattr(given, "tolist") and not short else list(given)
    kinds = set(map(type, elements))
    if kinds <= {int}:
        return Numbers(elements).reduced()
    if kinds == {int, float}:
        checked(max(abs(each) for each in elements if type(each) is int))
    if kinds <= {int, float} or (short and getattr(given, "ndim", 1) == 1):
        return read_numbers(_finite(list(map(str, elements))))
    if depth:
        budget.scan(len(elements))
    return make_list([from_python(each, budget, depth + 1) for each in elements], budget)


def _table(given: Any, keys: Sequence[Any], budget: StepBudget, depth: int) -> Table:
    """As in a file, gaps or dates in a column do no harm unless the program adds it up."""
    columns: dict[str, Numbers | Listing] = {}
    faults: dict[str, Faulty] = {}
    for key, name in zip(keys, tables.column_names(list(map(str, keys))), strict=True):
        cells = given[key]
        if not _is_sequence(cells):
            hint = 'give a dict of columns, as in `{"name": ["tent", "pegs"], "weight": [9, 1]}`'
            raise NppcError(f"the column `{shortened(name)}` is not a list", hint=hint)
        try:
            columns[name] = as_column(from_python(cells, budget, depth + 1))
        except NppcError as error:
            fault = _within(f"the column `{shortened(name)}`", error)
            if isinstance(error, LimitError) or name in ("name", "weight") or depth:
                raise fault from None
            columns[name] = Listing([each if type(each) is str else "" for each in cells])
            if any(isinstance(each, Real | Decimal) and each == each for each in cells):
                faults[name] = Faulty(fault)
    table = tables.make_table(columns)
    table.columns.update(faults)
    return table


def _within(place: str, error: NppcError) -> NppcError:
    return type(error)(f"{place}: {error.message}", hint=error.hint)


def _finite(texts: list[str]) -> list[str]:
    for at, text in enumerate(texts):
        if "n" in text.lower():
            hint = f"it is at position {at}" if len(texts) > 1 else None
            raise NppcError(f"`{shortened(text)}` is not a finite number", hint=hint)
    return texts
