"""A function of qubits as a Walsh series, which is what a phase polynomial turns by.

    f(x) = sum over parities p of a_p (-1)**p(x),     with  x = (1 - (-1)**x) / 2

Signs multiply as their parities XOR, so a product of sums is such a series again, and needs no
multiplier.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from nppc.circuit.arithmetic.adder import monomials
from nppc.encoding.table_sums import valuation

_LOOKAHEAD = 256


class Parity(NamedTuple):
    """The XOR of the qubits in `mask`, and of `flip`."""

    mask: int = 0
    flip: bool = False

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(self.mask ^ other.mask, self.flip != other.flip)


class WalshSeries(defaultdict[int, int]):
    """From the mask of each parity p to a_p times `scale`, a power of two that keeps it whole."""

    def __init__(self, scale: int) -> None:
        super().__init__(int)
        self.scale = scale

    def add_bit(self, bit: Parity, weight: int) -> None:
        self.add_table([bit], (0, weight))

    def add_table(self, bits: Sequence[Parity], table: Sequence[int]) -> None:
        # Unused codes get the entries that need the fewest terms.
        factors = monomials(table) + [0] * (2 ** len(bits) - len(table))
        factors = [factor * self.scale for factor in factors]
        for k in range(len(bits)):
            for code in range(len(factors)):
                if code >> k & 1:
                    factors[code ^ 1 << k] += factors[code] // 2
                    factors[code] //= -2
        parity, code = Parity(), 0
        for step in range(len(factors)):
            if step:
                # In Gray's order, neighbours differ by one bit.
                parity, code = parity ^ bits[valuation(step)], code ^ step & -step
            self[parity.mask] += -factors[code] if parity.flip else factors[code]

    def add_product(self, left: "WalshSeries", right: "WalshSeries", factor: int) -> None:
        factor *= self.scale // (left.scale * right.scale)
        theirs = [pair for pair in right.items() if pair[1]]
        for mask, amount in left.items():
            for other, own in theirs if amount else ():
                self[mask ^ other] += factor * amount * own


def short_route(start: int, masks: Iterable[int]) -> Iterator[int]:
    """The masks, each the nearest to the one before among the next few that are left."""
    left = dict.fromkeys(masks)
    while left:
        distances = [((mask ^ start).bit_count(), mask) for mask in islice(left, _LOOKAHEAD)]
        del left[start := min(distances)[1]]
        yield start
