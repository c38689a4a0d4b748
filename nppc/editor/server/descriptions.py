"""Short Markdown descriptions of values, definitions, strategies and options."""

import inspect
import json
import sys
from dataclasses import Field, fields
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any

from nppc.language.interpreter.names import Builtin, Definition, Failed, Meaning
from nppc.language.numbers import Numbers
from nppc.language.source import Site, shorten
from nppc.language.values import (
    Item,
    NamedValues,
    Rows,
    Table,
    UnreadableColumn,
    Value,
    ValueList,
    describe,
    lists,
)
from nppc.language.values.emptiness import PartialValue
from nppc.model.solve import Solve
from nppc.numbers import counted, shown
from nppc.strategies.table import create_strategy

_MAX_SHOWN = 8


def code(text: str) -> str:
    """Return the text as a code block, with a fence longer than any run of backticks in it."""
    fence = "```"
    while fence in text:
        fence += "`"
    return f"{fence}npp\n{text}\n{fence}"


def heading(word: str, meaning: Meaning | None) -> str:
    """Return one line: a function's signature, or a name with its value."""
    match meaning:
        case Definition(node):
            parameters = (
                f"{name.word} = {shorten(default.site.text)}" if default else name.word
                for name, default in node.parameters
            )
            return f"{word}({', '.join(parameters)})"
        case Builtin():
            options = (f"{option} = ..." for option in meaning.options or ())
            return f"{word}({', '.join([*(meaning.parameters or ['...']), *options])})"
        case Failed() | None:
            return word
        case PartialValue(value):
            return heading(word, value)
        case _:
            written, kind = _as_source(meaning), _kind(meaning)
            return word + (f" = {written}" if written else "") + (f"  # {kind}" if kind else "")


def with_columns(word: str, meaning: Meaning | None) -> str:
    """Return the heading, followed by a table's columns or a benchmark's fields."""
    members: dict[str, Any] = {}
    if isinstance(meaning, Table | NamedValues):
        members = meaning.columns if isinstance(meaning, Table) else meaning.values
    lines = [
        f"  {column_summary(f'.{name}', member)}"
        for name, member in islice(members.items(), 3 * _MAX_SHOWN)
    ]
    return code("\n".join([heading(word, meaning), *lines]))


def column_summary(word: str, column: Value | UnreadableColumn) -> str:
    """Return one line with a column's first cells, or with the reason why it is unreadable."""
    if isinstance(column, UnreadableColumn):
        return f"{word}  # {column.error.message}"
    return heading(word, column)


def _as_source(value: Value, limit: int = _MAX_SHOWN) -> str | None:
    """Return the value as abbreviated source text, or None if it has no literal form."""
    match value:
        case bool():
            return str(value).lower()
        case int() | Fraction():
            return shown(value)
        case str():
            return json.dumps(shorten(value), ensure_ascii=False)
        case Item(Table() as table, index):
            return _as_source(table.names[index]) if table.names else None
        case Item(source, index):
            return _as_source(lists.value_at(source, index), limit)
        case Numbers() | ValueList() | Rows():
            first = [
                _as_source(lists.value_at(value, at), limit // 2)
                for at in range(len(value))[:limit]
            ]
            texts = [text for text in first if text]
            more = ["..."] if len(value) > limit else []
            return f"[{', '.join(texts + more)}]" if len(texts) == len(first) else None
        case _:
            return None


def _kind(value: Value) -> str | None:
    """Return a phrase for the value's type and size, or None for a simple literal."""
    match value:
        case bool() | int() | Fraction() | str():
            return None
        case Table():
            return f"a table of {counted(len(value), 'row')}"
        case Numbers():
            return f"{counted(len(value), 'number')}, sum {shown(value.total)}"
        case ValueList() | Rows():
            return f"{describe(value)}, {len(value):,} long"
        case _:
            return describe(value)


def comment_above(site: Site) -> str:
    """Return the comment lines directly above the line of this site."""
    above = site.source.text[: site.start].split("\n")[:-1]
    lines = takewhile(lambda line: line.startswith("#"), map(str.strip, reversed(above)))
    return "\n".join(line.lstrip("#").strip() for line in reversed(list(lines)))


def describe_strategy(name: str) -> str:
    """Return a strategy's summary and the list of its options."""
    kind = type(create_strategy(Solve(name)))
    # A dataclass with no docstring is given its signature as one.
    has_docstring = kind.__doc__ and not kind.__doc__.startswith(f"{kind.__name__}(")
    purpose = inspect.getdoc(kind if has_docstring else sys.modules[kind.__module__]) or ""
    options = [
        f"- `{word}`: {describe_option(declared)}" for word, declared in options_of(name).items()
    ]
    summary = purpose.partition("\n\n")[0]
    return "\n\n".join([code(f"solve with {name}"), summary, "\n".join(options)]).strip()


def options_of(name: str) -> dict[str, Field[Any]]:
    """Return the dataclass field of each option of a strategy, by name."""
    defaults: Any = create_strategy(Solve(name))
    return {declared.name: declared for declared in fields(defaults)}


def describe_option(declared: Field[Any]) -> str:
    """Return the values that an option accepts, and its default."""
    default: Any = declared.default
    text = default if isinstance(default, str) else None if default is None else _as_source(default)
    wanted: str = declared.metadata["wanted"]
    return f"{wanted}; `{text}` by default" if text else wanted
