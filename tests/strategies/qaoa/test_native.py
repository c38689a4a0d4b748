"""`conditions = native` and the mixers: the emitted circuit must match what the result claims."""

import itertools
import random
from dataclasses import replace

import numpy as np
import openqasm
import pytest
from qiskit_aer import AerSimulator

import nppc
from nppc.circuit.decoder import decode
from nppc.circuit.ir import Call
from nppc.engines.fast import alternating
from nppc.engines.qiskit_io import load_qasm
from nppc.model.evaluation import Evaluation
from nppc.proof.verification import verify_circuit
from nppc.strategies.qaoa import Qaoa
from nppc.strategies.qaoa.training import train
from support.amplitudes import distribution
from support.models import random_case

TABLE = "let t = table(weight = [4, 1, 2, 3, 5], value = [9, 2, 6, 5, 8])\n"
KNAPSACK = TABLE + "choose p from t\nrequire sum(p.weight) <= 7\nmaximize sum(p.value)\n"
BEST_TWO = KNAPSACK + "require size(p) == 2\n"
NEAREST = TABLE + "choose p from t\nrequire size(p) == 2\nminimize abs(sum(p.value) - 13)\n"
MAKESPAN = "partition [5, 4, 3, 3] into m[3]\nminimize max(sum(x) for x in m)\n"
ITEM_LOGIC = TABLE + "choose p from t\nrequire apart(t[0], t[1], t[2])\nmaximize sum(p.value)\n"
ITEM_LOGIC += "require t[3] in p implies t[0] not in p\nrequire t[4] in p\n"
FOUR_BINS = "partition [2, 1] into m[4]\nrequire sum(m[3]) <= 2\nmaximize sum(m[3]) + size(m[1])\n"
STOCK = "choose p from [2, 3] with copies = [5, 2]\nrequire sum(p) <= 9\nmaximize sum(p)\n"
ALL_TOGETHER = "let t = 1..7\nchoose p from t\nrequire together(t)\nmaximize sum(p)\n"


def native(**options):
    given = ", ".join(f"{name} = {value}" for name, value in options.items())
    return f"qaoa(conditions = native, {given})"


def on_aer(compiled):
    """Return the probability of each value of `out`, from Aer's state vector of the flat text."""
    circuit = load_qasm(compiled.qasm)
    measures = [entry for entry in circuit.data if entry.name == "measure"]
    wires = {
        circuit.find_bit(m.clbits[0]).index: circuit.find_bit(m.qubits[0]).index for m in measures
    }
    circuit.remove_final_measurements()
    circuit.save_probabilities([wires[bit] for bit in sorted(wires)])
    return AerSimulator(method="statevector").run(circuit).result().data()["probabilities"]


def probability_of(model, probabilities, wanted):
    decoded = (
        (decode(model, outcome), probability) for outcome, probability in enumerate(probabilities)
    )
    return sum(
        probability for codes, probability in decoded if codes and wanted(Evaluation(model, codes))
    )


@pytest.mark.parametrize(
    ("text", "mixer"),
    [
        *itertools.product([KNAPSACK], ["auto", "x", "grover"]),
        *itertools.product([BEST_TWO], ["auto", "warm", "ring"]),
        *itertools.product([NEAREST, MAKESPAN], ["auto", "x", "grover"]),
        *itertools.product([ITEM_LOGIC, FOUR_BINS, STOCK, ALL_TOGETHER], ["auto"]),
    ],
)
def test_aer_gives_the_probabilities_that_the_result_claims(text, mixer):
    problem, solve = nppc.loads(text), native(depth=2, starts=1, mixer=mixer)
    result = nppc.run(problem, solve, seed=0, shots=10**6, engine="fast")
    model, compiled = problem._program.model, nppc.compile(problem, solve, flat=True)
    probabilities = on_aer(compiled)
    exact = probability_of(
        model, probabilities, lambda e: e.is_solution and model.value(e.cost) == result.objective
    )
    assert result.status == "optimal"
    assert result.success.predicted == pytest.approx(exact, abs=1e-9)
    assert result.success.measured == pytest.approx(exact, abs=0.003)
    assert alternating.outcome_probabilities(compiled._build.circuit) == pytest.approx(
        probabilities, abs=1e-9
    )
    assert exact > result.success.start


