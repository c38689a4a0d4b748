import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from support.amplitudes import assignment_in, is_solution
from support.faults import built, verdict
from support.oracle_runs import (
    arithmetics,
    engine_checked_probabilities,
    outcome_probabilities,
    run,
)
from support.programs import A, B, equalities, programs, subset_sum

reflections = st.sampled_from(["nested", "global"])


def code_bits(program):
    return max(1, (program.places - 1).bit_length()) * program.items


def success(probabilities, program, stages):
    """Return the probability of a solution that passed all `stages` measured flags."""
    passed = (o for o in probabilities if o >> code_bits(program) == 2**stages - 1)
    return sum(probabilities[outcome] for outcome in passed if is_solution(outcome, program))


def by_state_vector(program, mirrored, reflection):
    """Return the sizes of the marked sets and the success probability, as the papers define."""
    width = (program.places - 1).bit_length()
    rows = itertools.product(range(2**width), repeat=program.items)
    solution = np.array([max(row) < program.places and program.holds(row) for row in rows])
    size = len(solution)
    last = max(1, int(np.ceil((width * program.items - mirrored) / 2)))
    sets = [solution | (np.arange(size) + 1 <= size / 4**i - 1 - mirrored) for i in range(1, last)]
    state = uniform = np.full(size, size**-0.5)
    for marked in [*sets, solution]:
        axis = state if reflection == "nested" else uniform
        state = np.where(marked, -state, state)
        state = (2 * (axis @ state) * axis - state) * (marked | (reflection == "nested"))
    return [int(marked.sum()) for marked in [*sets, solution]], (state[solution] ** 2).sum()


@pytest.mark.parametrize(
    ("program", "reflection", "probability", "calls"),
    [
        (A, "nested", 0.81459, 13),
        (B, "nested", 0.99999, 13),
        (A, "global", 0.18646, 6),
        (B, "global", 0.11145, 6),
    ],
)
def test_the_papers_instances(program, reflection, probability, calls):
    solve = f"numbering(reflection = {reflection})"
    found = success(
        outcome_probabilities(program.text, solve), program, 3 * (reflection == "global")
    )
    assert found == pytest.approx(probability, abs=5e-6)
    result = run(program.text, solve, engine="auto")
    assert (result.engine, result.status) == ("aer", "feasible")
    assert result.success["predicted"] == pytest.approx(found)
    assert result.success["measured"] == pytest.approx(found, abs=0.05)
    assert result.details["marking_calls"] == calls == result.cost["oracle_calls"] / 1024


@pytest.mark.parametrize(
    ("program", "sizes", "steps", "weight", "numbers"),
    [(A, [33, 10, 4], 28, 33, {13, 46, 81, 114}), (B, [15, 4, 1], 26, 19, {14})],
)
def test_it_reports_the_papers_registers_and_steps(program, sizes, steps, weight, numbers):
    details = run(program.text, "numbering").details
    assert [stage["marked"] for stage in details["stages"]] == sizes
    assert details["paper_steps"] == steps
    assert details["gates"] == nppc.estimate(nppc.loads(program.text), "numbering").total["gates"]
    registers = details["registers"]
    assert int("".join(map(str, registers["a"])), 2) == registers["b2"] in numbers
    assert (registers["b1"], registers["c"], registers["d"]) == (weight, 0, 1)


@settings(max_examples=12)
@given(equalities(5) | programs(most_states=32, largest=4), reflections, arithmetics)
def test_both_engines_draw_from_the_emitted_circuits_distribution(program, reflection, arithmetic):
    solve = f"numbering(reflection = {reflection}, arithmetic = {arithmetic})"
    probabilities = engine_checked_probabilities(program.text, solve, most_qubits=13)
    result = run(program.text, solve)
    observed = len(result.details["stages"]) * (reflection == "global")
    assert result.success["predicted"] == pytest.approx(success(probabilities, program, observed))


