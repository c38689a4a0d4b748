"""The objective as a quadratic cost: exact if that is cheap, and otherwise a surrogate.

| Objective                       | Cost                                                   |
|---------------------------------|--------------------------------------------------------|
| Linear or quadratic             | The objective itself                                   |
| c + k abs(f), for a linear f    | +-f^2, which ranks assignments in the same order       |
| Another sum of abs, min and max | A surrogate: squared deviations from each max's mean   |
| Nested abs, min and max         | An auxiliary integer that must bound the objective     |
| With products or indicators     | The objective, with auxiliary bits for nonlinear terms |
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import isqrt

from nppc.ising.bits import QuboBits
from nppc.ising.clauses import ALWAYS, Clause
from nppc.ising.quadratization import Quadratizer, is_piecewise, maxima
from nppc.ising.translation import ClauseTranslator
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Expr, Max, Product, Term
from nppc.model.linear import Linear, linear_sum, slack_weights
from nppc.model.model import Objective

WeightedForm = tuple[Fraction, Linear]
"""A coefficient in the user's units, and a linear form."""


@dataclass(frozen=True)
class QuadraticCost:
    """A cost in the user's units: a weighted sum of linear forms, their squares and products."""

    meaning: str
    """A description of the cost, for the user."""
    linear_forms: tuple[WeightedForm, ...] = ()
    squares: tuple[WeightedForm, ...] = ()
    products: tuple[tuple[Fraction, Linear, Linear], ...] = ()
    clause: Clause = ALWAYS
    """The clause that defines the cost's auxiliary bits."""
    is_surrogate: bool = False
    """Whether the cost only approximates the objective's ranking of assignments."""
    is_square: bool = False
    """Whether the cost is the square of the quantity that the user wants to be small."""


def objective_cost(
    quadratizer: Quadratizer, objective: Objective, exact: bool = False
) -> QuadraticCost:
    """Return the objective's quadratic cost. With `exact`, auxiliary bits replace any surrogate."""
    bits, cost, unit = quadratizer.bits, objective.cost, abs(objective.unit)
    meaning = "the objective" if objective.unit > 0 else "the negated objective"
    if not is_piecewise(cost):
        return _exact_cost(quadratizer, meaning, cost, unit)
    if any(maxima(arg) for maximum, _ in maxima(cost) for arg in maximum.args):
        least, most = quadratizer.bounds.of(cost)
        upper_bound = bits.auxiliary(slack_weights(most - least)) + least
        clause = ClauseTranslator(quadratizer).at_most(cost, upper_bound)
        return QuadraticCost(meaning, ((unit, upper_bound),), clause=clause)
    mean_part, deviations = _split_into_means(bits, cost)
    if not deviations:
        return QuadraticCost(meaning, ((unit * mean_part[0], mean_part[1]),))
    if distance := _single_abs_cost(bits, objective, mean_part, deviations):
        return distance
    if exact:
        return _exact_cost(quadratizer, meaning, cost, unit)
    return _surrogate_cost(bits, unit, mean_part, deviations)


def _exact_cost(
    quadratizer: Quadratizer, meaning: str, cost: Expr, unit: Fraction
) -> QuadraticCost:
    """Return the cost itself, quadratized with auxiliary bits where necessary."""
    linear, pairs = quadratize(quadratizer, cost)
    squares = tuple((unit * coefficient, a) for coefficient, a, b in pairs if a == b)
    products = tuple((unit * coefficient, a, b) for coefficient, a, b in pairs if a != b)
    return QuadraticCost(meaning, ((unit, linear),), squares, products)


def squared_difference(bits: QuboBits, form: Linear) -> WeightedForm | None:
    """Return the square of `form` in the units of the column that it sums, or None if it sums none.

    If `form` measures the imbalance of two parts, the result is the max-cut form (sum a_i z_i)^2.
    """
    model = bits.model
    if model.num_slots != 2 or not form.terms:
        return None
    first = [] if model.weight is None else [model.columns[model.weight]]
    for column in [*first, *model.columns]:
        sums = Linear(0, tuple((item, value) for item, value in enumerate(column.values) if value))
        if sums.direction == form.direction:
            is_balance = not model.choose and 2 * form.constant + sum(f for _, f in form.terms) == 0
            # The difference of two parts is twice the distance of one part from half the total.
            multiple = 2 if is_balance else 1
            return (column.unit * multiple * sums.divisor / form.divisor) ** 2, form
    return None


