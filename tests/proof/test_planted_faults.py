"""A fault that changes a circuit's outcomes is caught by `verify`, and never hidden by `fast`."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import nppc
from nppc.circuit import lowering
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Gate, unrolled
from nppc.encoding import groups, presolve, propagation
from nppc.engines.fast import FastEngine
from nppc.errors import InternalError
from nppc.proof import audit
from nppc.proof.verification import verify_circuit
from support.amplitudes import distribution
from support.faults import built, faulty, planted, verdict, with_ops

SUBSET = "choose s from [3, 5, 6, 8]; require sum(s) == 11"
RANGE = "choose s from [3, 5, 6]; require 5 <= sum(s) <= 8"
PAIRS = "choose s from [3, 5, 6, 7]; require size(s) == 2; require sum(s) <= 8"
THIRDS = "partition [1, 2, 4] into a, b, c; require sum(a) == 3"
TINY = "choose s from [1, 2, 3]; require sum(s) == 3"

CIRCUITS = [
    (SUBSET, "grover(iterations = 2, arithmetic = fourier)"),
    (RANGE, "grover(iterations = 1, arithmetic = toffoli)"),
    (PAIRS, "grover(iterations = 1)"),
    (THIRDS, "grover(iterations = 1)"),
    (TINY, "counting(precision = 3, presolve = false)"),
    (SUBSET, "counting(method = iterative, precision = 1, arithmetic = toffoli)"),
    (TINY, "counting(method = ising, presolve = false)"),
    (TINY, "counting(method = ising, arithmetic = toffoli)"),
    (TINY, "period"),
    (TINY, "period(variant = complement, arithmetic = toffoli)"),
    (TINY, "numbering"),
    (TINY, "numbering(reflection = global)"),
    (TINY, "qaoa(depth = 2, starts = 1)"),
]
SHOTS = 40_000
EACH = 1


def probabilities(build, solve):
    """Return the exact distribution of the emitted text.

    For `ising`, only outcome 0 is meaningful.
    """
    found = Counter()
    for outcome, probability in distribution(emit(build.circuit, flat=True)).items():
        found[min(outcome, 1) if "ising" in solve else outcome] += probability
    return found


def max_difference(first, second):
    return max(abs(first[outcome] - second[outcome]) for outcome in {*first, *second})


def fast_frequencies(build):
    """Return the frequencies that the fast engine samples, or None if it refuses the circuit."""
    try:
        counts = FastEngine().sample(build.circuit, SHOTS, 1).counts
    except InternalError:
        return None
    return Counter({outcome: count / SHOTS for outcome, count in counts.items()})


@pytest.mark.parametrize(("text", "solve"), CIRCUITS, ids=[solve for _, solve in CIRCUITS])
def test_a_fault_in_any_block(text, solve):
    build = built(text, solve)
    correct, caught = probabilities(build, solve), 0
    assert max_difference(fast_frequencies(build), correct) < 0.012
    for block, wrong in planted(build, Random(0), EACH):
        sampled = fast_frequencies(wrong)
        grades = [verdict(wrong, exhaustive=flag) for flag in (True, False) if build.spec]
        if sampled is None and grades == ["failed", "failed"]:
            caught += 1
            continue
        true = probabilities(wrong, solve)
        assert sampled is None or max_difference(sampled, true) < 0.012, block
        if max_difference(true, correct) > 1e-9:
            caught += 1
            assert set(grades) <= {"failed"}, block
    assert caught >= 4


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_a_fault_in_the_definition_of_a_gate_with_many_controls(arithmetic, monkeypatch):
    text = "choose s from [3, 5, 6, 8, 9]; require 8 <= sum(s) <= 12 or sum(s) == 23"
    build = built(text, f"grover(iterations = 1, presolve = false, arithmetic = {arithmetic})")
    used = [
        gate
        for gate in unrolled(build.circuit.ops[:2])
        if gate.name in ("and", "mcx", "mcz", "ccz")
    ]
    kinds = {(gate.name, len(gate.qubits), len(gate.helpers)) for gate in used}
    assert len(kinds) >= 3
    rng, correct = Random(0), lowering.definition
    for kind in sorted(kinds):
        gates = correct(*kind)
        for changed in faulty(gates, rng.randrange(len(gates)), kind[1] + kind[2], rng):
            bodies = {kind: changed}
            monkeypatch.setattr(
                audit, "definition", lambda *key, bodies=bodies: bodies.get(key, correct(*key))
            )
            assert verdict(build) == "failed"
            assert fast_frequencies(build) is None


def incomplete_domain(monkeypatch):
    merge = groups.Grouping._merge
    monkeypatch.setattr(
        groups.Grouping, "_merge", lambda self, items, rows: merge(self, items, rows[:-1])
    )


def false_clustering(monkeypatch):
    clusters = propagation.clusters
    together = [groups.Together((0, 1))]
    monkeypatch.setattr(propagation, "clusters", lambda model, _=(): clusters(model, together))


def overeager_propagation(monkeypatch):
    filter_domains = propagation.filter_domains
    monkeypatch.setattr(
        propagation,
        "filter_domains",
        lambda bound, domains: filter_domains(replace(bound, high=bound.high - 1), domains),
    )


def wrong_equations(monkeypatch):
    solve = propagation.solve_for_totals
    monkeypatch.setattr(
        propagation,
        "solve_for_totals",
        lambda *args: [row + 3 * row.totals[0][1] for row in solve(*args)],
    )


def add_final_pass(monkeypatch, corrupt):
    """Make presolve end with a pass that applies `corrupt` to the encoding."""
    passes = (*presolve._PASSES, lambda encoding, _: corrupt(encoding))
    monkeypatch.setattr(presolve, "_PASSES", passes)


def wrong_size(monkeypatch):
    def corrupt(encoding):
        sizes = tuple(size._replace(ones=size.ones - 1) for size in encoding.fixed_sizes)
        numbers = tuple(
            number._replace(size=number.size - 1) for number in encoding.bounded_numbers
        )
        return replace(encoding, fixed_sizes=sizes, bounded_numbers=numbers)

    add_final_pass(monkeypatch, corrupt)


def false_pivot(monkeypatch):
    add_final_pass(
        monkeypatch,
        lambda encoding: replace(encoding, pivots=encoding.pivots._replace(groups=(1,))),
    )


def false_symmetry(monkeypatch):
    monkeypatch.setattr(presolve, "interchangeable", lambda model: [tuple(range(model.num_slots))])


def false_infeasibility(monkeypatch):
    monkeypatch.setattr(propagation, "merge_ranges", lambda predicate: propagation.NEVER)


FAULTS = [
    (incomplete_domain, "choose s from t; require apart(t[0], t[1])"),
    (false_clustering, "choose s from t; require sum(s) >= 2"),
    (overeager_propagation, "choose s from t; require sum(s) <= 6"),
    (wrong_equations, "partition t into a, b, c; require sum(a) == 3 and sum(a) + sum(b) == 9"),
    (wrong_size, "choose s from t; require size(s) == 3"),
    (wrong_size, "choose s from t with copies = [6 for _ in t]"),
    (false_pivot, "choose s from t; require sum(s) == 9"),
    (false_symmetry, "partition t into a, b; require sum(a) <= sum(b) - 2"),
    (false_infeasibility, "choose s from t; require sum(s) <= 9"),
]


@pytest.mark.parametrize("items", [5, 60])
@pytest.mark.parametrize(("plant", "program"), FAULTS, ids=[plant.__name__ for plant, _ in FAULTS])
def test_a_fault_in_presolve(plant, program, items, monkeypatch):
    weights = [3, 6, 2, 5, 4, *range(7, items + 2)]
    problem = nppc.loads(f"let t = table(weight = {weights}); {program}")
    assert nppc.verify(problem, "grover(arithmetic = fourier)").verdict == "proved"
    plant(monkeypatch)
    found = nppc.verify(problem, "grover(arithmetic = fourier)")
    assert found.verdict == "failed" and found.covers.presolve != "proved"


def test_a_count_that_is_multiplied_back_wrongly(monkeypatch):
    add_final_pass(monkeypatch, lambda encoding: replace(encoding, multiplicity=1))
    problem = nppc.loads("partition [1, 2, 3, 4] into a, b; require sum(a) == sum(b)")
    assert nppc.verify(problem, "counting").covers.presolve == "failed"


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_a_fault_in_a_large_circuit_fails_too(arithmetic, monkeypatch):
    monkeypatch.setattr("nppc.proof.trials._MAX_SAMPLES", 256)
    monkeypatch.setattr("nppc.proof.trials._MAX_NEAR_MODELS", 0)
    text = "choose s from random(40, bits = 6); require sum(s) <= 600"
    build = built(text, f"grover(arithmetic = {arithmetic}, iterations = 3)")
    assert verdict(build) == "proved"
    grades = Counter(verdict(wrong) for _, wrong in planted(build, Random(1), each=1))
    assert grades["failed"] > 8 and not grades["proved"]


def test_an_initial_state_that_is_wrong_only_in_one_rare_branch():
    """The gate acts only if the last 19 items are all chosen, which has a probability of 1e-14."""
    build = built("choose s from 1..60; require size(s) == 20", "grover(arithmetic = fourier)")
    ops = list((start := build.circuit.plan.start).ops)
    at = ops.index(Gate("cx", (39, 40))) + 1
    ops[at], ops[at + 2] = (ops[k]._replace(angle=1.01 * ops[k].angle) for k in (at, at + 2))
    wrong = with_ops(build, start, ops)
    assert verify_circuit(wrong.circuit, wrong.spec).covers["start"].grade == "failed"
