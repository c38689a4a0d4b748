"""Tabu search for a binary quadratic program, such as the quadratic knapsack.

    minimise  c . x + x . Q x / 2   subject to   A x <= b

A move removes one item, adds one, or does both. It may violate constraints, at a penalty that rises
while the search is infeasible and falls while it is feasible (Glover's strategic oscillation).
Floating point only guides the search: each answer is evaluated exactly.
"""

from random import Random

import numpy as np

from nppc.classical.arrays import Array
from nppc.classical.incumbent import CALL_STEPS, Incumbent
from nppc.classical.structure.bundles import bundled
from nppc.model.bounds import model_magnitude
from nppc.model.conditions import AtMostZero, Zero, conjuncts, expressions
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Product, Quantity
from nppc.model.model import Model
from nppc.model.rewriting import map_item_conditions, on_quantities

_MAX_ITEMS = 3_000
_MAX_ROWS = 100
_MAX_MAGNITUDE = 2**200
"""This keeps all products well within the range of doubles."""
_CANDIDATES = 50
"""A move considers this many items to remove, and as many to add."""
_PATIENCE = 250
"""After this many moves without improvement, the search restarts near the best solution."""
_PENALTY_FACTOR = 1.15


def supports(model: Model) -> bool:
    """Return whether the model has two slots and a cost of degree 2 at most, and is small enough.

    Non-linear constraints are allowed: the search ignores them, and the evaluation enforces them.
    """
    if model.num_slots != 2 or not model.objective or sum(model.code_bits) > _MAX_ITEMS:
        return False
    is_quadratic = all(
        isinstance(term, Quantity | Product) and all(arg.is_linear for arg in term.args)
        for term, _ in model.cost.terms
    )
    has_few_rows = len(expressions(model.condition)) < _MAX_ROWS
    return is_quadratic and has_few_rows and model_magnitude(model) < _MAX_MAGNITUDE


