"""Multiplying out linear forms into the weights of spins, in exact integers."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.ising.bits import Linear


class Weights(NamedTuple):
    """The weights that are not zero, in the order of their qubits. A field has its qubit twice."""

    constant: int
    firsts: NDArray[np.int64]
    seconds: NDArray[np.int64]
    values: NDArray[Any]

    @property
    def terms(self) -> tuple[tuple[int, ...], ...]:
        """The qubit of each field, and the two of each coupling."""
        terms: list[tuple[int, ...]] = [
            *zip(self.firsts.tolist(), self.seconds.tolist(), strict=True)
        ]
        for index in np.flatnonzero(self.firsts == self.seconds).tolist():
            terms[index] = terms[index][:1]
        return tuple(terms)


def multiplied_out(num_qubits: int, products: Iterable[tuple[int, Linear, Linear]]) -> Weights:
    """The sum of each factor times the product of twice each form, with bit = (1 - spin) / 2."""
    upper, constant = np.zeros((num_qubits, num_qubits), object), 0
    for factor, left, right in products:
        (mean, bits, own), (other_mean, other_bits, theirs) = _spins(left), _spins(right)
        constant += factor * mean * other_mean
        upper[bits, bits] += own * (factor * other_mean)
        upper[other_bits, other_bits] += theirs * (factor * mean)
        if left == right:
            constant += factor * sum(own * own)
            for position, bit in enumerate(bits[:-1].tolist(), 1):
                upper[bit, bits[position:]] += own[position:] * (2 * factor * own[position - 1])
            continue
        for bit, weight in zip(bits.tolist(), own * factor, strict=True):
            row, apart = theirs * weight, other_bits != bit
            constant += sum(row[~apart])
            others = other_bits[apart]
            upper[np.minimum(bit, others), np.maximum(bit, others)] += row[apart]
    firsts, seconds = np.nonzero(upper)
    return Weights(constant, firsts, seconds, upper[firsts, seconds])


def _spins(form: Linear) -> tuple[int, NDArray[np.int64], NDArray[Any]]:
    """Twice the form: its mean, its qubits, and the weight of each one's spin."""
    mean = 2 * form.constant + sum(factor for _, factor in form.terms)
    bits = np.array([bit for bit, _ in form.terms], np.int64)
    return mean, bits, np.array([-factor for _, factor in form.terms], object)
