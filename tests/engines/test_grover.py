"""The fast engine's dynamic programming, compared with a full sweep and with direct counts."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from nppc.engines.fast.grover import (
    EnumeratedDistribution,
    PartialSumDistribution,
    sample_outcomes,
    success_probability,
)
from nppc.engines.fast.marks import MarkCache, count_outcomes
from nppc.errors import LimitError
from nppc.progress import silent
from nppc.proof.symbolic.formulas import Unproved
from nppc.simulation import completion_bounds, path_graph
from support.faults import built
from support.full_programs import full_programs
from support.oracle_runs import arithmetics, run
from support.programs import E, programs


def partial_sum_distribution(plan):
    try:
        return PartialSumDistribution(plan, silent)
    except Unproved:
        assume(False)


@given(programs(128) | programs(128, largest=2**70) | full_programs(128), arithmetics)
@settings(max_examples=55)
def test_dynamic_programming_matches_a_sweep_of_the_gates(program, arithmetic):
    plan = built(program.text, f"grover(arithmetic = {arithmetic})").circuit.plan
    distribution, marks = (
        partial_sum_distribution(plan),
        MarkCache(silent).marked_states(plan.space, plan.oracle),
    )
    assert distribution.marked_probability == pytest.approx(marks.count / marks.size, abs=1e-12), (
        program.text
    )
    rng = np.random.default_rng(1)
    for subset in (marks.flags, ~marks.flags):
        if subset.any():
            expected = count_outcomes(plan.space, plan.readout, np.flatnonzero(subset))
            shots = (3000, 0) if subset is marks.flags else (0, 3000)
            found = sample_outcomes(plan, distribution, *shots, rng)
            assert set(found) <= set(expected)
            assert all(abs(found[k] / 3000 - n / subset.sum()) < 0.04 for k, n in expected.items())


@given(st.randoms(use_true_random=True), st.sampled_from(["biased", "tree"]), st.booleans())
@settings(max_examples=20)
def test_pruning_loses_no_marked_state(rng, start, coarse):
    columns = {name: [rng.randint(1, 60) for _ in range(6)] for name in "vab"}
    text = (
        f"let t = table({', '.join(f'{name} = {values}' for name, values in columns.items())})\n"
        f"choose p from t with copies = {[rng.choice([1, 1, 2, 5]) for _ in range(6)]}\n"
        f"require sum(p.a) <= 150\nrequire sum(p.b) <= {rng.choice([170, 9000])}\n"
        "maximize sum(p.v)"
    )
    plan = built(text, f"grover(start = {start}, arithmetic = toffoli)").circuit.plan
    enumerated = EnumeratedDistribution(
        plan, MarkCache(silent).marked_states(plan.space, plan.oracle).ranks()
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(completion_bounds, "_MAX_CELLS", 200 if coarse else 2**20)
        assert (
            0
            < PartialSumDistribution(plan, silent).marked_probability
            == pytest.approx(enumerated.marked_probability, rel=1e-9)
        )


def test_a_small_space_is_enumerated_if_there_are_too_many_partial_sums(monkeypatch):
    monkeypatch.setattr(path_graph, "MAX_FAST_NODES", 0)
    solve = "grover(start = tree, iterations = 2, bound = 280)"
    result = run(E, solve, shots=4000)
    monkeypatch.undo()
    probability = success_probability(
        PartialSumDistribution(built(E, solve).circuit.plan, silent).marked_probability, 2
    )
    assert result.objective == 309
    assert result.details["rounds"][0]["hits"] / 4000 == pytest.approx(probability, abs=0.03)


def test_the_marked_probability_of_a_hundred_items_matches_the_solution_count():
    rng = Random(1)
    weights = [rng.randint(1, 100) for _ in range(100)]
    subsets = Counter([0])
    for weight in weights:
        subsets += Counter({total + weight: count for total, count in subsets.items()})
    text = f"choose s from {weights}\nrequire sum(s) == 1900"
    plan = built(text, "grover").circuit.plan
    assert PartialSumDistribution(plan, silent).marked_probability == pytest.approx(
        subsets[1900] / plan.space.size, rel=1e-9
    )
    result = run(text, "grover")
    assert result.check.verdict == "confirmed"
    assert result.success.measured == pytest.approx(result.success.predicted, abs=0.06)


def test_wide_numbers_are_refused():
    text = "let w = random(60, 50, 1)\nchoose s from w\nrequire sum(s) == sum(w[i] for i in 0..29)"
    with pytest.raises(LimitError, match="too many values"):
        run(text, "grover(lattice = false)")
