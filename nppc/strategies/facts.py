"""Typed facts about a circuit or a run, and their rendering as JSON and as plain text.

A strategy reports a sequence of frozen dataclasses that extend `Facts`. Their fields become the
keys of the JSON `details`, in the order of declaration, and their `rows` become the plain output:

    @dataclass(frozen=True)
    class SolverFacts(Facts):
        solver: str
        lower_bound: Fraction = field(metadata=json_key("bound"))
        seconds: float = field(metadata=TEXT_ONLY)

        def rows(self) -> Iterator[Row]:
            yield Row("solver", f"{self.solver}, in {self.seconds:g} s")

Rendering goes one way. Code that needs a value reads the dataclass, which `find` looks up by type.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from nppc.numbers import shown

Details = dict[str, Any]
"""Rendered facts: JSON values, except that an exact number may still be a `Fraction`."""

TEXT_ONLY = {"text_only": True}
"""Field metadata: the field serves `rows` or other code, and is left out of the JSON."""
INLINE = {"inline": True}
"""Field metadata: the field holds a dataclass whose keys are merged in. None adds no keys."""
OMIT_IF_NONE = {"omit_if_none": True}
"""Field metadata: a value of None leaves the key out, where it would otherwise be `null`."""


def json_key(key: str) -> dict[str, str]:
    """Return the metadata for a field whose JSON key differs from its name."""
    return {"key": key}


class Row(NamedTuple):
    """One line of plain output. An empty topic continues the row above."""

    topic: str
    text: str


class Facts:
    """The base class of the frozen dataclasses that a strategy reports.

    A field may hold a JSON value, a `Fraction`, another dataclass, or a sequence or dict of these.
    """

    def rows(self) -> Iterable[Row]:
        """Return the lines that these facts add to the plain output of `run`."""
        return ()


@dataclass(frozen=True)
class Note(Facts):
    """A single line of plain output, with no counterpart in the JSON."""

    topic: str = field(metadata=TEXT_ONLY)
    text: str = field(metadata=TEXT_ONLY)

    def rows(self) -> Iterator[Row]:
        """Yield the line."""
        yield Row(self.topic, self.text)


@dataclass(frozen=True)
class OracleFacts(Facts):
    """The arithmetic of an oracle, and the size of the space that it searches."""

    arithmetic: str
    searched_bits: int
    searched_states: int
    lattice_rules: int | None = field(default=None, metadata=OMIT_IF_NONE)
    """The number of items that lattice rules compute, if any."""


@dataclass(frozen=True)
class ThresholdFacts(Facts):
    """The initial threshold of an adaptive search, in the units of the user's objective."""

    value: Fraction | None = field(metadata=json_key("first_bound"))
    """None if no threshold is known, so that the first oracle marks every feasible assignment."""
    source: str | None = field(metadata=json_key("first_bound_from"))
    """The name of a heuristic, or "bound" for the user's option."""

    @property
    def origin(self) -> str:
        """Return where the threshold came from, in words."""
        return "as given" if self.source == "bound" else f"from {self.source}"

    def rows(self) -> Iterator[Row]:
        """Yield the initial threshold, if there is one."""
        if self.value is not None:
            yield Row("threshold", f"initially {shown(self.value)}, {self.origin}")


F = TypeVar("F", bound=Facts)


def find(kind: type[F], facts: Iterable[Facts | None]) -> F | None:
    """Return the first of the facts that has the given type, or None."""
    return next((entry for entry in facts if isinstance(entry, kind)), None)


def as_details(facts: Iterable[Facts | None]) -> Details:
    """Render facts as the JSON `details`, skipping None.

    If a key appears twice, it keeps its first position and takes its last value.
    """
    details: Details = {}
    for entry in facts:
        if entry is not None:
            details |= _as_object(entry)
    return details


def as_rows(facts: Iterable[Facts | None]) -> tuple[Row, ...]:
    """Render facts as rows of plain output, skipping None."""
    return tuple(row for entry in facts if entry is not None for row in entry.rows())


def _as_object(instance: Any) -> Details:
    """Render the fields of a dataclass, following their metadata."""
    rendered: Details = {}
    for declared in fields(instance):
        value, metadata = getattr(instance, declared.name), declared.metadata
        if metadata.get("inline"):
            rendered |= as_details([value])
        elif not (metadata.get("text_only") or (value is None and metadata.get("omit_if_none"))):
            rendered[metadata.get("key", declared.name)] = _as_value(value)
    return rendered


def _as_value(value: object) -> object:
    if is_dataclass(value):
        return _as_object(value)
    if isinstance(value, list | tuple):
        return [_as_value(element) for element in value]
    if isinstance(value, Mapping):
        return {key: _as_value(element) for key, element in value.items()}
    return value
