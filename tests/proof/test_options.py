"""`verify` checks the threshold and the iteration count against the user's options."""

from math import floor

import pytest

import nppc
from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.model.model import Model, Objective
from nppc.model.powers import Power

KNAPSACK = """
choose s from table(weight = [5, 9, 3, 7], value = [1.5, 4, 2, 4.5])
require sum(s) <= 15; maximize sum(s.value)
"""
SQUARE = "choose s from [3, 5, 6, 9]; minimize (sum(s) - 13) * (sum(s) - 13)"


def verified(text, solve):
    return nppc.verify(nppc.loads(text), solve)


@pytest.mark.parametrize(
    ("text", "bound", "proved", "words"),
    [(KNAPSACK, 5.7, 6, ">= 6"), (KNAPSACK, 6.5, 6.5, ">= 6.5"), (SQUARE, 9.5, 9, "<= 9")],
)
def test_both_are_reported(text, bound, proved, words):
    found = verified(text, f"grover(bound = {bound}, iterations = 3)")
    assert (found.verdict, found.bound, found.iterations) == ("proved", proved, 3)
    assert f"objective {words}" in str(found)


def test_without_options_they_are_those_of_compile():
    compiled, found = nppc.compile(nppc.loads(KNAPSACK)), verified(KNAPSACK, "grover")
    assert found.bound == compiled.details["first_bound"]
    assert found.iterations == compiled.resources.iterations
    assert verified(KNAPSACK, "counting").bound is None


@pytest.mark.parametrize("error", [-1, 1])
@pytest.mark.parametrize("start", ["uniform", "biased", "tree"])
def test_a_bound_that_is_converted_wrongly(start, error, monkeypatch):
    monkeypatch.setattr(Objective, "cost_bound", lambda self, v: floor(v / self.unit) + error)
    found = verified(KNAPSACK, f"grover(bound = 6, start = {start})")
    assert found.covers.oracle == "failed" and "threshold is not objective >= 6" in found.reason


@pytest.mark.parametrize("solve", ["grover", "numbering"])
def test_a_heuristic_threshold_that_is_one_off(solve, monkeypatch):
    bounded = Model.with_cost_bound
    monkeypatch.setattr(Model, "with_cost_bound", lambda self, c: bounded(self, c and c + 1))
    assert verified(KNAPSACK, solve).covers.oracle == "failed"


@pytest.mark.parametrize("error", [-1, 1])
def test_a_wrong_root_of_a_threshold_on_a_square(error, monkeypatch):
    root = Power.largest_base
    monkeypatch.setattr(Power, "largest_base", lambda self, limit: root(self, limit) + error)
    assert verified(SQUARE, "grover(bound = 9)").covers.oracle == "failed"


@pytest.mark.parametrize("solve", ["grover(iterations = 2)", "grover"])
def test_an_iteration_too_many(solve, monkeypatch):
    circuit = GroverCircuits.circuit
    monkeypatch.setattr(GroverCircuits, "circuit", lambda self, k, *a: circuit(self, k + 1, *a))
    found = verified(KNAPSACK, solve)
    assert found.verdict == "failed" and "iteration count" in found.reason
