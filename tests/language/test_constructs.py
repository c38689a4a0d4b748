"""Loops over parts, conditions as numbers, products, means and copies, as models."""

import itertools
import random
from fractions import Fraction

import pytest

from nppc.language import load_text
from nppc.language.sizes import allowed_sizes
from nppc.model.evaluation import Evaluation
from support.full_programs import full_program
from support.reading import solutions, weights

TABLE = """
    let t = table(
      name = ["a", "b", "c", "d"], weight = [3, 1, 4, 2], value = [2, 7, 1, 8],
      club = ["x", "y", "x", "y"], is_x = [1, 0, 1, 0], both = [6, 7, 4, 16],
    )
"""


def model_of(text, split="partition t into a, b, c"):
    return load_text(f"{TABLE}{split}\n{text}").model


@pytest.mark.parametrize("seed", range(4))
def test_a_random_program_agrees_with_its_python_reference(seed):
    rng = random.Random(seed)
    for _ in range(100):
        program = full_program(rng, most_states=64, objective=rng.random() < 0.6)
        model = load_text(program.text).model
        assert model.num_assignments == len(list(program.assignments()))
        for assignment in program.assignments():
            evaluation = Evaluation(model, assignment)
            assert evaluation.is_solution == program.holds(assignment), program.text
            if evaluation.is_solution and program.objective:
                assert model.value(evaluation.cost) == program.objective(assignment), program.text


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ('require count(p.club == "x" for p in a) == 1', "require sum(a.is_x) == 1"),
        ('require any(p.club == "x" for p in a)', "require sum(a.is_x) >= 1"),
        ('require all(p.club == "y" for p in a)', "require sum(a.is_x) <= 0"),
        ("require p.value > 2 for p in a", "require sum(a.is_x) <= 0"),
        ('require false for p in a if p.club == "x"', "require sum(a.is_x) <= 0"),
        ("minimize sum(p.weight * p.value for p in a)", "minimize sum(a.both)"),
        ("minimize sum(-p.weight / 2 for p in a)", "minimize -sum(a) / 2"),
        ("minimize sum(3 for p in a)", "minimize 3 * size(a)"),
        ("minimize sum(p for p in a.value)", 'minimize sum(a["value"])'),
        ("minimize sum(p.value * (p in a) for p in t)", "minimize sum(a.value)"),
        ("minimize sum(p.value for p in t if p in a)", "minimize sum(a.value)"),
        ("minimize sum(p.value * k for p in a for k in 1..2)", "minimize 3 * sum(a.value)"),
        ("minimize sum(p.value * size(b) for p in a)", "minimize sum(a.value) * size(b)"),
        ("minimize (t[0] in a) * (t[0] in a)", "minimize quantity(t[0], a)"),
        ("minimize (t[0] not in a)**3 + (t[1] in a) * (t[1] in b)", "minimize 1 - (t[0] in a)"),
        ("require (t[0] in a) == 1", "require t[0] in a"),
        ("require 3 * (sum(a) == 4) < 2", "require sum(a) != 4"),
        ("require (t[0] in a) * (t[1] not in b) > 0", "require t[1] not in b and t[0] in a"),
        ("minimize 9 + sum(a) if size(a) > 0 else 0", "minimize 9 * (size(a) > 0) + sum(a)"),
        ("minimize mean(a); require size(a) == 2", "minimize sum(a) / 2; require size(a) == 2"),
        ("require mean(a) <= 2 or size(a) == 0; require size(a) > 0",
         "require sum(a) <= 2 * size(a) or size(a) == 0; require size(a) > 0"),
        ("require min(mean(a), mean(b)) >= 2; require size(a) > 0 and size(b) > 0",
         "require sum(a) >= 2 * size(a) and sum(b) >= 2 * size(b) and size(a) > 0 and size(b) > 0"),
        ("let unused = mean(a)", ""),
    ],
)  # fmt: skip
def test_a_construct_gives_the_same_model_as_its_simplest_equivalent(written, plain):
    def meaning(model):
        constraints = set(getattr(model.condition, "args", [model.condition]))
        return constraints, model.cost, model.value(1), len(model.columns)

    assert meaning(model_of(written)) == meaning(model_of(plain))


