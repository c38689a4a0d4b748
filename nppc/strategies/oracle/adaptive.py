"""Adaptive search: a bound on the objective, tightened until nothing reaches it.

After Dürr and Høyer, "A Quantum Algorithm for Finding the Minimum".
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from nppc.circuit.ir import Circuit
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.classical.heuristics import Guess, best_guess
from nppc.encoding.encoding import Encoding
from nppc.engines.sampler import INSTEAD
from nppc.errors import JobError, LimitError, Notice
from nppc.limits import MAX_RUN_BITS
from nppc.model.model import Assignment, Model
from nppc.numbers import counted, shown
from nppc.strategies.base import Attempt, Context, Details, GroundTruth, Review, Success, ToAnswer
from nppc.strategies.oracle.first_hit import first_hit, order_of_shots
from nppc.strategies.panels import Axes, Curve, Curves

if TYPE_CHECKING:
    from nppc.strategies.samples import JudgedSamples, Solution

_LARGEST_DRAWN = 10**300
_LINEAR_CALLS = 100


class FirstBound(NamedTuple):
    cost: int | None = None
    """None asks for any solution."""
    source: str | None = None
    guess: Guess | None = None
    """Only a start that says so in the result may use its assignment."""

    def details(self, model: Model) -> Details:
        if model.objective is None:
            return {}
        return {"first_bound": model.value(self.cost), "first_bound_from": self.source}


def first_bound(model: Model, given: Fraction | None = None) -> FirstBound:
    """The user's bound, or else a polynomial heuristic's value."""
    if model.objective is None:
        return FirstBound()
    if given is not None:
        return FirstBound(model.objective.cost_bound(given), "bound")
    guess = best_guess(model)
    return FirstBound(guess.cost, guess.name, guess) if guess else FirstBound()


def goal(model: Model, bound: int) -> str:
    """What a bound asks of the objective, as in "at least 309"."""
    assert model.objective
    side = "least" if model.objective.unit < 0 else "most"
    return f"at {side} {shown(model.objective.value(bound))}"


def check_runnable(encoding: Encoding, most_bits: int = MAX_RUN_BITS) -> None:
    """Refuse, before any gate is made, what no simulator or device could search."""
    if encoding.bits > most_bits and not encoding.infeasibility:
        raise LimitError(
            f"this circuit is too large to run: it searches {encoding.bits:,} bits",
            encoding.model.span,
            INSTEAD,
        )


def ended_early(error: LimitError | JobError | None) -> tuple[Notice, ...]:
    """The warning for what cut a run's rounds short, if anything did."""
    if isinstance(error, JobError):  # `run` raises it too, once the result is made.
        return (Notice("the rounds ended early, and the result holds those that were done"),)
    if error:
        return (Notice(f"the search ended early, as {error.message}", hint=error.hint),)
    return ()


@dataclass(frozen=True)
class Round:
    """One circuit that looked for a cost of at most `bound`, and its samples."""

    bound: int | None
    builder: OracleBuilder
    iterations: int | None
    """None where the circuit is not a run of Grover iterations."""
    calls: int
    """Of the oracle, in one shot."""
    shots: int
    samples: JudgedSamples

    @property
    def hits(self) -> int:
        return self.samples.hits(self.bound)

    def start_chance(self, assignment: Assignment) -> float:
        """That a draw from the round's start gives this outcome."""
        return 1 / self.builder.space.size

    def is_hopeless(self, truth: GroundTruth) -> bool:
        return self.bound is not None and truth.optimum is not None and self.bound < truth.optimum

    def marked(self, truth: GroundTruth, cost: int | None = None) -> int | None:
        """How many searched states reach the bound, or else the lower `cost`."""
        encoding = self.builder.encoding
        if cost is not None and cost != self.bound:
            return truth.count(
                self.samples.model.with_cost_bound(cost).with_constraints(*encoding.restrictions)
            )
        if self.is_hopeless(truth):
            return 0
        if not encoding.countable:
            return truth.count(encoding.model.with_constraints(*encoding.restrictions))
        solutions = truth.count(encoding.model)
        return None if solutions is None else solutions // encoding.copies

    def draws(self, truth: GroundTruth, cost: int | None) -> float | None:
        """The mean number from the round's start until one reaches the cost."""
        marked = self.marked(truth, cost)
        return self.builder.space.size / marked if marked else None


R = TypeVar("R", bound=Round)


