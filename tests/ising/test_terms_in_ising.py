"""Products, indicators and quantities in the Ising form, and its rounding to doubles."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import nppc
from nppc.ising import TooLarge, ising
from nppc.model.binary import from_bits
from nppc.model.conditions import AtMostZero, Together, Zero
from nppc.model.expressions import combine, indicator, maximum, product, quantity, total
from nppc.model.indicators import as_number
from nppc.model.model import Column, Model, Objective
from support.models import random_case
from support.spins import exact_energies, ground


@pytest.mark.parametrize("objective", [False, True])
def test_the_lowest_states_are_the_optima(objective):
    rng, tried = random.Random(objective), 0
    while tried < 250:
        case = random_case(rng, most_bits=6, objective=objective)
        try:
            form, solutions = ising(case.model), case.solutions()
        except TooLarge:
            continue
        assert not (form.impossible and solutions)
        if not solutions or form.num_qubits > 13:
            continue
        tried += 1
        lowest = {case.table(from_bits(case.model, a)) for a in ground(form, form.num_items)}
        best = min(map(case.cost, solutions))
        if form.cost.stand_in:
            assert lowest <= set(solutions)
        else:
            assert lowest == {held for held in solutions if case.cost(held) == best}


def model_of(parts, cost=None, **more):
    columns = Column("size", (1,) * 5), Column("weight", (3, 5, 6, 9, 11))
    return Model(columns, parts, len(parts) == 1, objective=cost and Objective(cost), **more)


X = [quantity(item, 1) for item in range(5)]
MISS = total(1, 1) - 14


@pytest.mark.parametrize(
    "cost",
    [
        product(total(1, 1), total(0, 1)),
        product(MISS, MISS) - product(X[0], X[1]) * 7,
        product(maximum([MISS, -MISS]), maximum([MISS, -MISS])),
        product(product(X[0], X[1]), X[0] + 2),
        indicator(X[0] - X[3]) + indicator(X[1] + X[2] - 1, equal=True),
        as_number(model_of(("a", "b")), Together((0, 1, 2))),
    ],
)
def test_a_quadratic_objective_takes_no_further_qubit(cost):
    form = ising(model_of(("a", "b"), cost))
    assert (form.num_qubits, form.penalty, form.cost.stand_in) == (5, None, False)


def test_a_part_in_use_takes_one_qubit():
    used = combine((indicator(-total(place, 0) + 1), 1) for place in range(3))
    assert ising(model_of(("a", "b", "c"), used)).num_qubits == 10 + 3


@pytest.mark.parametrize("compare", [Zero, AtMostZero])
def test_forbidden_pairs_take_no_slack(compare):
    clashes = product(X[0], X[1]) + product(X[1], X[2]) + product(X[3], X[4])
    assert ising(model_of(("p",)).with_constraints(compare(clashes))).num_qubits == 5


@pytest.mark.parametrize(("copies", "qubits"), [(2, 2), (3, 2), (4, 3), (5, 3), (6, 4), (7, 3)])
def test_a_quantity_is_a_binary_register(copies, qubits):
    model = model_of(("p",), -total(1, 1))
    assert ising(replace(model, copies=(copies, 1, 1, 1, 1))).num_qubits == qubits + 4


def warned(text, **options):
    compiled = nppc.compile(nppc.loads(text), "qaoa", symbolic=True, **options)
    return compiled, any("doubles" in warning.message for warning in compiled.warnings)


@pytest.mark.parametrize("bits", [10, 24, 25, 26, 27, 28, 29, 30, 40])
def test_doubles_keep_the_order_of_the_states_unless_there_is_a_warning(bits):
    weights = [random.Random(bits).getrandbits(bits) | 1 << bits - 1] * 3
    weights = [weight + step for weight, step in zip(weights, (0, 1, -4), strict=True)]
    compiled, warning = warned(f"choose p from {weights}; require sum(p) == {weights[0]}")
    held = [(q, Fraction(w.real)) for _, q, w in compiled.hamiltonian.to_sparse_list()]
    costs = [sum(w * (-1) ** sum(s >> q & 1 for q in on) for on, w in held) for s in range(8)]
    loads = [sum(w for q, w in enumerate(weights) if s >> q & 1) for s in range(8)]
    errors = [abs(cost - (load - weights[0]) ** 2) for cost, load in zip(costs, loads, strict=True)]
    assert any(errors) if warning else max(errors) < Fraction(1, 2)
    assert warning or bits < 28


@pytest.mark.parametrize("factor", ["2**200", "0.1", "10**30"])
def test_a_common_factor_is_no_reason_to_warn(factor):
    text = f"choose p from [w * {factor} for w in [1, 2, 4]]; require sum(p) == 5 * {factor}"
    assert not warned(text)[1]


def test_a_run_and_an_estimate_warn_too():
    problem = nppc.loads(
        "choose p from [621064862, 621064863, 621064858]; require sum(p) == 621064862"
    )
    for report in (nppc.run(problem, "qaoa", 1, engine="fast"), nppc.estimate(problem, "xqaoa")):
        assert ["doubles cannot hold" in warning.message for warning in report.warnings] == [True]


def test_a_product_has_its_own_value():
    form = ising(model_of(("p",), product(total(1, 1) - 4, total(0, 0) + 1)))
    bits = np.arange(32)[:, None] >> np.arange(5) & 1
    wanted = (bits @ [3, 5, 6, 9, 11] - 4) * (6 - bits.sum(axis=1))
    assert [int(energy) * form.unit for energy in exact_energies(form)] == wanted.tolist()
