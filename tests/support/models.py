"""Random models with every kind of term, built without the language, each with its meaning.

The meaning is a plain function of a table: `held[item][place]` is a number of copies.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from hypothesis import strategies as st

from nppc.model.conditions import And, Apart, AtMostZero, Member, Not, Or, Together, Zero
from nppc.model.expressions import indicator, maximum, product, quantity, total
from nppc.model.indicators import as_number, on_quantities
from nppc.model.model import Column, Model, Objective


@dataclass(frozen=True)
class Case:
    model: Model
    holds: Callable = field(repr=False)
    cost: Callable = field(repr=False)

    def tables(self):
        places = self.model.num_slots
        counts = self.model.copies or [1] * self.model.num_items
        return itertools.product(*(list(_shares(count, places)) for count in counts))

    def solutions(self):
        return [held for held in self.tables() if self.holds(held)]

    def table(self, assignment):
        held = [self.model.quantities(item, code) for item, code in enumerate(assignment)]
        return tuple(tuple(own.get(p, 0) for p in range(self.model.num_slots)) for own in held)


def models(**options):
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, **options))


def random_case(rng, copies=None, most_bits=9, objective=True):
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
            return _Writer(rng, model).case(objective)


def _shares(count, places):
    if places == 1:
        yield (count,)
        return
    for first in range(count + 1):
        yield from ((first, *rest) for rest in _shares(count - first, places - 1))


class _Writer:
    def __init__(self, rng, model):
        self.rng, self.model = rng, model
        self.planted = rng.choice(list(Case(model, None, None).tables()))

    def case(self, objective):
        rules = [self.likely() for _ in range(self.rng.choice([0, 1, 1, 2, 3]))]
        model, cost = self.model.with_constraints(*(rule for rule, _ in rules)), lambda _: 0
        if objective:
            expr, cost = self.expression(2)
            model = replace(model, objective=Objective(expr))
        return Case(model, lambda held: all(test(held) for _, test in rules), cost)

    def likely(self):
        for _ in range(3):
            rule, test = self.condition(1, 2)
            if test(self.planted):
                break
        return rule, test

    def expression(self, depth):
        rng, model = self.rng, self.model
        deeper = ["sum", "max", "product", "square", "indicator", "condition"] * (depth > 0)
        kind = rng.choice(["total", "total", "quantity", *deeper])
        item, place = rng.randrange(model.num_items), rng.randrange(model.num_slots)
        if kind == "total":
            column = rng.randrange(3)
            values = model.columns[column].values
            return total(place, column), lambda h: sum(
                v * h[i][place] for i, v in enumerate(values)
            )
        if kind == "quantity":
            return quantity(item, place), lambda held: held[item][place]
        if kind == "condition":
            rule, test = self.condition(1, depth - 1)
            return as_number(model, rule) * 3, lambda held: 3 * test(held)
        (a, f), (b, g) = self.expression(depth - 1), self.expression(depth - 1)
        k, near = rng.choice([-2, -1, 1, 3]), f(self.planted)
        return {
            "sum": (a + b * k, lambda held: f(held) + k * g(held)),
            "max": (maximum([a, b]) * k, lambda held: k * max(f(held), g(held))),
            "product": (product(a + k, b), lambda held: (f(held) + k) * g(held)),
            "square": (product(a - k, a - k), lambda held: (f(held) - k) ** 2),
            "indicator": (indicator(a * k - near) + b, lambda h: (k * f(h) <= near) + g(h)),
        }[kind]

    def condition(self, logic, depth):
        rng = self.rng
        kind = rng.choice(["compare"] * 3 + ["rule"] + ["not", "and", "or"] * (logic > 0))
        if kind == "rule":
            rule, test = self.rule()
            return on_quantities(self.model, rule) if self.model.has_copies else rule, test
        if kind == "compare":
            expr, value = self.expression(rng.randint(0, depth))
            near = value(self.planted) + rng.choice([0, 0, 0, 1, -1])
            return rng.choice(
                [
                    (Zero(expr - near), lambda held: value(held) == near),
                    (AtMostZero(expr - near), lambda held: value(held) <= near),
                    (AtMostZero(-expr + near), lambda held: value(held) >= near),
                ]
            )
        rules, tests = zip(
            *(self.condition(0, depth) for _ in range(rng.randint(2, 3))), strict=True
        )
        return {
            "not": (Not(rules[0]), lambda held: not tests[0](held)),
            "and": (And(rules), lambda held: all(test(held) for test in tests)),
            "or": (Or(rules), lambda held: any(test(held) for test in tests)),
        }[kind]

    def rule(self):
        rng, model = self.rng, self.model
        items = tuple(rng.sample(range(model.num_items), min(model.num_items, rng.randint(1, 3))))
        places, place = range(model.num_slots), rng.choice(model.part_slots)
        if len(items) == 1:
            return Member(items[0], place), lambda held: held[items[0]][place] > 0
        if rng.random() < 0.5:
            return Together(items), lambda h: sum(any(h[i][p] for i in items) for p in places) <= 1
        named = model.part_slots
        return Apart(items), lambda h: all(sum(h[i][p] > 0 for i in items) <= 1 for p in named)
