"""The two theorems on sums. Each gives one value for each column of S mod 2**width.

The first `known` values are the bits of S. A later one is its bit too, provided that all those
between `known` and it are 0. So the later ones are all 0 just where those bits of S are.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from math import pi, remainder
from operator import xor
from typing import NamedTuple

from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.hints import CarrySave
from nppc.proof.symbolic.machine import Machine, Wave

Terms = list[tuple[Sequence[int], int]]
"""Each adds its weight where all its values are 1."""

_TOLERANCE = 1e-13
"""In half turns, for one term of a phase."""
_ROUNDING = 2**-50
"""In half turns: what reading one angle or one term as a double can lose."""


class Polynomial(NamedTuple):
    """S = `terms`, plus multiples of products."""

    terms: Terms
    products: Sequence[tuple[Terms, Terms, int]] = ()


class _Ledger(dict[int, int]):
    """An integer as multiples of values. "Not v" is entered as 1 - v, and key 0 holds the 1s."""

    def enter(self, value: int, weight: int) -> None:
        if value & 1:
            self[0] = self.get(0, 0) + weight
            value, weight = value ^ 1, -weight
        if value and (total := self.pop(value, 0) + weight):
            self[value] = total


def carry_save(machine: Machine, total: Polynomial, known: int, working: CarrySave) -> list[int]:
    """For any bits,  a + b + c = (a ^ b ^ c) + 2 (a ^ (a ^ b)(a ^ c)),  so S stays what it is when
    the one side takes the place of the other. What is left must be, mod 2**width,

        S = sum over columns j of  2**j (spent_j - (spent_j ^ output_j)).

    A term is 0 where its output is, and otherwise +-2**j. It is the output where that is spent.
    """
    ledger = _entered(machine, total.terms)
    _enter_products(machine, ledger, total, working)
    for column, *inputs in working.adders:
        a, b, c = map(machine.value, inputs)
        for value in (a, b, c):
            ledger.enter(value, -1 << column)
        ledger.enter(a ^ b ^ c, 1 << column)
        ledger.enter(a ^ machine.conjunction([a ^ b, a ^ c]), 2 << column)
    outputs = [machine.value(output) for output, _ in working.columns]
    for column, output in enumerate(outputs):
        spent = output if column < known else machine.value(working.columns[column][1])
        ledger.enter(spent, -1 << column)
        ledger.enter(spent ^ output, 1 << column)
    # In the top column, to add is to XOR.
    top = 1 << len(outputs) >> 1 or 1
    parity = reduce(xor, (value or 1 for value, weight in ledger.items() if weight // top % 2), 0)
    balanced = not parity and not any(weight % top for weight in ledger.values())
    need(balanced or not outputs, "the adders do not make up the sum")
    return outputs


def _entered(machine: Machine, terms: Terms) -> _Ledger:
    ledger = _Ledger()
    for values, weight in terms:
        ledger.enter(machine.conjunction(values), weight)
    return ledger


def _enter_products(
    machine: Machine, ledger: _Ledger, total: Polynomial, working: CarrySave
) -> None:
    """Less the ANDs that the gates hold, the products must leave no term in two values."""
    pairs: defaultdict[frozenset[int], int] = defaultdict(int)

    def multiply(left: Terms, right: Terms, factor: int) -> None:
        ours, theirs = _entered(machine, left), _entered(machine, right)
        for (x, a), (y, b) in product(ours.items(), theirs.items()):
            if x and y and x != y:
                pairs[frozenset((x, y))] += factor * a * b
            else:
                ledger.enter(x or y or 1, factor * a * b)

    for left, right, factor in total.products:
        multiply(left, right, factor)
    for first, second, weight in working.pairs:
        x, y = machine.value(first), machine.value(second)
        multiply([([x], 1)], [([y], 1)], -weight)
        ledger.enter(machine.conjunction([x, y]), weight)
    need(not any(pairs.values()), "the ANDs do not make up the product")


class FourierSum(NamedTuple):
    outputs: list[int]
    error: float
    """In radians: how far all the waves' phases together can be from those of the theorem."""
    residue: list[int] | None
    """Where S = 0 and all waves are read as 0, they flip the sign by these values. None where they
    may leave another phase that is not shared."""


