"""Running the strategies that have an oracle, and checking the engines against the emitted text."""

from collections import Counter

import openqasm
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import nppc
from nppc.api.problem import model_and_strategy
from nppc.engines.sampler import Sampler
from support.amplitudes import distribution

arithmetics = st.sampled_from(["auto", "fourier", "toffoli"])

_SHOTS = 20_000


def run(text, solve, **options):
    """Run a program with a fixed seed, by default on the fast engine."""
    return nppc.run(nppc.loads(text), solve=solve, **{"seed": 1, "engine": "fast"} | options)


def outcome_probabilities(text, solve):
    """Return the exact distribution of the emitted OpenQASM, which a second parser must accept."""
    qasm = nppc.compile(nppc.loads(text), solve).qasm
    assert openqasm.loads(qasm)
    return Counter(distribution(qasm))


def engine_checked_probabilities(text, solve, most_qubits=14, seen=int):
    """Return `outcome_probabilities`, after checking that both engines sample from them.

    The comparison is of `seen(outcome)`, which may merge outcomes.
    """
    model, strategy = model_and_strategy(nppc.loads(text), solve)
    circuit = strategy.build(model).circuit
    assume(circuit.num_qubits <= most_qubits)
    probabilities = outcome_probabilities(text, solve)
    for engine in ("aer", "fast"):
        counts = Sampler(engine, seed=1).sample(circuit, _SHOTS)
        assert set(map(seen, counts)) <= set(map(seen, probabilities))
        differences = Counter()
        for outcome, probability in probabilities.items():
            differences[seen(outcome)] += probability
        for outcome, count in counts.items():
            differences[seen(outcome)] -= count / _SHOTS
        assert max(map(abs, differences.values())) == pytest.approx(0, abs=0.016)
    return probabilities
