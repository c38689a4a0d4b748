"""The portfolio: the tables of exact solvers, and the loop that runs them.

`OPTIMISERS` and `COUNTERS` have one `Solver` in each row. `attempts` makes several passes over a
table, one or more for each `Stage`. In a pass, it runs from top to bottom each solver that
recognises the model and has an allowance of steps in that stage. The caller stops at the first
solver that finishes, because a finished run is a proof.

To add a solver, add a row. To leave one out, name it in `Effort.excluded`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, partial
from math import inf
from random import Random
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from nppc.classical.exact import (
    bin_types,
    branch_and_bound,
    complete_differencing,
    cpsat,
    dynamic_programming,
    enumeration,
    knapsack,
    lattice,
    matching,
    meet_in_middle,
    meet_in_middle_2d,
    rebalancing,
    rounding,
    tabu,
)
from nppc.classical.heuristics.local_search import LocalSearch
from nppc.classical.incumbent import Budget, Effort, Incumbent
from nppc.classical.structure.bin_relaxations import BinAnalysis
from nppc.classical.structure.blocks import BlockProblem
from nppc.classical.structure.loads import objective_charges
from nppc.classical.structure.shapes import as_balancing, minimises_imbalance
from nppc.classical.structure.sums import (
    Decode,
    MultipleChoiceSubsetSum,
    TwoSumProblem,
    as_one_sum,
    as_two_sums,
    separate_sums,
)
from nppc.model.conditions import expressions
from nppc.model.expressions import Indicator
from nppc.model.model import Model

if TYPE_CHECKING:
    from nppc.classical.exact.patterns import PatternSearch

Form = TypeVar("Form")
Result = TypeVar("Result")

_INSTANT_STEPS = 2 * 10**6
"""If some solver needs no more steps than this, it is run without any trials."""
_CP_SAT_LOAD_STEPS = 4 * 10**8
"""A solver that needs fewer steps has finished before OR-Tools has been imported."""
_IMPRACTICAL_STEPS = 10**15
"""An estimate of this many steps, which take weeks, is treated as infinite."""
_MIN_PATTERN_BITS = 20
"""With at most 2**20 assignments, the pattern search does not repay its set-up."""
_MAX_BRANCHING_BITS = 100
"""With at most 2**100 assignments, branch and bound beats CP-SAT and patterns at balancing."""
_LATTICE_LOAD_STEPS = 10**9
"""A solver that needs fewer steps has finished before Numba and a lattice basis are ready."""
_FEW_SOLUTIONS_BITS = 12
"""With more than 2**12 expected solutions, other searches often find one before a lattice does."""
_MIN_ANNEALING_BITS = 64
"""With at most 2**64 assignments, the heuristics' short run of the local search suffices."""
_ANNEALING_PATIENCE = 2
_TRIAL_DIVISOR = 8
"""A trial's base allowance is at most 1/8 of the cheapest estimate, which limits the waste."""
_FAVOURITE = 5
"""The multiple of the base allowance for the solver that is most likely to finish."""
_CLEAR_FAVOURITE = 20
"""A further multiple, if a proof is required and no other solver is likely to give one."""

_MEET_IN_MIDDLE = "meet in the middle"
_DYNAMIC_PROGRAMMING = "dynamic programming"


class Stage(Enum):
    """The stages of the schedule, in order. The last two need `Effort.until_proved`."""

    OPENING = auto()
    """Local searches, and bin packing before the slow construction of the `BlockProblem`."""
    TRIAL = auto()
    """Rounds of growing allowances, for solvers that often finish early but may never finish."""
    PREDICTABLE = auto()
    """The solver with the cheapest estimate, if the effort allows that many steps."""
    FALLBACK = auto()
    """A general-purpose solver, without a step limit."""
    LAST_RESORT = auto()
    """The search that suits the model best, without a step limit."""


class Round(NamedTuple):
    """One pass over a table."""

    stage: Stage
    number: int = 0
    """In the trial stage, the index into `Effort.trials`."""
    base: float = 0
    """In the trial stage, the steps of which each solver's allowance is a multiple."""


Share = Callable[["Instance", Round], float | None]
"""Returns a solver's allowance of steps in a round, or None if the solver skips the round."""


