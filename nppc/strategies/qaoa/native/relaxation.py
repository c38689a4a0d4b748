"""The LP relaxation of the linear constraints: their dual values, and a warm start.

In the LP, each factor of the initial state may be any mixture of its values. The LP's dual values
are y. After Egger et al., the warm start biases each factor towards its better values:

    P(value) ~ exp(-t cost(value) - m . loads(value))

Here loads(value) are the value's contributions to the constraints. The inverse temperature t is
`_SHARPNESS` divided by the sum of two terms: the mean range of a factor's reduced cost, cost + y .
loads, and the dual value of the capacity that indivisible items leave unused. The multipliers m
start at t y, and are adjusted until every constraint holds on average, which gives a
maximum-entropy distribution. All of this takes polynomial time.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize

from nppc.circuit.algorithms.mixers import DickeFactor, DomainFactor, StateFactor
from nppc.model.linear import Linear
from nppc.strategies.qaoa.design import Floats

_SHARPNESS = 2.7
"""The inverse temperature, in units of 1 / (the typical range of reduced costs)."""
_UNUSED_CAPACITY = 1.5
"""With n items, a good solution leaves unused about (this / n) times a mean item's load."""
_MIN_PROBABILITY = 0.05
"""The least probability that a factor keeps for all but its likeliest value.

Without this floor the factor could be a basis state, which its mixer would not change.
"""
_MAX_TOTAL_FLOOR = 0.8
"""The limit on the sum of all factors' floors, so that they do not violate the constraints."""
_RIDGE = 1e-4
"""The weight of a quadratic term that keeps the multipliers finite."""


class Relaxation:
    """The LP that minimises `qubit_costs` . x subject to form(x) <= 0 for each inequality."""

    def __init__(
        self, factors: Sequence[StateFactor], qubit_costs: Floats, inequalities: Sequence[Linear]
    ):
        self._factors = factors
        self._row_scales = [max(abs(c) for _, c in inequality.terms) for inequality in inequalities]
        rows, self._right_sides = (
            np.zeros((len(inequalities), len(qubit_costs))),
            np.zeros(len(inequalities)),
        )
        for k, (inequality, row_scale) in enumerate(
            zip(inequalities, self._row_scales, strict=True)
        ):
            rows[k, [bit for bit, _ in inequality.terms]] = [
                c / row_scale for _, c in inequality.terms
            ]
            bound = (len(qubit_costs) + 1) * row_scale
            self._right_sides[k] = max(-bound, min(bound, -inequality.constant)) / row_scale
        # An LP variable is a value of an enumerated factor, or one qubit of a Dicke state.
        variables_by_factor = [_variables(factor) for factor in factors]
        self._factor_of = np.repeat(
            np.arange(len(factors)),
            [len(factor_variables) for factor_variables in variables_by_factor],
        )
        self._first_variables = np.flatnonzero(np.diff(self._factor_of, prepend=-1))
        variables = [
            qubits for factor_variables in variables_by_factor for qubits in factor_variables
        ]
        self._costs = np.array([qubit_costs[qubits].sum() for qubits in variables])
        self._loads = np.column_stack([rows[:, qubits].sum(axis=1) for qubits in variables])
        self._totals = np.array([f.ones if isinstance(f, DickeFactor) else 1 for f in factors])

    @property
    def dual_values(self) -> list[Fraction]:
        """Return each inequality's dual value: the cost per unit of its form, to three digits."""
        pairs = zip(self._duals.tolist(), self._row_scales, strict=True)
        return [Fraction(f"{dual:.3g}") / row_scale for dual, row_scale in pairs]

    def warm_start(self) -> list[StateFactor]:
        """Return the factors with probabilities that favour cheap, feasible assignments.

        Dicke states and fixed factors stay unchanged.
        """
        is_biased = np.array([isinstance(f, DomainFactor) and f.size > 1 for f in self._factors])
        if not is_biased.any():
            return list(self._factors)
        dual_costs = self._duals @ self._loads
        reduced_range, dual_range = (
            self._ranges(costs)[is_biased].mean()
            for costs in (self._costs + dual_costs, dual_costs)
        )
        spread = reduced_range + _UNUSED_CAPACITY * dual_range / is_biased.sum()
        inverse_temperature = _SHARPNESS / spread if spread > 1e-7 else 0.0

        def gibbs(multipliers: Floats) -> tuple[float, Floats]:
            """Return the logarithm of the partition function, and the mean of each variable."""
            logs = (-inverse_temperature * self._costs - multipliers @ self._loads) * is_biased[
                self._factor_of
            ]
            sums = np.logaddexp.reduceat(logs, self._first_variables)
            means = np.exp(logs - sums[self._factor_of]) * self._totals[self._factor_of]
            unbiased_means = means * ~is_biased[self._factor_of]
            return sums[is_biased].sum() - multipliers @ self._loads @ unbiased_means, means

        initial = inverse_temperature * self._duals

        def dual(multipliers: Floats) -> tuple[float, Floats]:
            """Return the dual objective of the maximum-entropy problem, and its gradient."""
            (value, means), change = gibbs(multipliers), multipliers - initial
            value += multipliers @ self._right_sides + _RIDGE * (change @ change) / 2
            return value, self._right_sides - self._loads @ means + _RIDGE * change

        result = minimize(
            dual, initial, jac=True, method="L-BFGS-B", bounds=[(0, None)] * len(initial)
        )
        floor = min(_MIN_PROBABILITY, _MAX_TOTAL_FLOOR / is_biased.sum())
        probabilities = np.split(gibbs(result.x)[1], self._first_variables[1:])
        return [
            _with_probabilities(factor, marginal, floor)
            if isinstance(factor, DomainFactor)
            else factor
            for factor, marginal in zip(self._factors, probabilities, strict=True)
        ]

    def _ranges(self, values: Floats) -> Floats:
        """Return the maximum minus the minimum of the values, over each factor's variables."""
        return np.maximum.reduceat(values, self._first_variables) - np.minimum.reduceat(
            values, self._first_variables
        )

    @cached_property
    def _duals(self) -> Floats:
        """Solve the LP, and return the scaled rows' dual values. They are 0 if it is infeasible."""
        count = len(self._costs)
        sums: Any = sparse.csr_array((np.ones(count), (self._factor_of, np.arange(count))))
        result = linprog(self._costs, self._loads, self._right_sides, sums, self._totals, (0, 1))
        if not result.success:
            return np.zeros(len(self._right_sides))
        return np.asarray(np.maximum(0, -result.ineqlin.marginals), float)


def _variables(factor: StateFactor) -> list[list[int]]:
    """Return, for each LP variable of the factor, the qubits that it sets to 1."""
    if isinstance(factor, DickeFactor):
        return [[qubit] for qubit in factor.qubits]
    return [[q for k, q in enumerate(factor.qubits) if value >> k & 1] for value in factor.values]


def _with_probabilities(factor: DomainFactor, probabilities: Floats, floor: float) -> DomainFactor:
    """Return the factor with the given probabilities, rounded and raised to the floor.

    A bias so small that it may be the optimizer's error is ignored.
    """
    if np.ptp(probabilities) < 1e-3:
        return factor
    raised = np.maximum(probabilities.round(6), floor / (factor.size - 1))
    return factor._replace(probabilities=tuple((raised / raised.sum()).tolist()))
