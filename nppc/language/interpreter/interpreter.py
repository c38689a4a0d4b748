"""Running a program and the files that it uses, going on after each mistake."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import dataclass, field
from pathlib import Path

from nppc.errors import LimitError, NppcError, SeveralErrors, did_you_mean
from nppc.language.access import real_path
from nppc.language.decoding import decode
from nppc.language.interpreter.functions import BUILTINS
from nppc.language.interpreter.library import library_names, library_of, library_source
from nppc.language.interpreter.names import (
    Definition,
    Failed,
    Meaning,
    Namespace,
    Resolution,
    Scope,
    defined_twice,
)
from nppc.language.interpreter.params import Overrides, UnsetParamError
from nppc.language.interpreter.statements import Statements
from nppc.language.source import Mistakes, Site, Source, shortened, some_of
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.parser import parse_program
from nppc.language.syntax.tree import Name, Node
from nppc.language.values import Listing, Value, lists
from nppc.language.values.split import Split
from nppc.limits import MAX_PARTS, MAX_USE_DEPTH

PROGRAM_ADVICE = "save the program with the encoding UTF-8"


@dataclass
class Module:
    """One file as it runs. Its own names hide those of files, and those the library's."""

    source: Source
    own: Scope = field(default_factory=dict)
    from_files: Scope = field(default_factory=dict)
    from_library: Scope = field(default_factory=dict)
    defined: dict[str, Name] = field(default_factory=dict)
    ahead: dict[str, Name] = field(default_factory=dict)
    """All the names that the file defines, later ones too."""
    namespace: Namespace = field(init=False)

    def __post_init__(self) -> None:
        built_in: Scope = dict(BUILTINS)
        layers = ChainMap(self.own, self.from_files, self.from_library, built_in)
        self.namespace = Namespace(layers, self._advice)

    def _advice(self, word: str) -> str | None:
        """Where a name that is not known here is defined, if anywhere."""
        if word in self.ahead:
            line = self.ahead[word].site.span.line
            return f"it is defined on line {line}, and a name must be defined before its use"
        library = library_of(word)
        return library and f"add `use std.{library}` above"


