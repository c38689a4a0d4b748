"""A model as a mixed-integer linear program (MIP) with the same solutions and the same optimum.

`model/flatten.py` gives half-reified rows. Here a guard is an integer form `off` >= 0, which is 0
when the guard is on, and "if on, then a <= 0" becomes the big-M row a <= M * off, with M = max a.
A product a * b is the sum over the binary digits d of a of d * b, each by McCormick's inequalities.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from nppc.errors import LimitError, Span
from nppc.export.variables import SlotVariables
from nppc.limits import MAX_MIP_COEFFICIENTS
from nppc.model.bounds import Interval
from nppc.model.conditions import ItemCondition, Together, negation
from nppc.model.expressions import Expr, Product, Term, Total
from nppc.model.flatten import Flattener
from nppc.model.linear import Linear, linear_sum, slack_weights
from nppc.model.model import Model
from nppc.model.rewriting import on_quantities
from nppc.model.views import clauses

_ONE = Linear(1)


class MipColumn(NamedTuple):
    """A variable and its bounds."""

    name: str
    low: int
    high: int
    integer: bool


class MipRow(NamedTuple):
    """The constraint sum(terms) <= limit, or sum(terms) == limit if `equal` is set."""

    name: str
    terms: tuple[tuple[int, int], ...]
    """Pairs of (column, coefficient)."""
    limit: int
    equal: bool
    span: Span | None


class Mip:
    """A MIP in exact integers, whose objective is `cost * unit`.

    Column 0 is fixed at 1. It carries the objective's constant, since the readers of LP and MPS
    files disagree on how to write one.
    """

    def __init__(self) -> None:
        self.columns = [MipColumn("one", 1, 1, False)]
        self.rows = [MipRow("unit", ((0, 1),), 1, True, None)]
        self.cost = Linear()
        self.unit = Fraction(1)
        self.cost_span: Span | None = None
        self._section = ""
        self._section_start = 0
        self._span: Span | None = None
        self._size = 0

    def begin_section(self, name: str, span: Span | None) -> None:
        """Name the following rows `name`, `name_2`, ..., and attribute them to a statement."""
        self._section, self._span, self._section_start = name, span, len(self.rows)

    def add_column(self, name: str, low: int, high: int, integer: bool) -> Linear:
        """Add a variable, and return it as a form."""
        self._count_entries(1)
        self.columns.append(MipColumn(name, low, high, integer))
        return Linear(0, ((len(self.columns) - 1, 1),))

    def add_auxiliary(self, kind: str, low: int = 0, high: int = 1, integer: bool = True) -> Linear:
        """Add a variable that is named by its kind and its index. By default it is binary."""
        return self.add_column(f"{kind}{len(self.columns)}", low, high, integer)

    def add_row(self, form: Linear, equal: bool = False) -> None:
        """Add the row form <= 0, or form == 0, unless the columns' bounds already imply it."""
        low, high = self.bounds(form)
        if high <= 0 and (low == 0 or not equal):
            return
        self._count_entries(len(form.terms))
        divisor = gcd(form.constant, *(coefficient for _, coefficient in form.terms))
        terms = tuple((column, coefficient // divisor) for column, coefficient in form.terms)
        limit = -form.constant // divisor
        if not terms:  # The row can never hold. It needs a term, so write it as 1 <= 0.
            terms, limit = ((0, 1),), 0
        number = len(self.rows) - self._section_start + 1
        name = self._section if number == 1 else f"{self._section}_{number}"
        self.rows.append(MipRow(name, terms, limit, equal, self._span))

    def bounds(self, form: Linear) -> Interval:
        """Return the range of a form within the bounds of the columns."""
        low = high = form.constant
        for column, coefficient in form.terms:
            _, least, most, _ = self.columns[column]
            low += coefficient * (least if coefficient > 0 else most)
            high += coefficient * (most if coefficient > 0 else least)
        return low, high

    @property
    def objective(self) -> list[tuple[int, Fraction]]:
        """The objective's pairs of (column, coefficient), in the user's sign and units."""
        terms = list(self.cost.terms)
        if self.cost.constant:
            terms.append((0, self.cost.constant))
        return [(column, coefficient * self.unit) for column, coefficient in terms]

    def _count_entries(self, count: int) -> None:
        self._size += count
        if self._size > MAX_MIP_COEFFICIENTS:
            raise LimitError(
                f"with this statement, the linear program has more than {MAX_MIP_COEFFICIENTS:,} "
                "variables and coefficients, the limit of an export",
                self._span,
            )


def build_mip(model: Model) -> Mip:
    """Return the model as a MIP."""
    return _MipBuilder(model).mip


class _MipBuilder(Flattener[Linear, Linear]):
    def __init__(self, model: Model) -> None:
        super().__init__(model, always=Linear())
        self.mip = mip = Mip()
        self._totals: dict[Total, Linear] = {}
        self._digits: dict[Expr, list[tuple[Linear, int]]] = {}
        names = SlotVariables(model)
        self._quantities = [self._add_item(item, names) for item in range(model.num_items)]
        for number, constraint in enumerate(model.constraints, 1):
            mip.begin_section(f"require{number}", constraint.span)
            for clause in clauses(constraint.condition):
                self._require(clause, self._always)
        if model.objective:
            mip.begin_section("goal", model.cost_span)
            mip.cost, mip.unit = self._form(model.cost, 1), model.objective.unit
            mip.cost_span = model.cost_span
            denominator = mip.unit.denominator
            if 10 ** denominator.bit_length() % denominator:
                self._move_objective_to_row()

    def _move_objective_to_row(self) -> None:
        """Minimise v subject to q * v >= p * cost, since the unit p / q has no exact decimal.

        To maximise, the new variable is -v, so that it has the objective's own value.
        """
        mip = self.mip
        numerator, denominator = abs(mip.unit).as_integer_ratio()
        sign = 1 if mip.unit > 0 else -1
        low, high = mip.bounds(mip.cost * (numerator * sign))
        value = mip.add_auxiliary("value", low // denominator, -(-high // denominator), False)
        mip.add_row(mip.cost * numerator - value * (sign * denominator))
        mip.cost, mip.unit = value * sign, Fraction(sign)

    def _add_item(self, item: int, names: SlotVariables) -> list[Linear]:
        """Add a column for each part, and return the item's quantity in each slot."""
        model, mip, copies = self._model, self.mip, self._model.copies_of(item)
        mip.begin_section(f"item{names.item(item)}", model.span)
        in_parts = [
            mip.add_column(names.quantity(item, slot), 0, copies, integer=True)
            for slot in model.part_slots
        ]
        excess = linear_sum(in_parts) - copies
        mip.add_row(excess, equal=not model.choose)
        return [excess * -1, *in_parts] if model.choose else in_parts

    def _weighted_sum(
        self, forms: Sequence[Linear], weights: Sequence[int], constant: int
    ) -> Linear:
        summands = (form * weight for form, weight in zip(forms, weights, strict=True))
        return linear_sum(summands) + constant

    def _quantity(self, item: int, slot: int) -> Linear:
        return self._quantities[item][slot]

    def _total(self, key: Total) -> Linear:
        if key not in self._totals:
            self._totals[key] = super()._total(key)
        return self._totals[key]

    def _new_term(self, term: Term, polarity: int) -> Linear:
        """Return the term's form. If the form must be exact, its new variables are integers.

        Each continuous variable is then bounded from one side only, so an import can eliminate it.
        """
        columns, first = self.mip.columns, len(self.mip.columns)
        form = super()._new_term(term, polarity)
        if polarity == 0:
            columns[first:] = [column._replace(integer=True) for column in columns[first:]]
        return form

    def _new_maximum(self, low: int, high: int) -> Linear:
        return self.mip.add_auxiliary("peak", low, high, integer=False)

    def _new_indicator(self) -> tuple[Linear, Linear, Linear]:
        variable = self.mip.add_auxiliary("holds")
        return variable, _ONE - variable, variable

    def _new_guards(self, count: int, guard: Linear) -> list[Linear]:
        """Return `count` guards, of which at least one is on whenever `guard` is on.

        They take count - 1 binary variables. The last guard is on if `guard` is and all are 0.
        """
        if not count:
            self._add_row(_ONE, guard)
            return []
        cases = [self.mip.add_auxiliary("case") for _ in range(count - 1)]
        return [*(_ONE - case for case in cases), linear_sum([guard, *cases])]

    def _add_row(self, form: Linear, guard: Linear, equal: bool = False) -> None:
        if guard == self._always:
            self.mip.add_row(form, equal)
            return
        for side in (form, form * -1) if equal else (form,):
            big_m = max(0, self.mip.bounds(side)[1])
            self.mip.add_row(side - guard * big_m)

    def _require_items(self, condition: ItemCondition, holds: bool, guard: Linear) -> None:
        if holds and isinstance(condition, Together):
            first, *others = condition.items
            for item in others:
                for slot in self._model.part_slots:
                    difference = self._quantity(item, slot) - self._quantity(first, slot)
                    self._add_row(difference, guard, equal=True)
        else:
            comparisons = on_quantities(self._model, condition)
            self._require(comparisons if holds else negation(comparisons), guard)

    def _product(self, term: Product, polarity: int) -> Linear:
        """Expand the factor with the smaller range in binary, and multiply digit by digit."""
        narrow, wide = sorted(term.args, key=self._range_width)
        form, form_bounds = self._form(wide, 0), self._bounds.of(wide)
        summands = [form * self._bounds.of(narrow)[0]]
        for digit, weight in self._binary_digits(narrow):
            summands.append(self._mccormick(digit, form, form_bounds, polarity) * weight)
        return linear_sum(summands)

    def _range_width(self, expr: Expr) -> int:
        low, high = self._bounds.of(expr)
        return high - low

    def _binary_digits(self, expr: Expr) -> list[tuple[Linear, int]]:
        """Return pairs of (binary form, weight) that add up to `expr` minus its lower bound."""
        if expr not in self._digits:
            shifted = self._form(expr, 0) - self._bounds.of(expr)[0]
            width = self._range_width(expr)
            if width == 1:
                digits = [(shifted, 1)]
            else:
                digits = [(self.mip.add_auxiliary("digit"), w) for w in slack_weights(width)]
                self.mip.add_row(shifted - linear_sum(d * w for d, w in digits), equal=True)
            self._digits[expr] = digits
        return self._digits[expr]

    def _mccormick(self, bit: Linear, form: Linear, form_bounds: Interval, polarity: int) -> Linear:
        """Return a variable p for bit * form, where the form lies in [L, U].

        From below: p >= L * bit, and p >= form - U * (1 - bit).
        From above: p <= U * bit, and p <= form - L * (1 - bit).
        """
        low, high = form_bounds
        product = self.mip.add_auxiliary("product", min(0, low), max(0, high), integer=False)
        if polarity >= 0:
            self.mip.add_row(bit * low - product)
            self.mip.add_row(form - (_ONE - bit) * high - product)
        if polarity <= 0:
            self.mip.add_row(product - bit * high)
            self.mip.add_row(product - form + (_ONE - bit) * low)
        return product
