"""What the QAOA strategies report about a circuit, its training and its samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context as DecimalContext
from fractions import Fraction
from typing import Literal

from nppc.numbers import counted, percent, shown
from nppc.strategies.facts import INLINE, TEXT_ONLY, Facts, Row, json_key

Treatment = Literal["always", "dicke", "ways", "switch", "penalty"]
"""How an ansatz enforces a constraint. `nppc.strategies.qaoa.native.treatments` defines each."""

_MAX_LISTED_LINES = 6


@dataclass(frozen=True)
class AnsatzFacts(Facts):
    """The shape of an ansatz, and its cost function."""

    depth: int
    conditions: str
    mixer: str
    training_cost: str
    """A description of the cost function."""
    surrogate: str | None = field(metadata=json_key("stand_in"))
    """The same description if the cost is a surrogate objective, and else None."""
    penalty: Fraction | None
    scale: float | int
    """The standard deviation of the cost in the initial state."""


@dataclass(frozen=True)
class StatementTreatment:
    """A treatment that at least one constraint of the statement at this line receives."""

    file: str | None
    line: int | None
    treatment: Treatment


@dataclass(frozen=True)
class NativeFacts(Facts):
    """How an alternating operator ansatz enforces the constraints."""

    warm_start: bool
    arithmetic: str | None
    """The arithmetic of the indicator cost's oracle, if there is one."""
    treatments: tuple[StatementTreatment, ...]
    mixer: str = field(metadata=TEXT_ONLY)

    def rows(self) -> Iterator[Row]:
        """Yield one row per treatment, with the lines that receive it."""
        mixer = "Grover" if self.mixer == "grover" else f"{self.mixer} XY"
        indicator = "an indicator cost function, computed by an oracle"
        descriptions: dict[Treatment, str] = {
            "dicke": f"preserved by a Dicke state and the {mixer} mixer",
            "ways": "preserved by a mixer on the feasible assignments",
            "switch": f"a warm start and {indicator}" if self.warm_start else indicator,
            "penalty": "a penalty",
            "always": "needs no gates, since it always holds",
        }
        for treatment, description in descriptions.items():
            entries = (entry for entry in self.treatments if entry.treatment == treatment)
            lines = sorted({entry.line for entry in entries if entry.line is not None})
            if not lines:
                continue
            listed = ", ".join(map(str, lines[:_MAX_LISTED_LINES]))
            if len(lines) > _MAX_LISTED_LINES:
                listed += ", ..."
            yield Row(f"lines {listed}" if len(lines) > 1 else f"line {listed}", description)


@dataclass(frozen=True)
class ExpectedCost:
    """The expectation of the cost in a noiseless state, in the user's units, if it is known."""

    value: float | int | None = field(metadata=json_key("expected_cost"))
    root: float | int | None = field(metadata=json_key("root_expected_cost"))
    """The square root of `value`, if the cost is the square of the quantity to minimise."""

    def __str__(self) -> str:
        if self.value is None:
            return "unknown"
        text = _significant(self.value, 5)
        return text if self.root is None else f"{text} (root {_significant(self.root, 4)})"


@dataclass(frozen=True)
class TrainingFacts(Facts):
    """The settings and the result of training."""

    optimizer: str
    init: str
    loss: str
    alpha: float | None
    draws: int | None
    restarts: int = field(metadata=json_key("starts"))
    """The number of restarts at the first trained depth. It is 0 without training."""
    evaluations: int
    expected: ExpectedCost = field(metadata=INLINE)
    expected_cost_by_depth: list[float | int]
    angles: dict[str, float]
    ansatz: AnsatzFacts = field(metadata=TEXT_ONLY)

    def rows(self) -> Iterator[Row]:
        """Yield how the angles were chosen, and what the cost function is."""
        depth = f"depth {self.ansatz.depth}"
        if self.restarts:
            text = f"{depth}, {counted(self.restarts, 'restart')} of {self.optimizer}"
            if self.alpha is not None:
                text += f", on the best {percent(self.alpha)} of the shots"
            if self.draws is not None:
                text += f", on the best of {counted(self.draws, 'shot')}"
            if self.init == "given":
                text += ", from the given angles"
        elif self.init == "given":
            text = f"none; {depth}, with the given angles"
        else:
            text = f"none; {depth}, with the angles of `init = {self.init}`"
        yield Row("training", text)
        if self.ansatz.surrogate:
            topic = "surrogate cost"
        else:
            topic = "trained on" if self.restarts and self.loss == "mean" else "cost function"
        yield Row(topic, self.ansatz.training_cost)


