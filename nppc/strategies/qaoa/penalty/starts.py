"""Where training starts: at depth 1, and at each greater depth from the one before."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from nppc.engines.fast.jit import Floats
from nppc.engines.fast.state_vector import is_flip_symmetric
from nppc.strategies.qaoa.design import linear_ramp
from nppc.strategies.qaoa.effort import scanned
from nppc.strategies.qaoa.penalty.design import RAMP, PenaltyDesign
from nppc.strategies.qaoa.penalty.energy import Energy

_BETAS = 256
_FIRST_GAMMA = 0.03
_GROWTH = 1.2
"""Small gammas are scanned in steps of this ratio, until a step would skip a dip."""
_DIP = 0.15
"""A step of gamma that passes over no dip, where the terms of the busiest qubit have norm 1."""
_NOISE = 0.1
_FAR = Fraction(2**64)
"""Past this, a larger gamma only loses digits."""


def first_layers(energy: Energy, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """At most `count` starts at depth 1."""
    design = energy.design
    if design.shared and design.settings.init != "uniform":
        yield from _dips(energy, count, rng)
        return
    for _ in range(count):
        gammas = rng.random(design.num_gammas)
        if design.settings.init != "uniform":
            gammas *= energy.weights
        else:
            gammas *= 2 * np.pi * (float(min(design.scale, _FAR)) if design.shared else 1)
        yield np.concatenate([gammas, np.pi * rng.random(design.num_parameters - len(gammas))])


def deeper(
    design: PenaltyDesign, trained: Floats, count: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """`count` starts with one more layer than `trained`.

    A new layer of zeros is a stationary point, so the first start stretches the trained angles
    over the layers instead (Zhou et al.). The second is an annealing ramp for `qaoa`, whose best
    shallow angles may be a lucky revival, and else a new layer near zero. The rest vary these two.
    """
    layers = trained.reshape(-1, design.num_parameters).copy()
    if design.shared:
        period = _beta_period(design)
        layers[:, 1] = (layers[:, 1] + period / 2) % period - period / 2
    depth, zeros = len(layers), np.zeros((1, design.num_parameters))
    share = np.arange(depth + 1)[:, None] / depth
    stretched = share * np.vstack([zeros, layers]) + (1 - share) * np.vstack([layers, zeros])
    if design.shared:
        other = linear_ramp(depth + 1, RAMP, RAMP)
    else:
        other = np.vstack([layers, rng.normal(0, _NOISE, zeros.shape)])
    for index in range(count):
        start = (other if index % 2 else stretched).ravel()
        yield start if index < 2 else start + rng.normal(0, _NOISE, start.shape)


def _dips(energy: Energy, count: int, rng: np.random.Generator) -> list[Floats]:
    """The deepest local minima of a scan over gamma, each with its best beta."""
    gammas = _scan(energy, scanned(energy.design, energy.closed_form_seconds), rng.random())
    betas = _beta_period(energy.design) * np.linspace(-0.5, 0.5, _BETAS, endpoint=False)
    surface = energy.landscape(gammas, betas)
    lows = surface.min(axis=1)
    rim = np.concatenate([[np.inf], lows, [np.inf]])
    dips = np.flatnonzero((lows < rim[:-2]) & (lows <= rim[2:]))
    deepest = dips[np.argsort(lows[dips], kind="stable")[:count]]
    return [np.array([gammas[row], betas[surface[row].argmin()]]) for row in deepest]


def _beta_period(design: PenaltyDesign) -> float:
    """A quarter turn of beta flips every qubit, which a cost without fields does not notice."""
    return math.pi / 2 if is_flip_symmetric(design.terms, design.has_ry) else math.pi


def _scan(energy: Energy, count: int, jitter: float) -> Floats:
    """Rising gammas, up to half their period where the weights are small enough to have one."""
    design = energy.design
    if not design.terms:
        return np.zeros(1)
    loads = np.bincount(np.concatenate(energy.ends), np.tile(energy.weights**2, 2))
    step = _DIP / math.sqrt(loads[: design.form.num_qubits].max())
    grain = math.gcd(*design.form.weights.values) * design.form.unit
    last = math.pi / 2 * float(min(design.scale / grain, _FAR))
    gammas = [_FIRST_GAMMA * _GROWTH**jitter]
    while len(gammas) < count and gammas[-1] < last:
        gammas.append(min(gammas[-1] * _GROWTH, gammas[-1] + step))
    return np.array(gammas)
