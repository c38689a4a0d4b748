"""Studies as real processes that are killed, and on a real Dask cluster."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import distributed
import psutil
import pytest

from nppc.study import pools
from nppc.study.settings import Instance
from nppc.study.tasks import Job, StudySource, Task
from support.studies import has_ended, until, untimed, whole_lines

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

PROGRAM = """param items; param bits; param seed
partition random(items, bits = bits, seed = seed) into a, b
require size(a) >= sum(load("least.txt"))
minimize abs(sum(a) - sum(b))
"""
FLAGS = "--items 6 --bits 4..6 --instances 3 --starts 10 --solve grover --solve exact"
ROWS = 180


@contextmanager
def started(*command, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, command)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def study(home, out, *flags):
    command = "nppc", "study", *FLAGS.split(), "--program", "p.npp", "--out", out, *flags
    return started(*command, cwd=home, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def finish(process):
    errors = process.communicate(timeout=600)[1]
    return process.returncode, errors.decode()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with the program, and with an undisturbed study of it in `whole`."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "p.npp").write_text(PROGRAM)
    (folder / "least.txt").write_text("1\n1\n")
    with study(folder, "whole", "--jobs", 1) as process:
        assert finish(process) == (0, "")
    assert len(untimed(folder / "whole")) == ROWS
    assert (folder / "whole/objective.png").read_bytes().startswith(b"\x89PNG")
    return folder


def test_a_study_that_is_interrupted_and_then_killed_resumes(home, tmp_path):
    kept = []
    for stop, status in [(signal.SIGINT, 130), (signal.SIGKILL, -9)]:
        with study(home, tmp_path, "--jobs", 2) as process:
            until(lambda before=kept: len(whole_lines(tmp_path)) > len(before) + 10)
            workers = psutil.Process(process.pid).children()
            process.send_signal(stop)
            assert finish(process) == (status, "")
        assert workers
        for worker in workers:
            until(lambda worker=worker: has_ended(worker))
        assert set(kept) < set(whole_lines(tmp_path))
        kept = whole_lines(tmp_path)
    assert len(kept) < ROWS
    with study(home, tmp_path) as process:
        assert finish(process) == (0, "")
    assert set(kept) < set(whole_lines(tmp_path))
    assert untimed(tmp_path) == untimed(home / "whole")


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(home, tmp_path):
    scheduler_file, out = tmp_path / "scheduler.json", tmp_path / "out"
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", scheduler_file
    # The workers have neither the program nor its data, and ask for several BLAS threads.
    threads = {"OPENBLAS_NUM_THREADS": "2", "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    options = {"cwd": tmp_path, "stderr": subprocess.DEVNULL, "env": os.environ | threads}
    with ExitStack() as stack:

        def start(role, *flags):
            command = f"distributed.cli.dask_{role}", *loopback, *flags
            return stack.enter_context(started(*command, **options))

        start("scheduler", "--port", 0, "--dashboard-address", "127.0.0.1:0")
        flags = "--no-nanny", "--nthreads", 1, "--dashboard-address", "127.0.0.1:0"
        workers = [psutil.Process(start("worker", *flags).pid) for _ in range(2)]
        text = until(
            lambda: (
                scheduler_file.exists()
                and scheduler_file.read_text().endswith("}")
                and scheduler_file.read_text()
            )
        )
        address = json.loads(text)["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        process = stack.enter_context(study(home, out, "--scheduler", address))
        victim = until(lambda: whole_lines(out) and next(filter(psutil.Process.children, workers)))
        (helper,) = victim.children()
        assert helper.environ()["OPENBLAS_NUM_THREADS"] == "1"
        victim.kill()
        assert len(whole_lines(out)) < ROWS
        assert finish(process) == (0, "")
        until(lambda: has_ended(helper))
    assert untimed(out) == untimed(home / "whole")


JOB = Job(StudySource(), "fast", None)
TASK = Task(Instance(5, 5, 0, 1), "greedy", (0, 1))


@pytest.mark.parametrize(("deaths", "errors"), [(1, [0, 0]), (2, [1, 0])])
def test_a_repetition_fails_only_if_its_worker_dies_twice(monkeypatch, deaths, errors):
    request, doomed = pools._Worker.request, [True] * deaths

    def dying(worker, job, task):
        if doomed and doomed.pop():
            worker.process.kill()
        return request(worker, job, task)

    monkeypatch.setattr(pools._Worker, "request", dying)
    with closing(pools.WorkerPool()) as workers:
        rows = workers.run_task(JOB, TASK)
    assert [row.start for row in rows] == [0, 1]
    assert [row.error.count("the worker died (signal 9)") for row in rows] == errors
    assert [not row.value for row in rows] == errors


def test_workers_end_when_idle_and_in_mid_task_when_closed(monkeypatch):
    monkeypatch.setattr(pools, "_IDLE_SECONDS", 0.01)
    before = set(psutil.Process().children())
    with ThreadPoolExecutor() as threads, closing(pools.WorkerPool()) as workers:
        workers.run_task(JOB, TASK)
        until(lambda: set(psutil.Process().children()) <= before)
        endless = threads.submit(workers.run_task, JOB, Task(Instance(90, 90, 0, 1), "exact", (0,)))
        until(lambda: set(psutil.Process().children()) - before)
    assert endless.exception() is not None
    assert set(psutil.Process().children()) <= before
