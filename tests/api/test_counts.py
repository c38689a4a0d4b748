"""`Result.counts`, `Result.compiled`, `Compiled.evaluate`, and `noise=NoiseModel`."""

import json
import pickle

import pytest
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

import nppc
from nppc.cli import main

POWERS = "choose some from [1, 2, 4, 8]; require sum(some) == 3"
SACK = (
    "choose s from table(weight = [6, 5, 5, 3], value = [8, 6, 6, 1])\n"
    "require sum(s.weight) <= 10; maximize sum(s.value)"
)


@pytest.mark.parametrize(
    "solve",
    [
        "grover(presolve = false, bound = 7)",
        "grover(start = biased)",
        "numbering(reflection = global)",
        "qaoa(conditions = native, optimizer = none)",
    ],
)
def test_the_counts_hold_the_answer_and_evaluate_to_it_after_pickling(solve):
    result = nppc.run(nppc.loads(SACK), solve, seed=1, engine="fast")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.counts == result.counts
    assert result.parts in [copy.compiled.decode(key) for key in copy.counts]
    assert copy.compiled.qasm.startswith("// nppc")

    again = copy.compiled.evaluate(copy.counts)
    assert (again.objective, again.status, again.engine) == (12, "optimal", "external")
    assert again.cost.shots == sum(result.counts.values())
    assert again.cost.best_classical == result.cost.best_classical
    expected = result.details.get("last_hit", result.success)
    for key in ("measured", "guessing", "start", "predicted")[: 3 if "numbering" in solve else 4]:
        assert again.success[key] == pytest.approx(expected[key])


def test_counts_that_are_made_by_hand_are_judged_exactly():
    compiled = nppc.compile(nppc.loads(POWERS), "grover(presolve = false, iterations = 1)")
    result = compiled.evaluate({"0011": 1, "1111": 3, "0000": 0})
    assert result.parts["some"]["items"] == [1, 2]
    predicted = (3 - 4 / 16) ** 2 / 16
    assert result.success == pytest.approx(
        {"measured": 0.25, "predicted": predicted, "guessing": 1 / 16, "start": 1 / 16}
    )
    assert result.counts == {"1111": 3, "0011": 1}
    failed = compiled.evaluate({"1111": 3})
    assert (failed.status, failed.check.verdict) == ("unknown", "missed")


def test_the_counts_of_a_symbolic_circuit_get_no_prediction():
    compiled = nppc.compile(nppc.loads(SACK), "qaoa", symbolic=True, format="braket")
    result = compiled.evaluate({"0110": 1, "1000": 3})
    assert (result.objective, result.success.measured, result.success.predicted) == (12, 0.25, None)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (["0011"], "must be a dict"),
        ({}, "must hold 1 to"),
        ({"011": 1}, "4 zeros and ones"),
        ({3: 1}, "4 zeros and ones"),
        ({"0011": 0.5}, "whole number"),
        ({"0011": -1}, "whole number"),
    ],
)
def test_wrong_counts_are_refused(counts, message):
    with pytest.raises(nppc.NppcError, match=message):
        nppc.compile(nppc.loads(POWERS)).evaluate(counts)


def test_a_circuit_without_answers_has_counts_but_no_evaluation():
    result = nppc.run(nppc.loads(POWERS), "period", seed=1, engine="fast")
    assert sum(result.counts.values()) == result.cost.shots
    with pytest.raises(nppc.NppcError, match="samples answers"):
        result.compiled.evaluate(result.counts)
    classical = nppc.run(nppc.loads(POWERS), "exact")
    assert classical.counts is classical.compiled is None


def test_the_json_has_counts_only_on_request(tmp_path, capsys):
    (path := tmp_path / "powers.npp").write_text(POWERS)
    command = ["run", str(path), "--json", "--engine", "fast", "--shots", "5"]
    main(command)
    assert "counts" not in json.loads(capsys.readouterr().out)
    main([*command, "--counts"])
    assert json.loads(capsys.readouterr().out)["counts"] == {"0011": 5}


def run_with(noise, **flags):
    solve = "grover(presolve = false, iterations = 3)"
    return nppc.run(nppc.loads(POWERS), solve, seed=1, shots=64, noise=noise, **flags)


def test_a_noise_model_is_applied():
    model = NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0, 1], [1, 0]]))
    result = run_with(model)
    assert next(iter(result.counts)) == "1100"
    assert (result.to_dict()["noise"], result.warnings) == ("model", ())
    with pytest.raises(nppc.NppcError, match="cannot simulate noise"):
        run_with(model, engine="fast")


def test_errors_on_another_entangling_gate_are_not_escaped():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.5, 2), "cz")
    model.add_readout_error(ReadoutError([[0.99, 0.01], [0, 1]]), [0])
    result = run_with(model)
    assert result.success.measured < 0.3 < 0.9 < result.success.predicted
    assert "not routed" in result.warnings[0].message


def test_a_noise_model_takes_a_circuit_with_feedback():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(1e-9, 2), "cx")
    solve = "grover(presolve = false, iterations = 2, uncompute = measured)"
    problem = nppc.loads("choose some from [1, 2, 3]; require sum(some) == 4")
    result = nppc.run(problem, solve, seed=1, shots=8, noise=model)
    assert result.parts["some"]["items"] == [1, 3]
