"""What `--plot` draws of a run."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from nppc.strategies.histograms import outcome_bars
from nppc.strategies.panels import Axes, Bars, Curve, Curves, Panel, Surface
from nppc.strategies.qaoa.energy import Energy
from nppc.strategies.qaoa.training import Trained
from nppc.strategies.samples import JudgedSamples

_GRID = 121
_DEPTHS_APART = 6
"""Up to here, each depth has a curve of its own."""


def panels(trained: Trained, samples: JudgedSamples, best: int | None) -> tuple[Panel, ...]:
    """`best` is the cost of the best solution among the samples, if there is one."""
    design = trained.design
    drawn: tuple[Panel, ...] = (_outcomes(samples, best), _training(trained))
    return (*drawn, _landscape(trained)) if design.shared and design.settings.depth == 1 else drawn


def _outcomes(samples: JudgedSamples, best: int | None) -> Bars:
    bars = outcome_bars(samples, best, "Outcomes")
    legend = "best solution found", "other"
    return replace(bars, legend=legend if samples.model.objective else ("solution", "no solution"))


def _training(trained: Trained) -> Curves:
    stages = [stage.curve for stage in trained.stages]
    label, costs = _costs(trained, [energy for curve in stages for energy in curve])
    steps = range(1, len(costs) + 1)
    ends = list(accumulate(map(len, stages), initial=0))
    curves = tuple(
        Curve(f"depth {depth}", steps[ends[depth - 1] : end], costs[ends[depth - 1] : end])
        for depth, end in enumerate(ends[1:], 1)
    )
    if len(curves) > _DEPTHS_APART:
        curves = (Curve(f"depths 1 to {len(curves)}", steps, costs),)
    axes = Axes("Training", "evaluations of the best start", label)
    return Curves(axes, curves, log_y=0 < 20 * min(costs) < max(costs))


def _landscape(trained: Trained) -> Surface:
    gamma, beta = trained.stages[0].parameters.tolist()
    # The energy is the same at minus both angles, and has period pi in beta.
    gamma, beta = abs(gamma), ((beta if gamma > 0 else -beta) + np.pi / 2) % np.pi - np.pi / 2
    reach = max(2.0, min(2 * gamma, 10.0))
    first = 0.0 if gamma < reach else gamma - reach / 2
    gammas = np.linspace(first, first + reach, _GRID)
    betas = np.linspace(-np.pi / 2, np.pi / 2, _GRID)
    surface = Energy(trained.design).landscape(gammas, betas).T
    label, costs = _costs(trained, surface.ravel().tolist())
    # A far gamma has too many digits for an axis.
    origin = gamma if first else 0.0
    across = "scaled gamma" + ", less the trained one" * bool(first)
    return Surface(
        Axes("Cost landscape", f"{across} (radians)", "beta (radians)"),
        label,
        (gammas - origin).tolist(),
        betas.tolist(),
        np.reshape(costs, surface.shape).tolist(),
        ("trained", gamma - origin, beta),
    )


def _costs(trained: Trained, energies: list[float]) -> tuple[str, list[float]]:
    """In the user's units, unless those are past the range of doubles."""
    design = trained.design
    if not 1e-250 < design.scale + abs(design.mean) < 1e250:
        return "expected cost, in standard deviations", energies
    mean, scale = float(design.mean), float(design.scale)
    return "expected cost", [mean + scale * energy for energy in energies]
