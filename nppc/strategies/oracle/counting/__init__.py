"""`counting`: the number of solutions by quantum counting, with a confidence interval."""

from dataclasses import dataclass, replace
from fractions import Fraction

from nppc.circuit.algorithms.overlap import equations
from nppc.circuit.oracle.builder import OracleSpec
from nppc.encoding.encoding import Encoding, check_size, plain_encoding
from nppc.encoding.groups import clusters, is_about_items
from nppc.encoding.logic import ALWAYS, NEVER
from nppc.encoding.presolve import presolve_encoding
from nppc.encoding.translation import Translator
from nppc.errors import Unsupported
from nppc.limits import MAX_PRECISION
from nppc.model.conditions import Zero, conjuncts, is_linear_equation
from nppc.model.model import Model
from nppc.model.reductions import in_binary
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.facts import find
from nppc.strategies.options import choice, flag, integer, number
from nppc.strategies.oracle.base import (
    DEFAULT_CONFIDENCE,
    OracleStrategy,
    check_runnable,
    feasibility_warnings,
    log_alpha,
)
from nppc.strategies.oracle.counting.methods import (
    METHODS,
    CountingMethod,
    IntervalFacts,
    MethodFacts,
)
from nppc.strategies.oracle.lattice import lattice_use, rule_warnings, unsupported_rules


@dataclass(frozen=True)
class Counting(OracleStrategy):
    """Estimates the number of solutions, without finding one."""

    name = "counting"

    method: str = choice(*METHODS)
    precision: int | None = integer(None, 1, MAX_PRECISION)
    confidence: Fraction = number(DEFAULT_CONFIDENCE, above=0, below=1)
    presolve: bool = flag(True)
    lattice: str = choice("auto", "true", "false")

    def unsupported(self, model: Model) -> Unsupported | None:
        """Refuse `method = ising` unless presolve reduces the constraints to linear equations."""
        refusal = super().unsupported(model) or self._unsupported_lattice()
        if refusal or self.method != "ising":
            return refusal
        check_size(model)
        binary = in_binary(model)
        translator = Translator(binary, clusters(binary))
        non_equations = [
            (condition, constraint.span)
            for constraint in binary.constraints
            for condition in conjuncts(constraint.condition)
            if not is_linear_equation(condition)
            and translator.predicate(condition) not in (ALWAYS, NEVER)
        ]
        # The bound on an item's copies has the span of the `choose` statement. The user did not
        # write it as a constraint, and the initial state may enforce it.
        written = [(c, span) for c, span in non_equations if span is None or span != model.span]
        culprits = [span for c, span in written if not (isinstance(c, Zero) or is_about_items(c))]
        if (
            non_equations
            and not culprits
            and equations(self._encode(model, skips_unused_codes=True)) is None
        ):
            culprits = [span for _, span in written or non_equations]
        if not culprits:
            return None
        hint = "`method = phase` and `method = iterative` of `counting` can"
        return Unsupported(
            "`method = ising` counts only under equalities of sums", culprits[0], hint
        )

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        """Return the circuit at the given precision, or else at an estimated one."""
        encoding = self._encode(model)
        method = self._method(encoding)
        build = method.build(self.precision or method.estimated_precision())
        warnings = feasibility_warnings(model, self.name, encoding.infeasibility)
        warnings += rule_warnings(self._requests_rules, encoding)
        spec = OracleSpec(method.builder, model.with_cost_bound(None), counts=True)
        return replace(build, warnings=warnings, spec=spec)

    def run(self, model: Model, context: Context) -> Attempt:
        """Estimate the count, unless presolve proves that it is 0."""
        self._configure_sampler(context)
        encoding = self._encode(model)
        warnings = feasibility_warnings(model, self.name, encoding.infeasibility)
        if encoding.infeasibility:
            facts = MethodFacts(self.method, None), IntervalFacts((0, 0), Fraction(1), True)
            return Attempt(
                count=0, proved="infeasible", method="presolve", facts=facts, warnings=warnings
            )
        check_runnable(encoding)
        warnings += rule_warnings(self._requests_rules, encoding)

        from nppc.strategies.oracle.counting.rounds import CountingRun

        counting = CountingRun(self._method(encoding), self.confidence, context)
        counting.run(self.precision)
        return counting.attempt(warnings)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        """Return the cost of all circuits up to the build's precision."""
        facts = find(MethodFacts, build.facts)
        assert facts and facts.precision is not None
        kind, precision = METHODS[self.method], facts.precision
        shots = kind.shots(precision, log_alpha(self.confidence))
        calls = [kind.oracle_calls(bits) for bits in kind.precisions(precision)]
        assumption = (
            f"a precision of {precision} determines the count, with {shots:,} shots per circuit"
        )
        return SearchCost(shots * len(calls), shots * sum(calls), assumption)

    @property
    def samples_items(self) -> bool:
        """Return whether the method's circuits measure the items."""
        return METHODS[self.method].holds_items

    @property
    def _requests_rules(self) -> bool:
        return self.presolve and self.lattice == "true"

    def _unsupported_lattice(self) -> Unsupported | None:
        if not self._requests_rules:
            return None
        if self.method == "ising":
            reason = "`lattice = true` does not go with `method = ising`"
            return Unsupported(reason, None, "leave it out, or choose another `method`")
        return unsupported_rules("lattice = true", self.arithmetic)

    def _encode(self, model: Model, skips_unused_codes: bool = False) -> Encoding:
        """Return an encoding whose marked states each represent equally many solutions."""
        skips_unused_codes = skips_unused_codes or self.arithmetic != "toffoli"
        if self.presolve:
            # `ising` would never uncompute a computed item, so it has no pivots and no rules.
            computes = self.method != "ising"
            lattice = lattice_use(self.lattice, self.arithmetic) if computes else "never"
            return presolve_encoding(
                model, skips_unused_codes, countable=True, pivots=computes, lattice=lattice
            )
        encoding = plain_encoding(model.with_cost_bound(None))
        if self.method == "ising":
            # The equation test cannot reject unused codes, so the initial state leaves them out.
            return replace(encoding, skips_unused_codes=skips_unused_codes, is_direct=False)
        return encoding

    def _method(self, encoding: Encoding) -> CountingMethod:
        return METHODS[self.method](encoding, self.requested_arithmetic)
