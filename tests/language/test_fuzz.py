import pytest

from support import fuzz


@pytest.mark.parametrize(
    ("generator", "rounds"),
    [(fuzz.broken_program, 400), (fuzz.random_expressions, 50), (fuzz.damaged_file, 400)],
)
def test_fuzzed_input_raises_only_nppc_errors(generator, rounds, tmp_path):
    assert 0 < fuzz.fuzz(generator, rounds, 0, tmp_path) < rounds
