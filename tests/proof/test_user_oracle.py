"""The check of oracles that are built with Qiskit, or written by hand."""

import json
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import Parameter
from qiskit.circuit import library as gates
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_unitary

import nppc
from nppc import verify
from nppc.cli import main
from nppc.engines.qasm_input import QasmSource
from nppc.errors import LimitError
from nppc.progress import silent
from nppc.proof.user_oracle import check
from nppc.proof.user_oracle.fusion import fused
from nppc.proof.user_oracle.operations import Unitary, operations_of
from nppc.proof.user_oracle.simulator import simulate
from nppc.simulation.bit_planes import numbers_in, planes_of

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning"
)

WEIGHTS, TARGET = [1, 2, 3, 7], 3
SUBSET = nppc.loads(f"choose s from {WEIGHTS}; require sum(s) == {TARGET}")
BOTH = nppc.loads("choose s from [1, 2]; require sum(s) == 3")
HEADER = 'OPENQASM 3;\ninclude "stdgates.inc";\n'


def marking(compute, register, value, flag=False, uncompute=True):
    """Return an oracle that marks the inputs for which `compute` writes `value` to `register`."""
    width = compute.num_qubits
    circuit = QuantumCircuit(width + flag)
    circuit.append(compute, range(width))
    state = value % 2 ** len(register)
    if flag:
        circuit.mcx(list(register), width, ctrl_state=state)
    else:
        circuit.append(
            gates.GlobalPhaseGate(math.pi).control(len(register), ctrl_state=state), register
        )
    if uncompute:
        circuit.append(compute.inverse(), range(width))
    return circuit


def weighted_adder(weights=WEIGHTS, **options):
    adder = gates.WeightedAdder(len(weights), list(weights))
    register = range(len(weights), len(weights) + adder.num_sum_qubits)
    return marking(adder.to_gate(), register, TARGET, **options)


def quadratic_form(weights=WEIGHTS, width=4, **options):
    register = range(len(weights), len(weights) + width)
    return marking(gates.QuadraticFormGate(width, linear=weights), register, TARGET, **options)


def transpiled(circuit):
    return transpile(
        circuit, basis_gates=["rz", "sx", "cx"], qubits_initially_zero=False, optimization_level=1
    )


def chosen_sum(failure):
    return sum(w for w, bit in zip(WEIGHTS, reversed(failure.bits), strict=True) if bit == "1")


@pytest.mark.parametrize("build", [weighted_adder, quadratic_form])
@pytest.mark.parametrize("form", [QuantumCircuit.to_gate, qasm2.dumps, qasm3.dumps, transpiled])
def test_right_flag_oracles_are_proved_in_every_form(build, form):
    circuit = build(flag=True)
    found = verify(SUBSET, oracle=form(circuit), flag_qubit=circuit.num_qubits - 1)
    assert (found.verdict, found.inputs, found.solutions, found.failure) == ("proved", 16, 2, None)


@pytest.mark.parametrize("build", [weighted_adder, quadratic_form])
def test_a_global_phase_is_allowed_and_reported(build):
    circuit = build()
    for angle in (0, 2.0, -0.4, math.pi):
        circuit.global_phase = angle
        found = verify(SUBSET, oracle=circuit)
        assert (found.verdict, found.to_dict()["global_phase"]) == ("proved", pytest.approx(angle))
        assert ("global phase" in str(found)) == bool(angle)


@pytest.mark.parametrize("build", [weighted_adder, quadratic_form])
def test_reversed_bits_and_a_missing_uncomputation_are_named(build):
    failure = verify(SUBSET, oracle=build(WEIGHTS[::-1])).failure
    assert failure.kind == "wrong marking" and "reversed" in failure.hint
    assert (chosen_sum(failure) == TARGET) == ("does not mark" in failure.reason)
    failure = verify(SUBSET, oracle=build(uncompute=False)).failure
    assert failure.kind == "dirty ancilla" and "uncomputation" in failure.hint
    assert (failure.bits, failure.parts["s"]["items"]) == ("0001", [1])
    assert "qubit 4 " in failure.reason


