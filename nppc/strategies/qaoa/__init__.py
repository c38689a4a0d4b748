"""QAOA and its multi-angle and expressive variants.

NumPy, SciPy and Numba are imported only once a circuit is trained.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from nppc.errors import LimitError, Unsupported
from nppc.ising import Ising, TooLarge, ising
from nppc.limits import MAX_ANSATZ_DEPTH, MAX_STARTS
from nppc.model.model import Model
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, Strategy
from nppc.strategies.options import choice, number, whole
from nppc.strategies.qaoa.design import AnsatzSettings, Design, bare_circuit, check_length

_BEYOND_SIMULATION = 64
"""Past this many qubits the width alone decides on an engine, so a refusal need not wait."""


@dataclass(frozen=True)
class Qaoa(Strategy):
    """Farhi, Goldstone and Gutmann: one angle for the cost and one for the mixer, per layer."""

    name: ClassVar[str] = "qaoa"

    depth: int = whole(1, 1, MAX_ANSATZ_DEPTH)
    starts: int | None = whole(None, 1, MAX_STARTS)
    optimizer: str = choice("lbfgs", "cobyla", "nelder_mead")
    init: str = choice("scaled", "uniform")
    penalty: Fraction | None = number(None, above=0)

    def unsupported(self, model: Model) -> Unsupported | None:
        try:
            ising(model, self.penalty)
        except TooLarge as error:
            return Unsupported(error.reason, error.span)
        return None

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        design = self.design(model)
        from nppc.strategies.qaoa.training import train

        return train(design, seed, progress).build

    def build_symbolic(self, model: Model) -> Build:
        return self.design(model).symbolic()

    def outline(self, model: Model) -> Build:
        return self._design(model, ising(model, self.penalty)).outline()

    def run(self, model: Model, context: Context) -> Attempt:
        form, shots = ising(model, self.penalty), context.usual_shots
        if form.num_qubits > _BEYOND_SIMULATION:
            context.sampler.prepare(bare_circuit(form), 1, shots)
        check_length(form, self.depth)
        design = self._design(model, form)
        context.sampler.prepare(design.outline().circuit, 1, shots)
        from nppc.strategies.qaoa.findings import attempt
        from nppc.strategies.qaoa.training import train

        trained = train(design, context.seed, context.progress)
        return attempt(trained, context.sampler.sample(trained.build.circuit, shots), context)

    def hamiltonian(self, model: Model) -> Any:
        from qiskit.quantum_info import SparsePauliOp

        form = ising(model, self.penalty)
        try:
            terms = [
                ("Z" * len(t), t, float(weight * form.unit)) for t, weight in form.terms.items()
            ]
        except OverflowError:
            raise LimitError(
                "the Hamiltonian's weights are too large for a double",
                hint="state the numbers in a larger unit",
            ) from None
        return SparsePauliOp.from_sparse_list(terms, form.num_qubits)

    def design(self, model: Model) -> Design:
        """The ansatz, if its circuit is short enough to write."""
        form = ising(model, self.penalty)
        check_length(form, self.depth)
        return self._design(model, form)

    def _design(self, model: Model, form: Ising) -> Design:
        settings = AnsatzSettings(self.name, self.depth, self.starts, self.optimizer, self.init)
        return Design(model, form, settings, getattr(self, "mixer", "x"))


@dataclass(frozen=True)
class MultiAngleQaoa(Qaoa):
    """Herrman et al.: an angle of its own for each term of the cost and each qubit."""

    name: ClassVar[str] = "maqaoa"


@dataclass(frozen=True)
class ExpressiveQaoa(Qaoa):
    """Vijendran et al.: the multi-angle ansatz, with a turn about Y in the mixer too."""

    name: ClassVar[str] = "xqaoa"

    mixer: str = choice("x_equals_y", "xy", "x", "y")
