"""Validation of a study's program and strategies up front, so that each error is reported once."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import nppc
from nppc.api.problem import (
    declares,
    is_deterministic,
    load_with_optional_params,
    model_and_strategy,
)
from nppc.errors import Notice, NppcError
from nppc.progress import Progress
from nppc.study.rows import text_cell
from nppc.study.settings import Instance, Settings
from nppc.study.tasks import Job, StudySource

_TRIED_INSTANCES = 8
"""If a program or strategy fails on this many instances of every size, the study does not start."""
_DEFAULT_EXACT = "exact(time_limit = 60)"


@dataclass(frozen=True)
class StudyPlan:
    """A validated study, ready to run."""

    settings: Settings
    """The user's settings, with the program's own strategy filled in if none was given."""
    job: Job
    deterministic: frozenset[str]
    """The strategies that ignore the seed, as the column `strategy` writes them."""
    exact: str
    """The strategy that solves for each optimum: the study's own `exact`, if it has one."""
    warnings: tuple[Notice, ...]


def make_plan(
    settings: Settings, program: Path | None, progress: Progress, data: Sequence[Path] = ()
) -> StudyPlan:
    """Return the plan of a study, with a snapshot of its files.

    If the program or a strategy works on none of the instances tried, raise its first error.
    """
    program = program and _as_relative(program)
    data = [_via_program_folder(program, path) for path in data] if program else []
    survey = _Survey(settings, program, data)
    for done, instance in enumerate(settings.each_instance()):
        if survey.is_complete(instance):
            break
        progress("reading the program", done, settings.num_instances)
        survey.examine(instance)
    problem, names = survey.conclude()
    program_strategy = names.get(None)
    name_by_solve = {solve or name: name for solve, name in names.items()}
    source = StudySource.copy(program, survey.files, data) if program else StudySource()
    deterministic = [solve for solve, name in name_by_solve.items() if is_deterministic(name)]
    return StudyPlan(
        replace(settings, strategies=tuple(name_by_solve)),
        Job(source, settings.engine, settings.shots, program_strategy),
        frozenset(map(text_cell, deterministic)),
        next((solve for solve, name in name_by_solve.items() if name == "exact"), _DEFAULT_EXACT),
        (*problem.warnings, *_unused_param_warnings(settings, problem)),
    )


class _Survey:
    """Loads instances, to learn which files the program reads and whether each strategy works."""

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
        """Return whether the remaining instances, from this one on, need not be examined."""
        if len(self._names) < len(self._solves):
            return next_instance.number >= _TRIED_INSTANCES
        # Which other files a program reads may depend on its params.
        return len(self.files) <= 1 + len(self._data)

    def examine(self, instance: Instance) -> None:
        """Load one instance, and try the strategies that have not yet accepted any."""
        try:
            problem = (
                load_with_optional_params(self._program, instance.params, self._data)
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
                self._names[solve] = model_and_strategy(problem, solve)[1].name
            except NppcError as error:
                self._errors.setdefault(solve, error)

    def conclude(self) -> tuple[nppc.Problem, dict[str | None, str]]:
        """Return the first problem and the strategy name for each `--solve`, or raise an error."""
        if self._problem is None:
            assert self._load_error
            raise self._load_error
        for solve in self._solves:
            if solve not in self._names:
                raise self._errors[solve]
        return self._problem, {solve: self._names[solve] for solve in self._solves}


def _as_relative(program: Path) -> Path:
    """Return the path relative to the working directory, if that is possible."""
    if os.path.exists(program) and not os.path.isfile(program):
        raise NppcError(f"cannot read {program} once for each instance: it is not a plain file")
    if program.is_absolute() and os.path.exists(program):
        with suppress(ValueError):  # no relative path leads to another drive
            return Path(os.path.relpath(os.path.realpath(program.parent))) / program.name
    return program


def _via_program_folder(program: Path, data: Path) -> Path:
    """Return a data file's path through the program's folder, so that they move together."""
    data = _as_relative(data)
    if os.path.exists(data):
        with suppress(ValueError):
            folders = (os.path.realpath(path.parent) for path in (data, program))
            return program.parent / os.path.relpath(*folders) / data.name
    return data


def _unused_param_warnings(settings: Settings, problem: nppc.Problem) -> Iterator[Notice]:
    """Yield a warning for each param that the study varies but the program does not declare."""
    varied = {"items": len(settings.items), "bits": len(settings.bits), "seed": settings.instances}
    for param, count in varied.items():
        if count > 1 and not declares(problem, param):
            yield Notice(
                f"the study varies `{param}`, which the program does not take",
                hint=f"add `param {param}`, as for `random(items, bits = bits, seed = seed)`",
            )
