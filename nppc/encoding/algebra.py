"""Sums, maxima, products and flags of `TableSum`s, with bounds by interval arithmetic."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import gcd

from nppc.encoding.logic import ALWAYS, NEVER, Neg
from nppc.encoding.table_sums import (
    Derived,
    Flag,
    Ramp,
    SumProduct,
    TableSum,
    Test,
    value_range,
    within,
)
from nppc.errors import LimitError
from nppc.limits import MAX_ORACLE_SIZE
from nppc.model.model import Model

MAX_CASES = 36
"""Up to this many linear cases, a comparison of maxima is cheaper case by case than by ramps."""


def too_large(model: Model, what: str) -> LimitError:
    return LimitError(
        f"the problem is too large for an oracle: {what}",
        model.span,
        "try a classical strategy, as in `--solve exact`",
    )


class SumAlgebra:
    """Makes the sums of one encoding, and gathers the derived values that they read."""

    def __init__(self, model: Model) -> None:
        self.derived: list[Derived] = []
        self._model = model
        self._numbers: dict[Derived, int] = {}
        self._ranges: list[tuple[int, int]] = []
        self._entries = 0

    def made(
        self, constant: int, tables: Mapping[int, Sequence[int]], derived: Mapping[int, int]
    ) -> TableSum:
        """The sum, bounded by its terms alone. A table may give code 0 any entry."""
        self._entries += sum(map(len, tables.values())) + len(derived)
        if self._entries > MAX_ORACLE_SIZE:
            raise too_large(self._model, f"its sums have over {MAX_ORACLE_SIZE:,} terms")
        spans = [
            *tables.values(),
            *([f * end for end in self._ranges[k]] for k, f in derived.items()),
        ]
        varied = [(group, own) for group, own in sorted(tables.items()) if len(set(own)) > 1]
        return TableSum(
            constant + sum(table[0] for table in tables.values()),
            tuple((group, tuple([entry - own[0] for entry in own])) for group, own in varied),
            tuple(sorted(pair for pair in derived.items() if pair[1])),
            constant + sum(map(min, spans)),
            constant + sum(map(max, spans)),
        )

    def combined(self, scaled: Sequence[tuple[TableSum, int]], constant: int = 0) -> TableSum:
        """The sum of multiples, bounded by its terms alone."""
        tables: dict[int, list[int]] = {}
        derived: dict[int, int] = {}
        for form, factor in scaled:
            constant += form.constant * factor
            for group, table in form.tables:
                earlier = tables.get(group) or [0] * len(table)
                tables[group] = [e + factor * own for e, own in zip(earlier, table, strict=True)]
            for number, weight in form.derived:
                derived[number] = derived.get(number, 0) + factor * weight
        return self.made(constant, tables, derived)

    def sum(self, scaled: Sequence[tuple[TableSum, int]]) -> TableSum:
        """The same, but also within what the summands' own bounds allow."""
        total = self.combined(scaled)
        ends = [sorted((form.least * factor, form.most * factor)) for form, factor in scaled]
        least, most = (sum(side) for side in zip(*ends, strict=True))
        return replace(total, least=max(total.least, least), most=min(total.most, most))

    def maximum(self, forms: Sequence[TableSum]) -> TableSum:
        """max(a, b) = a + max(0, b - a), in the order in which the checker takes them too."""
        best, *others = sorted(forms, key=_rank)
        for other in others:
            gap = self.sum([(other, 1), (best, -1)])
            if gap.least >= 0:
                best = other
            elif gap.most > 0:
                least, most = max(best.least, other.least), max(best.most, other.most)
                total = self.sum([(best, 1), (self._value(Ramp(gap)), 1)])
                best = replace(total, least=least, most=most)
        return best

    def product(self, left: TableSum, right: TableSum) -> TableSum:
        """(aS + c)(bT + d) = ab ST + ad S + bc T + cd, so that parallel sums share one product.

        S and T start at 0. A square is taken about its middle, where its bounds are tightest.
        """
        if (
            not (left.derived or right.derived)
            and len({*dict(left.tables), *dict(right.tables)}) == 1
            and left.tables
            and right.tables
        ):
            (group, ours), (_, theirs) = *left.tables, *right.tables
            pairs = zip(ours, theirs, strict=True)
            return self.made(
                0, {group: [(x + left.constant) * (y + right.constant) for x, y in pairs]}, {}
            )
        (first, a), (second, b) = self._direction(left), self._direction(right)
        if not (a and b):
            return self.sum([(right, left.constant) if b else (left, right.constant)])
        origins = [(s.least + s.most) // 2 if first == second else s.least for s in (first, second)]
        s, t = self.combined([(first, 1)], -origins[0]), self.combined([(second, 1)], -origins[1])
        c, d = left.constant + a * origins[0], right.constant + b * origins[1]
        ordered = sorted((s, t), key=lambda form: (form.tables, form.derived))
        both = s if s == t and (s.least, s.most) == (0, 1) else self._value(SumProduct(*ordered))
        return self.combined([(both, a * b), (s, a * d), (t, b * c)], c * d)

    def flag(self, test: Test) -> TableSum:
        if test in (ALWAYS, NEVER):
            return self.made(int(test == ALWAYS), {}, {})
        if isinstance(test, Neg):
            return self.combined([(self.flag(test.arg), -1)], 1)
        return self._value(Flag(test))

    def between(self, form: TableSum, low: int, high: int) -> Test:
        """`low <= form <= high`, as a range on the form's direction."""
        direction, step = self._direction(form)
        low, high = low - form.constant, high - form.constant
        if not step:
            return ALWAYS if low <= 0 <= high else NEVER
        if step < 0:
            low, high = -high, -low
        return within(direction, -(-low // abs(step)), high // abs(step))

    def _direction(self, form: TableSum) -> tuple[TableSum, int]:
        """The terms over their common factor, signed to start positive; and that factor, or 0."""
        numbers = [entry for _, table in form.tables for entry in table if entry]
        numbers += [factor for _, factor in form.derived]
        step = gcd(*numbers) * (-1 if numbers and numbers[0] < 0 else 1)
        tables = {group: [entry // step for entry in table] for group, table in form.tables}
        return self.made(0, tables, {k: factor // step for k, factor in form.derived}), step

    def _value(self, value: Derived) -> TableSum:
        if value not in self._numbers:
            self._numbers[value] = len(self.derived)
            self.derived.append(value)
            self._ranges.append(value_range(value))
        return self.made(0, {}, {self._numbers[value]: 1})


def _rank(form: TableSum) -> tuple[object, ...]:
    entries = [(u, code, e) for u, table in form.tables for code, e in enumerate(table) if e]
    return entries, form.constant, form.derived
