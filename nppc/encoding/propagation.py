"""Bound propagation: striking out the ways to place a group that no solution can use.

An item is fixed when its group has one way left.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from nppc.encoding.equations import solved
from nppc.encoding.groups import Grouping, ItemGroup, clusters, is_about_items
from nppc.encoding.logic import NEVER, every, factors
from nppc.encoding.reasons import Reasons
from nppc.encoding.table_sums import Code, Range, Test, as_range, simplified
from nppc.encoding.translation import Translator
from nppc.errors import Notice, Span
from nppc.model.conditions import Together, Zero, conjuncts, is_linear_equation, items_in
from nppc.model.model import Constraint, Model

_MOST_PASSES = 8
_MOST_EQUATIONS = 64


@dataclass
class Infeasible(Exception):
    notice: Notice


def grouped(
    model: Model, shaped: bool, reasons: Reasons
) -> tuple[list[ItemGroup], list[Constraint]]:
    """The groups that the conditions on items give, and the requirements that are left."""
    parts = [Constraint(c, r.span) for r in model.constraints for c in conjuncts(r.condition)]
    together = [part.condition for part in parts if isinstance(part.condition, Together)]
    grouping = Grouping(model, clusters(model, together), shaped)
    left = _separated(
        model, [part for part in parts if not is_about_items(part.condition)], reasons
    )
    logic = [part for part in parts if is_about_items(part.condition)]
    for part in sorted(logic, key=lambda part: len(items_in(part.condition))):
        absorbed = isinstance(part.condition, Together) or grouping.absorb(part.condition)
        if absorbed is None:
            left.append(part)
        elif not absorbed:
            reasons.stages.append(tuple(grouping.groups))
            raise _ruled_out(model, part)
    return grouping.groups, left


def _separated(model: Model, parts: list[Constraint], reasons: Reasons) -> list[Constraint]:
    """Equal sums of k parts become one k-th of the total each, which takes half the terms."""
    equations = {
        number: part.condition.expr
        for number, part in enumerate(parts)
        if is_linear_equation(part.condition)
    }
    small = max(len(equations), model.num_slots) <= _MOST_EQUATIONS
    rows = solved(model, equations.values()) if small and len(equations) > 1 else None
    if rows is None:
        return parts
    reasons.equations += rows
    span = parts[max(equations)].span
    if any(row.constant % row.totals[0][1] if row.totals else row.constant for row in rows):
        raise _clash(span)
    others = [part for number, part in enumerate(parts) if number not in equations]
    return [Constraint(Zero(row), span) for row in rows] + others


def propagated(
    model: Model,
    groups: Sequence[ItemGroup],
    constraints: Sequence[Constraint],
    shaped: bool,
    reasons: Reasons,
) -> tuple[list[ItemGroup], Test, Translator]:
    """The groups without their hopeless rows, and the requirements as a test on these."""
    passes = 0
    while True:
        reasons.stages.append(tuple(groups))
        translator = Translator(model, groups)
        tests = [translator.test(constraint.condition) for constraint in constraints]
        allowed = [set(range(len(group.rows))) for group in groups]
        for constraint, test in zip(constraints, tests, strict=True):
            if test == NEVER:
                raise _ruled_out(model, constraint)
        for constraint, test in zip(constraints, tests, strict=True):
            touched = [u for own in factors(test) for u in _strike(as_range(own) or own, allowed)]
            if emptied := [group for group in touched if not allowed[group]]:
                raise _fits_nowhere(model, groups[min(emptied)], constraint, not passes)
        narrower = [
            group.keeping(sorted(codes))
            if len(codes) < len(group.rows) and (shaped or len(codes).bit_count() == 1)
            else group
            for group, codes in zip(groups, allowed, strict=True)
        ]
        passes += 1
        if passes == _MOST_PASSES or narrower == list(groups):
            whole = simplified(every(tests))
            if whole == NEVER:
                raise _clash(constraints[-1].span)
            return list(groups), whole, translator
        groups = narrower


def _strike(test: Test, allowed: list[set[int]]) -> Iterator[int]:
    """Strike out the codes that break the test whatever the others are. Gives the groups read."""
    if isinstance(test, Code):
        allowed[test.group] &= test.codes
        yield test.group
    elif isinstance(test, Range):
        room_above, room_below = test.high - test.form.least, test.form.most - test.low
        for group, table in test.form.tables:
            low, high = max(table) - room_below, min(table) + room_above
            allowed[group] &= {code for code, entry in enumerate(table) if low <= entry <= high}
            yield group


def _ruled_out(model: Model, constraint: Constraint) -> Infeasible:
    condition = constraint.condition
    translator = Translator(model, clusters(model))
    if translator.test(condition) != NEVER and len(model.constraints) > 1:
        return _clash(constraint.span)
    hint = None
    if is_linear_equation(condition):
        form = translator.form(condition.expr)
        if form.least < 0 < form.most:
            hint = "no sum of the items meets it exactly, as when an odd total is to be halved"
    return Infeasible(Notice("there is no solution: this can never hold", constraint.span, hint))


def _clash(span: Span | None) -> Infeasible:
    return Infeasible(Notice("there is no solution: the conditions cannot all hold", span))


def _fits_nowhere(
    model: Model, group: ItemGroup, constraint: Constraint, at_once: bool
) -> Infeasible:
    item = group.items[0]
    label = model.label(item)
    if model.weight is not None and not model.names:
        column = model.columns[model.weight]
        weight = column.values[item] * column.unit
        if abs(weight) < 10**15:
            label += f" ({float(weight):.15g})"
    alone = at_once and len(group.items) == 1
    reason = f"{label} fits nowhere" if alone else f"the conditions leave no place for {label}"
    return Infeasible(Notice(f"there is no solution: {reason}", constraint.span))
