"""Block problems that reduce to one sum or to two: multiple-choice subset sums.

This applies if each constraint and the cost read a single total. A total with few feasible values,
such as a size or the left side of an equation, can be aggregated with another as its high digits:
sum = first + (max first + 1) * second. So a subset sum with a fixed size is also one sum.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import gcd, prod

from nppc.classical.arrays import count_combinations
from nppc.classical.incumbent import Incumbent
from nppc.classical.structure.blocks import BlockProblem
from nppc.classical.structure.piecewise import Piece, Variable, is_piecewise_linear, restrict
from nppc.model.conditions import And, Condition
from nppc.model.expressions import Expr, Total
from nppc.model.model import Assignment
from nppc.model.views import clauses, totals_read

_MAX_SEGMENTS = 256
"""Aggregation makes a segment for each feasible value of the high digits, up to this many."""
_MAX_TOTALS = 16

Decode = Callable[[Iterable[int]], Assignment]
"""Maps the position chosen in each group to an assignment of the model."""


@dataclass(frozen=True)
class MultipleChoiceSubsetSum:
    """Choose one number from each group, so that the sum is feasible and its cost is least."""

    groups: list[list[int]]
    """The smallest number of each group is 0."""
    segments: list[Piece]
    """The intervals of feasible sums in ascending order, each with its linear cost."""
    is_aggregated: bool = False
    """Whether the sum encodes more than one total."""

    @cached_property
    def max_sum(self) -> int:
        """The largest possible sum."""
        return sum(map(max, self.groups))

    @cached_property
    def num_combinations(self) -> int:
        """The number of combinations that take one number from each group."""
        return count_combinations(self.groups)

    @property
    def num_feasible_sums(self) -> int:
        """The number of integers in the segments, whether or not they are reachable."""
        return sum(segment.high - segment.low + 1 for segment in self.segments)

    def complemented(self) -> "MultipleChoiceSubsetSum":
        """Return the equivalent problem in which a sum s has become `max_sum` - s."""
        groups = [[max(group) - value for value in group] for group in self.groups]
        return replace(self, groups=groups, segments=list(map(self.complement, self.segments)))

    def complement(self, segment: Piece) -> Piece:
        """Return the segment as a function of `max_sum` - s."""
        top = self.max_sum
        return Piece(top - segment.high, top - segment.low, -segment.slope, segment.at(top))

    def improving_segments(self, incumbent: Incumbent) -> Iterator[Piece]:
        """Yield the part of each segment that would beat the incumbent at that moment.

        The cheapest segments come first. Ties go to the middle, where sums are densest.
        """

        def key(segment: Piece) -> tuple[int, int]:
            return segment.minimum, abs(2 * segment.argmin - self.max_sum)

        for segment in sorted(self.segments, key=key):
            if part := improving_part(segment, incumbent):
                yield part


@dataclass(frozen=True)
class TwoSumProblem:
    """Two sums over the same choices. Both must be feasible, and only `y` has a cost."""

    x: MultipleChoiceSubsetSum
    y: MultipleChoiceSubsetSum


def improving_part(segment: Piece, incumbent: Incumbent) -> Piece | None:
    """Return the part of the segment that costs less than the incumbent, if there is any."""
    return segment if incumbent.cutoff is None else segment.at_most(incumbent.cutoff)


def separate_sums(problem: BlockProblem) -> list[MultipleChoiceSubsetSum] | None:
    """Return a sum for each total that is constrained or has a cost.

    The first sum carries the cost, and the others follow in descending order of their numbers of
    feasible values. Returns None if a constraint or the cost reads more than one total.
    """
    in_cost = set(problem.cost.all_totals())
    if not 0 < len(problem.totals) <= _MAX_TOTALS or len(in_cost) > 1:
        return None
    if not is_piecewise_linear(*problem.expressions):
        return None
    constraints_on: dict[Total, list[Condition]] = {term: [] for term in problem.totals}
    for clause in clauses(problem.model.condition):
        read = totals_read(clause)
        if len(read) > 1:
            return None
        constraints_on[read.pop() if read else problem.totals[0]].append(clause)
    sums = {
        term: _sum_for_total(
            problem, term, constraints, problem.cost if term in in_cost else Expr()
        )
        for term, constraints in constraints_on.items()
    }
    with_cost = [sums.pop(term) for term in in_cost]
    others = sorted(sums.values(), key=lambda s: (s.num_feasible_sums, s.max_sum), reverse=True)
    binding = [other for other in others if other.num_feasible_sums <= other.max_sum]
    if with_cost:
        return with_cost + binding
    first, *rest = binding or others[:1]
    constant_cost = Variable(0, 0).pieces(problem.cost)[0].intercept
    segments = [segment._replace(intercept=constant_cost) for segment in first.segments]
    return [replace(first, segments=segments), *rest]


def as_one_sum(sums: Sequence[MultipleChoiceSubsetSum]) -> MultipleChoiceSubsetSum | None:
    """Aggregate all the sums into the first, or return None if that gives too many segments."""
    result, *others = sums
    num_segments = len(result.segments) * prod(other.num_feasible_sums for other in others)
    if others and num_segments > _MAX_SEGMENTS:
        return None
    for other in others:
        base = result.max_sum + 1
        groups = [
            [low + base * high for low, high in zip(lows, highs, strict=True)]
            for lows, highs in zip(result.groups, other.groups, strict=True)
        ]
        # With no segments to shift, `other` may have far too many values to list.
        intervals = other.segments if result.segments else []
        shifts = [base * value for low, high, *_ in intervals for value in range(low, high + 1)]
        segments = [segment.shifted(shift) for shift, segment in product(shifts, result.segments)]
        result = replace(normalised(groups, segments), is_aggregated=True)
    return result


def as_two_sums(sums: Sequence[MultipleChoiceSubsetSum]) -> TwoSumProblem | None:
    """Take the first sum as y and aggregate the others as x, or return None if that fails."""
    x = as_one_sum(sums[1:]) if len(sums) > 1 else None
    return TwoSumProblem(x, sums[0]) if x else None


def normalised(groups: list[list[int]], segments: Iterable[Piece]) -> MultipleChoiceSubsetSum:
    """Return the problem for arbitrary groups, shifted so that each group's minimum is 0."""
    minima = list(map(min, groups))
    groups = [[value - low for value in group] for group, low in zip(groups, minima, strict=True)]
    min_sum = sum(minima)
    shifted = sorted(segment.shifted(-min_sum) for segment in segments)
    return MultipleChoiceSubsetSum(groups, restrict(shifted, [(0, sum(map(max, groups)))]))


def _sum_for_total(
    problem: BlockProblem, term: Total, constraints: list[Condition], cost: Expr
) -> MultipleChoiceSubsetSum:
    """Return the problem on the sum s, where  total = its minimum + gcd * s."""
    amounts = problem.contributions_to(problem.row_of[term])
    minima = list(map(min, amounts))
    groups = [[value - low for value in group] for group, low in zip(amounts, minima, strict=True)]
    divisor = gcd(*(value for group in groups for value in group)) or 1
    if divisor > 1:
        groups = [[value // divisor for value in group] for group in groups]
    min_total = sum(minima)
    variable = Variable(0, sum(map(max, groups)), lambda _: (divisor, min_total))
    feasible = variable.satisfying(And(tuple(constraints)))
    return MultipleChoiceSubsetSum(groups, restrict(variable.pieces(cost), feasible))
