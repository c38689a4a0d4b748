"""The interface that Fourier and Toffoli arithmetic share, and the log of hints for the checker.

An adder computes sums of the form  constant + sum over groups g of table_g[code of g]  into
ancillas. A group is a set of items that are assigned jointly, and its code is held in the data
qubits. A pivot is a group whose code is not searched, but computed from an equation.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nppc.certificate import (
    Addends,
    AndHint,
    Bit,
    BlockHints,
    CarrySaveHint,
    CodeAmong,
    Cube,
    FlagStep,
    FourierHint,
    GroupCoding,
    RampStep,
    RangeHint,
    RuleHint,
    SumStep,
    SumWithin,
    TestHint,
)
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.encoding.algebra import MAX_CASES
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, And, Not, conjoin, negate
from nppc.encoding.table_sums import CodeIn, Predicate, Range, TableSum


@dataclass(frozen=True)
class SumRequest:
    """A request to compute `form - base` modulo 2**`width`.

    The result has the lowest `known` bits, and says whether the remaining bits are all 0.
    """

    form: TableSum
    base: int
    known: int
    width: int
    needs_low_bits: bool = True
    """False if only the remaining bits matter, so that the low bits may stay in any basis."""


class SumBits(NamedTuple):
    """The result of a sum: its low bits, and whether its other bits are all 0."""

    low: list[Logic]
    high_bits_zero: Logic


WeightedLiteral = tuple[Logic, int]
"""A literal, and the weight that it adds if it is 1."""


class Factor(NamedTuple):
    """One factor of a product: the constant and tables of `form`, plus the `extra` terms."""

    form: TableSum
    extra: Sequence[WeightedLiteral]
    hint: Addends


class DerivedTerms(NamedTuple):
    """The weighted literals and the products that represent the derived values of a sum."""

    terms: Sequence[WeightedLiteral] = ()
    products: Sequence[tuple[Factor, Factor, int]] = ()


class Adder(ABC):
    """Appends gates to a workspace that compute sums over an encoding's groups.

    If the encoding has pivots, the first sum must be that of their equation, which computes them.
    """

    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        self._encoding = encoding
        self._workspace = workspace
        self._qubits = data_qubits(encoding)
        self.log = HintLog(self._cubes)
        self._rule_hints: list[RuleHint] = []

    @abstractmethod
    def add(self, request: SumRequest, extra: DerivedTerms) -> SumBits:
        """Compute the requested sum, with `extra` in place of its form's derived values."""

    @abstractmethod
    def code(self, group: int) -> list[Logic]:
        """Return the bits of a group's code, lowest first. They stay valid until the next sum."""

    @abstractmethod
    def _code_hint(self, group: int) -> Iterable[Bit]:
        """Return the bits of a group's code as hints."""

    @abstractmethod
    def _cubes(self, table: Sequence[int]) -> Iterable[Cube]:
        """Return the table as the weighted products of code bits that this adder adds."""

    def hints(self, test: Predicate = ALWAYS) -> BlockHints:
        """Return the hints for the checker: the sums so far, and the test that reads them."""
        encoding = self._encoding
        groups = (
            GroupCoding(
                len(group.rows),
                tuple(self._qubits.get(number, ())),
                None if number in encoding.pivot_groups else self.previous(number),
            )
            for number, group in enumerate(encoding.groups)
        )
        codes = tuple(tuple(self._code_hint(number)) for number in range(len(encoding.groups)))
        steps = tuple(self.log.steps)
        test_hint = self.log.test(test)
        ranges = (RangeHint(r.form.tables, r.low, r.high) for r in encoding.rule_ranges)
        return BlockHints(
            tuple(groups),
            encoding.pivot_groups,
            codes,
            steps,
            test_hint,
            MAX_CASES,
            tuple(self._rule_hints),
            tuple(ranges),
        )

    def _log_sum(
        self,
        request: SumRequest,
        extra: DerivedTerms,
        known: int,
        structure: CarrySaveHint | FourierHint,
    ) -> None:
        """Record the hint for a sum that has just been computed."""
        products = tuple(
            (left.hint, right.hint, coefficient) for left, right, coefficient in extra.products
        )
        addends = self.log.addends(request.form, request.base)
        self.log.steps.append(SumStep(addends, products, known, structure))

    def previous(self, group: int) -> int | None:
        """Return the group whose code is XORed into this group's data qubit, if there is one."""
        return None

    def restore(self, qubits: Iterable[int]) -> None:  # noqa: B027
        """Restore the original values of these qubits, if a sum has changed them."""

    def has_code(self, group: int, code: int) -> Logic:
        """Return the formula for "the group has this code", assuming that its code is valid."""
        care = distinguishing_bits(code, len(self._encoding.groups[group].rows))
        bits = enumerate(self.code(group))
        return conjoin(bit if code >> k & 1 else negate(bit) for k, bit in bits if care >> k & 1)


def distinguishing_bits(code: int, num_codes: int) -> int:
    """Return the mask of the bits that distinguish `code` from the others below `num_codes`."""
    return sum(1 << k for k in range((num_codes - 1).bit_length()) if code | 1 << k < num_codes)


def data_qubits(encoding: Encoding) -> dict[int, range]:
    """Return the qubits of each searched group. They come first in every circuit."""
    qubits, end = {}, 0
    for group in encoding.searched_groups:
        start, end = end, end + encoding.groups[group].bits
        qubits[group] = range(start, end)
    return qubits


def monomial_coefficients(values: Sequence[int]) -> list[int]:
    """Return the coefficients of the multilinear polynomial in the code's bits that gives `values`.

    This is the Möbius transform: values[code] is the sum of c[s] over all submasks s of code.
    """
    coefficients = list(values)
    for bit in range((len(values) - 1).bit_length()):
        for code in range(len(values)):
            if code >> bit & 1:
                coefficients[code] -= coefficients[code ^ 1 << bit]
    return coefficients


class HintLog:
    """Records how each sum is computed, as hints for the checker.

    `cubes` converts a group's table into the terms that the adder adds.
    """

    def __init__(self, cubes: Callable[[Sequence[int]], Iterable[Cube]]) -> None:
        self.steps: list[SumStep | RampStep | FlagStep] = []
        self.numbers: dict[int | TableSum, int] = {}
        """The step that computed each ramp or flag (by its number), or each form's register."""
        self._cubes = cubes
        self._sums: dict[TableSum, tuple[int, int]] = {}
        """For each form that is compared: the step that computed it, and the base subtracted."""

    @property
    def last(self) -> int:
        """Return the index of the latest step."""
        return len(self.steps) - 1

    def addends(self, form: TableSum, base: int = 0) -> Addends:
        """Return the hint for `form - base`, without the form's products."""
        cubes = tuple((group, tuple(self._cubes(table))) for group, table in form.tables)
        results = (
            (self.numbers[k], coefficient) for k, coefficient in form.derived if k in self.numbers
        )
        return Addends(form.constant - base, cubes, tuple(results))

    def compared(self, form: TableSum, base: int, step: int) -> None:
        """Record that comparisons of `form` read `step`, which computed `form - base`."""
        self._sums[form] = step, base

    def test(self, test: Predicate) -> TestHint:
        """Return the hint for a test whose sums have all been recorded."""
        if isinstance(test, Range):
            step, base = self._sums[test.form]
            return SumWithin(step, test.low - base, test.high - base)
        if isinstance(test, CodeIn):
            return CodeAmong(test.group, test.codes)
        args = test.args if isinstance(test, And) else (test.arg,)
        return AndHint(tuple(map(self.test, args)), negated=isinstance(test, Not))
