"""`Compiled.ansatz`, `parameter_values`, `decode_state` and `blocks`, checked with Qiskit."""

import pickle

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

import nppc

SPLIT = "partition [9, 14, 3, 21, 6, 11, 17] into a, b; minimize abs(sum(a) - sum(b))"
SACK = (
    "choose s from table(weight = [3, 4, 5], value = [4, 5, 7])\n"
    "require sum(s.weight) <= 8; maximize sum(s.value)"
)


def loads_problem(weights, parts):
    text = f"use std.scheduling; partition {weights} into m[{parts}]; min_squared_loads(m)"
    return nppc.loads(text)


def final_state(compiled):
    return Statevector(compiled.ansatz.assign_parameters(compiled.parameter_values))


def energy(compiled):
    return final_state(compiled).expectation_value(compiled.hamiltonian).real


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 30), min_size=2, max_size=2), st.integers(2, 5), st.integers(1, 20))
@example([7, 5], 5, 1)
@example([7, 5, 4], 2, 20)
@example([7, 5], 4, 11)
def test_the_energy_of_the_ansatz_is_the_expected_cost(weights, parts, depth):
    problem, solve = loads_problem(weights, parts), f"qaoa(depth = {depth}, optimizer = none)"
    expected = nppc.run(problem, solve, 1, 1, "fast", check=False).details["expected_cost"]
    assert energy(nppc.compile(problem, solve)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "solve", ["maqaoa(starts = 1)", "xqaoa(mixer = xy, starts = 1)", "qaoa(mixer = grover)"]
)
def test_trained_angles_bind_as_a_list_even_after_routing_and_pickling(solve):
    compiled = nppc.compile(nppc.loads(SACK), solve, layout="line")
    assert compiled.ansatz.num_clbits == 0
    assert energy(pickle.loads(pickle.dumps(compiled))) == pytest.approx(
        compiled.details["expected_cost"]
    )


def test_each_valid_basis_state_decodes_to_parts_with_its_energy():
    compiled = nppc.compile(loads_problem([7, 5], 4), "qaoa", symbolic=True)
    assert compiled.parameter_values is None
    energies = compiled.hamiltonian.to_matrix(sparse=True).diagonal().real
    decoded = {state: compiled.decode_state(f"{state:06b}") for state in range(64)}
    valid = {state: parts for state, parts in decoded.items() if parts}
    assert len(valid) == 4**2
    for state, parts in valid.items():
        assert sum(part["sum"] ** 2 for part in parts.values()) == pytest.approx(energies[state])


@pytest.mark.parametrize("text", [SACK, SACK.replace("\n", " with copies = [2, 1, 1]\n")])
def test_the_ground_state_decodes_to_the_optimum_with_slack_and_copies(text):
    compiled = nppc.compile(nppc.loads(text), "qaoa", symbolic=True)
    width = compiled.hamiltonian.num_qubits
    lowest = compiled.hamiltonian.to_matrix(sparse=True).diagonal().real.argmin()
    assert compiled.decode_state(f"{lowest:0{width}b}")["s"]["totals"]["value"] == 11
    with pytest.raises(nppc.NppcError, match=f"{width} zeros and ones"):
        compiled.decode_state("101")


def test_the_symbolic_circuit_warns_if_and_only_if_it_can_mislead():
    def warnings(problem, solve, **flags):
        compiled = nppc.compile(problem, solve, symbolic=True, **flags)
        return " ".join(warning.message for warning in compiled.warnings)

    assert warnings(loads_problem([7, 5], 3), "qaoa(depth = 9)") == ""
    assert "`gamma_10` before `gamma_9`" in warnings(nppc.loads(SPLIT), "qaoa(depth = 10)")
    assert "readout gates" in warnings(loads_problem([7, 5], 4), "qaoa")
    assert "routing" in warnings(nppc.loads(SPLIT), "qaoa", layout="line")


@pytest.mark.parametrize("start", ["uniform", "biased"])
def test_the_blocks_add_up_to_the_whole_circuit(start):
    solve = f"grover(iterations = 2, bound = 9, start = {start})"
    compiled = nppc.compile(nppc.loads(SACK), solve, flat=True)
    blocks = compiled.blocks
    whole = blocks.start
    for block in [blocks.oracle, blocks.diffuser] * 2 + [blocks.readout]:
        whole = whole.compose(block)
    assert whole == compiled.to_qiskit()
    before = Statevector(blocks.start)
    after = before.evolve(blocks.oracle)
    assert np.allclose(abs(after.data), abs(before.data))
    assert not after.equiv(before)


def test_a_strategy_has_only_its_own_pieces():
    problem = nppc.loads(SACK)
    grover = nppc.compile(problem)
    assert grover.ansatz is grover.parameter_values is None
    assert nppc.compile(problem, "qaoa", symbolic=True).blocks is None
    with pytest.raises(nppc.NppcError, match="no ansatz"):
        grover.decode_state("000")
    with pytest.raises(nppc.NppcError, match="no `blocks`"):
        _ = nppc.compile(problem, layout="line").blocks
