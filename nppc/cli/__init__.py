"""The `nppc` command. It only parses arguments and prints; `nppc.api` does the work."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

SUCCESS, INPUT_ERROR, USAGE_ERROR, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    # A large circuit is millions of tuples and no cycles, so scanning them would be wasted.
    gc.set_threshold(100_000)
    # With a large library loaded, the collection at exit would take a fifth of a short run.
    atexit.register(gc.freeze)
    try:
        # Imported here, so that Ctrl-C is quiet from the first moment.
        from nppc.cli.dispatch import execute

        return execute(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return SUCCESS  # The reader has all that it wants.
    finally:
        _drop_unwritable_output()


def _drop_unwritable_output() -> None:
    """Redirect a stream that cannot be flushed, or Python would report the error at exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
