"""Which part of a circuit sees to each statement of the program."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from nppc.circuit.oracle.builder import OracleSpec
from nppc.encoding.encoding import Encoding
from nppc.encoding.groups import is_about_items
from nppc.encoding.logic import ALWAYS, factors
from nppc.encoding.propagation import grouped
from nppc.encoding.reasons import Reasons
from nppc.encoding.table_sums import Range, Test, as_range
from nppc.encoding.translation import Translator
from nppc.errors import Span
from nppc.model.binary import in_binary
from nppc.model.conditions import conjuncts
from nppc.model.model import Model
from nppc.strategies.base import Build

Keeper = Literal["oracle", "presolve", "start", "mixer", "penalty", "bound", "cost", "nothing"]

_TREATED: dict[str, Keeper] = {
    "always": "nothing",
    "dicke": "mixer",
    "ways": "mixer",
    "switch": "oracle",
    "penalty": "penalty",
}


class StatementUse(NamedTuple):
    file: str
    line: int
    text: str
    kind: Literal["condition", "objective"]
    by: list[Keeper]
    """Several, where the statement has several conditions."""


def statement_uses(model: Model, build: Build) -> list[StatementUse]:
    keepers: dict[Span | None, dict[Keeper, None]] = {}
    for span, keeper in _keepers(model, build):
        keepers.setdefault(span, {})[keeper] = None
    uses = [
        StatementUse(span.file, span.line, _text(span), "condition", list(own))
        for span, own in keepers.items()
        if span
    ]
    if span := model.cost_span:
        by: Keeper = "nothing" if build.details.get("first_bound") is None else "bound"
        by = "cost" if "training_cost" in build.details else by
        uses.append(StatementUse(span.file, span.line, _text(span), "objective", [by]))
    return uses


def _text(span: Span) -> str:
    """The statement's line, or its share of a line that holds several."""
    before, after = span.text[: span.column - 1], span.text[span.column - 1 :]
    end = after.find(";", span.length)
    return (before.rpartition(";")[2] + (after if end < 0 else after[:end])).strip()


def _keepers(model: Model, build: Build) -> Iterator[tuple[Span | None, Keeper]]:
    if "training_cost" not in build.details:
        assert build.spec
        yield from _in_a_search(in_binary(model), build.spec)
        return
    spans = [own.span for own in in_binary(model).constraints]
    if model.num_slots > 2 and not model.has_copies:
        spans.insert(0, model.span)
    if "treatments" not in build.details:
        yield from ((span, "penalty") for span in spans)
        return
    given: dict[tuple[str, int], list[Keeper]] = {}
    for entry in build.details["treatments"]:
        given.setdefault((entry["file"], entry["line"]), []).append(_TREATED[entry["treatment"]])
    for span in filter(None, spans):
        yield from ((span, keeper) for keeper in given.get((span.file, span.line), ["nothing"]))


def _in_a_search(binary: Model, spec: OracleSpec) -> Iterator[tuple[Span | None, Keeper]]:
    encoding = spec.builder.encoding
    translator = Translator(binary, encoding.groups)
    left = set(conjuncts(spec.model.condition))
    if encoding.history:
        left = {own.condition for own in grouped(binary, encoding.shaped, Reasons())[1]}
    for requirement in binary.constraints:
        for condition in conjuncts(requirement.condition):
            if encoding.infeasibility:
                yield requirement.span, "presolve"
            elif spec.whole and condition not in left:
                yield requirement.span, "start"
            elif encoding.history and is_about_items(condition) and condition not in left:
                yield requirement.span, "presolve"
            elif (test := translator.test(condition)) == ALWAYS:
                yield requirement.span, "presolve" if encoding.history else "nothing"
            else:
                yield requirement.span, "start" if _is_prepared(test, encoding) else "oracle"


def _is_prepared(test: Test, encoding: Encoding) -> bool:
    """Whether it reads only qubits that the start shapes, in sums that the oracle does not add."""
    shaped = {u for groups, _ in (*encoding.fixed_sizes, *encoding.bounded) for u in groups}
    added = {leaf.form for leaf in encoding.leaves if isinstance(leaf, Range)} if shaped else ()
    return all(
        span
        and not span.form.derived
        and shaped.issuperset(group for group, _ in span.form.tables)
        and span.form not in added
        and all(abs(table[1]).bit_count() == 1 for _, table in span.form.tables)
        for span in map(as_range, factors(test))
    )
