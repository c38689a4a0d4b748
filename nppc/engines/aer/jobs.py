"""Execution of Aer jobs in a subprocess.

Aer holds Python's global interpreter lock until it finishes, which blocks Ctrl-C and progress bars.
A long job therefore runs in a child process, which can be stopped.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable

from nppc.engines.usage import AerJob, Samples
from nppc.errors import InternalError, LimitError, NppcError

_PR_SET_PDEATHSIG = 1
"""The `prctl` option that sets the signal which a process receives when its parent dies."""


def run_in_subprocess(job: AerJob | Callable[[], Samples]) -> Samples:
    """Run a job, or a picklable function, in a child process, and return its samples."""
    # Threads that spin while they wait slow Aer tenfold on a busy machine.
    environment = {"OMP_WAIT_POLICY": "passive", **os.environ}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
    command = [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.serve()"]
    child = subprocess.run(command, input=pickle.dumps(job), capture_output=True, env=environment)
    if child.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if child.returncode < 0:
        raise LimitError(f"Aer was stopped by signal {-child.returncode}; memory may have run out")
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InternalError(f"Aer failed: {last_line}")
    answer: Samples | NppcError | MemoryError = pickle.loads(child.stdout)
    if isinstance(answer, Exception):
        raise answer
    return answer


def serve() -> None:
    """Read one pickled job from stdin, run it, and write the pickled result to stdout."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        # End with the parent, even one that is killed.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    job = pickle.load(sys.stdin.buffer)
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # Redirect stdout, so that a library's output cannot corrupt the reply.
        from nppc.engines.aer.simulator import AerRunner

        try:
            answer: object = job() if callable(job) else AerRunner(threaded=True).run(job)
        except (NppcError, MemoryError) as error:
            answer = error
        pickle.dump(answer, reply)