@dataclass(frozen=True)
class CostFacts(Facts):
    """The expected cost of the circuit that was run, and that of its initial state."""

    expected: ExpectedCost = field(metadata=INLINE)
    initial: Fraction = field(metadata=TEXT_ONLY)

    def rows(self) -> Iterator[Row]:
        """Yield both costs."""
        initial = _significant(self.initial, 5)
        yield Row("expected cost", f"{self.expected}; {initial} in the initial state")


@dataclass(frozen=True)
class BestSample:
    """The best assignment that a circuit or a baseline produced."""

    feasible: bool
    objective: Fraction | None

    def __str__(self) -> str:
        if self.objective is not None:
            return shown(self.objective)
        return "succeeds" if self.feasible else "fails"


@dataclass(frozen=True)
class CircuitSample(BestSample):
    """The circuit's best sample, with the fraction of the shots that are as good."""

    share: float


@dataclass(frozen=True)
class ProductStateSample(BestSample):
    """The best sample of the unentangled baseline, with that state's expected cost."""

    expected: ExpectedCost = field(metadata=INLINE)


@dataclass(frozen=True)
class Baselines:
    """The results of classical methods. A method that does not apply has None."""

    guessing: BestSample
    greedy: BestSample | None
    karmarkar_karp: BestSample | None
    unentangled: ProductStateSample | None


@dataclass(frozen=True)
class SampleFacts(Facts):
    """The quality of the samples, and of the classical baselines."""

    feasible_share: float
    best_sample: CircuitSample
    baselines: Baselines | None
    shots: int = field(metadata=TEXT_ONLY)
    shows_feasible_share: bool = field(metadata=TEXT_ONLY)

    def rows(self) -> Iterator[Row]:
        """Yield the fraction of feasible shots, and the baselines."""
        if self.shows_feasible_share:
            yield Row("shots", f"{percent(self.feasible_share)} satisfy the constraints")
        if self.baselines is None:
            return
        results = {
            f"best of {self.shots:,} at random": self.baselines.guessing,
            "greedy": self.baselines.greedy,
            "Karmarkar-Karp": self.baselines.karmarkar_karp,
        }
        texts = (f"{method} {best}" for method, best in results.items() if best)
        yield Row("baselines", ", ".join(texts))
        if product := self.baselines.unentangled:
            yield Row("unentangled", f"best sample {product}, expected cost {product.expected}")


@dataclass(frozen=True)
class IdealProbabilities:
    """The noiseless success probability of the circuit that was run, and of three references."""

    initial: float = field(metadata=json_key("start"))
    ramp: float
    """With the untrained angles of `init = ramp`."""
    unentangled: float | None
    """Of the circuit without entangling gates, trained separately. None for an untrained run."""
    circuit: float


@dataclass(frozen=True)
class ProbabilityFacts(Facts):
    """The ideal success probabilities. They are None if the optimum or the state is unavailable."""

    probabilities: IdealProbabilities | None = field(metadata=json_key("chances"))
    is_trained: bool = field(default=False, metadata=TEXT_ONLY)

    def rows(self) -> Iterator[Row]:
        """Yield the probabilities of a trained circuit."""
        if self.probabilities is None or not self.is_trained:
            return
        labelled = {
            "trained": self.probabilities.circuit,
            "trained without entanglement": self.probabilities.unentangled,
            "with the untrained ramp": self.probabilities.ramp,
            "in the initial state": self.probabilities.initial,
        }
        texts = (f"{percent(p)} {label}" for label, p in labelled.items() if p is not None)
        yield Row("ideal success", ", ".join(texts))


def _significant(number: float | Fraction, digits: int) -> str:
    """Format a number to `digits` significant digits, even beyond the range of doubles."""
    return f"{DecimalContext(digits).divide(*Fraction(number).as_integer_ratio()):,g}"
