"""Random programs, each with its meaning written a second time in plain Python."""

import itertools
import operator
from collections.abc import Callable
from dataclasses import dataclass, field

from hypothesis import strategies as st

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Program:
    """An assignment is each item's place: its part, or with `choose` 1 for chosen."""

    text: str
    items: int
    places: int
    holds: Callable = field(repr=False)
    objective: Callable | None = field(default=None, repr=False)
    best: Callable = field(default=min, repr=False)
    codes: list | None = field(default=None, repr=False)
    """The valid codes of each item, where they may be other than its places."""

    def assignments(self):
        return itertools.product(*(self.codes or [range(self.places)] * self.items))

    def solutions(self):
        return [assignment for assignment in self.assignments() if self.holds(assignment)]

    def optimum(self):
        return self.best(map(self.objective, self.solutions()), default=None)


def two_way(weights):
    def holds(assignment):
        return 2 * sum(itertools.compress(weights, assignment)) == sum(weights)

    text = f"partition {list(weights)} into left, right\nrequire sum(left) == sum(right)\n"
    return Program(text, len(weights), 2, holds)


def subset_sum(weights, target):
    def holds(assignment):
        return sum(itertools.compress(weights, assignment)) == target

    text = f"choose some from {list(weights)}\nrequire sum(some) == {target}\n"
    return Program(text, len(weights), 2, holds)


A = two_way([15, 3, 2, 7, 10, 13, 16])
B = subset_sum([15, 3, 2, 7, 10, 13], 19)
C = two_way([771, 121, 281, 854, 885, 734, 486, 1003, 83, 62])
D = two_way(
    [1481, 1922, 1969, 1168, 1708, 929, 1830, 24, 1678, 3499, 2694, 2913, 1061, 975, 2601, 912]
)
E = """
let t = table(
  weight = [23, 31, 29, 44, 53, 38, 63, 85, 89, 82],
  value = [92, 57, 49, 68, 60, 43, 67, 84, 87, 72],
)
choose pack from t
require sum(pack.weight) <= 165
maximize sum(pack.value)
"""


@st.composite
def equalities(draw, most_items=6):
    """One sum, with zeros, negatives, repeats, even weights and unreachable targets."""
    factor = draw(st.sampled_from([1, 1, 1, 2, 6]))
    weights = draw(st.lists(st.integers(-6, 14), min_size=1, max_size=most_items))
    weights = [weight * factor for weight in weights]
    if draw(st.booleans()):
        return two_way(weights + [1] * (sum(weights) % 2 and draw(st.booleans())))
    reachable = sum(weight for weight in weights if draw(st.booleans()))
    return subset_sum(weights, reachable + draw(st.sampled_from([0, 0, 0, 1, 100])))


def programs(most_states=256, objective=False, largest=9):
    """Programs on sums and single items. `full_programs` draws from the whole language."""
    randoms = st.randoms(use_true_random=True)
    return randoms.map(lambda rng: random_program(rng, most_states, objective, largest))


def random_program(rng, most_states=256, objective=False, largest=9):
    return _Writer(rng, most_states, largest).program(objective)


