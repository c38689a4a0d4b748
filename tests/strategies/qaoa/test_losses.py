"""The losses, the untrained ramp, and the references that accompany a trained result."""

import itertools

import numpy as np
import pytest

import nppc
from nppc.api.problem import model_and_strategy
from nppc.circuit.algorithms.mixers import DomainFactor, uniform_factor
from nppc.strategies.qaoa import Qaoa
from nppc.strategies.qaoa.baselines import ProductAnsatz
from nppc.strategies.qaoa.simulation import Ranking
from nppc.strategies.qaoa.training import _loss_function, train

SPLIT = "partition [8, 7, 6, 5, 4] into a, b\nminimize abs(sum(a) - sum(b))"
PACK = "let t = [4, 1, 2, 3]\nchoose p from t\nrequire sum(p) <= 6\nmaximize sum(p) + size(p)\n"
PENALTY_DOMINATED = """
choose s from table(weight = [30, 33, 48, 60, 3, 10, 52], value = [18, 53, 17, 26, 41, 35, 6])
require sum(s.weight) <= 118
maximize sum(s.value)
"""
RANKING = Ranking(np.array([1, 1, 1, 0, 1, 1], bool), np.array([30, 10, 20, 0, 10, 50]))
PROBABILITIES = np.array([0.3, 0.05, 0.2, 0.25, 0.1, 0.1])
LEVELS = [0.5, 0, 0.25, 1.1, 0, 1]


def run(text, solve):
    return nppc.run(nppc.loads(text), solve, seed=1, engine="fast")


def assert_gradient(loss, parameters):
    steps = 1e-6 * np.eye(len(parameters))
    differences = [loss.value(parameters + step) - loss.value(parameters - step) for step in steps]
    assert loss.gradient(parameters)[1] == pytest.approx(np.array(differences) / 2e-6, abs=1e-5)


def test_best_of_is_the_expected_gap_of_the_best_draw():
    draws = itertools.product(range(6), repeat=3)
    gap = sum(PROBABILITIES[list(draw)].prod() * min(LEVELS[k] for k in draw) for draw in draws)
    assert np.exp(RANKING.loss(Qaoa(draws=3).settings, PROBABILITIES)[0]) == pytest.approx(gap)


def test_cvar_is_the_mean_of_the_best_share():
    value, _ = RANKING.loss(Qaoa(alpha=0.4).settings, PROBABILITIES)
    assert value == pytest.approx((0.15 * 0 + 0.2 * 0.25 + 0.05 * 0.5) / 0.4)


@pytest.mark.parametrize("loss", ["mean", "cvar, alpha = 0.6", "best_of, draws = 4"])
@pytest.mark.parametrize(
    ("text", "solve"),
    [
        (SPLIT, "qaoa("),
        (PACK, "xqaoa(mixer = xy,"),
        (PACK, "qaoa(conditions = native,"),
        (PACK + "require t[0] in p or t[1] in p", "qaoa(conditions = native, mixer = grover,"),
        (PACK + "require count(x > 1 for x in p) == 1", "qaoa(conditions = native,"),
    ],
)
def test_the_gradient_equals_finite_differences(text, solve, loss):
    options = f"loss = {loss}, depth = 2, optimizer = none, init = uniform)"
    model, strategy = model_and_strategy(nppc.loads(text), solve + options)
    trained = train(strategy.design(model), 1, lambda *_: None)
    assert_gradient(_loss_function(trained.simulation), trained.parameters % 1)


def test_the_unentangled_layers_are_those_of_each_factor_alone():
    factors = [uniform_factor((0,)), DomainFactor((1, 2), (0, 1, 2), (0.5, 0.3, 0.2))]
    layers = ProductAnsatz(factors, np.array([0.7, -1, 2]), RANKING, Qaoa(draws=4).settings)
    parameters, states = np.array([0.3, -0.4, 0.9, -0.2]), []
    for factor, costs in zip(factors, ([0, 0.7], [0, -1, 2]), strict=True):
        start = state = np.sqrt(factor.probabilities)
        for gamma, beta in parameters.reshape(2, 2):
            mixer = np.eye(len(start)) + (np.exp(-2j * beta) - 1) * np.outer(start, start)
            state = mixer @ (np.exp(-1j * gamma * np.array(costs)) * state)
        states.append(state)
    assert layers.probabilities(parameters) == pytest.approx(abs(np.kron(*states[::-1])) ** 2)
    assert_gradient(layers, parameters)


@pytest.mark.parametrize("name", ["qaoa", "maqaoa", "xqaoa"])
@pytest.mark.parametrize("loss", ["mean", "cvar", "best_of"])
def test_a_trained_probability_comes_with_three_references(name, loss):
    result = run(PACK, f"{name}(depth = 2, starts = 1, init = ramp, loss = {loss})")
    probabilities, untrained = (
        result.details["chances"],
        run(PACK, f"{name}(depth = 2, optimizer = none)"),
    )
    assert probabilities["circuit"] == pytest.approx(result.success.predicted)
    assert probabilities["ramp"] == pytest.approx(untrained.success.predicted)
    assert probabilities["start"] == result.success.start == 1 / 16
    assert 0 <= probabilities["unentangled"] <= 1 and "without entanglement" in str(result)
    assert loss == "mean" or probabilities["circuit"] > probabilities["ramp"]


def test_an_untrained_run_reports_its_expected_cost_and_no_training():
    details = run(SPLIT, "qaoa(depth = 3, optimizer = none)").details
    assert (details["evaluations"], details["init"]) == (0, "ramp")
    assert 0 < details["expected_cost"] < 8**2 + 7**2 + 6**2 + 5**2 + 4**2


@pytest.mark.parametrize("init", ["ramp", "scaled", "uniform"])
def test_without_training_any_depth_compiles_past_any_state_vector(init):
    problem = nppc.loads("partition 1..40 into a, b\nminimize abs(sum(a) - sum(b))")
    compiled = nppc.compile(problem, f"qaoa(depth = 3, optimizer = none, init = {init})")
    assert len(compiled.details["angles"]) == 6 and compiled.details["expected_cost"] is None


def test_a_penalty_run_that_gains_nothing_names_native():
    assert "conditions = native" in str(run(PENALTY_DOMINATED, "qaoa(starts = 1)"))
    assert "native" not in str(run(SPLIT, "qaoa(starts = 2)"))


@pytest.mark.parametrize(
    ("solve", "message"),
    [
        ("qaoa(loss = mean, alpha = 0.2)", "no use for `alpha`"),
        ("xqaoa(loss = cvar, draws = 8)", "no use for `draws`"),
        ("qaoa(alpha = 2)", "above 1"),
        ("maqaoa(conditions = native)", "no option `conditions`"),
        ("xqaoa(mixer = ring)", "`x_equals_y`"),
    ],
)
def test_options_that_do_not_go_together_are_refused(solve, message):
    with pytest.raises(nppc.NppcError, match=message):
        nppc.compile(nppc.loads(SPLIT), solve)
