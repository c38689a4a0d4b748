"""The alternating operator ansatz of Hadfield et al., for `qaoa(conditions = native)`.

The initial state is a product of factors, each with a mixer that stays within the factor's feasible
values. Layer l applies exp(-i gamma_l f / s), and then each mixer with the angle beta_l.
`treatments` chooses the factors, `relaxation` biases them, and `cost` defines f and s.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb, prod

import numpy as np

from nppc.circuit.algorithms.alternating import AlternatingCircuits
from nppc.circuit.algorithms.mixers import DickeFactor, DomainFactor, StateFactor, uniform_factor
from nppc.errors import LimitError, Unsupported
from nppc.ising import Ising, ising
from nppc.ising.objective import WeightedForm
from nppc.limits import MAX_NATIVE_GATES
from nppc.model.linear import Linear
from nppc.model.model import Assignment, Model
from nppc.model.reductions import to_bits
from nppc.strategies.base import Build
from nppc.strategies.qaoa.design import AnsatzSettings, Design, Floats, linear_ramp
from nppc.strategies.qaoa.facts import NativeFacts, TrainingFacts
from nppc.strategies.qaoa.native.cost import NativeCost, SpinCost, one_probabilities, soft_penalty
from nppc.strategies.qaoa.native.treatments import Treatments

_DUAL_VALUE_FRACTION = Fraction(4, 5)
"""The cost charges this fraction of a dual value. Below 1, it still favours using the capacity."""


class NativeDesign(Design):
    """An alternating operator ansatz for one model. Each layer has one gamma and one beta."""

    num_parameters, num_gammas = 2, 1

    def __init__(self, model: Model, treatments: Treatments, settings: AnsatzSettings) -> None:
        native, mixer = settings.conditions == "native", settings.mixer
        self._treatments, self.grover = treatments, mixer == "grover"
        form = penalised_form(treatments, settings.penalty)
        slack = range(treatments.bits.num_item_bits, form.num_qubits)
        factors = treatments.factors() + [uniform_factor((qubit,)) for qubit in slack]
        _check_gate_count(form, factors, mixer)
        self.indicator = treatments.indicator_oracle()
        dual_terms: list[WeightedForm] = []
        inequalities = (
            treatments.inequalities("switch", "penalty") if native or mixer == "warm" else []
        )
        if inequalities:
            factors, dual_terms = self._apply_relaxation(
                form, factors, inequalities, warm=mixer != "x"
            )
        if native and settings.penalty is None and (weight := soft_penalty(form, factors)):
            form = penalised_form(treatments, weight)
        super().__init__(model, form, settings)
        self.factors = [
            with_xy_pairs(f, mixer, form) if isinstance(f, DickeFactor) and not self.grover else f
            for f in factors
        ]
        self.is_warm = any(
            isinstance(f, DomainFactor) and len(set(f.probabilities)) > 1 for f in factors
        )
        self.native_cost = NativeCost(form, dual_terms, self.indicator, factors, warm=mixer != "x")
        self.mean, self.scale = self.native_cost.constant, self.native_cost.scale
        self.num_states = prod(factor.size for factor in factors)
        self.mixer = self._resolve_mixer()

    @property
    def cost_description(self) -> str:
        """Return a description of the cost function."""
        meaning, cost = self.form.cost.meaning, self.native_cost
        if self.indicator is None:
            return meaning
        if cost.replaces_cost:
            return f"{meaning} if the oracle's constraints hold, and an average value otherwise"
        offset = "a fixed penalty if one of the oracle's constraints fails"
        if not cost.spins.weights:
            return offset
        if cost.has_dual_terms:
            return f"{meaning}, plus Lagrangian terms and {offset}"
        return f"{meaning}, plus {offset}"

    @property
    def is_square(self) -> bool:
        """Return whether the cost is the square of the quantity that should be small."""
        return self.form.cost.is_square and self.indicator is None

    def initial_probability(self, assignment: Assignment) -> float:
        """Return the probability of measuring the assignment in the initial state."""
        width = self.layout.width
        if width > 1 and not self._treatments.keeps_valid_codes:
            return super().initial_probability(assignment)
        slots = enumerate(to_bits(self.model, assignment))
        ones = {item * width + slot - 1 for item, slot in slots if slot}
        probability = 1.0
        for factor in self.factors:
            value = sum(1 << k for k, qubit in enumerate(factor.qubits) if qubit in ones)
            if isinstance(factor, DickeFactor):
                probability *= 1 / factor.size if value.bit_count() == factor.ones else 0.0
            elif any(qubit < self._treatments.bits.num_item_bits for qubit in factor.qubits):
                probability *= dict(zip(factor.values, factor.probabilities, strict=True)).get(
                    value, 0.0
                )
        return probability

    def parameter_names(self, layer: int) -> list[str]:
        """Return the names of a layer's gamma and beta."""
        return [f"gamma_{layer + 1}", f"beta_{layer + 1}"]

    def ramp(self) -> Floats:
        """Return the linear ramp, with amplitudes that suit the kind of cost."""
        return linear_ramp(self.settings.depth, *self.native_cost.ramp(self.grover)).ravel()

    def outline(self) -> Build:
        """Return the circuit with all parameters set to 1, for counting gates."""
        return self._build([(1.0, 1.0)] * self.settings.depth)

    def symbolic(self) -> Build:
        """Return the circuit with its parameters as inputs."""
        legend = (
            "Layer l is exp(-i gamma_l f / s), then the mixer by beta_l. f is the cost, and s its "
            "standard deviation in the initial state."
        )
        return self._build([None] * self.settings.depth, legend=(legend,))

    def bind(self, parameters: Floats, training: TrainingFacts | None = None) -> Build:
        """Return the circuit for the given parameter values."""
        return self._build([(g, b) for g, b in parameters.reshape(-1, 2).tolist()], training)

    def _resolve_mixer(self) -> str:
        """Return the name of the mixer that `auto` resulted in, or else the user's choice."""
        dicke_factors = [factor for factor in self.factors if isinstance(factor, DickeFactor)]
        if self.settings.mixer != "auto":
            return self.settings.mixer
        if dicke_factors:
            has_ring = any(uses_ring(factor, "auto") for factor in dicke_factors)
            return "ring" if has_ring else "complete"
        plus = all(isinstance(factor, DomainFactor) and factor.is_plus for factor in self.factors)
        if self.is_warm:
            return "warm"
        return "x" if plus else "ways"

    @cached_property
    def _circuits(self) -> AlternatingCircuits:
        return AlternatingCircuits(
            self.layout, self.factors, self.native_cost.indicator_cost, self.grover
        )

    def _apply_relaxation(
        self, form: Ising, factors: list[StateFactor], inequalities: list[Linear], warm: bool
    ) -> tuple[list[StateFactor], list[WeightedForm]]:
        """Solve the LP relaxation. Return the factors, biased if `warm`, and the dual terms.

        A dual term covers only those qubits of an oracle's inequality that the warm start does not
        bias.
        """
        from nppc.strategies.qaoa.native.relaxation import Relaxation

        objective = SpinCost(form.unpenalised)
        relaxation = Relaxation(
            factors, objective.mean_field(one_probabilities(factors)), inequalities
        )
        unbiased_qubits = {
            q for f in factors if isinstance(f, DickeFactor) or not warm for q in f.qubits
        }
        in_oracle, dual_terms = set(self._treatments.inequalities("switch")), []
        for inequality, dual_value in zip(inequalities, relaxation.dual_values, strict=True):
            load = replace(
                inequality,
                terms=tuple(term for term in inequality.terms if term[0] in unbiased_qubits),
            )
            if dual_value and load.terms and inequality in in_oracle:
                dual_terms.append((_DUAL_VALUE_FRACTION * dual_value * objective.scale, load))
        return relaxation.warm_start() if warm else factors, dual_terms

    def _build(
        self,
        layers: Sequence[tuple[float, float] | None],
        training: TrainingFacts | None = None,
        legend: tuple[str, ...] = (),
    ) -> Build:
        """Return the circuit with one (gamma, beta) per layer. None leaves a layer symbolic."""
        settings = self.settings
        options = [f"conditions = {settings.conditions}", f"mixer = {settings.mixer}"]
        ansatz_circuit, step = self._circuits.circuit(layers, (*self._comment(options), *legend))
        arithmetic = self.indicator.builder.arithmetic if self.indicator else None
        native = NativeFacts(self.is_warm, arithmetic, self._treatments.by_statement(), self.mixer)
        facts = self.facts, native, training
        spec = self.indicator.spec if self.indicator else None
        return Build(
            ansatz_circuit, step, settings.depth, warnings=self._warnings, spec=spec, facts=facts
        )


