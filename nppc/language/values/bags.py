"""Conditions and extremes over lists whose length depends on the assignment."""

from collections.abc import Iterator
from fractions import Fraction

from nppc.errors import NppcError
from nppc.language.numbers import Number, Numbers
from nppc.language.state import ProgramState
from nppc.language.values import (
    Bag,
    Linear,
    Outcomes,
    Presence,
    Stretch,
    Truth,
    Unknown,
    lists,
    products,
    sums,
    unknowns,
)
from nppc.language.values.arithmetic import settled
from nppc.language.values.derived import Multiple, total_of
from nppc.model.rewriting import magnitude


def guards(presence: Presence, state: ProgramState) -> list[Truth]:
    """All of these hold just where a round takes place."""
    return [presence.truth, *(state.parts.member(*pair) for pair in presence.held)]


def demands(stretch: Stretch, wanted: bool, state: ProgramState) -> Iterator[Truth]:
    """Conditions that all hold just when each element that is there is `wanted`."""
    budget = state.budget
    presence, slot, outcomes = stretch

    def unless_absent(presence: Presence, truth: Truth) -> Truth:
        if presence.is_sure or truth is True:
            return truth
        absent = [unknowns.opposite(each, budget) for each in guards(presence, state)]
        return unknowns.connected([*absent, truth], False, budget)

    if slot is not None and (column := _offenders(outcomes, wanted, state)):
        yield unless_absent(
            presence, unknowns.compared("<=", total_of(column, slot, budget), budget)
        )
        return
    for own, element in sums.elements(stretch, state):
        truth = lists.as_truth(element)
        yield unless_absent(own, truth if wanted else unknowns.opposite(truth, budget))


def extreme(bag: Bag, sign: str, default: Linear | None, state: ProgramState) -> Linear:
    """The `max` is that of floor + [is there] * (value - floor), for a floor below all values."""
    budget, way = state.budget, 1 if sign == "max" else -1
    present = [
        (unknowns.connected(guards(presence, state), True, budget), settled(element, state))
        for stretch in bag.stretches
        for presence, element in sums.elements(stretch, state)
    ]
    if not any(there is True for there, _ in present):
        if default is None:
            raise NppcError(
                f"this may be empty, and then has no `{sign}`",
                hint=f"give a value for that, as in `{sign}([x for x in PART], default = 0)`",
            )
        if not present:
            return default
        lowest = min(_lower_bound(value, way, state) for _, value in present)
        below = not isinstance(default, Unknown) and way * default <= lowest
        present.append((below or unknowns.compared("<=", sums.size(bag, state), budget), default))
    floor = way * min(_lower_bound(value, way, state) for _, value in present)
    rises = [
        products.where(there, unknowns.linear([(value, 1), (floor, -1)], budget), state)
        for there, value in present
    ]
    # No rise is negative, so one that is always 0 adds nothing.
    peak = unknowns.extreme([rise for rise in rises if rise != 0] or [0], sign == "max", budget)
    return unknowns.linear([(peak, 1), (floor, 1)], budget)


def _lower_bound(value: Linear, way: int, state: ProgramState) -> Number:
    """Of the value times `way`."""
    if not isinstance(value, Unknown):
        return way * value
    state.budget.scan(len(state.parts.items) * value.size)
    return Fraction(-magnitude(state.parts.with_columns(), [value.expr]), value.denominator)


def _offenders(outcomes: Outcomes, wanted: bool, state: ProgramState) -> Multiple | None:
    """The column that is 1 where a loop's outcome is not `wanted`, if all are known."""
    columns, key = state.parts.columns, (outcomes, wanted)
    if key not in columns.remembered:
        truths = list(map(lists.as_truth, lists.elements(outcomes.values)))
        state.budget.spend(len(truths))
        if not all(isinstance(truth, bool) for truth in truths):
            return None
        marks = Numbers([int(truth is not wanted) for truth in truths])
        columns.remembered[key] = columns.find(outcomes.positions, marks, state.budget)
    return columns.remembered[key]
