"""The ideal chance of success, beside the three that show how much of it training memorised."""

from math import prod

import numpy as np

from nppc.circuit.algorithms.mixers import Exchange, Ways, even
from nppc.strategies.qaoa.descent import best_of_starts
from nppc.strategies.qaoa.design import Floats
from nppc.strategies.qaoa.effort import can_simulate, effort_from_ramp, fits
from nppc.strategies.qaoa.losses import Ranking
from nppc.strategies.qaoa.native.spins import chances_of_one
from nppc.strategies.qaoa.native.subspace import Subspace, states_of
from nppc.strategies.qaoa.penalty.energy import Energy
from nppc.strategies.qaoa.simulation import ranked
from nppc.strategies.qaoa.training import Trained, ramps
from nppc.strategies.qaoa.unentangled import ProductLayers, joint

Chances = dict[str, float | None]


def chances(trained: Trained, optimum: int) -> Chances | None:
    """That a shot without noise costs at most `optimum`. None where the state is too large."""
    design, simulation = trained.design, trained.simulation
    if not can_simulate(design):
        return None

    def chance(parameters: Floats) -> float:
        return simulation.ranking.chance(simulation.chances(parameters), optimum)

    ramp, own = design.ramp(), chance(trained.parameters)
    found: Chances = {
        "start": chance(ramp[:0]),
        "ramp": own if np.array_equal(ramp, trained.parameters) else chance(ramp),
        "unentangled": None,
        "circuit": own,
    }
    if trained.stages and (plain := _unentangled(trained)):
        found["unentangled"] = plain[0].chance(plain[1], optimum)
    return found


def _unentangled(trained: Trained) -> tuple[Ranking, Floats] | None:
    """One layer of a multi-angle ansatz is enough, and one layer's mean has a closed form."""
    simulation, settings = trained.simulation, trained.design.settings
    if isinstance(simulation, Energy):
        ranking, qubits = simulation.ranking, range(trained.design.form.num_qubits)
        if not simulation.design.shared or (settings.depth, settings.loss) == (1, "mean"):
            _, ones = trained.unentangled
            return ranking, joint([np.array([1 - one, one]) for one in ones])[-1]
        factors, slopes = [even((qubit,)) for qubit in qubits], simulation.field_slopes
    else:
        assert isinstance(simulation, Subspace)
        design = simulation.design
        factors = [own for factor in design.factors for own in _apart(factor)]
        if not fits(prod(factor.size for factor in factors), design.form.num_qubits):
            return None
        same = factors == design.factors
        ranking = simulation.ranking if same else ranked(design, states_of(factors))
        slopes = design.native_cost.slopes(chances_of_one(factors))
    layers = ProductLayers(factors, slopes, ranking, settings)
    effort = effort_from_ramp(trained.design, 2e-4 * settings.depth + 2e-8 * len(ranking.costs))
    starts = ramps(trained.design, effort.starts, np.random.default_rng(trained.seed))
    task = "training without entanglement"
    stage = best_of_starts(layers, starts, "lbfgs", effort, task, trained.progress)
    return ranking, layers.chances(stage.parameters)


def _apart(factor: Ways | Exchange) -> list[Ways]:
    """The qubits of a Dicke state, each on its own with the same chance of 1."""
    if isinstance(factor, Ways):
        return [factor]
    one = factor.ones / len(factor.qubits)
    return [Ways((qubit,), (0, 1), (1 - one, one)) for qubit in factor.qubits]
