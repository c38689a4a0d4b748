"""Arithmetic on `TableSum`s: sums, maxima, products and indicators, with interval bounds.

The checker has an algebra of its own, so that a mistake here cannot confirm itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import gcd

from nppc.encoding.logic import ALWAYS, NEVER, Not
from nppc.encoding.table_sums import (
    Derived,
    Flag,
    Predicate,
    Ramp,
    SumProduct,
    TableSum,
    in_range,
    value_range,
)
from nppc.errors import LimitError
from nppc.limits import MAX_ORACLE_SIZE
from nppc.model.model import Model

MAX_CASES = 36
"""Up to this many linear cases, a comparison of maxima is cheaper case by case than by ramps."""


def too_large(model: Model, reason: str) -> LimitError:
    """Return the error for a model that exceeds a limit on the size of an oracle."""
    return LimitError(
        f"the problem is too large for an oracle: {reason}",
        model.span,
        "try a classical strategy, as in `--solve exact`",
    )


class SumAlgebra:
    """Builds the sums of one encoding, and collects the derived values that they read."""

    def __init__(self, model: Model) -> None:
        self.derived: list[Derived] = []
        self._model = model
        self._derived_index: dict[Derived, int] = {}
        self._derived_bounds: list[tuple[int, int]] = []
        self._num_entries = 0

    def from_tables(
        self, constant: int, tables: Mapping[int, Sequence[int]], derived: Mapping[int, int]
    ) -> TableSum:
        """Return the sum in normal form, with each table shifted so that code 0 has the entry 0."""
        self._num_entries += sum(map(len, tables.values())) + len(derived)
        if self._num_entries > MAX_ORACLE_SIZE:
            raise too_large(self._model, f"its sums have over {MAX_ORACLE_SIZE:,} terms")
        summand_values = list(tables.values())
        for index, coefficient in derived.items():
            summand_values.append([coefficient * end for end in self._derived_bounds[index]])
        return TableSum(
            constant + sum(table[0] for table in tables.values()),
            tuple(
                (group, tuple([entry - table[0] for entry in table]))
                for group, table in sorted(tables.items())
                if len(set(table)) > 1
            ),
            tuple(sorted(pair for pair in derived.items() if pair[1])),
            constant + sum(map(min, summand_values)),
            constant + sum(map(max, summand_values)),
        )

    def combine(self, summands: Sequence[tuple[TableSum, int]], constant: int = 0) -> TableSum:
        """Return a linear combination, with bounds that follow from its tables alone."""
        tables: dict[int, list[int]] = {}
        derived: dict[int, int] = {}
        for form, multiplier in summands:
            constant += form.constant * multiplier
            for group, table in form.tables:
                pairs = zip(tables.get(group) or [0] * len(table), table, strict=True)
                tables[group] = [earlier + multiplier * entry for earlier, entry in pairs]
            for index, coefficient in form.derived:
                derived[index] = derived.get(index, 0) + multiplier * coefficient
        return self.from_tables(constant, tables, derived)

    def sum(self, summands: Sequence[tuple[TableSum, int]]) -> TableSum:
        """Return a linear combination, with bounds also tightened by those of the summands."""
        result = self.combine(summands)
        intervals = [sorted((form.least * k, form.most * k)) for form, k in summands]
        least, most = (sum(ends) for ends in zip(*intervals, strict=True))
        return replace(result, least=max(result.least, least), most=min(result.most, most))

    def maximum(self, forms: Sequence[TableSum]) -> TableSum:
        """Return the maximum, by max(a, b) = a + max(0, b - a).

        The operands are taken in a canonical order, which the checker follows too.
        """
        best, *others = sorted(forms, key=_canonical_key)
        for other in others:
            difference = self.sum([(other, 1), (best, -1)])
            if difference.least >= 0:
                best = other
            elif difference.most > 0:
                least, most = max(best.least, other.least), max(best.most, other.most)
                result = self.sum([(best, 1), (self._derived_value(Ramp(difference)), 1)])
                best = replace(result, least=least, most=most)
        return best

    def product(self, left: TableSum, right: TableSum) -> TableSum:
        """Return the product, by (aS + c)(bT + d) = ab ST + ad S + bc T + cd.

        Products of parallel sums thus share the one derived value ST. S and T are shifted to start
        at 0, except that a square is centred, which gives it the tightest bounds.
        """
        groups = {group for group, _ in (*left.tables, *right.tables)}
        if len(groups) == 1 and left.tables and right.tables and not left.derived + right.derived:
            # Both factors depend on one group alone, so their product is a table.
            pairs = zip(left.tables[0][1], right.tables[0][1], strict=True)
            table = [(x + left.constant) * (y + right.constant) for x, y in pairs]
            return self.from_tables(0, {groups.pop(): table}, {})
        (first, a), (second, b) = self._normalise(left), self._normalise(right)
        if not (a and b):
            return self.sum([(right, left.constant) if b else (left, right.constant)])
        origins = [(f.least + f.most) // 2 if first == second else f.least for f in (first, second)]
        s, t = self.combine([(first, 1)], -origins[0]), self.combine([(second, 1)], -origins[1])
        c, d = left.constant + a * origins[0], right.constant + b * origins[1]
        if s == t and (s.least, s.most) == (0, 1):
            st = s
        else:
            factors = sorted((s, t), key=lambda form: (form.tables, form.derived))
            st = self._derived_value(SumProduct(*factors))
        return self.combine([(st, a * b), (s, a * d), (t, b * c)], c * d)

    def flag(self, predicate: Predicate) -> TableSum:
        """Return the sum that is 1 if the predicate holds, and otherwise 0."""
        if predicate in (ALWAYS, NEVER):
            return self.from_tables(int(predicate == ALWAYS), {}, {})
        if isinstance(predicate, Not):
            return self.combine([(self.flag(predicate.arg), -1)], 1)
        return self._derived_value(Flag(predicate))

    def between(self, form: TableSum, low: int, high: int) -> Predicate:
        """Return low <= form <= high, as a range on the normalised form."""
        normalised, divisor = self._normalise(form)
        low, high = low - form.constant, high - form.constant
        if not divisor:
            return ALWAYS if low <= 0 <= high else NEVER
        if divisor < 0:
            low, high = -high, -low
        return in_range(normalised, -(-low // abs(divisor)), high // abs(divisor))

    def _normalise(self, form: TableSum) -> tuple[TableSum, int]:
        """Return (S, a) with form = a * S + constant, where S is normalised as in a `Range`.

        For a constant form, a is 0.
        """
        numbers = [entry for _, table in form.tables for entry in table if entry]
        numbers += [coefficient for _, coefficient in form.derived]
        divisor = gcd(*numbers) * (-1 if numbers and numbers[0] < 0 else 1)
        tables = {group: [entry // divisor for entry in table] for group, table in form.tables}
        derived = {index: coefficient // divisor for index, coefficient in form.derived}
        return self.from_tables(0, tables, derived), divisor

    def _derived_value(self, value: Derived) -> TableSum:
        """Register a derived value unless it is known, and return it as a sum."""
        if value not in self._derived_index:
            self._derived_index[value] = len(self.derived)
            self.derived.append(value)
            self._derived_bounds.append(value_range(value))
        return self.from_tables(0, {}, {self._derived_index[value]: 1})


def _canonical_key(form: TableSum) -> tuple[object, ...]:
    entries = [
        (group, code, entry)
        for group, table in form.tables
        for code, entry in enumerate(table)
        if entry
    ]
    return entries, form.constant, form.derived
