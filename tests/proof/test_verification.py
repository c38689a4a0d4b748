"""`verify`: its verdicts, its methods, and its count of solutions."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.circuit.ir import Gate, unrolled
from nppc.proof.verification import verify_circuit
from support.faults import built, with_ops
from support.programs import A, B, C, D, E, programs, subset_sum

KNAPSACK = "choose s from [5, 9, 3, 7, 6]\nrequire 8 <= sum(s) <= 13"
NESTED = """
partition [7, -3, 12, 5] into m[4]
let gaps = sum(abs(2 * sum(p) - 9) for p in m) + max(sum(p) for p in m) - min(size(p) for p in m)
require gaps <= 33 or gaps == 47
"""


def verified(text, options=""):
    return nppc.verify(nppc.loads(text), solve=f"grover({options})")


@settings(max_examples=45)
@given(programs(most_states=1024, largest=60), st.sampled_from(["fourier", "toffoli"]))
def test_verify_counts_the_same_solutions_as_brute_force(program, arithmetic):
    found = verified(program.text, f"arithmetic = {arithmetic}, presolve = false")
    assert (found.verdict, found.solutions) == ("proved", len(program.solutions()))
    assert verified(program.text, f"arithmetic = {arithmetic}").verdict == "proved"


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_maxima_past_the_case_limit_are_computed_in_registers(arithmetic):
    problem = nppc.loads(NESTED)
    found = verified(NESTED, f"arithmetic = {arithmetic}, presolve = false")
    assert (found.verdict, found.inputs) == ("proved", 256)
    assert 0 < found.solutions == nppc.run(problem, solve="exact").count < 256


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
@pytest.mark.parametrize("sign", ["==", "<="])
def test_numbers_past_64_bits_stay_exact(arithmetic, sign):
    weights = [2**90 + 1, 2**90 + 2, 2**90 + 4, 3**60, 5]
    text = f"choose s from {weights}\nrequire sum(s) {sign} {2**91 + 5}"
    found = verified(text, f"arithmetic = {arithmetic}, presolve = false")
    assert (found.verdict, found.solutions) == ("proved", 1 if sign == "==" else 10)


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
@pytest.mark.parametrize("text", [A.text, B.text, C.text, D.text, E], ids="ABCDE")
def test_all_parts_are_proved(text, arithmetic):
    found = verified(text, f"arithmetic = {arithmetic}")
    parts = ["presolve", "start", "oracle", "diffuser", "readout", "text"]
    assert (found.covers, found.method) == (dict.fromkeys(parts, "proved"), "exhaustive")
    assert (found.phase_error is None) == (arithmetic == "toffoli")


@pytest.mark.parametrize(
    ("solve", "missing"),
    [
        ("grover(presolve = false)", {"presolve"}),
        ("counting", set()),
        ("counting(method = ising)", {"diffuser", "readout"}),
        ("period", {"presolve", "diffuser"}),
        ("numbering", {"presolve"}),
    ],
)
def test_a_part_that_the_circuit_lacks_is_null(solve, missing):
    covers = nppc.verify(nppc.loads(A.text), solve).to_dict()["covers"]
    assert covers == {part: None if part in missing else "proved" for part in covers}


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
def test_any_one_wrong_gate_of_an_oracle_fails_on_an_input(arithmetic):
    build = built(KNAPSACK, f"grover(iterations = 1, arithmetic = {arithmetic})")
    oracle = build.circuit.plan.oracle
    gates = list(unrolled(oracle.ops))
    assert len(gates) > 40
    for at in range(len(gates)):
        wrong = with_ops(build, oracle, [*gates[:at], *gates[at + 1 :]])
        found = verify_circuit(wrong.circuit, wrong.spec).covers["oracle"]
        assert (found.grade, len(found.bits)) == ("failed", build.spec.builder.space.bits)


def test_what_has_no_proof_is_sampled_with_solutions_among_the_inputs():
    rng = random.Random(2)
    weights = [2 * rng.getrandbits(11) + 1 for _ in range(48)]
    build = built(subset_sum(weights, sum(weights[:3])).text, "grover")
    oracle = build.circuit.plan.oracle
    harmless = with_ops(build, oracle, [Gate("h", (0,)), Gate("h", (0,)), *oracle.ops])
    found = verify_circuit(harmless.circuit, harmless.spec)
    assert (found.weakest.grade, found.method) == ("sampled", "sampling") and found.weakest.reason
    assert 0 < found.solutions < found.inputs < found.space
    idle = with_ops(build, oracle, [])
    failure = verify_circuit(idle.circuit, idle.spec).weakest
    assert failure.grade == "failed"
    assert np.dot(failure.assignment, weights) == sum(weights[:3])