@pytest.mark.parametrize(
    ("constraint", "sizes"),
    [
        ("size(m[0]) == 5 and size(m[1]) == 3", [(5, 5), (3, 3), (4, 4)]),
        ("size(m[0]) == size(m[1]) == size(m[2])", [(4, 4)] * 3),
        ("max(size(p) for p in m) - min(size(p) for p in m) <= 1", [(4, 4)] * 3),
        ("size(p) <= 4 for p in m", [(4, 4)] * 3),
        ("size(m[0]) == 2 * size(m[1]) and size(m[2]) == 3", [(6, 6), (3, 3), (3, 3)]),
        ("size(m[0]) >= 7 and size(m[1]) > 1", [(7, 10), (2, 5), (0, 3)]),
        ("size(m[0]) == 2 or sum(m[1]) == 3", [(0, 12)] * 3),
    ],
)
def test_size_bounds_follow_from_the_constraints(constraint, sizes):
    model = load_text(f"partition 1..12 into m[3]; require {constraint}").model
    assert allowed_sizes(model, range(3)) == sizes


@pytest.mark.parametrize(
    ("text", "may_be_empty"),
    [
        ("minimize mean(a)", False),
        ("minimize 0 * mean(a)", False),
        ("let m = mean(a); minimize m", False),
        ("require mean(a) > 0 or size(a) == 0", False),
        ("define f(x) = 1; minimize f(mean(a))", False),
        ("let m = mean(a); minimize m if size(a) > 0 else 0", True),
        ("define f(p) { let m = mean(p) }; f(a)", True),
        ("require size(a) == 0 or mean(a) > 0", True),
        ("require size(a) > 1 implies mean(a) > 0", True),
        ("minimize sum((p - mean(a))**2 for p in a)", True),
    ],
)
def test_only_an_evaluated_mean_forbids_an_empty_part(text, may_be_empty):
    model = model_of(text, "choose a from t")
    assert len(solutions(model)) == 15 + may_be_empty
    assert ((0, 0, 0, 0) in solutions(model)) == may_be_empty


def test_two_teams_of_some_hundreds_have_exact_means():
    model = load_text("partition 1..400 into a, b; minimize abs(mean(a) - mean(b))").model
    cost = Evaluation(model, [int(n in (1, 2, 4)) for n in range(1, 401)]).cost
    assert model.value(cost) == Fraction(80200 - 7, 397) - Fraction(7, 3)


def test_a_model_grows_with_the_text_and_not_with_parts_or_copies():
    model = load_text("""
        use std.scheduling
        partition random(1000) into bins[1000] with copies = 10**6
        min_bins(bins, 10**9)
        require count(x > 100 for x in b) <= 10**6 for b in bins
    """).model
    assert [column.derived for column in model.columns] == [False, False, True]
    assert len(model.cost.terms) == 1000
    assert all(len(each.condition.expr.coefficients) == 1 for each in model.constraints)


BODIES = ["r", "r.v * 2", "r.v > 2", 'r["club"] == c', "(r.club != c) * r.v", "k[position(r)]", "7"]
FILTERS = ["", "if r.v > 1", "if r.club == c if 6 / r.v > 1", "if r.v > 99", "if 1 < r.v < 4"]


@pytest.mark.parametrize(("body", "test"), list(itertools.product(BODIES, FILTERS)))
def test_a_batched_loop_over_a_part_agrees_with_an_unbatched_one(body, test):
    clubs = ", ".join(f'"{"zyx"[min(2, n % 5)]}"' for n in range(40))
    start = f"""
        let t = table(weight = 1..40, v = [n % 5 for n in 0..39], club = [{clubs}])
        let k = [n * n for n in 1..40][0..39]
        choose s from t
    """
    batched = f'minimize sum({body} for c in ["x", "y"] for r in s {test})'
    unbatched = f'minimize sum({body} for r in s for c in ["x", "y"] {test})'
    models = [load_text(start + text).model for text in (batched, unbatched)]
    for item in range(40):
        first, second = (
            m.value(Evaluation(m, [i == item for i in range(40)]).cost) for m in models
        )
        assert first == second


