"""Grover search for a solution, and adaptive search for the best one."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import log2
from random import Random

from nppc.circuit.algorithms.grover import GroverCircuits, GroverPlan
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.classical.heuristics import best_guess
from nppc.encoding.density import log_expected_solutions
from nppc.encoding.encoding import Encoding, check_size, plain_encoding
from nppc.encoding.logic import NEVER
from nppc.encoding.presolve import presolved
from nppc.engines.sampler import Sampler
from nppc.errors import LimitError, Notice, Unsupported
from nppc.limits import MAX_FAST_ITERATIONS
from nppc.model.model import Model
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.listing import SolutionList
from nppc.strategies.options import choice, flag, number, whole
from nppc.strategies.oracle.adaptive import FirstBound, ended_early, first_bound
from nppc.strategies.oracle.base import OracleStrategy
from nppc.strategies.oracle.grover.forecast import expected_guided_search, expected_search
from nppc.strategies.oracle.grover.guide import USUAL_CHANGES, Guide, log_chance, unsupported_start
from nppc.strategies.oracle.grover.guided import GuidedSearch
from nppc.strategies.oracle.grover.report import describe, report
from nppc.strategies.oracle.grover.rounds import GroverSearch, UniformSearch, check_searchable
from nppc.strategies.oracle.schedule import best_iterations

_MOST_TRIED_BITS = 400
"""Up to here, another start is tried before a refusal, which is to come quickly."""


@dataclass(frozen=True)
class Grover(OracleStrategy):
    name = "grover"

    iterations: int | None = whole(None, 0)
    solutions: Fraction | None = number(None, above=0)
    bound: Fraction | None = number(None)
    presolve: bool = flag(True)
    start: str = choice("uniform", "biased", "tree")
    bias: Fraction | None = number(None, least=0, below=10**9)
    cutoff: int | None = whole(None, 1, MAX_FAST_ITERATIONS)

    def unsupported(self, model: Model) -> Unsupported | None:
        if self.bound is not None and model.objective is None:
            hint = "add `minimize` or `maximize`, or leave `bound` out"
            return Unsupported("it has no objective for `bound` to apply to", None, hint)
        for option in ("bias", "cutoff") if self.start == "uniform" else ("solutions",):
            if getattr(self, option) is not None:
                hint = "leave it out, or choose another `start`"
                return Unsupported(
                    f"`{option}` does not go with `start = {self.start}`", None, hint
                )
        if self.start != "uniform" and (reason := unsupported_start(model, self.start)):
            return reason
        return super().unsupported(model)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        first = self._first_bound(model)
        if guide := self._guide(model, first):
            encoding = guide.encoding(first.cost)
            circuits, spec, _, iterations = guide.opening(
                encoding, first.cost, self.wanted_arithmetic
            )
        else:
            encoding = self._encode(sought := model.with_cost_bound(first.cost))
            circuits = GroverCircuits(OracleBuilder(encoding, self.wanted_arithmetic))
            spec, iterations = OracleSpec(circuits.builder, sought), self._iterations(encoding)
        comment = describe(model, first.cost, circuits.builder, iterations, guide)
        warnings = (self._warning(model, encoding.infeasibility),) if encoding.infeasibility else ()
        return Build(
            circuits.circuit(iterations, self.name, comment),
            (circuits.step,),
            iterations,
            details=circuits.builder.details
            | first.details(model)
            | (guide.details if guide else {}),
            warnings=warnings,
            spec=spec,
        )

    def run(self, model: Model, context: Context) -> Attempt:
        context = self._lowering(context)
        try:
            search = self._searched(model, context)
        except LimitError as error:
            raise self._advised(error, model, context) from None
        warnings: tuple[Notice, ...] = ()
        if search.infeasibility and not search.best:
            warnings = (self._warning(model, search.infeasibility),)
        infeasible = any(warning is not _OUT_OF_REACH for warning in warnings)
        if isinstance(refusal := search.refusal, LimitError):
            refusal = self._advised(refusal, model, context)
        warnings += ended_early(refusal)
        return replace(report(search, infeasible), warnings=warnings)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        plan = build.circuit.plan
        assert build.spec and isinstance(plan, GroverPlan)
        encoding = build.spec.builder.encoding
        if encoding.test == NEVER:
            return SearchCost(0, 0, "there is nothing to search for")
        if plan.tree and build.details["start_from"]:
            chance = log_chance(plan.tree, build.details["bias"], USUAL_CHANGES)
            return expected_guided_search(chance, USUAL_CHANGES)
        return expected_search(encoding.size, self._log_solutions(encoding), bool(model.objective))

    def list_solutions(self, found: SolutionList, attempt: Attempt, context: Context) -> None:
        from nppc.strategies.oracle.grover.listing import search_on

        uniform = replace(self, bound=None, solutions=None, start="uniform")
        search_on(found, partial(uniform._searched, context=context))

    def _searched(self, model: Model, context: Context) -> GroverSearch:
        first = self._first_bound(model)
        rounds = self.iterations is None, Random(context.seed)
        shared = model, first, context, self.wanted_arithmetic, *rounds
        search: GroverSearch
        if guide := self._guide(model, first):
            search = GuidedSearch(*shared, guide=guide)
        else:
            search = UniformSearch(*shared, encode=self._encode, first_iterations=self._iterations)
        search.run()
        return search

    def _guide(self, model: Model, first: FirstBound) -> Guide | None:
        if self.start == "uniform":
            return None
        bias = Fraction(sum(model.code_bits), 4) if self.bias is None else self.bias
        guess = best_guess(model) if first.source == "bound" else first.guess
        return Guide(model, self.start, bias, self.presolve, guess, self.iterations, self.cutoff)

    def _advised(self, error: LimitError, model: Model, context: Context) -> LimitError:
        """A refusal of the uniform start names another, if the fast engine would run that."""
        is_small = sum(model.code_bits) <= _MOST_TRIED_BITS
        if self.start != "uniform" or not (
            model.objective and is_small and context.sampler.noiseless
        ):
            return error
        for start in ("tree", "biased"):
            other = replace(self, start=start, solutions=None, iterations=None)
            with suppress(LimitError):
                if not other.unsupported(model):
                    build = other.build(model)
                    assert build.spec
                    check_searchable(build.spec.builder.encoding, 0)
                    Sampler("fast").prepare(build.circuit)
                    hint = f"`--solve 'grover(start = {start})'` would run; {error.hint}"
                    return LimitError(error.message, error.span, hint)
        return error

    def _first_bound(self, model: Model) -> FirstBound:
        check_size(model)
        return first_bound(model, self.bound)

    def _encode(self, sought: Model) -> Encoding:
        if not self.presolve:
            return plain_encoding(sought)
        return presolved(sought, shaped=self.arithmetic != "toffoli")

    def _iterations(self, encoding: Encoding) -> int:
        if self.iterations is not None:
            return self.iterations
        if encoding.test == NEVER:
            return 0
        return best_iterations(min(0, self._log_solutions(encoding) - log2(encoding.size)))

    def _log_solutions(self, encoding: Encoding) -> float:
        if self.solutions is None:
            return log_expected_solutions(encoding)
        kept = max(Fraction(1), self.solutions / encoding.copies)
        return log2(kept.numerator) - log2(kept.denominator)

    def _warning(self, model: Model, infeasibility: Notice) -> Notice:
        """A proof that the user's bound is out of reach says nothing of the problem itself."""
        if self.bound is None:
            return infeasibility
        return self._encode(model.with_cost_bound(None)).infeasibility or _OUT_OF_REACH


_OUT_OF_REACH = Notice("no solution reaches `bound`", hint="loosen it, or leave it out")