def _split_into_means(bits: QuboBits, cost: Expr) -> tuple[WeightedForm, list[WeightedForm]]:
    """Return the cost with each maximum replaced by its arguments' mean, and their deviations.

    Each argument's deviation from that mean is weighted by the coefficient of its maximum.
    """
    denominator = 1
    for size in {len(maximum.args) for maximum, _ in maxima(cost)}:
        denominator *= size
    mean_part, deviations = bits.linear(cost) * denominator, []
    for maximum, coefficient in maxima(cost):
        cases = [bits.linear(arg) for arg in maximum.args]
        case_sum, count = linear_sum(cases), len(cases)
        if any(case.terms != cases[0].terms for case in cases):
            mean_part += case_sum * (coefficient * denominator // count)
            deviations += [
                (Fraction(coefficient, count), case * count - case_sum) for case in cases
            ]
        else:
            mean_part += max(cases, key=lambda case: case.constant) * (coefficient * denominator)
    return (Fraction(1, denominator), mean_part), deviations


def _single_abs_cost(
    bits: QuboBits,
    objective: Objective,
    mean_part: WeightedForm,
    deviations: Sequence[WeightedForm],
) -> QuadraticCost | None:
    """Return +-f^2 if the cost is c + k |f| for one linear form f, and otherwise None."""
    form = deviations[0][1]
    if mean_part[1].terms or any(len(maximum.args) != 2 for maximum, _ in maxima(objective.cost)):
        return None
    if any(other * form.divisor != form * other.divisor for _, other in deviations):
        return None
    slope = sum(coefficient * abs(other.divisor) for coefficient, other in deviations)
    slope *= abs(objective.unit) / abs(2 * form.divisor)
    squared_slope = Fraction(slope**2)
    in_column_units = squared_difference(bits, form)
    weight = in_column_units[0] if in_column_units else squared_slope
    if slope <= 0:
        signed_weight = -weight if slope else Fraction(0)
        return QuadraticCost("the negated squared difference", squares=((signed_weight, form),))
    is_square = weight == squared_slope and not mean_part[1].constant
    return QuadraticCost("the squared difference", squares=((weight, form),), is_square=is_square)


def _surrogate_cost(
    bits: QuboBits, unit: Fraction, mean_part: WeightedForm, deviations: Sequence[WeightedForm]
) -> QuadraticCost:
    """Return a surrogate for a sum of maxima.

    A maximum is its arguments' mean plus their largest deviation. The surrogate replaces that
    deviation by the sum of the squared deviations.
    """
    squares = [(coefficient * abs(coefficient), form) for coefficient, form in deviations]
    if not mean_part[1].terms:
        scaled = tuple((weight * unit**2, form) for weight, form in squares)
        return QuadraticCost("squared loads about their mean", squares=scaled, is_surrogate=True)
    # Divided by their root mean square, the squares are about as large as the deviations.
    typical = 1 + isqrt(int(sum(abs(weight) * bits.mean_square(form) for weight, form in squares)))
    return QuadraticCost(
        "the objective with squares for `abs`, `min` and `max`",
        ((unit * mean_part[0], mean_part[1]),),
        tuple((weight * unit / typical, form) for weight, form in squares),
        is_surrogate=True,
    )


Quadratic = tuple[Linear, list[tuple[int, Linear, Linear]]]
"""A linear form, and a list of products (coefficient, left form, right form)."""

_MAX_TABLE_ROWS = 256


def quadratize(quadratizer: Quadratizer, cost: Expr) -> Quadratic:
    """Return a cost with products and indicators as a linear form plus products of two forms.

    A product of linear forms is kept. Any other term on a few items is tabulated, in case it is
    quadratic too. Only the remaining terms need auxiliary bits. While their definitions hold, the
    result is at least the cost, and some value of the auxiliary bits makes it equal.
    """
    bits = quadratizer.bits
    linear_forms, products = [bits.linear(cost)], []
    on_items: dict[tuple[int, ...], list[tuple[Term, int]]] = defaultdict(list)
    for term, coefficient in cost.terms:
        term = _without_abs(term)
        if isinstance(term, Product) and all(arg.is_linear for arg in term.args):
            products.append((coefficient, bits.linear(term.args[0]), bits.linear(term.args[1])))
        elif term.args:
            on_items[_items_of(bits, term)].append((term, coefficient))
    for items, terms in on_items.items():
        if tabulated := _quadratic_from_table(bits, items, Expr(terms=tuple(terms))):
            linear_forms.append(tabulated[0])
            products += tabulated[1]
            continue
        for term, coefficient in terms:
            if isinstance(term, Product):
                products.append(
                    (coefficient, *quadratizer.factors(term, 1 if coefficient > 0 else -1))
                )
            else:
                linear_forms.append(quadratizer.linear(Expr(terms=((term, coefficient),)), 1))
    return linear_sum(linear_forms), products


def _without_abs(term: Term) -> Term:
    """Rewrite |a|^2 as a^2, and return any other term unchanged."""
    match term:
        case Product((Expr(0, (), ((Max((a, b)), 1),)), other)) if other == term.args[0]:
            return Product((a, a)) if a == -b else term
    return term


def _items_of(bits: QuboBits, term: Term) -> tuple[int, ...]:
    """Return the items on which the term depends."""
    forms = (bits.linear(inner) for arg in term.args for inner in arg.subexpressions())
    return tuple(sorted({bit // bits.per_item for form in forms for bit, _ in form.terms}))


def _quadratic_from_table(bits: QuboBits, items: tuple[int, ...], expr: Expr) -> Quadratic | None:
    """Return the expression as a polynomial, from the Moebius transform of its table of values.

    Return None if the table is too large, or if the polynomial's degree is above 2.
    """
    model = bits.model
    if model.num_slots ** len(items) > _MAX_TABLE_ROWS:
        return None
    coefficients: dict[tuple[tuple[int, int], ...], int] = {}
    assignment = [0] * model.num_items
    for row in product(range(model.num_slots), repeat=len(items)):
        for item, slot in zip(items, row, strict=True):
            assignment[item] = slot
        monomial = tuple((item, assignment[item]) for item in items if assignment[item])
        lower = (
            coefficients.get(subset, 0)
            for size in range(3)
            for subset in combinations(monomial, size)
        )
        if rest := Evaluation(model, assignment).value(expr) - sum(lower):
            if len(monomial) > 2:
                return None
            coefficients[monomial] = rest
    forms = [
        (coefficient, [bits.in_slot(*pair) for pair in monomial])
        for monomial, coefficient in coefficients.items()
    ]
    linear = linear_sum(
        variables[0] * coefficient for coefficient, variables in forms if len(variables) == 1
    ) + coefficients.get((), 0)
    return linear, [
        (coefficient, variables[0], variables[1])
        for coefficient, variables in forms
        if len(variables) == 2
    ]
