"""Classical samplers: the baselines for the shots and oracle calls of a quantum strategy.

A sampler that reaches the answer's cost with probability p needs 1/p draws on average. For uniform
guessing, p follows from an exact count. For the randomised greedy heuristic, it is estimated.

That heuristic places the items one by one, in descending order of priority * exp(z), where each z
is normal with standard deviation 5/n for n items. The priority is an item's value per weight, or in
a partition with a nonlinear objective its weight. Several constraints are combined with random
multipliers. Each item goes to the slot that is best for the items so far. On a knapsack, that takes
each item that still fits. On a makespan, it is the rule of longest processing time first.
"""

from collections.abc import Callable
from math import log2

import numpy as np
from numpy.typing import NDArray

from nppc.classical.arrays import Array, steps_per_operation
from nppc.classical.incumbent import CALL_STEPS, GaveUp
from nppc.classical.structure.bundles import bundled
from nppc.classical.structure.shapes import as_balancing, as_packing, with_base_objective
from nppc.model.batch import Batch, num_operations, totals_of
from nppc.model.bounds import model_magnitude
from nppc.model.conditions import AtMostZero, Condition, Zero
from nppc.model.expressions import Expr, Total
from nppc.model.model import Model
from nppc.model.views import clauses

Floats = NDArray[np.float64]

_PERTURBATION = 5
"""The standard deviation of the logarithm of a priority's random factor, times the items."""
_MULTIPLIER_SPREAD = 1.0
"""The standard deviation of the logarithm of a constraint's random multiplier."""
_ENOUGH_SUCCESSES = 100
"""With this many successful draws, the estimate has a relative standard error of 10% at most."""
_FIRST_DRAWS, _MAX_DRAWS_AT_ONCE = 256, 4096
_BUDGET_STEPS = 10**8
"""No batch of draws starts after this many steps, which take about a tenth of a second."""
_MAX_FIRST_STEPS = 10**9
"""The heuristic is left out if its first batch would take more steps."""
_MAX_SINGLE_COPIES = 200
"""With more copies than this in all, the heuristic places them in bundles."""
_MAX_DOUBLE_BITS = 1000
_UNPLACED = -1


def mean_draws(
    model: Model,
    cost: int | None,
    initial_draws: float | None,
    count: Callable[[Model], int | None],
    seed: int,
) -> dict[str, float]:
    """Return each sampler's mean draws to a success, if they are known. The simplest comes first.

    A draw succeeds if it is feasible and, unless `cost` is None, costs at most that.
    `initial_draws` is the mean for samples of the circuit's initial state.
    """
    draws = {"guessing": None, "initial state": initial_draws}
    solutions = count(model.with_cost_bound(cost))
    if solutions and model.assignment_bits - log2(solutions) < _MAX_DOUBLE_BITS:
        draws["guessing"] = model.num_assignments / solutions
    if cost is not None and 1 not in draws.values():
        draws["randomised greedy"] = greedy_draws(model, cost, seed)
    # Rounding makes guessing tie with an initial state that was simulated in doubles.
    return {method: float(f"{mean:.14g}") for method, mean in draws.items() if mean}


