"""The syntax tree. A run of operators of equal precedence is one node, so long sums stay flat."""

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
    """An expression or a statement, with its location."""

    site: Site


@dataclass(eq=False, repr=False, slots=True)
class Literal(Node):
    """A number, Boolean or string, or a long list of literals that was lexed as one token."""

    value: int | Fraction | bool | str | Numbers | list[str]


@dataclass(eq=False, repr=False, slots=True)
class Name(Node):
    """An identifier."""

    word: str


class Operator(NamedTuple):
    """An operator in a `Chain`. `sign` is its ASCII spelling."""

    sign: str
    site: Site


class Loop(NamedTuple):
    """`for variable in over`, followed by an `if` for each of `filters`."""

    variable: Name
    over: Node
    filters: list[Node]

    @property
    def last(self) -> Node:
        """The last expression of the loop."""
        return self.filters[-1] if self.filters else self.over


class Argument(NamedTuple):
    """An argument of a call. A positional argument has no `name`."""

    name: Name | None
    value: Node


class Parameter(NamedTuple):
    """A parameter of a definition."""

    name: Name
    default: Node | None


@dataclass(eq=False, repr=False, slots=True)
class Group(Node):
    """An expression in parentheses."""

    inner: Node


@dataclass(eq=False, repr=False, slots=True)
class Unary(Node):
    """`-x`, `+x` or `not x`."""

    sign: str
    operand: Node


@dataclass(eq=False, repr=False, slots=True)
class Chain(Node):
    """A sequence of operands, with an operator between each adjacent pair."""

    operands: list[Node]
    operators: list[Operator]


class Arithmetic(Chain):
    """A chain such as `a + b - c`."""

    __slots__ = ()


class Comparison(Chain):
    """A chain such as `a <= b < c`."""

    __slots__ = ()


class Logic(Chain):
    """A chain of one of `and`, `or` and `implies`."""

    __slots__ = ()


@dataclass(eq=False, repr=False, slots=True)
class IfElse(Node):
    """`then if condition else otherwise`."""

    then: Node
    condition: Node
    otherwise: Node


@dataclass(eq=False, repr=False, slots=True)
class Membership(Node):
    """`item in part`, or `item not in part`. The right operand may also be a list."""

    item: Node
    part: Node
    negated: bool


@dataclass(eq=False, repr=False, slots=True)
class Range(Node):
    """`first..last`, which includes both ends."""

    first: Node
    last: Node


@dataclass(eq=False, repr=False, slots=True)
class ListDisplay(Node):
    """`[a, b, c]`."""

    elements: list[Node]


@dataclass(eq=False, repr=False, slots=True)
class Comprehension(Node):
    """`element for x in xs ...`, in brackets or as the argument of a call."""

    element: Node
    loops: list[Loop]


@dataclass(eq=False, repr=False, slots=True)
class Index(Node):
    """`target[key]`."""

    target: Node
    key: Node


@dataclass(eq=False, repr=False, slots=True)
class Field(Node):
    """`target.column`."""

    target: Node
    column: Name


@dataclass(eq=False, repr=False, slots=True)
class FunctionCall(Node):
    """`name(arguments)`."""

    name: Name
    arguments: list[Argument]


@dataclass(eq=False, repr=False, slots=True)
class Let(Node):
    """`let name = value`."""

    name: Name
    value: Node


@dataclass(eq=False, repr=False, slots=True)
class Param(Node):
    """`param name`, or `param name = default`."""

    name: Name
    default: Node | None


@dataclass(eq=False, repr=False, slots=True)
class SplitStatement(Node):
    """`partition` or `choose`. With a `count`, the single name denotes a list of parts."""

    items: Node
    names: list[Name]
    count: Node | None = None
    choose: bool = False
    copies: Node | None = None


@dataclass(eq=False, repr=False, slots=True)
class Require(Node):
    """`require condition`, possibly followed by loops."""

    condition: Node
    loops: list[Loop]


@dataclass(eq=False, repr=False, slots=True)
class Optimize(Node):
    """`minimize value` or `maximize value`."""

    value: Node
    maximize: bool


@dataclass(eq=False, repr=False, slots=True)
class SolveWith(Node):
    """`solve with strategy`."""

    strategy: FunctionCall


@dataclass(eq=False, repr=False, slots=True)
class CallStatement(Node):
    """A call used as a statement, possibly followed by loops."""

    call: FunctionCall
    loops: list[Loop]


@dataclass(eq=False, repr=False, slots=True)
class Define(Node):
    """`define name(parameters)`, whose body is an expression or a block of statements."""

    name: Name
    parameters: list[Parameter]
    body: Node | list[Node]


@dataclass(eq=False, repr=False, slots=True)
class Use(Node):
    """`use std.target` if `library` is true, and otherwise `use "target"`."""

    target: str
    target_site: Site
    library: bool


@dataclass(eq=False, repr=False, slots=True)
class Broken(Node):
    """A statement with a syntax error, and a guess at its keyword and the names it defines."""

    keyword: str | None
    defines: list[str]
    errors: list[NppcError]


def children(node: Node) -> Iterable[Node]:
    """Return the direct subexpressions of a node.

    The statements `Require`, `CallStatement`, `SolveWith` and `Define` are left to the caller.
    """
    match node:
        case Chain(_, operands) | ListDisplay(_, operands):
            return operands
        case Index(_, a, b) | Range(_, a, b) | Membership(_, a, b):
            return a, b
        case IfElse(_, then, condition, otherwise):
            return then, condition, otherwise
        case FunctionCall(_, name, arguments):
            return name, *(argument.value for argument in arguments)
        case Comprehension(_, element, loops):
            return element, *(child for loop in loops for child in (loop.over, *loop.filters))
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
