"""Sweeping an oracle over all states, and sampling the marked and the unmarked ones."""

import itertools

import numpy as np
import pytest

from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.encoding import plain_encoding
from nppc.engines.fast.marks import MarkCache
from nppc.language import load_text
from nppc.progress import silent
from nppc.simulation import basis_states

WEIGHTS = [31, 7, 58, 44, 19, 63, 25, 12, 50, 37, 9, 21, 46]


def marks_of(arithmetic):
    model = load_text(f"choose s from {WEIGHTS}\nrequire sum(s) <= 60").model
    search = OracleBuilder(plain_encoding(model), arithmetic)
    return MarkCache(silent).marked_states(search.space, search.oracle())


def feasible_states():
    choices = itertools.product([0, 1], repeat=len(WEIGHTS))
    return [state for state, bits in enumerate(choices) if np.dot(bits[::-1], WEIGHTS) <= 60]


@pytest.mark.parametrize("arithmetic", ["fourier", "toffoli"])
@pytest.mark.parametrize("threads", [1, 2])
def test_chunks_and_threads_do_not_change_the_marks(arithmetic, threads, monkeypatch):
    monkeypatch.setattr(basis_states, "usable_cores", lambda: threads)
    monkeypatch.setattr(basis_states, "_MIN_THREADED_SECONDS", 0)
    for name in ("_CACHED_NUMBERS", "_THREADED_NUMBERS"):
        monkeypatch.setattr(basis_states, name, 1024 if arithmetic == "fourier" else 16)
    assert np.flatnonzero(marks_of(arithmetic).flags).tolist() == feasible_states()


def test_draws_are_uniform_over_the_marked_or_the_unmarked_states():
    marks, rng = marks_of("toffoli"), np.random.default_rng(1)
    states, counts = np.unique(marks.draw(True, 100_000, rng), return_counts=True)
    assert states.tolist() == feasible_states()
    assert counts == pytest.approx(100_000 / marks.count, rel=0.2)
    others = set(marks.draw(False, 200_000, rng).tolist())
    assert others == set(range(marks.size)) - set(feasible_states())
