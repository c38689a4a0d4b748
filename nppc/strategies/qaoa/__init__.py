"""The strategies `qaoa`, `maqaoa` and `xqaoa`: QAOA and its multi-angle and expressive variants.

Each builds an ansatz (a `Design`), trains its angles by classical simulation, and samples the
trained circuit. SciPy and Numba are imported only when they are needed.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import Any, ClassVar

from nppc.errors import LimitError, Unsupported
from nppc.ising import Ising, TooLarge, ising
from nppc.limits import MAX_ANSATZ_DEPTH, MAX_SHOTS, MAX_STARTS
from nppc.model.model import Model
from nppc.numbers import counted
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, Execution, FreeAnsatz, Strategy
from nppc.strategies.facts import find
from nppc.strategies.options import angles, choice, integer, number
from nppc.strategies.qaoa.design import AnsatzSettings, Design
from nppc.strategies.qaoa.facts import TrainingFacts
from nppc.strategies.qaoa.native.design import NativeDesign, penalised_form, unsupported_mixer
from nppc.strategies.qaoa.native.treatments import Treatments
from nppc.strategies.qaoa.penalty.design import (
    PenaltyDesign,
    check_rotation_count,
    circuit_without_cost,
)

_EARLY_REFUSAL_QUBITS = 64
"""Above this width, the engine is checked before the cost is built, so that a refusal is quick."""
_DEFAULT_ALPHA, _DEFAULT_DRAWS = Fraction(1, 10), 64


@dataclass(frozen=True)
class Variational(Strategy):
    """The options and the workflow that the three strategies share."""

    depth: int | None = integer(None, 1, MAX_ANSATZ_DEPTH)
    starts: int | None = integer(None, 1, MAX_STARTS)
    optimizer: str = choice("lbfgs", "cobyla", "nelder_mead", "none")
    init: str = choice("auto", "scaled", "uniform", "ramp")
    loss: str = choice("auto", "mean", "cvar", "best_of")
    alpha: Fraction | None = number(None, above=0)
    draws: int | None = integer(None, 1, MAX_SHOTS)
    penalty: Fraction | None = number(None, above=0)

    @property
    def settings(self) -> AnsatzSettings:
        """Return the options, with their defaults resolved."""
        conditions, mixer = getattr(self, "conditions", "penalty"), getattr(self, "mixer", "x")
        native = conditions == "native"
        init = "ramp" if native or self.optimizer == "none" else "scaled"
        loss = "best_of" if native or self.draws else "mean"
        if self.alpha:
            loss = "cvar"
        return AnsatzSettings(
            self.name,
            self.depth or 1,
            self.starts,
            self.optimizer,
            init if self.init == "auto" else self.init,
            loss if self.loss == "auto" else self.loss,
            max(float(self.alpha or _DEFAULT_ALPHA), 1e-12),
            self.draws or _DEFAULT_DRAWS,
            conditions,
            mixer,
            self.penalty,
        )

    def unsupported(self, model: Model) -> Unsupported | None:
        """Return why the options conflict or the model has no usable Ising form, or else None."""
        if self.alpha and self.alpha > 1:
            return Unsupported(
                "`alpha` is above 1", None, "it is a fraction of the shots, such as 0.1"
            )
        for option, loss in (("alpha", "cvar"), ("draws", "best_of")):
            if getattr(self, option) and self.settings.loss != loss:
                reason = f"`loss = {self.settings.loss}` has no use for `{option}`"
                return Unsupported(reason, None, f"`{option}` is for `loss = {loss}`")
        try:
            return self._check_model(model)
        except TooLarge as error:
            return Unsupported(error.reason, error.span)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        """Train the ansatz, and return its circuit with the trained angles."""
        design = self.design(model)
        from nppc.strategies.qaoa.training import train

        return train(design, seed, progress).build

    def build_symbolic(self, model: Model) -> Build:
        """Return the whole circuit with its angles as input parameters."""
        design = self.design(model)
        build = design.symbolic()
        return replace(build, warnings=build.warnings + design.symbolic_warnings())

    def ansatz(self, model: Model) -> FreeAnsatz:
        """Return the circuit with its angles as input parameters, before its readout."""
        return self.design(model).free_ansatz()

    def outline(self, model: Model) -> Build:
        """Return the ansatz with placeholder angles, for counting gates."""
        return PenaltyDesign(model, ising(model, self.penalty), self.settings).outline()

    def run(self, model: Model, context: Context) -> Attempt:
        """Check that an engine can run the circuit, then train it, sample it and report."""
        shots, form = context.shots_or_default, self._ising_form(model)
        if form.num_qubits > _EARLY_REFUSAL_QUBITS:
            context.sampler.prepare(circuit_without_cost(form), 1, shots)
        design = self.design(model)
        context.sampler.prepare(design.outline().circuit, 1, shots)
        from nppc.strategies.qaoa.report import report_attempt
        from nppc.strategies.qaoa.training import train

        trained = train(design, context.seed, context.progress)
        counts = context.sampler.sample(trained.build.circuit, shots)
        return report_attempt(design, trained, Execution(trained.build, counts), context)

    def evaluate(self, model: Model, execution: Execution, context: Context) -> Attempt:
        """Report on counts that the user obtained from one of this strategy's circuits."""
        from nppc.strategies.qaoa.report import report_attempt
        from nppc.strategies.qaoa.training import with_angles

        design, training = self.design(model), find(TrainingFacts, execution.build.facts)
        bound = with_angles(design, training.angles, context.seed) if training else None
        return report_attempt(design, bound, execution, context)

    def hamiltonian(self, model: Model) -> Any:
        """Return the Ising cost as a `SparsePauliOp`, in the user's units."""
        return _pauli_operator(ising(model, self.penalty))

    def design(self, model: Model) -> Design:
        """Return the untrained ansatz. Raise `LimitError` if it has too many rotations."""
        form = ising(model, self.penalty)
        check_rotation_count(form, self.settings.depth)
        return PenaltyDesign(model, form, self.settings)

    def _ising_form(self, model: Model) -> Ising:
        return ising(model, self.penalty)

    def _check_model(self, model: Model) -> Unsupported | None:
        """Return why the ansatz does not suit the model, or None. May raise `TooLarge`."""
        self._ising_form(model)
        return None


