"""Problems that come down to one sum, or to two.

Where each condition reads one axis, an axis with few allowed values (a size, or an equality) is
packed into the high digits of another. So a subset sum of a given size is one sum too.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import gcd, prod

from nppc.classical.arrays import ways_to_pick
from nppc.classical.incumbent import Incumbent
from nppc.classical.structure.piecewise import Piece, Variable, is_piecewise, within
from nppc.classical.structure.problem import BlockProblem
from nppc.model.conditions import And, Condition
from nppc.model.expressions import Expr, Total
from nppc.model.model import Assignment
from nppc.model.rewriting import clauses, totals_read

_MOST_SEGMENTS = 256
_MOST_AXES = 16

Decode = Callable[[Iterable[int]], Assignment]


@dataclass(frozen=True)
class Line:
    """Pick one number from each list of `options`. The least of each list is 0.

    The sum must lie on one of the `segments`, which gives its cost.
    """

    options: list[list[int]]
    segments: list[Piece]
    packed: bool = False
    """Whether the sum holds more than one axis."""

    @cached_property
    def top(self) -> int:
        """The largest sum."""
        return sum(map(max, self.options))

    @cached_property
    def space(self) -> int:
        return ways_to_pick(self.options)

    @property
    def allowed_values(self) -> int:
        return sum(segment.high - segment.low + 1 for segment in self.segments)

    def mirrored(self) -> "Line":
        """The same picks, with each sum measured down from the top."""
        options = [[max(own) - value for value in own] for own in self.options]
        return replace(self, options=options, segments=list(map(self.mirror, self.segments)))

    def mirror(self, piece: Piece) -> Piece:
        top = self.top
        return Piece(top - piece.high, top - piece.low, -piece.slope, piece.at(top))

    def promising(self, incumbent: Incumbent) -> Iterator[Piece]:
        """What would improve on the search of each segment in its turn, the most hopeful first."""
        for segment in sorted(self.segments, key=lambda s: (s.least, abs(2 * s.best - self.top))):
            if rest := improving(segment, incumbent):
                yield rest


@dataclass(frozen=True)
class Plane:
    """Two lines with the same picks. Only `y` has a cost."""

    x: Line
    y: Line


def improving(segment: Piece, incumbent: Incumbent) -> Piece | None:
    return segment if incumbent.ceiling is None else segment.at_most(incumbent.ceiling)


def axis_lines(problem: BlockProblem) -> list[Line] | None:
    """Each axis that matters as a line, where no condition or cost reads two.

    The axis of the cost comes first, then those with the most allowed values.
    """
    rules: dict[Total, list[Condition]] = {term: [] for term in problem.axes}
    costly = set(problem.cost.all_totals())
    if (
        not 0 < len(rules) <= _MOST_AXES
        or len(costly) > 1
        or not is_piecewise(*problem.expressions)
    ):
        return None
    for rule in clauses(problem.model.condition):
        read = totals_read(rule)
        if len(read) > 1:
            return None
        rules[read.pop() if read else problem.axes[0]].append(rule)
    lines = {
        term: _axis_line(problem, term, own, problem.cost if term in costly else Expr())
        for term, own in rules.items()
    }
    first = [lines.pop(term) for term in costly]
    others = sorted(lines.values(), key=lambda line: (line.allowed_values, line.top), reverse=True)
    binding = first + [line for line in others if line.allowed_values <= line.top] or others[:1]
    if not costly:
        flat = [s._replace(intercept=_constant_cost(problem)) for s in binding[0].segments]
        binding[0] = replace(binding[0], segments=flat)
    return binding


def as_line(lines: Sequence[Line]) -> Line | None:
    """All the lines packed into the first, unless that gives too many segments."""
    line, *sides = lines
    if sides and len(line.segments) * prod(s.allowed_values for s in sides) > _MOST_SEGMENTS:
        return None
    for side in sides:
        base = line.top + 1
        values = (range(segment.low, segment.high + 1) for segment in side.segments)
        shifts = [base * value for run in values for value in run] if line.segments else []
        options = [
            [low + base * high for low, high in zip(own, other, strict=True)]
            for own, other in zip(line.options, side.options, strict=True)
        ]
        segments = [moved(segment, shift) for shift, segment in product(shifts, line.segments)]
        line = replace(grounded(options, segments), packed=True)
    return line


def as_plane(lines: Sequence[Line]) -> Plane | None:
    x = as_line(lines[1:]) if len(lines) > 1 else None
    return Plane(x, lines[0]) if x else None


def grounded(options: list[list[int]], segments: Iterable[Piece]) -> Line:
    """The line for any lists of numbers, and segments on their sum."""
    lows = list(map(min, options))
    options = [[value - low for value in own] for own, low in zip(options, lows, strict=True)]
    bottom = sum(lows)
    shifted = [moved(segment, -bottom) for segment in segments]
    return Line(options, within(sorted(shifted), [(0, sum(map(max, options)))]))


def moved(piece: Piece, shift: int) -> Piece:
    return Piece(piece.low + shift, piece.high + shift, piece.slope, piece.at(-shift))


def _axis_line(problem: BlockProblem, term: Total, rules: list[Condition], cost: Expr) -> Line:
    moves = problem.axis_moves(problem.axis_of[term])
    lows = list(map(min, moves))
    bottom = sum(lows)
    step = gcd(*(value - low for own, low in zip(moves, lows, strict=True) for value in own)) or 1
    options = [[(v - low) // step for v in own] for own, low in zip(moves, lows, strict=True)]
    variable = Variable(0, sum(map(max, options)), lambda _: (step, bottom))
    return Line(options, within(variable.pieces(cost), variable.allowed(And(tuple(rules)))))


def _constant_cost(problem: BlockProblem) -> int:
    return Variable(0, 0).pieces(problem.cost)[0].intercept
