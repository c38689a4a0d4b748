"""Schnorr and Euchner's enumeration of the short points of a lattice coset, with linear pruning.

For a basis b_k with Gram-Schmidt vectors b*_k and coefficients mu, and a point p of the coset,

    |p + sum z_k b_k|**2 = |p*|**2 + sum over k of |b*_k|**2 (z_k + t_k + sum_{j>k} z_j mu_jk)**2

where t_k are the coordinates of p, and p* is its part outside the lattice's span. The search fixes
z from the last coordinate to the first, and tries each in zigzag order around its best value.
"""

from collections.abc import Iterator

import numpy as np

from nppc.classical.incumbent import Budget
from nppc.jit import Floats, Indices, jit

_PRUNING_OFFSET, _PRUNING_SLOPE = 0.02, 1.05
"""At depth k of d, a node may use min(1, offset + slope * k / d) of the squared radius."""
_STEPS_PER_NODE = 20
_NODES_PER_CALL = 2 * 10**6
_FIRST_CALLS = 25
"""The calls of the kernel for the first basis. Each later basis gets this many more."""
_FINISHED, _PAUSED, _FOUND = range(3)


def sign_vectors(
    basis: list[list[int]], point: list[int], budget: Budget, restarts: int
) -> Iterator[list[int]]:
    """Yield points of the coset whose entries are all +1 or -1. Some may be missed."""
    vectors, origin = np.array(basis, float), np.array(point, float)
    q, r = np.linalg.qr(vectors.T)
    lengths, depth = np.diag(r), len(basis)
    mu = np.ascontiguousarray(r / lengths[:, None])
    projection = q.T @ origin
    radius = len(point) + 1e-6 - float(((origin - q @ projection) ** 2).sum())
    shares = _PRUNING_OFFSET + _PRUNING_SLOPE * np.arange(depth, 0, -1) / depth
    limits = radius * np.minimum(1.0, shares)

    # sums[k, j] is t_k plus the sum of z_i mu_ik over i >= j.
    sums = np.repeat((projection / lengths)[:, None], depth + 1, axis=1)
    z, steps, partial = np.zeros(depth), np.ones(depth), np.zeros(depth + 1)
    stale = np.full(depth + 1, depth - 1)
    z[-1] = np.rint(-sums[-1, -1])
    steps[-1] = 1 if z[-1] < -sums[-1, -1] else -1
    level, found = depth - 1, np.zeros(len(point))
    state = mu, lengths**2, limits, vectors, origin, sums, stale, z, steps, partial, found
    nodes_left = _NODES_PER_CALL * _FIRST_CALLS * (1 + restarts)
    while nodes_left > 0:
        budget.spend(0)
        status, level, nodes = _advance(*state, level, _NODES_PER_CALL)
        budget.charge(_STEPS_PER_NODE * nodes)
        nodes_left -= nodes
        if status == _FINISHED:
            return
        if status == _FOUND:
            yield found.astype(int).tolist()


@jit
def _advance(
    mu: Floats,
    norms: Floats,
    limits: Floats,
    vectors: Floats,
    origin: Floats,
    sums: Floats,
    stale: Indices,
    z: Floats,
    steps: Floats,
    partial: Floats,
    found: Floats,
    level: int,
    max_nodes: int,
) -> tuple[int, int, int]:
    """Continue the search at `level`, and return the status, the next level and the nodes visited.

    `partial[k]` is the squared length from the levels k and above, `steps[k]` the next change of
    z[k], and `stale[k]` the highest level that has changed since row k - 1 of `sums` was updated.
    """
    depth = len(z)
    for nodes in range(1, max_nodes + 1):
        offset = z[level] + sums[level, level + 1]
        length = partial[level + 1] + norms[level] * offset * offset
        is_solution = False
        if length > limits[level]:
            level += 1
            if level == depth:
                return _FINISHED, level, nodes
        elif level:
            partial[level] = length
            for above in range(stale[level], level - 1, -1):
                sums[level - 1, above] = (
                    sums[level - 1, above + 1] + z[above] * mu[level - 1, above]
                )
            if stale[level] > stale[level - 1]:
                stale[level - 1] = stale[level]
            stale[level] = level
            level -= 1
            centre = -sums[level, level + 1]
            z[level] = np.rint(centre)
            steps[level] = 1.0 if z[level] < centre else -1.0
            continue
        else:
            is_solution = True
            for index in range(len(origin)):
                entry = origin[index]
                for row in range(depth):
                    entry += z[row] * vectors[row, index]
                found[index] = entry
                if entry * entry != 1.0:
                    is_solution = False
                    break
        # Move to the next sibling: the steps are +1, -2, +3, ... or -1, +2, -3, ...
        z[level] += steps[level]
        steps[level] = -steps[level] - (1.0 if steps[level] > 0 else -1.0)
        if is_solution:
            return _FOUND, level, nodes
    return _PAUSED, level, max_nodes