@dataclass(frozen=True)
class Qaoa(Variational):
    """QAOA (Farhi, Goldstone and Gutmann): each layer has one cost angle and one mixer angle."""

    name: ClassVar[str] = "qaoa"
    has_oracle: ClassVar[bool] = True

    conditions: str = choice("penalty", "native")
    mixer: str = choice("auto", "x", "warm", "ring", "complete", "grover")
    gamma: tuple[float, ...] | None = angles(MAX_ANSATZ_DEPTH)
    beta: tuple[float, ...] | None = angles(MAX_ANSATZ_DEPTH)

    @property
    def settings(self) -> AnsatzSettings:
        """Return the resolved options. The user's angles fix the depth and the initial point."""
        if not (self.gamma and self.beta):
            return super().settings
        layers = zip(self.gamma, self.beta, strict=True)
        return super().settings._replace(
            depth=len(self.gamma), starts=self.starts or 1, init="given", angles=(*chain(*layers),)
        )

    def unsupported(self, model: Model) -> Unsupported | None:
        """Return why the user's angles do not fit the other options, or any other objection."""
        gammas, betas = len(self.gamma or ()), len(self.beta or ())
        if gammas != betas:
            reason = f"`gamma` has {counted(gammas, 'angle')}, and `beta` has {betas:,}"
            return Unsupported(reason, None, "each layer needs one of each")
        if gammas and self.depth not in (None, gammas):
            reason = f"`depth` is {self.depth}, and the angles are for {counted(gammas, 'layer')}"
            return Unsupported(reason, None, "leave `depth` out")
        if gammas and self.init != "auto":
            reason = f"`init = {self.init}` would replace the angles `gamma` and `beta`"
            return Unsupported(reason, None, "leave `init` out")
        return super().unsupported(model)

    def outline(self, model: Model) -> Build:
        """Return the ansatz with placeholder angles, for counting gates."""
        return super().outline(model) if self._is_standard else self._native_design(model).outline()

    def hamiltonian(self, model: Model) -> Any:
        """Return the Ising cost, or None for an indicator cost, which has no compact Pauli form."""
        if self._is_standard:
            return super().hamiltonian(model)
        design = self._native_design(model)
        return None if design.indicator else _pauli_operator(design.form)

    def design(self, model: Model) -> Design:
        """Return the standard ansatz, or the alternating operator ansatz if the options ask."""
        if self._is_standard:
            return super().design(model)
        design = self._native_design(model)
        check_rotation_count(design.form, self.settings.depth)
        return design

    @property
    def _is_standard(self) -> bool:
        """Return whether this is standard QAOA, with penalties, |+...+> and the X mixer."""
        return self.conditions == "penalty" and self.mixer in ("auto", "x")

    def _treatments(self, model: Model) -> Treatments:
        return Treatments(model, self.mixer, self.conditions == "native")

    def _native_design(self, model: Model) -> NativeDesign:
        return NativeDesign(model, self._treatments(model), self.settings)

    def _ising_form(self, model: Model) -> Ising:
        if self._is_standard:
            return super()._ising_form(model)
        return penalised_form(self._treatments(model), self.penalty)

    def _check_model(self, model: Model) -> Unsupported | None:
        if self._is_standard:
            return super()._check_model(model)
        treatments = self._treatments(model)
        penalised_form(treatments, self.penalty)
        return unsupported_mixer(treatments, self.mixer)


@dataclass(frozen=True)
class MultiAngleQaoa(Variational):
    """MA-QAOA (Herrman et al.): a separate angle for each cost term and each qubit's mixer."""

    name: ClassVar[str] = "maqaoa"


@dataclass(frozen=True)
class ExpressiveQaoa(Variational):
    """XQAOA (Vijendran et al.): MA-QAOA with an additional Y rotation in the mixer."""

    name: ClassVar[str] = "xqaoa"

    mixer: str = choice("x_equals_y", "xy", "x", "y")


def _pauli_operator(form: Ising) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    try:
        terms = [("Z" * len(t), t, float(weight * form.unit)) for t, weight in form.terms.items()]
    except OverflowError:
        raise LimitError(
            "the Hamiltonian's weights are too large for a double",
            hint="state the numbers in a larger unit",
        ) from None
    return SparsePauliOp.from_sparse_list(terms, form.num_qubits)
