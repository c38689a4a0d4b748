"""Lattice rules, from the option to the emitted text, the proof and the fast engine."""

from collections import Counter
from dataclasses import replace
from itertools import compress, count, product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nppc
from nppc import lll
from nppc.circuit.emitter import emit
from nppc.encoding import presolve
from nppc.engines.fast import FastEngine
from nppc.engines.fast import grover as fast_grover
from nppc.proof.verification import verify_circuit
from support.amplitudes import distribution
from support.faults import built, planted, verdict
from support.oracle_runs import run
from support.programs import Program, subset_sum

pytestmark = pytest.mark.skipif(not lll.is_available(), reason="python-flint is not installed")

EXACT, SEEDED = "grover(lattice = true)", "grover(start = lattice)"
KINDS = ("one", "two", "size", "capacity", "range", "apart")


def planted_sum(items, bits, seed=0):
    rng = Random(seed)
    weights = [rng.getrandbits(bits) for _ in range(items)]
    return subset_sum(weights, sum(rng.sample(weights, items // 2)))


def equation_beside(kind, rng, items=8, bits=9):
    """Return a feasible program with an equation or a narrow range, and one other constraint."""
    weights, values = ([rng.randint(-(2**bits) // 4, 2**bits) for _ in range(items)] for _ in "wv")
    chosen = [0, *(rng.random() < 0.5 for _ in range(items - 1))]
    weight, value = sum(compress(weights, chosen)), sum(compress(values, chosen))
    text, holds = {
        "one": ("size(s) >= 0", lambda a: True),
        "range": ("size(s) >= 0", lambda a: True),
        "two": (f"sum(s.value) == {value}", lambda a: sum(compress(values, a)) == value),
        "size": (f"size(s) == {sum(chosen)}", lambda a: sum(a) == sum(chosen)),
        "capacity": (f"sum(s.value) <= {value}", lambda a: sum(compress(values, a)) <= value),
        "apart": ("apart(t[0], t[1])", lambda a: not (a[0] and a[1])),
    }[kind]
    high = weight + 3 * (kind == "range")
    return Program(
        f"let t = table(weight = {weights}, value = {values}); choose s from t\n"
        f"require {weight} <= sum(s.weight) <= {high}; require {text}",
        items,
        2,
        lambda a: weight <= sum(compress(weights, a)) <= high and holds(a),
    )


def outcomes(solutions):
    return {sum(slot << item for item, slot in enumerate(solution)) for solution in solutions}


def rules_of(build):
    return build.spec.builder.encoding.rules


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_rules_lose_no_solution_and_are_proved(kind, seed):
    program = equation_beside(kind, Random(seed))
    for solve in (EXACT, SEEDED):
        build = built(program.text, solve.replace(")", ", iterations = 1)"))
        assert verdict(build, exhaustive=False) == "proved"
        tried = verify_circuit(build.circuit, build.spec)
        assert (tried.method, tried.solutions) == ("exhaustive", len(program.solutions()))


@pytest.mark.parametrize("kind", ["size", "capacity", "range"])
@pytest.mark.parametrize("start", ["lattice = true", "start = lattice"])
def test_the_fast_engine_samples_what_the_text_does(kind, start, monkeypatch):
    for seed in count():
        program = equation_beside(kind, Random(seed), items=7, bits=8)
        build = built(program.text, f"grover({start}, iterations = 1)")
        if rules_of(build) and build.spec.builder.space.bits > 1:
            break
    exact = Counter(distribution(emit(build.circuit, flat=True)))
    assert all(exact[outcome] > 1e-6 for outcome in outcomes(program.solutions()))
    monkeypatch.setattr(fast_grover, "_QUICK_SWEEP_SECONDS", -1)
    for listing in (fast_grover.list_marked_states, lambda *_: None):
        monkeypatch.setattr(fast_grover, "list_marked_states", listing)
        counts = Counter(FastEngine().sample(build.circuit, 20_000, 1).counts)
        assert max(abs(counts[o] / 20_000 - exact[o]) for o in {*counts, *exact}) < 0.015


def test_counting_with_rules_gives_the_number_of_solutions():
    program = planted_sum(12, 9)
    result = run(program.text, "counting(lattice = true)")
    assert result.details["lattice_rules"] and result.count == len(program.solutions()) > 1


def test_auto_leaves_small_circuits_and_halves_the_toffolis_of_large_ones():
    assert not rules_of(built(planted_sum(18, 18).text, "grover"))
    problem = nppc.loads(planted_sum(32, 32).text)
    plain, ruled, seeded = (
        nppc.estimate(problem, solve).search.toffoli
        for solve in ("grover(lattice = false)", "grover", SEEDED)
    )
    assert ruled < min(plain / 2, 2.3e6) and seeded < min(ruled / 2, 6e5)
    for solve in ("grover(presolve = false)", "grover(arithmetic = fourier)"):
        assert not nppc.explain(problem, solve).rules


@pytest.mark.parametrize("solve", ["grover", SEEDED])
def test_a_large_search_is_run_and_proved(solve):
    program = planted_sum(34, 34)
    build = built(program.text, solve)
    counts = FastEngine().sample(build.circuit, 300, 1).counts
    assert any(program.holds([o >> item & 1 for item in range(34)]) for o in counts)
    assert verdict(build, exhaustive=False) == "proved"


def test_many_solutions_are_not_listed_if_their_sums_are_few(monkeypatch):
    program = planted_sum(34, 13)
    build = built(program.text, EXACT)
    assert rules_of(build)
    monkeypatch.setattr(fast_grover, "EnumeratedDistribution", None)
    counts = FastEngine().sample(build.circuit, 100, 1).counts
    assert any(program.holds([o >> item & 1 for item in range(34)]) for o in counts)


@pytest.mark.parametrize("solve", [EXACT, SEEDED])
def test_the_least_difference_is_found(solve):
    weights = [Random(item).getrandbits(16) for item in range(12)]
    text = f"partition {weights} into a, b; minimize abs(sum(a) - sum(b))"
    sums = (sum(compress(weights, chosen)) for chosen in product((0, 1), repeat=12))
    assert rules_of(built(text, solve))
    assert run(text, solve).objective == min(abs(2 * total - sum(weights)) for total in sums)


def faulty_rules(rule):
    """Yield the rule with a wrong constant, a wrong coefficient and a wrong width."""
    form, half = rule.form, 1 << rule.width - 1
    yield rule._replace(form=replace(form, constant=form.constant + half))
    (group, (_, coefficient)), *others = form.tables
    yield rule._replace(form=replace(form, tables=((group, (0, coefficient + half)), *others)))
    yield rule._replace(width=rule.width + 1)
    yield rule._replace(width=rule.width - 1)


def test_a_wrong_rule_is_never_proved(monkeypatch):
    """The gates, the hints and the encoding all agree on the wrong rule."""
    text, with_rules = planted_sum(20, 20).text, presolve.with_rules
    correct = rules_of(built(text, EXACT))
    assert correct[0].width > 2
    for wrong in faulty_rules(correct[0]):
        rules = wrong, *correct[1:]
        monkeypatch.setattr(
            presolve, "with_rules", lambda *args, r=rules: replace(with_rules(*args), rules=r)
        )
        build = built(text, EXACT)
        covers = verify_circuit(build.circuit, build.spec, exhaustive=False).covers
        assert covers["presolve"].grade != "proved"


def test_a_wrong_gate_is_caught_or_harmless():
    build = built(planted_sum(6, 6, seed=2).text, "grover(start = lattice, iterations = 1)")
    correct, caught = Counter(distribution(emit(build.circuit, flat=True))), 0
    for _, wrong in planted(build, Random(0), each=1):
        if verdict(wrong, exhaustive=False) != "proved":
            caught += 1
            continue
        found = Counter(distribution(emit(wrong.circuit, flat=True)))
        assert max(abs(found[o] - correct[o]) for o in {*found, *correct}) < 1e-9
    assert caught > 5


def test_explain_shows_rules_that_a_solution_satisfies():
    program = planted_sum(10, 10)
    explanation = nppc.explain(nppc.loads(program.text), EXACT)
    assert explanation.presolve[-1].step == "lattice" and "lattice rules" in str(explanation)
    whole = [rule for rule in explanation.rules if "..." not in rule.text and "bit" in rule.text]
    assert whole
    for solution, rule in product(program.solutions(), whole):
        formula = rule.text.partition(" of ")[2].replace(" [", " * [").replace("+ * ", "+ ")
        for item, slot in enumerate(solution):
            formula = formula.replace(f"[item {item} in some]", str(slot))
        assert eval(formula) >> rule.width - 1 & 1 == solution[rule.item]


@pytest.mark.parametrize(
    ("solve", "message"),
    [
        ("grover(lattice = 1)", "must be `auto`, `true` or `false`"),
        ("grover(lattice = true, arithmetic = fourier)", "Fourier arithmetic has none"),
        ("grover(start = lattice, presolve = false)", "`presolve = false` does not go with"),
        ("grover(start = lattice, lattice = false)", "`lattice = false` does not go with"),
        ("grover(start = lattice, bias = 2)", "`bias` does not go with"),
        ("counting(lattice = true, method = ising)", "does not go with `method = ising`"),
    ],
)
def test_options_that_do_not_fit_are_refused(solve, message):
    with pytest.raises(nppc.NppcError, match=message):
        nppc.compile(nppc.loads(planted_sum(6, 6).text), solve)


def test_a_request_that_finds_no_rule_gets_a_warning():
    problem = nppc.loads("choose s from [3, 5, 6, 8, 9]; require 9 <= sum(s) <= 17")
    for solve in (EXACT, SEEDED, "counting(lattice = true)"):
        assert "no lattice rule applies" in str(nppc.estimate(problem, solve).warnings[-1])


def test_without_the_library_auto_does_without_and_a_request_names_it(monkeypatch):
    monkeypatch.setattr(lll, "find_spec", lambda name: None)
    text = planted_sum(32, 32).text
    assert not rules_of(built(text, "grover"))
    for solve in (EXACT, SEEDED, "counting(lattice = true)"):
        with pytest.raises(nppc.NppcError, match="python-flint"):
            built(text, solve)


def test_auto_keeps_the_search_space_that_a_given_iteration_count_was_chosen_for():
    problem = nppc.loads(planted_sum(24, 24).text)
    plain = nppc.estimate(problem, "grover(lattice = false)")
    given, short = (
        nppc.estimate(problem, f"grover(iterations = {k})") for k in (plain.iterations, 1)
    )
    assert given.details["searched_states"] == plain.details["searched_states"]
    assert short.details["searched_states"] < plain.details["searched_states"]
