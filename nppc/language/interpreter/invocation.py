"""A built-in function, and a call of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nppc.language.source import Site
from nppc.language.state import ProgramState
from nppc.language.values import Given, Value


@dataclass(frozen=True)
class Invocation:
    context: ProgramState
    site: Site
    values: Sequence[Given]
    """The arguments of a function that takes any number."""
    named: dict[str, Given]


@dataclass(frozen=True)
class Builtin:
    run: Callable[[Invocation], Value]
    gives: str
    """What it gives, in a sentence, for an editor to show."""
    parameters: tuple[str, ...] | None = None
    """None if it takes any number of arguments."""
    fewest: int = 1
    """How many of the parameters must be given."""
    options: tuple[str, ...] | None = ()
    """The names that it takes beside any number of arguments. None for any names."""

    @property
    def required(self) -> list[str]:
        return list(self.parameters or ())[: self.fewest]
