"""Bounds on all completions of partial assignments, by interval arithmetic on arrays."""

from collections.abc import Callable, Iterable
from functools import reduce
from itertools import accumulate

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.structure.blocks import BlockProblem
from nppc.model.batch import array_arithmetic, array_logic
from nppc.model.bounds import Interval, IntervalArithmetic
from nppc.model.conditions import Atom, Condition, ItemCondition, Logic, Zero, fold
from nppc.model.expressions import Expr, Total, compare_with_zero

_LinearForm = tuple[tuple[Total, int], ...]
_Truth = tuple[Array, Array]
"""For each state: whether a condition may hold in some completion, and whether it must in all."""


class CompletionBounds:
    """The least and the most that the remaining blocks can add to a linear form in totals."""

    def __init__(self, problem: BlockProblem) -> None:
        self.problem = problem
        self._suffix_sums: dict[_LinearForm, tuple[list[int], list[int]]] = {}

    def of(self, form: _LinearForm, level: int) -> Interval:
        """Return the least and the most that the blocks from `level` on add to the form."""
        if not form:
            return 0, 0
        if form not in self._suffix_sums:
            problem = self.problem
            coefficients: Array = np.array([coefficient for _, coefficient in form], problem.dtype)
            by_option = coefficients @ problem.contributions[[problem.row_of[t] for t, _ in form]]
            minima = np.minimum.reduceat(by_option, problem.offsets[:-1]).tolist()
            maxima = np.maximum.reduceat(by_option, problem.offsets[:-1]).tolist()
            self._suffix_sums[form] = _suffix_sums(minima), _suffix_sums(maxima)
        lows, highs = self._suffix_sums[form]
        return lows[level], highs[level]


def _suffix_sums(values: list[int]) -> list[int]:
    return list(accumulate(reversed(values), initial=0))[::-1]


class IntervalBounds(IntervalArithmetic[Array]):
    """Bounds for states that have chosen an option in each of the first `level` blocks.

    `states[r, s]` is total r in state s. The bounds are exact once all blocks are chosen.
    """

    def __init__(self, completions: CompletionBounds, states: Array, level: int) -> None:
        super().__init__(array_arithmetic(completions.problem.dtype))
        self._completions = completions
        self._states = states
        self._level = level

    def of_linear_part(self, expr: Expr) -> tuple[Array, Array]:
        """Return, for each state, the bounds on the expression's constant and totals."""
        problem = self._completions.problem
        value: Array = np.full(self._states.shape[1], expr.constant, problem.dtype)
        for term, coefficient in expr.totals:
            value += self._states[problem.row_of[term]] * coefficient
        least, most = self._completions.of(expr.totals, self._level)
        return value + least, value + most

    def truth(self, condition: Condition) -> _Truth:
        """Return, for each state, whether the condition may hold and whether it must hold."""
        return fold(condition, self._atom_truth, _interval_logic(self._states.shape[1]))

    def deviation(self, expr: Expr) -> Array:
        """Return a score by which the beam search ranks states, the lower the better.

        It adds up the squared, normalised midpoints of the expression's innermost linear parts.
        """
        if expr.terms:
            args = (arg for term, _ in expr.terms for arg in term.args)
            return reduce(np.add, map(self.deviation, args))
        low, high = self.of_linear_part(expr)
        least, most = self._completions.of(expr.totals, 0)
        scale = most - least + abs(expr.constant) + 1
        midpoint: Array = ((low + high) / scale).astype(float)
        return midpoint * midpoint

    def _atom_truth(self, atom: Atom) -> _Truth:
        if isinstance(atom, ItemCondition):
            raise TypeError(atom)
        return compare_with_zero(*self.of(atom.expr), equal=isinstance(atom, Zero))


def _interval_logic(length: int) -> Logic[_Truth]:
    """Return three-valued logic on pairs of Boolean arrays of this length."""
    masks = array_logic(length)

    def join(truths: Iterable[_Truth], connective: Callable[[Iterable[Array]], Array]) -> _Truth:
        pairs = list(truths)
        return connective(may for may, _ in pairs), connective(must for _, must in pairs)

    return Logic(
        negate=lambda truth: (~truth[1], ~truth[0]),
        conjoin=lambda truths: join(truths, masks.conjoin),
        disjoin=lambda truths: join(truths, masks.disjoin),
    )
