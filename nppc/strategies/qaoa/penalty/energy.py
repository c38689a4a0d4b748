"""What training minimises: the energy of an ansatz as a function of its parameters."""

from functools import cached_property

import numpy as np

from nppc.engines.fast.jit import Floats
from nppc.engines.fast.state_vector import StateVector, is_flip_symmetric, term_qubits
from nppc.strategies.qaoa.losses import Ranking
from nppc.strategies.qaoa.penalty.closed_form import ClosedForm
from nppc.strategies.qaoa.penalty.design import PenaltyDesign
from nppc.strategies.qaoa.simulation import Simulation, ranked


class Energy(Simulation):
    """The mean of one layer takes the closed form, and all else the state vector.

    Without `entangling`, the couplings' angles stay 0 whatever the parameters are. `weights`
    replaces those of the design's cost.
    """

    design: PenaltyDesign

    def __init__(
        self, design: PenaltyDesign, entangling: bool = True, weights: list[float] | None = None
    ) -> None:
        self.design = design
        self.weights = np.array(design.weights if weights is None else weights)
        self._entangling = entangling
        self.ends = term_qubits(design.terms, design.form.num_qubits)
        self._size = design.num_parameters
        self._sources = np.array(design.sources)
        self._factors = np.array(design.factors)
        if not entangling:
            self._factors[: len(design.terms)] *= self.ends[1] == design.form.num_qubits
        self._closed_form = ClosedForm(design.form.num_qubits, self.ends, self.weights)
        self.closed_form_seconds = 1e-5 + 5e-9 * len(design.terms) * (design.form.num_qubits + 8)

    def softened(self) -> list["Energy"]:
        return [Energy(self.design, self._entangling, each) for each in self.design.softened]

    def angles(self, parameters: Floats) -> Floats:
        """Of the gates, a row for each layer."""
        rows: Floats = parameters.reshape(-1, self._size)[:, self._sources] * self._factors
        return rows

    def value(self, parameters: Floats) -> float:
        if len(parameters) == self._size:
            return sum(self._closed_form.parts(parameters[self._sources] * self._factors))
        return self._simulator.energy(self.angles(parameters), self._costs)

    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        """The value too."""
        if len(parameters) == self._size:
            value, slopes = self._closed_form.gradient(parameters[self._sources] * self._factors)
            return value, self._gathered(slopes)
        value, slopes = self._simulator.gradient(self.angles(parameters), self._costs)
        return value, np.concatenate([self._gathered(row) for row in slopes])

    def chances(self, parameters: Floats) -> Floats:
        if not len(parameters):
            return np.full(self.design.num_states, 1 / self.design.num_states)
        held = self._simulator.probabilities(self.angles(parameters))
        return (
            np.concatenate([held, held[::-1]]) / 2
            if self._simulator.flip_symmetric
            else held.copy()
        )

    def slopes(self, parameters: Floats, observable: Floats) -> Floats:
        if self._simulator.flip_symmetric:
            observable = (observable + observable[::-1])[: len(observable) // 2] / 2
        _, slopes = self._simulator.gradient(self.angles(parameters), observable)
        return np.concatenate([self._gathered(row) for row in slopes])

    def seconds(self, depth: int) -> float:
        design, qubits = self.design, self.design.form.num_qubits
        if design.has_closed_form(depth):
            return self.closed_form_seconds
        amplitudes = 1 << qubits - is_flip_symmetric(design.terms, design.has_ry)
        seconds = depth * qubits * (1.2e-5 + 3.5e-9 * amplitudes)
        return seconds if design.settings.loss == "mean" else 1.3 * seconds + 1e-8 * (1 << qubits)

    @property
    def field_slopes(self) -> Floats:
        """What setting each qubit adds to the cost, by its field alone."""
        qubits = self.design.form.num_qubits
        fields = np.bincount(self.ends[0], self.weights * (self.ends[1] == qubits), qubits)
        return np.asarray(-2 * fields, float)

    def chances_of_one(self, parameters: Floats) -> Floats:
        """Of each qubit, after one layer whose couplings do not turn."""
        angles, terms = self.angles(parameters)[0], len(self.design.terms)
        rx, ry = angles[terms:].reshape(2, -1)
        fields = np.bincount(self.ends[0], angles[:terms], len(rx))
        spins: Floats = np.cos(ry) * np.sin(rx) * np.sin(fields) - np.sin(ry) * np.cos(fields)
        return (1 - spins) / 2

    def landscape(self, gammas: Floats, betas: Floats) -> Floats:
        """Depth-1 `qaoa` at each gamma (a row) and beta, from one evaluation per gamma.

        The closed form's three parts go with sin, sin cos and sin^2 of twice beta.
        """
        points = (np.array([gamma, np.pi / 8])[self._sources] for gamma in gammas)
        parts = np.array([self._closed_form.parts(point * self._factors) for point in points])
        sin, cos = np.sin(2 * betas), np.cos(2 * betas)
        shapes = np.array([np.sqrt(2) * sin, 2 * sin * cos, 2 * sin * sin])
        surface: Floats = np.einsum("gp,pb->gb", parts, shapes)
        return surface

    def _ranked(self) -> Ranking:
        """The slack qubits come last, and change nothing."""
        states = 1 << self.design.layout.num_items * self.design.layout.width
        own, times = ranked(self.design, np.arange(states)), self.design.num_states // states
        return Ranking(np.tile(own.feasible, times), np.tile(own.costs, times))

    def _gathered(self, slopes: Floats) -> Floats:
        return np.asarray(np.bincount(self._sources, slopes * self._factors, self._size), float)

    @cached_property
    def _simulator(self) -> StateVector:
        return StateVector(self.design.form.num_qubits, self.design.terms, self.design.has_ry)

    @cached_property
    def _costs(self) -> Floats:
        return self._simulator.costs(self.weights)
