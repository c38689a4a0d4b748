"""The `Model`: a problem in integers, with no trace of how it was written or will be solved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from math import floor

from nppc.errors import Span
from nppc.model.conditions import AtMostZero, Condition, all_of
from nppc.model.expressions import Expr

Assignment = Sequence[int]
"""The place of each item."""


@dataclass(frozen=True)
class Column:
    """One number per item. The user's number is `values[i] * unit`, and `unit` is positive."""

    name: str
    values: tuple[int, ...] = field(repr=False)
    unit: Fraction = Fraction(1)

    @cached_property
    def total(self) -> int:
        return sum(self.values)


@dataclass(frozen=True)
class Requirement:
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
    place 1 is the one part.
    """

    columns: tuple[Column, ...]
    """The column `SIZE`, all ones, and then the numeric columns of the items."""
    parts: tuple[str, ...]
    """As results name them: `left`, `machines[0]`."""
    choose: bool = False
    requirements: tuple[Requirement, ...] = ()
    objective: Objective | None = None
    weight: int | None = None
    """The column that a plain `sum(part)` adds, if there is one."""
    names: tuple[str, ...] | None = field(default=None, repr=False)
    title: str = "<text>"
    """The program's file name, without folders."""
    span: Span | None = None
    """The `partition` or `choose` statement."""

    @property
    def num_items(self) -> int:
        return len(self.columns[0].values)

    @property
    def num_places(self) -> int:
        return len(self.parts) + self.choose

    @property
    def named_places(self) -> range:
        """The place of each of `parts`."""
        return range(self.choose, self.num_places)

    @cached_property
    def condition(self) -> Condition:
        """All requirements as one."""
        return all_of(requirement.condition for requirement in self.requirements)

    @property
    def num_assignments(self) -> int:
        return int(self.num_places**self.num_items)

    def is_assignment(self, codes: Sequence[int]) -> bool:
        return len(codes) == self.num_items and all(0 <= code < self.num_places for code in codes)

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
        return f'"{self.names[item]}"' if self.names else f"item {item}"

    def requiring(self, *conditions: Condition) -> Model:
        return replace(self, requirements=self.requirements + tuple(map(Requirement, conditions)))

    def bounded(self, cost: int | None) -> Model:
        """The model with no objective whose solutions cost at most `cost`, or anything if None."""
        if self.objective is None or cost is None:
            return replace(self, objective=None)
        bound = Requirement(AtMostZero(self.objective.cost - cost), self.objective.span)
        return replace(self, requirements=(*self.requirements, bound), objective=None)
