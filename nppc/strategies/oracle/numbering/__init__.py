"""Search by Fujimura's numbering method, and with an objective adaptive search by it."""

from dataclasses import dataclass
from functools import partial

from nppc.circuit.algorithms.numbering import Global, Nested, stage_limits
from nppc.circuit.outcomes import heading, num_item_bits, reading
from nppc.encoding.encoding import Encoding, plain_encoding
from nppc.encoding.infeasibility import infeasibility_proof
from nppc.errors import LimitError
from nppc.limits import MAX_NUMBERING_BITS
from nppc.model.model import Model
from nppc.model.symmetry import interchangeable
from nppc.numbers import counted
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, Strategy
from nppc.strategies.options import choice
from nppc.strategies.oracle.adaptive import FirstBound, first_bound, goal
from nppc.strategies.oracle.numbering.report import circuit_details, report
from nppc.strategies.oracle.numbering.rounds import NumberingSearch


@dataclass(frozen=True)
class Numbering(Strategy):
    name = "numbering"
    has_oracle = True

    reflection: str = choice("nested", "global")
    arithmetic: str = choice("auto", "fourier", "toffoli")

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        first = _first_bound(model)
        stages = self._stages(model, plain_encoding(model.bounded(first.cost)), self.arithmetic)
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
        stages = partial(self._stages, model)
        search = NumberingSearch(model, _first_bound(model), context, self.arithmetic, stages)
        search.run()
        return report(search)

    def _stages(self, model: Model, encoding: Encoding, arithmetic: str) -> Nested | Global:
        two_way = len(model.parts) == model.num_places == 2 and not model.has_copies
        mirrored = two_way and bool(interchangeable(model))
        kind = Nested if self.reflection == "nested" else Global
        return kind(encoding, arithmetic, stage_limits(encoding.bits, mirrored))


def _first_bound(model: Model) -> FirstBound:
    if (bits := num_item_bits(model)) > MAX_NUMBERING_BITS:
        raise LimitError(
            f"the problem is too large for `numbering`: its assignments have {bits:,} bits, "
            f"and the limit is {MAX_NUMBERING_BITS}",
            model.span,
            "try `--solve grover` for a circuit, or `--solve exact` for the answer",
        )
    return first_bound(model)
