"""Proofs that Toffoli gates, or Fourier rotations, compute a given sum S.

A value is a symbolic bit, as `execution` defines it, and a column is a bit position of S.

Each proof returns one value for each column of S mod 2**width. The first `known` values are the
bits of S. A later value is its column's bit provided that all values from `known` up to it are 0.
So the later values are all 0 if and only if those bits of S are all 0.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from math import pi, remainder
from operator import xor
from typing import NamedTuple

from nppc.certificate import CarrySaveHint
from nppc.proof.symbolic.execution import FourierQubit, SymbolicState
from nppc.proof.symbolic.formulas import Unproved, ensure

Terms = list[tuple[Sequence[int], int]]
"""Pairs of values and a weight. Each pair adds its weight if all its values are 1."""

_TOLERANCE = 1e-13
"""The error allowed in one term of a phase, in units of pi."""
_ROUNDING = 2**-50
"""The error of representing one angle or one term as a double, in units of pi."""


class Polynomial(NamedTuple):
    """The sum S = terms + sum of (coefficient * left * right) over `products`."""

    terms: Terms
    products: Sequence[tuple[Terms, Terms, int]] = ()


class _ValueSum(dict[int, int]):
    """An integer as a weighted sum of symbolic Boolean values, mapping each value to its weight.

    "Not v" is stored as 1 - v, and key 0 holds the constant term.
    """

    def add(self, value: int, weight: int) -> None:
        """Add weight * value."""
        if value & 1:
            self[0] = self.get(0, 0) + weight
            value, weight = value ^ 1, -weight
        if value and (total := self.pop(value, 0) + weight):
            self[value] = total


def check_carry_save(
    state: SymbolicState, total: Polynomial, known: int, structure: CarrySaveHint
) -> list[int]:
    """Prove that the hinted adders compute `total`, and return the value of each column.

    For any bits,  a + b + c = (a ^ b ^ c) + 2 (a ^ (a ^ b)(a ^ c)).  So S is unchanged if each
    adder's inputs are replaced by its outputs. After all replacements, modulo 2**width, S must be

        sum over columns j of  2**j (consumed_j - (consumed_j ^ output_j))

    Term j is 0 if its output is 0, and otherwise +-2**j. If the consumed bit is the output, the
    term is 2**j times the output.
    """
    remainder_sum = _value_sum(state, total.terms)
    _add_products(state, remainder_sum, total, structure)
    for column, *inputs in structure.adders:
        a, b, c = map(state.value, inputs)
        for value in (a, b, c):
            remainder_sum.add(value, -1 << column)
        remainder_sum.add(a ^ b ^ c, 1 << column)
        remainder_sum.add(a ^ state.conjunction([a ^ b, a ^ c]), 2 << column)
    outputs = [state.value(output) for output, _ in structure.columns]
    for column, output in enumerate(outputs):
        consumed = output if column < known else state.value(structure.columns[column][1])
        remainder_sum.add(consumed, -1 << column)
        remainder_sum.add(consumed ^ output, 1 << column)
    # Modulo 2**width, addition in the top column is XOR.
    top = 1 << len(outputs) >> 1 or 1
    parity = reduce(
        xor, (value or 1 for value, weight in remainder_sum.items() if weight // top % 2), 0
    )
    balanced = not parity and not any(weight % top for weight in remainder_sum.values())
    ensure(balanced or not outputs, "the adders do not compute the sum")
    return outputs


def _value_sum(state: SymbolicState, terms: Terms) -> _ValueSum:
    """Return the terms as a weighted sum, with one value for the AND of each term."""
    result = _ValueSum()
    for values, weight in terms:
        result.add(state.conjunction(values), weight)
    return result


def _add_products(
    state: SymbolicState, value_sum: _ValueSum, total: Polynomial, structure: CarrySaveHint
) -> None:
    """Add the products to `value_sum`, with each quadratic term replaced by a hinted AND.

    Raise `Unproved` if a quadratic term remains.
    """
    pairs: defaultdict[frozenset[int], int] = defaultdict(int)

    def multiply(left: Terms, right: Terms, coefficient: int) -> None:
        left_sum, right_sum = _value_sum(state, left), _value_sum(state, right)
        for (x, a), (y, b) in product(left_sum.items(), right_sum.items()):
            if x and y and x != y:
                pairs[frozenset((x, y))] += coefficient * a * b
            else:
                value_sum.add(x or y or 1, coefficient * a * b)

    for left, right, coefficient in total.products:
        multiply(left, right, coefficient)
    for first, second, weight in structure.pairs:
        x, y = state.value(first), state.value(second)
        multiply([([x], 1)], [([y], 1)], -weight)
        value_sum.add(state.conjunction([x, y]), weight)
    ensure(not any(pairs.values()), "the ANDs do not compute the product")


class FourierSum(NamedTuple):
    """What `check_fourier_sum` has proved."""

    outputs: list[int]
    """The value of each column."""
    error: float
    """A bound on the total deviation of all phases from their exact values, in radians."""
    residual_signs: list[int] | None
    """The values whose XOR gives the sign of a state with S = 0 and all Fourier qubits at 0.

    None if such a state may get another phase that depends on the state.
    """


def check_fourier_sum(
    total: Polynomial, known: int, fourier_qubits: Sequence[FourierQubit]
) -> FourierSum:
    """Prove that the phases of the Fourier qubits compute `total`, lowest column first.

    Once the lower bits are subtracted, S / 2**j is an integer whose parity is bit j. Suppose that

        +-phi / pi - (S - the known lower bits) / 2**j = sum over values v of c_v (-1)**v

    where each 2 c_v is an integer, and so is the sum of the c_v. Then bit j is the XOR of the
    qubit's final bit, the parity of that sum, and the values v whose 2 c_v is odd. The sign of phi
    does not matter, and may depend on a value.
    """
    degrees = (len(values) for terms in _all_terms(total) for values, _ in terms)
    degree = max([1, *degrees])
    scale = 4**degree
    series = _walsh_series(total.terms, scale)
    for left, right, coefficient in total.products:
        left_series, right_series = _walsh_series(left, 2**degree), _walsh_series(right, 2**degree)
        for (first, a), (second, b) in product(left_series.items(), right_series.items()):
            series[first ^ second] += coefficient * a * b
    outputs, error, residual_signs = [], 0.0, []
    has_quarter_phase = False
    for column, fourier_qubit in enumerate(fourier_qubits):
        half_turn = scale << column
        expected = {value: weight % (2 * half_turn) / half_turn for value, weight in series.items()}
        offsets = _phase_offsets(fourier_qubit, expected, (0.5,) if known else (1, 0.5))
        doubled = {value: round(2 * offset) for value, offset in offsets.items()}
        whole, fraction = divmod(sum(doubled.values()), 2)
        ensure(not fraction, "a phase is off by pi/2")
        outputs.append(
            reduce(xor, (v for v, c in doubled.items() if c % 2), fourier_qubit.result ^ whole & 1)
        )
        residual_signs += [value for value, c in doubled.items() if c & 2]
        has_quarter_phase |= any(c % 2 for c in doubled.values())
        error += sum(abs(remainder(offset, 0.5)) + _ROUNDING for offset in offsets.values())
        error += _ROUNDING * fourier_qubit.rotations
        if column < known:
            for value, weight in _walsh_series([([outputs[-1]], -1 << column)], scale).items():
                series[value] += weight
    return FourierSum(outputs, pi * error, None if has_quarter_phase else residual_signs)


def _all_terms(total: Polynomial) -> Iterator[Terms]:
    yield total.terms
    yield from (side for left, right, _ in total.products for side in (left, right))


def _walsh_series(terms: Terms, scale: int) -> defaultdict[int, int]:
    """Return `scale` times the terms as a sum of signs (-1)**v, using v = (1 - (-1)**v) / 2."""
    series: defaultdict[int, int] = defaultdict(int)
    for values, weight in terms:
        parts = [(0, weight * scale >> len(values))]
        for value in values:
            parts += [(mask ^ value, -part_weight) for mask, part_weight in parts]
        for mask, part_weight in parts:
            series[mask & ~1] += -part_weight if mask & 1 else part_weight
    return series


def _phase_offsets(
    fourier_qubit: FourierQubit, expected: dict[int, float], steps: Sequence[float]
) -> dict[int, float]:
    """Return the c_v of `check_fourier_sum`, as multiples of the first of `steps` that fits.

    The circuit omits the `cx` gates that lead to a qubit's first parity. That negates phi where the
    parity is 1, so each candidate for the first parity is tried.
    """
    phases = fourier_qubit.phases.items()
    for step, first, sign in product(steps, (0, *expected), (1, -1)):
        if all(
            _is_multiple(sign * phase - expected.get(v ^ first, 0), step) for v, phase in phases
        ):
            offsets = {value: -weight for value, weight in expected.items()}
            for value, phase in phases:
                offsets[value ^ first] = offsets.get(value ^ first, 0) + sign * phase
            if all(_is_multiple(offset, step) for offset in offsets.values()):
                return offsets
    raise Unproved("the rotations do not compute the sum")


def _is_multiple(half_turns: float, step: float) -> bool:
    return abs(remainder(half_turns, step)) < _TOLERANCE