@dataclass(frozen=True, eq=False)
class Solver(Generic[Form, Result]):
    """One row of a table."""

    name: str
    """Unique within the table."""
    recognise: Callable[[Instance], Form | None]
    """Returns the model in the form that `run` takes, or None if the solver does not apply."""
    run: Callable[[Form, Instance, Round], Result]
    """Returns only with a proof: of a count, or of the incumbent's optimality or infeasibility."""
    shares: Mapping[Stage, Share]
    """The stages in which the solver takes part, each with its share of the budget."""
    estimate: Callable[[Form], int | None] | None = None
    """Predicts the steps of `run`, or returns None if the memory would not suffice.

    Of the rows that have an estimate, only the cheapest is run.
    """
    is_specialised: bool = False
    """Of the specialised rows, only the first that recognises the model is run."""
    reported_as: str | None = None
    """The method that results show, if it is not `name`."""

    @property
    def method(self) -> str:
        """The name of the solver in results and in progress reports."""
        return self.reported_as or self.name


class SolverRun(NamedTuple, Generic[Result]):
    """One run of a solver, which the caller makes within a `Budget.task`."""

    method: str
    run: Callable[[], Result]
    allowance: float
    estimate: int | None


class Instance:
    """A model to optimise or count, and its structure, which is analysed on first use."""

    def __init__(
        self, table: Sequence[Solver[Any, Any]], incumbent: Incumbent, effort: Effort
    ) -> None:
        self.incumbent, self.effort = incumbent, effort
        self.model, self.budget = incumbent.model, incumbent.budget
        self.solvers = [row for row in table if effort.excluded.isdisjoint((row.name, row.method))]
        self._forms: dict[Solver[Any, Any], Any] = {}

    def form_for(self, solver: Solver[Form, Any]) -> Form | None:
        """Return the cached result of the solver's recogniser."""
        if solver not in self._forms:
            self._forms[solver] = solver.recognise(self)
        form: Form | None = self._forms[solver]
        return form

    def selects(self, solver: Solver[Any, Any]) -> bool:
        """Return whether the solver recognises the model, and no other of its kind is preferred."""
        if solver.estimate:
            return solver is self.cheapest
        if solver.is_specialised:
            return solver is self.specialist
        return self.form_for(solver) is not None

    @cached_property
    def estimates(self) -> dict[Solver[Any, Any], int]:
        """The predicted steps of each solver that has an estimate for this model."""
        estimates = {}
        for solver in self.solvers:
            if solver.estimate and (form := self.form_for(solver)) is not None:
                estimates[solver] = solver.estimate(form)
        return {solver: steps for solver, steps in estimates.items() if steps is not None}

    @cached_property
    def cheapest(self) -> Solver[Any, Any] | None:
        """The solver with the lowest estimate."""
        return min(self.estimates, key=self.estimates.__getitem__, default=None)

    @cached_property
    def cheapest_steps(self) -> float:
        """The lowest estimate, or infinity if there is no practical one."""
        steps = min(self.estimates.values(), default=inf)
        return steps if steps < _IMPRACTICAL_STEPS else inf

    @cached_property
    def specialist(self) -> Solver[Any, Any] | None:
        """The first specialised solver that recognises the model."""
        specialised = (solver for solver in self.solvers if solver.is_specialised)
        return next((solver for solver in specialised if self.form_for(solver) is not None), None)

    @cached_property
    def blocks(self) -> BlockProblem | None:
        """The model as a choice of one option per block, or None if that is too large to build."""
        with self.budget.task("preparing", self.effort.max_estimate // 4):
            return BlockProblem(self.model, self.budget)
        return None

    @cached_property
    def _sums(self) -> list[MultipleChoiceSubsetSum] | None:
        if self.blocks is None or self.blocks.enumeration_steps <= _INSTANT_STEPS:
            return None
        return separate_sums(self.blocks)

    @cached_property
    def one_sum(self) -> MultipleChoiceSubsetSum | None:
        """The model as a problem on one sum, if it is one."""
        return as_one_sum(self._sums) if self._sums else None

    @cached_property
    def two_sums(self) -> TwoSumProblem | None:
        """The model as a problem on two sums, if it is one."""
        return as_two_sums(self._sums) if self._sums else None

    @cached_property
    def equations(self) -> lattice.EquationSystem | None:
        """The model's linear equations in bits, if it has any."""
        return lattice.as_equations(self.model)

    @property
    def decode(self) -> Decode:
        """The map from the choices in `one_sum` or `two_sums` to an assignment."""
        assert self.blocks is not None
        return self.blocks.assignment

    @cached_property
    def pattern_search(self) -> PatternSearch | None:
        """The pattern search, if the model packs or covers bins. It keeps state between rounds."""
        model = self.model
        is_large = model.num_slots > 2 and model.assignment_bits > _MIN_PATTERN_BITS
        if is_large and self.incumbent.lower_bound is not None:
            with self.budget.task("preparing", self.effort.max_estimate):
                analysis = BinAnalysis(model, self.budget)
                if analysis.relaxations(self.incumbent.cutoff):
                    from nppc.classical.exact.patterns import PatternSearch

                    return PatternSearch(self.incumbent, analysis)
        return None

    @cached_property
    def is_balancing(self) -> bool:
        """Whether equal sums in all slots would be best for every constraint and the objective."""
        return not as_balancing(self.model).unsupported

    @property
    def is_huge(self) -> bool:
        """Whether there are too many assignments for branch and bound to balance."""
        return self.model.assignment_bits > _MAX_BRANCHING_BITS

    @property
    def opens_with_patterns(self) -> bool:
        """Whether the pattern search applies, and is more promising than branch and bound."""
        return self.pattern_search is not None and (self.is_huge or not self.is_balancing)

    @property
    def needs_general_solver(self) -> bool:
        """Whether CP-SAT is worth a trial.

        On balancing and on one sum it is far slower than the dedicated solvers. The exception is a
        sum that aggregates several constraints, and has a linear cost or no practical estimate.
        """
        steps = self.cheapest_steps
        if steps <= _CP_SAT_LOAD_STEPS or self.is_balancing:
            return False
        if self.one_sum is None:
            return True
        return self.one_sum.is_aggregated and (bool(self.model.cost.totals) or steps == inf)

    @property
    def suits_annealing(self) -> bool:
        """Whether the model is large, and no search that is specialised for it applies.

        Annealing proves nothing unless it meets the lower bound, so the check does without it.
        """
        if not self.effort.until_proved or self.model.assignment_bits <= _MIN_ANNEALING_BITS:
            return False
        if self.is_balancing or tabu.supports(self.model):
            return False
        return self.model.num_slots > 2 or (self.needs_general_solver and not self.specialist)

    @property
    def prefers_meet_in_middle(self) -> bool:
        """Whether meet in the middle has the lowest estimate, however large that is."""
        return self.cheapest is not None and self.cheapest.method == _MEET_IN_MIDDLE


def attempts(
    table: Sequence[Solver[Any, Result]], incumbent: Incumbent, effort: Effort
) -> Iterator[SolverRun[Result]]:
    """Yield the runs to make on the incumbent's model, in order, until one of them finishes."""
    instance = Instance(table, incumbent, effort)
    for round_ in _rounds(instance):
        for solver in instance.solvers:
            share = solver.shares.get(round_.stage)
            allowance = share(instance, round_) if share else None
            if allowance is not None and instance.selects(solver):
                run = partial(solver.run, instance.form_for(solver), instance, round_)
                estimate = instance.estimates[solver] if solver.estimate else None
                yield SolverRun(solver.method, run, allowance, estimate)


def _rounds(instance: Instance) -> Iterator[Round]:
    """Yield the passes over the table.

    The trials end after the first round whose allowance is capped by the cheapest estimate.
    """
    yield Round(Stage.OPENING)
    if instance.cheapest_steps > _INSTANT_STEPS:
        for number, limit in enumerate(instance.effort.trials):
            base = min(limit, instance.cheapest_steps / _TRIAL_DIVISOR)
            yield Round(Stage.TRIAL, number, base)
            if base < limit:
                break
    if instance.cheapest_steps <= instance.effort.max_estimate:
        yield Round(Stage.PREDICTABLE)
    if instance.effort.until_proved:
        yield Round(Stage.FALLBACK)
        yield Round(Stage.LAST_RESORT)


# The `Share` functions. Each returns an allowance of steps, or None to skip the round.


def _unlimited(instance: Instance, round_: Round) -> float:
    return inf


def _times_base(multiple: float) -> Share:
    return lambda instance, round_: multiple * round_.base


def _last_resort_search(instance: Instance, round_: Round) -> float | None:
    """Allow a search unlimited steps, unless meet in the middle has the lowest estimate."""
    return None if instance.prefers_meet_in_middle else inf


def _bin_types_opening(instance: Instance, round_: Round) -> float | None:
    """No other solver counts identical bins of several types, so this is the clear favourite."""
    if instance.model.assignment_bits <= _MIN_PATTERN_BITS:
        return None
    allowance = _FAVOURITE * instance.effort.trials[0]
    return _CLEAR_FAVOURITE * allowance if instance.effort.until_proved else allowance


def _matching_opening(instance: Instance, round_: Round) -> float | None:
    """Subset matching is the favourite on targets, unless the balancing solvers apply.

    It has no bound on a cost, so with an objective it gets a short run.
    """
    model = instance.model
    if model.assignment_bits <= _MIN_PATTERN_BITS or model.num_slots <= 2 or instance.is_balancing:
        return None
    return instance.effort.trials[0] * (1 if model.objective else 2 * _FAVOURITE)


def _rebalancing_opening(instance: Instance, round_: Round) -> float | None:
    """A short local search gives the pattern search a good upper bound."""
    return instance.effort.trials[0] // 4 if instance.opens_with_patterns else None


def _patterns_opening(instance: Instance, round_: Round) -> float | None:
    """The pattern search is the favourite on bins, and the clear favourite on huge models."""
    if not instance.opens_with_patterns:
        return None
    allowance = _FAVOURITE * instance.effort.trials[0]
    if instance.effort.until_proved and instance.is_huge:
        return _CLEAR_FAVOURITE * allowance
    return allowance


def _patterns_trial(instance: Instance, round_: Round) -> float | None:
    """On a limited effort, the pattern search gets either the opening or the trials."""
    if instance.effort.until_proved or not instance.opens_with_patterns:
        return _FAVOURITE * round_.base
    return None


def _lattice_trial(instance: Instance, round_: Round) -> float | None:
    """Lattice enumeration is the clear favourite on hard equations with few solutions.

    It cannot prove infeasibility, so it adds at most a quarter to the time of a solver that can.
    """
    steps = instance.cheapest_steps
    if not instance.effort.until_proved or steps <= _LATTICE_LOAD_STEPS or not instance.equations:
        return None
    log_solutions = instance.equations.log_solutions
    if log_solutions > _FEW_SOLUTIONS_BITS:
        return round_.base if round_.number else None
    if instance.equations.deviation and log_solutions < -_FEW_SOLUTIONS_BITS / 2:
        return None  # The cost is unlikely to meet its lower bound.
    allowance = _CLEAR_FAVOURITE * _FAVOURITE * round_.base
    return min(allowance, steps / 4) if round_.number == 0 or steps == inf else None


def _branching_trial(instance: Instance, round_: Round) -> float:
    """Branch and bound rarely beats a specialised solver, so it gets less if there is one."""
    return round_.base / 4 if instance.specialist else round_.base


def _tabu_trial(instance: Instance, round_: Round) -> float | None:
    """Tabu search gives CP-SAT a warm start. On a linear cost, it skips the first round."""
    if not instance.needs_general_solver or instance.specialist:
        return None
    return None if round_.number == 0 and instance.model.cost.is_linear else round_.base


def _annealing_opening(instance: Instance, round_: Round) -> float | None:
    """The local search comes first on a non-linear cost, unless that cost counts bins."""
    model = instance.model
    indicators = (term for term, _ in model.cost.terms if isinstance(term, Indicator))
    if model.cost.is_linear or any(indicator.arg.totals for indicator in indicators):
        return None
    if objective_charges(model, {}) or not instance.suits_annealing:
        return None
    return _FAVOURITE * instance.effort.trials[0]


def _annealing_trial(instance: Instance, round_: Round) -> float | None:
    """On any model, the local search joins the trials once CP-SAT has had its first."""
    return round_.base if round_.number and instance.suits_annealing else None


def _cpsat_trial(instance: Instance, round_: Round) -> float | None:
    """CP-SAT is the favourite on general models, but gets at most half the cheapest estimate."""
    if not instance.needs_general_solver:
        return None
    model, effort = instance.model, instance.effort
    has_small_numbers = cpsat.has_small_numbers(model)
    if not (has_small_numbers or effort.until_proved):
        return None  # On large numbers its deterministic time does not bound its real time.
    is_linear = all(expr.is_linear for expr in [*expressions(model.condition), model.cost])
    steps = effort.trials[round_.number]
    if instance.specialist:
        steps //= 3
    elif effort.until_proved and is_linear and has_small_numbers:
        steps *= _CLEAR_FAVOURITE
    return min(_FAVOURITE * steps, instance.cheapest_steps / 2)


def _cpsat_fallback(instance: Instance, round_: Round) -> float | None:
    """CP-SAT runs without a limit, unless the last resort suits the model better."""
    if instance.one_sum:
        is_outdone = instance.prefers_meet_in_middle or not instance.one_sum.is_aggregated
    elif instance.blocks and instance.is_balancing:
        is_outdone = instance.blocks.num_combinations <= 2**_MAX_BRANCHING_BITS
    else:
        is_outdone = False
    return None if is_outdone else inf


# Recognisers and run functions that are too long for the table.


def _multiway_balancing(instance: Instance) -> Model | None:
    """Return the model if it asks for balanced sums in more than two slots."""
    model = instance.model
    if model.num_slots <= 2:
        return None
    is_balancing = minimises_imbalance(model) if model.objective else instance.is_balancing
    return model if is_balancing else None


def _bounded_knapsack(instance: Instance) -> tuple[TwoSumProblem, Decode] | None:
    return knapsack.as_bounded_knapsack(instance.model) if instance.blocks else None


def _knapsack(instance: Instance) -> TwoSumProblem | None:
    return knapsack.as_knapsack(instance.two_sums) if instance.two_sums else None


def _run_annealing(model: Model, instance: Instance, round_: Round) -> None:
    """Under a time limit the answer may stay unproved, so the search uses its whole allowance."""
    has_deadline = instance.budget.seconds_left < inf
    patience = None if has_deadline else _ANNEALING_PATIENCE + 2 * round_.number
    LocalSearch(model, seed=round_.number).improve(instance.incumbent, patience)


def _run_cpsat(model: Model, instance: Instance, round_: Round) -> None:
    bins = instance.pattern_search
    cpsat.optimise(instance.incumbent, bins.max_used_slots() if bins else None)


def _on_sums(
    optimise: Callable[[Form, Decode, Incumbent], None],
) -> Callable[[Form, Instance, Round], None]:
    """Return the run function for an optimiser of `one_sum` or `two_sums`."""
    return lambda form, instance, _: optimise(form, instance.decode, instance.incumbent)


def _counting(count: Callable[[Form, Budget], int]) -> Callable[[Form, Instance, Round], int]:
    """Return the run function for a counter."""
    return lambda form, instance, _: count(form, instance.budget)


OPTIMISERS: tuple[Solver[Any, None], ...] = (
    Solver(
        "bins of several types",
        recognise=lambda instance: bin_types.as_variable_bins(instance.model),
        run=lambda bins, instance, _: bin_types.optimise(bins, instance.incumbent),
        shares={Stage.OPENING: _bin_types_opening},
        reported_as="patterns",
    ),
    Solver(
        "subset matching",
        recognise=lambda instance: matching.as_matching(instance.model),
        run=lambda targets, instance, _: matching.optimise(targets, instance.incumbent),
        shares={Stage.OPENING: _matching_opening},
    ),
    Solver(
        "annealing",
        recognise=lambda instance: instance.model,
        run=_run_annealing,
        shares={Stage.OPENING: _annealing_opening, Stage.TRIAL: _annealing_trial},
        reported_as="local search",
    ),
    Solver(
        "rebalancing",
        recognise=_multiway_balancing,
        run=lambda model, instance, _: rebalancing.improve(instance.incumbent),
        shares={Stage.OPENING: _rebalancing_opening, Stage.TRIAL: _times_base(1 / 2)},
        reported_as="local search",
    ),
    Solver(
        "lattice enumeration",
        recognise=lambda instance: instance.equations,
        run=lambda system, instance, round_: lattice.search(
            system, instance.incumbent, Random(round_.number)
        ),
        shares={Stage.TRIAL: _lattice_trial},
    ),
    Solver(
        "bounded knapsack",
        recognise=_bounded_knapsack,
        run=lambda form, instance, _: knapsack.optimise(form[0], form[1], instance.incumbent),
        shares={Stage.TRIAL: _times_base(_FAVOURITE), Stage.LAST_RESORT: _last_resort_search},
        is_specialised=True,
        reported_as=_DYNAMIC_PROGRAMMING,
    ),
    Solver(
        "knapsack",
        recognise=_knapsack,
        run=_on_sums(knapsack.optimise),
        shares={Stage.TRIAL: _times_base(_FAVOURITE), Stage.LAST_RESORT: _last_resort_search},
        is_specialised=True,
        reported_as=_DYNAMIC_PROGRAMMING,
    ),
    Solver(
        "complete Karmarkar-Karp",
        recognise=lambda instance: instance.one_sum,
        run=_on_sums(complete_differencing.optimise),
        shares={Stage.TRIAL: _times_base(1), Stage.LAST_RESORT: _last_resort_search},
        is_specialised=True,
    ),
    Solver(
        "tabu search",
        recognise=lambda instance: instance.model if tabu.supports(instance.model) else None,
        run=lambda model, instance, round_: tabu.improve(instance.incumbent, Random(round_.number)),
        shares={Stage.TRIAL: _tabu_trial},
    ),
    Solver(
        "CP-SAT",
        recognise=lambda instance: instance.model if cpsat.supports(instance.model) else None,
        run=_run_cpsat,
        shares={Stage.TRIAL: _cpsat_trial, Stage.FALLBACK: _cpsat_fallback},
    ),
    Solver(
        "CP-SAT on a rounded cost",
        recognise=lambda instance: (
            None if instance.specialist else rounding.rounded(instance.model)
        ),
        run=lambda form, instance, _: rounding.optimise(form, instance.incumbent),
        shares={Stage.TRIAL: _cpsat_trial, Stage.FALLBACK: _cpsat_fallback},
        reported_as="CP-SAT",
    ),
    Solver(
        "branch and bound",
        recognise=lambda instance: instance.blocks,
        run=lambda blocks, instance, _: branch_and_bound.optimise(blocks, instance.incumbent),
        shares={Stage.TRIAL: _branching_trial, Stage.LAST_RESORT: _last_resort_search},
    ),
    Solver(
        "patterns",
        recognise=lambda instance: instance.pattern_search,
        run=lambda search, instance, _: search.optimise(),
        shares={Stage.OPENING: _patterns_opening, Stage.TRIAL: _patterns_trial},
    ),
    Solver(
        "enumeration",
        recognise=lambda instance: instance.blocks,
        estimate=lambda blocks: blocks.enumeration_steps,
        run=lambda blocks, instance, _: enumeration.optimise(blocks, instance.incumbent),
        shares={Stage.PREDICTABLE: _unlimited},
    ),
    Solver(
        "subset-sum table",
        recognise=lambda instance: instance.one_sum,
        estimate=dynamic_programming.optimise_steps,
        run=_on_sums(dynamic_programming.optimise),
        shares={Stage.PREDICTABLE: _unlimited},
        reported_as=_DYNAMIC_PROGRAMMING,
    ),
    Solver(
        "Schroeppel-Shamir",
        recognise=lambda instance: instance.one_sum,
        estimate=meet_in_middle.optimise_steps,
        run=_on_sums(meet_in_middle.optimise),
        shares={Stage.PREDICTABLE: _unlimited, Stage.LAST_RESORT: _unlimited},
        reported_as=_MEET_IN_MIDDLE,
    ),
    Solver(
        "meet in the middle on two sums",
        recognise=lambda instance: instance.two_sums,
        estimate=meet_in_middle_2d.estimate_steps,
        run=_on_sums(meet_in_middle_2d.optimise),
        shares={Stage.PREDICTABLE: _unlimited, Stage.LAST_RESORT: _unlimited},
        reported_as=_MEET_IN_MIDDLE,
    ),
)

COUNTERS: tuple[Solver[Any, int], ...] = (
    Solver(
        "branch and bound",
        recognise=lambda instance: instance.blocks,
        run=_counting(branch_and_bound.count),
        shares={Stage.TRIAL: _times_base(1)},
    ),
    Solver(
        "enumeration",
        recognise=lambda instance: instance.blocks,
        estimate=lambda blocks: blocks.enumeration_steps,
        run=_counting(enumeration.count),
        shares={Stage.PREDICTABLE: _unlimited},
    ),
    Solver(
        "subset-sum table",
        recognise=lambda instance: instance.one_sum,
        estimate=dynamic_programming.count_steps,
        run=_counting(dynamic_programming.count),
        shares={Stage.PREDICTABLE: _unlimited},
        reported_as=_DYNAMIC_PROGRAMMING,
    ),
    Solver(
        "Schroeppel-Shamir",
        recognise=lambda instance: instance.one_sum,
        estimate=meet_in_middle.count_steps,
        run=_counting(meet_in_middle.count),
        shares={Stage.PREDICTABLE: _unlimited},
        reported_as=_MEET_IN_MIDDLE,
    ),
    Solver(
        "meet in the middle on two sums",
        recognise=lambda instance: instance.two_sums,
        estimate=meet_in_middle_2d.estimate_steps,
        run=_counting(meet_in_middle_2d.count),
        shares={Stage.PREDICTABLE: _unlimited},
        reported_as=_MEET_IN_MIDDLE,
    ),
)
"""These need a model without copies, because `BlockProblem` would count some assignments twice."""
