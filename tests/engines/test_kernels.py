"""The tiled RX kernels, which only large states use."""

import numpy as np
import pytest

from nppc.engines.fast import state_vector


@pytest.mark.parametrize("qubits", [9, 11, 12, 13])
@pytest.mark.parametrize("fields", [[], [(2,)]])
def test_the_kernels_for_large_states_agree_with_the_plain_ones(qubits, fields, monkeypatch):
    terms = [(u, v) for v in range(qubits) for u in range(v)] + fields
    angles = np.random.default_rng(1).uniform(-3, 3, (2, len(terms) + 2 * qubits))
    angles[:, -qubits:] = 0
    plain = state_vector.StateVector(qubits, terms, False).probabilities(angles)
    monkeypatch.setattr(state_vector, "_MIN_TILED_QUBITS", 8)
    assert np.allclose(
        state_vector.StateVector(qubits, terms, False).probabilities(angles), plain, atol=1e-14
    )
