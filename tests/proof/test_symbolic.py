"""The symbolic checker, against the exhaustive method and at sizes beyond its reach."""

import sys
from dataclasses import replace
from itertools import product
from random import Random

import pytest

import nppc
from nppc.circuit.arithmetic import comparisons
from nppc.circuit.ir import Gate
from nppc.model.rewriting import map_expressions
from nppc.progress import silent
from nppc.proof.audit import marked_set, run_check
from nppc.proof.layout import OracleUse, layout_of
from nppc.proof.model_checks import SymbolicProof
from nppc.proof.trials import OracleTrials
from nppc.strategies.oracle.grover import Grover
from support.faults import built, faulty, verdict, with_ops
from support.models import random_case
from support.programs import A, B

ARITHMETICS = ["fourier", "toffoli"]
SEEDS = 24


def methods(build):
    """Return whether the symbolic and the exhaustive method each pass the circuit's last oracle."""
    layout = layout_of(build.circuit)
    symbolic = run_check(lambda: SymbolicProof(layout, build.spec).oracle(layout.oracles[-1]))
    exhaustive = OracleTrials(layout, build.spec, silent).on_all().finding
    return symbolic.grade == "proved", exhaustive.grade == "proved"


def random_builds(arithmetic, first=0):
    for seed in range(first, first + SEEDS):
        model = random_case(Random(seed), most_bits=8).model
        yield Grover(iterations=1, arithmetic=arithmetic, presolve=seed % 3 > 0).build(model)


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_both_methods_prove_random_programs(arithmetic, monkeypatch):
    """Presolve and the readout must be proved without the search for counterexamples."""
    monkeypatch.delattr("nppc.proof.verification.find_lost_solution")
    monkeypatch.delattr("nppc.proof.verification.find_misread_state")
    for build in random_builds(arithmetic):
        assert verdict(build) == verdict(build, exhaustive=False) == "proved"


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_a_changed_gate_is_proved_only_if_it_does_no_harm(arithmetic):
    """The uncomputation mirrors a change to the sums, so the gates keep the form U M U^-1."""
    rng, seen = Random(0), []
    for build in random_builds(arithmetic):
        sums, qubits = build.spec.builder.sums, build.circuit.num_qubits
        if sums.ops and build.circuit.plan.oracle.ops:
            changes = faulty(sums.ops, rng.randrange(len(sums.ops)), qubits, rng)
            seen += [methods(with_ops(build, sums, ops)) for ops in changes]
    assert (True, False) not in seen and seen.count((False, False)) > SEEDS / 2


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_the_oracle_of_a_nearby_program_is_not_proved(arithmetic):
    """The hints are true of the gates, and only the comparison with the model can tell."""
    seen = []
    for build, step in product(random_builds(arithmetic), (-1, 1)):
        model = build.spec.model
        other = map_expressions(model.condition, lambda expr, step=step: expr + step)
        spec = replace(build.spec, model=replace(model, constraints=()).with_constraints(other))
        seen.append(methods(replace(build, spec=spec)))
    assert (True, False) not in seen and seen.count((False, False)) > SEEDS / 2


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_a_register_that_wraps_is_not_proved(arithmetic, monkeypatch):
    for name in ("_magnitude_bits", "equation_width", "_width"):
        right = getattr(comparisons, name)
        monkeypatch.setattr(comparisons, name, lambda *args, f=right: max(1, f(*args) - 1))
    seen = list(map(methods, random_builds(arithmetic)))
    assert (True, False) not in seen and seen.count((False, False)) > SEEDS / 8


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize(
    "solve",
    [
        "counting(",
        "counting(method = ising, ",
        "period(variant = complement, ",
        "numbering(",
        "numbering(reflection = global, ",
    ],
)
def test_every_strategy_is_proved_symbolically(solve, arithmetic):
    for program in (A, B):
        build = built(program.text, f"{solve}arithmetic = {arithmetic})")
        assert verdict(build, exhaustive=False) == "proved"


LARGE = [
    "choose s from t; require sum(s) <= 40000; maximize sum(s.value)",
    "partition [2 * x for x in t.weight] into a, b; require sum(a) == sum(b)",
    "partition t into m[3]; minimize max(sum(p) for p in m) - min(sum(p) for p in m)",
    "partition t into m[3]; require apart(t[0], t[1]); minimize sum(size(p) > 0 for p in m)",
    "choose s from t with copies = 5; require sum(s) <= 90000 or sum(s.value) == 123456",
    "choose s from t; require size(s) == 20; require sum(s) * sum(s.value) <= 10**9",
]


@pytest.mark.parametrize(("program", "arithmetic"), [*zip(LARGE, ARITHMETICS * 3, strict=True)])
def test_programs_past_the_exhaustive_method(program, arithmetic):
    table = "table(weight = random(48, bits = 12), value = random(48, bits = 12, seed = 2))"
    found = nppc.verify(
        nppc.loads(f"let t = {table}; {program}"), f"grover(arithmetic = {arithmetic})"
    )
    assert (found.verdict, found.method, found.inputs, found.solutions) == (
        "proved",
        "symbolic",
        0,
        0,
    )
    assert (found.phase_error is None) == (arithmetic == "toffoli")


def test_the_bound_on_the_phases_grows_by_what_an_angle_is_off():
    build = built(
        "choose s from random(40, bits = 9); require sum(s) <= 999", "grover(arithmetic = fourier)"
    )
    sums = build.spec.builder.sums

    def error(off):
        ops = [Gate("rz", g.qubits, g.angle + off) if g.name == "rz" else g for g in sums.ops]
        plan = with_ops(build, sums, ops).circuit.plan
        return marked_set(plan, OracleUse(plan.oracle)).error

    rotations = sum(gate.name == "rz" for gate in sums.ops)
    assert error(0.0) < 1e-11
    assert error(1e-13) == pytest.approx(error(0.0) + rotations * 1e-13, rel=0.05)


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_the_marked_set_is_read_from_the_gates_as_sums_and_ranges(arithmetic):
    weights = [12, 7, 9, 20, 5]
    text = f"choose s from {weights}; require 15 <= sum(s) <= 30"
    plan = built(text, f"grover(arithmetic = {arithmetic})").circuit.plan
    marked = marked_set(plan, OracleUse(plan.oracle))
    ((form, ends),) = marked.searched.theory.required_ranges(marked.test).items()
    assert ([form.tables[group][1] for group in range(5)], ends) == (weights, (15, 30))


@pytest.mark.parametrize("max_cases", [2, 36, 10_000])
def test_the_checker_follows_the_compilers_limit_on_cases(max_cases, monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith(("nppc.encoding.", "nppc.circuit.")) and hasattr(module, "MAX_CASES"):
            monkeypatch.setattr(module, "MAX_CASES", max_cases)
    text = "partition [7, 3, 12, 5] into m[3]; require sum(abs(2 * sum(p) - 9) for p in m) <= 33"
    build = built(text, "grover(iterations = 1, arithmetic = toffoli)")
    assert build.circuit.plan.hints.max_cases == max_cases
    assert verdict(build, exhaustive=False) == "proved"


def test_rounding_in_a_huge_initial_state_is_no_failure():
    problem = nppc.loads(f"choose s from [3] with copies = {3**70}")
    found = nppc.verify(problem, "grover(arithmetic = fourier)")
    assert (found.covers.start, found.failure) == ("sampled", None)
