import pickle

import pytest
import qiskit.qasm3

import nppc
from support.amplitudes import distribution
from support.programs import A, subset_sum

POWERS = subset_sum([1, 2, 4, 8], 3)


def test_the_likeliest_counts_key_decodes_to_the_solution():
    compiled = nppc.compile(nppc.loads(POWERS.text))
    probabilities = distribution(compiled.qasm)
    key = format(max(probabilities, key=probabilities.get), "04b")
    assert key == "0011"
    assert compiled.decode(key) == {"some": {"indices": [0, 1], "items": [1, 2], "sum": 3}}


def test_an_unused_code_decodes_to_none():
    compiled = nppc.compile(nppc.loads("partition [1, 2] into m[3]\nrequire sum(m[2]) == 1"))
    assert compiled.decode("0110")["m[2]"]["indices"] == [0]
    assert compiled.decode("0011") is None


@pytest.mark.parametrize("key", ["001", "00110", "0_11", "0x11", "+011", 3, None])
def test_a_wrong_key_is_refused(key):
    with pytest.raises(nppc.NppcError, match="4 zeros and ones"):
        nppc.compile(nppc.loads(POWERS.text)).decode(key)


def test_outcomes_that_hold_no_assignment_are_not_decoded():
    with pytest.raises(nppc.NppcError, match="no assignment"):
        nppc.compile(nppc.loads(POWERS.text), "period").decode("0")


def test_resources_are_those_of_the_flat_text():
    compiled = nppc.compile(nppc.loads(POWERS.text), "grover(iterations = 1)", flat=True)
    circuit = compiled.to_qiskit()
    assert circuit == qiskit.qasm3.loads(compiled.qasm)
    assert compiled.resources.qubits == compiled.resources["qubits"] == circuit.num_qubits
    assert compiled.resources.gates == circuit.size() - circuit.count_ops()["measure"]
    assert compiled.resources.depth == circuit.depth()


def test_only_the_qaoa_family_has_a_hamiltonian_and_symbolic_angles():
    problem = nppc.loads(A.text)
    compiled = nppc.compile(problem, "qaoa", symbolic=True)
    assert compiled.hamiltonian.num_qubits == compiled.resources.qubits
    assert compiled.to_qiskit().num_parameters == 2
    assert nppc.compile(problem).hamiltonian is None
    with pytest.raises(nppc.NppcError, match="symbolic"):
        nppc.compile(problem, symbolic=True)


@pytest.mark.parametrize("solve", ["grover", "counting", "period", "numbering", "qaoa(starts = 1)"])
def test_a_compiled_circuit_pickles_and_displays(solve):
    compiled = nppc.compile(nppc.loads(A.text), solve)
    copy = pickle.loads(pickle.dumps(compiled))
    assert (copy.qasm, copy.resources, str(copy)) == (
        compiled.qasm,
        compiled.resources,
        str(compiled),
    )
    assert "qubits" in copy._repr_html_()


def test_warnings_are_returned_and_not_printed(capfd):
    compiled = nppc.compile(nppc.loads(subset_sum([2, 4], 3).text))
    assert len(compiled.warnings) == 1
    assert capfd.readouterr() == ("", "")
