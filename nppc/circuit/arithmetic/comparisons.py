"""Comparisons: each sum of a test is computed once, at the least width that decides its ranges.

| Test             | Is read from                                                          |
|------------------|-----------------------------------------------------------------------|
| S == t           | All bits of S - t being 0, mod 2**w for a w that no other value fools |
| S >= t           | The sign bit of S - t in two's complement                             |
| S <= t           | The opposite of S >= t + 1                                            |
| low <= S <= high | The high bits of S - low being 0, and the low ones at most high - low |
| max(0, S)        | Each bit of S, AND the complement of its sign bit                     |
"""

from dataclasses import replace
from math import prod
from typing import assert_never

from nppc.circuit.arithmetic.adder import Adder, Extra, Factor, Sum, SumBits, Term
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.encoding.algebra import too_large
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import every, leaves, neg, some, substituted
from nppc.encoding.table_sums import Code, Derived, Flag, Ramp, Range, SumProduct, TableSum, Test
from nppc.limits import MAX_ORACLE_SIZE
from nppc.proof.symbolic.hints import Addends, FlagStep, RampStep

_MOST_EXTREMES = 256


def computed_test(encoding: Encoding, adder: Adder, workspace: Workspace) -> Logic:
    """Add the gates for all sums, and give the formula over qubits that marks solutions."""
    _check_size(encoding)
    sums = _Sums(encoding, adder, workspace)
    marked = sums.truth(encoding.test)
    checked = () if encoding.shaped else encoding.searched
    used = [(group, len(encoding.groups[group].rows)) for group in checked]
    valid = [workspace.at_most(adder.code(u), rows - 1) for u, rows in used if rows & rows - 1]
    return every([marked, *valid])


def compute_pivots(encoding: Encoding, adder: Adder) -> None:
    """Add just the gates that settle the pivots."""
    if encoding.pivots:
        equation, groups = encoding.pivots
        adder.add(Sum(equation.form, equation.low, 0, len(groups)), Extra())


def widest_sum(encoding: Encoding) -> int:
    return max(map(_width, encoding.forms), default=0)


def _width(form: TableSum) -> int:
    return (form.most - form.least).bit_length()


def _num_terms(encoding: Encoding, form: TableSum) -> int:
    """About how many literals or parities the sum adds."""
    terms = sum(len(table) - 1 for _, table in form.tables)
    for value in (encoding.derived[number] for number, _ in form.derived):
        if isinstance(value, SumProduct):
            sides = value.left, value.right
            terms += prod(
                _width(s) if _needs_register(encoding, s) else _num_terms(encoding, s)
                for s in sides
            )
        else:
            terms += _width(value.form) if isinstance(value, Ramp) else 1
    return terms


def _needs_register(encoding: Encoding, factor: TableSum) -> bool:
    """Whether a factor is first added up, since it has more terms than bits or holds a product."""
    if any(isinstance(encoding.derived[number], SumProduct) for number, _ in factor.derived):
        return True
    return (
        len(factor.tables) + _num_terms(encoding, replace(factor, tables=())) > _width(factor) + 1
    )


def _check_size(encoding: Encoding) -> None:
    if sum(_num_terms(encoding, s) * _width(s) for s in set(encoding.forms)) > MAX_ORACLE_SIZE:
        raise too_large(encoding.model, f"terms times bits is over {MAX_ORACLE_SIZE:,}")


