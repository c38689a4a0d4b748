"""Models that are simpler once the sizes of the parts are known, or a square is undone."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import gcd
from typing import NamedTuple

from nppc.classical.incumbent import Budget
from nppc.classical.structure.evenness import AtSums
from nppc.classical.structure.ranges import column_range
from nppc.classical.structure.symmetry import interchangeable_slots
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
from nppc.model.rewriting import totals_read, with_expressions, with_totals

_MOST_TRIED = 2 * 10**5
_MOST_CASES = 2_000
_STEPS_PER_TERM = 10_000


class SizeCase(NamedTuple):
    """The solutions with certain sizes. They cost `scale` times what they cost in `model`."""

    model: Model
    scale: int
    mirror_images: int
    """How many cases it stands for, by renaming interchangeable places."""


def size_cases(model: Model, budget: Budget) -> list[SizeCase] | None:
    """Cases for all sizes that are multiplied, as in a mean; the most even first.

    None where there are no such sizes, or too many cases.
    """
    exprs = [*expressions(model.condition), model.cost]
    counts = sorted({own for expr in exprs for own in _multiplied_counts(expr)})
    if not counts or (choices := _choices(model, counts)) is None:
        return None
    rules = conjuncts(model.condition)
    decided = [rule for rule in rules if totals_read(rule) <= {*counts} and not items_in(rule)]
    twins = interchangeable_slots(model)
    orbits = Counter(
        tuple(_sorted_among(dict(zip(counts, sizes, strict=True)), twins).items())
        for sizes in choices
    )
    budget.spend(_STEPS_PER_TERM * len(orbits) * (1 + len(decided)))
    kept = [key for key in orbits if all(map(_AtSizes(model, dict(key)).holds, decided))]
    if len(kept) > _MOST_CASES:
        return None
    kept.sort(key=lambda key: sum(size * size for _, size in key))
    budget.spend(_STEPS_PER_TERM * len(kept) * sum(1 for e in exprs for _ in e.all_terms()))
    others = replace(model, constraints=tuple(Constraint(r) for r in rules if r not in decided))
    return [SizeCase(*_with_sizes(others, dict(key)), orbits[key]) for key in kept]


def poured(model: Model) -> Model | None:
    """The cost alone, with its one column cut into equal drops. No solution costs less than there.

    Its optimum knows that sums are whole numbers, which keeps the means of some sizes apart.
    """
    columns = {term.column for term in model.cost.all_totals()}
    if len(columns) != 1 or model.num_slots <= 2 or items_in(Zero(model.cost)):
        return None
    column = model.columns[index := columns.pop()]
    if min(column.values) < 0 or not (drop := gcd(*column.values)):
        return None
    drops = (replace(column, values=(drop,)),) * len(model.columns)
    return Model(
        drops,
        model.parts,
        model.choose,
        (),
        model.objective,
        copies=(model.column_sum(index) // drop,),
    )


def unsquared(model: Model) -> Model | None:
    """With two places, a cost a x^2 + b x + c in one sum x has the same optima as |2 a x + b|."""
    cost = model.cost
    columns = {term.column for term in cost.all_totals()}
    factors = [arg for term, _ in cost.terms for arg in term.args]
    if model.num_slots != 2 or len(columns) != 1 or any(arg.terms for arg in factors):
        return None
    if not all(isinstance(term, Product) for term, _ in cost.terms):
        return None
    whole = model.column_sum(*columns)
    below, at, above = (AtSums(model, [whole - x, x]).value(cost) for x in (-1, 0, 1))
    if below + above <= 2 * at:
        return None
    slope = total(1, *columns) * (2 * (below + above - 2 * at)) + (above - below)
    slope //= gcd(slope.constant, *slope.coefficients)
    return replace(model, objective=Objective(maximum([slope, -slope])))


def _multiplied_counts(expr: Expr) -> Iterator[Total]:
    """Sizes that are factors, and totals that a factor tells apart value by value."""
    products = (term for term in expr.all_terms() if isinstance(term, Product))
    for factor in (arg for term in products for arg in term.args):
        yield from (own for own, _ in factor.totals if own.column == SIZE)
        for term, _ in factor.terms:
            if isinstance(term, Indicator) and term.equal:
                yield from term.arg.all_totals()


def _choices(model: Model, counts: list[Total]) -> list[tuple[int, ...]] | None:
    """The values that the totals may have together."""
    ranges = [column_range(model, own.column) for own in counts]
    partial: list[tuple[int, ...]] = [()]
    for index, (own, (low, high)) in enumerate(zip(counts, ranges, strict=True)):
        before = [k for k in range(index) if counts[k].column == own.column]
        is_last, whole = len(before) == model.num_slots - 1, model.column_sum(own.column)
        if not is_last and len(partial) * (high - low + 1) > _MOST_TRIED:
            return None
        rests = [(sizes, whole - sum(sizes[k] for k in before)) for sizes in partial]
        partial = [
            (*sizes, size)
            for sizes, rest in rests
            for size in ([rest] if is_last else range(low, min(high, rest - low) + 1))
        ]
    return partial


def _sorted_among(sizes: dict[Total, int], twins: list[tuple[int, ...]]) -> dict[Total, int]:
    for slots in twins:
        columns = [own.column for own in sizes if own.slot == slots[0]]
        rows = sorted([sizes[Total(slot, column)] for column in columns] for slot in slots)
        for (slot, row), index in product(zip(slots, rows, strict=True), range(len(columns))):
            sizes[Total(slot, columns[index])] = row[index]
    return sizes


class _AtSizes(Evaluation):
    def __init__(self, model: Model, sizes: Mapping[Total, int]) -> None:
        super().__init__(model, ())
        self._sizes = sizes

    def total(self, term: Total) -> int:
        return self._sizes[term]


def _with_sizes(model: Model, sizes: Mapping[Total, int]) -> tuple[Model, int]:
    def fixed(expr: Expr) -> Expr:
        return with_totals(expr, lambda own: Expr(sizes[own]) if own in sizes else total(*own))

    rules = [with_expressions(model.condition, lambda expr: _reduced(fixed(expr))[0])]
    rules += [Zero(total(*own) - size) for own, size in sizes.items()]
    cost, scale = _reduced(fixed(model.cost))
    objective = model.objective and Objective(cost)
    return replace(model, constraints=tuple(map(Constraint, rules)), objective=objective), scale


def _reduced(expr: Expr) -> tuple[Expr, int]:
    """The expression over the positive factor that all its parts share, and that factor."""
    parts = [(Expr(0, ((own, 1),)), factor) for own, factor in expr.totals]
    for term, factor in expr.terms:
        if isinstance(term, Max):
            args = list(map(_reduced, term.args))
            common = gcd(*(scale for arg, scale in args if arg != Expr()))
            parts.append((maximum(arg * (scale // common) for arg, scale in args), factor * common))
        else:
            parts.append((Expr(terms=((term, 1),)), factor))
    common = gcd(expr.constant, *(factor for _, factor in parts)) or 1
    reduced = combine((part, factor // common) for part, factor in parts)
    return reduced + expr.constant // common, common