class _Writer:
    """Each method gives a piece of text, and the function of an assignment that it stands for."""

    def __init__(self, rng, most_states, largest):
        self.rng = rng
        self.choose = rng.random() < 0.35
        self.places = 2 if self.choose else rng.choice([2, 2, 2, 3, 3, 4, 5, 1])
        fitting = [n for n in range(1, 9) if self.places**n <= most_states]
        self.items = rng.choice(fitting + fitting[-2:] * 3)
        low = rng.choice([1, 1, 0, -largest // 2])
        self.columns = {
            name: [rng.randint(low, largest) for _ in range(self.items)]
            for name in ("weight", "value")
        }
        self.parts = {1: "p"} if self.choose else {k: f"p[{k}]" for k in range(self.places)}
        self.planted = [rng.randrange(self.places) for _ in range(self.items)]

    def program(self, objective):
        rng = self.rng
        table = ", ".join(f"{name} = {values}" for name, values in self.columns.items())
        lines = [f"let t = table({table})"]
        lines.append("choose p from t" if self.choose else f"partition t into p[{self.places}]")
        conditions = [self.condition(2) for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3]))]
        lines += [f"require {text}" for text, _ in conditions]
        value, best = None, min
        if objective:
            word, best = rng.choice([("minimize", min), ("maximize", max)])
            text, value = self.expression(2)
            lines.append(f"{word} {text}")

        def holds(assignment):
            return all(test(assignment) for _, test in conditions)

        return Program("\n".join(lines) + "\n", self.items, self.places, holds, value, best)

    def total(self, place, column):
        values = self.columns.get(column, [1] * self.items)
        part = self.parts[place]
        text = f"sum({part}.{column})" if column else f"size({part})"
        return text, lambda a: sum(v for v, at in zip(values, a, strict=True) if at == place)

    def expression(self, depth):
        rng = self.rng
        kind = rng.choice(["total"] * 3 + ["sum", "abs", "pick", "over"] * (depth > 0))
        column = rng.choice(["weight", "weight", "value", None])
        if kind == "total":
            return self.total(rng.choice(list(self.parts)), column)
        word, pick = rng.choice([("min", min), ("max", max)])
        if kind == "over":
            totals = [self.total(place, column) for place in self.parts]
            texts = ", ".join(text for text, _ in totals)
            return f"{word}([{texts}])", lambda a: pick(value(a) for _, value in totals)
        (left, f), (right, g) = self.expression(depth - 1), self.expression(depth - 1)
        if kind == "sum":
            factor = rng.choice([-1, -1, 1, 2, -3])
            return f"({left} + {factor} * {right})", lambda a: f(a) + factor * g(a)
        if kind == "abs":
            return f"abs({left} - {right})", lambda a: abs(f(a) - g(a))
        return f"{word}({left}, {right})", lambda a: pick(f(a), g(a))

    def condition(self, depth):
        """Most hold for one planted assignment, so that most programs have a solution."""
        for _ in range(3):
            text, test = self.any_condition(depth)
            if test(self.planted):
                break
        return text, test

    def any_condition(self, depth):
        rng = self.rng
        kinds = ["compare"] * 4 + ["between", "member"] + ["items"] * 2 * (self.items > 1)
        kind = rng.choice(kinds + ["logic", "logic", "not"] * (depth > 0))
        if kind in ("compare", "between"):
            return self.comparison(kind == "between")
        if kind == "member":
            item, place = rng.randrange(self.items), rng.choice(list(self.parts))
            word, compare = rng.choice([("in", operator.eq), ("not in", operator.ne)])
            return f"t[{item}] {word} {self.parts[place]}", lambda a: compare(a[item], place)
        if kind == "items":
            return self.grouping()
        (left, f), (right, g) = self.any_condition(depth - 1), self.any_condition(depth - 1)
        if kind == "not":
            return f"not ({left})", lambda a: not f(a)
        joins = {"and": operator.and_, "or": operator.or_, "implies": operator.le}
        word = rng.choice(list(joins))
        return f"({left}) {word} ({right})", lambda a: joins[word](f(a), g(a))

    def comparison(self, between):
        rng = self.rng
        text, value = self.expression(rng.choice([0, 1, 1, 2]))
        near = value(self.planted) + rng.choice([0, 0, 0, 1, -2])
        if between:
            low, high = near - rng.randrange(4), near + rng.randrange(4)
            return f"{low} <= {text} <= {high}", lambda a: low <= value(a) <= high
        sign = rng.choice([*COMPARISONS, "==", "=="])
        other, bound = self.expression(0) if rng.random() < 0.3 else (near, lambda a: near)
        return f"{text} {sign} {other}", lambda a: COMPARISONS[sign](value(a), bound(a))

    def grouping(self):
        rng = self.rng
        items = rng.sample(range(self.items), min(self.items, rng.choice([2, 2, 3, 4])))
        listed = ", ".join(f"t[{item}]" for item in items)
        if rng.random() < 0.5:
            return f"together({listed})", lambda a: len({a[item] for item in items}) == 1

        def apart(assignment):
            named = [assignment[item] for item in items if assignment[item] in self.parts]
            return len(named) == len(set(named))

        return f"apart({listed})", apart
