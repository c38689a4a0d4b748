"""An explanation agrees with `estimate`, and describes the predicate and the qubits truthfully."""

import json
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
KNAPSACK = """choose pack from table(name = ["a", "b", "c", "d"], weight = [1.5, 2, 3.5, 9],
  value = [4, 3, 8, 5]){}
require sum(pack.weight) <= 5
maximize sum(pack.value)"""
PROGRAMS = {
    "knapsack": KNAPSACK.format(""),
    "copies": KNAPSACK.format(" with copies = 2"),
    "machines": "partition [4, 5, 6, -2] into m[3]; minimize max(sum(p) for p in m)",
    "impossible": "partition [1, 2, 4] into a, b; require sum(a) == sum(b)",
    "squares": "partition [1, 2, 4, 6] into a, b; require abs(sum(a) - 3) + size(b)**2 <= 5",
    "one part": "partition [3, 4] into a; require sum(a) == 7",
}
ANY = [
    "grover",
    "grover(presolve = false, iterations = 0)",
    "grover(uncompute = measured)",
    "numbering",
    "numbering(reflection = global, uncompute = measured)",
    "counting",
    "counting(method = iterative)",
    "period(variant = complement)",
    "qaoa(depth = 3)",
    "qaoa(conditions = native, depth = 2)",
    "qaoa(conditions = native, mixer = grover)",
    "maqaoa",
    "xqaoa",
]
CASES = [
    *product(list(PROGRAMS)[:-1], ANY),
    *product(["knapsack", "copies"], ["grover(start = tree)", "grover(start = biased)"]),
    ("impossible", "counting(method = ising)"),
    *product(["one part"], ["grover", "qaoa"]),
]


@pytest.mark.parametrize(("name", "solve"), CASES)
def test_blocks_and_registers_add_up_to_the_estimate(name, solve):
    problem = nppc.loads(PROGRAMS[name])
    explained, estimate = nppc.explain(problem, solve), nppc.estimate(problem, solve)
    for key in ("gates", "cx", "toffoli", "t", "rotations"):
        assert sum(block[key] for block in explained.blocks) == estimate.total[key]
    assert sum(block.share for block in explained.blocks) == pytest.approx(
        min(1, estimate.total.gates)
    )
    assert sum(register.size for register in explained.registers) == estimate.qubits
    first = explained.registers[0]
    assert sum(use.size for use in explained.qubits) == first.size * (first.name != "work")
    states = [step.states for step in explained.presolve]
    assert states == sorted(states, reverse=True)
    assert states[-1:] in ([], [estimate.details.get("searched_states")])
    assert json.loads(explained.to_json()) == explained.to_dict()
    assert "total" in str(explained)


def holds(text, chosen, weights):
    """Evaluate a condition's text as Python, for a choice of items."""
    text = re.sub(r"(\d) \[", r"\1 * [", text)
    text = re.sub(r"\[item (\d) in s\]", lambda found: str(chosen[int(found[1])]), text)
    text = re.sub(r"\d+\.\d+", lambda found: f"Fraction('{found[0]}')", text)
    total = sum(weight * taken for weight, taken in zip(weights, chosen, strict=True))
    text = text.replace("sum(s)", f"Fraction('{total}')").replace("size(s)", str(sum(chosen)))
    return eval(text, {"Fraction": Fraction, "true": True, "false": False})


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(-9, 9), min_size=1, max_size=5), st.integers(-9, 9), st.integers(0, 6))
def test_both_notations_of_a_predicate_hold_for_exactly_the_solutions(halves, low, width):
    weights = [Fraction(half, 2) for half in halves]
    text = f"choose s from {[half / 2 for half in halves]}; "
    text += f"require {low} <= sum(s) <= {low + width}"
    test = nppc.explain(nppc.loads(text), "grover(presolve = false)").test
    for chosen in product((0, 1), repeat=len(weights)):
        total = sum(weight * taken for weight, taken in zip(weights, chosen, strict=True))
        for key in ("text", "integers"):
            marked = all(holds(entry[key], chosen, weights) for entry in test.conditions)
            assert marked == (low <= total <= low + width)


@pytest.mark.parametrize("name", ["knapsack", "copies"])
def test_a_predicate_is_in_the_users_units_after_presolve(name):
    explained = nppc.explain(nppc.loads(PROGRAMS[name]), "grover(bound = 4)")
    texts = [entry.text for entry in explained.test.conditions]
    assert texts == ["sum(pack.weight) <= 5", "sum(pack.value) >= 4"]
    assert "d" in explained.presolve[2].effect.split()


def test_each_step_of_presolve_has_its_saving_and_each_statement_its_enforcer():
    explained = nppc.explain(nppc.load(EXAMPLES / "teams.npp"))
    assert [(entry.step, entry.states) for entry in explained.presolve] == [
        ("before", 256),
        ("grouping", 128),
        ("propagation", 128),
        ("symmetry", 64),
        ("start state", 20),
        ("pivots", 20),
    ]
    assert [entry.by for entry in explained.statements] == [["start"], ["oracle"], ["presolve"]]


@pytest.mark.parametrize(
    ("solve", "enforcers", "registers"),
    [
        ("grover(start = tree)", ["start", "bound"], ["data", "work", "load"]),
        ("qaoa", ["penalty", "cost"], ["items", "slack"]),
        ("qaoa(conditions = native)", ["oracle", "cost"], ["items", "work"]),
        ("counting", ["oracle", "nothing"], ["data", "work", "count"]),
    ],
)
def test_strategies_differ_in_what_enforces_a_capacity(solve, enforcers, registers):
    explained = nppc.explain(nppc.loads(PROGRAMS["knapsack"]), solve)
    assert [enforcer for entry in explained.statements for enforcer in entry.by] == enforcers
    assert [entry.name for entry in explained.registers] == registers


def test_a_large_program_stays_short():
    text = "partition [i * i for i in 1..60] into m[12]\n"
    text += "require all(sum(p) <= 7000 for p in m)"
    lines = str(nppc.explain(nppc.loads(text))).splitlines()
    assert len(lines) < 80 and max(map(len, lines)) < 130


def test_the_command_prints_json_and_draws(tmp_path, capfd):
    picture = tmp_path / "circuit.svg"
    assert main(["explain", str(EXAMPLES / "teams.npp"), "--json", "--plot", str(picture)]) == 0
    assert json.loads(capfd.readouterr().out)["qubits"][1]["holds"].count("back 1 in blue") == 1
    assert "diffuser" in picture.read_text()
    assert main(["explain", str(EXAMPLES / "teams.npp"), "--solve", "exact"]) == 1
    assert "has no circuit" in capfd.readouterr().err
