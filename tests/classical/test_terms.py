"""The solvers and the heuristics on models with copies, quantities, products and indicators."""

import itertools
from contextlib import suppress
from fractions import Fraction
from functools import partial
from math import lcm
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.classical.check import check
from nppc.classical.exact import branch_and_bound, cpsat, enumeration, knapsack, portfolio, solving
from nppc.classical.heuristics import best_guess, greedy, greedy_unsupported, karmarkar_karp
from nppc.classical.incumbent import Budget, Incumbent, Settled
from nppc.classical.structure.bounded import bounded_knapsack
from nppc.classical.structure.bundles import Bundles
from nppc.classical.structure.problem import BlockProblem
from nppc.classical.structure.shapes import cost_floor
from nppc.language import load_text
from nppc.model.binary import in_binary
from nppc.model.conditions import AtMostZero
from nppc.model.expressions import SIZE, combine, indicator, maximum, product, total
from nppc.model.model import Column, Model, Objective
from support.models import models


def least(case):
    return min(map(case.cost, case.solutions()), default=None)


def solved(model, solver):
    incumbent = Incumbent(model, Budget())
    with suppress(Settled):
        solver(incumbent)
    return incumbent.cost


@settings(max_examples=60)
@given(models())
def test_general_solvers_agree_with_brute_force(case):
    problem, bits = (BlockProblem(own, Budget()) for own in (case.model, in_binary(case.model)))
    for solver in [enumeration, branch_and_bound] if problem.space else [enumeration]:
        assert solved(case.model, partial(solver.optimise, problem)) == least(case)
    for solver in [enumeration, branch_and_bound] if bits.space else [enumeration]:
        assert solver.count(bits, Budget()) == len(case.solutions())
    assert solved(case.model, cpsat.optimise) == least(case)


@settings(max_examples=60)
@given(models(), st.booleans())
def test_the_check_agrees_with_brute_force(case, as_if_large):
    with pytest.MonkeyPatch.context() as patch:
        if as_if_large:
            patch.setattr(solving, "_TINY_BITS", -1)
            patch.setattr(portfolio, "_INSTANT", 0)
            patch.setattr(portfolio, "_enumeration_steps", lambda p: 10**8 * bool(p.space))
        truth = check(case.model)
    assert (truth.solutions, truth.optimum) == (len(case.solutions()), least(case))


@settings(max_examples=60)
@given(models())
def test_heuristics_give_solutions_and_the_floor_is_below_all(case):
    model, guess = case.model, best_guess(case.model)
    greedy_unsupported(model)
    answers = [greedy(model), karmarkar_karp(model), guess and guess.assignment]
    assert {case.table(own) for own in answers if own} <= set(case.solutions())
    assert not guess or guess.cost == case.cost(case.table(guess.assignment))
    assert cost_floor(model) <= min(map(case.cost, case.tables()))


@given(models(copies=True), st.sampled_from([0, 100]))
def test_bundles_make_every_way_to_share_out_the_copies(case, singly):
    model, bundles = case.model, Bundles(case.model, singly)
    for table in case.tables():
        codes = [model.code(item, dict(enumerate(own))) for item, own in enumerate(table)]
        assert bundles.codes(bundles.places(codes)) == codes


def teams(skills, count):
    """The least difference between the means of parts that are not empty."""
    scale, sizes = lcm(*range(1, len(skills) + 1)), range(1, len(skills) + 1)
    means = [
        product(
            total(p, 1), combine((indicator(total(p, SIZE) - k, True), scale // k) for k in sizes)
        )
        for p in range(count)
    ]
    spread = maximum(means) + maximum(-mean for mean in means)
    columns = (Column("size", (1,) * len(skills)), Column("skill", tuple(skills)))
    model = Model(columns, tuple("abc"[:count]), objective=Objective(spread, Fraction(1, scale)))
    return model.with_constraints(*(AtMostZero(-total(p, SIZE) + 1) for p in range(count)))


@pytest.mark.parametrize(("players", "count", "seed"), [(9, 2, 1), (7, 3, 2), (6, 3, 3)])
def test_cases_by_size_agree_with_brute_force(players, count, seed, monkeypatch):
    monkeypatch.setattr(solving, "_TINY_BITS", -1)
    skills = Random(seed).sample(range(-20, 100), players)
    spreads = []
    for places in itertools.product(range(count), repeat=players):
        parts = [[s for s, at in zip(skills, places, strict=True) if at == p] for p in range(count)]
        means = [Fraction(sum(part), len(part)) for part in parts if part]
        spreads += [max(means) - min(means)] * (len(means) == count)
    model = teams(skills, count)
    truth = check(model)
    assert (model.value(truth.optimum), truth.method) == (min(spreads), "cases by size")
    near = sorted(spreads)[len(spreads) // 3]
    bounded = model.with_cost_bound(model.objective.cost_bound(near))
    assert check(bounded).solutions == sum(spread <= near for spread in spreads)


def test_the_check_evens_out_the_averages_of_37_players():
    skills = Random(1).sample(range(1000), 37)
    sums = [{0}] + [set() for _ in skills]
    for skill in skills:
        sums[1:] = [own | {s + skill for s in fewer} for fewer, own in itertools.pairwise(sums)]
    gaps = (
        abs(Fraction(s, k) - Fraction(sum(skills) - s, 37 - k))
        for k in range(1, 19)
        for s in sums[k]
        if abs(37 * s - k * sum(skills)) < 1000
    )
    model = teams(skills, 2)
    assert model.value(check(model).optimum) == min(gaps)


@settings(max_examples=60)
@given(st.randoms(use_true_random=True), st.booleans())
def test_the_bounded_knapsack_keeps_an_optimum_near_the_greedy_answer(rng, covers):
    weights, values = [rng.randint(k > 1, 4) for k in range(3)], [rng.randint(-3, 30), 11, 17]
    copies = [rng.randint(0, 20), rng.randint(0, 12), rng.randint(10, 24)]
    sums = [
        [sum(map(int.__mul__, column, held)) for column in (weights, values)]
        for held in itertools.product(*(range(own + 1) for own in copies))
    ]
    limit = rng.randint(1, sums[-1][0] - 1)
    text = f"choose p from table(weight = {weights}, value = {values}) with copies = {copies}\n"
    if covers:
        text += f"require sum(p.weight) >= {limit}; minimize sum(p.value)"
        best = min(value for weight, value in sums if weight >= limit)
    else:
        text += f"require sum(p.weight) <= {limit}; maximize sum(p.value)"
        best = max(value for weight, value in sums if weight <= limit)
    model = load_text(text).model
    assert model.value(solved(model, partial(knapsack.optimise, *bounded_knapsack(model)))) == best
