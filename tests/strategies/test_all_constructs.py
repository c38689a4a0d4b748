"""On random programs of all constructs, brute force, `exact` and the oracle's gates agree."""

import random
from fractions import Fraction

import pytest

import nppc
from support.full_programs import full_program


def short_programs(seed, count, objective):
    """Return short random programs, in which means are taken only over parts of fixed size."""
    rng = random.Random(seed)
    programs = iter(lambda: full_program(rng, 64, objective, means=False), None)
    short = (program for program in programs if len(program.text) < 400)
    return [next(short) for _ in range(count)]


def as_optimum(result):
    return None if result["objective"] is None else Fraction(str(result["objective"]))


@pytest.mark.parametrize("objective", [False, True])
def test_exact_agrees_with_brute_force(objective):
    rng = random.Random(objective)
    for _ in range(60):
        program = full_program(rng, 64, objective)
        result = nppc.run(nppc.loads(program.text), "exact").to_dict()
        assert result["check"]["solutions"] == len(program.solutions()), program.text
        assert (result["status"] == "infeasible") == (not program.solutions()), program.text
        if objective and program.solutions():
            assert float(as_optimum(result)) == pytest.approx(program.optimum()), program.text


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_the_gates_mark_the_solutions(arithmetic):
    for program in short_programs(arithmetic, 40, objective=False):
        proof = nppc.verify(
            nppc.loads(program.text), f"counting(arithmetic = {arithmetic}, presolve = false)"
        )
        assert (proof.verdict, proof.solutions) == ("proved", len(program.solutions())), (
            program.text
        )


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_the_search_reaches_the_optimum(arithmetic):
    for program in short_programs(arithmetic, 20, objective=True):
        problem, solve = nppc.loads(program.text), f"grover(arithmetic = {arithmetic})"
        assert nppc.verify(problem, solve).verdict == "proved", program.text
        found = as_optimum(nppc.run(problem, solve, seed=1, engine="fast").to_dict())
        best = program.optimum()
        assert found is None if best is None else float(found) == pytest.approx(best), program.text
