"""A harmful fault in a biased or tree initial state is `failed`, at sizes past any state vector."""

from collections import Counter
from random import Random

import pytest

import nppc
from nppc.circuit.ir import Gate
from nppc.circuit.oracle import tree
from nppc.encoding import capacities
from nppc.proof.audit import Audit
from nppc.proof.layout import layout_of
from support.faults import built, faulty, with_ops

KNAPSACK = """
let t = table(weight = random(40, bits = 5, seed = 1), value = random(40, bits = 5, seed = 2))
choose p from t; require sum(p) <= 200; maximize sum(p.value)
"""


def finding(build, part="start"):
    return Audit().findings(layout_of(build.circuit))[part]


def solve(start, arithmetic="toffoli"):
    return f"grover(start = {start}, arithmetic = {arithmetic}, bound = 100, iterations = 1)"


@pytest.mark.parametrize(
    ("start", "arithmetic"), [("biased", "toffoli"), ("tree", "toffoli"), ("tree", "fourier")]
)
def test_a_wrong_rotation_is_shown_on_a_path(start, arithmetic):
    build = built(KNAPSACK, solve(start, arithmetic))
    block, rng = build.circuit.plan.start, Random(0)
    rotations = [at for at, op in enumerate(block.ops) if getattr(op, "name", "") == "ry"]
    assert finding(build).grade == "proved"
    for ops in faulty(block.ops, rng.choice(rotations), 40, rng):
        found = finding(with_ops(build, block, ops))
        assert found.grade == "failed" and "in the state preparation, qubit" in found.reason


@pytest.mark.parametrize("arithmetic", ["toffoli", "fourier"])
@pytest.mark.parametrize("error", [-1, 1])
def test_a_load_that_starts_one_off_shows_on_a_tight_path(arithmetic, error, monkeypatch):
    initialise = tree.RunningLoad.__init__

    def one_off(self, capacity):
        initialise(self, capacity + error)

    monkeypatch.setattr(tree.RunningLoad, "__init__", one_off)
    assert finding(built(KNAPSACK, solve("tree", arithmetic))).grade == "failed"


def test_a_dirty_ancilla_fails_and_a_harmless_change_says_why_it_has_no_proof(monkeypatch):
    monkeypatch.setattr("nppc.proof.blocks.tree_paths._MAX_PATHS", 12)
    build = built(KNAPSACK, solve("tree"))
    block = build.circuit.plan.start
    dirty = finding(with_ops(build, block, [*block.ops, Gate("cx", (3, 40))]))
    assert dirty.grade == "failed" and "not returned to 0" in dirty.reason
    at = next(at for at, op in enumerate(block.ops) if op.name == "ry")
    nudged = block.ops[at]._replace(angle=block.ops[at].angle + 1e-10)
    found = finding(with_ops(build, block, [*block.ops[:at], nudged, *block.ops[at + 1 :]]))
    assert found.grade == "sampled"
    assert f"branching of qubit {nudged.qubits[0]}, the rotation" in found.reason


def test_a_diffuser_with_another_preparation_fails():
    build = built(KNAPSACK, solve("biased"))
    block = build.circuit.plan.diffuser
    changes = [block.ops[1:], block.ops[:-1], block.ops[:1] + block.ops[2:]]
    grades = Counter(finding(with_ops(build, block, ops), "diffuser").grade for ops in changes)
    assert grades == {"failed": 3}


@pytest.mark.parametrize(("error", "reason"), [(-1, "leave out"), (1, "not a solution")])
def test_a_capacity_that_is_one_off_fails_with_an_assignment(error, reason, monkeypatch):
    capacity = capacities.Capacity
    monkeypatch.setattr(capacities, "Capacity", lambda w, limit: capacity(w, limit + error))
    found = nppc.verify(nppc.loads(KNAPSACK), solve("tree"))
    assert found.covers.start == "failed" and reason in found.reason
    assert found.failure.parts["p"]["sum"] == 200 + (error > 0)
