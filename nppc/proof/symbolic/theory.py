"""Implication between statements.

A comparison of a sum becomes its exact Boolean function where that is small, and otherwise a free
variable. Three kinds of fact join them: a sum that is at most c is at most c + 1, a code that alone
overshoots a sum's limit cannot occur, and linear combinations of equations hold.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import gcd
from typing import assert_never

from nppc.proof.symbolic.algebra import Algebra, Bounds, FlagOf
from nppc.proof.symbolic.diagrams import Diagrams, Premises
from nppc.proof.symbolic.formulas import (
    NO,
    AtMost,
    CodeIn,
    Conjunction,
    LinearForm,
    Negation,
    Statement,
    added,
    conjuncts,
    tabled,
)

_SPARE_STATES = 128
"""A comparison is written out if it has two partial sums for each term, and so many more."""
_MOST_FLAGS = 4
"""More may make its function vast, since flags can read the same groups. "All" and "none" pass."""


class SumTheory(Algebra):
    def __init__(self, sizes: Sequence[int]) -> None:
        super().__init__(sizes)
        self._logic = Diagrams()
        self._codes = [self._new_codes(size) for size in sizes]
        self._owners = {
            self._logic.support(own[0]).bit_length(): u for u, own in enumerate(self._codes)
        }
        self._flags: dict[int, LinearForm] = {}
        self._comparisons: defaultdict[LinearForm, dict[int, int]] = defaultdict(dict)

    def flag(self, statement: Statement) -> LinearForm:
        """Statements of one Boolean function share a flag. One on a single group is a table."""
        logic, function = self._logic, self._function(statement)
        if function < 2:
            return LinearForm(function)
        group = self._owners.get(logic.support(function).bit_length())
        if group is not None and not logic.support(function) & ~logic.support(
            self._codes[group][0]
        ):
            return tabled(group, [int(logic.both(function, own) > 0) for own in self._codes[group]])
        if function not in self._flags and isinstance(statement, Negation):
            self.flag(statement.arg)
        if function not in self._flags:
            self._flags[function] = flag = self._derive(FlagOf(statement), (0, 1))
            self._flags[function ^ 1] = added([(flag, -1)], 1)
        return self._flags[function]

    def limits(self, statement: Statement) -> dict[LinearForm, Bounds]:
        """The sums that the statement holds in a range outright, each with that range."""
        limits: dict[LinearForm, Bounds] = {}
        for part in conjuncts(statement):
            if isinstance(leaf := part.arg if isinstance(part, Negation) else part, AtMost):
                low, high = limits.get(leaf.form) or self.bounds(leaf.form)
                upper = leaf is part
                limits[leaf.form] = (
                    (low, min(high, leaf.bound)) if upper else (max(low, leaf.bound + 1), high)
                )
        return limits

    def unshown(self, given: Statement, goals: Sequence[Statement]) -> Statement | None:
        """The first of the goals that is not shown to follow, if any."""
        limits = self.limits(given)
        wanted = [(goal, part, self._function(part)) for goal in goals for part in conjuncts(goal)]
        known = [*map(self._function, conjuncts(given)), *self._possible_codes(limits)]
        for own in self._comparisons.values():
            steps = pairwise(function for _, function in sorted(own.items()))
            known += [self._logic.any([lower ^ 1, upper]) for lower, upper in steps]
        premises = Premises(self._logic, known)
        equations = echelon(
            added([(f, 1)], -low) for f, (low, high) in limits.items() if low == high
        )
        for goal, part, function in wanted:
            if not (_settles(equations, part) or premises.imply(function)):
                absurd = any(not row.terms for row in equations) or premises.clash
                return None if absurd or any(low > high for low, high in limits.values()) else goal
        return None

    def implies(self, given: Statement, goal: Statement = NO) -> bool:
        return self.unshown(given, [goal]) is None

    def _new_codes(self, size: int) -> list[int]:
        """A function for each code. Patterns of bits past the last code count as that."""
        bits = [self._logic.variable() for _ in range((size - 1).bit_length())]
        last = self._logic.at_most(bits, size - 2) ^ 1
        return [*(self._logic.spells(bits, code) for code in range(size - 1)), last]

    def _function(self, statement: Statement) -> int:
        match statement:
            case Conjunction(args):
                return self._logic.all(map(self._function, args))
            case Negation(arg):
                return self._function(arg) ^ 1
            case CodeIn(group, codes):
                return self._logic.any(f for c, f in enumerate(self._codes[group]) if c in codes)
            case AtMost(form, bound):
                if bound not in (own := self._comparisons[form]):
                    exact = self._written_out(form, bound)
                    own[bound] = self._logic.variable() if exact is None else exact
                return own[bound]
            case _:
                assert_never(statement)

    def _written_out(self, form: LinearForm, bound: int) -> int | None:
        """Term by term from the last, by the room that is left for the earlier ones."""
        if not all(isinstance(self.derived.get(k, FlagOf(NO)), FlagOf) for k in form.tables):
            return None
        (low, high), rooms = self.plain_bounds(form), {bound}
        if sum(k in self.derived for k in form.tables) > _MOST_FLAGS and low < bound < high - 1:
            return None
        levels, states = [], 2 * len(form.tables) + _SPARE_STATES
        for number, (least, most) in reversed(self.ends(form).items()):
            low, high = low - least, high - most
            levels.append((number, rooms, high))
            left = {room - entry for room in rooms for entry in (0, *form.tables[number].values())}
            rooms = {room for room in left if low <= room < high}
            if (states := states - len(rooms)) < 0:
                return None
        functions: dict[int, int] = {}
        for number, rooms, high in reversed(levels):
            cases = [
                (own, form.tables[number].get(c, 0)) for c, own in enumerate(self._cases(number))
            ]
            functions = {
                room: self._logic.any(
                    self._logic.both(own, functions.get(room - entry, int(room - entry >= high)))
                    for own, entry in cases
                )
                for room in rooms
            }
        return functions[bound]

    def _cases(self, number: int) -> list[int]:
        """For a group or a flag: a function for each of its values."""
        if isinstance(flag := self.derived.get(number), FlagOf):
            return [self._function(flag.statement) ^ 1, self._function(flag.statement)]
        return self._codes[number]

    def _possible_codes(self, limits: dict[LinearForm, Bounds]) -> Iterator[int]:
        for form, (low, high) in limits.items():
            least, most = self.plain_bounds(form)
            for group, (own_least, own_most) in self.ends(form).items():
                first, last = own_most - (most - low), own_least + (high - least)
                if group not in self.derived and (first > own_least or last < own_most):
                    cases = zip(self._codes[group], self.entries(form, group), strict=True)
                    yield self._logic.any(own for own, entry in cases if first <= entry <= last)


def echelon(equations: Iterable[LinearForm]) -> list[LinearForm]:
    """The reduced row echelon form, up to factors, of forms that are 0. It spans what they do."""
    rows: list[LinearForm] = []
    for equation in equations:
        if (row := _reduced(equation, rows)[0]) != LinearForm():
            rows = [_primitive(own) for own in (*(_reduced(r, [row])[0] for r in rows), row)]
    return rows


def _primitive(row: LinearForm) -> LinearForm:
    common = gcd(row.constant, row.direction[1]) or 1
    return LinearForm(row.constant // common, tuple((key, w // common) for key, w in row.terms))


def _reduced(form: LinearForm, rows: Sequence[LinearForm]) -> tuple[LinearForm, int]:
    """A form without the rows' first variables, and a factor: it is that multiple of `form`."""
    scale = 1
    for row in rows:
        for (number, code), lead in row.terms[:1]:
            if own := form.tables.get(number, {}).get(code):
                common = gcd(lead, own) * (1 if lead > 0 else -1)
                form = added([(form, lead // common), (row, -own // common)])
                scale *= lead // common
    return form, scale


def _settles(equations: Sequence[LinearForm], goal: Statement) -> bool:
    """Whether the equations fix the goal's sum, at a value that meets it."""
    leaf = goal.arg if isinstance(goal, Negation) else goal
    if not (equations and isinstance(leaf, AtMost)):
        return False
    rest, scale = _reduced(leaf.form, equations)
    return not rest.terms and (rest.constant <= leaf.bound * scale) == (leaf is goal)
