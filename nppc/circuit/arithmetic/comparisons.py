"""Comparators: each sum S of a test is computed once, at the least width that decides its ranges.

| Quantity         | Is read from                                                        |
|------------------|---------------------------------------------------------------------|
| S == t           | S - t = 0 mod 2**w, for a w at which no other value of S aliases t  |
| S >= t           | The sign bit of S - t in two's complement                           |
| S <= t           | The negation of S >= t + 1                                          |
| low <= S <= high | The high bits of S - low are 0, and the low bits are <= high - low  |
| max(0, S)        | Each bit of S, AND the complement of its sign bit                   |

A derived value is a ramp max(0, S), a flag (the truth value of a test), or a product of two sums.
"""

from dataclasses import replace
from math import prod
from typing import assert_never

from nppc.certificate import Addends, FlagStep, RampStep
from nppc.circuit.arithmetic.adder import (
    Adder,
    DerivedTerms,
    Factor,
    SumBits,
    SumRequest,
    WeightedLiteral,
)
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.encoding.algebra import too_large
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import conjoin, disjoin, leaves, map_leaves, negate
from nppc.encoding.table_sums import (
    CodeIn,
    Derived,
    Flag,
    Predicate,
    Ramp,
    Range,
    SumProduct,
    TableSum,
)
from nppc.limits import MAX_ORACLE_SIZE

_MAX_PARTIAL_SUMS = 256
"""`_may_reach` gives up beyond this many partial sums, which keeps compilation polynomial."""


def compute_test(encoding: Encoding, adder: Adder, workspace: Workspace) -> Logic:
    """Add the gates for all sums, and return the formula over qubits that holds for solutions."""
    _check_size(encoding)
    compiler = _TestCompiler(encoding, adder, workspace)
    marked = compiler.truth(encoding.predicate)
    checked = () if encoding.skips_unused_codes else encoding.searched_groups
    sizes = [(group, len(encoding.groups[group].rows)) for group in checked]
    valid = [
        workspace.at_most(adder.code(group), size - 1)
        for group, size in sizes
        if size.bit_count() > 1
    ]
    return conjoin([marked, *valid])


def compute_pivots(encoding: Encoding, adder: Adder) -> None:
    """Add only the gates that compute the pivots."""
    if encoding.pivots:
        equation, groups = encoding.pivots
        adder.add(SumRequest(equation.form, equation.low, 0, len(groups)), DerivedTerms())


def widest_sum(encoding: Encoding) -> int:
    """Return the number of bits of the encoding's widest sum."""
    return max(map(_width, encoding.forms), default=0)


def _width(form: TableSum) -> int:
    """Return how many bits the form needs, once its lower bound is subtracted."""
    return (form.most - form.least).bit_length()


def _num_terms(encoding: Encoding, form: TableSum) -> int:
    """Estimate how many literals or parities the sum adds."""
    terms = sum(len(table) - 1 for _, table in form.tables)
    for value in (encoding.derived[number] for number, _ in form.derived):
        if isinstance(value, SumProduct):
            terms += prod(_num_factor_terms(encoding, side) for side in (value.left, value.right))
        else:
            terms += _width(value.form) if isinstance(value, Ramp) else 1
    return terms


def _num_factor_terms(encoding: Encoding, factor: TableSum) -> int:
    """Estimate how many terms one factor of a product has, in a register or as it is."""
    return _width(factor) if _needs_register(encoding, factor) else _num_terms(encoding, factor)


def _needs_register(encoding: Encoding, factor: TableSum) -> bool:
    """Return whether a factor must first be summed into a register.

    That is so if the factor has more terms than bits, or contains a product.
    """
    if any(isinstance(encoding.derived[number], SumProduct) for number, _ in factor.derived):
        return True
    return (
        len(factor.tables) + _num_terms(encoding, replace(factor, tables=())) > _width(factor) + 1
    )


def _check_size(encoding: Encoding) -> None:
    """Raise `LimitError` if the oracle would have too many gates."""
    size = sum(_num_terms(encoding, form) * _width(form) for form in set(encoding.forms))
    if size > MAX_ORACLE_SIZE:
        raise too_large(encoding.model, f"terms times bits is over {MAX_ORACLE_SIZE:,}")


