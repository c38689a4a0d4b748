import gc
import os

from hypothesis import HealthCheck, settings

# Test workers already fill the cores, and spinning threads slow Aer tenfold on a busy machine.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    max_examples=40,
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
