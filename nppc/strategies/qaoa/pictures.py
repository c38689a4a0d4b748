"""What `--plot` draws of a run."""

from itertools import accumulate

import numpy as np

from nppc.strategies.histograms import outcome_bars
from nppc.strategies.panels import Axes, Curve, Curves, Panel, Surface
from nppc.strategies.qaoa.descent import Stage
from nppc.strategies.qaoa.design import Design, Floats
from nppc.strategies.qaoa.penalty.design import PenaltyDesign
from nppc.strategies.qaoa.penalty.energy import Energy
from nppc.strategies.samples import JudgedSamples

_GRID = 121
_DEPTHS_APART = 6
"""Up to here, each depth has a curve of its own."""


def panels(
    design: Design,
    parameters: Floats,
    stages: list[Stage],
    samples: JudgedSamples,
    best: int | None,
) -> tuple[Panel, ...]:
    """`best` is the cost of the best solution among the samples, if there is one."""
    drawn: list[Panel] = [outcome_bars(samples, best, "Outcomes", design.start_chance)]
    if stages:
        drawn.append(_training(design, [stage.curve for stage in stages]))
    if isinstance(design, PenaltyDesign) and design.shared and design.settings.depth == 1:
        drawn.append(_landscape(design, parameters))
    return tuple(drawn)


def _training(design: Design, stages: list[list[float]]) -> Curves:
    settings, values = design.settings, [value for curve in stages for value in curve]
    by_mean = settings.loss == "mean"
    label, costs = _costs(design, values) if by_mean else (f"loss: {settings.loss}", values)
    skipped = settings.depth - len(stages)
    steps = range(1, len(costs) + 1)
    ends = list(accumulate(map(len, stages), initial=0))
    curves = tuple(
        Curve(
            f"depth {skipped + depth}", steps[ends[depth - 1] : end], costs[ends[depth - 1] : end]
        )
        for depth, end in enumerate(ends[1:], 1)
    )
    if len(curves) > _DEPTHS_APART:
        curves = (Curve(f"depths 1 to {len(curves)}", steps, costs),)
    axes = Axes("Training", "evaluations of the best start", label)
    return Curves(axes, curves, log_y=0 < 20 * min(costs) < max(costs))


def _landscape(design: PenaltyDesign, parameters: Floats) -> Surface:
    gamma, beta = parameters.tolist()
    # The energy is the same at minus both angles, and has period pi in beta.
    gamma, beta = abs(gamma), ((beta if gamma > 0 else -beta) + np.pi / 2) % np.pi - np.pi / 2
    reach = max(2.0, min(2 * gamma, 10.0))
    first = 0.0 if gamma < reach else gamma - reach / 2
    gammas = np.linspace(first, first + reach, _GRID)
    betas = np.linspace(-np.pi / 2, np.pi / 2, _GRID)
    surface = Energy(design).landscape(gammas, betas).T
    label, costs = _costs(design, surface.ravel().tolist())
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


def _costs(design: Design, energies: list[float]) -> tuple[str, list[float]]:
    """In the user's units, unless those are past the range of doubles."""
    if not 1e-250 < design.scale + abs(design.mean) < 1e250:
        return "expected cost, in standard deviations", energies
    mean, scale = float(design.mean), float(design.scale)
    return "expected cost", [mean + scale * energy for energy in energies]
