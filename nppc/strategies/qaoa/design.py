"""An ansatz for one model: its parameters, and the circuit that they make."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from nppc.circuit import outcomes
from nppc.circuit.algorithms.ansatz import Angle, Ansatz, Layer, Term, circuit
from nppc.circuit.ir import Circuit, Symbol
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import LimitError, Notice
from nppc.ising import Ising
from nppc.ising.rounding import rounding_matters
from nppc.limits import MAX_ANSATZ_ANGLES
from nppc.model.model import Model
from nppc.strategies.base import Build, Details

_HARDNESSES = (1, 4, 16, 64, 256)
"""The spread of the penalties over that of the objective, in each softened cost."""


class AnsatzSettings(NamedTuple):
    name: str
    depth: int
    starts: int | None
    optimizer: str
    init: str


class Design:
    """Each gate's angle is a fixed multiple of one parameter of its layer.

    A layer's parameters are its gammas, for the cost, and then the mixer's betas and alphas. Its
    gates are those of the terms, then an `rx` for each qubit, then an `ry`. A gate that the mixer
    lacks has the factor 0.
    """

    def __init__(self, model: Model, form: Ising, settings: AnsatzSettings, mixer: str) -> None:
        self.model, self.form, self.settings, self.mixer = model, form, settings, mixer
        self.shared = settings.name == "qaoa"
        """Whether a layer has just one gamma and one beta."""
        self.has_rx, self.has_ry = mixer != "y", mixer != "x"
        self.terms = tuple(term for term in form.terms if term)

        # Training sees the cost less its mean, over its standard deviation: at any size of numbers,
        # good angles are then near 1.
        self.weights, self.scale = _normalised(form, self.terms)
        self.mean = form.terms.get((), 0) * form.unit

        terms, qubits = len(self.terms), form.num_qubits
        self.num_gammas = 1 if self.shared else terms
        if self.shared:
            self.sources = [0] * terms + [1] * 2 * qubits
            """The parameter of each gate."""
        else:
            alphas = terms + qubits * (mixer == "xy")
            self.sources = [*range(terms + qubits), *range(alphas, alphas + qubits)]
        self.num_parameters = self.sources[-1] + 1
        self.factors = [2 * weight if self.shared else 1.0 for weight in self.weights]
        self.factors += [2.0 * self.has_rx] * qubits + [2.0 * self.has_ry] * qubits

    @cached_property
    def infeasibility(self) -> Notice | None:
        """Why there is no solution, where that can be seen without a search."""
        notice = infeasibility_proof(self.model)
        if notice is None and self.form.impossible:
            return Notice("there is no solution: the conditions cannot all hold", self.model.span)
        return notice

    @cached_property
    def rounding(self) -> Notice | None:
        if not rounding_matters(self.form):
            return None
        return Notice(
            "doubles cannot hold this Ising form: rounding its weights can shift a cost by half "
            "its unit or more, so the lowest state of the Hamiltonian need not be a solution",
            self.model.span,
            "samples are still judged exactly; use smaller numbers, or `grover`, which is exact",
        )

    @cached_property
    def softened(self) -> list[list[float]]:
        """The weights of costs with ever harder penalties, for a start to descend on first.

        A multi-angle ansatz ends near one bit string. Under a penalty that is safe, and so dwarfs
        the objective, that is whichever solution lies nearest to its start, good or not.
        """
        settings = self.settings
        if self.shared or (settings.init, settings.optimizer) != ("scaled", "lbfgs"):
            return []
        if self.form.penalty is None:
            return []
        aim, scale = _normalised(self.form.unpenalised, self.terms)
        pairs = list(zip(aim, self.weights, strict=True))
        return [
            [(own + hardness * whole) / (1 + hardness) for own, whole in pairs]
            for hardness in _HARDNESSES
            if any(aim) and (1 + hardness) * scale < self.scale
        ]

    def cost(self, energy: float) -> Fraction:
        """An energy of training as a cost in the user's units."""
        cost = self.mean + self.scale * Fraction(energy)
        return max(cost, Fraction(0)) if self.form.cost.rooted else cost

    def names(self, layer: int) -> list[str]:
        """Of a layer's parameters, as `compile --symbolic` calls its inputs."""
        return [f"{letter}_{layer + 1}{qubits}" for letter, qubits in self._name_parts]

    def outline(self) -> Build:
        return self._build([self._layer([1.0] * len(self.sources))] * self.settings.depth)

    def symbolic(self) -> Build:
        gates = list(zip(self.sources, self.factors, strict=True))
        layers = [
            self._layer([Symbol(names[source], factor) for source, factor in gates])
            for names in map(self.names, range(self.settings.depth))
        ]
        return self._build(layers, legend=self._legend())

    def bound(self, angles: Sequence[Sequence[float]], details: Details) -> Build:
        """The circuit with these angles of the gates, a row for each layer."""
        return self._build([self._layer(list(map(_reduced, row))) for row in angles], details)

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
        form = self.form
        plan = Ansatz(
            form.num_qubits, self.terms, tuple(layers), form.num_items, form.qubits_per_item
        )
        made, step = circuit(plan, (*self._comment(), *legend))
        details = {
            "depth": self.settings.depth,
            "mixer": self.mixer,
            "training_cost": form.cost.meaning,
            "stand_in": form.cost.meaning if form.cost.stand_in else None,
            "penalty": form.penalty,
            "scale": rounded(self.scale),
            **(trained or {}),
        }
        warnings = tuple(filter(None, (self.infeasibility, self.rounding)))
        return Build(made, step, self.settings.depth, details=details, warnings=warnings)

    def _comment(self) -> tuple[str, ...]:
        name, cost = self.settings.name, self.form.cost
        mixer = f", mixer = {self.mixer}" * (name == "xqaoa")
        return (
            outcomes.heading(self.model, f"{name}(depth = {self.settings.depth}{mixer})"),
            outcomes.reading(self.model),
            f"The cost is {cost.meaning}{', a stand-in for the objective' * cost.stand_in}.",
        )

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
    plan = Ansatz(form.num_qubits, (), (layer,), form.num_items, form.qubits_per_item)
    return circuit(plan, ())[0]


def rounded(number: Fraction) -> float | int:
    """The nearest double; past the doubles' range, the nearest integer."""
    try:
        return float(number)
    except OverflowError:
        return round(number)


def _normalised(form: Ising, terms: Sequence[Term]) -> tuple[list[float], Fraction]:
    """The weights of these terms over their norm, and that norm in the user's units."""
    weights = [form.terms.get(term, 0) for term in terms]
    largest = max(map(abs, weights), default=0) or 1
    shrunk = [weight / largest for weight in weights]
    norm = math.hypot(*shrunk) or 1.0
    return [weight / norm for weight in shrunk], largest * Fraction(norm) * form.unit


def _reduced(angle: float) -> float:
    """The same turn, within pi of 0. Subtracting multiples of a rounded 2 pi would change it."""
    return angle if abs(angle) <= math.pi else math.atan2(math.sin(angle), math.cos(angle))
