"""Gilmore and Gomory's linear program over patterns, by column generation.

    packing:   minimise sum x_p   where   sum x_p a_p >= d
    covering:  maximise sum x_p   where   sum x_p a_p <= d

The floating-point solver only proposes values v for the kinds. The proof is Farley's bound, in
integers: if no pattern is worth more than V, then m bins need  m V >= v . d.
"""

from collections.abc import Iterable, Sequence
from operator import mul
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from nppc.classical.exact.patterns.pricing import Pricing
from nppc.classical.exact.patterns.stock import Pattern, Stock
from nppc.classical.incumbent import Budget, GaveUp

UNIT = 2**30
"""The value of a whole bin."""
_TOLERANCE = 1e-6
_CLOSE = 0.02
"""Of a bin. Once the optimum is known this well, and is within the bins, it is left at that."""
_PULL = 0.7
"""Of the values that gave the best bound so far, on those of the solver (Wentges' smoothing)."""
_STEPS_PER_COLUMN = 3_000


class Relaxed(NamedTuple):
    shares: list[tuple[float, Pattern]]
    """The patterns in use, the most used first."""
    values: list[int]
    least: int
    """No filling of the bins has a pattern that is worth less."""


class Master:
    def __init__(self, stock: Stock, seeds: Iterable[Pattern], budget: Budget) -> None:
        self.stock, self._budget = stock, budget
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without its presolve it starts each time from the last basis.
        solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self._rows = [solver.Constraint(0, solver.infinity()) for _ in stock.weights[0]]
        self._columns: dict[Pattern, pywraplp.Variable] = {}
        self._closed: set[Pattern] = set()
        self.in_use: list[Pattern] = []
        self._add(seeds)

    def relaxed(self, demands: Sequence[int], bins: int, roughly: bool = False) -> Relaxed | None:
        """None where it is proved that the bins cannot be filled.

        With `roughly` it stops as soon as no such proof can come.
        """
        stock, sign = self.stock, self.stock.sign
        if stock.rules_out(demands, bins):
            return None
        self._restrict(demands)
        level = sign * UNIT + int(UNIT * _TOLERANCE)
        limit = max(1, stock.limits[0])
        centre = [min(weight, limit) / limit for weight in stock.weights[0]]
        bound: float = sign * sum(map(mul, centre, demands))
        while True:
            used, duals = self._solved()
            for pull in (_PULL, 0):
                mixed = [
                    pull * a + (1 - pull) * min(max(b, 0), 1)
                    for a, b in zip(centre, duals, strict=True)
                ]
                values = [sign * round(own * UNIT) for own in mixed]
                best, patterns = Pricing(stock, demands, values, self._budget).above(level)
                worth = sum(map(mul, values, demands))
                if bins * best < worth:
                    return None
                if best and worth / abs(best) > bound:
                    centre, bound = [min(1, own / best) for own in values], worth / abs(best)
                near = max(_CLOSE, (sign * bins - used) / 3)
                is_close = used <= sign * bins + _TOLERANCE and (roughly or used < bound + near)
                patterns = [own for own in patterns if own not in self._columns]
                if is_close or any(
                    sign * (sum(duals[k] * n for k, n in own) - 1) > _TOLERANCE for own in patterns
                ):
                    break
            else:
                is_close = True
            if is_close:
                return Relaxed(self._shares(), values, worth - (bins - 1) * best)
            self._add(patterns)

    def _restrict(self, demands: Sequence[int]) -> None:
        """To the patterns that these demands allow. In a packing, each kind has one of its own."""
        stock, before = self.stock, self._closed
        for row, demand in zip(self._rows, demands, strict=True):
            row.SetLb(stock.sign * demand)
        if not stock.covering:
            kinds = (pair for pair in enumerate(demands) if pair[1])
            self._add(((kind, stock.most(kind, stock.limits, own)),) for kind, own in kinds)
        self._closed = {p for p in self._columns if any(n > demands[kind] for kind, n in p)}
        for pattern in sorted(self._closed ^ before):
            self._columns[pattern].SetUb(0 if pattern in self._closed else self._solver.infinity())

    def _add(self, patterns: Iterable[Pattern]) -> None:
        for pattern in patterns:
            if pattern not in self._columns:
                self._columns[pattern] = own = self._solver.NumVar(0, self._solver.infinity(), "")
                self._solver.Objective().SetCoefficient(own, self.stock.sign)
                for kind, count in pattern:
                    self._rows[kind].SetCoefficient(own, self.stock.sign * count)

    def _solved(self) -> tuple[float, list[float]]:
        rows, columns = len(self._rows), len(self._columns)
        self._budget.spend(_STEPS_PER_COLUMN * (rows + columns))
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            raise GaveUp
        self._budget.spend(self._solver.iterations() * (20 * columns + 200 * rows))
        return self._solver.Objective().Value(), [row.dual_value() for row in self._rows]

    def _shares(self) -> list[tuple[float, Pattern]]:
        shares = ((own.solution_value(), pattern) for pattern, own in self._columns.items())
        used = sorted((pair for pair in shares if pair[0] > _TOLERANCE), reverse=True)
        self.in_use = [pattern for _, pattern in used]
        return used
