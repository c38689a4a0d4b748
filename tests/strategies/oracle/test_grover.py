import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nppc
from nppc.api.problem import model_and_strategy
from nppc.engines.sampler import Sampler
from support.amplitudes import distribution, is_solution
from support.programs import A, B, E, equalities, programs, subset_sum, two_way

INFEASIBLE = subset_sum([113, 271, 337, 419, 563, 641, 727, 859, 911, 1013, 1129, 1237], 1801)

arithmetics = st.sampled_from(["auto", "fourier", "toffoli"])


def run(text, solve="grover", **options):
    return nppc.run(nppc.loads(text), solve=solve, **{"seed": 1, "engine": "fast"} | options)


def assignment_of(result, program):
    choose = len(result.parts) < program.places
    assignment = [0] * program.items
    for slot, part in enumerate(result.parts.values(), choose):
        for item in part["indices"]:
            assignment[item] = slot
    return tuple(assignment)


@settings(max_examples=65)
@given(equalities() | programs(), arithmetics)
def test_it_finds_a_solution_exactly_when_there_is_one(program, arithmetic):
    result = run(program.text, f"grover(arithmetic = {arithmetic})", shots=64)
    solutions = program.solutions()
    assert result.status == ("feasible" if solutions else "infeasible")
    assert result.check["verdict"] == "confirmed"
    if solutions:
        assert assignment_of(result, program) in solutions
        assert result.success["guessing"] == len(solutions) / program.places**program.items


@settings(max_examples=40)
@given(programs(objective=True), arithmetics)
def test_grover_exact_and_brute_force_agree_on_the_optimum(program, arithmetic):
    result = run(program.text, f"grover(arithmetic = {arithmetic})", shots=64)
    assert result.objective == program.optimum() == run(program.text, "exact").objective
    if result.parts:
        assert result.status == "optimal"
        assert program.objective(assignment_of(result, program)) == result.objective


@settings(max_examples=15)
@given(equalities() | programs(most_states=32, largest=5), arithmetics, st.integers(0, 2))
def test_both_engines_draw_from_the_emitted_circuits_distribution(program, arithmetic, iterations):
    solve = f"grover(arithmetic = {arithmetic}, iterations = {iterations})"
    problem = nppc.loads(program.text)
    compiled = nppc.compile(problem, solve=solve)
    assume(compiled.resources["qubits"] <= 13)
    probabilities = distribution(compiled.qasm)
    model, strategy = model_and_strategy(problem, solve)
    for engine in ("aer", "fast"):
        counts = Sampler(engine, seed=1).sample(strategy.build(model).circuit, 10_000)
        assert set(counts) <= set(probabilities)
        assert {o: counts.get(o, 0) / 10_000 for o in probabilities} == pytest.approx(
            probabilities, abs=0.025
        )
    success = sum(
        probability
        for outcome, probability in probabilities.items()
        if is_solution(outcome, program)
    )
    predicted = (run(program.text, solve).success or {"predicted": 0})["predicted"]
    assert predicted == pytest.approx(success, abs=1e-9)


@pytest.mark.parametrize("program", [A, B])
def test_the_estimated_count_solves_small_problems_in_one_round(program):
    result = run(program.text, engine="auto")
    assert (result.engine, len(result.details["rounds"])) == ("aer", 1)
    assert result.success["predicted"] > 0.9


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("choose s from [-1, -5, -10, -3]\nrequire sum(s) == -8", [-5, -3]),
        ("choose s from [0.1, 0.2, 0.4]\nrequire sum(s) == 0.3", [0.1, 0.2]),
        ("choose s from [1, 2, 4, 8]\nrequire sum(s) == 3", [1, 2]),
        ("choose s from [7]\nrequire sum(s) == 7", [7]),
        ("choose s from [7, 9]\nrequire sum(s) == 0", []),
    ],
)
@pytest.mark.parametrize("engine", ["aer", "fast"])
def test_small_subset_sums(text, items, engine):
    assert run(text, engine=engine).parts["s"]["items"] == items


