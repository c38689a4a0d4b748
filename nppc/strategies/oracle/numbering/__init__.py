"""Search by Fujimura's numbering method, and with an objective adaptive search by it."""

from dataclasses import dataclass
from functools import partial

from nppc.circuit.algorithms.numbering import Global, Nested, stage_limits
from nppc.circuit.outcomes import heading, num_item_bits, reading
from nppc.encoding.encoding import Encoding, plain_encoding
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.encoding.symmetry import interchangeable
from nppc.errors import LimitError
from nppc.limits import MAX_NUMBERING_BITS
from nppc.model.model import Model
from nppc.numbers import counted
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.options import choice
from nppc.strategies.oracle.adaptive import FirstBound, first_bound, goal
from nppc.strategies.oracle.base import OracleStrategy
from nppc.strategies.oracle.numbering.report import circuit_details, report
from nppc.strategies.oracle.numbering.rounds import NumberingSearch
from nppc.strategies.oracle.numbering.theory import stage_chances


@dataclass(frozen=True)
class Numbering(OracleStrategy):
    name = "numbering"

    reflection: str = choice("nested", "global")

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        first = _first_bound(model)
        stages = self._stages(
            model, plain_encoding(model.with_cost_bound(first.cost)), self.wanted_arithmetic
        )
        count, bits = len(stages.limits), num_item_bits(model)
        comment = [
            heading(model, f"numbering(reflection = {self.reflection})"),
            f"{counted(count, 'stage')}, {stages.builder.arithmetic} arithmetic.",
            reading(model),
        ]
        if first.cost is not None:
            comment.insert(2, f"It looks for an objective of {goal(model, first.cost)}.")
        if isinstance(stages, Global):
            comment.append(f"From out[{bits}] on is one bit for each stage, 1 where it passed.")
        circuit, proof = stages.circuit(comment), infeasibility_proof(model)
        details = circuit_details(stages, circuit) | first.details(model)
        warnings = (proof,) if proof else ()
        return Build(circuit, stages.step, count, True, details, warnings, stages.spec)

    def run(self, model: Model, context: Context) -> Attempt:
        context = self._lowering(context)
        stages = partial(self._stages, model)
        search = NumberingSearch(
            model, _first_bound(model), context, self.wanted_arithmetic, stages
        )
        search.run()
        return report(search)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        assert build.spec
        bits = build.spec.builder.space.bits
        # Solutions are as rare as the stages take them to be: one, or one and its mirror image.
        marked = 1 + _is_mirrored(model)
        sizes = [limit + 1 + marked for limit in stage_limits(bits, marked == 2)]
        chance = stage_chances(1 << bits, sizes, self.reflection == "nested")[-1]
        shots = round(1 / max(chance, 2.0**-bits))
        assumption = "just one answer " + (
            "reaches the first bound" if model.objective else "exists"
        )
        return SearchCost(shots, shots * build.circuit.oracle_calls, assumption)

    def _stages(self, model: Model, encoding: Encoding, arithmetic: str) -> Nested | Global:
        kind = Nested if self.reflection == "nested" else Global
        return kind(encoding, arithmetic, stage_limits(encoding.bits, _is_mirrored(model)))


def _is_mirrored(model: Model) -> bool:
    two_way = len(model.parts) == model.num_slots == 2 and not model.has_copies
    return two_way and bool(interchangeable(model))


def _first_bound(model: Model) -> FirstBound:
    if (bits := num_item_bits(model)) > MAX_NUMBERING_BITS:
        raise LimitError(
            f"the problem is too large for `numbering`: its assignments have {bits:,} bits, "
            f"and the limit is {MAX_NUMBERING_BITS}",
            model.span,
            "try `--solve grover` for a circuit, or `--solve exact` for the answer",
        )
    return first_bound(model)
