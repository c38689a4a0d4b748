"""Measurement-based uncomputation: the emitted text on exact amplitudes, and its T count."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector

import nppc
from nppc.circuit.measured import and_gates, cccz_gates, conditional_gates, unand_gates
from nppc.engines.qiskit_io import load_qasm
from support.programs import A, B, C, D, E, programs

MEASURED = "arithmetic = toffoli, uncompute = measured"
QUALTRAN_T = {A.text: 4 * 94, B.text: 4 * 68, C.text: 4 * 259, D.text: 4 * 475}


def applied(state, gates):
    circuit = QuantumCircuit(state.num_qubits)
    for gate in gates:
        getattr(circuit, gate.name)(*gate.qubits)
    return state.evolve(circuit)


def project(state, qubit, result):
    """Return the state after a measurement with this result, or None if that is impossible."""
    kept = state.data * (np.arange(len(state.data)) >> qubit & 1 == result)
    return Statevector(kept / np.linalg.norm(kept)) if np.linalg.norm(kept) > 1e-9 else None


def test_the_and_is_a_toffoli_on_a_clean_target():
    state = Statevector([1, 0]).tensor(random_statevector(4, seed=1))
    toffoli = QuantumCircuit(3)
    toffoli.ccx(0, 1, 2)
    assert np.allclose(applied(state, and_gates(0, 1, 2)).data, state.evolve(toffoli).data)


@pytest.mark.parametrize("result", [0, 1])
@pytest.mark.parametrize("gadget", ["unand", "cccz"])
def test_both_results_of_the_measurement_leave_the_same_state(gadget, result):
    data = random_statevector(16, seed=2)
    state = wanted = Statevector([1, 0]).tensor(data)
    gates = [*and_gates(0, 1, 4), *unand_gates(0, 1, 4)]
    if gadget == "cccz":
        gates = cccz_gates(0, 1, 2, 3, 4)
        wanted = Statevector([1, 0]).tensor(Statevector(data.data * ([1] * 15 + [-1])))
    after = project(applied(state, gates[:-1]), 4, result)
    correction = conditional_gates(gates[-1]) if result else []
    assert applied(after, correction).equiv(wanted)


def probabilities(text, rng):
    """Return the distribution of `out`.

    Mid-circuit results are random, since none should matter.
    """
    circuit = load_qasm(text)
    state, last = Statevector.from_int(0, 2**circuit.num_qubits), {}
    for step, following in zip(circuit.data, [*circuit.data[1:], None], strict=True):
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "measure" and following is not None and following.name == "if_else":
            body = following.operation.blocks[0]
            inner = [circuit.find_bit(qubit).index for qubit in following.qubits]
            if body.data[0].name == "cx":
                state = state.evolve(unitary_of(body).control(), qubits + inner)
                continue
            result = rng.randrange(2)
            state = project(state, qubits[0], result)
            state = state.evolve(unitary_of(body), inner) if result else state
        elif step.name == "measure":
            last[circuit.find_bit(step.clbits[0]).index] = qubits[0]
        elif step.name != "if_else":
            state = state.evolve(step.operation, qubits)
    return state.probabilities([last[bit] for bit in sorted(last)])


def unitary_of(body):
    bare = QuantumCircuit(body.qubits)
    for step in body.data:
        bare.append(step.operation, step.qubits)
    return bare.to_gate()


SMALL = "choose p from [3, 5, 6, 2]\nrequire 7 <= sum(p) <= 8"


@pytest.mark.parametrize(
    "text, solve",
    [
        (A.text, "grover(iterations = 2"),
        (SMALL, "grover(iterations = 1, presolve = false"),
        (B.text, "counting(precision = 2"),
        (B.text, "counting(precision = 1"),
        (B.text, "counting(method = ising"),
        (SMALL, "period(variant = complement"),
        (SMALL, "numbering(reflection = nested"),
        (SMALL, "numbering(reflection = global"),
    ],
)
def test_the_text_has_the_outcomes_of_the_unitary_circuit(text, solve):
    problem = nppc.loads(text)
    measured = nppc.compile(problem, f"{solve}, {MEASURED})")
    unitary = nppc.compile(problem, f"{solve}, arithmetic = toffoli)", flat=True)
    assert "ccx" not in measured.qasm and "gate " not in measured.qasm
    assert np.allclose(probabilities(measured.qasm, Random(1)), probabilities(unitary.qasm, None))


@settings(max_examples=15)
@given(programs(objective=True))
def test_no_toffoli_is_left_in_any_search(program):
    estimate = nppc.estimate(nppc.loads(program.text), f"grover(iterations = 2, {MEASURED})")
    assert estimate.total.toffoli == estimate.total.rotations == 0, program.text


@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_both_engines_run_the_measured_circuit(engine):
    result = nppc.run(nppc.loads(A.text), f"grover({MEASURED})", seed=1, shots=200, engine=engine)
    assert result.check.verdict == "confirmed"
    assert result.success.measured == pytest.approx(result.success.predicted, abs=0.06)


@pytest.mark.parametrize("text", [*QUALTRAN_T, E], ids="ABCDE")
def test_each_toffoli_costs_about_two_t_gates(text):
    unitary, measured = (
        nppc.estimate(nppc.loads(text), f"grover(iterations = 1, {options})").total
        for options in ("arithmetic = toffoli", MEASURED)
    )
    assert measured.t <= 2.1 * unitary.toffoli
    assert text == E or measured.t < QUALTRAN_T[text]


def test_fourier_arithmetic_is_refused():
    with pytest.raises(nppc.NppcError, match="Fourier arithmetic has none"):
        nppc.compile(nppc.loads(A.text), "period(arithmetic = fourier, uncompute = measured)")


def test_verify_proves_the_gadgets():
    found = nppc.verify(nppc.loads(A.text), "grover(uncompute = measured)")
    assert (found.verdict, found.covers.text, found.warnings) == ("proved", "proved", ())
