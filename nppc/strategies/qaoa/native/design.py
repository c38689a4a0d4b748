"""An ansatz whose start, mixer and cost follow from the conditions, and the circuits it makes."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import comb, prod

from nppc.circuit.algorithms.alternating import AlternatingCircuits
from nppc.circuit.algorithms.mixers import Exchange, StartFactor, Ways, even
from nppc.errors import LimitError, Unsupported
from nppc.ising import Ising, ising
from nppc.ising.bits import Linear
from nppc.ising.objective import Scaled
from nppc.limits import MAX_NATIVE_GATES
from nppc.model.binary import to_bits
from nppc.model.model import Assignment, Model
from nppc.strategies.base import Build, Details
from nppc.strategies.qaoa.design import AnsatzSettings, Design, Floats, linear_ramp
from nppc.strategies.qaoa.native import report
from nppc.strategies.qaoa.native.cost import NativeCost, soft_penalty
from nppc.strategies.qaoa.native.pairs import is_ring, paired
from nppc.strategies.qaoa.native.spins import SpinCost, chances_of_one
from nppc.strategies.qaoa.native.treatments import Treatments

_PRICE_SHARE = Fraction(4, 5)
"""Of the relaxation's price. Below 1, the cost still leans towards a full load."""


class NativeDesign(Design):
    """A layer's parameters are its gamma and its beta."""

    num_parameters, num_gammas = 2, 1

    def __init__(self, model: Model, treatments: Treatments, settings: AnsatzSettings) -> None:
        native, mixer = settings.conditions == "native", settings.mixer
        self._treatments, self.grover = treatments, mixer == "grover"
        form = penalised(treatments, settings.penalty)
        slack = range(treatments.bits.of_items, form.num_qubits)
        factors = treatments.factors() + [even((qubit,)) for qubit in slack]
        _check_size(form, factors, mixer)
        self.switch = treatments.switch()
        prices: list[Scaled] = []
        if limits := treatments.limits("switch", "penalty") if native or mixer == "warm" else []:
            factors, prices = self._relaxed(form, factors, limits, warm=mixer != "x")
        if native and settings.penalty is None and (weight := soft_penalty(form, factors)):
            form = penalised(treatments, weight)
        super().__init__(model, form, settings)
        self.factors = [
            paired(f, mixer, form) if isinstance(f, Exchange) and not self.grover else f
            for f in factors
        ]
        self.is_warm = any(isinstance(f, Ways) and len(set(f.chances)) > 1 for f in factors)
        self.native_cost = NativeCost(form, prices, self.switch, factors, warm=mixer != "x")
        self.mean, self.scale = self.native_cost.constant, self.native_cost.scale
        self.num_states = prod(factor.size for factor in factors)

    @property
    def meaning(self) -> str:
        meaning, cost = self.form.cost.meaning, self.native_cost
        if self.switch is None:
            return meaning
        if cost.whole:
            return f"{meaning} where the switched conditions hold, and a middling value elsewhere"
        step = "a step where a switched condition fails"
        if not cost.spins.weights:
            return step
        return f"{meaning}, plus {'a price on the loads and ' * cost.priced}{step}"

    @property
    def is_rooted(self) -> bool:
        return self.form.cost.rooted and self.switch is None

    @property
    def notes(self) -> list[str]:
        return report.notes(self._treatments, self._mixer, self.is_warm)

    def start_chance(self, assignment: Assignment) -> float:
        width = self.layout.width
        if width > 1 and not self._treatments.keeps_codes:
            return super().start_chance(assignment)
        slots = enumerate(to_bits(self.model, assignment))
        ones = {item * width + slot - 1 for item, slot in slots if slot}
        chance = 1.0
        for factor in self.factors:
            way = sum(1 << k for k, qubit in enumerate(factor.qubits) if qubit in ones)
            if isinstance(factor, Exchange):
                chance *= (way.bit_count() == factor.ones) / factor.size
            elif any(qubit < self._treatments.bits.of_items for qubit in factor.qubits):
                chance *= dict(zip(factor.ways, factor.chances, strict=True)).get(way, 0.0)
        return chance

    def names(self, layer: int) -> list[str]:
        return [f"gamma_{layer + 1}", f"beta_{layer + 1}"]

    def ramp(self) -> Floats:
        return linear_ramp(self.settings.depth, *self.native_cost.ramp(self.grover)).ravel()

    def outline(self) -> Build:
        return self._build([(1.0, 1.0)] * self.settings.depth)

    def symbolic(self) -> Build:
        legend = (
            "Layer l is exp(-i gamma_l f / s), then the mixer by beta_l. f is the cost, and s its "
            "standard deviation in the start state."
        )
        return self._build([None] * self.settings.depth, legend=(legend,))

    def bound(self, parameters: Floats, details: Details) -> Build:
        return self._build([(g, b) for g, b in parameters.reshape(-1, 2).tolist()], details)

    @cached_property
    def _mixer(self) -> str:
        """What `auto` came to."""
        exchanges = [factor for factor in self.factors if isinstance(factor, Exchange)]
        if self.settings.mixer != "auto":
            return self.settings.mixer
        if exchanges:
            return "ring" if any(is_ring(own, "auto") for own in exchanges) else "complete"
        plus = all(isinstance(factor, Ways) and factor.is_plus for factor in self.factors)
        return "warm" if self.is_warm else "x" if plus else "ways"

    @cached_property
    def _circuits(self) -> AlternatingCircuits:
        return AlternatingCircuits(self.layout, self.factors, self.native_cost.gates, self.grover)

    def _relaxed(
        self, form: Ising, factors: list[StartFactor], limits: list[Linear], warm: bool
    ) -> tuple[list[StartFactor], list[Scaled]]:
        """The warm start, and the prices of the switched loads for the qubits that it leaves."""
        from nppc.strategies.qaoa.native.relaxation import Relaxation

        aim = SpinCost(form.unpenalised)
        relaxation = Relaxation(factors, aim.slopes(chances_of_one(factors)), limits)
        rigid = {q for f in factors if isinstance(f, Exchange) or not warm for q in f.qubits}
        switched, prices = set(self._treatments.limits("switch")), []
        for limit, price in zip(limits, relaxation.prices, strict=True):
            load = replace(limit, terms=tuple(term for term in limit.terms if term[0] in rigid))
            if price and load.terms and limit in switched:
                prices.append((_PRICE_SHARE * price * aim.scale, load))
        return relaxation.warm() if warm else factors, prices

    def _build(
        self,
        layers: Sequence[tuple[float, float] | None],
        trained: Details | None = None,
        legend: tuple[str, ...] = (),
    ) -> Build:
        settings = self.settings
        options = [f"conditions = {settings.conditions}", f"mixer = {settings.mixer}"]
        made, step = self._circuits.circuit(layers, (*self._comment(options), *legend))
        details = self._details(self._mixer) | {
            "warm_start": self.is_warm,
            "arithmetic": self.switch.builder.arithmetic if self.switch else None,
            "treatments": report.entries(self._treatments),
            **(trained or {}),
        }
        spec = self.switch.spec if self.switch else None
        return Build(made, step, settings.depth, True, details, self._warnings, spec)


