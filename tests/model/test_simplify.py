"""The simplifier, shared bounds and the objective reduction, against brute force."""

import itertools
import statistics
from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.language import load_text
from nppc.model.bounds import Bounds, magnitude
from nppc.model.conditions import AtMostZero, expressions
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Composite, expr_sum, maximum, minimum, total
from nppc.model.model import Objective
from nppc.model.reductions import without_power
from nppc.model.simplify import simplify, with_threshold
from nppc.model.views import clauses, total_bound
from support.full_programs import full_programs

TWO_PARTS = "partition [3, 5, 8, 13, 4] into a, b\nlet d = sum(a) - sum(b)\n"


def model_of(text):
    return load_text(text).model


def all_assignments(model):
    return list(itertools.product(range(model.num_slots), repeat=model.num_items))


def meaning(model, assignments):
    evaluations = (Evaluation(model, assignment) for assignment in assignments)
    return [(evaluation.is_solution, evaluation.cost) for evaluation in evaluations]


@settings(max_examples=55)
@given(full_programs(most_states=64, objective=True))
def test_simplifying_keeps_feasibility_and_cost(program):
    model, assignments = model_of(program.text), list(program.assignments())
    simplified = simplify(model)
    assert meaning(simplified, assignments) == meaning(model, assignments)
    assert [c.span for c in simplified.constraints] == [c.span for c in model.constraints]
    assert simplified.columns[: len(model.columns)] == model.columns


@settings(max_examples=55)
@given(full_programs(most_states=64, objective=True))
def test_bounds_hold_for_every_assignment(program):
    model = model_of(program.text)
    bounds = Bounds(model)
    roots = [model.cost, *expressions(model.condition)]
    evaluations = [Evaluation(model, assignment) for assignment in program.assignments()]
    for expr in {expr for root in roots for expr in root.subexpressions()}:
        values = [evaluation.value(expr) for evaluation in evaluations]
        low, high = bounds.of(expr)
        assert low <= min(values) <= max(values) <= high
        assert max(map(abs, values)) <= magnitude(model, [expr])
        assert [evaluation.value(bounds.prune(expr)) for evaluation in evaluations] == values


BASES = ["d", "abs(d)", "sum(a)", "max(sum(a), sum(b))", "min(sum(a), sum(b))", "d + 2 * size(a)"]


@settings(max_examples=80)
@given(
    base=st.sampled_from(BASES),
    shift=st.integers(-20, 20),
    coefficients=st.lists(st.sampled_from([0, 0, 0, 1, 2, -1, -3]), min_size=4, max_size=4).filter(
        any
    ),
    comparison=st.sampled_from(["<=", ">=", "==", "!="]),
    pick=st.integers(0, 31),
    offset=st.integers(-1, 1),
)
def test_polynomials_keep_their_solutions_and_their_ranking(
    base, shift, coefficients, comparison, pick, offset
):
    powers = (f"({c}) * ({base} + ({shift}))**{k}" for k, c in enumerate(coefficients, 1))
    polynomial = " + ".join(powers)
    model = model_of(f"{TWO_PARTS}minimize {polynomial}")
    assignments = all_assignments(model)
    costs = [cost for _, cost in meaning(model, assignments)]
    limit = costs[pick] + offset

    reduction = without_power(simplify(model))
    new_costs = [cost for _, cost in meaning(reduction.model if reduction else model, assignments)]
    assert dense_ranks(new_costs) == dense_ranks(costs)

    bounded = with_threshold(simplify(model), limit)
    assert [ok for ok, _ in meaning(bounded, assignments)] == [cost <= limit for cost in costs]

    constrained = model_of(f"{TWO_PARTS}require {polynomial} {comparison} {model.value(limit)}")
    assert meaning(simplify(constrained), assignments) == meaning(constrained, assignments)


def dense_ranks(values):
    distinct = sorted(set(values))
    return [distinct.index(value) for value in values]


