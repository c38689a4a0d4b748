"""The check that a circuit has the threshold and the iteration count that the user asked for.

The other proofs compare the gates with an `OracleSpec`, which the compiler wrote. This module
compares that specification with the program and its options, and converts their numbers itself.
"""

from fractions import Fraction
from typing import NamedTuple

from nppc.circuit.algorithms.grover import GroverPlan
from nppc.circuit.algorithms.phase_estimation import PhasePlan
from nppc.circuit.ir import Plan
from nppc.circuit.oracle.builder import OracleSpec
from nppc.model.bounds import Bounds
from nppc.model.conditions import AtMostZero, Condition
from nppc.model.model import Model
from nppc.model.powers import as_power
from nppc.numbers import amount, shown
from nppc.proof.blocks.statevector import Refuted
from nppc.proof.symbolic.formulas import Unproved


class Threshold(NamedTuple):
    """A threshold on the objective."""

    cost: int
    """The largest cost that reaches the threshold."""
    value: Fraction
    """The objective's value at that cost, in the user's units."""
    text: str
    """The threshold in words, such as "objective >= 309"."""


def threshold_of(model: Model, bound: Fraction | None) -> Threshold | None:
    """Return the threshold that the values at least as good as `bound` reach, if there is one.

    The objective is cost * unit, with a negative unit for a maximum. In both cases, it is at least
    as good as the bound if and only if cost <= bound / unit.
    """
    if bound is None or model.objective is None:
        return None
    unit = model.objective.unit
    cost = bound // unit
    return Threshold(
        cost, cost * unit, f"objective {'>=' if unit < 0 else '<='} {shown(cost * unit)}"
    )


def check_threshold(model: Model, spec: OracleSpec, threshold: Threshold | None) -> None:
    """Check that the specification has the model's constraints, the threshold, and no others."""
    stated = [constraint.condition for constraint in model.constraints]
    specified = [constraint.condition for constraint in (spec.full_model or spec.model).constraints]
    if specified[: len(stated)] != stated:
        raise Unproved("the oracle's constraints are not written as the program's are")
    further = specified[len(stated) :]
    if threshold is None:
        if further:
            raise Refuted("the oracle has a threshold, although none was asked for or reported")
    elif len(further) != 1 or not _is_cost_at_most(model, further[0], threshold.cost):
        raise Refuted(f"the oracle's threshold is not {threshold.text}")


def _is_cost_at_most(model: Model, condition: Condition, cost: int) -> bool:
    """Return whether the condition is equivalent to the model's cost being at most `cost`.

    If the cost is an increasing polynomial p(f), the condition may be f <= t with
    p(t) <= `cost` < p(t + 1).
    """
    excess = model.cost - cost
    if not isinstance(condition, AtMostZero):
        return False
    if (condition.expr - excess).is_constant:
        return condition.expr == excess
    power = as_power(model, excess, Bounds(model))
    if not power or not (power.base - condition.expr).is_constant:
        raise Unproved("the oracle's threshold is not written in terms of the objective")
    limit, (low, high) = (power.base - condition.expr).constant, power.interval
    return (limit < low or power.at(min(limit, high)) <= 0) and (
        limit >= high or power.at(max(limit + 1, low)) > 0
    )


def check_iterations(plan: Plan, reported: int, asked: int | None, precision: int | None) -> None:
    """Check a plan's iteration count against the `reported` count and the user's options.

    `nppc.proof.layout` shows that the circuit repeats its blocks as often as the plan says.
    """
    if isinstance(plan, GroverPlan):
        expected = [reported] if asked is None else [asked, reported]
        found, what = plan.iterations, "iteration count"
    elif isinstance(plan, PhasePlan):
        expected = [] if precision is None else [precision]
        found, what = plan.precision, "precision"
    else:
        return
    for number in expected:
        if found != number:
            raise Refuted(f"the circuit's {what} is {amount(found)} instead of {amount(number)}")
