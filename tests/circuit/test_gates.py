"""The table of gates against Qiskit's own matrices and decompositions."""

from typing import get_args

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator

from nppc.circuit.gates import GATES, GateName, is_standard
from nppc.circuit.ir import Gate, inverted
from nppc.circuit.resources import resources

ARITY = {"cx": 2, "cz": 2, "ccx": 3}
UNITARY = [name for name, kind in GATES.items() if is_standard(name) and kind.inverse]


def circuit_of(gate):
    circuit = QuantumCircuit(len(gate.qubits))
    getattr(circuit, gate.name)(*filter(None, [gate.angle]), *gate.qubits)
    return circuit


def test_the_table_has_every_name():
    assert set(GATES) == set(get_args(GateName))


@pytest.mark.parametrize("name", UNITARY)
def test_inverse_cost_and_action(name):
    kind, arity = GATES[name], ARITY.get(name, 1)
    gate = Gate(name, tuple(range(arity)), 0.3 if kind.cost.rotations else None)
    matrix, size = Operator(circuit_of(gate)).data, 2**arity
    assert np.allclose(Operator(circuit_of(inverted([gate])[0])).data @ matrix, np.eye(size))
    lowered = transpile(circuit_of(gate), basis_gates=["cx", "u"], optimization_level=0)
    assert lowered.count_ops().get("cx", 0) == kind.cost.cx
    flipped = [s ^ size // 2 if s % (size // 2) == size // 2 - 1 else s for s in range(size)]
    actions = {
        "flip": np.eye(size)[flipped],
        "sign": np.diag([1] * (size - 1) + [-1]),
        "phase": np.diag([1] * (size - 1) + [np.exp(1j * np.pi * kind.half_turns)]),
        "rz": np.diag(np.exp([-0.15j, 0.15j])),
    }
    if kind.action in actions:
        assert np.allclose(matrix, actions[kind.action])
    else:
        assert np.count_nonzero(matrix) == 4


@pytest.mark.parametrize("use", [inverted, resources])
def test_an_unknown_gate_is_an_error(use):
    with pytest.raises(KeyError):
        use([Gate("swap", (0, 1))])
