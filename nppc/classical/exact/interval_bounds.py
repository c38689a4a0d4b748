"""What can still become of partial assignments, by interval arithmetic on many at once."""

from functools import reduce
from itertools import accumulate, product
from typing import assert_never

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.structure.problem import BlockProblem
from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total, combine

_Terms = tuple[tuple[Total, int], ...]


class Reach:
    """The least and the most that the blocks from each one on can add to a sum of totals."""

    def __init__(self, problem: BlockProblem) -> None:
        self.problem = problem
        self._known: dict[_Terms, tuple[list[int], list[int]]] = {}
        self._sums: dict[Max, Expr] = {}

    def of(self, terms: _Terms, block: int) -> tuple[int, int]:
        if terms not in self._known:
            problem = self.problem
            moves = problem.moves[[problem.axis_of[term] for term, _ in terms]]
            added: Array = np.array([factor for _, factor in terms], problem.numbers) @ moves
            lows, highs = (
                list(accumulate(end.reduceat(added, problem.starts[:-1]).tolist()[::-1], initial=0))
                for end in (np.minimum, np.maximum)
            )
            self._known[terms] = lows, highs
        lows, highs = self._known[terms]
        return lows[-1 - block], highs[-1 - block]

    def sum_of(self, peak: Max) -> Expr:
        if peak not in self._sums:
            self._sums[peak] = combine((arg, 1) for arg in peak.args)
        return self._sums[peak]


class IntervalBounds:
    """`totals[a, s]` is axis a in state s, which has picks for the first `level` blocks."""

    def __init__(self, reach: Reach, totals: Array, level: int) -> None:
        self._reach = reach
        self._totals = totals
        self._level = level

    def span(self, expr: Expr) -> tuple[Array, Array]:
        """Bounds on the expression's final value. They meet once all blocks are picked."""
        problem = self._reach.problem
        value: Array = np.full(self._totals.shape[1], expr.constant, problem.numbers)
        for term, factor in expr.totals:
            value += self._totals[problem.axis_of[term]] * factor
        least, most = self._reach.of(expr.totals, self._level) if expr.totals else (0, 0)
        low, high = value + least, value + most
        for other, factor in expr.terms:
            bottom, top = self._term_span(other)
            low += factor * (bottom if factor > 0 else top)
            high += factor * (top if factor > 0 else bottom)
        return low, high

    def verdict(self, condition: Condition) -> tuple[Array, Array]:
        """Whether the condition may hold in the end, and whether it must."""
        match condition:
            case AtMostZero(expr):
                low, high = self.span(expr)
                return low <= 0, high <= 0
            case Zero(expr):
                low, high = self.span(expr)
                return (low <= 0) & (high >= 0), (low == 0) & (high == 0)
            case Not(arg):
                may, must = self.verdict(arg)
                return ~must, ~may
            case And(args) | Or(args):
                join = np.logical_and if isinstance(condition, And) else np.logical_or
                may = must = np.full(self._totals.shape[1], isinstance(condition, And))
                for own_may, own_must in map(self.verdict, args):
                    may, must = join(may, own_may), join(must, own_must)
                return may, must
            case Member() | Together() | Apart():
                raise TypeError(condition)
            case _:
                assert_never(condition)

    def strain(self, expr: Expr) -> Array:
        """How far from zero the expression's linear pieces are heading. It only ranks states."""
        if expr.terms:
            return reduce(np.add, (self.strain(a) for term, _ in expr.terms for a in term.args))
        low, high = self.span(expr)
        least, most = self._reach.of(expr.totals, 0) if expr.totals else (0, 0)
        scale = most - least + abs(expr.constant) + 1
        heading: Array = ((low + high) / scale).astype(float)
        return heading * heading

    def _term_span(self, term: Term) -> tuple[Array, Array]:
        match term:
            case Max(args):
                lows, highs = zip(*map(self.span, args), strict=True)
                # The largest is at least the mean, and the sum of all places' totals is known.
                mean = -(-self.span(self._reach.sum_of(term))[0] // len(args))
                return reduce(np.maximum, lows, mean), reduce(np.maximum, highs)
            case Product((left, right)):
                ends = [a * b for a, b in product(self.span(left), self.span(right))]
                low = reduce(np.minimum, ends)
                return np.maximum(low, 0) if left == right else low, reduce(np.maximum, ends)
            case Indicator(arg, equal):
                may, must = self.verdict(Zero(arg) if equal else AtMostZero(arg))
                numbers = self._reach.problem.numbers
                return must.astype(int).astype(numbers), may.astype(int).astype(numbers)
            case Quantity():
                raise TypeError(term)
            case _:
                assert_never(term)
