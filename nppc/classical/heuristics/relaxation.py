"""The semidefinite relaxation of Goemans and Williamson, for a two-way split.

minimise sum a_i a_j X_ij  over  X >= 0 with a unit diagonal;  side_i = sign(v_i . r)
"""

import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nppc.errors import InternalError, import_extra

_MOST_FOR_INTERIOR_POINT = 24
"""Past this many items a first-order solver is much the faster."""


def rounded_splits(values: Sequence[int], starts: int, seed: int) -> Iterator[list[int]]:
    """For each start, a side for each value: that of its vector to a random hyperplane."""
    order = sorted(range(len(values)), key=values.__getitem__)
    vectors = np.empty((len(values), len(values)))
    vectors[order] = _relaxed(tuple(values[item] for item in order))
    random = np.random.default_rng(seed)
    for _ in range(starts):
        yield (vectors @ random.standard_normal(len(values)) > 0).astype(int).tolist()


# Repeated runs on one instance differ only in their hyperplanes.
@lru_cache(maxsize=8)
def _relaxed(values: tuple[int, ...]) -> NDArray[np.float64]:
    """Unit vectors v, one a row, with the least |sum a_i v_i|^2: the largest relaxed cut."""
    cvxpy = import_extra("cvxpy", "sdp", "`goemans_williamson`")
    # The cut's weights are products a_i a_j. Unscaled, they leave a solver's range near 11 bits.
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
        program.solve(solver="CLARABEL" if len(values) <= _MOST_FOR_INTERIOR_POINT else "SCS")
    if gram.value is None:
        raise InternalError(f"the semidefinite solver ended as {program.status}")
    spectrum, basis = np.linalg.eigh(gram.value)
    # The symmetric root does not depend on which basis the library picks for an eigenspace.
    root: NDArray[np.float64] = (basis * np.sqrt(spectrum.clip(0))) @ basis.T
    return root
