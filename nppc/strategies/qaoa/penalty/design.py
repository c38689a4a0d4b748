"""An ansatz for one Ising form: its parameters, and the circuit that they make."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nppc.circuit.algorithms.ansatz import Ansatz, ItemQubits, Layer, circuit, reduced
from nppc.circuit.algorithms.cost_layer import Angle
from nppc.circuit.ir import Circuit, Symbol
from nppc.errors import LimitError
from nppc.ising import Ising
from nppc.limits import MAX_ANSATZ_ANGLES
from nppc.model.model import Model
from nppc.strategies.base import Build, Details
from nppc.strategies.qaoa.design import AnsatzSettings, Design, Floats, linear_ramp, normalised

RAMP = 0.5
_HARDNESSES = (1, 4, 16, 64, 256)
"""The spread of the penalties over that of the objective, in each softened cost."""


class PenaltyDesign(Design):
    """Each gate's angle is a fixed multiple of one parameter of its layer.

    A layer's parameters are its gammas, for the cost, and then the mixer's betas and alphas. Its
    gates are those of the terms, then an `rx` for each qubit, then an `ry`. A gate that the mixer
    lacks has the factor 0.
    """

    def __init__(self, model: Model, form: Ising, settings: AnsatzSettings) -> None:
        super().__init__(model, form, settings)
        self.shared = settings.name == "qaoa"
        """Whether a layer has just one gamma and one beta."""
        self.mixer = settings.mixer if settings.name == "xqaoa" else "x"
        self.has_rx, self.has_ry = self.mixer != "y", self.mixer != "x"
        self.terms = form.weights.terms
        self.weights, self.scale = normalised(form.weights.values.tolist(), form.unit)
        self.mean = form.weights.constant * form.unit
        self.num_states = 1 << form.num_qubits
        self.num_gammas = 1 if self.shared else len(self.terms)
        mixing = 1 if self.shared else form.num_qubits * (1 + (self.mixer == "xy"))
        self.num_parameters = self.num_gammas + mixing

    @cached_property
    def sources(self) -> list[int]:
        """The parameter of each gate."""
        terms, qubits = len(self.terms), self.form.num_qubits
        if self.shared:
            return [0] * terms + [1] * 2 * qubits
        return [*range(terms + qubits), *range(self.num_parameters - qubits, self.num_parameters)]

    @cached_property
    def factors(self) -> list[float]:
        qubits = self.form.num_qubits
        costs = [2 * weight if self.shared else 1.0 for weight in self.weights]
        return costs + [2.0 * self.has_rx] * qubits + [2.0 * self.has_ry] * qubits

    @cached_property
    def softened(self) -> list[list[float]]:
        """The weights of costs with ever harder penalties, for a start to descend on first.

        A multi-angle ansatz ends near one bit string. Under a penalty that is safe, and so dwarfs
        the objective, that is whichever solution lies nearest to its start, good or not.
        """
        settings = self.settings
        if (settings.init, settings.optimizer, settings.loss) != ("scaled", "lbfgs", "mean"):
            return []
        if self.shared or self.form.penalty is None:
            return []
        plain = self.form.unpenalised
        aim, scale = normalised([plain.terms.get(term, 0) for term in self.terms], plain.unit)
        pairs = list(zip(aim, self.weights, strict=True))
        return [
            [(own + hardness * whole) / (1 + hardness) for own, whole in pairs]
            for hardness in _HARDNESSES
            if any(aim) and (1 + hardness) * scale < self.scale
        ]

    def has_closed_form(self, depth: int) -> bool:
        return depth == 1 and self.settings.loss == "mean"

    def names(self, layer: int) -> list[str]:
        return [f"{letter}_{layer + 1}{qubits}" for letter, qubits in self._name_parts]

    def ramp(self) -> Floats:
        """A multi-angle ansatz takes the angles of `qaoa`, and 0 for an alpha that is free."""
        layers, qubits = linear_ramp(self.settings.depth, RAMP, RAMP), self.form.num_qubits
        if self.shared:
            return layers.ravel()
        alphas = np.zeros((len(layers), qubits * (self.mixer == "xy")))
        gammas, betas = 2 * layers[:, :1] * self.weights, layers[:, 1:] * np.ones(qubits)
        return np.hstack([gammas, betas, alphas]).ravel()

    def outline(self) -> Build:
        angles = [1.0] * (len(self.terms) + 2 * self.form.num_qubits)
        return self._build([self._layer(angles)] * self.settings.depth)

    def symbolic(self) -> Build:
        gates = list(zip(self.sources, self.factors, strict=True))
        layers = [
            self._layer([Symbol(names[source], factor) for source, factor in gates])
            for names in map(self.names, range(self.settings.depth))
        ]
        return self._build(layers, legend=self._legend())

    def bound(self, parameters: Floats, details: Details) -> Build:
        rows = parameters.reshape(-1, self.num_parameters)[:, self.sources] * self.factors
        return self._build([self._layer(list(map(reduced, row))) for row in rows.tolist()], details)

    @cached_property
    def _name_parts(self) -> list[tuple[str, str]]:
        if self.shared:
            return [("gamma", ""), ("beta", "")]
        letters = {"xy": ["beta", "alpha"], "y": ["alpha"]}.get(self.mixer, ["beta"])
        gammas = [("gamma", "".join([f"_{qubit}" for qubit in term])) for term in self.terms]
        return gammas + [(c, f"_{qubit}") for c in letters for qubit in range(self.form.num_qubits)]

    def _layer(self, angles: Sequence[Angle]) -> Layer:
        first_rx, first_ry = len(self.terms), len(self.terms) + self.form.num_qubits
        return Layer(
            tuple(angles[:first_rx]),
            tuple(angles[first_rx:first_ry]) if self.has_rx else (),
            tuple(angles[first_ry:]) if self.has_ry else (),
        )

    def _build(
        self, layers: list[Layer], trained: Details | None = None, legend: tuple[str, ...] = ()
    ) -> Build:
        plan = Ansatz(self.form.num_qubits, self.terms, tuple(layers), self.layout)
        options = [f"mixer = {self.mixer}"] * (self.settings.name == "xqaoa")
        made, step = circuit(plan, (*self._comment(options), *legend))
        details = self._details(self.mixer) | (trained or {})
        return Build(made, step, self.settings.depth, details=details, warnings=self._warnings)

    def _legend(self) -> tuple[str, ...]:
        if self.shared:
            return (
                "Layer l is exp(-i gamma_l H / s), then exp(-i beta_l X) on each qubit. H is the "
                "cost, and s its standard deviation over all states.",
            )
        turns = ["exp(-i beta_l_u X)"] * self.has_rx
        turns += [
            f"exp(-i {'beta' if self.mixer == 'x_equals_y' else 'alpha'}_l_u Y)"
        ] * self.has_ry
        return (
            "Layer l is exp(-i gamma_l_u_v Z Z / 2) for each coupling and exp(-i gamma_l_u Z / 2) "
            f"for each field, then {' and '.join(turns)} on each qubit u.",
        )


def check_length(form: Ising, depth: int) -> None:
    """Refuse a circuit that is too long to write, before its terms are multiplied out."""
    if (form.most_terms + 2 * form.num_qubits) * depth > MAX_ANSATZ_ANGLES:
        raise LimitError(
            f"this circuit has more than {MAX_ANSATZ_ANGLES:,} rotations, which is the limit",
            hint="`nppc estimate` gives its cost",
        )


def bare_circuit(form: Ising) -> Circuit:
    """A circuit as wide as the ansatz, but without its cost."""
    layer = Layer((), (1.0,) * form.num_qubits, ())
    plan = Ansatz(form.num_qubits, (), (layer,), ItemQubits(form.num_items, form.qubits_per_item))
    return circuit(plan, ())[0]
