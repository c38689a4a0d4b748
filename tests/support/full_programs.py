"""Random programs of all constructs, each with its meaning written again in plain Python.

A meaning is a function of `q`, where `q[item][place]` is a quantity, and of `v`, the item that each
loop variable stands for. The mean of an empty part raises ZeroDivisionError, as Python's would.
"""

import itertools
import operator
from fractions import Fraction
from math import comb, prod

from hypothesis import strategies as st

from support.programs import COMPARISONS, Program


def full_programs(most_states=256, objective=False, means=True):
    randoms = st.randoms(use_true_random=True)
    return randoms.map(lambda rng: full_program(rng, most_states, objective, means))


def full_program(rng, most_states=256, objective=False, means=True):
    """With `means` false, a mean is taken only of a part whose size is fixed."""
    return _Writer(rng, most_states, means).program(objective)


def _codes(copies, places, as_places):
    """Each way to share out an item's copies, by its code."""
    shares = [s for s in itertools.product(range(copies + 1), repeat=places) if sum(s) == copies]
    width = max(1, copies.bit_length())
    if as_places:
        return {share.index(1): share for share in shares}
    return {sum(n << width * at for at, n in enumerate(share[1:])): share for share in shares}


class _Writer:
    def __init__(self, rng, most_states, means):
        self.rng = rng
        self.choose = rng.random() < 0.5
        self.places = rng.choice([2, 2, 2, 3, 3, 4])
        stock = [0, 1, 1, 2, 2, 3, 5] if rng.random() < 0.4 else [1]
        self.copies = [1]
        for more in rng.choices(stock, k=rng.randint(1, 6)):
            ways = (comb(c + self.places - 1, c) for c in [*self.copies, more])
            self.copies += [more] * (prod(ways) <= most_states)
        rng.shuffle(self.copies)
        self.items = range(len(self.copies))
        self.stocked = len(stock) > 1
        self.codes = [_codes(c, self.places, set(self.copies) == {1}) for c in self.copies]
        low = rng.choice([1, 1, 0, -3])
        self.columns = {c: [rng.randint(low, 6) for _ in self.items] for c in ("weight", "value")}
        self.kinds = rng.choices("xy", k=len(self.items))
        self.parts = {k: f"p[{k - self.choose}]" for k in range(self.choose, self.places)}
        self.planted = [rng.choice(list(own.values())) for own in self.codes]
        filled = [k for k in self.parts if any(share[k] for share in self.planted)]
        self.fixed = [k for k in filled if rng.random() < 0.2]
        self.averaged = list(self.parts) if means else self.fixed
        self.lets = []

    def program(self, objective):
        rng = self.rng
        table = ", ".join(f"{name} = {values}" for name, values in self.columns.items())
        kinds = ", ".join(f'"{kind}"' for kind in self.kinds)
        parts = f"p[{len(self.parts)}]"
        split = f"choose {parts} from t" if self.choose else f"partition t into {parts}"
        rules = [self.requirement() for _ in range(rng.choice([0, 1, 1, 1, 2, 2]))]
        for place in self.fixed:
            size = sum(share[place] for share in self.planted)
            rules.append(self.comparison(self.total(place, None), "==", self.constant(size)))
        said = [f"require {text}" for text, _ in rules]
        value, best = None, min
        if objective:
            word, best = rng.choice([("minimize", min), ("maximize", max)])
            text, value = self.number(2, ())
            said.insert(0, f"{word} {text}")
        if rng.random() < 0.2:
            self.named(self.mean(rng.choice(list(self.parts)), "value"))
        lines = [f"let t = table({table}, kind = [{kinds}])"]
        lines += [split + f" with copies = {self.copies}" * self.stocked, *self.lets, *said, ""]

        def quantities(assignment):
            return [own[code] for own, code in zip(self.codes, assignment, strict=True)]

        def cost(assignment):
            return value(quantities(assignment), {})

        def holds(assignment):
            try:
                met = all(test(quantities(assignment), {}) for _, test in rules)
                return met and (value is None or cost(assignment) is not None)
            except ZeroDivisionError:
                return False

        shape = len(self.items), self.places
        return Program("\n".join(lines), *shape, holds, value and cost, best, self.codes)

    def requirement(self):
        """Most hold for one planted assignment, so that most programs have a solution."""
        for _ in range(4):
            if self.rng.random() < 0.25:
                text, values = self.loop(1, (), self.condition)
                rule = text, lambda q, v, values=values: all(values(q, v))
            else:
                rule = self.condition(2, ())
            if self.at_planted(rule[1], ()):
                break
        return rule

    def at_planted(self, meaning, names):
        try:
            return meaning(self.planted, dict.fromkeys(names, 0))
        except ZeroDivisionError:
            return 0

    def constant(self, number):
        return f"({number})", lambda q, v: number

    def named(self, piece):
        self.lets.append(f"let n{len(self.lets)} = {piece[0]}")
        return f"n{len(self.lets) - 1}", piece[1]

    def item(self, names):
        if names and self.rng.random() < 0.85:
            name = self.rng.choice(names)
            return name, lambda v: v[name]
        at = self.rng.choice(self.items)
        return f"t[{at}]", lambda v: at

    def total(self, place, column):
        values = self.columns.get(column, [1] * len(self.items))
        part = self.parts[place]
        text = f"sum({part}.{column})" if column else f"size({part})"
        return text, lambda q, v: sum(values[i] * q[i][place] for i in self.items)

    def mean(self, place, column):
        (above, f), (below, g) = self.total(place, column), self.total(place, None)
        text = self.rng.choice([f"mean({self.parts[place]}.{column})", f"({above} / {below})"])
        return text, lambda q, v: Fraction(f(q, v), g(q, v))

    def loop(self, depth, names, make):
        """`BODY for x in ...`, and the list that it gives."""
        rng, name = self.rng, f"x{len(names)}"
        place = rng.choice([*self.parts, *self.parts, None])
        first = rng.choice(self.items)
        over = f"t[{first}..{self.items[-1]}]" if place is None else self.parts[place]
        inside = (*names, name)
        filters = [self.condition(0, inside) for _ in range(rng.choice([0, 0, 0, 1, 1, 2]))]
        if depth and rng.random() < 0.15:
            body, values = self.loop(0, inside, make)
            body, _, inner = body.rpartition(f" for x{len(inside)} in ")
            inner = f" for x{len(inside)} in {inner}"
        else:
            (body, value), inner = make(rng.choice([0, depth]), inside), ""

            def values(q, v):
                return [value(q, v)]

        def rounds(q, v):
            times = [i >= first if place is None else q[i][place] for i in self.items]
            scopes = [{**v, name: i} for i in self.items for _ in range(times[i])]
            kept = [own for own in scopes if all(test(q, own) for _, test in filters)]
            return [each for own in kept for each in values(q, own)]

        tests = "".join(f" if {text}" for text, _ in filters)
        return f"{body} for {name} in {over}{tests}{inner}", rounds

    def atom(self, names):
        rng = self.rng
        place, column = rng.choice(list(self.parts)), rng.choice(list(self.columns))
        kinds = ["total"] * 3 + ["quantity"] + ["mean"] * 2 * (place in self.averaged)
        kind = rng.choice(kinds + ["cell"] * 10 * bool(names) + ["position"] * bool(names))
        item, at = self.item(names)
        if kind == "total":
            return self.total(place, rng.choice([column, column, None]))
        if kind == "mean":
            return self.mean(place, column)
        if kind == "quantity":
            return f"quantity({item}, {self.parts[place]})", lambda q, v: q[at(v)][place]
        if kind == "position":
            return f"position({item})", lambda q, v: at(v)
        text = rng.choice([f"{item}.{column}", f'{item}["{column}"]'])
        return text, lambda q, v: self.columns[column][at(v)]

    def number(self, depth, names):
        rng = self.rng
        kinds = [
            "+",
            "+",
            "*",
            "square",
            "abs",
            "pick",
            "truth",
            "if",
            "sum",
            "sum",
            "count",
            "peak",
        ]
        kind = rng.choice(["atom"] * 3 + [*kinds, "let", "if filled"] * (depth > 0))
        if kind == "atom":
            return self.atom(names)
        word, pick = rng.choice([("min", min), ("max", max)])
        if kind in ("sum", "count"):
            text, values = self.loop(
                depth - 1, names, self.number if kind == "sum" else self.condition
            )
            return f"{kind}({text})", lambda q, v: sum(values(q, v))
        if kind == "peak":
            (text, values), other = self.loop(0, names, self.number), rng.choice([0, 0, 3, 9])
            return f"{word}([{text}], default = {other})", lambda q, v: pick(
                values(q, v), default=other
            )
        if kind == "let":
            return self.named(self.number(depth - 1, ()))
        (left, f), (right, g) = self.number(depth - 1, names), self.number(depth - 1, names)
        if kind == "+":
            factor = rng.choice([-1, -1, 1, 2, Fraction(-1, 2)])
            return f"({left} + {factor} * {right})", lambda q, v: f(q, v) + factor * g(q, v)
        if kind == "*":
            return f"({left} * {right})", lambda q, v: f(q, v) * g(q, v)
        if kind == "square":
            return f"(({left} - 1)**2)", lambda q, v: (f(q, v) - 1) ** 2
        if kind == "abs":
            return f"abs({left} - {right})", lambda q, v: abs(f(q, v) - g(q, v))
        if kind == "pick":
            return f"{word}({left}, {right})", lambda q, v: pick(f(q, v), g(q, v))
        condition, test = self.condition(depth - 1, names)
        if kind == "truth":
            other, h = rng.choice([(left, f), self.constant(2), self.condition(0, names)])
            return f"({condition} * {other})", lambda q, v: test(q, v) * h(q, v)
        if kind == "if filled":
            size = self.total(rng.choice(list(self.parts)), None)
            condition, test = self.comparison(size, rng.choice([">", "!=", "=="]), self.constant(0))
            right, g = self.constant(rng.choice([0, 0, 2]))
        text = f"({left} if {condition} else {right})"
        return text, lambda q, v: f(q, v) if test(q, v) else g(q, v)

    def comparison(self, left, sign, right):
        (a, f), (b, g) = left, right
        return f"({a} {sign} {b})", lambda q, v: COMPARISONS[sign](f(q, v), g(q, v))

    def condition(self, depth, names):
        rng = self.rng
        kinds = ["compare"] * 4 + ["member", "member", "items"] + ["kind"] * 3 * bool(names)
        kind = rng.choice(kinds + ["logic", "logic", "not", "if", "any", "all"] * (depth > 0))
        item, at = self.item(names)
        if kind == "compare":
            left = self.number(rng.choice([0, depth]), names)
            near = self.constant(self.at_planted(left[1], names) + rng.choice([0, 0, 0, 1, -1]))
            right = self.atom(names) if rng.random() < 0.25 else near
            return self.comparison(left, rng.choice(list(COMPARISONS)), right)
        if kind == "member":
            place = rng.choice(list(self.parts))
            word, compare = rng.choice([("in", operator.gt), ("not in", operator.eq)])
            return f"({item} {word} {self.parts[place]})", lambda q, v: compare(q[at(v)][place], 0)
        if kind == "kind":
            return f'({item}.kind == "x")', lambda q, v: self.kinds[at(v)] == "x"
        if kind == "items":
            return self.grouping()
        if kind in ("any", "all"):
            text, values = self.loop(depth - 1, names, self.condition)
            return f"{kind}({text})", lambda q, v: (any if kind == "any" else all)(values(q, v))
        (left, f), (right, g) = self.condition(depth - 1, names), self.condition(depth - 1, names)
        if kind == "not":
            return f"(not {left})", lambda q, v: not f(q, v)
        if kind == "if":
            condition, test = self.condition(0, names)
            text = f"({left} if {condition} else {right})"
            return text, lambda q, v: f(q, v) if test(q, v) else g(q, v)
        joins = {
            "and": lambda q, v: f(q, v) and g(q, v),
            "or": lambda q, v: f(q, v) or g(q, v),
            "implies": lambda q, v: not f(q, v) or g(q, v),
            "==": lambda q, v: f(q, v) == g(q, v),
        }
        word = rng.choice(list(joins))
        return f"({left} {word} {right})", joins[word]

    def grouping(self):
        items = self.rng.sample(self.items, min(len(self.items), self.rng.choice([2, 2, 3])))
        listed = ", ".join(f"t[{item}]" for item in items)

        def together(q, v):
            return len({k for i in items for k in range(self.places) if q[i][k]}) <= 1

        def apart(q, v):
            return all(sum(q[i][k] > 0 for i in items) <= 1 for k in self.parts)

        meaning = self.rng.choice([together, apart])
        return f"{meaning.__name__}([{listed}])", meaning
