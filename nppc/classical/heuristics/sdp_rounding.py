"""The semidefinite relaxation of Goemans and Williamson, for two-way number partitioning.

    minimise  sum a_i a_j X_ij   over positive semidefinite X with a unit diagonal

With X_ij = v_i . v_j, a random vector r then puts item i on the side sign(v_i . r).
"""

import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nppc.errors import InternalError, import_extra

_MAX_INTERIOR_POINT_ITEMS = 24
"""With more items than this, the first-order solver SCS is much faster than Clarabel."""


def rounded_splits(values: Sequence[int], num_hyperplanes: int, seed: int) -> Iterator[list[int]]:
    """Yield a split for each random hyperplane, as the side (0 or 1) of each value."""
    order = sorted(range(len(values)), key=values.__getitem__)
    vectors = np.empty((len(values), len(values)))
    vectors[order] = _solve_relaxation(tuple(values[item] for item in order))
    random = np.random.default_rng(seed)
    for _ in range(num_hyperplanes):
        yield (vectors @ random.standard_normal(len(values)) > 0).astype(int).tolist()


# Repeated runs on one instance differ only in their hyperplanes.
@lru_cache(maxsize=8)
def _solve_relaxation(values: tuple[int, ...]) -> NDArray[np.float64]:
    """Return unit vectors v_i, as rows, that minimise |sum a_i v_i|^2 and so maximise the cut."""
    cvxpy = import_extra("cvxpy", "sdp", "`goemans_williamson`")
    # The edge weights are a_i a_j. Unscaled, they exceed the solvers' range at 11 bits per value.
    largest = max(map(abs, values), default=0)
    if not largest:
        return np.eye(len(values))
    weights = np.array([value / largest for value in values])
    weights /= np.linalg.norm(weights)
    gram = cvxpy.Variable((len(values), len(values)), PSD=True)
    uncut = cvxpy.sum(cvxpy.multiply(np.outer(weights, weights), gram))
    program = cvxpy.Problem(cvxpy.Minimize(uncut), [cvxpy.diag(gram) == 1])
    with warnings.catch_warnings():
        # A solution of low accuracy still rounds to a split, which is then evaluated exactly.
        warnings.simplefilter("ignore", UserWarning)
        program.solve(solver="CLARABEL" if len(values) <= _MAX_INTERIOR_POINT_ITEMS else "SCS")
    if gram.value is None:
        raise InternalError(f"the semidefinite solver ended as {program.status}")
    spectrum, basis = np.linalg.eigh(gram.value)
    # The symmetric square root does not depend on the basis that LAPACK picks for an eigenspace.
    root: NDArray[np.float64] = (basis * np.sqrt(spectrum.clip(0))) @ basis.T
    return root
