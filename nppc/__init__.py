"""A language for partition, subset-sum and knapsack problems, and its compiler to OpenQASM 3."""

import importlib
from typing import TYPE_CHECKING

from nppc.version import __version__

__all__ = [
    "Compiled",
    "Estimate",
    "Explanation",
    "NppcError",
    "Oracle",
    "Problem",
    "Result",
    "Verification",
    "__version__",
    "compile",
    "estimate",
    "explain",
    "load",
    "loads",
    "oracle",
    "run",
    "verify",
]

# Each name is imported at its first use, so that a command loads only what it needs.
_NAMES_BY_MODULE = {
    "nppc.api.compiled": ("Compiled", "compile"),
    "nppc.api.estimation": ("Estimate", "estimate"),
    "nppc.api.explaining": ("Explanation", "explain"),
    "nppc.api.oracle": ("Oracle", "oracle"),
    "nppc.api.problem": ("Problem", "load", "loads"),
    "nppc.api.result": ("Result",),
    "nppc.api.running": ("run",),
    "nppc.api.verification": ("verify",),
    "nppc.api.verification_report": ("Verification",),
    "nppc.errors": ("NppcError",),
}


def load_ipython_extension(shell: object) -> None:
    """Register the cell magic `%%nppc`. IPython calls this for `%load_ext nppc`."""
    from nppc.notebook import register

    register(shell)


if TYPE_CHECKING:
    from nppc.api.compiled import Compiled, compile
    from nppc.api.estimation import Estimate, estimate
    from nppc.api.explaining import Explanation, explain
    from nppc.api.oracle import Oracle, oracle
    from nppc.api.problem import Problem, load, loads
    from nppc.api.result import Result
    from nppc.api.running import run
    from nppc.api.verification import verify
    from nppc.api.verification_report import Verification
    from nppc.errors import NppcError
else:

    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'nppc' has no attribute {name!r}")

    def __dir__():
        return __all__
