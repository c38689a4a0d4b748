"""Splitting a model into cases by the sizes of its parts.

A mean multiplies a sum by a function of a size. Once the sizes are fixed such products are linear,
so each case can go to a solver for sums.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import gcd

from nppc.classical.incumbent import Budget
from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.model.bounds import column_bounds
from nppc.model.conditions import Zero, conjuncts, expressions, items_in
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import (
    SIZE,
    Expr,
    Indicator,
    Max,
    Product,
    Total,
    combine,
    maximum,
    total,
)
from nppc.model.model import Constraint, Model, Objective
from nppc.model.reductions import Reduction
from nppc.model.rewriting import map_expressions, substitute
from nppc.model.views import sole_column, totals_read

_MAX_SIZE_VECTORS = 2 * 10**5
"""The most combinations of sizes to generate, before symmetry and constraints remove some."""
_MAX_CASES = 2_000
_STEPS_PER_TERM = 10_000


@dataclass(frozen=True)
class SizeCase(Reduction):
    """The model restricted to certain sizes. Its assignments are those of the original."""

    scale: int = 1
    """A solution's cost in the original is `scale` times its cost in `model`."""
    orbit_size: int = 1
    """The number of cases that this one represents, by permutations of interchangeable slots."""


def size_cases(model: Model, budget: Budget) -> list[SizeCase] | None:
    """Return a case for each combination of the sizes that occur in products, the most even first.

    Returns None if no size occurs in a product, or if there would be too many cases.
    """
    exprs = [*expressions(model.condition), model.cost]
    sizes = sorted({term for expr in exprs for term in _sizes_in_products(expr)})
    if not sizes or (vectors := _size_vectors(model, sizes)) is None:
        return None
    constraints = conjuncts(model.condition)
    on_sizes = [c for c in constraints if totals_read(c) <= {*sizes} and not items_in(c)]
    classes = interchangeable_slots(model)
    orbits = Counter(
        tuple(_canonical(dict(zip(sizes, vector, strict=True)), classes).items())
        for vector in vectors
    )
    budget.spend(_STEPS_PER_TERM * len(orbits) * (1 + len(on_sizes)))
    feasible = [key for key in orbits if all(map(_AtSizes(model, dict(key)).holds, on_sizes))]
    if len(feasible) > _MAX_CASES:
        return None
    feasible.sort(key=lambda key: sum(size * size for _, size in key))
    num_terms = sum(1 for expr in exprs for _ in expr.all_terms())
    budget.spend(_STEPS_PER_TERM * len(feasible) * num_terms)
    others = tuple(Constraint(c) for c in constraints if c not in on_sizes)
    remaining = replace(model, constraints=others)
    return [_case(remaining, dict(key), orbits[key]) for key in feasible]


def divisible_relaxation(model: Model) -> Model | None:
    """Return a relaxation without constraints, whose items are cut into units of their gcd.

    Its optimum is a lower bound that respects the integrality of the totals, which can keep the
    means of parts with different sizes apart. Returns None unless there are more than two slots,
    and the cost reads just one column, which is non-negative.
    """
    index = sole_column(model.cost)
    if index is None or model.num_slots <= 2 or items_in(Zero(model.cost)):
        return None
    column = model.columns[index]
    unit = gcd(*column.values)
    if min(column.values) < 0 or not unit:
        return None
    columns = (replace(column, values=(unit,)),) * len(model.columns)
    copies = (model.column_sum(index) // unit,)
    return Model(columns, model.parts, model.choose, (), model.objective, copies=copies)


def _sizes_in_products(expr: Expr) -> Iterator[Total]:
    """Yield the sizes in the factors of products, and the totals that a factor tests with ==."""
    products = (term for term in expr.all_terms() if isinstance(term, Product))
    for factor in (arg for term in products for arg in term.args):
        yield from (key for key, _ in factor.totals if key.column == SIZE)
        for term, _ in factor.terms:
            if isinstance(term, Indicator) and term.equal:
                yield from term.arg.all_totals()


def _size_vectors(model: Model, sizes: list[Total]) -> list[tuple[int, ...]] | None:
    """Return the values that these totals can have together, or None if there are too many."""
    vectors: list[tuple[int, ...]] = [()]
    for index, term in enumerate(sizes):
        low, high = column_bounds(model, term.column)
        same_column = [k for k in range(index) if sizes[k].column == term.column]
        is_determined = len(same_column) == model.num_slots - 1
        if not is_determined and len(vectors) * (high - low + 1) > _MAX_SIZE_VECTORS:
            return None
        column_sum, extended = model.column_sum(term.column), []
        for vector in vectors:
            rest = column_sum - sum(vector[k] for k in same_column)
            values = [rest] if is_determined else range(low, min(high, rest - low) + 1)
            extended += [(*vector, value) for value in values]
        vectors = extended
    return vectors


def _canonical(sizes: dict[Total, int], classes: list[tuple[int, ...]]) -> dict[Total, int]:
    """Sort the sizes within each class of interchangeable slots, in place, and return them."""
    for slots in classes:
        columns = [term.column for term in sizes if term.slot == slots[0]]
        rows = sorted([sizes[Total(slot, column)] for column in columns] for slot in slots)
        for slot, row in zip(slots, rows, strict=True):
            for column, size in zip(columns, row, strict=True):
                sizes[Total(slot, column)] = size
    return sizes


class _AtSizes(Evaluation):
    """Evaluates conditions that read only the given totals."""

    def __init__(self, model: Model, sizes: Mapping[Total, int]) -> None:
        super().__init__(model, ())
        self._sizes = sizes

    def total(self, term: Total) -> int:
        return self._sizes[term]


def _case(model: Model, sizes: Mapping[Total, int], orbit_size: int) -> SizeCase:
    """Substitute the sizes throughout the model, and add constraints that enforce them."""

    def with_sizes(expr: Expr) -> Expr:
        return substitute(expr, lambda term: Expr(sizes[term]) if term in sizes else total(*term))

    conditions = [map_expressions(model.condition, lambda expr: _factor_out(with_sizes(expr))[0])]
    conditions += [Zero(total(*term) - size) for term, size in sizes.items()]
    cost, scale = _factor_out(with_sizes(model.cost))
    objective = model.objective and Objective(cost)
    fixed = replace(model, constraints=tuple(map(Constraint, conditions)), objective=objective)
    return SizeCase(fixed, scale=scale, orbit_size=orbit_size)


def _factor_out(expr: Expr) -> tuple[Expr, int]:
    """Return (expr / g, g) for the greatest common divisor g, which is also sought inside `max`."""
    summands = [(total(*key), coefficient) for key, coefficient in expr.totals]
    for term, coefficient in expr.terms:
        if isinstance(term, Max):
            args = list(map(_factor_out, term.args))
            divisor = gcd(*(scale for arg, scale in args if arg != Expr()))
            reduced = maximum(arg * (scale // divisor) for arg, scale in args)
            summands.append((reduced, coefficient * divisor))
        else:
            summands.append((term.as_expr(), coefficient))
    divisor = gcd(expr.constant, *(coefficient for _, coefficient in summands)) or 1
    reduced = combine((summand, coefficient // divisor) for summand, coefficient in summands)
    return reduced + expr.constant // divisor, divisor
