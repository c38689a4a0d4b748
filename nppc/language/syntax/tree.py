"""The syntax tree. Runs of one operator are flat, so a long sum is not a deep tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from nppc.errors import NppcError
from nppc.language.numbers import Numbers
from nppc.language.source import Site


@dataclass(eq=False, repr=False, slots=True)
class Node:
    site: Site


@dataclass(eq=False, repr=False, slots=True)
class Literal(Node):
    value: int | Fraction | bool | str | Numbers | list[str]


@dataclass(eq=False, repr=False, slots=True)
class Name(Node):
    word: str


class Operator(NamedTuple):
    sign: str
    site: Site


class Loop(NamedTuple):
    variable: Name
    over: Node
    filters: list[Node]

    @property
    def last(self) -> Node:
        return self.filters[-1] if self.filters else self.over


class Argument(NamedTuple):
    name: Name | None
    value: Node


class Parameter(NamedTuple):
    name: Name
    default: Node | None


@dataclass(eq=False, repr=False, slots=True)
class Group(Node):
    inner: Node


@dataclass(eq=False, repr=False, slots=True)
class Unary(Node):
    sign: str
    operand: Node


@dataclass(eq=False, repr=False, slots=True)
class Chain(Node):
    """Operands with an operator between each two."""

    operands: list[Node]
    operators: list[Operator]


class Arithmetic(Chain):
    __slots__ = ()


class Comparison(Chain):
    __slots__ = ()


class Logic(Chain):
    __slots__ = ()


@dataclass(eq=False, repr=False, slots=True)
class IfElse(Node):
    then: Node
    condition: Node
    otherwise: Node


@dataclass(eq=False, repr=False, slots=True)
class Membership(Node):
    item: Node
    part: Node
    negated: bool


@dataclass(eq=False, repr=False, slots=True)
class Through(Node):
    first: Node
    last: Node


@dataclass(eq=False, repr=False, slots=True)
class Elements(Node):
    elements: list[Node]


@dataclass(eq=False, repr=False, slots=True)
class Comprehension(Node):
    element: Node
    loops: list[Loop]


@dataclass(eq=False, repr=False, slots=True)
class Index(Node):
    target: Node
    key: Node


@dataclass(eq=False, repr=False, slots=True)
class Field(Node):
    target: Node
    column: Name


@dataclass(eq=False, repr=False, slots=True)
class FunctionCall(Node):
    name: Name
    arguments: list[Argument]


@dataclass(eq=False, repr=False, slots=True)
class Let(Node):
    name: Name
    value: Node


@dataclass(eq=False, repr=False, slots=True)
class Param(Node):
    name: Name
    default: Node | None


@dataclass(eq=False, repr=False, slots=True)
class SplitStatement(Node):
    """`partition` or `choose`. With a `count`, the one name stands for a list of parts."""

    items: Node
    names: list[Name]
    count: Node | None = None
    choose: bool = False
    copies: Node | None = None


@dataclass(eq=False, repr=False, slots=True)
class Require(Node):
    condition: Node
    loops: list[Loop]


@dataclass(eq=False, repr=False, slots=True)
class Optimize(Node):
    value: Node
    maximize: bool


@dataclass(eq=False, repr=False, slots=True)
class SolveWith(Node):
    strategy: FunctionCall


@dataclass(eq=False, repr=False, slots=True)
class Perform(Node):
    """A call that stands as a statement."""

    call: FunctionCall
    loops: list[Loop]


@dataclass(eq=False, repr=False, slots=True)
class Define(Node):
    name: Name
    parameters: list[Parameter]
    body: Node | list[Node]


@dataclass(eq=False, repr=False, slots=True)
class Use(Node):
    target: str
    target_site: Site
    library: bool


@dataclass(eq=False, repr=False, slots=True)
class Broken(Node):
    """A statement that could not be read, with a guess at what it was meant to do."""

    keyword: str | None
    defines: list[str]
    errors: list[NppcError]


def children(node: Node) -> Iterable[Node]:
    """The expressions that stand directly in a node."""
    match node:
        case Chain(_, operands) | Elements(_, operands):
            return operands
        case Index(_, a, b) | Through(_, a, b) | Membership(_, a, b):
            return a, b
        case IfElse(_, then, condition, otherwise):
            return then, condition, otherwise
        case FunctionCall(_, name, arguments):
            return name, *(argument.value for argument in arguments)
        case Comprehension(_, element, loops):
            return element, *(each for loop in loops for each in (loop.over, *loop.filters))
        case SplitStatement(_, items, _, count, _, copies):
            return filter(None, (items, count, copies))
        case Group(_, child) | Field(_, child) | Optimize(_, child):
            return (child,)
        case Unary(_, _, child) | Let(_, _, child):
            return (child,)
        case Param(_, _, Node() as child):
            return (child,)
        case _:
            return ()
