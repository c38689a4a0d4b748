"""The gates of a QAOA circuit, against the definition of a layer."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from nppc.circuit.algorithms.ansatz import Ansatz, ItemQubits, Layer, ansatz_circuit
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Measure, unrolled
from nppc.circuit.resources import resources
from nppc.engines.fast import FastEngine, ansatz
from nppc.engines.usage import Workload
from support.amplitudes import distribution


def plan_of(qubits, terms, depth=1, rx=True, ry=False, per_item=1, items=None, seed=0):
    rng = np.random.default_rng(seed)
    sizes = len(terms), qubits * rx, qubits * ry
    layers = [Layer(*(tuple(rng.uniform(-3, 3, n).tolist()) for n in sizes)) for _ in range(depth)]
    return Ansatz(
        qubits, tuple(terms), tuple(layers), ItemQubits(items or qubits // per_item, per_item)
    )


@st.composite
def plans(draw):
    per_item = draw(st.sampled_from([1, 1, 1, 2, 3, 5]))
    items = draw(st.integers(1, 6 // per_item))
    qubits = items * per_item + draw(st.integers(0, 1))
    terms = [*itertools.combinations(range(qubits), 2)]
    if draw(st.booleans()):
        terms += [(qubit,) for qubit in range(qubits) if draw(st.booleans())]
    rng = draw(st.randoms(use_true_random=True))
    density = rng.choice([0.3, 0.8, 1])
    kept = sorted(term for term in terms if rng.random() < density)
    rx, ry = rng.choice([(True, False), (True, False), (True, True), (False, True)])
    return plan_of(
        qubits, kept, rng.choice([1, 2, 3]), rx, ry, per_item, items, rng.getrandbits(30)
    )


def by_definition(plan):
    """Return each outcome's probability, using Qiskit's two-qubit rotation and no readout gates."""
    plain = QuantumCircuit(plan.num_qubits)
    plain.h(plain.qubits)
    for layer in plan.layers:
        for term, angle in zip(plan.terms, layer.cost, strict=True):
            (plain.rzz if len(term) == 2 else plain.rz)(angle, *term)
        for rotate, angles in ((plain.rx, layer.rx), (plain.ry, layer.ry)):
            for qubit, angle in enumerate(angles):
                rotate(angle, qubit)
    width = plan.layout.width
    probabilities = np.zeros(2 ** (plan.layout.num_items * width.bit_length()))
    for state, probability in enumerate(Statevector(plain).probabilities()):
        outcome = 0
        for item, bit in itertools.product(range(plan.layout.num_items), range(width)):
            outcome ^= (state >> item * width + bit & 1) * (bit + 1) << item * width.bit_length()
        probabilities[outcome] += probability
    return probabilities


@given(plans())
def test_the_emitted_text_does_what_the_plan_says(plan):
    wanted, emitted = by_definition(plan), distribution(emit(ansatz_circuit(plan, ())[0]))
    assert [emitted.get(outcome, 0) for outcome in range(len(wanted))] == pytest.approx(wanted)


@given(plans())
def test_the_fast_engine_samples_that_distribution(plan):
    wanted, shots = by_definition(plan), 10**15
    counts = FastEngine().sample(ansatz_circuit(plan, ())[0], shots, seed=1).counts
    assert sum(counts.values()) == shots and min(counts.values()) > 0
    frequencies = [counts.get(outcome, 0) / shots for outcome in range(len(wanted))]
    assert frequencies == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("n", [2, 3, 7, 16])
def test_a_complete_graph_costs_one_cx_per_pair_and_a_chain(n):
    pairs = list(itertools.combinations(range(n), 2))
    made, step = ansatz_circuit(plan_of(n, pairs, depth=3), ())
    assert resources(step).cx == len(pairs) + n - 1
    assert resources(made.ops).cx == 3 * len(pairs) + 2 * (n - 1)


@given(plans())
def test_the_counts_of_a_cost_layer_are_those_of_its_gates(plan):
    ops = ansatz_circuit(plan, ())[0].ops
    listed = [gate for op in ops for gate in ([op] if isinstance(op, Measure) else unrolled([op]))]
    assert resources(ops) == resources(listed)


def test_sparse_and_separate_couplings_pay_only_for_themselves():
    chain = [(qubit, qubit + 1) for qubit in range(9)]
    clique = list(itertools.combinations(range(10, 15), 2))
    _, step = ansatz_circuit(plan_of(15, chain + clique, depth=2), ())
    assert resources(step).cx == 2 * 9 + 10 + 4


@pytest.mark.parametrize(
    ("qubits", "ry", "refused"), [(26, True, False), (27, True, True), (27, False, False)]
)
def test_the_fast_engine_takes_one_more_qubit_where_flips_change_nothing(
    qubits, ry, refused, monkeypatch
):
    monkeypatch.setattr(ansatz, "available_bytes", lambda: 2**40)
    made, _ = ansatz_circuit(plan_of(qubits, [(0, 1)], ry=ry), ())
    assert (FastEngine().refusal(Workload(made, 1, 1)) is not None) == refused


def test_the_fast_engine_refuses_what_would_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr(ansatz, "available_bytes", lambda: 2**29)
    assert "is free" in FastEngine().refusal(
        Workload(ansatz_circuit(plan_of(25, [(0, 1)]), ())[0], 1, 1)
    )