def improve(incumbent: Incumbent, random: Random) -> None:
    """Offer improvements to the incumbent. It ends with `ProvedOptimal` or with `GaveUp`."""
    bundling = bundled(incumbent.model)
    search, num_items = _Search(bundling.model), bundling.model.num_items
    best = bundling.embed(incumbent.best) if incumbent.best else [0] * num_items
    neighbours = num_items + min(num_items, _CANDIDATES) ** 2
    move_steps = 40 * CALL_STEPS + (len(search.limits) + 2) * 4 * neighbours
    num_flips = 0
    while True:
        start = best.copy()
        for item in random.sample(range(num_items), num_flips):
            start[item] ^= 1
        search.restart(start)
        found, found_cost, idle_moves = None, np.inf, 0
        while idle_moves < _PATIENCE:
            incumbent.budget.spend(move_steps)
            search.move(random)
            idle_moves += 1
            if search.is_feasible and search.cost < found_cost:
                found = search.chosen[:-1].astype(int).tolist()
                found_cost, idle_moves = search.cost, 0
        is_no_worse = incumbent.cost is None or found_cost <= incumbent.cost
        if found and is_no_worse and Evaluation(bundling.model, found).is_solution:
            best = found
            incumbent.offer(bundling.restore(best))
        num_flips = random.randint(1, max(1, num_items // 3))


class _Search:
    """The current point x, with its cost, its gradient and the value of A x - b.

    A dummy item with no weight and no cost comes last. It can always be both removed and added, so
    that every move is a swap.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._constant, self._linear = self._linear_part(model.cost)
        self._quadratic = np.zeros((model.num_items + 1,) * 2)
        for term, coefficient in model.cost.terms:
            if isinstance(term, Product):
                (left_constant, left), (right_constant, right) = map(self._linear_part, term.args)
                self._constant += coefficient * left_constant * right_constant
                self._linear += coefficient * (left_constant * right + right_constant * left)
                rows, columns = np.flatnonzero(left), np.flatnonzero(right)
                products = coefficient * np.outer(left[rows], right[columns])
                self._quadratic[np.ix_(rows, columns)] += products
        self._linear += self._quadratic.diagonal()  # x * x = x for a binary x.
        self._quadratic += self._quadratic.T.copy()
        np.fill_diagonal(self._quadratic, 0)
        constants, vectors = zip(*map(self._linear_part, _linear_rows(model)), strict=True)
        self._rows, self.limits = np.array(vectors), -np.array(constants)
        magnitudes = abs(self._rows)
        self._row_scales = 1 / np.maximum(magnitudes.max(axis=1), 1)
        self._item_weights = (magnitudes * self._row_scales[:, None]).sum(axis=0) + 1e-9

    def restart(self, slots: list[int]) -> None:
        """Set the current point, and reset the penalty and the tabu list."""
        self.chosen: Array = np.array([*slots, 0], bool)
        self._gradient = self._linear + self._quadratic[self.chosen].sum(axis=0)
        self._excess = self._rows[:, self.chosen].sum(axis=1) - self.limits
        self.cost = self._constant + (self._linear + self._gradient)[self.chosen].sum() / 2
        self._penalty = abs(self._gradient).mean() + 1
        self._tabu_until, self._iteration = np.zeros(len(self.chosen), int), 0

    @property
    def is_feasible(self) -> bool:
        """Whether A x <= b."""
        return bool(self._excess.max() <= 0)

    def move(self, random: Random) -> None:
        """Make the swap with the lowest penalised cost, among the items that are not tabu."""
        self._iteration += 1
        allowed = self._tabu_until <= self._iteration
        leaving = self._candidates(allowed & self.chosen, -1)
        entering = self._candidates(allowed & ~self.chosen, 1)
        changes = self._gradient[entering] - self._gradient[leaving, None]
        changes -= self._quadratic[leaving[:, None], entering]
        excess = self._excess[:, None] - self._rows[:, leaving]
        violations = np.maximum(excess[:, :, None] + self._rows[:, None, entering], 0)
        scores = changes + self._penalty * (violations * self._row_scales[:, None, None]).sum(
            axis=0
        )
        scores[-1, -1] = np.inf  # Swapping the dummy with itself is not a move.
        row, column = divmod(int(scores.argmin()), len(entering))
        self.cost += changes[row, column]
        for item, sign in ((leaving[row], -1), (entering[column], 1)):
            if item < self._model.num_items:
                self.chosen[item] = sign > 0
                self._gradient += sign * self._quadratic[item]
                self._excess += sign * self._rows[:, item]
                self._tabu_until[item] = self._iteration + random.randint(2, 9)
        factor = 1 / _PENALTY_FACTOR if self.is_feasible else _PENALTY_FACTOR
        self._penalty = max(1e-9, self._penalty * factor)

    def _candidates(self, allowed: Array, sign: int) -> Array:
        """Return the allowed items with the best change in cost per weight, and then the dummy."""
        items = np.flatnonzero(allowed[:-1])
        if len(items) > _CANDIDATES:
            change_per_weight = sign * self._gradient[items] / self._item_weights[items]
            items = items[np.argsort(change_per_weight, kind="stable")[:_CANDIDATES]]
        return np.append(items, len(allowed) - 1)

    def _linear_part(self, expr: Expr) -> tuple[float, Array]:
        """Return (k, v) such that the expression without its non-linear terms is k + v . x."""
        constant, vector = float(expr.constant), np.zeros(self._model.num_items + 1)
        for key, coefficient in expr.totals:
            column = self._model.columns[key.column]
            if key.slot == 0:
                constant += coefficient * column.total
                coefficient = -coefficient
            vector[:-1] += float(coefficient) * np.array(column.values, float)
        for term, coefficient in expr.terms:
            if isinstance(term, Quantity):
                if term.slot == 0:
                    constant += coefficient
                    coefficient = -coefficient
                vector[term.item] += coefficient
        return constant, vector


def _linear_rows(model: Model) -> list[Expr]:
    """Return the linear constraints as expressions <= 0, or the row 0 <= 0 if there are none."""
    rows = []
    condition = map_item_conditions(model.condition, lambda atom: on_quantities(model, atom))
    for constraint in conjuncts(condition):
        if isinstance(constraint, AtMostZero | Zero) and constraint.expr.is_linear:
            rows.append(constraint.expr)
            if isinstance(constraint, Zero):
                rows.append(-constraint.expr)
    return rows or [Expr()]
