"""The state preparation of each kind of space, against the uniform superposition."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from nppc.circuit.oracle.search_space import Dicke, Space, UniformRange
from nppc.simulation.bit_planes import at_ranks, consecutive_states, numbers_in


def assert_uniform_over(space, states):
    circuit = QuantumCircuit(space.bits)
    for name, qubits, angle, _ in space.preparation():
        parameters = [] if angle is None else [angle]
        getattr(circuit, name)(*parameters, *qubits)
    expected = np.zeros(2**space.bits)
    expected[states] = len(states) ** -0.5
    assert np.allclose(Statevector(circuit).data, expected)
    assert sorted(numbers_in(consecutive_states(space, 0, space.size), space.size)) == states


@pytest.mark.parametrize("size", [*range(2, 25), 43, 56, 63, 128, 256])
def test_uniform_ranges(size):
    space = Space((UniformRange(tuple(range((size - 1).bit_length())), size),))
    assert_uniform_over(space, list(range(size)))


@pytest.mark.parametrize(("count", "ones"), [(n, k) for n in range(1, 8) for k in range(n + 1)])
def test_dicke_states(count, ones):
    states = [state for state in range(2**count) if state.bit_count() == ones]
    assert_uniform_over(Space((Dicke(tuple(range(count)), ones),)), states)


def test_a_product_of_factors():
    space = Space((Dicke((0, 3, 4), 1), UniformRange((1, 2), 3)))
    states = [one | code << 1 for one in (1, 8, 16) for code in range(3)]
    assert_uniform_over(space, sorted(states))


def test_a_wide_dicke_state_is_ranked_without_visiting_the_rest():
    space = Space((Dicke(tuple(range(100)), 2),))
    states = numbers_in(at_ranks(space, np.arange(space.size)), space.size)
    assert len(set(states)) == 4950
    assert {state.bit_count() for state in states} == {2}