def test_picked_rows_stay_items_of_their_table():
    split = "let some = [r for r in t if r.value > 1][1..2]; choose s from some"
    model = model_of('require t["d"] in s and some["b"] not in s; minimize position(t[3])', split)
    assert model.names == ("b", "d")
    assert solutions(model) == {(0, 1): 1}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("[x for x in 1..9 if x % 2 == 0 if x > 2]", [4, 6, 8]),
        ("[1 if x > 1 else 2 if x > 0 else 1 / x for x in -1..2 if x != 0]", [-1, 2, 1]),
        ("[5 if true implies false else 6]", [6]),
        ("distinct([3, 1.5, 3, 2, 1.5])", [3, 1.5, 2]),
        ("[count(r.club == c for r in t[0..2]) for c in distinct(t.club)]", [2, 1]),
        ('t[["d", "a"]].value', [8, 2]),
        ("[10, 20, 30, 40][[3, 0, 0]]", [40, 10, 10]),
        ("[sum(row) for row in chunks(1..6, 2)]", [3, 7, 11]),
        ('[t[1][c] for c in columns(t) if c not in ["name", "club"]]', [1, 7, 0, 7]),
        ("[sum([r for r in t if r.value > 9].value), size(t[1..0])]", [0, 0]),
        ("[mean([1, 2]), max([], default = 4), min([7], default = 4)]", [1.5, 4, 7]),
        ("[true + true, 1 * any([]), 1 * all([]), count([true, false])]", [2, 0, 1, 1]),
    ],
)
def test_known_values(text, values):
    assert weights(text, TABLE) == values


@pytest.mark.parametrize(
    "word",
    ["if", "else", "count", "copies", "mean", "any", "all", "used", "default", "position",
     "quantity", "distinct", "chunks", "columns", "min_bins", "market_split"],
)  # fmt: skip
def test_no_word_is_reserved(word, tmp_path):
    (tmp_path / "user.npp").write_text(f"define {word}(x) = x + 1")
    uses = "use std.scheduling; use std.knapsack\n"
    programs = [
        f"let {word} = 2; choose s from [1, 2]; require sum(s) == {word}",
        f"param {word} = [1, 2]; choose s from {word}; require sum(s) == {word}[1]",
        f"choose {word} from [1, 2]; require sum({word}) == (\n2\n)",
        f"partition [1, 2] into s, {word}; require sum({word}) == 2",
        f"choose s from [1, 2]; require sum(s) == sum({word} for {word} in [1, 1])",
        f"choose s from table({word} = [1, 2]); require sum(s.{word}) == 2",
        f"define {word}(p) {{ require sum(p) == 2 }}\nchoose s from [1, 2]\n{word}(s)",
        f"define {word}() {{ solve with exact }}; choose s from [1, 2]; require sum(s) == 2\n"
        f"solve with {word}",
        f'use "user.npp"\n{uses}choose s from [1, 2]; require sum(s) == {word}(1)',
    ]
    for text in programs:
        program = load_text(uses + text, base_dir=tmp_path)
        assert (list(solutions(program.model)), program.warnings) == ([(0, 1)], ()), text


def test_distinct_takes_each_value_of_a_part_once():
    clubs, is_x = "xyxy", [1, 0, 1, 0]
    model = model_of("minimize 10 * size(distinct(a.club)) + sum(distinct(b.is_x))")
    for assignment, value in solutions(model).items():
        in_a = {club for club, slot in zip(clubs, assignment, strict=True) if slot == 0}
        in_b = {x for x, slot in zip(is_x, assignment, strict=True) if slot == 1}
        assert value == 10 * len(in_a) + sum(in_b)


def test_the_size_of_distinct_is_a_sum_of_indicators_however_it_is_written():
    loop = "minimize count(any(p.club == k for p in a) for k in distinct(t.club))"
    assert (
        model_of("minimize size(distinct(a.club))").objective.cost == model_of(loop).objective.cost
    )


def test_a_loop_over_a_part_is_evaluated_once_for_equal_numbers():
    text = """
        let t = table(colour = [i % 20 for i in 0..29]); partition t into parts[12]
        require count(any(x.colour == c for x in p) for c in distinct(t.colour)) <= 2 for p in parts
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nppc.language.values.budget.MAX_STEPS", 80_000)
        assert len(load_text(text).model.constraints) == 12


@pytest.mark.parametrize("guarded", [False, True])
def test_the_mean_of_a_filtered_loop(guarded):
    average = "mean(x for x in a if x > 1)"
    objective = f"{average} if any(x > 1 for x in a) else -1" if guarded else average
    model = model_of(f"minimize {objective}; require mean(x.value for x in b if x.value < 8) >= 2")
    expected = {}
    for assignment in itertools.product(range(3), repeat=4):
        in_a = [w for w, slot in zip([3, 1, 4, 2], assignment, strict=True) if slot == 0 and w > 1]
        in_b = [v for v, slot in zip([2, 7, 1, 8], assignment, strict=True) if slot == 1 and v < 8]
        if in_b and sum(in_b) >= 2 * len(in_b) and (in_a or guarded):
            expected[assignment] = Fraction(sum(in_a), len(in_a)) if in_a else -1
    assert solutions(model) == expected
