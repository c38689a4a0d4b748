"""qiskit-optimization's QAOA at depth 3 on one job: `qaoa_qiskit.py JOB`, in its own environment.

JOB is JSON with the objective in spins, linear limits on the bits, and the optimal states. The
library turns them into a QUBO with its own penalties and slack. Its Hamiltonian is scaled to norm 1
and training begins at a ramp, which both help it. The chance printed is exact.
"""

import json
import sys
import time
from collections import defaultdict

import numpy as np
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.converters import QuadraticProgramToQubo
from qiskit_optimization.minimum_eigensolvers import QAOA
from qiskit_optimization.optimizers import COBYLA

DEPTH, EVALUATIONS, SHOTS = 3, 40, 1024


def program_of(job):
    program, linear, quadratic = QuadraticProgram(), defaultdict(float), {}
    program.binary_var_list(job["bits"])
    for qubits, weight in job["spins"]:
        for qubit in qubits:
            linear[qubit] -= 2 * weight
        if len(qubits) == 2:
            quadratic[tuple(qubits)] = 4 * weight
    program.minimize(linear=dict(linear), quadratic=quadratic)
    for terms, sense, bound in job["limits"]:
        program.linear_constraint(dict(terms), sense, bound)
    return program


def main(job):
    cost, _ = QuadraticProgramToQubo().convert(program_of(job)).to_ising()
    simulator = AerSimulator(method="statevector", max_parallel_threads=1)
    passes = generate_preset_pass_manager(0, basis_gates=["h", "rx", "rz", "rzz", "u", "cx"])
    options = {"backend_options": {"method": "statevector", "max_parallel_threads": 1}}
    times = (np.arange(DEPTH) + 0.5) / DEPTH
    solver = QAOA(
        SamplerV2(default_shots=SHOTS, seed=1, options=options),
        COBYLA(maxiter=EVALUATIONS),
        reps=DEPTH,
        initial_point=np.concatenate([0.5 * (times - 1), 0.5 * times]),
        pass_manager=passes,
    )
    result = solver.compute_minimum_eigenvalue(cost / np.linalg.norm(cost.coeffs))
    seconds = time.process_time()
    circuit = result.optimal_circuit.assign_parameters(result.optimal_point)
    circuit = passes.run(circuit.remove_final_measurements(inplace=False))
    circuit.save_probabilities(range(job["bits"]))
    chances = simulator.run(circuit).result().data()["probabilities"]
    print(json.dumps({"chance": float(chances[job["optima"]].sum()), "seconds": seconds}))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
