"""Lattice enumeration finds solutions of equations, and proves nothing else."""

from itertools import compress
from random import Random

import pytest

import nppc
from nppc import lll
from nppc.classical.exact import lattice
from nppc.classical.incumbent import Budget, GaveUp, Incumbent, ProvedOptimal
from nppc.language import load_text

pytestmark = pytest.mark.skipif(not lll.is_available(), reason="python-flint is not installed")


def planted(items, rows, largest, seed, copies=1):
    rng = Random(seed)
    weights = [[rng.randint(-largest // 8, largest) for _ in range(items)] for _ in range(rows)]
    quantities = [rng.randint(0, copies) for _ in range(items)]
    return weights, [sum(w * q for w, q in zip(row, quantities, strict=True)) for row in weights]


def program(weights, targets, extra=""):
    columns = ", ".join(f"w{k} = {row}" for k, row in enumerate(weights))
    constraints = "".join(f"require sum(s.w{k}) == {t}\n" for k, t in enumerate(targets))
    return f"choose s from table({columns}){extra}\n{constraints}"


def search(text, ending):
    model = load_text(text).model
    incumbent = Incumbent(model, Budget())
    incumbent.lower_bound, incumbent.budget.steps_left = 0, 2 * 10**8
    with pytest.raises(ending):
        lattice.search(lattice.as_equations(model), incumbent, Random(0))
    return incumbent.best


@pytest.mark.parametrize(
    ("items", "rows", "largest", "copies"), [(44, 1, 2**44, 1), (40, 5, 99, 1), (18, 1, 2**40, 2)]
)
@pytest.mark.parametrize("seed", range(2))
def test_it_solves_planted_equations(items, rows, largest, copies, seed):
    weights, targets = planted(items, rows, largest, seed, copies)
    found = search(program(weights, targets, f" with copies = {copies}"), ProvedOptimal)
    assert max(found) <= copies
    assert [sum(w * q for w, q in zip(row, found, strict=True)) for row in weights] == targets


def test_it_reaches_a_perfect_split():
    (weights,), (target,) = planted(39, 1, 2**38, 1)
    weights.append(2 * target - sum(weights))
    found = search(f"partition {weights} into a, b; minimize abs(sum(a) - sum(b))", ProvedOptimal)
    assert 2 * sum(compress(weights, found)) == sum(weights)


@pytest.mark.parametrize("constraint", ["sum(s) == 2**45 + 1", "sum(s) == t and size(s) >= 29"])
def test_it_gives_up_and_offers_nothing_that_is_no_solution(constraint):
    (weights,), (target,) = planted(30, 1, 2**44, 1)
    assert (
        search(f"let t = {target}; choose s from {weights}; require {constraint}", GaveUp) is None
    )


def test_exact_uses_it_and_estimate_says_so():
    weights, targets = planted(56, 1, 2**56, 3)
    problem = nppc.loads(program(weights, targets))
    result = nppc.run(problem, "exact", check=False)
    assert result.details["solver"] == "lattice enumeration"
    assert sum(weights[0][item] for item in result.parts["s"]["indices"]) == targets[0]
    assert "lattice enumeration" in nppc.estimate(problem, "period").classical.in_practice
    assert (
        nppc.estimate(nppc.loads("choose s from 1..40; maximize sum(s)")).classical.in_practice
        is None
    )
