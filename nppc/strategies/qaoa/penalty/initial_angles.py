"""Initial points for layerwise training: at depth 1, and at each depth from the previous one."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from nppc.engines.fast.state_vector import is_flip_symmetric
from nppc.jit import Floats
from nppc.strategies.qaoa.design import linear_ramp
from nppc.strategies.qaoa.optimisation import gamma_scan_size
from nppc.strategies.qaoa.penalty.design import RAMP_AMPLITUDE, PenaltyDesign
from nppc.strategies.qaoa.penalty.energy import Energy

_BETA_GRID_POINTS = 256
_FIRST_GAMMA = 0.03
_GROWTH = 1.2
"""The scanned gammas grow by this ratio, until the step reaches its limit."""
_MAX_GAMMA_STEP = 0.15
"""A step of gamma that skips no local minimum, if the terms on each qubit have norm at most 1."""
_NOISE = 0.1
"""The standard deviation of random perturbations of angles, in radians."""
_MAX_GAMMA_SCALE = Fraction(2**64)
"""The cap on the scale of gamma. Beyond it, a larger gamma only loses precision."""


def first_layer_angles(energy: Energy, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield at most `count` initial points for depth 1: from a scan for `qaoa`, else at random."""
    design = energy.design
    if design.shares_angles and design.settings.init != "uniform":
        yield from _best_scanned_minima(energy, count, rng)
        return
    for _ in range(count):
        gammas = rng.random(design.num_gammas)
        if design.settings.init != "uniform":
            gammas *= energy.weights
        else:
            gammas *= (
                2
                * np.pi
                * (float(min(design.scale, _MAX_GAMMA_SCALE)) if design.shares_angles else 1)
            )
        yield np.concatenate([gammas, np.pi * rng.random(design.num_parameters - len(gammas))])


def deeper_angles(
    design: PenaltyDesign, trained: Floats, count: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield `count` initial points with one more layer than `trained`.

    A new layer of zeros would be a stationary point. The first point therefore interpolates the
    trained angles over the layers (Zhou et al.). For `qaoa`, the second is a linear ramp, since the
    best shallow angles may be a coincidence of phases that does not extend to more layers. For the
    other ansatzes, the second appends a layer near zero. Later points perturb these two.
    """
    layers = trained.reshape(-1, design.num_parameters).copy()
    if design.shares_angles:
        period = _beta_period(design)
        layers[:, 1] = (layers[:, 1] + period / 2) % period - period / 2
    depth, zeros = len(layers), np.zeros((1, design.num_parameters))
    position = np.arange(depth + 1)[:, None] / depth
    interpolated = position * np.vstack([zeros, layers]) + (1 - position) * np.vstack(
        [layers, zeros]
    )
    if design.shares_angles:
        alternative = linear_ramp(depth + 1, RAMP_AMPLITUDE, RAMP_AMPLITUDE)
    else:
        alternative = np.vstack([layers, rng.normal(0, _NOISE, zeros.shape)])
    for index in range(count):
        angles = (alternative if index % 2 else interpolated).ravel()
        yield angles if index < 2 else angles + rng.normal(0, _NOISE, angles.shape)


def _best_scanned_minima(energy: Energy, count: int, rng: np.random.Generator) -> list[Floats]:
    """Return the lowest local minima of a scan over gamma, each with its best beta."""
    gammas = _gamma_grid(
        energy, gamma_scan_size(energy.design, energy.closed_form_seconds), rng.random()
    )
    betas = _beta_period(energy.design) * np.linspace(-0.5, 0.5, _BETA_GRID_POINTS, endpoint=False)
    surface = energy.landscape(gammas, betas)
    minima = surface.min(axis=1)
    padded = np.concatenate([[np.inf], minima, [np.inf]])
    local_minima = np.flatnonzero((minima < padded[:-2]) & (minima <= padded[2:]))
    deepest = local_minima[np.argsort(minima[local_minima], kind="stable")[:count]]
    return [np.array([gammas[row], betas[surface[row].argmin()]]) for row in deepest]


def _beta_period(design: PenaltyDesign) -> float:
    """Return the period in beta. Adding pi / 2 flips all qubits, which may be a symmetry."""
    return math.pi / 2 if is_flip_symmetric(design.terms, design.has_ry) else math.pi


def _gamma_grid(energy: Energy, count: int, jitter: float) -> Floats:
    """Return at most `count` increasing gammas, up to half the energy's period in gamma."""
    design = energy.design
    if not design.terms:
        return np.zeros(1)
    squared_norms = np.bincount(np.concatenate(energy.term_qubits), np.tile(energy.weights**2, 2))
    step = _MAX_GAMMA_STEP / math.sqrt(squared_norms[: design.form.num_qubits].max())
    weight_gcd = math.gcd(*design.form.weights.values) * design.form.unit
    last = math.pi / 2 * float(min(design.scale / weight_gcd, _MAX_GAMMA_SCALE))
    gammas = [_FIRST_GAMMA * _GROWTH**jitter]
    while len(gammas) < count and gammas[-1] < last:
        gammas.append(min(gammas[-1] * _GROWTH, gammas[-1] + step))
    return np.array(gammas)
