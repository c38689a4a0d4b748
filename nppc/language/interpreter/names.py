"""What names stand for, and the check that every name of a statement is defined.

The check comes before evaluation, so it also covers definitions that are never called and loops
that never run. It gives the statement's scope: just the outer names that it uses. A definition
keeps that scope, so it sees no later name and cannot call itself.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import cast

from nppc.errors import NppcError, did_you_mean
from nppc.language.interpreter.invocation import Builtin
from nppc.language.interpreter.library import with_parts_listed
from nppc.language.source import Mistakes, shortened, some_of
from nppc.language.syntax import tree
from nppc.language.syntax.tokens import too_deep
from nppc.language.syntax.tree import Loop, Name, Node
from nppc.language.values import Value
from nppc.language.values.emptiness import Provisional
from nppc.limits import MAX_NESTING
from nppc.numbers import counted

_SUGGESTED_NAMES = 500
_HABITS = {
    "len": "size", "length": "size", "average": "mean", "avg": "mean", "total": "sum",
    "read": "load", "True": "true", "False": "false", "range": "1..8", "unique": "distinct",
}  # fmt: skip


@dataclass(eq=False)
class Definition:
    node: tree.Define
    scope: Scope = field(repr=False)
    depth: int
    calls: int
    """How many calls of definitions one call leads to, loops aside."""

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(name.word for name, _ in self.node.parameters)

    @cached_property
    def required(self) -> list[str]:
        return [name.word for name, default in self.node.parameters if default is None]

    @property
    def is_standard(self) -> bool:
        """Whether it is of the standard library."""
        return self.node.site.source.library

    @property
    def form(self) -> str:
        return _form(self.node.name.word, self.parameters)

    @cached_property
    def is_preset(self) -> bool:
        """Whether it only chooses a strategy, so that it may follow `solve with`."""
        body = self.node.body
        if not isinstance(body, list):
            return False
        return [type(s) for s in body if not isinstance(s, tree.Let)] == [tree.SolveWith]


class Failed:
    """Stands for a name whose definition has a mistake. What uses it is passed over in silence."""


Meaning = Value | Provisional | Definition | Builtin | Failed
Scope = dict[str, Meaning]
_Locals = ChainMap[str, Name]


@dataclass
class Namespace:
    """The names of one file."""

    meanings: MutableMapping[str, Meaning]
    advice: Callable[[str], str | None]
    """What to say of a name that is not defined here."""
    incomplete: bool = False
    """A `use` has failed, so an unknown name may be no further mistake."""


class Resolution:
    """The outer names that one statement uses. `sound` if it can be evaluated."""

    def __init__(self, node: Node, namespace: Namespace, mistakes: Mistakes) -> None:
        self.scope: Scope = {}
        self.depth = 0
        self.calls = 0
        self.sound = True
        self._namespace = namespace
        self._mistakes = mistakes
        self._defining = node.name.word if isinstance(node, tree.Define) else None
        self._visit(node, ChainMap(), 0)

    def _visit(self, node: Node, local: _Locals, depth: int) -> None:
        self._reach(node, depth)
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
            case tree.Perform(_, call, loops):
                inside = self._loops(loops, local, depth)
                self._call(call, inside, depth + 1 + len(loops), statement=True)
            case tree.SolveWith(_, strategy):
                self._strategy(strategy, local, depth)
            case tree.Define():
                self._define(node, local)
            case _:
                for child in tree.children(node):
                    self._visit(child, local, depth + 1)

    def _reach(self, node: Node, depth: int) -> None:
        if depth > self.depth:
            self.depth = depth
            if depth > MAX_NESTING:
                raise too_deep(node.site)

    def _look_up(self, name: Name, local: _Locals) -> Meaning | None:
        """What an outer name means. None for a local or an unknown one."""
        if name.word in local:
            return None
        meaning = self._namespace.meanings.get(name.word)
        if meaning is None:
            self._unknown(name, local)
        elif isinstance(meaning, Failed):
            self.sound = False
        else:
            self.scope[name.word] = meaning
        return meaning

    def _unknown(self, name: Name, local: _Locals) -> None:
        word, namespace = name.word, self._namespace
        self.sound = False
        if word == self._defining:
            self._report(f"`{word}` cannot use itself", name, "there is no recursion")
        elif not namespace.incomplete:
            habit = f"write `{_HABITS[word]}`" if word in _HABITS else None
            known = list(islice(chain(local, namespace.meanings), _SUGGESTED_NAMES))
            hint = namespace.advice(word) or habit or did_you_mean(word, map(shortened, known))
            self._report(f"nothing is called `{shortened(word)}`", name, hint)

    def _call(self, call: tree.FunctionCall, local: _Locals, depth: int, statement: bool) -> None:
        word = call.name.word
        meaning = self._look_up(call.name, local)
        if isinstance(meaning, Definition | Builtin):
            if isinstance(meaning, Definition):
                self._reach(call, depth + meaning.depth)
                self.calls += 1 + meaning.calls
            acts = isinstance(meaning, Definition) and isinstance(meaning.node.body, list)
            if acts and not statement:
                hint = "call it on a line of its own"
                self._report(f"`{word}` is made of statements, and has no value", call.name, hint)
            elif statement and not acts:
                hint = "start the line with `require`, `minimize`, `maximize` or `let NAME =`"
                self._report(f"the value of `{word}` is not used", call, hint)
            self._check_arguments(call, meaning)
        elif word in local or not isinstance(meaning, Failed | None):
            self._report(f"`{word}` is not a function", call.name, "to pick from a list, write [ ]")
        for argument in call.arguments:
            self._visit(argument.value, local, depth + 1)

    def _check_arguments(self, call: tree.FunctionCall, callee: Definition | Builtin) -> None:
        word, parameters = call.name.word, callee.parameters
        named = [name for name, _ in call.arguments if name]
        plain = len(call.arguments) - len(named)
        self._distinct(named, "is given twice")
        if any(name for name, _ in call.arguments[:plain]):
            self._report("an argument with no name cannot follow one with a name", call)
        elif parameters is None:
            options = cast(Builtin, callee).options
            if options is not None and (others := [n for n in named if n.word not in options]):
                but = f" but {some_of(list(options))}" if options else ""
                self._report(f"`{word}` takes no named arguments{but}", others[0])
        elif plain > len(parameters):
            message = f"`{word}` takes {counted(len(parameters), 'argument')}, not {plain}"
            standard = isinstance(callee, Definition) and callee.is_standard
            meant = with_parts_listed(call, parameters) if standard else None
            self._report(message, call, f"write `{meant or _form(word, parameters)}`")
        else:
            self._check_named(call, named, parameters, callee.required)

    def _check_named(
        self,
        call: tree.FunctionCall,
        named: list[Name],
        parameters: Sequence[str],
        required: list[str],
    ) -> None:
        word = call.name.word
        given = set(parameters[: len(call.arguments) - len(named)])
        known = set(parameters)
        for name in named:
            if name.word not in known:
                offered = f"it takes {some_of(list(parameters)) or 'none'}"
                hint = did_you_mean(name.word, parameters) or offered
                self._report(f"`{word}` has no argument `{name.word}`", name, hint)
                return
            if name.word in given:
                self._report(f"`{name.word}` is given twice", name)
        given.update(name.word for name in named)
        if missing := [name for name in required if name not in given]:
            hint = f"write `{_form(word, required)}`"
            self._report(f"`{word}` needs {some_of(missing)}", call, hint)

    def _strategy(self, call: tree.FunctionCall, local: _Locals, depth: int) -> None:
        meanings = self._namespace.meanings
        preset = meanings.get(call.name.word)
        if isinstance(preset, Definition) and preset.is_preset and call.name.word not in local:
            self._call(call, local, depth + 1, statement=True)
            return
        if isinstance(preset, Failed):
            self.sound = False
        self._distinct((name for name, _ in call.arguments if name), "is given twice")
        for name, value in call.arguments:
            if name is None:
                hint = "write `option = value`, as in `grover(iterations = 3)`"
                self._report("an option needs a name", value, hint)
            elif not isinstance(value, Name):
                self._visit(value, local, depth + 1)
            elif value.word in meanings:  # Else it is a choice word, which the strategy judges.
                self._look_up(value, local)

    def _loops(self, loops: list[Loop], local: _Locals, depth: int) -> _Locals:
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
                self._report(f"`{keyword}` cannot stand in a definition", statement, "move it out")
                break
            self._visit(statement, local, 1)
            if isinstance(statement, tree.Let):
                self._declare(statement.name, local)

    def _declare(self, name: Name, local: _Locals) -> None:
        if name.word in local.maps[0]:
            self.sound = False
            self._mistakes.add(defined_twice(name, local[name.word]))
        local[name.word] = name

    def _distinct(self, names: Iterable[Name], complaint: str) -> None:
        seen = set()
        for name in names:
            if name.word in seen:
                self._report(f"`{name.word}` {complaint}", name)
            seen.add(name.word)

    def _report(self, message: str, node: Node, hint: str | None = None) -> None:
        self.sound = False
        self._mistakes.add(NppcError(message, node.site.span, hint))


def defined_twice(name: Name, first: Name) -> NppcError:
    hint = f"it is first defined on line {first.site.span.line}"
    return NppcError(f"`{shortened(name.word)}` is defined twice", name.site.span, hint)


def _form(word: str, parameters: Sequence[str]) -> str:
    return f"{word}({', '.join(parameters)})"