@pytest.mark.parametrize(
    ("wording", "plain"),
    [
        ("minimize abs(d)**2", "minimize d**2"),
        ("minimize abs(d) * abs(-d) + 1", "minimize d**2 + 1"),
        ("minimize max(sum(a)**2, sum(b)**2)", "minimize max(sum(a), sum(b))**2"),
        ("require d**2 <= 10", "require abs(d) <= 3"),
        ("require abs(d)**3 < 64", "require abs(d) <= 3"),
        ("require max(sum(a), sum(b))**2 <= 300", "require max(sum(a), sum(b)) <= 17"),
    ],
)
def test_wordings_give_the_same_model(wording, plain):
    first, second = (simplify(model_of(TWO_PARTS + text)) for text in (wording, plain))
    assert (first.condition, first.cost) == (second.condition, second.cost)


@pytest.mark.parametrize(
    ("wording", "base"),
    [
        ("minimize max(sum(a), sum(b))**2", "minimize max(sum(a), sum(b))"),
        ("maximize 3 * min(sum(a), sum(b))**2 + 1", "maximize min(sum(a), sum(b))"),
        ("minimize abs(d)**3", "minimize abs(d)"),
        ("minimize d**4 + d**2", "minimize abs(d)"),
        ("minimize sum(a)**2 + sum(b)**2", "minimize abs(2 * sum(b) - 33)"),
        ("maximize sum(a) * sum(b)", "minimize abs(2 * sum(b) - 33)"),
    ],
)
def test_a_monotone_power_leaves_the_objective(wording, base):
    reduction = without_power(simplify(model_of(TWO_PARTS + wording)))
    assert reduction.model.cost == model_of(TWO_PARTS + base).cost


@pytest.mark.parametrize(
    "wording",
    [
        "sum(p) + 3 * (size(p) - 1) <= 20 for p in bars",
        "20 - sum(p) >= 3 * size(p) - 3 for p in bars",
        "not (2 * sum(p) + 6 * size(p) > 46) for p in bars",
        "max(sum(p) + 3 * size(p) for p in bars) <= 23",
    ],
)
def test_a_combination_of_columns_is_a_capacity(wording):
    model = simplify(model_of(f"partition [4, 7, 8, 10] into bars[3]\nrequire {wording}"))
    bounds = [total_bound(model, clause) for clause in clauses(model.condition)]
    assert sorted(bound.total.slot for bound in bounds) == [0, 1, 2]
    assert {model.columns[bound.total.column].values for bound in bounds} == {(7, 10, 11, 13)}
    assert {(bound.lower, int(bound.upper)) for bound in bounds} == {(None, 23)}


def test_a_plain_model_is_returned_as_it_is():
    model = model_of(TWO_PARTS + "require size(a) == 2\nminimize abs(d)")
    assert simplify(model) is model


@dataclass(frozen=True, eq=False)
class MedianOfThree(Composite):
    def value(self, args, arithmetic):
        return sum(args) - arithmetic.maximum(args) - arithmetic.minimum(args)

    def decompose(self):
        return expr_sum(self.args) - maximum(self.args) - minimum(self.args)


def test_a_composite_term_is_decomposed_at_any_depth():
    weights = [3, 5, 8, 13]
    median = MedianOfThree(tuple(total(slot, 1) for slot in range(3))).as_expr()
    model = model_of(f"partition {weights} into p[3]").with_constraints(AtMostZero(median - 9))
    model = replace(model, objective=Objective(maximum([median, total(0, 1)])))
    assignments, expected = all_assignments(model), []
    for assignment in assignments:
        sums = [
            sum(w for w, s in zip(weights, assignment, strict=True) if s == p) for p in range(3)
        ]
        expected.append((statistics.median(sums) <= 9, max(statistics.median(sums), sums[0])))
    simplified = simplify(model)
    assert meaning(model, assignments) == meaning(simplified, assignments) == expected
    roots = [simplified.cost, *expressions(simplified.condition)]
    assert not any(isinstance(term, Composite) for root in roots for term in root.all_terms())
    low, high = Bounds(model).of(model.cost)
    assert all(low <= cost <= high for _, cost in expected)
