"""The files of the standard library, and the kinds of value that its definitions take."""

from collections.abc import Sequence

from nppc.errors import NppcError
from nppc.files import bundled
from nppc.language.source import Site, Source, shortened
from nppc.language.syntax.tree import FunctionCall
from nppc.language.values import List, Listing, Part, PartColumn, Value, wrong
from nppc.language.values.tables import MissingColumnError

_LISTS_OF_PARTS = ("parts", "machines", "bins")
"""The language has no types, so the library tells a parameter's kind by its name."""


def library_names() -> list[str]:
    return sorted(path.stem for path in bundled("stdlib").glob("*.npp"))


def library_source(name: str) -> Source:
    text = (bundled("stdlib") / f"{name}.npp").read_text(encoding="utf-8")
    return Source(f"std.{name}", text, library=True)


def library_of(word: str) -> str | None:
    """The name of the file that defines `word`, if one does."""
    heading = f"\ndefine {word}("
    return next((name for name in library_names() if heading in library_source(name).text), None)


def purpose(definition: Site) -> str:
    """The comment above a definition, in one line."""
    above = definition.source.text[: definition.start].rpartition("\n\n")[2]
    return " ".join(line.removeprefix("# ") for line in above.splitlines())


def check_argument(parameter: str, value: Value) -> None:
    """Refuse a wrong kind, which could pass unseen: the sum of all items is a number too."""
    if parameter == "part" and not _is_part(value):
        raise wrong(value, "a part", "give the name that follows `choose`")
    if parameter in _LISTS_OF_PARTS and not (
        isinstance(value, Listing) and all(map(_is_part, value.elements))
    ):
        hint = "write `[left, right]`, or `teams` after `partition ITEMS into teams[3]`"
        raise wrong(value, "a list of parts", hint)
    if parameter == "capacities" and not isinstance(value, List):
        raise wrong(value, "a list", "give each its own capacity, as in `[10, 15]`")


def with_parts_listed(call: FunctionCall, parameters: Sequence[str]) -> str | None:
    """A call with too many arguments as it was meant: `equal_sums([a, b])`."""
    if not parameters or parameters[0] not in _LISTS_OF_PARTS:
        return None
    if any(name for name, _ in call.arguments):
        return None
    texts = [shortened(value.site.text) for _, value in call.arguments]
    cut = len(texts) - len(parameters) + 1
    listed = shortened(", ".join(texts[:cut]))
    return f"{call.name.word}({', '.join([f'[{listed}]', *texts[cut:]])})"


def column_advice(error: NppcError, call: FunctionCall, parameters: Sequence[str]) -> str | None:
    """What to write where a definition reads a column that the items have under another name."""
    if not isinstance(error, MissingColumnError) or (column := error.instead) is None:
        return None
    if error.name:
        return (
            f"write the rule yourself with `sum(PART.{column})`, or give the items that column: "
            f"`table({error.name} = ITEMS.{column}, ...)`"
        )
    texts = []
    for at, (name, value) in enumerate(call.arguments):
        parameter, text = name.word if name else parameters[at], shortened(value.site.text)
        if parameter in _LISTS_OF_PARTS:
            text = f"[p.{column} for p in {text}]"
        elif parameter == "part":
            text = f"{text}.{column}"
        texts.append(f"{parameter} = {text}" if name else text)
    return f"name one, as in `{call.name.word}({', '.join(texts)})`"


def _is_part(value: Value) -> bool:
    return isinstance(value, Part | PartColumn)
