"""`numbering`: search by Fujimura's numbering method, made adaptive if there is an objective."""

from dataclasses import dataclass
from functools import partial

from nppc.circuit.algorithms.numbering import GlobalNumbering, NestedNumbering, stage_limits
from nppc.circuit.outcomes import heading, layout_comment, num_item_bits
from nppc.encoding.encoding import Encoding, plain_encoding
from nppc.encoding.presolve import infeasibility_proof
from nppc.encoding.symmetry import interchangeable
from nppc.errors import LimitError
from nppc.limits import MAX_NUMBERING_BITS
from nppc.model.model import Model
from nppc.model.simplify import with_threshold
from nppc.numbers import counted
from nppc.progress import Progress, silent
from nppc.strategies.base import Attempt, Build, Context, SearchCost
from nppc.strategies.options import choice
from nppc.strategies.oracle.adaptive import InitialThreshold, initial_threshold, threshold_text
from nppc.strategies.oracle.base import OracleStrategy, oracle_facts
from nppc.strategies.oracle.numbering.report import report, step_facts
from nppc.strategies.oracle.numbering.search import NumberingSearch, stage_probabilities


@dataclass(frozen=True)
class Numbering(OracleStrategy):
    """Searches in stages, each of which marks about a quarter as many states as the one before."""

    name = "numbering"

    reflection: str = choice("nested", "global")

    def build(self, model: Model, seed: int = 0, progress: Progress = silent) -> Build:
        """Return the circuit for the initial threshold."""
        initial = _initial_threshold(model)
        encoding = plain_encoding(with_threshold(model, initial.cost))
        stages = self._build_stages(model, encoding, self.requested_arithmetic)
        comment = [
            heading(model, f"numbering(reflection = {self.reflection})"),
            f"{counted(len(stages.limits), 'stage')}, {stages.builder.arithmetic} arithmetic.",
        ]
        if initial.cost is not None:
            comment.append(
                f"The oracle marks solutions with {threshold_text(model, initial.cost)}."
            )
        comment.append(layout_comment(model))
        if isinstance(stages, GlobalNumbering):
            first_flag = f"out[{num_item_bits(model)}]"
            comment.append(f"From {first_flag} on, each bit is 1 if the shot passed that stage.")
        circuit, proof = stages.circuit(comment), infeasibility_proof(model)
        return Build(
            circuit,
            stages.step,
            iterations=len(stages.limits),
            facts=(oracle_facts(stages.builder), step_facts(stages, circuit), initial.facts(model)),
            warnings=(proof,) if proof else (),
            spec=stages.spec,
        )

    def run(self, model: Model, context: Context) -> Attempt:
        """Run the whole search, and return its best answer."""
        self._configure_sampler(context)
        build_stages = partial(self._build_stages, model)
        search = NumberingSearch(
            model, _initial_threshold(model), context, self.requested_arithmetic, build_stages
        )
        search.run()
        return report(search)

    def search_cost(self, model: Model, build: Build) -> SearchCost:
        """Return the mean cost of a success, for one solution and its mirror image if it has one.

        The stages are designed for exactly that number of solutions.
        """
        assert build.spec
        bits, mirrored = build.spec.builder.space.bits, _has_mirror_symmetry(model)
        solutions = 2 if mirrored else 1
        marked = [limit + 1 + solutions for limit in stage_limits(bits, mirrored)]
        probability = stage_probabilities(1 << bits, marked, self.reflection == "nested")[-1]
        shots = round(1 / max(probability, 2.0**-bits))
        verb = "reaches the initial threshold" if model.objective else "exists"
        return SearchCost(shots, shots * build.circuit.oracle_calls, f"exactly one answer {verb}")

    def _build_stages(
        self, model: Model, encoding: Encoding, arithmetic: str
    ) -> NestedNumbering | GlobalNumbering:
        kind = NestedNumbering if self.reflection == "nested" else GlobalNumbering
        return kind(encoding, arithmetic, stage_limits(encoding.bits, _has_mirror_symmetry(model)))


def _has_mirror_symmetry(model: Model) -> bool:
    """Return whether the model is a partition into two parts that can be swapped."""
    two_way = len(model.parts) == model.num_slots == 2 and not model.has_copies
    return two_way and bool(interchangeable(model))


def _initial_threshold(model: Model) -> InitialThreshold:
    """Return the initial threshold, after refusing a model that is too large."""
    if (bits := num_item_bits(model)) > MAX_NUMBERING_BITS:
        raise LimitError(
            f"the problem is too large for `numbering`: its assignments have {bits:,} bits, "
            f"and the limit is {MAX_NUMBERING_BITS}",
            model.span,
            "try `--solve grover` for a circuit, or `--solve exact` for the answer",
        )
    return initial_threshold(model)
