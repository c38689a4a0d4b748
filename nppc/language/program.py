"""Loading a program from a file or a text."""

import os
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import cast

from nppc.errors import Notice, NppcError
from nppc.language.access import Files, real_path
from nppc.language.decoding import clean, decode
from nppc.language.interpreter.interpreter import PROGRAM_ADVICE, Interpreter, Module
from nppc.language.interpreter.library import library_of, library_source
from nppc.language.interpreter.names import Resolution
from nppc.language.interpreter.params import Overrides
from nppc.language.interpreter.statements import Statements
from nppc.language.origins import item_rows, named_columns
from nppc.language.sizes import allowed_sizes
from nppc.language.source import Mistakes, Source
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.literals import whole_characters
from nppc.language.syntax.parser import parse_option, parse_program
from nppc.language.values.budget import StepBudget
from nppc.language.written import ItemRows
from nppc.limits import MAX_MISTAKES
from nppc.model.model import Constraint, Model
from nppc.model.solve import Solve

Params = Mapping[str, object]
Vet = Callable[[Solve], object]
Watch = Callable[[Interpreter, ProgramState], object]

_OPENINGS = tree.Use | tree.Let | tree.Param | tree.Define | tree.SplitStatement | tree.Require
_OTHER_FILES = {
    **dict.fromkeys(
        (".csv", ".tsv", ".txt", ".dat", ".json", ".xlsx", ".xls"),
        'to use its data, write a .npp file that starts with `choose some from load("{}")`, '
        "and give that",
    ),
    ".dzn": "give a .npp program, and fill its params with `--data {}`",
    **dict.fromkeys(
        (".qasm", ".qasm2", ".qasm3", ".lp", ".mps"),
        "give the .npp program that it was made from; each command compiles that itself",
    ),
}


@dataclass(frozen=True)
class Program:
    model: Model
    solve: Solve
    warnings: tuple[Notice, ...]
    files: tuple[Path, ...]
    """All that were read, the program's own too."""
    params: tuple[str, ...]
    """The names that the program declares with `param`."""
    rows: ItemRows = field(repr=False, compare=False)
    _module: Module = field(repr=False, compare=False)
    _context: ProgramState = field(repr=False, compare=False)

    def parse_solve(self, text: str) -> Solve:
        """A `--solve` text, which may use the program's names and those of std.strategies."""
        mistakes = Mistakes()
        context = replace(self._context, budget=StepBudget(), warnings={})
        solve = _parse_solve(text, self._module, context, mistakes)
        mistakes.raise_any()
        return cast(Solve, solve)


def load_file(
    path: str | os.PathLike[str],
    params: Params | None = None,
    definitions: Iterable[str] = (),
    solve: str | None = None,
    *,
    optional_params: Params | None = None,
    data: Iterable[str | Path] = (),
    vet: Vet | None = None,
) -> Program:
    """The program in a file.

    `params` and the `-D` texts in `definitions` must name params of the program; those of
    `optional_params` that do not are ignored, and those of the `data` files warned of. `solve`
    replaces the `solve` statement. `vet` raises for a wrong strategy or option, so that this is
    reported along with other mistakes.
    """
    file = Path(path)
    context = ProgramState(Files())
    source = _program_in(file, context)
    overrides = Overrides({} if params is None else params, optional_params or {})
    _offer(map(Path, data), overrides, context)
    return _load(source, real_path(file), context, overrides, definitions, solve, vet)


def load_text(
    text: str | bytes,
    *,
    name: str = "<text>",
    base_dir: str | os.PathLike[str] | None = None,
    confined: bool = True,
    params: Params | None = None,
    definitions: Iterable[str] = (),
    solve: str | None = None,
    optional_params: Params | None = None,
    data: Iterable[str | Path] = (),
    vet: Vet | None = None,
) -> Program:
    """As `load_file`. A `confined` program reads files only inside `base_dir`, if that is given."""
    folders = (Path(base_dir),) if base_dir is not None else () if confined else (Path(),)
    try:
        context = ProgramState(Files(real_path(folders[0]) if confined and folders else None))
    except ValueError:
        raise NppcError("`base_dir` cannot be the name of a folder") from None
    context.files.add(len(text), name)
    source = Source(name, _text(text, name, context), folders)
    overrides = Overrides({} if params is None else params, optional_params or {})
    home = Source(name, "", (*folders, Path()))
    paths = (context.files.find(str(p), home) if context.files.root else Path(p) for p in data)
    _offer(paths, overrides, context)
    return _load(source, "", context, overrides, definitions, solve, vet)


def load_watched(
    source: Source, key: Path | str, context: ProgramState, vet: Vet, watch: Watch
) -> Program:
    """For an editor. `watch` is told of each reading, and so sees its names even if it fails."""
    return _load(source, key, context, Overrides({}, {}), (), None, vet, watch)


def _program_in(file: Path, context: ProgramState) -> Source:
    """A program may have any ending. A file of another kind gets one error, not one a line."""
    content, advice = context.files.read(file), _OTHER_FILES.get(file.suffix.lower())
    try:
        source = Source(str(file), _text(content, str(file), context), (file.parent,))
        if not advice or _is_program(source):
            return source
    except NppcError:
        if not advice:
            raise
    raise NppcError(f"{file} is not an nppc program", hint=advice.format(file.name))


