"""The decompositions of multi-controlled gates, against their matrices."""

import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from nppc.circuit.ir import Gate
from nppc.circuit.lowering import expanded, reduce_controls


def unitary(gate, num_qubits):
    circuit = QuantumCircuit(num_qubits)
    for name, qubits, angle, _ in expanded(gate):
        parameters = [] if angle is None else [angle]
        getattr(circuit, name)(*parameters, *qubits)
    return Operator(circuit).data, circuit.count_ops()


@pytest.mark.parametrize(("size", "helpers"), [(3, 0), (4, 1), (5, 1), (5, 2), (6, 2), (7, 1)])
def test_mcz_flips_all_ones_at_its_stated_cost(size, helpers):
    gate = Gate("mcz", tuple(range(size)), helpers=tuple(range(size, size + helpers)))
    matrix, counts = unitary(gate, size + helpers)
    expected = np.eye(len(matrix))[:, : 2**size]
    expected[2**size - 1, -1] = -1
    assert np.allclose(matrix[:, : 2**size], expected)
    assert counts["cx"] == 6 * size - 12


@pytest.mark.parametrize("controls", [2, 3, 6])
def test_and_computes_and_uncomputes_a_clean_target_exactly(controls):
    helpers = (controls + 1,) if controls > 2 else ()
    matrix, _ = unitary(Gate("and", tuple(range(controls + 1)), helpers=helpers), controls + 2)
    for state in range(2**controls):
        computed = state | (state == 2**controls - 1) << controls
        assert np.isclose(matrix[computed, state], 1)
        assert np.isclose(matrix[state, computed], 1)


def test_ccz_is_exact():
    assert np.allclose(unitary(Gate("ccz", (0, 1, 2)), 3)[0], np.diag([1] * 7 + [-1]))


@pytest.mark.parametrize("clean", [1, 2, 5])
@pytest.mark.parametrize("keep", [2, 3])
def test_reducing_the_controls_preserves_their_and(keep, clean):
    rng = random.Random(1)
    for size in [*range(1, 40), 100, 300]:
        gates, remaining = reduce_controls(range(size), range(size, size + clean), keep, "ccx")
        assert len(remaining) == min(size, keep)
        assert sum(gate.name == "ccx" for gate in gates) == size - len(remaining)
        # Bit c of each number is one case: no zero, each single zero, then a few zeros at random.
        zeros = [[], *([q] for q in range(size))]
        zeros += [rng.choices(range(size), k=rng.randint(2, 5)) for _ in range(400)]
        everything = 2 ** len(zeros) - 1
        state = [everything] * size + [0] * clean
        for case, qubits in enumerate(zeros):
            for qubit in qubits:
                state[qubit] &= ~(1 << case)
        for name, (*controls, target), _, _ in gates:
            state[target] ^= everything if name == "x" else state[controls[0]] & state[controls[1]]
        assert np.bitwise_and.reduce(np.array([state[q] for q in remaining], dtype=object)) == 1
