"""The sizes that a model's conditions allow its places, by bound propagation and shaving.

Sound but not complete: only linear conditions on sizes are read, and the work is bounded.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import islice

from nppc.model.conditions import AtMostZero, Zero, conjuncts
from nppc.model.expressions import SIZE, Expr, Max, Total
from nppc.model.intervals import Interval
from nppc.model.model import Model

_MOST_ROWS = 10_000
_MOST_WORK = 1_000_000


def allowed_sizes(model: Model, wanted: Iterable[int]) -> list[Interval]:
    """Bounds on the size of each place in any solution. The `wanted` ones get the most care."""
    whole, slots = model.column_sum(SIZE), range(model.num_slots)
    every = Expr(-whole, tuple((Total(slot, SIZE), 1) for slot in slots))
    rows = _Propagation([every, -every, *islice(_rows(model), _MOST_ROWS)])
    bounds = rows.narrowed([(0, whole)] * len(slots), slots)
    for slot in sorted(wanted):
        for upper in (True, False):
            bounds = bounds and rows.shaved(bounds, slot, upper)
    return bounds or [(0, 0)] * len(slots)


def _rows(model: Model) -> Iterator[Expr]:
    """Linear expressions in sizes that are at most 0 in every solution."""
    for condition in conjuncts(model.condition):
        if isinstance(condition, Zero | AtMostZero):
            yield from _cases(condition.expr)
        if isinstance(condition, Zero):
            yield from _cases(-condition.expr)


def _cases(expr: Expr) -> Iterator[Expr]:
    if not _is_convex_in_sizes(expr):
        return
    rows = [expr]
    while rows:
        row = rows.pop()
        if row.terms:
            (peak, factor), rest = row.terms[0], Expr(row.constant, row.totals, row.terms[1:])
            rows += [rest + case * factor for case in peak.args]
        else:
            yield row


def _is_convex_in_sizes(expr: Expr) -> bool:
    terms = (pair for inner in expr.subexpressions() for pair in inner.terms)
    convex = all(isinstance(term, Max) and factor > 0 for term, factor in terms)
    return convex and all(term.column == SIZE for term in expr.all_totals())


class _Propagation:
    def __init__(self, rows: list[Expr]) -> None:
        self._rows = rows
        self._work = _MOST_WORK
        self._reading: dict[int, list[int]] = defaultdict(list)
        for at, row in enumerate(rows):
            for term, _ in row.totals:
                self._reading[term.slot].append(at)

    def narrowed(self, bounds: list[Interval], changed: Iterable[int]) -> list[Interval] | None:
        """What follows from the bounds; None if they cannot be met."""
        bounds = list(bounds)
        queue = deque(dict.fromkeys(at for slot in changed for at in self._reading[slot]))
        waiting = set(queue)
        while queue and self._work > 0:
            waiting.remove(at := queue.popleft())
            row = self._rows[at]
            self._work -= len(row.totals)
            slack = -row.constant - sum(f * bounds[t.slot][f < 0] for t, f in row.totals)
            if slack < 0:
                return None
            for (slot, _), factor in row.totals:
                (low, high), room = bounds[slot], slack // abs(factor)
                if room < high - low:
                    bounds[slot] = (low, low + room) if factor > 0 else (high - room, high)
                    fresh = [other for other in self._reading[slot] if other not in waiting]
                    self._work -= len(self._reading[slot])
                    # Short rows go first, so that the sum of all places is read less often.
                    queue.extendleft(other for other in fresh if other > 1)
                    queue.extend(other for other in fresh if other <= 1)
                    waiting.update(fresh)
        return bounds

    def shaved(self, bounds: list[Interval], slot: int, upper: bool) -> list[Interval] | None:
        """The bounds without the sizes at one end that propagation refutes, found by bisection."""

        def assuming(low: int, high: int) -> list[Interval] | None:
            self._work -= len(bounds) // 16
            return self.narrowed([*bounds[:slot], (low, high), *bounds[slot + 1 :]], [slot])

        low, high = bounds[slot]
        least, most = 0, high - low  # How many sizes can be cut off.
        while least < most and self._work > 0:
            cut = (least + most + 1) // 2 if least else 1
            possible = assuming(high - cut + 1, high) if upper else assuming(low, low + cut - 1)
            least, most = (least, cut - 1) if possible else (cut, most)
        if not least:
            return bounds
        return assuming(low, high - least) if upper else assuming(low + least, high)
