"""`layout = line`: gates join only neighbours, `out` is unchanged, and the CX count is bounded."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import qasm3

import nppc
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Plan, Register, inverted
from nppc.circuit.line import on_a_line, router
from nppc.cli import main
from nppc.engines.qiskit_io import load_qasm
from nppc.errors import LimitError
from support.amplitudes import distribution, flattened
from support.programs import subset_sum, two_way

A = two_way([15, 3, 2, 7, 10, 13, 16]).text
C = two_way([771, 121, 281, 854, 885, 734, 486, 1003, 83, 62]).text
SMALL = subset_sum([3, 5, 7, 9], 12).text
KNAPSACK = """choose pack from table(value = [6, 5, 8, 9], weight = [2, 3, 4, 5])
require sum(pack.weight) <= 7; maximize sum(pack.value)"""
COPIES = "choose coins from [2, 3, 5] with copies = [2, 3, 1]; require sum(coins) == 8"
THREE = "partition [1, 2, 3] into a, b, c; minimize max(sum(a), sum(b), sum(c))"
EVEN = "partition [1, 2, 3] into a, b, c, d; require sum(a) == sum(b)"


def cx_on_a_line(text):
    """Return the number of two-qubit gates, and assert that each is a `cx` between neighbours."""
    wide = [(op.name, qubits) for op, qubits in flattened(load_qasm(text)) if len(qubits) > 1]
    assert all(name == "cx" and abs(qubits[0] - qubits[1]) == 1 for name, qubits in wide)
    return len(wide)


def assert_same_distribution(found, wanted):
    assert all(abs(found.get(k, 0) - wanted.get(k, 0)) < 1e-9 for k in {*found, *wanted})


@pytest.mark.parametrize(
    ("text", "solve"),
    [
        (A, "grover(iterations = 2)"),
        (A, "grover(iterations = 0)"),
        (A, "grover(iterations = 1, arithmetic = toffoli)"),
        (KNAPSACK, "grover(iterations = 1)"),
        (COPIES, "grover(iterations = 1)"),
        (THREE, "grover(iterations = 1)"),
        (SMALL, "counting(precision = 2)"),
        (SMALL, "period"),
        (SMALL, "numbering(reflection = global)"),
        (KNAPSACK, "grover(iterations = 1, start = biased)"),
    ],
)
def test_an_oracle_circuit_has_the_same_outcomes(text, solve):
    problem = nppc.loads(text)
    routed = nppc.compile(problem, solve, layout="line")
    assert cx_on_a_line(routed.qasm) == routed.resources.cx
    assert_same_distribution(
        distribution(routed.qasm), distribution(nppc.compile(problem, solve).qasm)
    )


@pytest.mark.parametrize(
    ("text", "solve"),
    [
        (A, "qaoa(depth = 3)"),
        (SMALL, "maqaoa(depth = 2)"),
        (KNAPSACK, "xqaoa(depth = 2)"),
        (EVEN, "qaoa"),
        (COPIES, "qaoa(depth = 2)"),
        (KNAPSACK, "qaoa(conditions = native, depth = 2)"),
        (COPIES, "qaoa(conditions = native)"),
    ],
)
def test_an_ansatz_has_the_same_outcomes_at_any_angles(text, solve):
    def bound(qasm):
        circuit = load_qasm(qasm)
        angles = {
            parameter: random.Random(parameter.name).uniform(-2, 2)
            for parameter in circuit.parameters
        }
        return circuit.assign_parameters(angles)

    problem = nppc.loads(text)
    plain, routed = (nppc.compile(problem, solve, symbolic=True, layout=x) for x in (None, "line"))
    assert cx_on_a_line(routed.qasm) > 0
    assert_same_distribution(distribution(routed.qasm, bound), distribution(plain.qasm, bound))


def test_trained_angles_and_flat_text():
    problem = nppc.loads(SMALL)
    wanted = distribution(nppc.compile(problem, "qaoa(depth = 2)").qasm)
    for flat in (False, True):
        routed = nppc.compile(problem, "qaoa(depth = 2)", flat=flat, layout="line")
        assert_same_distribution(distribution(routed.qasm), wanted)
    assert qasm3.loads(routed.qasm).count_ops()["cx"] == routed.resources.cx


def random_ops(rng, qubits, clean, depth):
    ops = []
    for _ in range(rng.randint(1, 7)):
        name, arity = rng.choice([("cx", 2)] * 4 + [("cz", 2), ("ccx", 3), ("h", 1), ("t", 1)])
        kind = rng.random()
        if kind < 0.15:
            operands = tuple(rng.sample(qubits, rng.randint(3, len(qubits))))
            name = rng.choice(["mcz", "ccz", "mcx" if operands[3:] else "ccx"])
            ops.append(Gate(name, operands, None, clean if operands[3:] else ()))
        elif kind < 0.3 and depth:
            inner = random_ops(rng, qubits, clean, depth - 1)
            if rng.random() < 0.5:
                inner = [*inner, *random_ops(rng, qubits, clean, 0), *inverted(inner)]
            ops.append(Call(Block("some", tuple(inner)), rng.random() < 0.5, rng.randint(0, 2)))
        elif kind < 0.5:
            ops.append(Gate(rng.choice(["ry", "rz"]), (rng.choice(qubits),), rng.uniform(-3, 3)))
        else:
            ops.append(Gate(name, tuple(rng.sample(qubits, arity))))
    return ops


def circuit_of(qubits, ops, size):
    """Return the ops between two layers of rotations, so that a wrong phase shows in `out`."""
    rotations = [Gate("ry", (qubit,), 0.7 + qubit / 5) for qubit in qubits]
    measures = [Measure(qubit, qubit) for qubit in range(size)]
    return Circuit(
        (Register("q", size),), (*rotations, *ops, *rotations, *measures), size, (), Plan()
    )


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.randoms(use_true_random=True))
def test_random_gates_are_routed_correctly(rng):
    size = rng.randint(4, 7)
    clean, *qubits = rng.sample(range(size), size)
    circuit = circuit_of(qubits, random_ops(rng, qubits, (clean,), 2), size)
    text = emit(on_a_line(circuit))
    cx_on_a_line(text)
    assert_same_distribution(distribution(text), distribution(emit(circuit)))


@pytest.mark.parametrize("inputs", range(4, 11))
def test_a_sign_flip_takes_a_bounded_number_of_cx_for_each_qubit(inputs):
    qubits = range(inputs)
    circuit = circuit_of(qubits, [Gate("mcz", tuple(qubits), None, (inputs,))], inputs + 1)
    text = emit(on_a_line(circuit))
    assert cx_on_a_line(text) <= 16 * (inputs - 2)
    assert_same_distribution(distribution(text), distribution(emit(circuit)))


@pytest.mark.parametrize(("items", "layers"), [(2, 1), (5, 2), (10, 1), (16, 1), (16, 3), (40, 2)])
def test_the_twine_meets_its_bound(items, layers):
    weights = np.random.default_rng(items).integers(1, 4000, items).tolist()
    problem = nppc.loads(f"partition {weights} into a, b; minimize abs(sum(a) - sum(b))")
    routed = nppc.compile(problem, f"qaoa(depth = {layers})", symbolic=True, layout="line")
    assert routed.resources.qubits == items
    assert cx_on_a_line(routed.qasm) <= layers * (items**2 - 1) - 2 * (items - 1)


def test_a_fourier_sum_is_a_grid_and_each_iteration_costs_the_same():
    problem = nppc.loads(C)
    one, many = (nppc.compile(problem, f"grover(iterations = {k})", layout="line") for k in (1, 50))
    assert cx_on_a_line(one.qasm) <= 650
    assert many.resources.cx < 50 * one.resources.cx
    assert many.qasm.count("cx ") == one.qasm.count("cx ")


def test_circuits_that_cannot_be_routed_are_refused(monkeypatch):
    problem = nppc.loads(A)
    with pytest.raises(nppc.NppcError, match="`uncompute = measured` cannot be laid out"):
        nppc.compile(problem, "grover(uncompute = measured)", layout="line")
    for wrong in ("ring", "", True):
        with pytest.raises(nppc.NppcError, match='`layout` must be "line"'):
            nppc.compile(problem, layout=wrong)
    monkeypatch.setattr(router, "MAX_LINE_GATES", 100)
    with pytest.raises(LimitError, match="too large to lay out"):
        nppc.compile(problem, layout="line")


def test_the_layout_flag(tmp_path, capsys):
    (path := tmp_path / "a.npp").write_text(A)
    assert main(["compile", str(path), "--layout", "line"]) == 0
    assert cx_on_a_line(capsys.readouterr().out) > 0
