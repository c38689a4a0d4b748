"""The QUBO of a model, and its Ising form.

    cost(x) = objective(x) + P * sum of penalties r(x)**2,     x_i = (1 - z_i) / 2
            = constant + sum h_i z_i + sum J_ij z_i z_j

P is more than any violation can gain, so the lowest states are the optima.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import comb, lcm

from nppc.ising.bits import Linear, QuboBits, TooLarge
from nppc.ising.clauses import ALWAYS, NEVER, every
from nppc.ising.lifting import Lifting
from nppc.ising.matrix import Weights, multiplied_out
from nppc.ising.objective import Goal, Scaled, goal, squared_difference
from nppc.ising.penalties import Penalty, one_place_each, penalties
from nppc.ising.translation import ClauseTranslator
from nppc.model.binary import in_binary
from nppc.model.conditions import Zero, conjuncts
from nppc.model.model import Model

Term = tuple[int, ...]
"""The qubits whose spins are multiplied: none for the constant, one for a field, or two."""

_MAX_PRODUCTS = 10_000_000
_ONE = Fraction(1)


@dataclass(frozen=True, eq=False)
class Ising:
    """The energy is `unit` times the sum of `terms`, with spin +1 for bit 0 and -1 for bit 1."""

    num_qubits: int
    num_items: int
    """With copies, each bit of a quantity counts as an item."""
    qubits_per_item: int
    """The items' qubits come first, as `nppc.ising.bits` lays them out."""
    cost: Goal
    """Penalties included."""
    aim: Goal
    """The cost without its penalties."""
    penalty: Fraction | None
    """What the smallest violation costs; None where no penalty is weighed against anything."""
    impossible: bool
    """Whether the conditions were seen to have no solution."""

    @cached_property
    def unit(self) -> Fraction:
        weights = [weight for weight, _ in self.cost.lines + self.cost.squares]
        weights += [weight for weight, _, _ in self.cost.products]
        return Fraction(1, 4 * lcm(*(weight.denominator for weight in weights)))

    @property
    def most_terms(self) -> int:
        """A bound on the couplings and fields that is cheap to work out."""
        sizes = [len(form.terms) for _, form in self.cost.squares]
        couplings = sum(comb(size, 2) for size in sizes)
        couplings += sum(len(a.terms) * len(b.terms) for _, a, b in self.cost.products)
        return min(couplings, comb(self.num_qubits, 2)) + self.num_qubits

    @property
    def unpenalised(self) -> "Ising":
        return replace(self, cost=self.aim, penalty=None)

    @property
    def penalties(self) -> "Ising":
        """The cost without its aim."""
        lines, squares = self.cost.lines[len(self.aim.lines) :], self.cost.squares
        return replace(self, cost=Goal("the penalties", lines, squares[len(self.aim.squares) :]))

    @cached_property
    def weights(self) -> Weights:
        lines = [(weight, form, Linear(1)) for weight, form in self.cost.lines]
        squares = [(weight, form, form) for weight, form in self.cost.squares]
        products = (*lines, *squares, *self.cost.products)
        return multiplied_out(self.num_qubits, ((w / self.unit // 4, a, b) for w, a, b in products))

    @cached_property
    def terms(self) -> dict[Term, int]:
        """The weights that are not zero, the constant first."""
        weights = self.weights
        constant: dict[Term, int] = {(): weights.constant} if weights.constant else {}
        return {**constant, **dict(zip(weights.terms, weights.values.tolist(), strict=True))}


def ising(
    model: Model, penalty: Fraction | None = None, valid_codes: bool = False, exact: bool = False
) -> Ising:
    """The Ising form. Raises `TooLarge`.

    Unless a stand-in is used or `penalty` is given, its lowest states are exactly the optima.
    With `valid_codes`, something else keeps each item in one place, and no penalty does.
    With `exact`, no stand-in is used.
    """
    model = in_binary(model)
    bits = QuboBits(model)
    lifting = Lifting(bits)
    target = goal(lifting, model.objective, exact) if model.objective else Goal("the penalties")
    required = list(ClauseTranslator(lifting).constraints())
    clause = every(bits, [*required, target.clause, *lifting.ties])
    owed = _in_vain(bits) if clause == NEVER else penalties(bits, clause)
    owed += [] if valid_codes else one_place_each(bits)
    if not model.objective and penalty is None and (alone := _alone(bits, owed)):
        target, owed = alone, []
    if not owed:
        penalty = None
    elif penalty is None:
        penalty = _safe_penalty(bits, target, free=clause == ALWAYS)
    cost = target if penalty is None else _penalised(target, owed, penalty)
    work = sum(_products(form, form) // 2 for _, form in cost.squares)
    if work + sum(_products(a, b) for _, a, b in cost.products) > _MAX_PRODUCTS:
        raise TooLarge("its Ising form has too many couplings, or too long ones", model.span)
    return Ising(bits.count, model.num_items, bits.per_item, cost, target, penalty, clause == NEVER)


def _in_vain(bits: QuboBits) -> list[Penalty]:
    """Penalties where there is no solution. Equalities still pull towards the nearest miss."""
    equalities = (each for each in conjuncts(bits.model.condition) if isinstance(each, Zero))
    found = [Penalty(bits.linear(each.expr)) for each in equalities if each.expr.is_linear]
    return found or [Penalty(Linear(1))]


def _alone(bits: QuboBits, owed: Sequence[Penalty]) -> Goal | None:
    """One condition on one sum is a cost of its own, in the units of that sum."""
    if len(owed) != 1:
        return None
    residue, wide = owed[0]
    square = squared_difference(bits, residue * 2 - 1 if wide else residue)
    return square and Goal("the squared difference", squares=(square,), rooted=True)


def _safe_penalty(bits: QuboBits, target: Goal, free: bool) -> Fraction:
    """More than any violation can gain: the optimum's cost less the least cost of any bits.

    Where every assignment is a solution (`free`), the optimum is no worse than their mean.
    """
    gain = Fraction(0)
    for weight, form in target.lines:
        gain += weight * (bits.bounds(form)[1] - _any_bounds(form)[0])
    for weight, form in target.squares:
        if weight < 0:
            gain -= weight * max(map(abs, _any_bounds(form))) ** 2
        else:
            gain += weight * (
                bits.mean_square(form) if free else max(map(abs, bits.bounds(form))) ** 2
            )
    for weight, left, right in target.products:
        most = max(weight * a * b for a in bits.bounds(left) for b in bits.bounds(right))
        gain += most - min(weight * a * b for a in _any_bounds(left) for b in _any_bounds(right))
    objective = bits.model.objective
    step = abs(objective.unit) ** (1 if target.lines else 2) if objective else _ONE
    return (gain // step + 1) * step


def _any_bounds(form: Linear) -> tuple[int, int]:
    """The bounds of a form when its bits need not spell places."""
    factors = [factor for _, factor in form.terms]
    least = form.constant + sum(factor for factor in factors if factor < 0)
    return least, least + sum(map(abs, factors))


def _penalised(target: Goal, owed: Sequence[Penalty], penalty: Fraction) -> Goal:
    half = penalty / 2
    squares: list[Scaled] = [(half if wide else penalty, residue) for residue, wide in owed]
    lines: list[Scaled] = [(-half, residue) for residue, wide in owed if wide]
    both = target.lines or target.squares
    return replace(
        target,
        meaning=f"{target.meaning}, plus penalties" if both else target.meaning,
        lines=(*target.lines, *lines),
        squares=(*target.squares, *squares),
        rooted=False,
    )


def _products(left: Linear, right: Linear) -> int:
    """The work of multiplying two forms, where a long number counts as several."""
    longest = max((factor.bit_length() for _, factor in left.terms + right.terms), default=0)
    return len(left.terms) * len(right.terms) * (1 + longest // 128)
