"""The `Model`: a problem in integers, with no trace of how it was written or will be solved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from math import comb, floor, log2, prod
from operator import mul

from nppc.errors import Span
from nppc.model.conditions import AtMostZero, Condition, all_of
from nppc.model.expressions import Expr

Assignment = Sequence[int]
"""The code of each item: its place, or with copies its quantities. See `Model.quantities`."""


@dataclass(frozen=True)
class Column:
    """One number per item. The user's number is `values[i] * unit`, and `unit` is positive."""

    name: str
    values: tuple[int, ...] = field(repr=False)
    unit: Fraction = Fraction(1)
    derived: bool = False
    """Whether it was worked out for some sum. Results show only the user's own columns."""

    @cached_property
    def total(self) -> int:
        """With one copy of each item."""
        return sum(self.values)


@dataclass(frozen=True)
class Constraint:
    condition: Condition
    span: Span | None = None


@dataclass(frozen=True)
class Objective:
    """`cost` is always minimised. The user's value is `cost * unit`: `unit` < 0 maximises."""

    cost: Expr
    unit: Fraction = Fraction(1)
    span: Span | None = None

    def value(self, cost: int) -> Fraction:
        return cost * self.unit

    def cost_bound(self, value: Fraction) -> int:
        """The largest cost that is at least as good as the user's `value`."""
        return floor(value / self.unit)


@dataclass(frozen=True)
class Model:
    """Items, the places they can go to, what must hold, and what is best.

    With `partition`, place p is the part `parts[p]`. With `choose`, place 0 is "left out" and
    place p is `parts[p - 1]`.
    """

    columns: tuple[Column, ...]
    """The column `SIZE`, all ones, and then the numeric columns of the items."""
    parts: tuple[str, ...]
    """As results name them: `left`, `machines[0]`."""
    choose: bool = False
    constraints: tuple[Constraint, ...] = ()
    objective: Objective | None = None
    weight: int | None = None
    """The column that a plain `sum(part)` adds, if there is one."""
    names: tuple[str, ...] | None = field(default=None, repr=False)
    title: str = "<text>"
    """The program's file name, without folders."""
    span: Span | None = None
    """The `partition` or `choose` statement."""
    copies: tuple[int, ...] | None = field(default=None, repr=False)
    """How many there are of each item, where the program says so."""

    @property
    def num_items(self) -> int:
        return len(self.columns[0].values)

    @property
    def num_slots(self) -> int:
        return len(self.parts) + self.choose

    @property
    def part_slots(self) -> range:
        """The place of each of `parts`."""
        return range(self.choose, self.num_slots)

    @cached_property
    def condition(self) -> Condition:
        """All requirements as one."""
        return all_of(constraint.condition for constraint in self.constraints)

    @cached_property
    def has_copies(self) -> bool:
        """Whether some item is not there exactly once. If so, codes are not places."""
        return any(number != 1 for number in self.copies or ())

    def copies_of(self, item: int) -> int:
        return self.copies[item] if self.copies else 1

    def column_sum(self, column: int) -> int:
        """The sum of a column over all places."""
        own = self.columns[column]
        return sum(map(mul, own.values, self.copies)) if self.copies else own.total

    @cached_property
    def num_assignments(self) -> int:
        others = self.num_slots - 1
        alike = Counter(self.copies or {1: self.num_items})
        return prod(comb(number + others, others) ** items for number, items in alike.items())

    @cached_property
    def assignment_bits(self) -> float:
        """log2 of `num_assignments`, which may itself take seconds to work out."""
        others = self.num_slots - 1
        alike = Counter(self.copies or {1: self.num_items})
        return sum(log2(comb(number + others, others)) * items for number, items in alike.items())

    @cached_property
    def code_bits(self) -> tuple[int, ...]:
        """The width of each item's code."""
        if not self.has_copies:
            return (max(1, (self.num_slots - 1).bit_length()),) * self.num_items
        fields = max(1, self.num_slots - 1)
        return tuple(fields * self.quantity_bits(item) for item in range(self.num_items))

    def quantity_bits(self, item: int) -> int:
        return max(1, self.copies_of(item).bit_length())

    def quantities(self, item: int, code: int) -> dict[int, int]:
        """The places that hold copies of the item, and how many.

        With copies, a code holds the quantities of places 1, 2, ... in `quantity_bits` each, lowest
        first. Place 0 has the rest, which is negative where the code is not valid.
        """
        if not self.has_copies:
            return {code: 1}
        width, found = self.quantity_bits(item), {}
        while code:
            field = ((code & -code).bit_length() - 1) // width
            found[field + 1] = code >> field * width & (1 << width) - 1
            code ^= found[field + 1] << field * width
        rest = self.copies_of(item) - sum(found.values())
        return {0: rest, **found} if rest else found

    def code(self, item: int, quantities: Mapping[int, int]) -> int:
        """The inverse of `quantities`."""
        if not self.has_copies:
            return next(slot for slot, number in quantities.items() if number)
        width = self.quantity_bits(item)
        return sum(number << (slot - 1) * width for slot, number in quantities.items() if slot)

    def is_assignment(self, codes: Sequence[int]) -> bool:
        """Whether each item has a valid code."""
        if len(codes) != self.num_items or min(codes) < 0:
            return False
        if not self.has_copies:
            return max(codes) < self.num_slots
        held = (pair for own in map(self.quantities, count(), codes) for pair in own.items())
        return all(slot < self.num_slots and number > 0 for slot, number in held)

    @property
    def cost(self) -> Expr:
        """The objective's cost; 0 where there is no objective."""
        return self.objective.cost if self.objective else Expr()

    @property
    def cost_span(self) -> Span | None:
        return self.objective.span if self.objective else None

    def value(self, cost: int | None) -> Fraction | None:
        """A cost in the user's units."""
        return None if cost is None or self.objective is None else self.objective.value(cost)

    def label(self, item: int) -> str:
        """How a message names an item."""
        return f'"{self.names[item]}"' if self.names and self.names[item] else f"item {item}"

    def with_constraints(self, *conditions: Condition) -> Model:
        return replace(self, constraints=self.constraints + tuple(map(Constraint, conditions)))

    def with_cost_bound(self, cost: int | None) -> Model:
        """The model with no objective whose solutions cost at most `cost`, or anything if None."""
        if self.objective is None or cost is None:
            return replace(self, objective=None)
        bound = Constraint(AtMostZero(self.objective.cost - cost), self.objective.span)
        return replace(self, constraints=(*self.constraints, bound), objective=None)
