"""What a numbering run says of itself: its stages, and the papers' registers and step count."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from nppc.circuit.algorithms.numbering import Nested, Stages
from nppc.circuit.ir import Circuit
from nppc.circuit.resources import resources
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.model.evaluation import Evaluation
from nppc.model.expressions import Total
from nppc.model.model import Assignment, Model
from nppc.numbers import amount, counted, percent, shown
from nppc.strategies.base import Attempt, Details, GroundTruth, Review
from nppc.strategies.histograms import outcome_bars
from nppc.strategies.oracle.adaptive import ended_early, goal
from nppc.strategies.oracle.numbering.rounds import NumberingSearch, StagedRound
from nppc.strategies.oracle.numbering.theory import number_of
from nppc.strategies.panels import Axes, Curve, Curves, Panel

_LISTED_STAGES = 6


def circuit_details(stages: Stages, circuit: Circuit) -> Details:
    """The papers count n Hadamards, n additions, 2 steps for c, and 4 for each stage."""
    return stages.builder.details | {
        "reflection": "nested" if isinstance(stages, Nested) else "global",
        "paper_steps": 2 * stages.builder.space.bits + 2 + 4 * len(stages.limits),
        "marking_calls": circuit.oracle_calls,
    }


def report(search: NumberingSearch) -> Attempt:
    """It shows the stages of the last round that hit, or else of the last round."""
    model, done = search.model, search.last_hit or search.last
    assert done
    proof = infeasibility_proof(model)
    details = circuit_details(done.stages, done.circuit) | search.first.details(model)
    details["gates"] = resources(done.circuit.ops).gates
    details["registers"] = search.best and _registers(model, search.best.assignment)
    details["rounds"] = search.rounds
    return replace(
        search.attempt(infeasible=bool(proof)),
        details=details,
        notes=tuple(_notes(search, details)),
        warnings=((proof,) if proof else ()) + ended_early(search.refusal),
        review=partial(_review, search, done),
        panels=partial(_panels, search, done),
    )


def _notes(search: NumberingSearch, details: Details) -> Iterator[str]:
    model, last = search.model, search.last
    if registers := details["registers"]:
        digits = ("," * (model.num_slots > 10 or model.has_copies)).join(map(str, registers["a"]))
        _, *others = registers.items()
        numbers = [f"{name} = {shown(value)}" for name, value in others if value is not None]
        yield f"registers: a = {digits}, {', '.join(numbers)}"
    calls = counted(details["marking_calls"], "marking call")
    gates = counted(details["gates"], "gate")
    yield f"steps: {details['paper_steps']} by the paper's count; {calls} and {gates} a shot"
    if last and last.bound is not None:
        ending = f"sought {goal(model, last.bound)}" + " in vain" * (not last.hits)
        yield f"rounds: {len(search.rounds)}; the last {ending}"


def _review(search: NumberingSearch, done: StagedRound, truth: GroundTruth) -> Review:
    review = search.review(truth)
    _, sizes, chances = search.theories[done.bound]
    stages = [
        {"marked": size, "predicted": chance, "measured": measured}
        for size, chance, measured in zip_longest(sizes, chances, done.measured)
    ]
    states = amount(done.builder.space.size)
    notes = (
        f"stages: mark {_listed(list(map(amount, sizes)))} of {states} states",
        f"by stage: {_listed(list(map(percent, chances)))} predicted success",
    )
    return replace(review, details={"stages": stages}, notes=notes if sizes else ())


def _panels(search: NumberingSearch, done: StagedRound) -> tuple[Panel, ...]:
    _, sizes, chances = search.theories[done.bound]
    numbers = range(1, len(done.stages.limits) + 1)
    seen = {n: x for n, x in zip(numbers, done.measured, strict=True) if x is not None}
    curves = [Curve("measured", list(seen), list(seen.values()))]
    if sizes:
        shares = [size / done.builder.space.size for size in sizes]
        curves.insert(0, Curve("predicted", numbers, chances))
        curves.append(Curve("share of all states that it marks", numbers, shares))
    axes = Axes("The stages of numbering", "stage", "chance of being in the marked set")
    panels: list[Panel] = [Curves(axes, tuple(curves), log_y=True)]
    if done.samples.outcomes:
        title = "Outcomes" + " of the shots that passed every stage" * bool(done.passed)
        panels.append(outcome_bars(done.samples, done.bound, title, done.start_chance))
    return (*panels, *search.progress())


def _registers(model: Model, assignment: Assignment) -> Details:
    """As the papers end with them. b1 is the weight of the items whose a is 1."""
    weight = None
    if model.weight is not None and model.num_slots == 2:
        total = Evaluation(model, assignment).total(Total(1, model.weight))
        weight = total * model.columns[model.weight].unit
    return {"a": list(assignment), "b1": weight, "b2": number_of(model, assignment), "c": 0, "d": 1}


def _listed(texts: list[str]) -> str:
    if len(texts) > _LISTED_STAGES:
        texts = [*texts[:2], "...", *texts[-3:]]
    return ", ".join(texts)
