"""Just-in-time compilation of numerical kernels with Numba, cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_Kernel = TypeVar("_Kernel", bound=Callable[..., Any])


def jit(kernel: _Kernel, **overrides: Any) -> _Kernel:
    """Compile `kernel` on first use. Sums may be reordered, so that loops can be vectorised.

    `overrides` are further options for Numba, or replace these.
    """
    options = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", **overrides}
    try:
        return cast(_Kernel, numba.njit(cache=True, **options)(kernel))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(_Kernel, numba.njit(**options)(kernel))
