"""Whole programs: items, scopes, encodings, strategies and `use`."""

import pickle
from fractions import Fraction

import pytest
from hypothesis import given

from nppc.errors import NppcError, SeveralErrors
from nppc.language import load_file, load_text
from nppc.strategies.table import create_strategy
from support.programs import programs
from support.reading import solutions, weights

JOBS = "let jobs = [3, 3, 5]\npartition jobs into a, b\n"


def solved(text):
    return set(solutions(load_text(text).model))


def options(solve):
    return {option.name: (option.value, option.word) for option in solve.options}


@given(programs(most_states=81, objective=True))
def test_the_model_means_what_the_program_says(program):
    expected = {each: program.objective(each) for each in program.solutions()}
    assert solutions(load_text(program.text).model) == expected


def test_decimals_are_scaled_to_integers_and_back():
    model = load_text("choose p from [0.1, 0.25, 0.4]\nmaximize sum(p) / 3 - 1").model
    assert (model.columns[1].values, model.columns[1].unit) == ((2, 5, 8), Fraction(1, 20))
    assert model.objective.unit < 0
    assert solutions(model)[1, 1, 1] == Fraction(-3, 4)
    assert solved("choose p from [0.1, 0.2, 0.4]; require sum(p) == 0.3") == {(1, 1, 0)}
    assert solved("choose p from [1, 2]; require 1 < sum(p) < 2.5") == {(0, 1)}


def test_items_keep_their_identity_through_lists_loops_and_definitions():
    text = JOBS + "let pair = [jobs[1], jobs[2]]; define pin(item) { require item in a }\n"
    assert solved(text + "pin(j) for j in pair; require jobs[0] not in a") == {(1, 0, 0)}
    assert solved(text + "require apart(pair), pair[0] in a".replace(",", " and")) == {
        (0, 0, 1),
        (1, 0, 1),
    }


def test_a_long_loop_keeps_its_items():
    text = "let n = 1..80; choose p from n; require together(n[2 * i] for i in 0..39)"
    assert load_text(text).model.condition.items == tuple(range(0, 80, 2))


def test_rows_of_a_table_can_be_split():
    model = load_text("""
        let all = table(name = ["x", "y", "z"], cost = [1, 2, 4])
        choose p from [all["z"], all["x"]]
        require all["x"] in p and sum(p) > 1
    """).model
    assert (model.names, set(solutions(model))) == (("z", "x"), {(1, 1)})


def test_an_item_is_apart_from_itself_only_if_unassigned():
    assert solved(JOBS + "require apart(jobs[0], jobs[0])") == set()
    program = load_text("let n = [1, 2]; choose p from n; require apart(n[0], n[0], n[1])")
    assert set(solutions(program.model)) == {(0, 0), (0, 1)}
    assert "twice" in program.warnings[0].message


def test_let_names_sums_and_conditions():
    text = JOBS + "let gap = sum(a) - sum(b); let near = abs(gap) <= 1\n"
    assert solved(text + "require near and gap > 0") == {(0, 0, 1)}
    assert solved(text + "require near == (size(a) == 2) and near") == {(0, 0, 1)}


def test_shadowing_a_name_does_not_change_earlier_definitions():
    before = """
        let makespan = 1; use std.scheduling
        define total(x) = sum(x)
        let sum = 10; let min_makespan = 100; let i = 1000
        define max(x, y = x + 1) = max(x, y, 7)
    """
    listed = "[makespan, total([1, 2]), sum, min_makespan, max(1), max(y = 9, x = 8), i]"
    assert weights(listed, before + "let l = [i for i in 1..2]") == [1, 3, 10, 100, 7, 9, 1000]


@pytest.mark.parametrize(
    "text",
    [
        "let l = [i for i in 1..2]; let x = i",
        "define f() { let inner = 1 }; f(); let x = inner",
        "define f() = later; let later = 1",
        "define never_called() = missing",
        "require missing > 0 for i in 1..0",
    ],
)
def test_a_name_is_known_only_in_its_scope(text):
    with pytest.raises(NppcError, match="nothing is called"):
        load_text(JOBS + text)


def test_names_are_compared_in_nfc():
    assert weights("[gro\u0308ße, 重さ]", "let größe = 2; let 重さ = 3") == [2, 3]
    with pytest.raises(NppcError, match="defined twice"):
        weights("[1]", "let é = 1; let e\u0301 = 2")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_program_as_people_save_it(encoding, line_end):
    text = (
        'let t = table(name = [“café”], weight = [2]) # €\nchoose p from t\nrequire t["café"] in p'
    )
    program = load_text(text.replace("\n", line_end).encode(encoding))
    assert program.model.names == ("café",)
    assert program.model.constraints[0].span.line == 3
    assert bool(program.warnings) == (encoding == "cp1252")


def test_an_option_keeps_its_word_and_its_value():
    text = JOBS + 'let x = 4; let m = "xy"\nsolve with any(mixer = x, in = y, n = x / 8, k = (m),)'
    solve = load_text(text).solve
    assert options(solve) == {
        "mixer": (4, "x"),
        "in": (None, "y"),
        "n": (Fraction(1, 2), None),
        "k": ("xy", None),
    }
    assert (solve.options[0].value_span.line, solve.options[0].value_span.column) == (4, 24)


def test_solve_text_replaces_the_statement_and_knows_names_and_presets():
    program = load_text(
        JOBS + "solve with exact; let exact = 2", solve="grover(iterations = exact)"
    )
    assert options(program.solve) == {"iterations": (2, "exact")}
    program = pickle.loads(pickle.dumps(program))
    assert options(program.parse_solve("study_xqaoa(size(jobs))"))["starts"][0] == 3
    assert program.parse_solve("solve with greedy").name == "greedy"
    assert load_text(JOBS).solve.name == "grover"
    for bad in ("", "grover(", "grover; exact", "grover(a = nothing + 1)"):
        with pytest.raises(NppcError):
            program.parse_solve(bad)


def test_library_statements_are_located_at_the_users_call():
    model = load_text("use std.knapsack; choose p from [1]\n\n  closest_sum(p, 3)").model
    locations = {
        (s.file, s.line, s.column) for s in (model.objective.span, model.constraints[0].span)
    }
    assert locations == {("<text>", 3, 3)}


def test_an_unknown_strategy_is_reported_with_the_other_errors():
    with pytest.raises(SeveralErrors) as caught:
        load_text(JOBS + "require lost\nsolve with grovr", check_strategy=create_strategy)
    assert [error.line for error in caught.value.errors] == [3, 4]


def test_used_files_are_resolved_relatively_and_run_once(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/data.txt").write_text("4\n5\n")
    (tmp_path / "lib/base.npp").write_text('param scale = 1; let data = load("data.txt")')
    (tmp_path / "lib/more.npp").write_text('use "base.npp"; define first() = data[0]')
    main = tmp_path / "main.npp"
    main.write_text("""
        use "lib/more.npp"; use "lib/base.npp"
        choose p from data; require first() in p and sum(p) == scale
    """)
    program = load_file(main, params={"scale": 9})
    assert set(solutions(program.model)) == {(1, 1)}
    assert [path.name for path in program.files] == ["main.npp", "more.npp", "base.npp", "data.txt"]
    assert (program.model.title, program.warnings) == ("main.npp", ())
