"""Evaluating the text of an editor as `nppc check` would, and keeping what its names mean."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Literal, NamedTuple

from nppc.editor.formatting import check_syntax
from nppc.errors import Notice, NppcError, SeveralErrors, Span
from nppc.language.access import Files, real_path
from nppc.language.interpreter.interpreter import Interpreter, Module
from nppc.language.interpreter.names import Meaning
from nppc.language.interpreter.params import UnsetParamError
from nppc.language.program import load_watched, nothing_to_split
from nppc.language.source import Site, Source
from nppc.language.state import ProgramState
from nppc.language.syntax.literals import literal_value
from nppc.language.syntax.tokens import scan
from nppc.language.values import Table
from nppc.language.values.budget import StepBudget
from nppc.strategies.table import configure, named

_OF_PROGRAMS = frozenset(("REQUIRE", "MINIMIZE", "MINIMISE", "MAXIMIZE", "MAXIMISE", "SOLVE"))


class Remark(NamedTuple):
    """A mistake or a warning, at a place in the text itself."""

    severity: Literal["error", "warning", "information"]
    message: str
    span: Span
    elsewhere: Span | None = None
    """Its true place, if that is in a file that the text names at `span`."""


class OutdatedError(Exception):
    """The text has changed, so its evaluation is of no more use."""


class _StoppableBudget(StepBudget):
    def __init__(self, stopped: Event) -> None:
        super().__init__()
        self._stopped = stopped

    def renewed(self) -> StepBudget:
        return _StoppableBudget(self._stopped)

    def spend(self, steps: int) -> None:
        if self._stopped.is_set():
            raise OutdatedError
        super().spend(steps)


@dataclass
class _EditorFiles(Files):
    buffers: Mapping[Path, str] = field(default_factory=dict)
    """The programs that are open, by their real paths. They count instead of what is saved."""
    named_by: dict[str, tuple[str, Source]] = field(default_factory=dict)
    """For each file that was asked for, the name that was used and the source that used it."""

    def find(self, name: str, source: Source) -> Path:
        path = super().find(name, source)
        self.named_by.setdefault(str(path), (name, source))
        return path

    def read(self, path: Path) -> bytes:
        text = self.buffers.get(real_path(path))
        return super().read(path) if text is None else text.encode("utf-8", "replace")


class Analysis:
    """One version of a text. Its names may be asked for while `run` works in another thread."""

    def __init__(self, source: Source, path: Path | None, buffers: Mapping[Path, str]) -> None:
        self.source = source
        self.stopped = Event()
        self.finished = False
        self._path = path
        self._files = _EditorFiles(buffers=buffers)
        self._state = ProgramState(self._files, _StoppableBudget(self.stopped))
        self._modules: list[Module] = []

    def run(self) -> list[Remark]:
        """Raises `OutdatedError` soon after `stopped` is set."""
        errors: list[NppcError | Notice] = []
        try:
            self._files.add(len(self.source.text), self.source.name)
            key = self._path or ""
            program = load_watched(self.source, key, self._state, named, self._watch)
            configure(program.solve, program.model)
        except NppcError as error:
            errors = [each for each in _each(error) if not self._is_only_a_library(each)]
        self.finished = True
        return [self._remark(each) for each in [*errors, *self._state.warnings]]

    def syntax_remarks(self) -> list[Remark]:
        """What can be said without evaluating."""
        try:
            check_syntax(self.source)
        except NppcError as error:
            return [self._remark(each) for each in _each(error)]
        return []

    def names(self) -> dict[str, Meaning]:
        """What the names at the top of the text mean, those that it takes from others too."""
        if not self._modules:
            return {}
        main = self._modules[0]
        return {**main.from_library, **main.from_files, **main.own}

    def used_names(self) -> dict[str, Site]:
        """Where each name that comes from a `use` is defined."""
        if not self._modules:
            return {}
        main, *others = self._modules
        sites = {}
        for names, library in ((main.from_library, True), (main.from_files, False)):
            for module in (each for each in others if each.source.library == library):
                for word, name in module.defined.copy().items():
                    if word in names and names[word] is module.own.get(word):
                        sites[word] = name.site
        return sites

    @property
    def items(self) -> Table | None:
        """The table that is split."""
        split = self._state.split
        return split.table if split else None

    def reads(self, path: Path) -> bool:
        return any(real_path(Path(each)) == path for each in list(self._files.named_by))

    def _watch(self, interpreter: Interpreter, state: ProgramState) -> None:
        self._modules, self._state = interpreter.begun, state

    def _is_only_a_library(self, error: NppcError) -> bool:
        """A file for others to `use` needs nothing to split, and neither does an empty one."""
        if error.message != nothing_to_split(self.source).message:
            return False
        depth = 0
        for token in scan(self.source):
            depth += (token.kind == "LBRACE") - (token.kind == "RBRACE")
            if token.kind in _OF_PROGRAMS and not depth:
                return False
        return True

    def _remark(self, said: NppcError | Notice) -> Remark:
        message = f"{said.message}\n{said.hint}" if said.hint else said.message
        span, elsewhere = said.span or self.source.span(0, 0), None
        if span.file != self.source.name:
            message = f"{Path(span.file).name}:{span.line}: {message}"
            span, elsewhere = self._mention(span.file), span
        if isinstance(said, UnsetParamError):  # The command line will give it one.
            return Remark("information", message, span, elsewhere)
        return Remark("warning" if isinstance(said, Notice) else "error", message, span, elsewhere)

    def _mention(self, file: str) -> Span:
        """The string in the text that leads to a file, perhaps by way of others."""
        name, unseen = None, dict(self._files.named_by)
        while file in unseen and file != self.source.name:
            name, source = unseen.pop(file)
            file = source.name
        for kind, start, end, _ in scan(self.source):
            site = Site(self.source, start, end)
            with suppress(NppcError):
                if kind == "STRING" and literal_value(kind, site) == name:
                    return site.span
        return self.source.span(0, 0)


def _each(error: NppcError) -> tuple[NppcError, ...]:
    return error.errors if isinstance(error, SeveralErrors) else (error,)