def penalised_form(treatments: Treatments, penalty: Fraction | None) -> Ising:
    """Return the Ising form of the objective and penalised constraints, or raise `TooLarge`."""
    penalised_model = replace(treatments.binary, constraints=treatments.constraints("penalty"))
    return ising(penalised_model, penalty, valid_codes=treatments.keeps_valid_codes)


def unsupported_mixer(treatments: Treatments, mixer: str) -> Unsupported | None:
    """Return why the requested mixer does not suit the program, or None if it does."""
    hint = "`conditions = native, mixer = auto` picks a suitable mixer"
    if mixer in ("ring", "complete") and "dicke" not in treatments.assigned:
        reason = f"`mixer = {mixer}` keeps a number of chosen items fixed, and "
        if treatments.binary.num_slots != 2:
            return Unsupported(
                reason + "needs items that have exactly two possible destinations", None, hint
            )
        return Unsupported(reason + "no constraint fixes a size or a quota", None, hint)
    if mixer == "warm" and not treatments.inequalities("switch", "penalty"):
        reason = "`mixer = warm` needs a linear constraint on a sum, and the program has none"
        return Unsupported(reason, None, hint)
    return None


def _check_gate_count(form: Ising, factors: Sequence[StateFactor], mixer: str) -> None:
    """Raise `LimitError` if an estimate of the gate count is too high, before building any gate."""
    gates = 2 * form.max_terms
    for factor in factors:
        count = len(factor.qubits)
        if isinstance(factor, DickeFactor):
            # The Grover mixer undoes and repeats the preparation of the Dicke state.
            preparations = 3 if mixer == "grover" else 1
            gates += 9 * factor.ones * (count - factor.ones) * preparations
            gates += 4 * (count if uses_ring(factor, mixer) else comb(count, 2))
    if gates > MAX_NATIVE_GATES:
        raise LimitError(
            f"the state preparation and one layer would have about {gates:,} gates, "
            f"and the limit is {MAX_NATIVE_GATES:,}",
            hint="`nppc estimate` gives the cost of plain `qaoa` at this size",
        )


