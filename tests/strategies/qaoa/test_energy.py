"""What training minimises is the expectation of the circuit that is emitted."""

import numpy as np
import pytest

import nppc
from nppc.api.problem import model_and_strategy
from nppc.circuit.emitter import emit
from nppc.engines.qiskit_io import load_qasm
from nppc.jit import jit
from nppc.strategies.qaoa.penalty.energy import Energy
from support.spins import energies, probabilities

ANSATZES = ["qaoa(", "maqaoa("] + [f"xqaoa(mixer = {m}, " for m in ("x_equals_y", "xy", "x", "y")]
PROGRAMS = {
    "no fields": "partition [3, 1, 4, 7, 5] into a, b\nminimize abs(sum(a) - sum(b))",
    "fields": "choose p from [3, 1, 4, 2]\nrequire sum(p) <= 5\nmaximize size(p)",
    "sparse": "let t = 1..4\nchoose p from t\nrequire t[0] in p or t[2] in p\nminimize sum(p)",
    "no couplings": "choose p from [2, -1]\nminimize sum(p)",
}


def setting(program, ansatz, depth):
    model, strategy = model_and_strategy(nppc.loads(PROGRAMS[program]), f"{ansatz}depth = {depth})")
    design = strategy.design(model)
    parameters = np.random.default_rng(depth).uniform(-4, 4, depth * design.num_parameters)
    return design, Energy(design), parameters, energies(strategy.hamiltonian(model))


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("ansatz", ANSATZES)
@pytest.mark.parametrize("program", PROGRAMS)
class TestEveryAnsatz:
    def test_the_energy_is_the_emitted_circuit_s_expectation(self, program, ansatz, depth):
        design, energy, parameters, costs = setting(program, ansatz, depth)
        text = emit(design.bind(parameters).circuit)
        exact = probabilities(load_qasm(text)) @ costs
        assert float(design.cost(energy.value(parameters))) == pytest.approx(exact, abs=1e-9)

    def test_the_gradient_equals_finite_differences(self, program, ansatz, depth):
        _, energy, parameters, _ = setting(program, ansatz, depth)
        value, gradient = energy.gradient(parameters)
        steps = 1e-5 * np.eye(len(parameters))
        differences = [energy.value(parameters + s) - energy.value(parameters - s) for s in steps]
        assert value == pytest.approx(energy.value(parameters), abs=1e-12)
        assert gradient == pytest.approx(np.array(differences) / 2e-5, abs=1e-7)


def test_the_gradient_is_right_where_factors_of_the_products_vanish():
    design, energy, parameters, _ = setting("no fields", "xqaoa(mixer = xy, ", 1)
    parameters[: design.num_gammas] = np.resize([np.pi / 4, np.pi / 2, np.pi / 4], 10)
    deep = energy.gradient(np.pad(parameters, (0, len(parameters))))[1]
    assert energy.gradient(parameters)[1] == pytest.approx(deep[: len(parameters)], abs=1e-12)


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_landscape_is_the_energy_at_each_point(program):
    _, energy, _, _ = setting(program, "qaoa(", 1)
    gammas, betas = np.array([0.0, 0.4, 2.2]), np.array([-1.0, 0.3])
    points = [[energy.value(np.array([gamma, beta])) for beta in betas] for gamma in gammas]
    assert energy.landscape(gammas, betas) == pytest.approx(np.array(points))


def test_kernels_run_where_no_cache_can_be_written():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # Without a file, Numba has no place to cache.
    assert jit(namespace["double"])(21) == 42


def test_the_closed_form_is_the_corrected_theorem():
    """docs/qaoa.md has the formula. Its g is minus the angle of the gate."""
    design, energy, parameters, _ = setting("no fields", "xqaoa(mixer = xy, ", 1)
    g, (beta, alpha) = np.zeros((5, 5)), 2 * parameters[10:].reshape(2, 5)
    g[np.triu_indices(5, 1)] = -parameters[:10]
    g += g.T
    total = 0
    for (u, v), weight in zip(design.terms, design.weights, strict=True):
        at_u, at_v = np.delete(g[[u, v]], [u, v], axis=1)
        p_u, p_v, plus, minus = np.cos([at_u, at_v, at_u + at_v, at_u - at_v]).prod(axis=1)
        (cos_u, cos_v), (sin_u, sin_v) = np.cos(beta[[u, v]]), np.sin(beta[[u, v]])
        inner = np.sin(g[u, v]) * (cos_u * sin_v * p_v + sin_u * cos_v * p_u)
        inner += sin_u * sin_v * (plus - minus) / 2
        across = np.sin(alpha[[u, v]]).prod() * (plus + minus) / 2
        total += weight * (across - np.cos(alpha[[u, v]]).prod() * inner)
    assert energy.value(parameters) == pytest.approx(total, abs=1e-12)