def test_a_narrow_register_is_named():
    failure = verify(SUBSET, oracle=quadratic_form(width=3)).failure
    assert failure.kind == "wrong marking" and "too narrow" in failure.hint
    assert chosen_sum(failure) == TARGET + 8


@pytest.mark.parametrize(
    ("body", "flag", "kind", "bits", "words"),
    [
        ("cz q[0], q[1]; cx q[1], q[0];", None, "changed data", "10", "data qubit 0"),
        ("cz q[0], q[1]; ry(0.001) q[1];", None, "changed data", "00", "data qubit 1"),
        ("cz q[0], q[1]; ch q[0], q[2];", None, "dirty ancilla", "01", "qubit 2"),
        ("cp(3.14) q[0], q[1];", None, "stray phase", "11", "-0.00159 radians"),
        ("cz q[0], q[1]; t q[0];", None, "stray phase", "01", "0.785 radians"),
        ("gphase(pi); cz q[0], q[1]; t q[0];", None, "stray phase", "01", "0.785 radians"),
        ("cz q[0], q[1]; rx(1.9e-6) q;", None, "changed data", "00", "qubits 0, 1"),
        ("const angle a = 1; cp(pi + a / 2) q[0], q[1];", None, "stray phase", "11", "0.5 rad"),
        ("for float a in {1} cp(pi + a / 2) q[0], q[1];", None, "stray phase", "11", "0.5 rad"),
        ("id q[0];", None, "wrong marking", "11", "does not mark"),
        ("z q[0];", None, "wrong marking", "01", "not a solution"),
        ("x q; cz q[0], q[1]; x q;", None, "wrong marking", "00", "negated"),
        ("ccx q[0], q[1], q[2];", None, "dirty ancilla", "11", "if it is the flag"),
        ("cz q[0], q[2]; ccx q[0], q[1], q[2];", 2, "stray phase", "01", "flag at 1"),
        ("ctrl(2) @ h q[0], q[1], q[2];", 2, "wrong marking", "11", "superposition"),
        ("cx q[0], q[2];", 2, "wrong marking", "01", "flag at 0"),
    ],
)
def test_each_kind_of_fault_has_an_input_that_shows_it(body, flag, kind, bits, words):
    found = verify(BOTH, oracle=f"{HEADER}qubit[3] q; {body}", flag_qubit=flag)
    assert (found.verdict, found.failure.kind, found.failure.bits) == ("failed", kind, bits)
    assert words in str(found)


def test_unused_codes_and_the_bound_are_judged():
    problem = nppc.loads("partition [4] into p[3]; minimize sum(p[0])")
    assert verify(problem, oracle=f"{HEADER}qubit[2] q; cz q[0], q[1];").global_phase == math.pi
    differ = f"{HEADER}qubit[2] q; z q;"
    assert verify(problem, "grover(bound = 0)", oracle=differ).verdict == "proved"
    assert verify(problem, oracle=differ).verdict == "failed"
    marks_all = verify(problem, oracle=f"{HEADER}qubit[3] q; x q[2];", flag_qubit=2)
    assert (marks_all.failure.bits, marks_all.failure.parts) == ("11", None)


