"""The unit of work: some starts of one strategy on one instance."""

import os
import time
from dataclasses import dataclass
from functools import lru_cache

import nppc
from nppc.api.sweeping import with_one_start
from nppc.errors import NppcError
from nppc.study.rows import Row, blank_row, failed_row, number_cell
from nppc.study.settings import Instance
from nppc.study.source import StudySource


@dataclass(frozen=True)
class Job:
    """What all tasks of a study share."""

    source: StudySource
    engine: str
    shots: int | None
    own_strategy: str | None = None
    """The name that stands for the program's own `solve with`, if the study uses that."""


@dataclass(frozen=True)
class Task:
    instance: Instance
    strategy: str
    starts: tuple[int, ...]

    def failed(self, error: str) -> list[Row]:
        return [failed_row(self.strategy, self.instance, start, error) for start in self.starts]


def perform(job: Job, task: Task) -> list[Row]:
    """A row for each start. It depends on no other start, and holds the error if one fails."""
    solve = None if task.strategy == job.own_strategy else task.strategy
    try:
        problem = with_one_start(_load(job.source, task.instance), solve)
    except Exception as error:
        return task.failed(_describe(error))
    return [_start(job, task, problem, start) for start in task.starts]


_load = lru_cache(maxsize=1)(StudySource.load)


def _start(job: Job, task: Task, problem: nppc.Problem, start: int) -> Row:
    began = time.perf_counter()
    try:
        seed = task.instance.run_seed(start)
        result = nppc.run(problem, None, seed, job.shots, job.engine, check=False)
        return blank_row(task.strategy, task.instance, start)._replace(
            seconds=f"{time.perf_counter() - began:.6f}",
            value=number_cell(result.exact_objective),
            root_expected_cost=number_cell(result.details.get("root_expected_cost")),
            expected_cost=number_cell(result.details.get("expected_cost")),
            solutions=number_cell(result.count),
            oracle_calls=number_cell(result.cost["oracle_calls"] if result.cost else None),
            status=result.status,
        )
    except Exception as error:
        return failed_row(task.strategy, task.instance, start, _describe(error))


def _describe(error: Exception) -> str:
    """In one line that is the same on every machine."""
    if not isinstance(error, NppcError):
        return f"{type(error).__name__}: {error}"
    span = error.span
    in_file = span is not None and span.file != "<text>"
    place = f"{os.path.basename(span.file)}:{span.line}: " if span and in_file else ""
    return place + "; ".join(filter(None, (error.message, error.hint)))
