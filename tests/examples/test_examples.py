"""Every example gives the answer that its `# expect: key = value, ...` line states."""

import re
from fractions import Fraction
from pathlib import Path

import openqasm
import pytest

import nppc

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.npp"))
ANSWERS = {
    "status": lambda result: result["status"],
    "objective": lambda result: result["objective"],
    "count": lambda result: result["count"],
    "solutions": lambda result: result["check"]["solutions"],
}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path):
    (line,) = re.findall(r"^# expect: (.+)", path.read_text("utf-8"), re.MULTILINE)
    problem = nppc.load(path)
    result = nppc.run(problem, seed=1).to_dict()
    for claim in line.split(","):
        key, expected = map(str.strip, claim.split("="))
        found = str(ANSWERS[key](result))
        assert found == expected or Fraction(found) == Fraction(expected), key
    if result["cost"] and result["cost"]["qubits"]:
        compiled = nppc.compile(problem)
        assert openqasm.loads(compiled.qasm)
        assert compiled.strategy != "grover" or compiled.resources.iterations > 0