@pytest.mark.parametrize("seed", range(60))
def test_any_program_is_accepted_and_the_mixer_preserves_its_constraints(seed):
    rng = random.Random(seed)
    mixer = rng.choice(["auto", "auto", "auto", "grover", "x"])
    strategy = Qaoa(2, optimizer="none", init="uniform", conditions="native", mixer=mixer)
    while True:
        model = random_case(rng, most_bits=7, objective=seed % 4).model
        if not strategy.unsupported(model) and strategy.design(model).form.num_qubits <= 12:
            break
    trained = train(strategy.design(model), seed, lambda *_: None)
    probabilities = alternating.outcome_probabilities(trained.build.circuit)
    simulation, treatments = trained.simulation, strategy._treatments(model)
    ranking, simulated = simulation.ranking, simulation.probabilities(trained.parameters)
    for cost in {0, *ranking.costs[:5].tolist()}:
        wanted = probability_of(
            model, probabilities, lambda e, cost=cost: e.is_solution and e.cost <= cost
        )
        assert ranking.probability(simulated, cost) == pytest.approx(wanted, abs=1e-9)
    kept = [
        constraint.condition for constraint in treatments.constraints("dicke", "ways", "always")
    ]
    inside = probability_of(treatments.binary, probabilities, lambda e: all(map(e.holds, kept)))
    assert inside == pytest.approx(1) or mixer == "x"
    build = trained.build
    assert not build.spec or verify_circuit(build.circuit, build.spec).weakest.grade == "proved"


SQUAD = """
let t = table(role = ["a", "a", "a", "b", "b", "b", "b", "c", "c"], points = 1..9)
choose s from t
require size(s) == 4
require count(p.role == "a" for p in s) == 1
require t[8] in s
require apart(t[0], t[3])
require sum(s.points) <= 22
require size(s) >= 0
maximize sum(s.points)
"""


def test_the_result_lists_the_treatment_of_each_constraint():
    result = nppc.run(nppc.loads(SQUAD), native(depth=2, starts=1), seed=0, engine="fast")
    given = {entry["line"]: entry["treatment"] for entry in result.details["treatments"]}
    assert given == {4: "dicke", 5: "dicke", 6: "ways", 7: "penalty", 8: "switch", 9: "always"}
    assert "lines 4, 5" in str(result) and result.objective == 22
    assert result.success.start == pytest.approx(result.details["chances"]["start"])


def test_a_quota_on_a_few_items_is_kept_by_the_mixer():
    text = KNAPSACK + "require count(x.weight < 5 for x in p) <= 2"
    compiled = nppc.compile(nppc.loads(text), native(depth=2, optimizer="none"), flat=True)
    assert [entry["treatment"] for entry in compiled.details["treatments"]] == ["switch", "ways"]
    assert on_aer(compiled)[np.bitwise_count(np.arange(32) & 15) <= 2].sum() == pytest.approx(1)


@pytest.mark.parametrize("text", [BEST_TWO, MAKESPAN, STOCK, ALL_TOGETHER])
def test_the_angles_bind_to_the_symbolic_circuit(text):
    problem, solve = nppc.loads(text), native(depth=2, optimizer="none")
    bound, symbolic = (nppc.compile(problem, solve, symbolic=flag) for flag in (False, True))
    openqasm.loads(symbolic.qasm)
    circuit = symbolic.to_qiskit().assign_parameters(bound.details["angles"])
    probabilities = distribution(circuit, load=lambda given: given)
    wanted = alternating.outcome_probabilities(bound._build.circuit)
    assert [probabilities.get(outcome, 0) for outcome in range(len(wanted))] == pytest.approx(
        wanted
    )
    assert nppc.estimate(problem, solve).total.cx == bound.resources.cx


@pytest.mark.parametrize(
    ("text", "mixer", "reason"),
    [
        (KNAPSACK, "ring", "no constraint fixes a size"),
        (MAKESPAN, "complete", "exactly two possible destinations"),
        (ITEM_LOGIC, "warm", "needs a linear constraint"),
    ],
)
@pytest.mark.parametrize("conditions", ["penalty", "native"])
def test_a_mixer_that_does_not_fit_is_refused(text, mixer, reason, conditions):
    with pytest.raises(nppc.NppcError, match=reason):
        nppc.compile(nppc.loads(text), f"qaoa(conditions = {conditions}, mixer = {mixer})")


