"""Whether doubles can hold an Ising form.

Every spin is +1 or -1, so rounding the weights shifts no state's cost by more than the sum of their
rounding errors. Two costs differ by a multiple of the cost's unit: the greatest common divisor of
the QUBO's coefficients. While that sum is below half the unit, the order of the states is kept.
"""

from fractions import Fraction
from math import gcd

import numpy as np

from nppc.ising.qubo import Ising


def rounding_matters(form: Ising) -> bool:
    """Whether the rounding errors of the weights, as doubles, add up to half the cost's unit."""
    half, error = _cost_unit(form) / 2, Fraction(0)
    weights = [form.weights.constant, *form.weights.values.tolist()]
    if not half or sum(map(abs, weights)) * form.unit < half * 2**53:
        return False
    for weight in weights:
        exact = weight * form.unit
        try:
            error += abs(Fraction(float(exact)) - exact)
        except OverflowError:
            return True
        if error >= half:
            return True
    return False


def _cost_unit(form: Ising) -> Fraction:
    """With spin = 1 - 2 bit, a pair of bits has 4 J, and a bit -2 times all the weights on it."""
    _, firsts, seconds, values = form.weights
    pairs, on_bit = firsts != seconds, np.zeros(form.num_qubits, object)
    np.add.at(on_bit, firsts, values)
    np.add.at(on_bit, seconds[pairs], values[pairs])
    return 2 * gcd(2 * gcd(*values[pairs]), *on_bit) * form.unit
