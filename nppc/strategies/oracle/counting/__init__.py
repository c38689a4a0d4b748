"""How many solutions there are, with a confidence interval."""

from dataclasses import dataclass, replace
from fractions import Fraction

from nppc.circuit.algorithms.overlap import equations
from nppc.circuit.oracle.builder import OracleSpec
from nppc.encoding.encoding import Encoding, check_size, plain_encoding
from nppc.encoding.groups import clusters, is_about_items
from nppc.encoding.logic import ALWAYS, NEVER
from nppc.encoding.presolve import presolved
from nppc.encoding.translation import Translator
from nppc.errors import Unsupported
from nppc.limits import MAX_PRECISION
from nppc.model.binary import in_binary
from nppc.model.conditions import Zero, conjuncts, is_linear_equation
from nppc.model.model import Model
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.options import choice, flag, number, whole
from nppc.strategies.oracle.adaptive import check_runnable
from nppc.strategies.oracle.base import OracleStrategy
from nppc.strategies.oracle.counting.methods import METHODS, Method
from nppc.strategies.oracle.existence import CONFIDENCE, log_alpha, warnings_for


@dataclass(frozen=True)
class Counting(OracleStrategy):
    name = "counting"

    method: str = choice(*METHODS)
    precision: int | None = whole(None, 1, MAX_PRECISION)
    confidence: Fraction = number(CONFIDENCE, above=0, below=1)
    presolve: bool = flag(True)

    def unsupported(self, model: Model) -> Unsupported | None:
        """`ising` takes equalities of sums, and such other conditions as come down to them."""
        if (refusal := super().unsupported(model)) or self.method != "ising":
            return refusal
        check_size(model)
        binary = in_binary(model)
        translator = Translator(binary, clusters(binary))
        others = [
            (condition, constraint.span)
            for constraint in binary.constraints
            for condition in conjuncts(constraint.condition)
            if not is_linear_equation(condition)
            and translator.test(condition) not in (ALWAYS, NEVER)
        ]
        # The bound on an item's copies stands at the `choose`, and the start may keep it.
        written = [(c, span) for c, span in others if span is None or span != model.span]
        causes = [span for c, span in written if not (isinstance(c, Zero) or is_about_items(c))]
        if others and not causes and equations(self._encode(model, shaped=True)) is None:
            causes = [span for _, span in written or others]
        if not causes:
            return None
        hint = "`method = phase` and `method = iterative` of `counting` can"
        return Unsupported("`method = ising` counts only under equalities of sums", causes[0], hint)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        encoding = self._encode(model)
        method = self._method(encoding)
        build = method.build(self.precision or method.guessed_precision())
        warnings = warnings_for(model, self.name, encoding.infeasibility)
        spec = OracleSpec(method.builder, model.with_cost_bound(None), counts=True)
        return replace(build, warnings=warnings, spec=spec)

    def run(self, model: Model, context: Context) -> Attempt:
        context = self._lowering(context)
        encoding = self._encode(model)
        warnings = warnings_for(model, self.name, encoding.infeasibility)
        if encoding.infeasibility:
            details = {"method": self.method, "interval": [0, 0], "confidence": 1, "settled": True}
            return Attempt(
                count=0, proved="infeasible", method="presolve", details=details, warnings=warnings
            )
        check_runnable(encoding)

        from nppc.strategies.oracle.counting.report import attempt
        from nppc.strategies.oracle.counting.rounds import CountingRounds

        rounds = CountingRounds(self._method(encoding), self.confidence, context)
        rounds.run(self.precision)
        return attempt(rounds, warnings)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        kind, precision = METHODS[self.method], build.details["precision"]
        shots = kind.shots(precision, log_alpha(self.confidence))
        calls = [kind.oracle_calls(own) for own in kind.precisions(precision)]
        assumption = f"a precision of {precision} settles the count, with {shots:,} shots a circuit"
        return SearchCost(shots * len(calls), shots * sum(calls), assumption)

    @property
    def samples_items(self) -> bool:
        return METHODS[self.method].holds_items

    def _encode(self, model: Model, shaped: bool = False) -> Encoding:
        shaped = shaped or self.arithmetic != "toffoli"
        if self.presolve:
            # A pivot would be worked out and never undone, which `ising` cannot afford.
            return presolved(model, shaped, countable=True, pivots=self.method != "ising")
        encoding = plain_encoding(model.with_cost_bound(None))
        if self.method == "ising":
            # A turn cannot reject unused codes, so the start leaves them out.
            return replace(encoding, shaped=shaped, plain=False)
        return encoding

    def _method(self, encoding: Encoding) -> Method:
        return METHODS[self.method](encoding, self.wanted_arithmetic)
