"""Implication between statements about sums.

A comparison of a sum is translated to its exact Boolean function if that is small, and otherwise to
a free variable. Three kinds of fact then relate the comparisons:

- S <= c implies S <= d for each d > c.
- A code cannot occur if it alone takes a sum out of its required range.
- Linear combinations of equations hold.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import gcd
from typing import assert_never

from nppc.proof.symbolic.algebra import Algebra, Bounds, FlagOf
from nppc.proof.symbolic.diagrams import Diagrams, Premises
from nppc.proof.symbolic.formulas import (
    FALSE,
    AtMost,
    CodeIn,
    Conjunction,
    LinearForm,
    Negation,
    Statement,
    conjuncts,
    linear_combination,
    table_form,
)

_EXTRA_PARTIAL_SUMS = 128
"""A comparison is translated exactly if it has at most 2 partial sums per term, plus this many."""
_MAX_FLAGS = 4
"""A sum of more flags is not translated exactly, unless it tests for all or none of them.

Flags can read the same groups, which may make the diagram huge.
"""


class SumTheory(Algebra):
    """The algebra of sums, with a sound but incomplete decision procedure for implication."""

    def __init__(self, sizes: Sequence[int]) -> None:
        super().__init__(sizes)
        self._logic = Diagrams()
        self._codes = [self._new_codes(size) for size in sizes]
        self._group_by_last_variable = {
            self._logic.support(functions[0]).bit_length(): group
            for group, functions in enumerate(self._codes)
        }
        """Each group, by the bit length of its support, which identifies its last variable."""
        self._flags: dict[int, LinearForm] = {}
        self._comparisons: defaultdict[LinearForm, dict[int, int]] = defaultdict(dict)

    def flag(self, statement: Statement) -> LinearForm:
        """Return the form that is 1 if the statement holds, and otherwise 0.

        Statements with the same Boolean function share a flag. A statement about a single group
        becomes a table.
        """
        logic, function = self._logic, self._function(statement)
        if function < 2:
            return LinearForm(function)
        support = logic.support(function)
        group = self._group_by_last_variable.get(support.bit_length())
        if group is not None and not support & ~logic.support(self._codes[group][0]):
            entries = [int(logic.conjoin(function, code) > 0) for code in self._codes[group]]
            return table_form(group, entries)
        if function not in self._flags and isinstance(statement, Negation):
            self.flag(statement.arg)
        if function not in self._flags:
            self._flags[function] = flag = self._derive(FlagOf(statement), (0, 1))
            self._flags[function ^ 1] = linear_combination([(flag, -1)], 1)
        return self._flags[function]

    def required_ranges(self, statement: Statement) -> dict[LinearForm, Bounds]:
        """Return each sum that a conjunct of the statement bounds, with its required range."""
        ranges: dict[LinearForm, Bounds] = {}
        for conjunct in conjuncts(statement):
            leaf = conjunct.arg if isinstance(conjunct, Negation) else conjunct
            if isinstance(leaf, AtMost):
                low, high = ranges.get(leaf.form) or self.bounds(leaf.form)
                is_upper = leaf is conjunct
                ranges[leaf.form] = (
                    (low, min(high, leaf.bound)) if is_upper else (max(low, leaf.bound + 1), high)
                )
        return ranges

    def first_unproved(self, given: Statement, goals: Sequence[Statement]) -> Statement | None:
        """Return the first goal that is not shown to follow from `given`, or None if all follow."""
        ranges = self.required_ranges(given)
        obligations = [
            (goal, conjunct, self._function(conjunct))
            for goal in goals
            for conjunct in conjuncts(goal)
        ]
        known = [*map(self._function, conjuncts(given)), *self._code_exclusions(ranges)]
        for by_bound in self._comparisons.values():
            steps = pairwise(function for _, function in sorted(by_bound.items()))
            known += [self._logic.any([lower ^ 1, upper]) for lower, upper in steps]
        premises = Premises(self._logic, known)
        equations = echelon(
            linear_combination([(f, 1)], -low) for f, (low, high) in ranges.items() if low == high
        )
        for goal, conjunct, function in obligations:
            if not (_equations_imply(equations, conjunct) or premises.imply(function)):
                is_contradictory = (
                    any(not row.terms for row in equations)
                    or premises.are_contradictory
                    or any(low > high for low, high in ranges.values())
                )
                return None if is_contradictory else goal
        return None

    def implies(self, given: Statement, goal: Statement = FALSE) -> bool:
        """Return True if `given` provably implies the goal.

        With no goal, this asks whether `given` is provably unsatisfiable.
        """
        return self.first_unproved(given, [goal]) is None

    def _new_codes(self, size: int) -> list[int]:
        """Return a function for each code of a new group.

        Unused bit patterns count as the last code.
        """
        bits = [self._logic.variable() for _ in range((size - 1).bit_length())]
        last = self._logic.at_most(bits, size - 2) ^ 1
        return [*(self._logic.equals(bits, code) for code in range(size - 1)), last]

    def _function(self, statement: Statement) -> int:
        """Return the Boolean function of a statement."""
        match statement:
            case Conjunction(args):
                return self._logic.all(map(self._function, args))
            case Negation(arg):
                return self._function(arg) ^ 1
            case CodeIn(group, codes):
                return self._logic.any(f for c, f in enumerate(self._codes[group]) if c in codes)
            case AtMost(form, bound):
                if bound not in (by_bound := self._comparisons[form]):
                    exact = self._exact_comparison(form, bound)
                    by_bound[bound] = self._logic.variable() if exact is None else exact
                return by_bound[bound]
            case _:
                assert_never(statement)

    def _exact_comparison(self, form: LinearForm, bound: int) -> int | None:
        """Return the exact function of form <= bound, or None if it would be too large.

        A first pass, from the last term to the first, lists the slacks that the earlier terms may
        be left with. A second pass builds the function of each slack from the first term up.
        """
        if not all(isinstance(self.derived.get(k, FlagOf(FALSE)), FlagOf) for k in form.tables):
            return None
        (low, high), slacks = self.interval_bounds(form), {bound}
        if sum(k in self.derived for k in form.tables) > _MAX_FLAGS and low < bound < high - 1:
            return None
        levels, budget = [], 2 * len(form.tables) + _EXTRA_PARTIAL_SUMS
        for number, (least, most) in reversed(self.term_bounds(form).items()):
            low, high = low - least, high - most
            levels.append((number, slacks, high))
            next_slacks = {
                slack - entry for slack in slacks for entry in (0, *form.tables[number].values())
            }
            slacks = {slack for slack in next_slacks if low <= slack < high}
            if (budget := budget - len(slacks)) < 0:
                return None
        functions: dict[int, int] = {}
        for number, slacks, high in reversed(levels):
            table, cases, earlier = form.tables[number], self._cases(number), functions
            functions = {}
            for slack in slacks:
                alternatives = []
                for code, has_code in enumerate(cases):
                    rest = slack - table.get(code, 0)
                    # A slack that was not listed is decided by the bounds of the earlier terms.
                    earlier_terms_fit = earlier.get(rest, int(rest >= high))
                    alternatives.append(self._logic.conjoin(has_code, earlier_terms_fit))
                functions[slack] = self._logic.any(alternatives)
        return functions[bound]

    def _cases(self, number: int) -> list[int]:
        """Return a function for each value of a group or a flag."""
        if isinstance(flag := self.derived.get(number), FlagOf):
            return [self._function(flag.statement) ^ 1, self._function(flag.statement)]
        return self._codes[number]

    def _code_exclusions(self, ranges: dict[LinearForm, Bounds]) -> Iterator[int]:
        """Yield the facts that exclude each code that alone takes a sum out of its range."""
        for form, (low, high) in ranges.items():
            least, most = self.interval_bounds(form)
            for group, (group_least, group_most) in self.term_bounds(form).items():
                first, last = group_most - (most - low), group_least + (high - least)
                if group not in self.derived and (first > group_least or last < group_most):
                    cases = zip(self._codes[group], self.entries(form, group), strict=True)
                    yield self._logic.any(
                        function for function, entry in cases if first <= entry <= last
                    )


def echelon(equations: Iterable[LinearForm]) -> list[LinearForm]:
    """Return the reduced row echelon form of the equations form = 0, up to scaling of the rows."""
    rows: list[LinearForm] = []
    for equation in equations:
        new_row, _ = _eliminate(equation, rows)
        if new_row != LinearForm():
            reduced = [_eliminate(row, [new_row])[0] for row in rows]
            rows = [_primitive(row) for row in (*reduced, new_row)]
    return rows


def _primitive(row: LinearForm) -> LinearForm:
    """Return the row divided by the greatest common divisor of its numbers."""
    common = gcd(row.constant, row.direction[1]) or 1
    return LinearForm(row.constant // common, tuple((key, w // common) for key, w in row.terms))


def _eliminate(form: LinearForm, rows: Sequence[LinearForm]) -> tuple[LinearForm, int]:
    """Eliminate the rows' leading variables from the form.

    Return (R, k), where R = k * form wherever all rows are 0, and k > 0.
    """
    scale = 1
    for row in rows:
        for (number, code), lead in row.terms[:1]:
            if weight := form.tables.get(number, {}).get(code):
                common = gcd(lead, weight) * (1 if lead > 0 else -1)
                form = linear_combination([(form, lead // common), (row, -weight // common)])
                scale *= lead // common
    return form, scale


def _equations_imply(equations: Sequence[LinearForm], goal: Statement) -> bool:
    """Return whether the equations fix the goal's sum at a value that satisfies the goal."""
    leaf = goal.arg if isinstance(goal, Negation) else goal
    if not (equations and isinstance(leaf, AtMost)):
        return False
    rest, scale = _eliminate(leaf.form, equations)
    return not rest.terms and (rest.constant <= leaf.bound * scale) == (leaf is goal)