def odd_circuit(seed):
    """Return a random circuit with the gates that need most care in flattening."""
    rng = random.Random(seed)
    circuit = random_circuit(4, 2, max_operands=3, seed=seed)
    inner = QuantumCircuit(2, global_phase=0.3)
    inner.crx(Parameter("t"), 0, 1)
    choices = [
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(1, ctrl_state=0),
        gates.UnitaryGate(random_unitary(4, seed)),
        gates.RCCXGate().definition.to_gate(),
        gates.CCXGate().definition.to_gate(),
        gates.PermutationGate([2, 0, 1]),
        gates.SwapGate(),
        gates.HGate(),
        gates.TGate().control(2, ctrl_state=1, annotated=True),
        gates.YGate().control(3, ctrl_state=5, annotated=False),
        inner.to_gate().control(1, annotated=False),
    ]
    for gate in rng.choices(choices, k=5):
        circuit.append(gate, rng.sample(range(4), gate.num_qubits))
    return circuit.assign_parameters([0.7] * circuit.num_parameters)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_simulator_agrees_with_qiskit(seed):
    circuit = odd_circuit(seed)
    matrix, operations = Operator(circuit).data, fused(operations_of(circuit))
    for states in (range(16), [seed % 16]):
        outputs = simulate(operations, planes_of(states, 4), len(states), 2**20, math.inf)
        rows = numbers_in(outputs.qubits, len(states))
        assert outputs.amplitudes == pytest.approx(matrix[rows, states], abs=1e-7)
        is_superposed = np.array(numbers_in(outputs.superposed, len(states))) > 0
        assert list(is_superposed) == list(abs(matrix[rows, states]) < 1 - 1e-12)


def test_an_adder_of_decomposed_toffolis_needs_no_state_vector():
    operations = operations_of(weighted_adder())
    assert any(isinstance(operation, Unitary) for operation in operations)
    assert not any(isinstance(operation, Unitary) for operation in fused(operations))


def test_a_large_oracle_is_sampled_on_solutions_too(monkeypatch):
    monkeypatch.setattr(check, "_MAX_SAMPLES", 256)
    weights = [2**k for k in range(40)]
    problem = nppc.loads(f"choose s from {weights}; require sum(s) == 123456789")
    circuit = QuantumCircuit(41)
    assert verify(problem, oracle=circuit, flag_qubit=40).failure.bits == f"{123456789:040b}"
    circuit.mcx(list(range(40)), 40, ctrl_state=123456789)
    found = verify(problem, oracle=circuit, flag_qubit=40)
    assert (found.verdict, found.method, found.solutions) == ("sampled", "sampling", 1)


def test_batches_shrink_to_fit_the_memory_and_then_are_refused():
    ancillas = QuantumCircuit(8)
    ancillas.h(range(2, 8))
    ancillas.cz(range(2, 7), range(3, 8))
    circuit = ancillas.copy()
    circuit.cz(0, 1)
    operations = operations_of(circuit.compose(ancillas.inverse()))
    model = BOTH._program.model
    found = check.check_oracle(model, operations, 8, None, 80 * 100, 0, silent)
    assert (found.fault, found.inputs, found.solutions) == (None, 4, 1)
    with pytest.raises(LimitError, match="more memory"):
        check.check_oracle(model, operations, 8, None, 80 * 50, 0, silent)


def test_openqasm_3_is_read_as_people_write_it():
    text = f"""{HEADER}/* b comes before a; */ const int n = 3;
    const float half = 1;
    gate g(b, unused, a) x0 {{ rz(b) x0; rx(a) x0; }}
    qubit[n] q;
    for int i in [n - 2:-1:0] {{ cp(pi / 2**i) q[i], q[i + 1]; }}
    for uint i in {{2, 0}} {{ g(half / 2, 9, i) q[i]; }}
    """
    expected = QuantumCircuit(3)
    expected.cp(math.pi / 2, 1, 2)
    expected.cp(math.pi, 0, 1)
    for qubit in (2, 0):
        expected.rz(0.5, qubit)
        expected.rx(qubit, qubit)
    assert Operator(QasmSource(text, "x").circuit()) == Operator(expected)


def test_a_gate_of_openqasm_2_keeps_its_own_definition(tmp_path):
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2];'
    assert verify(BOTH, oracle=f"{text} cp(pi) q[0], q[1];").verdict == "proved"
    own = f"{text} gate cp(t) a, b {{ }} cp(pi) q[0], q[1];"
    assert verify(BOTH, oracle=own).verdict == "failed"
    (tmp_path / "mine.inc").write_text("gate cp(t) a, b { }")
    (tmp_path / "o.qasm").write_text(f'{text} include "mine.inc"; cp(pi) q[0], q[1];')
    assert verify(BOTH, oracle=tmp_path / "o.qasm").verdict == "failed"


