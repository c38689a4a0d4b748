"""The processes that run tasks, on this machine and on each machine of a cluster alike.

A process of its own gives each task one numerical thread, and lets it crash alone.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace

from nppc.study.rows import Row
from nppc.study.tasks import Job, Task

_TRIES = 2
_IDLE_SECONDS = 20
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


class _Worker:
    def __init__(self) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nppc.study.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
            # Ctrl-C is for the study alone, which then ends its workers.
            start_new_session=True,
        )

    def ask(self, job: Job, task: Task) -> list[Row] | None:
        """None if the process dies first."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((job, task), self.process.stdin)
            self.process.stdin.flush()
            rows: list[Row] = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return rows

    def end(self) -> int:
        """The exit status."""
        with suppress(OSError), self.process:
            self.process.kill()
        return self.process.wait()


class WorkerPool:
    """As many workers as there are threads calling `perform`. One that stays idle is ended."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[_Worker, threading.Timer] = {}
        self._busy: set[_Worker] = set()
        self._closed = False

    def perform(self, job: Job, task: Task, tries: int = _TRIES) -> list[Row]:
        """The task's rows. If its worker dies, each start gets one more try, on its own."""
        worker = self._hire()
        rows = worker.ask(job, task)
        with self._lock:
            self._busy.remove(worker)
            if rows is not None and not self._closed:
                self._rest(worker)
                return rows
        status = worker.end()
        if tries == 1:
            cause = f"signal {-status}" if status < 0 else f"exit status {status}"
            return task.failed(f"the worker died ({cause}), perhaps for lack of memory")
        singles = (replace(task, starts=(start,)) for start in task.starts)
        return [row for single in singles for row in self.perform(job, single, tries - 1)]

    def close(self) -> None:
        """End all workers now. Calls of `perform` that are under way give up."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            idle = list(self._idle)
        for worker in idle:
            self._dismiss(worker)

    def _hire(self) -> _Worker:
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

    def _rest(self, worker: _Worker) -> None:
        timer = self._idle[worker] = threading.Timer(_IDLE_SECONDS, self._dismiss, (worker,))
        timer.daemon = True
        timer.start()

    def _dismiss(self, worker: _Worker) -> None:
        with self._lock:
            timer = self._idle.pop(worker, None)
        if timer:
            timer.cancel()
            worker.end()