def fourier(total: Polynomial, known: int, waves: Sequence[Wave]) -> FourierSum:
    """Where the bits below it are taken off, S / 2**j is whole, and its parity is bit j. So if

        +-phi / pi - (S - the known bits below) / 2**j = sum over values v of c_v (-1)**v

    with all 2 c_v whole and the sum of the c_v whole, then bit j is the wave's reading XOR that
    sum XOR the v with odd 2 c_v. The sign of phi does not matter, and may depend on a value.
    """
    degree = max(len(values) for terms in _all_terms(total) for values, _ in [((0,), 0), *terms])
    scale = 4**degree
    series = _series(total.terms, scale)
    for left, right, factor in total.products:
        ours, theirs = _series(left, 2**degree), _series(right, 2**degree)
        for (first, a), (second, b) in product(ours.items(), theirs.items()):
            series[first ^ second] += factor * a * b
    outputs, error, residue = [], 0.0, []
    quarters = False
    for column, wave in enumerate(waves):
        half = scale << column
        wanted = {value: amount % (2 * half) / half for value, amount in series.items()}
        gaps = _gaps(wave, wanted, (0.5,) if known else (1, 0.5))
        doubled = {value: round(2 * gap) for value, gap in gaps.items()}
        whole, fraction = divmod(sum(doubled.values()), 2)
        need(not fraction, "a phase is off by a quarter turn")
        outputs.append(reduce(xor, (v for v, c in doubled.items() if c % 2), wave.read ^ whole & 1))
        residue += [value for value, c in doubled.items() if c & 2]
        quarters |= any(c % 2 for c in doubled.values())
        error += sum(abs(remainder(gap, 0.5)) + _ROUNDING for gap in gaps.values())
        error += _ROUNDING * wave.rotations
        if column < known:
            for value, amount in _series([([outputs[-1]], -1 << column)], scale).items():
                series[value] += amount
    return FourierSum(outputs, pi * error, None if quarters else residue)


def _all_terms(total: Polynomial) -> Iterator[Terms]:
    yield total.terms
    yield from (side for left, right, _ in total.products for side in (left, right))


def _series(terms: Terms, scale: int) -> defaultdict[int, int]:
    """`scale` times the terms as multiples of signs (-1)**v, by v = (1 - (-1)**v) / 2."""
    series: defaultdict[int, int] = defaultdict(int)
    for values, weight in terms:
        parts = [(0, weight * scale >> len(values))]
        for value in values:
            parts += [(mask ^ value, -amount) for mask, amount in parts]
        for mask, amount in parts:
            series[mask & ~1] += -amount if mask & 1 else amount
    return series


def _gaps(wave: Wave, wanted: dict[int, float], steps: Sequence[float]) -> dict[int, float]:
    """The c_v, as multiples of the first of `steps` that will do.

    A wave skips the way to its first value, which negates phi where that value is 1.
    """
    turns = wave.turns.items()
    for step, first, sign in product(steps, (0, *wanted), (1, -1)):
        if all(_is_multiple(sign * turn - wanted.get(v ^ first, 0), step) for v, turn in turns):
            gaps = {value: -amount for value, amount in wanted.items()}
            for value, turn in turns:
                gaps[value ^ first] = gaps.get(value ^ first, 0) + sign * turn
            if all(_is_multiple(gap, step) for gap in gaps.values()):
                return gaps
    raise Unproved("the rotations do not make up the sum")


def _is_multiple(half_turns: float, step: float) -> bool:
    return abs(remainder(half_turns, step)) < _TOLERANCE
