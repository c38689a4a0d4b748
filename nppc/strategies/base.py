"""What a strategy is given, and what it gives back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from nppc.circuit.ir import Circuit, Op
from nppc.errors import Notice, NppcError, Unsupported
from nppc.model.model import Assignment, Model
from nppc.progress import Progress, silent
from nppc.strategies.panels import Panel

if TYPE_CHECKING:
    from nppc.circuit.oracle.builder import OracleSpec
    from nppc.engines.sampler import Sampler
    from nppc.proof.blocks.tree_hints import Tree
    from nppc.strategies.listing import SolutionList

DEFAULT_SHOTS = 1024

Details = dict[str, Any]
"""JSON values. An exact number in the user's units may be given as a `Fraction`."""

CountSolutions = Callable[[Model], int | None]
"""The check's count of a model's solutions, or None where that is past its budget."""

StartChance = Callable[[Model, "OracleSpec", "Tree"], float | None]
"""Likewise, the chance that a draw from a circuit's leaning start is a solution of a model."""


@dataclass(frozen=True)
class Context:
    """The settings of one run."""

    seed: int
    sampler: Sampler
    """Runs circuits on the chosen engine, and adds up what they cost."""
    shots: int | None = None
    """Per circuit. None leaves the choice to the strategy."""
    progress: Progress = silent
    compare: bool = True
    """False where the caller wants the answer alone, without baselines beside it."""

    @property
    def usual_shots(self) -> int:
        return self.shots or DEFAULT_SHOTS


@dataclass(frozen=True)
class Build:
    """A compiled circuit."""

    circuit: Circuit
    step: tuple[Op, ...] = ()
    """The ops of one iteration (Grover step, stage or layer), for the cost per iteration."""
    iterations: int = 0
    holds_items: bool = True
    """Whether `out` starts with an assignment, as `nppc.circuit.outcomes` lays it out."""
    details: Details = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    spec: OracleSpec | None = None
    """What its oracles should mark, for `verify`."""


@dataclass(frozen=True)
class SearchCost:
    """The expected work to an answer, over all rounds."""

    shots: int
    oracle_calls: int
    assumption: str


@dataclass(frozen=True)
class Success:
    """The chance that one shot of the last circuit hits what that circuit looks for."""

    measured: float | None
    predicted: float | None = None
    guessing: float | None = None
    start: float | None = None
    """For the start state alone, with no iteration or layer. It holds presolve's gain."""


@dataclass(frozen=True)
class ToAnswer:
    """What the answer would have cost, had the circuits been run one shot at a time."""

    calls_to_answer: int | None = None
    shots_to_answer: int | None = None
    classical_draws: float | None = None
    """The mean number of draws from the same start until one is as good as the answer."""


@dataclass(frozen=True)
class GroundTruth:
    """What the check found. It reaches a strategy only once its answer is fixed."""

    count: CountSolutions
    optimum: int | None = None
    """The proved least cost."""
    start_chance: StartChance = lambda model, spec, tree: None

    def guessing_chance(self, model: Model) -> float | None:
        """That a uniform random assignment meets the model's conditions."""
        solutions = self.count(model)
        return None if solutions is None else solutions / model.num_assignments


@dataclass(frozen=True)
class Review:
    """What can be said of an attempt once the check has run."""

    success: Success | None = None
    details: Details = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """Short lines for the plain output, each `topic: text`."""
    last_hit: Success | None = None
    """Of the round that found the answer, where empty rounds followed it."""
    to_answer: ToAnswer = ToAnswer()
    hits_are_answers: bool = True
    """If not, `success` cannot be set against its baselines, and the plain output omits it."""


@dataclass(frozen=True)
class Attempt:
    """A strategy's own findings, before the check."""

    assignment: Assignment | None = None
    """The best one found that meets every condition."""
    count: int | None = None
    """Of the user's solutions. An estimate, unless `proved`."""
    evidence: bool = False
    """Whether noise-free samples show that a solution exists, without giving one."""
    proved: Literal["optimal", "infeasible", "count"] | None = None
    """What presolve or an exact solver proved. Samples never prove any of these."""
    method: str | None = None
    """What gave that proof, such as `presolve`."""
    details: Details = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """Short lines for the plain output, each `topic: text`."""
    warnings: tuple[Notice, ...] = ()
    review: Callable[[GroundTruth], Review] = lambda truth: Review()
    panels: Callable[[], tuple[Panel, ...]] = tuple
    """What `--plot` draws. Worked out only when asked for."""
    seconds_left: float = inf
    """Of its time limit, for all that follows in the run."""
    interrupted: bool = False
    """Whether Ctrl-C ended it, and this is the best so far."""


class Strategy(ABC):
    """A subclass is a frozen dataclass whose fields, declared with `options`, are its options."""

    name: ClassVar[str]
    has_oracle: ClassVar[bool] = False
    """Whether its `Build` has a `spec`."""

    def unsupported(self, model: Model) -> Unsupported | None:
        """None if the strategy takes the model. The other methods are called only then."""
        return None

    @abstractmethod
    def run(self, model: Model, context: Context) -> Attempt: ...

    @property
    def samples_items(self) -> bool:
        """Whether the outcomes of its run, if it has any, start with an assignment."""
        return True

    def list_solutions(self, found: SolutionList, attempt: Attempt, context: Context) -> None:  # noqa: B027
        """Look for more solutions than the answer and the samples so far, which are in `found`."""

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        """The circuit that `compile` emits."""
        raise NppcError(
            f"`{self.name}` is a classical strategy and has no circuit",
            hint="run it, or choose a quantum strategy, as in `--solve grover`",
        )

    def build_symbolic(self, model: Model) -> Build:
        """The circuit with its trained angles left as inputs."""
        raise NppcError(
            f"`{self.name}` has no trained angles to leave symbolic",
            hint="`--symbolic` is for `qaoa`, `maqaoa` and `xqaoa`",
        )

    def outline(self, model: Model) -> Build:
        """A circuit that costs what `build`'s does, made without training or simulating."""
        return self.build(model)

    def emitted(self, build: Build) -> Build:
        """A build as it is written and counted, where that is not as it is proved."""
        return build

    def search_cost(self, model: Model, build: Build) -> SearchCost | None:
        """For `estimate`, where the strategy calls an oracle. `build` is the `outline`."""
        return None

    def hamiltonian(self, model: Model) -> Any:
        """The cost as a Qiskit `SparsePauliOp`, where the strategy has one."""
        return None
