"""Each output format on a reader that needs it, compared with Aer on the OpenQASM 3 text."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest
import qiskit.qasm2
from braket.default_simulator import StateVectorSimulator
from braket.ir.openqasm import Program
from pytket import OpType
from pytket.qasm import circuit_from_qasm_str
from qiskit import transpile
from qiskit_aer import AerSimulator

import nppc
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Gate
from nppc.cli import main

SUM = "choose s from [3, 5, 2, 40, 7, 9]; require sum(s) == 12"
EVEN = "partition [3, 1, 2, 4] into a, b; require sum(a) == sum(b)"
MEASURED = "grover(iterations = 1, arithmetic = toffoli, uncompute = measured)"
CASES = [
    (SUM, "grover(iterations = 1, arithmetic = fourier)", None),
    (SUM, "grover(iterations = 1, arithmetic = toffoli)", None),
    (SUM, "grover(iterations = 1)", "line"),
    (EVEN, "counting(precision = 2)", None),
    (EVEN, "qaoa(depth = 1)", None),
    ("partition [2, 1, 1] into m[3]; require sum(m[0]) == 2", "grover(iterations = 1)", None),
]
each_case = pytest.mark.parametrize(("text", "solve", "layout"), CASES)


def compiled(text, solve, layout=None, **options):
    return nppc.compile(nppc.loads(text), solve, layout=layout, **options)


def on_aer(circuit):
    """Return the exact probability of each value of `out`."""
    wires = {
        circuit.find_bit(entry.clbits[0]).index: circuit.find_bit(entry.qubits[0]).index
        for entry in circuit.data
        if entry.name == "measure"
    }
    aer, circuit = AerSimulator(), circuit.remove_final_measurements(inplace=False)
    circuit.save_probabilities_dict()
    found = aer.run(transpile(circuit, aer, optimization_level=0)).result().data()["probabilities"]
    return marginal_on_out(found.items(), wires)


def marginal_on_out(states, wires):
    probabilities = defaultdict(float)
    for state, probability in states:
        probabilities[sum((state >> qubit & 1) << bit for bit, qubit in wires.items())] += (
            probability
        )
    return probabilities


def distance(ours, theirs):
    return sum(abs(ours.get(key, 0) - theirs.get(key, 0)) for key in {*ours, *theirs}) / 2


def on_braket(text, shots, **inputs):
    result = StateVectorSimulator().run(Program(source=text, inputs=inputs), shots=shots)
    return Counter("".join(map(str, row)) for row in result.measurements)


def from_braket(text, shots, **inputs):
    bits = sorted({int(bit) for bit in re.findall(r"^out\[(\d+)\] =", text, re.MULTILINE)})
    return {
        sum(int(digit) << bit for digit, bit in zip(key, bits, strict=True)): count / shots
        for key, count in on_braket(text, shots, **inputs).items()
    }


@pytest.fixture(autouse=True)
def seeded():
    """Braket draws from NumPy's global generator."""
    np.random.seed(1)


@each_case
def test_qasm2_is_the_same_circuit_for_strict_qiskit_and_pytket(text, solve, layout):
    expected = on_aer(compiled(text, solve, layout).to_qiskit())
    output = compiled(text, solve, layout, format="qasm2")
    assert "\ngate " not in output.qasm and output.to_qiskit() == qiskit.qasm2.loads(
        output.qasm, strict=True
    )
    assert distance(on_aer(output.to_qiskit()), expected) < 1e-9
    read = circuit_from_qasm_str(output.qasm)
    last = read.n_qubits - 1
    wires = {bit.index[0]: last - read.qubits.index(q) for q, bit in read.qubit_to_bit_map.items()}
    gates = type(read)()
    for qubit in read.qubits:
        gates.add_qubit(qubit)
    for command in read.get_commands():
        if command.op.type != OpType.Measure:
            gates.add_gate(command.op, command.args)
    assert (
        distance(marginal_on_out(enumerate(abs(gates.get_statevector()) ** 2), wires), expected)
        < 1e-9
    )


@each_case
def test_braket_samples_what_aer_does(text, solve, layout):
    expected = on_aer(compiled(text, solve, layout).to_qiskit())
    output = compiled(text, solve, layout, format="braket").qasm
    assert not re.search(r"^(include|gate|cx|ccx|sdg|tdg) |@", output, re.MULTILINE)
    assert distance(from_braket(output, 8000), expected) < 0.04


def test_a_braket_key_lacks_the_bits_of_fixed_items_and_still_decodes():
    output = compiled(SUM, "grover", format="braket")
    key = on_braket(output.qasm, 50).most_common(1)[0][0]
    assert len(key) == 5 and output.decode(key)["s"]["items"] in ([5, 7], [3, 9], [3, 2, 7])
    with pytest.raises(nppc.NppcError, match="a Braket counts key: a text of 5 zeros"):
        output.decode("000011")
    with pytest.raises(nppc.NppcError, match="Qiskit cannot read"):
        output.to_qiskit()


def test_mid_circuit_measurements_run_in_each_format():
    expected = on_aer(compiled(SUM, CASES[1][1]).to_qiskit())
    output = compiled(SUM, MEASURED, format="qasm2")
    circuit = qiskit.qasm2.loads(output.qasm, strict=True)
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=400).result().get_counts()
    found = Counter()
    for key, count in counts.items():
        found[int(key.split()[-1], 2)] += count / 400
        assert output.decode(key) == output.decode(key.split()[-1])
    assert distance(found, expected) < 0.1
    conditioned = circuit_from_qasm_str(output.qasm).n_gates_of_type(OpType.Conditional)
    assert conditioned == output.qasm.count("\nif (") > 0
    assert distance(from_braket(compiled(SUM, MEASURED, format="braket").qasm, 60), expected) < 0.25


def test_braket_takes_inputs_and_qasm2_refuses_them():
    circuit = compiled(EVEN, "qaoa(depth = 1)", symbolic=True).to_qiskit()
    angles = {each.name: 0.2 + 0.3 * k for k, each in enumerate(circuit.parameters)}
    text = compiled(EVEN, "qaoa(depth = 1)", symbolic=True, format="braket").qasm
    expected = on_aer(circuit.assign_parameters(angles))
    assert distance(from_braket(text, 8000, **angles), expected) < 0.04
    with pytest.raises(nppc.NppcError, match="OpenQASM 2 has no inputs"):
        compiled(EVEN, "qaoa(depth = 1)", symbolic=True, format="qasm2")


def test_a_tiny_angle_has_a_point_in_qasm2():
    circuit = compiled(SUM, "grover")._build.circuit
    ops = Gate("rz", (0,), -1e-05), Gate("reset", (0,))
    read = qiskit.qasm2.loads(emit(replace(circuit, ops=ops), format="qasm2"), strict=True)
    assert [(entry.name, entry.params) for entry in read.data] == [("rz", [-1e-05]), ("reset", [])]


def test_the_flag_and_a_wrong_format(tmp_path, capfd):
    path = tmp_path / "sum.npp"
    path.write_text(SUM)
    assert main(["compile", str(path), "--format", "qasm2", "--layout", "line"]) == 0
    assert qiskit.qasm2.loads(capfd.readouterr().out).qregs[0].name == "line"
    for wrong in ("qasm", 2, None):
        with pytest.raises(nppc.NppcError, match="`format` must be"):
            compiled(SUM, None, format=wrong)
