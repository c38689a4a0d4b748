"""What a run reports: its best sample, beside what would be had without the circuit."""

from decimal import Context as Digits
from fractions import Fraction
from functools import partial
from typing import cast

import numpy as np

from nppc.circuit.algorithms.ansatz import Ansatz
from nppc.circuit.outcomes import num_item_bits
from nppc.classical.heuristics import greedy, greedy_unsupported, karmarkar_karp
from nppc.classical.structure.shapes import balance
from nppc.model.evaluation import Evaluation
from nppc.model.model import Model
from nppc.numbers import counted, percent, shown
from nppc.strategies.base import Attempt, Context, Details, GroundTruth, Review, Success
from nppc.strategies.qaoa import baselines
from nppc.strategies.qaoa.pictures import panels
from nppc.strategies.qaoa.training import Trained, expectation, unentangled
from nppc.strategies.samples import JudgedSamples

_PREDICTED_QUBITS = 24
"""Up to here, the ideal chance of success is worked out from the whole state."""


def attempt(trained: Trained, counts: dict[int, int], context: Context) -> Attempt:
    model, shots = trained.design.model, sum(counts.values())
    samples = JudgedSamples(model, counts)
    assignment, cost = samples.best() or (None, None)
    details = trained.build.details | {
        "feasible_share": samples.hits() / shots,
        "best_sample": _found(model, cost) | {"share": samples.hits(cost) / shots},
        "baselines": _baselines(trained, shots, context) if context.compare else None,
    }
    impossible = trained.design.infeasibility is not None
    return Attempt(
        assignment,
        proved="infeasible" if impossible else None,
        method="presolve" if impossible else None,
        details=details,
        notes=_notes(trained, details, shots),
        warnings=trained.build.warnings,
        review=partial(_review, trained, samples, shots),
        panels=partial(panels, trained, samples, cost),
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
    if design.settings.name == "xqaoa":
        energy, ones = unentangled(design, context.seed, context.progress)
        best = baselines.independent(model, ones, shots, rng)
        found["unentangled"] = _found(model, best) | expectation(design, energy)
    return found


def _review(trained: Trained, samples: JudgedSamples, shots: int, truth: GroundTruth) -> Review:
    """Success is the chance of an optimum, or without an objective, of a solution."""
    model = trained.design.model
    optimum = truth.optimum if model.objective else 0
    if optimum is None:
        unsolvable = not samples.hits() and truth.count(model.bounded(None)) == 0
        return Review(Success(0.0, 0.0, 0.0, 0.0) if unsolvable else None)
    measured = samples.hits(optimum) / shots
    optima = truth.count(model.bounded(optimum))
    if optima is None:
        return Review(Success(measured))
    plan, predicted = cast(Ansatz, trained.build.circuit.plan), None
    if plan.num_qubits <= _PREDICTED_QUBITS:
        predicted = baselines.ideal_chance(model, plan, optimum)
    # From the plus state, the readout gives each item every code evenly, be it valid or not.
    start = optima / (1 << num_item_bits(model) if model.num_places > 1 else 1)
    return Review(Success(measured, predicted, optima / model.num_assignments, start))


def _notes(trained: Trained, details: Details, shots: int) -> tuple[str, ...]:
    design, cost = trained.design, trained.design.form.cost
    starts = counted(details["starts"], "start")
    notes = [
        f"training: depth {details['depth']}, {starts} by {details['optimizer']}",
        f"{'stand-in cost' if cost.stand_in else 'trained on'}: {cost.meaning}",
        f"expected cost: {_expected(details)}; untrained {_about(design.mean, 5)}",
    ]
    if design.model.objective and (design.model.requirements or details["feasible_share"] < 1):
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
