"""The meanings of names, and name resolution.

Each statement is resolved before it is evaluated, so errors are also found in definitions that are
never called and loops that never run. Resolution yields the statement's scope: exactly the outer
names that it uses. A definition keeps that scope, so it cannot see later names or call itself.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import cast

from nppc.errors import NppcError, did_you_mean
from nppc.language.interpreter.library import call_with_parts_listed
from nppc.language.source import ErrorCollector, Site, quote_some, shorten
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.tokens import too_deep
from nppc.language.syntax.tree import Loop, Name, Node
from nppc.language.values import LocatedValue, Value
from nppc.language.values.emptiness import PartialValue
from nppc.limits import MAX_NESTING
from nppc.numbers import counted

_SUGGESTED_NAMES = 500
_FOREIGN_NAMES = {
    "len": "size", "length": "size", "average": "mean", "avg": "mean", "total": "sum",
    "read": "load", "True": "true", "False": "false", "range": "1..8", "unique": "distinct",
}  # fmt: skip
"""Names from other languages, and what to write instead."""
_Locals = ChainMap[str, Name]


@dataclass(frozen=True)
class BuiltinCall:
    """One call of a built-in function, with its evaluated arguments."""

    state: ProgramState
    site: Site
    values: Sequence[LocatedValue]
    """The positional arguments of a variadic function. All other arguments are in `named`."""
    named: dict[str, LocatedValue]


@dataclass(frozen=True)
class Builtin:
    """A built-in function: its implementation and its signature."""

    run: Callable[[BuiltinCall], Value]
    summary: str
    """A one-sentence description of the result, for an editor to show."""
    parameters: tuple[str, ...] | None = None
    """The parameter names, or None if the function is variadic."""
    num_required: int = 1
    """The number of leading parameters that must be given."""
    options: tuple[str, ...] | None = ()
    """The keyword arguments of a variadic function. None allows any keyword."""

    @property
    def required(self) -> list[str]:
        """The names of the parameters that must be given."""
        return list(self.parameters or ())[: self.num_required]


@dataclass(eq=False)
class Definition:
    """A function or procedure made by `define`, with the outer names that it captured."""

    node: tree.Define
    scope: Scope = field(repr=False)
    depth: int
    """The nesting depth of its body, including the definitions that it calls."""
    calls: int
    """The number of calls of other definitions that one call causes, ignoring loops."""

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameter names."""
        return tuple(name.word for name, _ in self.node.parameters)

    @cached_property
    def required(self) -> list[str]:
        """The names of the parameters that have no default."""
        return [name.word for name, default in self.node.parameters if default is None]

    @property
    def is_standard(self) -> bool:
        """Whether the definition is in the standard library."""
        return self.node.site.source.library

    @property
    def signature(self) -> str:
        """The name and parameters, as in `knapsack(part, capacity)`."""
        return _signature(self.node.name.word, self.parameters)

    @cached_property
    def is_preset(self) -> bool:
        """Whether the definition only chooses a strategy, so that it may follow `solve with`."""
        body = self.node.body
        if not isinstance(body, list):
            return False
        return [type(statement) for statement in body if not isinstance(statement, tree.Let)] == [
            tree.SolveWith
        ]


class Failed:
    """The meaning of a name whose definition has an error. Its uses are skipped silently."""


Meaning = Value | PartialValue | Definition | Builtin | Failed
Scope = dict[str, Meaning]


@dataclass
class Namespace:
    """The top-level names that are visible in one file."""

    meanings: MutableMapping[str, Meaning]
    advice: Callable[[str], str | None]
    """Returns a hint for a name that is not defined here, if there is one."""
    incomplete: bool = False
    """Whether a `use` has failed, in which case unknown names are not reported."""


