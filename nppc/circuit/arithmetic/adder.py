"""What both kinds of arithmetic offer an oracle."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nppc.circuit.arithmetic.hint_log import HintLog
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, every, neg
from nppc.encoding.table_sums import TableSum, Test
from nppc.proof.symbolic.hints import (
    Addends,
    Bit,
    BlockHints,
    CarrySave,
    Cube,
    GroupCoding,
    SumStep,
    Waves,
)


@dataclass(frozen=True)
class Sum:
    """Asks for `form - base` mod 2**`width`: its `known` low bits, and whether the rest are 0."""

    form: TableSum
    base: int
    known: int
    width: int
    wanted: bool = True
    """False where only the rest matters, so that the low bits may stay in any basis."""


class SumBits(NamedTuple):
    low: list[Logic]
    rest_zero: Logic


Term = tuple[Logic, int]
"""A literal, and what it adds where it is 1."""


class Factor(NamedTuple):
    """One side of a product: the constant and tables of `form`, and terms for what else it has."""

    form: TableSum
    extra: Sequence[Term]
    hint: Addends


class Extra(NamedTuple):
    """What stands for the derived values of a sum."""

    terms: Sequence[Term] = ()
    products: Sequence[tuple[Factor, Factor, int]] = ()


class Adder(ABC):
    """Adds forms of an encoding's groups, in a workspace.

    Where the encoding has pivots, the first sum must be their equation's: it computes them.
    """

    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        self._encoding = encoding
        self._workspace = workspace
        self._qubits = data_qubits(encoding)
        self.log = HintLog(self._cubes)

    @abstractmethod
    def add(self, request: Sum, extra: Extra) -> SumBits:
        """Compute the request, with `extra` in place of its form's derived values."""

    @abstractmethod
    def code(self, group: int) -> list[Logic]:
        """The bits of a group's code, lowest first. They hold until the next sum."""

    @abstractmethod
    def _code_hint(self, group: int) -> Iterable[Bit]: ...

    @abstractmethod
    def _cubes(self, table: Sequence[int]) -> Iterable[Cube]:
        """The table as the products of code bits that this arithmetic adds."""

    def hints(self, test: Test = ALWAYS) -> BlockHints:
        """For the checker: the sums so far, and the test that they serve."""
        encoding = self._encoding
        groups = (
            GroupCoding(
                len(group.rows),
                tuple(self._qubits.get(u, ())),
                None if u in encoding.settled else self.previous(u),
            )
            for u, group in enumerate(encoding.groups)
        )
        codes = tuple(tuple(self._code_hint(u)) for u in range(len(encoding.groups)))
        steps = tuple(self.log.steps)
        return BlockHints(tuple(groups), encoding.settled, codes, steps, self.log.test(test))

    def _note(self, request: Sum, extra: Extra, known: int, working: CarrySave | Waves) -> None:
        products = tuple((left.hint, right.hint, factor) for left, right, factor in extra.products)
        addends = self.log.addends(request.form, request.base)
        self.log.steps.append(SumStep(addends, products, known, working))

    def previous(self, group: int) -> int | None:
        """The group whose code is XORed into this one's data qubit, if any."""
        return None

    def restore(self, qubits: Iterable[int]) -> None:  # noqa: B027
        """Put back the data qubits among these, if a sum has changed them."""

    def has_code(self, group: int, code: int) -> Logic:
        """Whether the group has this code, given that it has one in use."""
        care = telling_bits(code, len(self._encoding.groups[group].rows))
        bits = enumerate(self.code(group))
        return every(bit if code >> k & 1 else neg(bit) for k, bit in bits if care >> k & 1)


def telling_bits(code: int, used: int) -> int:
    """The mask of the bits that tell a code from the others below `used`."""
    return sum(1 << k for k in range((used - 1).bit_length()) if code | 1 << k < used)


def data_qubits(encoding: Encoding) -> dict[int, range]:
    """The qubits of each searched group. They come first in every circuit."""
    qubits, end = {}, 0
    for group in encoding.searched:
        start, end = end, end + encoding.groups[group].bits
        qubits[group] = range(start, end)
    return qubits


def monomials(values: Sequence[int]) -> list[int]:
    """The factors c such that `values[code]` is the sum of `c[s]` over all s within `code`."""
    factors = list(values)
    for bit in range((len(values) - 1).bit_length()):
        for code in range(len(values)):
            if code >> bit & 1:
                factors[code] -= factors[code ^ 1 << bit]
    return factors
