import numpy as np
import pytest

from nppc.engines.fast.ansatz import simulator


@pytest.mark.parametrize("qubits", [9, 11, 12, 13])
@pytest.mark.parametrize("fields", [[], [(2,)]])
def test_the_kernels_for_large_states_agree_with_the_plain_ones(qubits, fields, monkeypatch):
    terms = [(u, v) for v in range(qubits) for u in range(v)] + fields
    angles = np.random.default_rng(1).uniform(-3, 3, (2, len(terms) + 2 * qubits))
    angles[:, -qubits:] = 0
    plain = simulator.StateVector(qubits, terms, False).probabilities(angles)
    monkeypatch.setattr(simulator, "_LEAST_WIDE_BITS", 8)
    assert np.allclose(
        simulator.StateVector(qubits, terms, False).probabilities(angles), plain, atol=1e-14
    )
