"""The search for multipliers u under which one item's weight is odd and all others are even.

For the weights a of the unassigned items, and a constraint whose sum may vary by h, the vectors

    (u a - z, u h),   for u on a fine grid and z a vector of even integers

form a lattice. The vector nearest to the unit vector of item i has u a = 1 at that item and u a = 0
at the others, modulo 2 and up to a small error. The lattice is reduced by LLL, and the nearest
vectors are found by Babai's nearest-plane method with a beam. Several constraints have one
multiplier each. Only the weights enter, so the search does not depend on the targets.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.lll import lll

_BEAM = 24
_EQUATION_SCALE = 2**10
"""An equation counts as a range of the width 1 / this, which keeps the basis independent."""
_MIN_PIVOT = 1e-9
"""Shorter Gram-Schmidt vectors, relative to the longest entry, are raised to this length."""


class Multipliers(NamedTuple):
    """The multipliers `numerators` / 2**precision, which single out the item at `position`."""

    position: int
    numerators: tuple[int, ...]


def best_multipliers(
    weights: Sequence[Sequence[int]], spans: Sequence[int], precision: int, norm: int
) -> Multipliers:
    """Return the item and the multipliers whose error is the least found, in the given norm.

    `weights` has a row for each constraint, and `spans` has each constraint's high - low.
    """
    count, modulus = len(weights[0]), 2 << precision
    scales = [span * _EQUATION_SCALE or 1 for span in spans]
    rows = [
        [weight * _EQUATION_SCALE for weight in row] + _unit(j, len(spans), scales[j])
        for j, row in enumerate(weights)
    ]
    rows += [_unit(i, count + len(spans), modulus * _EQUATION_SCALE) for i in range(count)]
    basis = lll(rows)
    numerators = [[v // s for v, s in zip(row[count:], scales, strict=True)] for row in basis]

    # Twice a target is one of the rows, so its coordinates in the reduced basis are half-integers.
    coordinates = []
    for vector, multipliers in zip(basis, numerators, strict=True):
        pairs = zip(vector[:count], _combine(multipliers, weights), strict=True)
        evens = [(entry // _EQUATION_SCALE - product) // modulus for entry, product in pairs]
        coordinates.append([*evens, *multipliers])
    parities = np.array(_inverse_mod_2(coordinates)[:count], float)

    largest = max(abs(entry) for row in basis for entry in row)
    vectors = np.array([[entry / largest for entry in row] for row in basis])
    doubled = _short_combinations(vectors, parities)
    errors = np.linalg.norm(doubled @ vectors, norm, axis=2)
    position, best = np.unravel_index(errors.argmin(), errors.shape)
    totals = _combine([int(coefficient) for coefficient in doubled[position, best]], numerators)
    return Multipliers(int(position), tuple(total // 2 for total in totals))


def _combine(coefficients: Sequence[int], rows: Sequence[Sequence[int]]) -> list[int]:
    """Return the linear combination of the rows."""
    return [sum(map(mul, coefficients, column)) for column in zip(*rows, strict=True)]


def _unit(position: int, length: int, value: int) -> list[int]:
    return [value if k == position else 0 for k in range(length)]


def _inverse_mod_2(matrix: Sequence[Sequence[int]]) -> list[list[int]]:
    """Return the inverse of a unimodular matrix over GF(2), by Gauss-Jordan elimination."""
    size = len(matrix)
    rows = [
        sum((entry & 1) << k for k, entry in enumerate(row)) | 1 << size + number
        for number, row in enumerate(matrix)
    ]
    for column in range(size):
        found = next(k for k in range(column, size) if rows[k] >> column & 1)
        pivot, rows[found] = rows[found], rows[column]
        rows = [row ^ pivot if row >> column & 1 else row for row in rows]
        rows[column] = pivot
    return [[row >> size + k & 1 for k in range(size)] for row in rows]


def _short_combinations(
    vectors: NDArray[np.float64], parities: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return, for each row of `parities`, short integer combinations with those parities.

    The result is indexed by that row, the place in the beam, and the basis vector. From the last
    vector to the first, each combination is extended by the two nearest coefficients.
    """
    triangle = np.asarray(np.linalg.qr(vectors.T, mode="r"))
    chosen, lengths = np.zeros((len(parities), 1, len(vectors))), np.zeros((len(parities), 1))
    for level in reversed(range(len(vectors))):
        pivot = np.copysign(max(abs(triangle[level, level]), _MIN_PIVOT), triangle[level, level])
        centres, parity = -(chosen @ triangle[level]) / pivot, parities[:, level, None]
        below = 2 * np.floor((centres - parity) / 2) + parity
        options = np.hstack([below, below + 2])
        lengths = np.tile(lengths, 2) + ((options - np.tile(centres, 2)) * pivot) ** 2
        chosen = np.hstack([chosen, chosen])
        chosen[:, :, level] = options
        kept = lengths.argsort(axis=1, kind="stable")[:, :_BEAM]
        lengths = np.take_along_axis(lengths, kept, 1)
        chosen = np.take_along_axis(chosen, kept[:, :, None], 1)
    return chosen