def _is_program(source: Source) -> bool:
    """Whether one of its first statements parses, so that its mistakes are worth telling."""
    first = islice(parse_program(source), MAX_MISTAKES)
    return any(isinstance(node, _OPENINGS) for node in first)


def _text(content: str | bytes, name: str, context: ProgramState) -> str:
    if isinstance(content, str):
        return clean(content if content.isascii() else whole_characters(content))
    text, notices = decode(content, name, PROGRAM_ADVICE)
    context.note(*notices)
    return text


def _offer(paths: Iterable[Path], overrides: Overrides, context: ProgramState) -> None:
    for path in paths:
        from nppc.language.data.params.reading import read_data  # Most programs read no file.

        overrides.data.update(read_data(path, context))


def _load(
    source: Source,
    key: Path | str,
    context: ProgramState,
    overrides: Overrides,
    definitions: Iterable[str],
    solve: str | None,
    vet: Vet | None,
    watch: Watch | None = None,
) -> Program:
    def again(fresh: ProgramState) -> Program:
        return _load(source, key, fresh, overrides, (), solve, vet, watch)

    mistakes = Mistakes()
    # A file named on the command line may also be where the command is typed.
    folders = (*source.folders, Path()) if source.folders and not context.files.root else ()
    for definition in definitions:
        with mistakes.caught():
            overrides.define(clean(definition), folders or source.folders)
    mistakes.raise_any()

    interpreter = Interpreter(context, overrides, mistakes)
    if watch:
        watch(interpreter, context)
    try:
        module = interpreter.run(source, key)
    except NppcError:
        if not _drops_rows(source, context, failed=True):
            raise
        return again(context.afresh())
    if _drops_rows(source, context, failed=bool(mistakes)):
        return again(context.afresh())
    if not interpreter.unsure:
        for undeclared in overrides.undeclared(module.defined):
            mistakes.add(undeclared)
        if interpreter.split_site is None and not mistakes:
            mistakes.add(nothing_to_split(source))
    said = interpreter.statements
    chosen = said.solve if solve is None else _parse_solve(solve, module, context, mistakes)
    if mistakes and chosen and vet:
        with mistakes.caught():
            vet(chosen)
    mistakes.raise_any()

    bare = context.parts.with_columns()
    model = replace(bare, constraints=tuple(said.constraints), objective=said.objective)
    if context.averaged and context.sizes is None:
        # What a mean becomes depends on the sizes that the conditions allow, later ones too.
        sizes = allowed_sizes(model.with_constraints(*said.not_empty), context.averaged)
        return again(context.afresh(sizes))
    model = replace(_with_means_defined(model, said), title=os.path.basename(source.name))
    context.note(*overrides.unused())
    warnings, files = tuple(context.warnings), tuple(context.files.paths)
    params = tuple(overrides.declared)
    context.skipping.clear()  # They hold every cell of their files.
    rows = item_rows(context)
    return Program(model, chosen or Solve(), warnings, files, params, rows, module, context)


def _drops_rows(source: Source, context: ProgramState, failed: bool) -> bool:
    """Whether `blanks = "skip"` leaves out more rows, for the columns that this reading used.

    Rows that should be gone may cause a mistake, which keeps later statements from being read.
    So if nothing else helps, every column counts that the program names.
    """
    if sum(narrow(set()) for narrow in context.skipping):
        return True
    if not failed or not context.skipping:
        return False
    named = named_columns(parse_program(source))
    return bool(sum(narrow(named) for narrow in context.skipping))


def _with_means_defined(model: Model, said: Statements) -> Model:
    """The model that also requires what its means need, unless its conditions see to that."""
    if not said.not_empty:
        return model
    sizes = allowed_sizes(model, {place for place, _ in said.not_empty.values()})
    asked = said.not_empty.items()
    added = [Constraint(condition, span) for condition, (p, span) in asked if not sizes[p][0]]
    return replace(model, constraints=(*model.constraints, *added))


def nothing_to_split(source: Source) -> NppcError:
    end = len(source.text.rstrip())
    return NppcError(
        "the program has no `partition` or `choose` statement",
        source.span(end, end),
        "add `partition ITEMS into left, right` or `choose NAME from ITEMS`",
    )


def _parse_solve(
    text: str, module: Module, context: ProgramState, mistakes: Mistakes
) -> Solve | None:
    statements = Statements(context)
    with mistakes.caught():
        source = Source("--solve", clean(text), module.source.folders)
        call = cast(tree.FunctionCall, parse_option(source, "solve_option"))
        namespace = module.namespace
        if library_of(call.name.word) == "strategies":
            presets = library_source("strategies")
            library = Interpreter(context, Overrides({}, {}), mistakes).run(presets, "strategies")
            namespace = replace(namespace, meanings=ChainMap(namespace.meanings, library.own))
        node = tree.SolveWith(call.site, call)
        resolution = Resolution(node, namespace, mistakes)
        if resolution.sound:
            statements.run(node, resolution.scope)
    return statements.solve
