"""The objective as a quadratic cost: exact where it can be, else a stand-in."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt

from nppc.ising.bits import Linear, QuboBits, added, slack_weights
from nppc.ising.clauses import ALWAYS, Clause
from nppc.ising.lifting import Lifting, is_piecewise, maxima
from nppc.ising.quadratic import quadratic
from nppc.ising.translation import ClauseTranslator
from nppc.model.expressions import Expr
from nppc.model.model import Objective

Scaled = tuple[Fraction, Linear]


@dataclass(frozen=True)
class Goal:
    """The cost, in the user's units: multiples of linear forms, their squares and products."""

    meaning: str
    lines: tuple[Scaled, ...] = ()
    squares: tuple[Scaled, ...] = ()
    products: tuple[tuple[Fraction, Linear, Linear], ...] = ()
    clause: Clause = ALWAYS
    """What ties the cost's helper bits to the items."""
    stand_in: bool = False
    rooted: bool = False
    """Whether the cost is the square of the very thing that the user wants small."""


def goal(lifting: Lifting, objective: Objective, exact: bool = False) -> Goal:
    """With `exact`, helper bits hold the maxima for which a stand-in would otherwise serve."""
    bits, cost, unit = lifting.bits, objective.cost, abs(objective.unit)
    plain = "the objective" if objective.unit > 0 else "the negated objective"
    if not is_piecewise(cost):
        return _lifted(lifting, plain, cost, unit)
    if any(maxima(arg) for peak, _ in maxima(cost) for arg in peak.args):
        least, most = lifting.bounds(cost)
        ceiling = bits.helper(slack_weights(most - least)) + least
        clause = ClauseTranslator(lifting).at_most(cost, ceiling)
        return Goal(plain, ((unit, ceiling),), clause=clause)
    level, deviations = _about_means(bits, cost)
    if not deviations:
        return Goal(plain, ((unit * level[0], level[1]),))
    if distance := _one_distance(bits, objective, level, deviations):
        return distance
    if exact:
        return _lifted(lifting, plain, cost, unit)
    return _stand_in(bits, unit, level, deviations)


def _lifted(lifting: Lifting, meaning: str, cost: Expr, unit: Fraction) -> Goal:
    line, pairs = quadratic(lifting, cost)
    squares = tuple((unit * factor, a) for factor, a, b in pairs if a == b)
    products = tuple((unit * factor, a, b) for factor, a, b in pairs if a != b)
    return Goal(meaning, ((unit, line),), squares, products)


def squared_difference(bits: QuboBits, form: Linear) -> Scaled | None:
    """The square of `form` in the units of the column that it sums, if it sums one.

    Where it measures how far two parts are from equal, that is the max-cut form (sum a_i z_i)^2.
    """
    model = bits.model
    if model.num_slots != 2 or not form.terms:
        return None
    first = [] if model.weight is None else [model.columns[model.weight]]
    for column in [*first, *model.columns]:
        sums = Linear(0, tuple((item, value) for item, value in enumerate(column.values) if value))
        if sums.direction == form.direction:
            even = not model.choose and 2 * form.constant + sum(f for _, f in form.terms) == 0
            return (column.unit * (1 + even) * sums.divisor / form.divisor) ** 2, form
    return None


def _about_means(bits: QuboBits, cost: Expr) -> tuple[Scaled, list[Scaled]]:
    """The cost with each maximum replaced by the mean of its cases; and how each case differs."""
    share = 1
    for size in {len(peak.args) for peak, _ in maxima(cost)}:
        share *= size
    level, deviations = bits.linear(cost) * share, []
    for peak, factor in maxima(cost):
        cases = [bits.linear(arg) for arg in peak.args]
        whole, count = added(cases), len(cases)
        if any(case.terms != cases[0].terms for case in cases):
            level += whole * (factor * share // count)
            deviations += [(Fraction(factor, count), case * count - whole) for case in cases]
        else:
            level += max(cases, key=lambda case: case.constant) * (factor * share)
    return (Fraction(1, share), level), deviations


def _one_distance(
    bits: QuboBits, objective: Objective, level: Scaled, deviations: Sequence[Scaled]
) -> Goal | None:
    """A constant plus a multiple of |form| ranks assignments as plus or minus its square does."""
    form = deviations[0][1]
    if level[1].terms or any(len(peak.args) != 2 for peak, _ in maxima(objective.cost)):
        return None
    if any(other * form.divisor != form * other.divisor for _, other in deviations):
        return None
    slope = sum(factor * abs(other.divisor) for factor, other in deviations)
    slope *= abs(objective.unit) / abs(2 * form.divisor)
    own = Fraction(slope**2)
    weight = (squared_difference(bits, form) or (own,))[0]
    if slope <= 0:
        return Goal("the negated squared difference", squares=((-weight * bool(slope), form),))
    rooted = weight == own and not level[1].constant
    return Goal("the squared difference", squares=((weight, form),), rooted=rooted)


def _stand_in(bits: QuboBits, unit: Fraction, level: Scaled, deviations: Sequence[Scaled]) -> Goal:
    """A maximum is its mean plus the largest deviation. The squared deviations stand for that."""
    squares = [(factor * abs(factor), form) for factor, form in deviations]
    if not level[1].terms:
        scaled = tuple((weight * unit**2, form) for weight, form in squares)
        return Goal("squared loads about their mean", squares=scaled, stand_in=True)
    # Over their typical size, the squares weigh about as much as the deviations themselves.
    typical = 1 + isqrt(int(sum(abs(weight) * bits.mean_square(form) for weight, form in squares)))
    return Goal(
        "the objective with squares for `abs`, `min` and `max`",
        ((unit * level[0], level[1]),),
        tuple((weight * unit / typical, form) for weight, form in squares),
        stand_in=True,
    )
