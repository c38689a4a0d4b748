"""Grover search for a solution, and adaptive search for the best one."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import log2
from random import Random

from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.encoding.density import log_expected_solutions
from nppc.encoding.encoding import Encoding, check_size, plain_encoding
from nppc.encoding.logic import NEVER
from nppc.encoding.presolve import presolved
from nppc.errors import Notice, Unsupported
from nppc.model.model import Model
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.listing import SolutionList
from nppc.strategies.options import flag, number, whole
from nppc.strategies.oracle.adaptive import FirstBound, first_bound
from nppc.strategies.oracle.base import OracleStrategy
from nppc.strategies.oracle.grover.forecast import expected_search
from nppc.strategies.oracle.grover.report import describe, report
from nppc.strategies.oracle.grover.rounds import GroverSearch
from nppc.strategies.oracle.schedule import best_iterations


@dataclass(frozen=True)
class Grover(OracleStrategy):
    name = "grover"

    iterations: int | None = whole(None, 0)
    solutions: Fraction | None = number(None, above=0)
    bound: Fraction | None = number(None)
    presolve: bool = flag(True)

    def unsupported(self, model: Model) -> Unsupported | None:
        if self.bound is not None and model.objective is None:
            hint = "add `minimize` or `maximize`, or leave `bound` out"
            return Unsupported("it has no objective for `bound` to apply to", None, hint)
        return super().unsupported(model)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        first = self._first_bound(model)
        encoding = self._encode(sought := model.bounded(first.cost))
        circuits = GroverCircuits(OracleBuilder(encoding, self.wanted_arithmetic))
        iterations = self._iterations(encoding)
        comment = describe(model, first.cost, circuits.builder, iterations)
        warnings = (self._warning(model, encoding.infeasibility),) if encoding.infeasibility else ()
        return Build(
            circuits.circuit(iterations, self.name, comment),
            (circuits.step,),
            iterations,
            details=circuits.builder.details | first.details(model),
            warnings=warnings,
            spec=OracleSpec(circuits.builder, sought),
        )

    def run(self, model: Model, context: Context) -> Attempt:
        context = self._lowering(context)
        search = self._searched(model, context)
        warnings: tuple[Notice, ...] = ()
        if search.infeasibility and not search.best:
            warnings = (self._warning(model, search.infeasibility),)
        infeasible = any(warning is not _OUT_OF_REACH for warning in warnings)
        return replace(report(search, infeasible), warnings=warnings)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        assert build.spec
        encoding = build.spec.builder.encoding
        if encoding.test == NEVER:
            return SearchCost(0, 0, "there is nothing to search for")
        return expected_search(encoding.size, self._log_solutions(encoding), bool(model.objective))

    def list_solutions(self, found: SolutionList, attempt: Attempt, context: Context) -> None:
        from nppc.strategies.oracle.grover.listing import search_on

        search_on(
            found, partial(replace(self, bound=None, solutions=None)._searched, context=context)
        )

    def _searched(self, model: Model, context: Context) -> GroverSearch:
        first, rng = self._first_bound(model), Random(context.seed)
        persistent = self.iterations is None
        search = GroverSearch(
            model,
            first,
            context,
            self.wanted_arithmetic,
            self._encode,
            self._iterations,
            persistent,
            rng,
        )
        search.run()
        return search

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
        return self._encode(model.bounded(None)).infeasibility or _OUT_OF_REACH


_OUT_OF_REACH = Notice("no solution reaches `bound`", hint="loosen it, or leave it out")
