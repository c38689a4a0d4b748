"""Loading a program from a file or a text, in as many evaluation passes as it needs."""

import os
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import cast

from nppc.errors import Notice, NppcError
from nppc.language.files import Files, decode, normalise_newlines, real_path
from nppc.language.interpreter.interpreter import PROGRAM_ADVICE, Interpreter, Module
from nppc.language.interpreter.library import library_of, library_source
from nppc.language.interpreter.names import Resolution
from nppc.language.interpreter.params import Overrides
from nppc.language.interpreter.statements import Statements
from nppc.language.provenance import item_rows, named_columns
from nppc.language.sizes import allowed_sizes
from nppc.language.source import ErrorCollector, Source
from nppc.language.state import ProgramState
from nppc.language.syntax import tree
from nppc.language.syntax.literals import repair_surrogates
from nppc.language.syntax.parser import parse_option, parse_program
from nppc.language.values.budget import StepBudget
from nppc.language.written import ItemRows
from nppc.limits import MAX_ERRORS
from nppc.model.model import Constraint, Model
from nppc.model.solve import Solve

Params = Mapping[str, object]
StrategyCheck = Callable[[Solve], object]
PassObserver = Callable[[Interpreter, ProgramState], object]

_OPENING_STATEMENTS = (
    tree.Use | tree.Let | tree.Param | tree.Define | tree.SplitStatement | tree.Require
)
_HINTS_BY_SUFFIX = {
    **dict.fromkeys(
        (".csv", ".tsv", ".txt", ".dat", ".json", ".xlsx", ".xls"),
        'to use its data, write a .npp file that starts with `choose some from load("{}")`, '
        "and give that",
    ),
    ".dzn": "give a .npp program, and fill its params with `--data {}`",
    **dict.fromkeys(
        (".qasm", ".qasm2", ".qasm3"),
        "give the .npp program that it was made from; each command compiles that itself",
    ),
}


@dataclass(frozen=True)
class Program:
    """A loaded program: its model, its strategy, and what was found while loading it."""

    model: Model
    solve: Solve
    warnings: tuple[Notice, ...]
    files: tuple[Path, ...]
    """Every file that was read, including the program itself."""
    params: tuple[str, ...]
    """The names that the program declares with `param`."""
    rows: ItemRows = field(repr=False, compare=False)
    _module: Module = field(repr=False, compare=False)
    _state: ProgramState = field(repr=False, compare=False)

    def parse_solve(self, text: str) -> Solve:
        """Parse a `--solve` text, which may use the program's names and std.strategies."""
        error_log = ErrorCollector()
        state = replace(self._state, budget=StepBudget(), warnings={})
        solve = _parse_solve(text, self._module, state, error_log)
        error_log.raise_any()
        return cast(Solve, solve)


def load_file(
    path: str | os.PathLike[str],
    params: Params | None = None,
    definitions: Iterable[str] = (),
    solve: str | None = None,
    *,
    optional_params: Params | None = None,
    data: Iterable[str | Path] = (),
    check_strategy: StrategyCheck | None = None,
    read: Callable[[Path, ProgramState], Source] | None = None,
) -> Program:
    """Load the program in a file. `read` translates a file that is in another format.

    Each key of `params`, and each `-D` text in `definitions`, must name a param of the program. An
    unknown key is ignored in `optional_params`, and causes a warning in the `data` files. `solve`
    replaces the `solve` statement. `check_strategy` raises an error for an invalid strategy or
    option, so that it is reported together with the program's other errors.
    """
    file = Path(path)
    state = ProgramState(Files())
    source = (read or _read_program)(file, state)
    overrides = Overrides({} if params is None else params, optional_params or {})
    _read_data_files(map(Path, data), overrides, state)
    return _load(source, real_path(file), state, overrides, definitions, solve, check_strategy)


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
    check_strategy: StrategyCheck | None = None,
) -> Program:
    """Load a program from text. The arguments are as in `load_file`.

    A `confined` program may read only files inside `base_dir`, and none if that is not given.
    """
    folders = (Path(base_dir),) if base_dir is not None else () if confined else (Path(),)
    try:
        state = ProgramState(Files(real_path(folders[0]) if confined and folders else None))
    except ValueError:
        raise NppcError("`base_dir` cannot be the name of a folder") from None
    state.files.add(len(text), name)
    source = Source(name, _decode_program(text, name, state), folders)
    overrides = Overrides({} if params is None else params, optional_params or {})
    home = Source(name, "", (*folders, Path()))
    paths = (state.files.find(str(path), home) if state.files.root else Path(path) for path in data)
    _read_data_files(paths, overrides, state)
    return _load(source, "", state, overrides, definitions, solve, check_strategy)


def load_watched(
    source: Source,
    key: Path | str,
    state: ProgramState,
    check_strategy: StrategyCheck,
    watch: PassObserver,
) -> Program:
    """Load a program for an editor. `watch` is called at the start of each pass.

    That gives the editor access to the names defined so far, even if loading fails.
    """
    return _load(source, key, state, Overrides({}, {}), (), None, check_strategy, watch)


def _read_program(file: Path, state: ProgramState) -> Source:
    """Return a program's source. A file that is clearly not a program gets a single error."""
    content, advice = state.files.read(file), _HINTS_BY_SUFFIX.get(file.suffix.lower())
    try:
        source = Source(str(file), _decode_program(content, str(file), state), (file.parent,))
        if not advice or _is_program(source):
            return source
    except NppcError:
        if not advice:
            raise
    raise NppcError(f"{file} is not an nppc program", hint=advice.format(file.name))