class _TestCompiler:
    """Computes each sum and each derived value when a test first needs it."""

    def __init__(self, encoding: Encoding, adder: Adder, workspace: Workspace) -> None:
        self._encoding = encoding
        self._adder = adder
        self._workspace = workspace
        self._log = adder.log
        self._ranges: dict[TableSum, list[Range]] = {}
        for interval in dict.fromkeys(leaf for leaf in encoding.leaves if isinstance(leaf, Range)):
            self._ranges.setdefault(interval.form, []).append(interval)
        self._truths: dict[Range, Logic] = {}
        self._bits: dict[int | TableSum, list[Logic]] = {}
        """The bits of each derived value, by number, and of each form minus its lower bound."""
        if encoding.pivots:
            self._compute_range(encoding.pivots.equation)

    def truth(self, test: Predicate) -> Logic:
        """Return the test as a formula over qubits, which stays valid until the next sum."""
        for leaf in leaves(test):
            if isinstance(leaf, Range):
                self._compute_range(leaf)
        formula = map_leaves(test, self._leaf)
        self._adder.restore(leaves(formula))
        return formula

    def _leaf(self, leaf: Range | CodeIn) -> Logic:
        """Return the formula for a computed range, or for a test of a group's code."""
        if isinstance(leaf, Range):
            return self._truths[leaf]
        others = set(range(len(self._encoding.groups[leaf.group].rows))) - leaf.codes
        fewer = min(leaf.codes, frozenset(others), key=len)
        found = disjoin([self._adder.has_code(leaf.group, code) for code in sorted(fewer)])
        return found if fewer is leaf.codes else negate(found)

    def _compute_range(self, needed: Range) -> None:
        """Compute the truth value of a range, and of all other ranges on the same sum."""
        if needed in self._truths:
            return
        form, intervals = needed.form, self._ranges[needed.form]
        if len(intervals) == 1:
            self._truths[needed] = self._single_range(needed)
        else:
            bits = self._register(form)
            self._log.compared(form, form.least, self._log.numbers[form])
            self._adder.restore(qubit for bit in bits for qubit in leaves(bit))
            self._truths.update(
                {interval: self._compare_register(bits, interval) for interval in intervals}
            )

    def _register(self, form: TableSum) -> list[Logic]:
        """Return all bits of the form minus its lower bound, computing them on first use."""
        if form not in self._bits:
            self._bits[form] = self._add(
                SumRequest(form, form.least, _width(form), _width(form))
            ).low
            self._log.numbers[form] = self._log.last
        return self._bits[form]

    def _single_range(self, interval: Range) -> Logic:
        """Return the formula for the only range on its sum, computing as few bits as possible."""
        form, low, high = interval.form, interval.low, interval.high
        pivots = self._encoding.pivots
        num_pivots = len(pivots.groups) if pivots and interval == pivots.equation else 0
        if interval.is_equation:
            return self._add_for_comparison(
                SumRequest(form, low, 0, max(num_pivots, equation_width(interval)))
            ).high_bits_zero
        if low == form.least or high == form.most:
            cut = high + 1 if low == form.least else low
            known = _magnitude_bits(form, cut)
            above = self._add_for_comparison(
                SumRequest(form, cut, known, known + 1, needs_low_bits=False)
            ).high_bits_zero
            return negate(above) if low == form.least else above
        known = (high - low).bit_length()
        width = max(form.most - low, low + 2**known - 1 - form.least).bit_length()
        is_power_of_two = high - low + 1 == 2**known
        bits = self._add_for_comparison(
            SumRequest(form, low, known, max(width, known), needs_low_bits=not is_power_of_two)
        )
        within = [] if is_power_of_two else [self._workspace.at_most(bits.low, high - low)]
        return conjoin([bits.high_bits_zero, *within])

    def _compare_register(self, bits: list[Logic], interval: Range) -> Logic:
        """Return the formula for a range, given all bits of the sum minus its lower bound."""
        low, high = interval.low - interval.form.least, interval.high - interval.form.least
        if interval.is_equation:
            return conjoin([bit if low >> k & 1 else negate(bit) for k, bit in enumerate(bits)])
        at_most = self._workspace.at_most
        upper = [at_most(bits, high)] if interval.high < interval.form.most else []
        return conjoin([negate(at_most(bits, low - 1)), *upper])

    def _add_for_comparison(self, request: SumRequest) -> SumBits:
        bits = self._add(request)
        self._log.compared(request.form, request.base, self._log.last)
        return bits

    def _add(self, request: SumRequest) -> SumBits:
        """Compute a sum, after the derived values that it reads."""
        values = [
            (self._encoding.derived[k], coefficient) for k, coefficient in request.form.derived
        ]
        products = [
            (self._factor(value.left), self._factor(value.right), coefficient)
            for value, coefficient in values
            if isinstance(value, SumProduct)
        ]
        return self._adder.add(request, DerivedTerms(self._terms(request.form), products))

    def _factor(self, form: TableSum) -> Factor:
        """Return one factor of a product, summed into a register if that is necessary."""
        if not _needs_register(self._encoding, form):
            return Factor(form, self._terms(form), self._log.addends(form))
        terms = [(bit, 1 << position) for position, bit in enumerate(self._register(form))]
        hint = Addends(form.least, (), ((self._log.numbers[form], 1),))
        return Factor(replace(form, constant=form.least, tables=(), derived=()), terms, hint)

    def _terms(self, form: TableSum) -> list[WeightedLiteral]:
        """Return the weighted literals that the form's ramps and flags contribute."""
        terms: list[WeightedLiteral] = []
        for number, coefficient in form.derived:
            if number not in self._bits:
                value = self._encoding.derived[number]
                self._bits[number] = self._derive(value)
                if not isinstance(value, SumProduct):
                    self._log.numbers[number] = self._log.last
            terms += [(bit, coefficient << k) for k, bit in enumerate(self._bits[number])]
        return terms

    def _derive(self, value: Derived) -> list[Logic]:
        """Compute a ramp or a flag, and return its bits. A product has no bits of its own."""
        workspace, log = self._workspace, self._log
        match value:
            case Ramp(form):
                known = _magnitude_bits(form, 0)
                low, non_negative = self._add(SumRequest(form, 0, known, known + 1))
                bits = [
                    workspace.literal(conjoin([bit, non_negative]))
                    for bit in low[: form.most.bit_length()]
                ]
                log.steps.append(RampStep(log.last, tuple(map(workspace.probe, bits))))
                return bits
            case Flag(test):
                bit = workspace.literal(self.truth(test))
                log.steps.append(FlagStep(log.test(test), workspace.probe(bit)))
                return [bit]
            case SumProduct():
                return []
            case _:
                assert_never(value)


