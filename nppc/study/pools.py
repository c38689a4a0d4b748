"""Where tasks run: on this machine's cores, or on a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from types import ModuleType
from typing import Any, Protocol

from nppc.cores import usable_cores
from nppc.errors import NppcError, import_extra
from nppc.study.rows import Row
from nppc.study.tasks import Job, Task
from nppc.study.worker_pool import WorkerPool
from nppc.version import __version__

_CONNECT_SECONDS = 10


class Pool(Protocol):
    def slots(self) -> int:
        """How many tasks can run at once just now."""

    def submit(self, task: Task) -> Future[list[Row]]: ...

    def collect(self, task: Task, finished: Future[list[Row]]) -> list[Row]:
        """The task's rows, failed or not. Raises only if the pool itself is lost."""


@contextmanager
def local_pool(job: Job, jobs: int | None) -> Iterator[Pool]:
    """`jobs` processes, by default one per core that this process may use."""
    if jobs is None:
        jobs = usable_cores()
    workers, threads = WorkerPool(), ThreadPoolExecutor(jobs)
    try:
        yield _Local(job, jobs, workers, threads)
    finally:
        workers.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(job: Job, address: str) -> Iterator[Pool]:
    """The workers of the Dask scheduler at `address`."""
    distributed = import_extra("distributed", "cluster", "`--scheduler`")
    with (
        _muted("distributed.client"),
        _muted("tornado.application"),
        closing(_connect(distributed, address)) as client,
    ):
        yield _Cluster(job, client)


def _connect(distributed: ModuleType, address: str) -> Any:
    try:
        # A client that is given a malformed address cannot be closed again.
        distributed.comm.get_address_host_port(address)
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, NotImplementedError) as error:
        raise NppcError(
            f"cannot reach a Dask scheduler at `{address}`",
            hint="give the address that `dask scheduler` printed, as in tcp://127.0.0.1:8786",
        ) from error


@contextmanager
def _muted(name: str) -> Iterator[None]:
    """Dask logs a lost connection with tracebacks, where the study has a message of its own."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


class _Local:
    def __init__(
        self, job: Job, jobs: int, workers: WorkerPool, threads: ThreadPoolExecutor
    ) -> None:
        self._job, self._jobs, self._workers, self._threads = job, jobs, workers, threads

    def slots(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Future[list[Row]]:
        return self._threads.submit(self._workers.perform, self._job, task)

    def collect(self, task: Task, finished: Future[list[Row]]) -> list[Row]:
        try:
            return finished.result()
        except OSError as error:
            message = f"cannot start a worker: {error.strerror}"
            raise NppcError(message, hint="resume with fewer `--jobs`") from error


class _Cluster:
    def __init__(self, job: Job, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        # As a task's result, the job travels once to each worker and outlives any of them.
        self._job = client.submit(_same, job, pure=False)

    def slots(self) -> int:
        with self._watched():
            return sum(self._client.nthreads().values())

    def submit(self, task: Task) -> Future[list[Row]]:
        with self._watched():
            future: Future[list[Row]] = self._executor.submit(_study, __version__, self._job, task)
        return future

    def collect(self, task: Task, finished: Future[list[Row]]) -> list[Row]:
        from distributed import KilledWorker

        with self._watched():
            try:
                return finished.result()
            except KilledWorker:
                return task.failed("several Dask workers died while they held this task")

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """A task's own failure comes back as rows, so any exception is the cluster's."""
        try:
            yield
        except NppcError:
            raise
        except Exception as error:
            raise NppcError(
                f"the cluster failed: {error!r}",
                hint="see that it is up and has nppc on each machine; the same command resumes",
            ) from error


_RESIDENT_WORKERS = WorkerPool()
"""Serves the threads of a Dask worker. It has no processes until a task comes."""


def _same(job: Job) -> Job:
    return job


def _study(version: str, job: Job, task: Task) -> list[Row]:
    if version != __version__:
        raise NppcError(f"a worker of the cluster has nppc {__version__}, and this is {version}")
    return _RESIDENT_WORKERS.perform(job, task)