class Resolution:
    """Resolves the names of one statement, and reports any errors.

    `scope` holds the outer names that the statement uses. `is_valid` says whether it can be
    evaluated. `depth` and `calls` are as in `Definition`.
    """

    def __init__(self, node: Node, namespace: Namespace, error_log: ErrorCollector) -> None:
        self.scope: Scope = {}
        self.depth = 0
        self.calls = 0
        self.is_valid = True
        self._namespace = namespace
        self._error_log = error_log
        self._defining = node.name.word if isinstance(node, tree.Define) else None
        self._visit(node, ChainMap(), 0)

    def _visit(self, node: Node, local: _Locals, depth: int) -> None:
        self._record_depth(node, depth)
        match node:
            case tree.Literal():
                pass
            case Name():
                if isinstance(self._look_up(node, local), Definition | Builtin):
                    hint = f"call it, as in `{node.word}(...)`"
                    self._report(f"`{node.word}` is a function", node, hint)
            case tree.FunctionCall():
                self._call(node, local, depth, statement=False)
            case tree.Comprehension(_, inner, loops) | tree.Require(_, inner, loops):
                self._visit(inner, self._loops(loops, local, depth), depth + 1 + len(loops))
            case tree.CallStatement(_, call, loops):
                inside = self._loops(loops, local, depth)
                self._call(call, inside, depth + 1 + len(loops), statement=True)
            case tree.SolveWith(_, strategy):
                self._strategy(strategy, local, depth)
            case tree.Define():
                self._define(node, local)
            case _:
                for child in tree.children(node):
                    self._visit(child, local, depth + 1)

    def _record_depth(self, node: Node, depth: int) -> None:
        if depth > self.depth:
            self.depth = depth
            if depth > MAX_NESTING:
                raise too_deep(node.site)

    def _look_up(self, name: Name, local: _Locals) -> Meaning | None:
        """Return the meaning of an outer name, and add it to the scope.

        Return None for a local name, and for an unknown name, which is reported as an error.
        """
        if name.word in local:
            return None
        meaning = self._namespace.meanings.get(name.word)
        if meaning is None:
            self._report_unknown(name, local)
        elif isinstance(meaning, Failed):
            self.is_valid = False
        else:
            self.scope[name.word] = meaning
        return meaning

    def _report_unknown(self, name: Name, local: _Locals) -> None:
        word, namespace = name.word, self._namespace
        self.is_valid = False
        if word == self._defining:
            self._report(f"`{word}` cannot use itself", name, "there is no recursion")
        elif not namespace.incomplete:
            foreign = f"write `{_FOREIGN_NAMES[word]}`" if word in _FOREIGN_NAMES else None
            known = list(islice(chain(local, namespace.meanings), _SUGGESTED_NAMES))
            hint = namespace.advice(word) or foreign or did_you_mean(word, map(shorten, known))
            self._report(f"nothing is called `{shorten(word)}`", name, hint)

    def _call(self, call: tree.FunctionCall, local: _Locals, depth: int, statement: bool) -> None:
        """Check a call, which is used as a `statement` or else as a value."""
        word = call.name.word
        meaning = self._look_up(call.name, local)
        if isinstance(meaning, Definition | Builtin):
            if isinstance(meaning, Definition):
                self._record_depth(call, depth + meaning.depth)
                self.calls += 1 + meaning.calls
            is_procedure = isinstance(meaning, Definition) and isinstance(meaning.node.body, list)
            if is_procedure and not statement:
                hint = "call it on a line of its own"
                self._report(f"`{word}` is made of statements, and has no value", call.name, hint)
            elif statement and not is_procedure:
                hint = "start the line with `require`, `minimize`, `maximize` or `let NAME =`"
                self._report(f"the value of `{word}` is not used", call, hint)
            self._check_arguments(call, meaning)
        elif word in local or not isinstance(meaning, Failed | None):
            self._report(f"`{word}` is not a function", call.name, "to index a list, write [ ]")
        for argument in call.arguments:
            self._visit(argument.value, local, depth + 1)

    def _check_arguments(self, call: tree.FunctionCall, callee: Definition | Builtin) -> None:
        word, parameters = call.name.word, callee.parameters
        named = [name for name, _ in call.arguments if name]
        num_positional = len(call.arguments) - len(named)
        self._check_distinct(named, "is given twice")
        if any(name for name, _ in call.arguments[:num_positional]):
            self._report("an argument with no name cannot follow one with a name", call)
        elif parameters is None:
            options = cast(Builtin, callee).options
            if options is not None and (
                others := [name for name in named if name.word not in options]
            ):
                allowed = f" but {quote_some(list(options))}" if options else ""
                self._report(f"`{word}` takes no named arguments{allowed}", others[0])
        elif num_positional > len(parameters):
            message = f"`{word}` takes {counted(len(parameters), 'argument')}, not {num_positional}"
            standard = isinstance(callee, Definition) and callee.is_standard
            meant = call_with_parts_listed(call, parameters) if standard else None
            self._report(message, call, f"write `{meant or _signature(word, parameters)}`")
        else:
            self._check_named(call, named, parameters, callee.required)

    def _check_named(
        self,
        call: tree.FunctionCall,
        named: list[Name],
        parameters: Sequence[str],
        required: list[str],
    ) -> None:
        """Check that the keyword arguments exist, and that no required argument is missing."""
        word = call.name.word
        given = set(parameters[: len(call.arguments) - len(named)])
        known = set(parameters)
        for name in named:
            if name.word not in known:
                offered = f"it takes {quote_some(list(parameters)) or 'none'}"
                hint = did_you_mean(name.word, parameters) or offered
                self._report(f"`{word}` has no argument `{name.word}`", name, hint)
                return
            if name.word in given:
                self._report(f"`{name.word}` is given twice", name)
        given.update(name.word for name in named)
        if missing := [name for name in required if name not in given]:
            hint = f"write `{_signature(word, required)}`"
            self._report(f"`{word}` needs {quote_some(missing)}", call, hint)

    def _strategy(self, call: tree.FunctionCall, local: _Locals, depth: int) -> None:
        """Check what follows `solve with`: a call of a preset, or a strategy with named options."""
        meanings = self._namespace.meanings
        preset = meanings.get(call.name.word)
        if isinstance(preset, Definition) and preset.is_preset and call.name.word not in local:
            self._call(call, local, depth + 1, statement=True)
            return
        if isinstance(preset, Failed):
            self.is_valid = False
        self._check_distinct((name for name, _ in call.arguments if name), "is given twice")
        for name, value in call.arguments:
            if name is None:
                hint = "write `option = value`, as in `grover(iterations = 3)`"
                self._report("an option needs a name", value, hint)
            elif not isinstance(value, Name):
                self._visit(value, local, depth + 1)
            elif value.word in meanings:  # Otherwise the strategy checks it as a choice.
                self._look_up(value, local)

    def _loops(self, loops: list[Loop], local: _Locals, depth: int) -> _Locals:
        """Check nested loops, and return the local names inside them."""
        inside = local.new_child()
        for level, (variable, over, filters) in enumerate(loops, depth + 1):
            self._visit(over, inside, level)
            self._declare(variable, inside)
            for condition in filters:
                self._visit(condition, inside, level + 1)
        return inside

    def _define(self, node: tree.Define, local: _Locals) -> None:
        for name, default in node.parameters:
            if default:
                self._visit(default, local, 1)
            self._declare(name, local)
        if not isinstance(node.body, list):
            self._visit(node.body, local, 1)
            return
        for statement in node.body:
            if isinstance(statement, tree.Param | tree.SplitStatement | tree.Define | tree.Use):
                keyword = statement.site.text.split()[0]
                self._report(f"`{keyword}` cannot appear in a definition", statement, "move it out")
                break
            self._visit(statement, local, 1)
            if isinstance(statement, tree.Let):
                self._declare(statement.name, local)

    def _declare(self, name: Name, local: _Locals) -> None:
        if name.word in local.maps[0]:
            self.is_valid = False
            self._error_log.add(defined_twice(name, local[name.word]))
        local[name.word] = name

    def _check_distinct(self, names: Iterable[Name], complaint: str) -> None:
        seen = set()
        for name in names:
            if name.word in seen:
                self._report(f"`{name.word}` {complaint}", name)
            seen.add(name.word)

    def _report(self, message: str, node: Node, hint: str | None = None) -> None:
        self.is_valid = False
        self._error_log.add(NppcError(message, node.site.span, hint))


def defined_twice(name: Name, first: Name) -> NppcError:
    """Return the error for a second definition of a name."""
    hint = f"it is first defined on line {first.site.span.line}"
    return NppcError(f"`{shorten(name.word)}` is defined twice", name.site.span, hint)


def _signature(word: str, parameters: Sequence[str]) -> str:
    return f"{word}({', '.join(parameters)})"
