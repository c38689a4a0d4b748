"""Lattice enumeration, which finds solutions of linear equations A x = t in bits.

With y = 2x - 1, the integer solutions form a coset of the lattice {2z : A z = 0}, and the solutions
in bits are its points with all entries +1 or -1. They are its shortest points, of length sqrt(n).
For a large K, LLL reduction of the rows

    [ 2 unit_i |    0    | K A_i ]      for each item i
    [ 1 ... 1  | K / 256 | K t   ]

gives a short basis of the lattice and one point of the coset. `enumeration` then searches near it.
If that fails, the items are shuffled, which gives another basis.

The search is pruned and runs in doubles. It can miss solutions, so it never proves infeasibility.
"""

from math import log2, pi
from random import Random
from typing import NamedTuple

from nppc import lll
from nppc.classical.incumbent import Budget, GaveUp, Incumbent
from nppc.model.conditions import Zero, conjuncts
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Quantity
from nppc.model.model import Model
from nppc.model.powers import absolute_argument
from nppc.model.reductions import from_bits, in_binary
from nppc.model.views import item_coefficients

_MAX_BITS = 128
"""With more variables, even a pruned enumeration from an LLL basis does not finish."""
_MAX_NUMBER_BITS = 1_000
_LLL_STEPS = 2
"""LLL takes about this many steps, times n**3 and the total bits of the equations."""


class Equation(NamedTuple):
    """The equation sum(weights[i] * x[i]) = target, on the bits of `in_binary(model)`."""

    weights: list[int]
    target: int


class EquationSystem(NamedTuple):
    """The linear equations of a model."""

    equations: list[Equation]
    deviation: Equation | None
    """If the cost is |sum(weights[i] * x[i]) - target|, those numbers."""

    @property
    def log_solutions(self) -> float:
        """Return log2 of the expected number of solutions, with each sum taken as Gaussian."""
        rows = [*self.equations, self.deviation] if self.deviation else self.equations
        variances = (max(4, sum(weight**2 for weight in row.weights)) // 4 for row in rows)
        return len(rows[0].weights) - sum((log2(2 * pi) + log2(v)) / 2 for v in variances)


def as_equations(model: Model) -> EquationSystem | None:
    """Return the model's linear equations, or None if it has none that a lattice can solve."""
    if model.num_slots != 2 or sum(model.code_bits) > _MAX_BITS or not lll.is_available():
        return None
    binary = in_binary(model)
    equations = [
        _equation(binary, condition.expr)
        for condition in conjuncts(binary.condition)
        if isinstance(condition, Zero) and condition.expr.is_linear
    ]
    difference = absolute_argument(binary.cost)
    deviation = _equation(binary, difference) if difference and difference.is_linear else None
    rows = [*equations, deviation] if deviation else equations
    if not 0 < len(rows) < binary.num_items // 2 or _total_bits(rows) > _MAX_NUMBER_BITS:
        return None
    return EquationSystem(equations, deviation)


def search(system: EquationSystem, incumbent: Incumbent, rng: Random) -> None:
    """Offer solutions of the equations to the incumbent, until the budget raises `GaveUp`.

    A deviation is asked to equal the incumbent's lower bound, with either sign.
    """
    from nppc.classical.exact.lattice.enumeration import sign_vectors

    model, budget, restarts = incumbent.model, incumbent.budget, 0
    while True:
        equations = list(system.equations)
        if deviation := system.deviation:
            offset = (incumbent.lower_bound or 0) * (-1) ** restarts
            equations.append(deviation._replace(target=deviation.target + offset))
        order = list(range(len(equations[0].weights)))
        rng.shuffle(order)
        coset = _reduced_coset(equations, order, budget)
        if coset is None and (restarts or not deviation):
            raise GaveUp
        for signs in sign_vectors(*coset, budget, restarts) if coset else ():
            bits = [0] * len(order)
            for item, sign in zip(order, signs, strict=True):
                bits[item] = int(sign > 0)
            assignment = from_bits(model, bits)
            budget.spend(1_000 * len(bits))
            if model.is_assignment(assignment) and Evaluation(model, assignment).is_solution:
                incumbent.offer(assignment)
        restarts += 1


def _equation(model: Model, expr: Expr) -> Equation:
    """Return `expr == 0` for a model with two slots, where x[i] is the slot of item i."""
    rows = {slot: [0] * model.num_items for slot in (0, 1)} | item_coefficients(model, expr)
    for term, coefficient in expr.terms:
        assert isinstance(term, Quantity)
        rows[term.slot][term.item] += coefficient
    weights = [one - zero for zero, one in zip(rows[0], rows[1], strict=True)]
    return Equation(weights, -expr.constant - sum(rows[0]))


def _total_bits(equations: list[Equation]) -> int:
    return sum(max(map(abs, equation.weights)).bit_length() for equation in equations)


def _reduced_coset(
    equations: list[Equation], order: list[int], budget: Budget
) -> tuple[list[list[int]], list[int]] | None:
    """Return a reduced basis of the lattice and a point of the coset, with the items in `order`.

    Return None if the reduction finds no integer solution.
    """
    size, bits = len(order), _total_bits(equations)
    budget.spend(_LLL_STEPS * size**3 * bits)
    scale = 1 << 20 + bits // (size - len(equations))
    marker = scale >> 8
    rows = [
        [2 * (other == item) for other in order]
        + [0]
        + [scale * equation.weights[item] for equation in equations]
        for item in order
    ]
    rows.append([1] * size + [marker] + [scale * equation.target for equation in equations])
    solutions = [row[: size + 1] for row in lll.lll(rows) if not any(row[size + 1 :])]
    basis = [row[:-1] for row in solutions if not row[-1]]
    points = [row for row in solutions if abs(row[-1]) == marker]
    if not (basis and points):
        return None
    # The last row enters a solution with the coefficient -1, which makes the marker negative.
    *point, sign = points[0]
    return basis, point if sign < 0 else [-entry for entry in point]
