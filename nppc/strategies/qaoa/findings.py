"""What a run reports: its best sample, beside what would be had without the circuit."""

from decimal import Context as Digits
from fractions import Fraction
from functools import partial
from math import isclose

import numpy as np

from nppc.circuit.outcomes import num_item_bits
from nppc.classical.heuristics import greedy, greedy_unsupported, karmarkar_karp
from nppc.classical.structure.shapes import balance
from nppc.model.evaluation import Evaluation
from nppc.model.model import Model
from nppc.numbers import counted, percent, shown
from nppc.strategies.base import Attempt, Context, Details, GroundTruth, Review, Success
from nppc.strategies.qaoa import baselines
from nppc.strategies.qaoa.comparison import Chances, chances
from nppc.strategies.qaoa.effort import can_simulate
from nppc.strategies.qaoa.penalty.design import PenaltyDesign
from nppc.strategies.qaoa.pictures import panels
from nppc.strategies.qaoa.training import Trained, expectation
from nppc.strategies.samples import JudgedSamples

_LITTLE_GAIN = 1.25


def attempt(trained: Trained, counts: dict[int, int], context: Context) -> Attempt:
    model, shots = trained.design.model, sum(counts.values())
    samples = JudgedSamples(model, counts)
    assignment, cost = samples.best() or (None, None)
    details = trained.build.details | {
        "feasible_share": samples.hits() / shots,
        "best_sample": _found(model, cost) | {"share": samples.hits(cost) / shots},
        "baselines": _baselines(trained, shots, context) if context.compare else None,
        "chances": None,
    }
    if not trained.stages and can_simulate(trained.design):
        details |= expectation(trained.design, trained.simulation.value(trained.parameters))
    impossible = trained.design.infeasibility is not None
    return Attempt(
        assignment,
        proved="infeasible" if impossible else None,
        method="presolve" if impossible else None,
        details=details,
        notes=_notes(trained, details, shots),
        warnings=trained.build.warnings,
        review=partial(_review, trained, samples, shots),
        panels=partial(panels, trained.design, trained.parameters, trained.stages, samples, cost),
    )


def _found(model: Model, cost: int | None) -> Details:
    return {"feasible": cost is not None, "objective": model.value(cost)}


def _baselines(trained: Trained, shots: int, context: Context) -> Details:
    design, model = trained.design, trained.design.model
    rng = np.random.default_rng([context.seed, 1])
    found: Details = {"guessing": _found(model, baselines.guessed(model, shots, rng))}
    even = balance(model).unsupported
    for rule, unsupported in (
        (greedy, greedy_unsupported(model)),
        (karmarkar_karp, even),
    ):
        answer = None if unsupported else rule(model)
        cost = None if answer is None else Evaluation(model, answer).cost
        found[rule.__name__] = None if unsupported else _found(model, cost)
    found["unentangled"] = None
    if design.settings.name == "xqaoa" and trained.stages:
        energy, ones = trained.unentangled
        best = baselines.independent(model, ones, shots, rng)
        found["unentangled"] = _found(model, best) | expectation(design, energy)
    return found


def _review(trained: Trained, samples: JudgedSamples, shots: int, truth: GroundTruth) -> Review:
    """Success is the chance of an optimum, or without an objective, of a solution."""
    model = trained.design.model
    optimum = truth.optimum if model.objective else 0
    if optimum is None:
        unsolvable = not samples.hits() and truth.count(model.with_cost_bound(None)) == 0
        return Review(Success(0.0, 0.0, 0.0, 0.0) if unsolvable else None)
    measured = samples.hits(optimum) / shots
    design, optima = trained.design, truth.count(model.with_cost_bound(optimum))
    found = chances(trained, optimum)
    predicted, start = (found["circuit"], found["start"]) if found else (None, None)
    if optima is not None and isinstance(design, PenaltyDesign):
        # From the plus state, the readout gives each item every code evenly, be it valid or not.
        start = optima / (1 << num_item_bits(model) if model.num_slots > 1 else 1)
    guessing = None if optima is None else optima / model.num_assignments
    if found and start is not None:
        found["start"] = start = guessing if guessing and isclose(start, guessing) else start
    success = Success(measured, predicted, guessing, start)
    return Review(success, {"chances": found}, _comparisons(trained, success, found))


def _comparisons(trained: Trained, success: Success, found: Chances | None) -> tuple[str, ...]:
    notes = []
    if found and trained.stages:
        labels = {"circuit": "trained", "unentangled": "trained without entanglement"}
        labels |= {"ramp": "by the untrained ramp", "start": "at the start"}
        shares = ((found[key], text) for key, text in labels.items())
        listed = ", ".join(f"{percent(own)} {text}" for own, text in shares if own is not None)
        notes.append(f"ideal chance: {listed}")
    start, reached = success.start, (success.measured, success.predicted)
    if trained.design.settings.conditions == "penalty" and start and start < 1:
        gain = min(own for own in reached if own is not None) / start
        how = "no" if gain <= 1 + 1e-9 else "little"
        advice = f"hint: this did {how} better than its start; try `qaoa(conditions = native)`"
        notes += [advice] * (gain < min(_LITTLE_GAIN, 0.99 / start))
    return tuple(notes)


def _notes(trained: Trained, details: Details, shots: int) -> tuple[str, ...]:
    design, settings, simulation = trained.design, trained.design.settings, trained.simulation
    losses = {"cvar": f", for the best {percent(settings.alpha)} of the shots", "mean": ""}
    losses["best_of"] = f", for the best of {counted(settings.draws, 'shot')}"
    how = f"{counted(details['starts'], 'start')} by {settings.optimizer}{losses[settings.loss]}"
    topic = "trained on" if trained.stages and settings.loss == "mean" else "cost function"
    untrained = f"none; depth {settings.depth}, with the angles of `init = {settings.init}`"
    notes = [
        *design.notes,
        f"training: depth {settings.depth}, {how}" if trained.stages else f"training: {untrained}",
        f"{'stand-in cost' if design.form.cost.stand_in else topic}: {design.meaning}",
    ]
    if details["expected_cost"] is not None:
        plus = isinstance(design, PenaltyDesign)
        start = design.mean if plus else design.cost(simulation.value(trained.parameters[:0]))
        notes.append(f"expected cost: {_expected(details)}; at the start {_about(start, 5)}")
    if design.model.objective and (design.model.constraints or details["feasible_share"] < 1):
        notes.append(f"shots: {percent(details['feasible_share'])} meet the conditions")
    if others := details["baselines"]:
        labels = {"guessing": f"best of {shots:,} at random", "greedy": "greedy"}
        labels["karmarkar_karp"] = "Karmarkar-Karp"
        found = (f"{text} {_best(others[key])}" for key, text in labels.items() if others[key])
        notes.append(f"baselines: {', '.join(found)}")
        if plain := others["unentangled"]:
            notes.append(f"unentangled: best sample {_best(plain)}, expected {_expected(plain)}")
    return tuple(notes)


def _expected(details: Details) -> str:
    root = details["root_expected_cost"]
    return _about(details["expected_cost"], 5) + (
        "" if root is None else f" (root {_about(root, 4)})"
    )


def _best(found: Details) -> str:
    if found["objective"] is not None:
        return shown(found["objective"])
    return "succeeds" if found["feasible"] else "fails"


def _about(number: float | Fraction, digits: int) -> str:
    return f"{Digits(digits).divide(*Fraction(number).as_integer_ratio()):,g}"
