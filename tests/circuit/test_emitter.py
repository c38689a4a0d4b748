"""The emitted OpenQASM 3, on independent readers."""

import re
from collections import Counter

import cirq
import openqasm
import pytest
import qiskit.qasm3
from cirq.contrib.qasm_import import circuit_from_qasm
from mqt import core, ddsim

import nppc
from support.amplitudes import distribution, is_solution
from support.programs import A, B, D

SHAPED = """
partition [4, 7, 2, 5] into m[3]
require max(sum(part) for part in m) <= 7
"""


def compiled(text, solve=None, flat=False):
    return nppc.compile(nppc.loads(text), solve=solve, flat=flat).qasm


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_plain_qiskit_reads_it_and_finds_solutions_as_predicted(arithmetic):
    solve = f"grover(iterations = 1, arithmetic = {arithmetic})"
    text = compiled(A.text, solve)
    openqasm.loads(text)
    probabilities = distribution(text, qiskit.qasm3.loads)
    success = sum(
        probability for outcome, probability in probabilities.items() if is_solution(outcome, A)
    )
    assert success == pytest.approx(25 / 32)
    result = nppc.run(nppc.loads(A.text), solve=solve, seed=1, engine="fast")
    assert result.success["predicted"] == pytest.approx(success)


@pytest.mark.parametrize("text", [B.text, SHAPED])
def test_flat_text_is_the_same_circuit_in_standard_gates(text):
    flat = compiled(text, "grover(iterations = 1)", flat=True)
    assert not re.search(r"^gate |@", flat, re.MULTILINE)
    assert distribution(flat) == pytest.approx(distribution(compiled(text, "grover(iterations=1)")))


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_cirq_and_ddsim_run_flat_text(arithmetic):
    flat = compiled(B.text, f"grover(arithmetic = {arithmetic})", flat=True)
    rows = cirq.Simulator(seed=1).run(circuit_from_qasm(flat), repetitions=50).measurements
    outcomes = Counter(sum(int(rows[f"out_{i}"][s, 0]) << i for i in range(6)) for s in range(50))
    assert is_solution(outcomes.most_common(1)[0][0], B)
    counts = ddsim.CircuitSimulator(core.load(flat), seed=1).simulate(50)
    assert is_solution(int(max(counts, key=counts.get), 2), B)


def test_the_text_keeps_to_the_portable_subset():
    text = compiled(D.text)
    assert text == compiled(D.text)
    assert re.findall(r"^bit.*", text, re.MULTILINE) == ["bit[16] out;"]
    assert all(
        re.match(r"npp_\w+ ", name) for name in re.findall(r"^gate (.*)", text, re.MULTILINE)
    )
    code = re.sub(r"//.*", "", text)
    assert not re.search(r"\b(for|pow|ctrl|gphase|let|const|def|input|reset)\b|\*\*|:", code)


@pytest.mark.parametrize("flat", [False, True])
def test_a_circuit_too_long_to_write_is_refused(flat):
    with pytest.raises(nppc.NppcError, match=r"(?s)too long.*estimate.*iterations ="):
        compiled(A.text, "grover(iterations = 10**30)", flat)
