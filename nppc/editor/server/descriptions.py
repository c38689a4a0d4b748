"""Values, definitions, strategies and options in a few words of Markdown."""

import inspect
import json
import sys
from dataclasses import Field, fields
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any

from nppc.language.interpreter.invocation import Builtin
from nppc.language.interpreter.names import Definition, Failed, Meaning
from nppc.language.numbers import Numbers
from nppc.language.source import Site, shortened
from nppc.language.values import (
    Faulty,
    Item,
    Listing,
    NamedValues,
    Rows,
    Table,
    Value,
    described,
    lists,
)
from nppc.language.values.emptiness import Provisional
from nppc.model.solve import Solve
from nppc.numbers import counted, shown
from nppc.strategies.table import named

_SHOWN = 8


def code(text: str) -> str:
    """A user's text as a block that no backtick in it can end."""
    fence = "```"
    while fence in text:
        fence += "`"
    return f"{fence}npp\n{text}\n{fence}"


def heading(word: str, meaning: Meaning | None) -> str:
    """One line: a function's form, or a name with its value."""
    match meaning:
        case Definition(node):
            parameters = (
                f"{name.word} = {shortened(default.site.text)}" if default else name.word
                for name, default in node.parameters
            )
            return f"{word}({', '.join(parameters)})"
        case Builtin():
            options = (f"{option} = ..." for option in meaning.options or ())
            return f"{word}({', '.join([*(meaning.parameters or ['...']), *options])})"
        case Failed() | None:
            return word
        case Provisional(value):
            return heading(word, value)
        case _:
            written, kind = _written(meaning), _kind(meaning)
            return word + (f" = {written}" if written else "") + (f"  # {kind}" if kind else "")


def with_columns(word: str, meaning: Meaning | None) -> str:
    """The heading, and under it the columns of a table or the values of a benchmark."""
    parts: dict[str, Any] = {}
    if isinstance(meaning, Table | NamedValues):
        parts = meaning.columns if isinstance(meaning, Table) else meaning.values
    lines = [f"  {cells(f'.{name}', each)}" for name, each in islice(parts.items(), 3 * _SHOWN)]
    return code("\n".join([heading(word, meaning), *lines]))


def cells(word: str, column: Value | Faulty) -> str:
    if isinstance(column, Faulty):
        return f"{word}  # {column.error.message}"
    return heading(word, column)


def _written(value: Value, most: int = _SHOWN) -> str | None:
    """As a program would write it, cut short. None for what it could not."""
    match value:
        case bool():
            return str(value).lower()
        case int() | Fraction():
            return shown(value)
        case str():
            return json.dumps(shortened(value), ensure_ascii=False)
        case Item(Table() as table, index):
            return _written(table.names[index]) if table.names else None
        case Item(source, index):
            return _written(lists.held(source, index), most)
        case Numbers() | Listing() | Rows():
            first = [_written(lists.held(value, at), most // 2) for at in range(len(value))[:most]]
            texts = [text for text in first if text]
            more = ["..."] * (len(value) > most)
            return f"[{', '.join(texts + more)}]" if len(texts) == len(first) else None
        case _:
            return None


def _kind(value: Value) -> str | None:
    match value:
        case bool() | int() | Fraction() | str():
            return None
        case Table():
            return f"a table of {counted(len(value), 'row')}"
        case Numbers():
            return f"{counted(len(value), 'number')}, sum {shown(value.total)}"
        case Listing() | Rows():
            return f"{described(value)}, {len(value):,} long"
        case _:
            return described(value)


def comment_above(site: Site) -> str:
    """The comment lines right above the statement that defines a name."""
    above = site.source.text[: site.start].split("\n")[:-1]
    lines = takewhile(lambda line: line.startswith("#"), map(str.strip, reversed(above)))
    return "\n".join(line.lstrip("#").strip() for line in reversed(list(lines)))


def strategy(name: str) -> str:
    kind = type(named(Solve(name)))
    # A dataclass with no docstring is given its signature as one.
    own = kind.__doc__ and not kind.__doc__.startswith(f"{kind.__name__}(")
    purpose = inspect.getdoc(kind if own else sys.modules[kind.__module__]) or ""
    options = [f"- `{word}`: {option(each)}" for word, each in options_of(name).items()]
    summary = purpose.partition("\n\n")[0]
    return "\n\n".join([code(f"solve with {name}"), summary, "\n".join(options)]).strip()


def options_of(name: str) -> dict[str, Field[Any]]:
    usual: Any = named(Solve(name))
    return {declared.name: declared for declared in fields(usual)}


def option(declared: Field[Any]) -> str:
    default: Any = declared.default
    text = default if isinstance(default, str) else None if default is None else _written(default)
    wanted: str = declared.metadata["wanted"]
    return f"{wanted}; `{text}` by default" if text else wanted
