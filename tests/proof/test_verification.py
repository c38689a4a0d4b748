import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.circuit.ir import Block, unrolled
from nppc.engines.fast import FastEngine
from nppc.errors import InternalError
from nppc.language import load_text
from nppc.proof.verification import verify_oracles
from nppc.strategies.oracle.grover import Grover
from support.programs import A, C, programs, subset_sum

KNAPSACK = "choose s from [5, 9, 3, 7, 6]\nrequire 8 <= sum(s) <= 13"
NESTED = """
partition [7, -3, 12, 5] into m[4]
let gaps = sum(abs(2 * sum(p) - 9) for p in m) + max(sum(p) for p in m) - min(size(p) for p in m)
require gaps <= 33 or gaps == 47
"""


def verified(text, options=""):
    return nppc.verify(nppc.loads(text), solve=f"grover({options})")


@settings(max_examples=120)
@given(programs(most_states=1024, largest=60), st.sampled_from(["fourier", "toffoli"]))
def test_it_counts_what_brute_force_does(program, arithmetic):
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


def broken(oracle):
    """The oracle with one gate dropped, or one angle changed, in every way."""
    gates = list(unrolled(oracle.ops))
    for at, gate in enumerate(gates):
        yield Block("oracle", (*gates[:at], *gates[at + 1 :]))
        if gate.angle:
            changed = gate._replace(angle=gate.angle + 0.01)
            yield Block("oracle", (*gates[:at], changed, *gates[at + 1 :]))


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
@pytest.mark.parametrize("text", [A.text, KNAPSACK])
def test_any_one_wrong_gate_fails_and_changes_what_fast_gives(text, arithmetic):
    strategy, model = Grover(iterations=1, arithmetic=arithmetic), load_text(text).model
    (spec,) = strategy.oracle_specs(model)
    circuit = strategy.build(model).circuit
    right = FastEngine().sample(circuit, 500, 1)
    oracles = list(broken(spec.oracle))
    assert len(oracles) > 40
    for oracle in oracles:
        found = verify_oracles([replace(spec, oracle=oracle)])
        assert found.verdict == "failed"
        assert len(found.failure.bits) == spec.builder.space.bits
        try:
            wrong = FastEngine().sample(
                replace(circuit, plan=replace(circuit.plan, oracle=oracle)), 500, 1
            )
        except InternalError:
            continue
        assert wrong != right


def test_a_wrong_readout_fails():
    (spec,) = Grover().oracle_specs(load_text(C.text).model)
    readout = spec.builder.readout
    spec.builder.readout = replace(readout, wires=readout.wires[::-1])
    assert verify_oracles([spec]).verdict == "failed"


def test_past_its_size_it_samples_solutions_too():
    rng = random.Random(2)
    weights = [2 * rng.getrandbits(11) + 1 for _ in range(48)]
    model = load_text(subset_sum(weights, sum(weights[:3])).text).model
    (spec,) = Grover().oracle_specs(model)
    found = verify_oracles([spec])
    assert found.verdict == "sampled"
    assert 0 < found.solutions < found.inputs < found.space
    idle = verify_oracles([replace(spec, oracle=Block("oracle", ()))])
    assert idle.verdict == "failed"
    assert np.dot(idle.failure.assignment, weights) == sum(weights[:3])
