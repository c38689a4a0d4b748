import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from nppc.ising import ising
from nppc.ising.bits import slack_weights
from nppc.language import load_text
from support.programs import programs
from support.spins import exact_energies, ground


def form_of(text, penalty=None):
    return ising(load_text(text).model, penalty)


@pytest.mark.parametrize("objective", [False, True])
@settings(max_examples=120)
@given(data=st.data())
def test_the_lowest_states_are_the_optima(objective, data):
    program = data.draw(programs(32, objective, largest=5))
    form, solutions = form_of(program.text), set(program.solutions())
    assert not (form.impossible and solutions)
    assume(solutions and form.num_qubits <= 16)
    lowest = ground(form, program.items)
    if form.cost.stand_in:
        assert lowest <= solutions
    else:
        optimum = program.optimum() if objective else None
        assert lowest == {a for a in solutions if not objective or program.objective(a) == optimum}


@pytest.mark.parametrize(
    "statement",
    [
        "require sum(a) == sum(b)",
        "require abs(sum(a) - sum(b)) <= 0",
        "require sum(a) == sum(w) / 2",
        "minimize abs(sum(a) - sum(b))",
        "minimize max(sum(a), sum(b)) - min(sum(a), sum(b))",
        "minimize max(sum(a), sum(b))",
        "maximize min(sum(a), sum(b))",
    ],
)
@pytest.mark.parametrize("weights", ["3, 1, 4, 2", "6, -2, 0, 8", "0.5, 1.25, 2, 2.75"])
def test_a_two_way_split_has_the_max_cut_form(statement, weights):
    form = form_of(f"let w = [{weights}]\npartition w into a, b\n{statement}")
    values = list(map(Fraction, weights.split(",")))
    signs = [[1 - 2 * (state >> item & 1) for item in range(4)] for state in range(16)]
    assert [int(e) * form.unit for e in exact_energies(form)] == [
        np.dot(z, values) ** 2 for z in signs
    ]
    assert not form.cost.stand_in


def test_an_odd_total_is_impossible_and_still_has_the_max_cut_form():
    form = form_of("partition [1, 2, 4] into a, b\nrequire sum(a) == sum(b)")
    assert form.impossible
    assert [int(e) * form.unit for e in exact_energies(form)] == [49, 25, 9, 1, 1, 9, 25, 49]


@pytest.mark.parametrize("most", [1, 2, 3, 7, 8, 50, 165])
def test_slack_makes_every_value_up_to_its_limit_and_no_other(most):
    made = {0}
    for weight in slack_weights(most):
        made |= {value + weight for value in made}
    assert made == set(range(most + 1))


def test_a_capacity_of_50_admits_every_load_up_to_50_and_no_other():
    form = form_of("choose p from [1, 2, 4, 8, 16, 32]\nrequire sum(p) <= 50")
    least = exact_energies(form).reshape(-1, 64).min(axis=0)
    assert form.num_qubits == 6 + 5
    assert (least[:51] == 0).all() and (least[51:] > 0).all()


def test_a_range_shares_one_slack():
    assert form_of("choose p from 1..9\nrequire 20 <= sum(p) <= 23").num_qubits == 9 + 1


def test_a_solution_costs_the_negated_value_when_maximising():
    form = form_of("choose p from [1.5, 2, 4]\nrequire sum(p) <= 5.5\nmaximize sum(p) + 1")
    assert int(exact_energies(form).min()) * form.unit == Fraction("-6.5")


@pytest.mark.parametrize("split", ["choose p from t", "partition t into p, q, r"])
@pytest.mark.parametrize(
    "condition",
    [
        "t[0] in p",
        "t[0] in p implies t[1] in p",
        "t[0] in p or t[1] not in p",
        "t[0] in p implies (t[1] in p and t[2] in p)",
        "(t[0] in p and t[1] not in p) or (t[1] in p and t[0] not in p)",
        "together(t[0], t[1], t[2])",
        "not together(t[0], t[1])",
        "apart(t[0], t[1], t[2])",
        "size(p) <= 1",
    ],
)
def test_simple_item_logic_needs_no_slack(split, condition):
    form = form_of(f"let t = [1, 2, 3, 4]\n{split}\nrequire {condition}")
    assert form.num_qubits == 4 * form.qubits_per_item


@pytest.mark.parametrize(
    "condition",
    [
        "sum(p) >= 0",
        "size(p) <= 4",
        "sum(p) != 7",
        "abs(sum(p) - 5) >= 0",
        "sum(p) <= 8 or sum(p) >= 10",
        "t[0] in p or t[0] not in p",
    ],
)
def test_a_condition_that_always_holds_changes_nothing(condition):
    text = "let t = [2, 4, 6, 10]\nchoose p from t\nrequire sum(p) <= 12\nmaximize size(p)\n"
    assert form_of(f"{text}require {condition}").terms == form_of(text).terms


def test_penalty_is_what_the_smallest_violation_costs():
    text = "let t = [5, 7]\nchoose p from t\nrequire apart(t[0], t[1])\nmaximize sum(p)"
    derived, given = form_of(text), form_of(text, Fraction(3, 2))
    assert derived.penalty == 13
    assert [int(e) * given.unit for e in exact_energies(given)] == [0, -5, -7, Fraction(-21, 2)]


def test_squared_loads_stand_in_for_a_makespan():
    jobs = [5, 4, 3, 3]
    form = form_of(f"partition {jobs} into m[3]\nminimize max(sum(x) for x in m)")
    values = exact_energies(form)
    assert form.cost.stand_in
    for places in itertools.product(range(3), repeat=4):
        loads = [
            sum(job for job, at in zip(jobs, places, strict=True) if at == m) for m in range(3)
        ]
        state = sum(place << 2 * item for item, place in enumerate(places))
        assert int(values[state]) * form.unit == sum((load - 5) ** 2 for load in loads)


def test_weights_past_64_bits_stay_exact():
    big = 2**70
    form = form_of(f"choose p from [{big}, {big + 1}, 1, 3]\nrequire sum(p) == {big + 1}")
    assert ground(form, 4) == {(0, 1, 0, 0), (1, 0, 1, 0)}
