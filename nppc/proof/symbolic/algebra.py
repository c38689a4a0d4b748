"""A normal form for sums with ramps, flags and products, and bounds on such sums.

A ramp is max(0, S), and a flag is the truth value of a statement. Each of these derived values, and
each product, becomes a variable. A sum in the gates and a sum in the model are then equal if they
have the same `LinearForm`. Everything here assumes that each group has a valid code.

This algebra is deliberately independent of the compiler's algebra and of the model's bounds, so
that one fault cannot affect both sides of a proof.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from nppc.proof.symbolic.formulas import (
    FALSE,
    TRUE,
    AtMost,
    LinearForm,
    Statement,
    conjunction_of,
    linear_combination,
    negated,
    table_form,
)

_MAX_BOUND_CASES = 64
"""`Algebra.bounds` splits ramps into about this many cases. More cases give tighter bounds."""
_MAX_PARTIAL_SUMS = 1024
"""`Algebra.never_equals` gives up beyond this many partial sums."""

Bounds = tuple[int, int]
"""A lower and an upper bound, both inclusive."""


@dataclass(frozen=True)
class RampOf:
    """The derived value max(0, form)."""

    form: LinearForm


@dataclass(frozen=True)
class FlagOf:
    """The derived value that is 1 if the statement holds, and otherwise 0."""

    statement: Statement


@dataclass(frozen=True)
class ProductOf:
    """The derived value left * right."""

    left: LinearForm
    right: LinearForm


DerivedValue = RampOf | FlagOf | ProductOf


class Algebra:
    """Builds forms and statements in normal form.

    `sizes` has each group's number of valid codes.
    """

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = sizes
        self.derived: dict[int, DerivedValue] = {}
        """The derived values, by the numbers of their variables. Each reads only earlier ones."""
        self._numbers: dict[DerivedValue, int] = {}
        self._ranges: dict[int, Bounds] = {}
        self._bounds: dict[LinearForm, Bounds] = {}

    def term_bounds(self, form: LinearForm) -> dict[int, Bounds]:
        """Return the bounds on what each group or derived value contributes to the form."""
        bounds = {}
        for number, table in form.tables.items():
            if number in self.derived:
                entries = [table[1] * end for end in self._ranges[number]]
            else:
                entries = [0, *table.values()]
            bounds[number] = min(entries), max(entries)
        return bounds

    def interval_bounds(self, form: LinearForm) -> Bounds:
        """Return bounds on the form by interval arithmetic, treating its terms as independent."""
        bounds = self.term_bounds(form).values()
        lower = form.constant + sum(low for low, _ in bounds)
        return lower, form.constant + sum(high for _, high in bounds)

    def bounds(self, form: LinearForm) -> Bounds:
        """Return bounds on the form, tightened by a case split on its ramps."""
        if form not in self._bounds:
            self._bounds[form] = self._split_bounds(form, _MAX_BOUND_CASES)
        return self._bounds[form]

    def _split_bounds(self, form: LinearForm, cases: int) -> Bounds:
        """Return bounds by cases: P + c max(0, G) is max(P, P + c G), or for c < 0 the minimum."""
        low, high = self.interval_bounds(form)
        ramps = [(k, v) for k in form.tables if isinstance(v := self.derived.get(k), RampOf)]
        if not ramps or cases < 2:
            return low, high
        number, ramp = ramps[-1]
        coefficient = form.tables[number][1]
        inactive = linear_combination([(form, 1), (_variable(number), -coefficient)])
        active = linear_combination([(inactive, 1), (ramp.form, coefficient)])
        # In a running maximum one case has no ramps, so the other case keeps the whole budget.
        cases = cases // 2 if any(other in active.tables for other, _ in ramps) else cases - 1
        case_bounds = self._split_bounds(inactive, cases), self._split_bounds(active, cases)
        least, most = map(max if coefficient > 0 else min, zip(*case_bounds, strict=True))
        return max(low, least), min(high, most)

    def never_equals(self, form: LinearForm, value: int) -> bool:
        """Return True if the form provably never takes this value.

        The proof lists the form's values from the nearer end of its range.
        """
        low, high = self.interval_bounds(form)
        if any(number in self.derived for number in form.tables):
            return False
        extreme, distance = (
            (min, value - low) if value - low < high - value else (max, high - value)
        )
        reached = {0}
        for group in form.tables:
            entries = self.entries(form, group)
            steps = {abs(entry - extreme(entries)) for entry in entries}
            reached = {a + b for a, b in product(reached, steps) if a + b <= distance}
            if len(reached) > _MAX_PARTIAL_SUMS:
                return False
        return distance not in reached

    def entries(self, form: LinearForm, group: int) -> list[int]:
        """Return what each of the group's codes contributes to the form."""
        table = form.tables.get(group, {})
        return [table.get(code, 0) for code in range(self.sizes[group])]

    def at_most(self, form: LinearForm, bound: int) -> Statement:
        """Return the statement form <= bound, normalised, or a constant if bounds decide it."""
        (direction, step), bound = form.direction, bound - form.constant
        if not step:
            return TRUE if bound >= 0 else FALSE
        # For a negative step, D >= ceil(bound / step).
        bound = bound // step if step > 0 else -(-bound // step) - 1
        low, high = self.bounds(direction)
        statement = TRUE if bound >= high else FALSE if bound < low else AtMost(direction, bound)
        return statement if step > 0 else negated(statement)

    def between(self, form: LinearForm, low: int, high: int) -> Statement:
        """Return the statement low <= form <= high."""
        return conjunction_of([negated(self.at_most(form, low - 1)), self.at_most(form, high)])

    def ramp(self, form: LinearForm) -> LinearForm:
        """Return the form for max(0, form)."""
        low, high = self.bounds(form)
        if low >= 0 or high <= 0:
            return form if low >= 0 else LinearForm()
        return self._derive(RampOf(form), (0, high))

    def maximum(self, forms: Iterable[LinearForm]) -> LinearForm:
        """Return the maximum, as max(a, b) = a + max(0, b - a) with the forms in a fixed order."""

        def rank(form: LinearForm) -> object:
            return [term for term in form.terms if term[0][0] not in self.derived], form.constant

        best, *others = sorted(forms, key=lambda form: (rank(form), form.terms))
        for other in others:
            best = linear_combination(
                [(best, 1), (self.ramp(linear_combination([(other, 1), (best, -1)])), 1)]
            )
        return best

    def product(self, left: LinearForm, right: LinearForm) -> LinearForm:
        """Return the form for left * right.

            (aS + c)(bT + d) = ab ST + ad S + bc T + cd

        S and T are primitive forms, shifted so that their lower bound is 0. For a square, they are
        centred on 0 instead.
        """
        (first, a), (second, b) = left.direction, right.direction
        if not (a and b):
            return linear_combination([(right, left.constant) if b else (left, right.constant)])
        group, *others = {*left.tables, *right.tables}
        if not others and group not in self.derived:
            pairs = zip(self.entries(left, group), self.entries(right, group), strict=True)
            return table_form(group, [(x + left.constant) * (y + right.constant) for x, y in pairs])
        ranges = self.interval_bounds(first), self.interval_bounds(second)
        origins = [(low + high) // 2 if first == second else low for low, high in ranges]
        s, t = (
            linear_combination([(first, 1)], -origins[0]),
            linear_combination([(second, 1)], -origins[1]),
        )
        c, d = left.constant + a * origins[0], right.constant + b * origins[1]
        corners = [x * y for x, y in product(self.interval_bounds(s), self.interval_bounds(t))]
        if s == t and self.interval_bounds(s) == (0, 1):
            product_form = s
        else:
            value = ProductOf(*sorted((s, t), key=lambda form: form.terms))
            product_form = self._derive(
                value, (max(0, min(corners)) if s == t else min(corners), max(corners))
            )
        return linear_combination([(product_form, a * b), (s, a * d), (t, b * c)], c * d)

    def _derive(self, value: DerivedValue, bounds: Bounds) -> LinearForm:
        """Return the variable of a derived value, and register the value on first use."""
        number = self._numbers.setdefault(value, len(self.sizes) + len(self._numbers))
        self.derived.setdefault(number, value)
        self._ranges.setdefault(number, bounds)
        return _variable(number)


def _variable(number: int) -> LinearForm:
    return LinearForm(0, (((number, 1), 1),))
