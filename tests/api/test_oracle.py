"""`nppc.oracle` and `compile --oracle`, against brute force on the emitted text."""

import math

import numpy as np
import pytest
import qiskit.qasm2
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import grover_operator
from qiskit.quantum_info import Statevector

import nppc
from nppc.api.estimation import gate_counts
from nppc.cli import main
from support import programs
from support.amplitudes import evolve
from support.full_programs import full_programs

SUBSET = "choose s from [3, 5, 6, 8]; require sum(s) == 11"
KNAPSACK = """
choose pack from table(name = ["a", "b", "c"], weight = [5, 4, 3], value = [0.3, 0.2, 0.1])
require sum(pack.weight) <= 7
maximize sum(pack.value)
"""


def marked_states(program, bound):
    """Return the number of data qubits, and the states to mark, by the program's plain Python."""
    codes = program.codes or [range(program.places)] * program.items
    widths = nppc.loads(program.text)._program.model.code_bits
    assert all(max(own) < 2**width for own, width in zip(codes, widths, strict=True))
    return sum(widths), {
        sum(code << sum(widths[:item]) for item, code in enumerate(solution))
        for solution in program.solutions()
        if bound is None
        or program.best(program.objective(solution), bound) == program.objective(solution)
    }


def assert_marks(circuit, num_data, marked, kind):
    """Every input has its own amplitude, so one evolution shows where each goes, and its phase."""
    inputs = range(2 ** (num_data + (kind == "flag")))
    expected = {}
    for state in inputs:
        is_marked = state % 2**num_data in marked
        if kind == "flag":
            expected[state ^ is_marked << num_data] = state + 1
        else:
            expected[state] = -(state + 1) if is_marked else state + 1
    scale = len(inputs)
    found = evolve(circuit, {state: (state + 1) / scale for state in inputs})
    assert {state: value * scale for state, value in found.items()} == pytest.approx(expected)


@settings(max_examples=15)
@given(
    st.one_of(programs.programs(16, objective=True, largest=4), full_programs(16, True, False)),
    st.sampled_from(["phase", "flag"]),
    st.sampled_from(["fourier", "toffoli"]),
    st.booleans(),
)
def test_both_kinds_equal_brute_force_with_their_phases(program, kind, arithmetic, bounded):
    values = sorted(map(program.objective, program.solutions()))
    bound = values[len(values) // 2] if bounded and values else None
    problem = nppc.loads(program.text)
    oracle = nppc.oracle(problem, kind, bound=bound, arithmetic=arithmetic)
    assume(oracle.num_ancillas <= (8 if arithmetic == "fourier" else 45))
    num_data, marked = marked_states(program, bound)
    assert oracle.num_data_qubits == num_data
    assert_marks(oracle.to_qiskit(), num_data, marked, kind)


@pytest.mark.parametrize("kind", ["phase", "flag"])
@pytest.mark.parametrize(
    ("text", "num_data", "marked"),
    [
        ("choose s from [1, 2]", 2, {0, 1, 2, 3}),
        ("choose s from [1, 2]; require sum(s) == 9", 2, set()),
        ("partition [1, 2, 3, 4] into p[1]", 4, {0}),
        ("partition [1] into p[3]", 2, {0, 1, 2}),
    ],
)
def test_trivial_oracles_are_exact(text, num_data, marked, kind):
    assert_marks(nppc.oracle(nppc.loads(text), kind).to_qiskit(), num_data, marked, kind)


def test_grover_operator_needs_no_further_argument():
    oracle = nppc.oracle(nppc.loads(SUBSET))
    circuit = oracle.to_qiskit()
    assert (circuit.num_ancillas, circuit.num_clbits) == (oracle.num_ancillas, 0)
    search = QuantumCircuit(circuit.num_qubits)
    search.h(range(4))
    search.compose(grover_operator(circuit), inplace=True)
    found = Statevector(search).probabilities_dict(range(4))
    assert found["1001"] + found["0110"] == pytest.approx(math.sin(3 * math.asin(8**-0.5)) ** 2)
    assert oracle.decode("0110")["s"]["items"] == [5, 6]


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
@pytest.mark.parametrize("text", [programs.A.text, programs.C.text, programs.E])
def test_the_phase_oracle_costs_no_more_than_grover_without_presolve(text, arithmetic):
    problem, bound = nppc.loads(text), 300 if "maximize" in text else None
    options = f"presolve = false, arithmetic = {arithmetic}" + (", bound = 300" if bound else "")
    plan = nppc.compile(problem, f"grover(iterations = 1, {options})")._build.circuit.plan
    oracle = nppc.oracle(problem, bound=bound, arithmetic=arithmetic)
    assert 0 < oracle.resources.cx <= gate_counts(plan.oracle.ops).cx


def test_a_float_bound_is_read_as_it_is_printed():
    oracle = nppc.oracle(nppc.loads(KNAPSACK), bound=np.float64(0.1))
    assert_marks(oracle.to_qiskit(), 3, {0b001, 0b010, 0b100, 0b110}, "phase")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: nppc.oracle(p, "sign"), '`kind` must be "phase" or "flag"'),
        (lambda p: nppc.oracle(p, arithmetic="qft"), "`arithmetic` must be"),
        (lambda p: nppc.oracle(p, bound=3), "no objective"),
        (lambda p: nppc.oracle(p, bound="3"), "must be a number"),
        (lambda p: nppc.oracle(p, bound=math.inf), "finite"),
        (lambda p: nppc.oracle(p).decode("01100"), "4 zeros and ones"),
        (lambda p: nppc.oracle(SUBSET), "must be a Problem"),
    ],
)
def test_wrong_arguments_are_refused(call, message):
    with pytest.raises(nppc.NppcError, match=message):
        call(nppc.loads(SUBSET))


def test_the_command_takes_its_bound_only_from_the_flag(tmp_path, capfd):
    path = tmp_path / "k.npp"
    path.write_text(KNAPSACK + "solve with grover(bound = 0.1)")
    command = ["compile", str(path), "--oracle", "flag", "--format", "qasm2"]
    assert main([*command, "--solve", "grover(bound = 0.3)"]) == 0
    assert_marks(qiskit.qasm2.loads(capfd.readouterr().out), 3, {0b001, 0b110}, "flag")
    assert main(command) == 0
    out, err = capfd.readouterr()
    assert "ignores the program's `bound`" in err and "creg" not in out
    assert_marks(qiskit.qasm2.loads(out), 3, {0, 0b001, 0b010, 0b100, 0b110}, "flag")
    for extra in (["--solve", "qaoa"], ["--symbolic"], ["--layout", "line"]):
        assert main([*command, *extra]) == 1
