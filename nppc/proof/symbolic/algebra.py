"""Sums with ramps, flags and products in one normal form, and their bounds.

Each derived value is a variable. A sum in the gates and one in the model are then the same number
if they are the same `LinearForm`. All that follows assumes that every group has a valid code.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from nppc.proof.symbolic.formulas import (
    NO,
    YES,
    AtMost,
    LinearForm,
    Statement,
    added,
    conjoined,
    negated,
    tabled,
)

_MOST_CASES = 64
_MOST_EXTREMES = 1024

Bounds = tuple[int, int]


@dataclass(frozen=True)
class RampOf:
    """max(0, form)."""

    form: LinearForm


@dataclass(frozen=True)
class FlagOf:
    """1 where the statement holds, else 0."""

    statement: Statement


@dataclass(frozen=True)
class ProductOf:
    left: LinearForm
    right: LinearForm


DerivedValue = RampOf | FlagOf | ProductOf


class Algebra:
    """`sizes` has each group's number of valid codes."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = sizes
        self.derived: dict[int, DerivedValue] = {}
        """By the numbers of their variables. Each reads only those before it."""
        self._numbers: dict[DerivedValue, int] = {}
        self._ranges: dict[int, Bounds] = {}
        self._bounds: dict[LinearForm, Bounds] = {}

    def ends(self, form: LinearForm) -> dict[int, Bounds]:
        """The least and the most that each group or derived value adds."""
        ends = {}
        for number, table in form.tables.items():
            if number in self.derived:
                entries = [table[1] * end for end in self._ranges[number]]
            else:
                entries = [0, *table.values()]
            ends[number] = min(entries), max(entries)
        return ends

    def plain_bounds(self, form: LinearForm) -> Bounds:
        """Term by term."""
        ends = self.ends(form).values()
        return form.constant + sum(e[0] for e in ends), form.constant + sum(e[1] for e in ends)

    def bounds(self, form: LinearForm) -> Bounds:
        """No value lies outside them."""
        if form not in self._bounds:
            self._bounds[form] = self._split_bounds(form, _MOST_CASES)
        return self._bounds[form]

    def _split_bounds(self, form: LinearForm, cases: int) -> Bounds:
        """P + c max(0, G) is the larger of P and P + c G, or for c < 0 the smaller."""
        low, high = self.plain_bounds(form)
        ramps = [(k, v) for k in form.tables if isinstance(v := self.derived.get(k), RampOf)]
        if not ramps or cases < 2:
            return low, high
        number, ramp = ramps[-1]
        factor = form.tables[number][1]
        off = added([(form, 1), (_variable(number), -factor)])
        on = added([(off, 1), (ramp.form, factor)])
        # Along a running maximum one case is free of ramps, so the other may go on as deep.
        cases = cases // 2 if any(other in on.tables for other, _ in ramps) else cases - 1
        found = self._split_bounds(off, cases), self._split_bounds(on, cases)
        least, most = map(max if factor > 0 else min, zip(*found, strict=True))
        return max(low, least), min(high, most)

    def misses(self, form: LinearForm, value: int) -> bool:
        """Whether a sum of tables is never this value, by listing its values from one end."""
        low, high = self.plain_bounds(form)
        if any(number in self.derived for number in form.tables):
            return False
        pick, distance = (min, value - low) if value - low < high - value else (max, high - value)
        reached = {0}
        for group in form.tables:
            entries = self.entries(form, group)
            steps = {abs(entry - pick(entries)) for entry in entries}
            reached = {a + b for a, b in product(reached, steps) if a + b <= distance}
            if len(reached) > _MOST_EXTREMES:
                return False
        return distance not in reached

    def entries(self, form: LinearForm, group: int) -> list[int]:
        """What each of the group's codes adds."""
        table = form.tables.get(group, {})
        return [table.get(code, 0) for code in range(self.sizes[group])]

    def at_most(self, form: LinearForm, bound: int) -> Statement:
        (direction, step), bound = form.direction, bound - form.constant
        if not step:
            return YES if bound >= 0 else NO
        # For a negative step, D >= ceil(bound / step).
        bound = bound // step if step > 0 else -(-bound // step) - 1
        low, high = self.bounds(direction)
        found = YES if bound >= high else NO if bound < low else AtMost(direction, bound)
        return found if step > 0 else negated(found)

    def between(self, form: LinearForm, low: int, high: int) -> Statement:
        return conjoined([negated(self.at_most(form, low - 1)), self.at_most(form, high)])

    def ramp(self, form: LinearForm) -> LinearForm:
        low, high = self.bounds(form)
        if low >= 0 or high <= 0:
            return form if low >= 0 else LinearForm()
        return self._derive(RampOf(form), (0, high))

    def maximum(self, forms: Iterable[LinearForm]) -> LinearForm:
        """max(a, b) = a + max(0, b - a), in an order that depends on the forms alone."""

        def rank(form: LinearForm) -> object:
            return [term for term in form.terms if term[0][0] not in self.derived], form.constant

        best, *others = sorted(forms, key=lambda form: (rank(form), form.terms))
        for other in others:
            best = added([(best, 1), (self.ramp(added([(other, 1), (best, -1)])), 1)])
        return best

    def product(self, left: LinearForm, right: LinearForm) -> LinearForm:
        """(aS + c)(bT + d) = ab ST + ad S + bc T + cd. S and T start at 0; a square is centred."""
        (first, a), (second, b) = left.direction, right.direction
        if not (a and b):
            return added([(right, left.constant) if b else (left, right.constant)])
        group, *others = {*left.tables, *right.tables}
        if not others and group not in self.derived:
            pairs = zip(self.entries(left, group), self.entries(right, group), strict=True)
            return tabled(group, [(x + left.constant) * (y + right.constant) for x, y in pairs])
        ranges = self.plain_bounds(first), self.plain_bounds(second)
        origins = [(low + high) // 2 if first == second else low for low, high in ranges]
        s, t = added([(first, 1)], -origins[0]), added([(second, 1)], -origins[1])
        c, d = left.constant + a * origins[0], right.constant + b * origins[1]
        ends = [x * y for x, y in product(self.plain_bounds(s), self.plain_bounds(t))]
        if s == t and self.plain_bounds(s) == (0, 1):
            both = s
        else:
            value = ProductOf(*sorted((s, t), key=lambda form: form.terms))
            both = self._derive(value, (max(0, min(ends)) if s == t else min(ends), max(ends)))
        return added([(both, a * b), (s, a * d), (t, b * c)], c * d)

    def _derive(self, value: DerivedValue, ends: Bounds) -> LinearForm:
        number = self._numbers.setdefault(value, len(self.sizes) + len(self._numbers))
        self.derived.setdefault(number, value)
        self._ranges.setdefault(number, ends)
        return _variable(number)


def _variable(number: int) -> LinearForm:
    return LinearForm(0, (((number, 1), 1),))
