"""Gate counts and depth, against the emitted and the unrolled gates."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.api.problem import model_and_strategy
from nppc.circuit.ir import Block, Call, Gate, unrolled
from nppc.circuit.resources import DepthCounter, resources
from nppc.engines.qiskit_io import load_qasm
from support.programs import A, C, E, programs


@settings(max_examples=15)
@given(programs(most_states=64), st.sampled_from(["fourier", "toffoli"]), st.integers(0, 2))
def test_the_estimate_is_a_count_of_the_emitted_gates(program, arithmetic, iterations):
    problem = nppc.loads(program.text)
    solve = f"grover(arithmetic = {arithmetic}, iterations = {iterations})"
    circuit = load_qasm(nppc.compile(problem, solve=solve, flat=True).qasm)
    names = Counter(circuit.count_ops())
    estimate = nppc.estimate(problem, solve=solve).to_dict()
    assert (estimate["qubits"], estimate["iterations"]) == (circuit.num_qubits, iterations)
    assert estimate["total"] == {
        "gates": names.total() - names["measure"],
        "cx": names["cx"] + names["cz"] + 6 * names["ccx"],
        "toffoli": names["ccx"],
        "t": names["t"] + names["tdg"] + 7 * names["ccx"],
        "rotations": names["rz"] + names["ry"],
        "depth": circuit.depth(),
    }


gates = st.lists(st.integers(0, 5), min_size=1, max_size=3, unique=True).map(
    lambda qubits: Gate("c" * (len(qubits) - 1) + "x", tuple(qubits))
)
ops = st.recursive(
    gates,
    lambda inner: st.builds(
        Call,
        st.lists(inner, max_size=5).map(lambda body: Block("block", tuple(body))),
        st.booleans(),
        st.integers(0, 9),
    ),
    max_leaves=10,
)


@settings(max_examples=100)
@given(st.lists(ops, max_size=4))
def test_repeats_cost_what_their_unrolled_gates_do(sequence):
    assert resources(sequence * 2) == resources(list(unrolled(sequence * 2)))


def test_huge_repeats_are_counted_exactly():
    def total(iterations):
        solve = f"grover(iterations = {iterations})"
        return nppc.estimate(nppc.loads(A.text), solve=solve).to_dict()["total"]

    for key, huge in total(10**30).items():
        assert huge == total(4)[key] + (10**30 - 4) * (total(5)[key] - total(4)[key])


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
def test_the_depth_is_the_same_in_arrays_and_in_python_integers(text, solve):
    model, strategy = model_and_strategy(nppc.loads(text), solve)
    circuit = strategy.outline(model).circuit
    assert (
        DepthCounter(circuit.num_qubits).depth(circuit.ops) == DepthCounter().depth(circuit.ops) > 0
    )
