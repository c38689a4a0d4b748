"""Looking at a study's program and strategies before any work, so that a mistake is told once."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import nppc
from nppc.api.problem import prepared
from nppc.api.sweeping import DETERMINISTIC, declares, load_offering
from nppc.errors import Notice, NppcError
from nppc.progress import Progress
from nppc.study.rows import text_cell
from nppc.study.settings import Instance, Settings
from nppc.study.source import StudySource
from nppc.study.tasks import Job

_TRIED_INSTANCES = 8
"""What fails on so many instances of every size is a mistake, and not some tasks' failure."""
_EXACT = "exact(time_limit = 60)"


@dataclass(frozen=True)
class StudyPlan:
    settings: Settings
    """With the name of the program's own strategy, if none was given."""
    job: Job
    deterministic: frozenset[str]
    """As the column `strategy` has them."""
    exact: str
    """The strategy that solves for each optimum: the study's own `exact`, if it has one."""
    warnings: tuple[Notice, ...]


def make_plan(
    settings: Settings, program: Path | None, progress: Progress, data: Sequence[Path] = ()
) -> StudyPlan:
    """Raises the first error of the program, or of a strategy, that works on no instance."""
    program = program and _relative(program)
    data = [_beside(program, path) for path in data] if program else []
    survey = _Survey(settings, program, data)
    for done, instance in enumerate(settings.each_instance()):
        if survey.is_complete(instance):
            break
        progress("reading the program", done, settings.num_instances)
        survey.look_at(instance)
    problem, names = survey.conclude()
    own = names.get(None)
    kinds = {solve or name: name for solve, name in names.items()}
    source = StudySource.copy(program, survey.files, data) if program else StudySource()
    return StudyPlan(
        replace(settings, strategies=tuple(kinds)),
        Job(source, settings.engine, settings.shots, own),
        frozenset(text_cell(solve) for solve, name in kinds.items() if name in DETERMINISTIC),
        next((solve for solve, name in kinds.items() if name == "exact"), _EXACT),
        (*problem.warnings, *_unused(settings, problem)),
    )


class _Survey:
    def __init__(self, settings: Settings, program: Path | None, data: Sequence[Path]) -> None:
        self._program = program
        self._data = data
        self.files: set[Path] = set()
        self._solves: tuple[str | None, ...] = settings.strategies or (None,)
        self._names: dict[str | None, str] = {}
        self._errors: dict[str | None, NppcError] = {}
        self._problem: nppc.Problem | None = None
        self._load_error: NppcError | None = None

    def is_complete(self, next_instance: Instance) -> bool:
        if len(self._names) < len(self._solves):
            return next_instance.number >= _TRIED_INSTANCES
        # Which other files a program reads may depend on its params.
        return len(self.files) <= 1 + len(self._data)

    def look_at(self, instance: Instance) -> None:
        try:
            problem = (
                load_offering(self._program, instance.params, self._data)
                if self._program
                else StudySource().load(instance)
            )
        except NppcError as error:
            self._load_error = self._load_error or error
            return
        self._problem = self._problem or problem
        self.files.update(problem.files)
        for solve in set(self._solves) - set(self._names):
            try:
                self._names[solve] = prepared(problem, solve)[1].name
            except NppcError as error:
                self._errors.setdefault(solve, error)

    def conclude(self) -> tuple[nppc.Problem, dict[str | None, str]]:
        """The first problem, and the strategy that each `--solve` names."""
        if self._problem is None:
            assert self._load_error
            raise self._load_error
        for solve in self._solves:
            if solve not in self._names:
                raise self._errors[solve]
        return self._problem, {solve: self._names[solve] for solve in self._solves}


def _relative(program: Path) -> Path:
    if os.path.exists(program) and not os.path.isfile(program):
        raise NppcError(f"cannot read {program} once for each instance: it is not a plain file")
    if program.is_absolute() and os.path.exists(program):
        with suppress(ValueError):  # no relative path leads to another drive
            return Path(os.path.relpath(os.path.realpath(program.parent))) / program.name
    return program


def _beside(program: Path, data: Path) -> Path:
    """A data file's path by way of the program's folder, so that it travels with the program."""
    data = _relative(data)
    if os.path.exists(data):
        with suppress(ValueError):
            folders = (os.path.realpath(path.parent) for path in (data, program))
            return program.parent / os.path.relpath(*folders) / data.name
    return data


def _unused(settings: Settings, problem: nppc.Problem) -> Iterator[Notice]:
    varied = {"items": len(settings.items), "bits": len(settings.bits), "seed": settings.instances}
    for param, count in varied.items():
        if count > 1 and not declares(problem, param):
            yield Notice(
                f"the study varies `{param}`, which the program does not take",
                hint=f"add `param {param}`, as for `random(items, bits = bits, seed = seed)`",
            )
