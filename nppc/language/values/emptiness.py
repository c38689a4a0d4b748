"""What holds of an empty part. It has no mean, and all its sums are 0."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from nppc.language.values import Truth, UnknownTruth, Value, unknowns
from nppc.language.values.budget import StepBudget
from nppc.model.conditions import (
    And,
    Apart,
    AtMostZero,
    Condition,
    Member,
    Not,
    Or,
    Together,
    Zero,
    any_of,
)
from nppc.model.expressions import SIZE, Expr, quantity, total
from nppc.model.rewriting import with_totals


class Need(NamedTuple):
    """The place must hold something wherever `guard` is true."""

    slot: int
    guard: Truth = True

    def condition(self, budget: StepBudget) -> Condition:
        excuse = unknowns.opposite(self.guard, budget)
        filled = AtMostZero(-total(self.slot, SIZE) + 1)
        return filled if isinstance(excuse, bool) else any_of([excuse.condition, filled])


@dataclass(eq=False)
class Provisional:
    """The value of a name, with what must hold wherever the name is used."""

    value: Value
    needs: Sequence[Need]


def restricted(needs: Iterable[Need], guards: Sequence[Truth], budget: StepBudget) -> list[Need]:
    """The needs of something that is evaluated only where all the guards hold."""
    kept = []
    for slot, own in dict.fromkeys(needs):
        guard = unknowns.connected([own, *guards], True, budget)
        if isinstance(guard, UnknownTruth):
            budget.spend(8 * guard.size)
            if _truth_if_empty(guard.condition, slot) is False:
                continue
        if guard is not False:
            kept.append(Need(slot, guard))
    return kept


def if_empty(expr: Expr, slot: int) -> Expr:
    """The expression where the place holds nothing."""
    return with_totals(
        expr,
        lambda term: Expr() if term.slot == slot else total(*term),
        lambda item, own: Expr() if own == slot else quantity(item, own),
    )


def filled_place(condition: Condition) -> int | None:
    """The place, if the condition says just that it is not empty."""
    match condition:
        case AtMostZero(Expr(1, ((term, -1),), ())) | Not(Zero(Expr(0, ((term, _),), ()))):
            return term.slot if term.column == SIZE else None
        case _:
            return None


def _truth_if_empty(condition: Condition, slot: int) -> bool | None:
    """None if that is not plain to see."""
    match condition:
        case Zero(expr) | AtMostZero(expr):
            rest = if_empty(expr, slot)
            holds = rest.constant == 0 if isinstance(condition, Zero) else rest.constant <= 0
            return holds if rest.is_constant else None
        case Member():
            return False if condition.slot == slot else None
        case Together() | Apart():
            return None
        case Not(arg):
            truth = _truth_if_empty(arg, slot)
            return None if truth is None else not truth
        case And(args) | Or(args):
            deciding = isinstance(condition, Or)
            truths = {_truth_if_empty(arg, slot) for arg in args}
            return deciding if deciding in truths else None if None in truths else not deciding
        case _:
            assert_never(condition)
