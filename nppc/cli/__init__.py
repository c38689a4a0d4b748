"""The `nppc` command: arguments and printing, nothing else."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

DONE, MISTAKE, WRONG_CALL, FAULT, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    # A large circuit is millions of tuples and no cycles, which the collector would scan in vain.
    gc.set_threshold(100_000)
    # With a large library loaded, the last collection would take a fifth of a short run.
    atexit.register(gc.freeze)
    try:
        # Imported here, so that Ctrl-C is quiet from the first moment.
        from nppc.cli.dispatch import execute

        return execute(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return DONE  # The reader has all that it wants.
    finally:
        _drop_unwritable_output()


def _drop_unwritable_output() -> None:
    """Python flushes once more on its way out, and would complain aloud if that failed."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
