"""Open documents, and their evaluation in a background thread after each edit.

An `Analysis` evaluates one version of a text as `nppc check` would. It yields the diagnostics, and
keeps the values of the names for hover and completion.
"""

import asyncio
import traceback
from collections import ChainMap
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Event, Thread
from typing import Literal, NamedTuple

from nppc.editor.formatting import check_syntax
from nppc.editor.server.outline import Outline
from nppc.errors import Notice, NppcError, SeveralErrors, Span
from nppc.language.files import Files, real_path
from nppc.language.interpreter.interpreter import Interpreter, Module
from nppc.language.interpreter.names import Meaning
from nppc.language.interpreter.params import UnsetParamError
from nppc.language.program import load_watched, missing_split_error
from nppc.language.source import Site, Source
from nppc.language.state import ProgramState
from nppc.language.syntax.literals import literal_value, repair_surrogates
from nppc.language.syntax.tokens import scan
from nppc.language.values import Table
from nppc.language.values.budget import StepBudget
from nppc.strategies.table import configure, create_strategy

_PROGRAM_ONLY_KEYWORDS = frozenset(
    ("REQUIRE", "MINIMIZE", "MINIMISE", "MAXIMIZE", "MAXIMISE", "SOLVE")
)
MAX_WAIT_SECONDS = 0.3
"""How long a request waits for the current evaluation before it uses older results."""


class Diagnostic(NamedTuple):
    """An error, warning or note, located in the document itself."""

    severity: Literal["error", "warning", "information"]
    message: str
    span: Span
    origin: Span | None = None
    """The real location, if that is in another file which the document names at `span`."""


class OutdatedError(Exception):
    """The text has changed, so its evaluation is abandoned."""


class _StoppableBudget(StepBudget):
    """A step budget that also aborts the evaluation once `stopped` is set."""

    def __init__(self, stopped: Event) -> None:
        super().__init__()
        self._stopped = stopped

    def fresh_copy(self) -> StepBudget:
        return _StoppableBudget(self._stopped)

    def spend(self, steps: int) -> None:
        if self._stopped.is_set():
            raise OutdatedError
        super().spend(steps)


@dataclass
class _EditorFiles(Files):
    """File access that prefers unsaved buffers, and records which files are referred to."""

    buffers: Mapping[Path, str] = field(default_factory=dict)
    """The text of each open document, by resolved path. It overrides the saved file."""
    references: dict[str, tuple[str, Source]] = field(default_factory=dict)
    """For each requested file, the name by which it was requested and the requesting source."""

    def find(self, name: str, source: Source) -> Path:
        path = super().find(name, source)
        self.references.setdefault(str(path), (name, source))
        return path

    def read(self, path: Path) -> bytes:
        text = self.buffers.get(real_path(path))
        return super().read(path) if text is None else text.encode("utf-8", "replace")


class Analysis:
    """The evaluation of one version of a text. It may be queried while `run` is in progress."""

    def __init__(self, source: Source, path: Path | None, buffers: Mapping[Path, str]) -> None:
        self.source = source
        self.stopped = Event()
        self.finished = False
        self._path = path
        self._files = _EditorFiles(buffers=buffers)
        self._state = ProgramState(self._files, _StoppableBudget(self.stopped))
        self._modules: list[Module] = []

    def run(self) -> list[Diagnostic]:
        """Evaluate the text and return its diagnostics. Raise `OutdatedError` if it is stopped."""
        errors: list[NppcError | Notice] = []
        try:
            self._files.add(len(self.source.text), self.source.name)
            key = self._path or ""
            program = load_watched(self.source, key, self._state, create_strategy, self._watch)
            configure(program.solve, program.model)
        except NppcError as error:
            errors = [
                problem for problem in _flatten(error) if not self._is_only_a_library(problem)
            ]
        self.finished = True
        return [self._diagnostic(problem) for problem in [*errors, *self._state.warnings]]

    def syntax_diagnostics(self) -> list[Diagnostic]:
        """Return the syntax errors, which need no evaluation."""
        try:
            check_syntax(self.source)
        except NppcError as error:
            return [self._diagnostic(problem) for problem in _flatten(error)]
        return []

    def names(self) -> dict[str, Meaning]:
        """Return the meaning of each top-level name, including those imported by `use`."""
        if not self._modules:
            return {}
        main = self._modules[0]
        return {**main.from_library, **main.from_files, **main.local_names}

    def used_names(self) -> dict[str, Site]:
        """Return the definition site of each name imported by `use`."""
        if not self._modules:
            return {}
        main, *others = self._modules
        sites = {}
        for names, library in ((main.from_library, True), (main.from_files, False)):
            for module in (other for other in others if other.source.library == library):
                for word, name in module.defined.copy().items():
                    if word in names and names[word] is module.local_names.get(word):
                        sites[word] = name.site
        return sites

    @property
    def items(self) -> Table | None:
        """The table of the items, once `partition` or `choose` has been evaluated."""
        split = self._state.declared_split
        return split.table if split else None

    def reads(self, path: Path) -> bool:
        """Return whether the text refers to this file, directly or through other files."""
        return any(real_path(Path(file)) == path for file in list(self._files.references))

    def _watch(self, interpreter: Interpreter, state: ProgramState) -> None:
        self._modules, self._state = interpreter.started_modules, state

    def _is_only_a_library(self, error: NppcError) -> bool:
        """Return whether the error is only that a library or an empty file has no `partition`."""
        if error.message != missing_split_error(self.source).message:
            return False
        depth = 0
        for token in scan(self.source):
            depth += (token.kind == "LBRACE") - (token.kind == "RBRACE")
            if token.kind in _PROGRAM_ONLY_KEYWORDS and not depth:
                return False
        return True

    def _diagnostic(self, problem: NppcError | Notice) -> Diagnostic:
        message = f"{problem.message}\n{problem.hint}" if problem.hint else problem.message
        span, origin = problem.span or self.source.span(0, 0), None
        if span.file != self.source.name:
            message = f"{Path(span.file).name}:{span.line}: {message}"
            span, origin = self._referring_span(span.file), span
        if isinstance(problem, UnsetParamError):  # The command line will give it a value.
            return Diagnostic("information", message, span, origin)
        return Diagnostic(
            "warning" if isinstance(problem, Notice) else "error", message, span, origin
        )

    def _referring_span(self, file: str) -> Span:
        """Return the location of the file name that leads to `file`, directly or indirectly."""
        name, unseen = None, dict(self._files.references)
        while file in unseen and file != self.source.name:
            name, source = unseen.pop(file)
            file = source.name
        for kind, start, end, _ in scan(self.source):
            site = Site(self.source, start, end)
            with suppress(NppcError):
                if kind == "STRING" and literal_value(kind, site) == name:
                    return site.span
        return self.source.span(0, 0)