@pytest.mark.parametrize("name", ["delay", "reset"])
def test_a_subcircuit_is_read_by_its_gates_whatever_its_name(name):
    inner, circuit = QuantumCircuit(2, name=name), QuantumCircuit(2)
    inner.cz(0, 1)
    circuit.append(inner, [0, 1])
    circuit.barrier()
    circuit.delay(1, 0)
    assert verify(BOTH, oracle=circuit).verdict == "proved"


def test_an_oracle_whose_qubits_the_transpiler_permuted_is_refused():
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1)
    line = {"coupling_map": [[0, 1], [1, 2]], "optimization_level": 0}
    assert verify(BOTH, oracle=transpile(circuit, **line)).verdict == "proved"
    moved = transpile(circuit, initial_layout=[1, 2], **line)
    circuit.swap(0, 1)
    for permuted in (moved, transpile(circuit, optimization_level=2)):
        with pytest.raises(nppc.NppcError, match="permuted"):
            verify(BOTH, oracle=permuted)


@pytest.mark.parametrize(
    ("oracle", "flag", "message", "line"),
    [
        (f"{HEADER}qubit[2] q; bit[2] c; // measure\nc = measure q;", None, "measures a qubit", 4),
        ("OPENQASM 2.0;\nqreg q[2];\nreset q;", None, "resets a qubit", 3),
        (f"{HEADER}qubit[2] q; bit c;\nif (c) x q[0];", None, "control flow", 4),
        (f"{HEADER}input float a; qubit[2] q; rz(a) q;", None, "free parameter `a`", None),
        (f"{HEADER}qubit q;", None, "has 1 qubit, but the program needs 2", None),
        (f"{HEADER}qubit[3] q;", 1, "cannot be the flag", None),
        (f"{HEADER}qubit[3] q;", 3, "cannot be the flag", None),
        (f"{HEADER}qubit[2] q;\nfoo q[0];", None, "'foo' is not defined", 4),
        (f"{HEADER}qubit[2] q;\nx q[0]]; ", None, "unexpected", 4),
        (f"{HEADER}qubit[2] q;\nx q[2];", None, "out of range", 4),
        ("OPENQASM 2.0;\nqreg q[2];\nU(0, 0, 0) q[2];", None, "out-of-range", 3),
        ("OPENQASM 2.0; qreg q[2]; opaque magic a; magic q[0];", None, "no definition", None),
        (f"{HEADER}qubit[2] q;\nfor int i in [0:1] {{ break; }}", None, "control flow", 4),
        (f"{HEADER}qubit[2] q;\nconst int n = 1.5;", None, "as an integer", 4),
        ("missing.qasm", None, "there is no file", None),
        (7, None, "must be a QuantumCircuit", None),
    ],
)
def test_what_is_no_oracle_is_refused(oracle, flag, message, line):
    with pytest.raises(nppc.NppcError, match=message) as caught:
        verify(BOTH, oracle=oracle, flag_qubit=flag)
    assert caught.value.line == line


def test_the_command_exits_with_1_on_a_wrong_oracle(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.npp").write_text(
        "choose s from [1, 2]; maximize sum(s); solve with grover(bound = 3)"
    )
    (tmp_path / "o.qasm").write_text(f"{HEADER}qubit[3] q; ccx q[0], q[1], q[2];")
    command = ["verify", "p.npp", "--json", "--flag-qubit", "2", "--oracle", "o.qasm"]
    assert main([*command, "--solve", "grover(bound = 3)"]) == 0
    found = json.loads(capfd.readouterr().out)
    assert (found["verdict"], found["bound"], found["flag_qubit"]) == ("proved", 3, 2)
    assert main(command) == 1
    out, err = capfd.readouterr()
    assert json.loads(out)["failure"]["kind"] == "wrong marking"
    assert "ignores the program's `bound`" in err
    assert main(command[:-2]) == main([*command, "--flat"]) == 1
