"""`grover`: amplitude amplification for a solution, and adaptive search for the best solution."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import log2
from random import Random

from nppc.circuit.algorithms.grover import GroverCircuits, GroverPlan
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.classical.heuristics import best_heuristic_solution
from nppc.encoding.capacities import CapacitySplit, split_capacities
from nppc.encoding.density import log_expected_solutions
from nppc.encoding.encoding import Encoding, check_size, plain_encoding
from nppc.encoding.logic import NEVER
from nppc.encoding.presolve import presolve_encoding
from nppc.engines.sampler import Sampler
from nppc.errors import JobError, LimitError, Notice, Unsupported
from nppc.limits import MAX_FAST_ITERATIONS
from nppc.model.model import Model
from nppc.model.simplify import with_threshold
from nppc.numbers import rounded_up
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.facts import Note, find
from nppc.strategies.listing import SolutionList
from nppc.strategies.options import choice, flag, integer, number
from nppc.strategies.oracle.adaptive import InitialThreshold, initial_threshold, threshold_text
from nppc.strategies.oracle.base import OracleStrategy, early_end_warnings, oracle_facts
from nppc.strategies.oracle.grover.biased import (
    ASSUMED_DISTANCE,
    BiasedInitialState,
    BiasFacts,
    log_probability_at,
)
from nppc.strategies.oracle.grover.report import circuit_summary, report
from nppc.strategies.oracle.grover.search import (
    BiasedSearch,
    GroverSearch,
    UniformSearch,
    check_searchable,
)
from nppc.strategies.oracle.schedule import (
    expected_biased_cost,
    expected_uniform_cost,
    optimal_iterations,
)

_MAX_BITS_FOR_ADVICE = 400
"""Up to this size, `_with_advice` tries other initial states. Beyond it, that is too slow."""
_BOUND_UNREACHABLE = Notice("no solution reaches `bound`", hint="loosen it, or leave it out")


@dataclass(frozen=True)
class Grover(OracleStrategy):
    """Grover search. With an objective, it is repeated with ever tighter thresholds."""

    name = "grover"

    iterations: int | None = integer(None, 0)
    solutions: Fraction | None = number(None, above=0)
    bound: Fraction | None = number(None)
    presolve: bool = flag(True)
    start: str = choice("uniform", "biased", "tree")
    bias: Fraction | None = number(None, least=0, below=10**9)
    cutoff: int | None = integer(None, 1, MAX_FAST_ITERATIONS)

    def unsupported(self, model: Model) -> Unsupported | None:
        """Refuse options that do not fit the model or each other."""
        if self.bound is not None and model.objective is None:
            hint = "add `minimize` or `maximize`, or leave `bound` out"
            return Unsupported("it has no objective for `bound` to apply to", None, hint)
        return self._unsupported_start(model) or super().unsupported(model)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        """Return the circuit of the first round."""
        initial = self._initial_threshold(model)
        if biased := self._biased_start(model, initial):
            encoding = biased.encoding(initial.cost)
            circuits, spec, _, iterations = biased.circuits(
                encoding, initial.cost, self.requested_arithmetic
            )
        else:
            target = with_threshold(model, initial.cost)
            encoding = self._encode(target)
            circuits = GroverCircuits(OracleBuilder(encoding, self.requested_arithmetic))
            spec = OracleSpec(circuits.builder, target)
            iterations = self._first_iterations(encoding)

        oracle = oracle_facts(circuits.builder)
        comment = [f"{circuit_summary(iterations, oracle.searched_states, oracle.arithmetic)}."]
        if initial.cost is not None:
            comment.append(
                f"The oracle marks solutions with {threshold_text(model, initial.cost)}."
            )
        if biased:
            comment.append(f"Initial state: {biased.facts}.")
        proof = encoding.infeasibility
        return Build(
            circuits.circuit(iterations, self.name, comment),
            (circuits.step,),
            iterations,
            facts=(oracle, initial.facts(model), biased.facts if biased else None),
            warnings=(self._infeasibility_warning(model, proof),) if proof else (),
            spec=spec,
        )

    def run(self, model: Model, context: Context) -> Attempt:
        """Run the whole search, and return its best answer."""
        self._configure_sampler(context)
        try:
            search = self._search(model, context)
        except LimitError as error:
            raise self._with_advice(error, model, context) from None
        warnings: tuple[Notice, ...] = ()
        if search.infeasibility and not search.best:
            warnings = (self._infeasibility_warning(model, search.infeasibility),)
        infeasible = any(warning is not _BOUND_UNREACHABLE for warning in warnings)
        if isinstance(late_error := search.error, LimitError):
            late_error = self._with_advice(late_error, model, context)
        warnings += early_end_warnings(late_error)
        return replace(report(search, infeasible), warnings=warnings)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        """Return the expected cost of the whole search, run one shot at a time."""
        plan, bias = build.circuit.plan, find(BiasFacts, build.facts)
        assert build.spec and isinstance(plan, GroverPlan)
        encoding = build.spec.builder.encoding
        if encoding.predicate == NEVER:
            return SearchCost(0, 0, "there is nothing to search for")
        if plan.tree and bias and bias.heuristic:
            log_probability = log_probability_at(plan.tree, bias.bias, ASSUMED_DISTANCE)
            return expected_biased_cost(log_probability, ASSUMED_DISTANCE)
        log_solutions = self._log_solutions(encoding)
        return expected_uniform_cost(encoding.size, log_solutions, bool(model.objective))

    def list_solutions(self, found: SolutionList, attempt: Attempt, context: Context) -> None:
        """Search repeatedly, with an oracle that rejects the solutions already listed."""
        uniform = replace(self, bound=None, solutions=None, start="uniform")
        searches, ending = 0, "the list is full"
        while not found.is_truncated:
            try:
                exclusions = map(found.symmetry.exclude_orbit, found.solutions())
                search = uniform._search(found.target.with_constraints(*exclusions), context)
            except (LimitError, JobError) as error:
                ending = f"the next was refused, as {error.message}"
                break
            if search.error:
                ending = f"the next ended early, as {search.error.message}"
                break
            if search.infeasibility:
                found.is_exhausted, ending = True, "presolve shows that no solution is left"
                break
            searches += 1
            if search.last_successful_round is None:
                ending = "the last found nothing"
                if search.miss_probability is not None:
                    bound = rounded_up(search.miss_probability)
                    ending += f" (probability of having missed a solution: at most {bound})"
                break
            found.add_outcomes(search.last_successful_round.samples.outcomes)
        noun = "search" if searches == 1 else "searches"
        found.notes.append(Note("listing", f"{searches:,} further {noun}; {ending}"))

    def _unsupported_start(self, model: Model) -> Unsupported | None:
        for option in ("bias", "cutoff") if self.start == "uniform" else ("solutions",):
            if getattr(self, option) is not None:
                reason = f"`{option}` does not go with `start = {self.start}`"
                return Unsupported(reason, None, "leave it out, or choose another `start`")
        if self.start != "uniform" and model.objective is None:
            reason = f"it has no objective for `start = {self.start}` to improve on"
            return Unsupported(reason, None, "add `minimize` or `maximize`, or leave `start` out")
        if self.start == "tree" and not (
            (split := self._capacities(model)) and split.has_stated_capacity
        ):
            reason = "`start = tree` needs a knapsack: one part to `choose`, under a capacity"
            return Unsupported(reason, None, "`start = biased` takes any program with an objective")
        return None

    def _capacities(self, model: Model) -> CapacitySplit | None:
        """Return `split_capacities(model)`, computed once for `unsupported` and the search."""
        for known_model, split in self._capacity_cache:
            if known_model is model:
                return split
        split = split_capacities(model)
        self._capacity_cache[:] = [(model, split)]
        return split

    @cached_property
    def _capacity_cache(self) -> list[tuple[Model, CapacitySplit | None]]:
        """Return the list that holds the most recent model, with its capacities."""
        return []

    def _search(self, model: Model, context: Context) -> GroverSearch:
        """Run the search that the options select, and return it finished."""
        initial = self._initial_threshold(model)
        retries, rng = self.iterations is None, Random(context.seed)
        common = model, initial, context, self.requested_arithmetic, retries, rng
        search: GroverSearch
        if biased := self._biased_start(model, initial):
            search = BiasedSearch(*common, start=biased)
        else:
            search = UniformSearch(
                *common, encode=self._encode, first_iterations=self._first_iterations
            )
        search.run()
        return search

    def _biased_start(self, model: Model, initial: InitialThreshold) -> BiasedInitialState | None:
        """Return the biased initial state that the options select, or None for `start = uniform`.

        The default bias is a quarter of the number of bits that encode the items.
        """
        if self.start == "uniform":
            return None
        return BiasedInitialState(
            model=model,
            start=self.start,
            bias=Fraction(sum(model.code_bits), 4) if self.bias is None else self.bias,
            presolve=self.presolve,
            guess=best_heuristic_solution(model) if initial.source == "bound" else initial.guess,
            iterations=self.iterations,
            cutoff=self.cutoff,
            capacities=self._capacities(model) if self.start == "tree" else None,
        )

    def _with_advice(self, error: LimitError, model: Model, context: Context) -> LimitError:
        """Extend the error's hint with a biased initial state that the fast engine would run."""
        is_small = sum(model.code_bits) <= _MAX_BITS_FOR_ADVICE
        could_bias = self.start == "uniform" and model.objective and context.sampler.noiseless
        if not (could_bias and is_small):
            return error
        for start in ("tree", "biased"):
            alternative = replace(self, start=start, solutions=None, iterations=None)
            with suppress(LimitError):
                if not alternative.unsupported(model):
                    build = alternative.build(model)
                    assert build.spec
                    check_searchable(build.spec.builder.encoding, 0)
                    Sampler("fast").prepare(build.circuit)
                    hint = f"`--solve 'grover(start = {start})'` would run; {error.hint}"
                    return LimitError(error.message, error.span, hint)
        return error

    def _initial_threshold(self, model: Model) -> InitialThreshold:
        check_size(model)
        return initial_threshold(model, self.bound)

    def _encode(self, model: Model) -> Encoding:
        if not self.presolve:
            return plain_encoding(model)
        return presolve_encoding(model, skips_unused_codes=self.arithmetic != "toffoli")

    def _first_iterations(self, encoding: Encoding) -> int:
        """Return the option `iterations`, or else the best count for the expected solutions."""
        if self.iterations is not None:
            return self.iterations
        if encoding.predicate == NEVER:
            return 0
        return optimal_iterations(min(0, self._log_solutions(encoding) - log2(encoding.size)))

    def _log_solutions(self, encoding: Encoding) -> float:
        """Return log2 of the number of marked states, from the option `solutions` or estimated."""
        if self.solutions is None:
            return log_expected_solutions(encoding)
        marked = max(Fraction(1), self.solutions / encoding.multiplicity)
        return log2(marked.numerator) - log2(marked.denominator)

    def _infeasibility_warning(self, model: Model, proof: Notice) -> Notice:
        """Return the warning that the problem is infeasible, or only that `bound` is too tight."""
        if self.bound is None:
            return proof
        return self._encode(model.with_cost_bound(None)).infeasibility or _BOUND_UNREACHABLE
