"""A mixed-integer linear program in exact integers, and its rows and columns by name."""

from fractions import Fraction
from math import gcd
from typing import NamedTuple

from nppc.errors import LimitError, Span
from nppc.ising.bits import Linear
from nppc.limits import MAX_MIP_COEFFICIENTS
from nppc.model.intervals import Interval


class MipColumn(NamedTuple):
    name: str
    low: int
    high: int
    integer: bool


class MipRow(NamedTuple):
    """The sum of `terms` is at most `limit`, or if `equal` just that."""

    name: str
    terms: tuple[tuple[int, int], ...]
    limit: int
    equal: bool
    span: Span | None


class Mip:
    """Forms are `Linear` in the columns' numbers. The objective is `cost * unit`.

    Column 0 is fixed at 1. It carries the objective's constant, on whose spelling readers differ.
    """

    def __init__(self) -> None:
        self.columns = [MipColumn("one", 1, 1, False)]
        self.rows = [MipRow("unit", ((0, 1),), 1, True, None)]
        self.cost = Linear()
        self.unit = Fraction(1)
        self.cost_span: Span | None = None
        self._topic = ""
        self._first_row = 0
        self._span: Span | None = None
        self._size = 0

    def begin(self, topic: str, span: Span | None) -> None:
        """The rows that follow are named `topic`, `topic_2`, ..., and come from that statement."""
        self._topic, self._span, self._first_row = topic, span, len(self.rows)

    def column(self, name: str, low: int, high: int, integer: bool) -> Linear:
        self._grow(1)
        self.columns.append(MipColumn(name, low, high, integer))
        return Linear(0, ((len(self.columns) - 1, 1),))

    def helper(self, kind: str, low: int = 0, high: int = 1, integer: bool = True) -> Linear:
        return self.column(f"{kind}{len(self.columns)}", low, high, integer)

    def row(self, form: Linear, equal: bool = False) -> None:
        """`form <= 0`, or `form == 0`. A row that the columns' bounds imply is left out."""
        low, high = self.bounds(form)
        if high <= 0 and (low == 0 or not equal):
            return
        self._grow(len(form.terms))
        common = gcd(form.constant, *(factor for _, factor in form.terms))
        terms = tuple((column, factor // common) for column, factor in form.terms)
        limit = -form.constant // common
        if not terms:  # It never holds, and a row needs a term.
            terms, limit = ((0, 1),), 0
        number = len(self.rows) - self._first_row + 1
        name = self._topic + f"_{number}" * (number > 1)
        self.rows.append(MipRow(name, terms, limit, equal, self._span))

    def bounds(self, form: Linear) -> Interval:
        low = high = form.constant
        for column, factor in form.terms:
            _, least, most, _ = self.columns[column]
            low += factor * (least if factor > 0 else most)
            high += factor * (most if factor > 0 else least)
        return low, high

    @property
    def objective(self) -> list[tuple[int, Fraction]]:
        """The factors of the columns, in the user's sign and units."""
        terms = [*self.cost.terms, *[(0, self.cost.constant)] * bool(self.cost.constant)]
        return [(column, factor * self.unit) for column, factor in terms]

    def _grow(self, count: int) -> None:
        self._size += count
        if self._size > MAX_MIP_COEFFICIENTS:
            raise LimitError(
                f"with this statement, the linear program has more than {MAX_MIP_COEFFICIENTS:,} "
                "variables and coefficients, the limit of an export",
                self._span,
            )