def test_with_penalties_the_mixer_preserves_its_constraint_and_the_rest_get_slack():
    compiled = nppc.compile(nppc.loads(BEST_TWO), "qaoa(mixer = ring, starts = 1)", flat=True)
    assert [entry["treatment"] for entry in compiled.details["treatments"]] == ["penalty", "dicke"]
    assert compiled.hamiltonian.num_qubits == compiled.resources.qubits == 5 + 2
    assert on_aer(compiled)[np.bitwise_count(np.arange(32)) == 2].sum() == pytest.approx(1)


def knapsack(count, seed, largest=63):
    rng = random.Random(seed)
    weights, values = ([rng.randint(1, largest) for _ in range(count)] for _ in range(2))
    return nppc.loads(
        f"choose p from table(weight = {weights}, value = {values})\n"
        f"require sum(p.weight) <= {sum(weights) // 2}\nmaximize sum(p.value)"
    )


def test_a_knapsack_layer_of_12_items_has_at_most_450_cx():
    layers = [nppc.estimate(knapsack(12, seed), native(depth=2)).per_iteration for seed in range(8)]
    assert max(layer.cx for layer in layers) <= 450


def test_the_untrained_ramp_beats_the_warm_start_which_beats_guessing():
    solve = native(depth=3, optimizer="none")
    runs = [nppc.run(knapsack(12, seed), solve, 0, engine="fast").success for seed in range(4)]
    assert all(run.predicted > 2 * run.start > 10 * run.guessing for run in runs)


def test_without_training_hundreds_of_items_compile_and_with_it_they_are_refused():
    compiled = nppc.compile(knapsack(200, 1), native(depth=2, optimizer="none"))
    assert compiled.details["evaluations"] == 0 and compiled.resources.qubits < 220
    with pytest.raises(nppc.NppcError, match="optimizer = none"):
        nppc.compile(knapsack(200, 1), native(depth=1))


def test_numbers_past_doubles_take_toffoli_arithmetic():
    problem, solve = knapsack(5, 2, largest=2**80), native(depth=2, starts=1)
    result = nppc.run(problem, solve, seed=0, shots=10**5, engine="fast")
    assert result.details["arithmetic"] == "toffoli"
    assert result.success.measured == pytest.approx(result.success.predicted, abs=0.01)
    assert nppc.verify(problem, solve).verdict == "proved"


@pytest.mark.parametrize("largest", [1000, 2**60])
def test_the_indicator_oracle_of_a_hundred_items_is_proved_symbolically(largest):
    found = nppc.verify(knapsack(100, 1, largest), native(depth=2))
    assert (found.verdict, found.method, found.covers.oracle) == ("proved", "symbolic", "proved")


@pytest.mark.parametrize("text", [KNAPSACK, FOUR_BINS, STOCK])
def test_verify_detects_a_cx_dropped_from_the_indicator_oracle(text):
    build = nppc.compile(nppc.loads(text), native(optimizer="none"))._build
    circuit, switch = build.circuit, build.circuit.plan.indicator
    start, cost, *rest = circuit.ops

    def grade(ops, undone=True):
        block = switch.with_ops(ops)
        calls = {Call(switch): Call(block), Call(switch, True): Call(block, undone)}
        faulty = Call(cost.block.with_ops(calls.get(op, op) for op in cost.block.ops))
        broken = replace(
            circuit, ops=(start, faulty, *rest), plan=replace(circuit.plan, indicator=block)
        )
        return verify_circuit(broken, build.spec).weakest.grade

    cxs = [k for k, gate in enumerate(switch.ops) if gate.name == "cx"]
    middle = cxs[len(cxs) // 2]
    assert grade(switch.ops) == "proved"
    assert grade(switch.ops[:middle] + switch.ops[middle + 1 :]) == "failed"
    assert grade(switch.ops, undone=False) == "failed"


def test_a_program_without_an_indicator_cost_has_a_hamiltonian_and_no_oracle():
    with pytest.raises(nppc.NppcError, match="no oracle"):
        nppc.verify(nppc.loads(NEAREST), native(depth=1))
    assert nppc.compile(nppc.loads(NEAREST), native(optimizer="none")).hamiltonian.num_qubits == 5
    assert nppc.compile(nppc.loads(KNAPSACK), native(optimizer="none")).hamiltonian is None


def test_aer_runs_it_with_noise_too():
    result = nppc.run(nppc.loads(NEAREST), native(starts=1), 0, engine="aer", noise=0.01)
    assert 0.2 < result.details["feasible_share"] < 0.99
