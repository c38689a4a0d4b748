"""Every strategy with an oracle on copies, products and conditions as numbers."""

import itertools

import pytest

import nppc

ARITHMETICS = ["fourier", "toffoli"]
COINS = "choose change from [1, 2] with copies = [4, 2]\nrequire sum(change) == 4"
SHARED = "partition [1, 2] into a, b with copies = 2\nrequire sum(a) == sum(b)"
SQUARES = "partition [3, 1, 2] into a, b\nrequire sum(a)**2 + sum(b)**2 <= 20"
USED = "choose p, q from [2, 3]\nrequire count(size(x) > 0 for x in [p, q]) == 1"
COUNTS = {
    COINS: sum(a + 2 * b == 4 for a in range(5) for b in range(3)),
    SHARED: sum(a + 2 * b == 3 for a in range(3) for b in range(3)),
    SQUARES: sum(2 <= sum(choice) <= 4 for choice in itertools.product([0, 3], [0, 1], [0, 2])),
    USED: sum(len(set(choice) - {0}) == 1 for choice in itertools.product(range(3), repeat=2)),
}


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("text", COUNTS)
@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_counting_finds_the_number_on_both_engines(text, arithmetic, engine):
    solve = f"counting(method = iterative, arithmetic = {arithmetic})"
    assert nppc.run(nppc.loads(text), solve, seed=1, engine=engine).count == COUNTS[text]


@pytest.mark.parametrize("text", COUNTS)
@pytest.mark.parametrize(
    "solve",
    [
        "grover",
        "counting",
        "period",
        "period(variant = complement)",
        "numbering",
        "numbering(reflection = global)",
    ],
)
def test_the_samples_follow_the_prediction_and_the_circuit_is_proved(text, solve):
    problem = nppc.loads(text)
    result = nppc.run(problem, solve, seed=1, shots=20_000, engine="fast")
    assert result.check.solutions == COUNTS[text]
    assert result.success.measured == pytest.approx(result.success.predicted, abs=0.015)
    assert nppc.verify(problem, solve).verdict == "proved"
    if zero := result.details.get("zero_chance"):
        assert zero["measured"] == pytest.approx(zero["true"], abs=0.015)


def test_ising_counts_quantities_whose_bounds_the_initial_state_enforces():
    assert nppc.run(nppc.loads(COINS), "counting(method = ising)", seed=1).count == COUNTS[COINS]
    with pytest.raises(nppc.NppcError, match="counts only under equalities") as refusal:
        nppc.run(nppc.loads(SQUARES), "counting(method = ising)")
    assert refusal.value.line == 2


def test_the_circuit_of_a_bounded_knapsack_stays_small():
    text = """choose pack from table(weight = [3, 5, 7], value = [4, 7, 10]) with copies = 7
        require sum(pack.weight) <= 27 and sum(pack.value) >= 38"""
    estimate = nppc.estimate(nppc.loads(text), "grover(iterations = 1)")
    assert estimate.details["searched_bits"] <= 9
    assert estimate.qubits <= 23 and estimate.total.cx <= 350


@pytest.mark.parametrize("solve", ["grover", "grover(presolve = false)", "counting", "numbering"])
@pytest.mark.parametrize(
    "items",
    [
        "[1, 2**64] with copies = [2, 0]",
        "[1, 2**1100] with copies = [2, 0]",
        "table(weight = [1, 2], unused = [2**1100, -(2**64)])",
    ],
)
def test_numbers_that_play_no_part_may_be_large(items, solve):
    problem = nppc.loads(f"choose p from {items}\nrequire sum(p) == 1")
    result = nppc.run(problem, solve, seed=1, engine="fast")
    assert (result.status, result.check.solutions) == ("feasible", 1)
    assert result.cost.qubits < 20