class Interpreter:
    def __init__(self, context: ProgramState, overrides: Overrides, mistakes: Mistakes) -> None:
        self.statements = Statements(context)
        self.split_site: Site | None = None
        """The `partition` or `choose` statement, even if it has a mistake."""
        self.unsure = False
        """Some statement was not read, so what seems to be missing may not be."""
        self.begun: list[Module] = []
        """The program and then the files that it uses, finished or not."""
        self._context = context
        self._overrides = overrides
        self._mistakes = mistakes
        self._modules: dict[Path | str, Module] = {}
        self._running: list[Path | str] = []

    def run(self, source: Source, key: Path | str) -> Module:
        """Run a file. `key` tells it from others: its real path, or its name in the library."""
        nodes = list(parse_program(source))
        module = Module(source, ahead={n.word: n for node in nodes for n in _declared(node)})
        self.begun.append(module)
        self._running.append(key)
        try:
            for node in nodes:
                self._attempt(node, module)
                if self._context.budget.left < 0:
                    self._mistakes.raise_any()
        finally:
            self._running.pop()
        self._modules[key] = module
        return module

    def _attempt(self, node: Node, module: Module) -> None:
        if isinstance(node, tree.Broken):
            self._pass_over(node, module)
            return
        meanings = None
        try:
            meanings = self._statement(node, module)
        except SeveralErrors:
            raise
        except NppcError as error:
            node.site.claim(error)
            self._mistakes.add(error)
            module.namespace.incomplete |= isinstance(node, tree.Use)
        for at, name in enumerate(_declared(node)):
            if name.word in module.defined:
                self._mistakes.add(defined_twice(name, module.defined[name.word]))
                module.own[name.word] = Failed()
            else:
                module.defined[name.word] = name
                module.own[name.word] = meanings[at] if meanings else Failed()

    def _pass_over(self, node: tree.Broken, module: Module) -> None:
        for error in node.errors:
            self._mistakes.add(error)
        guessed = node.keyword not in ("let", "param", "define", "choose")
        for word in node.defines:
            if word not in (module.namespace.meanings if guessed else module.own):
                module.own[word] = Failed()
        module.namespace.incomplete |= node.keyword == "use"
        self.unsure = True

    def _statement(self, node: Node, module: Module) -> list[Meaning] | None:
        """Carry out a statement. Gives what its names mean, or None if that is not known."""
        self._check_place(node)
        if isinstance(node, tree.Use):
            self._use(node, module)
            return None
        if isinstance(node, tree.Param):
            self._overrides.declare(node.name.word)
        resolution = Resolution(node, module.namespace, self._mistakes)
        if not resolution.sound:
            return None
        scope = resolution.scope
        match node:
            case tree.Define():
                return [Definition(node, scope, resolution.depth, resolution.calls)]
            case tree.Param():
                return self._param(node, scope, module)
            case tree.SplitStatement():
                return self._split(node, scope)
            case _:
                self.statements.run(node, scope)
                return [scope[name.word] for name in _declared(node)]

    def _check_place(self, node: Node) -> None:
        if len(self._running) > 1:
            if not isinstance(node, tree.Let | tree.Param | tree.Define | tree.Use):
                raise NppcError(
                    "a file that is used may hold only `define`, `let`, `param` and `use`",
                    hint="put this in a `define NAME(...) { ... }`, and call that",
                )
        elif isinstance(node, tree.SplitStatement):
            if self.split_site:
                hint = f"the first is on line {self.split_site.span.line}"
                raise NppcError("a program has only one `partition` or `choose`", hint=hint)
            self.split_site = node.site

    def _param(self, node: tree.Param, scope: Scope, module: Module) -> list[Meaning] | None:
        word = node.name.word
        if word in self._overrides.trees:
            tree = self._overrides.trees[word].value
            resolution = Resolution(tree, module.namespace, self._mistakes)
            if not resolution.sound:
                return None
            return [self.statements.evaluator.bound(tree, resolution.scope)]
        if (value := self._overrides.value(word)) is not None:
            return [value]
        if node.default:
            return [self.statements.evaluator.bound(node.default, scope)]
        advice = self._overrides.advice(word)
        raise UnsetParamError(f"`{word}` has no value", node.name.site.span, advice)

    def _split(self, node: tree.SplitStatement, scope: Scope) -> list[Meaning]:
        evaluator = self.statements.evaluator
        names = [name.word for name in node.names]
        if node.count:
            names = [f"{names[0]}[{at}]" for at in range(evaluator.read(node.count, scope, _count))]
        _count(len(names))

        def divide(items: Value) -> Split:
            return Split(lists.as_list(items), names, node.choose, node.site.span)

        split = self._context.split = evaluator.read(node.items, scope, divide)
        if node.copies:
            evaluator.read(node.copies, scope, split.set_copies)
        return [Listing(split.parts)] if node.count else [*split.parts]

    def _use(self, node: tree.Use, module: Module) -> None:
        try:
            used = self._library(node.target) if node.library else self._file(node, module)
        except NppcError as error:
            node.target_site.claim(error)
            raise
        names = module.from_library if node.library else module.from_files
        self._context.budget.spend(len(used.own))
        for word, meaning in used.own.items():
            if names.get(word, meaning) is not meaning:
                self._context.warn(f"this replaces the `{word}` of an earlier `use`", node.site)
            names[word] = meaning
        module.namespace.incomplete |= used.namespace.incomplete

    def _library(self, name: str) -> Module:
        known = library_names()
        if name not in known:
            hint = did_you_mean(name, known) or f"there are {some_of(known)}"
            raise NppcError(f"there is no library `std.{shortened(name)}`", hint=hint)
        return self._modules.get(name) or self.run(library_source(name), name)

    def _file(self, node: tree.Use, module: Module) -> Module:
        path = self._context.files.find(node.target, module.source)
        key = real_path(path)
        if key in self._running:
            direct = key == self._running[-1]
            raise NppcError(
                f"{node.target} uses itself" + ("" if direct else ", through this file")
            )
        if key in self._modules:
            return self._modules[key]
        if len(self._running) > MAX_USE_DEPTH:
            raise LimitError(f"files use one another more than {MAX_USE_DEPTH} deep, the limit")
        text, notices = decode(self._context.files.read(path), str(path), PROGRAM_ADVICE)
        self._context.note(*notices)
        return self.run(Source(str(path), text, (path.parent,)), key)


def _declared(node: Node) -> list[Name]:
    if isinstance(node, tree.Let | tree.Param | tree.Define):
        return [node.name]
    return node.names if isinstance(node, tree.SplitStatement) else []


def _count(value: Value) -> int:
    count = lists.as_whole(value)
    if count < 1:
        raise NppcError("there must be at least one part")
    if count > MAX_PARTS:
        raise LimitError(f"this is more than {MAX_PARTS:,} parts, the limit")
    return count
