"""Whether a solution exists, by the period query of Jorrand and Mhalla.

Some outcomes can come only where there is a solution. They are as rare as a lucky guess, so their
absence says little until the shots are about as many as the assignments.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil, exp, log1p

from nppc.circuit.algorithms.period import PeriodQuery
from nppc.circuit.ir import Circuit
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.circuit.outcomes import heading
from nppc.encoding.encoding import Encoding, plain_encoding
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import Notice
from nppc.limits import MAX_SHOTS
from nppc.model.binary import in_binary
from nppc.model.complement import complemented
from nppc.model.model import Model
from nppc.numbers import amount, counted, percent, rounded_up
from nppc.progress import Progress, silent
from nppc.strategies.base import (
    Attempt,
    Build,
    Context,
    GroundTruth,
    Review,
    SearchCost,
    Success,
    ToAnswer,
)
from nppc.strategies.histograms import register_bars
from nppc.strategies.options import choice, number
from nppc.strategies.oracle.adaptive import check_runnable
from nppc.strategies.oracle.base import OracleStrategy
from nppc.strategies.oracle.existence import CONFIDENCE, log_alpha, warnings_for
from nppc.strategies.oracle.first_hit import first_hit, order_of_shots
from nppc.strategies.panels import Panel

_BATCH = 2**20
"""Shots at a time. Nearly every outcome of `complement` may be a new one, and takes memory."""


@dataclass(frozen=True)
class Period(OracleStrategy):
    name = "period"

    variant: str = choice("flag", "complement")
    confidence: Fraction = number(CONFIDENCE, above=0, below=1)

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        query = self._query(plain_encoding(model.with_cost_bound(None)))
        evidence = "out[0] = 1" if self._complement else "any outcome but all zeros"
        comment = (
            heading(model, f"period(variant = {self.variant})"),
            f"One oracle call, {query.builder.arithmetic} arithmetic.",
            "out is the Fourier register, lowest bit first, without its bits that are always 0.",
            f"A solution exists if {evidence} is seen. A Qiskit counts key has out[0] rightmost.",
        )
        return Build(
            query.circuit(comment),
            (query.step,),
            1,
            holds_items=False,
            details=query.builder.details | {"variant": self.variant},
            warnings=warnings_for(model, self.name, infeasibility_proof(model)),
            spec=OracleSpec(query.builder, model.with_cost_bound(None)),
        )

    def run(self, model: Model, context: Context) -> Attempt:
        context = self._lowering(context)
        encoding = plain_encoding(model.with_cost_bound(None))
        check_runnable(encoding)
        query, states = self._query(encoding), encoding.size
        log_miss = log1p(-self._evidence_chance(1, states))
        needed = max(1, ceil(log_alpha(self.confidence) / log_miss))
        shots = context.shots or min(needed, MAX_SHOTS)
        hits, zeros, first, counts = self._sampled(query.circuit(), shots, context)

        noiseless, proof = context.sampler.noiseless, infeasibility_proof(model)
        miss = max(1e-15, exp(shots * log_miss)) if noiseless and not hits else None
        warnings = warnings_for(model, self.name, proof)
        if miss is not None and shots < needed and not proof:
            message = f"the samples reach a confidence of only {percent(1 - miss)}"
            hint = f"{percent(float(self.confidence))} takes {amount(needed)} shots"
            warnings += (Notice(message, hint=hint),)
        details = {"variant": self.variant, "evidence": hits, "shots_needed": needed}
        return Attempt(
            evidence=bool(hits),
            proved="infeasible" if proof else None,
            method="presolve" if proof else None,
            details=query.builder.details | details | {"miss_chance": miss},
            notes=tuple(_notes(hits, shots, noiseless, miss)),
            warnings=warnings,
            review=partial(self._review, encoding, hits / shots, zeros / shots, first),
            panels=partial(self._panels, counts),
        )

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        shots = build.details["searched_states"] * (1 + self._complement)
        return SearchCost(
            shots, shots, "there is just one solution, and the first evidence ends it"
        )

    @property
    def samples_items(self) -> bool:
        return False

    @property
    def _complement(self) -> bool:
        return self.variant == "complement"

    def _query(self, encoding: Encoding) -> PeriodQuery:
        return PeriodQuery(
            OracleBuilder(encoding, self.wanted_arithmetic, controls=2), self._complement
        )

    def _sampled(
        self, circuit: Circuit, shots: int, context: Context
    ) -> tuple[int, int, int | None, Mapping[int, int]]:
        """The shots with evidence, those of 0, the first with evidence, and outcomes to draw."""
        batch = _BATCH if self._complement else shots
        context.sampler.prepare(circuit, ceil(shots / batch), min(shots, batch))
        hits, zeros, first = 0, 0, None
        drawn: Mapping[int, int] = {}
        for done in range(0, shots, batch):
            counts = context.sampler.sample(circuit, min(batch, shots - done))
            seen = sum(count for outcome, count in counts.items() if self._is_evidence(outcome))
            if seen and not hits and context.sampler.noiseless:
                first = done + first_hit(seen, sum(counts.values()), order_of_shots(context.seed))
            drawn = drawn if hits else counts
            hits += seen
            zeros += counts.get(0, 0)
            context.progress("shots", min(done + batch, shots), shots)
        return hits, zeros, first, drawn

    def _is_evidence(self, outcome: int) -> bool:
        return bool(outcome & 1 if self._complement else outcome)

    def _evidence_chance(self, solutions: int, states: int) -> float:
        """For one shot. It grows with the number of solutions."""
        share = solutions / (2 * states)
        return share if self._complement else 2 * share * (1 - share)

    def _review(
        self, encoding: Encoding, hits: float, zeros: float, first: int | None, known: GroundTruth
    ) -> Review:
        states, solutions = encoding.size, known.count(encoding.model)
        predicted = None if solutions is None else self._evidence_chance(solutions, states)
        # The paper takes all multiples of the period's frequency to be equally likely.
        without_solution = 1 / states if self._complement else 1.0
        chances = {
            "claimed": without_solution if solutions == 0 else 1 / (2 * states),
            "true": None if solutions is None else self._zero_chance(encoding, solutions, known),
            "measured": zeros,
        }
        words = {"claimed": "claimed by the paper"}
        listed = (f"{x:.6g} {words.get(k, k)}" for k, x in chances.items() if x is not None)
        start = None if solutions is None else solutions / states
        return Review(
            Success(hits, predicted, known.guessing_probability(encoding.model), start),
            {"zero_chance": chances},
            (f"P(0): {', '.join(listed)}",),
            to_answer=ToAnswer(first, first, 1 / start if first and start else None),
        )

    def _zero_chance(self, encoding: Encoding, solutions: int, known: GroundTruth) -> float | None:
        states, model = encoding.size, in_binary(encoding.model)
        if not self._complement or states == 1:
            return 1 - self._evidence_chance(solutions, states)
        # A solution whose complement is none makes two values of h uneven: 1 state against 3.
        paired = known.count(model.with_constraints(complemented(model))) if solutions else 0
        return None if paired is None else 1 / states + (solutions - paired) / (2 * states**2)

    def _panels(self, counts: Mapping[int, int]) -> tuple[Panel, ...]:
        return (register_bars(counts, self._is_evidence, "Outcomes of the period query"),)


def _notes(hits: int, shots: int, noiseless: bool, miss: float | None) -> Iterator[str]:
    seen = f"evidence: in {amount(hits) if hits else 'none'} of {counted(shots, 'shot')}"
    if miss is not None:
        yield f"{seen}; the chance of having missed a solution is at most {rounded_up(miss)}"
    else:
        yield seen + ("" if noiseless else ", which proves nothing on a noisy device")
