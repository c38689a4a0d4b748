"""What training minimises: the energy of an ansatz as a function of its parameters."""

from functools import cached_property

import numpy as np

from nppc.engines.fast.ansatz.native import Floats
from nppc.engines.fast.ansatz.simulator import StateVector, ends
from nppc.strategies.qaoa.closed_form import ClosedForm
from nppc.strategies.qaoa.design import Design


class Energy:
    """Parameters come as one flat array, layer after layer. One layer takes the closed form.

    Without `entangling`, the couplings' angles stay 0 whatever the parameters are. `weights`
    replaces those of the design's cost.
    """

    def __init__(
        self, design: Design, entangling: bool = True, weights: list[float] | None = None
    ) -> None:
        self.design = design
        self.weights = np.array(design.weights if weights is None else weights)
        self._entangling = entangling
        self.ends = ends(design.terms, design.form.num_qubits)
        self._size = design.num_parameters
        self._sources = np.array(design.sources)
        self._factors = np.array(design.factors)
        if not entangling:
            self._factors[: len(design.terms)] *= self.ends[1] == design.form.num_qubits
        self._closed_form = ClosedForm(design.form.num_qubits, self.ends, self.weights)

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

    def _gathered(self, slopes: Floats) -> Floats:
        return np.asarray(np.bincount(self._sources, slopes * self._factors, self._size), float)

    @cached_property
    def _simulator(self) -> StateVector:
        return StateVector(self.design.form.num_qubits, self.design.terms, self.design.has_ry)

    @cached_property
    def _costs(self) -> Floats:
        return self._simulator.costs(self.weights)