def _flatten(error: NppcError) -> tuple[NppcError, ...]:
    return error.errors if isinstance(error, SeveralErrors) else (error,)


class Revision:
    """One version of a document's text."""

    def __init__(self, name: str, text: str, version: int, folder: Path) -> None:
        self.raw = text
        self.version = version
        # A byte-order mark stays, since the editor counts it. The language reads it as a space.
        lines = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        self.source = Source(name, repair_surrogates(lines), (folder,))

    @cached_property
    def outline(self) -> Outline:
        """The tokens and name bindings of the text."""
        return Outline(self.source)


Publish = Callable[[Revision, list[Diagnostic]], None]


class Document:
    """An open document. At most one evaluation runs at a time, and an edit stops it."""

    def __init__(self, revision: Revision, path: Path | None, publish: Publish) -> None:
        self.revision = revision
        self.path = path and real_path(path)
        self._publish = publish
        self._latest: Analysis | None = None
        self._finished: Analysis | None = None
        self._task: asyncio.Task[None] | None = None
        self._thread: asyncio.Future[list[Diagnostic] | None] | None = None

    def evaluate(self, buffers: Mapping[Path, str]) -> None:
        """Start evaluating the current revision, reusing the previous parse where possible."""
        self.stop()
        earlier = self._finished and self._finished.source.trees
        self.revision.source.trees = ChainMap({}, earlier.maps[0] if earlier else {})
        self._latest = Analysis(self.revision.source, self.path, buffers)
        self._task = asyncio.create_task(self._report(self._latest, self.revision))

    def stop(self) -> None:
        """Abandon the evaluation in progress, if any."""
        if self._latest and self._task:
            self._latest.stopped.set()
            self._task.cancel()

    def reads(self, path: Path) -> bool:
        """Return whether the document depends on this file."""
        return any(analysis and analysis.reads(path) for analysis in (self._finished, self._latest))

    async def snapshot(self) -> tuple[Outline, list[Analysis]]:
        """Return the current outline and the relevant analyses, oldest first.

        This waits briefly for the current evaluation. Edits during the wait do not affect it.
        """
        revision, latest = self.revision, self._latest
        if self._task:
            await asyncio.wait([self._task], timeout=MAX_WAIT_SECONDS)
        known = [latest] if latest and latest.finished else [self._finished, latest]
        return revision.outline, [analysis for analysis in known if analysis]

    async def _report(self, analysis: Analysis, revision: Revision) -> None:
        """Run the analysis and publish its diagnostics: the syntax errors first, if it is slow."""

        def syntax_first() -> None:
            if not analysis.stopped.is_set():
                self._publish(revision, analysis.syntax_diagnostics())

        early = asyncio.get_running_loop().call_later(MAX_WAIT_SECONDS, syntax_first)
        try:
            if self._thread:
                await asyncio.shield(self._thread)
            self._thread = _in_thread(analysis)
            diagnostics = await asyncio.shield(self._thread)
        finally:
            early.cancel()
        self._finished = analysis
        self._publish(revision, diagnostics or [])


def _in_thread(analysis: Analysis) -> "asyncio.Future[list[Diagnostic] | None]":
    """Run the analysis in a daemon thread, so that a long evaluation does not delay the exit."""
    result: Future[list[Diagnostic] | None] = Future()
    result.set_running_or_notify_cancel()

    def work() -> None:
        try:
            result.set_result(analysis.run())
        except OutdatedError:
            result.set_result(None)
        except Exception as error:
            traceback.print_exc()
            message = f"nppc crashed with {error!r}\nThis is a bug in nppc. Please report it."
            result.set_result([Diagnostic("error", message, analysis.source.span(0, 0))])

    Thread(target=work, daemon=True).start()
    return asyncio.wrap_future(result)
