"""Each exact solver in isolation, compared with brute force."""

import itertools
from contextlib import suppress
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc.classical.exact import (
    branch_and_bound,
    complete_differencing,
    cpsat,
    dynamic_programming,
    enumeration,
    knapsack,
    meet_in_middle,
    meet_in_middle_2d,
)
from nppc.classical.incumbent import Budget, Incumbent, ProvedOptimal
from nppc.classical.structure.blocks import BlockProblem
from nppc.classical.structure.shapes import cost_lower_bound
from nppc.classical.structure.sums import as_one_sum, as_two_sums, separate_sums
from nppc.language import load_text
from support.programs import Program, programs, random_program

randoms = st.randoms(use_true_random=True)
SCALES = [9, 40, 10**6, 2**61, 10**30]


@pytest.fixture(autouse=True, scope="module")
def small_buffers():
    """Shrink batches, chunks, beams and leaves, so that small problems need several of each."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "_BATCH_SIZE", 8)
        patch.setattr(meet_in_middle, "_CHUNK_BYTES", 16)
        patch.setattr(meet_in_middle, "_MIN_CHUNK_PER_ROW", 2)
        patch.setattr(branch_and_bound, "_MAX_WIDTH", 5)
        patch.setattr(branch_and_bound, "_BEAM_WIDTHS", (1, 3))
        patch.setattr(complete_differencing, "_LEAF_BITS", (3, 4, 6))
        yield


def table_program(rng, make_constraints, objective):
    """Return a random program that chooses from a table.

    A constraint or an objective is its text and a function of (weight, value, size, picks).
    """
    items, largest = rng.randint(1, 9), rng.choice(SCALES)
    low = rng.choice([1, 1, 0, -largest // 2])
    weights, values = ([rng.randint(low, largest) for _ in range(items)] for _ in range(2))

    def totals(picks):
        sums = (sum(itertools.compress(column, picks)) for column in (weights, values))
        return (*sums, sum(picks), picks)

    planted = totals([rng.randrange(2) for _ in range(items)])
    constraints = [constraint(rng, planted) for constraint in make_constraints]
    constraints += [
        item_constraint(rng, items) for _ in range(rng.choice([0, 0, 1, 2]) * (items > 1))
    ]
    text = f"let t = table(weight = {weights}, value = {values})\nchoose p from t\n"
    text += "".join(f"require {constraint}\n" for constraint, _ in constraints)
    word, best = rng.choice([("minimize", min), ("maximize", max)])
    goal, value = objective(rng, planted) if objective else (None, None)
    return Program(
        text + (f"{word} {goal}\n" if goal else ""),
        items,
        2,
        lambda picks: all(test(totals(picks)) for _, test in constraints),
        value and (lambda picks: value(totals(picks))),
        best,
    )


TOTALS = ["sum(p.weight)", "sum(p.value)", "size(p)"]


def limit(axis, rng, planted, kinds=("<=", ">=", "==", "!=", "near")):
    """Return a constraint on the total `TOTALS[axis]`, near its planted value."""
    name, near = TOTALS[axis], planted[axis] + rng.choice([0, 0, 0, 1])
    width = rng.randint(0, abs(near))
    return {
        "<=": (f"{name} <= {near}", lambda t: t[axis] <= near),
        ">=": (f"{name} >= {near}", lambda t: t[axis] >= near),
        "==": (f"{name} == {near}", lambda t: t[axis] == near),
        "!=": (f"{name} != {near}", lambda t: t[axis] != near),
        "near": (f"abs({name} - {near}) <= {width}", lambda t: abs(t[axis] - near) <= width),
    }[rng.choice(kinds)]


def goal(axis, rng, planted, kinds=("sum", "distance", "capped")):
    """Return an objective on the total `TOTALS[axis]`."""
    name, aim = TOTALS[axis], planted[axis] * rng.choice([1, 3]) // 2
    return {
        "sum": (name, lambda t: t[axis]),
        "distance": (f"abs(2 * {name} - {aim})", lambda t: abs(2 * t[axis] - aim)),
        "capped": (f"min({name}, {aim})", lambda t: min(t[axis], aim)),
    }[rng.choice(kinds)]


def item_constraint(rng, items):
    i, j = rng.sample(range(items), 2)
    return rng.choice(
        [
            (f"t[{i}] in p", lambda t: t[3][i]),
            (f"together(t[{i}], t[{j}])", lambda t: t[3][i] == t[3][j]),
            (f"apart(t[{i}], t[{j}])", lambda t: not (t[3][i] and t[3][j])),
            (f"t[{i}] in p implies t[{j}] in p", lambda t: t[3][i] <= t[3][j]),
        ]
    )


def as_block_problem(program):
    model = load_text(program.text).model
    return model, BlockProblem(model, Budget())


def assert_solves(program, model, solver):
    incumbent = Incumbent(model, Budget())
    incumbent.lower_bound = None if model.objective else 0
    with suppress(ProvedOptimal):
        solver(incumbent)
    assert (incumbent.best is not None) == bool(program.solutions()), program.text
    if incumbent.best is not None:
        assert program.holds(incumbent.best), program.text
        if program.objective:
            assert program.objective(incumbent.best) == program.optimum(), program.text


@settings(max_examples=80)
@given(randoms)
def test_general_solvers_agree_with_brute_force(rng):
    program = random_program(rng, 256, rng.random() < 0.7, rng.choice(SCALES))
    model, problem = as_block_problem(program)
    for solver in [enumeration, branch_and_bound] if problem.num_combinations else [enumeration]:
        assert solver.count(problem, Budget()) == len(program.solutions()), program.text
        assert_solves(program, model, partial(solver.optimise, problem))


@settings(max_examples=55)
@given(st.booleans().flatmap(lambda objective: programs(objective=objective)))
def test_cpsat_agrees_with_brute_force(program):
    assert_solves(program, load_text(program.text).model, cpsat.optimise)


def test_cpsat_loses_no_solution_on_numbers_near_32_bits():
    # OR-Tools 9.15 calls this infeasible if its presolve is on.
    text = """let w = [731878248, 914530775, 874705594, 855984322, 558376186, 973399607, 124615849]
        let v = [177098376, 876618381, 348290097, 348894720, 2855564, 864547069, 576640841]
        choose p from table(weight = w, value = v)
        require sum(p.weight) - size(p) >= 2164960023
        require 2164960028 <= sum(p) <= 2164960028 implies 528244036 <= sum(p.value) <= 528244039
        maximize sum(p.value)"""
    incumbent = Incumbent(load_text(text).model, Budget())
    with suppress(ProvedOptimal):
        cpsat.optimise(incumbent)
    assert incumbent.best == [1] * 7


def draw_recognised(rng, draw, shape, tries=20):
    """Return the first drawn program that `shape` recognises, with its model, problem and form.

    A few draws are not recognised, as when a constraint always holds. Many in a row are a fault.
    """
    for _ in range(tries):
        program = draw(rng)
        model, problem = as_block_problem(program)
        sums = separate_sums(problem) if problem.num_combinations else None
        if form := sums and shape(sums):
            return program, model, problem, form
    pytest.fail(f"the shape was recognised in none of {tries} programs")


@settings(max_examples=100)
@given(randoms)
def test_solvers_of_one_sum_agree_with_brute_force(rng):
    def draw(rng):
        make_constraints = [partial(limit, axis) for axis in rng.choice([[0], [0], [0, 0], [0, 2]])]
        return table_program(rng, make_constraints, rng.choice([None, partial(goal, 0)]))

    program, model, problem, one_sum = draw_recognised(rng, draw, as_one_sum)
    for solver in (
        [meet_in_middle, dynamic_programming] if one_sum.max_sum < 10**5 else [meet_in_middle]
    ):
        assert solver.count(one_sum, Budget()) == len(program.solutions()), program.text
        assert_solves(program, model, partial(solver.optimise, one_sum, problem.assignment))
    if sum(len(group) > 2 for group in one_sum.groups) < 2:
        solver = partial(complete_differencing.optimise, one_sum, problem.assignment)
        assert_solves(program, model, solver)


@settings(max_examples=80)
@given(randoms)
def test_meet_in_the_middle_on_two_sums_agrees_with_brute_force(rng):
    def draw(rng):
        make_constraints = [partial(limit, axis) for axis in rng.choice([[0, 1], [0, 1, 2]])]
        return table_program(rng, make_constraints, rng.choice([None, partial(goal, 1)]))

    program, model, problem, two_sums = draw_recognised(rng, draw, as_two_sums)
    assert meet_in_middle_2d.count(two_sums, Budget()) == len(program.solutions()), program.text
    assert_solves(program, model, partial(meet_in_middle_2d.optimise, two_sums, problem.assignment))


@settings(max_examples=100)
@given(randoms)
def test_knapsack_core_agrees_with_brute_force(rng):
    def draw(rng):
        axes = rng.choice([[0], [0, 1]])
        objective = partial(goal, 1, kinds=["sum"]) if len(axes) == 1 else None
        return table_program(rng, [partial(limit, a, kinds=("<=", ">=")) for a in axes], objective)

    def shape(sums):
        two_sums = as_two_sums(sums)
        return two_sums and knapsack.as_knapsack(two_sums)

    program, model, problem, as_knapsack = draw_recognised(rng, draw, shape, tries=40)
    assert_solves(program, model, partial(knapsack.optimise, as_knapsack, problem.assignment))


LOADS = {
    "minimize max(sum(m) for m in p)": (max, min),
    "maximize min(sum(m) for m in p)": (min, max),
    "minimize max(sum(m) for m in p) - min(sum(m) for m in p)": (lambda s: max(s) - min(s), min),
    "minimize sum(abs(sum(m) - 7) for m in p)": (lambda s: sum(abs(x - 7) for x in s), min),
}


LIMITS = {
    "sum(m) <= {} for m in p": lambda s, bound: max(s) <= bound,
    "sum(p[i]) <= {} + i for i in 0..size(p) - 1": lambda s, b: all(
        x <= b + i for i, x in enumerate(s)
    ),
    "max(sum(m) for m in p) - min(sum(m) for m in p) + 9 <= {}": lambda s, b: (
        max(s) - min(s) + 9 <= b
    ),
    "max(sum(m) for m in p) == {}": lambda s, bound: max(s) == bound,
    "sum(m) == sum(p[0]) for m in p": lambda s, _: len(set(s)) == 1,
}


@settings(max_examples=55)
@given(randoms)
def test_symmetry_wasted_space_and_lower_bounds_lose_no_solution(rng):
    num_slots = rng.choice([2, 3, 3, 4])
    low, high = rng.choice([1, 1, 0, -4]), rng.choice([4, 12, 30])
    weights = [rng.randint(low, high) for _ in range(rng.randint(1, 9 - num_slots))]
    statement, constraint = rng.choice(sorted(LOADS)), rng.choice(sorted(LIMITS))
    bound = sum(weights) // num_slots + rng.randint(0, high)
    measure, best = LOADS[statement]

    def sums(assignment):
        pairs = list(zip(weights, assignment, strict=True))
        return [sum(w for w, at in pairs if at == slot) for slot in range(num_slots)]

    program = Program(
        f"partition {weights} into p[{num_slots}]\n{statement}\nrequire {constraint.format(bound)}",
        len(weights),
        num_slots,
        lambda assignment: LIMITS[constraint](sums(assignment), bound),
        lambda assignment: measure(sums(assignment)),
        best,
    )
    model, problem = as_block_problem(program)
    assert branch_and_bound.count(problem, Budget()) == len(program.solutions()), program.text
    assert_solves(program, model, partial(branch_and_bound.optimise, problem))
    if program.solutions():
        assert cost_lower_bound(model) <= model.objective.cost_bound(program.optimum()), (
            program.text
        )


@settings(max_examples=20)
@given(randoms, st.integers(20, 48))
def test_cpsat_is_exact_in_the_whole_range_in_which_it_is_trusted(rng, bits):
    """The numbers differ only in their last digits, where a rounding error would show."""
    rows = [
        [rng.choice([1, 2, 3]) * 2 ** (bits - 2) + rng.randint(0, 9) for _ in range(8)]
        for _ in range(3)
    ]
    picks = list(itertools.product((0, 1), repeat=8))
    sums = [[sum(itertools.compress(row, pick)) for row in rows] for pick in picks]
    most, brute_force_optimum, _ = rng.choice(sums)
    text = f"""choose p from table(a = {rows[0]}, b = {rows[1]}, c = {rows[2]})
        require sum(p.a) <= {most} and sum(p.b) >= {brute_force_optimum}; maximize sum(p.c)"""
    model = load_text(text).model
    incumbent = Incumbent(model, Budget())
    with suppress(ProvedOptimal):
        cpsat.optimise(incumbent)
    best = max(c for a, b, c in sums if a <= most and b >= brute_force_optimum)
    assert cpsat.supports(model)
    assert model.value(incumbent.cost) == model.value(incumbent.lower_bound) == best


def test_the_knapsack_remembers_a_core_of_more_than_63_items():
    # The greedy solution fills all but 1 with even weights.
    # Only the least efficient item, of weight 101, closes the gap.
    weights = [2 * weight for weight in range(100, 200)] + [101]
    values = [1000 * weight for weight in weights[:-1]] + [100_999]
    text = f"""choose p from table(weight = {weights}, value = {values})
        require sum(p.weight) <= 15001; maximize sum(p.value)"""
    model = load_text(text).model
    problem, incumbent = BlockProblem(model, Budget()), Incumbent(model, Budget())
    two_sums = knapsack.as_knapsack(as_two_sums(separate_sums(problem)))
    with suppress(ProvedOptimal):
        knapsack.optimise(two_sums, problem.assignment, incumbent)
    assert model.value(incumbent.cost) == 15_000_999


def test_the_listing_allowance_is_renewed_at_each_solution(monkeypatch):
    def fail(*arguments):
        raise AssertionError("the first method gave up")

    monkeypatch.setattr("nppc.classical.listing._ONE_SUM_STEPS", 10**6)
    monkeypatch.setattr("nppc.classical.listing._list_depth_first", fail)
    problem = nppc.loads("choose p from 1..14; require sum(p) == 52")
    sums = [sum(k + 1 for k in range(14) if mask >> k & 1) for mask in range(2**14)]
    assert len(nppc.run(problem, "exact", all=True).solutions) == sums.count(52)
