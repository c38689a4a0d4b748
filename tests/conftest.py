import gc
import os
import signal

from hypothesis import HealthCheck, settings

# Test workers already fill the cores, and spinning threads slow Aer tenfold on a busy machine.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A job in the background inherits a Ctrl-C that is ignored, which the tests of it would wait for.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_collection_finish():
    """The libraries' millions of objects need not be looked through at each collection."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_unconfigure():
    gc.unfreeze()
