"""Random models with every kind of term, built without the language, each with a reference.

The reference gives the constraints and the cost as plain Python functions of a table, in which
`table[item][slot]` is a number of copies.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from hypothesis import strategies as st

from nppc.model.conditions import And, Apart, AtMostZero, Member, Not, Or, Together, Zero
from nppc.model.expressions import indicator, maximum, product, quantity, total
from nppc.model.model import Column, Model, Objective
from nppc.model.rewriting import as_number, on_quantities


@dataclass(frozen=True)
class Case:
    """A model, with reference functions for its constraints and its cost."""

    model: Model
    holds: Callable = field(repr=False)
    cost: Callable = field(repr=False)

    def tables(self):
        """Return the table of every assignment."""
        slots = self.model.num_slots
        counts = self.model.copies or [1] * self.model.num_items
        return itertools.product(*(list(_distributions(count, slots)) for count in counts))

    def solutions(self):
        """Return the tables that satisfy the constraints."""
        return [table for table in self.tables() if self.holds(table)]

    def table(self, assignment):
        """Convert an assignment to a table."""
        rows = [self.model.quantities(item, code) for item, code in enumerate(assignment)]
        return tuple(tuple(row.get(p, 0) for p in range(self.model.num_slots)) for row in rows)


def models(**options):
    """Return a Hypothesis strategy that draws `random_case`s."""
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, **options))


def random_case(rng, copies=None, most_bits=9, objective=True):
    """Return a random case whose assignments take at most `most_bits` bits."""
    while True:
        items, choose = rng.randint(1, 6), rng.random() < 0.5
        parts = tuple("abcd"[: rng.choice([1, 1, 2, 3] if choose else [1, 2, 2, 2, 3, 4])])
        low = rng.choice([1, 0, -3])
        values = [tuple(rng.randint(low, 7) for _ in range(items)) for _ in range(2)]
        columns = (Column("size", (1,) * items), *map(Column, ("weight", "value"), values))
        model = Model(columns, parts, choose, weight=1)
        if rng.random() < 0.4 if copies is None else copies:
            model = replace(model, copies=tuple(rng.choice([0, 1, 2, 3, 5, 6]) for _ in values[0]))
        if sum(model.code_bits) <= most_bits:
            return _Generator(rng, model).case(objective)


def _distributions(count, slots):
    """Yield every tuple of `slots` non-negative numbers that add up to `count`."""
    if slots == 1:
        yield (count,)
        return
    for first in range(count + 1):
        yield from ((first, *rest) for rest in _distributions(count - first, slots - 1))


class _Generator:
    """Draws expressions and conditions, each paired with its reference function.

    Constants are chosen near their values at a planted assignment, so that most cases are feasible.
    """

    def __init__(self, rng, model):
        self.rng, self.model = rng, model
        self.planted = rng.choice(list(Case(model, None, None).tables()))

    def case(self, objective):
        conditions = [self.likely_condition() for _ in range(self.rng.choice([0, 1, 1, 2, 3]))]
        model, cost = (
            self.model.with_constraints(*(condition for condition, _ in conditions)),
            lambda _: 0,
        )
        if objective:
            expr, cost = self.expression(2)
            model = replace(model, objective=Objective(expr))
        return Case(model, lambda table: all(holds(table) for _, holds in conditions), cost)

    def likely_condition(self):
        """Draw up to three conditions, until one holds for the planted assignment."""
        for _ in range(3):
            condition, holds = self.condition(1, 2)
            if holds(self.planted):
                break
        return condition, holds

    def expression(self, depth):
        rng, model = self.rng, self.model
        deeper = ["sum", "max", "product", "square", "indicator", "condition"] * (depth > 0)
        kind = rng.choice(["total", "total", "quantity", *deeper])
        item, slot = rng.randrange(model.num_items), rng.randrange(model.num_slots)
        if kind == "total":
            column = rng.randrange(3)
            values = model.columns[column].values
            return total(slot, column), lambda table: sum(
                v * table[i][slot] for i, v in enumerate(values)
            )
        if kind == "quantity":
            return quantity(item, slot), lambda table: table[item][slot]
        if kind == "condition":
            condition, holds = self.condition(1, depth - 1)
            return as_number(model, condition) * 3, lambda table: 3 * holds(table)
        (a, f), (b, g) = self.expression(depth - 1), self.expression(depth - 1)
        k, planted_value = rng.choice([-2, -1, 1, 3]), f(self.planted)
        return {
            "sum": (a + b * k, lambda table: f(table) + k * g(table)),
            "max": (maximum([a, b]) * k, lambda table: k * max(f(table), g(table))),
            "product": (product(a + k, b), lambda table: (f(table) + k) * g(table)),
            "square": (product(a - k, a - k), lambda table: (f(table) - k) ** 2),
            "indicator": (
                indicator(a * k - planted_value) + b,
                lambda table: (k * f(table) <= planted_value) + g(table),
            ),
        }[kind]

    def condition(self, logic, depth):
        rng = self.rng
        kind = rng.choice(["compare"] * 3 + ["item"] + ["not", "and", "or"] * (logic > 0))
        if kind == "item":
            condition, holds = self.item_condition()
            return on_quantities(
                self.model, condition
            ) if self.model.has_copies else condition, holds
        if kind == "compare":
            expr, value = self.expression(rng.randint(0, depth))
            planted_value = value(self.planted) + rng.choice([0, 0, 0, 1, -1])
            return rng.choice(
                [
                    (Zero(expr - planted_value), lambda table: value(table) == planted_value),
                    (AtMostZero(expr - planted_value), lambda table: value(table) <= planted_value),
                    (
                        AtMostZero(-expr + planted_value),
                        lambda table: value(table) >= planted_value,
                    ),
                ]
            )
        conditions, predicates = zip(
            *(self.condition(0, depth) for _ in range(rng.randint(2, 3))), strict=True
        )
        return {
            "not": (Not(conditions[0]), lambda table: not predicates[0](table)),
            "and": (And(conditions), lambda table: all(holds(table) for holds in predicates)),
            "or": (Or(conditions), lambda table: any(holds(table) for holds in predicates)),
        }[kind]

    def item_condition(self):
        rng, model = self.rng, self.model
        items = tuple(rng.sample(range(model.num_items), min(model.num_items, rng.randint(1, 3))))
        slots, slot = range(model.num_slots), rng.choice(model.part_slots)
        if len(items) == 1:
            return Member(items[0], slot), lambda table: table[items[0]][slot] > 0
        if rng.random() < 0.5:
            return Together(
                items
            ), lambda table: sum(any(table[i][p] for i in items) for p in slots) <= 1
        parts = model.part_slots
        return Apart(items), lambda table: all(
            sum(table[i][p] > 0 for i in items) <= 1 for p in parts
        )