def penalised(treatments: Treatments, penalty: Fraction | None) -> Ising:
    """The objective, and the conditions that are left to penalties. Raises `TooLarge`."""
    left = replace(treatments.binary, constraints=treatments.constraints("penalty"))
    return ising(left, penalty, valid_codes=treatments.keeps_codes)


def misfit(treatments: Treatments, mixer: str) -> Unsupported | None:
    """Why the mixer that was asked for does not fit the program."""
    hint = "`conditions = native, mixer = auto` picks one that fits"
    if mixer in ("ring", "complete") and "dicke" not in treatments.given:
        reason = f"`mixer = {mixer}` keeps a number of chosen items fixed, and "
        if treatments.binary.num_slots != 2:
            return Unsupported(reason + "needs items that have just two places", None, hint)
        return Unsupported(reason + "no condition fixes a size or a quota", None, hint)
    if mixer == "warm" and not treatments.limits("switch", "penalty"):
        reason = (
            "`mixer = warm` leans the start towards a limit on a sum, and no condition sets one"
        )
        return Unsupported(reason, None, hint)
    return None


def _check_size(form: Ising, factors: Sequence[StartFactor], mixer: str) -> None:
    """Refuse at once what would take long to lay out."""
    gates = 2 * form.most_terms
    for factor in factors:
        count = len(factor.qubits)
        if isinstance(factor, Exchange):
            gates += 9 * factor.ones * (count - factor.ones) * (1 + 2 * (mixer == "grover"))
            gates += 4 * (count if is_ring(factor, mixer) else comb(count, 2))
    if gates > MAX_NATIVE_GATES:
        raise LimitError(
            f"the start and one layer would have about {gates:,} gates, "
            f"and the limit is {MAX_NATIVE_GATES:,}",
            hint="`nppc estimate` gives the cost of plain `qaoa` at this size",
        )
