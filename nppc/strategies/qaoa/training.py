"""Training: from a ramp at the full depth, or from many starts and then one layer at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from nppc.progress import Progress
from nppc.strategies.base import Build, Details
from nppc.strategies.qaoa.descent import Stage, Trainable, best_of_starts
from nppc.strategies.qaoa.design import Design, Floats, rounded
from nppc.strategies.qaoa.effort import TrainingEffort, check_effort, effort_at, effort_from_ramp
from nppc.strategies.qaoa.native.design import NativeDesign
from nppc.strategies.qaoa.native.subspace import Subspace
from nppc.strategies.qaoa.penalty.design import PenaltyDesign
from nppc.strategies.qaoa.penalty.energy import Energy
from nppc.strategies.qaoa.penalty.starts import deeper, first_layers
from nppc.strategies.qaoa.simulation import Simulation

_NOISE = 0.4


@dataclass(frozen=True)
class Trained:
    simulation: Simulation
    parameters: Floats
    stages: list[Stage]
    """Empty where `optimizer = none`."""
    seed: int
    progress: Progress

    @property
    def design(self) -> Design:
        return self.simulation.design

    @cached_property
    def build(self) -> Build:
        return self.design.bound(self.parameters, self._details())

    @cached_property
    def unentangled(self) -> tuple[float, Floats]:
        """The energy, and each qubit's chance of 1, of one layer trained without couplings."""
        design = self.design
        assert isinstance(design, PenaltyDesign)
        energy, rng = Energy(design, entangling=False), np.random.default_rng(self.seed)
        effort = effort_at(design, 1, energy.seconds(1), len(design.softened))
        starts, task = first_layers(energy, effort.starts, rng), "training without entanglement"
        best = best_of_starts(
            _by_loss(energy), starts, "lbfgs", effort, task, self.progress, energy.softened()
        )
        return energy.value(best.parameters), energy.chances_of_one(best.parameters)

    def _details(self) -> Details:
        design, settings, stages = self.design, self.design.settings, self.stages
        names = (name for layer in range(settings.depth) for name in design.names(layer))
        by_mean = settings.loss == "mean"
        energies = [s.curve[-1] if by_mean else self.simulation.value(s.parameters) for s in stages]
        return {
            "optimizer": settings.optimizer,
            "init": settings.init,
            "loss": settings.loss,
            "alpha": settings.alpha if settings.loss == "cvar" else None,
            "draws": settings.draws if settings.loss == "best_of" else None,
            "starts": stages[0].starts if stages else 0,
            "evaluations": sum(stage.evaluations for stage in stages),
            **expectation(design, energies[-1] if energies else None),
            "expected_cost_by_depth": [rounded(design.cost(energy)) for energy in energies],
            "angles": dict(zip(names, self.parameters.tolist(), strict=True)),
        }


def train(design: Design, seed: int, progress: Progress) -> Trained:
    """Raises `LimitError` before any work, if it would take too long."""
    settings, rng = design.settings, np.random.default_rng(seed)
    if isinstance(design, PenaltyDesign):
        simulation: Simulation = Energy(design)
    else:
        assert isinstance(design, NativeDesign)
        simulation = Subspace(design)
    if settings.optimizer == "none":
        return Trained(simulation, _first_start(simulation, rng), [], seed, progress)
    if isinstance(simulation, Energy) and settings.init != "ramp":
        stages = _layer_by_layer(simulation, rng, progress)
    else:
        check_effort(design, [])
        effort = effort_from_ramp(design, simulation.seconds(settings.depth))
        check_effort(design, [effort])
        starts, task = _starts(design, effort.starts, rng), f"training depth {settings.depth}"
        loss = _by_loss(simulation)
        stages = [best_of_starts(loss, starts, settings.optimizer, effort, task, progress)]
    return Trained(simulation, stages[-1].parameters, stages, seed, progress)


