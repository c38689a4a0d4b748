"""Where tasks run: in worker processes, on this machine or on each machine of a Dask cluster.

A separate process limits each task to one numerical thread, and isolates its crashes.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from types import ModuleType
from typing import Any, Protocol

from nppc.cores import usable_cores
from nppc.errors import NppcError, import_extra
from nppc.study.rows import Row
from nppc.study.tasks import Job, Task
from nppc.version import __version__

_MAX_TRIES = 2
_IDLE_SECONDS = 20
_CONNECT_SECONDS = 10
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


class _Worker:
    """A process that runs `nppc.study.worker`."""

    def __init__(self) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nppc.study.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
            # Only the study receives Ctrl-C, and it then stops its workers.
            start_new_session=True,
        )

    def request(self, job: Job, task: Task) -> list[Row] | None:
        """Send a task and wait for its rows. Return None if the process dies first."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((job, task), self.process.stdin)
            self.process.stdin.flush()
            rows: list[Row] = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return rows

    def stop(self) -> int:
        """Kill the process, and return its exit status."""
        with suppress(OSError), self.process:
            self.process.kill()
        return self.process.wait()


class WorkerPool:
    """One worker for each thread that calls `run_task`. A worker that stays idle is stopped."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[_Worker, threading.Timer] = {}
        self._busy: set[_Worker] = set()
        self._closed = False

    def run_task(self, job: Job, task: Task, tries: int = _MAX_TRIES) -> list[Row]:
        """Return the task's rows. If its worker dies, each repetition is retried once, alone."""
        worker = self._acquire()
        rows = worker.request(job, task)
        with self._lock:
            self._busy.remove(worker)
            if rows is not None and not self._closed:
                self._release(worker)
                return rows
        status = worker.stop()
        if tries == 1:
            cause = f"signal {-status}" if status < 0 else f"exit status {status}"
            return task.failed(f"the worker died ({cause}), perhaps for lack of memory")
        singles = (replace(task, starts=(start,)) for start in task.starts)
        return [row for single in singles for row in self.run_task(job, single, tries - 1)]

    def close(self) -> None:
        """Stop all workers now. Calls of `run_task` that are under way are cancelled."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            idle = list(self._idle)
        for worker in idle:
            self._stop_idle(worker)

    def _acquire(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise CancelledError
            if self._idle:
                worker, timer = self._idle.popitem()
                timer.cancel()
            else:
                worker = _Worker()
            self._busy.add(worker)
            return worker

    def _release(self, worker: _Worker) -> None:
        timer = self._idle[worker] = threading.Timer(_IDLE_SECONDS, self._stop_idle, (worker,))
        timer.daemon = True
        timer.start()

    def _stop_idle(self, worker: _Worker) -> None:
        with self._lock:
            timer = self._idle.pop(worker, None)
        if timer:
            timer.cancel()
            worker.stop()


class Pool(Protocol):
    """An executor of tasks."""

    def capacity(self) -> int:
        """Return how many tasks can run in parallel at the moment."""

    def submit(self, task: Task) -> Future[list[Row]]:
        """Start a task, and return the future of its rows."""

    def collect(self, task: Task, finished: Future[list[Row]]) -> list[Row]:
        """Return a finished task's rows, failed or not. Raise only if the pool itself is lost."""


@contextmanager
def local_pool(job: Job, jobs: int | None) -> Iterator[Pool]:
    """Open a pool of `jobs` local processes, by default one per usable core."""
    if jobs is None:
        jobs = usable_cores()
    workers, threads = WorkerPool(), ThreadPoolExecutor(jobs)
    try:
        yield _LocalPool(job, jobs, workers, threads)
    finally:
        workers.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(job: Job, address: str) -> Iterator[Pool]:
    """Open a pool on the workers of the Dask scheduler at `address`."""
    distributed = import_extra("distributed", "cluster", "`--scheduler`")
    with (
        _muted("distributed.client"),
        _muted("tornado.application"),
        closing(_connect(distributed, address)) as client,
    ):
        yield _ClusterPool(job, client)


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
    """Silence a logger. Dask logs tracebacks for a lost connection, which the study reports."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


class _LocalPool:
    """A pool in which each of several threads drives one worker process."""

    def __init__(
        self, job: Job, jobs: int, workers: WorkerPool, threads: ThreadPoolExecutor
    ) -> None:
        self._job, self._jobs, self._workers, self._threads = job, jobs, workers, threads

    def capacity(self) -> int:
        """Return the number of processes."""
        return self._jobs

    def submit(self, task: Task) -> Future[list[Row]]:
        """Queue the task for the next free thread."""
        return self._threads.submit(self._workers.run_task, self._job, task)

    def collect(self, task: Task, finished: Future[list[Row]]) -> list[Row]:
        """Return the task's rows, or raise `NppcError` if no process could be started."""
        try:
            return finished.result()
        except OSError as error:
            message = f"cannot start a worker: {error.strerror}"
            raise NppcError(message, hint="resume with fewer `--jobs`") from error


class _ClusterPool:
    """A pool in which each thread of a Dask worker drives one worker process."""

    def __init__(self, job: Job, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        # As a task's result, the job travels once to each worker and outlives any of them.
        self._job = client.submit(_identity, job, pure=False)

    def capacity(self) -> int:
        """Return the number of threads in the cluster."""
        with self._translate_errors():
            return sum(self._client.nthreads().values())

    def submit(self, task: Task) -> Future[list[Row]]:
        """Send the task to the scheduler."""
        with self._translate_errors():
            future: Future[list[Row]] = self._executor.submit(
                _run_on_cluster, __version__, self._job, task
            )
        return future

    def collect(self, task: Task, finished: Future[list[Row]]) -> list[Row]:
        """Return the task's rows, which are failed rows if it kept killing Dask workers."""
        from distributed import KilledWorker

        with self._translate_errors():
            try:
                return finished.result()
            except KilledWorker:
                return task.failed("several Dask workers died while they held this task")

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        """Report any exception as a cluster failure, since a task's own errors come as rows."""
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


def _identity(job: Job) -> Job:
    return job


def _run_on_cluster(version: str, job: Job, task: Task) -> list[Row]:
    """Run a task on a Dask worker, which must have the same version of nppc as the study."""
    if version != __version__:
        raise NppcError(f"a worker of the cluster has nppc {__version__}, and this is {version}")
    return _RESIDENT_WORKERS.run_task(job, task)