class _Sums:
    """Computes each sum and each derived value when it is first needed."""

    def __init__(self, encoding: Encoding, adder: Adder, workspace: Workspace) -> None:
        self._encoding = encoding
        self._adder = adder
        self._workspace = workspace
        self._log = adder.log
        self._spans: dict[TableSum, list[Range]] = {}
        for span in dict.fromkeys(leaf for leaf in encoding.leaves if isinstance(leaf, Range)):
            self._spans.setdefault(span.form, []).append(span)
        self._truths: dict[Range, Logic] = {}
        self._bits: dict[int | TableSum, list[Logic]] = {}
        """Of a derived value by its number, and of a factor less its least value."""
        if encoding.pivots:
            self._decide(encoding.pivots.equation)

    def truth(self, test: Test) -> Logic:
        """The test as a formula over qubits, which holds until the next sum."""
        for leaf in leaves(test):
            if isinstance(leaf, Range):
                self._decide(leaf)
        formula = substituted(test, self._leaf)
        self._adder.restore(leaves(formula))
        return formula

    def _leaf(self, leaf: Range | Code) -> Logic:
        if isinstance(leaf, Range):
            return self._truths[leaf]
        others = set(range(len(self._encoding.groups[leaf.group].rows))) - leaf.codes
        fewer = min(leaf.codes, frozenset(others), key=len)
        found = some([self._adder.has_code(leaf.group, code) for code in sorted(fewer)])
        return found if fewer is leaf.codes else neg(found)

    def _decide(self, wanted: Range) -> None:
        if wanted in self._truths:
            return
        form, spans = wanted.form, self._spans[wanted.form]
        if len(spans) == 1:
            self._truths[wanted] = self._alone(wanted)
        else:
            bits = self._register(form)
            self._log.compared(form, form.least, self._log.numbers[form])
            self._adder.restore(qubit for bit in bits for qubit in leaves(bit))
            self._truths.update({span: self._compared(bits, span) for span in spans})

    def _register(self, form: TableSum) -> list[Logic]:
        if form not in self._bits:
            self._bits[form] = self._add(Sum(form, form.least, _width(form), _width(form))).low
            self._log.numbers[form] = self._log.last
        return self._bits[form]

    def _alone(self, span: Range) -> Logic:
        """The one range on its sum: an equation, an inequality by its sign bit, or both ends."""
        form, low, high = span.form, span.low, span.high
        pivots = self._encoding.pivots
        settled = len(pivots.groups) if pivots and span == pivots.equation else 0
        if span.is_equation:
            return self._tested(Sum(form, low, 0, max(settled, equation_width(span)))).rest_zero
        if low == form.least or high == form.most:
            cut = high + 1 if low == form.least else low
            known = _magnitude(form, cut)
            above = self._tested(Sum(form, cut, known, known + 1, wanted=False)).rest_zero
            return neg(above) if low == form.least else above
        known = (high - low).bit_length()
        width = max(form.most - low, low + 2**known - 1 - form.least).bit_length()
        whole = high - low + 1 == 2**known
        bits = self._tested(Sum(form, low, known, max(width, known), wanted=not whole))
        within = [] if whole else [self._workspace.at_most(bits.low, high - low)]
        return every([bits.rest_zero, *within])

    def _compared(self, bits: list[Logic], span: Range) -> Logic:
        low, high = span.low - span.form.least, span.high - span.form.least
        if span.is_equation:
            return every([bit if low >> k & 1 else neg(bit) for k, bit in enumerate(bits)])
        at_most = self._workspace.at_most
        upper = [at_most(bits, high)] if span.high < span.form.most else []
        return every([neg(at_most(bits, low - 1)), *upper])

    def _tested(self, request: Sum) -> SumBits:
        bits = self._add(request)
        self._log.compared(request.form, request.base, self._log.last)
        return bits

    def _add(self, request: Sum) -> SumBits:
        values = [(self._encoding.derived[k], factor) for k, factor in request.form.derived]
        products = [
            (self._factor(value.left), self._factor(value.right), factor)
            for value, factor in values
            if isinstance(value, SumProduct)
        ]
        return self._adder.add(request, Extra(self._terms(request.form), products))

    def _factor(self, form: TableSum) -> Factor:
        if not _needs_register(self._encoding, form):
            return Factor(form, self._terms(form), self._log.addends(form))
        terms = [(bit, 1 << position) for position, bit in enumerate(self._register(form))]
        hint = Addends(form.least, (), ((self._log.numbers[form], 1),))
        return Factor(replace(form, constant=form.least, tables=(), derived=()), terms, hint)

    def _terms(self, form: TableSum) -> list[Term]:
        """What its ramps and flags add."""
        for number, _ in form.derived:
            if number not in self._bits:
                self._bits[number] = self._derive(value := self._encoding.derived[number])
                if not isinstance(value, SumProduct):
                    self._log.numbers[number] = self._log.last
        bits = ((enumerate(self._bits[number]), factor) for number, factor in form.derived)
        return [(bit, factor << position) for own, factor in bits for position, bit in own]

    def _derive(self, value: Derived) -> list[Logic]:
        space, log = self._workspace, self._log
        match value:
            case Ramp(form):
                known = _magnitude(form, 0)
                low, positive = self._add(Sum(form, 0, known, known + 1))
                bits = [
                    space.literal(every([bit, positive])) for bit in low[: form.most.bit_length()]
                ]
                log.steps.append(RampStep(log.last, tuple(map(space.probe, bits))))
                return bits
            case Flag(test):
                bit = space.literal(self.truth(test))
                log.steps.append(FlagStep(log.test(test), space.probe(bit)))
                return [bit]
            case SumProduct():
                return []
            case _:
                assert_never(value)


def _magnitude(form: TableSum, base: int) -> int:
    """The bits below the sign of `form - base` in two's complement."""
    return max(form.most - base, base - form.least - 1).bit_length()


def equation_width(equation: Range) -> int:
    """The bits mod which the equation holds only where it holds outright.

    The top one tells 0 from two other values. Near the ends of the sum's range there are few
    values, and it is often plain that neither is among them.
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
    """Whether one of each can add up to `total`; True also where too many sums lie below it."""
    sums = {0}
    for steps in choices:
        sums = {done + step for done in sums for step in steps if done + step <= total}
        if len(sums) > _MOST_EXTREMES:
            return True
    return total in sums