def _is_program(source: Source) -> bool:
    """Return whether any of the first statements parses, so that the text may be a program."""
    first = islice(parse_program(source), MAX_ERRORS)
    return any(isinstance(node, _OPENING_STATEMENTS) for node in first)


def _decode_program(content: str | bytes, name: str, state: ProgramState) -> str:
    if isinstance(content, str):
        return normalise_newlines(content if content.isascii() else repair_surrogates(content))
    text, notices = decode(content, name, PROGRAM_ADVICE)
    state.add_warnings(*notices)
    return text


def _read_data_files(paths: Iterable[Path], overrides: Overrides, state: ProgramState) -> None:
    for path in paths:
        from nppc.language.data.params import read_data  # Most programs read no file.

        overrides.data.update(read_data(path, state))


def _load(
    source: Source,
    key: Path | str,
    state: ProgramState,
    overrides: Overrides,
    definitions: Iterable[str],
    solve: str | None,
    check_strategy: StrategyCheck | None,
    watch: PassObserver | None = None,
) -> Program:
    """Evaluate the program, repeating the pass if rows were dropped or part sizes are needed.

    `key` identifies the program among the modules: the file's resolved path, or "" for a text.
    """

    def next_pass(fresh: ProgramState) -> Program:
        return _load(source, key, fresh, overrides, (), solve, check_strategy, watch)

    error_log = ErrorCollector()
    # A file named on the command line may also be relative to the working directory.
    folders = (*source.folders, Path()) if source.folders and not state.files.root else ()
    for definition in definitions:
        with error_log.caught():
            overrides.define(normalise_newlines(definition), folders or source.folders)
    error_log.raise_any()

    interpreter = Interpreter(state, overrides, error_log)
    if watch:
        watch(interpreter, state)
    try:
        module = interpreter.run(source, key)
    except NppcError:
        if not _drops_rows(source, state, failed=True):
            raise
        return next_pass(state.for_next_pass())
    if _drops_rows(source, state, failed=bool(error_log)):
        return next_pass(state.for_next_pass())
    if not interpreter.skipped_statements:
        for undeclared in overrides.undeclared(module.defined):
            error_log.add(undeclared)
        if interpreter.split_site is None and not error_log:
            error_log.add(missing_split_error(source))
    statements = interpreter.statements
    chosen = statements.solve if solve is None else _parse_solve(solve, module, state, error_log)
    if error_log and chosen and check_strategy:
        with error_log.caught():
            check_strategy(chosen)
    error_log.raise_any()

    unconstrained = state.split.with_columns()
    model = replace(
        unconstrained, constraints=tuple(statements.constraints), objective=statements.objective
    )
    if state.divisor_slots and state.sizes is None:
        # A mean's expansion depends on the sizes that all the constraints allow, even later ones.
        sizes = allowed_sizes(model.with_constraints(*statements.not_empty), state.divisor_slots)
        return next_pass(state.for_next_pass(sizes))
    model = replace(_with_means_defined(model, statements), title=os.path.basename(source.name))
    state.add_warnings(*overrides.unused())
    warnings, files = tuple(state.warnings), tuple(state.files.paths)
    params = tuple(overrides.declared)
    state.blank_filters.clear()  # Frees the cells of their files.
    rows = item_rows(state)
    return Program(model, chosen or Solve(), warnings, files, params, rows, module, state)


def _drops_rows(source: Source, state: ProgramState, failed: bool) -> bool:
    """Apply `blanks = "skip"` to the columns used in this pass. Return whether rows were dropped.

    A row that ought to be dropped may cause an error that hides later uses of columns. So after a
    failed pass that drops nothing, every column named in the program counts as used.
    """
    if sum(drop_blank_rows(set()) for drop_blank_rows in state.blank_filters):
        return True
    if not failed or not state.blank_filters:
        return False
    named = named_columns(parse_program(source))
    return bool(sum(drop_blank_rows(named) for drop_blank_rows in state.blank_filters))


def _with_means_defined(model: Model, statements: Statements) -> Model:
    """Add the constraints that averaged parts are not empty, unless they are already implied."""
    if not statements.not_empty:
        return model
    slots = {slot for slot, _ in statements.not_empty.values() if isinstance(slot, int)}
    sizes = allowed_sizes(model, slots)
    added = [
        Constraint(condition, span)
        for condition, (slot, span) in statements.not_empty.items()
        if not isinstance(slot, int) or sizes[slot][0] == 0
    ]
    return replace(model, constraints=(*model.constraints, *added))


def missing_split_error(source: Source) -> NppcError:
    """Return the error for a program with no `partition` or `choose` statement."""
    end = len(source.text.rstrip())
    return NppcError(
        "the program has no `partition` or `choose` statement",
        source.span(end, end),
        "add `partition ITEMS into left, right` or `choose NAME from ITEMS`",
    )


def _parse_solve(
    text: str, module: Module, state: ProgramState, error_log: ErrorCollector
) -> Solve | None:
    statements = Statements(state)
    with error_log.caught():
        source = Source("--solve", normalise_newlines(text), module.source.folders)
        call = cast(tree.FunctionCall, parse_option(source, "solve_option"))
        namespace = module.namespace
        if library_of(call.name.word) == "strategies":
            presets = library_source("strategies")
            library = Interpreter(state, Overrides({}, {}), error_log).run(presets, "strategies")
            namespace = replace(
                namespace, meanings=ChainMap(namespace.meanings, library.local_names)
            )
        node = tree.SolveWith(call.site, call)
        resolution = Resolution(node, namespace, error_log)
        if resolution.is_valid:
            statements.run(node, resolution.scope)
    return statements.solve