@settings(max_examples=15)
@given(equalities(8) | programs(most_states=256), reflections, arithmetics)
def test_its_stages_are_those_of_the_papers(program, reflection, arithmetic):
    solve = f"numbering(reflection = {reflection}, arithmetic = {arithmetic})"
    result = run(program.text, solve, shots=64)
    sizes = [stage["marked"] for stage in result.details["stages"]]
    solutions = set(program.solutions())
    swappable = program.places == 2 and {tuple(1 - p for p in s) for s in solutions} == solutions
    # A symmetry of the solutions need not show in the program's text.
    candidates = (by_state_vector(program, mirrored, reflection) for mirrored in {False, swappable})
    success_by_sizes = {tuple(sets): probability for sets, probability in candidates}
    assert result.success["predicted"] == pytest.approx(success_by_sizes[tuple(sizes)])
    found = nppc.verify(nppc.loads(program.text), solve)
    assert (found.verdict, found.solutions) == ("proved", len(solutions))


def test_global_reflection_fails_on_sixteen_items_and_nested_does_not():
    text = subset_sum([2**k for k in range(16)], 0b1011001110001111).text
    nested, once = run(text, "numbering"), run(text, "numbering(reflection = global)", shots=100)
    assert nested.success["predicted"] == pytest.approx(1, abs=5e-6)
    assert once.success["predicted"] == pytest.approx(0.00011, abs=5e-6)
    assert (once.status, once.check["verdict"]) == ("unknown", "missed")
    assert once.details["registers"] is None


def test_many_solutions_can_make_success_impossible():
    program = "choose s from [3, 4]\nrequire size(s) >= 1"
    assert Counter(outcome_probabilities(program, "numbering")) == pytest.approx({0: 1})
    assert run(program, "numbering").status == "unknown"


@pytest.mark.parametrize("reflection", ["nested", "global"])
@pytest.mark.parametrize(("limit", "best"), [(19, 19), (21, 20), (44, 43)])
def test_a_knapsack_with_an_upper_limit(reflection, limit, best):
    text = f"choose s from [15, 3, 2, 7, 10, 13]\nrequire sum(s) <= {limit}\nmaximize sum(s)"
    result = run(text, f"numbering(reflection = {reflection})")
    assert (result.status, result.objective) == ("optimal", best)
    assert result.details["registers"]["b1"] == best
    assert result.details["rounds"][0]["bound"] == result.details["first_bound"]


def test_the_circuit_uses_the_initial_threshold():
    text = "choose s from [5, 3, 2, 9]\nrequire sum(s) <= 6\nmaximize sum(s)"
    probabilities = outcome_probabilities(text, "numbering")
    program = subset_sum([5, 3, 2, 9], 5)
    assert program.holds(assignment_in(max(probabilities, key=probabilities.get), program))


@pytest.mark.parametrize("step", [-1, 1])
@pytest.mark.parametrize("items", [6, 40])
def test_verify_sees_a_stage_that_is_off_by_one(items, step):
    build = built(subset_sum(range(1, items + 1), 9).text, "numbering(arithmetic = toffoli)")
    *earlier, also, last = build.spec.extra_marked
    spec = replace(build.spec, extra_marked=(*earlier, also._replace(most=also.most + step), last))
    assert verdict(replace(build, spec=spec)) == "failed"


def test_an_estimate_does_not_unroll_the_stages():
    text = "partition random(60, bits = 4) into a, b\nrequire sum(a) - sum(b) == 2 * size(a)"
    found = nppc.estimate(nppc.loads(text), "numbering")
    assert (found.iterations, found.oracle_calls) == (30, (3**30 - 1) // 2)
    assert found.details["paper_steps"] == 242


@pytest.mark.parametrize(("items", "message"), [(60, "searches 60 bits"), (300, "limit is 256")])
def test_what_is_too_large_is_refused(items, message):
    with pytest.raises(nppc.NppcError, match=message):
        run(subset_sum(range(items), 100).text, "numbering", engine="auto")
