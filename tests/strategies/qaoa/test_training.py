"""Training: the quality of its angles, its reproducibility, and its limits."""

import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import hadamard

import nppc
from support.programs import C
from support.spins import energies, expected_cost, probabilities


def split(weights):
    return nppc.loads(f"partition {weights} into a, b\nminimize abs(sum(a) - sum(b))")


def random_weights(count, bits, seed):
    rng = random.Random(seed)
    return [rng.randrange(1, 2**bits) for _ in range(count)]


def best_on_grid(costs, gammas):
    """Return the lowest depth-1 energy on a grid. The mixer is diagonal in the Hadamard basis."""
    size = len(costs)
    transformed = np.exp(-1j * np.outer(gammas, costs)) @ hadamard(size) / size
    flips = np.bitwise_count(np.arange(size))
    mixed = (transformed * np.exp(2j * beta * flips) for beta in np.linspace(0, np.pi / 2, 40))
    return min((abs(state @ hadamard(size)) ** 2 @ costs).min() / size for state in mixed)


@pytest.mark.parametrize(("count", "bits"), [(4, 4), (6, 4), (4, 40), (6, 40)])
def test_depth_1_is_within_a_percent_of_the_best_on_a_grid(count, bits):
    compiled = nppc.compile(split(random_weights(count, bits, seed=count)), "qaoa")
    costs = energies(compiled.hamiltonian)
    reach = np.pi / 4 if bits == 4 else 10 / costs.std()
    best = best_on_grid(costs, np.linspace(0, reach, 2000))
    assert best < 0.6 * costs.mean()
    assert expected_cost(compiled) <= 1.01 * best


@pytest.mark.parametrize("bits", [4, 40, 300])
@pytest.mark.parametrize("solve", ["qaoa(init = uniform,", "qaoa(", "xqaoa(init = uniform,"])
def test_the_reported_cost_is_the_emitted_circuit_s_at_any_size_of_weights(solve, bits):
    compiled = nppc.compile(split(random_weights(5, bits, 1)), f"{solve} depth = 2, starts = 1)")
    assert compiled.details["expected_cost"] == pytest.approx(expected_cost(compiled), rel=1e-9)


def test_weights_past_the_range_of_doubles_train_as_small_ones_do():
    small = [3, 5, 8, 13, 14]
    huge = nppc.compile(split([weight * 10**400 for weight in small]), "qaoa(starts = 2)")
    plain = nppc.compile(split(small), "qaoa(starts = 2)").details["expected_cost"]
    assert huge.details["expected_cost"] / 10**800 == pytest.approx(plain)
    with pytest.raises(nppc.NppcError, match="too large for a double"):
        _ = huge.hamiltonian


@pytest.mark.parametrize("name", ["qaoa", "maqaoa", "xqaoa"])
@pytest.mark.parametrize("init", ["scaled", "uniform"])
def test_a_greater_depth_is_never_worse(name, init):
    problem, solve = split([15, 3, 2, 7, 11]), f"{name}(init = {init}, starts = 1, depth = "
    runs = [nppc.compile(problem, f"{solve}{depth})", seed=3) for depth in (1, 2, 3)]
    costs = [run.details["expected_cost"] for run in runs]
    assert all(deeper <= shallower for shallower, deeper in pairwise(costs))
    assert runs[-1].details["expected_cost_by_depth"] == costs
    assert expected_cost(runs[-1]) == pytest.approx(costs[-1], abs=1e-8)


def test_depth_4_more_than_halves_the_cost_of_depth_1():
    compiled = nppc.compile(nppc.loads(C.text), "qaoa(depth = 4, starts = 2)")
    assert expected_cost(compiled) < compiled.details["expected_cost_by_depth"][0] / 2


@pytest.mark.parametrize("name", ["qaoa", "maqaoa", "xqaoa"])
def test_near_even_splits_come_more_often_than_by_guessing(name):
    compiled = nppc.compile(nppc.loads(C.text), f"{name}(starts = 4)")
    near = energies(compiled.hamiltonian) <= 100**2
    assert probabilities(compiled.to_qiskit())[near].sum() > 1.5 * near.mean()


@pytest.mark.parametrize("optimizer", ["lbfgs", "cobyla", "nelder_mead"])
def test_each_optimizer_descends_to_the_optimum(optimizer):
    compiled = nppc.compile(split([3, 1]), f"maqaoa(optimizer = {optimizer}, starts = 1)")
    assert expected_cost(compiled) == pytest.approx(4, abs=1e-3)


def test_scaled_initial_angles_beat_uniform_ones_on_large_weights():
    problem = split(random_weights(12, 20, 1))
    scaled, uniform = (
        nppc.compile(problem, f"qaoa(init = {init}, starts = 5)").details["expected_cost"]
        for init in ("scaled", "uniform")
    )
    assert scaled < uniform / 2


def test_depth_1_trains_far_past_any_state_vector():
    weights = random_weights(60, 20, 1)
    details = nppc.compile(split(weights), "qaoa(starts = 1)").details
    assert 0 < details["expected_cost"] < 0.1 * sum(weight**2 for weight in weights)


def test_the_seed_fixes_the_bytes():
    texts = [
        nppc.compile(split([5, 3, 9, 2]), "xqaoa(starts = 2)", seed).qasm for seed in (1, 1, 2)
    ]
    assert texts[0] == texts[1] != texts[2]


def test_training_reports_progress_to_its_end():
    calls = []
    nppc.compile(split([5, 3, 9]), "qaoa(depth = 2)", progress=lambda *call: calls.append(call))
    for task in ("training depth 1", "training depth 2"):
        shares = [done / total for name, done, total in calls if name == task]
        assert shares == sorted(shares) and shares[0] == 0 < shares[1] < shares[-1] == 1


@pytest.mark.parametrize(
    ("count", "solve", "message"),
    [
        (25, "qaoa(depth = 2)", "has 25 qubits; the limit is 24"),
        (40, "maqaoa(optimizer = cobyla)", "trains at most 500 angles"),
        (24, "xqaoa(depth = 50)", "training could take"),
        (1500, "qaoa", "more than 1,000,000 rotations"),
    ],
)
def test_what_cannot_be_trained_is_refused_before_training(count, solve, message):
    calls = []
    with pytest.raises(nppc.NppcError, match=message):
        nppc.compile(split(f"1..{count}"), solve, progress=lambda *call: calls.append(call))
    assert not calls