def greedy_draws(model: Model, cost: int, seed: int) -> float | None:
    """Estimate the mean draws of the randomised greedy heuristic to a solution of at most `cost`.

    Return None if no draw within the budget succeeds.
    """
    try:
        model = bundled(model, _MAX_SINGLE_COPIES).model
    except GaveUp:
        return None
    magnitude, items, slots = model_magnitude(model), model.num_items, model.num_slots
    calls = items * (2 * num_operations(model) + 30)
    draw_steps = calls * slots + items * len(totals_of(model)) * steps_per_operation(magnitude)
    first_steps = calls * CALL_STEPS + draw_steps * max(_FIRST_DRAWS, items)
    if magnitude.bit_length() > _MAX_DOUBLE_BITS or first_steps > _MAX_FIRST_STEPS:
        return None

    greedy, rng = RandomisedGreedy(model), np.random.default_rng([seed, 2])
    draws = successes = steps = 0
    while successes < _ENOUGH_SUCCESSES and steps < _BUDGET_STEPS:
        affordable = min((_BUDGET_STEPS - steps) // draw_steps, 3 * draws, _MAX_DRAWS_AT_ONCE)
        size = max(_FIRST_DRAWS, affordable)
        batch = Batch(model, greedy.draw(size, rng))
        successes += int(np.count_nonzero(batch.are_solutions() & (batch.costs() <= cost)))
        draws, steps = draws + size, steps + calls * CALL_STEPS + size * draw_steps
    return float(f"{draws / successes:.3g}") if successes else None


class _PartialAssignments(Batch):
    """Assignments in which some items are not yet placed, evaluated in doubles."""

    def __init__(self, model: Model, codes: Array, totals: dict[Total, Floats]) -> None:
        super().__init__(model, codes.reshape(len(codes), -1), np.float64)
        self.totals = totals

    def total(self, term: Total) -> Floats:
        return self.totals[term].ravel()


class RandomisedGreedy:
    """The heuristic for a model without copies. It makes many draws at once.

    An item's slot is the one that least violates the constraints that held before any item was
    placed, such as capacities. Ties go to the slot that least violates the others, such as demands,
    then to the lowest cost, and then to the lightest slot, or in a packing problem to the fullest.
    Doubles steer these choices, so the caller must evaluate the draws exactly.
    """

    def __init__(self, model: Model) -> None:
        self._model = model = with_base_objective(model)
        self._slots = np.arange(model.num_slots)
        balancing = as_balancing(model)
        self._is_balancing = not balancing.unsupported
        self._prefers_full = not self._is_balancing and not as_packing(model).unsupported
        totals = totals_of(model)
        read = {balancing.column, *(term.column for term in totals)}
        self._columns = {column: _doubles(model.columns[column].values) for column in read}
        self._weights = self._columns[balancing.column]
        # With `choose`, an item counts as unassigned until it is placed.
        self._initial_totals = {
            term: self._columns[term.column].sum() if model.choose and term.slot == 0 else 0.0
            for term in totals
        }

        self._inequalities: list[Expr] = []
        """The constraints of the form expr <= 0. An equation gives two."""
        self._logical: list[Condition] = []
        for clause in clauses(model.condition):
            if isinstance(clause, Zero):
                self._inequalities += [clause.expr, -clause.expr]
            elif isinstance(clause, AtMostZero):
                self._inequalities.append(clause.expr)
            else:
                self._logical.append(clause)
        self._initial = self._rows(_PartialAssignments(model, *self._empty(1)))[:, :1, None]
        self._scales = np.maximum(1, abs(self._initial))
        self._priority_terms = self._values_and_weights()

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return `codes[i, d]`, the slot of item i in draw d."""
        draws = np.arange(count)
        codes, totals = self._empty(count)
        loads = np.zeros((len(self._slots), count))
        for item in self._random_orders(count, rng):
            weights = self._weights[item]
            criteria = [loads * np.sign(-weights if self._prefers_full else weights)]
            if self._is_balancing:
                chosen = criteria[0].argmin(axis=0)
            else:
                trial = self._in_each_slot(item, codes, totals)
                chosen = _lexicographic_minimum([*self._criteria(trial), *criteria])
                totals = {term: values[chosen, draws] for term, values in trial.totals.items()}
            codes[item, :, draws] = chosen[:, None]
            loads[chosen, draws] += weights
        return codes[:, 0]

    def _empty(self, count: int) -> tuple[Array, dict[Total, Floats]]:
        """Return the codes, by item, trial slot and draw, and the totals with no item placed."""
        codes = np.full((self._model.num_items, len(self._slots), count), _UNPLACED, np.int16)
        return codes, {term: np.full(count, value) for term, value in self._initial_totals.items()}

    def _in_each_slot(
        self, item: Array, codes: Array, totals: dict[Total, Floats]
    ) -> _PartialAssignments:
        """Return the assignments that result if draw d puts `item[d]` in each slot in turn."""
        codes[item, :, np.arange(len(item))] = self._slots
        trial = {}
        for term, values in totals.items():
            was_counted = int(self._model.choose and term.slot == 0)
            change = (self._slots == term.slot) - was_counted
            trial[term] = values + change[:, None] * self._columns[term.column][item]
        return _PartialAssignments(self._model, codes, trial)

    def _rows(self, batch: _PartialAssignments) -> Floats:
        """Return a row for each constraint and a last for the cost. A violation is positive."""
        rows = [batch.value(expr) for expr in self._inequalities]
        rows += [~batch.holds(condition) for condition in self._logical]
        return np.array([*rows, batch.costs()], np.float64)

    def _by_slot(self, trial: _PartialAssignments) -> Floats:
        rows = self._rows(trial)
        return rows.reshape(len(rows), len(self._slots), -1)

    def _criteria(self, trial: _PartialAssignments) -> list[Floats]:
        """Return the new violations, the remaining violations and the cost, by slot and draw."""
        rows = self._by_slot(trial)
        violations = np.maximum(rows[:-1], 0) / self._scales[:-1]
        held = self._initial[:-1, 0, 0] <= 0
        return [violations[held].sum(axis=0), violations[~held].sum(axis=0), rows[-1]]

    def _values_and_weights(self) -> tuple[Floats, Floats]:
        """Return the terms of each item's value and of its weight, one row for each statement.

        They are the item's effects when it is placed first. Its value is what it gains in the
        objective and supplies to demands, and its weight is what it loses in the objective and uses
        of capacities. Each term is a fraction of the respective whole. The objective comes first.
        """
        model = self._model
        if model.num_slots == 1 or not (model.choose or model.cost.is_linear):
            return abs(self._weights)[None], np.ones((1, model.num_items))
        trial = self._in_each_slot(np.arange(model.num_items), *self._empty(model.num_items))
        rows = self._by_slot(trial)
        gains = rows[-1, 0] - rows[-1, 1:].min(axis=0) if model.choose else np.ptp(rows[-1], axis=0)
        gains /= abs(gains).sum() or 1
        changes = ((rows - self._initial) / self._scales)[: len(self._inequalities)]
        is_demand = self._initial[: len(changes), 0, 0] > 0
        values = np.vstack([gains, (-changes[is_demand]).max(axis=1)])
        weights = np.vstack([-gains, changes[~is_demand].max(axis=1)])
        return np.maximum(values, 0), np.maximum(weights, 0)

    def _random_orders(self, count: int, rng: np.random.Generator) -> Array:
        """Return a column of items in descending order of priority for each draw."""
        items, tiny = self._model.num_items, np.finfo(np.float64).tiny
        log_values, log_weights = (
            np.log(terms.T @ rng.lognormal(0, _MULTIPLIER_SPREAD, (len(terms), count)) + tiny)
            for terms in self._priority_terms
        )
        noise = rng.normal(0, _PERTURBATION / items, (items, count))
        return np.argsort(log_weights - log_values + noise, axis=0)


def _doubles(values: tuple[int, ...]) -> Floats:
    """Return the values as doubles. A column that no statement reads may need to be clipped."""
    largest = 1 << _MAX_DOUBLE_BITS
    return np.array([max(-largest, min(value, largest)) for value in values], np.float64)


def _lexicographic_minimum(criteria: list[Floats]) -> Array:
    """Return for each column the row that minimises the first criterion, then the second, ..."""
    is_best = np.ones(criteria[0].shape, bool)
    for criterion in criteria:
        values = np.where(is_best, criterion, np.inf)
        is_best = values == values.min(axis=0)
    return np.asarray(is_best.argmax(axis=0))