@dataclass
class AdaptiveSearch(ABC, Generic[R]):
    """The rounds of one run, and what all such runs report. With no objective it seeks once."""

    model: Model
    first: FirstBound
    context: Context
    arithmetic: str
    """Once a round has settled it, the run keeps the arithmetic for which its engine was chosen."""

    def __post_init__(self) -> None:
        self.shots = self.context.usual_shots
        self.rounds: list[Details] = []
        """The figures of each round, as `details.rounds` lists them."""
        self.last: R | None = None
        self.last_hit: R | None = None
        self.best: Solution | None = None
        self.infeasibility: Notice | None = None
        """Presolve's proof that nothing reaches the last bound, where that ended the search."""
        self.refusal: LimitError | JobError | None = None
        """Of a round after the first. It ends the search, which keeps what it has found."""
        self._order = order_of_shots(self.context.seed)
        self._calls = self._shots = 0
        """So far, had each round gone shot by shot, and ended with the best hit that it had."""
        self._found: tuple[R, int, int] | None = None
        """The round that gave `best`, and the calls and shots up to it."""
        self._improvements: list[tuple[int, int]] = []
        """The calls up to each answer that was the best so far, and its cost."""

    @abstractmethod
    def seek(self, bound: int | None) -> Notice | None:
        """Run and `record` rounds for one bound, or give a proof that nothing reaches it."""

    @abstractmethod
    def success(self, done: R, truth: GroundTruth) -> Success: ...

    def run(self) -> None:
        try:
            self._tighten()
        except (LimitError, JobError) as error:
            if not self.rounds:
                raise
            self.refusal = error

    def _tighten(self) -> None:
        bound = self.first.cost
        while (proof := self.seek(bound)) is None:
            if not (self.model.objective and self.best) or self.last is not self.last_hit:
                return
            bound = self.best.cost - 1
        self.infeasibility = proof

    def sample(self, circuit: Circuit, usual_rounds: int) -> dict[int, int]:
        self.context.sampler.prepare(circuit, usual_rounds, self.shots)
        self.context.progress("search rounds", len(self.rounds), None)
        return self.context.sampler.sample(circuit, self.shots)

    def record(self, done: R) -> None:
        figures: Details = {} if done.iterations is None else {"iterations": done.iterations}
        figures |= {
            "searched_states": done.builder.space.size,
            "shots": done.shots,
            "hits": done.hits,
        }
        if self.model.objective:
            figures["bound"] = self.model.value(done.bound)
        self.rounds.append(figures)
        self.arithmetic = done.builder.arithmetic
        self.last, self.last_hit = done, done if done.hits else self.last_hit
        needed, found = done.shots, done.samples.best()
        if found and (self.best is None or found.cost < self.best.cost):
            first = first_hit(done.samples.hits(found.cost), done.shots, self._order)
            self.best = found
            self._found = done, self._calls + first * done.calls, self._shots + first
            self._improvements.append((self._found[1], found.cost))
            needed = first if done.hits else needed
        self._calls += needed * done.calls
        self._shots += needed

    def attempt(self, infeasible: bool) -> Attempt:
        """The answer and what presolve proved, for a report to add its details to."""
        optimal = bool(self.best and self.infeasibility)
        return Attempt(
            self.best.assignment if self.best else None,
            proved="infeasible" if infeasible else "optimal" if optimal else None,
            method="presolve" if infeasible or optimal else None,
        )

    def review(self, truth: GroundTruth) -> Review:
        """`success` is that of the last round, and `last_hit` that of the last one that hit."""
        assert self.last
        hit = None if self.last_hit is self.last else self.last_hit
        return Review(
            self.success(self.last, truth),
            answer_success=self.success(hit, truth) if hit else None,
            to_answer=self._to_answer(truth),
        )

    def progress(self) -> tuple[Curves, ...]:
        """The best objective so far against the oracle calls, up to the end of the last round."""
        objective, first = self.model.objective, self.first
        if not (objective and self._improvements):
            return ()
        calls, costs = zip(*self._improvements, strict=True)
        values = [objective.value(cost) for cost in (*costs, costs[-1])]
        known = self.model.value(first.cost)
        if any(value and abs(value) > _LARGEST_DRAWN for value in (*values, known)):
            return ()
        curve = Curve("the best sample so far", [*calls, self._calls], list(map(float, values)))
        source = "as given" if first.source == "bound" else f"from {first.source}"
        level = None if known is None else (f"first bound, {source}", float(known))
        title = f"The search, in {counted(len(self.rounds), 'round')}"
        axes = Axes(title, "oracle calls, had each round gone shot by shot", "objective")
        return (Curves(axes, (curve,), log_x=self._calls > _LINEAR_CALLS, steps=True, level=level),)

    def _to_answer(self, truth: GroundTruth) -> ToAnswer:
        """The classical draws get the start of the answer's round, with all that presolve knew."""
        if self._found is None or self.best is None:
            return ToAnswer()
        done, calls, shots = self._found
        cost = self.best.cost if self.model.objective else None
        # Presolve may have dropped the states that miss the bound, so those cannot be counted.
        return ToAnswer(calls, shots, done.draws(truth, cost) if done.hits else None)