def ramps(design: Design, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The ramp; then with gammas that grow by a factor, or are stretched; then varied at random."""
    ramp = design.ramp().reshape(design.settings.depth, -1)
    gammas = np.arange(ramp.shape[1]) < design.num_gammas
    growing = 2.5 ** np.linspace(-0.2, 1, len(ramp))[:, None]
    stretches: list[float | Floats] = [1.0, growing, 2.0, 0.5]
    for index in range(count):
        start = ramp * np.where(gammas, stretches[index % len(stretches)], 1.0)
        noise = rng.normal(0, _NOISE * (index >= len(stretches)), start.shape)
        yield (start * np.exp(noise)).ravel()


def expectation(design: Design, energy: float | None) -> Details:
    cost = None if energy is None else design.cost(energy)
    root = _root(cost) if cost is not None and design.is_rooted else None
    return {"expected_cost": None if cost is None else rounded(cost), "root_expected_cost": root}


class _Scored:
    """A loss other than the mean, as a function of the parameters."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    def value(self, parameters: Floats) -> float:
        return self._loss(parameters)[0]

    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        value, observable = self._loss(parameters)
        return value, self._simulation.slopes(parameters, observable)

    def _loss(self, parameters: Floats) -> tuple[float, Floats]:
        simulation = self._simulation
        return simulation.ranking.loss(simulation.design.settings, simulation.chances(parameters))


def _by_loss(simulation: Simulation) -> Trainable:
    return simulation if simulation.design.settings.loss == "mean" else _Scored(simulation)


def _starts(design: Design, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """At the full depth. `scaled` draws each angle within twice the ramp's."""
    if design.settings.init == "ramp":
        return ramps(design, count, rng)
    ends = np.tile([2 * np.pi, np.pi], design.settings.depth)
    ends = ends if design.settings.init == "uniform" else 2 * design.ramp()
    return (ends * rng.random(len(ends)) for _ in range(count))


def _first_start(simulation: Simulation, rng: np.random.Generator) -> Floats:
    design = simulation.design
    if not isinstance(simulation, Energy) or design.settings.init == "ramp":
        return next(_starts(design, 1, rng))
    parameters = next(first_layers(simulation, 1, rng))
    for _ in range(1, design.settings.depth):
        parameters = next(deeper(simulation.design, parameters, 1, rng))
    return parameters


def _layer_by_layer(energy: Energy, rng: np.random.Generator, progress: Progress) -> list[Stage]:
    """A run to a greater depth passes through the same stages, so it never ends worse."""
    design, optimizer = energy.design, energy.design.settings.optimizer
    check_effort(design, [])
    efforts: list[TrainingEffort] = [
        effort_at(design, depth, energy.seconds(depth), len(design.softened) * (depth == 1))
        for depth in range(1, design.settings.depth + 1)
    ]
    check_effort(design, efforts)
    stages: list[Stage] = []
    for effort in efforts:
        if stages:
            starts = deeper(design, stages[-1].parameters, effort.starts, rng)
        else:
            starts = first_layers(energy, effort.starts, rng)
        task = f"training depth {len(stages) + 1}"
        softer = energy.softened() if effort.softened else []
        stage = best_of_starts(_by_loss(energy), starts, optimizer, effort, task, progress, softer)
        stages.append(_no_worse(stage, stages[-1]) if stages else stage)
    return stages


def _no_worse(stage: Stage, before: Stage) -> Stage:
    """If no start beat the depth before, that one stands, with a last layer that does nothing."""
    if stage.curve[-1] < before.curve[-1]:
        return stage
    padded = np.pad(before.parameters, (0, len(stage.parameters) - len(before.parameters)))
    return stage._replace(parameters=padded, curve=[*stage.curve, before.curve[-1]])


def _root(cost: Fraction) -> float | int:
    near = rounded(cost)
    return math.sqrt(near) if isinstance(near, float) else rounded(Fraction(math.isqrt(near)))
