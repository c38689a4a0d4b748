"""Comparisons: each sum of a test is computed once, at the least width that decides its ranges.

S == t           all bits of S - t are 0, mod 2**w for a w that leaves no other multiple
S >= t           the sign bit of S - t, in two's complement, is 0. `S <= t` is not `S >= t + 1`
low <= S <= high the high bits of S - low are 0, and the low ones at most high - low
max(0, S)        each bit of S, AND the complement of its sign bit
"""

from nppc.circuit.arithmetic.adder import Adder, Sum, SumBits, Term
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import every, leaves, neg, some, substituted
from nppc.encoding.table_sums import Code, Range, TableSum
from nppc.encoding.translation import too_large
from nppc.limits import MAX_ORACLE_SIZE

_MOST_EXTREMES = 256


def computed_test(encoding: Encoding, adder: Adder, workspace: Workspace) -> Logic:
    """Add the gates for all sums, and give the formula over qubits that marks solutions."""
    _check_size(encoding)
    sums = _Sums(encoding, adder, workspace)
    truths = {
        span: truth
        for form, spans in _ranges(encoding).items()
        for span, truth in zip(spans, sums.decided(form, spans), strict=True)
    }

    def truth(leaf: Range | Code) -> Logic:
        if isinstance(leaf, Range):
            return truths[leaf]
        others = set(range(len(encoding.groups[leaf.group].rows))) - leaf.codes
        fewer = min(leaf.codes, frozenset(others), key=len)
        found = some([adder.has_code(leaf.group, code) for code in sorted(fewer)])
        return found if fewer is leaf.codes else neg(found)

    checked = () if encoding.shaped else encoding.searched
    used = [(group, len(encoding.groups[group].rows)) for group in checked]
    valid = [workspace.at_most(adder.code(u), rows - 1) for u, rows in used if rows & rows - 1]
    return every([substituted(encoding.test, truth), *valid])


def compute_pivots(encoding: Encoding, adder: Adder) -> None:
    """Add just the gates that settle the pivots."""
    if encoding.pivots:
        equation, groups = encoding.pivots
        adder.add(Sum(equation.form, equation.low, 0, len(groups)))


def widest_sum(encoding: Encoding) -> int:
    return max(map(_width, [*_ranges(encoding), *encoding.ramps]), default=0)


def _width(form: TableSum) -> int:
    return (form.most - form.least).bit_length()


def _check_size(encoding: Encoding) -> None:
    size = 0
    for form in [*_ranges(encoding), *encoding.ramps]:
        terms = sum(len(table) - 1 for _, table in form.tables)
        terms += sum(_width(encoding.ramps[ramp]) for ramp, _ in form.ramps)
        size += terms * _width(form)
    if size > MAX_ORACLE_SIZE:
        raise too_large(encoding.model, f"terms times bits is over {MAX_ORACLE_SIZE:,}")


def _ranges(encoding: Encoding) -> dict[TableSum, list[Range]]:
    """The ranges on each form, with the pivots' equation first."""
    spans = [encoding.pivots.equation] if encoding.pivots else []
    spans += [leaf for leaf in leaves(encoding.test) if isinstance(leaf, Range)]
    by_form: dict[TableSum, list[Range]] = {}
    for span in dict.fromkeys(spans):
        by_form.setdefault(span.form, []).append(span)
    return by_form


class _Sums:
    def __init__(self, encoding: Encoding, adder: Adder, workspace: Workspace) -> None:
        self._encoding = encoding
        self._adder = adder
        self._workspace = workspace
        self._ramps: dict[int, list[Logic]] = {}

    def decided(self, form: TableSum, spans: list[Range]) -> list[Logic]:
        if len(spans) == 1:
            return [self._alone(spans[0])]
        bits = self._add(Sum(form, form.least, _width(form), _width(form))).low
        return [self._compared(bits, span) for span in spans]

    def _alone(self, span: Range) -> Logic:
        """The one range on its sum: an equation, an inequality by its sign bit, or both ends."""
        form, low, high = span.form, span.low, span.high
        pivots = self._encoding.pivots
        settled = len(pivots.groups) if pivots and span == pivots.equation else 0
        if span.is_equation:
            return self._add(Sum(form, low, 0, max(settled, equation_width(span)))).rest_zero
        if low == form.least or high == form.most:
            cut = high + 1 if low == form.least else low
            known = _magnitude(form, cut)
            above = self._add(Sum(form, cut, known, known + 1, wanted=False)).rest_zero
            return neg(above) if low == form.least else above
        known = (high - low).bit_length()
        width = max(form.most - low, low + 2**known - 1 - form.least).bit_length()
        whole = high - low + 1 == 2**known
        bits = self._add(Sum(form, low, known, max(width, known), wanted=not whole))
        within = [] if whole else [self._workspace.at_most(bits.low, high - low)]
        return every([bits.rest_zero, *within])

    def _compared(self, bits: list[Logic], span: Range) -> Logic:
        low, high = span.low - span.form.least, span.high - span.form.least
        if span.is_equation:
            return every([bit if low >> k & 1 else neg(bit) for k, bit in enumerate(bits)])
        at_most = self._workspace.at_most
        upper = [at_most(bits, high)] if span.high < span.form.most else []
        return every([neg(at_most(bits, low - 1)), *upper])

    def _add(self, request: Sum) -> SumBits:
        extra: list[Term] = [
            (bit, factor << position)
            for ramp, factor in request.form.ramps
            for position, bit in enumerate(self._ramp(ramp))
        ]
        return self._adder.add(request, extra)

    def _ramp(self, number: int) -> list[Logic]:
        """The bits of max(0, form)."""
        if number not in self._ramps:
            form = self._encoding.ramps[number]
            known = _magnitude(form, 0)
            low, positive = self._add(Sum(form, 0, known, known + 1))
            bits = low[: form.most.bit_length()]
            self._ramps[number] = [self._workspace.literal(every([bit, positive])) for bit in bits]
        return self._ramps[number]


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
    if width < 2 or form.ramps:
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
