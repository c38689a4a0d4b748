"""Times one tool's QAOA energy and gradient: `qaoa_speed.py TOOL JOB`, in that tool's environment.

JOB is JSON with the weights a_i and, for each layer, gamma and beta. The cost is
sum 2 a_u a_v Z_u Z_v over u < v, divided by the norm of these couplings.
"""

import importlib.util
import itertools
import json
import math
import shutil
import sys
import time
from pathlib import Path

import numpy as np

LEAST_SECONDS = 2
LEAST_CALLS = 2


def couplings(weights):
    pairs = itertools.combinations(range(len(weights)), 2)
    products = {(u, v): weights[u] * weights[v] for u, v in pairs}
    norm = math.hypot(*products.values())
    return {pair: product / norm for pair, product in products.items()}


def diagonal(weights):
    """The cost of each basis state, whose bit i is item i."""
    sums = np.zeros(1)
    for weight in weights:
        sums = np.concatenate([sums + weight, sums - weight])
    costs = sums**2 - np.mean(sums**2)
    return costs / costs.std()


def with_nppc(weights):
    import nppc
    from nppc.api.problem import model_and_strategy
    from nppc.strategies.qaoa.penalty.energy import Energy

    problem = nppc.loads(f"partition {weights} into a, b\nminimize abs(sum(a) - sum(b))")
    model, strategy = model_and_strategy(problem, "qaoa")
    energy = Energy(strategy.design(model))
    return energy.value, lambda angles: energy.gradient(angles)[1]


def with_lightning(weights):
    import pennylane as qml
    from scipy.sparse import diags

    wires, terms = range(len(weights)), couplings(weights)
    cost = qml.SparseHamiltonian(diags(diagonal(weights)).tocsr(), wires=wires[::-1])

    @qml.qnode(qml.device("lightning.qubit", wires=wires[::-1]), diff_method="adjoint")
    def energy(angles):
        for wire in wires:
            qml.Hadamard(wire)
        for layer in range(0, len(angles), 2):
            for pair, coupling in terms.items():
                qml.IsingZZ(2 * coupling * angles[layer], pair)
            for wire in wires:
                qml.RX(2 * angles[layer + 1], wire)
        return qml.expval(cost)

    return energy, lambda angles: qml.grad(energy)(qml.numpy.array(angles, requires_grad=True))


def with_qokit(weights):
    # The wheel ships its C library under another name than the one it loads.
    package = Path(importlib.util.find_spec("qokit").origin).parent
    for library in package.parent.glob("simulator.*.so"):
        shutil.copy(library, package / "fur/c/csim/libcsim.so")
    from qokit.fur.c.qaoa_simulator import QAOAFURXSimulatorC

    simulator = QAOAFURXSimulatorC(len(weights), costs=diagonal(weights))

    def energy(angles):
        return simulator.get_expectation(simulator.simulate_qaoa(2 * angles[::2], angles[1::2]))

    def gradient(angles, step=1e-7):
        here = energy(angles)
        return [(energy(angles + move) - here) / step for move in step * np.eye(len(angles))]

    return energy, gradient


def fastest(function, angles):
    """The function's value and its shortest time, so that warming up does not count."""
    times = []
    while len(times) < LEAST_CALLS or sum(times[1:]) < LEAST_SECONDS:
        start = time.perf_counter()
        value = function(angles)
        times.append(time.perf_counter() - start)
    return np.ravel(value).tolist(), min(times)


def main(tool, job):
    setup = {"nppc": with_nppc, "lightning": with_lightning, "qokit": with_qokit}[tool]
    functions = setup(job["weights"])
    print(json.dumps([fastest(function, np.array(job["angles"])) for function in functions]))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
