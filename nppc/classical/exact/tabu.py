"""Tabu search for a choice with a quadratic cost under linear limits, such as a knapsack's.

    minimise  c . x + x . Q x / 2   where   A x <= b

A move takes one item out, puts one in, or both. It may pass a limit, at a penalty that rises while
the search is outside and falls while it is inside (Glover's strategic oscillation). Floating point
only steers it: each answer is evaluated exactly.
"""

from random import Random

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.incumbent import CALL_STEPS, Incumbent
from nppc.classical.structure.bundles import Bundles
from nppc.model.conditions import AtMostZero, Zero, conjuncts, expressions
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Product, Quantity
from nppc.model.indicators import on_quantities
from nppc.model.model import Model
from nppc.model.rewriting import magnitude, with_item_conditions

_MOST_ITEMS = 3_000
_MOST_ROWS = 100
_CANDIDATES = 50
_PATIENCE = 250
"""Moves without a better answer, after which it starts again near the best."""
_SWING = 1.15


def takes(model: Model) -> bool:
    """Conditions that are not linear are left to the evaluation of the answers."""
    if model.num_slots != 2 or not model.objective or sum(model.code_bits) > _MOST_ITEMS:
        return False
    is_quadratic = all(
        isinstance(term, Quantity | Product) and all(arg.is_linear for arg in term.args)
        for term, _ in model.cost.terms
    )
    exprs = [*expressions(model.condition), model.cost]
    return is_quadratic and len(exprs) <= _MOST_ROWS and magnitude(model, exprs) < 2**200


def improve(incumbent: Incumbent, random: Random) -> None:
    """It proves nothing, so it ends by giving up unless a solution meets the lower bound."""
    bundles = Bundles(incumbent.model)
    search, size = _Search(bundles.model), bundles.model.num_items
    best = bundles.slots(incumbent.best) if incumbent.best else [0] * size
    steps = 40 * CALL_STEPS + (len(search.limits) + 2) * 4 * (size + min(size, _CANDIDATES) ** 2)
    flips = 0
    while True:
        start = best.copy()
        for item in random.sample(range(size), flips):
            start[item] ^= 1
        search.restart(start)
        record, idle, found = np.inf, 0, None
        while idle < _PATIENCE:
            incumbent.budget.spend(steps)
            search.move(random)
            idle += 1
            if search.is_inside and search.cost < record:
                record, idle, found = search.cost, 0, search.chosen[:-1].astype(int).tolist()
        is_good = incumbent.cost is None or record <= incumbent.cost
        if found and is_good and Evaluation(bundles.model, found).is_solution:
            incumbent.offer(bundles.codes(best := found))
        flips = random.randint(1, max(1, size // 3))


class _Search:
    """A last item of no weight or worth is on both sides, so that every move is a swap."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._constant, self._linear = self._vector(model.cost)
        self._pairs = np.zeros((model.num_items + 1,) * 2)
        for term, factor in model.cost.terms:
            if isinstance(term, Product):
                (a, left), (b, right) = map(self._vector, term.args)
                self._constant += factor * a * b
                self._linear += factor * (a * right + b * left)
                rows, columns = np.flatnonzero(left), np.flatnonzero(right)
                self._pairs[np.ix_(rows, columns)] += factor * np.outer(left[rows], right[columns])
        self._linear += self._pairs.diagonal()
        self._pairs += self._pairs.T.copy()
        np.fill_diagonal(self._pairs, 0)
        exprs = [Expr()]
        for rule in conjuncts(
            with_item_conditions(model.condition, lambda r: on_quantities(model, r))
        ):
            if isinstance(rule, AtMostZero | Zero) and rule.expr.is_linear:
                exprs += [rule.expr, -rule.expr] if isinstance(rule, Zero) else [rule.expr]
        constants, vectors = zip(*map(self._vector, exprs[1:] or exprs), strict=True)
        self._rows, self.limits = np.array(vectors), -np.array(constants)
        sizes = abs(self._rows)
        self._scales = 1 / np.maximum(sizes.max(axis=1), 1)
        self._bulks = (sizes * self._scales[:, None]).sum(axis=0) + 1e-9

    def restart(self, slots: list[int]) -> None:
        self.chosen: Array = np.array([*slots, 0], bool)
        self._gains = self._linear + self._pairs[self.chosen].sum(axis=0)
        self._excess = self._rows[:, self.chosen].sum(axis=1) - self.limits
        self.cost = self._constant + (self._linear + self._gains)[self.chosen].sum() / 2
        self._penalty = abs(self._gains).mean() + 1
        self._free_from, self._clock = np.zeros(len(self.chosen), int), 0

    @property
    def is_inside(self) -> bool:
        return bool(self._excess.max() <= 0)

    def move(self, random: Random) -> None:
        self._clock += 1
        free = self._free_from <= self._clock
        leaving, entering = self._side(free & self.chosen, -1), self._side(free & ~self.chosen, 1)
        changes = self._gains[entering] - self._gains[leaving, None]
        changes -= self._pairs[leaving[:, None], entering]
        excess = self._excess[:, None] - self._rows[:, leaving]
        excess = np.maximum(excess[:, :, None] + self._rows[:, None, entering], 0)
        scores = changes + self._penalty * (excess * self._scales[:, None, None]).sum(axis=0)
        scores[-1, -1] = np.inf
        row, column = divmod(int(scores.argmin()), len(entering))
        self.cost += changes[row, column]
        for item, sign in ((leaving[row], -1), (entering[column], 1)):
            if item < len(free) - 1:
                self.chosen[item] = sign > 0
                self._gains += sign * self._pairs[item]
                self._excess += sign * self._rows[:, item]
                self._free_from[item] = self._clock + random.randint(2, 9)
        self._penalty = max(1e-9, self._penalty * (1 / _SWING if self.is_inside else _SWING))

    def _side(self, allowed: Array, sign: int) -> Array:
        """The items that promise most for their bulk, and last the one of no weight."""
        items = np.flatnonzero(allowed[:-1])
        if len(items) > _CANDIDATES:
            promise = sign * self._gains[items] / self._bulks[items]
            items = items[np.argsort(promise, kind="stable")[:_CANDIDATES]]
        return np.append(items, len(allowed) - 1)

    def _vector(self, expr: Expr) -> tuple[float, Array]:
        """The linear part of an expression: its value with nothing chosen, and what each adds."""
        constant, vector = float(expr.constant), np.zeros(self._model.num_items + 1)
        for own, factor in expr.totals:
            column = self._model.columns[own.column]
            constant += 0 if own.slot else factor * column.total
            vector[:-1] += float(factor if own.slot else -factor) * np.array(column.values, float)
        for term, factor in expr.terms:
            if isinstance(term, Quantity):
                constant += 0 if term.slot else factor
                vector[term.item] += factor if term.slot else -factor
        return constant, vector
