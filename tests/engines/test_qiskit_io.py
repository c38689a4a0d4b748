"""Loading OpenQASM: the cached fast path agrees with `qiskit.qasm3.loads`."""

import pytest
import qiskit.qasm3

from nppc.engines import qiskit_io
from nppc.engines.qiskit_io import QasmLoader, load_qasm
from nppc.errors import InternalError

HEAD = """// a comment with { and ;
OPENQASM 3.0;
include "stdgates.inc";
gate npp_step a, b {
  cx a, b; // }
  rz(1e-09) b;
}
qubit[2] q;
bit[2] out;
"""
STEP = "inv @ npp_step q[1], q[0];\n"
TAIL = "out[0] = measure q[0];\nif (out[0]) {\n  x q[1];\n}\nout[1] = measure q[1];\n"


def test_the_loader_matches_qiskit_and_parses_each_statement_once(monkeypatch):
    monkeypatch.setattr(
        qiskit_io, "_load_with_default_parser", lambda text: pytest.fail("fell back")
    )
    loader = QasmLoader()
    assert loader.load(HEAD + STEP + TAIL) == qiskit.qasm3.loads(HEAD + STEP + TAIL)
    monkeypatch.setattr(qiskit_io, "parse_statements", lambda text: pytest.fail("parsed again"))
    assert loader.load(HEAD + STEP * 3 + TAIL) == qiskit.qasm3.loads(HEAD + STEP * 3 + TAIL)


def test_a_redefined_gate_is_not_taken_from_the_cache():
    loader = QasmLoader()
    loader.load(HEAD + STEP)
    changed = HEAD.replace("1e-09", "0.5") + STEP
    assert loader.load(changed).decompose() == qiskit.qasm3.loads(changed).decompose()


def test_the_loader_falls_back_when_the_fast_path_breaks(monkeypatch):
    monkeypatch.setattr(qiskit_io, "PredictionMode", None)
    assert load_qasm(HEAD + STEP) == qiskit.qasm3.loads(HEAD + STEP)


@pytest.mark.parametrize("line", ["h q[0]", "h `q[0];", "nothing q[0];"])
def test_text_that_does_not_load_is_an_internal_error(line):
    with pytest.raises(InternalError):
        load_qasm(HEAD + line)
