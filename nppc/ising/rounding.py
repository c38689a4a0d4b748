"""Whether doubles can hold an Ising form.

Every spin is +1 or -1, so rounding the weights shifts no state's cost by more than the sum of their
rounding errors. Two costs differ by a multiple of the cost's unit: the greatest common divisor of
the QUBO's coefficients. While that sum is below half the unit, the order of the states is kept.
"""

from fractions import Fraction
from math import gcd

from nppc.ising.qubo import Ising


def rounding_matters(form: Ising) -> bool:
    """Whether the rounding errors of the weights, as doubles, add up to half the cost's unit."""
    half, error = _cost_unit(form) / 2, Fraction(0)
    if not half or sum(map(abs, form.terms.values())) * form.unit < half * 2**53:
        return False
    for weight in form.terms.values():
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
    pairs, on_bit = 0, [0] * form.num_qubits
    for term, weight in form.terms.items():
        if len(term) == 2:
            pairs = gcd(pairs, weight)
        for qubit in term:
            on_bit[qubit] += weight
    return 2 * gcd(2 * pairs, *on_bit) * form.unit
