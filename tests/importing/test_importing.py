"""LP, MPS and QUBO files as input, compared with brute force and with HiGHS."""

import json
from fractions import Fraction
from pathlib import Path

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.cli import main
from support.full_programs import full_programs

SACK = """\
Maximize
 gain: 9 a + 7 b + 6 c + 2 d
Subject To
 room: 6 a + 4 b + 3 c + 2 d <= 7
Binaries
 a b c d
End
"""
SACK_PROGRAM = """\
# Imported from sack.lp.
let variables = table(
  name = ["a", "b", "c", "d"],
  room = [6, 4, 3, 2],
  gain = [9, 7, 6, 2],
)
choose chosen from variables
require sum(chosen.room) <= 7
maximize sum(chosen.gain)
"""
SACK_MPS = """\
NAME sack
OBJSENSE
 MAX
ROWS
 N gain
 L room
COLUMNS
 a gain 9 room 6
 b gain 7 room 4
 c gain 6 room 3
 d gain 2 room 2
RHS
 rhs room 7
BOUNDS
 BV set a
 BV set b
 BV set c
 BV set d
ENDATA
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text):
    path = Path("sack.mps" if "ROWS" in text else "sack.lp")
    path.write_text(text, encoding="utf-8")
    return nppc.load(path)


def optimum(problem):
    result = nppc.run(problem, "exact", check=False)
    return "infeasible" if result.status == "infeasible" else result.exact_objective


@settings(max_examples=15)
@given(full_programs(16, True, means=False), st.sampled_from(["any.lp", "any.mps"]))
def test_importing_an_export_keeps_the_optimum(program, name):
    nppc.loads(program.text).export(name)
    found = optimum(nppc.load(name))
    if program.solutions():
        assert (found or 0) == program.optimum()
    else:
        assert found == "infeasible"


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_an_objective_in_thirds_is_exported_exactly(sense):
    program = f"choose s from [1, 4]; require size(s) == 1; {sense} sum(s) / 3"
    nppc.loads(program).export("thirds.lp")
    assert optimum(nppc.load("thirds.lp")) == Fraction(1 if sense == "minimize" else 4, 3)


@st.composite
def mps_files(draw):
    """Files with ranges, an offset, negative bounds, and a continuous variable."""
    number = st.integers(-8, 8).map(lambda value: value / 2)
    lines = ["NAME", "OBJSENSE", f" {draw(st.sampled_from(['MIN', 'MAX']))}", "ROWS", " N cost"]
    lines += [f" {draw(st.sampled_from('LGE'))} {row}" for row in "pq"]
    lines += ["COLUMNS", *(f" {x} {row} {draw(number)}" for x in "xyt" for row in ("cost", *"pq"))]
    lines += ["RHS", *(f" rhs {row} {draw(number)}" for row in ("cost", *"pq"))]
    lines += ["RANGES", *(f" range {row} {draw(number)}" for row in "pq" if draw(st.booleans()))]
    lines += ["BOUNDS", " BV set x", f" LI set y {draw(st.integers(-3, 2))}", " UI set y 4"]
    return "\n".join([*lines, " LO set t -1", f" UP set t {draw(st.integers(-1, 3))}", "ENDATA\n"])


@settings(max_examples=25)
@given(mps_files())
def test_highs_agrees_on_both_formats(text):
    found = optimum(load(text))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel("sack.mps")
    solver.writeModel("highs.lp")
    assert optimum(nppc.load("highs.lp")) == found
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        assert found == "infeasible"
    else:
        assert (found or 0) == pytest.approx(solver.getObjectiveValue(), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "old", "new", "best"),
    [
        (SACK, "2 d\n", "2 d + 0.1 + 2 b\n", Fraction("15.1")),
        (SACK, "2 d\n", "2 d + [ 2 d ^ 2 - 20 b * c ] / 2\n", 10),
        (SACK, "<= 7", "+ 1 <= 7", 9),
        (SACK, "Binaries", " 1 <= a + d <= 2\nBinaries", 9),
        (SACK, "Binaries", " a + d - r = 2\nBounds\n -1 <= r <= 0\nBinaries", 9),
        (SACK, "Binaries", " b + c + d <= 1\nBinaries", 9),
        (SACK, "Binaries", " b - d <= 0\nBinaries", 9),
        (SACK, "Binaries", " b - d >= 0\nBinaries", 13),
        (SACK, "Binaries", " b = 1 -> c <= 0\nBinaries", 9),
        (SACK, "Binaries", " q: [ b * c ] <= 0\nBinaries", 9),
        (SACK, "Binaries", " 1e-30 b <= 0\nBinaries", 9),
        (SACK, "Binaries", f" {2**70 + 1} b + {2**70} a = {2**70}\nBinaries", 9),
        (SACK, "Binaries", "Bounds\n a = 1\nBinaries", 9),
        (SACK, "Binaries", "Bounds\n -1 <= d <= 1\n c <= 3\nGenerals\n c d\nBin\n a b\nEnd\\", 16),
        (SACK, "2 d\nSubject To", "2 d - t\nst\n t - 5 b >= 0\n t - 3 a >= 0", 8),
        (SACK, "End", "semi\nsos\nEnd", 13),
        (SACK_MPS, "NAME sack\nOBJSENSE\n MAX", "*SENSE:Maximize\nNAME sack", 13),
        (SACK_MPS, "OBJSENSE\n MAX", "* Sense: max of the loads", 0),
        (SACK_MPS, "OBJSENSE\n MAX", "OBJSENSE MAXIMIZE", 13),
        (SACK_MPS, "ENDATA", " UP set d 1\nENDATA", 13),
        (SACK_MPS, "ENDATA", "QUADOBJ\n b c -3\n b b 1\nENDATA", Fraction("10.5")),
        (SACK_MPS, "ENDATA", "QMATRIX\n b c -3\n c b -3\nENDATA", 10),
        (SACK_MPS, "ENDATA", "QCMATRIX room\n b c -1\n c b -1\nENDATA", 15),
        (SACK_MPS, "ENDATA", " BV set e\nQUADOBJ\n b e 1\nENDATA", 14),
        (SACK_MPS, "ENDATA", "INDICATORS\n IF room d 1\nENDATA", 22),
    ],
)
def test_each_construct_keeps_its_meaning(text, old, new, best):
    assert optimum(load(text.replace(old, new).partition("\\")[0])) == best


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "message"),
    [
        (SACK, " d\nEnd\n", "", 6, "may be truncated"),
        (SACK, "End", "End\n e", 7, "continues after"),
        (SACK, "Maximize", "max:", 1, "expected `Minimize`"),
        (SACK, "6 a", "6,5 a", 4, "unexpected `,5`"),
        (SACK, "6 a", "1e99999 a", 4, "digits"),
        (SACK, "<= 7", "<=", 4, "incomplete"),
        (SACK, "<= 7", "<= 7 a\n + b <= 1", 4, "single number"),
        (SACK, "room:", "room: 9 >=", 4, "a range needs"),
        (SACK, "2 d\n", "[ a * b ]\n", 2, "`/ 2`"),
        (SACK, " a b c d", " a b", 2, "`c` is continuous"),
        (SACK, "Binaries", "Generals", 2, "`a` has no upper bound"),
        (SACK, "Binaries", "Bounds\n a >= 2\nBinaries", 2, "no value is within"),
        (SACK.replace(" c d", " c\n d"), " d", " bin", 7, "both a variable and a keyword"),
        (SACK, "End", "SOS\n s: S1 :: a : 1 b : 2\nEnd", 7, "SOS"),
        (SACK, "End", "Semi-continuous\n a\nEnd", 7, "semi-continuous"),
        (SACK, "End", "General Constraints\n g: a = AND ( b , c )\nEnd", 7, "General Constraints"),
        (SACK_MPS, "ENDATA\n", "", 18, "may be truncated"),
        (SACK_MPS, "room 6", "rom 6", 8, "no row `rom`"),
        (SACK_MPS, "room 6", "room 6,5", 8, "expected a number"),
        (SACK_MPS, "room 6", "gain 6", 8, "already has"),
        (SACK_MPS, "room 6", "room", 8, "of the form"),
        (SACK_MPS, "set d", "set e", 18, "no variable `e`"),
        (SACK_MPS, "set d", "other d", 18, "second set"),
        (SACK_MPS, "BV set d", "SC set d 4", 18, "semi-continuous"),
        (SACK_MPS, "ENDATA", "SOS\nENDATA", 19, "SOS"),
        (SACK_MPS, "ENDATA", " UP set d 3\nENDATA", 19, "a different bound"),
        (SACK_MPS, "ENDATA", "INDICATORS\n IF gain d 1\nENDATA", 20, "cannot have an indicator"),
        (SACK_MPS, "RHS", "RSH", 12, "no MPS section"),
    ],
)
def test_an_error_names_its_line(text, old, new, line, message):
    with pytest.raises(nppc.NppcError, match=message) as caught:
        load(text.replace(old, new))
    assert (Path(caught.value.span.file).stem, caught.value.line) == ("sack", line)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("room 6", "room 6.0999999999999996", "rounded double"),
        (" L room", " L room\n N other", "`other` is ignored"),
        ("RHS", " m 'MARKER' 'INTORG'\n e room 1\nRHS", "such as `e`, are binary"),
    ],
)
def test_an_ambiguous_file_gets_a_warning(old, new, message):
    (warning,) = load(SACK_MPS.replace(old, new)).warnings
    assert message in warning.message


@pytest.mark.parametrize("bound", ["c <= 2", "c >= -1", "c free"])
def test_a_binary_variable_with_wider_bounds_gets_a_warning(bound):
    problem = load(SACK.replace("Binaries", f"Bounds\n {bound}\nBinaries"))
    assert "wider bounds" in problem.warnings[0].message and optimum(problem) == 13


def test_a_name_is_only_text():
    name, row = '"]);require(false)#\\{é\u202e', "sum;require(false)"
    text = SACK_MPS.replace(" b ", f" {name} ").replace(" b\n", f" {name}\n")
    load(text.replace("room", row).replace("gain", "require"))
    assert main(["import", "sack.mps", "-o", "sack.npp"]) == 0
    result = nppc.run(nppc.load("sack.npp"), "exact")
    assert (result.objective, result.parts["chosen"]["items"]) == (13, [name, "c"])


def test_a_program_is_not_written_under_the_name_of_a_mip_file():
    load(SACK)
    assert main(["import", "sack.lp", "-o", "sack.mps"]) == 1 and not Path("sack.mps").exists()


def test_a_knapsack_costs_as_much_as_the_handwritten_program():
    written = nppc.loads(
        "choose s from table(weight = [6, 4, 3, 2], value = [9, 7, 6, 2])\n"
        "require sum(s) <= 7; maximize sum(s.value)"
    )
    for solve in ("grover(presolve = false)", "grover(start = tree)"):
        assert nppc.compile(load(SACK), solve).resources == nppc.compile(written, solve).resources


def test_a_qubo_keeps_its_lowest_energy(capfd):
    load(SACK).export("qubo.json")
    assert main(["import", "qubo.json", "-o", "qubo.npp"]) == 0
    assert optimum(nppc.load("qubo.npp")) == -13
    fields = json.loads(Path("qubo.json").read_text())
    tails = [-1] * fields["num_interactions"]
    faults = {"variable_type": "SPIN", "linear_biases": [1], "offset": "1", "quadratic_tail": tails}
    for key, value in faults.items():
        Path("qubo.json").write_text(json.dumps(fields | {key: value}))
        assert main(["import", "qubo.json"]) == 1
        assert capfd.readouterr().err.startswith("qubo.json:1:1: error")


def test_the_commands(capfd):
    load(SACK)
    assert main(["import", "sack.lp"]) == 0
    assert capfd.readouterr().out == SACK_PROGRAM
    assert main(["explain", "sack.lp"]) == 0
    assert "room: 6 a + 4 b" in capfd.readouterr().out
    assert main(["verify", "sack.lp"]) == 0
    study = ["--items", "4", "--instances", "1", "--solve", "greedy", "--out", "study"]
    assert main(["study", "--program", "sack.lp", *study]) == 0
    assert list(json.loads(Path("study/settings.json").read_text())["program"]) == ["sack.lp"]
    assert main(["fmt", "sack.lp"]) == 1
    assert "nppc import sack.lp" in capfd.readouterr().err
    assert main(["import", "sack.lp", "-o", "sack.lp"]) == 1
    assert Path("sack.lp").read_text() == SACK
