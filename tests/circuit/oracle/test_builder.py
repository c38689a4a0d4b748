"""The emitted oracle and readout, on exact amplitudes, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
import qiskit
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nppc
from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Call
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.encoding import plain_encoding
from nppc.encoding.presolve import presolve_encoding
from nppc.engines.qiskit_io import load_qasm
from nppc.language import load_text
from support.amplitudes import assignment_in, evolve, flattened
from support.programs import A, B, C, D, equalities, programs

arithmetics = st.sampled_from(["fourier", "toffoli"])


def check_oracle(program, arithmetic, presolve):
    model = load_text(program.text).model
    encoding = (
        presolve_encoding(model, arithmetic == "fourier") if presolve else plain_encoding(model)
    )
    builder = OracleBuilder(encoding, arithmetic)
    assume(builder.num_qubits <= (14 if arithmetic == "fourier" else 50))
    whole = GroverCircuits(builder).circuit(0, "grover")

    def loaded(block):
        return load_qasm(emit(replace(whole, ops=(Call(block),))))

    states = sorted(evolve(loaded(builder.start), {0: 1}))
    assert len(states) == encoding.size
    # Each state has an amplitude of its own, by which it can be followed.
    amplitudes = {state: number + 1 for number, state in enumerate(states)}
    signed = evolve(loaded(builder.oracle()), amplitudes)
    assert sorted(signed) == states
    read = {
        round(abs(v)): key for key, v in evolve(loaded(builder.readout.block), amplitudes).items()
    }
    wires = [(bit, qubit) for bit, qubit in enumerate(builder.readout.wires) if qubit is not None]
    solutions, marked = set(program.solutions()), set()
    for state, amplitude in amplitudes.items():
        outcome = sum((read[amplitude] >> qubit & 1) << bit for bit, qubit in wires)
        assignment = assignment_in(outcome, program)
        assert np.isclose(signed[state], -amplitude if assignment in solutions else amplitude)
        if assignment in solutions:
            marked.add(assignment)
            assert builder.state_of(assignment) == state
    assert bool(marked) == bool(solutions)
    if encoding.has_exact_multiplicity:
        assert len(marked) * encoding.multiplicity == len(solutions)


@settings(max_examples=25)
@given(equalities(), arithmetics, st.sampled_from([True, True, False]))
def test_an_equality_oracle_marks_exactly_the_solutions(program, arithmetic, presolve):
    check_oracle(program, arithmetic, presolve)


@settings(max_examples=25)
@given(programs(most_states=64, largest=6), arithmetics, st.sampled_from([True, True, False]))
def test_any_oracle_marks_exactly_the_solutions(program, arithmetic, presolve):
    check_oracle(program, arithmetic, presolve)


def one_iteration(program, arithmetic):
    solve = f"grover(iterations = 1, arithmetic = {arithmetic})"
    return nppc.compile(nppc.loads(program.text), solve=solve).to_qiskit()


@pytest.mark.parametrize(
    ("program", "cost"),
    [(A, (8, 64, 69)), (B, (8, 69, 65)), (C, (18, 267, 157)), (D, (24, 519, 210))],
)
def test_qubits_cx_and_depth_of_one_iteration(program, cost):
    circuit = one_iteration(program, "auto")
    lowered = qiskit.transpile(circuit, basis_gates=["cx", "u"], optimization_level=1)
    qubits, cx, depth = cost
    assert lowered.num_qubits == qubits
    assert lowered.count_ops()["cx"] <= cx
    assert lowered.depth() <= depth


@pytest.mark.parametrize(
    ("program", "cost"), [(A, (9, 13)), (B, (9, 11)), (C, (27, 58)), (D, (56, 127))]
)
def test_qubits_and_toffolis_of_one_iteration(program, cost):
    circuit = one_iteration(program, "toffoli")
    names = [entry.name for entry, _ in flattened(circuit)]
    assert set(names) <= {"x", "z", "h", "cx", "cz", "ccx", "measure"}
    assert (circuit.num_qubits, names.count("ccx")) == cost


def test_constraints_on_one_sum_share_its_register():
    def rotations(condition):
        text = f"choose s from [37, 91, 15, 64, 28, 53, 77, 42, 19, 85]\nrequire {condition}"
        compiled = nppc.compile(nppc.loads(text), solve="grover(iterations = 1, presolve = false)")
        return compiled.qasm.count("rz(")

    assert rotations("sum(s) < 100 or sum(s) == 255 or 2 * sum(s) > 801") < 1.3 * rotations(
        "sum(s) < 255"
    )
