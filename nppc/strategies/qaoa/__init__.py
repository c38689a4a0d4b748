"""QAOA and its multi-angle and expressive variants.

SciPy and Numba are imported only once they are needed.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from nppc.errors import LimitError, Unsupported
from nppc.ising import Ising, TooLarge, ising
from nppc.limits import MAX_ANSATZ_DEPTH, MAX_SHOTS, MAX_STARTS
from nppc.model.model import Model
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, Strategy
from nppc.strategies.options import choice, number, whole
from nppc.strategies.qaoa.design import AnsatzSettings, Design
from nppc.strategies.qaoa.native.design import NativeDesign, misfit, penalised
from nppc.strategies.qaoa.native.treatments import Treatments
from nppc.strategies.qaoa.penalty.design import PenaltyDesign, bare_circuit, check_length

_BEYOND_SIMULATION = 64
"""Past this many qubits the width alone decides on an engine, so a refusal need not wait."""
_ALPHA, _DRAWS = Fraction(1, 10), 64


@dataclass(frozen=True)
class Variational(Strategy):
    """What the three share: with penalties, they differ only in their parameters."""

    depth: int = whole(1, 1, MAX_ANSATZ_DEPTH)
    starts: int | None = whole(None, 1, MAX_STARTS)
    optimizer: str = choice("lbfgs", "cobyla", "nelder_mead", "none")
    init: str = choice("auto", "scaled", "uniform", "ramp")
    loss: str = choice("auto", "mean", "cvar", "best_of")
    alpha: Fraction | None = number(None, above=0)
    draws: int | None = whole(None, 1, MAX_SHOTS)
    penalty: Fraction | None = number(None, above=0)

    @property
    def settings(self) -> AnsatzSettings:
        conditions, mixer = getattr(self, "conditions", "penalty"), getattr(self, "mixer", "x")
        native = conditions == "native"
        init = "ramp" if native or self.optimizer == "none" else "scaled"
        loss = "cvar" if self.alpha else "best_of" if native or self.draws else "mean"
        return AnsatzSettings(
            self.name,
            self.depth,
            self.starts,
            self.optimizer,
            init if self.init == "auto" else self.init,
            loss if self.loss == "auto" else self.loss,
            max(float(self.alpha or _ALPHA), 1e-12),
            self.draws or _DRAWS,
            conditions,
            mixer,
            self.penalty,
        )

    def unsupported(self, model: Model) -> Unsupported | None:
        if self.alpha and self.alpha > 1:
            return Unsupported(
                "`alpha` is above 1", None, "it is a share of the shots, such as 0.1"
            )
        for option, loss in (("alpha", "cvar"), ("draws", "best_of")):
            if getattr(self, option) and self.settings.loss != loss:
                reason = f"`loss = {self.settings.loss}` has no use for `{option}`"
                return Unsupported(reason, None, f"`{option}` is for `loss = {loss}`")
        try:
            return self._misfit(model)
        except TooLarge as error:
            return Unsupported(error.reason, error.span)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        design = self.design(model)
        from nppc.strategies.qaoa.training import train

        return train(design, seed, progress).build

    def build_symbolic(self, model: Model) -> Build:
        return self.design(model).symbolic()

    def outline(self, model: Model) -> Build:
        return PenaltyDesign(model, ising(model, self.penalty), self.settings).outline()

    def run(self, model: Model, context: Context) -> Attempt:
        shots, form = context.usual_shots, self._form(model)
        if form.num_qubits > _BEYOND_SIMULATION:
            context.sampler.prepare(bare_circuit(form), 1, shots)
        design = self.design(model)
        context.sampler.prepare(design.outline().circuit, 1, shots)
        from nppc.strategies.qaoa.findings import attempt
        from nppc.strategies.qaoa.training import train

        trained = train(design, context.seed, context.progress)
        return attempt(trained, context.sampler.sample(trained.build.circuit, shots), context)

    def hamiltonian(self, model: Model) -> Any:
        return _operator(ising(model, self.penalty))

    def design(self, model: Model) -> Design:
        """The ansatz, if its circuit is short enough to write."""
        form = ising(model, self.penalty)
        check_length(form, self.depth)
        return PenaltyDesign(model, form, self.settings)

    def _form(self, model: Model) -> Ising:
        return ising(model, self.penalty)

    def _misfit(self, model: Model) -> Unsupported | None:
        """Raises `TooLarge`."""
        self._form(model)
        return None


@dataclass(frozen=True)
class Qaoa(Variational):
    """Farhi, Goldstone and Gutmann: one angle for the cost and one for the mixer, per layer."""

    name: ClassVar[str] = "qaoa"
    has_oracle: ClassVar[bool] = True

    conditions: str = choice("penalty", "native")
    mixer: str = choice("auto", "x", "warm", "ring", "complete", "grover")

    def outline(self, model: Model) -> Build:
        return super().outline(model) if self._is_plain else self._native(model).outline()

    def hamiltonian(self, model: Model) -> Any:
        """None where an oracle switches the cost, which is then no sum of few terms."""
        if self._is_plain:
            return super().hamiltonian(model)
        design = self._native(model)
        return None if design.switch else _operator(design.form)

    def design(self, model: Model) -> Design:
        if self._is_plain:
            return super().design(model)
        design = self._native(model)
        check_length(design.form, self.depth)
        return design

    @property
    def _is_plain(self) -> bool:
        return self.conditions == "penalty" and self.mixer in ("auto", "x")

    def _treatments(self, model: Model) -> Treatments:
        return Treatments(model, self.mixer, self.conditions == "native")

    def _native(self, model: Model) -> NativeDesign:
        return NativeDesign(model, self._treatments(model), self.settings)

    def _form(self, model: Model) -> Ising:
        if self._is_plain:
            return super()._form(model)
        return penalised(self._treatments(model), self.penalty)

    def _misfit(self, model: Model) -> Unsupported | None:
        if self._is_plain:
            return super()._misfit(model)
        treatments = self._treatments(model)
        penalised(treatments, self.penalty)
        return misfit(treatments, self.mixer)


@dataclass(frozen=True)
class MultiAngleQaoa(Variational):
    """Herrman et al.: an angle of its own for each term of the cost and each qubit."""

    name: ClassVar[str] = "maqaoa"


@dataclass(frozen=True)
class ExpressiveQaoa(Variational):
    """Vijendran et al.: the multi-angle ansatz, with a turn about Y in the mixer too."""

    name: ClassVar[str] = "xqaoa"

    mixer: str = choice("x_equals_y", "xy", "x", "y")


def _operator(form: Ising) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    try:
        terms = [("Z" * len(t), t, float(weight * form.unit)) for t, weight in form.terms.items()]
    except OverflowError:
        raise LimitError(
            "the Hamiltonian's weights are too large for a double",
            hint="state the numbers in a larger unit",
        ) from None
    return SparsePauliOp.from_sparse_list(terms, form.num_qubits)