def test_equal_items_are_still_different_and_their_order_does_not_matter():
    for weights in ([18, 12, 22, 22], [22, 18, 22, 12]):
        text = f"partition {weights} into a, b\nminimize abs(sum(a) - sum(b))"
        assert run(text).objective == 6


def test_a_zero_item_doubles_the_solutions():
    assert run(two_way([0, 2, 3, 5]).text).success["guessing"] == 4 / 16


@pytest.mark.parametrize("presolve", ["true", "false"])
def test_it_does_not_overshoot_where_most_states_are_solutions(presolve):
    result = run("choose s from [3, 4]\nrequire size(s) >= 1", f"grover(presolve = {presolve})")
    assert result.success["predicted"] >= 0.75 - 1e-9


def test_the_growing_schedule_recovers_from_a_wrong_solution_count():
    result = run(
        subset_sum([3**k for k in range(9)], 3**8 + 10).text,
        "grover(solutions = 500, presolve = false)",
        shots=1,
    )
    assert result.status == "feasible"
    assert len(result.details["rounds"]) > 1
    assert result.cost["oracle_calls"] == sum(r["iterations"] for r in result.details["rounds"])


def test_finding_nothing_proves_nothing():
    assert not INFEASIBLE.solutions()
    result = run(INFEASIBLE.text, check=False)
    assert (result.status, result.parts) == ("unknown", None)
    assert 0 < result.details["miss_chance"] <= 1e-6


def test_a_problem_without_a_solution_still_compiles_with_a_warning():
    program = two_way([1, 2, 4])
    compiled = nppc.compile(nppc.loads(program.text))
    assert "no solution" in str(compiled.warnings[0])
    assert sum(distribution(compiled.qasm).values()) == pytest.approx(1)
    assert run(program.text).status == "infeasible"


def test_a_knapsack_starts_from_the_heuristics_value_and_ends_optimal():
    result = run(E)
    assert (result.status, result.objective) == ("optimal", 309)
    assert result.details["first_bound"] == result.details["rounds"][0]["bound"] <= 309
    assert result.details["rounds"][-1]["bound"] == 310


def test_the_answer_is_a_sample_and_never_the_heuristics():
    result = run(E, "grover(iterations = 0)", shots=1)
    assert result.details["first_bound"] == 309
    assert result.objective != 309
    assert result.check["verdict"] == "missed"


def test_compile_emits_the_round_for_the_threshold():
    problem = nppc.loads(E)
    default, given = (nppc.compile(problem, solve) for solve in ("grover", "grover(bound = 309)"))
    assert default.qasm.partition("OPENQASM")[2] == given.qasm.partition("OPENQASM")[2]
    assert nppc.verify(problem, "grover(bound = 283.5)").solutions == 2


def test_a_bound_out_of_reach_does_not_make_the_problem_infeasible():
    result = run(E, "grover(bound = 10000)")
    assert (result.status, result.check["verdict"]) == ("unknown", "missed")
    assert "`bound`" in str(result.warnings[0])


def test_a_bound_needs_an_objective():
    with pytest.raises(nppc.NppcError, match="no objective") as raised:
        nppc.compile(nppc.loads(A.text + "solve with grover(bound = 3)"))
    assert raised.value.line == 3


@pytest.mark.parametrize(("items", "bits"), [(45, 50), (300, 50), (30_000, 8), (2_000, 600)])
def test_what_no_engine_can_run_is_refused(items, bits):
    text = f"partition random({items}, bits = {bits}) into a, b\nrequire sum(a) - sum(b) <= 1"
    with pytest.raises(nppc.NppcError, match=r"(?s)too large.*exact"):
        run(text, engine="auto")


def test_a_search_of_many_chunks_finds_the_planted_subset():
    rng = random.Random(4)
    weights = [rng.getrandbits(30) * 4 + 1 for _ in range(22)]
    result = run(subset_sum(weights, sum(weights[::2])).text)
    assert result.details["arithmetic"] == "toffoli"
    assert result.parts["some"]["indices"] == list(range(0, 22, 2))
