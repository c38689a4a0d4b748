"""Which part of a circuit enforces each statement of the program."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from nppc.circuit.oracle.builder import OraclePlan
from nppc.encoding import logic
from nppc.encoding.encoding import Encoding, PresolveLog
from nppc.encoding.groups import is_about_items
from nppc.encoding.logic import ALWAYS
from nppc.encoding.propagation import group_items
from nppc.encoding.table_sums import Predicate, Range, as_range
from nppc.encoding.translation import Translator
from nppc.errors import Span
from nppc.model.conditions import conjuncts
from nppc.model.model import Model
from nppc.model.reductions import in_binary
from nppc.strategies.base import Build
from nppc.strategies.facts import ThresholdFacts, find

Enforcer = Literal["oracle", "presolve", "start", "mixer", "penalty", "bound", "cost", "nothing"]
"""What enforces a statement. `start` is the initial state, and `bound` the oracle's threshold."""

_ENFORCER_OF_TREATMENT: dict[str, Enforcer] = {
    "always": "nothing",
    "dicke": "mixer",
    "ways": "mixer",
    "switch": "oracle",
    "penalty": "penalty",
}


class StatementUse(NamedTuple):
    """A statement of the program, and the parts of the circuit that enforce it."""

    file: str
    line: int
    text: str
    kind: Literal["condition", "objective"]
    by: list[Enforcer]
    """There can be several, if the statement consists of several constraints."""


def statement_uses(model: Model, build: Build) -> list[StatementUse]:
    """Return an entry for each statement with constraints, and then one for the objective."""
    enforcers: dict[Span | None, dict[Enforcer, None]] = {}
    in_circuit = _enforcers_in_search if _is_search(build) else _enforcers_in_ansatz
    for span, enforcer in in_circuit(model, build):
        enforcers.setdefault(span, {})[enforcer] = None
    uses = [
        StatementUse(span.file, span.line, _statement_text(span), "condition", list(distinct))
        for span, distinct in enforcers.items()
        if span
    ]
    if span := model.cost_span:
        by = _objective_enforcer(build)
        uses.append(StatementUse(span.file, span.line, _statement_text(span), "objective", [by]))
    return uses


def _is_search(build: Build) -> bool:
    """Return whether the circuit is built around a search oracle, rather than a QAOA ansatz."""
    return isinstance(build.circuit.plan, OraclePlan)


def _objective_enforcer(build: Build) -> Enforcer:
    """Return how the circuit uses the objective: as a cost, as a threshold, or not at all."""
    if not _is_search(build):
        return "cost"
    threshold = find(ThresholdFacts, build.facts)
    return "nothing" if threshold is None or threshold.value is None else "bound"


def _statement_text(span: Span) -> str:
    """Return the statement's source line, or its part of a line that holds several statements."""
    before, after = span.text[: span.column - 1], span.text[span.column - 1 :]
    end = after.find(";", span.length)
    return (before.rpartition(";")[2] + (after if end < 0 else after[:end])).strip()


def _enforcers_in_ansatz(model: Model, build: Build) -> Iterator[tuple[Span | None, Enforcer]]:
    """Yield each constraint's position in the source, and what enforces it in a QAOA circuit."""
    from nppc.strategies.qaoa.facts import NativeFacts  # Its package loads NumPy.

    spans = [constraint.span for constraint in in_binary(model).constraints]
    if model.num_slots > 2 and not model.has_copies:
        spans.insert(0, model.span)  # This statement implies that each item is in one slot.
    native = find(NativeFacts, build.facts)
    if native is None:
        yield from ((span, "penalty") for span in spans)
        return
    by_line: dict[tuple[str | None, int | None], list[Enforcer]] = {}
    for entry in native.treatments:
        by_line.setdefault((entry.file, entry.line), []).append(
            _ENFORCER_OF_TREATMENT[entry.treatment]
        )
    for span in filter(None, spans):
        yield from (
            (span, enforcer) for enforcer in by_line.get((span.file, span.line), ["nothing"])
        )


def _enforcers_in_search(model: Model, build: Build) -> Iterator[tuple[Span | None, Enforcer]]:
    """Yield each conjunct's position in the source, and what enforces it in a search circuit."""
    assert build.spec
    binary, spec = in_binary(model), build.spec
    encoding = spec.builder.encoding
    translator = Translator(binary, encoding.groups)
    remaining = set(conjuncts(spec.model.condition))
    if encoding.history:
        remaining = {
            constraint.condition
            for constraint in group_items(binary, encoding.skips_unused_codes, PresolveLog())[1]
        }
    for constraint in binary.constraints:
        for condition in conjuncts(constraint.condition):
            if encoding.infeasibility:
                yield constraint.span, "presolve"
            elif spec.full_model and condition not in remaining:
                yield constraint.span, "start"
            elif encoding.history and is_about_items(condition) and condition not in remaining:
                yield constraint.span, "presolve"
            elif (test := translator.predicate(condition)) == ALWAYS:
                yield constraint.span, "presolve" if encoding.history else "nothing"
            else:
                yield (
                    constraint.span,
                    "start" if _is_enforced_by_initial_state(test, encoding) else "oracle",
                )


def _is_enforced_by_initial_state(test: Predicate, encoding: Encoding) -> bool:
    """Return whether the initial state enforces the predicate, so that the oracle need not.

    That holds if each conjunct bounds a count or a binary number on the qubits of a Dicke state or
    a bounded number, and the oracle does not compute that sum.
    """
    prepared = {
        group
        for groups, _ in (*encoding.fixed_sizes, *encoding.bounded_numbers)
        for group in groups
    }
    computed = (
        {leaf.form for leaf in encoding.leaves if isinstance(leaf, Range)} if prepared else ()
    )
    return all(
        bounded
        and not bounded.form.derived
        and prepared.issuperset(group for group, _ in bounded.form.tables)
        and bounded.form not in computed
        and all(abs(table[1]).bit_count() == 1 for _, table in bounded.form.tables)
        for bounded in map(as_range, logic.conjuncts(test))
    )