def _magnitude_bits(form: TableSum, base: int) -> int:
    """Return how many bits `form - base` has below its sign bit, in two's complement."""
    return max(form.most - base, base - form.least - 1).bit_length()


def equation_width(equation: Range) -> int:
    """Return a width w such that the equation holds if and only if it holds modulo 2**w.

    The top bit only distinguishes the target t from t + 2**(w-1) and t - 2**(w-1). A sum takes few
    values near the ends of its range, so it is often easy to show that it takes neither of those
    two. The top bit is then dropped.
    """
    form, target = equation.form, equation.low
    width = max(form.most - target, target - form.least).bit_length()
    if width < 2 or form.derived:
        return width
    alias = 1 << width - 1
    falls = [{max(table) - entry for entry in table} for _, table in form.tables]
    rises = [{entry - min(table) for entry in table} for _, table in form.tables]
    high, low = form.most - target - alias, target - alias - form.least
    return width if _may_reach(falls, high) or _may_reach(rises, low) else width - 1


def _may_reach(choices: list[set[int]], total: int) -> bool:
    """Return whether one number from each set can add up to `total`, or True if that is unknown."""
    sums = {0}
    for steps in choices:
        sums = {
            partial_sum + step
            for partial_sum in sums
            for step in steps
            if partial_sum + step <= total
        }
        if len(sums) > _MAX_PARTIAL_SUMS:
            return True
    return total in sums
