"""Costs with coefficients too long for CP-SAT, against brute force."""

from contextlib import suppress
from itertools import combinations
from random import Random

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from nppc.classical.exact import rounding
from nppc.classical.incumbent import Budget, Incumbent, ProvedOptimal
from nppc.language import load_text
from nppc.model.simplify import simplify


@seed(1)
@settings(max_examples=12, deadline=None)
@given(st.integers(0, 10**6))
def test_differences_that_rounding_hides_still_decide_the_optimum(number):
    rng = Random(number)

    def draw():
        return rng.randint(-1, 1) * 10**20 + rng.randint(-99, 99)

    mu, cov = [10**20, *(draw() for _ in range(5))], [[draw() for _ in range(6)] for _ in range(6)]
    text = f"""let cov = {cov}; choose held from table(weight = {mu}); require size(held) == 3
        minimize sum(cov[position(a)][position(b)] for a in held for b in held) - sum(held)"""
    model = simplify(load_text(text).model)
    incumbent = Incumbent(model, Budget())
    with suppress(ProvedOptimal):
        rounding.optimise(rounding.rounded(model), incumbent)
    least = min(
        sum(cov[a][b] for a in held for b in held) - sum(mu[a] for a in held)
        for held in combinations(range(6), 3)
    )
    assert model.value(incumbent.cost) == model.value(incumbent.proved_bound) == least