_MAX_COMPLETE_QUBITS = 64
"""On a Dicke state with more qubits, `auto` chooses the ring mixer."""
_COMPLETE_STRENGTH = 4.0
"""On n qubits, a pair of the complete mixer rotates by min(1, this / n) times beta on average."""
_DECAY_LENGTH = 1.25
"""A pair's strength decays as exp(-gap / this), with the gap in standard deviations of weight."""


def uses_ring(factor: DickeFactor, mixer: str) -> bool:
    """Return whether the factor's XY mixer is a ring, rather than the complete graph."""
    return mixer == "ring" or (mixer != "complete" and len(factor.qubits) > _MAX_COMPLETE_QUBITS)


def with_xy_pairs(factor: DickeFactor, mixer: str, form: Ising) -> DickeFactor:
    """Return the Dicke factor with its XY mixer's pairs, in order, and their relative strengths.

    If the cost is the square of a sum, the complete mixer exchanges items of similar weight last
    and most strongly. Such an exchange changes the sum little, so it mixes states whose phases are
    still close.
    """
    qubits, count = factor.qubits, len(factor.qubits)
    if uses_ring(factor, mixer):
        num_edges = 1 if count == 2 else count
        firsts = [*range(0, num_edges, 2), *range(1, num_edges, 2)]
        return factor._replace(
            pairs=tuple((qubits[k], qubits[(k + 1) % count], 1.0) for k in firsts)
        )
    pairs, weights = list(combinations(range(count), 2)), _coefficients_in_square(qubits, form)
    gaps = np.array([abs(weights[u] - weights[v]) for u, v in pairs]) / (np.std(weights) or 1)
    strengths = np.exp(-gaps / _DECAY_LENGTH)
    strengths *= min(1.0, _COMPLETE_STRENGTH / count) / strengths.mean()
    order = np.argsort(-gaps, kind="stable").tolist()
    weighted_pairs = (
        (qubits[pairs[k][0]], qubits[pairs[k][1]], float(strengths[k])) for k in order
    )
    return factor._replace(pairs=tuple(weighted_pairs))


def _coefficients_in_square(qubits: tuple[int, ...], form: Ising) -> list[float]:
    """Return the qubits' coefficients in the cost's squared sum, scaled to [0, 1].

    Return zeros unless exactly one squared sum reads more than half of the qubits, and 3 or more.
    """
    sums = [dict(linear.terms) for weight, linear in form.cost.squares if weight > 0]
    covering = [
        coefficients
        for coefficients in sums
        if len(coefficients.keys() & qubits) > max(2, len(qubits) / 2)
    ]
    if len(covering) != 1:
        return [0.0] * len(qubits)
    least = min(covering[0].get(qubit, 0) for qubit in qubits)
    offsets = [covering[0].get(qubit, 0) - least for qubit in qubits]
    return [offset / (max(offsets) or 1) for offset in offsets]
