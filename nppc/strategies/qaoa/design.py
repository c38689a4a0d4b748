"""What every ansatz of the family has: its settings, its cost, and circuits for its parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.circuit import outcomes
from nppc.circuit.algorithms.ansatz import ItemQubits
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import Notice
from nppc.ising import Ising
from nppc.ising.rounding import rounding_matters
from nppc.model.model import Assignment, Model
from nppc.strategies.base import Build, Details

Floats = NDArray[np.float64]


class AnsatzSettings(NamedTuple):
    """The options, with their defaults settled."""

    name: str
    depth: int
    starts: int | None
    optimizer: str
    init: str
    loss: str
    alpha: float
    draws: int
    conditions: str
    mixer: str
    penalty: Fraction | None


class Design(ABC):
    """Parameters come as one flat array, layer after layer.

    Training sees the cost less `mean`, over `scale`: at any size of numbers, good angles are then
    near 1.
    """

    mean: Fraction
    scale: Fraction
    num_parameters: int
    """Of one layer. The first `num_gammas` are the cost's."""
    num_gammas: int
    num_states: int
    """That a simulation of it holds."""

    def __init__(self, model: Model, form: Ising, settings: AnsatzSettings) -> None:
        self.model, self.form, self.settings = model, form, settings
        self.layout = ItemQubits(form.num_items, form.qubits_per_item)

    @abstractmethod
    def names(self, layer: int) -> list[str]:
        """Of a layer's parameters, as `compile --symbolic` calls its inputs."""

    @abstractmethod
    def ramp(self) -> Floats:
        """The parameters of an annealing schedule, which need no training."""

    @abstractmethod
    def outline(self) -> Build: ...

    @abstractmethod
    def symbolic(self) -> Build: ...

    @abstractmethod
    def bound(self, parameters: Floats, details: Details) -> Build: ...

    def start_chance(self, assignment: Assignment) -> float:
        """That the start state, read out with no layer, gives this outcome."""
        return 0.5 ** len(self.layout.measured)

    def has_closed_form(self, depth: int) -> bool:
        """Whether training at this depth needs no state vector."""
        return False

    @property
    def meaning(self) -> str:
        """Of the cost."""
        return self.form.cost.meaning

    @property
    def is_rooted(self) -> bool:
        return self.form.cost.rooted

    @property
    def notes(self) -> list[str]:
        """For the plain output of a run."""
        return []

    @cached_property
    def infeasibility(self) -> Notice | None:
        """Why there is no solution, where that can be seen without a search."""
        notice = infeasibility_proof(self.model)
        if notice is None and self.form.impossible:
            return Notice("there is no solution: the conditions cannot all hold", self.model.span)
        return notice

    def cost(self, energy: float) -> Fraction:
        """An energy of training as a cost in the user's units."""
        cost = self.mean + self.scale * Fraction(energy)
        return max(cost, Fraction(0)) if self.is_rooted else cost

    @cached_property
    def _warnings(self) -> tuple[Notice, ...]:
        rounding = Notice(
            "doubles cannot hold this Ising form: rounding its weights can shift a cost by half "
            "its unit or more, so the lowest state of the Hamiltonian need not be a solution",
            self.model.span,
            "samples are still judged exactly; use smaller numbers, or `grover`, which is exact",
        )
        return (*filter(None, [self.infeasibility]), *[rounding] * rounding_matters(self.form))

    def _details(self, mixer: str) -> Details:
        return {
            "depth": self.settings.depth,
            "conditions": self.settings.conditions,
            "mixer": mixer,
            "training_cost": self.meaning,
            "stand_in": self.meaning if self.form.cost.stand_in else None,
            "penalty": self.form.penalty,
            "scale": rounded(self.scale),
        }

    def _comment(self, options: Sequence[str]) -> tuple[str, ...]:
        call = ", ".join([f"depth = {self.settings.depth}", *options])
        stand_in = ", a stand-in for the objective" * self.form.cost.stand_in
        return (
            outcomes.heading(self.model, f"{self.settings.name}({call})"),
            outcomes.reading(self.model),
            f"The cost is {self.meaning}{stand_in}.",
        )


def linear_ramp(depth: int, gamma: float, beta: float) -> Floats:
    """A row of gamma and beta for each layer: one rises as the other falls to 0.

    After Montanez-Barrera and Michielsen. Beta is negative: the start is the mixer's top state.
    """
    time = (np.arange(depth) + 0.5) / depth
    return np.column_stack([gamma * time, beta * (time - 1)])


def normalised(weights: Sequence[int], unit: Fraction) -> tuple[list[float], Fraction]:
    """The weights over their norm, and that norm in the user's units."""
    largest = max(map(abs, weights), default=0) or 1
    shrunk = [weight / largest for weight in weights]
    norm = math.hypot(*shrunk) or 1.0
    return [weight / norm for weight in shrunk], largest * Fraction(norm) * unit


def rounded(number: Fraction) -> float | int:
    """The nearest double; past the doubles' range, the nearest integer."""
    try:
        return float(number)
    except OverflowError:
        return round(number)
