"""Training: the best of many starts at depth 1, and then one more layer at a time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nppc.engines.fast.ansatz.native import Floats
from nppc.progress import Progress
from nppc.strategies.base import Build, Details
from nppc.strategies.qaoa.descent import Descent
from nppc.strategies.qaoa.design import Design, rounded
from nppc.strategies.qaoa.effort import TrainingEffort, schedule
from nppc.strategies.qaoa.energy import Energy
from nppc.strategies.qaoa.starts import deeper, first_layers


class Stage(NamedTuple):
    """The best start of one depth."""

    parameters: Floats
    curve: list[float]
    """Its lowest energy so far, after each evaluation. One on a softened cost has the true energy
    of the point where that descent began."""
    starts: int
    evaluations: int
    """Of all starts."""


@dataclass(frozen=True)
class Trained:
    design: Design
    stages: list[Stage]
    build: Build


def train(design: Design, seed: int, progress: Progress) -> Trained:
    """A run to a greater depth passes through the same stages, so it never ends worse."""
    efforts = schedule(design)
    energy, rng = Energy(design), np.random.default_rng(seed)
    stages: list[Stage] = []
    for effort in efforts:
        if stages:
            starts = deeper(design, stages[-1].parameters, effort.starts, rng)
        else:
            starts = first_layers(energy, effort.starts, rng)
        task = f"training depth {len(stages) + 1}"
        stage = _best(energy, starts, design.settings.optimizer, effort, task, progress)
        stages.append(_no_worse(stage, stages[-1]) if stages else stage)
    angles = energy.angles(stages[-1].parameters).tolist()
    return Trained(design, stages, design.bound(angles, _details(design, stages)))


def unentangled(design: Design, seed: int, progress: Progress) -> tuple[float, Floats]:
    """The energy, and each qubit's chance of 1, when one layer is trained without couplings."""
    energy, effort = Energy(design, entangling=False), schedule(design)[0]
    starts = first_layers(energy, effort.starts, np.random.default_rng(seed))
    stage = _best(energy, starts, "lbfgs", effort, "training without entanglement", progress)
    angles, terms = energy.angles(stage.parameters)[0], len(design.terms)
    rx, ry = angles[terms:].reshape(2, -1)
    fields = np.bincount(energy.ends[0], angles[:terms], len(rx))
    spins = np.cos(ry) * np.sin(rx) * np.sin(fields) - np.sin(ry) * np.cos(fields)
    return stage.curve[-1], (1 - spins) / 2


def expectation(design: Design, energy: float) -> Details:
    cost = design.cost(energy)
    root = _root(cost) if design.form.cost.rooted else None
    return {"expected_cost": rounded(cost), "root_expected_cost": root}


def _best(
    energy: Energy,
    starts: Iterable[Floats],
    optimizer: str,
    effort: TrainingEffort,
    task: str,
    progress: Progress,
) -> Stage:
    total, tried, evaluations = effort.starts * effort.evaluations, 0, 0
    softened = energy.softened() if effort.softened else []
    best: Stage | None = None

    def tick(done: int) -> None:
        progress(task, tried * effort.evaluations + done, total)

    tick(0)
    for start in starts:
        curve: list[float] = []
        for softer in softened:
            descent = Descent(softer, start, effort.softened, lambda _: tick(0))
            descent.run(optimizer)
            curve += [energy.value(start)] * len(descent.curve)
            start = descent.parameters
        descent = Descent(energy, start, effort.evaluations, tick)
        descent.run(optimizer)
        curve += descent.curve
        tried, evaluations = tried + 1, evaluations + len(curve)
        if best is None or curve[-1] < best.curve[-1]:
            best = Stage(descent.parameters, curve, tried, evaluations)
    progress(task, total, total)
    assert best is not None
    return best._replace(starts=tried, evaluations=evaluations)


def _no_worse(stage: Stage, before: Stage) -> Stage:
    """If no start beat the depth before, that one stands, with a last layer that does nothing."""
    if stage.curve[-1] < before.curve[-1]:
        return stage
    padded = np.pad(before.parameters, (0, len(stage.parameters) - len(before.parameters)))
    return stage._replace(parameters=padded, curve=[*stage.curve, before.curve[-1]])


def _details(design: Design, stages: list[Stage]) -> Details:
    names = (name for layer in range(len(stages)) for name in design.names(layer))
    return {
        "optimizer": design.settings.optimizer,
        "init": design.settings.init,
        "starts": stages[0].starts,
        "evaluations": sum(stage.evaluations for stage in stages),
        **expectation(design, stages[-1].curve[-1]),
        "expected_cost_by_depth": [rounded(design.cost(stage.curve[-1])) for stage in stages],
        "angles": dict(zip(names, stages[-1].parameters.tolist(), strict=True)),
    }


def _root(cost: Fraction) -> float | int:
    near = rounded(cost)
    return math.sqrt(near) if isinstance(near, float) else rounded(Fraction(math.isqrt(near)))
