"""The depth in arrays, against that in Python's integers."""

import pytest

import nppc
from nppc.api.problem import prepared
from nppc.circuit.depth import Layers
from support.programs import C, E


@pytest.mark.parametrize("text", [C.text, E])
@pytest.mark.parametrize(
    "solve",
    [
        "counting(precision = 90)",
        "counting(precision = 90, arithmetic = toffoli)",
        "grover(iterations = 10**30)",
        "numbering(reflection = global)",
        "qaoa(depth = 3)",
    ],
)
def test_both_fronts_agree(text, solve):
    model, strategy = prepared(nppc.loads(text), solve)
    circuit = strategy.outline(model).circuit
    assert Layers(circuit.num_qubits).depth(circuit.ops) == Layers().depth(circuit.ops) > 0
